"""What stages events around the ego during a trip."""

from collections.abc import Mapping
from typing import Any

from kerbline.agent.step import Step
from kerbline.carla_scenarios.criteria.infraction import Infraction
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import World


class RunMeasures(dict[str, Any]):
    """A run's measures by name. The runner replaces only these, and leaves a subclass's own `measures` alone."""


class Director:
    """Stages nothing; override what you need. The runner sets `seed`, `vehicle`, `progress` and `measures`."""

    seed = 0
    vehicle = VehicleSpec()
    progress = 0.0
    """Metres of the route that are behind the ego."""
    measures: Mapping[str, Any] = RunMeasures()
    """The run's, set before `finish`."""
    scenario_types: tuple[str, ...] = ()
    unstaged: tuple[str, ...] = ()
    """The scenario types that were asked for and left out."""
    wrong_way_allowed = False
    finished = False
    """True ends the run and counts the mission as complete."""
    failure = ""
    """A reason ends the run as failed, scored as far as it got."""

    def start_pose(self, road_map: RoadMap, route: Route | None) -> Pose | None:
        """Where the ego's origin starts, if not where the trip says."""
        return None

    def start(self, world: World, road_map: RoadMap, route: Route | None) -> None:
        """Called once the ego is spawned, before background traffic is added."""

    def tick(self, scene: Scene) -> None:
        """Called before each tick of the world."""

    def watch(self, step: Step) -> None:
        """Called with what the agent did on each tick."""

    def finish(self, scene: Scene) -> None:
        """Called with the last scene, before `infractions` and `failures`."""

    def infractions(self) -> list[Infraction]:
        return []

    def failures(self) -> list[str]:
        """Expectations that the run did not meet."""
        return []
