"""The server's towns, lights and boxes against what the agent expects of them."""

import math
import re
from collections import Counter
from typing import Any

from kerbline.agent.carla_adapter.boxes import EMPTY, is_in_place, reported_box
from kerbline.agent.carla_adapter.client import ADDITIONAL_TOWNS, carla
from kerbline.agent.carla_adapter.convert import pose_of
from kerbline.agent.carla_adapter.roadside import VEHICLE_LABELS
from kerbline.carla_scenarios.server_check.bench import Bench
from kerbline.carla_scenarios.server_check.rows import Row, judged, some
from kerbline.roads.model import SignalKind
from kerbline.scene.blueprints import ActorBox, blueprint_table

_TOWNS = ("Town01", "Town02", "Town03", "Town04", "Town05", "Town10HD", *ADDITIONAL_TOWNS)
_LIGHT_REACH = 15.0  # m between a light's pole and its signal in the map
_ACTOR_REACH = 1.5  # m from an actor's origin within which the agent takes a level's box for that actor's
_SIZE_TOLERANCE = 0.2  # m of half size


def towns_row(client: Any) -> Row:
    present = {name.rsplit("/", 1)[-1].removesuffix("_Opt") for name in client.get_available_maps()}
    missing = [town for town in _TOWNS if town not in present]
    consequence = f"cannot load {', '.join(missing)}"
    if additional := [town for town in missing if town in ADDITIONAL_TOWNS]:
        consequence += f"; {len(additional)} of these come in AdditionalMaps"
    return judged("towns", f"CARLA's {len(_TOWNS)}", str(len(_TOWNS) - len(missing)), not missing, consequence, False)


def lights_row(bench: Bench) -> Row:
    signals = {name: each for name, each in bench.road_map.signals.items() if each.kind == SignalKind.LIGHT}
    in_the_file = set(re.findall(r'<signal\s[^>]*?\bid="([^"]*)"', bench.world.get_map().to_opendrive()))
    matched, stray = set(), []
    for light in bench.world.get_actors().filter("traffic.traffic_light"):
        name, (pose, _) = light.get_opendrive_id(), pose_of(light.get_transform())
        if name in signals and math.dist(pose[:2], signals[name].pose[:2]) < _LIGHT_REACH:
            matched.add(name)
        elif name in signals or name not in in_the_file:
            stray.append(name or f"actor {light.id}")
    needed = [name for name, signal in signals.items() if signal.lanes]
    absent = [name for name in needed if name not in matched]
    causes = [f"with no light in their place, and so taken for dark: {some(absent)}"] if absent else []
    causes += [f"not where the map has them, and so not obeyed: {some(stray)}"] if stray else []
    measured = f"{len(needed) - len(absent)} match" + (f", {len(stray)} stray" if stray else "")
    return judged("traffic lights' ids", f"the map's {len(needed)}", measured, not causes, "; ".join(causes))


def actor_boxes_row(bench: Bench) -> Row:
    """A faulty box matters for the test car, and for a vehicle or walker whose size we do not know otherwise."""
    solid = [
        each for each in bench.world.get_actors() if each.type_id.startswith(("vehicle.", "walker.", "static.prop."))
    ]
    faults = [(actor, fault) for actor in solid if not actor.is_dormant and (fault := _actor_fault(actor))]
    grave = [
        actor.type_id
        for actor, fault in faults
        if actor.id == bench.car.id or not (actor.type_id in blueprint_table() or actor.type_id.startswith("static."))
    ]
    consequence = f"the size of {some(grave)} is in doubt" if grave else "Kerbline knows these faults, and mends them"
    measured = _tally([fault for _, fault in faults], len(solid))
    return judged("actors' boxes", "all sound", measured, not faults, consequence, bool(grave))


def _actor_fault(actor: Any) -> str:
    report, listed = reported_box(actor), blueprint_table().get(actor.type_id)
    centre, extent = ((each.x, each.y, each.z) for each in (report.location, report.extent))
    if fault := _extent_fault(extent):
        return fault
    if actor.type_id.startswith("static."):
        return ""
    if not is_in_place(ActorBox(centre, extent)):
        return "displaced"
    return "resized" if listed and math.dist(extent[:2], listed.box.extent[:2]) > _SIZE_TOLERANCE else ""


def _extent_fault(extent: tuple[float, float, float]) -> str:
    return "mirrored" if min(extent) < -EMPTY else "" if all(half > EMPTY for half in extent[:2]) else "empty"


def vehicle_boxes(world: Any) -> list[Any]:
    return [box for label in VEHICLE_LABELS for box in world.get_level_bbs(carla.CityObjectLabel.values[label])]


def level_boxes_row(bench: Bench, without_the_car: list[Any]) -> Row:
    """The agent takes any such box that is not at an actor for a parked car, so an actor's must not be displaced."""
    boxes, faults = vehicle_boxes(bench.world), []
    places = [actor.get_location() for actor in bench.world.get_actors().filter("vehicle.*")]
    built_in = {_place(box) for box in without_the_car}
    own = reported_box(bench.car).extent
    for box in boxes:
        is_like_ours = math.dist((box.extent.x, box.extent.y), (own.x, own.y)) < _SIZE_TOLERANCE
        is_ghost = is_like_ours and _place(box) not in built_in
        is_ghost = is_ghost and all(box.location.distance_2d(place) > _ACTOR_REACH for place in places)
        faults.append("displaced" if is_ghost else _extent_fault((box.extent.x, box.extent.y, box.extent.z)))
    grave = "displaced" in faults
    consequence = "the car would see parked cars that are not there" if grave else "Kerbline allows for these"
    measured = _tally(list(filter(None, faults)), len(boxes))
    return judged("level's boxes", "all sound", measured, not any(faults), consequence, grave)


def _place(box: Any) -> tuple[float, float]:
    return round(box.location.x, 1), round(box.location.y, 1)


def _tally(faults: list[str], count: int) -> str:
    return (
        ", ".join(f"{number} {fault}" for fault, number in Counter(faults).items()) + f" of {count}"
        if faults
        else f"{count} sound"
    )
