import math

from kerbline.behaviour.reference_line import build_reference_lines, offset_of_next
from kerbline.config.settings import load_settings
from kerbline.roads.routing import Waypoint, plan_route
from tests.roads.xodr import lane, link, make_map, road, section

RADIUS = 14.0
TURN = {"heading": math.pi / 2, "length": RADIUS * math.pi / 2, "shape": f'<arc curvature="{-1 / RADIUS}"/>'}
ONE_LANE, TO_THE_OUTER = section(lane(-1)), section(lane(-1, after=-2))
SLIP_ROAD = (
    road(1, ONE_LANE, -RADIUS, -RADIUS - 63.5, math.pi / 2, 60, links=link("successor", 2, "start")),
    road(2, TO_THE_OUTER, -RADIUS, -RADIUS - 3.5, links=link("successor", 4, "start"), **TURN),
    road(3, ONE_LANE, x=-100, links=link("successor", 4, "start")),
    road(4, section(lane(-1), lane(-2)), length=5, links=link("successor", 5, "start")),
    road(5, ONE_LANE, x=5),
)  # fmt: skip
"""Roads 1 and 2 come from the south, and run beside the main road for only the 5 m of road 4."""
WAY = [Waypoint(1.75 - RADIUS, -60.0), Waypoint(1.75 - RADIUS, -40.0), Waypoint(60.0, -1.75)]


def test_a_lane_change_opens_only_where_the_lanes_meet():
    road_map = make_map(*SLIP_ROAD)
    line, following = build_reference_lines(road_map, plan_route(road_map, WAY), load_settings())
    assert line.change.opens < line.change.closes
    assert 3.0 < offset_of_next(line, following, line.change.opens) < 4.7
