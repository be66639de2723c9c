"""Whether each actor is moving, queued, paused or parked, and how long it is still given to move on.

A standing actor has one clock, which runs while nothing explains why it stands. It is parked once that clock passes
its entry in `PAUSES`.
"""

import math
from enum import Enum
from typing import NamedTuple

from kerbline.behaviour.obstacles import AGAINST_US, CYCLIST, IN_LINE, OUR_WAY, PROP, WALKER, Obstacle
from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.roads.model import SignalKind
from kerbline.scene.scene import LightState, Scene


class Motion(Enum):
    MOVING = "moving"
    QUEUED = "queued"
    """It stands or crawls at a junction, at a signal, or behind other traffic."""
    PAUSED = "paused"
    """It stands for no reason that can be seen, but not yet for long."""
    PARKED = "parked"


class Status(NamedTuple):
    motion: Motion
    wait: float = 0.0
    """Seconds for which it may go on standing before it counts as parked; infinite at a red light.

    For one that crawls, the seconds until its pace counts as its own.
    """


MOVING, PARKED = Status(Motion.MOVING), Status(Motion.PARKED)

PAUSES = {
    "abandoned askew": 1.0,
    "never seen to move": 2.0,
    "a cyclist, or facing the car": 3.0,
    "across the lane": 8.0,
    "seen to stop": 13.0,
    "a walker": 15.0,
    "in a queue that has had a red light": 20.0,
    "in a queue": 60.0,
}
"""s that each kind of standing actor is given."""
_SETTLES = 2.0
"""s for which a vehicle that crawls is watched, in case it is only stopping or setting off."""
_HELD_UP = 0.5
"""The pace of the clock at a busy junction, and beyond a light that holds the car back. A deadlock runs it out."""
QUEUE_GAP = 12.0
"""m; a vehicle this close behind another, or behind a junction, is queueing."""
_IN_VIEW, _IN_VIEW_TIME = 45.0, 2.0
"""m and s ahead. Further off, an actor may be waiting for something that is out of sight."""
_SAME_LANE = 1.5
"""m between two vehicles' offsets."""
_ASKEW_OFFSET, _ASKEW_HEADING = 0.6, 0.2
"""m and rad; no driver waits in traffic like this."""
CRAWL = 8.0
"""m/s. Nothing faster is in a queue."""
_IN_CONVOY = 0.5
"""m/s by which vehicles that drive on together may differ."""
_LETS_THROUGH = LightState.GREEN, LightState.OFF


class _Queue(NamedTuple):
    """Why an actor may be waiting."""

    head: Obstacle
    """The first of the row that it stands in, which may be itself."""
    held: bool
    """The one ahead of it is traffic that is itself waiting, or just moving off."""


class _Clock(NamedTuple):
    stood: float = 0.0
    """How long the actor had stood when last seen."""
    idle: float = 0.0
    """How much of that nothing explained."""
    had_red: bool = False


_UNSTARTED = _Clock()


class StatusWatch:
    def __init__(self) -> None:
        self._clocks: dict[int, _Clock] = {}
        self._crawling_since: dict[int, float] = {}

    def update(self, scene: Scene, line: ReferenceLine, s: float, obstacles: list[Obstacle]) -> dict[int, Status]:
        """By actor id, for all but those that simply drive on. A queue is read from its head backwards."""
        statuses: dict[int, Status] = {}
        rows: list[tuple[Obstacle, Obstacle]] = []
        clocks, crawling_since, self._clocks, self._crawling_since = self._clocks, self._crawling_since, {}, {}
        view = s + _IN_VIEW + _IN_VIEW_TIME * max(scene.ego.speed, 0.0)
        for each in reversed(obstacles):
            if each.kind == PROP:
                statuses[each.id] = PARKED
                continue
            if not each.still and not (0.0 < each.along < CRAWL and each.kind <= CYCLIST and each.front > s):
                continue
            queue = _queue_of(each, rows, statuses)
            if queue:
                rows.append((each, queue.head))
            queued = bool(queue and (queue.held or _at_a_junction(line, each, queue.head)))
            if not each.still:
                since = self._crawling_since[each.id] = crawling_since.get(each.id, scene.t)
                statuses[each.id] = Status(
                    Motion.QUEUED if queued else Motion.MOVING, max(since + _SETTLES - scene.t, 0.0)
                )
                continue
            kind, clock = _kind_of_pause(each, line, queued), clocks.get(each.id, _UNSTARTED)
            stood, idle, had_red = clock if clock.stood <= each.still_for else _UNSTARTED
            motion = Motion.QUEUED if kind == "in a queue" else Motion.PAUSED
            pace = float(each.back < view or kind == "abandoned askew")
            if queue and kind == "in a queue":
                red = _has_red(scene, line, each.back, queue.head.front + 2 * QUEUE_GAP)
                if red or queue.held:
                    pace = 0.0
                elif pace and (_has_red(scene, line, s, each.back) or _is_busy_ahead(line, obstacles, queue.head)):
                    pace *= _HELD_UP
                kind, had_red = "in a queue that has had a red light" if had_red and not red else kind, had_red or red
            idle += (each.still_for - stood) * pace
            self._clocks[each.id], left = _Clock(each.still_for, idle, had_red), PAUSES[kind] - idle
            statuses[each.id] = Status(motion, left / pace if pace else math.inf) if left > 0.0 else PARKED
        return statuses


def _queue_of(each: Obstacle, rows: list[tuple[Obstacle, Obstacle]], statuses: dict[int, Status]) -> _Queue | None:
    """None for one that cannot be queueing on this road. `rows` has those further on, each with its row's head."""
    if each.kind > CYCLIST or abs(each.heading) > OUR_WAY:
        return None
    for ahead, head in reversed(rows):
        if ahead.back > each.front + QUEUE_GAP:
            break
        if abs(ahead.left + ahead.right - each.left - each.right) < 2 * _SAME_LANE:
            motion = statuses[ahead.id].motion
            in_convoy = not each.still and motion is Motion.MOVING and abs(ahead.along - each.along) < _IN_CONVOY
            waits = each.kind != CYCLIST and each.has_moved and ahead.has_moved and motion is not Motion.PARKED
            return _Queue(head, waits and not in_convoy)
    return _Queue(each, False)


def _at_a_junction(line: ReferenceLine, each: Obstacle, head: Obstacle) -> bool:
    """Whether the row that it stands in reaches to a junction or a stop line, or has only just left one."""
    junction = line.junction_after(each.back - QUEUE_GAP)
    reach = head.front + QUEUE_GAP * (2 if each.has_moved else 1)
    return bool(junction and junction.entry < reach) or bool(line.controls_between(each.back, reach))


def _kind_of_pause(each: Obstacle, line: ReferenceLine, queued: bool) -> str:
    if each.kind == WALKER:
        return "a walker"
    half_lane = line.half_width.item(line.index(each.back))
    off_the_middle = math.remainder(each.offset, 2 * half_lane) if half_lane > _ASKEW_OFFSET else each.offset
    askew = abs(off_the_middle) > _ASKEW_OFFSET or abs(each.heading) > _ASKEW_HEADING
    if askew and not each.has_moved:
        return "abandoned askew"
    if abs(each.heading) > AGAINST_US:
        # What an oncoming driver waits for in its own lane is behind the car.
        return "a cyclist, or facing the car" if each.overlaps(0.0, half_lane) else "in a queue"
    if abs(each.heading) > 2 * IN_LINE:
        return "across the lane"
    if queued and not (each.kind == CYCLIST and askew):
        return "in a queue"
    if not each.has_moved:
        return "never seen to move"
    return "a cyclist, or facing the car" if each.kind == CYCLIST else "seen to stop"


def _has_red(scene: Scene, line: ReferenceLine, first: float, last: float) -> bool:
    controls = line.controls_between(first, last)
    return any(at.kind == SignalKind.LIGHT and scene.light(at.signal_id) not in _LETS_THROUGH for at in controls)


def _is_busy_ahead(line: ReferenceLine, obstacles: list[Obstacle], head: Obstacle) -> bool:
    """The head of a queue may be waiting for a gap in what moves in its junction."""
    junction = line.junction_after(head.front)
    if not junction or junction.entry > head.front + 2 * QUEUE_GAP:
        return False
    return any(not each.still and each.front > junction.entry and each.back < junction.exit for each in obstacles)
