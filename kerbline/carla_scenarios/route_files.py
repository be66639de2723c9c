"""Route files in the Leaderboard's 1.0 and 2.x layouts."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lxml import etree

from kerbline.carla_scenarios.batch.folder import run_name
from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE
from kerbline.config.xml import read_xml
from kerbline.roads.routing import Waypoint
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Pose

MAX_BYTES = 64 * MEGABYTE
MAX_FOLDER_DEPTH = 5
MAX_ROUTES = 20_000
MAX_WAYPOINTS = 100_000
MAX_SCENARIOS = 5_000
MAX_COORDINATE = 1e7


@dataclass(frozen=True)
class ScenarioEntry:
    name: str
    type: str
    trigger: Pose
    z: float
    parameters: dict[str, dict[str, str]]
    """Each other child's attributes by its tag, as written: text, in CARLA's frame."""


@dataclass(frozen=True)
class RouteEntry:
    id: str
    name: str
    """Unique among the routes read together, and fit to name a folder."""
    town: str
    waypoints: tuple[Waypoint, ...]
    """Without headings, which the Leaderboard ignores too."""
    scenarios: tuple[ScenarioEntry, ...]
    source: Path
    xml: str
    """A route file that holds only this route."""


def read_route_files(paths: Iterable[Path], subset: str = "") -> list[RouteEntry]:
    """The routes of files, or of folders of them. `subset` picks ids, as in "0,4-7"."""
    files = [read_route_file(file) for path in paths for file in _files_at(Path(path))]
    routes = _choose(files, subset) if subset.strip() else [route for file in files for route in file]
    taken: set[str] = set()
    return [replace(route, name=run_name(route.name, taken)) for route in routes]


def read_route_file(path: Path | str) -> list[RouteEntry]:
    """The routes of a Leaderboard route file. Give a route's `waypoints` to `plan_route`, on the map of its `town`."""
    path = Path(path)
    root = read_xml(path, limit=MAX_BYTES)
    routes: dict[str, RouteEntry] = {}
    for element in _find(path, root, "route", MAX_ROUTES):
        route = _read_route(path, element)
        if routes.setdefault(route.id, route) is not route:
            raise _error(path, element, f"a second route with id '{route.id}'")
    if not routes:
        raise InputError(f"{path}: no <route> in <{_tag(root)}>; is this a Leaderboard route file?")
    return list(routes.values())


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = _files_in(path, MAX_FOLDER_DEPTH)
    if not files:
        raise InputError(f"{path}: a folder with no .xml file")
    return files


def _files_in(folder: Path, depth: int) -> list[Path]:
    """A folder's own route files or, if it has none, those of the folders in it."""
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    own = [entry for entry in entries if entry.suffix.lower() == ".xml"]
    inner = (entry for entry in entries if depth and entry.is_dir())
    return own or [file for each in inner for file in _files_in(each, depth - 1)]


def _folder_safe(text: str) -> str:
    """Letters, digits and marks of any script are kept."""
    kept = (letter if letter in "-_" or unicodedata.category(letter)[0] in "LMN" else " " for letter in text)
    return re.sub(" +", "_", unicodedata.normalize("NFC", "".join(kept)))


def _read_route(path: Path, element: Any) -> RouteEntry:
    route_id, town = _text(path, element, "id"), _text(path, element, "town")
    holders = [child for child in element if _tag(child) == "waypoints"] or [element]
    points = [child for child in holders[0] if _tag(child) in ("position", "waypoint")]
    if not 2 <= len(points) <= MAX_WAYPOINTS:
        raise _error(path, element, f"route '{route_id}' has {len(points)} waypoints; it needs 2 to {MAX_WAYPOINTS}")
    waypoints = tuple(_read_waypoint(path, point) for point in points)
    scenarios = tuple(_read_scenario(path, child) for child in _find(path, element, "scenario", MAX_SCENARIOS))
    name = _folder_safe(f"{path.name.partition('.')[0][:60]}_{route_id[:40]}")
    xml = f"<routes>\n{etree.tostring(element, encoding='unicode', with_tail=False)}\n</routes>\n"
    return RouteEntry(route_id, name, town, waypoints, scenarios, path, xml)


def _read_waypoint(path: Path, element: Any) -> Waypoint:
    x, y, _ = from_carla(_number(path, element, "x"), _number(path, element, "y"))
    return Waypoint(x, y, z=_number(path, element, "z") if "z" in _attributes(element) else None)


def _read_scenario(path: Path, element: Any) -> ScenarioEntry:
    kind = _text(path, element, "type")
    children = {_tag(child): child for child in element if _tag(child)}
    trigger = children.pop("trigger_point", None)
    if trigger is None:
        raise _error(path, element, f"scenario '{kind}' has no <trigger_point>")
    x, y, z, yaw = (_number(path, trigger, key) for key in ("x", "y", "z", "yaw"))
    parameters = {tag: _attributes(child) for tag, child in children.items()}
    return ScenarioEntry(_attributes(element).get("name", kind), kind, Pose(*from_carla(x, y, yaw)), z, parameters)


def _find(path: Path, parent: Any, tag: str, limit: int) -> list[Any]:
    found = [element for element in parent.iter() if _tag(element) == tag]
    if len(found) > limit:
        raise _error(path, parent, f"{len(found)} <{tag}> elements; the limit is {limit}")
    return found


def _tag(element: Any) -> str:
    return element.tag.rpartition("}")[2].lower() if isinstance(element.tag, str) else ""


def _attributes(element: Any) -> dict[str, str]:
    return {key.lower(): value.strip() for key, value in element.items()}


def _text(path: Path, element: Any, key: str) -> str:
    text = _attributes(element).get(key)
    if not text:
        raise _error(path, element, f"<{_tag(element)}> has no '{key}'")
    return text


def _number(path: Path, element: Any, key: str) -> float:
    text = _text(path, element, key)
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_COORDINATE:
        hint = "; write decimals with a point" if "," in text else ""
        raise _error(path, element, f'{key}="{text[:40]}" is not a number within {MAX_COORDINATE:.0e} of zero{hint}')
    return value


def _error(path: Path, element: Any, cause: str) -> InputError:
    return InputError(f"{path}, line {element.sourceline}: {cause}")


def _choose(files: list[list[RouteEntry]], subset: str) -> list[RouteEntry]:
    """A range runs from one id to another in a file's own order, as in the Leaderboard."""
    rows = [{route.id: row for row, route in enumerate(file)} for file in files]
    chosen: set[tuple[int, int]] = set()
    for part in filter(None, (part.strip() for part in subset.split(","))):
        whole = "-" not in part or any(part in ids for ids in rows)
        first, last = (part, part) if whole else (end.strip() for end in part.split("-", 1))
        spans = [(file, ids[first], ids[last]) for file, ids in enumerate(rows) if first in ids and last in ids]
        if not spans:
            wanted = f"a route with id '{part}'" if whole else f"routes with ids '{first}' and '{last}'"
            known = ", ".join(list(rows[0])[:8]) + (", ..." if len(rows[0]) > 8 else "")
            raise InputError(f"--routes-subset {subset}: no file has {wanted}; {files[0][0].source} has {known}")
        for file, start, end in spans:
            if start > end:
                raise InputError(
                    f"--routes-subset {subset}: '{last}' comes before '{first}' in {files[file][0].source}"
                )
            chosen.update((file, row) for row in range(start, end + 1))
    if not chosen:
        raise InputError(f"--routes-subset {subset}: expected ids and ranges, such as 0,4-7")
    return [files[file][row] for file, row in sorted(chosen)]
