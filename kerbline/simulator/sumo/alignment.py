"""Moves netconvert's lanes on to the map's. It gives a lane one width, so those beside a taper lie up to 2 m aside."""

import math

import numpy as np
from lxml import etree

from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Array

_SPACING = 2.0  # m
_NEAR_ENOUGH = 0.25  # m
_REACH = 1.0  # m beyond our lane's edge
_ALIGNED = 0.5  # rad
_NARROWEST = 1.7  # m; netconvert leaves out what is under 1.8
_SAME_END = 0.3  # m


def laid_on(road_map: RoadMap, network: bytes) -> bytes:
    """The network's file with new shapes. A lane in a junction moves as the two lanes that it joins have."""
    root = etree.fromstring(network)
    _join_up(root)
    moved_ends = []
    for lane in (lane for lane in root.iter("lane") if not lane.get("id", "").startswith(":")):
        points = _points_of(lane)
        shift = _to_our_lane(road_map, points)
        if np.abs(shift).max() > _NEAR_ENOUGH:
            moved_ends += [(*points[end, :2], *shift[end]) for end in (0, -1)]
            _move(lane, points, shift)
    if moved_ends:
        _move_junction_lanes(root, np.array(moved_ends))
    return etree.tostring(root, encoding="utf-8")


def _move_junction_lanes(root: etree._Element, ends: Array) -> None:
    """A row of `ends` has where a street lane's end was, and how far it has moved."""
    for lane in (lane for lane in root.iter("lane") if lane.get("id", "").startswith(":")):
        points = _points_of(lane)
        apart = np.linalg.norm(points[[0, -1], None, :2] - ends[:, :2], axis=2)
        first, last = ends[apart.argmin(axis=1), 2:] * (apart.min(axis=1, keepdims=True) < _SAME_END)
        if first.any() or last.any():
            _move(lane, points, np.linspace(first, last, len(points)))


def _join_up(root: etree._Element) -> None:
    """netconvert may begin a lane in a junction metres from the one before, and cars would jump across the road."""
    lanes = {lane.get("id"): lane for lane in root.iter("lane")}
    for link in root.xpath("connection[@via][not(@dir='t')]"):
        via, end = lanes[link.get("via")], _points_of(lanes[f"{link.get('from')}_{link.get('fromLane')}"])[-1]
        points = _points_of(via)
        apart = np.hypot(*(points[:, :2] - end[:2]).T)
        if apart[0] > _REACH and (nearest := int(apart.argmin())) > 0:
            onward = points[min(nearest + 1, len(points) - 1) :]
            _set_shape(via, np.vstack([end, onward]))


def _points_of(lane: etree._Element) -> Array:
    """x, y and z of its shape's corners, and of places between them."""
    corners = np.array([[*map(float, each.split(",")), 0.0][:3] for each in lane.get("shape", "").split()])
    counts = np.ceil(np.hypot(*np.diff(corners[:, :2], axis=0).T) / _SPACING).clip(min=1).astype(int)
    rows = [row + step / count for row, count in enumerate(counts.tolist()) for step in range(count)]
    return np.column_stack([np.interp([*rows, len(counts)], np.arange(len(corners)), each) for each in corners.T])


def _to_our_lane(road_map: RoadMap, points: Array) -> Array:
    """(n, 2) from each point to the nearest street lane's middle. Where there is none, its neighbours decide."""
    dx, dy = np.gradient(points[:, :2], axis=0).T
    yaw = np.arctan2(dy, dx)
    matches = road_map.match_lanes(np.column_stack([points, yaw]), margin=_REACH)
    lanes, table = matches[:, 1].astype(np.int64), road_map.table
    wide = table.sample(lanes, matches[:, 2].copy())[:, 4] > _NARROWEST
    matches = matches[wide & (table.junction[lanes] < 0) & (np.abs(matches[:, 4]) < _ALIGNED)]
    matches = matches[np.argsort(np.abs(matches[:, 3]), kind="stable")]
    rows, nearest = np.unique(matches[:, 0], return_index=True)
    left = np.interp(np.arange(len(points)), rows, matches[nearest, 3]) if len(rows) else np.zeros(len(points))
    # Between two of our lanes the nearer may change. The lane stays with the one that is nearer for longer.
    steps = np.diff(left, prepend=left[0])
    jumps = np.cumsum(steps * (np.abs(steps) > _NARROWEST))
    left -= jumps - np.sort(jumps)[len(jumps) // 2]
    return left[:, None] * np.column_stack([np.cos(yaw - math.pi / 2), np.sin(yaw - math.pi / 2)])


def _move(lane: etree._Element, points: Array, shift: Array) -> None:
    _set_shape(lane, np.column_stack([points[:, :2] + shift, points[:, 2]]))


def _set_shape(lane: etree._Element, points: Array) -> None:
    lane.set("shape", " ".join(f"{x:.2f},{y:.2f},{z:.2f}" for x, y, z in points.tolist()))
