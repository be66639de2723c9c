"""A map's lights and signs as CARLA's actors, and what they tell the vehicles that pass them."""

import math
from dataclasses import dataclass

import numpy as np

from kerbline.roads.model import RoadMap, Signal, SignalKind
from kerbline.scene.actors import ActorKind
from kerbline.scene.scene import LightState
from kerbline.simulator.core import Simulation
from kerbline.simulator.server import library
from kerbline.simulator.server.actors import Entry
from kerbline.simulator.server.triggers import find_triggered
from kerbline.simulator.server.wire import Place, write_box

FIRST_SPEED_LIMIT = 30.0
STOP_SIGN_RED = 2.0
"""Seconds for which a stop sign turns a vehicle's light state red."""
_TYPES = {SignalKind.LIGHT: "traffic_light", SignalKind.STOP: "stop", SignalKind.YIELD: "yield"}


@dataclass
class Dashboard:
    """What CARLA keeps for each vehicle."""

    speed_limit: float = FIRST_SPEED_LIMIT
    """In km/h."""
    light: int = 0
    """The actor id of the light whose box it is in."""
    light_state: int = LightState.GREEN
    stop_sign: int = -1
    red_until: float = -1.0
    lamps: int = 0


class Signs:
    def __init__(self, road_map: RoadMap, simulation: Simulation) -> None:
        self._simulation = simulation
        self.signals = list(road_map.signals.values())
        self.entries = [_entry(simulation.new_id(), signal) for signal in self.signals]
        index = simulation.lights.index
        self.light_of = {
            entry.id: index[signal.id]
            for entry, signal in zip(self.entries, self.signals, strict=True)
            if signal.kind == SignalKind.LIGHT
        }
        """The simulation's index of each light, by actor id."""
        self.actor_of = {light: actor for actor, light in self.light_of.items()}
        rows = [
            (*box, signal.trigger_z, signal.kind, number)
            for number, signal in enumerate(self.signals)
            for box in signal.boxes
        ]
        self._boxes = np.array(sorted(rows), dtype=float).reshape(-1, 8)
        self._xs = self._boxes[:, 0].copy()

    def inform(self, dashboards: dict[int, Dashboard]) -> None:
        simulation = self._simulation
        bodies = simulation.bodies
        vehicles = np.flatnonzero(bodies["kind"] < ActorKind.WALKER)
        found = find_triggered(bodies, self._xs, self._boxes)[vehicles]
        for actor, (light, stop, _, speed) in zip(bodies["id"][vehicles].tolist(), found.tolist(), strict=True):
            dashboard = dashboards[actor]
            if speed >= 0:
                dashboard.speed_limit = round(self.signals[speed].value * 3.6, 2)
            if stop >= 0 and stop != dashboard.stop_sign:
                dashboard.red_until = simulation.time + STOP_SIGN_RED
            dashboard.stop_sign = stop
            dashboard.light = self.entries[light].id if light >= 0 else 0
            if dashboard.light:
                dashboard.light_state = int(simulation.lights.states[self.light_of[dashboard.light]])
            else:
                dashboard.light_state = LightState.RED if simulation.time < dashboard.red_until else LightState.GREEN


def _entry(actor: int, signal: Signal) -> Entry:
    # CARLA turns the actor a quarter to the right of its landmark. Of the trigger volume, only the centre and the
    # rotation become relative to the actor: the extent stays along the world's axes.
    pose = signal.pose if signal.name == "Stencil_STOP" else signal.pose._replace(yaw=signal.pose.yaw - math.pi / 2)
    trigger = signal.trigger
    centre = (*pose.to_local(trigger.x, trigger.y), signal.trigger_z - signal.z)
    name = _TYPES.get(signal.kind) or f"speed_limit.{round(signal.value * 3.6)}"
    return Entry(
        actor,
        f"traffic.{name}",
        place=Place(pose, signal.z),
        box=write_box(centre, (trigger.half_length, trigger.half_width, 1.0), trigger.yaw - pose.yaw, actor),
        label=library.LIGHT_LABEL if signal.kind == SignalKind.LIGHT else library.SIGN_LABEL,
    )
