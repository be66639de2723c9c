"""Kerbline: a driving and parking agent for CARLA.

The names that most programs need. Each is imported when first used, so that `import kerbline` costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kerbline.agent.driver import Driver, Mission
    from kerbline.agent.step import Advice, Step
    from kerbline.carla_scenarios.route_files import read_route_file
    from kerbline.carla_scenarios.trip import Trip, run_trip
    from kerbline.carla_scenarios.worlds import open_world
    from kerbline.config.errors import InputError, KerblineError, NoPathError, ServerError
    from kerbline.config.settings import load_settings
    from kerbline.learning.collection.reading import read_frames
    from kerbline.learning.frames.view import DatasetView, open_view
    from kerbline.learning.policy.agent import PolicyAgent
    from kerbline.planners.road.arrays import plan_path
    from kerbline.planners.road.problem import RoadPlan, RoadProblem
    from kerbline.planners.road.registry import register_planner
    from kerbline.roads.car_park_file import load_car_park
    from kerbline.roads.loading import load_map, map_from_text
    from kerbline.roads.routing import Waypoint, plan_route
    from kerbline.scene.frames import from_carla, to_carla
    from kerbline.scene.geometry import Pose
    from kerbline.scene.plan import Path
    from kerbline.simulator.world import BuiltinWorld

__version__ = "0.1.0"
__all__ = [
    "Advice", "BuiltinWorld", "DatasetView", "Driver", "InputError", "KerblineError", "Mission", "NoPathError", "Path",
    "PolicyAgent", "Pose", "RoadPlan", "RoadProblem", "ServerError", "Step", "Trip", "Waypoint", "from_carla",
    "load_car_park", "load_map", "load_settings", "map_from_text", "open_view", "open_world", "plan_path", "plan_route",
    "read_frames", "read_route_file", "register_planner", "run_trip", "to_carla",
]  # fmt: skip

_NAMES_BY_MODULE = {
    "agent.driver": ("Driver", "Mission"),
    "agent.step": ("Advice", "Step"),
    "carla_scenarios.route_files": ("read_route_file",),
    "carla_scenarios.trip": ("Trip", "run_trip"),
    "carla_scenarios.worlds": ("open_world",),
    "config.errors": ("InputError", "KerblineError", "NoPathError", "ServerError"),
    "config.settings": ("load_settings",),
    "learning.collection.reading": ("read_frames",),
    "learning.frames.view": ("DatasetView", "open_view"),
    "learning.policy.agent": ("PolicyAgent",),
    "planners.road.arrays": ("plan_path",),
    "planners.road.problem": ("RoadPlan", "RoadProblem"),
    "planners.road.registry": ("register_planner",),
    "roads.car_park_file": ("load_car_park",),
    "roads.loading": ("load_map", "map_from_text"),
    "roads.routing": ("Waypoint", "plan_route"),
    "scene.frames": ("from_carla", "to_carla"),
    "scene.geometry": ("Pose",),
    "scene.plan": ("Path",),
    "simulator.world": ("BuiltinWorld",),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
