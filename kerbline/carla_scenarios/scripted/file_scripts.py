"""A scenario file's actors, flows and lights as scripts."""

import math
from collections.abc import Callable
from functools import cached_property

from kerbline.carla_scenarios.scripted import schema
from kerbline.carla_scenarios.scripted.blocks.actors import ScriptedActor
from kerbline.carla_scenarios.scripted.blocks.flows import Flow
from kerbline.carla_scenarios.scripted.blocks.junctions import Junction, lights_along
from kerbline.carla_scenarios.scripted.blocks.scenario import BasicScenario
from kerbline.carla_scenarios.scripted.blocks.scripts import Script, forever, race, until
from kerbline.carla_scenarios.scripted.blocks.tracks import SIDES, Track
from kerbline.roads.model import SignalKind
from kerbline.scene.actors import ActorKind
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import LightState

CRAWL = 2.0
"""m/s. `ego_arrives_in` takes the ego to be at least this fast, so that creeping up does not evade it."""
ACCELERATION = 3.0
LANE_CHANGE_SECONDS, SHORTEST_LANE_CHANGE = 2.5, 10.0


class Triggers:
    """Triggers about one subject: an actor, or a fixed place on a track."""

    def __init__(
        self, scenario: BasicScenario, track: Track, actor: ScriptedActor | None = None, s: float = 0.0
    ) -> None:
        self.scenario, self._track, self._actor, self._s = scenario, track, actor, s

    def wait(self, any_of: tuple[schema.Trigger, ...]) -> Script:
        if any_of:
            began, start = self.scenario.ego.t, self._actor.s if self._actor else 0.0
            yield from until(lambda: any(self._holds(trigger, began, start) for trigger in any_of))

    @property
    def _pose(self) -> Pose:
        return self._actor.pose if self._actor else self._track.path.pose_at(self._s)

    @cached_property
    def _crossing(self) -> float | None:
        """Where the subject's way crosses or joins the route from the side."""
        route = self.scenario.ego.route
        on_the_route = abs(route.path.project(*self._pose[:2])[1]) < 1.5
        return None if on_the_route else route.meeting(self._track)

    def _lead(self) -> float:
        return self.scenario.ego.route.path.project(*self._pose[:2])[0] - self.scenario.ego.progress

    def _arrival(self) -> float:
        ego = self.scenario.ego
        distance = self._lead() if self._crossing is None else self._crossing - ego.progress
        return (distance - ego.body.half_length) / max(ego.speed, CRAWL)

    def _holds(self, trigger: schema.Trigger, began: float, start: float) -> bool:
        ego = self.scenario.ego
        tests: dict[str, Callable[[float], bool]] = {
            "time": lambda value: ego.t >= value,
            "after": lambda value: ego.t - began >= value,
            "travelled": lambda value: self._actor is not None and self._actor.s - start >= value,
            "ego_past": lambda value: ego.progress >= value,
            "ego_within": lambda value: ego.distance_to(self._pose) <= value,
            "ego_arrives_in": lambda value: self._arrival() <= value,
            "ego_behind_by": lambda value: self._lead() >= value,
            "ego_stood_for": lambda value: ego.progress > 5.0 and ego.standing_for > value,
            "ego_reversing": lambda value: (ego.scene.ego.speed < -0.1) == value,
        }
        return all(tests[name](getattr(trigger, name)) for name in trigger.model_fields_set)


def drive_actor(
    scenario: BasicScenario, actor: ScriptedActor, given: schema.Actor, on_spawn: Callable[[], None]
) -> Script:
    triggers = Triggers(scenario, actor.track, actor)
    yield from triggers.wait(given.when)
    actor.speed = given.speed
    actor.go(given.speed, ACCELERATION)
    actor.careful = given.careful
    yield from until(lambda: scenario.spawn(actor))
    on_spawn()
    if given.siren:
        scenario.set_siren(actor, True)
    yield from race(until(lambda: actor.id is None), _follow_script(scenario, actor, given.script, triggers))


def _follow_script(
    scenario: BasicScenario, actor: ScriptedActor, script: tuple[schema.Action, ...], triggers: Triggers
) -> Script:
    pacing = forever()
    for action in script:
        yield from race(triggers.wait(action.when), pacing)
        rate = action.acceleration or (math.inf if actor.blueprint.kind == ActorKind.WALKER else ACCELERATION)
        if action.speed is not None:
            pacing = forever()
            actor.go(action.speed, rate)
        elif action.match_ego is not None:
            pacing = _match_ego(scenario, actor, action.match_ego, action.acceleration or math.inf)
        _do(scenario, actor, action)
    yield from pacing


def _match_ego(scenario: BasicScenario, actor: ScriptedActor, faster: float, rate: float) -> Script:
    while True:
        actor.go(max(scenario.ego.speed + faster, 0.0), rate)
        yield


def _do(scenario: BasicScenario, actor: ScriptedActor, action: schema.Action) -> None:
    over = action.over or max(LANE_CHANGE_SECONDS * actor.speed, SHORTEST_LANE_CHANGE)
    if action.change_lane:
        actor.change_lane(SIDES[action.change_lane], over)
    elif action.shift_right is not None:
        actor.shift(actor.left + flip_side(action.shift_right), over)
    for door, is_open in ((action.open_door, True), (action.close_door, False)):
        if door:
            scenario.set_door(actor, door == "left", is_open)
    if action.siren is not None:
        scenario.set_siren(actor, action.siren)
    if action.careful is not None:
        actor.careful = action.careful
    if action.remove:
        scenario.remove(actor)


def release(scenario: BasicScenario, flow: Flow, given: schema.Flow) -> Script:
    triggers = Triggers(scenario, flow.track)
    yield from triggers.wait(given.when)
    yield from race(triggers.wait(given.until) if given.until else forever(), flow.play(scenario))


def switch_lights(scenario: BasicScenario, junction: Junction | None, changes: tuple[schema.Lights, ...]) -> Script:
    route = scenario.ego.route
    on_the_way = lights_along(route)
    triggers = Triggers(
        scenario, route, s=junction.entry_s if junction else min(on_the_way.values(), default=route.length)
    )
    for change in changes:
        yield from triggers.wait(change.when)
        every = [each.id for each in route.road_map.signals.values() if change.all and each.kind == SignalKind.LIGHT]
        groups = [(every, change.all), (list(on_the_way), change.route)]
        if junction:
            sides = {"ego": change.ego, "oncoming": change.oncoming, "left": change.cross, "right": change.cross}
            groups += [(junction.lights(side), colour) for side, colour in sides.items()]
        for lights, colour in groups:
            if colour:
                scenario.hold_lights(lights, None if colour == "cycle" else LightState[colour.upper()])
