"""A fork server: it loads the evaluator and our kernels once, then forks fresh processes for each route.

Routes cannot share an evaluator: it uses up its list of parked cars, so a later route would meet fewer of them.
Orders arrive as lines of JSON on standard input; progress and outcomes leave the same way.
"""

import contextlib
import gc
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

import psutil

from kerbline.carla_scenarios.official.atlas_cache import atlas_of
from kerbline.carla_scenarios.official.cropping import places_on
from kerbline.carla_scenarios.official.evaluator import run_evaluator, run_server
from kerbline.carla_scenarios.official.installation import is_bench2drive
from kerbline.carla_scenarios.official.order import LOG_FILE, ROUTE_FILE, Ending, Order
from kerbline.carla_scenarios.official.preloading import preload
from kerbline.carla_scenarios.official.stalls import Pulse, StallWatch
from kerbline.config.errors import InputError, KerblineError, ServerError
from kerbline.config.xml import read_xml
from kerbline.roads.loading import map_text

PROGRESS_EVERY = 1.0
SERVER_PATIENCE = 300.0

Tell = Callable[..., None]
_processes: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
_atlas = cache(atlas_of)


def _run(order: Order, tell: Tell) -> Ending:
    route = read_xml(Path(order.folder, ROUTE_FILE))
    if is_bench2drive() and route.find(".//scenario") is None:
        raise InputError("Bench2Drive's evaluator needs a scenario on every route, and this one has none")
    start, pulse = _children_cpu(), _processes.RawValue(Pulse)
    with contextlib.ExitStack() as stack:
        servers, address, atlas = [], order.carla, None
        if not address:
            maps = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kerbline-")))
            atlas = _atlas(order.map_file) if order.map_margin else None
            (maps / f"{order.town}.xodr").write_bytes(
                atlas.crop(places_on(route), order.map_margin) if atlas else map_text(order.map_file, None).encode()
            )
            ours, theirs = _processes.Pipe()
            servers.append(stack.enter_context(_started(run_server, order, maps, theirs)))
            if multiprocessing.connection.wait([ours, servers[0].sentinel], SERVER_PATIENCE) != [ours]:
                raise ServerError(f"the built-in server did not start; see {LOG_FILE}")
            address = f"127.0.0.1:{ours.recv()}"
        with _started(run_evaluator, order, address, pulse) as evaluator:
            cut_short = _watch(order, evaluator, servers, StallWatch(pulse, order.timeout, bool(servers)), tell)
            in_agent = pulse.in_agent and all(server.is_alive() for server in servers)
        judged = _children_cpu()
    cpu_s = {"evaluator": round(judged - start, 2), "server": round(_children_cpu() - judged, 2)}
    return Ending(cpu_s, cut_short, in_agent, cropped=atlas is not None)


def _watch(order: Order, evaluator: Any, servers: list[Any], stalls: StallWatch, tell: Tell) -> str:
    """Wait for the evaluator. Returns why it did not end by itself, or nothing."""
    while evaluator.is_alive():
        if not all(server.is_alive() for server in servers):
            return "the built-in server died"
        if stall := stalls.check(PROGRESS_EVERY, sum(map(_cpu_so_far, (evaluator, *servers)))):
            return stall
        tell(progress=_game_time(Path(order.folder, LOG_FILE)))
        evaluator.join(PROGRESS_EVERY)
    return f"the evaluator's process died with code {evaluator.exitcode}" if evaluator.exitcode else ""


def _cpu_so_far(process: Any) -> float:
    try:
        return float(sum(psutil.Process(process.pid).cpu_times()[:2]))
    except psutil.Error:
        return 0.0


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
            preload(with_our_agent=not order.agent)
            tell(ending=_run(order, tell))
        except KerblineError as error:
            tell(error=str(error), exit_code=error.exit_code)
        except Exception as error:
            tell(ending=Ending({}, f"the route could not be prepared: {type(error).__name__}: {error}"))


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError):
        main()
    os._exit(0)  # Nothing is left to write, and taking the evaluator's modules apart is slow.
