"""What both QP planners must do, with both solvers."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import plan_judge
from benchmarks.qp_scenes import corner, pull_out
from benchmarks.road_scenes import LANE, SCENES, parked, problem_on, random_scene, road
from kerbline.planners.qp import SOLVERS
from kerbline.planners.road.registry import make_planner
from kerbline.scene.geometry import Box
from kerbline.scene.plan import Path
from tests.planners.road.checks import assert_drivable, replans

NAMES = ("piecewise-jerk", "triple-qp")
LINE = road((140, 0.0))


@pytest.fixture(params=NAMES)
def planner(request):
    return make_planner(request.param)


def starting(problem, **state):
    return replace(problem, start=problem.start._replace(**state))


def drive(planner, problem, distance, step=0.7):
    """The way driven while replanning, and how far a plan ever strayed from the one before, 10 m ahead."""
    states, jump = [], 0.0
    for now, plan in replans(planner, problem, distance, step):
        assert not plan.blocked
        states.append((*now.start.pose, now.start.curvature))
        if now.previous:
            jump = max(jump, abs(now.previous.path.project(*plan.path.pose_at(10.0)[:2])[1]))
    return Path(step * np.arange(len(states)), *np.array(states).T.copy()), jump


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("scene", SCENES)
def test_both_solvers_drive_the_shared_scenes_alike(name, scene):
    problem = SCENES[scene]()
    first, second = (make_planner(name, solver).plan(problem) for solver in SOLVERS)
    for plan in (first, second):
        assert_drivable(problem, plan)
        assert bool(plan.blocked) == (scene == "blocked")
    assert max(abs(first.path.project(x, y)[1]) for x, y in zip(second.path.x, second.path.y, strict=True)) < 0.02


def test_random_obstacles_are_cleared_by_the_whole_body(planner):
    through = 0
    for seed in range(40):
        problem = random_scene(seed)
        plan = planner.plan(problem)
        assert_drivable(problem, plan)
        through += not plan.blocked
    assert through >= 34  # the other six are closed


@pytest.mark.parametrize("scene", ["empty", "junction", "u_turn", "lane_change"])
def test_the_centre_is_followed_when_nothing_is_in_the_way(planner, scene):
    problem = SCENES[scene]()
    path = planner.plan(problem).path
    assert plan_judge.off_centre(problem, path).max() < 0.03
    assert path.curvature[0] == pytest.approx(problem.start.curvature, abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", NAMES)
def test_a_bend_a_tenth_tighter_than_the_car_turns_uses_the_lane(name, solver):
    problem = corner(0.9 / 0.3, LANE)
    plan = make_planner(name, solver).plan(problem)
    assert np.abs(problem.goal.reference.curvature).max() > 1.1 * problem.max_curvature
    assert_drivable(problem, plan)
    assert not plan.blocked


def test_a_bend_that_cannot_be_driven_stops_the_car_and_says_why(planner):
    problem = corner(1.8, 2.4)
    plan = planner.plan(problem)
    assert_drivable(problem, plan, overhang=0.65)
    assert "bend" in plan.blocked
    assert plan.path.length < 14


def test_the_nose_stays_in_a_narrow_bend_while_replanning(planner):
    problem = corner(5.0, 3.0)
    driven, jump = drive(planner, problem, 26)
    assert plan_judge.overhang(problem, problem.goal.reference) > 0.4
    assert plan_judge.overhang(problem, driven) < 0.05
    assert jump < 0.05


def test_an_edge_gives_in_a_bend_but_an_obstacle_does_not(planner):
    problem = corner(4.0, 2.6)
    plan = planner.plan(problem)
    assert not plan.blocked
    assert 0.05 < plan_judge.overhang(problem, plan.path) < 0.4
    posts = [Box(*problem.goal.reference.pose_at(s, side), 0.1, 0.1) for s in range(12, 21) for side in (-1.4, 1.4)]
    problem = replace(problem, obstacles=np.array(posts))
    plan = planner.plan(problem)
    assert plan.blocked
    assert_drivable(problem, plan, overhang=0.6)


@pytest.mark.parametrize("gap", [3.0, 4.0])
def test_pulls_out_from_rest_round_a_stopped_car(planner, gap):
    problem = pull_out(gap)
    driven, _ = drive(planner, problem, 22, step=0.4)
    assert plan_judge.clearance(problem, driven) > problem.margin - 0.02
    assert plan_judge.overhang(problem, driven) < 0.05
    assert driven.y[-1] == pytest.approx(LANE, abs=0.1)


@pytest.mark.parametrize("gap", [1.0, 0.2])
def test_does_not_creep_up_on_a_car_too_close_to_pass(planner, gap):
    problem = pull_out(gap)
    plan = planner.plan(problem)
    assert "obstacle" in plan.blocked
    assert plan_judge.clearance(problem, plan.path) > min(gap, problem.margin) - 0.01


def test_passes_in_comfort_at_speed_and_brakes_for_what_is_too_near(planner):
    problem = problem_on(LINE, 30.0, left=1.5 * LANE, obstacles=[parked(LINE, 90, 0.0)])
    plan = planner.plan(problem)
    assert not plan.blocked
    assert np.abs(plan.path.curvature).max() * 30**2 < 3.0
    plan = planner.plan(problem_on(LINE, 30.0, left=1.5 * LANE, obstacles=[parked(LINE, 20, 0.0)]))
    assert plan.blocked
    assert np.abs(plan.path.y).max() < 0.05


@pytest.mark.parametrize("speed", [2.0, 12.0, 30.0])
def test_a_start_outside_the_edges_comes_back_in_comfort(planner, speed):
    problem = starting(problem_on(LINE, speed), y=1.5)
    driven, _ = drive(planner, problem, 12 + 4 * speed if speed < 30 else 110, step=0.4 + speed / 10)
    assert abs(driven.y[-1]) < 0.3
    assert np.abs(driven.curvature).max() * speed**2 < 2.0


def test_a_start_within_the_margin_still_gets_past(planner):
    problem = problem_on(LINE, 3.0, obstacles=[parked(LINE, 2.0, -(0.9 + 0.92 + 0.15))])
    driven, _ = drive(planner, problem, 12, step=0.3)
    assert plan_judge.clearance(problem, driven) > 0.1


def test_holds_its_side_of_an_obstacle_that_wavers(planner):
    problem = problem_on(LINE, 8.0, LANE + 1, -LANE - 1, obstacles=[parked(LINE, 45, -0.3)])
    moved = replace(problem, obstacles=np.array([parked(LINE, 45, 0.3)]))
    assert planner.plan(moved).path.pose_at(45).y < -1
    later, _ = list(replans(planner, problem, 1.0))[-1]
    assert planner.plan(replace(moved, previous=later.previous)).path.pose_at(45).y > 1


def test_backs_out_of_the_nearer_side_when_that_is_a_dead_end(planner):
    wall, plug = Box(50, -0.4, 0, 20, 0.2), Box(66, 2.5, 0, 0.5, 2.8)
    problem = problem_on(LINE, 6.0, 1.5 * LANE, -1.5 * LANE, obstacles=[wall, plug])
    plan = planner.plan(problem)
    assert_drivable(problem, plan)
    assert not plan.blocked
    assert plan.path.pose_at(50).y < -1.5
    assert planner.plan(replace(problem, obstacles=np.array([wall]))).path.pose_at(50).y > 0


@pytest.mark.parametrize("seed", [36, 119, 138])
def test_does_not_try_to_thread_between_staggered_obstacles(planner, seed):
    assert not planner.plan(random_scene(seed)).blocked


def test_an_obstacle_on_the_far_arm_of_a_u_turn_blocks_only_there(planner):
    problem = SCENES["u_turn"]()
    problem = replace(problem, obstacles=np.array([parked(problem.goal.reference, 30, 0.0)]))
    plan = planner.plan(problem)
    assert_drivable(problem, plan)
    assert plan.blocked
    assert plan.path.length > 22


@pytest.mark.parametrize("state", [{"yaw": math.pi}, {"x": 200.0}, {"x": math.nan}, {"speed": math.nan}])
def test_no_plan_for_a_car_that_is_not_going_along_the_line(planner, state):
    assert planner.plan(starting(problem_on(LINE), **state)) is None


def test_a_start_just_before_the_lines_end_and_with_a_wrapped_heading(planner):
    problem = starting(problem_on(LINE, 1.0), x=139.7, yaw=math.tau)
    path = planner.plan(problem).path
    assert path.length == pytest.approx(0.3, abs=1e-3)
    assert path.yaw[0] == pytest.approx(math.tau)


def test_urgency_shortens_the_stay_outside_the_lane(planner):
    problem = problem_on(LINE, 10.0, 1.5 * LANE, -0.5 * LANE, obstacles=[Box(*LINE.pose_at(35.0), 2.4, 0.95)])
    calm, urgent = (planner.plan(replace(problem, urgency=urgency)) for urgency in (0.0, 1.0))
    assert_drivable(problem, urgent)
    assert np.ptp(urgent.path.x[urgent.path.y > 0.6]) < 0.85 * np.ptp(calm.path.x[calm.path.y > 0.6])
