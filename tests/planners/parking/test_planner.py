import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.parking import block, campus, dead_end_goal
from benchmarks.parking_judge import faults, least_clearance, moved
from kerbline.config.errors import InputError, NoPathError
from kerbline.planners.parking.case_file import TPCAP_CAR, read_case
from kerbline.planners.parking.planner import ParkingSearch, plan_parking
from kerbline.planners.parking.problem import ParkingOptions, ParkingProblem
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.vehicle import VehicleSpec

ORIGIN = Pose(0.0, 0.0, 0.0)


def problem(start, goal, *obstacles):
    return ParkingProblem(start, goal, obstacles, TPCAP_CAR)


def slot(x, spare):
    """Two cars and a kerb round a car at (x, 0), with `spare` metres in all."""
    back, front = x - TPCAP_CAR.rear_overhang - spare / 2, x + TPCAP_CAR.front + spare / 2
    return block(back - 5, -1, back, 1), block(front, -1, front + 5, 1), block(back - 5, -2, front + 5, -1.3)


def solve(case, **options):
    plan = plan_parking(case, ParkingOptions(**options))
    assert faults(case, plan) == []
    return plan


@pytest.mark.parametrize("number", range(1, 21))
def test_tpcap(data, number):
    case = read_case(data / "parking" / f"Case{number}.csv")
    solve(case)
    solve(moved(case, True, 0.7 * number, (-3e9, 1e6 * number)))


@pytest.mark.parametrize("name", campus())
def test_the_papers_manoeuvres(name):
    plan = solve(campus()[name])
    assert 60 < plan.length < 90
    assert plan.gear_changes == (name != "in forwards")
    # The paper has no roomy margins. They leave the smoother less play in the turn into the bay.
    assert solve(campus()[name], roomy_margins=()).smoothed > 0.8


def test_the_heuristics_save_nodes():
    case = campus()["out to the road"]
    nodes = {name: solve(case, heuristic=name).nodes for name in ("both", "goal-distance", "reeds-shepp", "euclidean")}
    assert max(nodes["both"], nodes["goal-distance"], nodes["reeds-shepp"]) < nodes["euclidean"] / 2


def test_smoothing_calms_the_steering_and_keeps_the_cusp():
    rough, smooth = (solve(campus()["in backwards"], smooth=on) for on in (False, True))
    # At a cusp the wheels turn while the car stands, which is no roughness.
    jolts = [sum(np.square(np.diff(path.curvature)).sum() for path, _ in plan.pieces()) for plan in (rough, smooth)]
    assert jolts[1] < 0.3 * jolts[0]
    cusps = [plan.pieces()[1][0].pose_at(0.0) for plan in (rough, smooth)]
    assert cusps[0] == pytest.approx(cusps[1], abs=1e-3)


def test_random_scenes_give_a_valid_path_or_none():
    rng, solved = np.random.default_rng(3), 0
    for _ in range(40):
        boxes = [Box(*rng.uniform((-18, -18, -3, 0.02, 0.02), (18, 18, 3, 3, 1))).corners() for _ in range(12)]
        case = problem(*(Pose(*rng.uniform((-15, -15, -9), (15, 15, 9))) for _ in range(2)), *boxes)
        try:
            solve(case)
            solved += 1
        except NoPathError as error:
            assert "overlaps" in str(error)
    assert solved > 15


def test_from_one_tight_slot_into_another():
    assert solve(problem(ORIGIN, Pose(25.0, 0.0, 0.0), *slot(0, 0.9), *slot(25, 0.9))).gear_changes >= 4


def test_into_the_notch_of_a_non_convex_obstacle_with_15_cm_a_side():
    half = TPCAP_CAR.width / 2 + 0.15
    garage = np.array([(-2, -4), (4, -4), (4, -half), (-1.1, -half), (-1.1, half), (4, half), (4, 4), (-2, 4)])
    assert solve(problem(Pose(9.0, -8.0, 1.5), ORIGIN, garage)).gear[-1] == -1


def test_a_goal_equal_to_the_start_gives_an_empty_path():
    plan = solve(problem(Pose(3.0, 4.0, 1.0), Pose(3.0, 4.0, 1.0 + math.tau)))
    assert (len(plan.x), plan.length, plan.pieces()) == (1, 0.0, [])


@pytest.mark.parametrize(
    "goal", [(0, 0, math.pi / 2), (0, 0, math.pi), (0.02, 0, 0), (0, 0.02, 0), (0, 0, 0.01), (9, 0, 0)]
)
def test_goals_on_or_beside_the_start(goal):
    case = problem(ORIGIN, Pose(*goal))
    assert 0 < solve(case).length < 12
    solve(moved(case, False, 1.0, (8e9, -4e9)))


def test_headings_either_side_of_180_degrees():
    plan = solve(problem(Pose(0.0, 0.0, math.pi - 1e-3), Pose(-12.0, 0.0, -math.pi + 1e-3)))
    assert plan.length == pytest.approx(12, abs=0.01)


def test_the_body_stays_on_the_ground():
    ground = [block(-6, -3, 30, 20), block(-4.5, 3, 20, 14)]
    assert solve(replace(problem(ORIGIN, Pose(5.0, 17.0, math.pi)), ground=ground)).length > 25


@pytest.mark.parametrize(
    ("obstacles", "reason"),
    [
        ([block(19, -1, 20, 1)], "at the goal"),
        ([block(-30, -30, 10, 30)], "at the start"),
        ([block(-5, -5, 8, -4.9), block(-5, 4.9, 8, 5), block(-5, -5, -4.9, 5), block(7.9, -5, 8, 5)], "closed"),
        (slot(20, 0.1), "no room to reach the goal"),
    ],
)
def test_a_prompt_reason_when_there_is_no_path(obstacles, reason):
    search = ParkingSearch(problem(Pose(0.0, 3.0, 0.0), Pose(20.0, 0.0, 0.0), *obstacles))
    with pytest.raises(NoPathError, match=reason):
        for _ in range(20):
            search.advance()


def test_the_search_has_a_limit():
    with pytest.raises(NoPathError, match="limit"):
        plan_parking(dead_end_goal())


def test_interleaved_searches_give_the_same_plans():
    cases = list(campus().values())
    searches = [ParkingSearch(case) for case in cases]
    assert [search.advance() for _ in range(3) for search in searches] == [None] * 9
    for case, search in zip(cases, searches, strict=True):
        assert search.finish().as_csv() == plan_parking(case).as_csv()


@pytest.mark.parametrize(
    "case",
    [
        problem(ORIGIN, Pose(math.nan, 0, 0)),
        problem(ORIGIN, Pose(1e6, 0, 0)),
        problem(ORIGIN, ORIGIN, block(9, 9, 1e30, 10)),
    ],
)
def test_unusable_problems_are_refused(case):
    with pytest.raises(InputError):
        plan_parking(case)


@pytest.mark.parametrize(
    "option", [{"margins": (0.0,)}, {"max_curvature": 0}, {"reverse_penalty": -2}, {"heuristic": "a"}]
)
def test_unusable_options_are_refused(option):
    with pytest.raises(InputError):
        ParkingOptions(**option)


def test_more_room_is_kept_where_there_is_room():
    post = np.array([[9.0, -1.0], [10.0, -1.0], [10.0, 1.0], [9.0, 1.0]])
    problem = ParkingProblem(Pose(0.0, 0.0, 0.0), Pose(20.0, 0.0, 0.0), [post], VehicleSpec())
    assert least_clearance(problem, plan_parking(problem)) > 0.35
    assert least_clearance(problem, plan_parking(problem, ParkingOptions(least_clearance=1.0))) >= 1.0
