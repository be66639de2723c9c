"""Whether a client and a server go together. A client that meets another version's stream dies in native code."""

import re
import subprocess
import sys
from contextlib import suppress

from kerbline.config.errors import ServerError

UNREAL_5 = "CARLA 0.10 has other vehicles, props and physics, which Kerbline cannot drive; use CARLA 0.9.15 or 0.9.16"
_NEWEST_PYTHON = {"0.9.15": (3, 10), "0.9.16": (3, 12)}
_TRIAL_TIME = 20.0  # s
_TRIAL = "import carla, os, sys; carla.Client(sys.argv[1], int(sys.argv[2])).get_world().get_actors(); os._exit(0)"


class VersionMismatch(ServerError):
    def __init__(self, message: str, client: str = "", server: str = "") -> None:
        super().__init__(message)
        self.client, self.server = client, server


def _release(version: str) -> str | None:
    """None for a build from source that names only its commit."""
    found = re.match(r"v?(\d+\.\d+\.\d+)", version)
    return found[1] if found else None


def check_versions(ours: str, theirs: str, host: str, port: int) -> None:
    """Raises `ServerError` unless the client, of version `ours`, can be used with that server."""
    client, server = _release(ours), _release(theirs)
    both = f"the server at {host}:{port} is CARLA {theirs} and the client is {ours}"
    if server and not server.startswith("0.9."):
        raise VersionMismatch(f"{both}. {UNREAL_5}", ours, theirs)
    if client and server and client != server:
        python = _NEWEST_PYTHON.get(server, sys.version_info[:2])
        needs = f" (it needs Python {python[0]}.{python[1]} or older)" if sys.version_info[:2] > python else ""
        raise VersionMismatch(f"{both}; they must be the same: pip install carla=={server}{needs}", ours, theirs)
    if ours != theirs and not (client and server) and _kills_the_client(host, port):
        advice = "pip install the wheel in the server's PythonAPI/carla/dist"
        raise VersionMismatch(f"{both}, which crashes on it; {advice}", ours, theirs)


def _kills_the_client(host: str, port: int) -> bool:
    """Make the first world call in a process that may die. Python's own errors, which exit with 1, do not count."""
    with suppress(subprocess.TimeoutExpired):
        trial = subprocess.run(
            [sys.executable, "-c", _TRIAL, host, str(port)], capture_output=True, timeout=_TRIAL_TIME
        )
        return trial.returncode not in (0, 1)
    return False
