"""The settings of a recording that were not the defaults of the Kerbline that made it."""

from collections.abc import Iterator
from typing import Any

from kerbline.agent.recording import Recording

_FORMAT_2: dict[str, Any] = {
    "format_version": 1, "profile": "normal", "planner": "piecewise-jerk", "qp_solver": "piqp",
    "vehicle": "vehicle.lincoln.mkz_2020",
    "driving": {
        "speed_factor": 1.0, "max_speed": 40.0, "default_speed_limit": 13.89, "acceleration": 2.0,
        "braking": 2.5, "lateral_acceleration": 2.4, "jerk": 3.0, "headway": 1.2,
        "standstill_gap": 3.0, "time_gap": 0.8, "side_margin": 0.35, "limit_allowance": 1.0,
    },
    "perception": {"range": 200.0, "line_of_sight": False, "noise": 0.0, "dropout": 0.0, "seed": 0},
    "lag": {"delay_ms": 0, "compensate": True, "stitch": True, "realign": False},
}  # fmt: skip
_EARLIER_DEFAULTS = {1: _FORMAT_2 | {"driving": _FORMAT_2["driving"] | {"jerk": 4.0}}, 2: _FORMAT_2}
"""By the recording's format. Later ones hold their own."""


def changed_settings(recording: Recording) -> dict[str, Any]:
    defaults = recording.defaults or _EARLIER_DEFAULTS[min(recording.format_version, max(_EARLIER_DEFAULTS))]
    return dict(_changed(recording.settings, defaults))


def _changed(settings: dict[str, Any], defaults: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _changed(value, defaults.get(key, {}), f"{prefix}{key}.")
        elif value != defaults.get(key, value):
            yield f"{prefix}{key}", value
