"""Read a TPCAP case, as published or as a spreadsheet saves it."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, read_text
from kerbline.planners.parking.problem import ParkingProblem
from kerbline.scene.geometry import Pose
from kerbline.scene.vehicle import VehicleSpec

TPCAP_CAR = VehicleSpec(
    length=0.929 + 2.8 + 0.96,
    width=1.942,
    wheelbase=2.8,
    rear_overhang=0.929,
    track=0.0,
    max_steer=0.75,
    steering_curve=((0.0, 1.0),),
)
MAX_BYTES = 4 * MEGABYTE
MAX_VERTICES = 20_000
_HEAD = 7
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_STARTS_NUMBER = re.compile(r"""[\s"'=(~<>]*(#[A-Z/0]+[!?]|#?N/?A\b|[+-]?[.,]?\d|[+-]?(nan|inf)\b)""", re.IGNORECASE)
_COMMENT = re.compile(r"```|#(?![A-Z/0]+[!?]|N/A)")
_EXPONENT = re.compile(r"-?\d[.,](\d+)E\+(\d{1,3})")
_Cell = tuple[int, str]
"""A line number and the text of one value."""


def read_case(path: Path | str) -> ParkingProblem:
    """Start x, y, yaw; goal x, y, yaw; the number of obstacles; each one's vertex count; every vertex's x, y."""
    text = read_text(Path(path), MAX_BYTES).replace("\u2212", "-")
    text = unicodedata.normalize("NFKC", text)
    try:
        cells = _cells(text)
        _refuse_rounded(cells)
        return _problem([_number(index, cell) for index, cell in enumerate(cells, 1)])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _cells(text: str) -> list[_Cell]:
    """The values in reading order. Titles and column names above them, comments and padding are passed over."""
    lines = [(number, line.strip(" ")) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(",;|\t\"' \xa0") and not _COMMENT.match(line)]
    first = next((i for i, (_, line) in enumerate(lines) if _holds_values(line)), len(lines))
    lines = lines[first:]
    if not lines:
        raise InputError("holds no numbers; a case is start x, y, yaw, goal x, y, yaw, then the obstacles")
    separator = _separator([line for _, line in lines])
    cells = []
    for number, line in lines:
        parts = re.findall(
            rf'\s*"[^"]*"\s*(?={separator}|$)|(?:(?!{separator}).)+|(?<={separator})(?={separator})', line
        )
        values = [part.strip().lstrip("=").strip("\"'").strip() for part in parts]
        filled = [i for i, value in enumerate(values) if value]
        cells += [(number, value) for value in values[filled[0] : filled[-1] + 1]] if filled else []
        if len(cells) > _HEAD + 3 * MAX_VERTICES:
            raise InputError(f"has more than the limit of {MAX_VERTICES} vertices")
    return cells


def _holds_values(line: str) -> bool:
    """A spoilt first value must be reported, not taken for a title."""
    starts = [bool(_STARTS_NUMBER.match(part)) for part in re.split("[,;|\t]", line.lstrip(",;|\t"))]
    return starts[0] or sum(starts) >= _HEAD - 1


def _separator(lines: list[str]) -> str:
    """A pattern for what stands between values. Beside any other separator, a comma is a decimal comma."""
    text = "\n".join(lines)
    if ";" in text or "|" in text:
        return "[;|]"
    if "\t" in text and not re.search(r",\s|\s,", text):
        return r"\t"
    if len(lines) >= _HEAD and "." not in text and all(re.fullmatch(r'"?[^,\s"]+(,\d[^,\s"]*)?"?', x) for x in lines):
        return ";"  # One column, with decimal commas.
    spaced = re.search(r"\d +[-+\d]", text) and not re.search(r",\s|,[^\s,]*,", text)
    return " " if spaced else ","


def _refuse_rounded(cells: list[_Cell]) -> None:
    """Spreadsheets write large coordinates as 4.48438E+09, which is off by kilometres."""
    matches = [(line, match) for line, text in cells if (match := _EXPONENT.fullmatch(text))]
    rounded = [(line, match[0]) for line, match in matches if int(match[2]) > len(match[1])]
    if len(rounded) > 2:
        line, text = rounded[0]
        raise InputError(
            f"line {line}: {text} has lost digits; format the cells as numbers with decimals and save again"
        )


def _number(index: int, cell: _Cell) -> float:
    line, text = cell
    plain = text.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not np.isfinite(float(plain)):
        if not text:
            raise InputError(f"line {line}: value {index} is empty")
        grouped = re.fullmatch(r"[+-]?\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", text)
        advice = "; save it without thousands separators" if grouped else ""
        raise InputError(f"line {line}: value {index}, {text[:40]!r}, is not a finite number{advice}")
    return float(plain)


def _problem(values: list[float]) -> ParkingProblem:
    if len(values) < _HEAD:
        raise InputError(f"has {len(values)} values; the start, goal and number of obstacles alone take {_HEAD}")
    whole = all(value.is_integer() for value in values)
    hint = "; is a value missing or extra" + (", or are there decimal commas without semicolons?" if whole else "?")
    count = values[_HEAD - 1]
    if not count.is_integer() or not 0 <= count <= len(values) - _HEAD:
        raise InputError(f"value {_HEAD}, the number of obstacles, cannot be {count:g} in {len(values)} values{hint}")
    sizes = values[_HEAD : _HEAD + int(count)]
    for index, size in enumerate(sizes, 1):
        if not size.is_integer() or size < 3:
            raise InputError(f"obstacle {index} has {size:g} vertices; it needs a whole number, 3 or more{hint}")
    if sum(sizes) > MAX_VERTICES:
        raise InputError(f"has {sum(sizes):g} vertices; the limit is {MAX_VERTICES}")
    vertices = np.array(values[_HEAD + len(sizes) :])
    if len(vertices) != 2 * sum(sizes):
        raise InputError(f"its obstacles need {2 * sum(sizes):g} coordinates, but it has {len(vertices)}{hint}")
    obstacles = np.split(vertices.reshape(-1, 2), np.cumsum(sizes[:-1], dtype=int)) if sizes else []
    return ParkingProblem(Pose(*values[:3]), Pose(*values[3:6]), obstacles, TPCAP_CAR)
