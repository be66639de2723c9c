"""Traffic lights, run as CARLA runs them: a junction's controllers take turns at green, yellow and red."""

import numpy as np

from kerbline.roads.model import RoadMap, SignalKind
from kerbline.scene.geometry import Array
from kerbline.scene.scene import LightState

STAGES = (LightState.GREEN, LightState.YELLOW, LightState.RED)
DEFAULT_TIMES = (10.0, 3.0, 2.0)
LONE_RED_TIME = 10.0
"""For a light that has no controller, and so no cross traffic to wait for."""


class Lights:
    """A light is named by its index in `ids`."""

    def __init__(self, road_map: RoadMap) -> None:
        self.ids = tuple(signal.id for signal in road_map.signals.values() if signal.kind == SignalKind.LIGHT)
        self.index = {signal_id: i for i, signal_id in enumerate(self.ids)}
        self.states = np.full(len(self.ids), LightState.RED, dtype=np.int64)
        self._cycle_states = self.states.copy()
        self._held = np.zeros(len(self.ids), dtype=bool)
        self._groups: list[list[int]] = []  # each one's controllers
        self._members: list[list[int]] = []  # each controller's lights
        self._times: list[list[float]] = []  # each controller's stages
        self._place: dict[int, tuple[int, int]] = {}  # each light's group and controller
        for group in road_map.controllers:
            self._add_group(
                [[self.index[i] for i in one.signal_ids if i in self.index] for one in group], DEFAULT_TIMES
            )
        for light in range(len(self.ids)):
            self._add_group([[light]], (*DEFAULT_TIMES[:2], LONE_RED_TIME))
        self._turn = [0] * len(self._groups)  # counts stages; three make a controller's turn
        self._elapsed, self._due = np.zeros((2, len(self._groups)))
        self._running = np.ones(len(self._groups))
        self._controller_now = np.zeros(len(self._groups), dtype=np.int64)
        self._places = np.array([self._place[light] for light in range(len(self.ids))], dtype=np.int64).reshape(-1, 2)
        self._stage_times = np.array(self._times).reshape(-1, len(STAGES))
        self.reset(None)

    def _add_group(self, controllers: list[list[int]], times: tuple[float, ...]) -> None:
        group = []
        for lights in controllers:
            if unclaimed := [light for light in lights if light not in self._place]:
                self._place.update(dict.fromkeys(unclaimed, (len(self._groups), len(self._members))))
                group.append(len(self._members))
                self._members.append(unclaimed)
                self._times.append(list(times))
        if group:
            self._groups.append(group)

    def _active(self, group: int) -> tuple[int, int]:
        """The controller whose turn it is, and its stage."""
        turn, stage = divmod(self._turn[group], len(STAGES))
        return self._groups[group][turn % len(self._groups[group])], stage

    def _begin(self, group: int, turn: int) -> None:
        self._turn[group] = turn
        controller, stage = self._active(group)
        self._elapsed[group], self._due[group] = 0.0, self._stage_times[controller, stage]
        self._controller_now[group] = controller
        for light in self._members[controller]:
            self.set_state(light, STAGES[stage])

    def _groups_of(self, light: int | None) -> range:
        return range(len(self._groups)) if light is None else range(self._place[light][0], self._place[light][0] + 1)

    def step(self, dt: float) -> None:
        self._elapsed += self._running * dt
        for group in (self._elapsed > self._due - 1e-9).nonzero()[0].tolist():
            if self._running[group]:
                self._begin(group, self._turn[group] + 1)

    def set_state(self, light: int, state: int) -> None:
        """Show a state until the light's controller next changes its stage."""
        self._cycle_states[light] = state
        if not self._held[light]:
            self.states[light] = state

    def hold(self, light: int, state: LightState | None) -> None:
        """Show a state whatever the cycle does, or with None show the cycle's again."""
        self._held[light] = state is not None
        self.states[light] = self._cycle_states[light] if state is None else state

    def set_time(self, light: int, state: int, seconds: float) -> None:
        group, controller = self._place[light]
        stage = STAGES.index(LightState(state))
        self._stage_times[controller, stage] = seconds
        if self._active(group) == (controller, stage):
            self._due[group] = seconds

    def table(self) -> Array:
        """A row for each light: its green, yellow and red times, the time in its stage, and whether it is frozen.

        Times are in seconds. The time in the stage is 0 while another controller has its turn.
        """
        groups, controllers = self._places.T
        elapsed = self._elapsed[groups] * (self._controller_now[groups] == controllers)
        return np.column_stack([self._stage_times[controllers], elapsed, 1 - self._running[groups]])

    def freeze(self, light: int | None, on: bool) -> None:
        """Stop or restart the clock of a light's group, or with None of all groups."""
        self._running[self._groups_of(light)] = 0.0 if on else 1.0

    def reset(self, light: int | None) -> None:
        """Start the cycle of a light's group afresh, or with None of all groups."""
        for group in self._groups_of(light):
            for member in self.group(self._members[self._groups[group][0]][0]):
                self.set_state(member, LightState.RED)
            self._begin(group, 0)

    def group(self, light: int) -> list[int]:
        return [member for controller in self._groups[self._place[light][0]] for member in self._members[controller]]

    def pole(self, light: int) -> int:
        return self.group(light).index(light)
