"""Every quadratic program with both solvers: CPU time, and how far their answers differ."""

import statistics
from collections.abc import Sequence
from functools import partial

import numpy as np

from benchmarks import qp_scenes, road_scenes
from benchmarks.common import median_ms, print_table
from kerbline.planners.qp import SOLVERS
from kerbline.planners.road.guide_line import smooth_guide_line
from kerbline.planners.road.piecewise_jerk import PiecewiseJerkPlanner
from kerbline.planners.road.problem import RoadPlan, RoadPlanner, RoadProblem
from kerbline.planners.road.triple_qp import TripleQpPlanner

RUNS = {"piqp": 7, "osqp": 3}


def guide_line_row(max_shift: float) -> list[object]:
    raw = qp_scenes.raw_line()
    first, second = (smooth_guide_line(raw, max_shift, solver) for solver in SOLVERS)
    times = [median_ms(partial(smooth_guide_line, raw, max_shift, solver), RUNS[solver]) for solver in SOLVERS]
    return [f"reference line, 300 m at 0.25 m, shift up to {max_shift} m", *times, 1000 * np.abs(first - second).max()]


def apart(first: RoadPlan | None, second: RoadPlan | None) -> float:
    if first is None or second is None:
        return np.inf
    along = first.path.s
    x, y = (np.interp(along, second.path.s, values) for values in (second.path.x, second.path.y))
    return float(np.hypot(x - first.path.x, y - first.path.y).max())


def planner_row(work: str, planners: Sequence[RoadPlanner], problems: Sequence[RoadProblem]) -> list[object]:
    times = [
        statistics.median(median_ms(partial(planner.plan, problem), RUNS[solver]) for problem in problems)
        for planner, solver in zip(planners, SOLVERS, strict=True)
    ]
    return [work, *times, 1000 * max(apart(*(planner.plan(problem) for planner in planners)) for problem in problems)]


def main() -> None:
    usual, triple = ([kind(solver) for solver in SOLVERS] for kind in (PiecewiseJerkPlanner, TripleQpPlanner))
    fine = [PiecewiseJerkPlanner(solver, knot_step=0.5) for solver in SOLVERS]
    traffic = [qp_scenes.traffic(seed) for seed in range(15)]
    rows = [
        guide_line_row(0.3),
        guide_line_row(0.1),
        planner_row("piecewise jerk, empty road, 95 m", usual, [road_scenes.empty()]),
        planner_row("piecewise jerk, 5 m bend in a 3 m lane", usual, [qp_scenes.corner(5.0, 3.0)]),
        planner_row("piecewise jerk, slalom, 150 m with knots at 0.5 m", fine, [qp_scenes.long_slalom()]),
        planner_row("triple QP, empty road, 95 m", triple, [road_scenes.empty()]),
        planner_row("triple QP, 100 m, 7 s, 10 standing and 5 moving, 15 scenes", triple, traffic),
    ]
    print_table(["work", "PIQP, ms", "OSQP, ms", "answers apart, mm"], rows)
    plans = map(TripleQpPlanner().plan, traffic)
    print(f"Triple QP iterations: mean {statistics.mean(plan.iterations for plan in plans if plan):.1f}")


if __name__ == "__main__":
    main()
