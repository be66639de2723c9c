"""What a criterion reports."""

from enum import Enum
from typing import Any, NamedTuple

from kerbline.scene.frames import to_carla
from kerbline.scene.scene import Scene


class Kind(str, Enum):
    """The Leaderboard's keys, in its order."""

    STATIC = "collisions_layout"
    PEDESTRIAN = "collisions_pedestrian"
    VEHICLE = "collisions_vehicle"
    RED_LIGHT = "red_light"
    STOP_SIGN = "stop_infraction"
    OUTSIDE_LANES = "outside_route_lanes"
    MIN_SPEED = "min_speed_infractions"
    EMERGENCY_VEHICLE = "yield_emergency_vehicle_infractions"
    SCENARIO_TIMEOUT = "scenario_timeouts"
    DEVIATION = "route_dev"
    BLOCKED = "vehicle_blocked"
    ROUTE_TIMEOUT = "route_timeout"


class Infraction(NamedTuple):
    kind: Kind
    t: float
    x: float
    y: float
    """Where the ego was, in the inner frame."""
    message: str

    @staticmethod
    def at(kind: Kind, scene: Scene, message: str) -> "Infraction":
        return Infraction(kind, scene.t, scene.ego.x, scene.ego.y, message)

    def to_json(self) -> dict[str, Any]:
        x, y, _ = to_carla(self.x, self.y)
        place = {"t": round(self.t, 3), "x": round(x, 3), "y": round(y, 3)}
        return {"kind": self.kind.value, **place, "message": self.message}


def place_text(x: float, y: float, z: float) -> str:
    """A place as the Leaderboard's messages give it."""
    x, y, _ = to_carla(x, y)
    return f"(x={x:.3f}, y={y:.3f}, z={z:.3f})"
