"""Which traffic lights the rest of a route meets, for whoever has to read their colours."""

from collections.abc import Sequence
from typing import NamedTuple

from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.roads.model import RoadMap, SignalKind
from kerbline.scene.geometry import Pose


class LightAhead(NamedTuple):
    id: str
    """Its key in `Scene.lights`."""
    distance: float
    """Metres along the route from the car's nose to the stop line; negative while the car is over the line."""
    stop_line: Pose
    """Where the route crosses that line."""
    position: tuple[float, float, float]
    """x, y and z of the signal, as the map gives them."""


def lights_ahead(
    road_map: RoadMap, lines: Sequence[ReferenceLine], s: float, front: float, within: float
) -> list[LightAhead]:
    """Nearest first. `lines` are the legs still to drive, `s` is the rear axle's place on the first of them, and the
    nose is `front` ahead of that."""
    found = []
    for leg, line in enumerate(lines):
        if leg:
            s += line.start_s - lines[leg - 1].end_s
        for control in line.controls:
            on_route = (leg == 0 or control.line >= line.start_s) and control.line < line.end_s
            distance = control.line - s - front
            if control.kind == SignalKind.LIGHT and on_route and s < control.entry + front and distance <= within:
                signal = road_map.signals[control.signal_id]
                position = signal.pose.x, signal.pose.y, signal.z
                found.append(LightAhead(signal.id, distance, line.path.pose_at(control.line), position))
    return sorted(found, key=lambda light: light.distance)
