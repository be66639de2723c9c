"""Headless Chromium, driven over its DevTools pipe with real key presses and clicks. It opens no port."""

import base64
import json
import os
import select
import shutil
import subprocess
from itertools import count

from tests.carla_scenarios.report.browser import PATIENCE, PHONE, Browser

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --disable-dev-shm-usage --remote-debugging-pipe"
)
_KEY_TEXTS = {" ": " ", "Enter": "\r"}
_SHIFT = 8


class Chromium(Browser):
    def __init__(self, profile):
        flags = [*_FLAGS.split(), f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        # Chromium reads commands from descriptor 3, and answers on 4.
        words = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", CHROMIUM, *flags, "about:blank"]
        self._process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._numbers, self._unread, self._session = count(1), b"", {}
        self.errors = []
        """What the page's scripts have thrown."""

    def __enter__(self):
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", **target, flatten=True)
        self._call("Runtime.enable")
        self._call("Page.enable")
        return self

    def __exit__(self, *error):
        with self._process:
            self._process.terminate()

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], f"no answer; errors: {self.errors}"
            more = os.read(self._process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self._unread += more
        text, self._unread = self._unread.split(b"\0", 1)
        message = json.loads(text)
        if message.get("method") == "Runtime.exceptionThrown":
            self.errors.append(message["params"]["exceptionDetails"]["exception"].get("description"))
        return message

    def _call(self, method, **params):
        number = next(self._numbers)
        command = {"id": number, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        self._process.stdin.flush()
        while (message := self._receive()).get("id") != number:
            pass
        assert "error" not in message, message
        return message["result"]

    def load(self, url, size):
        width, height = size
        self._call(
            "Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=size == PHONE
        )
        for each in ("about:blank", url):
            self._call("Page.navigate", url=each)

    def value(self, script):
        answer = self._call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, (answer["result"].get("description"), self.errors)
        return answer["result"].get("value")

    def move_mouse(self, place):
        self._call("Input.dispatchMouseEvent", type="mouseMoved", **place)

    def press_mouse(self, place):
        for kind, held in (("mousePressed", 1), ("mouseReleased", 0)):
            self._call("Input.dispatchMouseEvent", type=kind, button="left", buttons=held, clickCount=1, **place)

    def press(self, key, shift=False):
        details = {"key": key, "modifiers": _SHIFT * shift}
        self._call("Input.dispatchKeyEvent", type="keyDown", text=_KEY_TEXTS.get(key, ""), **details)
        self._call("Input.dispatchKeyEvent", type="keyUp", **details)

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self._call("Page.captureScreenshot")["data"]))
