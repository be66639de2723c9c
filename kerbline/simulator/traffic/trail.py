"""A background car, and the trail that it will follow: a ring of steps a metre apart, grown as the car goes.

Steps are counted from where the car began, so a difference of two counts is a distance.
"""

import math

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel
from kerbline.simulator.bodies import Record
from kerbline.simulator.traffic.network import NO_LINE, Network, chance, place_at, point_before

RING = 256
_AHEAD = 240
_MERGE_LENGTH = 20.0
_CORNERING = 2.5  # m/s2
_TOP_SPEED = 30.0

STEP = np.dtype(
    [(name, np.float64) for name in ("x", "y", "z", "yaw", "s", "speed")]
    + [("lane", np.int64), ("junction", np.int64), ("line", np.int64), ("shared", np.bool_)],
    align=True,
)
"""`speed` is the most that the car wants here. A `shared` step lies where lanes cross, merge or are one."""

CAR = np.dtype(
    [
        ("id", np.int64),  # 0 while the car is not on the road
        ("row", np.int64),
        ("random", np.int64),
        ("last", np.int64),  # the last step grown
        ("served", np.int64),  # the step of the last stop sign that it stopped at
        ("entry", np.int64),  # the passage through a junction that it holds, or will ask for next
        ("exit", np.int64),
        ("held_to", np.int64),  # it has the right of way on shared steps up to here
        ("settled_at", np.int64),  # where its last lane change ends
        ("at", np.float64),  # the middle of the car, in steps
        ("speed", np.float64),
        ("acceleration", np.float64),
        ("half_length", np.float64),
        ("half_width", np.float64),
        ("pace", np.float64),  # share of the speed limit
        ("headway", np.float64),
        ("refused", np.float64),  # s for which it has given way at a junction
        ("shut_out", np.float64),  # s for which its way through a junction has been full
        ("idle", np.float64),
        ("coming", np.bool_),  # it is free to drive up to its next passage and has priority there
        ("giving_way", np.bool_),
        ("done", np.bool_),
    ],
    align=True,
)


@inner
def turn_between(start: float, end: float) -> float:
    return (end - start + math.pi) % math.tau - math.pi


@inner
def lay_step(car: Record, trail: Array, network: Network, lane_index: int, s: float) -> None:
    """Add a step at a place on a lane."""
    lane, points = network.lanes[lane_index], network.points
    row = point_before(lane, points, s)
    car.last += 1
    step = trail[car.last % RING]
    step.x, step.y, step.z, step.yaw = place_at(points, row, s)
    step.lane, step.junction, step.s, step.line = lane_index, lane.junction, s, NO_LINE
    step.shared = lane.junction >= 0 or lane.two_way or (lane.merges and lane.length - s < _MERGE_LENGTH)
    curvature = abs(points[row + 1].yaw - points[row].yaw) / max(points[row + 1].s - points[row].s, 0.1)
    bend_speed = max(math.sqrt(_CORNERING / (curvature + 1e-6)), 2.5)
    step.speed = min(points[row].limit * car.pace, bend_speed, _TOP_SPEED)


@inner
def _choose_successor(car: Record, network: Network, lane: Record) -> int:
    """Any that does not lead to a dead end, if there is one."""
    best, choice = -1.0, -1
    for i in range(lane.next_first, lane.next_end):
        score = chance(car) + network.lanes[network.successors[i]].endless
        if score > best:
            best, choice = score, network.successors[i]
    return choice


@inner
def grow(car: Record, trail: Array, network: Network) -> None:
    while car.last < car.at + _AHEAD:
        index, start, line = trail[car.last % RING].lane, trail[car.last % RING].s, NO_LINE
        for _ in range(100):  # lanes may be far shorter than a step
            lane = network.lanes[index]
            for i in range(lane.line_first, lane.line_end):
                if start < network.line_s[i] <= start + 1:
                    line = network.line_signals[i]
            if start + 1 <= lane.length:
                break
            index, start = _choose_successor(car, network, lane), start - lane.length
            if index < 0:
                return
        if line != NO_LINE:
            trail[car.last % RING].line = line
        lay_step(car, trail, network, index, start + 1)


@kernel
def start_trail(car: Record, trail: Array, network: Network, lane: int, s: float) -> None:
    for step in trail:
        step.shared, step.line = False, NO_LINE
    car.at, car.last = RING, RING - 1  # leaves room to count backwards
    lay_step(car, trail, network, lane, s)
    grow(car, trail, network)


@inner
def cut(car: Record, trail: Array, last: int) -> None:
    """Forget the trail after a step, so that it grows afresh, perhaps another way."""
    car.last, car.held_to = last, min(car.held_to, last)
    car.entry = car.exit = 0
    trail[last % RING].line = NO_LINE


@inner
def swerve(car: Record, trail: Array, network: Network, lane: int, s: float, length: int) -> None:
    """Lead the trail over to another lane, on which the car is abreast of `s`, in `length` steps."""
    here = int(car.at)
    x, y = trail[here % RING].x, trail[here % RING].y
    cut(car, trail, here - 1)
    lay_step(car, trail, network, lane, s)
    grow(car, trail, network)
    first = trail[here % RING]
    offset = (y - first.y) * math.cos(first.yaw) - (x - first.x) * math.sin(first.yaw)
    for k in range(min(length, car.last - here)):
        step, phase = trail[(here + k) % RING], math.pi * k / length
        aside = offset * (1 + math.cos(phase)) / 2
        step.x, step.y = step.x - aside * math.sin(step.yaw), step.y + aside * math.cos(step.yaw)
        step.yaw -= math.atan(offset * math.sin(phase) * math.pi / (2 * length))
    car.settled_at = here + length


@inner
def place_body(car: Record, trail: Array, body: Record) -> None:
    here = min(int(car.at), car.last - 1)
    a, b, t = trail[here % RING], trail[(here + 1) % RING], car.at - here
    turn = turn_between(a.yaw, b.yaw)
    body.yaw = turn_between(0.0, a.yaw + turn * t)
    cos, sin = math.cos(body.yaw), math.sin(body.yaw)
    body.x = a.x + (b.x - a.x) * t - body.centre_ahead * cos + body.centre_left * sin
    body.y = a.y + (b.y - a.y) * t - body.centre_ahead * sin - body.centre_left * cos
    body.z, body.pitch = a.z + (b.z - a.z) * t, math.atan(b.z - a.z)
    body.speed, body.vx, body.vy, body.yaw_rate = car.speed, car.speed * cos, car.speed * sin, car.speed * turn
