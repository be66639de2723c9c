"""The colours of a tick and the places of the car's lamps, wherever it is drawn."""

import zlib
from collections.abc import Iterator

from kerbline.scene.actors import ActorKind
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.geometry import Box
from kerbline.scene.scene import LightState

PALETTE = {
    "ego": "#2f7df6",
    "plan": "#35e0a1",
    "path": "#bfeedd",
    "corridor": "#8fc3ff",
    "future": "#ffc9a3",
    "route": "#5aa0ff",
    "reverse": "#c084fc",
    "target": "#ffffff",
    "believed": "#00e5ff",
    "stop": "#ff4f8b",
    "points": "#0b3bff",
    "grid": "#5b4a8a",
    "siren": "#ff2d55",
    "indicator": "#ffb300",
    "brake_light": "#ff1414",
    "reversing_light": "#fffff0",
    ActorKind.VEHICLE.name: "#f29a4a",
    ActorKind.CYCLIST.name: "#d6e04b",
    ActorKind.WALKER.name: "#e86bf0",
    ActorKind.PROP.name: "#b39176",
    ActorKind.UNKNOWN.name: "#b0b0b0",
    LightState.RED.name: "#ff3b30",
    LightState.YELLOW.name: "#ffd60a",
    LightState.GREEN.name: "#30d158",
    LightState.OFF.name: "#222222",
    LightState.UNKNOWN.name: "#9a9a9a",
}

STATE_COLOURS = {
    # Driving on in lane is blue, and waiting is warm.
    "lane_keeping": "#9ecae1",
    "following": "#4f94cd",
    "junction": "#2b5d8a",
    "nudging": "#6fd6e0",
    "emergency_stop": "#c62828",
    "traffic_light": "#f4845f",
    "stop_sign": "#ef8fb0",
    "yielding": "#ffd166",
    "seeking_gap": "#c9a227",
    "waiting_to_overtake": "#bc6c25",
    # Leaving the lane is green.
    "lane_change": "#8ac926",
    "overtaking": "#1b8a5a",
    "swinging_wide": "#a8e6b8",
    "making_way": "#06d6a0",
    "aborting": "#6b7a1f",
    # Low-speed manoeuvres are purple, and rest is grey.
    "approaching": "#d9c8f5",
    "parking": "#9d6fe0",
    "backing_out": "#c2399a",
    "pulling_out": "#6a4fb3",
    "u_turn": "#43237a",
    "arrived": "#b8bec6",
    "parked": "#6f7780",
}

_LAMPS = (
    (VehicleLights.BRAKE, "brake_light", ((-1.0, 0.5), (-1.0, -0.5))),
    (VehicleLights.REVERSE, "reversing_light", ((-1.0, 0.0),)),
    (VehicleLights.LEFT, "indicator", ((0.9, 1.2), (-0.8, 1.2))),
    (VehicleLights.RIGHT, "indicator", ((0.9, -1.2), (-0.8, -1.2))),
)
"""Each light's colour, and its places ahead and to the left as shares of the body's half size."""


def lit_lamps(body: Box, lights: VehicleLights) -> Iterator[tuple[float, float, str]]:
    """x, y and the name in `PALETTE` of each lamp that is on."""
    for light, name, places in _LAMPS:
        for ahead, left in places if light in lights else ():
            x, y, _ = body.pose.moved(ahead * body.half_length, left * body.half_width)
            yield x, y, name


def state_colour(state: str) -> str:
    """A state of another driver, or of an earlier release, gets a mid-tone that depends on its name alone."""
    return STATE_COLOURS.get(state) or f"#{zlib.crc32(state.encode(errors='replace')) & 0x7F7F7F | 0x404040:06x}"
