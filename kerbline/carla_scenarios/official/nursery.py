"""A process that imports the evaluator and warms our kernels once, then forks fresh processes for each route.

Routes cannot share an evaluator: it uses up its list of parked cars, so a later route would meet fewer of them.
Orders arrive as lines of JSON on standard input; progress and outcomes leave the same way.
"""

import contextlib
import gc
import importlib
import json
import multiprocessing.connection
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from kerbline.carla_scenarios.official.cropping import Atlas, places_on
from kerbline.carla_scenarios.official.evaluator import WAITING_MAP, load_evaluator, run_evaluator, run_server
from kerbline.carla_scenarios.official.installation import HOW_TO_GET, import_folders
from kerbline.carla_scenarios.official.order import LOG_FILE, ROUTE_FILE, Order
from kerbline.carla_scenarios.official.timing import OUR_AGENT
from kerbline.config.errors import InputError, KerblineError, ServerError
from kerbline.config.xml import read_xml
from kerbline.roads.loading import map_text
from kerbline.roads.model import RoadMap

PROGRESS_EVERY = 1.0
SERVER_PATIENCE = 300.0

Tell = Callable[..., None]
_processes: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


@cache
def _warm(ours: bool) -> None:
    from kerbline.roads.opendrive.build import build_map
    from kerbline.simulator.server.host import Host

    sys.path[:0] = import_folders()
    try:
        load_evaluator()
        importlib.import_module("kerbline.simulator.server.network")
    except ImportError as error:
        raise InputError(f"the evaluator cannot start: {error}. {HOW_TO_GET}") from error
    Host(WAITING_MAP, None)
    town = build_map(map_text(WAITING_MAP), WAITING_MAP, WAITING_MAP)
    if ours:
        _warm_our_agent(town)


def _warm_our_agent(town: RoadMap) -> None:
    from kerbline.agent.driver import Driver, Mission
    from kerbline.config.settings import load_settings
    from kerbline.roads.routing import Waypoint, plan_route
    from kerbline.scene.vehicle import VehicleSpec

    for module in (OUR_AGENT, "kerbline.agent.carla_adapter.observer", "kerbline.agent.recording"):
        importlib.import_module(module)
    route = plan_route(town, [Waypoint(x, y, yaw) for x, y, _, yaw in town.spawn_points()[:2].tolist()])
    Driver(town, VehicleSpec(), load_settings()).start(Mission(route=route))


@cache
def _atlas(map_file: str) -> Atlas:
    return Atlas(map_text(map_file, None), map_file)


def _map_for(order: Order) -> bytes:
    if not order.map_margin:
        return map_text(order.map_file, None).encode()
    return _atlas(order.map_file).crop(places_on(read_xml(Path(order.folder, ROUTE_FILE))), order.map_margin)


def _run(order: Order, tell: Tell) -> dict[str, float]:
    """Returns the CPU seconds of the evaluator, with the agent and the Traffic Manager, and of the server."""
    start = _children_cpu()
    with contextlib.ExitStack() as stack:
        server, address = None, order.carla
        if not address:
            maps = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kerbline-")))
            (maps / f"{order.town}.xodr").write_bytes(_map_for(order))
            ours, theirs = _processes.Pipe()
            server = stack.enter_context(_started(run_server, order, maps, theirs))
            if multiprocessing.connection.wait([ours, server.sentinel], SERVER_PATIENCE) != [ours]:
                raise ServerError(f"the built-in server did not start; see {LOG_FILE}")
            address = f"127.0.0.1:{ours.recv()}"
        evaluator = stack.enter_context(_started(run_evaluator, order, address))
        while evaluator.is_alive():
            if server and not server.is_alive():
                raise ServerError(f"the built-in server died; see {LOG_FILE}")
            tell(progress=_game_time(Path(order.folder, LOG_FILE)))
            evaluator.join(PROGRESS_EVERY)
        judged = _children_cpu()
    return {"evaluator": round(judged - start, 2), "server": round(_children_cpu() - judged, 2)}


def _children_cpu() -> float:
    return os.times().children_user + os.times().children_system


@contextlib.contextmanager
def _started(target: Callable[..., None], *arguments: Any) -> Any:
    gc.freeze()  # or the child's collector would walk, and so copy, everything that was imported
    process = _processes.Process(target=target, args=arguments)
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def _game_time(log: Path) -> str:
    with contextlib.suppress(OSError), log.open("rb") as file:
        file.seek(max(log.stat().st_size - 500, 0))
        if times := re.findall(rb"Game time = (\d+)", file.read()):
            return f"{times[-1].decode()} s driven"
    return "setting up"


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def tell(**message: Any) -> None:
        print(json.dumps(message), file=answers, flush=True)

    for line in sys.stdin:
        order = Order.model_validate_json(line)
        try:
            _warm(not order.agent)
            tell(cpu_s=_run(order, tell))
        except KerblineError as error:
            tell(error=str(error), exit_code=error.exit_code)
        except Exception as error:
            tell(error=f"the route could not be prepared: {type(error).__name__}: {error}", exit_code=1)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError):
        main()
