"""For each station of a path, the window of time in which each actor would touch a car that stood there.

`occupancy.py` samples the s-t plane in time, which is too coarse for a gap in a dense stream. These windows are exact
for boxes that move straight between samples.
"""

import math

import numpy as np

from kerbline.planners.speed.occupancy import Occupancy
from kerbline.scene.geometry import Array, axes_gap
from kerbline.scene.horizon import STEP, STEPS
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.plan import Path, pose_on
from kerbline.scene.vehicle import VehicleSpec

SPACING = 0.5
"""m between stations."""
_BETWEEN_SAMPLES = 6.0
"""m by which a stretch between two samples may reach beyond both of theirs."""
_SLOW, _REACTION, _STOPPING = 5.0, 0.1, 6.0
"""m/s, s and m/s2 of a driver who can still wait."""
_HALF_A_CAR = 0.65
"""m of half width. Anything narrower is a rider or a walker."""


def time_windows(
    path: Path, vehicle: VehicleSpec, boxes: Array, margins: Array, taken: Occupancy, phase: float = 0.0
) -> tuple[Array, Array]:
    """(rows of `taken`, stations): the first and last time of contact; infinite and minus infinite for none.

    Station 0 is the car's own place. Station i is at `i * SPACING - phase`.
    """
    s, x, y, yaw = map(np.ascontiguousarray, (path.s, path.x, path.y, path.yaw))
    size = float(vehicle.centre_ahead), vehicle.length / 2, vehicle.width / 2
    return _windows(s, x, y, yaw, *size, phase, boxes, margins, taken.source, taken.low, taken.high)


@kernel
def _windows(
    s: Array, x: Array, y: Array, yaw: Array, ahead: float, half_length: float, half_width: float, phase: float,
    boxes: Array, margins: Array, source: Array, low: Array, high: Array,
) -> tuple[Array, Array]:  # fmt: skip
    stations = int((s[-1] + phase) / SPACING) + 2
    enter, leave, bodies = np.empty((len(source), stations)), np.empty((len(source), stations)), np.empty((stations, 4))
    for i in range(stations if len(source) else 0):
        px, py, heading = pose_on(s, x, y, yaw, max(i * SPACING - phase, 0.0))
        cos, sin = math.cos(heading), math.sin(heading)
        bodies[i, 0], bodies[i, 1], bodies[i, 2], bodies[i, 3] = px + ahead * cos, py + ahead * sin, cos, sin
        for row in range(len(source)):
            enter[row, i], leave[row, i] = math.inf, -math.inf
    _sweep(bodies, half_length, half_width, boxes, margins, source, low, high, enter, leave)
    return enter, leave


@kernel
def slow_and_short_of_the_path(boxes: Array, source: Array, enter: Array) -> Array:
    """For each row of `enter`, whether it is a slow car that could still stop before it reaches the path."""
    slow = np.zeros(len(source), dtype=np.bool_)
    for row in range(len(source)):
        way, reaches = boxes[source[row]], math.inf
        for station in range(enter.shape[1]):
            reaches = min(reaches, enter[row, station])
        speed = math.hypot(way[1, 0] - way[0, 0], way[1, 1] - way[0, 1]) / STEP
        slow[row] = speed < _SLOW and way[0, 4] > _HALF_A_CAR and _REACTION + speed / (2.0 * _STOPPING) < reaches
    return slow


@inner
def _sweep(
    bodies: Array, length: float, width: float, boxes: Array, margins: Array, source: Array,
    low: Array, high: Array, enter: Array, leave: Array,
) -> None:  # fmt: skip
    """The separating axis test for a moving box: each axis overlaps for an interval, and contact is their overlap."""
    for row in range(len(source)):
        way, margin, k = boxes[source[row]], margins[source[row]], 0
        now = axes_gap(way[0, 0] - bodies[0, 0], way[0, 1] - bodies[0, 1], bodies[0, 2], bodies[0, 3], length, width,
                       math.cos(way[0, 2]), math.sin(way[0, 2]), way[0, 3], way[0, 4])  # fmt: skip
        margin = min(margin, 0.7 * now if now > 0.0 else now - 0.02)
        while k < STEPS - 1:
            box, end = way[k], k + 1
            run_x, run_y = way[end, 0] - box[0], way[end, 1] - box[1]
            while (
                run_x == 0.0
                and run_y == 0.0
                and end < STEPS - 1
                and way[end + 1, 0] == box[0]
                and way[end + 1, 1] == box[1]
            ):
                end += 1
            first = min(low[row, k], low[row, end]) - _BETWEEN_SAMPLES
            last = max(high[row, k], high[row, end]) + _BETWEEN_SAMPLES
            if first < last:
                yaw = box[2] + ((way[end, 2] - box[2] + math.pi) % math.tau - math.pi) / 2
                b_cos, b_sin = math.cos(yaw), math.sin(yaw)
                for i in range(max(int(first / SPACING), 0), min(int(last / SPACING) + 1, len(bodies))):
                    a_cos, a_sin, dx, dy = bodies[i, 2], bodies[i, 3], box[0] - bodies[i, 0], box[1] - bodies[i, 1]
                    cos, sin = abs(a_cos * b_cos + a_sin * b_sin), abs(a_cos * b_sin - a_sin * b_cos)
                    since, until = 0.0, 1.0
                    for axis_x, axis_y, reach in (
                        (a_cos, a_sin, length + box[3] * cos + box[4] * sin),
                        (-a_sin, a_cos, width + box[3] * sin + box[4] * cos),
                        (b_cos, b_sin, box[3] + length * cos + width * sin),
                        (-b_sin, b_cos, box[4] + length * sin + width * cos),
                    ):
                        apart, run = dx * axis_x + dy * axis_y, run_x * axis_x + run_y * axis_y
                        rate = 1.0 / math.copysign(max(abs(run), 1e-9), run)
                        one, other = (-reach - margin - apart) * rate, (reach + margin - apart) * rate
                        since, until = max(since, min(one, other)), min(until, max(one, other))
                        if since > until:
                            break
                    if since <= until:
                        enter[row, i] = min(enter[row, i], STEP * (k + since * (end - k)))
                        leave[row, i] = max(leave[row, i], STEP * (k + until * (end - k)))
            k = end
