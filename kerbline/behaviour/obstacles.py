"""Actors as seen from a reference line: how far along it, how far to its left, and how they move relative to it."""

import math
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.perception.tracking import SIGHT, STILL, Tracks
from kerbline.roads.reference import SPACING
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, ID, KIND, SIREN, VX, VY, YAW, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.plan import Path

VEHICLE, CYCLIST, WALKER, PROP = (kind.value for kind in ActorKind if kind != ActorKind.UNKNOWN)
IN_LINE, OUR_WAY, AGAINST_US = 0.35, 0.9, 2.6
"""rad from the line's heading: within the first an actor follows the lane, within the second it goes the car's way, and
beyond the third it faces the car."""
DRIFTING, CROSSING = 0.4, 0.6
"""m/s sideways from which an actor is leaving its line, and from which it is crossing the car's."""
_BEHIND, _ASIDE = 100.0, 12.0
"""m; how far obstacles are looked for."""
_CLEARANCE = 2.3
"""m. Anything higher above the road is driven under."""
_VEHICLE_LENGTH = 2.0
"""m"""


class Obstacle(NamedTuple):
    row: int
    """In `Tracks`."""
    id: int
    kind: int
    back: float
    front: float
    right: float
    left: float
    along: float
    """Speed along the line; negative for oncoming traffic."""
    across: float
    heading: float
    """Relative to the line."""
    still: bool
    siren: bool
    height: float
    acceleration: float
    still_for: float
    has_moved: bool

    @property
    def offset(self) -> float:
        return (self.left + self.right) / 2

    @property
    def is_traffic(self) -> bool:
        """A vehicle or a cyclist that has been seen to drive."""
        return self.kind <= CYCLIST and self.has_moved

    @property
    def is_bulky(self) -> bool:
        """A prop this long may be a parked car that is part of the map."""
        return self.front - self.back > _VEHICLE_LENGTH

    @property
    def is_oncoming(self) -> bool:
        return self.along < 0.0 and not self.still and abs(self.heading) > math.pi - OUR_WAY

    def overlaps(self, offset: float, half_width: float) -> bool:
        return self.right < offset + half_width and self.left > offset - half_width


_BY_BACK = itemgetter(Obstacle._fields.index("back"))
_as_obstacle = partial(tuple.__new__, Obstacle)
_FIELDS = np.dtype(list(Obstacle.__annotations__.items()))
_FLOATS = np.dtype([(name, float) for name in Obstacle._fields])


def survey(line: ReferenceLine, s: float, tracks: Tracks) -> list[Obstacle]:
    """The actors on or near the line, in order along it."""
    if not len(tracks.speed):
        return []
    rows, path = line.rows(s - _BEHIND, s + SIGHT), line.path
    table = _to_frenet(
        path.x, path.y, path.yaw, line.z, rows.start, rows.stop, line.index(s),
        tracks.actors.table, tracks.acceleration, tracks.still_for, tracks.has_moved,
    )  # fmt: skip
    return sorted(map(_as_obstacle, table.view(_FLOATS)[:, 0].astype(_FIELDS).tolist()), key=_BY_BACK)


class Sweep(NamedTuple):
    """A path as seen from a reference line, with a value for each of its points."""

    s: Array
    """The rear axle's place on the line."""
    offset: Array
    right: Array
    left: Array
    """The offsets that the body reaches."""


def sweep_of(line: ReferenceLine, s: float, path: Path, front: float, half_width: float) -> Sweep:
    """`path` starts abreast of `s`."""
    points = map(np.ascontiguousarray, (path.x, path.y, path.yaw))
    return Sweep(*_sweep(line.path.x, line.path.y, line.path.yaw, line.index(s), *points, float(front), half_width))


@inner
def _settle(x: Array, y: Array, i: int, first: int, last: int, px: float, py: float) -> int:
    """Walk from point `i` to the nearest one."""
    for step in (1, -1):
        while first <= i + step < last:
            if (x[i + step] - px) ** 2 + (y[i + step] - py) ** 2 >= (x[i] - px) ** 2 + (y[i] - py) ** 2:
                break
            i += step
    return i


@inner
def _abreast(x: Array, y: Array, yaw: Array, i: int, px: float, py: float) -> tuple[float, float]:
    cos, sin = math.cos(yaw[i]), math.sin(yaw[i])
    return i * SPACING + (px - x[i]) * cos + (py - y[i]) * sin, (py - y[i]) * cos - (px - x[i]) * sin


@kernel
def _sweep(
    x: Array, y: Array, yaw: Array, i: int, px: Array, py: Array, heading: Array, front: float, half_width: float
) -> Array:
    out = np.empty((4, len(px)))
    for j in range(len(px)):
        i = _settle(x, y, i, 0, len(x), px[j], py[j])
        s, offset = _abreast(x, y, yaw, i, px[j], py[j])
        nose_x, nose_y = px[j] + front * math.cos(heading[j]), py[j] + front * math.sin(heading[j])
        nose = _abreast(x, y, yaw, _settle(x, y, i, 0, len(x), nose_x, nose_y), nose_x, nose_y)[1]
        out[0, j], out[1, j] = s, offset
        out[2, j], out[3, j] = min(offset, nose) - half_width, max(offset, nose) + half_width
    return out


@kernel
def _to_frenet(
    x: Array, y: Array, yaw: Array, z: Array, first: int, last: int, here: int,
    table: Array, acceleration: Array, still_for: Array, has_moved: Array,
) -> Array:  # fmt: skip
    """A row for each obstacle, with `Obstacle`'s fields as its columns."""
    out, count = np.empty((len(table), 16)), 0
    for row in range(len(table)):
        actor = table[row]
        nearest, least = -1, (_ASIDE + actor[HALF_LENGTH]) ** 2
        for i in range(first, last, 6):
            # Where the line doubles back, an actor between its two passes belongs to the nearer one.
            squared = (x[i] - actor[X]) ** 2 + (y[i] - actor[Y]) ** 2 + 0.02 * abs(i - here)
            if squared < least and actor[Z] < z[i] + _CLEARANCE and actor[Z] + actor[HEIGHT] > z[i] - 1.0:
                nearest, least = i, squared
        if nearest < 0:
            continue
        nearest = _settle(x, y, nearest, first, last, actor[X], actor[Y])
        cos, sin = math.cos(actor[YAW]), math.sin(actor[YAW])
        back, front, right, left = math.inf, -math.inf, math.inf, -math.inf
        for ahead in (-actor[HALF_LENGTH], 0.0, actor[HALF_LENGTH]):
            for aside in (-actor[HALF_WIDTH], actor[HALF_WIDTH]):
                px, py = actor[X] + ahead * cos - aside * sin, actor[Y] + ahead * sin + aside * cos
                s, offset = _abreast(x, y, yaw, _settle(x, y, nearest, first, last, px, py), px, py)
                back, front, right, left = min(back, s), max(front, s), min(right, offset), max(left, offset)
        cos, sin = math.cos(yaw[nearest]), math.sin(yaw[nearest])
        along, across = actor[VX] * cos + actor[VY] * sin, actor[VY] * cos - actor[VX] * sin
        heading = (actor[YAW] - yaw[nearest] + math.pi) % math.tau - math.pi
        still = 1.0 if math.hypot(along, across) < STILL else 0.0
        for column, value in enumerate((
            float(row), actor[ID], actor[KIND], back, front, right, left, along, across, heading, still, actor[SIREN],
            actor[HEIGHT], acceleration[row], still_for[row], has_moved[row],
        )):  # fmt: skip
            out[count, column] = value
        count += 1
    return out[:count]
