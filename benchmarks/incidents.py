"""The facts that tell whose a contact, a stall or an infraction was, kept without recording the whole drive."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from kerbline.agent.recording import Recorder
from kerbline.agent.step import Step
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.report.picture import contact_sheet
from kerbline.carla_scenarios.worlds import Place
from kerbline.config.settings import Settings
from kerbline.roads.routing import Route
from kerbline.scene.explanation import CauseKind
from kerbline.scene.frames import to_carla
from kerbline.scene.scene import Scene
from kerbline.simulator.sumo.world import SumoWorld

KEEP_EVERY = 10  # ticks
SHOWN = 8.0  # s before an incident
LONG_WAIT = 100.0  # s; longer than any cycle of lights
STANDS = 0.1  # m/s
_TOLD_OTHERWISE = ("min_speed", "collisions", "vehicle_blocked", "route_timeout", "route_dev")


class Incident(NamedTuple):
    kind: str
    t: float
    facts: list[str]
    since: float
    """When the car last moved."""


class Incidents(Director):
    """Stages nothing. It notes each contact, also with the car at rest, each long wait, and a drive's early end."""

    def __init__(self, place: Place) -> None:
        self._place, self._steps, self._noted = place, list[Step](), list[Incident]()
        self._last: Step | None = None
        self._touched: set[int] = set()
        self._ticks, self._moved, self._waits = 0, 0.0, False

    def watch(self, step: Step) -> None:
        scene, before, noted = step.scene, self._last or step, len(self._noted)
        for other in self._place.world.collisions():
            if other.other_id not in self._touched:
                self._touched.add(other.other_id)
                self._note(f"contact with {other.blueprint}", before, other.other_id)
        if abs(scene.ego.speed) > STANDS:
            self._moved, self._waits = scene.t, False
        elif scene.t - self._moved > LONG_WAIT and not self._waits:
            self._waits = True
            self._note("long wait", step)
        if self._ticks % KEEP_EVERY == 0 or len(self._noted) > noted:
            self._steps.append(step)
        self._ticks, self._last = self._ticks + 1, step

    def of(self, record: Record) -> list[Incident]:
        """Call it after the drive, while the world is open."""
        if self._last and record["status"].startswith("Failed"):
            self._note("stall", self._last)
        events = (each for each in record[OURS]["events"] if not each["kind"].startswith(_TOLD_OTHERWISE))
        infractions = [
            Incident(each["kind"], each["t"], [each["message"], *self._own_facts(self._step_at(each["t"]))], each["t"])
            for each in events
        ]
        return sorted(self._noted + infractions, key=lambda incident: incident.t)

    def draw(self, incident: Incident, route: Route | None, settings: Settings, folder: Path) -> Path:
        """A picture and a short recording, from shortly before the car last moved."""
        folder.mkdir(parents=True, exist_ok=True)
        first, last = incident.since - SHOWN, incident.t + SHOWN / 4
        with Recorder(folder / "recording.mcap", self._place.road_map, route, self.vehicle, settings) as recorder:
            for step in self._steps:
                if first <= step.scene.t <= last:
                    recorder.write(step)
        return contact_sheet(folder, last, min(last - first, 2 * SHOWN), out=folder / "frames.png")

    def _step_at(self, t: float) -> Step:
        return min(self._steps, key=lambda step: abs(step.scene.t - t))

    def _note(self, kind: str, step: Step, *others: int) -> None:
        named = (int(cause.id) for cause in step.causes if cause.kind == CauseKind.ACTOR)
        facts = [*self._own_facts(step), *(self._doing(step.scene, each) for each in dict.fromkeys([*others, *named]))]
        self._noted.append(Incident(kind, step.scene.t, facts, self._moved))

    def _own_facts(self, step: Step) -> Iterator[str]:
        scene, ego = step.scene, step.scene.ego
        x, y, _ = to_carla(*ego.pose.moved(self.vehicle.origin_ahead))
        yield f"at ({x:.1f}, {y:.1f}), {ego.speed:.1f} m/s, {step.lane_offset_m:+.1f} m off the lane's middle"
        yield f"{step.state}: {step.reason}"
        for cause in step.causes:
            light = scene.lights.get(str(cause.id)) if cause.kind == CauseKind.LIGHT else None
            yield f"held by {cause}" + (f", which is {light.name.lower()}" if light is not None else "")
        yield from (
            f"refused '{each.proposal}': {each.refusal}" for each in step.explanation.assessments if each.refusal
        )

    def _doing(self, scene: Scene, actor_id: int) -> str:
        actor, world = scene.actors.find(actor_id), self._place.world
        if actor is None:
            return f"{actor_id} is no actor"
        ahead, left = self.vehicle.body(scene.ego.pose).pose.to_local(actor.x, actor.y)
        seen = (
            f"{actor.kind.name.lower()} {actor_id} is {ahead:.1f} m ahead, {left:.1f} m left, at {actor.speed:.1f} m/s"
        )
        return "; ".join([seen, *(world.account_of(actor_id) if isinstance(world, SumoWorld) else ())])
