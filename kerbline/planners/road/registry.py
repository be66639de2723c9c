"""On-road planners by name."""

import importlib
from collections.abc import Callable

from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.planners.road.problem import RoadPlanner

PlannerFactory = Callable[[str], RoadPlanner]
"""Takes the name of the QP solver."""


def _shipped(module: str, name: str, solves_qps: bool) -> PlannerFactory:
    def make(solver: str) -> RoadPlanner:
        planner = getattr(importlib.import_module(f"kerbline.planners.road.{module}"), name)
        return planner(solver) if solves_qps else planner()

    return make


_factories: dict[str, PlannerFactory] = {
    "piecewise-jerk": _shipped("piecewise_jerk", "PiecewiseJerkPlanner", True),
    "bezier": _shipped("bezier", "BezierPlanner", False),
    "concentrated-search": _shipped("concentrated_search", "ConcentratedSearchPlanner", False),
    "triple-qp": _shipped("triple_qp", "TripleQpPlanner", True),
}


def planner_names() -> tuple[str, ...]:
    return tuple(_factories)


def register_planner(name: str, factory: PlannerFactory) -> None:
    """Offer a planner under `name` in this process."""
    _factories[name] = factory


def check_planner_name(name: str) -> None:
    if name not in _factories:
        raise InputError(f"unknown planner '{name}'{did_you_mean(name, _factories)}")


def make_planner(name: str, solver: str = "piqp") -> RoadPlanner:
    check_planner_name(name)
    return _factories[name](solver)
