"""Roll a way of driving out along a path with bounded jerk, so that every speed profile that is tried can be driven."""

import math
from typing import NamedTuple

from kerbline.planners.speed.windows import SPACING
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import STEP, STEPS
from kerbline.scene.kernels import inner, kernel

HARD_BRAKING = 8.0
"""m/s2; about what CARLA's cars give at speed."""
FIRM_BRAKING = 3.6
"""m/s2; the most that is not an emergency, with room for tracking error below 4."""
NEVER = 99.0
"""s"""

_PREVIEW = 0.8
"""s by which the speed envelope is read ahead."""
_EASE_OFF = 0.45
"""s; the time constant of a stop's last metre."""
_LAST_SPEED, _LAST_BRAKING = 2.0, 0.85 * FIRM_BRAKING
"""A stop sheds its last m/s no harder than this, so a hard one leaves room for that."""
_GAP_GAIN, _SPEED_GAIN = 0.3, 0.9
"""1/s2 and 1/s; the response to a leader's gap and speed."""
_BOOST_HEADWAY = 0.2
"""The share of the headway and of the standing gap that is kept while taking a gap."""
_LAST_GAP = 1.6
"""m that are left to a leader when the standing gap cannot be kept in comfort."""
_NO_SPRINT = 6.5
"""m/s. Any speed up to this is worth gathering."""
_EMERGENCY_JERK = 40.0
"""m/s3"""
_FIRM_JERK, _BOOST_JERK = 2.0, 4.0
"""Times the comfortable jerk: into firm braking, and into and out of a boost."""
_STANDS, _AT_REST = 0.3, 0.1
"""m/s, for a leader and for the car."""


class StPlane(NamedTuple):
    """The path as the search sees it. Stations are `SPACING` apart, and a row is one way of one actor."""

    envelope: Array
    boost_envelope: Array
    """By station from s = 0: the fastest speed in normal driving, and while taking a gap."""
    stop_s: float
    keep_clear: Array
    """(n, 2) stretches in which the car should not come to rest."""
    low: Array
    high: Array
    speed: Array
    leads: Array
    """The ST boundaries, as in `Occupancy`."""
    enter: Array
    leave: Array
    phase: float
    """As in `time_windows`."""
    standoff: Array
    weight: Array
    can_wait: Array
    """As `slow_and_short_of_the_path`."""


class Style(NamedTuple):
    acceleration: float
    braking: float
    jerk: float
    gentle_jerk: float
    """What is used where nothing presses."""
    headway: float
    time_gap: float
    least_after: float
    """Seconds that are kept behind an actor, however small the time gap."""
    boost_acceleration: float
    boost_cost: float
    """Metres of progress that a boost must gain to be worth its discomfort."""
    giving_up_cost: float
    """The same for holding back after all."""
    courtesy: float
    """The braking that is expected of a driver going our way when the car pulls out ahead; 0 for none."""
    launch_wait: float
    """Seconds from now before which a car at rest cannot move. A later launch is followed on time."""
    power: Array
    """The greatest acceleration at each whole m/s."""
    lasting: float
    """Seconds for which a speed must be of use to be worth gathering."""


class Option(NamedTuple):
    """Hold back until `release` seconds from now, then drive on: cruise, follow leaders and stop where told."""

    release: float
    hold_s: float
    """Where to stop until the release; infinite to brake at `braking` instead."""
    braking: float
    boost: bool
    """Drive on harder than is comfortable."""


@inner
def _stopping(closing: float, room: float, braking: float, acceleration: float) -> float:
    """Acceleration that sheds `closing` within `room`: free while there is time, then `braking`, easing off."""
    if closing <= 0.0:
        return math.inf if room > 0.4 else 0.0
    if room < 0.2 and closing < 0.4:
        return -0.8
    ease = _EASE_OFF * braking
    ideal = math.sqrt(2.0 * braking * max(room - 0.1 * closing * max(acceleration, 0.0), 0.0) + ease * ease) - ease
    tracking = 1.4 * (ideal - closing) - closing * braking / (max(ideal, closing) + ease)
    needed = closing * closing / (2.0 * max(room, 0.02))
    if closing <= _LAST_SPEED:
        needed = min(needed, _LAST_BRAKING)
    elif needed > _LAST_BRAKING:
        before_last = max(room - _LAST_SPEED**2 / (2.0 * _LAST_BRAKING), 0.02)
        needed = min((closing * closing - _LAST_SPEED**2) / (2.0 * before_last), 1.3 * needed)
    if closing < ideal:
        return tracking
    return -max(needed, min(-tracking, 1.3 * needed, max(braking, 0.9 * FIRM_BRAKING)))


@inner
def _following(plane: StPlane, style: Style, boost: bool, t: float, s: float, v: float, a: float) -> float:
    """The acceleration that the leaders allow."""
    wanted, k, share = math.inf, min(int(t / STEP + 1e-6), STEPS - 1), _BOOST_HEADWAY if boost else 1.0
    for row in range(len(plane.low)):
        if not plane.leads[row, k] or plane.high[row, k] < s or plane.low[row, k] < s - 1.0:
            continue
        lead = max(plane.speed[row, k], 0.0)
        gap = plane.low[row, k] + lead * (t - k * STEP) - s
        room = gap - plane.standoff[row] * (1.0 if lead < _STANDS else share)
        later = min(k + 2, STEPS - 1)
        slowing = (lead - plane.speed[row, later]) / (2 * STEP) if plane.leads[row, later] else 0.0
        run_out = lead * lead / (2.0 * slowing) if slowing > 0.5 else 0.0
        closing = v if lead < _STANDS or slowing > 0.5 else v - lead
        careful = _stopping(closing, room + run_out, style.braking, a) if closing > 0.0 or lead < _STANDS else math.inf
        if careful < -style.braking:
            careful = min(-style.braking, -closing * closing / (2.0 * max(gap + run_out - _LAST_GAP, 0.02)))
        wanted = min(wanted, careful)
        if lead >= _STANDS:
            following = _GAP_GAIN * (room - share * style.headway * v) + _SPEED_GAIN * (lead - v)
            wanted = min(wanted, max(following * (2.0 if boost else 1.0), -0.7 * style.braking))
    return wanted


@inner
def _cruising(plane: StPlane, style: Style, boost: bool, s: float, v: float, a: float) -> float:
    """The acceleration that the speed envelope allows."""
    envelope = plane.boost_envelope if boost else plane.envelope
    last, preview = len(envelope) - 1, _PREVIEW / 2 if boost else _PREVIEW
    ahead = max(s + v * preview + 0.5 * max(a, 0.0) * preview**2, 0.0) / SPACING
    i = min(int(ahead), last - 1)
    cap = envelope[i] + min(ahead - i, 1.0) * (envelope[i + 1] - envelope[i])
    cap = min(cap, envelope[min(max(int(s / SPACING), 0), last)] + 0.3)
    most = min(
        style.boost_acceleration if boost else style.acceleration, style.power[min(int(v), len(style.power) - 1)]
    )
    return min(max((cap - v) / (preview if cap > v else _PREVIEW), -FIRM_BRAKING), most)


@inner
def _worth_gathering(plane: StPlane, style: Style, t: float, s: float, v: float) -> float:
    """The acceleration up to the speed that need not be shed again at once. A sprint costs two shifts of gear."""
    k, room = min(int(t / STEP + 1e-6), STEPS - 1), plane.stop_s - s
    for row in range(len(plane.low)):
        if plane.leads[row, k] and plane.low[row, k] > s:
            lead = max(plane.speed[row, k], 0.0)
            run_out = lead * style.lasting + lead * lead / (2.0 * style.braking)
            room = min(room, plane.low[row, k] - s - plane.standoff[row] + run_out)
    shed = style.braking * style.lasting
    useful = min(
        math.sqrt(shed * shed + 2.0 * style.braking * max(room, 0.0)) - shed,
        plane.envelope[min(int((s + v * style.lasting) / SPACING), len(plane.envelope) - 1)],
    )
    return max(max(useful, _NO_SPRINT) - v, 0.0) / _PREVIEW


@inner
def roll_out(
    plane: StPlane, style: Style, option: Option, v: float, a: float, wait: float, dt: float, out: Array
) -> None:
    """Fill the rows of `out` with s, speed and acceleration, every `dt` seconds. The car cannot move for `wait`."""
    s = 0.0
    out[0, 0], out[1, 0], out[2, 0] = s, v, a
    for step in range(1, out.shape[1]):
        t = (step - 1) * dt
        holding = t < option.release - 1e-6
        boost = option.boost and not holding
        cruising = _cruising(plane, style, boost, s, v, a)
        wanted = min(cruising, _stopping(v, plane.stop_s - s, style.braking, a))
        if wanted > 0.0 and style.lasting > 0.0 and not boost and v > _NO_SPRINT / 2:
            wanted = min(wanted, _worth_gathering(plane, style, t, s, v))
        if holding:
            held = _stopping(v, option.hold_s - s, style.braking, a) if option.hold_s < math.inf else -option.braking
            wanted = min(wanted, held)
        if v > 0.0 or wanted > 0.0:
            wanted = max(min(wanted, _following(plane, style, boost, t, s, v, a)), -HARD_BRAKING)
        up = _BOOST_JERK * style.jerk if boost or a < -1.1 * FIRM_BRAKING else style.gentle_jerk
        too_gentle = a > 0.0 and a * a / (2.0 * style.gentle_jerk) > cruising * _PREVIEW  # to stay under the envelope
        down = style.jerk if too_gentle else style.gentle_jerk
        down = _FIRM_JERK * style.jerk if wanted < -1.15 * style.braking else down
        # A boost is let go of quickly; among traffic all the way, if it would carry the car past the envelope.
        overshoots = len(plane.low) > 0 and cruising < 0.0 and a > 0.5 * style.acceleration
        boosted = boost or a > 1.2 * style.acceleration or overshoots
        down = _EMERGENCY_JERK if wanted < -FIRM_BRAKING else _BOOST_JERK * style.jerk if boosted else down
        before = a if v > _AT_REST else min(max(a, 0.0 if v <= 0.0 else a), max(wanted, 0.0))
        a = min(max(wanted, before - down * dt), before + up * dt)
        mean, moving = (a + before) / 2 if abs(a - before) > 0.99 * up * dt and a > before else a, dt
        if t < wait and a > 0.0:
            moving = max(t + dt - wait, 0.0)
        if v + mean * moving <= 0.0:
            s, v = s + (v * v / (2.0 * -mean) if mean < 0.0 else 0.0), 0.0
        else:
            s, v = s + v * moving + 0.5 * mean * moving**2, v + mean * moving
        out[0, step], out[1, step], out[2, step] = s, v, a


@kernel
def brake_backwards(limit: Array, spacing: float, braking: float) -> Array:
    """The fastest speeds under `limit` from which `braking` meets every later limit."""
    envelope = limit.copy()
    for i in range(len(limit) - 2, -1, -1):
        envelope[i] = min(envelope[i], math.sqrt(envelope[i + 1] ** 2 + 2.0 * braking * spacing))
    return envelope
