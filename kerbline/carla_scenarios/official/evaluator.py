"""The two processes of one route: a server, and the evaluator's own `main`."""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

from kerbline.agent.carla_adapter.addresses import free_port, split_address
from kerbline.carla_scenarios.official.launcher import load_evaluator
from kerbline.carla_scenarios.official.order import CHECKPOINT_FILE, LOG_FILE, ROUTE_FILE, Order
from kerbline.carla_scenarios.official.stalls import Pulse
from kerbline.carla_scenarios.official.timing import Probe

WAITING_MAP = "Kerbton"
"""What a server shows until the evaluator loads the route's town: small, as the Traffic Manager reads it too."""
YOUNG_OBJECTS = 50_000
"""Between collections. Road graphs are many small objects and no garbage, and Python's default walks them often."""
PROBE = Path(__file__).with_name("probe") / "kerbline_probe.py"


def run_server(order: Order, maps: Path, port_pipe: Any) -> None:
    from kerbline.simulator.server.network import serve

    _become_child(order)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    serve(WAITING_MAP, maps, 0, port_pipe.send)


def run_evaluator(order: Order, address: str, pulse: Pulse) -> None:
    _become_child(order)
    folder = Path(order.folder)
    host, port = split_address(address)
    options = {
        "host": host,
        "port": port,
        "traffic-manager-port": free_port(),
        "traffic-manager-seed": order.seed,
        "timeout": order.timeout,
        "routes": folder / ROUTE_FILE,
        "agent": PROBE,
        "agent-config": order.agent_config,
        "track": order.track,
        "checkpoint": folder / CHECKPOINT_FILE,
        "debug-checkpoint": os.devnull,
    }
    sys.argv = ["leaderboard_evaluator.py", *(f"--{name}={value}" for name, value in options.items())]
    os.environ["CHALLENGE_TRACK_CODENAME"] = order.track  # as the evaluators' shell scripts do
    try:
        evaluator = load_evaluator()
        Probe.current = Probe(order, pulse)
        with contextlib.suppress(SystemExit):
            evaluator.main()
    except BaseException:
        traceback.print_exc()
    # The evaluator can leave threads behind that would keep the process alive.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


def _become_child(order: Order) -> None:
    """Write to the route's log, and end with the parent however it ends."""
    gc.set_threshold(YOUNG_OBJECTS)
    log = os.open(Path(order.folder, LOG_FILE), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o644)
    os.dup2(log, 1)
    os.dup2(log, 2)

    def leave() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=leave, daemon=True).start()
