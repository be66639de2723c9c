"""Who may enter a junction.

A car asks for its passage when it is a braking distance away. It gets it if nobody who holds one will cross it and
there is room on the far side, so no background car has to stop inside a junction for another.
"""

import math

from kerbline.scene.actors import HALF_LENGTH, ID, KIND, VX, VY, YAW, Y
from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.kernels import inner
from kerbline.simulator.bodies import WALKER, Record
from kerbline.simulator.traffic.looking import CLEAR, first_touch, rows_near, speed_along
from kerbline.simulator.traffic.network import NO_LINE
from kerbline.simulator.traffic.trail import RING, turn_between

GRANTED, GIVE_WAY, FULL, FOREIGNER = range(4)

LINE_INSIDE = 8
"""A stop line further inside a junction than this ends one passage and begins another."""
SHORT_OF_LINE = 5
"""A car that holds its trail up to this many steps before a line does not reach across it."""
_SHORTEST_LINK, _LONGEST_CHAIN = 10, 25  # junctions close together are passed as one, but a roundabout in parts
_FOLLOWS_WITHIN = 10
_EXIT_VIEW = 45
_QUEUE_GAP = 2.6
_MARGIN = 0.25
_PATIENCE = 5.0  # s, after which a waiting car is let in
_PRIORITY_TIME = 5.0  # s: a car with priority that is this near is waited for


@inner
def find_passage(car: Record, trail: Array, reach: int) -> None:
    """Set `entry` and `exit` to the next run of shared steps that the car does not hold, or to 0 if none is near."""
    car.entry = car.exit = 0
    for k in range(max(int(car.at), car.held_to + 1), car.last + 1):
        step = trail[k % RING]
        if car.entry and step.line != NO_LINE and k >= car.entry + LINE_INSIDE:
            car.exit = min(car.exit, k - SHORT_OF_LINE)
            return
        if step.shared:
            if car.entry and k > car.entry + _LONGEST_CHAIN and step.junction != trail[car.exit % RING].junction:
                return
            car.entry, car.exit = car.entry or k, k
        elif k > (car.exit + _SHORTEST_LINK if car.entry else car.at + reach):
            return


@inner
def _in_line(trail: Array, start: int, end: int, step: Record) -> bool:
    """Whether another car's step lies on a stretch of this trail."""
    for k in range(start, end + 1):
        own = trail[k % RING]
        if abs(own.x - step.x) < 0.8 and abs(own.y - step.y) < 0.8 and abs(turn_between(own.yaw, step.yaw)) < 0.5:
            return True
    return False


@inner
def _stands_behind(car: Record, trail: Array, other: Record, others: Array) -> bool:
    """Whether another car waits behind this one, which is in the junction already. The ego may be between the two."""
    here, there = trail[int(car.at) % RING], others[int(other.at) % RING]
    behind = (there.x - here.x) * math.cos(here.yaw) + (there.y - here.y) * math.sin(here.yaw) < -2 * car.half_length
    return here.shared and behind and other.idle > 1.0 and abs(turn_between(here.yaw, there.yaw)) < 0.5


@inner
def _crosses(car: Record, trail: Array, other: Record, others: Array, start: int, end: int) -> bool:
    """Whether the car's passage touches a stretch of another's trail, unless one of the two follows the other."""
    reach = car.half_length + car.half_width + other.half_length + other.half_width
    here, there = trail[car.entry % RING], others[start % RING]
    if math.hypot(here.x - there.x, here.y - there.y) > car.exit - car.entry + end - start + reach:
        return False
    if _in_line(trail, int(car.at), min(car.exit + 5, car.last), others[int(other.at) % RING]):
        return False
    if _in_line(others, int(other.at), min(end + _FOLLOWS_WITHIN, other.last), trail[int(car.at) % RING]):
        return False
    for i in range(car.entry - 2, min(car.exit + 2, car.last) + 1, 2):
        a, j = trail[i % RING], start
        while j <= end:
            b = others[j % RING]
            apart = math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2) - reach
            if apart < 0 and abs(a.z - b.z) < 2.5:
                own = (a.x, a.y, a.yaw, car.half_length, car.half_width)
                if box_gap(*own, b.x, b.y, b.yaw, other.half_length, other.half_width) < _MARGIN:
                    return True
            j += max(int(apart), 2)
    return False


@inner
def _must_give_way(cars: Array, trails: Array, me: int, minor: bool) -> bool:
    car, trail = cars[me], trails[me]
    for i in range(len(cars)):
        other = cars[i]
        if i == me or other.id == 0 or _stands_behind(car, trail, other, trails[i]):
            continue
        end = min(max(other.held_to + 2, int(other.at)), other.last)
        if other.held_to + 4 > other.at and _crosses(car, trail, other, trails[i], int(other.at), end):
            return True
        if other.entry > other.held_to:
            waited_longer = other.giving_way and other.refused > max(_PATIENCE, car.refused)
            has_priority = other.coming and other.entry - other.at < other.speed * _PRIORITY_TIME
            comes_first = waited_longer or (minor and has_priority and car.refused < _PATIENCE)
            if comes_first and _crosses(car, trail, other, trails[i], other.entry, other.exit):
                return True
    return False


@inner
def _has_room(cars: Array, trails: Array, me: int, seen: Array) -> bool:
    """Whether the car will fit on the road beyond, behind everyone who is ahead of it."""
    car, trail = cars[me], trails[me]
    out, end = trail[car.exit % RING], car.exit + 1
    while end < min(car.exit + _EXIT_VIEW, car.last) and (end < car.exit + 15 or not trail[end % RING].shared):
        end += 1
    room, taken, queue = end - car.exit - 3.0, 0.0, False
    for moving in (False, True):
        for row in rows_near(seen, out.x, _EXIT_VIEW):
            if seen[row, KIND] == WALKER or seen[row, ID] == car.id or abs(seen[row, Y] - out.y) > _EXIT_VIEW:
                continue
            if (math.hypot(seen[row, VX], seen[row, VY]) > 1.5) == moving:
                tail = (
                    first_touch(car, trail, car.exit, min(end, car.last), seen, row, 0.0) + car.half_length - car.exit
                )
                if tail < room and moving:
                    taken += 2 * seen[row, HALF_LENGTH] + _QUEUE_GAP
                elif tail < room:
                    room, queue = tail, True
    for i in range(len(cars)):
        other = cars[i]
        if i != me and other.id != 0 and other.held_to - 2 * other.half_length > other.at:
            theirs = trails[i, other.held_to % RING]
            same_exit = abs(theirs.x - out.x) < 1.5 and abs(theirs.y - out.y) < 1.5
            if same_exit and not _stands_behind(car, trail, other, trails[i]):
                taken += 2 * other.half_length + _QUEUE_GAP
    flowing = not queue and (taken == 0 or car.speed > 8.0)
    return flowing or taken + 2 * car.half_length + _QUEUE_GAP <= room


@inner
def _look_for_foreigners(car: Record, trail: Array, seen: Array, drivers: Array) -> int:
    """Vehicles that do not ask for passages, such as the ego, are judged by where they are heading."""
    here, entry = trail[int(car.at) % RING], trail[car.entry % RING]
    for row in rows_near(seen, entry.x, car.exit - car.entry + 60.0):
        if drivers[row] >= 0 or seen[row, KIND] == WALKER:
            continue
        if math.hypot(seen[row, VX], seen[row, VY]) < 0.5:
            if first_touch(car, trail, car.entry, car.exit, seen, row, 0.0) < CLEAR:
                return FULL
        elif abs(turn_between(here.yaw, seen[row, YAW])) > 0.6 and speed_along(seen, row, seen[row, YAW]) > 0:
            for half_seconds in range(6):
                if first_touch(car, trail, car.entry, car.exit, seen, row, half_seconds / 2) < CLEAR:
                    return FOREIGNER
    return GRANTED


@inner
def ask_for_passage(cars: Array, trails: Array, me: int, minor: bool, seen: Array, drivers: Array) -> int:
    """A `minor` car, one that turns or has a sign against it, also waits for cars that have yet to ask."""
    if not _has_room(cars, trails, me, seen):
        return FULL
    answer = _look_for_foreigners(cars[me], trails[me], seen, drivers)
    return GIVE_WAY if answer == GRANTED and _must_give_way(cars, trails, me, minor) else answer
