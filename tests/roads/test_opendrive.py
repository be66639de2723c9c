import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import fresnel

from kerbline.config.errors import InputError
from kerbline.roads.model import LaneKind
from kerbline.roads.opendrive.build import build_map
from tests.roads.xodr import SOLID, document, fork, lane, lane_of, link, make_map, road, section

ON_THE_LINE = '<laneOffset s="0" a="1.75"/>' + section(lane(-1))
ENDLESS_BAYS = '<object type="parking" length="5" width="2"><repeat length="100" distance="1e-6"/></object>'
PARABOLA_LENGTH = (0.4 * math.sqrt(1.16) + math.asinh(0.4)) / 0.04
"""Of y = 0.01 x², up to x = 20."""


def spiral_end(length, curvature):
    scale = math.sqrt(math.pi * length / curvature)
    sine, cosine = fresnel(length / scale)
    return scale * cosine, scale * sine, curvature * length / 2


@pytest.mark.parametrize(
    ("shape", "length", "end"),
    [
        ("<line/>", 50, (50, 0, 0)),
        ('<arc curvature="-0.05"/>', 10 * math.pi, (20, -20, -math.pi / 2)),
        ('<spiral curvStart="0" curvEnd="0.1"/>', 60, spiral_end(60, 0.1)),
        ('<poly3 a="0" b="0" c="0.01" d="0"/>', PARABOLA_LENGTH, (20, 4, math.atan(0.4))),
        (
            '<paramPoly3 aU="0" bU="20" cU="0" dU="0" aV="0" bV="0" cV="4" dV="0"/>',
            PARABOLA_LENGTH,
            (20, 4, math.atan(0.4)),
        ),
    ],
)
def test_each_geometry_ends_where_its_formula_does(shape, length, end):
    centre = make_map(road(1, ON_THE_LINE, length=length, shape=shape)).lanes[0]
    assert centre.pose_at(centre.length) == pytest.approx(end, abs=1e-3)
    assert centre.length == pytest.approx(length, abs=0.02)


def test_offsets_widths_and_elevation_move_the_centre():
    lanes = '<laneOffset s="0" a="1" b="0.01"/>' + section(lane(-1, width='a="3" b="0.02"'), lane(-2))
    hill = '<elevationProfile><elevation s="0" a="2" b="0" c="0.001" d="0"/></elevationProfile>'
    outer = lane_of(make_map(road(1, lanes, inside=hill)), 1, -2)
    assert outer.pose_at(outer.s_of(50)) == pytest.approx((50, 1.5 - 4 - 1.75, math.atan(-0.01)), abs=1e-3)
    assert outer.z_at(outer.s_of(50)) == pytest.approx(4.5, abs=0.01)


def test_borders_stand_in_for_widths():
    lanes = [lane(number, f'<border sOffset="0" a="{edge}"/>', width="") for number, edge in ((-1, -3), (-2, -7))]
    outer = lane_of(make_map(road(1, section(*lanes))), 1, -2)
    assert (outer.y[0], outer.width[0]) == pytest.approx((-5, 4))


def test_a_section_of_one_side_keeps_the_other():
    road_map = make_map(road(1, section() + section(lane(-1), lane(-2), s=40, extra='singleSide="true"')))
    assert lane_of(road_map, 1, 1, 70).successors == (lane_of(road_map, 1, 1, 10).index,)


@pytest.mark.parametrize(("rule", "eastbound", "centre_side"), [("RHT", -1, "left"), ("LHT", 1, "right")])
def test_the_side_of_the_road_sets_direction_links_and_neighbours(rule, eastbound, centre_side):
    extra = f'rule="{rule}"'
    road_map = make_map(
        road(1, section(lane(1, after=-1), lane(-1, after=1)), links=link("successor", 2, "end"), extra=extra),
        road(2, x=200, heading=math.pi, extra=extra),
    )
    east, west = lane_of(road_map, 1, eastbound), lane_of(road_map, 1, -eastbound)
    assert (east.x[0], west.x[0]) == pytest.approx((0, 100), abs=1e-3)
    assert east.successors == (lane_of(road_map, 2, -eastbound).index,)
    assert west.predecessors == (lane_of(road_map, 2, eastbound).index,)
    assert getattr(east, centre_side) == west.index
    assert getattr(east, f"{centre_side}_oncoming")


def test_junctions_and_direct_junctions_link_lanes():
    road_map = make_map(*fork())
    assert [road_map.lanes[index].road for index in lane_of(road_map, 1, -1).successors] == ["2", "3"]
    direct = '<connection incomingRoad="1" linkedRoad="2" contactPoint="start"><laneLink from="1" to="1"/></connection>'
    road_map = make_map(
        road(1, links=link("successor", 7)), road(2, x=100), f'<junction id="7" type="direct">{direct}</junction>'
    )
    assert lane_of(road_map, 2, 1).successors == (lane_of(road_map, 1, 1).index,)
    assert (road_map.table.junction == -1).all()


def test_a_marking_holds_from_its_place_and_for_its_direction():
    marks = SOLID + '<roadMark sOffset="31" type="solid broken" laneChange="increase"/>'
    road_map = make_map(road(1, section(lane(2), lane(1, marks), lane(-1, marks), lane(-2))))

    def allowed(number, side, road_s):
        one = lane_of(road_map, 1, number)
        return getattr(one, f"can_change_{side}")[one.row_at(one.s_of(road_s))]

    assert [allowed(-2, "left", s) for s in (30.5, 31.5)] == [False, True]
    assert [allowed(1, "right", s) for s in (30.5, 31.5)] == [False, True]
    assert not allowed(-1, "right", 50)
    assert not allowed(2, "left", 50)


def test_parking_spaces_follow_their_long_side_whatever_it_is_called():
    bays = (
        '<object id="kerb" type="parking" s="10" t="4.5" hdg="1.5708" width="5.4" length="2.5"/>'
        '<object id="nose" type="parkingSpace" s="30" t="-6" hdg="1.5708" width="2.5" length="5">'
        '<repeat s="30" length="5" distance="2.5"/></object>'
    )
    kerb, *row = make_map(road(1, inside=f"<objects>{bays}</objects>")).parking_spaces
    assert (kerb.box.x, kerb.box.y, abs(kerb.box.yaw), *kerb.box[3:]) == pytest.approx(
        (10, 4.5, math.pi, 2.7, 1.25), abs=1e-3
    )
    assert np.array([bay.box for bay in row]) == pytest.approx(
        np.array([(x, -6, -math.pi / 2, 2.5, 1.25) for x in (30, 32.5, 35)]), abs=1e-3
    )


def test_a_crosswalk_is_placed_by_its_outline():
    corners = "".join(f'<cornerLocal u="{u}" v="{v}"/>' for u, v in ((4, 1), (-4, 1), (-4, -1), (4, -1), (4, 1)))
    zebra = f'<object type="crosswalk" s="20" t="0" hdg="{math.pi / 2}"><outline>{corners}</outline></object>'
    (crosswalk,) = make_map(road(1, inside=f"<objects>{zebra}</objects>")).crosswalks
    assert crosswalk.outline == pytest.approx(np.array([(19, 4), (19, -4), (21, -4), (21, 4)]))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (['<road id="41" length="5"><planView/></road>'], "road 41: its planView holds no geometry"),
        ([road(41, section(lane(-1, kind="sidewalk")))], "no driving lane on road 41"),
        ([road(41, x="1,5")], "road 41: line 5: <geometry> has x='1,5'"),
        ([road(41, heading="nan")], "road 41: .* not a finite number"),
        ([road(41, length=1e9)], "road 41: its length .* limits"),
        ([road(41, section(lane(-1, width='a="3" d="1e300"')))], "road 41: .*limit"),
        ([road(41, shape="<bezier/>")], "road 41: .* holds none of line, arc"),
        ([road(41, inside=f"<objects>{ENDLESS_BAYS}</objects>")], "road 41: .*repeats pass the limit"),
        ([road(41), road(41)], "road 41: two roads"),
        ([], "holds no road"),
    ],
)
def test_a_bad_map_gets_a_message_that_names_the_road(parts, message):
    with pytest.raises(InputError, match=f"test.xodr: .*{message}"):
        make_map(*parts)


def test_a_junction_that_names_a_missing_road_is_reported_and_the_rest_is_kept():
    road_map = make_map(*fork('<connection incomingRoad="1" connectingRoad="77" contactPoint="start"/>'))
    assert road_map.warnings == ("junction 9 names road 77, which is not in the map",)
    assert len(lane_of(road_map, 1, -1).successors) == 2


SIGN = '<signals><signal id="5" s="3" t="-4" type="206" orientation="+"/></signals>'
WORDS = document(*fork(turn_inside=SIGN)).split('"')
VALUES = st.sampled_from(["", "0", "-1", "2", "1e-12", "-300", "1e7", "1e300", "inf", "x", "end", "1000001"])


@given(st.dictionaries(st.sampled_from(range(1, len(WORDS), 2)), VALUES, min_size=1, max_size=4))
def test_any_attribute_values_give_a_sound_map_or_a_message(changes):
    try:
        road_map = build_map('"'.join(changes.get(i, word) for i, word in enumerate(WORDS)), "test", "test.xodr")
    except InputError as error:
        assert str(error).startswith("test.xodr: ")
        return
    assert (road_map.table.kind == LaneKind.DRIVING).any()
    for one in road_map.lanes:
        assert np.isfinite([one.x, one.y, one.z, one.yaw, one.width]).all()
        assert (np.diff(one.s) > 0).all()
