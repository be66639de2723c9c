"""One drive of one case, and what is learnt from it: the cause of a failure, or the margin of a pass."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from kerbline.agent.step import Step
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.scripted.files import ScenarioFile
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.carla_scenarios.search.causes import Cause, cause_of
from kerbline.carla_scenarios.search.drafts import Values
from kerbline.carla_scenarios.search.witness.kernels import least_gap
from kerbline.carla_scenarios.trip import AgentFactory, Progress, SeatedAgent, run_trip
from kerbline.carla_scenarios.worlds import Place
from kerbline.config.settings import Settings
from kerbline.roads.model import RoadMap
from kerbline.scene.scene import Scene
from kerbline.simulator.world import BuiltinWorld

STUCK_SECONDS = 5.0


@dataclass(frozen=True)
class Trial:
    record: Record
    cause: Cause | None
    clearance: float
    """m, the least from any actor."""

    @property
    def seconds(self) -> float:
        return float(self.record["meta"]["duration_game"])


class _Watched(Play):
    clearance = math.inf
    state = closest_state = ""

    def watch(self, step: Step) -> None:
        super().watch(step)
        self.state = step.state

    def tick(self, scene: Scene) -> None:
        super().tick(scene)
        gap = least_gap(scene.actors.boxes, tuple(self.ego.body))
        if gap < self.clearance:
            self.clearance, self.closest_state = gap, self.state


def drive(
    name: str,
    case: Values,
    road_map: RoadMap,
    settings: Settings,
    agent: AgentFactory | SeatedAgent,
    progress: Progress | None = None,
    folder: Path | None = None,
) -> Trial:
    """Play a case as `kerbline run` would with its default seed, but only up to the first contact."""
    play = _Watched(ScenarioFile(Path(f"{name}.yaml"), case, {(): 1}), road_map, stop_at_contact=True)
    place = Place(BuiltinWorld(road_map), road_map)
    record = run_trip(place, replace(play.trip(settings), name=name), settings, folder, agent, play, progress)
    stuck = play.ego.standing_for > STUCK_SECONDS
    cause = None if record[OURS]["success"] else cause_of(record, play.state, play.closest_state, stuck)
    return Trial(record, cause, play.clearance)
