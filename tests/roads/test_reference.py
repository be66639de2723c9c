import pytest

from kerbline.roads.reference import route_legs
from kerbline.roads.routing import Waypoint, plan_route
from tests.roads.xodr import lane, make_map, road, section


@pytest.mark.parametrize("sections", [1, 5])
@pytest.mark.parametrize(("excursion", "legs"), [(150.0, 1), (700.0, 3)])
def test_a_lane_change_is_left_out_only_if_the_route_soon_takes_it_back(sections, excursion, legs):
    lanes = "".join(section(lane(-1), lane(-2), s=1000 * each / sections) for each in range(sections))
    road_map, back = make_map(road(1, lanes, length=1000)), 100.0 + excursion
    places = [(10.0, -5.25), (80.0, -5.25), (120.0, -1.75), (back - 20, -1.75), (back + 20, -5.25), (990.0, -5.25)]
    route = plan_route(road_map, [Waypoint(*place) for place in places])
    assert len(route.changes) == 2
    assert len(route_legs(road_map, route)) == legs
