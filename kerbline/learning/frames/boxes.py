"""A frame's `boxes`: the ego, then the actors, lights and stop signs round it."""

from typing import Any

import numpy as np

from kerbline.learning.frames.signals import Post, Signals
from kerbline.learning.frames.source import Body, heading_of, inner_pose, moved_by
from kerbline.roads.model import SignalKind
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Array, wrap_angle
from kerbline.scene.scene import LightState, Scene

REACH = 64.0
"""Metres behind, beside, above and below the car within which actors are stored. Ahead it is twice that."""
SIGNAL_EXTENT = (1.5, 1.5, 0.5)
POINT_MARGIN = 0.05
"""Metres by which a box is grown and lifted, so that LiDAR points on its faces count and those on the road do not."""

Entry = dict[str, Any]


def describe_boxes(scene: Scene, bodies: list[Body], signals: Signals, cloud: Array | None) -> list[Entry]:
    ego, *others = bodies
    own = {"num_points": -1, "distance": -1, "speed": ego.speed, "brake": ego.details["brake"], "id": ego.id}
    entries = [{"class": "ego_car", "extent": list(ego.extent), **_placed(ego.matrix, ego.matrix), **own}]
    for body in others:
        place = _placed(body.matrix, ego.matrix)
        x, y, z = place["position"]
        if -REACH < x < 2 * REACH and max(abs(y), abs(z)) < REACH:
            body = _with_true_box(body, scene)
            points = -1 if cloud is None else _count_points(body, ego.matrix, cloud)
            entries.append(_actor(body) | place | {"num_points": points})
    return entries + [
        _signal(post, scene, signals) | _placed(post.matrix, ego.matrix) for post in signals.near(ego.matrix)
    ]


def _with_true_box(body: Body, scene: Scene) -> Body:
    """Unreal reports some boxes wrongly; the scene has their true places and sizes."""
    if (seen := scene.actors.find(body.id)) is None:
        return body
    ahead, left = inner_pose(body.matrix).to_local(seen.x, seen.y)
    centre = ahead, flip_side(left), seen.z + seen.height / 2 - body.matrix[2, 3]
    return body._replace(centre=centre, extent=(seen.half_length, seen.half_width, seen.height / 2))


def _placed(matrix: Array, ego: Array) -> Entry:
    position = (matrix[:3, 3] - ego[:3, 3]) @ ego[:3, :3]
    return {
        "position": position.tolist(),
        "yaw": wrap_angle(heading_of(matrix) - heading_of(ego)),
        "distance": float(np.linalg.norm(position)),
        "matrix": matrix.tolist(),
    }


def _actor(body: Body) -> Entry:
    entry = {"extent": list(body.extent), "speed": body.speed, "id": body.id, "type_id": body.type_id, **body.details}
    if body.type_id.startswith("vehicle."):
        return {"class": "car", "scenario": ""} | entry
    if body.type_id.startswith("walker."):
        return {"class": "walker"} | entry
    return {"class": "static_car" if "Car/" in (body.details["mesh_path"] or "") else "static"} | entry


def _count_points(body: Body, ego: Array, cloud: Array) -> int:
    inside = moved_by(np.linalg.inv(body.matrix) @ ego, cloud) - body.centre - (0.0, 0.0, 2 * POINT_MARGIN)
    return int((np.abs(inside) < np.add(body.extent, POINT_MARGIN)).all(axis=1).sum())


def _signal(post: Post, scene: Scene, signals: Signals) -> Entry:
    ahead = signals.next(post.kind)
    entry = {
        "extent": list(SIGNAL_EXTENT),
        "id": number_of(post.id),
        "affects_ego": bool(ahead and ahead.id == post.id),
    }
    if post.kind == SignalKind.STOP:
        return {"class": "stop_sign"} | entry
    return {"class": "traffic_light", "state": scene.lights.get(post.id, LightState.OFF).name.capitalize()} | entry


def number_of(name: str) -> int:
    """An id as PDM-Lite's files have them. OpenDRIVE's may be any text."""
    return int(name) if name.removeprefix("-").isdecimal() else -1
