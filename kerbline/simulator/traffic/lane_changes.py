"""When a background car changes lanes: to pass something slow, to leave a lane that ends, or for no reason."""

from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, ID, KIND, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner
from kerbline.simulator.bodies import WALKER, Record
from kerbline.simulator.traffic.looking import rows_near, seen_from, speed_along
from kerbline.simulator.traffic.network import NO_LINE, Network, chance, point_before
from kerbline.simulator.traffic.trail import RING, swerve

_WHIM, _URGE = 1 / 60, 1 / 3  # tries each second
_VIEW = 100.0
_NARROWEST = 2.6


@inner
def _gap_is_free(car: Record, step: Record, side: float, seen: Array) -> bool:
    """`side` is how far to the left the new lane is. A car in the lane beyond may have the same idea."""
    for row in rows_near(seen, step.x, _VIEW):
        if seen[row, ID] == car.id or seen[row, KIND] == WALKER or abs(seen[row, Z] - step.z) > 5:
            continue
        ahead, left = seen_from(seen, row, step)
        speed, bend = speed_along(seen, row, step.yaw), abs(ahead) * 0.04
        gap = abs(ahead) - car.half_length - seen[row, HALF_LENGTH]
        follower, leader = (car.speed, speed) if ahead > 0 else (speed, car.speed)
        in_own_lane = abs(left) < 0.5
        if abs(left - side) < seen[row, HALF_WIDTH] + 1.8 + bend and not in_own_lane and speed > -1:
            if gap < 4 + 0.8 * follower + 3 * max(follower - leader, 0.0):
                return False
        elif abs(left - 2 * side) < 2 and speed > 1 and gap < 6:
            return False
    return True


@inner
def consider_lane_change(
    car: Record, trail: Array, network: Network, gap: float, lead_speed: float, seen: Array, dt: float
) -> None:
    here = int(car.at)
    step, length = trail[here % RING], int(max(10.0, 3.5 * car.speed))
    lane = network.lanes[step.lane]
    if here < car.settled_at + 10 or here <= car.held_to or (lane.left < 0 and lane.right < 0):
        return
    urged = not lane.endless or (gap < 20 + 2 * car.speed and lead_speed < 0.6 * step.speed)
    if chance(car) > dt * (_URGE if urged else _WHIM) or gap + 3.5 * lead_speed < 0.7 * length:
        return
    for k in range(here - 3, min(here + length + 10 + int(car.speed), car.last) + 1):
        if trail[k % RING].shared or trail[k % RING].line != NO_LINE:
            return
    to_left = lane.right < 0 or (lane.left >= 0 and chance(car) < 0.5)
    index = lane.left if to_left else lane.right
    row, target = point_before(lane, network.points, step.s), network.lanes[index]
    own, beside = network.points[row], network.points[target.first + row - lane.first]
    allowed = own.may_go_left if to_left else own.may_go_right
    if not allowed or beside.width < _NARROWEST or target.merges or (lane.endless and not target.endless):
        return
    if _gap_is_free(car, step, (own.width + beside.width) / 2 * (1.0 if to_left else -1.0), seen):
        next_own, next_beside = network.points[row + 1], network.points[target.first + row - lane.first + 1]
        s = beside.s + (step.s - own.s) * (next_beside.s - beside.s) / max(next_own.s - own.s, 1e-9)
        swerve(car, trail, network, index, s, length)
