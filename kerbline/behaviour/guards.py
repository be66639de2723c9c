"""The guards on the state machine's edges. Each returns why its edge should be taken, or nothing."""

from kerbline.behaviour.context import Context
from kerbline.behaviour.gaps import gap_is_open, in_lane
from kerbline.behaviour.goals import route_end
from kerbline.behaviour.guide import SLOW_CHANGE
from kerbline.behaviour.off_road import room_behind
from kerbline.behaviour.overtaking import TIGHTEST, lane_stays_free
from kerbline.behaviour.rules import Cause
from kerbline.planners.speed.search import FIRM_BRAKING

_SEEK_AHEAD = 4.0
"""Seconds before a lane change opens at which the search for a gap begins."""
_BETWEEN_RECOVERIES = 6.0


def only_parking(context: Context) -> str:
    return "the mission is to park" if not context.begun and not context.situation and context.mission.park else ""


def route_given(context: Context) -> str:
    return "the route begins" if not context.begun and context.situation else ""


def _may_recover(context: Context) -> bool:
    return abs(context.scene.ego.speed) < 0.5 and context.scene.t - context.recovered_at > _BETWEEN_RECOVERIES


def facing_away(context: Context) -> str:
    return "the route runs the other way" if abs(context.now.heading_error) > 2.1 and _may_recover(context) else ""


def off_the_lane(context: Context) -> str:
    now = context.now
    aside = abs(now.offset) > float(now.guide.half_width[now.guide.index(now.s)]) + 0.6 and not now.shift
    if (aside or abs(now.heading_error) > 0.9) and _may_recover(context):
        return "the car is off the route's lane"
    return ""


def at_the_end(context: Context) -> bool:
    now = context.now
    if len(now.guides) > 1:
        return False
    short = route_end(context) - now.s
    # A goal that something else stands on is reached by drawing up behind it.
    taken = bool(context.blockage and context.blockage.lasting and now.still_for > 5.0)
    return abs(context.scene.ego.speed) < 0.1 and (short < 0.6 or (short < 8.0 and taken))


def route_ended(context: Context) -> str:
    return "the route ends here" if not context.mission.park and at_the_end(context) else ""


def bay_reached(context: Context) -> str:
    return "beside the bay" if context.mission.park and at_the_end(context) else ""


def bay_ahead(context: Context) -> str:
    return f"heading for bay {context.bay.id}" if context.bay else ""


def parked(context: Context) -> str:
    return "in the bay" if context.manoeuvre and context.manoeuvre.done else ""


def joined(context: Context) -> str:
    manoeuvre = context.manoeuvre
    return "back in lane" if not manoeuvre or manoeuvre.done else manoeuvre.failure


def emergency(context: Context) -> str:
    pace = context.now.pace
    if not pace or not pace.emergency:
        return ""
    actor = pace.yields_to if pace.yields_to is not None else pace.leader
    return "braking hard" + (f" for actor {actor}" if actor is not None else "")


def _stop_is_near(context: Context, cause: Cause) -> str:
    now = context.now
    near = context.stop.s - now.s < 25.0 + now.speed**2 / (1.5 * now.driving.braking)
    return context.stop.reason if context.stop.cause == cause and near else ""


def light_ahead(context: Context) -> str:
    return _stop_is_near(context, Cause.LIGHT)


def sign_ahead(context: Context) -> str:
    return _stop_is_near(context, Cause.SIGN)


def someone_first(context: Context) -> str:
    pace = context.now.pace
    return (
        f"giving way to actor {pace.yields_to}"
        if pace and pace.yields_to is not None
        else _stop_is_near(context, Cause.FULL_EXIT)
    )


def junction_near(context: Context) -> str:
    junction = context.now.guide.junction_after(context.now.s)
    return "crossing a junction" if junction and junction.entry < context.now.nose + 5.0 else ""


def intruder_near(context: Context) -> str:
    near = [nudge for nudge in context.nudges if nudge.start < context.now.s + 25.0 and abs(nudge.height) > 0.1]
    return f"giving room to actor {near[0].actor}" if near else ""


def leader_near(context: Context) -> str:
    now = context.now
    return f"behind actor {now.pace.leader}" if now.pace and now.pace.leader_gap < 15.0 + 2.5 * now.speed else ""


def lane_clear(context: Context) -> str:
    return "the lane is clear"


def _change_may_begin(context: Context, lead: float) -> bool:
    """Near the route's own place for the change, or well before it if there is traffic to find a gap in."""
    now, change = context.now, context.now.guide.change
    if not change or now.s < change.opens - lead:
        return False
    fast = min(max(now.speed - SLOW_CHANGE, 0.0) / max(0.8 * now.cruise - SLOW_CHANGE, 0.1), 1.0)
    if now.s > change.due_slowly + fast * (change.due - change.due_slowly) - lead:
        return True
    target = now.next_guide_offset()
    # A lane that is only just opening holds no traffic of its own yet.
    near = (actor for actor in in_lane(now, target) if abs(actor.back - now.s) < 70.0 and not actor.still)
    return abs(target) > 2.6 and any(abs(actor.offset - target) < 1.0 for actor in near)


def change_is_due(context: Context) -> str:
    now, change = context.now, context.now.guide.change
    if not change or not _change_may_begin(context, _SEEK_AHEAD * now.speed):
        return ""
    junction = now.guide.junction_after(now.tail)
    if junction and junction.entry < change.opens - 1.0 and now.s < change.opens:
        return ""
    if not any(abs(actor.back - now.s) < 70.0 for actor in in_lane(now, now.next_guide_offset())) and now.speed > 1.0:
        return ""
    return "the route needs the " + ("left" if change.side > 0 else "right") + " lane"


def gap_found(context: Context) -> str:
    now, change = context.now, context.now.guide.change
    if (
        not change
        or not _change_may_begin(context, 0.5)
        or (context.blockage and context.blockage.back - now.nose < TIGHTEST)
    ):
        return ""
    if context.stop.cause == Cause.LIGHT and context.stop.s < now.s + 8.0 and change.closes > context.stop.s + 25.0:
        return ""
    return "a gap in the route's next lane" if gap_is_open(now, now.next_guide_offset()) else ""


def passing_in_the_next_lane(context: Context) -> str:
    now, change = context.now, context.now.guide.change
    if change and now.shift and not now.shift.oncoming and now.s > change.opens and now.offset * change.side > 2.5:
        return "already in the route's next lane"
    return ""


def shift_done(context: Context) -> str:
    now, shift = context.now, context.now.shift
    done = not shift or now.s > shift.end - 0.12 * (shift.back_length if shift.height else shift.length)
    return "back in lane" if done else ""


def gap_closed(context: Context) -> str:
    now, shift = context.now, context.now.shift
    early = shift and now.left_behind and abs(shift.origin) > 2.0 and abs(now.offset - shift.origin) < 0.7
    return "the gap has closed" if early and not gap_is_open(now, 0.0, 0.35) else ""


def blocked(context: Context) -> str:
    blockage = context.blockage
    if not blockage or not blockage.lasting or (blockage.speed > 0.0 and not context.ways_round):
        return ""
    return f"actor {blockage.actor} blocks the lane"


def way_round_free(context: Context) -> str:
    shift = context.free_way_round
    if not shift or not context.blockage:
        return ""
    return f"passing actor {context.blockage.actor} " + (
        "in a gap in oncoming traffic" if shift.oncoming else "in the next lane"
    )


def way_round_taken(context: Context) -> str:
    """Only while the car can still get back behind the blockage."""
    now, shift, blockage = context.now, context.now.shift, context.blockage
    if not shift or not blockage or now.s > shift.back:
        return ""
    if blockage.speed == 0.0:
        run_out = now.s + now.speed**2 / (2 * FIRM_BRAKING) + 0.2 * now.speed
        may_return = run_out < shift.start + 0.3 * shift.length
    else:
        may_return = blockage.back - now.nose > 1.5 + max(now.speed - blockage.speed, 0.0) ** 2 / (2 * FIRM_BRAKING)
    return (
        "the way round is no longer free"
        if may_return and not lane_stays_free(now, shift, 0.8 if shift.oncoming else 0.4)
        else ""
    )


def abort_done(context: Context) -> str:
    return "stopped behind the blockage" if context.stalled_for > 0.2 else shift_done(context)


def stand_off(context: Context) -> str:
    now, shift = context.now, context.now.shift
    if not shift or not shift.oncoming or context.stalled_for < 4.0 or now.s > shift.back + 0.5 * shift.back_length:
        return ""
    return "no way on in the oncoming lane" if room_behind(now) > 1.0 and now.s > shift.start + 1.0 else ""


def move_over(context: Context) -> str:
    now = context.now
    if shift_done(context) or at_the_end(context):
        return "back in lane"
    stalled = now.shift and context.stalled_for > 8.0 and context.stop.s > now.s + 3.0 and abs(now.offset) < 1.0
    stalled = stalled or (context.stalled_for > 25.0 and now.waited > 20.0)
    return "the move cannot go on" if stalled else ""


def stuck(context: Context) -> str:
    now, blockage = context.now, context.blockage
    if not _may_recover(context) or now.still_for < 1.0 or room_behind(now) < 1.0:
        return ""
    if blockage and blockage.lasting and blockage.speed == 0.0 and blockage.back - now.nose < TIGHTEST + 1.0:
        return f"too close to steer round actor {blockage.actor}"
    pace = now.pace
    no_queue = (
        abs(blockage.left + blockage.right) > 1.5
        if blockage
        else bool(pace and pace.leader_gap < 4.0) or not now.guide.change
    )
    return "stuck" if no_queue and min(now.still_for, now.waited, context.scene.t - context.held_at) > 30.0 else ""


def backed_out(context: Context) -> str:
    ego, retreat = context.scene.ego, context.retreat
    assert retreat
    there = retreat.path.project(ego.x, ego.y)[0] > retreat.path.s[-1] - 0.3
    if abs(ego.speed) < 0.05 and (there or context.stalled_for > 4.0):
        return "backed out" if there else "no room to back out further"
    return ""


def siren_behind(context: Context) -> str:
    siren, now = context.siren, context.now
    near = siren and now.tail - siren.front < 40.0 + 5.0 * max(siren.along - now.speed, 0.0)
    return f"emergency vehicle {siren.id} is behind" if siren and near and route_end(context) > now.s + 15.0 else ""


def siren_gone(context: Context) -> str:
    now = context.now
    last_s = now.guide.change.closes if now.guide.change else route_end(context)
    if context.siren and last_s > now.s + 15.0 + 2.0 * now.speed:
        return ""
    out = now.shift and abs(now.shift.height) > 2.0
    return "" if out and not gap_is_open(now, 0.0) and now.still_for < 5.0 else "the emergency vehicle is past"
