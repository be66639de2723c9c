"""The topics of a recording that Foxglove draws and plots: its well-known schemas, as JSON."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from kerbline.agent.recording.messages import Tick
from kerbline.agent.recording.palette import PALETTE, lit_lamps
from kerbline.roads.shapes import COLOURS, FILLED, Shape
from kerbline.scene.actors import ActorKind, X, Y
from kerbline.scene.explanation import ActiveConstraint, Assessment, VehicleLights
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.geometry import Array, Box
from kerbline.scene.horizon import TIMES
from kerbline.scene.scene import LightState
from kerbline.scene.vehicle import VehicleSpec

SCENE_REACH = 80.0
LABEL_REACH = 40.0
"""m"""

_LINE_STRIP, _LINE_LOOP = 0, 1
_WORDS = ("state", "reason", "planner", "speed_planner", "waiting_for", "over_limit", "fault")
_NUMBERS = ("speed_limit", "planned_speed", "acceleration", "latency_ms", "deviation_m", "deviation_1s_m")
_LAMPS = {
    "left_indicator": VehicleLights.LEFT,
    "right_indicator": VehicleLights.RIGHT,
    "brake_light": VehicleLights.BRAKE,
    "reversing_light": VehicleLights.REVERSE,
}


def _schema(example: Any) -> dict[str, Any]:
    """The JSON schema that `example` is an instance of."""
    if isinstance(example, dict):
        return {"type": "object", "properties": {name: _schema(value) for name, value in example.items()}}
    if isinstance(example, list):
        return {"type": "array", "items": _schema(example[0]) if example else {"type": "object", "properties": {}}}
    return {"type": {bool: "boolean", int: "integer", str: "string"}.get(type(example), "number")}


def _time(t: float) -> dict[str, int]:
    seconds, nanoseconds = divmod(round(t * 1e9), 10**9)
    return {"sec": seconds, "nsec": nanoseconds}


def _vector(x: float, y: float, z: float) -> dict[str, float]:
    return {"x": round(x, 2), "y": round(y, 2), "z": round(z, 2)}


def _rotation(yaw: float) -> dict[str, float]:
    return {"x": 0.0, "y": 0.0, "z": round(math.sin(yaw / 2), 4), "w": round(math.cos(yaw / 2), 4)}


def _colour(code: str) -> dict[str, float]:
    red, green, blue = (round(part / 255, 2) for part in bytes.fromhex(code[1:]))
    return {"r": red, "g": green, "b": blue, "a": 1.0}


_RGBA = {name: _colour(code) for name, code in (COLOURS | PALETTE).items()}


def _cube(box: Box, height: float, colour: str) -> dict[str, Any]:
    return {
        "pose": {"position": _vector(box.x, box.y, height / 2), "orientation": _rotation(box.yaw)},
        "size": _vector(2 * box.half_length, 2 * box.half_width, height),
        "color": _RGBA[colour],
    }


def _line(points: Array, colour: str, thickness: float = 0.12, closed: bool = False) -> dict[str, Any]:
    return {
        "type": _LINE_LOOP if closed else _LINE_STRIP,
        "pose": {"position": _vector(0.0, 0.0, 0.0), "orientation": _rotation(0.0)},
        "thickness": thickness,
        "scale_invariant": False,
        "points": [{"x": x, "y": y, "z": 0.0} for x, y in points[np.isfinite(points).all(axis=1)].round(2).tolist()],
        "color": _RGBA[colour],
        "colors": [],
        "indices": [],
    }


def _label(x: float, y: float, z: float, text: str) -> dict[str, Any]:
    pose = {"position": _vector(x, y, z), "orientation": _rotation(0.0)}
    style = {"billboard": True, "font_size": 12.0, "scale_invariant": True, "color": _RGBA["solid"]}
    return {"pose": pose, **style, "text": text}


def _update(t: float, name: str, cubes: list[Any], lines: list[Any], texts: list[Any]) -> dict[str, Any]:
    entity = {"timestamp": _time(t), "frame_id": "map", "id": name, "lifetime": _time(0.0), "frame_locked": False}
    unused: dict[str, list] = {key: [] for key in ("metadata", "arrows", "spheres", "cylinders", "triangles", "models")}
    return {"deletions": [], "entities": [entity | unused | {"cubes": cubes, "lines": lines, "texts": texts}]}


def map_update(t: float, name: str, shapes: Iterable[Shape]) -> dict[str, Any]:
    shown = [shape for shape in shapes if shape.style not in ("verge", "shoulder")]
    return _update(t, name, [], [_line(points, style, closed=style in FILLED) for style, points, _ in shown], [])


def route_update(t: float, points: Array) -> dict[str, Any]:
    return _update(t, "route", [], [_line(points, "route")], [])


def scene_update(t: float, tick: Tick, vehicle: VehicleSpec, light_lines: list[Shape]) -> dict[str, Any]:
    """Drawn flat, like the map."""
    table = tick.actors.table
    near = (np.hypot(table[:, X] - tick.ego.x, table[:, Y] - tick.ego.y) < SCENE_REACH) & np.isfinite(table).all(axis=1)
    body = vehicle.body(tick.ego.pose)
    cubes = [_cube(body, 1.5, "ego")]
    cubes += [_cube(Box(x, y, body.yaw, 0.2, 0.2), 1.6, name) for x, y, name in lit_lamps(body, tick.vehicle_lights)]
    texts = []
    for actor in tick.actors.where(near):
        cubes.append(_cube(actor.box, actor.height, actor.kind.name))
        if actor.kind != ActorKind.PROP and math.dist(actor.pose[:2], tick.ego[:2]) < LABEL_REACH:
            texts.append(_label(actor.x, actor.y, actor.height + 1.0, f"{actor.id}: {actor.speed:.1f} m/s"))
    lines = [_line(tick.plan, "plan", 0.4), _line(tick.path, "path"), _line(tick.corridor, "corridor", closed=True)]
    lines += [_line(future, "future") for future in tick.futures]
    if tick.stop:
        lines.append(_line(tick.stop_line, "stop", 0.3))
    for _, points, signal in light_lines:
        if signal in tick.lights and math.dist(points[0], tick.ego[:2]) < SCENE_REACH:
            lines.append(_line(points, LightState(tick.lights[signal]).name, 0.6))
    return _update(t, "scene", cubes, lines, texts)


def transform(t: float, x: float, y: float, yaw: float) -> dict[str, Any]:
    frames = {"parent_frame_id": "map", "child_frame_id": "ego"}
    return {"timestamp": _time(t), **frames, "translation": _vector(x, y, 0.0), "rotation": _rotation(yaw)}


def status(tick: Tick, vehicle: VehicleSpec) -> dict[str, Any]:
    """For plots, with the names and the frame of ticks.csv."""
    x, y, yaw = to_carla(*tick.ego.pose.moved(vehicle.origin_ahead))
    numbers = {"x": x, "y": y, "yaw": yaw, "speed": tick.ego.speed, "lane_offset_m": flip_side(tick.lane_offset_m)}
    numbers |= {"throttle": tick.command.throttle, "brake": tick.command.brake, "steer": flip_side(tick.command.steer)}
    numbers |= {name: getattr(tick, name) for name in _NUMBERS}
    flags = {name: light in tick.vehicle_lights for name, light in _LAMPS.items()}
    flags |= {"reverse": bool(tick.command.reverse), "stitch_reset": bool(tick.stitch_reset)}
    return {name: getattr(tick, name) for name in _WORDS} | flags | _finite(numbers)


def _finite(values: dict[str, Any]) -> dict[str, Any]:
    """JSON has no word for infinity or NaN, so such a field is left out."""
    return {
        name: round(float(value), 3) if isinstance(value, float) else value
        for name, value in values.items()
        if not isinstance(value, float) or math.isfinite(value)
    }


def explanation(tick: Tick) -> dict[str, Any]:
    """For tables, and for plots of one array against another."""
    why = tick.explanation
    graph, profile = why.st_graph, tick.profile
    t, s, speed = (profile[np.isfinite(profile).all(axis=1)] - (tick.plan_age, 0.0, 0.0)).T.round(2).tolist()
    return {
        "constraints": [_finite(each._asdict()) for each in why.constraints],
        "proposals": [_finite(each._asdict()) for each in why.assessments],
        "profile": {"t": t, "s": s, "speed": speed},
        "st_boundaries": [
            {"actor": actor, "t": TIMES[on].tolist(), "low": low[on].tolist(), "high": high[on].tolist()}
            for actor, low, high, on in zip(graph.ids.tolist(), graph.low, graph.high, graph.low < np.inf, strict=True)
        ],
    }


def _schemas() -> dict[str, tuple[str, dict[str, Any]]]:
    line = _line(np.zeros((1, 2)), "plan") | {"colors": [_RGBA["plan"]], "indices": [0]}
    cube = _cube(Box(0.0, 0.0, 0.0, 1.0, 1.0), 1.0, "ego")
    scene = _schema(_update(0.0, "", [cube], [line], [_label(0.0, 0.0, 0.0, "")]))
    numbers = ("x", "y", "yaw", "speed", "lane_offset_m", "throttle", "brake", "steer", *_NUMBERS)
    plotted = dict.fromkeys(numbers, 0.0) | dict.fromkeys(_WORDS, "")
    why = {
        "constraints": [ActiveConstraint("", "", 0.0, 0.0)._asdict()],
        "proposals": [Assessment("", False)._asdict()],
        "profile": {"t": [0.0], "s": [0.0], "speed": [0.0]},
        "st_boundaries": [{"actor": 0, "t": [0.0], "low": [0.0], "high": [0.0]}],
    }
    return {
        "/map": ("foxglove.SceneUpdate", scene),
        "/route": ("foxglove.SceneUpdate", scene),
        "/scene": ("foxglove.SceneUpdate", scene),
        "/tf": ("foxglove.FrameTransform", _schema(transform(0.0, 0.0, 0.0, 0.0))),
        "/status": ("kerbline.Status", _schema(plotted | dict.fromkeys((*_LAMPS, "reverse", "stitch_reset"), False))),
        "/explanation": ("kerbline.Explanation", _schema(why)),
    }


SCHEMAS = _schemas()
"""By topic: the schema's name and its definition."""


def to_json(message: dict[str, Any]) -> bytes:
    return json.dumps(message, separators=(",", ":"), check_circular=False, default=lambda value: value.item()).encode()
