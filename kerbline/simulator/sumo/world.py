"""The built-in world with SUMO's traffic. SUMO runs inside this process, which has room for one at a time."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from kerbline.config.errors import InputError
from kerbline.roads.loading import load_map, map_text
from kerbline.roads.model import RoadMap
from kerbline.roads.netconvert import sumo_home
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import LightState
from kerbline.simulator.sumo.alignment import laid_on
from kerbline.simulator.sumo.demand import Demand
from kerbline.simulator.sumo.files import SumoFiles, network_of
from kerbline.simulator.sumo.fleet import Fleet
from kerbline.simulator.sumo.guests import Guests, actor_of
from kerbline.simulator.sumo.network import Network
from kerbline.simulator.sumo.signals import Signals
from kerbline.simulator.sumo.waits import chain_of_waits
from kerbline.simulator.world import BuiltinWorld

_UPKEEP_EVERY = 1.0  # s
_TURNS = {VehicleLights.LEFT: "l", VehicleLights.RIGHT: "r"}
_INDICATORS = VehicleLights.LEFT | VehicleLights.RIGHT
_OPTIONS = (
    "--step-method.ballistic", "--lanechange.duration=3", "--collision.action=none", "--time-to-teleport=-1",
    "--no-warnings", "--no-step-log", "--duration-log.disable", "--xml-validation=never",
    "--xml-validation.routes=never", "--route-steps=0",
)  # fmt: skip


class SumoWorld(BuiltinWorld):
    """`map_file` is a map's name or path, and `road_map` that map if it is loaded already. Close it after use."""

    def __init__(
        self, map_file: str | Path, files: SumoFiles | None = None, seed: int = 0, road_map: RoadMap | None = None
    ) -> None:
        sumo_home("SUMO's traffic")
        import libsumo

        super().__init__(road_map or load_map(map_file), seed)
        files = files or SumoFiles()
        self._sumo: Any = libsumo
        self._source = " and ".join(str(path) for path in files if path) or str(map_file)
        self._held: dict[int, LightState] = {}
        if libsumo.simulation.isLoaded():
            raise InputError("SUMO runs in this process already; close the other world first")
        contents = files.contents()
        if not files.net:
            contents["net"] = laid_on(self.road_map, network_of(map_text(map_file), str(map_file)).read_bytes())
        with ExitStack() as stack, self._talking():
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            words = [f"--step-length={self.dt}", f"--seed={seed % (1 << 31)}", *_OPTIONS]
            for root, option in (("net", "--net-file"), ("routes", "--route-files")):
                if root in contents:
                    (folder / root).write_bytes(contents[root])
                    words.append(f"{option}={folder / root}")
            stack.callback(libsumo.close)
            libsumo.start(["sumo", *words])
            network = Network(libsumo, self.road_map, contents["net"], str(files.net or map_file))
            if not files.net:
                network.take_speed_limits()
            self._signals = Signals(libsumo, network, self.road_map, self.simulation.lights, own_plans=not files.net)
            self._guests = Guests(libsumo, network, self.road_map)
            self._demand = Demand(libsumo, network, self.road_map)
            self._fleet = Fleet(libsumo, network, self.simulation)
            self._opened = stack.pop_all()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (self._sumo.TraCIException, self._sumo.FatalTraCIError) as error:
            # For a fault that it finds on loading, SUMO prints the cause and raises only this.
            cause = " ".join(str(error).split()).replace("Process Error", "see its message above")
            raise InputError(f"{self._source}: SUMO stopped: {cause}") from error

    def add_traffic(self, cars: int, walkers: int, seed: int) -> None:
        """The cars are SUMO's, and set off on the next tick. The walkers are the built-in world's own."""
        super().add_traffic(min(cars, 0), walkers, seed)
        with self._talking():
            self._demand.add(cars, (self._seed, seed), self._ego_pose(), self.simulation.actors().table)

    def set_vehicle_lights(self, lights: VehicleLights) -> None:
        """SUMO's drivers read the ego's way through the next junction from its indicators."""
        self._guests.turns[self.ego_id] = _TURNS.get(lights & _INDICATORS, "")

    def traffic_ids(self) -> list[int]:
        return list(self._fleet.actors.values())

    def account_of(self, actor_id: int) -> list[str]:
        """What one of SUMO's cars waits for, and what that waits for in turn. It is empty for any other actor."""
        actors = self._fleet.actors

        def called(name: str) -> str:
            actor = actors.get(name) or actor_of(name)
            return "the ego" if actor == self.ego_id else f"actor {actor}"

        name = next((name for name, actor in actors.items() if actor == actor_id), "")
        return [
            f"{called(wait.vehicle)}, on SUMO's lane {wait.lane}, "
            + (f"has stood for {wait.stood:.0f} s" if wait.stood else f"moves at {wait.speed:.1f} m/s")
            + (f" and {wait.cause}" if wait.cause else "")
            + (f" {called(wait.other)}" if wait.other else "")
            for wait in chain_of_waits(self._sumo, name)
        ]

    def remove(self, actor_id: int) -> None:
        self._fleet.dismiss(actor_id)
        super().remove(actor_id)

    def set_light(self, signal_id: str, state: LightState | None) -> None:
        super().set_light(signal_id, state)
        light = self.simulation.lights.index[signal_id]
        if self._held.pop(light, None) != state:
            self._signals.hold(self._held | ({} if state is None else {light: state}))
        if state is not None:
            self._held[light] = state

    def tick(self) -> None:
        actors, cars = self.simulation.actors(), set(self._fleet.actors.values())
        with self._talking():
            self._guests.show(actors.where(np.array([each not in cars for each in actors.ids.tolist()], bool)))
            if (self.simulation.frame + 1) % round(_UPKEEP_EVERY / self.dt) == 0:
                self._demand.keep_up(self._ego_pose(), actors.table)
            self._sumo.simulationStep()
            self._demand.drop_late()
            self._fleet.follow(self.dt)
            self._signals.show()
        super().tick()

    def _ego_pose(self) -> Pose | None:
        return self._ego_state().pose if self.ego_id else None

    def close(self) -> None:
        self._opened.close()
