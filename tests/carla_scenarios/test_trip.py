import csv
import math
from dataclasses import replace

import pytest

from kerbline.agent.driver import Driver, Mission
from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.seeded_trips import seeded_route
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint
from kerbline.scene.geometry import Pose
from tests.carla_scenarios.drivers import Reckless, counts, drive

UNRECORDED = {"record": False}


def rows(folder):
    with (folder / "ticks.csv").open(newline="") as file:
        return list(csv.DictReader(file))


class Stopping(Reckless):
    """Says it is done once it stands past `at`."""

    def __init__(self, *arguments, at):
        super().__init__(*arguments, speed=lambda s, t: 0.0 if s > at else 3.0 if s > at - 10 else 8.0)
        self._at = at

    def step(self, scene):
        step = super().step(scene)
        self.done = self.s > self._at and scene.ego.speed < 0.05
        return step


@pytest.mark.parametrize(("at", "status"), [(137.5, "Perfect"), (120.0, "Failed - Agent stopped 17.9 m from its goal")])
def test_a_drivers_word_that_it_arrived_is_checked(at, status):
    assert drive(agent=lambda *arguments: Stopping(*arguments, at=at), through=False)["status"].startswith(status)


def test_arrival_counts_on_a_route_that_is_complete_long_before_its_end():
    ends = (60.0, -5.25), (1010.0, -5.25)
    record = drive(ends, agent=lambda *arguments: Stopping(*arguments, at=947.5), through=False, town="Kerbway")
    assert record["status"] == "Perfect"


@pytest.mark.parametrize(
    ("start", "park", "parked"),
    [
        (Pose(83.6, -56.5, -math.pi / 2), "auto", True),
        (Pose(83.6, -56.5, math.pi / 2), "auto", True),
        (Pose(84.9, -56.5, math.pi / 2), "auto", False),
        (Pose(83.6, -51.75, 0.0), "auto", False),
        (Pose(100.0, -51.75, 0.0), Pose(98.6, -51.75, 0.0), True),
        (Pose(100.0, -51.75, 0.0), Pose(98.6, -51.75, math.pi), False),
    ],
)
def test_a_drivers_word_that_it_parked_is_checked(start, park, parked):
    class Idle(Driver):
        done = True

        def start(self, mission):
            pass

    with open_world("Kerbton") as place:
        record = run_trip(place, Trip("park", Mission(park=park), start), load_settings(), agent=Idle)
    assert record["kerbline"]["success"] == parked


def test_an_agent_that_raises_keeps_its_progress_and_its_log(tmp_path):
    record = drive(folder=tmp_path, trip=UNRECORDED, speed=lambda s, t: 8.0 if s < 70 else 1 / 0)
    assert record["status"] == "Failed - Agent crashed"
    assert record["scores"]["score_route"] == pytest.approx(50, abs=2)
    assert "ZeroDivisionError" in (tmp_path / "error.txt").read_text()
    assert len(rows(tmp_path)) == record["kerbline"]["measures"]["ticks"]


def test_ctrl_c_leaves_a_whole_log(tmp_path):
    def interrupt(share, text):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        drive(folder=tmp_path, trip=UNRECORDED, progress=interrupt)
    assert -160 < float(rows(tmp_path)[-1]["x"]) < -148


def test_a_nan_from_the_world_brakes_the_car_and_is_reported(tmp_path):
    class Glitch(Director):
        def start(self, world, road_map, route):
            observe = world.observe

            def glitching():
                scene = observe()
                return replace(scene, ego=scene.ego._replace(x=math.nan)) if 3.0 < scene.t < 3.22 else scene

            world.observe = glitching

    record = drive(((-200.0, -111.75), (-160.0, -111.75)), Glitch(), tmp_path, Driver, trip=UNRECORDED)
    measures = record["kerbline"]["measures"]
    assert record["status"] == "Perfect" and measures["faults"] == 4
    assert "not a number" in measures["fault_messages"][0]
    assert [float(row["brake"]) for row in rows(tmp_path) if row["x"] == "nan"] == [1.0] * 4


def test_a_directors_verdicts_reach_the_record():
    class Strict(Director):
        scenario_types, unstaged = ("Known", "Unknown"), ("Unknown",)

        def finish(self, scene):
            self._last = scene

        def infractions(self):
            return [Infraction.at(kind, self._last, "") for kind in (Kind.EMERGENCY_VEHICLE, Kind.SCENARIO_TIMEOUT)]

        def failures(self):
            return ["never overtook"]

    record = drive(director=Strict())
    ours = record["kerbline"]
    assert counts(record) == {"yield_emergency_vehicle_infractions": 1, "scenario_timeouts": 1}
    assert (ours["scores"]["2.0"], ours["scores"]["2.1"]) == pytest.approx((49.0, 100 / 1.8))
    assert (ours["success"], ours["failures"], ours["unstaged"]) == (False, ["never overtook"], ["Unknown"])


def test_comfort_comes_from_measured_motion():
    def comfort(**style):
        return drive(**style)["kerbline"]["measures"]["comfort"]

    assert comfort(speed=lambda s, t: min(0.5 + 0.8 * t, 6.0)) > 0.97
    assert comfort(speed=lambda s, t: 10.0 * (t % 4 < 2.5)) < 0.5
    assert comfort(speed=lambda s, t: min(0.5 + 0.8 * t, 12.0), offset=lambda s: 1.2 * math.sin(s / 3)) < 0.8


def test_a_seed_decides_the_missing_ends_of_a_trip():
    road_map = load_map("Kerbton")
    routes = [seeded_route(road_map, seed) for seed in (0, 0, 1, 2, 3)]
    assert routes[0].lanes == routes[1].lanes and len({route.start for route in routes}) == 4
    assert all(300 <= route.length <= 1000 for route in routes)
    assert seeded_route(road_map, 0, goal=Waypoint(50.0, -1.75)).points[-1, :2] == pytest.approx((50.0, -1.75))
    end = seeded_route(road_map, 0, to_bay=True).points[-1, :2]
    assert min(math.dist(end, space.box[:2]) for space in road_map.parking_spaces) < 6
