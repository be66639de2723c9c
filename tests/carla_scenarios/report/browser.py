"""What a test does with a page, in any browser."""

import json

LAPTOP, PHONE = (1366, 768), (390, 844)
PATIENCE = 120
"""Seconds before a browser that does not answer fails the test."""


class Browser:
    """A subclass has `load`, `value`, `move_mouse`, `press_mouse`, `press`, `screenshot` and `errors`."""

    def open(self, path, size=LAPTOP, fragment=""):
        self.load(path.as_uri() + fragment, size)
        shown = "document.querySelector('#run-name:not(:empty), #unknown:not([hidden])')"
        self.wait_for(f"document.readyState === 'complete' && {shown}")

    def wait_for(self, condition):
        self.value(f"(async () => {{ while (!({condition})) await new Promise((go) => setTimeout(go, 10)); }})()")

    def element(self, selector, ending):
        return self.value(f"document.querySelector({json.dumps(selector)}).{ending}")

    def text(self, selector):
        return self.element(selector, "textContent")

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({json.dumps(selector)})].map((each) => each.textContent)")

    def box(self, selector):
        return self.element(selector, "getBoundingClientRect().toJSON()")

    def point_at(self, selector, across=0.5, down=0.5):
        self.element(selector, "scrollIntoView({block: 'nearest'})")
        box = self.box(selector)
        place = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
        self.move_mouse(place)
        return place

    def click(self, selector, across=0.5, down=0.5):
        self.press_mouse(self.point_at(selector, across, down))
