"""A test car on a clear stretch of a server's town. Whatever is spawned or set is undone at the end."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla, loading
from kerbline.agent.carla_adapter.convert import control_of, pose_of, spec_of, state_of, transform_of
from kerbline.agent.carla_adapter.landing import land, put_at_rest
from kerbline.agent.carla_adapter.traffic import DROP_HEIGHT
from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState

STEP = 0.05  # s
SETTLING_TICKS = 30
_BEHIND, _AHEAD = 10.0, 50.0  # m of lane that the trials need
_CLEAR_BESIDE = 4.0  # m
_PER_BEND, _PER_CLIMB, _PER_ACTOR = 100.0, 20.0, 200.0
"""In metres of missing length: what a radian of bend, a metre of climb and an actor on the stretch are worth."""
_MOST_TRIED = 20


class Bench:
    def __init__(self, client: Any, road_map: RoadMap, undo: ExitStack) -> None:
        self.client, self.world, self.road_map, self._undo = client, client.get_world(), road_map, undo

    def spawn(self, blueprint: str, transform: Any, parent: Any = None, **attributes: object) -> Any:
        """None if the place is taken."""
        library = self.world.get_blueprint_library()
        if blueprint not in (known := [model.id for model in library]):
            raise InputError(f"the server has no blueprint '{blueprint}'{did_you_mean(blueprint, known)}")
        model = library.find(blueprint)
        for name, value in attributes.items():
            model.set_attribute(name, str(value))
        if actor := self.world.try_spawn_actor(model, transform, parent):
            self._undo.callback(_remove, actor)
        return actor

    def put_car(self, blueprint: str) -> None:
        """A large map loads its tiles round this role as round `hero`, and scripts do not take it for theirs."""
        if not blueprint.startswith("vehicle."):
            raise InputError(f"the car must be a vehicle, not '{blueprint}'")
        with loading(self.client):
            for start, ground in self._stretches():
                self.start, self.ground = start, ground
                self._drop = transform_of(self.start, self.ground + DROP_HEIGHT)
                if car := self.spawn(blueprint, self._drop, role_name="ego_vehicle"):
                    break
            else:
                raise InputError(f"{self.road_map.name} has no free lane for a test car")
            self.car = car
            self.has_landed = land(car, self._drop, self.ground, self._settle)
        self.spec = spec_of(car)

    def restart(self) -> None:
        put_at_rest(self.car, self._drop)
        self._settle()

    def step(self, command: Command) -> CarState:
        self.car.apply_control(control_of(command))
        self.world.tick()
        return state_of(self.world.get_snapshot().find(self.car.id), self.spec)

    def _settle(self) -> None:
        self.car.apply_control(carla.VehicleControl(brake=1.0))
        for _ in range(SETTLING_TICKS):
            self.world.tick()

    def _stretches(self) -> list[tuple[Pose, float]]:
        """Starting places with their heights; first those on long, straight, level and empty lanes."""
        solid = (
            actor for actor in self.world.get_actors() if actor.type_id.startswith(("vehicle.", "walker.", "static."))
        )
        others = [pose_of(actor.get_transform())[0] for actor in solid]
        table, found = self.road_map.table, []
        lengths = np.where((table.kind == LaneKind.DRIVING) & (table.junction < 0), table.length, 0.0)
        for index in np.argsort(-lengths, kind="stable")[: 10 * _MOST_TRIED].tolist():
            lane = self.road_map.lanes[index]
            for s in np.arange(min(_BEHIND, lane.length / 2), max(lane.length - _AHEAD, _BEHIND + 1), _AHEAD)[
                :5
            ].tolist():
                along = np.linspace(max(s - _BEHIND, 0.0), min(s + _AHEAD, lane.length), 7).tolist()
                start, poses = lane.pose_at(s), [lane.pose_at(each) for each in along]
                near = (start.to_local(other.x, other.y) for other in others)
                cost = _BEHIND + _AHEAD - (along[-1] - along[0]) + _PER_CLIMB * np.ptp([lane.z_at(at) for at in along])
                cost += _PER_BEND * np.ptp(np.unwrap([pose.yaw for pose in poses]))
                cost += _PER_ACTOR * sum(-_BEHIND < x < _AHEAD and abs(y) < _CLEAR_BESIDE for x, y in near)
                found += [(round(float(cost)), start, lane.z_at(s))] if lengths[index] else []
        return [(start, z) for _, start, z in sorted(found, key=lambda each: each[0])[:_MOST_TRIED]]


def _is_listening(sensor: Any) -> bool:
    """A method in some releases of the client, and a property in others."""
    return bool(sensor.is_listening() if callable(sensor.is_listening) else sensor.is_listening)


def _remove(actor: Any) -> None:
    with suppress(RuntimeError):  # the server may be lost
        if isinstance(actor, carla.Sensor) and _is_listening(actor):
            actor.stop()
        actor.destroy()


@contextmanager
def open_bench(client: Any, road_map: RoadMap) -> Iterator[Bench]:
    world = client.get_world()
    found, settings = world.get_settings(), world.get_settings()
    settings.synchronous_mode, settings.fixed_delta_seconds, settings.no_rendering_mode = True, STEP, False
    try:
        with ExitStack() as undo:
            world.apply_settings(settings)
            world.tick()
            yield Bench(client, road_map, undo)
    finally:
        with suppress(RuntimeError):
            world.tick()  # other clients see the actors go
            world.apply_settings(found)
