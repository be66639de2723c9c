"""Our lights show what SUMO's signal plans say. They are matched by place, since `linkSignalID` is ambiguous."""

import math
from collections import defaultdict
from typing import Any

from kerbline.roads.model import RoadMap, SignalKind
from kerbline.scene.scene import LightState
from kerbline.simulator.lights import Lights
from kerbline.simulator.sumo.network import Network

_REACH = 25.0  # m along the lane between the end of SUMO's lane and our stop line
_SAME_LANE = 1.6  # m across it
_STATES = (
    dict.fromkeys("rus", LightState.RED)
    | dict.fromkeys("yY", LightState.YELLOW)
    | dict.fromkeys("oO", LightState.OFF)
    | dict.fromkeys("gG", LightState.GREEN)
)
_STRICTEST_FIRST = "rusyYoOgG"
_LETTERS = {LightState.YELLOW: "y", LightState.GREEN: "g", LightState.OFF: "o"}


class Signals:
    """With `own_plans`, the plans are netconvert's guess, and are made to fit the lamps that the map has."""

    def __init__(self, sumo: Any, network: Network, road_map: RoadMap, lights: Lights, own_plans: bool) -> None:
        self._plans, self._lights = sumo.trafficlight, lights
        self._links = _links_of_lights(sumo, network, road_map, lights)
        self._programs = {plan: self._plans.getProgram(plan) for plan in self._links}
        self._shown: dict[str, str] = {}
        self._overruled: set[str] = set()
        lights.freeze(None, True)
        for light in range(len(lights.ids)):
            lights.set_state(light, LightState.OFF)  # SUMO's cars would not stop for a light that SUMO lacks.
        for plan in self._links:
            (logic,) = (
                each for each in self._plans.getAllProgramLogics(plan) if each.programID == self._programs[plan]
            )
            self._drop_links_never_green_together(plan, [phase.state for phase in logic.phases])
            if own_plans:
                for phase in logic.phases:
                    phase.state = self._one_state_a_lamp(plan, phase.state)
                self._plans.setProgramLogic(plan, logic)
        self.show()

    def _drop_links_never_green_together(self, plan: str, phases: list[str]) -> None:
        """A lamp shows its strictest link, so it must have a phase in which they are all green."""
        for light, links in self._links[plan].items():
            greens = ([link for link in links if state[link] in "gG"] for state in phases)
            self._links[plan][light] = max(greens, key=len) or links

    def _one_state_a_lamp(self, plan: str, state: str) -> str:
        letters = list(state)
        for links in self._links[plan].values():
            if (strictest := _strictest(state, links)) not in "gG":
                for link in links:
                    letters[link] = min(letters[link], strictest, key=_STRICTEST_FIRST.index)
        return "".join(letters)

    def show(self) -> None:
        for plan, lamps in self._links.items():
            state = self._plans.getRedYellowGreenState(plan)
            if state != self._shown.get(plan):
                self._shown[plan] = state
                for light, links in lamps.items():
                    self._lights.set_state(light, _STATES[_strictest(state, links)])

    def hold(self, held: dict[int, LightState]) -> None:
        """Have SUMO's cars obey the lights that a scenario holds. Their junction's other lights stay as they are."""
        for plan, lamps in self._links.items():
            if not held.keys().isdisjoint(lamps):
                letters = list(self._plans.getRedYellowGreenState(plan))
                for light in held.keys() & lamps.keys():
                    for link in lamps[light]:
                        letters[link] = _LETTERS.get(held[light], "r")
                self._plans.setRedYellowGreenState(plan, "".join(letters))
                self._overruled.add(plan)
            elif plan in self._overruled:
                self._plans.setProgram(plan, self._programs[plan])
                self._overruled.remove(plan)


def _strictest(state: str, links: list[int]) -> str:
    return min((state[link] for link in links), key=_STRICTEST_FIRST.index)


def _links_of_lights(sumo: Any, network: Network, road_map: RoadMap, lights: Lights) -> dict[str, dict[int, list[int]]]:
    """By signal plan and by our light, the indices of the links that leave the light's lanes."""
    ends = [
        (plan, index, network.pose_of(link[0], 1.0))
        for plan in sumo.trafficlight.getIDList()
        for index, links in enumerate(sumo.trafficlight.getControlledLinks(plan))
        for link in links
        if network.takes_cars(link[0])
    ]
    found: dict[int, list[tuple[float, str, int]]] = defaultdict(list)
    for line in (line for line in road_map.stop_lines if line.kind == SignalKind.LIGHT):
        pose = road_map.lanes[line.lane].pose_at(line.s)
        for plan, index, end in ends:
            if abs(end.x - pose.x) < _REACH and abs(end.y - pose.y) < _REACH and math.cos(end.yaw - pose.yaw) > 0.7:
                ahead, left = pose.to_local(end.x, end.y)
                if abs(left) < _SAME_LANE + 0.1 * abs(ahead):
                    found[lights.index[line.signal_id]].append((abs(ahead), plan, index))
    links_of: dict[str, dict[int, list[int]]] = defaultdict(dict)
    for light, near in found.items():
        nearest = min(near)[1]
        links_of[nearest][light] = sorted({index for _, plan, index in near if plan == nearest})
    return links_of
