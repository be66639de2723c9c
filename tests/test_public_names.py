import importlib
import json
import re
from pathlib import Path

import kerbline

ROOT = Path(__file__).parents[1]
TABLE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").split("## Public names")[1]
ROWS = {
    module: re.sub(r"\(.*\)", "", names) for module, names in re.findall(r"^\| `([\w.]+)` \|([^|]*)\|", TABLE, re.M)
}
LISTED = {(module, name) for module, names in ROWS.items() for name in re.findall(r"`(\w+)`", names)}


def test_every_listed_name_is_where_the_page_says():
    needs_a_wheel = re.compile(r"gym|agent\.(carla_adapter|basic_agent|leaderboard_agent)")
    here = {(module, name) for module, name in LISTED if not needs_a_wheel.match(module)}
    assert [each for each in here if not hasattr(importlib.import_module(f"kerbline.{each[0]}"), each[1])] == []


def test_the_bold_names_are_those_of_the_package_itself():
    assert set(re.findall(r"\*\*`(\w+)`", TABLE)) == set(kerbline.__all__)


def test_every_released_name_is_listed():
    released = {name for file in ROOT.glob("tests/releases/*/api.json") for name in json.loads(file.read_text())}
    in_modules = {tuple(name.rsplit(".", 1)) for name in released if re.fullmatch(r"[a-z_.]+\.\w+", name)}
    assert len(in_modules) > 50 and in_modules - LISTED == set()


def test_a_route_file_leads_to_a_route():
    (entry,) = kerbline.read_route_file(str(ROOT / "tests" / "releases" / "d161884" / "route.xml"))
    assert kerbline.plan_route(kerbline.load_map(entry.town), entry.waypoints).length > 10.0
