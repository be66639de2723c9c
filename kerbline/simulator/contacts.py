"""Finds the bodies that overlap, and parts them. Boxes are exact, heights count, and an open door is a box too."""

import math

from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.kernels import inner, kernel
from kerbline.simulator.bodies import DOOR_REACH, PROP, WALKER, Record, box_centre, is_obstacle, underside

Rectangle = tuple[float, float, float, float, float]

_DOOR_HALF_LENGTH = 0.4
_DOOR_AHEAD = 0.15  # of the half length
_SCRAPE = 0.3  # friction between two bodies


@inner
def _part(body: Record, side: int) -> Rectangle:
    """The body itself (side 0), or its open door on the left (1) or the right (-1)."""
    if side == 0:
        x, y = box_centre(body, 0.0, 0.0)
        return x, y, body.yaw, body.half_length, body.half_width
    x, y = box_centre(body, _DOOR_AHEAD * body.half_length, side * (body.half_width + DOOR_REACH / 2))
    return x, y, body.yaw, _DOOR_HALF_LENGTH, DOOR_REACH / 2


@inner
def _reach(body: Record) -> float:
    """No part of a body is further than this from its origin."""
    side = body.half_width + abs(body.centre_left) + DOOR_REACH * (body.left_door or body.right_door)
    return math.sqrt((body.half_length + abs(body.centre_ahead)) ** 2 + side**2)


@inner
def _half_span(box: Rectangle, direction: float) -> float:
    return box[3] * abs(math.cos(box[2] - direction)) + box[4] * abs(math.sin(box[2] - direction))


@inner
def _way_out(a: Rectangle, b: Rectangle, moved_x: float, moved_y: float) -> tuple[float, float, float]:
    """The direction and depth by which to move `a` out of `b`: back through the face that it came in by."""
    widest, way = -math.inf, (0.0, 0.0, 0.0)
    for direction in (a[2], a[2] + math.pi / 2, b[2], b[2] + math.pi / 2):
        x, y = math.cos(direction), math.sin(direction)
        apart = (a[0] - b[0]) * x + (a[1] - b[1]) * y
        before = apart - moved_x * x - moved_y * y
        touching = _half_span(a, direction) + _half_span(b, direction)
        if abs(before) - touching > widest:
            sign = 1.0 if before >= 0 else -1.0
            widest, way = abs(before) - touching, (sign * x, sign * y, touching - sign * apart)
    return way


@inner
def _overlap(a: Record, b: Record, dt: float) -> tuple[float, float, float]:
    """As `_way_out`, with a depth of 0 for bodies that do not overlap."""
    if underside(a) < underside(b) + 2 * b.half_height and underside(b) < underside(a) + 2 * a.half_height:
        for a_side in range(-int(a.right_door), int(a.left_door) + 1):
            for b_side in range(-int(b.right_door), int(b.left_door) + 1):
                first, second = _part(a, a_side), _part(b, b_side)
                if box_gap(*first, *second) < 0:
                    return _way_out(first, second, (a.vx - b.vx) * dt, (a.vy - b.vy) * dt)
    return 0.0, 0.0, 0.0


@inner
def _is_near(body: Record, solid: Record) -> bool:
    return max(abs(solid.x - body.x), abs(solid.y - body.y)) < solid.half_length + solid.half_width + _reach(body)


@kernel
def is_taken(bodies: Array, row: int, level: Array) -> bool:
    """Whether the body in `row` overlaps another. A walker fits under a prop's canopy, which its box takes in."""
    body = bodies[row]
    for i in range(len(level) if is_obstacle(body) and body.kind != PROP else 0):
        if _is_near(body, level[i]) and _overlap(body, level[i], 0.0)[2] > 0:
            return True
    for i in range(len(bodies) if is_obstacle(body) else 0):
        other = bodies[i]
        if body.kind == WALKER and other.kind == PROP:
            continue
        near = max(abs(other.x - body.x), abs(other.y - body.y)) < _reach(body) + _reach(other)
        if near and i != row and is_obstacle(other) and _overlap(body, other, 0.0)[2] > 0:
            return True
    return False


@inner
def _give(body: Record) -> float:
    """The inverse of the mass, or 0 for what cannot be pushed. A guided walker must not shove a car aside."""
    return 1.0 / body.mass if body.physics and (not body.guided or body.kind == WALKER) else 0.0


@inner
def _push(body: Record, shift_x: float, shift_y: float, impulse_x: float, impulse_y: float) -> None:
    give = _give(body)
    body.x, body.y = body.x + shift_x * give, body.y + shift_y * give
    body.vx, body.vy = body.vx + impulse_x * give, body.vy + impulse_y * give
    body.speed = body.vx * math.cos(body.yaw) + body.vy * math.sin(body.yaw)


@inner
def _collide(a: Record, b: Record, x: float, y: float, depth: float) -> tuple[float, float]:
    """Part two bodies with no bounce, and return the impulse on the first."""
    a.touched = b.touched = True
    give = _give(a) + _give(b)
    if give == 0:
        return 0.0, 0.0
    closing = max((b.vx - a.vx) * x + (b.vy - a.vy) * y, 0.0)
    sliding = min(max((b.vy - a.vy) * x - (b.vx - a.vx) * y, -_SCRAPE * closing), _SCRAPE * closing)
    impulse_x, impulse_y = (closing * x - sliding * y) / give, (closing * y + sliding * x) / give
    _push(a, x * depth / give, y * depth / give, impulse_x, impulse_y)
    _push(b, -x * depth / give, -y * depth / give, -impulse_x, -impulse_y)
    return impulse_x, impulse_y


@inner
def sort_by_x(bodies: Array, order: Array) -> None:
    """An insertion sort, because the order hardly changes from one step to the next."""
    for i in range(1, len(order)):
        row, j = order[i], i
        while j > 0 and bodies[order[j - 1]].x > bodies[row].x:
            order[j] = order[j - 1]
            j -= 1
        order[j] = row


@inner
def resolve(bodies: Array, order: Array, dt: float, found: Array) -> int:
    """Part what overlaps, and fill rows of `found` with two ids and the impulse. `order` sorts the bodies by x."""
    count, longest = 0, 0.0
    for body in bodies:
        longest = max(longest, _reach(body))
    for i in range(len(order)):
        a = bodies[order[i]]
        if not a.physics or not is_obstacle(a):
            continue
        reach = _reach(a)
        for step in (1, -1):
            for j in range(i + step, len(order) if step > 0 else -1, step):
                b = bodies[order[j]]
                if abs(b.x - a.x) > reach + longest:
                    break
                if (step < 0 and b.physics) or abs(b.y - a.y) > reach + longest or not is_obstacle(b):
                    continue
                if (b.x - a.x) ** 2 + (b.y - a.y) ** 2 > (reach + _reach(b)) ** 2:
                    continue
                count = _meet(a, b, dt, found, count)
    return count


@inner
def resolve_level(bodies: Array, level: Array, dt: float, found: Array, count: int) -> int:
    """As `resolve`, between the bodies and the level's solids. `count` rows of `found` are filled already."""
    for body in bodies:
        for i in range(len(level) if body.physics and is_obstacle(body) else 0):
            if _is_near(body, level[i]):
                count = _meet(body, level[i], dt, found, count)
    return count


@inner
def _meet(a: Record, b: Record, dt: float, found: Array, count: int) -> int:
    x, y, depth = _overlap(a, b, dt)
    if depth > 0:
        impulse_x, impulse_y = _collide(a, b, x, y, depth)
        if count < len(found):
            found[count, 0], found[count, 1] = a.id, b.id
            found[count, 2], found[count, 3] = impulse_x, impulse_y
            count += 1
    return count
