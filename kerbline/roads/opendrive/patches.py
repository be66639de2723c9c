"""Crosswalks, parking spaces and solid objects, placed in the world."""

import math

import numpy as np

from kerbline.roads.furniture import Crosswalk, ParkingSpace
from kerbline.roads.lanes import LaneKind
from kerbline.roads.opendrive.curves import place_at
from kerbline.roads.opendrive.records import LaneRecord, Network, Patch, Road
from kerbline.scene.geometry import Box, Pose, wrap_angle
from kerbline.scene.statics import Solid, SolidKind, solids_within

PARALLEL = math.radians(20.0)
SOLID_TYPES = {
    "building": SolidKind.BUILDING,
    "barrier": SolidKind.WALL,
    "obstacle": SolidKind.PILLAR,
    "pole": SolidKind.POLE,
    "streetlamp": SolidKind.POLE,
    "tree": SolidKind.TREE,
}
_POST = 0.15
"""m; the half width of a trunk or a lamp post."""


def place_patches(network: Network) -> tuple[tuple[Crosswalk, ...], tuple[ParkingSpace, ...], tuple[Solid, ...]]:
    crosswalks, spaces, solids = [], [], []
    for road in network.roads.values():
        for patch in road.patches:
            origin, z = _place(road, patch.s, patch.t)
            if patch.on_road:
                corners = [_place(road, s, t)[0][:2] for s, t in patch.corners]
            else:
                pose = origin._replace(yaw=origin.yaw + patch.heading)
                corners = [pose.moved(ahead, left)[:2] for ahead, left in patch.corners]
            if patch.solid:
                solids += _solids(patch, corners, z + patch.z_offset, _place(road, patch.s, 0.0)[0])
            elif patch.is_crosswalk:
                crosswalks.append(Crosswalk(patch.id, np.array(corners), z + patch.z_offset))
            else:
                spaces.append(
                    ParkingSpace(patch.id, _headed(_bay(corners), road, patch, origin.yaw), z + patch.z_offset)
                )
    return tuple(crosswalks), tuple(spaces), tuple(solids)


def _solids(patch: Patch, corners: list[tuple[float, float]], z: float, road: Pose) -> list[Solid]:
    """An object's size is that of all of it, so a tree's is its crown's and a street lamp's takes in the arm."""
    kind, box = SOLID_TYPES[patch.solid], _bay(corners)
    if patch.solid not in ("tree", "streetlamp") or box.half_length <= _POST:
        return solids_within(np.array(corners), kind, z, patch.height)
    ends = [box.pose.moved(end * (box.half_length - _POST)) for end in (1, -1)]
    foot = box.pose if patch.solid == "tree" else max(ends, key=lambda end: math.dist(end[:2], road[:2]))
    return [Solid(kind, Box(*foot, _POST, _POST), z, patch.height, overhang=box)]


def _place(road: Road, s: float, t: float) -> tuple[Pose, float]:
    """Past its ends a road goes straight on."""
    within = min(max(s, 0.0), road.length)
    x, y, z, heading, _ = place_at(road.geometry, road.elevations, within, t)
    return Pose(x, y, heading).moved(s - within), z


def _bay(corners: list[tuple[float, float]]) -> Box:
    """The box round an outline, along its longest side. Tools disagree on whether that is the width or the length."""
    start, end = max(zip(corners, corners[1:] + corners[:1], strict=True), key=lambda side: math.dist(*side))
    axis = Pose(*start, math.atan2(end[1] - start[1], end[0] - start[0]))
    ahead, left = zip(*(axis.to_local(*corner) for corner in corners), strict=True)
    middle = axis.moved((min(ahead) + max(ahead)) / 2, (min(left) + max(left)) / 2)
    return Box(*middle, (max(ahead) - min(ahead)) / 2, (max(left) - min(left)) / 2)


def _headed(box: Box, road: Road, patch: Patch, road_yaw: float) -> Box:
    """A bay along the kerb points with the traffic beside it; any other points away from the road."""
    t = sum(corner[1] for corner in patch.corners) / len(patch.corners) if patch.on_road else patch.t
    side, turn = 1 if t > 0 else -1, box.yaw - road_yaw
    if abs(math.sin(turn)) < math.sin(PARALLEL):
        driving = [lane for lane in road.section_at(patch.s).lanes.values() if lane.kind == LaneKind.DRIVING]
        nearest = max(driving, key=lambda lane: lane.id * side, default=LaneRecord(side, LaneKind.DRIVING))
        right_way = (math.cos(turn) > 0) == road.runs_forward(nearest)
    else:
        right_way = math.sin(turn) * side > 0
    return box._replace(yaw=wrap_angle(box.yaw + (0.0 if right_way else math.pi)))
