"""The level's solids: walls, pillars, poles, buildings and trees. They are no actors, and never move."""

from collections.abc import Iterable

import numpy as np

from kerbline.config.errors import InputError
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import ActorKind
from kerbline.scene.statics import NO_STATICS, Solid, SolidKind, Statics, solids_within
from kerbline.simulator.bodies import BODY

_TYPE_IDS = {
    SolidKind.WALL: "static.wall",
    SolidKind.PILLAR: "static.building",
    SolidKind.POLE: "static.pole",
    SolidKind.BUILDING: "static.building",
    SolidKind.TREE: "static.vegetation",
}


def solids_of(road_map: RoadMap) -> list[Solid]:
    """The map's own, and the fixtures of its car parks."""
    solids = list(road_map.solids)
    for car_park in road_map.car_parks:
        for kind, outline, height in car_park.obstacles:
            solids += solids_within(outline, SolidKind[kind.upper()], car_park.z, height)
    return solids


class Level:
    def __init__(self, solids: Iterable[Solid] = ()) -> None:
        self.solids = tuple(solids)
        sizes = np.array([(*solid.box, solid.z, solid.height) for solid in self.solids], dtype=float).reshape(-1, 7)
        bad = ~np.isfinite(sizes).all(axis=1) | (sizes[:, [3, 4, 6]] < 0.0).any(axis=1)
        if bad.any():
            raise InputError(f"a solid's place must be finite and its size not negative: {self.solids[bad.argmax()]}")
        self.statics = Statics.of(self.solids) if self.solids else NO_STATICS
        self.bodies = bodies = np.zeros(len(sizes), BODY)
        """A record for each solid. Its id, in contacts, is -1 for the first, -2 for the second, and so on."""
        for name, column in zip(("x", "y", "yaw", "half_length", "half_width", "z"), sizes.T, strict=False):
            bodies[name] = column
        bodies["half_height"] = bodies["centre_up"] = sizes[:, 6] / 2
        bodies["id"], bodies["kind"], bodies["solid"] = -1 - np.arange(len(sizes)), ActorKind.PROP, True

    def type_id(self, contact_id: int) -> str:
        """What CARLA's collision sensor calls a part of the level. It gives each the actor id 0."""
        return _TYPE_IDS[self.solids[-1 - contact_id].kind]
