"""One `<scenario>` entry while it plays: its parameters, its place, and what most types do alike."""

import math
from collections.abc import Callable

from kerbline.carla_scenarios.criteria.infraction import Infraction
from kerbline.carla_scenarios.route_files import ScenarioEntry
from kerbline.carla_scenarios.scripted.blocks.junctions import Junction
from kerbline.carla_scenarios.scripted.blocks.puppets import Puppet, pick_model
from kerbline.carla_scenarios.scripted.blocks.stage import Script, Stage, until
from kerbline.carla_scenarios.scripted.blocks.tracks import SIDES, PlacementError, Spot
from kerbline.config.errors import InputError
from kerbline.roads.model import LaneKind
from kerbline.scene.frames import from_carla
from kerbline.scene.scene import LightState

TRIGGER_REACH = 2.0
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


class Act:
    def __init__(self, entry: ScenarioEntry, stage: Stage, s: float) -> None:
        self.entry, self.stage, self.ego, self.s = entry, stage, stage.ego, s
        self.given = Parameters(entry)
        self.here = self.ego.route.spot_at(s)
        self.wrong_way_allowed = False
        self.steer_error = self.throttle_error = 0.0
        self.infractions: list[Infraction] = []

    @property
    def junction(self) -> Junction:
        return Junction.after(self.ego.route, self.s)

    def spot(self, tag: str, kind: LaneKind = LaneKind.DRIVING) -> Spot:
        x, y, z = self.given.point(tag)
        return Spot.near(self.here.road_map, x, y, z=z, kind=kind)

    def put(self, model: str, spot: Spot, reach: float = 2.0, needed: bool = True) -> Puppet:
        """A standing puppet, a little further on if the map has something in its place."""
        blueprint = pick_model(model, self.stage.rng)
        for further in (0.0, 0.4, 0.8, 1.6, 3.2) if needed else (0.0,):
            puppet = Puppet.at(blueprint, spot.ahead(further), reach)
            if self.stage.enter(puppet) or not needed:
                return puppet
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

    def gone(self, *puppets: Puppet) -> Script:
        return until(lambda: all(puppet.id is None for puppet in puppets))

    def clear_lane(self, start: Spot, length: float) -> None:
        """Keep background cars off a stretch of lane until the act ends."""
        self.stage.play(self.stage.keep_clear(start.track(length)))

    def green_for(self, junction: Junction, *sides: str) -> None:
        """Hold the junction's lights, if it has any: green for some sides, and red for the rest."""
        for side in sorted(("ego", "left", "oncoming", "right"), key=lambda side: side in sides):
            self.stage.hold_lights(junction.lights(side), LightState.GREEN if side in sides else LightState.RED)


Staging = Callable[[Act], Script]
"""A type's script. It begins when the ego is still far off, and the act is struck when it ends."""
