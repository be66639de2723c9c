"""What CARLA's `BasicAgent` and `BehaviorAgent` offer beyond driving to a destination."""

import inspect
import random
import re
from itertools import groupby
from pathlib import Path

import pytest

carla = pytest.importorskip("carla")

from kerbline.agent.basic_agent import BasicAgent, BehaviorAgent, RoadOption  # noqa: E402
from kerbline.agent.carla_adapter.drop_in.local_planner import LocalPlanner  # noqa: E402
from kerbline.agent.carla_adapter.drop_in.options import WITHOUT_EFFECT, Options  # noqa: E402
from kerbline.agent.carla_adapter.observer import Observer  # noqa: E402
from kerbline.agent.driver import Driver  # noqa: E402
from kerbline.config.errors import InputError  # noqa: E402
from tests.agent.carla_adapter.own_loop import drive, spawn, synchronous  # noqa: E402

MANUAL = (Path(__file__).parents[3] / "docs" / "carla.md").read_text(encoding="utf-8")


@pytest.fixture
def motorway(client):
    return synchronous(client.load_world("Kerbway"))


@pytest.mark.parametrize(
    ("module", "ours"),
    [("basic_agent", BasicAgent), ("behavior_agent", BehaviorAgent), ("local_planner", LocalPlanner)],
)
def test_every_method_and_key_of_carlas_own_is_there(module, ours):
    theirs = getattr(pytest.importorskip(f"agents.navigation.{module}"), ours.__name__)
    for name, method in inspect.getmembers(theirs, inspect.isfunction):
        if not name.startswith("_"):
            wanted = list(inspect.signature(method).parameters)
            assert list(inspect.signature(getattr(ours, name)).parameters)[: len(wanted)] == wanted, name
    assert set(re.findall(r"opt_dict\['(\w+)'\]", inspect.getsource(theirs))) <= {
        *Options.model_fields,
        *WITHOUT_EFFECT,
    }


def test_the_manual_lists_every_method_and_key():
    names = [name for name in dir(BehaviorAgent) if not name.startswith("_")]
    assert [name for name in (*names, *Options.model_fields, *WITHOUT_EFFECT) if f"`{name}" not in MANUAL] == []


def test_a_traced_route_names_its_turns_and_is_the_plan_when_given_back(server):
    agent, town = BasicAgent(spawn(server, -80, 1.75), opt_dict={"sampling_resolution": 3.0}), server.get_map()
    start, end = (town.get_waypoint(carla.Location(*place)) for place in ((-80, 1.75), (1.75, -60)))
    plan = agent.trace_route(start, end)
    follow = RoadOption.LANEFOLLOW
    assert [option for option, _ in groupby(option for _, option in plan)] == [follow, RoadOption.LEFT, follow]
    assert all(waypoint.is_junction == (option != follow) for waypoint, option in plan)
    places = [waypoint.transform.location for waypoint, _ in plan]
    assert (
        places[0].distance(places[1]) == pytest.approx(3, abs=0.01)
        and places[-1].distance(end.transform.location) < 0.1
    )
    assert len(agent.get_global_planner().trace_route(places[0], places[-1])) == len(plan)

    planner = agent.get_local_planner()
    assert not planner.get_plan() and planner.get_incoming_waypoint_and_direction() == (None, RoadOption.VOID)
    agent.set_global_plan(plan)
    assert len(planner.get_plan()) == len(plan) - 1 and planner.target_road_option == follow
    assert planner.target_waypoint.transform.location.distance(places[1]) < 0.1


def test_a_lane_change_is_made_at_speed_and_refused_where_there_is_no_lane(motorway, caplog):
    car = spawn(motorway, 300, 1.75)
    agent = BasicAgent(car, 40)
    agent.set_destination(carla.Location(700, 1.75))
    drive(motorway, car, agent, 7)
    agent.lane_change("left")
    assert "lane change is ignored" in caplog.text and not agent.done()
    agent.lane_change("right", same_lane_time=1, other_lane_time=2, lane_change_time=3)
    began, plan = car.get_location().x, agent.get_local_planner().get_plan()
    assert [option for _, option in plan].count(RoadOption.CHANGELANERIGHT) == 2
    assert min(drive(motorway, car, agent, 15)) > 30 and agent.done() and not agent.failure
    assert car.get_location().y == pytest.approx(5.25, abs=0.4)
    assert car.get_location().x - began == pytest.approx(6 * 40 / 3.6, abs=8)


def test_an_offset_is_to_the_right_and_outlives_a_new_driver(server):
    car = spawn(server, -200, 111.75)
    agent = BasicAgent(car, 30, {"offset": 0.4})
    agent.set_destination(carla.Location(-60, 111.75))
    drive(server, car, agent, 7)
    assert car.get_location().y == pytest.approx(111.75 + 0.4, abs=0.15)
    agent.set_offset(-0.4)
    agent.ignore_stop_signs()
    drive(server, car, agent, 5)
    assert car.get_location().y == pytest.approx(111.75 - 0.4, abs=0.15)


def test_it_roams_when_waypoint_creation_is_not_stopped(server, monkeypatch):
    monkeypatch.setattr("kerbline.agent.carla_adapter.drop_in.local_planner._ROAM_AHEAD", 25.0)
    random.seed(0)
    car = spawn(server, -200, 111.75)
    agent = BasicAgent(car, 40)
    agent.set_global_plan([], stop_waypoint_creation=False)
    assert sum(drive(server, car, agent, 12)) / 3.6 / 20 > 60 and not agent.done()


def test_the_same_destination_again_is_not_planned_again(server, monkeypatch):
    car, starts, start = spawn(server, -200, 111.75), [], Driver.start
    spawn(server, -170, 111.75)
    agent, goal = BasicAgent(car, 30), carla.Location(-135, 111.75)
    monkeypatch.setattr(Driver, "start", lambda driver, mission: (starts.append(mission), start(driver, mission)))
    for _ in range(40):
        agent.set_destination(goal, car.get_location())
        drive(server, car, agent, 1)
    assert len(starts) == 1 and agent.done() and car.get_location().distance(goal) < 2
    car.set_location(carla.Location(-200, 111.75))
    server.tick()
    agent.set_destination(goal)
    assert len(starts) == 2 and not agent.done()


def test_opt_dict_limits_the_controls_and_sets_the_gap(server, caplog):
    car, controls = spawn(server, -60, 1.75), []
    options = {"max_throttle": 0.45, "max_brake": 0.6, "max_steering": 0.01, "base_vehicle_threshold": 8, "dt": 0.1}
    agent = BasicAgent(car, 30, options | {"max_break": 1})
    assert "'dt'] has no effect" in caplog.text and "did you mean 'max_brake'" in caplog.text
    lead = spawn(server, -14, 1.75)
    for light in server.get_actors().filter("traffic.traffic_light"):
        light.set_state(carla.TrafficLightState.Red)
    server.freeze_all_traffic_lights(True)
    agent.set_destination(carla.Location(60, 1.75))
    for _ in range(300):
        controls.append(agent.run_step(debug=not controls))
        car.apply_control(controls[-1])
        server.tick()
    assert max(control.throttle for control in controls) == pytest.approx(0.45)
    assert (
        max(control.brake for control in controls) < 0.601 and max(abs(control.steer) for control in controls) < 0.011
    )
    assert lead.get_location().x - car.get_location().x - 4.9 == pytest.approx(8, abs=1)
    stop = agent.add_emergency_stop(carla.VehicleControl(throttle=1.0, steer=0.25, hand_brake=True))
    assert (stop.throttle, stop.brake, stop.steer, stop.hand_brake) == pytest.approx((0, 0.6, 0.25, False))
    with pytest.raises(InputError, match="max_throttle"):
        BasicAgent(car, opt_dict={"max_throttle": "fast"})


def test_the_managers_tell_what_is_in_the_way(server):
    car = spawn(server, -24, 1.75)
    agent, here = BehaviorAgent(car), server.get_map().get_waypoint(car.get_location())
    agent.set_destination(carla.Location(60, 1.75))
    spawn(server, -16, -1.75, 180)
    assert agent.collision_and_car_avoid_manager(here) == agent.pedestrian_avoid_manager(here) == (False, None, -1)
    lead = spawn(server, -14, 1.75)
    found, actor, distance = agent.collision_and_car_avoid_manager(here)
    assert (found, actor.id, distance) == (True, lead.id, pytest.approx(10, abs=0.1))
    walker = spawn(server, -19, 2.0, model="walker.pedestrian.0001", z=1.0)
    assert agent.pedestrian_avoid_manager(here).obstacle.id == walker.id
    for state in (carla.TrafficLightState.Red, carla.TrafficLightState.Green):
        for light in server.get_actors().filter("traffic.traffic_light"):
            light.set_state(state)
        server.tick()
        assert agent.traffic_light_manager() == (state == carla.TrafficLightState.Red)
    assert agent.emergency_stop().brake == 0.5


def test_no_exception_leaves_run_step(server, monkeypatch, caplog):
    car = spawn(server, -200, 111.75)
    agent = BasicAgent(car, 30)
    agent.set_destination(carla.Location(-100, 111.75))
    drive(server, car, agent, 2)
    for broken, name in ((Observer, "observe"), (Driver, "step")):
        with monkeypatch.context() as patch:
            patch.setattr(broken, name, None)
            server.tick()
            assert [(control.throttle, control.brake) for control in (agent.run_step(), agent.run_step())] == [
                (0, 1)
            ] * 2
        assert agent.run_step().brake < 1
    assert caplog.text.count("braking after an error") == 2
    car.destroy()
    server.tick()
    assert agent.run_step().brake == 1


def test_a_destination_that_comes_while_the_car_backs_towards_a_bay_is_driven_to(server, caplog):
    car = spawn(server, 102, 51.75)
    agent = BasicAgent(car, 30)
    for bay, goal in ((94.4, carla.Location(122, 51.75)), (113.3, carla.Location(145, 51.75))):
        agent.park(carla.Transform(carla.Location(bay, 56.5), carla.Rotation(yaw=-90)))
        told = False
        for _ in range(1500):
            if not told and car.get_velocity().dot(car.get_transform().get_forward_vector()) < -1.2:
                agent.set_destination(goal)
                told = True
            car.apply_control(agent.run_step())
            server.tick()
            if agent.done():
                break
        assert told and agent.done() and car.get_location().distance(goal) < 3
    assert "error" not in caplog.text
