import csv
import math

import pytest

from benchmarks.vehicle_replay import replay
from kerbline.config.errors import InputError
from kerbline.scene.geometry import Pose
from kerbline.simulator.blueprints import catalogue, find_blueprint
from kerbline.simulator.core import Simulation

MKZ = "vehicle.lincoln.mkz_2020"


class Car:
    def __init__(self, road_map, speed=0.0, blueprint=MKZ, response=1.0):
        self.simulation = Simulation(road_map, response)
        self.id = self.simulation.spawn(find_blueprint(blueprint), Pose(-200.0, -1.75, 0.0), 0.0)
        self.simulation.set_velocity(self.id, speed, 0.0)
        self.body = self.simulation.body(self.id)

    def drive(self, seconds, throttle=0.0, brake=0.0, steer=0.0, reverse=False, dt=0.05):
        self.simulation.set_control(self.id, throttle, brake, steer, reverse)
        for _ in range(round(seconds / dt)):
            self.simulation.step(dt)
        return self.body["speed"]


def test_it_waits_before_it_pulls_away_and_again_after_a_stop(kerbton):
    car = Car(kerbton)
    for _ in range(2):
        assert car.drive(0.4, throttle=0.75) == 0
        assert 5.5 < car.drive(2.1, throttle=0.75) < 9.0
        assert car.drive(3.0, brake=1.0) == 0


def test_it_holds_8_m_s_at_the_measured_throttle(kerbton):
    assert Car(kerbton, 8.0).drive(2.0, throttle=0.44) == pytest.approx(8.0, abs=0.6)


def test_the_engine_brakes_hard_and_the_brakes_add_no_miracle(kerbton):
    assert 2.3 < 12.0 - Car(kerbton, 12.0).drive(1.0) < 5.2
    assert 5.0 < 28.0 - Car(kerbton, 28.0).drive(1.0, brake=1.0) < 7.5


def test_a_touch_of_brake_locks_the_wheels_at_walking_pace(kerbton):
    assert Car(kerbton, 1.4).drive(0.05, brake=0.005) == pytest.approx(0.21, abs=0.1)


@pytest.mark.parametrize("steer", [0.1, -0.4, 1.0])
@pytest.mark.parametrize("reverse", [False, True])
def test_it_turns_as_its_inner_wheel_and_steering_curve_say(kerbton, steer, reverse):
    car = Car(kerbton)
    speed = car.drive(8.0, throttle=0.3, steer=steer, reverse=reverse)
    assert car.body["yaw_rate"] / speed == pytest.approx(find_blueprint(MKZ).spec.curvature_at(steer, speed), rel=0.02)


def test_grip_limits_a_fast_turn(kerbton):
    car = Car(kerbton, 25.0)
    car.drive(0.6, throttle=0.5, steer=1.0)
    assert 10 < math.hypot(car.body["ax"], car.body["ay"]) < 25 < 25**2 * find_blueprint(MKZ).spec.curvature_at(1, 25)


def test_constant_velocity_holds_against_the_brake_until_it_is_let_go(kerbton):
    car = Car(kerbton)
    car.simulation.set_constant_velocity(car.id, (15.0, 0.0))
    assert car.drive(1.0, brake=1.0) == 15 and car.body["x"] == pytest.approx(-185)
    car.simulation.set_constant_velocity(car.id, None)
    assert 10 < car.drive(1.0) < 14


def test_it_reverses(kerbton):
    car = Car(kerbton)
    assert car.drive(3.0, throttle=0.4, reverse=True) < -1
    assert car.body["x"] < -201 and car.body["gear"] == -1


def test_response_scales_pedals_and_steering(kerbton):
    weak, usual = Car(kerbton, 8.0, response=0.8), Car(kerbton, 8.0)
    assert weak.drive(1.0, throttle=0.6, steer=0.1) < usual.drive(1.0, throttle=0.6, steer=0.1) - 0.5
    assert weak.body["wheel_angle"] / usual.body["wheel_angle"] == pytest.approx(0.8, abs=0.02)


def test_the_step_size_hardly_matters_and_nan_controls_do_nothing(kerbton):
    assert Car(kerbton).drive(2.0, 0.6, dt=0.25) == pytest.approx(Car(kerbton).drive(2.0, 0.6, dt=0.01), abs=0.05)
    assert Car(kerbton).drive(1.0, math.nan, math.nan, math.nan) == 0


def test_every_vehicle_drives_turns_and_stops(kerbton):
    for name, blueprint in catalogue().items():
        if blueprint.wheels:
            car = Car(kerbton, blueprint=name)
            assert car.drive(4.0, throttle=0.8, steer=0.05) > 5 and car.body["yaw"] > 0.02, name
            assert car.drive(4.0, brake=1.0) == 0, name


@pytest.mark.parametrize("run", ["a", "b"])
def test_the_recorded_runs_replay_closely(data, run):
    errors = replay(data / "vehicle" / f"mkz_2017_run_{run}.csv")
    assert errors.speed_rms < 1.2 and errors.yaw_rate_rms < 10 and errors.drift_median < 2


def test_every_blueprint_has_its_measured_size(data):
    with (data / "vehicle" / "blueprints.csv").open() as file:
        for row in csv.DictReader(file):
            blueprint = find_blueprint(row["id"])
            assert blueprint.extent == pytest.approx([float(row[f"extent_{axis}"]) for axis in "xyz"], abs=1e-4)
            assert blueprint.base_type == row["base_type"]


def test_a_mistyped_blueprint_gets_the_nearest_name():
    with pytest.raises(InputError, match=r"did you mean 'vehicle\.audi\.tt'"):
        find_blueprint("vehicle.audi.ttt")
