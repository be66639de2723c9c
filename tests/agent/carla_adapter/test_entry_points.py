import importlib.machinery
import math
import sys
from enum import Enum
from pathlib import Path
from types import SimpleNamespace

import pytest

carla = pytest.importorskip("carla")

from kerbline.agent import leaderboard_agent  # noqa: E402
from kerbline.agent.basic_agent import BasicAgent, BehaviorAgent  # noqa: E402
from kerbline.config.errors import InputError  # noqa: E402
from tests.agent.carla_adapter.own_loop import drive, spawn  # noqa: E402


def test_the_agents_folder_shadows_no_module():
    """The evaluator puts that folder first on `sys.path`."""
    folder = Path(leaderboard_agent.__file__).parent
    names = {path.stem for path in folder.iterdir() if not path.name.startswith("_")}
    path = [entry for entry in sys.path if Path(entry) != folder]
    found = {name for name in names if importlib.machinery.PathFinder.find_spec(name, path)}
    assert not found | (names & {"carla", "agents", "leaderboard", "srunner", *sys.stdlib_module_names})
    assert hasattr(leaderboard_agent, leaderboard_agent.get_entry_point())


def test_it_drives_to_a_destination_at_the_target_speed(server):
    car = spawn(server, -200, 111.75)
    agent = BasicAgent(car, target_speed=25)
    assert agent.done() and agent.run_step().brake == 1
    agent.set_destination(carla.Location(-140, 111.75))
    assert max(drive(server, car, agent)) == pytest.approx(25, abs=2.5)
    assert agent.done() and not agent.failure and car.get_location().x == pytest.approx(-140, abs=2)


def test_it_follows_a_global_plan_that_is_added_to(server):
    car = spawn(server, -200, 111.75)
    agent = BehaviorAgent(car, behavior="aggressive")
    plan = [(server.get_map().get_waypoint(carla.Location(x, 111.75)), None) for x in range(-201, -90, 2)]
    agent.set_global_plan(plan[:30])
    drive(server, car, agent, 3)
    agent.set_global_plan(plan[30:], clean_queue=False)
    assert max(drive(server, car, agent)) > 40
    assert car.get_location().x == pytest.approx(-91, abs=2)


@pytest.mark.parametrize("ignores", [False, True])
@pytest.mark.parametrize(
    ("switch", "start", "end"),
    [
        ("ignore_stop_signs", (1.75, -70, -90), (1.75, -150)),
        ("ignore_traffic_lights", (-40, 1.75, 0), (40, 1.75)),
        ("ignore_vehicles", (1.75, -20, -90), (1.75, -90)),
    ],
)
def test_the_ignore_switches(server, switch, start, end, ignores):
    car = spawn(server, *start)
    if switch == "ignore_vehicles":
        spawn(server, 1.75, -50, -90).set_collisions(False)
    for light in server.get_actors().filter("traffic.traffic_light"):
        light.set_state(carla.TrafficLightState.Red)
    server.freeze_all_traffic_lights(True)
    agent = BasicAgent(car, 30)
    agent.set_destination(carla.Location(*end))
    getattr(agent, switch)(ignores)
    drive(server, car, agent, 4)
    lanes_kept, speeds = [], []
    for _ in range(8):
        speeds += drive(server, car, agent, 0.5)
        lanes_kept.append(abs(agent.last_step.lane_offset_m) < 0.3)
    assert (min(speeds) > 10 and all(lanes_kept)) == ignores


def test_it_parks_where_it_is_told(server):
    car = spawn(server, 66, 51.75)
    agent = BasicAgent(car)
    agent.park(carla.Transform(carla.Location(89.0, 56.5), carla.Rotation(yaw=90)))
    drive(server, car, agent, 90)
    place = car.get_transform()
    assert agent.last_step.state == "parked"
    assert math.dist((place.location.x, place.location.y), (89.0, 56.5)) < 0.3 and abs(place.rotation.yaw - 90) < 3


def test_a_car_that_has_had_no_tick_is_refused(server):
    with pytest.raises(InputError, match=r"world\.tick"):
        BasicAgent(spawn(server, -200, 111.75, tick=False))


def test_the_leaderboard_agent_brakes_when_the_world_cannot_be_read(server, monkeypatch):
    car = spawn(server, -200, 111.75)
    provider = SimpleNamespace(get_map=server.get_map, get_world=lambda: server, get_hero_actor=lambda: car)
    module = SimpleNamespace(CarlaDataProvider=provider)
    monkeypatch.setitem(sys.modules, "srunner.scenariomanager.carla_data_provider", module)
    monkeypatch.setattr(leaderboard_agent, "Track", Enum("Track", {"MAP": "MAP"}), raising=False)
    agent = object.__new__(leaderboard_agent.KerblineAgent)
    agent.set_global_plan([], [(carla.Transform(carla.Location(x, 111.75)), None) for x in range(-200, -150)])
    agent.setup("")
    car.set_light_state(carla.VehicleLightState(carla.VehicleLightState.LowBeam | carla.VehicleLightState.Reverse))
    server.tick()
    assert agent.run_step({}, 0.05).brake < 1
    assert car.get_light_state() == carla.VehicleLightState.LowBeam
    car.destroy()
    server.tick()
    assert agent.run_step({}, 0.1).brake == 1
