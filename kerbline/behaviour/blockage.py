"""Tell what blocks the way for good from what will move on. That the way is blocked is the planners' finding."""

import math

from kerbline.behaviour.frame import Blockage, Frame
from kerbline.behaviour.obstacles import CYCLIST, PROP, WALKER, Obstacle

_SLOW_VEHICLE, _SLOW_CYCLIST = (0.45, 6.0), (0.75, 8.0)
"""Under this share of the cruising speed, and this speed in m/s, an actor is worth overtaking."""
_IN_LINE = 0.35
"""rad from the line's heading within which an actor goes our way."""
_DRIFTING = 0.4
"""m/s sideways"""
_STEADY, _PULLING_AWAY = 0.6, 0.2
"""m/s2"""
_QUEUE_GAP, _BEFORE_A_JUNCTION = 12.0, 24.0
"""m; a vehicle this close behind another, or a junction, is queueing."""
_CLOSE = 25.0
"""m within which the car counts as held up."""
_IN_VIEW = 45.0
"""m. From further away, a car that has not moved may only be waiting for its traffic."""
_ASKEW_OFFSET, _ASKEW_HEADING = 0.6, 0.2
"""m and rad; no driver waits in traffic like this."""
_ABANDONED, _STALLED, _CYCLIST_STOPPED, _ACROSS_THE_WAY, _BROKEN_DOWN, _LOITERING, _WHOLE_CYCLE = (
    1.0,
    2.0,
    3.0,
    8.0,
    13.0,
    15.0,
    60.0,
)
"""s that each kind of standing actor is given to move on. A queue's head may be waiting out the lights."""
_QUIET, _TWO_CYCLES = 8.0, 120.0
"""s. It may also be waiting for a gap, so its junction must have been quiet for the first, unless the second is up."""


def is_slow(frame: Frame, obstacle: Obstacle) -> bool:
    """Whether it goes our way at a crawl."""
    share, most = _SLOW_CYCLIST if obstacle.kind == CYCLIST else _SLOW_VEHICLE
    crawl = min(share * float(frame.line.cruise[frame.line.index(obstacle.back)]), most)
    steady = abs(obstacle.across) < _DRIFTING and (abs(obstacle.heading) < _IN_LINE or obstacle.kind == WALKER)
    return not obstacle.still and 0.0 < obstacle.along < crawl and steady


class BlockageWatch:
    def __init__(self) -> None:
        self._actor: int | None = None
        self._held_for = 0.0
        """Seconds spent close behind that actor."""
        self._busy_at = -math.inf
        """When something last moved in the junction that it waits at."""

    def update(self, frame: Frame) -> Blockage | None:
        plan = frame.last
        if not plan and frame.find(self._actor):
            return None  # A new route has no plan yet. The wait behind the same actor goes on.
        leader, blocker = (frame.find(plan.speed.leader), frame.find(plan.blocker)) if plan else (None, None)
        if leader and (leader.still or is_slow(frame, leader)) and not (blocker and blocker.back < leader.back):
            blocker = leader
        if blocker is None or not (blocker.still or is_slow(frame, blocker)):
            self._actor, self._held_for = None, 0.0
            road = plan and plan.blocked and plan.blocker is None
            return Blockage(plan.blocked_s, None, True, False, plan.blocked) if plan and road else None
        close = blocker.back < frame.nose + _CLOSE and frame.speed < max(blocker.along, 0.0) + 1.5
        self._held_for = (self._held_for + frame.dt if close else 0.0) if blocker.id == self._actor else 0.0
        self._actor = blocker.id
        queueing = blocker.kind != PROP and (_at_a_junction(frame, blocker) or _in_a_queue(frame, blocker))
        if queueing and _is_busy_beyond(frame, blocker):
            self._busy_at = frame.scene.t
        lasting = self._stays(frame, blocker, queueing) if blocker.still else self._crawls_on(blocker, queueing)
        return Blockage(blocker.back, blocker, lasting, queueing, f"actor {blocker.id} blocks the lane")

    def _crawls_on(self, obstacle: Obstacle, queueing: bool) -> bool:
        settled = obstacle.kind >= CYCLIST or (self._held_for > _ABANDONED and obstacle.acceleration < _PULLING_AWAY)
        return settled and not queueing and abs(obstacle.acceleration) < _STEADY

    def _stays(self, frame: Frame, obstacle: Obstacle, queueing: bool) -> bool:
        held = min(obstacle.still_for, self._held_for)
        if obstacle.kind == PROP:
            return True
        if obstacle.kind == WALKER:
            return held > _LOITERING
        askew = abs(obstacle.offset) > _ASKEW_OFFSET or abs(obstacle.heading) > _ASKEW_HEADING
        if not obstacle.has_moved and askew:
            return obstacle.still_for > _ABANDONED
        if abs(obstacle.heading) > 2 * _IN_LINE:
            return held > (_CYCLIST_STOPPED if abs(obstacle.heading) > math.pi - _IN_LINE else _ACROSS_THE_WAY)
        if queueing and not (obstacle.kind == CYCLIST and askew):
            return held > (_WHOLE_CYCLE if frame.scene.t - self._busy_at > _QUIET else _TWO_CYCLES)
        if not obstacle.has_moved:
            return obstacle.still_for > _STALLED and obstacle.back < frame.nose + _IN_VIEW
        return held > (_CYCLIST_STOPPED if obstacle.kind == CYCLIST else _BROKEN_DOWN)


def _at_a_junction(frame: Frame, obstacle: Obstacle) -> bool:
    """Whether it, or the head of the row of vehicles that it ends, is at a junction or a stop line."""
    head = obstacle.front
    for other in frame.between(head, math.inf):
        if other.kind <= CYCLIST and other.overlaps(0.0, 0.5) and other.back < head + _QUEUE_GAP:
            head = other.front
    junction = frame.line.junction_after(obstacle.back - _QUEUE_GAP)
    lines = [control.line for control in frame.line.controls if control.line > obstacle.back - 2.0]
    return min([junction.entry if junction else math.inf, *lines]) < head + (
        _BEFORE_A_JUNCTION if obstacle.has_moved else _QUEUE_GAP
    )


def _is_busy_beyond(frame: Frame, obstacle: Obstacle) -> bool:
    junction = frame.line.junction_after(obstacle.front)
    if not junction or junction.entry > obstacle.front + _IN_VIEW:
        return False
    return any(not other.still for other in frame.between(junction.entry, junction.exit))


def _in_a_queue(frame: Frame, obstacle: Obstacle) -> bool:
    """Whether other traffic holds it up. A convoy at one speed is no queue."""
    if not obstacle.is_traffic or obstacle.kind == CYCLIST:
        return False
    ahead = [
        other
        for other in frame.between(obstacle.front + 0.1, obstacle.front + _QUEUE_GAP)
        if other.is_traffic and other.overlaps(0.0, 0.5)
    ]
    ahead = [other for other in ahead if other.back > obstacle.back]
    if any(obstacle.along < 1.0 or abs(other.along - obstacle.along) > 0.5 for other in ahead):
        return True
    return bool(ahead) and _in_a_queue(frame, ahead[0])
