"""Servers' addresses and ports. This needs no `carla`."""

import re
import socket

from kerbline.config.errors import InputError

_DEFAULT_PORT = 2000


def split_address(address: str) -> tuple[str, int]:
    parts = re.fullmatch(r"([\w.-]+)(?::(\d{1,5}))?", address.strip(), re.ASCII)
    if not parts or not 0 < int(parts[2] or _DEFAULT_PORT) < 65535:
        raise InputError(f"'{address}' is not a server's address; write HOST:PORT, such as localhost:2000")
    if parts[1].isdigit() and not parts[2]:
        raise InputError(f"'{address}' names no host; write localhost:{parts[1]}")
    return parts[1], int(parts[2] or _DEFAULT_PORT)


def free_port() -> int:
    """A port that nothing uses at this moment, as a Traffic Manager needs."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
