"""The evaluator's own code, made unable to start or kill processes.

Bench2Drive's evaluator starts `CarlaUE4.sh` on a port of its choice, and after a crash kills every process whose
command line names its GPU. Run as a module, this takes the evaluator's own arguments and uses the server they name.
"""

import ast
import importlib.metadata
import importlib.util
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from kerbline.carla_scenarios.official.installation import evaluator_file, import_folders
from kerbline.config.errors import InputError

_PROCESS_MODULES = {"subprocess", "atexit", "os", "psutil", "multiprocessing", "pexpect", "pty"}
_REPLACED_MODULES = {"subprocess", "atexit", "os"}
_OS_CALLS = ("system", "popen", "kill", "killpg")


class _PatchedModule:
    """A module with some of its names replaced."""

    def __init__(self, module: ModuleType, **replaced: Any) -> None:
        vars(self).update(replaced, _module=module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


def _nothing(*arguments: Any, **options: Any) -> None:
    pass


def _no_process(*arguments: Any, **options: Any) -> SimpleNamespace:
    print("Kerbline left out the process that the evaluator starts here.", flush=True)
    return SimpleNamespace(pid=None, returncode=None)


def load_evaluator() -> Any:
    check_imports(evaluator_file())
    offer_pkg_resources()
    from leaderboard import leaderboard_evaluator

    # Only here: the agent's module looks for its base class once, on import.
    from kerbline.agent.leaderboard_agent import mend_route_parser

    if not Path(leaderboard_evaluator.__file__).samefile(evaluator_file()):
        raise InputError(f"Python finds the evaluator at {leaderboard_evaluator.__file__}, not under LEADERBOARD_ROOT")
    disarm(leaderboard_evaluator)
    mend_route_parser()
    return leaderboard_evaluator


def offer_pkg_resources() -> None:
    """The evaluator asks it for `carla`'s version. New setuptools, such as PyTorch installs, no longer have it."""
    if "pkg_resources" not in sys.modules and importlib.util.find_spec("pkg_resources") is None:
        sys.modules["pkg_resources"] = stand_in = ModuleType("pkg_resources")
        vars(stand_in)["get_distribution"] = importlib.metadata.distribution


def check_imports(file: Path) -> None:
    """Refuse a fork of the evaluator that reaches other processes by a name that `disarm` does not replace."""
    tree = ast.parse(file.read_bytes(), file)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            unknown = {node.module} & _PROCESS_MODULES
        elif isinstance(node, ast.Import):
            used = {name.name for name in node.names}
            plain = {name.name for name in node.names if not name.asname and node in tree.body}
            unknown = {*(used & _PROCESS_MODULES) - (plain & _REPLACED_MODULES)}
        else:
            continue
        if unknown:
            raise InputError(
                f"{file}, line {node.lineno}: with this import of {unknown.pop()} the evaluator could start or kill "
                "processes, and Kerbline cannot take that out; use an unmodified Leaderboard or Bench2Drive"
            )


def disarm(evaluator: ModuleType) -> None:
    """Only the evaluator's own names change, so an agent can still start what it needs."""
    names = vars(evaluator)
    names["subprocess"] = SimpleNamespace(Popen=_no_process)
    names["atexit"] = SimpleNamespace(register=_nothing)
    names["os"] = _PatchedModule(os, **dict.fromkeys(_OS_CALLS, _nothing))
    if "find_free_port" in names:
        names["find_free_port"] = lambda port: port  # it would pass over our server's port, because that is in use
        names["time"] = _PatchedModule(time, sleep=_nothing)  # half a minute, for Unreal to start
        os.environ.setdefault("CARLA_ROOT", "")
    if "get_weather_id" in names:
        names["get_weather_id"] = _from_checkout(names["get_weather_id"], Path(names["__file__"]).resolve().parents[2])


def _from_checkout(weather_id: Callable[[Any], Any], checkout: Path) -> Callable[[Any], Any]:
    """It reads its list of weathers by a path from the checkout's top. The id only goes into a name."""

    def find(weather: Any) -> Any:
        here = Path.cwd()
        os.chdir(checkout)
        try:
            return weather_id(weather)
        except FileNotFoundError:
            return None
        finally:
            os.chdir(here)

    return find


if __name__ == "__main__":
    try:
        sys.path[:0] = import_folders()
        load_evaluator().main()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
