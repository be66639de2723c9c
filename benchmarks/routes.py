"""Our routes against those of CARLA's GlobalRoutePlanner, which needs CARLA's `agents` package on PYTHONPATH."""

import time
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from benchmarks.common import data_folder, print_table
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.roads.loading import load_map, map_text
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.frames import from_carla, to_carla

SAME_LANE = 2.5
SAME_ROAD = 15.0


def dense_plan(planner: Any, waypoints: Sequence[Waypoint]) -> list[Waypoint]:
    """What the Leaderboard's evaluator hands an agent."""
    import carla

    places = [carla.Location(*to_carla(point.x, point.y)[:2], point.z or 0.0) for point in waypoints]
    poses = [point.transform for leg in pairwise(places) for point, _ in planner.trace_route(*leg)]
    return [Waypoint(*from_carla(at.location.x, at.location.y, at.rotation.yaw), z=at.location.z) for at in poses]  # type: ignore[misc]


def widest_gap(route: Route, plan: Sequence[Waypoint]) -> float:
    """The furthest that either strays from the other."""
    corners = np.array([point[:2] for point in plan])
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
    theirs = np.column_stack([np.interp(np.arange(0.0, along[-1], 0.5), along, column) for column in corners.T])
    ours = route.points[:, :2]
    return float(max(cKDTree(ours).query(theirs)[0].max(), cKDTree(theirs).query(ours)[0].max()))


def main() -> None:
    try:
        import carla
        from agents.navigation.global_route_planner import GlobalRoutePlanner
    except ImportError as error:
        raise SystemExit(f"{error}; put CARLA's PythonAPI/carla folder on PYTHONPATH") from error

    data, by_town, rows = data_folder(), defaultdict(list), []
    for path in sorted((data / "routes").rglob("*.xml")):
        for entry in read_route_files([path]):
            by_town[entry.town].append(entry)
    for town, entries in sorted(by_town.items()):
        road_map = load_map(town, data / "maps")
        planner = GlobalRoutePlanner(carla.Map(town, map_text(town, data / "maps")), 1.0)
        gaps, metres, seconds = [], 0.0, 0.0
        for entry in entries:
            plan = dense_plan(planner, entry.waypoints)
            start = time.process_time()
            from_plan = plan_route(road_map, plan)
            metres, seconds = metres + from_plan.length, seconds + time.process_time() - start
            gaps.append((widest_gap(plan_route(road_map, entry.waypoints), plan), widest_gap(from_plan, plan)))
        sparse, dense = np.array(gaps).T
        counts = (sparse < SAME_ROAD).sum(), (sparse < SAME_LANE).sum(), (dense < SAME_LANE).sum()
        rows.append([town, len(entries), *counts, 1e6 * seconds / metres])
    header = ["waypoints: same roads", "waypoints: same lanes", "dense plan: same lanes", "dense plan: ms a km"]
    print_table(["town", "routes", *header], rows)


if __name__ == "__main__":
    main()
