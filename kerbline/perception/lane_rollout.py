"""Kernels that roll a vehicle out along the lanes it may take, and anything else along its heading."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, KIND, VX, VY, YAW, YAW_RATE, ActorKind, X, Y
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import STEP, STEPS, TIMES
from kerbline.scene.kernels import inner, kernel

MOST_WAYS = 5
POSSIBLE, PLAUSIBLE, EXPECTED = 0.3, 0.5, 1.0
"""Weights of a way: one that an actor could take; one that others just took, or that runs a stop; its likeliest."""
_RECENT = 15.0
"""s for which what one vehicle did at a fork or a stop line is expected of the next."""
_TURNS = 0.5
"""rad. A lane that bends by more is a turn."""
_WIDEST_TURN = 80.0
"""m of radius. A road that winds more gently is no turn, however far it bends in all."""
_RUNS_THROUGH = 4.0
"""m/s. A vehicle that is faster at its stop line does not stop there."""
_MOST_LANES = 24
_FADING, _STRAIGHTENING = np.exp(-TIMES / 2.0), np.exp(-TIMES / 0.8)
"""The shares of an acceleration and of a yaw rate that are left at each step."""
_FIRM, _GAINING, _SETTING_OFF = 1.0, 3.5, 5.0
"""m/s2: what counts as firm, and the most that is expected of a driver alone and of one who joins a stream."""
_CATCHING_UP = 1.0
"""m/s over the stream's speed."""
_CORNERING = 4.5
"""m/s2; the most that a driver is expected to turn with."""
_OBEYING = 3.2
"""m/s2. A driver who would have to brake harder than this for a red light is taken to be running it."""


class Network(NamedTuple):
    """The columns of a lane table that prediction reads."""

    first: Array
    s: Array
    x: Array
    y: Array
    yaw: Array
    width: Array
    length: Array
    successor_first: Array
    successors: Array
    halt: Array
    """By lane: the s of a red light's or a stop sign's line, or infinity."""
    run_at: Array
    """By lane: when a vehicle last ran that line."""
    turned_at: Array
    turn_speed: Array
    """By lane: when a vehicle last turned through it, and how fast."""


@inner
def _travel(speed: float, acceleration: float, stream: float, out: Array) -> None:
    """Distance at each step. `stream` is the speed of the traffic that the actor is catching up with, or 0.

    Firm braking lasts to a stop, and firm acceleration until the stream's speed. Anything else fades.
    """
    out[0], top = 0.0, max(stream, speed) + _CATCHING_UP
    for k in range(1, STEPS):
        if stream > 0.0 and acceleration > _FIRM:
            after = min(speed + min(acceleration, _SETTING_OFF) * STEP, top)
        else:
            faded = acceleration if acceleration < -_FIRM else acceleration * _FADING[k]
            after = max(speed + min(faded, _GAINING) * STEP, 0.0)
        out[k] = out[k - 1] + 0.5 * (speed + after) * STEP
        speed = after


@inner
def _along_heading(actor: Array, travel: Array, out: Array) -> None:
    walker = actor[KIND] == ActorKind.WALKER.value
    x, y, course, turned = actor[X], actor[Y], math.atan2(actor[VY], actor[VX]), 0.0
    cos, sin = math.cos(course), math.sin(course)
    for k in range(STEPS):
        if k > 0:
            moved = travel[k] - travel[k - 1]
            turned += 0.0 if walker or moved == 0.0 else actor[YAW_RATE] * STEP * _STRAIGHTENING[k]
            if not walker:
                cos, sin = math.cos(course + turned), math.sin(course + turned)
            x, y = x + moved * cos, y + moved * sin
        out[k, 0], out[k, 1], out[k, 2] = x, y, actor[YAW] + turned
        out[k, 3], out[k, 4] = actor[HALF_LENGTH], actor[HALF_WIDTH]


@inner
def _turn(net: Network, lane: int) -> float:
    return abs(net.yaw[net.first[lane + 1] - 1] - net.yaw[net.first[lane]])


@inner
def _sharp_turn(net: Network, lane: int) -> float:
    turn = _turn(net, lane)
    return turn if net.length[lane] < _WIDEST_TURN * turn else 0.0


@inner
def _along_lanes(net: Network, actor: Array, match: Array, lanes: Array, count: int, travel: Array, out: Array) -> None:
    """Keep the present offset, carried on by the present drift for a moment, and no further than the next lane."""
    start, offset, error = match[2], match[3], match[4]
    speed = max(math.hypot(actor[VX], actor[VY]), 0.1)
    # On a bend the body points a little off its course, so the drift is taken from the velocity.
    slope = math.tan((math.atan2(actor[VY], actor[VX]) - actor[YAW] + error + math.pi) % math.tau - math.pi)
    width = net.width[net.first[lanes[0]]]
    drift = slope * max(1.3 * speed, 4.0) if abs(slope) * speed > 0.25 or abs(slope) > 0.1 else 0.0
    if drift * offset < 0.0:
        drift = math.copysign(min(abs(drift), abs(offset)), drift)
    else:
        drift = math.copysign(min(abs(drift), max(width - abs(offset), 0.0)), drift)
    if _sharp_turn(net, lanes[0]) > 0.4:
        drift = -0.5 * offset
    over = max(abs(drift) / max(abs(slope), 1e-3), 3.0) if _sharp_turn(net, lanes[0]) <= 0.4 else 10.0
    i, before, row = 0, -start, net.first[lanes[0]]
    heading, cos, sin = math.inf, 1.0, 0.0
    for k in range(STEPS):
        gone = travel[k]
        while i < count - 1 and gone - before > net.length[lanes[i]]:
            before += net.length[lanes[i]]
            i += 1
            row = net.first[lanes[i]]
        at = gone - before
        while row < net.first[lanes[i] + 1] - 2 and net.s[row + 1] < at:
            row += 1
        share = (at - net.s[row]) / max(net.s[row + 1] - net.s[row], 1e-6)
        yaw = net.yaw[row] + min(share, 1.0) * (net.yaw[row + 1] - net.yaw[row])
        if abs(yaw - heading) > 0.01:
            heading, cos, sin = yaw, math.cos(yaw), math.sin(yaw)
        done = min(gone / over, 1.0)
        aside = offset + drift * done
        out[k, 0] = net.x[row] + share * (net.x[row + 1] - net.x[row]) - aside * sin
        out[k, 1] = net.y[row] + share * (net.y[row + 1] - net.y[row]) + aside * cos
        out[k, 2], out[k, 3], out[k, 4] = yaw + error * (1.0 - done), actor[HALF_LENGTH], actor[HALF_WIDTH]


@inner
def _branches(net: Network, lane: int, reach: float, ways: Array, counts: Array, likely: Array) -> int:
    """Lane sequences from `lane` that cover `reach`. One is likely while it goes straightest at each fork."""
    ways[0, 0], counts[0], likely[0] = lane, 1, True
    total, way = 1, 0
    while way < total:
        covered = 0.0
        for i in range(counts[way]):
            covered += net.length[ways[way, i]]
        while covered < reach and counts[way] < _MOST_LANES:
            last = ways[way, counts[way] - 1]
            first, end = net.successor_first[last], net.successor_first[last + 1]
            if first == end:
                break
            straightest = net.successors[first]
            for j in range(first, end):
                if _turn(net, net.successors[j]) < _turn(net, straightest):
                    straightest = net.successors[j]
            for j in range(first, end):
                other = net.successors[j]
                if other != straightest and total < MOST_WAYS:
                    for i in range(counts[way]):
                        ways[total, i] = ways[way, i]
                    ways[total, counts[way]], counts[total] = other, counts[way] + 1
                    likely[total] = likely[way] and _turn(net, other) < _turn(net, straightest) + 0.4
                    total += 1
            ways[way, counts[way]] = straightest
            counts[way] += 1
            covered += net.length[straightest]
        way += 1
    return total


@inner
def _slow_for_turn(net: Network, lanes: Array, count: int, start: float, t: float, travel: Array, out: Array) -> float:
    """`travel` as it would be if the driver slowed for this way's first turn. The way's weight; 0 if too late."""
    room, turn_speed, weight = -start, math.inf, POSSIBLE
    for i in range(count):
        if _sharp_turn(net, lanes[i]) > _TURNS:
            turn_speed = math.sqrt(_CORNERING * net.length[lanes[i]] / _turn(net, lanes[i]))
            if t - net.turned_at[lanes[i]] < _RECENT:
                turn_speed, weight = max(turn_speed, net.turn_speed[lanes[i]]), PLAUSIBLE
            break
        room += net.length[lanes[i]]
    out[0] = 0.0
    for k in range(1, STEPS):
        fastest = math.sqrt(turn_speed**2 + 2.0 * _OBEYING * max(room - out[k - 1], 0.0))
        out[k] = out[k - 1] + min(travel[k] - travel[k - 1], fastest * STEP)
    return weight if room <= 0.0 or out[1] > 0.85 * travel[1] else 0.0


@inner
def _halt(net: Network, actor: Array, lanes: Array, count: int, start: float) -> tuple[float, int]:
    """How far the actor has to go to a red light or stop sign that it can still stop for, if any, and its lane."""
    before = -start
    for i in range(count):
        room = before + net.halt[lanes[i]] - actor[HALF_LENGTH]
        if room < math.inf and actor[VX] ** 2 + actor[VY] ** 2 < 2.0 * _OBEYING * room:
            return room, lanes[i]
        before += net.length[lanes[i]]
    return math.inf, lanes[0]


@inner
def _learn(net: Network, match: Array, speed: float, t: float) -> None:
    """Note a vehicle that is well into a turn, or that crosses a stop line at speed."""
    lane, s = int(match[1]), match[2]
    if _sharp_turn(net, lane) > _TURNS and 0.4 < s / net.length[lane] < 0.7:
        net.turned_at[lane], net.turn_speed[lane] = t, speed
    if speed > _RUNS_THROUGH and abs(s - net.halt[lane]) < 2.0:
        net.run_at[lane] = t


@inner
def _misfit(net: Network, actor: Array, match: Array) -> float:
    """How badly a lane explains an actor's place, heading and turning."""
    lane, speed = int(match[1]), math.hypot(actor[VX], actor[VY])
    row, last = net.first[lane], net.first[lane + 1] - 1
    while row < last - 1 and net.s[row + 1] < match[2]:
        row += 1
    bend = (net.yaw[row + 1] - net.yaw[row]) / max(net.s[row + 1] - net.s[row], 1e-6)
    misfit = abs(match[3]) + 3.0 * abs(match[4]) + 5.0 * abs(bend - actor[YAW_RATE] / max(speed, 1.0))
    return misfit + 0.15 * min(_turn(net, lane), 1.5)


@kernel
def roll_out_actors(
    net: Network, actors: Array, acceleration: Array, streams: Array, matches: Array, t: float
) -> tuple[Array, Array, Array]:
    """Boxes, the actor's row and a weight for each way. `matches` is `RoadMap.match_lanes` of the actors."""
    most = 2 * MOST_WAYS * len(actors)
    boxes, rows, weights = np.empty((most, STEPS, 5)), np.empty(most, dtype=np.int64), np.empty(most)
    ways, counts = np.empty((MOST_WAYS, _MOST_LANES), dtype=np.int64), np.empty(MOST_WAYS, dtype=np.int64)
    likely, travel, slowed = np.empty(MOST_WAYS, dtype=np.bool_), np.empty(STEPS), np.empty(STEPS)
    held = np.empty(STEPS)
    total, end = 0, 0
    for row in range(len(actors)):
        actor, begun, first = actors[row], total, end
        while end < len(matches) and matches[end, 0] == row:
            end += 1
        walker = actor[KIND] == ActorKind.WALKER.value
        _travel(math.hypot(actor[VX], actor[VY]), 0.0 if walker else acceleration[row], streams[row], travel)
        forwards = actor[VX] * math.cos(actor[YAW]) + actor[VY] * math.sin(actor[YAW]) > 0.0
        best = math.inf
        for m in range(first, end):
            if forwards and not walker and abs(matches[m, 4]) < 0.7:
                best = min(best, _misfit(net, actor, matches[m]))
        for m in range(first, end if best < math.inf else first):
            worse = _misfit(net, actor, matches[m]) - best
            if worse > 0.9 or abs(matches[m, 4]) >= 0.7:
                continue
            if worse == 0.0:
                _learn(net, matches[m], travel[1] / STEP, t)
            for way in range(
                _branches(net, int(matches[m, 1]), matches[m, 2] + travel[STEPS - 1], ways, counts, likely)
            ):
                lanes, count, start = ways[way], counts[way], matches[m, 2]
                pace, weight = travel, EXPECTED if worse < 0.1 else PLAUSIBLE if worse < 0.4 else POSSIBLE
                if not likely[way]:
                    pace, weight = slowed, _slow_for_turn(net, lanes, count, start, t, travel, slowed)
                elif t - net.turned_at[lanes[0]] < _RECENT:
                    weight = max(weight, PLAUSIBLE)
                if weight == 0.0:
                    continue
                halt, lane = _halt(net, actor, lanes, count, start)
                running = weight if t - net.run_at[lane] < _RECENT else min(weight, PLAUSIBLE)
                # A driver who has to stop is expected to, but until there is braking to show for it, may not.
                for obeys in (True, False):
                    shown = halt >= pace[STEPS - 1] or acceleration[row] < -0.5 or travel[1] < 3.0 * STEP
                    if (obeys or not shown) and total - begun < 2 * MOST_WAYS:
                        for k in range(STEPS):
                            held[k] = min(pace[k], halt) if obeys else pace[k]
                        _along_lanes(net, actor, matches[m], lanes, count, held, boxes[total])
                        rows[total], weights[total] = row, weight if obeys else running
                        total += 1
        if total == begun:
            _along_heading(actor, travel, boxes[total])
            rows[total], weights[total] = row, EXPECTED
            total += 1
    return boxes[:total], rows[:total], weights[:total]
