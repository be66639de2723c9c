"""One `<scenario>` entry while it plays: its parameters, its place, and what most types do alike."""

import math
import random
from collections.abc import Callable

from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.route_files import ScenarioEntry
from kerbline.carla_scenarios.scripted.blocks.actors import ScriptedActor, pick_model
from kerbline.carla_scenarios.scripted.blocks.ego import Ego
from kerbline.carla_scenarios.scripted.blocks.junctions import Junction
from kerbline.carla_scenarios.scripted.blocks.scenario import BasicScenario
from kerbline.carla_scenarios.scripted.blocks.scripts import Script, race, until
from kerbline.carla_scenarios.scripted.blocks.tracks import SIDES, PlacementError, Spot
from kerbline.config.errors import InputError, NoPathError
from kerbline.roads.model import LaneKind
from kerbline.scene.frames import from_carla
from kerbline.scene.scene import LightState
from kerbline.scene.world import World

TRIGGER_REACH = 2.0
TIMEOUT = 240.0
"""s, from the trigger."""
KMH = 1 / 3.6
LARGEST_NUMBER = 10_000.0


class Parameters:
    """An entry's child tags. A value that cannot be used raises InputError."""

    def __init__(self, entry: ScenarioEntry) -> None:
        self._tags = entry.parameters

    def word(self, tag: str, default: str) -> str:
        return self._tags.get(tag, {}).get("value", default).strip()

    def number(self, tag: str, default: float) -> float:
        return self._number(tag, "value", LARGEST_NUMBER) if tag in self._tags else default

    def interval(self, tag: str, default: tuple[float, float]) -> tuple[float, float]:
        if tag not in self._tags:
            return default
        low, high = sorted(max(self._number(tag, end, LARGEST_NUMBER), 1.0) for end in ("from", "to"))
        return low, high

    def point(self, tag: str) -> tuple[float, float, float]:
        x, y, z = (self._number(tag, axis, 1e7) for axis in "xyz")
        return *from_carla(x, y)[:2], z

    @property
    def side(self) -> int:
        if (word := self.word("direction", "right")) not in SIDES:
            raise InputError(f"direction '{word}' is neither left nor right")
        return SIDES[word]

    def _number(self, tag: str, attribute: str, largest: float) -> float:
        try:
            value = float(self._tags[tag][attribute])
        except (KeyError, ValueError):
            value = math.nan
        if not abs(value) <= largest:
            raise InputError(f"<{tag}> needs a number of at most {largest:g} in '{attribute}'")
        return value


class TriggeredScenario(BasicScenario):
    """An entry whose trigger point lies `s` metres along the ego's route."""

    def __init__(
        self, world: World, ego: Ego, rng: random.Random, entry: ScenarioEntry, s: float, script: "ScenarioType"
    ) -> None:
        super().__init__(world, ego, rng)
        self.entry, self.s = entry, s
        self.given = Parameters(entry)
        self.here = self.ego.route.spot_at(s)
        self.steer_error = self.throttle_error = 0.0
        self.misfit = ""
        """Why the entry could not be played where it stands, if it could not."""
        self.main = race(script(self), self._time_out())

    def run_scripts(self) -> bool:
        try:
            return super().run_scripts()
        except (InputError, NoPathError) as error:
            self.misfit = str(error)
            return False

    @property
    def junction(self) -> Junction:
        return Junction.after(self.ego.route, self.s)

    def spot(self, tag: str, kind: LaneKind = LaneKind.DRIVING) -> Spot:
        x, y, z = self.given.point(tag)
        return Spot.near(self.here.road_map, x, y, z=z, kind=kind)

    def put(self, model: str, spot: Spot, reach: float = 2.0, needed: bool = True) -> ScriptedActor:
        """A standing actor, a little further on if the map has something in its place."""
        blueprint = pick_model(model, self.rng)
        for further in (0.0, 0.4, 0.8, 1.6, 3.2) if needed else (0.0,):
            actor = ScriptedActor.at(blueprint, spot.ahead(further), reach)
            if self.spawn(actor) or not needed:
                return actor
        raise PlacementError(f"no room for {blueprint.id}")

    def triggered(self) -> Script:
        return until(lambda: self.ego.progress >= self.s - TRIGGER_REACH)

    def about_to_reach(self, spot: Spot, seconds: float, metres: float) -> Script:
        pose = spot.pose
        return until(lambda: self.ego.is_about_to_reach(pose, seconds, metres))

    def ego_drives(self, metres: float) -> Script:
        end = self.ego.progress + metres
        yield from self.ego_passes(end)

    def ego_passes(self, s: float) -> Script:
        return until(lambda: self.ego.progress >= s)

    def gone(self, *actors: ScriptedActor) -> Script:
        return until(lambda: all(actor.id is None for actor in actors))

    def clear_lane(self, start: Spot, length: float) -> None:
        """Keep background cars off a stretch of lane until the scenario ends."""
        self.add_script(self.keep_clear(start.track(length)))

    def clear_route(self, until: float) -> None:
        """The same for the ego's route, from the trigger point to `until` metres along it."""
        self.add_script(self.keep_clear(self.ego.route.between(self.s, until)))

    def green_for(self, junction: Junction, *sides: str) -> None:
        """Hold the junction's lights, if it has any: green for some sides, and red for the rest."""
        for side in sorted(("ego", "left", "oncoming", "right"), key=lambda side: side in sides):
            self.hold_lights(junction.lights(side), LightState.GREEN if side in sides else LightState.RED)

    def _time_out(self) -> Script:
        yield from self.triggered()
        yield from self.wait(TIMEOUT)
        self.infractions.append(Infraction.at(Kind.SCENARIO_TIMEOUT, self.ego.scene, "Agent timed out a scenario"))


ScenarioType = Callable[[TriggeredScenario], Script]
"""A type's script. It begins when the ego is still far off, and the scenario is torn down when it ends."""
