"""PDM-Lite's labels for what lowers the car's speed."""

import math
from typing import Any

import numpy as np

from kerbline.agent.step import Step
from kerbline.learning.frames.boxes import Entry, number_of
from kerbline.learning.frames.navigation import Navigation
from kerbline.scene.actors import Actor, ActorKind
from kerbline.scene.explanation import Cause, CauseKind
from kerbline.scene.geometry import box_gap

LEADER_BESIDE, LEADER_ANGLE = 2.5, math.radians(35.0)
"""PDM-Lite follows a vehicle that is this near its route and this well aligned with it, and calls it no hazard."""
_SIGNALS = {
    CauseKind.LIGHT: ("traffic_light", "traffic.traffic_light"),
    CauseKind.STOP_SIGN: ("stop_sign", "traffic.stop"),
}


def describe_hazards(step: Step, boxes: list[Entry], navigation: Navigation) -> dict[str, Any]:
    """Every cause sets its flag. Where a field holds only one, it is the nearest."""
    causes = [box for cause in step.causes if (box := _box_of(_in_the_world(cause, step), boxes))]
    causes.sort(key=lambda box: box.get("distance", math.inf))
    nearest, classes = next(iter(causes), {}), {box["class"] for box in causes}
    walker = next((box["id"] for box in causes if box["class"] == "walker"), None)
    cars = (step.scene.actors.find(box["id"]) for box in causes if box["class"] == "car")
    vehicle = next((car.id for car in cars if car and _is_hazard(car, step, navigation)), None)
    return {
        "speed_reduced_by_obj_type": nearest.get("type_id"),
        "speed_reduced_by_obj_id": nearest.get("id"),
        "speed_reduced_by_obj_distance": nearest.get("distance"),
        "vehicle_hazard": vehicle is not None,
        "vehicle_affecting_id": vehicle,
        "walker_hazard": walker is not None,
        "walker_affecting_id": walker,
        "walker_close": walker is not None,
        "walker_close_id": walker,
        "light_hazard": "traffic_light" in classes,
        "stop_sign_hazard": "stop_sign" in classes,
        "stop_sign_close": "stop_sign" in classes,
    }


def _in_the_world(cause: Cause, step: Step) -> Cause:
    """A driver that tracks for itself names its own track."""
    track = step.tracks.find(int(cause.id)) if step.tracks and cause.kind == CauseKind.ACTOR else None
    if track is None or not len(actors := step.scene.actors):
        return cause
    actor = actors[int(np.hypot(*(actors.boxes[:, :2] - (track.x, track.y)).T).argmin())]
    return Cause.actor(actor.id) if box_gap(*track.box, *actor.box) <= 0.0 else cause


def _box_of(cause: Cause, boxes: list[Entry]) -> Entry:
    """Empty for an actor that has no box. A signal that is too far away to have one gets what is known of it."""
    if cause.kind not in _SIGNALS:
        return next((box for box in boxes if "type_id" in box and box["id"] == cause.id), {})
    (kind, type_id), number = _SIGNALS[cause.kind], number_of(str(cause.id))
    posts = [box for box in boxes if box["class"] == kind and (box["id"] == number or box["affects_ego"])]
    nearest = min(posts, key=lambda box: box["distance"], default={})
    return {"class": kind, "id": number, "type_id": type_id} | nearest


def _is_hazard(car: Actor, step: Step, navigation: Navigation) -> bool:
    if car.kind == ActorKind.CYCLIST:
        return False
    distance = float(np.hypot(car.x - step.scene.ego.x, car.y - step.scene.ego.y))
    s, offset = navigation.project(car.x, car.y, navigation.s + distance)
    aligned = math.cos(car.yaw - navigation.heading_at(s)) > math.cos(LEADER_ANGLE)
    return not (s > navigation.s and abs(offset) < LEADER_BESIDE and aligned)
