"""The ground, found by walking outwards from the car along each sector, so that hills and ramps are followed."""

import math

import numpy as np

from kerbline.perception.lidar.cells import FURTHEST, HIGHEST, SECTORS, sector_of, sort_by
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
    heights, upright, reach = np.full(len(points), -1.0), np.zeros(len(points), dtype=np.bool_), np.zeros(SECTORS)
    ranges, keys = np.empty(len(points)), np.empty((2, len(points)), dtype=np.int64)
    for row in range(len(points)):
        dx, dy = points[row, 0] - sensor[0], points[row, 1] - sensor[1]
        ranges[row] = math.sqrt(dx * dx + dy * dy)
        keys[0, row], keys[1, row] = int(min(ranges[row], FURTHEST) / _BIN), sector_of(dx, dy)
    by_range, ends = sort_by(np.arange(len(points)), keys[0], _BINS + 1)
    order, ends = sort_by(by_range[: ends[_BINS - 1]], keys[1], SECTORS)
    bins = np.empty((3, _BINS))
    for sector in range(SECTORS):
        azimuth = (sector + 0.5) * math.tau / SECTORS - math.pi
        slope = rise[0] * math.cos(azimuth) + rise[1] * math.sin(azimuth)
        rows = order[ends[sector - 1] if sector else 0 : ends[sector]]
        reach[sector] = _survey(points, ranges, keys[0], rows, bins, ground, slope, heights, upright)
    return heights, upright, reach


@inner
def _survey(
    points: Array, ranges: Array, places: Array, rows: Array, bins: Array, ground: float, slope: float, heights: Array,
    upright: Array,
) -> float:  # fmt: skip
    """Fill in one sector's `rows`, which are in the order of their `places`, and return its reach.

    Those with one place make a bin. `places` is left holding the bins' numbers.
    """
    low, high, out, count, last = bins[0], bins[1], bins[2], 0, -1
    for row in rows:
        z = points[row, 2]
        if places[row] != last:
            low[count], high[count], count, last = math.inf, z, count + 1, places[row]
        place = places[row] = count - 1
        high[place] = max(high[place], z)
        if z < low[place]:
            low[place], out[place] = z, ranges[row]
    for row in rows:
        upright[row] = high[places[row]] - low[places[row]] > _FACE[0] + _FACE[1] * out[places[row]]
    _walk(low[:count], high, out, ground, slope)
    reach = _BIN if count else 0.0
    for row in rows:
        heights[row] = points[row, 2] - low[places[row]]
        if heights[row] < HIGHEST:
            reach = max(reach, out[places[row]])
    return reach


@inner
def _walk(low: Array, high: Array, out: Array, z: float, slope: float) -> None:
    """Replace each bin's lowest height by the ground's. `out` has the range of that lowest return."""
    last, base, base_z = 0.0, 0.0, z
    for place in range(len(low)):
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
    ahead = place + 1
    return ahead < len(low) and abs(low[ahead] - z - slope * (out[ahead] - last)) < _MOST_OFF / 2


@inner
def _climbs_on(low: Array, high: Array, out: Array, place: int, last: float, z: float) -> bool:
    """Whether this is the foot of a ramp: the next two returns go on rising, as gently, and no less than this one."""
    least, found = (low[place] - z) / (out[place] - last) - _BENDING / 2, 0
    for ahead in range(place + 1, len(low)):
        if out[ahead] - out[place] > 2 * _BIN:
            slope = (low[ahead] - low[place]) / (out[ahead] - out[place])
            if not least < slope < _STEEPEST or _UPRIGHT < high[ahead] - low[ahead] < HIGHEST:
                return False
            place, found = ahead, found + 1
            if found == 2:
                return True
    return False
