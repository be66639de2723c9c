"""A background car goes round what a scenario has left standing in its lane, by the oncoming lane when that is clear.

It never passes the ego, nor another background car.
"""

import math

from kerbline.scene.actors import ID, KIND, VX, VY, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner
from kerbline.simulator.bodies import WALKER, Record
from kerbline.simulator.traffic.looking import CLEAR, first_touch, rows_near
from kerbline.simulator.traffic.network import NO_LINE, Network
from kerbline.simulator.traffic.trail import RING

_PATIENCE = 6.0  # s
_LONGEST_ROW, _WAY_BACK, _VIEW, _VIEW_BEHIND = 50, 8, 130, 12  # steps
_PASSING_SPEED = 7.0  # m/s
_IN_THE_LANE = 2.6  # m from the oncoming lane's middle


@inner
def _end_of_row(car: Record, trail: Array, seen: Array) -> int:
    """The step from which the car's own lane is free for long enough to go back to."""
    here = int(car.at)
    end = here + _WAY_BACK
    for k in range(here + 1, min(here + _LONGEST_ROW + _WAY_BACK, car.last)):
        if k > end + _WAY_BACK + 2:
            return end
        for row in rows_near(seen, trail[k % RING].x, 10.0):
            if seen[row, ID] != car.id and first_touch(car, trail, k, k, seen, row, 0.0) < CLEAR:
                end = k
    return -1


@inner
def _is_clear(car: Record, trail: Array, last: int, side: float, seen: Array) -> bool:
    here = int(car.at)
    for k in range(here, last + 1):
        if trail[k % RING].junction >= 0 or trail[k % RING].line != NO_LINE:
            return False
    for k in range(here - _VIEW_BEHIND, min(last + _VIEW, car.last), 3):
        step = trail[k % RING]
        x, y = step.x - side * math.sin(step.yaw), step.y + side * math.cos(step.yaw)
        for row in rows_near(seen, x, _IN_THE_LANE):
            if math.hypot(seen[row, X] - x, seen[row, Y] - y) < _IN_THE_LANE and abs(seen[row, Z] - step.z) < 3.0:
                return False
    return True


@inner
def consider_passing(car: Record, trail: Array, network: Network, gap: float, lead: int, seen: Array) -> None:
    """`lead` is the row of the scenario's actor that stands `gap` ahead."""
    here = int(car.at)
    side = network.lanes[trail[here % RING].lane].oncoming
    stands = seen[lead, KIND] != WALKER and seen[lead, VX] == 0.0 and seen[lead, VY] == 0.0
    if car.idle < _PATIENCE or here < car.settled_at or side == 0.0 or not stands or gap > _WAY_BACK:
        return
    end, out = _end_of_row(car, trail, seen), gap + car.half_length
    if end < 0 or end + _WAY_BACK > car.last or not _is_clear(car, trail, end + _WAY_BACK, side, seen):
        return
    for k in range(here + 1, end + _WAY_BACK):
        step = trail[k % RING]
        length, share = (out, min((k - here) / out, 1.0)) if k <= end else (_WAY_BACK, 1.0 + (k - end) / _WAY_BACK)
        aside = side * (1 - math.cos(math.pi * share)) / 2
        step.x, step.y = step.x - aside * math.sin(step.yaw), step.y + aside * math.cos(step.yaw)
        step.yaw += math.atan(side * math.sin(math.pi * share) * math.pi / (2 * length))
        step.speed = min(step.speed, _PASSING_SPEED)
    car.settled_at = end + _WAY_BACK
