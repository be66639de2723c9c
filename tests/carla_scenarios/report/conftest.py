import os

import pytest

from kerbline.behaviour.mission import Mission
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings
from kerbline.roads.routing import Waypoint, plan_route
from tests.carla_scenarios.report.chromium import CHROMIUM, Chromium
from tests.carla_scenarios.report.firefox import FIREFOX, Firefox
from tests.roads.xodr import document, road


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """The folder of a real 40 m trip. Its map is street.xodr, beside it."""
    out = tmp_path_factory.mktemp("out")
    (out / "street.xodr").write_text(document(road(1, length=200)), "utf-8")
    with open_world(str(out / "street.xodr")) as place:
        route = plan_route(place.road_map, [Waypoint(20, -1.75), Waypoint(60, -1.75)])
        run_trip(place, Trip("trip", Mission(route)), load_settings(), out / "trip")
    return out / "trip"


@pytest.fixture(scope="session", params=[(CHROMIUM, Chromium), (FIREFOX, Firefox)], ids=["chromium", "firefox"])
def running_browser(request, tmp_path_factory):
    program, kind = request.param
    if program is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{kind.__name__} is not installed; `make browsers` installs Debian's, as root")
    with kind(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def browser(running_browser):
    """Fails the test if the page's scripts throw."""
    running_browser.errors.clear()
    yield running_browser
    assert not running_browser.errors
