"""CARLA's BehaviorAgent as a Leaderboard agent, the baseline: `kerbline leaderboard ROUTES --agent THIS_FILE`."""

from typing import Any

from agents.navigation.behavior_agent import BehaviorAgent
from leaderboard.autoagents.autonomous_agent import AutonomousAgent, Track
from srunner.scenariomanager.carla_data_provider import CarlaDataProvider


def get_entry_point() -> str:
    return "Baseline"


class Baseline(AutonomousAgent):
    def set_global_plan(self, gps_plan: Any, world_plan: Any) -> None:
        self._dense_plan = world_plan

    def setup(self, profile: str) -> None:
        self.track = Track.MAP
        town, router = CarlaDataProvider.get_map(), CarlaDataProvider.get_global_route_planner()
        hero = CarlaDataProvider.get_hero_actor()
        self._agent = BehaviorAgent(hero, profile or "normal", map_inst=town, grp_inst=router)
        self._agent.set_global_plan([(town.get_waypoint(place.location), turn) for place, turn in self._dense_plan])

    def run_step(self, input_data: Any, timestamp: float) -> Any:
        # It raises once its plan is used up, which can be a few metres before the evaluator ends the route.
        if not self._agent.done():
            self._control = self._agent.run_step()
        return self._control
