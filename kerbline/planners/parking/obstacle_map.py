"""The obstacle distance map (section 3.2), with the outlines kept beside it for the exact test."""

from collections.abc import Sequence

import cv2
import numpy as np

from kerbline.planners.parking.collision import BUCKET, CELL, LONGEST_EDGE, ObstacleMap
from kerbline.scene.geometry import Array
from kerbline.scene.vehicle import VehicleSpec

_SUBCELL_BITS = 4


def build_obstacle_map(
    obstacles: Sequence[Array], ground: Sequence[Array], size: Array, vehicle: VehicleSpec
) -> ObstacleMap:
    """The map from the origin to `size` (x, y), walled at its rim. The caller sets its margins."""
    rim = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]) * size
    edges = _short_edges([*obstacles, *ground, rim], size)
    columns, rows = (size // BUCKET).astype(int) + 1
    column, row = (np.clip((edges[:, :2] + edges[:, 2:]) / 2, 0.0, size) // BUCKET).astype(int).T
    bucket = row * (columns + 1) + column
    order = np.argsort(bucket, kind="stable")
    buckets = np.searchsorted(bucket[order], np.arange(rows * (columns + 1))).reshape(rows, -1)
    body = float(vehicle.centre_ahead), vehicle.length / 2, vehicle.width / 2
    distance = distance_map(obstacles, ground, size)
    return ObstacleMap(distance, edges[order], buckets, *body, 0.0, np.zeros((2, 3)), np.zeros(1, np.int64))


def distance_map(obstacles: Sequence[Array], ground: Sequence[Array], size: Array) -> Array:
    """Cells to the nearest obstacle, to the edge of the ground or to the rim."""
    columns, rows = np.rint(size / CELL).astype(int) + 1
    free = np.full((rows, columns), 0 if len(ground) else 1, np.uint8)
    if len(ground):
        outlines = [_to_cells(outline) for outline in ground]
        cv2.fillPoly(free, outlines, 1, shift=_SUBCELL_BITS)
        cv2.polylines(free, outlines, True, 0, shift=_SUBCELL_BITS)
    for polygon in obstacles:  # One at a time: filled together, overlaps would cancel.
        cv2.fillPoly(free, [_to_cells(polygon)], 0, shift=_SUBCELL_BITS)
    free[[0, -1]] = free[:, [0, -1]] = 0
    return cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_5)


def _to_cells(polygon: Array) -> Array:
    return np.rint(polygon * ((1 << _SUBCELL_BITS) / CELL)).astype(np.int32)


def _short_edges(polygons: Sequence[Array], size: Array) -> Array:
    """(n, 4) pieces of the polygons' edges that lie on the map."""
    starts = np.concatenate(polygons)
    counts = np.array([len(polygon) for polygon in polygons])
    following = np.arange(1, len(starts) + 1)
    following[np.cumsum(counts) - 1] -= counts
    spans = starts[following] - starts
    safe = np.where(np.abs(spans) < 1e-12, 1e-12, spans)
    low, high = (-CELL - starts) / safe, (size + CELL - starts) / safe
    enter = np.maximum(np.minimum(low, high).max(axis=1), 0.0)
    inside = np.minimum(np.maximum(low, high).min(axis=1), 1.0) - enter
    pieces = np.where((inside > 0) & spans.any(axis=1), np.hypot(*spans.T) * inside // LONGEST_EDGE + 1, 0).astype(int)
    edge = np.repeat(np.arange(len(starts)), pieces)
    share = inside[edge] / pieces[edge]
    along = enter[edge] + share * (np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge])
    first = starts[edge] + along[:, None] * spans[edge]
    return np.hstack([first, first + share[:, None] * spans[edge]])
