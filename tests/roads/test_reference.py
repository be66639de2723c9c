import numpy as np

from kerbline.roads.loading import load_map
from kerbline.roads.reference import SPACING, Beside, route_legs
from kerbline.roads.routing import Waypoint, plan_route


def legs_through(*points):
    town = load_map("Kerbway")
    return route_legs(town, plan_route(town, [Waypoint(*point) for point in points]))


def test_a_lane_change_begins_a_new_unbroken_leg():
    first, second = legs_through((400, -8.75), (600, -5.25))
    for leg, y in ((first, -8.75), (second, -5.25)):
        assert np.hypot(*np.diff(leg.points, axis=0).T).max() < SPACING + 0.05
        assert abs(leg.points[round(leg.start_s / SPACING), 1] - y) < 0.01
    assert first.left.use[round(first.end_s / SPACING)] == Beside.SAME_WAY


def test_a_change_that_is_soon_taken_back_is_left_out():
    assert len(legs_through((400, -8.75), (470, -5.25), (540, -8.75))) == 1
