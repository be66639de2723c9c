"""The ground that standing actors take, as the parking planner is told of it."""

import numpy as np

from kerbline.behaviour.parking.ground import same_level
from kerbline.perception.tracking import STILL
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, KIND, ActorKind, Actors, X, Y, Z
from kerbline.scene.geometry import Array, Box, Pose, box_corners, box_gap
from kerbline.scene.kernels import kernel
from kerbline.scene.scene import Scene

_PERSONAL_SPACE = 0.35
LEAST_GAP = 0.04
"""m that are kept from what stands."""
_SMALLEST = 0.01
"""m of half length or width"""


def standing_near(scene: Scene, pose: Pose, radius: float) -> Actors:
    table = scene.actors.table
    distance = np.hypot(table[:, X] - pose.x, table[:, Y] - pose.y)
    near = distance < radius + table[:, HALF_LENGTH] + table[:, HALF_WIDTH]
    # A shape of unknown height is given a tall box, whose foot may lie far under the ground.
    rise = np.clip(scene.ego.z, table[:, Z], table[:, Z] + table[:, HEIGHT]) - scene.ego.z
    level = same_level(rise, np.hypot(table[:, X] - scene.ego.x, table[:, Y] - scene.ego.y))
    return scene.actors.where(near & level & (scene.actors.speeds < STILL))


def footprints(actors: Actors) -> Array:
    """(n, 5) boxes, with room around people."""
    boxes = actors.boxes.copy()
    boxes[np.isin(actors.table[:, KIND], (ActorKind.WALKER, ActorKind.CYCLIST)), 3:] += _PERSONAL_SPACE
    return boxes


def outlines(actors: Actors, car: Box) -> list[Array]:
    """The actors as obstacles for the planner. Someone right beside the car's box keeps only the room they have.

    What the car touches is drawn a little smaller, or the planner would have no place to start from after a collision.
    """
    boxes = footprints(actors)
    boxes = np.where(gaps_to(car, boxes)[:, None] < LEAST_GAP, actors.boxes, boxes)
    boxes[:, 3:] = np.maximum(boxes[:, 3:] - np.maximum(LEAST_GAP - gaps_to(car, boxes), 0.0)[:, None], _SMALLEST)
    return list(box_corners(boxes))


def gaps_to(body: Box, boxes: Array) -> Array:
    """`box_gap` from one box to each of (..., 5) others."""
    flat = np.ascontiguousarray(boxes, dtype=float).reshape(-1, 5)
    return _gaps(np.array(body, dtype=float), flat).reshape(boxes.shape[:-1])


@kernel
def _gaps(a: Array, boxes: Array) -> Array:
    gaps = np.empty(len(boxes))
    for row in range(len(boxes)):
        b = boxes[row]
        gaps[row] = box_gap(a[0], a[1], a[2], a[3], a[4], b[0], b[1], b[2], b[3], b[4])
    return gaps
