"""Putting a car on the ground. Unreal makes a generated map solid in the background, and until then a car falls."""

import time
from collections.abc import Callable
from typing import Any

from kerbline.agent.carla_adapter.client import carla

_FALLEN = 0.7  # m below the ground
_PAUSES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)  # s of wall time before each further try


def put_at_rest(car: Any, transform: Any) -> None:
    car.set_transform(transform)
    car.set_target_velocity(carla.Vector3D())
    car.set_target_angular_velocity(carla.Vector3D())


def land(car: Any, transform: Any, ground: float, settle: Callable[[], None]) -> bool:
    """Whether the car, dropped at `transform`, comes to stand. `settle` ticks the world for over half a second."""
    settle()
    for pause in _PAUSES:
        if car.get_location().z > ground - _FALLEN:
            return True
        time.sleep(pause)
        put_at_rest(car, transform)
        settle()
    return bool(car.get_location().z > ground - _FALLEN)
