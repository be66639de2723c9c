"""CARLA's semantic tags."""

from enum import IntEnum

from kerbline.scene.actors import ActorKind
from kerbline.scene.statics import SolidKind
from kerbline.simulator.blueprints import Blueprint


class Tag(IntEnum):
    ROAD = 1
    SIDEWALK = 2
    BUILDING = 3
    WALL = 4
    POLE = 6
    VEGETATION = 9
    TERRAIN = 10
    SKY = 11
    PEDESTRIAN = 12
    CAR = 14
    TRUCK = 15
    BUS = 16
    MOTORCYCLE = 18
    BICYCLE = 19
    DYNAMIC = 21
    ROAD_LINE = 24
    GROUND = 25


SOLID_TAGS = {
    SolidKind.WALL: Tag.WALL,
    SolidKind.PILLAR: Tag.BUILDING,
    SolidKind.POLE: Tag.POLE,
    SolidKind.BUILDING: Tag.BUILDING,
    SolidKind.TREE: Tag.VEGETATION,
}
_BY_BASE_TYPE = {
    "truck": Tag.TRUCK,
    "van": Tag.TRUCK,
    "bus": Tag.BUS,
    "motorcycle": Tag.MOTORCYCLE,
    "bicycle": Tag.BICYCLE,
}


def label(blueprint: Blueprint) -> int:
    """CARLA's semantic tag. The only meshes that can be spawned are parked cars."""
    if blueprint.kind == ActorKind.PROP:
        return int(Tag.CAR if blueprint.id == "static.prop.mesh" else Tag.DYNAMIC)
    return int(
        Tag.PEDESTRIAN if blueprint.kind == ActorKind.WALKER else _BY_BASE_TYPE.get(blueprint.base_type, Tag.CAR)
    )
