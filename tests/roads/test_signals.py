import math

import pytest

from kerbline.roads.model import LaneKind, SignalKind
from tests.roads.xodr import fork, lane, lane_of, link, make_map, road, section


def signals(*entries):
    return f"<signals>{''.join(entries)}</signals>"


def limit_at(road_map, name, number, road_s):
    one = lane_of(road_map, name, number, road_s)
    return one.speed_limit[one.row_at(one.s_of(road_s))] * 3.6


LIGHT = '<signal id="7" s="99" t="-5" type="1000001" orientation="-"><validity fromLane="0" toLane="0"/></signal>'
REFERENCE = '<signalReference id="7" s="2" orientation="-"><validity fromLane="-1" toLane="-1"/></signalReference>'


def test_a_reference_inside_a_junction_puts_the_box_on_the_lane_before_it():
    parts = fork('<controller id="c"/>', signals(REFERENCE), signals(LIGHT))
    road_map = make_map(*parts, '<controller id="c"><control signalId="7"/><control signalId="7"/></controller>')
    (box,) = road_map.signals["7"].boxes
    assert box == pytest.approx((97, -1.75, 0, 1.5, 3.5 / 4), abs=1e-3)
    (line,) = road_map.stop_lines_on(lane_of(road_map, 1, -1).index)
    assert (line.signal_id, line.kind, line.s) == ("7", SignalKind.LIGHT, pytest.approx(98.5, abs=1e-3))
    assert road_map.controllers == ((("c", ("7",), 0),),)


@pytest.mark.parametrize("controller", ["", '<controller id="c"><control signalId="7"/></controller>'])
def test_a_light_on_a_connecting_road_exists_only_if_a_controller_names_it(controller):
    road_map = make_map(*fork(turn_inside=signals(LIGHT.replace('s="99"', 's="2"'), REFERENCE)), controller)
    assert ("7" in road_map.signals) == bool(road_map.stop_lines) == bool(controller)


def test_a_light_on_an_ordinary_road_needs_no_controller():
    assert make_map(*fork(turn_inside=signals(REFERENCE), approach_inside=signals(LIGHT))).stop_lines


def test_a_sign_with_no_validity_governs_the_lanes_that_face_it():
    sign = '<signal id="1" s="50" t="-9" type="206" orientation="+"/>'
    road_map = make_map(road(1, section(lane(1), lane(-1), lane(-2), lane(-3, kind="parking")), inside=signals(sign)))
    assert sorted(road_map.lanes[line.lane].lane_id for line in road_map.stop_lines) == [-2, -1]
    assert road_map.signals["1"].trigger == pytest.approx((47, -3.5, 0, 1.5, 1.75 + 3.5 / 4), abs=1e-3)


def test_a_painted_stop_counts_unless_a_sign_follows_it():
    paint = '<objects><object id="8" name="Stencil_STOP" s="90" t="-1.7"/></objects>'
    (line,) = make_map(road(1, inside=paint)).stop_lines
    assert (line.signal_id, line.s) == ("8", pytest.approx(91.5, abs=1e-3))
    sign = signals('<signal id="1" s="99" t="-5" type="206" orientation="+"/>')
    assert list(make_map(road(1, inside=paint + sign)).signals) == ["1"]


def test_a_stop_inside_a_junction_holds_every_connector_under_it():
    road_map = make_map(*fork(turn_inside='<objects><object id="8" name="Stencil_STOP" s="2" t="-1.7"/></objects>'))
    assert sorted(road_map.lanes[line.lane].road for line in road_map.stop_lines) == ["2", "3"]


def test_a_speed_sign_overrides_the_record_from_its_place_and_carries_on():
    record = '<type s="0"><speed max="25" unit="mph"/></type>'
    sign = signals('<signal id="1" s="41" t="-5" type="274" value="90" unit="km/h" orientation="+"/>')
    road_map = make_map(
        road(1, links=link("successor", 2, "start"), inside=record + sign), road(2, x=100, inside=record)
    )
    assert [limit_at(road_map, 1, -1, s) for s in (40.9, 41.1)] == pytest.approx([40.23, 90], abs=0.01)
    assert limit_at(road_map, 2, -1, 50) == pytest.approx(90)
    assert limit_at(road_map, 1, 1, 10) == pytest.approx(40.23, abs=0.01)


def test_a_higher_limit_does_not_carry_round_a_turn():
    sign = '<objects><object id="1" name="Speed_90" s="10" t="-5" orientation="-"/></objects>'
    road_map = make_map(*fork(approach_inside=sign, turn_inside='<type s="0"><speed max="10"/></type>'))
    assert (limit_at(road_map, 2, -1, 5), limit_at(road_map, 3, -1, 5)) == pytest.approx((90, 36))
    assert math.isnan(limit_at(road_map, 1, -1, 5))


def test_a_lane_without_a_record_inherits_one():
    road_map = make_map(*fork(approach_inside='<type s="0"><speed max="50" unit="km/h"/></type>'))
    assert limit_at(road_map, 3, -1, 5) == pytest.approx(50)


def sign_at(s, **attributes):
    given = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    return f'<signal id="{s}" s="{s}" t="-5" orientation="+" {given}/>'


@pytest.mark.parametrize(
    ("attributes", "limit"),
    [
        ({"type": "274", "subtype": 30}, 30),
        ({"type": "274", "subtype": 57, "value": -1}, 70),
        ({"type": "274-80"}, 80),
        ({"type": "274.1", "subtype": -1}, 30),
        ({"type": "274.1", "value": 20}, 20),
        ({"type": "R2-1", "value": 25}, 40.23),
    ],
)
def test_each_way_of_writing_a_limit(attributes, limit):
    road_map = make_map(road(1, inside=signals(sign_at(10, **attributes))))
    assert limit_at(road_map, 1, -1, 50) == pytest.approx(limit, abs=0.01) and not road_map.warnings


@pytest.mark.parametrize("end", ["278", "282", "274.2"])
@pytest.mark.parametrize(("record", "after"), [('<type s="0"><speed max="20"/></type>', 72), ("", math.nan)])
def test_the_end_of_a_limit_gives_the_road_its_own_again(end, record, after):
    road_map = make_map(
        road(1, links=link("successor", 2, "start"), inside=record + signals(sign_at(10, type=274, value=30))),
        road(2, x=100, links=link("successor", 3, "start"), inside=signals(sign_at(50, type=end, value=30))),
        road(3, x=200),
    )
    found = [limit_at(road_map, name, -1, s) for name, s in ((2, 49), (2, 51), (3, 50))]
    assert found == pytest.approx([30, after, after], nan_ok=True) and list(road_map.signals) == ["10"]


def test_a_sign_that_is_not_obeyed_gets_a_warning():
    road_map = make_map(road(1, inside=signals(sign_at(10, type=274), sign_at(20, type=267), sign_at(30, type=101))))
    assert road_map.warnings == (
        "road 1: sign 10 of type 274 gives no speed",
        "road 1: sign 20 of type 267 (no entry) is not obeyed",
    )


def lane_with(attribute, number, inside=""):
    return lane(number, inside).replace("<lane ", f"<lane {attribute} ")


def test_a_reversed_lane_has_the_links_neighbours_and_signs_of_its_direction():
    lanes = section(lane(2), lane_with('direction="reversed"', 1), lane(-1))
    stop = signals(sign_at(50, type=206))
    road_map = make_map(road(1, lanes, links=link("successor", 2, "start"), inside=stop), road(2, lanes, x=100))
    turned = lane_of(road_map, 1, 1)
    assert turned.pose_at(10).yaw == pytest.approx(0) and list(turned.successors) == [lane_of(road_map, 2, 1).index]
    assert (turned.left_oncoming, turned.right_oncoming) == (True, False)
    assert sorted(road_map.lanes[line.lane].lane_id for line in road_map.stop_lines) == [-1, 1]


@pytest.mark.parametrize(
    ("attribute", "inside", "is_open", "warning"),
    [
        ('roadWorks="true"', "", False, "road works"),
        ("", '<access sOffset="0" rule="allow"><restriction type="bus"/></access>', False, "to cars"),
        ("", '<access sOffset="0" rule="deny" restriction="passengerCar"/>', False, "to cars"),
        ('direction="both"', '<access sOffset="0" rule="deny" restriction="truck"/>', True, "two-way"),
    ],
)
def test_a_lane_that_is_not_for_cars_is_closed(attribute, inside, is_open, warning):
    road_map = make_map(road(1, section(lane_with(attribute, -1, inside), lane(-2))))
    assert (road_map.lanes[0].kind == LaneKind.DRIVING) == is_open and warning in road_map.warnings[0]


def test_a_two_way_lane_that_is_the_whole_road_is_driven_both_ways():
    road_map = make_map(road(1, section(lane_with('direction="both"', -1))))
    assert [round(math.cos(one.pose_at(5).yaw)) for one in road_map.lanes] == [1, -1] and not road_map.warnings
