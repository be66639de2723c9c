"""Plan a manoeuvre: after "Path Planning in Unstructured Urban Environments for Self-driving Cars"."""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from kerbline.config.errors import InputError, NoPathError
from kerbline.planners.parking.arcs import merged, sampled
from kerbline.planners.parking.collision import CELL, ObstacleMap, clearance
from kerbline.planners.parking.obstacle_map import build_obstacle_map
from kerbline.planners.parking.problem import ParkingOptions, ParkingPlan, ParkingProblem
from kerbline.planners.parking.search import grow
from kerbline.planners.parking.shortcuts import shorten
from kerbline.planners.parking.shots import new_shooter
from kerbline.planners.parking.smoothing import smooth
from kerbline.planners.parking.trees import OPEN_LOCK, Attempt
from kerbline.scene.geometry import Array, Pose, wrap_angle
from kerbline.scene.kernels import is_cached
from kerbline.scene.vehicle import VehicleSpec

MAX_DISTANCE = 500.0
"""Metres from start to goal."""
MAX_EXTENT = 100_000.0
"""Metres from the goal to any vertex."""
_WIDEST_DETOUR = 100.0
_SLICES = 200
"""The search's whole budget."""
_SLICES_FOR_ROOM = 6
_DETOUR_FOR_ROOM = 1.4
"""A roomier path may be this many times as long. The last roomy margin is worth one more gear change, unless
there was none."""
_TOUCHING = 0.002
_THERE_METRES, _THERE_RADIANS = 0.01, 0.002
_ROUNDING = 0.999
"""Keeps curvature measured from rounded poses under the limit."""
_SMOOTHED_MARGIN = 0.75
"""The search hugs its margin, so the smoother may use a little of it."""
_DEFAULTS = ParkingOptions()


def plan_parking(problem: ParkingProblem, options: ParkingOptions = _DEFAULTS) -> ParkingPlan:
    """A path that ends exactly on the goal. Raises NoPathError, with the reason, if there is none."""
    return ParkingSearch(problem, options).finish()


def is_compiled() -> bool:
    """Whether `warm_up` will find the search in numba's cache. For telling the user why it takes a while."""
    return is_cached(grow)


def warm_up() -> None:
    """Compile or load every kernel and table, so that the first real plan is as quick as the rest."""
    post = np.array([[9.0, -1.0], [10.0, 0.0], [9.0, 1.0]])
    plan_parking(ParkingProblem(Pose(0.0, 0.0, 0.0), Pose(18.0, 0.0, 0.0), [post], VehicleSpec()))


class ParkingSearch:
    """`plan_parking` in slices of a few milliseconds. Slices count work, so the result never depends on the clock."""

    def __init__(self, problem: ParkingProblem, options: ParkingOptions = _DEFAULTS) -> None:
        _validate(problem)
        self._problem, self._options = problem, options
        self._curvature = _ROUNDING * min(options.max_curvature or math.inf, problem.vehicle.max_curvature)
        self._nodes, self._guides = 0, dict[int, Array]()
        self._slices = self._run()
        self._outcome: ParkingPlan | NoPathError | None = None

    def advance(self) -> ParkingPlan | None:
        """Do one slice. Gives the plan once it is ready; raises NoPathError once it is clear that there is none."""
        if self._outcome is None:
            try:
                next(self._slices)
            except StopIteration as finished:
                self._outcome = finished.value
            except NoPathError as error:
                self._outcome = error
        if isinstance(self._outcome, NoPathError):
            raise self._outcome
        return self._outcome

    def finish(self) -> ParkingPlan:
        while (plan := self.advance()) is None:
            pass
        return plan

    def _run(self) -> Generator[None, None, ParkingPlan]:
        least = self._options.least_clearance
        local, size = _on_map(replace(self._problem, vehicle=_grown(self._problem.vehicle, least)))
        start, goal = local.start, local.goal
        area = build_obstacle_map(local.obstacles, local.ground, size, local.vehicle)
        for end, (name, pose) in enumerate((("start", start), ("goal", goal))):
            area.ends[end] = pose.x, pose.y, 0.8 * _clearance_of(name, pose, local, area, least)
        if math.dist(start[:2], goal[:2]) < _THERE_METRES and abs(wrap_angle(start.yaw - goal.yaw)) < _THERE_RADIANS:
            return self._plan(np.zeros((0, 2)), 0.0)
        yield
        area, arcs = yield from self._search(area, start, goal)
        arcs, smoothed = (yield from self._shortened(area, start, arcs)), 0.0
        if area.margin == self._options.margins[0]:
            area, arcs = yield from self._with_more_room(area, start, goal, arcs)
        if self._options.smooth:
            yield
            area = area._replace(margin=_SMOOTHED_MARGIN * area.margin)
            arcs, smoothed = yield from smooth(area, start, arcs, self._curvature)
        return self._plan(arcs, smoothed)

    def _search(self, area: ObstacleMap, start: Pose, goal: Pose) -> Generator[None, None, tuple[ObstacleMap, Array]]:
        options, slices = self._options, _SLICES
        for refinement, margin in enumerate(options.margins):
            area = area._replace(margin=float(margin))
            attempt = Attempt(area, (start, goal), self._guides, self._curvature, options, refinement)
            arcs = yield from attempt.run(slices if refinement == len(options.margins) - 1 else slices * 3 // 5)
            slices -= attempt.slices
            self._nodes += attempt.nodes
            if arcs is not None:
                return area, arcs
        if attempt.boxed_in is not None:
            raise NoPathError(
                f"no path: the car has no room to {('leave the start', 'reach the goal')[attempt.boxed_in]}"
            )
        raise NoPathError(f"no path: none found within the search's limit ({self._nodes} nodes)")

    def _shortened(self, area: ObstacleMap, start: Pose, arcs: Array) -> Generator[None, None, Array]:
        roomy = area._replace(margin=max(area.margin, float(self._options.margins[0])))
        return shorten(roomy, new_shooter(self._options, OPEN_LOCK * self._curvature), start, merged(arcs))

    def _with_more_room(
        self, area: ObstacleMap, start: Pose, goal: Pose, arcs: Array
    ) -> Generator[None, None, tuple[ObstacleMap, Array]]:
        margins = [margin for margin in self._options.roomy_margins if margin > area.margin]
        changes = _gear_changes(arcs)
        for margin in margins:
            roomy = area._replace(margin=float(margin))
            attempt = Attempt(roomy, (start, goal), self._guides, self._curvature, self._options, 0)
            found = yield from attempt.run(_SLICES_FOR_ROOM)
            self._nodes += attempt.nodes
            if found is not None:
                found = yield from self._shortened(roomy, start, found)
                longer = np.abs(found[:, 1]).sum() / np.abs(arcs[:, 1]).sum()
                if longer <= _DETOUR_FOR_ROOM and _gear_changes(found) <= changes + (
                    margin == margins[-1] and changes > 0
                ):
                    return roomy, found
        return area, arcs

    def _plan(self, arcs: Array, smoothed: float) -> ParkingPlan:
        start = self._problem.start
        poses, gear, curvature, s = sampled(Pose(0.0, 0.0, start.yaw), arcs)
        x, y, yaw = np.array(poses.T, order="C")
        return ParkingPlan(x + start.x, y + start.y, yaw, gear, curvature, s, self._nodes, smoothed)


def _validate(problem: ParkingProblem) -> None:
    polygons = [np.asarray(polygon) for polygon in (*problem.obstacles, *problem.ground)]
    if any(polygon.ndim != 2 or polygon.shape[1] != 2 or not len(polygon) for polygon in polygons):
        raise InputError("a polygon must be an array of x, y rows")
    points = np.concatenate([[problem.start[:2], problem.goal[:2]], *polygons])
    if not (np.isfinite(points).all() and math.isfinite(problem.start.yaw + problem.goal.yaw)):
        raise InputError("a pose or vertex is not a finite number")
    if (distance := math.dist(problem.start[:2], problem.goal[:2])) > MAX_DISTANCE:
        raise InputError(f"the goal is {distance:.4g} m from the start; the limit is {MAX_DISTANCE:.0f} m")
    if (extent := np.abs(points - problem.goal[:2]).max()) > MAX_EXTENT:
        raise InputError(f"a vertex is {extent:.4g} m from the goal; the limit is {MAX_EXTENT:.0f} m")


def _gear_changes(arcs: Array) -> int:
    return int(np.count_nonzero(arcs[1:, 1] * arcs[:-1, 1] < 0))


def _grown(vehicle: VehicleSpec, by: float) -> VehicleSpec:
    length, width, rear = vehicle.length + 2 * by, vehicle.width + 2 * by, vehicle.rear_overhang + by
    return replace(vehicle, length=length, width=width, rear_overhang=rear)


def _on_map(problem: ParkingProblem) -> tuple[ParkingProblem, Array]:
    """The problem in the frame of its map, and the map's size.

    The map is lined up with the goal, so that turning or shifting a problem does not change its answer.
    """
    goal, vehicle = problem.goal, problem.vehicle
    cos, sin = math.cos(goal.yaw), math.sin(goal.yaw)
    origin, rotation = np.array(goal[:2], dtype=float), np.array([[cos, -sin], [sin, cos]])
    obstacles = [(polygon - origin) @ rotation for polygon in problem.obstacles]
    ground = [(outline - origin) @ rotation for outline in problem.ground]
    ends = np.array([goal.to_local(problem.start.x, problem.start.y), (0.0, 0.0)])
    points = np.concatenate([ends - vehicle.length, ends + vehicle.length, *(ground or obstacles)])
    border = 1.0 if ground else 1.0 + vehicle.length + 2 / vehicle.max_curvature
    low = np.floor(np.maximum(points.min(axis=0), ends.min(axis=0) - _WIDEST_DETOUR) - border) - 0.51
    size = np.ceil((np.minimum(points.max(axis=0), ends.max(axis=0) + _WIDEST_DETOUR) + border - low) / CELL) * CELL
    (start_x, start_y), (goal_x, goal_y) = (ends - low).tolist()
    start = Pose(start_x, start_y, float(wrap_angle(problem.start.yaw - goal.yaw)))

    def shifted(polygons: Sequence[Array]) -> list[Array]:
        return [polygon - low for polygon in polygons]

    return ParkingProblem(start, Pose(goal_x, goal_y, 0.0), shifted(obstacles), vehicle, shifted(ground)), size


def _clearance_of(name: str, pose: Pose, problem: ParkingProblem, area: ObstacleMap, least: float) -> float:
    """The clearance at the start or goal, which must be a place where the car can stand."""
    gap, middle = clearance(area, *pose), problem.vehicle.body(pose)
    buried = area.distance[round(middle.y / CELL), round(middle.x / CELL)] == 0
    if gap < _TOUCHING or buried:
        ground = " or the edge of the drivable ground" if len(problem.ground) else ""
        fault = f"is within {least:g} m of" if least else "overlaps"
        raise NoPathError(f"no path: at the {name} the car {fault} an obstacle{ground}")
    return gap
