"""What blocks the way. That it is blocked is the planners' finding; whether that will last is the actor's status."""

from kerbline.behaviour.frame import Blockage, Frame
from kerbline.behaviour.obstacles import CYCLIST, DRIFTING, IN_LINE, WALKER, Obstacle
from kerbline.behaviour.status import CRAWL, Motion

_SLOW_VEHICLE, _SLOW_CYCLIST = (0.45, 6.0), (0.75, CRAWL)
"""Under this share of the cruising speed, and this speed in m/s, an actor is worth borrowing a lane for."""
_STEADY, PULLING_AWAY = 0.6, 0.2
"""m/s2"""


def is_slow(frame: Frame, obstacle: Obstacle) -> bool:
    """Whether it goes our way at a crawl."""
    share, most = _SLOW_CYCLIST if obstacle.kind == CYCLIST else _SLOW_VEHICLE
    crawl = min(share * float(frame.line.cruise[frame.line.index(obstacle.back)]), most)
    steady = abs(obstacle.across) < DRIFTING and (abs(obstacle.heading) < IN_LINE or obstacle.kind == WALKER)
    return not obstacle.still and 0.0 < obstacle.along < crawl and steady


def find_blockage(frame: Frame) -> Blockage | None:
    plan = frame.last
    if not plan:
        return None
    leader, blocker = frame.find(plan.speed.leader), frame.find(plan.blocker)
    if leader and (leader.still or is_slow(frame, leader)) and not (blocker and blocker.back < leader.back):
        blocker = leader
    if blocker is None or not (blocker.still or is_slow(frame, blocker)):
        return (
            Blockage(plan.blocked_s, None, True, False, plan.blocked) if plan.blocked and plan.blocker is None else None
        )
    queueing = frame.status(blocker).motion is Motion.QUEUED
    if blocker.still:
        lasting = frame.is_parked(blocker)
    elif blocker.kind >= CYCLIST:
        lasting = not queueing and abs(blocker.acceleration) < _STEADY
    else:
        lasting = not queueing and not frame.status(blocker).wait and -_STEADY < blocker.acceleration < PULLING_AWAY
    return Blockage(blocker.back, blocker, lasting, queueing, f"actor {blocker.id} blocks the lane")
