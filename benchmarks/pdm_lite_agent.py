"""PDM-Lite under the unmodified evaluator, to time its steps: `kerbline leaderboard ROUTES --agent THIS_FILE`.

Put `team_code` of autonomousvision/carla_garage (branch leaderboard_2) on PYTHONPATH. PDM-Lite expects its own forks of
the evaluator and ScenarioRunner, which tell it each scenario's name and actors. Here it is told nothing, so its step
costs no more than at home, and its score is not its own.
"""

import importlib
import importlib.util
import sys
from typing import Any
from unittest.mock import MagicMock

import numpy as np
from leaderboard import autoagents
from leaderboard.autoagents import autonomous_agent
from srunner.scenariomanager.carla_data_provider import CarlaDataProvider

from kerbline.roads.loading import map_from_text
from kerbline.scene.frames import from_carla

UNKNOWN_LIMIT = 50 / 3.6
ORIGINAL: dict[str, Any] = {}
"""What was replaced of PDM-Lite."""


def _import_pdm_lite() -> Any:
    # It imports these for training and logging only.
    absent = [name for name in ("torch", "ujson", "rdp") if importlib.util.find_spec(name) is None]
    stand_ins = {module: MagicMock() for name in absent for module in (name, f"{name}.nn", f"{name}.nn.functional")}
    sys.modules.update(stand_ins)
    np.__dict__.update(float=float, float_=np.float64)
    autoagents.autonomous_agent_local = autonomous_agent
    CarlaDataProvider.active_scenarios = []
    autopilot = importlib.import_module("autopilot")
    for module in stand_ins:
        del sys.modules[module]  # or scipy would take the stand-in for PyTorch
    ORIGINAL["speed limits"] = autopilot.PrivilegedRoutePlanner.compute_speed_limits
    autopilot.PrivilegedRoutePlanner.compute_speed_limits = _speed_limits_from_map
    _with_plain_speed(autopilot.LateralPIDController, "step", 2)
    _with_plain_speed(autopilot.KinematicBicycleModel, "forecast_ego_vehicle", 3)
    return autopilot.AutoPilot


def _with_plain_speed(owner: type, name: str, at: int) -> None:
    """It passes speeds as arrays of one element, which numpy no longer takes for numbers."""
    method = getattr(owner, name)

    def plain(*arguments: Any, **named: Any) -> Any:
        return method(*arguments[:at], np.ravel(arguments[at])[0], *arguments[at + 1 :], **named)

    setattr(owner, name, plain)


def _speed_limits_from_map(planner: Any, town: Any) -> None:
    """In place of its table for each town. This runs once, in the first step."""
    road_map, spacing = map_from_text(town.to_opendrive(), town.name), planner.speed_limit_waypoints_spacing_check
    limits = []
    for x, y, z in planner.route_points[::spacing].tolist():
        place = road_map.locate(*from_carla(x, y)[:2], z=z)
        lane = road_map.lanes[place.lane] if place else None
        limits.append(lane.speed_limit[lane.row_at(place.s)] if lane and place else np.nan)
    planner.speed_limits = np.nan_to_num(np.repeat(limits, spacing)[: len(planner.route_points)], nan=UNKNOWN_LIMIT)


def get_entry_point() -> str:
    return "PdmLite"


class PdmLite(_import_pdm_lite()):  # type: ignore[misc]
    def set_global_plan(self, gps_plan: Any, world_plan: Any) -> None:
        super().set_global_plan(gps_plan, world_plan)
        self.org_dense_route_gps, self.org_dense_route_world_coord = gps_plan, world_plan
