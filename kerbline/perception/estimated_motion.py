"""The motion of a track, estimated from nothing but where its boxes were."""

import math

from kerbline.perception import imm
from kerbline.perception.track_table import ACCELERATION, DRIVES, HAS_MOVED, MOTION, SPEED, STILL, STILL_FOR
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, KIND, VX, VY, YAW, YAW_RATE, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner

_ON_WHEELS = imm.Agility(leap=0.5, pedal=3.5, drift=0.02, jerk=2.0)
_ON_FOOT = imm.Agility(leap=1.5, pedal=3.5, drift=0.1, jerk=10.0)
FIRST_SPEED_SPREAD = 10.0
"""m/s; the standard deviation of a new track's velocity."""
_LOST = 5.5
"""Standard deviations. A detection further from every model restarts the filter."""
_SETS_OFF, _STOPS = 0.1, 0.8
"""The probability of standing below which a standing track moves, and above which a moving one stands."""
_SAME_PLACE = 0.4
"""m. A track that stands again this near to where it stood has stood all along."""
_SIDESLIP = 0.8
"""m/s across its box, up to which a wheeled track is taken to move along it."""
_HEADING_GAIN, _TURN_GAIN = 0.4, 0.08
_SETTLED = 0.1
"""The least weight of a detection in a track's size, and in the heading of one that stands."""
_COUNT, _REST_X, _REST_Y, _RESTED_FOR, _MODELS = range(MOTION, MOTION + 5)
COLUMNS = _MODELS + imm.SHAPE[0] * imm.SHAPE[1]


@allocating_inner
def _models(track: Array) -> Array:
    return track[_MODELS:COLUMNS].reshape(imm.SHAPE)


@allocating_inner
def begin(track: Array, noise: float) -> None:
    """`track` holds its first detection."""
    imm.begin(_models(track), track[X], track[Y], noise**2, FIRST_SPEED_SPREAD)
    track[VX] = track[VY] = track[YAW_RATE] = 0.0
    track[_COUNT], track[_REST_X], track[_REST_Y] = 1.0, track[X], track[Y]


@allocating_inner
def predict(track: Array, dt: float) -> tuple[float, float, float]:
    """Carry the filter on. Returns x and y of where the track is expected, and their variance."""
    models, walks = _models(track), track[KIND] == ActorKind.WALKER.value
    imm.predict(models, dt, track[YAW_RATE] * dt, _ON_FOOT if walks else _ON_WHEELS)
    track[YAW] += track[YAW_RATE] * dt
    track[_RESTED_FOR] += dt
    return imm.mean(models, imm.PX), imm.mean(models, imm.PY), imm.mean(models, imm.POSITION_VARIANCE)


@allocating_inner
def correct(track: Array, detection: Array, dt: float, noise: float) -> None:
    track[_COUNT] += 1.0
    _follow_box(track, detection, dt)
    correct_place(track, detection[X], detection[Y], noise)


@allocating_inner
def velocity(track: Array) -> tuple[float, float, float]:
    """The filter's own, and its standard deviation."""
    models = _models(track)
    spread = math.sqrt(imm.mean(models, imm.VELOCITY_VARIANCE))
    return imm.mean(models, imm.VELOCITY_X), imm.mean(models, imm.VELOCITY_Y), spread


@allocating_inner
def shift(track: Array, dx: float, dy: float) -> None:
    """Move the middle of a box that has turned out to be of another shape. That is no motion."""
    for state in _models(track):
        state[imm.PX], state[imm.PY] = state[imm.PX] + dx, state[imm.PY] + dy
    track[_REST_X], track[_REST_Y] = track[_REST_X] + dx, track[_REST_Y] + dy


@allocating_inner
def correct_place(track: Array, x: float, y: float, noise: float) -> None:
    models = _models(track)
    if imm.surprise(models, x, y, noise**2) > _LOST:
        for state in models:
            state[imm.POSITION_VARIANCE] += (x - state[imm.PX]) ** 2 + (y - state[imm.PY]) ** 2
            state[imm.VELOCITY_VARIANCE] += FIRST_SPEED_SPREAD**2
        models[imm.CRUISES, imm.PROBABILITY] += models[imm.STANDS, imm.PROBABILITY]
    imm.update(models, x, y, noise**2)
    track[X], track[Y] = imm.mean(models, imm.PX), imm.mean(models, imm.PY)
    vx, vy, spread = velocity(track)
    stands = models[imm.STANDS, imm.PROBABILITY] > (_SETS_OFF if track[SPEED] < STILL else _STOPS)
    if not stands and track[KIND] != ActorKind.WALKER.value:
        vx, vy = _along_the_box(track, vx, vy, spread)
    speed, away = math.hypot(vx, vy), math.hypot(track[X] - track[_REST_X], track[Y] - track[_REST_Y])
    if stands or speed < STILL:
        if away > _SAME_PLACE and track[SPEED] >= STILL:
            track[_RESTED_FOR] = 0.0
        track[_REST_X], track[_REST_Y], track[STILL_FOR] = track[X], track[Y], track[_RESTED_FOR]
        track[VX] = track[VY] = track[YAW_RATE] = track[SPEED] = track[ACCELERATION] = 0.0
        return
    track[VX], track[VY], track[SPEED], track[STILL_FOR] = vx, vy, speed, 0.0
    gain = (imm.mean(models, imm.ACCELERATION_X) * vx + imm.mean(models, imm.ACCELERATION_Y) * vy) / speed
    track[ACCELERATION] = gain
    if speed > DRIVES and away > 2 * _SAME_PLACE:
        track[HAS_MOVED] = 1.0


@inner
def _follow_box(track: Array, detection: Array, dt: float) -> None:
    """A detector often mistakes front for back, and sometimes for a side, so a heading counts in quarter turns."""
    quarters = round((detection[YAW] - track[YAW]) / (math.pi / 2))
    error, share = detection[YAW] - track[YAW] - quarters * math.pi / 2, max(1.0 / track[_COUNT], _SETTLED)
    length, width = detection[HALF_LENGTH], detection[HALF_WIDTH]
    if quarters % 2:
        length, width = width, length
    track[HALF_LENGTH] += share * (length - track[HALF_LENGTH])
    track[HALF_WIDTH] += share * (width - track[HALF_WIDTH])
    track[HEIGHT] += share * (detection[HEIGHT] - track[HEIGHT])
    track[Z] = detection[Z]
    if track[SPEED] < STILL or track[KIND] == ActorKind.WALKER.value:
        track[YAW] += share * error
    else:
        track[YAW] += _HEADING_GAIN * error
        track[YAW_RATE] += _TURN_GAIN * error / max(dt, 0.05)
    if track[HALF_WIDTH] > 1.2 * track[HALF_LENGTH] and track[KIND] <= ActorKind.CYCLIST.value:
        track[HALF_LENGTH], track[HALF_WIDTH] = track[HALF_WIDTH], track[HALF_LENGTH]
        track[YAW] += math.pi / 2
    track[YAW] = (track[YAW] + math.pi) % math.tau - math.pi


@inner
def _along_the_box(track: Array, vx: float, vy: float, spread: float) -> tuple[float, float]:
    """Wheels roll one way, which the box shows better than its places do. Its front is the end that leads at speed."""
    cos, sin = math.cos(track[YAW]), math.sin(track[YAW])
    along, across = vx * cos + vy * sin, vy * cos - vx * sin
    if along < -2 * DRIVES - 2 * spread:
        track[YAW] = track[YAW] % math.tau - math.pi
    return (along * cos, along * sin) if abs(across) < _SIDESLIP + 3 * spread else (vx, vy)
