"""A leg of the route, smoothed once and annotated with what the behaviour needs along it."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbline.config.settings import Settings
from kerbline.planners.road.guide_line import smooth_guide_line
from kerbline.planners.speed.search import brake_backwards
from kerbline.roads.model import RoadMap, SignalKind
from kerbline.roads.reference import SPACING, ReferenceLine, Side, route_legs
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Path

_MAX_SHIFT = 0.2
_ROOM_FOR_A_CHANGE = 22.0
_EARLY_CHANGE = 200.0
"""How far before the route's own place a lane change may begin."""
_RUN_OUT = 60.0
"""How far past its end a route that is driven through may finish its last lane change."""
_CHANGE_TIME = 3.0
SLOW_CHANGE = 10.0
"""m/s. No less road is set aside for a lane change than it takes at this speed."""
_MOST_CHANGES = 5
_LIGHT_APPROACH = 18.0
"""m/s. Any faster, and there is a stretch from which a 3 s yellow can be neither cleared nor stopped for in comfort."""


class Junction(NamedTuple):
    entry: float
    exit: float
    turn: float
    """Change of heading, positive to the left."""


class Control(NamedTuple):
    """A light or sign on the guide."""

    signal_id: str
    kind: SignalKind
    line: float
    entry: float
    """Where the junction that it guards begins."""
    trigger: float
    """The middle of its trigger volume."""


class Change(NamedTuple):
    """The stretch in which to move over to the next guide. `side` is 1 for left and -1 for right."""

    side: int
    opens: float
    due: float
    """Where the move begins at cruising speed, if there is no traffic to find a gap in."""
    due_slowly: float
    """The same for a slow car, which needs less road."""
    closes: float


@dataclass
class Guide:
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
    change: Change | None = None

    def index(self, s: float) -> int:
        return min(max(int(s / SPACING + 0.5), 0), len(self.z) - 1)

    def rows(self, first: float, last: float) -> slice:
        return slice(self.index(first), self.index(max(first, last)) + 1)

    def side(self, sign: int) -> Side:
        return self.left if sign > 0 else self.right

    def project(self, x: float, y: float, near: float, reach: float = 15.0) -> tuple[float, float]:
        """Like `Path.project`, looking only around `near`, since a route may cross itself."""
        near = min(max(near, 0.0), float(self.path.s[-1]))
        return self.path[self.rows(near - reach, near + reach)].project(x, y)

    def junction_after(self, s: float) -> Junction | None:
        """The junction that `s` is in, or the next one."""
        return next((junction for junction in self.junctions if junction.exit > s), None)


def build_guides(road_map: RoadMap, route: Route, settings: Settings, drive_through: bool = False) -> list[Guide]:
    guides = [_smoothed(road_map, line, settings) for line in route_legs(road_map, route)]
    for guide, following in zip(guides[-2::-1], guides[:0:-1], strict=True):
        guide.change = _change_window(guide, following, _RUN_OUT if drive_through else 0.0)
    for first, guide in enumerate(guides[:-1]):
        limit = np.minimum(guide.cruise, _pace_for_changes(guides[first : first + _MOST_CHANGES + 1]))
        guide.cruise = brake_backwards(limit, SPACING, 0.8 * settings.driving.braking)
    return guides


def _smoothed(road_map: RoadMap, line: ReferenceLine, settings: Settings) -> Guide:
    uneven = Path.through(smooth_guide_line(line.points, _MAX_SHIFT, settings.qp_solver))
    s = np.arange(0.0, uneven.s[-1], SPACING)
    path = Path(s, *(np.interp(s, uneven.s, values) for values in (uneven.x, uneven.y, uneven.yaw, uneven.curvature)))
    raw_s = np.linspace(0.0, (len(line.points) - 1) * SPACING, len(uneven))
    row = np.rint(np.interp(s, uneven.s, raw_s) / SPACING).astype(int)

    def moved(raw: float) -> float:
        return float(np.interp(raw, raw_s, uneven.s))

    dx, dy = line.points[row, 0] - path.x, line.points[row, 1] - path.y
    edges = np.flatnonzero(np.diff(np.concatenate([[0], line.junction[row] >= 0, [0]]))).reshape(-1, 2)
    junctions = tuple(Junction(s[a], s[b - 1], float(path.yaw[b - 1] - path.yaw[a])) for a, b in edges)
    controls = []
    for raw, stop in line.stop_lines:
        at, trigger = moved(raw), road_map.signals[stop.signal_id].trigger
        if not 0.0 < at < s[-1]:
            continue
        entry = next((j.entry for j in junctions if at - 6.0 < j.entry < at + 25.0), at)
        near = path[max(int((at - 15.0) / SPACING), 0) : int((at + 8.0) / SPACING)]
        middle = near.project(trigger.x, trigger.y)[0] if trigger else at - 3.0
        controls.append(Control(stop.signal_id, stop.kind, at, float(entry), middle))
    limit = np.nan_to_num(line.speed_limit[row], nan=settings.driving.default_speed_limit)
    left, right = (
        Side(side.lane[row], side.use[row], side.width[row], side.may_cross[row]) for side in (line.left, line.right)
    )
    return Guide(
        path, line.z[row], line.lane[row], dy * np.cos(path.yaw) - dx * np.sin(path.yaw), line.width[row] / 2,
        limit, _cruise(path, limit, controls, settings), left, right, junctions, tuple(controls),
        moved(line.start_s), moved(line.end_s),
    )  # fmt: skip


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


def _change_window(guide: Guide, following: Guide, run_out: float) -> Change:
    """The stretch around the route's own change where the lanes run side by side, within the markings if they allow."""
    here, target = guide.index(guide.end_s), following.path.pose_at(following.start_s)
    sign = 1 if guide.project(target.x, target.y, guide.end_s)[1] > 0 else -1
    side = guide.side(sign)
    beside = np.isin(side.lane, following.lane)
    opens, closes = _run_around(beside & side.may_cross, here)
    if closes - opens < _ROOM_FOR_A_CHANGE:
        opens, closes = _run_around(beside, here)
    last = following.change.closes - _ROOM_FOR_A_CHANGE if following.change else following.end_s + run_out
    closes = min(closes, guide.end_s + last - following.start_s)
    opens = min(max(opens, guide.end_s - _EARLY_CHANGE), closes - _ROOM_FOR_A_CHANGE)

    def due(speed: float, next_due: float) -> float:
        length = 4.0 * max(speed, SLOW_CHANGE)
        latest = closes - length - max(50.0, length**2 / 120.0)
        return max(min(guide.end_s - 0.5 * length, latest, guide.end_s + next_due - following.start_s - length), opens)

    after, end = following.change, following.end_s + run_out
    fast = due(float(guide.cruise[here]), after.due if after else end)
    return Change(sign, opens, fast, due(SLOW_CHANGE, after.due_slowly if after else end), closes)


def _pace_for_changes(guides: list[Guide]) -> Array:
    """Along the first guide, the speed at which each of the coming lane changes still fits before it closes."""
    first = guides[0]
    assert first.change
    start, pace, shifted = np.maximum(first.path.s, first.change.opens), np.full(len(first.z), np.inf), 0.0
    for count, (guide, following) in enumerate(pairwise(guides), 1):
        assert guide.change
        pace = np.minimum(pace, (guide.change.closes + shifted + 8.0 - start) / (count * _CHANGE_TIME))
        shifted += guide.end_s - following.start_s
    return np.maximum(pace, 7.0)


def _run_around(mask: Array, row: int) -> tuple[float, float]:
    """The run of true values nearest to `row`, in metres; `row` alone if there is none within a few metres."""
    runs = np.flatnonzero(np.diff(np.concatenate([[0], mask, [0]]))).reshape(-1, 2)
    first, last = min(runs.tolist(), key=lambda run: max(run[0] - row, row - run[1]), default=(math.inf, math.inf))
    if max(first - row, row - last) * SPACING > 10.0:
        first = last = row
    return first * SPACING, last * SPACING
