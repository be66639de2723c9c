"""A box for a track's cells that stays steady as the view changes.

A LiDAR shows one or two faces, so the middle of the points is not the middle of the thing. A box keeps the largest
size that has been seen, and is laid against the faces that are turned to the sensor. The heading is found as in Zhang,
Xu, Dong and Dolan, "Efficient L-Shape Fitting for Vehicle Detection Using Laser Scanners", with a prior.
"""

import math
from typing import NamedTuple

from kerbline.perception import estimated_motion
from kerbline.perception.lidar.cells import (
    CX,
    CY,
    FOOT,
    GROUND,
    LANE_YAW,
    SECTORS,
    SPARSE,
    TOP,
    sector_of,
    sparseness,
)
from kerbline.perception.merging import extent
from kerbline.perception.track_table import DRIVES, HAS_MOVED, SPEED, STILL
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, YAW, YAW_RATE, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner

_FIRST = estimated_motion.COLUMNS
SEEN_LENGTH, SEEN_WIDTH, SEEN_LOW, ON_LANE, LANE_MIDDLE, COLUMNS = range(_FIRST, _FIRST + 6)
"""What has been seen of a track's size, and 1 once more than its top has; its lane's heading or NaN, and how far to its
left that lane's middle is."""
CAR_LENGTH, CAR_WIDTH = (3.8, 6.0), (1.75, 3.0)
"""m; the least that a car is given, and the most that is believed."""
LORRY_HEIGHT, _LORRY_LENGTH = 2.0, 19.0
_CAR_FROM = (2.6, 1.25, 0.95)
"""m. Something this long or this wide, and this tall, is a car."""
_ANY_PERSON, _BIKE_LENGTH, _RIDING = 2.1, 1.6, 2.3
"""m that no person is as tall as; and the length that is given to what goes along a lane at this many m/s."""
_OVER_A_CAR, _SHOULDERS = 1.0, 0.8
"""m. What shows only above the first is seen over something, and is a car's roof if it is wider than the second."""
_LEAST, _SKIN = 0.35, 0.06
"""m; the smallest box, and what the outermost returns fall short by."""
_FORGETTING = 0.05
"""The share by which a size shrinks towards what is seen, when that side is well in view."""
_WELL_IN_VIEW = 0.35
"""The sine of the angle between a ray and a side."""
_ON_AN_EDGE, _PRIOR_WEIGHT, _MOST_CELLS = 0.25, 3.0, 120
"""No cell counts for more than these metres off an edge, and a radian off the prior for these."""
_HEADING_GAIN, _TURN_GAIN, _TURN_KEPT = 0.7, 1.5, 0.85
_ALONG_THE_LANE, _COURSE_WHEN_SPARSE = 0.15, 0.35
"""rad within which a car follows its lane, and by which its course may seem to leave it at a sparseness of 1."""
_COARSE, _FINE = math.radians(5.0), math.radians(1.0)
_NOISE, _NOISE_WHEN_SPARSE, _NOISE_UNANCHORED = 0.08, 0.25, 0.6
"""m; of a box's place."""
_MISSED_EDGE, _PULL = 0.5, 0.3
"""m by which the points may fall short of an edge that is seen from the side, at a sparseness of 1; and the share of
the way to the middle of that doubt which the box is moved."""
_BONNET = 0.6
"""The share of a car's height above which its faces lean in, and do not show where it ends."""
_HIDDEN_BY, _BEAM_GAP = 0.7, 0.011
"""m beyond a face that must be in view for it to be the thing's own; radians between two beams."""


class View(NamedTuple):
    sensor: Array
    nearest: Array
    """The range of the first thing in each sector; 0 in one that has not been scanned."""
    shadows: Array
    """How far behind it the shadow of that thing hides a car's body."""
    blind: float
    """The range within which the lowest beam passes over a car's body."""


@inner
def is_car(track: Array) -> bool:
    return (track[SEEN_LENGTH] > _CAR_FROM[0] or track[SEEN_WIDTH] > _CAR_FROM[1]) and track[HEIGHT] > _CAR_FROM[2]


@inner
def _off(angle: float, period: float) -> float:
    return (angle + period / 2) % period - period / 2


@inner
def _misfit(cells: Array, yaw: float) -> float:
    back, front, right, left = extent(cells, yaw)
    cos, sin, total = math.cos(yaw), math.sin(yaw), 0.0
    for cell in cells:
        along, across = cell[CX] * cos + cell[CY] * sin, cell[CY] * cos - cell[CX] * sin
        total += min(along - back, front - along, across - right, left - across, _ON_AN_EDGE)
    return total


@inner
def _heading(cells: Array, prior: float, weight: float, span: float) -> float:
    """Within `span` of the prior."""
    cells = cells[:: len(cells) // _MOST_CELLS + 1]
    best, least = prior, _misfit(cells, prior)
    for step, steps in ((_COARSE, int(span / _COARSE)), (_FINE, 3)):
        middle = best
        for turn in range(-steps, steps + 1):
            yaw = middle + turn * step
            cost = _misfit(cells, yaw) + weight * math.sqrt(abs(yaw - prior))
            if cost < least:
                best, least = yaw, cost
    return best


@inner
def _lengthwise(cells: Array, yaw: float) -> float:
    """A quarter turn more, if what was taken for the width is too much for one."""
    back, front, right, left = extent(cells, yaw)
    return yaw + math.pi / 2 if left - right > max(front - back, CAR_WIDTH[1]) else yaw


@inner
def is_hidden(view: View, x: float, y: float) -> bool:
    dx, dy = x - view.sensor[0], y - view.sensor[1]
    sector, away = sector_of(dx, dy), math.hypot(dx, dy)
    is_unscanned = view.nearest[sector] == 0.0
    return away < view.blind or is_unscanned or view.nearest[sector] + _HIDDEN_BY < away < view.shadows[sector]


@inner
def _peeps(cells: Array, view: View) -> bool:
    """Whether every cell is at the edge of a nearer thing's shadow."""
    nearest = math.inf
    for cell in cells:
        nearest = min(nearest, math.hypot(cell[CX] - view.sensor[0], cell[CY] - view.sensor[1]))
    for cell in cells:
        sector, is_shaded = sector_of(cell[CX] - view.sensor[0], cell[CY] - view.sensor[1]), False
        for beside in (sector - 1, sector, (sector + 1) % SECTORS):
            is_shaded |= view.nearest[beside] + _HIDDEN_BY < nearest < view.shadows[beside]
        if not is_shaded:
            return False
    return True


@inner
def _shows_face(cells: Array, yaw: float, view: View) -> bool:
    """Whether the cells end in this direction because the thing does, and not at the edge of a shadow."""
    cos, sin, last = math.cos(yaw), math.sin(yaw), cells[0]
    for cell in cells:
        if (cell[CX] - last[CX]) * cos + (cell[CY] - last[CY]) * sin > 0.0:
            last = cell
    return not is_hidden(view, last[CX] + _HIDDEN_BY * cos, last[CY] + _HIDDEN_BY * sin)


@inner
def _lay(
    cells: Array, yaw: float, view: View, x: float, y: float, old: float, half: float, likely: float
) -> tuple[float, float, bool]:
    """Along one axis of a box that was expected at x, y with half size `old`: where its middle is now, how much of
    the difference is due to its new size, and whether a face fixed it. Where the cells leave doubt, it is drawn to the
    `likely` place, unless that is NaN."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    low, high, _, _ = extent(cells, yaw)
    eye, expected = view.sensor[0] * cos + view.sensor[1] * sin, x * cos + y * sin
    low, high, away = low - _SKIN, high + _SKIN, math.hypot(x - view.sensor[0], y - view.sensor[1])
    # A ray's range is exact, but rays are far apart.
    doubt = _MISSED_EDGE * sparseness(away) * (1.0 - min(abs(expected - eye) / max(away, 1.0), 1.0) ** 2)
    first, last, grown = high - half, low + half, 0.0
    if eye < low and _shows_face(cells, yaw + math.pi, view):
        first, grown = max(first, last - doubt), half - old
    elif eye > high and _shows_face(cells, yaw, view):
        last, grown = min(last, first + doubt), old - half
    is_fixed = last - first < doubt + 4 * _SKIN
    middle = min(max(expected + grown, first), last)
    if not math.isnan(likely):
        drawn = min(sparseness(away), 1.0) * (min(max(likely, first), last) - middle)
        return middle + drawn, min(max(middle + drawn - expected, -abs(half - old)), abs(half - old)), is_fixed
    if is_fixed:
        return middle + _PULL * ((first + last) / 2 - middle), grown, True
    return middle, min(max(middle - expected, -abs(half - old)), abs(half - old)), False


@inner
def _measure(track: Array, cells: Array, view: View) -> None:
    """Bring the track's size up to date, at its present heading."""
    back, front, right, left = extent(cells, track[YAW])
    dx, dy = cells[0, CX] - view.sensor[0], cells[0, CY] - view.sensor[1]
    slant, top, ground = math.atan2(dy, dx) - track[YAW], 0.0, 0.0
    nearest = math.hypot(track[X] - view.sensor[0], track[Y] - view.sensor[1]) - track[HALF_LENGTH]
    foot = math.inf
    for cell in cells:
        foot = min(foot, cell[FOOT])
    shows_all = foot < _OVER_A_CAR and (nearest > view.blind or track[SPEED] >= STILL)
    track[SEEN_LOW] = max(track[SEEN_LOW], foot < _OVER_A_CAR)
    for column, seen, in_view in (
        (SEEN_LENGTH, front - back, math.sin(slant)),
        (SEEN_WIDTH, left - right, math.cos(slant)),
    ):
        share = _FORGETTING * (shows_all and abs(in_view) > _WELL_IN_VIEW) if is_car(track) else 4 * _FORGETTING
        track[column] = max(seen, track[column] + share * (seen - track[column]))
    for cell in cells:
        top, ground = max(top, cell[TOP]), ground + cell[GROUND] / len(cells)
    is_roof = foot > _OVER_A_CAR and not track[SEEN_LOW] and left - right > _SHOULDERS
    if top > _ANY_PERSON or (
        is_roof and not math.isnan(cells[0, LANE_YAW])
    ):  # In a row of vans, all but the first show only as slivers.
        track[SEEN_WIDTH] = max(track[SEEN_WIDTH], _CAR_FROM[1] + _SKIN)
    top += _BEAM_GAP / 2 * math.hypot(dx, dy)
    track[Z], track[HEIGHT] = ground, max(top, track[HEIGHT] + _FORGETTING * (top - track[HEIGHT]))
    if track[HEIGHT] > _CAR_FROM[2] and track[SPEED] >= STILL:  # What stands may be a barrier or a heap, of any size.
        track[SEEN_LENGTH] = min(track[SEEN_LENGTH], _LORRY_LENGTH if track[HEIGHT] > LORRY_HEIGHT else CAR_LENGTH[1])
        track[SEEN_WIDTH] = min(track[SEEN_WIDTH], CAR_WIDTH[1])
    length, width = (CAR_LENGTH[0], CAR_WIDTH[0]) if is_car(track) else (_LEAST, _LEAST)
    track[HALF_LENGTH] = max(track[SEEN_LENGTH] + 2 * _SKIN, length) / 2
    track[HALF_WIDTH] = max(track[SEEN_WIDTH] + 2 * _SKIN, width) / 2


@inner
def _place(track: Array, cells: Array, view: View, x: float, y: float) -> tuple[float, float, float, float, bool]:
    """Measure the track and lay its box: x and y, the shift in each that is no motion, and whether faces fixed it."""
    yaw, half_length, half_width = track[YAW], track[HALF_LENGTH], track[HALF_WIDTH]
    _measure(track, cells, view)
    along, longer, fixed = _lay(cells, yaw, view, x, y, half_length, track[HALF_LENGTH], math.nan)
    foot = math.inf
    for cell in cells:
        foot = min(foot, cell[FOOT])
    if is_car(track) and foot > _BONNET * max(track[HEIGHT], 1.5):
        back, front, _, _ = extent(cells, yaw)
        expected = x * math.cos(yaw) + y * math.sin(yaw) + longer
        along, fixed = min(max(expected, front - track[HALF_LENGTH]), back + track[HALF_LENGTH]), False
    cos, sin = math.cos(yaw), math.sin(yaw)
    is_far = math.hypot(x - view.sensor[0], y - view.sensor[1]) > SPARSE / 2
    likely = math.nan
    if is_far and is_car(track) and abs(_off(track[ON_LANE] - yaw, math.pi)) < _ALONG_THE_LANE:
        likely = y * cos - x * sin + track[LANE_MIDDLE] * math.cos(track[ON_LANE] - yaw)
        eye, (_, _, right, left) = view.sensor[1] * cos - view.sensor[0] * sin, extent(cells, yaw)
        if track[SPEED] < STILL and not right < eye < left:
            # What stands may be anywhere in its lane, so it is only laid against the side that is seen.
            likely = left + _SKIN - track[HALF_WIDTH] if eye > left else right - _SKIN + track[HALF_WIDTH]
        elif track[SPEED] < STILL:
            likely = math.nan
    across, wider, _ = _lay(cells, yaw + math.pi / 2, view, x, y, half_width, track[HALF_WIDTH], likely)
    if track[SPEED] < STILL and not math.isnan(likely):  # A car does not set off sideways.
        wider = across - (y * cos - x * sin)
    return (
        along * cos - across * sin,
        along * sin + across * cos,
        longer * cos - wider * sin,
        longer * sin + wider * cos,
        fixed,
    )


@inner
def first_box(track: Array, cells: Array, view: View) -> None:
    """Fill in an empty row from a cluster that no track claimed."""
    lane = cells[len(cells) // 2, LANE_YAW]
    ray = math.atan2(cells[0, CY] - view.sensor[1], cells[0, CX] - view.sensor[0])
    yaw = (
        _heading(cells, ray, 0.0, math.pi / 4)
        if math.isnan(lane)
        else _heading(cells, lane, _PRIOR_WEIGHT, math.pi / 4)
    )
    track[YAW], track[ON_LANE] = _lengthwise(cells, yaw), math.nan
    track[X], track[Y], _, _, _ = _place(track, cells, view, cells[0, CX], cells[0, CY])


@allocating_inner
def follow(track: Array, cells: Array, view: View, x: float, y: float) -> None:
    """Correct a track that was expected at x, y."""
    before, shift_x, shift_y = track[YAW], 0.0, 0.0
    _turn(track, cells, sparseness(math.hypot(x - view.sensor[0], y - view.sensor[1])))
    turned = _off(track[YAW] - before, math.pi)
    if abs(turned) > math.pi / 4:
        track[SEEN_LENGTH], track[SEEN_WIDTH] = track[SEEN_WIDTH], track[SEEN_LENGTH]
    elif track[SPEED] < STILL:  # A better heading swings the box about what was seen of it.
        middle = cells[len(cells) // 2]
        shift_x, shift_y = turned * (middle[CY] - y), turned * (x - middle[CX])
    new_x, new_y, grown_x, grown_y, fixed = _place(track, cells, view, x + shift_x, y + shift_y)
    if (abs(turned) > math.pi / 8 and is_car(track)) or abs(turned) > math.pi / 4:
        shift_x, shift_y = new_x - x, new_y - y
    elif not track[HAS_MOVED] and _peeps(cells, view):
        # Rays slide along the side of what peeps out from behind another, so only a move across them is its own.
        ray_x, ray_y = x - view.sensor[0], y - view.sensor[1]
        slid = ((new_x - x) * ray_x + (new_y - y) * ray_y) / max(ray_x**2 + ray_y**2, 1.0)
        shift_x, shift_y = slid * ray_x, slid * ray_y
    else:
        shift_x, shift_y = shift_x + grown_x, shift_y + grown_y
    estimated_motion.shift(track, shift_x, shift_y)
    away = math.hypot(new_x - view.sensor[0], new_y - view.sensor[1])
    estimated_motion.correct_place(
        track, new_x, new_y, (_NOISE if fixed else _NOISE_UNANCHORED) + _NOISE_WHEN_SPARSE * sparseness(away)
    )


@allocating_inner
def _turn(track: Array, cells: Array, sparse: float) -> None:
    """The prior is the way that it drives, or its lane's if that is as likely; or else the way it stood."""
    vx, vy, spread = estimated_motion.velocity(track)
    speed, prior, span = math.hypot(vx, vy), track[YAW], math.pi / 4
    drives = track[SPEED] > DRIVES / 2 and speed > 3 * spread
    if not drives and track[SPEED] < STILL + sparse:
        off_lane = _off(track[ON_LANE] - prior, math.pi)
        prior += off_lane if abs(off_lane) < span * min(0.25 + sparse, 1.0) else 0.0
    if drives:
        prior, span = prior + _off(math.atan2(vy, vx) - prior, math.pi), math.pi / 8
        off_lane = _off(track[ON_LANE] - prior, math.pi)
        doubt = (1.0 + 3 * sparse) * spread / speed + _COURSE_WHEN_SPARSE * sparse**2
        prior += off_lane if abs(off_lane) < doubt else 0.0
        if abs(off_lane) < span and speed > _RIDING:  # From behind, a rider looks like someone who runs.
            track[SEEN_LENGTH] = max(track[SEEN_LENGTH], _BIKE_LENGTH)
    has_sides = is_car(track) or track[SEEN_LENGTH] > 1.0
    yaw = _heading(cells, prior, _PRIOR_WEIGHT * (1.0 + drives * sparse), span) if has_sides else prior
    error = (yaw if drives else _lengthwise(cells, yaw)) - track[YAW]
    if abs(error) > math.pi / 8:
        track[YAW], track[YAW_RATE] = track[YAW] + error, 0.0
    else:
        track[YAW] += _HEADING_GAIN * error
        track[YAW_RATE] = (_TURN_KEPT * track[YAW_RATE] + _TURN_GAIN * error) * (drives and is_car(track))
    track[YAW] = _off(track[YAW], math.tau)
