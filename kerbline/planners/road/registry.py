"""On-road planners by name: ours, those that a program registers, and plug-ins."""

import importlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.planners.road.checked import CheckedPlanner, make_users_planner
from kerbline.planners.road.plugins import installed_planners, load_factory
from kerbline.planners.road.problem import RoadPlanner

PlannerFactory = Callable[[str], RoadPlanner]
"""Takes the name of the QP solver."""


def _shipped(module: str, name: str, solves_qps: bool) -> PlannerFactory:
    def make(solver: str) -> RoadPlanner:
        planner = getattr(importlib.import_module(f"kerbline.planners.road.{module}"), name)
        return planner(solver) if solves_qps else planner()

    return make


_SHIPPED: dict[str, PlannerFactory] = {
    "piecewise-jerk": _shipped("piecewise_jerk", "PiecewiseJerkPlanner", True),
    "bezier": _shipped("bezier", "BezierPlanner", False),
    "concentrated-search": _shipped("concentrated_search", "ConcentratedSearchPlanner", False),
    "triple-qp": _shipped("triple_qp", "TripleQpPlanner", True),
}
_factories = dict(_SHIPPED)
_loaded_files: dict[str, Path] = {}


def shipped_planners() -> tuple[str, ...]:
    return tuple(_SHIPPED)


def is_shipped(name: str) -> bool:
    """False too where a program has registered a planner of its own under one of our names."""
    return name in _SHIPPED and _factories[name] is _SHIPPED[name]


def planner_names() -> tuple[str, ...]:
    """Ours, those registered or loaded in this process, and those that installed packages offer."""
    return tuple({**_factories, **installed_planners()})


def register_planner(name: str, factory: PlannerFactory) -> None:
    """Offer a planner under `name` in this process."""
    _factories[name] = partial(make_users_planner, name, factory)


def is_loaded(name: str) -> bool:
    """False where using the name would import somebody else's code."""
    return name in _factories


def loaded_files() -> dict[str, Path]:
    """By name, the file of each plug-in that this process loaded from a module outside any package."""
    return dict(_loaded_files)


def load_planner(name: str, copy: Path | None = None) -> None:
    """Import the plug-in of this name, unless that is done. `copy` is its file, as sent from another machine."""
    if name in _factories and copy in (None, _loaded_files.get(name)):
        return
    targets = [name] if ":" in name else installed_planners().get(name, [])
    if not targets:
        raise InputError(f"unknown planner '{name}'{did_you_mean(name, planner_names())} (or give module:Class)")
    if len(targets) > 1:
        raise InputError(f"planner '{name}' is offered by several packages; name one of {', '.join(targets)}")
    factory, source = load_factory(name, targets[0], copy)
    register_planner(name, factory)
    if source and ":" in name:
        _loaded_files[name] = source


def check_planner(name: str, solver: str = "piqp") -> None:
    """Refuse a name that is unknown, and a plug-in that cannot be loaded or cannot plan on an empty road."""
    load_planner(name)
    if name not in _SHIPPED and isinstance(planner := make_checked_planner(name, solver), CheckedPlanner):
        planner.try_out()


def make_planner(name: str, solver: str = "piqp") -> RoadPlanner:
    """`name` may also be `module:Class`, `file.py:Class` or an entry point's name; that code is then imported."""
    load_planner(name)
    return _factories[name](solver)


def make_checked_planner(name: str, solver: str = "piqp") -> RoadPlanner:
    """As `make_planner`, but a user's planner is behind a time limit and a check of its plans."""
    planner = make_planner(name, solver)
    return planner if is_shipped(name) else CheckedPlanner(name, planner)
