"""The ground, found by walking outwards from the car along each sector, so that hills and ramps are followed."""

import math

import numpy as np

from kerbline.perception.lidar.cells import FURTHEST, HIGHEST, SECTORS, sector_of
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel

_BIN = 0.25
_BINS = int(FURTHEST / _BIN)
_ROUGHNESS, _BENDING, _MOST_OFF = 0.08, 0.04, 0.4
"""A return is ground if it lies this many metres above where the slope so far leads, and this much more for each
metre since the last, up to this."""
_UPRIGHT = 0.15
"""m. Returns at one range whose heights differ by more lie on a face."""
_FACE = (0.2, 0.004)
"""The same, for a face that no bank of earth would show: metres, and more for each metre of range."""
_STEEPEST = 0.4
_RAMP_FOOT = (0.3, 0.015)
"""The first return from a ramp is at most this high, and this much more for each metre of range. A bonnet is higher."""
_BASELINE = 2.0
"""m over which the slope is measured."""


@kernel
def heights_above_ground(points: Array, sensor: Array, ground: float, rise: Array) -> tuple[Array, Array, Array]:
    """Each point's height, or -1 if it is out of range; whether it lies on an upright face; and for each sector how far
    its furthest low return is.

    `ground` is the height under the sensor, and `rise` how that grows with x and y.
    """
    low, high = np.full((SECTORS, _BINS), np.inf), np.empty((SECTORS, _BINS))
    out, places = np.empty((SECTORS, _BINS)), np.full((len(points), 2), -1, dtype=np.int64)
    reach = np.zeros(SECTORS)
    for row in range(len(points)):
        dx, dy, z = points[row, 0] - sensor[0], points[row, 1] - sensor[1], points[row, 2]
        away = math.sqrt(dx * dx + dy * dy)
        if away < FURTHEST:
            sector, place = sector_of(dx, dy), int(away / _BIN)
            places[row, 0], places[row, 1], reach[sector] = sector, place, _BIN
            high[sector, place] = z if low[sector, place] == np.inf else max(high[sector, place], z)
            if z < low[sector, place]:
                low[sector, place], out[sector, place] = z, away
    upright = np.zeros(len(points), dtype=np.bool_)
    for row in range(len(points)):
        sector, place = places[row, 0], places[row, 1]
        upright[row] = (
            sector >= 0 and high[sector, place] - low[sector, place] > _FACE[0] + _FACE[1] * out[sector, place]
        )
    for sector in range(SECTORS):
        if reach[sector]:
            azimuth = (sector + 0.5) * math.tau / SECTORS - math.pi
            _walk(
                low[sector],
                high[sector],
                out[sector],
                ground,
                rise[0] * math.cos(azimuth) + rise[1] * math.sin(azimuth),
            )
    heights = np.full(len(points), -1.0)
    for row in range(len(points)):
        sector, place = places[row, 0], places[row, 1]
        if sector >= 0:
            heights[row] = points[row, 2] - low[sector, place]
            if heights[row] < HIGHEST:
                reach[sector] = max(reach[sector], out[sector, place])
    return heights, upright, reach


@inner
def _walk(low: Array, high: Array, out: Array, z: float, slope: float) -> None:
    """Replace each bin's lowest height by the ground's. `out` has the range of that lowest return."""
    last, base, base_z = 0.0, 0.0, z
    for place in range(_BINS):
        if low[place] == np.inf:
            continue
        run = out[place] - last
        expected = z + slope * run
        above = low[place] - expected
        if above < -_MOST_OFF and _comes_back(low, out, place, last, z, slope):
            low[place] = expected
        elif _UPRIGHT < high[place] - low[place] < HIGHEST:
            low[place] = min(low[place], expected)
        elif above < min(_ROUGHNESS + _BENDING * run, _MOST_OFF) or (
            above < _RAMP_FOOT[0] + _RAMP_FOOT[1] * out[place] and _climbs_on(low, high, out, place, last, z)
        ):
            last, z = out[place], low[place]
            if last - base > _BASELINE:
                slope = min(max((z - base_z) / (last - base), -_STEEPEST), _STEEPEST)
                base, base_z = last, z
        else:
            low[place] = expected


@inner
def _comes_back(low: Array, out: Array, place: int, last: float, z: float, slope: float) -> bool:
    """Whether the next return is on the old ground again, so that this one went down a drain or a crack."""
    for ahead in range(place + 1, _BINS):
        if low[ahead] < np.inf:
            return abs(low[ahead] - z - slope * (out[ahead] - last)) < _MOST_OFF / 2
    return False


@inner
def _climbs_on(low: Array, high: Array, out: Array, place: int, last: float, z: float) -> bool:
    """Whether this is the foot of a ramp: the next two returns go on rising, as gently, and no less than this one."""
    least, found = (low[place] - z) / (out[place] - last) - _BENDING / 2, 0
    for ahead in range(place + 1, _BINS):
        if low[ahead] < np.inf and out[ahead] - out[place] > 2 * _BIN:
            slope = (low[ahead] - low[place]) / (out[ahead] - out[place])
            if not least < slope < _STEEPEST or _UPRIGHT < high[ahead] - low[ahead] < HIGHEST:
                return False
            place, found = ahead, found + 1
            if found == 2:
                return True
    return False
