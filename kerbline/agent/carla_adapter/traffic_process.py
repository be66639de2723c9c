"""Keeps the Traffic Manager out of our process.

When its server is lost, its thread throws an exception that nothing can catch, and aborts the process that it is in.
"""

import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any

from kerbline.agent.carla_adapter import traffic_worker
from kerbline.agent.carla_adapter.addresses import split_address
from kerbline.agent.carla_adapter.client import ANSWER_TIME, LOADING_TIME

_GRACE = 5.0  # s for the worker to say that the server gave no answer


class TrafficProcess:
    """Calls the methods of a `traffic_worker.Worker`. Every failure is a RuntimeError, as the client's own are."""

    def __init__(self, address: str) -> None:
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-m", traffic_worker.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._stderr,
            bufsize=0,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._asked = 0
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            self.ask("connect", *split_address(address), ANSWER_TIME, patience=LOADING_TIME)
        except BaseException:
            self.end()
            raise

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies:
            for line in replies:
                self._replies.put(line)
        self._replies.put(b"")

    def ask(self, name: str, *arguments: Any, patience: float = ANSWER_TIME + _GRACE) -> Any:
        assert self._process.stdin
        self._asked += 1
        try:
            self._process.stdin.write(json.dumps([self._asked, name, arguments]).encode() + b"\n")
            while line := self._replies.get(timeout=patience):
                number, error, result = json.loads(line)
                if number == self._asked:  # Ctrl-C can leave an earlier reply unread
                    if error:
                        raise RuntimeError(error)
                    return result
        except queue.Empty:
            raise RuntimeError(f"the Traffic Manager gave no answer in {patience:.0f} s") from None
        except OSError:
            pass
        self._stderr.seek(0)
        last_line = self._stderr.read().decode(errors="replace").strip().rpartition("\n")[2].strip()
        raise RuntimeError(f"the Traffic Manager ended: {last_line or 'it gave no reason'}")

    def end(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        self._stderr.close()
        with suppress(OSError):
            self._process.stdin.close()
