"""A user's planner behind a check of what it returns, since the later stages are compiled and trust their input."""

import inspect
import math
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from kerbline.config.errors import InputError
from kerbline.config.user_code import LOADING, PluginStopped, call_user_code
from kerbline.planners.road.plugins import explain
from kerbline.planners.road.problem import RoadPlan, RoadProblem
from kerbline.scene.plan import LocalGoal, Path, SpeedProfile
from kerbline.scene.scene import CarState

MAX_SPACING = 1.0  # m between a path's points; a sparser path is resampled
MAX_LENGTH = 10_000.0  # m
START_TOLERANCE = 5.0  # m from the start to the path at s = 0: more than a lane, so only a wrong frame is caught
LENGTH_TOLERANCE = 0.25  # the share by which `s` may differ from the distance between the points
Columns = TypeVar("Columns", Path, SpeedProfile)


def make_users_planner(given_name: str, factory: Callable[..., Any], solver: str) -> Any:
    arguments, what = [solver] if _takes_argument(factory) else [], f"planner '{given_name}':"
    try:
        planner = call_user_code(f"{what} making it", factory, *arguments, patience=LOADING)
    except PluginStopped:
        raise
    except Exception as error:
        raise InputError(f"{what} making it with the solver's name, '{solver}', raised {explain(error)}") from error
    if not callable(getattr(planner, "plan", None)):
        raise InputError(f"{what} a {type(planner).__name__} has no method plan(problem)")
    return planner


class CheckedPlanner:
    """Raises InputError for a plan of the wrong shape. A planner that has exited or hung is not called again."""

    def __init__(self, given_name: str, planner: Any) -> None:
        self._given_name, self._planner, self._stopped = given_name, planner, ""
        self.name = str(getattr(planner, "name", "") or given_name)
        self.realign = self._realign if getattr(planner, "realign", None) else None

    def plan(self, problem: RoadProblem) -> RoadPlan | None:
        return self._call("plan", problem.start, problem)

    def _realign(self, problem: RoadProblem, plan: RoadPlan, measured: CarState) -> RoadPlan | None:
        return self._call("realign", None, problem, plan, measured)

    def try_out(self) -> None:
        """Plan once on an empty road, so that a planner which cannot work is refused before any run begins."""
        s = np.arange(0.0, 100.0, 0.5)
        reference, ones = Path.through(np.column_stack([s + 100.0, np.full(len(s), 50.0)])), np.ones(len(s))
        goal = LocalGoal(reference, 1.75 * ones, -1.75 * ones, 0.0 * ones, 10.0 * ones)
        try:
            self.plan(RoadProblem(goal, CarState(*reference.pose_at(10.0), speed=5.0)))
        except InputError:
            raise
        except Exception as error:
            raise self._error(f"on a straight, empty road, plan() raised {explain(error)}") from error

    def _call(self, method: str, start: CarState | None, *arguments: Any) -> RoadPlan | None:
        if self._stopped:
            raise PluginStopped(self._stopped)
        try:
            what = f"planner '{self._given_name}': {method}()"
            plan = call_user_code(what, getattr(self._planner, method), *arguments)
        except PluginStopped as error:
            self._stopped = str(error)
            raise
        try:
            return None if plan is None else _usable(plan, start)
        except ValueError as error:
            raise self._error(f"{method}() returned {error}") from error

    def _error(self, cause: str) -> InputError:
        return InputError(f"planner '{self._given_name}': {cause}")


def _takes_argument(factory: Callable[..., Any]) -> bool:
    try:
        return bool(inspect.signature(factory).parameters)
    except ValueError:  # compiled classes may have no signature
        return True


def _usable(plan: Any, start: CarState | None) -> RoadPlan:
    """The plan with arrays that kernels accept. The ValueError otherwise completes "it returned ..."."""
    if not isinstance(plan, RoadPlan):
        raise ValueError(f"a {type(plan).__name__}; expected RoadPlan(Path.through(points)), or None for no path")
    if not isinstance(plan.blocked, str | None):
        raise ValueError(f"a plan whose `blocked` is a {type(plan.blocked).__name__}; expected the reason as text")
    path = _columns("path", plan.path, Path)
    steps = np.diff(path.s)
    if steps.min() <= 0.0 or path.s[0] > 1e-6 or path.length > MAX_LENGTH:
        raise ValueError(f"a path whose `s` does not rise from 0 to at most {MAX_LENGTH:.0f} m")
    length = float(np.hypot(np.diff(path.x), np.diff(path.y)).sum())
    if not math.isclose(length, path.length, rel_tol=LENGTH_TOLERANCE, abs_tol=MAX_SPACING):
        raise ValueError(f"a path {length:.1f} m long whose `s` covers {path.length:.1f} m; `s` is arc length")
    if start and (away := math.dist(path.pose_at(0.0)[:2], (start.x, start.y))) > START_TOLERANCE:
        raise ValueError(f"a path that begins {away:.1f} m from problem.start; it must begin there, in the map's frame")
    path = replace(path, yaw=np.unwrap(path.yaw))
    if steps.max() > MAX_SPACING + 1e-6:
        s = np.linspace(path.s[0], path.s[-1], math.ceil(path.length / MAX_SPACING) + 1)
        path = Path(s, *(np.interp(s, path.s, column) for column in (path.x, path.y, path.yaw, path.curvature)))
    profile = None if plan.profile is None else _columns("profile", plan.profile, SpeedProfile)
    if profile and (np.diff(profile.t).min() <= 0.0 or profile.speed.min() < -1e-3):
        raise ValueError("a profile whose `t` does not rise, or whose speed is negative")
    return replace(plan, path=path, blocked=plan.blocked or "", profile=profile)


def _columns(name: str, given: Any, kind: type[Columns]) -> Columns:
    if not isinstance(given, kind):
        raise ValueError(f"a plan whose `{name}` is a {type(given).__name__}; expected a {kind.__name__}")
    columns = {}
    for field in fields(kind):
        try:
            columns[field.name] = np.array(getattr(given, field.name), dtype=float, order="C")
        except (TypeError, ValueError) as error:
            raise ValueError(f"a {name} whose `{field.name}` is not an array of numbers") from error
        if not np.isfinite(columns[field.name]).all():
            raise ValueError(f"a {name} whose `{field.name}` holds a value that is not a finite number")
    shape, *others = {column.shape for column in columns.values()}
    if others or len(shape) != 1 or shape[0] < 2:
        shapes = ", ".join(f"{key} {column.shape}" for key, column in columns.items())
        raise ValueError(f"a {name} of shapes {shapes}; expected one shape, (n,), with n at least 2")
    return kind(**columns)
