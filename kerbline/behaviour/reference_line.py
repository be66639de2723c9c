"""A reference line: a leg of the route, smoothed once and annotated with what the behaviour needs along it."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.tight_bends import fitted_to
from kerbline.config.settings import Settings
from kerbline.planners.road.guide_line import smooth_guide_line
from kerbline.planners.speed.rollout import brake_backwards
from kerbline.roads.conflicts import Zone, conflict_zone
from kerbline.roads.model import RoadMap, SignalKind, StopLine
from kerbline.roads.reference import SPACING, Leg, Side, route_legs
from kerbline.roads.routing import Route
from kerbline.roads.traffic_side import kerb_side
from kerbline.scene.geometry import Array, Pose, runs
from kerbline.scene.plan import Path, project_on
from kerbline.scene.vehicle import VehicleSpec

MOTORWAY = 20.0
"""m/s of speed limit from which a road counts as one."""
_MAX_SHIFT = 0.2
"""m that smoothing may move the line."""
_ROOM_FOR_A_CHANGE = 22.0
"""m"""
_OPENED = 1.2
"""m of width below which a lane that opens is not yet moved into, and one that ends has been left."""
_WHOLE_LANE, _CONVERGING = 3.0, 1.0
"""m. Lines that are this much more than a lane apart have yet to meet, and the ground between them may be no road."""
_EARLY_CHANGE = 200.0
"""How far before the route's own place a lane change may begin."""
_RUN_OUT = 60.0
"""How far past its end a route that is driven through may finish its last lane change."""
_CHANGE_TIME = 3.0
"""s"""
SLOW_CHANGE = 10.0
"""m/s. No less road is set aside for a lane change than it takes at this speed."""
_MOST_CHANGES = 5
_FACING_AWAY = 2.0
"""m that it counts against a pass of the line to run across the car, and twice that to run against it."""
_CROSSWALK_REACH = 25.0
"""m; no crosswalk is longer."""
OTHER_DECK = 4.0
"""m of height"""
_LIGHT_APPROACH = 18.0
"""m/s. Any faster, and there is a stretch from which a 3 s yellow can be neither cleared nor stopped for in comfort."""


class Junction(NamedTuple):
    entry: float
    exit: float
    wait: float
    """Where the nose waits: at the entry, or at a stop line before it."""
    zone: Zone

    @property
    def turns(self) -> bool:
        return self.zone.turns


class Control(NamedTuple):
    """A light or sign on the line."""

    signal_id: str
    kind: SignalKind
    line: float
    entry: float
    """Where the junction that it guards begins."""
    trigger: float
    """The middle of its trigger volume."""


class Change(NamedTuple):
    """The stretch in which to move over to the next line. `side` is 1 for left and -1 for right."""

    side: int
    opens: float
    due: float
    """Where the move begins at cruising speed, if there is no traffic to find a gap in."""
    due_slowly: float
    """The same for a slow car, which needs less road."""
    closes: float


@dataclass(eq=False)
class ReferenceLine:
    """`path` is sampled every `SPACING` metres from s = 0, and each array has a value for each of its points."""

    path: Path
    z: Array
    lane: Array
    lane_centre: Array
    """Offset of the true lane centre from the smoothed line."""
    half_width: Array
    speed_limit: Array
    cruise: Array
    """The limit as the settings scale it, lowered in time for bends and lower limits."""
    left: Side
    right: Side
    junctions: tuple[Junction, ...]
    controls: tuple[Control, ...]
    start_s: float
    end_s: float
    crosswalks: tuple[tuple[float, float], ...]
    """Where each begins and ends."""
    overtaking_side: int = 1
    """1 for left, where traffic keeps right."""
    change: Change | None = None
    shared: tuple[tuple[float, float], ...] = ()
    """The stretches of lane that both directions use."""

    # A long route has hundreds of junctions and controls, and a tick looks them up dozens of times.
    _exits: list[float] = field(init=False, repr=False)
    _stop_lines: list[float] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self._exits = [junction.exit for junction in self.junctions]
        self._stop_lines = [control.line for control in self.controls]

    def index(self, s: float) -> int:
        row, last = int(s / SPACING + 0.5), len(self.z) - 1
        return 0 if row < 0 else last if row > last else row

    def rows(self, first: float, last: float) -> slice:
        return slice(self.index(first), self.index(max(first, last)) + 1)

    def side(self, sign: int) -> Side:
        return self.left if sign > 0 else self.right

    def project(self, x: float, y: float, near: float, reach: float = 15.0) -> tuple[float, float]:
        """Like `Path.project`, looking only around `near`, since a route may cross itself."""
        path = self.path
        near = min(max(near, 0.0), path.s.item(-1))
        rows = self.rows(near - reach, near + reach)
        return project_on(path.s[rows], path.x[rows], path.y[rows], x, y)

    def nearest_pass(self, pose: Pose, near: float, reach: float) -> float:
        """The place around `near` that best fits a pose. Its heading tells apart two passes that run side by side."""
        path = self.path[self.rows(near - reach, near + reach)]
        misfit = np.hypot(path.x - pose.x, path.y - pose.y) + _FACING_AWAY * (1.0 - np.cos(path.yaw - pose.yaw))
        return float(path.s[np.argmin(misfit)])

    def window(self, s: float, ahead: float) -> slice:
        """Rows to plan on, from `s` to at least `ahead` of it. Their grid is fixed, so that plans agree."""
        stride = 2 if ahead < 130.0 else 3
        first = max(min(self.index(s) // stride * stride, len(self.z) - 8 * stride), 0)
        count = 20 * math.ceil(ahead / (stride * SPACING) / 20) + 4
        return slice(first, first + stride * count, stride)

    def junction_after(self, s: float) -> Junction | None:
        """The junction that `s` is in, or the next one."""
        after = bisect_right(self._exits, s)
        return self.junctions[after] if after < len(self.junctions) else None

    def controls_between(self, first: float, last: float) -> tuple[Control, ...]:
        """Those whose stop line lies strictly between two places."""
        return self.controls[bisect_right(self._stop_lines, first) : bisect_left(self._stop_lines, last)]


def build_reference_lines(
    road_map: RoadMap, route: Route, settings: Settings, drive_through: bool = False, vehicle: VehicleSpec | None = None
) -> list[ReferenceLine]:
    legs = [fitted_to(vehicle or VehicleSpec(), road_map, leg) for leg in route_legs(road_map, route)]
    lines = [_smoothed(road_map, leg, settings) for leg in legs]
    for line, following in zip(lines[-2::-1], lines[:0:-1], strict=True):
        line.change = _change_window(line, following, _RUN_OUT if drive_through else 0.0)
    for first, line in enumerate(lines[:-1]):
        limit = np.minimum(line.cruise, _pace_for_changes(lines[first : first + _MOST_CHANGES + 1]))
        line.cruise = brake_backwards(limit, SPACING, 0.8 * settings.driving.braking)
    return lines


def _smoothed(road_map: RoadMap, leg: Leg, settings: Settings) -> ReferenceLine:
    uneven = Path.through(smooth_guide_line(leg.points, _MAX_SHIFT, settings.qp_solver))
    s = np.arange(0.0, uneven.s[-1], SPACING)
    path = Path(s, *(np.interp(s, uneven.s, values) for values in (uneven.x, uneven.y, uneven.yaw, uneven.curvature)))
    raw_s = np.linspace(0.0, (len(leg.points) - 1) * SPACING, len(uneven))
    row = np.rint(np.interp(s, uneven.s, raw_s) / SPACING).astype(int)

    def moved(raw: float) -> float:
        return float(np.interp(raw, raw_s, uneven.s))

    dx, dy = leg.points[row, 0] - path.x, leg.points[row, 1] - path.y
    stops = [(moved(raw), stop) for raw, stop in leg.stop_lines]
    junctions, controls = junctions_and_controls(road_map, path, leg.lane[row], leg.junction[row] >= 0, stops)
    limit = np.nan_to_num(leg.speed_limit[row], nan=settings.driving.default_speed_limit)
    # A junction is no faster than the roads that it joins, whatever limit its connector has.
    for a, b in runs(leg.junction[row] >= 0):
        limit[a:b] = np.minimum(limit[a:b], max(limit[max(a - 1, 0)], limit[min(b, len(limit) - 1)]))
    left, right = (
        Side(side.lane[row], side.use[row], side.width[row], side.may_cross[row], side.solid[row])
        for side in (leg.left, leg.right)
    )
    return ReferenceLine(
        path, leg.z[row], leg.lane[row], dy * np.cos(path.yaw) - dx * np.sin(path.yaw), leg.width[row] / 2,
        limit, _cruise(path, limit, controls, settings), left, right, junctions, tuple(controls),
        moved(leg.start_s), moved(leg.end_s), crosswalks_on(road_map, path, leg.z[row]),
        shared=tuple((float(s[a]), float(s[b - 1])) for a, b in runs(road_map.table.twin[leg.lane[row]] >= 0)),
        overtaking_side=-kerb_side(road_map.lanes[int(leg.lane[len(leg.lane) // 2])]),
    )  # fmt: skip


def junctions_and_controls(
    road_map: RoadMap, path: Path, lanes: Array, in_junction: Array, stops: list[tuple[float, StopLine]]
) -> tuple[tuple[Junction, ...], list[Control]]:
    """The arrays have a value for each point of `path`. `stops` has the lines that it crosses, and where."""
    s, edges = path.s, runs(in_junction)
    controls = []
    for at, stop in sorted(stops, key=lambda crossed: crossed[0]):
        trigger = road_map.signals[stop.signal_id].trigger
        if not 0.0 < at < s[-1]:
            continue
        entry = next((s[a] for a, _ in edges if at - 6.0 < s[a] < at + 25.0), at)
        near = path[max(int((at - 15.0) / SPACING), 0) : int((at + 8.0) / SPACING)]
        middle = near.project(trigger.x, trigger.y)[0] if trigger else at - 3.0
        controls.append(Control(stop.signal_id, stop.kind, at, float(entry), middle))
    junctions = tuple(
        Junction(
            float(s[a]),
            float(s[b - 1]),
            min([float(s[a]), *(control.line for control in controls if control.entry == s[a])]),
            conflict_zone(road_map, list(dict.fromkeys(lanes[a:b].tolist()))),
        )
        for a, b in edges
    )
    return junctions, controls


def crosswalks_on(road_map: RoadMap, path: Path, z: Array) -> tuple[tuple[float, float], ...]:
    spans, stride = [], round(_CROSSWALK_REACH / SPACING)
    corners = np.array([walk.outline[0] for walk in road_map.crosswalks]).reshape(-1, 2)
    apart = np.hypot(corners[:, :1] - path.x[::stride], corners[:, 1:] - path.y[::stride])
    for index in np.flatnonzero(apart.min(axis=1) < 2 * _CROSSWALK_REACH).tolist():
        walk = road_map.crosswalks[index]
        (x0, y0), (x1, y1) = walk.outline.T[:, :, None], np.roll(walk.outline, 1, axis=0).T[:, :, None]
        rows = np.flatnonzero((path.x > x0.min()) & (path.x < x0.max()) & (np.abs(z - walk.z) < OTHER_DECK))
        x, y = path.x[rows], path.y[rows]
        # A point is inside if a ray from it crosses the outline an odd number of times.
        crossings = ((y0 > y) != (y1 > y)) & (((x - x0) * (y1 - y0) < (y - y0) * (x1 - x0)) == (y1 > y0))
        rows = rows[crossings.sum(axis=0) % 2 == 1]
        crossed = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
        spans += [(float(path.s[run[0]]) - SPACING, float(path.s[run[-1]]) + SPACING) for run in crossed]
    return tuple(sorted(spans))


def _cruise(path: Path, limit: Array, controls: list[Control], settings: Settings) -> Array:
    driving = settings.driving
    cruise = np.minimum(limit * driving.speed_factor, driving.max_speed)
    for control in controls:
        if control.kind == SignalKind.LIGHT:
            near = (path.s > control.line - 50.0) & (path.s < control.line)
            cruise[near] = np.minimum(cruise[near], _LIGHT_APPROACH)
    # The speed planner sees bends on the planned path. This looser limit covers those beyond its horizon.
    bends = np.sqrt(2.0 * driving.lateral_acceleration / (np.abs(path.curvature) + 1e-6))
    return brake_backwards(np.minimum(cruise, bends), SPACING, 0.8 * driving.braking)


def _change_window(line: ReferenceLine, following: ReferenceLine, run_out: float) -> Change:
    """The stretch around the route's own change where the lanes run side by side, within the markings if they allow."""
    here, target = line.index(line.end_s), following.path.pose_at(following.start_s)
    across = line.project(target.x, target.y, line.end_s)[1]
    sign, apart = 1 if across > 0 else -1, max(abs(across), _WHOLE_LANE)
    side = line.side(sign)
    beside = np.isin(side.lane, following.lane)
    opens, closes = _run_around(beside & side.may_cross, here)
    if closes - opens < _ROOM_FOR_A_CHANGE:
        opens, closes = _run_around(beside, here)
    opens += SPACING * int(np.argmax(side.width[line.rows(opens, closes)] > _OPENED))
    closes -= SPACING * int(np.argmax(2 * line.half_width[line.rows(opens, closes)][::-1] > _OPENED))
    last = following.change.closes - _ROOM_FOR_A_CHANGE if following.change else following.end_s + run_out
    closes = min(closes, line.end_s + last - following.start_s)
    opens = min(max(opens, line.end_s - _EARLY_CHANGE), closes - _ROOM_FOR_A_CHANGE)
    while opens < min(closes, line.end_s) and abs(offset_of_next(line, following, opens)) > apart + _CONVERGING:
        opens += SPACING

    def due(speed: float, next_due: float) -> float:
        length = 4.0 * max(speed, SLOW_CHANGE)
        latest = closes - length - max(50.0, length**2 / 120.0)
        return max(min(line.end_s - 0.5 * length, latest, line.end_s + next_due - following.start_s - length), opens)

    after, end = following.change, following.end_s + run_out
    fast = due(float(line.cruise[here]), after.due if after else end)
    return Change(sign, opens, fast, due(SLOW_CHANGE, after.due_slowly if after else end), closes)


def offset_of_next(line: ReferenceLine, following: ReferenceLine, s: float) -> float:
    """Where the following line runs, abreast of `s` on this one."""
    beside = line.path.pose_at(s)
    return -following.project(beside.x, beside.y, following.start_s + s - line.end_s, 30.0)[1]


def _pace_for_changes(lines: list[ReferenceLine]) -> Array:
    """Along the first line, the speed at which each of the coming lane changes still fits before it closes."""
    first = lines[0]
    assert first.change
    start, pace, shifted = np.maximum(first.path.s, first.change.opens), np.full(len(first.z), np.inf), 0.0
    for count, (line, following) in enumerate(pairwise(lines), 1):
        assert line.change
        pace = np.minimum(pace, (line.change.closes + shifted + 8.0 - start) / (count * _CHANGE_TIME))
        shifted += line.end_s - following.start_s
    return np.maximum(pace, 7.0)


def _run_around(mask: Array, row: int) -> tuple[float, float]:
    """The run of true values nearest to `row`, in metres; `row` alone if there is none within a few metres."""
    first, last = min(
        runs(mask).tolist(), key=lambda run: max(run[0] - row, row - run[1]), default=(math.inf, math.inf)
    )
    if max(first - row, row - last) * SPACING > 10.0:
        first = last = row
    return first * SPACING, last * SPACING
