"""What a <signal>'s type, subtype and value mean, in the German catalogue that OpenDRIVE uses and in the American."""

import math
import re

from kerbline.config.xml import Element, number
from kerbline.roads.furniture import SignalKind

END_OF_LIMIT = math.inf
"""The value of a speed sign after which the road's own limit holds again."""

_METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
_MPH_COUNTRIES = ("US", "USA", "GB", "GBR", "UK")
_LIGHTS = ("1000001", "1000008", "1000009", "1000010", "1000011", "1000012", "1000020")
_ZONE = "274.1"
_ZONE_LIMIT = 30.0  # km/h, of a zone sign that gives none
_ENDS = ("278", "282", "274.2")
_KINDS = (
    dict.fromkeys(_LIGHTS, SignalKind.LIGHT)
    | dict.fromkeys(("206", "R1-1"), SignalKind.STOP)
    | dict.fromkeys(("205", "R1-2"), SignalKind.YIELD)
    | dict.fromkeys(("274", _ZONE, "R2-1", *_ENDS), SignalKind.SPEED)
)
_NOT_OBEYED = {
    **dict.fromkeys(("250", "251", "260", "267", "R5-1"), "no entry"),
    **dict.fromkeys(("209", "211", "214", "272", "R3-1", "R3-2", "R3-4"), "a turn that is required or forbidden"),
    **dict.fromkeys(("276", "R4-1"), "no overtaking"),
    "208": "give way to oncoming traffic",
    "275": "a minimum speed",
    "310": "a town's limit",
    "325.1": "walking pace",
}


def read_speed(element: Element | None, name: str = "max", unit: str = "m/s") -> float:
    """In m/s; NaN where there is none."""
    if element is None or element.get(name) in (None, "", "no limit", "undefined"):
        return math.nan
    unit = element.get("unit", "").lower() or unit
    if unit not in _METRES_PER_SECOND:
        raise ValueError(f"line {element.sourceline}: speed unit {unit!r} is none of m/s, km/h and mph")
    speed = number(element, name) * _METRES_PER_SECOND[unit]
    return speed if speed > 0 else math.nan


def meaning(signal: Element, warnings: list[str]) -> tuple[SignalKind, float] | None:
    """A signal's kind, and a speed sign's limit in m/s. None for any other, with a warning if it is an order."""
    code, subtype = signal.get("type", "").strip().upper(), signal.get("subtype", "").strip()
    if joined := re.fullmatch(r"(\d{3}(?:\.\d)?)-(\d+)", code):
        code, subtype = joined.groups()
    kind, name = _KINDS.get(code), f"sign {signal.get('id')} of type {code}"
    if kind is None:
        warnings += [f"{name} ({_NOT_OBEYED[code]}) is not obeyed"] if code in _NOT_OBEYED else []
        return None
    if kind != SignalKind.SPEED:
        return kind, 0.0
    if code in _ENDS:
        return kind, END_OF_LIMIT
    unit = "mph" if code == "R2-1" or signal.get("country", "").upper() in _MPH_COUNTRIES else "km/h"
    limit = read_speed(signal, "value", unit)
    if math.isnan(limit):
        limit = _limit_of_subtype(code, subtype) * _METRES_PER_SECOND[unit]
    if math.isnan(limit):
        warnings.append(f"{name} gives no speed")
        return None
    return kind, limit


def _limit_of_subtype(code: str, subtype: str) -> float:
    """Since 2017 the subtype is the limit. Before, 51 to 63 stood for 10 to 130 km/h; 60, in both, is read as 60."""
    value = int(subtype) if re.fullmatch(r"[0-9]{1,3}", subtype) else 0
    if code == _ZONE:
        return float(value) if value in (10, 20, 30, 40) else _ZONE_LIMIT
    if code == "274" and 51 <= value <= 63 and value != 60:
        return 10.0 * (value - 50)
    return float(value) if value and value % 5 == 0 else math.nan
