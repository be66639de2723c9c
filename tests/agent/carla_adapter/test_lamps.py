import os
from unittest.mock import Mock

import pytest

carla = pytest.importorskip("carla")

from kerbline.agent.basic_agent import BasicAgent  # noqa: E402
from kerbline.agent.carla_adapter.lamps import Lamps  # noqa: E402
from kerbline.agent.driver import Mission  # noqa: E402
from kerbline.carla_scenarios.director import Director  # noqa: E402
from kerbline.carla_scenarios.trip import Trip, run_trip  # noqa: E402
from kerbline.carla_scenarios.worlds import Place  # noqa: E402
from kerbline.config.settings import load_settings  # noqa: E402
from kerbline.roads.routing import Waypoint, plan_route  # noqa: E402
from kerbline.scene.explanation import VehicleLights  # noqa: E402
from tests.agent.carla_adapter.own_loop import drive, spawn  # noqa: E402

State = carla.VehicleLightState


def test_only_changes_reach_the_server_and_other_lights_are_kept(server):
    car = spawn(server, -200, 111.75)
    watched = Mock(wraps=car)
    lamps = Lamps(watched)
    for _ in range(3):
        lamps.show(VehicleLights.LEFT | VehicleLights.BRAKE)
    assert (int(car.get_light_state()), len(watched.mock_calls)) == (State.LeftBlinker | State.Brake, 2)
    car.set_light_state(State(car.get_light_state() | State.Fog))
    lamps.show(VehicleLights.RIGHT | VehicleLights.REVERSE)
    assert int(car.get_light_state()) == State.RightBlinker | State.Reverse | State.Fog


def test_basic_agent_indicates_before_a_turn(server):
    car = spawn(server, -25, 1.75)
    car.set_light_state(State.LowBeam)
    agent = BasicAgent(car)
    agent.run_step()
    assert int(car.get_light_state()) == State.LowBeam | State.Brake
    agent.set_destination(carla.Location(1.75, -50))
    drive(server, car, agent, 1.5)
    assert int(car.get_light_state()) & ~State.Brake == State.LowBeam | State.LeftBlinker


def test_a_trip_shows_each_steps_lights_on_the_server(world):
    seen = set()

    class Watching(Director):
        def watch(self, step):
            seen.add((step.lights, int(world.ego.get_light_state())))

    route = plan_route(world.road_map, [Waypoint(-200.0, -111.75), Waypoint(-188.0, -111.75)])
    run_trip(Place(world, world.road_map), Trip("lit", Mission(route)), load_settings(), director=Watching())
    assert seen == {(VehicleLights.NONE, 0), (VehicleLights.BRAKE, int(State.Brake))}


@pytest.mark.skipif(not os.environ.get("SCENARIO_RUNNER_ROOT"), reason="SCENARIO_RUNNER_ROOT is not set")
def test_the_scenario_runner_controller_lights_the_car_until_it_is_replaced(server, monkeypatch):
    monkeypatch.syspath_prepend(os.environ["SCENARIO_RUNNER_ROOT"])
    from kerbline.agent.kerbline_control import KerblineControl

    car = spawn(server, -200, 111.75)
    control = KerblineControl(car)
    control.update_target_speed(0.0)
    server.tick()
    control.run_step()
    assert car.get_light_state() == State.Brake
    control.reset()
    assert car.get_light_state() == State.NONE
