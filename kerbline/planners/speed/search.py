"""Search of the s-t plane for the cheapest `Option`.

Driving on at once passes ahead of a conflict (overtakes, in the s-t plane); a later release yields to it. Costs are in
metres of progress.
"""

import math
from typing import NamedTuple

import numpy as np

from kerbline.planners.speed.rollout import FIRM_BRAKING, HARD_BRAKING, NEVER, Option, StPlane, Style, roll_out
from kerbline.planners.speed.windows import SPACING
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import HORIZON, STEP, STEPS
from kerbline.scene.kernels import inner, inner_kernel, kernel

DT = STEP / 2
SAMPLES = 2 * STEPS - 1
CLOSE_CALL = 600.0
"""The cost of a time gap of nothing. It falls to 0 at the wanted gap, and contact costs more."""
_CONTACT = 30000.0
_CONTACT_FADES = 1.5
"""s. A far contact may never come, so one that cannot be avoided is at least put off."""
_GRAZE, _FULL_HIT = 0.1, 0.25
"""A contact costs this share if it only enters the actor's margin, and all from this many seconds inside its window.
A car that is nearly through a gap must not brake in it."""
_UNLESS_IT_WAITS = 1500.0
"""The cost of contact with a car that is only setting off. It is more than any emergency stop, but less than
standing in the way of traffic that cannot stop."""
_AFTER_CROSSING, _AFTER_LEADER = 0.45, 0.5
"""The share of the time gap that is kept behind an actor; the whole is kept ahead of it."""
_SETTLED = 2.5
"""s after cutting in from which the car may slow down in front of the follower; half if it is the faster."""
_SAME_PACE = 0.7
"""m/s. A follower that closes in more slowly only has to ease off."""
_REACTION = 0.5
"""s"""
_RUN_UP, _SHORT_OF_WALKERS = 7.0, 4.0
"""m before a conflict at which to wait. A run-up lets the car cross or join a stream at speed."""
_LONGEST_RUN_UP = 22.0
_SAME_CONFLICT = 10.0
"""m. Conflicts that begin this close together are waited for in one place."""
_NOT_WORTH_MOVING = 2.0
"""m. A car at rest does not creep up by less."""
_MERGE_BOOST = 50.0
"""Speeding up to join a stream is ordinary driving, and costs at most this."""
_RELEASES = np.array([0.125, 0.25, 0.5, 0.75, 1.0, 1.375, 1.75, 2.25, 3.0, 4.0, 5.5, NEVER])
_BRAKINGS = np.array([0.0, 1.0, 2.0, FIRM_BRAKING, 5.5, HARD_BRAKING])


class Choice(NamedTuple):
    states: Array
    """Rows s, speed and acceleration, without the wait for a launch."""
    release: float
    boost: bool
    """As in `Option`."""
    risk: float
    worst: int
    """The row that most of the risk is from; -1 for none."""
    conflict: int
    conflict_s: float
    """The row that driving on would meet, or -1, and where its stretch of the path begins."""


@inner
def _must_adapt(
    plane: StPlane, style: Style, row: int, t: float, ahead_for: float, s: float, v: float, fastest: float
) -> bool:
    """Whether it is now up to a vehicle from behind to keep its distance, so that its prediction no longer counts."""
    if v < fastest - 1.0 and ahead_for > (_SETTLED if fastest < plane.speed[row, STEPS // 4] else _SETTLED / 2):
        return True
    k = min(int(t / STEP) + 1, STEPS - 1)
    closing = max(plane.speed[row, k] - v, 0.0)
    if plane.leads[row, k] and ahead_for > _SETTLED and closing < _SAME_PACE:
        return True
    if style.courtesy == 0.0 or not plane.leads[row, k]:
        return False
    return s - plane.high[row, k] > _REACTION * closing + closing**2 / (2.0 * style.courtesy) and ahead_for > _REACTION


@inner
def _row_risk(plane: StPlane, style: Style, states: Array, row: int) -> float:
    enter, leave = plane.enter[row], plane.leave[row]
    least, met_at, fastest, i = 1.0, math.inf, 0.0, 0
    contact = depth = 0.0
    for step in range(1, SAMPLES):
        s, before, v = states[0, step], states[0, step - 1], states[1, step]
        fastest = max(fastest, v)
        reached = min(int((s + plane.phase) / SPACING + 0.5), len(enter) - 1) if s > SPACING / 2 else 0
        for station in range(min(i + 1, reached), reached + 1):
            if enter[station] == math.inf:
                continue
            # The nearest station may lie a little ahead, and is then reached a little after this step.
            beyond = s + plane.phase - station * SPACING
            t = DT * (step - (min(max(beyond / (s - before), -0.5), 1.0) if reached > i else 0.0))
            k = min(int(enter[station] / STEP) + 1, STEPS - 1)
            met_at = min(met_at, t)
            if contact > 0.0:
                depth = max(depth, min(t - enter[station], leave[station] - t))
            elif t > leave[station]:
                share = _AFTER_LEADER if plane.leads[row, k] else _AFTER_CROSSING
                least = min(least, (t - leave[station]) / max(share * style.time_gap, style.least_after))
            elif (
                plane.leads[row, k]
                and plane.low[row, k] < s - 1.0
                and _must_adapt(plane, style, row, t, t - met_at, s, v, fastest)
            ):
                return CLOSE_CALL * (1.0 - least) ** 2
            elif t < enter[station]:
                least = min(least, (enter[station] - t) / style.time_gap)
            elif plane.can_wait[row]:
                return CLOSE_CALL + _UNLESS_IT_WAITS
            else:
                impact = 1.0 + 0.1 * abs(v - max(plane.speed[row, k], 0.0))
                contact = _CONTACT * impact * math.exp(-t / _CONTACT_FADES)
                depth = min(t - enter[station], leave[station] - t)
        i = reached
        if s > SPACING * len(enter) or depth > _FULL_HIT:
            break
    if contact > 0.0:
        return CLOSE_CALL + contact * min(_GRAZE + depth / _FULL_HIT, 1.0)
    return CLOSE_CALL * (1.0 - least) ** 2


@inner_kernel
def risk(plane: StPlane, style: Style, states: Array) -> tuple[float, int]:
    """The cost of a rollout's contacts and close calls, and the row of the costliest (-1 for none)."""
    total, worst, worst_row = 0.0, 0.0, -1
    for row in range(len(plane.low)):
        cost = plane.weight[row] * _row_risk(plane, style, states, row)
        total += cost
        if cost > worst:
            worst, worst_row = cost, row
    return total, worst_row


@inner
def _entry_of(plane: StPlane, row: int) -> float:
    """Where the stretch of path that a row ever takes begins."""
    for i in range(plane.enter.shape[1]):
        if plane.enter[row, i] < math.inf:
            return max(i * SPACING - plane.phase, 0.0)
    return math.inf


@inner
def _hold_point(plane: StPlane, row: int, v: float) -> float:
    """Where to wait for `row`: a run-up short of it and outside what is kept clear, if the car can stop there."""
    entry = own = _entry_of(plane, row)
    for other in range(len(plane.low)):
        if plane.low[other, 0] == math.inf or not plane.leads[other, 0]:
            begins = _entry_of(plane, other)
            entry = min(entry, begins) if begins > max(own - _SAME_CONFLICT, SPACING) else entry
    reachable = v * v / (2.0 * FIRM_BRAKING * 0.85) + 0.1 * v
    hold = entry - (_SHORT_OF_WALKERS if plane.weight[row] > 1.0 else _RUN_UP)
    for i in range(len(plane.keep_clear)):
        first, last = plane.keep_clear[i, 0], plane.keep_clear[i, 1]
        if first < max(hold, reachable) < last:
            if first >= reachable - 1.0 and entry - first < _LONGEST_RUN_UP:
                hold = min(hold, first)
            elif last < entry - SPACING:
                hold = last
    hold = min(max(hold, min(reachable, hold + 1.0) if v < 2.0 else reachable), own - SPACING)
    return 0.0 if v < 0.1 and hold < _NOT_WORTH_MOVING else max(hold, 0.0)


@inner
def _discomfort(style: Style, states: Array, hold_s: float, entry: float) -> float:
    """What a rollout costs apart from risk: its accelerations, less its progress."""
    cost, end = 0.0, states[0, SAMPLES - 1]
    for step in range(1, SAMPLES):
        a = states[2, step]
        cost += DT * (0.1 * a * a + 3.0 * min(a + style.braking, 0.0) ** 2 + 20.0 * min(a + FIRM_BRAKING, 0.0) ** 2)
    # Creeping up to a conflict only spends the run-up, and nothing is known of a gap beyond the horizon.
    if hold_s < end < entry + 6.0:
        return cost - hold_s + 0.5 * (end - hold_s)
    return cost - end


@kernel
def choose(
    plane: StPlane, style: Style, v: float, a: float, times: Array
) -> tuple[Array, float, bool, float, int, int, float]:
    """`Choice`'s fields. `times` are evenly spaced."""
    option, danger, worst, conflict = _cheapest(plane, style, v, a, np.empty((3, SAMPLES)), np.empty(3))
    states = np.empty((3, len(times)))
    roll_out(plane, style, option, v, a, 0.0, times[1], states)
    return (
        states,
        option.release,
        option.boost,
        danger,
        worst,
        conflict,
        _entry_of(plane, conflict) if conflict >= 0 else math.inf,
    )


@inner
def _cheapest(
    plane: StPlane, style: Style, v: float, a: float, states: Array, holds: Array
) -> tuple[Option, float, int, int]:
    """The option, the risk left in it and that risk's row, and the row that driving on would meet.

    `states` and `holds` are room to work in.
    """
    best = Option(0.0, math.inf, 0.0, False)
    roll_out(plane, style, best, v, a, style.launch_wait, DT, states)
    best_risk, conflict = risk(plane, style, states)
    if conflict < 0:
        return best, 0.0, -1, -1
    entry, holds[0] = _entry_of(plane, conflict), _hold_point(plane, conflict, v)
    least, best_row = best_risk + _discomfort(style, states, holds[0], entry), conflict
    for i in range(1, len(holds)):
        # Waiting for one actor may leave the car in another's way; then it waits for that one too.
        roll_out(plane, style, Option(NEVER, holds[i - 1], 0.0, False), v, a, style.launch_wait, DT, states)
        other = risk(plane, style, states)[1]
        holds[i] = min(_hold_point(plane, other, v), holds[i - 1]) if other >= 0 else holds[i - 1]
    # Racing what crosses is a last resort, above all a walker.
    boost_cost = style.boost_cost if plane.weight[conflict] <= 1.0 else 4.0 * CLOSE_CALL
    for k in range(STEPS):
        if plane.leads[conflict, k] and plane.speed[conflict, k] > 4.0:
            boost_cost = min(boost_cost, _MERGE_BOOST)
    for mode in range(-1, len(holds) + len(_BRAKINGS)):
        braking = _BRAKINGS[mode - len(holds)] if mode >= len(holds) else 0.0
        hold_s = holds[mode] if 0 <= mode < len(holds) else math.inf
        repeated = 0 < mode < len(holds) and hold_s == holds[mode - 1]
        # Holding a speed this low would inch the car into the conflict, and at rest every braking rate is the same.
        if repeated or (mode == len(holds) and v < 2.0) or (mode > len(holds) + 1 and v < 0.1):
            continue
        if braking > FIRM_BRAKING and best_risk == 0.0:
            break
        for boost in (False, True):
            for release in _RELEASES:
                if mode < 0 and not boost:
                    break
                option = Option(release if mode >= 0 else 0.0, hold_s, braking, boost)
                roll_out(plane, style, option, v, a, style.launch_wait, DT, states)
                cost = _discomfort(style, states, holds[0], entry) + (boost_cost if boost else 0.0)
                cost += style.giving_up_cost * min(option.release / (HORIZON / 8), 1.0)
                # A later release only loses more progress.
                if cost > least and release < NEVER and states[0, SAMPLES - 1] > entry + 6.0:
                    break
                danger, row = risk(plane, style, states)
                if cost + danger < least:
                    best, least, best_risk, best_row = option, cost + danger, danger, row
                if mode < 0 or row < 0:
                    break
    return best, best_risk, best_row, conflict
