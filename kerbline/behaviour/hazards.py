"""The obstacles of a proposal, in the forms that the path and speed planners take."""

import math

import numpy as np

from kerbline.behaviour.constraints import Constraints, GiveWay
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import CYCLIST, OUR_WAY, PROP, VEHICLE, WALKER, Obstacle
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.proposal import Proposal
from kerbline.perception.lane_rollout import EXPECTED, PLAUSIBLE
from kerbline.planners.speed.planner import Hazards
from kerbline.roads.conflicts import TURN
from kerbline.scene.actors import HALF_WIDTH, ID, KIND, VX, VY, YAW, X
from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.horizon import STEPS
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.plan import Path

DOOR_ROOM = 0.8
"""m beyond the side margin that are left to a parked vehicle whose doors can open."""
_TWO_WHEELER = 1.3
"""m of width"""
_PERSON_ROOM = 0.3
"""m beyond the side margin, for someone who stands."""
_PASSING_ROOM = (0.45, 0.8, 0.8, 0.45)
_MOVING_MARGINS = np.array([0.38, 0.45, 0.6, 0.1])
_STANDING_MARGINS = np.array([0.1, 0.2, 0.35, 0.08])
"""m, by `ActorKind`: beyond the side margin when overtaking it; kept by the speed planner as it moves, and stands."""
_LONG_WAIT = 0.13
"""m of a moving vehicle's margin that are given up by the end of a long wait for a gap."""
_UNDER_WAY = 3.0
"""m/s at which a crossing or oncoming vehicle gets its whole moving margin. A jump as it sets off would put it on
a path that had just cleared it."""
_BEHIND_A_WALKER = 2.0
"""m"""
_WALKER_WEIGHT = 3.0
_NEAR_THE_CORRIDOR = 2.0
"""m. No path comes near what stands further outside it."""
_PASSING_ACCELERATION = 1.8
"""m/s2 that are counted on in placing a meeting."""
_LONGEST_PASS = 14.0
_PULL_IN_TIME, _PULL_IN_GAP = 0.6, 1.0
"""s and m by which the tail clears an overtaken actor before the car may pull in."""
_TOUCHING = 0.05
"""m"""
_SAGITTA = 0.1
"""m by which a straight box may stray from a bend."""
_THROUGH = 2.0
"""m within which a way leads through a place."""


def standing_near(proposal: Proposal) -> list[Obstacle]:
    """What the path must keep clear of, where it is now."""
    frame, (left, right) = proposal.frame, proposal.corridor
    near = [each for each in frame.between(frame.tail - 1.0, float(proposal.s[-1]) + frame.vehicle.front) if each.still]
    if not near:
        return near
    low, high = float(right.min()) - _NEAR_THE_CORRIDOR, float(left.max()) + _NEAR_THE_CORRIDOR
    return [obstacle for obstacle in near if obstacle.left > low and obstacle.right < high]


def extra_room(frame: Frame, obstacle: Obstacle) -> float:
    """What a standing obstacle is left beyond the side margin, in metres."""
    if obstacle.kind in (CYCLIST, WALKER):
        return _PERSON_ROOM
    width = obstacle.left - obstacle.right
    in_traffic = obstacle.is_traffic and not frame.is_parked(obstacle) and abs(obstacle.offset) < frame.half_width
    if in_traffic and width < _TWO_WHEELER:
        return frame.half_lane - width / 2  # A rider who has stopped in traffic holds the whole lane.
    return DOOR_ROOM if may_open_a_door(frame, obstacle) else 0.0


def may_open_a_door(frame: Frame, obstacle: Obstacle) -> bool:
    parked = not obstacle.has_moved or (frame.is_parked(obstacle) and abs(obstacle.offset) > 1.0)
    return parked and obstacle.id in frame.scene.doors


def path_obstacles(proposal: Proposal, standing: list[Obstacle], margin: float) -> Array:
    """(n, 5) boxes: all that stands near the corridor, and each actor to overtake where the car will be beside it."""
    frame = proposal.frame
    if not standing and not proposal.overtakes:
        return np.zeros((0, 5))
    boxes = frame.tracks.actors.table[[obstacle.row for obstacle in standing], X : HALF_WIDTH + 1]
    rooms = [_room_for(proposal, obstacle) for obstacle in standing]
    for box, obstacle, room in zip(boxes, standing, rooms, strict=True):
        if room and obstacle.kind == PROP and abs(math.sin(obstacle.heading)) > abs(math.cos(obstacle.heading)):
            box[2:] = (
                box[2] + math.pi / 2,
                box[4],
                box[3],
            )  # Room is added to the width, which must lie across the road.
    for obstacle in filter(None, map(frame.find, proposal.overtakes)):
        pieces = _meeting_boxes(frame, obstacle)
        boxes, rooms = np.concatenate([boxes, pieces]), rooms + [_PASSING_ROOM[obstacle.kind]] * len(pieces)
    body = frame.vehicle.body(frame.scene.ego.pose)
    for box, room in zip(boxes, rooms, strict=True):
        if room:
            # Room that the car is already inside would leave the planner no place to start from.
            *rest, half_width = box.tolist()
            inside = box_gap(*body, *rest, half_width + room) < _TOUCHING
            box[4] += min(room, max(box_gap(*body, *rest, half_width) - margin - _TOUCHING, 0.0)) if inside else room
    return boxes


def _room_for(proposal: Proposal, obstacle: Obstacle) -> float:
    """A car that has left its lane for something bulky anyway leaves it the room that passing at speed takes."""
    room = extra_room(proposal.frame, obstacle)
    bulky_prop = obstacle.kind == PROP and obstacle.is_bulky and abs(obstacle.offset) < proposal.frame.half_lane
    if obstacle.kind != VEHICLE and not bulky_prop:
        return room
    return 0.0 if proposal.squeeze else max(room, _PASSING_ROOM[VEHICLE]) if proposal.borrows else room


def meeting(frame: Frame, obstacle: Obstacle) -> tuple[float, float]:
    """The stretch of line that a slower actor takes from now until the car has passed it."""
    pace, gain = max(obstacle.along, 0.0), obstacle.front + _PULL_IN_GAP - frame.tail
    closing, top = frame.speed - pace, max(frame.cruise - pace, 1.0)
    run_up = max(top**2 - closing**2, 0.0) / (2 * _PASSING_ACCELERATION)
    reached = math.sqrt(closing**2 + 2 * _PASSING_ACCELERATION * min(max(gain, 0.0), run_up))
    seconds = (reached - closing) / _PASSING_ACCELERATION + max(gain - run_up, 0.0) / max(top, closing)
    soon = min(max(obstacle.back - frame.nose, 0.0) / max(closing, 3.0) / 2, 2.0)
    return obstacle.back + pace * soon, obstacle.front + pace * (min(seconds, _LONGEST_PASS) + _PULL_IN_TIME)


def _meeting_boxes(frame: Frame, obstacle: Obstacle) -> Array:
    first, last = meeting(frame, obstacle)
    path = frame.line.path
    bend = float(np.abs(path.curvature[frame.line.rows(first, last)]).max())
    count = math.ceil((last - first) / max(math.sqrt(8 * _SAGITTA / (bend + 1e-6)), 4.0))
    half = (last - first) / count / 2
    width = (obstacle.left - obstacle.right) / 2
    return np.array([(*path.pose_at(first + (2 * i + 1) * half, obstacle.offset), half, width) for i in range(count)])


def is_follower(frame: Frame, obstacle: Obstacle, offset: float) -> bool:
    """Whether it drives behind a car that is at `offset`. Keeping its distance is then up to it."""
    behind = obstacle.front < frame.s + 0.5 and abs(obstacle.heading) < OUR_WAY
    return behind and obstacle.kind != WALKER and obstacle.overlaps(offset, frame.half_width - 0.2)


def speed_hazards(proposal: Proposal, standing: list[Obstacle], constraints: Constraints) -> Hazards:
    frame = proposal.frame
    table, forecast = frame.tracks.actors.table, frame.forecast
    if not len(forecast.rows) and not standing:
        return Hazards()
    cut_up = {stream.actor for stream in constraints.streams if stream.heeded}
    lanes = [frame.offset, *([0.0] if proposal.borrows else []), *([proposal.blend.origin] if proposal.blend else [])]
    followers = [
        each.row
        for each in frame.between(-math.inf, frame.s)
        if each.id not in cut_up and any(is_follower(frame, each, lane) for lane in lanes)
    ]
    still = [each.row for each in standing]
    path, (left, right), rows = frame.line.path, proposal.corridor, proposal.rows
    given_up = _LONG_WAIT * max(proposal.pace.urgency - 1.0, 0.0)
    return Hazards(
        *_gather(
            table, forecast.prediction.boxes, forecast.rows, forecast.weights,
            _heeded(frame, constraints.give_way, proposal.pace.urgency),
            np.array(followers, dtype=np.int64), np.array(still, dtype=np.int64),
            np.ascontiguousarray(path.x[rows]), np.ascontiguousarray(path.y[rows]), left, right,
            abs(frame.offset) + frame.vehicle.length, float(frame.driving.standstill_gap), float(frame.scene.ego.yaw),
            given_up,
        )
    )  # fmt: skip


def hazards_along(frame: Frame, path: Path) -> tuple[Hazards, int]:
    """For a free-space path, which has priority over nobody; and how many of the rows, which come first, move."""
    still = np.array([each.row for each in frame.obstacles if each.still], dtype=np.int64)
    forecast, reach = frame.forecast, np.zeros(len(path))
    heeded = _heeded(frame, [GiveWay()], frame.waits.urgency(Hold.CROSSING))
    hazards = Hazards(
        *_gather(
            frame.tracks.actors.table, forecast.prediction.boxes, forecast.rows, forecast.weights,
            heeded, still[:0], still, path.x, path.y, reach, reach,
            float(frame.vehicle.length), float(frame.driving.standstill_gap), float(frame.scene.ego.yaw), 0.0,
        )
    )  # fmt: skip
    return hazards, len(hazards.ids) - len(still)


@inner
def _comes_near(way: Array, x: Array, y: Array, left: Array, right: Array, slack: float) -> bool:
    """Whether the rectangle round a way's steps comes within `slack` of the corridor."""
    west, east, south, north = math.inf, -math.inf, math.inf, -math.inf
    for k in range(len(way)):
        west, east = min(west, way[k, 0]), max(east, way[k, 0])
        south, north = min(south, way[k, 1]), max(north, way[k, 1])
    for i in range(len(x)):
        dx, dy = max(west - x[i], x[i] - east, 0.0), max(south - y[i], y[i] - north, 0.0)
        if dx * dx + dy * dy < (max(left[i], -right[i]) + way[0, 3] + way[0, 4] + slack) ** 2:
            return True
    return False


@kernel
def _gather(
    table: Array, ways: Array, owners: Array, weights: Array, counts: Array, followers: Array, standing: Array,
    x: Array, y: Array, left: Array, right: Array, slack: float, standstill_gap: float, yaw: float, given_up: float,
) -> tuple[Array, Array, Array, Array, Array]:  # fmt: skip
    """The fields of `Hazards`: the ways that count and come near the corridor, and then the `standing` actors.

    `given_up` is taken from the margin of each vehicle that is under way.
    """
    kept, moving = np.empty(len(ways), dtype=np.int64), 0
    for way in range(len(ways)):
        heeded = counts[way]
        for follower in followers:
            heeded &= follower != owners[way]
        if heeded and _comes_near(ways[way], x, y, left, right, slack):
            kept[moving] = way
            moving += 1
    count = moving + len(standing)
    boxes, ids = np.empty((count, STEPS, 5)), np.empty(count, dtype=np.int64)
    margin, standoff, weight = np.empty(count), np.empty(count), np.empty(count)
    for row in range(count):
        moves = row < moving
        actor = table[owners[kept[row]] if moves else standing[row - moving]]
        for k in range(STEPS):
            for column in range(5):
                boxes[row, k, column] = ways[kept[row], k, column] if moves else actor[X + column]
        kind = int(actor[KIND])
        pace = 1.0 if moves else 0.0
        if moves and kind == VEHICLE and math.cos(actor[YAW] - yaw) < math.cos(OUR_WAY):
            pace = min(math.hypot(actor[VX], actor[VY]) / _UNDER_WAY, 1.0)
        ids[row], margin[row] = actor[ID], (1.0 - pace) * _STANDING_MARGINS[kind] + pace * _MOVING_MARGINS[kind]
        margin[row] -= given_up if kind == VEHICLE and pace == 1.0 else 0.0
        standoff[row] = _BEHIND_A_WALKER if kind == WALKER else standstill_gap
        weight[row] = _WALKER_WEIGHT if kind == WALKER else weights[kept[row]] if moves else 1.0
    return boxes, ids, margin, standoff, weight


def _heeded(frame: Frame, give_way: list[GiveWay], urgency: float) -> Array:
    """For each predicted way, whether it counts. Where the car has priority only the expected ones do.

    In a dense stream some vehicle could always turn off, so after a wait only those count that others just took.
    """
    weights = frame.forecast.weights
    heeded = weights >= EXPECTED
    for (places,) in give_way:
        possible = weights >= (PLAUSIBLE if urgency > 0.3 else 0.0)
        if places and not heeded.all():
            apart = frame.forecast.prediction.boxes[:, :, None, :3] - np.array(places)
            there = (np.hypot(apart[..., 0], apart[..., 1]) < _THROUGH) & (np.cos(apart[..., 2]) > math.cos(TURN))
            possible &= there.any(axis=(1, 2))
        heeded |= possible
    return heeded
