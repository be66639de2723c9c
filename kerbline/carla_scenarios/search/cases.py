"""From a ticket to a fair case: one that the witness passes, with a time limit taken from its run."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from kerbline.carla_scenarios.scripted.schema import FORMAT_VERSION
from kerbline.carla_scenarios.search.drafts import CLEARANCE, DIALS, Dials, Draft, Values
from kerbline.carla_scenarios.search.families import DRAWN, connectors
from kerbline.carla_scenarios.search.sites import Unfit
from kerbline.carla_scenarios.search.sites import connectors as connectors_of
from kerbline.carla_scenarios.search.trials import drive
from kerbline.config.errors import KerblineError
from kerbline.config.settings import Settings
from kerbline.roads.model import RoadMap
from kerbline.simulator.blueprints import find_blueprint

TRIES, WITNESS_TRIES = 200, 25
"""Draws for one ticket, and how many of them the witness may drive."""
WIDENING = 0.03
"""After each unfair draw, an aimed ticket's dials are scattered by this much more."""
WITNESS_SECONDS = 50.0
OVERHANG = 0.3
"""m by which the witness's corners may leave the road."""
SLOWER, SPARE_SECONDS = 1.5, 10.0
"""The time limit is the witness's time multiplied by the first, plus the second."""
NEVER_TRADED = {
    "max_at_fault_collisions": 0,
    "max_over_max_speed": 0.5,
    "max_unexcused_speeding": 0.5,
    "max_walker_passing_speed": 9.0,
    "max_stand_without_cause": 1.0,
}
"""What every case expects, besides arriving in time with no contact and no infraction."""


class Ticket(NamedTuple):
    """All that decides a case, but for the maps and the settings."""

    name: str
    family: str
    seed: int
    aim: Sequence[float] = ()
    """Where the dials should be. With none, they are drawn uniformly."""


@dataclass(frozen=True)
class Case:
    values: Values
    map_index: int
    witness_seconds: float
    point: Sequence[float] = ()
    """The dials that gave it."""
    note: str = ""
    """For a connector: why the witness did not pass it."""


@lru_cache(maxsize=32)
def sites_by_kind(family: str, maps: tuple[RoadMap, ...]) -> list[list[tuple[int, Any]]]:
    """A family's places, each with the index of its map."""
    kinds = defaultdict(list)
    for index, road_map in enumerate(maps):
        for kind, site in DRAWN[family].sites(road_map):
            kinds[index, kind].append((index, site))
    return [kinds[key] for key in sorted(kinds)]


@dataclass(frozen=True)
class Drawer:
    maps: tuple[RoadMap, ...]
    map_names: tuple[str, ...]
    """As a scenario file gives them."""
    settings: Settings
    progress: Callable[[float, str], None] | None = None

    def draw(self, ticket: Ticket) -> Case | None:
        """None if no draw was fair."""
        if ticket.family == connectors.NAME:
            return self._connector(ticket)
        rng, driven = np.random.default_rng(ticket.seed), 0
        for attempt in range(TRIES):
            point = rng.random(DIALS)
            if len(ticket.aim):
                point[: len(ticket.aim)] = reflected(rng.normal(ticket.aim, WIDENING * attempt))
            dials = Dials(point.tolist(), int(rng.integers(2**32)))
            index, site = dials.one_of(dials.one_of(sites_by_kind(ticket.family, self.maps)))
            try:
                draft = DRAWN[ticket.family].draw(site, dials, find_blueprint(self.settings.vehicle).spec)
            except (Unfit, KerblineError):
                continue
            seconds, fault = self.witness(ticket.name, draft, index)
            if not fault:
                return Case(self.values(draft, index, seconds), index, seconds, point[: dials.used].round(4).tolist())
            if (driven := driven + 1) == WITNESS_TRIES:
                break
        return None

    def _connector(self, ticket: Ticket) -> Case:
        """It is driven whatever the witness makes of it, since a map's author wants to hear of every one."""
        index, connector, start = connector_starts(self.maps)[ticket.seed]
        vehicle = find_blueprint(self.settings.vehicle).spec
        draft = connectors.draw(connector, start, vehicle)
        seconds, fault = self.witness(ticket.name, draft, index)
        note = "; ".join([f"the witness failed too ({fault})", *connectors.flaws(connector, vehicle)]) if fault else ""
        seconds = WITNESS_SECONDS / 2 if fault else seconds
        return Case(self.values(draft, index, seconds), index, seconds, note=note)

    def witness(self, name: str, draft: Draft, index: int, within: float = WITNESS_SECONDS) -> tuple[float, str]:
        """Its time, and its fault if it has one."""
        values = self.values(draft, index, 0.0)
        values["expect"] |= {"clearance": draft.room, "max_off_drivable_area": OVERHANG}
        values["expect"]["within"] = draft.expect.get("within", max(within, draft.witness_seconds))
        del values["expect"]["max_stand_without_cause"]  # it dawdles on purpose
        try:
            trial = drive(name, values, self.maps[index], self.settings, draft.witness, self.progress)
        except KerblineError as error:
            return 0.0, str(error).rpartition(": ")[2]
        return trial.seconds, trial.cause.what if trial.cause else ""

    def values(self, draft: Draft, index: int, witness_seconds: float) -> Values:
        within = math.ceil(SLOWER * witness_seconds + SPARE_SECONDS + draft.spare_seconds)
        values = {
            "format_version": FORMAT_VERSION,
            "description": draft.description,
            "map": self.map_names[index],
            "mission": draft.mission,
            "actors": draft.actors,
            "flows": draft.flows,
            "lights": [{"route": "green"} | draft.lights],
            "expect": {"within": within, "clearance": CLEARANCE} | NEVER_TRADED | draft.expect,
        }
        return {key: _rounded(value) for key, value in values.items() if value}


@lru_cache(maxsize=1)
def connector_starts(maps: tuple[RoadMap, ...]) -> list[tuple[int, Any, str]]:
    """A connector's ticket has its place in this list as its seed."""
    every = ((index, connector) for index, road_map in enumerate(maps) for connector in connectors_of(road_map))
    return [(index, connector, start) for index, connector in every for start in connectors.STARTS]


def reflected(point: np.ndarray) -> np.ndarray:
    """Folded back into the unit cube."""
    return 1.0 - np.abs(point % 2.0 - 1.0)


def _rounded(value: Any) -> Any:
    """Plain values, to the centimetre, so that the file that is written is the case that was driven."""
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part) for part in value]
    return round(float(value), 2) + 0.0 if isinstance(value, float) else value
