import math
from dataclasses import replace

import pytest

from kerbline.behaviour.candidates import Candidate, Wish
from kerbline.behaviour.gates import Refusal
from kerbline.behaviour.manoeuvres.change_lane import along_blend, as_offer, move_to
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.proposal import Blend
from kerbline.behaviour.scorer import Scorer, choose, score
from kerbline.planners.speed.search import CLOSE_CALL
from tests.behaviour.frames import LANE, car, in_lane, judged, later, oncoming, street


@pytest.fixture(scope="module")
def free():
    return in_lane(street("two-way").frame(speed=10.0))


def variant(verdict, risk=0.0, danger="", **proposal):
    plan = replace(verdict.plan, speed=replace(verdict.plan.speed, risk=risk, risk_from=7), danger=danger)
    return score(replace(verdict.proposal, **proposal), plan)


def moving_left(*things, road="avenue", **more):
    return replace(as_offer(move_to("move", "", street(road).frame(*things, speed=8.0), LANE), 0.0), **more)


def test_no_plan_and_a_dangerous_plan_are_refused(free):
    assert free.refusal is None
    assert score(free.proposal, None).refusal.impassable and score(free.proposal, None).risk == math.inf
    assert variant(free, danger="touches actor 7").refusal[:2] == ("touches actor 7", 7)


def test_beginning_a_move_needs_more_margin_than_going_on_with_it(free):
    risks = [CLOSE_CALL * step / 20 for step in range(21)]
    begin, go_on = ([risk for risk in risks if not variant(free, risk, optional=new).refusal] for new in (True, False))
    assert 0 < len(begin) < len(go_on) < len(risks)


def test_a_move_that_gets_no_further_than_the_blockage_is_refused():
    proposal = moving_left(car(45.0, LANE), car(45.0))
    assert judged(replace(proposal, must_pass=proposal.frame.nose + 55.0)).refusal.impassable


def test_a_move_that_would_stop_across_the_line_is_refused():
    proposal = moving_left()
    assert judged(proposal).refusal is None
    assert (
        "across" in judged(replace(proposal, stop_s=proposal.blend.start + 0.4 * proposal.blend.length)).refusal.reason
    )


def test_oncoming_traffic_counts_beyond_the_horizon_of_prediction():
    frame = street("two-way").frame(oncoming(150.0, 14.0), offset=LANE, speed=1.0)
    late_return = along_blend("back", "", frame, Blend(frame.s + 15.0, 15.0, LANE))
    verdict = judged(replace(late_return, speed=1.0))
    assert verdict.plan.speed.risk == 0.0 and "oncoming actor 1" in verdict.refusal.reason


def test_the_cheapest_safe_plan_is_chosen_whatever_an_unsafe_one_promises(free):
    wanted, unsafe = variant(free, optional=True, preference=50.0), variant(free, CLOSE_CALL, preference=1e9)
    assert choose([free, wanted, unsafe]) is wanted
    assert choose([unsafe, free]) is free


def test_if_none_is_safe_the_least_risky_goes_on(free):
    worse, better = variant(free, 3 * CLOSE_CALL), variant(free, 2 * CLOSE_CALL)
    assert choose([worse, better, score(free.proposal, None)]) is better


def test_an_unsafe_move_is_begun_only_to_escape_contact(free):
    escape = variant(free, 0.6 * CLOSE_CALL, optional=True)
    tight, contact = variant(free, 0.9 * CLOSE_CALL), variant(free, danger="touches actor 7")
    assert choose([tight, escape]) is tight
    assert choose([contact, escape]) is escape
    assert choose([contact, escape._replace(refusal=Refusal("a wall", impassable=True))]) is contact


def test_a_lane_change_is_not_refused_for_oncoming_traffic_in_the_junction_that_follows():
    road = street("left turn")
    frame = road.frame(oncoming(24.0, 3.0, left=-LANE), nose=road.junction.entry - 16.0, speed=6.0, offset=-LANE)
    proposal = move_to("move", "", frame)
    plan = replace(judged(proposal).plan, stop_s=4.0)
    assert "oncoming" in score(replace(proposal, borrows=True), plan).refusal.reason
    assert score(proposal, plan).refusal is None


@pytest.mark.parametrize(("gap", "refused"), [(5.0, True), (12.0, False)])
def test_a_plan_that_cannot_stop_by_the_end_of_its_path_is_refused(gap, refused):
    verdict = in_lane(street("two-way").frame(car(gap + 2.3), speed=9.0))
    assert verdict.plan.blocker == 1 and bool(verdict.refusal) == refused
    assert (verdict.risk > 2 * CLOSE_CALL) == refused


def rule(scorer, free, outcomes, seconds=0.0, going_on=None):
    """A ruling on candidates named by `outcomes`, which holds each one's resort and plan; and which were planned."""
    frame, planned = later(free.proposal.frame, seconds), []

    def solve(proposal):
        planned.append(proposal.name)
        return outcomes[proposal.name][1] if proposal.optional else (going_on or free).plan

    def candidate(name, resort):
        offer = replace(free.proposal, name=name, optional=True, preference=10.0 * len(name))
        return Candidate(name, lambda: offer, resort)

    wish = Wish("", tuple(candidate(name, resort) for name, (resort, _) in outcomes.items()), hold=Hold.BLOCKAGE)
    return scorer.rule(replace(free.proposal, frame=frame), lambda verdict: (), [wish], solve), planned[1:]


def test_while_going_on_is_safe_the_other_candidates_take_turns(free):
    scorer, busy = Scorer(), variant(free, CLOSE_CALL).plan
    ways = {"left": (0, busy), "right": (0, busy)}
    assert [rule(scorer, free, ways, t)[1] for t in (0.0, 0.05, 0.06, 0.1)] == [["left"], ["right"], [], ["left"]]


def test_all_are_planned_on_the_tick_that_going_on_is_unsafe(free):
    ways = {"left": (0, variant(free, CLOSE_CALL).plan), "right": (0, free.plan)}
    ruling, planned = rule(Scorer(), free, ways, going_on=variant(free, 5 * CLOSE_CALL))
    assert planned == ["left", "right"] and ruling.chosen.proposal.name == "right"


def test_a_safe_candidate_wins_only_against_the_others(free):
    ruling, planned = rule(Scorer(), free, {"good": (0, free.plan), "the best": (0, free.plan)})
    assert planned == ["good", "the best"] and ruling.chosen.proposal.name == "the best"


@pytest.mark.parametrize("only_traffic", [True, False])
def test_a_later_resort_is_tried_only_where_the_earlier_is_impassable(free, only_traffic):
    scorer = Scorer()
    ways = {"near": (0, variant(free, CLOSE_CALL).plan if only_traffic else None), "wide": (1, None)}
    rulings, planned = zip(*(rule(scorer, free, ways, 0.05 * tick) for tick in range(4)), strict=True)
    assert (["wide"] not in planned) == only_traffic == (not rulings[-1].no_way_round)
