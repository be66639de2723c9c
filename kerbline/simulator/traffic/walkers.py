"""Background walkers. Each heads for a mark that slides along a pavement, and now and then jumps across the road."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, KIND, VX, VY, YAW, X, Y, Z
from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.kernels import inner, kernel
from kerbline.simulator.bodies import WALKER, Record, underside
from kerbline.simulator.traffic.looking import rows_near
from kerbline.simulator.traffic.network import Network, chance, place_at, point_before

_JAYWALKS = 1 / 150  # times a second
_TAKES_CROSSWALK = 0.5
_WIDEST_ROAD = 30.0
_LOOKS_AHEAD = 3.0  # s of the traffic's motion
_WAITS_AT_KERB, _WAITS_IF_BLOCKED, _RESTS_BETWEEN = 15.0, 3.0, 20.0  # s
STROLLING, WAITING, CROSSING = range(3)

STROLLER = np.dtype(
    [(name, np.int64) for name in ("id", "row", "random", "doing", "lane", "other_lane")]
    + [(name, np.float64) for name in ("s", "other_s", "direction", "pace", "aside", "waited", "since_crossing")],
    align=True,
)
"""`lane` and `s` are its mark. While it waits or crosses, the `other` place is on the other side of the road."""


class Pavements(NamedTuple):
    ends: Array
    """Rows of lane, s, x, y, z: both ends of every pavement."""
    opposite: Array
    """For each lane of the map, the pavement across its road, or -1."""
    crosswalks: Array
    """Rows of x, y, lane, s: an end of a crosswalk, and the place on the pavement at its other end."""


def find_pavements(road_map: RoadMap) -> Pavements:
    table = road_map.table
    lanes = np.flatnonzero((table.kind == LaneKind.SIDEWALK) & (table.length > 0.5))
    rows = np.concatenate([table.first[lanes], table.first[lanes + 1] - 1])
    ends = np.column_stack([np.tile(lanes, 2), table.s[rows], table.x[rows], table.y[rows], table.z[rows]])
    roadside = lanes[table.junction[lanes] < 0]
    keys = zip(
        table.road[roadside].tolist(), table.section[roadside].tolist(), table.lane_id[roadside] > 0, strict=True
    )
    sides = dict(zip(keys, roadside.tolist(), strict=True))
    opposite = np.full(len(table.kind), -1, dtype=np.int64)
    for (road, section, is_left), lane in sides.items():
        opposite[lane] = sides.get((road, section, not is_left), -1)
    crosswalks = [row for crosswalk in road_map.crosswalks for row in _crosswalk_rows(road_map, crosswalk.outline)]
    return Pavements(ends, opposite, np.array(crosswalks, dtype=float).reshape(-1, 4))


def _crosswalk_rows(road_map: RoadMap, outline: Array) -> list[tuple[float, ...]]:
    edges = np.roll(outline, -1, axis=0) - outline
    along, middle = edges[np.hypot(*edges.T).argmax()] / 2, (outline.min(axis=0) + outline.max(axis=0)) / 2
    a, b = (road_map.locate(x, y, kinds=(LaneKind.SIDEWALK,)) for x, y in (middle + along, middle - along))
    if a is None or b is None or max(a.distance, b.distance) > 5:
        return []
    return [(*road_map.lanes[near.lane].pose_at(near.s)[:2], far.lane, far.s) for near, far in ((a, b), (b, a))]


@inner
def mark_of(walker: Record, network: Network, lane: int, s: float) -> tuple[float, float, float]:
    """A place on a pavement, to the right of its middle so that walkers who meet can pass."""
    row = point_before(network.lanes[lane], network.points, s)
    x, y, z, yaw = place_at(network.points, row, s)
    right = walker.direction * min(walker.aside, network.points[row].width / 4)
    return x + right * math.sin(yaw), y - right * math.cos(yaw), z


@inner
def _slide_mark(walker: Record, network: Network, ends: Array) -> None:
    """At the end of a pavement take one that adjoins it, or turn round."""
    length = network.lanes[walker.lane].length
    walker.s += walker.direction * 0.5
    if 0 <= walker.s <= length:
        return
    walker.s = min(max(walker.s, 0.0), length)
    x, y, z = mark_of(walker, network, walker.lane, walker.s)
    best, choice = 3.0, -1
    for i in range(len(ends)):
        if abs(ends[i, 2] - x) < 3 and abs(ends[i, 4] - z) < 1 and ends[i, 0] != walker.lane:
            score = math.hypot(ends[i, 2] - x, ends[i, 3] - y) + chance(walker) * 0.5
            if score < best:
                best, choice = score, i
    if choice < 0:
        walker.direction = -walker.direction
    else:
        walker.lane, walker.s, walker.direction = (
            int(ends[choice, 0]),
            ends[choice, 1],
            -1.0 if ends[choice, 1] else 1.0,
        )


@inner
def _is_clear(body: Record, x: float, y: float, seconds: float, seen: Array) -> bool:
    """Whether nothing but walkers is on the straight line to a point, or will drive onto it within some seconds."""
    line = (
        (body.x + x) / 2,
        (body.y + y) / 2,
        math.atan2(y - body.y, x - body.x),
        math.hypot(x - body.x, y - body.y) / 2,
    )
    reach = line[3] + 8 + 30 * seconds
    for row in rows_near(seen, line[0], reach):
        if (
            seen[row, KIND] != WALKER
            and abs(seen[row, Y] - line[1]) < reach
            and abs(seen[row, Z] - underside(body)) < 3
        ):
            dx, dy = seen[row, VX] * seconds / 2, seen[row, VY] * seconds / 2
            swept = (seen[row, X] + dx, seen[row, Y] + dy, seen[row, YAW], seen[row, HALF_LENGTH] + math.hypot(dx, dy))
            if box_gap(*line, 0.3, *swept, seen[row, HALF_WIDTH]) < 0:
                return False
    return True


@inner
def _think_of_crossing(walker: Record, body: Record, network: Network, pavements: Pavements, dt: float) -> None:
    lane, s = -1, 0.0
    if chance(walker) < _JAYWALKS * dt and pavements.opposite[walker.lane] >= 0:
        lane = pavements.opposite[walker.lane]
        s = network.lanes[lane].length * (1 - walker.s / network.lanes[walker.lane].length)
    for crosswalk in pavements.crosswalks:
        if abs(crosswalk[0] - body.x) < 1.5 and abs(crosswalk[1] - body.y) < 1.5:
            walker.since_crossing = 0.0
            if chance(walker) < _TAKES_CROSSWALK:
                lane, s = int(crosswalk[2]), crosswalk[3]
            break
    if lane >= 0:
        x, y, z = mark_of(walker, network, lane, s)
        if math.hypot(x - body.x, y - body.y) < _WIDEST_ROAD and abs(z - underside(body)) < 2:
            walker.doing, walker.other_lane, walker.other_s, walker.waited = WAITING, lane, s, 0.0


@inner
def _swap_sides(walker: Record) -> None:
    walker.lane, walker.other_lane, walker.s, walker.other_s = walker.other_lane, walker.lane, walker.other_s, walker.s
    walker.doing, walker.waited = CROSSING, 0.0


@inner
def _steer(walker: Record, body: Record, network: Network, pavements: Pavements, seen: Array, dt: float) -> None:
    body.walk_x = body.walk_y = 0.0
    walker.since_crossing += dt
    if walker.doing == WAITING:
        walker.waited += dt
        x, y, _ = mark_of(walker, network, walker.other_lane, walker.other_s)
        if _is_clear(body, x, y, _LOOKS_AHEAD, seen):
            _swap_sides(walker)
        elif walker.waited > _WAITS_AT_KERB:
            walker.doing, walker.waited, walker.since_crossing = STROLLING, 0.0, 0.0
        return
    x, y, _ = mark_of(walker, network, walker.lane, walker.s)
    distance = math.hypot(x - body.x, y - body.y)
    if distance < 1.2:
        if walker.doing == CROSSING:
            walker.doing, walker.since_crossing = STROLLING, 0.0
        _slide_mark(walker, network, pavements.ends)
    cos, sin = (x - body.x) / max(distance, 0.1), (y - body.y) / max(distance, 0.1)
    if _is_clear(body, body.x + cos, body.y + sin, 0.8 * (walker.doing == CROSSING), seen) or walker.waited < 0:
        body.walk_x, body.walk_y, walker.waited = cos * walker.pace, sin * walker.pace, min(walker.waited + dt, 0.0)
    elif walker.waited < _WAITS_IF_BLOCKED:
        walker.waited += dt
    else:
        if walker.doing == CROSSING:
            _swap_sides(walker)
        else:
            walker.direction = -walker.direction
            walker.s = min(max(walker.s + 3 * walker.direction, 0.0), network.lanes[walker.lane].length)
        walker.waited = -0.6  # long enough to step away from what is in the way
    if walker.doing == STROLLING and walker.since_crossing > _RESTS_BETWEEN:
        _think_of_crossing(walker, body, network, pavements, dt)


@kernel
def steer_walkers(
    walkers: Array, bodies: Array, network: Network, pavements: Pavements, seen: Array, frame: int, dt: float
) -> None:
    """Each walker makes up its mind five times a second; the simulation moves it."""
    period = max(round(0.2 / dt), 1)
    for i in range(-frame % period, len(walkers), period):
        if walkers[i].id != 0:
            _steer(walkers[i], bodies[walkers[i].row], network, pavements, seen, dt * period)
