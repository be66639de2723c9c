"""Headless Firefox, driven over Marionette on loopback with real key presses and clicks."""

import base64
import json
import shutil
import socket
import subprocess
import time
from itertools import count

from tests.carla_scenarios.report.browser import PATIENCE, Browser

FIREFOX = next(filter(None, map(shutil.which, ("firefox-esr", "firefox"))), None)
_PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "fission.autostart": False,
    "dom.ipc.processPrelaunch.enabled": False,
}
_KEYS = {"ArrowLeft": "\ue012", "ArrowRight": "\ue014", "Enter": "\ue006"}
_SHIFT = "\ue008"
# Marionette's own scripts do not see a page's constants, and the page forbids `eval`.
_RUN_IN_THE_PAGE = """
const [code, done] = arguments;
const script = document.createElement("script");
script.textContent = `window.answer = (async () => JSON.stringify([await (${code})]))()`;
document.documentElement.append(script);
script.remove();
window.answer.then(done, (error) => done({ error: String(error) }));
"""


class Firefox(Browser):
    def __init__(self, profile):
        lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in _PREFERENCES.items())
        (profile / "user.js").write_text("".join(lines))
        words = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", str(profile), "about:blank"]
        self._process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self._port_file, self._numbers, self._size = profile / "MarionetteActivePort", count(1), None

    def __enter__(self):
        try:
            deadline = time.monotonic() + PATIENCE
            while not (self._port_file.exists() and self._port_file.read_text()):
                assert time.monotonic() < deadline and self._process.poll() is None, "Firefox did not start"
                time.sleep(0.05)
            with socket.create_connection(("127.0.0.1", int(self._port_file.read_text())), PATIENCE) as connection:
                self._stream = connection.makefile("rwb")
            self._receive()
            self._call("NewSession")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        with self._process:
            self._process.terminate()

    def _receive(self):
        length = b""
        while (byte := self._stream.read(1)) != b":":
            assert byte, "Firefox has ended"
            length += byte
        return json.loads(self._stream.read(int(length)))

    def _call(self, command, **parameters):
        message = json.dumps([0, next(self._numbers), f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        *_, error, result = self._receive()
        assert not error, error["message"]
        return result

    @property
    def errors(self):
        """What the page's scripts have thrown since it loaded."""
        return self.value("window.thrown ?? []")

    def load(self, url, size):
        self._call("Navigate", url="about:blank")
        if size != self._size:
            frame = self.value("[outerWidth - innerWidth, outerHeight - innerHeight]")
            self._call("SetWindowRect", width=size[0] + frame[0], height=size[1] + frame[1])
            self._size = size
        self._call("Navigate", url=url)
        self.value(
            "(window.thrown = [], ['error', 'unhandledrejection'].forEach((kind) =>"
            " addEventListener(kind, (event) => thrown.push(String(event.error ?? event.reason)))))"
        )

    def value(self, script):
        answer = self._call("ExecuteAsyncScript", script=_RUN_IN_THE_PAGE, args=[script])["value"]
        assert isinstance(answer, str), answer
        return json.loads(answer)[0]

    def _act(self, device, *actions):
        self._call("PerformActions", actions=[{"type": device, "id": device, "actions": actions}])

    def move_mouse(self, place):
        self._act("pointer", {"type": "pointerMove", "duration": 0, "x": round(place["x"]), "y": round(place["y"])})

    def press_mouse(self, place):
        self._act("pointer", {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0})

    def press(self, key, shift=False):
        keys = [*[_SHIFT] * shift, _KEYS.get(key, key)]
        downs, ups = ([{"type": kind, "value": each} for each in keys] for kind in ("keyDown", "keyUp"))
        self._act("key", *downs, *reversed(ups))

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self._call("TakeScreenshot", full=False)["value"]))
