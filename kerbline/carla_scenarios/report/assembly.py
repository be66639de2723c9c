"""One HTML file from the parts in web/. It needs no network."""

import base64
import gzip
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kerbline.agent.recording.palette import PALETTE
from kerbline.carla_scenarios.measures.comfort import BOUNDS
from kerbline.carla_scenarios.report.why import PROFILE_TIMES, ST_UNITS
from kerbline.config.files import write_atomically
from kerbline.roads.shapes import COLOURS, FILLED
from kerbline.scene.horizon import HORIZON, STEP

FRAME_BUDGET = 20_000
"""Replay frames in one page, shared between its runs."""
FEWEST_FRAMES = 100
_WEB = Path(__file__).parent / "web"
_COMMON_SCRIPTS = ("dom", "address", "axes", "charts", "perception", "map_view", "clock")


def frames_for_each(runs: int) -> int:
    return max(FRAME_BUDGET // max(runs, 1), FEWEST_FRAMES)


def packed_replay(name: object, data: dict[str, Any]) -> str:
    """An element that the page unpacks only when the run is opened."""
    packed = base64.b64encode(gzip.compress(_json(data).encode(), 3, mtime=0)).decode()
    return f'<script type="application/gzip" id="replay-{name}">{packed}</script>'


def write_page(path: Path, body: str, scripts: Sequence[str], index: dict[str, Any], replays: Sequence[str]) -> None:
    """`body` and `scripts` name files of web/. The scripts see `index` as `REPORT`."""
    index = index | {"colours": COLOURS, "filled": FILLED, "palette": PALETTE, "comfort": BOUNDS}
    index["st"] = {"units": ST_UNITS, "step": STEP, "horizon": HORIZON, "profileStep": float(PROFILE_TIMES[1])}
    code = "\n".join(_asset(f"{name}.js") for name in (*_COMMON_SCRIPTS, *scripts))
    data = _json(_finite(index)).replace("<", "\\u003c")
    content = _asset(f"{body}.html").replace("<!-- controls -->", _asset("controls.html"))
    parts = [
        content,
        f'<script type="application/json" id="index">{data}</script>',
        *replays,
        f"<script>\n{code}</script>",
    ]
    page = _asset("frame.html").replace("/* style */", _asset("page.css")).replace("<!-- body -->", "\n".join(parts))
    write_atomically(path, page)


def _asset(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _finite(value: Any) -> Any:
    """Browsers do not read NaN as JSON."""
    if isinstance(value, dict):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
