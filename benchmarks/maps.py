"""Lane centres and links against `carla.Map` on all of CARLA's towns, and what loading the large ones costs."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.common import data_folder, print_table
from kerbline.roads.loading import load_map, map_text
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array

SPACING, LARGE_SPACING = 2.0, 15.0
LARGE = ("Town11", "Town12", "Town13")
_TIMED = """
import re, sys, time
{imports}
start = time.process_time()
{work}
# getrusage would give the peak of the parent process, if that was higher.
print(time.process_time() - start, int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024)
"""
_OURS = _TIMED.format(
    imports="from kerbline.roads import loading, routing\n"
    "town = loading.load_map('Kerbton')\n"
    "routing.plan_route(town, [routing.Waypoint(*p[:2]) for p in town.spawn_points()[:2]])",
    work="ax, ay, bx, by = map(float, sys.argv[2:])\n"
    "routing.plan_route(loading.load_map(sys.argv[1]), [routing.Waypoint(ax, ay), routing.Waypoint(bx, by)])",
)


def centre_errors(road_map: RoadMap, oracle: Any, spacing: float = SPACING) -> Array:
    """How far each of CARLA's waypoints lies, in 3D, from our point of the same road, section, lane and s."""
    table, roads = road_map.table, road_map.names.roads
    keys = zip(table.road.tolist(), table.section.tolist(), table.lane_id.tolist(), strict=True)
    lanes = {(roads[road], section, lane_id): index for index, (road, section, lane_id) in enumerate(keys)}
    rows = []
    for waypoint in oracle.generate_waypoints(spacing):
        lane, at = (
            road_map.lanes[lanes[str(waypoint.road_id), waypoint.section_id, waypoint.lane_id]],
            waypoint.transform.location,
        )
        rows.append((lane.index, lane.s_of(waypoint.s), *from_carla(at.x, at.y)[:2], at.z))
    found = np.array(rows)
    return np.linalg.norm(table.sample(found[:, 0], found[:, 1])[:, :3] - found[:, 2:], axis=1)


def link_differences(road_map: RoadMap, oracle: Any) -> tuple[set[Any], set[Any]]:
    """Links between driving lanes that only we have, and that only CARLA has."""
    names = {
        lane.index: (lane.road, lane.section, lane.lane_id) for lane in road_map.lanes if lane.kind == LaneKind.DRIVING
    }
    ours = {(name, names[after]) for index, name in names.items() for after in road_map.lanes[index].successors}
    pairs = (tuple((str(end.road_id), end.section_id, end.lane_id) for end in link) for link in oracle.get_topology())
    driving = set(names.values())
    theirs = {pair for pair in pairs if pair[0] != pair[1] and driving.issuperset(pair)}
    return ours - theirs, theirs - ours


def _load_cost(path: Path, runs: int = 3) -> list[object]:
    """In new processes: with no map cache, then with it. The route joins the town's far ends."""
    spawns = load_map(path).spawn_points()
    ends = [str(value) for row in (spawns[:, 0].argmin(), spawns[:, 0].argmax()) for value in spawns[row, :2]]
    results = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            command, environment = (
                [sys.executable, "-c", _OURS, str(path), *ends],
                os.environ | {"KERBLINE_CACHE": folder},
            )
            outputs = [subprocess.check_output(command, env=environment) for _ in range(2)]
            results.append([float(word) for output in outputs for word in output.split()])
    cold, cold_memory, cached, cached_memory = (median(column) for column in zip(*results, strict=True))
    return [path.name.split(".")[0], cold, round(cold_memory), cached, round(cached_memory)]


def main() -> None:
    import carla

    towns = sorted((data_folder() / "maps").glob("Town*"))
    large = [path for path in towns if path.name.startswith(LARGE[1:])]
    print_table(["town", "cold, s", "cold, MB", "cached, s", "cached, MB"], [_load_cost(path) for path in large])
    rows = []
    for path in towns:
        road_map, oracle = load_map(path), carla.Map(path.name, map_text(path))
        errors = centre_errors(road_map, oracle, LARGE_SPACING if road_map.name in LARGE else SPACING) * 100
        links = [len(part) for part in link_differences(road_map, oracle)]
        rows.append(
            [road_map.name, len(errors), float(errors.mean()), float(errors.max()), int((errors > 5).sum()), *links]
        )
    print_table(["town", "points", "mean, cm", "worst, cm", "over 5 cm", "links only ours", "links only CARLA's"], rows)


if __name__ == "__main__":
    main()
