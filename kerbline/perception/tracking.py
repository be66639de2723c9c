"""Tracks: what the driver remembers of each actor, also for a while after it was last detected."""

import math
from dataclasses import dataclass

import numpy as np

from kerbline.config.settings import Perception
from kerbline.perception.occlusion import hidden
from kerbline.scene.actors import HEIGHT, ID, KIND, VX, VY, YAW_RATE, Actor, ActorKind, Actors, X, Y
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.scene import Scene

SIGHT = 200.0
"""m. Nothing further away is ever tracked."""
STILL = 0.25
"""m/s. Anything slower stands."""
_DRIVES = 1.5
"""m/s. Anything faster has been seen to move by itself."""
_FLAT = 0.2
"""m. Props no taller than this are driven over."""
_REMEMBER_PROP, _REMEMBER_STANDING, _REMEMBER_MOVING = 6.0, 3.0, 2.0
"""s without a detection after which a track is dropped."""
_HIDDEN_AGEING = 0.3
"""A moving track that is out of sight ages at this rate, and a standing one not at all."""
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
_ACTOR = len(Actor._fields)
_SPEED, _ACCELERATION, _STILL_FOR, _HAS_MOVED, _UNSEEN_FOR, _AGE, _VARIANCE = range(_ACTOR, _ACTOR + 7)
_MEASURED, _QUICK, _TREND, _MEAN_SPEED, _PEDAL, _REVERSALS, _COLUMNS = range(_ACTOR + 7, _ACTOR + 14)
"""The speed as detected, its change over `_SMOOTHING` and over `_STEADYING`, and what tells a hunting driver."""


@dataclass(frozen=True)
class Tracks:
    """The actors that are known, with a value for each in every array."""

    actors: Actors
    speed: Array
    acceleration: Array
    still_for: Array
    """Seconds since it was last seen moving, or first seen."""
    has_moved: Array
    """1 if it was ever seen to move by itself, else 0."""


class Tracker:
    def __init__(self, settings: Perception) -> None:
        self._settings = settings
        self._memory = np.zeros((0, _COLUMNS))
        self._t = -math.inf

    def update(self, scene: Scene, detected: Actors) -> Tracks:
        dt, self._t, settings, ego = scene.t - self._t, scene.t, self._settings, scene.ego
        before = self._memory if dt >= 0.0 else self._memory[:0]  # A clock that runs back is a new episode.
        table = np.ascontiguousarray(detected.table, dtype=float)
        covered = hidden(before, table, ego) if settings.line_of_sight else np.zeros(len(before), dtype=np.bool_)
        x, y, dt = float(ego.x), float(ego.y), min(max(dt, 1e-3), _REMEMBER_PROP)
        self._memory = _update(table, before, covered, x, y, dt, float(settings.range), float(settings.noise))
        return Tracks(Actors(self._memory[:, :_ACTOR].copy()), *self._memory[:, _SPEED:_UNSEEN_FOR].T.copy())


@inner
def _estimate_motion(track: Array, old: Array, since: float) -> None:
    """Speed and acceleration. CARLA's Traffic Manager hunts, and each dab of its brake would be predicted as a stop."""
    speed, share = track[_MEASURED], min(since / _STEADYING, 1.0)
    change = (speed - old[_MEASURED]) / since
    change = max(change, -_HARDEST_BRAKING) if change < _SET_IN_MOTION else 0.0
    quick = track[_QUICK] = old[_QUICK] + min(since / _SMOOTHING, 1.0) * (change - old[_QUICK])
    trend = track[_TREND] = old[_TREND] + share * (quick - old[_TREND])
    expected = old[_MEAN_SPEED] + trend * since
    track[_MEAN_SPEED] = expected + share * (speed - expected)
    track[_PEDAL] = math.copysign(1.0, quick) if abs(quick) > _A_PEDAL else old[_PEDAL]
    track[_REVERSALS] = old[_REVERSALS] * math.exp(-since / _REVERSAL_FADES) + (track[_PEDAL] * old[_PEDAL] < 0.0)
    if track[_REVERSALS] > _HUNTING and quick > -_IN_EARNEST and trend > -_A_PEDAL and speed > _DRIVES:
        track[_ACCELERATION], track[_SPEED] = trend * (trend > _A_PEDAL), max(track[_MEAN_SPEED], _DRIVES)
        track[VX], track[VY] = track[VX] * track[_SPEED] / speed, track[VY] * track[_SPEED] / speed
    else:
        track[_ACCELERATION] = quick


@inner
def _correct(track: Array, old: Array, dt: float, noise: float) -> None:
    """Merge what was known of an actor into `track`, which holds its new detection."""
    since, still = old[_UNSEEN_FOR] + dt, track[_SPEED] < STILL
    _estimate_motion(track, old, since)
    track[_STILL_FOR] = old[_STILL_FOR] + dt if still else 0.0
    track[_HAS_MOVED] = max(track[_HAS_MOVED], old[_HAS_MOVED])
    x, y = old[X] + (old[VX] + track[VX]) * dt / 2, old[Y] + (old[VY] + track[VY]) * dt / 2
    variance = old[_VARIANCE] + since * (_WANDER_STANDING if still else _WANDER_MOVING)
    if noise > 0.0 and math.hypot(track[X] - x, track[Y] - y) < _JUMP * math.sqrt(variance + noise**2):
        gain = variance / (variance + noise**2)
        track[X], track[Y] = x + gain * (track[X] - x), y + gain * (track[Y] - y)
        track[_VARIANCE] = (1.0 - gain) * variance


@inner
def _coast(track: Array, covered: bool, dt: float) -> bool:
    """Carry on a track that was not detected; False once it is too old."""
    still = track[_SPEED] < STILL
    track[_UNSEEN_FOR] += dt
    track[_AGE] += dt * (1.0 if not covered else 0.0 if still else _HIDDEN_AGEING)
    if still:
        track[_STILL_FOR] += dt
        return track[_AGE] < (_REMEMBER_PROP if track[KIND] == ActorKind.PROP.value else _REMEMBER_STANDING)
    track[X], track[Y], track[YAW_RATE] = track[X] + track[VX] * dt, track[Y] + track[VY] * dt, 0.0
    return track[_AGE] < _REMEMBER_MOVING


@kernel
def _update(
    table: Array, before: Array, covered: Array, x: float, y: float, dt: float, sight: float, noise: float
) -> Array:
    after, matched = np.zeros((len(table) + len(before), _COLUMNS)), np.zeros(len(before), dtype=np.bool_)
    count, guess = 0, 0
    for row in range(len(table)):
        actor, track, known = table[row], after[count], -1
        far = math.hypot(actor[X] - x, actor[Y] - y) > sight
        # Actors mostly keep their order, so the search begins after the last match.
        for step in range(len(before)):
            if before[(guess + step) % len(before), ID] == actor[ID]:
                known = (guess + step) % len(before)
                guess, matched[known] = known + 1, True
                break
        if far or (actor[KIND] == ActorKind.PROP.value and actor[HEIGHT] <= _FLAT):
            continue
        for column in range(_ACTOR):
            track[column] = actor[column]
        track[_SPEED] = track[_MEASURED] = track[_MEAN_SPEED] = math.hypot(actor[VX], actor[VY])
        track[_VARIANCE] = noise**2
        track[_HAS_MOVED] = 1.0 if track[_SPEED] > _DRIVES else 0.0
        if known >= 0:
            _correct(track, before[known], dt, noise)
        count += 1
    for row in range(len(before)):
        if not matched[row] and math.hypot(before[row, X] - x, before[row, Y] - y) <= sight:
            for column in range(_COLUMNS):
                after[count, column] = before[row, column]
            count += _coast(after[count], covered[row], dt)
    return after[:count]
