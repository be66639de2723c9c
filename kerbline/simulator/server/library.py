"""The blueprint library that clients see: the simulator's bodies, and the sensors."""

import dataclasses
from functools import cache
from typing import Any

from kerbline.scene.actors import ActorKind
from kerbline.scene.blueprints import MESH, mesh_scale, parked_mesh_box
from kerbline.simulator.blueprints import Blueprint, catalogue
from kerbline.simulator.sensing.devices import DEVICES, defaults
from kerbline.simulator.sensing.tags import label as label
from kerbline.simulator.server import friction
from kerbline.simulator.server.wire import Packed, Refusal, number, pack

BOOL, INT, FLOAT, STRING, COLOUR = 1, 2, 3, 4, 5
_KINDS = {bool: BOOL, int: INT, float: FLOAT, str: STRING}
COLLISION, GNSS, IMU = "sensor.other.collision", "sensor.other.gnss", "sensor.other.imu"
SENSORS = (COLLISION, GNSS, IMU, "sensor.other.lane_invasion")

_IMAGE = {"image_size_x": "800", "image_size_y": "600", "fov": "90"}
_ABSENT = {
    **{f"sensor.camera.{name}": ("has no such camera", _IMAGE) for name in ("optical_flow", "dvs", "normals")},
    "sensor.other.obstacle": (
        "has no obstacle sensor; use a radar or a semantic LiDAR",
        {"distance": "5", "hit_radius": "0.5"},
    ),
    "controller.ai.walker": ("has no navigation mesh; steer walkers with WalkerControl", {}),
}
"""Blueprints that can be found and set up, so that spawning one can say what is missing."""
_NOISE = {
    GNSS: [f"noise_{axis}_{what}" for axis in ("lat", "lon", "alt") for what in ("bias", "stddev")],
    IMU: [f"noise_{what}_{axis}" for what in ("accel_stddev", "gyro_stddev", "gyro_bias") for axis in "xyz"],
}
_COLOURS = ["17,37,103", "200,200,200", "30,30,30", "160,20,20"]
ROAD_LABEL, LIGHT_LABEL, SIGN_LABEL, ANY_LABEL = 1, 7, 8, 255


@cache
def definitions(attribute_shift: int = 0) -> Packed:
    attributes = {name: _body_attributes(blueprint) for name, blueprint in catalogue().items()}
    for name in SENSORS:
        noise = [_free(key, FLOAT, "0.0") for key in _NOISE.get(name, ())]
        attributes[name] = [_free("sensor_tick", FLOAT, "0.0"), _free("noise_seed", INT, "0"), *noise] if noise else []
    attributes[friction.TRIGGER] = [_free(key, FLOAT, value) for key, value in friction.DEFAULTS.items()]
    for name in DEVICES:
        attributes[name] = [
            _free(key, _KINDS[type(value)], str(value).lower()) for key, value in defaults(name).items()
        ]
    for name, (_, usual) in _ABSENT.items():
        attributes[name] = [_free(key, FLOAT, value) for key, value in {**usual, "sensor_tick": "0"}.items()]
    rows: list[list[Any]] = [
        [uid, name, name.replace(".", ","), [*own, _free("role_name", STRING, _default_role(name))]]
        for uid, (name, own) in enumerate(attributes.items(), start=1)
    ]
    for *_, own in rows:
        own[:] = [[name, kind + attribute_shift, *rest] for name, kind, *rest in own]
    return Packed(pack(rows))


def body_for(type_id: str, attributes: dict[str, str]) -> Blueprint | None:
    """The body that a client's description asks for; None for a sensor or a trigger."""
    if type_id in (*SENSORS, *DEVICES, friction.TRIGGER):
        return None
    if type_id in _ABSENT:
        raise Refusal(f"{type_id}: Kerbline's server {_ABSENT[type_id][0]}")
    if type_id not in catalogue():
        raise Refusal(f"{type_id}: no such blueprint")
    if type_id != MESH:
        return catalogue()[type_id]
    path, scale = attributes.get("mesh_path", ""), number(mesh_scale(attributes))
    car = parked_mesh_box(path, scale)
    if car is None or scale <= 0:
        raise Refusal(f"{MESH}: Kerbline's server knows only CARLA's parked cars, not '{path}' at scale {scale}")
    return dataclasses.replace(catalogue()[MESH], centre=car.centre, extent=car.extent)


def _default_role(name: str) -> str:
    return {"vehicle": "autopilot", "walker": "pedestrian", "sensor": "front"}.get(name.split(".")[0], "prop")


def _body_attributes(blueprint: Blueprint) -> list[list[Any]]:
    if blueprint.id == MESH:
        return [_free("mesh_path", STRING, ""), _free("scale", FLOAT, "1.0f"), _free("mass", FLOAT, "0.0")]
    if blueprint.kind == ActorKind.PROP:
        return []
    if blueprint.kind == ActorKind.WALKER:
        return [
            _free("is_invincible", BOOL, "true"),
            _free("speed", FLOAT, "0.0", "1.4", "2.8"),
            _fixed("age", STRING, "child" if blueprint.extent[2] < 0.8 else "adult"),
            _fixed("generation", INT, blueprint.generation),
        ]
    return [
        _free("color", COLOUR, *_COLOURS),
        _free("sticky_control", BOOL, "true"),
        _fixed("base_type", STRING, blueprint.base_type),
        _fixed("special_type", STRING, blueprint.special_type),
        _fixed("generation", INT, blueprint.generation),
        _fixed("number_of_wheels", INT, blueprint.wheels),
        _fixed("has_lights", BOOL, blueprint.has_lights),
        _fixed("has_dynamic_doors", BOOL, blueprint.has_doors),
    ]


def _free(name: str, kind: int, *values: str) -> list[Any]:
    return [name, kind, values[0], list(values), True, False]


def _fixed(name: str, kind: int, value: object) -> list[Any]:
    return [name, kind, str(value).lower(), [], False, False]
