"""Whether the evaluator plans the same routes on a cropped town as on the whole one, and what each costs it.

It takes the first route of each scenario type in each town, and needs CARLA's `agents` package on PYTHONPATH.
"""

import time
from itertools import pairwise
from typing import Any

from lxml import etree

from benchmarks.common import data_folder, print_table
from kerbline.carla_scenarios.official.cropping import Atlas, places_on
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.roads.loading import map_text

MARGIN = 400.0


def _router(text: str) -> tuple[Any, float]:
    import carla
    from agents.navigation.global_route_planner import GlobalRoutePlanner

    start = time.process_time()
    return GlobalRoutePlanner(carla.Map("town", text), 1.0), time.process_time() - start


def _trace(router: Any, route: Any) -> list[tuple[Any, ...]]:
    import carla

    places = [carla.Location(*(float(point.get(axis)) for axis in "xyz")) for point in route.iter("position")]
    steps = [step for start, end in pairwise(places) for step in router.trace_route(start, end)]
    return [(point.road_id, point.lane_id, round(point.s, 2), turn) for point, turn in steps]


def main() -> None:
    everything = read_route_files([data_folder() / "routes" / "scenarios"])
    entries = {(entry.source, entry.town): entry for entry in reversed(everything)}.values()
    rows = []
    for town in sorted({entry.town for entry in entries}):
        text = map_text(town, data_folder() / "maps")
        atlas, (whole, whole_seconds) = Atlas(text, town), _router(text)
        routes = {entry.waypoints: etree.fromstring(entry.xml) for entry in entries if entry.town == town}
        same, seconds = 0, 0.0
        for route in routes.values():
            cropped, spent = _router(atlas.crop(places_on(route), MARGIN).decode())
            same += _trace(cropped, route) == _trace(whole, route)
            seconds += spent
        rows.append([town, len(routes), same, whole_seconds, seconds / len(routes)])
    print_table(["town", "distinct routes", "same plan", "map and router, whole (s)", "cropped, mean (s)"], rows)


if __name__ == "__main__":
    main()
