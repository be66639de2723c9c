"""Time stood with no cause that the driver names in `Step.waiting_for` and the world bears out."""

import math
import re
from collections.abc import Iterator

import numpy as np

from kerbline.carla_scenarios.measures.base import Measure, Reading, Tick, total
from kerbline.carla_scenarios.measures.causes import MOVING, follows, governs, ground_ahead, on_this_level, reaches
from kerbline.carla_scenarios.measures.trace import STANDING, Trace
from kerbline.roads.model import RoadMap, SignalKind
from kerbline.scene.actors import ActorKind, Actors
from kerbline.scene.geometry import box_gap
from kerbline.scene.scene import LightState

GRACE = 2.0
"""s without a cause that it may take to change gear and move off."""
CHECK_EVERY = 0.5
"""s, while the same cause is named."""
LIGHT_WITHIN, SIGN_WITHIN, WAY_AHEAD = 40.0, 15.0, 60.0
"""m"""
SIGN_SECONDS, PLANNING_SECONDS, MAY_MOVE_SECONDS = 5.0, 10.0, 10.0
"""How long one stand may be put down to a stop sign, to planning a manoeuvre, or to a standing actor out of the way."""
NEARBY, MANOEUVRING_ROOM = 25.0, 10.0
"""m between boxes."""
COMING_SECONDS = 20.0
"""An actor that gets to the car's way within this is worth waiting for, as one is before overtaking."""
_CANDIDATES = 3
_NAMED = re.compile(r"\b(actor|light|stop sign) ([^\s,;:]+)|\b(planning)\b")


class Waiting(Measure):
    def __init__(self, road_map: RoadMap) -> None:
        self._map, self._signals = road_map, road_map.signals
        self._moved = self._explained = self._checked = math.nan
        self._named, self._plausible = "", False
        self._rows: list[int] = []

    def add(self, tick: Tick) -> None:
        t = tick.scene.t
        if abs(tick.scene.ego.speed) > STANDING or tick.row == 0:
            self._moved = self._explained = t
            return
        if tick.step is None:
            return
        if tick.step.waiting_for != self._named or not t - self._checked < CHECK_EVERY:
            self._named, self._checked = tick.step.waiting_for, t
            causes = _NAMED.findall(self._named) if tick.step.names_causes else self._possible_causes(tick)
            way_ahead = self._way_ahead(tick) if "actor" in self._named or not tick.step.names_causes else 0.0
            self._plausible = any(self._holds_up(tick, way_ahead, *named) for named in causes)
        if self._plausible:
            self._explained = t
        elif t - self._explained > GRACE:
            self._rows.append(tick.row)

    def read(self, trace: Trace) -> Iterator[Reading]:
        yield total("stand_without_cause", trace.mark(np.array(self._rows, int)) * trace.dt, trace)

    def _way_ahead(self, tick: Tick) -> float:
        """Metres. A car that waits before a long junction may do so for what stands just beyond it."""
        way = tick.standpoint.way[: round(2 * WAY_AHEAD)]
        matches = self._map.match_lanes(way).astype(int)
        inside = np.zeros(len(way) + 1, dtype=bool)
        inside[matches[self._map.table.junction[matches[:, 1]] >= 0, 0]] = True
        entry = int(np.argmax(inside))
        if not inside[entry] or entry > SIGN_WITHIN:
            return WAY_AHEAD
        return max(WAY_AHEAD, entry + int(np.argmin(inside[entry:])) + MANOEUVRING_ROOM)

    def _possible_causes(self, tick: Tick) -> Iterator[tuple[str, str, str]]:
        """For a user's policy, any cause that it could have named will do."""
        signals = (name for name, signal in self._signals.items() if signal.kind in (SignalKind.LIGHT, SignalKind.STOP))
        yield from (("signal", name, "") for name in (*signals, *(sign.id for sign in tick.scene.stop_signs)))
        yield from (("actor", str(actor), "") for actor in tick.scene.actors.ids.tolist())

    def _holds_up(self, tick: Tick, way_ahead: float, kind: str, name: str, planning: str) -> bool:
        stood, signal = tick.scene.t - self._moved, self._signals.get(name)
        if planning:
            return tick.standpoint.manoeuvring and stood < PLANNING_SECONDS
        if kind == "actor":
            return name.isdecimal() and _actor_holds_up(tick, float(name), stood, way_ahead)
        state = tick.scene.lights.get(name)
        if signal and state in (LightState.RED, LightState.YELLOW, LightState.UNKNOWN):
            return governs(signal, tick, LIGHT_WITHIN)
        if signal and (signal.kind == SignalKind.STOP or state == LightState.OFF):
            return stood < SIGN_SECONDS and governs(signal, tick, SIGN_WITHIN)
        seen = (sign.trigger for sign in tick.scene.stop_signs if sign.id == name)
        return stood < SIGN_SECONDS and any(math.dist(box[:2], tick.body[:2]) < SIGN_WITHIN for box in seen)


def _named(tick: Tick, actors: Actors, actor_id: float) -> Actors:
    """The world's actor that the driver means. A driver that tracks for itself names its own track."""
    tracks = tick.step.tracks if tick.step else None
    track = tracks.find(int(actor_id)) if tracks else None
    if track is None or not len(actors):
        return actors.where(actors.ids == actor_id)
    nearest = np.argsort(np.hypot(*(actors.boxes[:, :2] - (track.x, track.y)).T))[:_CANDIDATES]
    return Actors.of([actor for actor in actors.where(nearest) if box_gap(*track.box, *actor.box) <= 0.0][:1])


def _actor_holds_up(tick: Tick, actor_id: float, stood: float, way_ahead: float) -> bool:
    actors = on_this_level(tick)
    named = _named(tick, actors, actor_id)
    if not len(named):
        return False
    actor, body = named[0], tick.body
    gap = box_gap(*body, *actor.box)
    if tick.standpoint.manoeuvring and gap < MANOEUVRING_ROOM and actor.kind != ActorKind.PROP:
        return True
    if follows(tick, named)[0] and not actor.siren:
        return False
    ground = ground_ahead(tick, way_ahead)
    if reaches(named.table, ground, 0.0):
        return True
    if actor.speed <= MOVING:
        return gap < NEARBY and (actor.siren or (actor.kind != ActorKind.PROP and stood < MAY_MOVE_SECONDS))
    # Roads bend, so a moving actor need not point at the car's way: it is enough that it draws nearer.
    dx, dy = ground[:, 0] - actor.x, ground[:, 1] - actor.y
    coming = (dx * actor.vx + dy * actor.vy > 0.0) & (np.hypot(dx, dy) < COMING_SECONDS * actor.speed)
    return bool(gap < NEARBY or coming.any())
