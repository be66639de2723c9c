"""The one interface behind which the built-in simulator and a CARLA server look the same."""

from typing import NamedTuple, Protocol, runtime_checkable

from kerbline.scene.actors import ActorKind
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import LightState, Scene
from kerbline.scene.vehicle import VehicleSpec

EGO_BLUEPRINT = "vehicle.lincoln.mkz_2020"


class Collision(NamedTuple):
    other_id: int
    kind: ActorKind
    blueprint: str


class World(Protocol):
    """Poses of scripted actors are at the middle of their box, and `z` is the ground's height."""

    dt: float

    def spawn_ego(self, origin: Pose, z: float, blueprint: str = EGO_BLUEPRINT) -> VehicleSpec:
        """Put the ego, at rest, with CARLA's actor origin at `origin`."""

    def observe(self) -> Scene: ...

    def apply(self, command: Command) -> None: ...

    def tick(self) -> None: ...

    def collisions(self) -> list[Collision]:
        """What the ego touched during the last tick."""

    def add_traffic(self, cars: int, walkers: int, seed: int) -> None:
        """Add background traffic that drives and walks by itself."""

    def traffic_ids(self) -> list[int]:
        """The background cars, for the minimum-speed criterion."""

    def spawn(self, blueprint: str, pose: Pose, z: float) -> int | None:
        """Add a scripted actor that stands still until moved; None if the place is taken."""

    def move(self, actor_id: int, pose: Pose, z: float, speed: float) -> None:
        """Have a scripted actor at `pose` after the next tick, moving at `speed` along its heading."""

    def remove(self, actor_id: int) -> None:
        """Take a scripted or background actor away."""

    def set_door(self, actor_id: int, left: bool, is_open: bool) -> None: ...

    def set_siren(self, actor_id: int, on: bool) -> None: ...

    def set_light(self, signal_id: str, state: LightState | None) -> None:
        """Hold a traffic light in a state, or with None give it back to its cycle."""

    def close(self) -> None: ...


@runtime_checkable
class ShowsVehicleLights(Protocol):
    """A `World` may have this too. A trip then gives it each tick's `Step.lights`."""

    def set_vehicle_lights(self, lights: VehicleLights) -> None: ...


@runtime_checkable
class HasLidar(Protocol):
    """A `World` needs this for `perception.source = "lidar"`."""

    def mount_lidar(self) -> None:
        """Put the Leaderboard's LiDAR on the ego, once that is spawned. Each scene then has a `sweep`."""
