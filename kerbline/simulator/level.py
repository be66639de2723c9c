"""The level's solids: walls, pillars, poles, buildings and trees. They are no actors, and never move."""

from collections.abc import Iterable

import numpy as np

from kerbline.config.errors import InputError
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Box
from kerbline.scene.statics import NO_STATICS, Solid, SolidKind, Statics, walls_along
from kerbline.simulator.bodies import BODY

_TYPE_IDS = {
    SolidKind.WALL: "static.wall",
    SolidKind.PILLAR: "static.building",
    SolidKind.POLE: "static.pole",
    SolidKind.BUILDING: "static.building",
    SolidKind.TREE: "static.vegetation",
}
_FACING = 0.04
"""m; the thickness of the walls that stand for a fixture which is no rectangle."""


def solids_of(road_map: RoadMap) -> list[Solid]:
    """The map's own, and the fixtures of its car parks."""
    solids = list(road_map.solids)
    for car_park in road_map.car_parks:
        for name, outline, height in car_park.obstacles:
            kind, sides = SolidKind[name.upper()], walls_along([*outline, outline[0]], car_park.z, height, _FACING)
            first, second = sides[0].box, sides[1].box
            x, y = outline.mean(axis=0).tolist()
            box = Box(x, y, first.yaw, first.half_length, second.half_length)
            if (
                len(outline) == 4
                and np.linalg.norm(box.corners()[:, None] - outline, axis=2).min(axis=0).max() < _FACING
            ):
                solids.append(Solid(kind, box, car_park.z, height))
            else:
                solids += [side._replace(kind=kind) for side in sides]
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
