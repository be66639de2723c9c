"""The motion of a track whose source reports velocities. They are believed, but never on one sample's word."""

import math

from kerbline.perception.track_table import ACCELERATION, DRIVES, HAS_MOVED, MOTION, SPEED, STILL, STILL_FOR, UNSEEN_FOR
from kerbline.scene.actors import HALF_LENGTH, HEIGHT, VX, VY, YAW, YAW_RATE, X, Y
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner

_SMOOTHING = 0.25
"""s over which acceleration is averaged."""
_STEADYING = 0.8
"""s over which it is averaged again, with the speed, for a driver who hunts between throttle and brake."""
_A_PEDAL, _HUNTING, _REVERSAL_FADES = 1.0, 2.0, 2.0
"""A driver hunts after this many reversals beyond so many m/s2, each of which fades over these seconds."""
_IN_EARNEST = 5.0
"""m/s2. Harder braking is never taken for hunting."""
_HARDEST_BRAKING, _SET_IN_MOTION = 10.0, 12.0
"""m/s2. A larger gain of speed is an actor being launched by a script, which will not go on."""
_WANDER_MOVING, _WANDER_STANDING = 0.01, 0.0002
"""m2/s; the process noise of the Kalman filter on position."""
_JUMP = 5.0
"""Standard deviations. A detection further from its track restarts the filter."""
_RECENT, _LOUDEST = 0.4, 1.0
"""The recent velocity is the mean over these seconds, of samples cut down to this many m/s."""
_WEDGED_AFTER, _PUSHING = 3.0, 2.0
"""s without any change of place, after which a reported speed of up to this many m/s is not believed."""
_VARIANCE, _MEASURED, _QUICK, _TREND, _MEAN_SPEED, _PEDAL, _REVERSALS = range(MOTION, MOTION + 7)
"""Of the position; the speed as detected, its change over `_SMOOTHING` and over `_STEADYING`, and what tells a hunting
driver."""
_RECENT_VX, _RECENT_VY, _WAS_FAST, _PINNED_FOR, COLUMNS = range(MOTION + 7, MOTION + 12)


@inner
def begin(track: Array, noise: float) -> None:
    """`track` holds its first detection."""
    speed = math.hypot(track[VX], track[VY])
    if speed > _LOUDEST:
        track[_RECENT_VX], track[_RECENT_VY] = track[VX] * _LOUDEST / speed, track[VY] * _LOUDEST / speed
    elif speed >= STILL:
        track[VX] = track[VY] = speed = 0.0
    track[SPEED] = track[_MEASURED] = track[_MEAN_SPEED] = speed
    track[_VARIANCE], track[_WAS_FAST] = noise**2, speed >= STILL


@inner
def correct(track: Array, detection: Array, dt: float, noise: float) -> None:
    since, vx, vy = track[UNSEEN_FOR] + dt, detection[VX], detection[VY]
    moves = _moves(track, detection, dt, noise)
    if moves != (math.hypot(vx, vy) >= STILL):
        vx, vy = (track[VX], track[VY]) if moves else (0.0, 0.0)
    speed = math.hypot(vx, vy)
    x, y = track[X] + (track[VX] + vx) * dt / 2, track[Y] + (track[VY] + vy) * dt / 2
    variance, gain = track[_VARIANCE] + since * (_WANDER_MOVING if moves else _WANDER_STANDING), 1.0
    if noise > 0.0 and math.hypot(detection[X] - x, detection[Y] - y) < _JUMP * math.sqrt(variance + noise**2):
        gain = variance / (variance + noise**2)
    track[X], track[Y] = detection[X] - (1 - gain) * (detection[X] - x), detection[Y] - (1 - gain) * (detection[Y] - y)
    track[_VARIANCE] = gain * noise**2
    for column in range(HALF_LENGTH, HEIGHT + 1):
        track[column] = detection[column]
    track[YAW], track[YAW_RATE], track[VX], track[VY] = detection[YAW], detection[YAW_RATE], vx, vy
    track[STILL_FOR] = track[STILL_FOR] + dt if speed < STILL else 0.0
    if speed > DRIVES:
        track[HAS_MOVED] = 1.0
    _estimate_speed(track, speed, since)


@inner
def _moves(track: Array, detection: Array, dt: float, noise: float) -> bool:
    """Two of three must say so: this velocity, the recent ones, and the change of place."""
    speed, recently = math.hypot(detection[VX], detection[VY]), math.hypot(track[_RECENT_VX], track[_RECENT_VY])
    shifted = math.hypot(detection[X] - track[X], detection[Y] - track[Y]) > STILL * dt / 2 + _JUMP * noise
    if noise > 0.0 and track[SPEED] >= STILL:  # One tick's way is lost in the noise, so the last sample speaks for it.
        shifted = track[_WAS_FAST] > 0.0
    share, scale = min(dt / _RECENT, 0.5), _LOUDEST / max(speed, _LOUDEST)
    track[_RECENT_VX] += share * (scale * detection[VX] - track[_RECENT_VX])
    track[_RECENT_VY] += share * (scale * detection[VY] - track[_RECENT_VY])
    track[_WAS_FAST] = speed >= STILL
    pinned = detection[X] == track[X] and detection[Y] == track[Y]
    track[_PINNED_FOR] = track[_PINNED_FOR] + dt if pinned else 0.0
    if track[_PINNED_FOR] > _WEDGED_AFTER and speed < _PUSHING:
        return False
    return int(speed >= STILL) + int(recently >= STILL) + int(shifted) >= 2


@inner
def _estimate_speed(track: Array, speed: float, since: float) -> None:
    """And acceleration. CARLA's Traffic Manager hunts, and each dab of its brake would be predicted as a stop."""
    share, change = min(since / _STEADYING, 1.0), (speed - track[_MEASURED]) / since
    change = max(change, -_HARDEST_BRAKING) if change < _SET_IN_MOTION else 0.0
    quick = track[_QUICK] = track[_QUICK] + min(since / _SMOOTHING, 1.0) * (change - track[_QUICK])
    trend = track[_TREND] = track[_TREND] + share * (quick - track[_TREND])
    expected = track[_MEAN_SPEED] + trend * since
    track[_MEASURED], track[_MEAN_SPEED] = speed, expected + share * (speed - expected)
    pedal = math.copysign(1.0, quick) if abs(quick) > _A_PEDAL else track[_PEDAL]
    track[_REVERSALS] = track[_REVERSALS] * math.exp(-since / _REVERSAL_FADES) + (pedal * track[_PEDAL] < 0.0)
    track[_PEDAL] = pedal
    if track[_REVERSALS] > _HUNTING and quick > -_IN_EARNEST and trend > -_A_PEDAL and speed > DRIVES:
        track[ACCELERATION], track[SPEED] = trend * (trend > _A_PEDAL), max(track[_MEAN_SPEED], DRIVES)
        track[VX], track[VY] = track[VX] * track[SPEED] / speed, track[VY] * track[SPEED] / speed
    else:
        track[ACCELERATION], track[SPEED] = quick, speed
