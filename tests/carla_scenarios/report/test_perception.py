import pytest

import kerbline as kl
from kerbline.agent.recording import read_recording
from kerbline.agent.recording.palette import PALETTE
from kerbline.carla_scenarios.report.page import write_report
from kerbline.carla_scenarios.report.replan import replan
from kerbline.scene.statics import walls_along
from tests.roads.xodr import document, road


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("lidar")
    (out / "street.xodr").write_text(document(road(1, length=200)), "utf-8")
    with kl.open_world(str(out / "street.xodr")) as place:
        place.world.add_solids(walls_along([(10, -6), (50, -6)]))
        place.world.spawn("vehicle.audi.tt", kl.Pose(35.0, 1.75, 3.14), 0.0)
        route = kl.plan_route(place.road_map, [kl.Waypoint(20, -1.75), kl.Waypoint(60, -1.75)])
        settings = kl.load_settings(overrides=["perception.source=lidar"])
        kl.run_trip(place, kl.Trip("trip", kl.Mission(route), time_limit=2.0), settings, out / "trip")
    return out


def test_a_lidar_run_is_planned_again_from_its_tracks(run):
    step = replan(read_recording(run / "trip" / "recording.mcap"), kl.load_map(run / "street.xodr"), 20)
    assert not step.fault and {track.kind.name for track in step.tracks} == {"VEHICLE", "PROP"}


def test_the_page_draws_points_grid_and_tracks(run, browser):
    browser.open(write_report(run))
    browser.value("player.seek(1.0)")
    count = """(colour) => {
      const { data } = player.map.pen.getImageData(0, 0, byId("view").width, byId("view").height);
      return data.filter((_, i) => i % 4 === 0 && colour.every((part, k) => Math.abs(data[i + k] - part) < 25)).length;
    }"""
    assert all(
        browser.value(f"({count})({list(bytes.fromhex(PALETTE[name][1:]))})") > 20
        for name in ("points", "grid", "believed")
    )
