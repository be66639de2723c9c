"""Load or compile every kernel before the first tick."""

from kerbline.behaviour import gaps
from kerbline.behaviour.guide import Guide
from kerbline.behaviour.parking import manoeuvre
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.scene import CarState, Scene


def warm_kernels(road_map: RoadMap) -> None:
    """Kernels that ordinary ticks do not reach."""
    gaps.warm_up()
    manoeuvre.warm_up(road_map)


def rehearsal_scenes(guide: Guide) -> list[Scene]:
    """An empty road, and one with something standing beside the lane and something crossing it."""
    s = guide.start_s
    z = float(guide.z[guide.index(s)])
    ego = CarState(*guide.path.pose_at(s), speed=4.0, z=z)
    crossing = guide.path.pose_at(s + 12.0, -3.0)
    towards = crossing._replace(x=0.0, y=0.0).moved(0.0, 1.5)
    actors = [
        Actor(1, ActorKind.PROP, *guide.path.pose_at(s + 14.0, 1.5), 0.3, 0.3, z),
        Actor(2, ActorKind.WALKER, *crossing, 0.2, 0.2, z, vx=towards.x, vy=towards.y),
    ]
    return [Scene(0.0, ego), Scene(0.0, ego, Actors.of(actors))]
