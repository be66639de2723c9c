import numpy as np
import pytest

from kerbline.control.controller import Controller
from kerbline.control.drivetrain import TOP_GEAR, acceleration_for, engine_rpm, pedals_for
from kerbline.control.pedals import EARNEST_BRAKING
from kerbline.scene.plan import Path, Trajectory
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec
from tests.control.rig import BUS, FIRE_ENGINE, MKZ, comfortable, paced, track, uneven


@pytest.mark.parametrize("gear", range(TOP_GEAR + 1))
@pytest.mark.parametrize("acceleration", [-5.0, -1.0, 0.0, 1.5])
def test_the_pedals_for_an_acceleration_give_it(gear, acceleration):
    speed = 5.0 * (gear + 1)
    pedals, rpm = pedals_for(acceleration, speed, gear), engine_rpm(acceleration, speed, gear)
    assert acceleration_for(*pedals, speed, gear, rpm) == pytest.approx(acceleration)


def test_the_model_is_near_what_was_measured_on_real_servers():
    assert pedals_for(0.0, 8.0, 1)[0] == pytest.approx(0.44, abs=0.03)
    assert acceleration_for(0.0, 0.0, 10.0, 1, 0.0) == pytest.approx(-5.3, rel=0.1)
    assert acceleration_for(1.0, 0.0, 5.0, 0, engine_rpm(6.8, 5.0, 0)) == pytest.approx(6.8, rel=0.15)


@pytest.mark.parametrize("response", [0.8, 1.0, 1.2])
@pytest.mark.parametrize("warned", [False, True])
def test_a_launch_and_a_stop_within_first_gear_are_comfortable(response, warned):
    plan = paced((0.0, 2.0), (6.0, 6.0), (0.0, 2.0))
    run = track(plan, response=response, before=None if warned else (2.0, paced((0.0, 9.0))))
    assert comfortable(run).mean() > 0.92
    assert run.speed[-1] == 0.0


@pytest.mark.parametrize("top", [30 / 3.6, 50 / 3.6])
def test_a_gear_shift_spoils_little_more_than_its_own_second(top):
    run = track(paced((0.0, 1.0), (top, 4.0), (0.0, 2.0)))
    shifts = np.count_nonzero(np.diff(run.gear[run.gear > 0]))
    assert np.count_nonzero(~comfortable(run)) / 20 < 1.4 * shifts
    assert run.speed.max() < top + 0.4


@pytest.mark.parametrize("steps", [0.05, 0.1, 1 / 60])
@pytest.mark.parametrize("braking", [1.0, 2.5, 3.6, 6.0])
def test_slowing_takes_less_throttle_than_cruising_and_earnest_braking_none(braking, steps):
    run = track(paced((14.0, 2.0), (0.0, 1.0), braking=braking, jerk=10.0), steps=steps)
    cruising = run.throttle[np.argmax(run.planned_acceleration < 0.0) - 10]
    assert run.throttle[run.planned_acceleration < -0.9].max() < 0.92 * cruising
    assert not run.throttle[run.planned_acceleration <= -EARNEST_BRAKING].any()


@pytest.mark.parametrize("blueprint", [MKZ, FIRE_ENGINE, BUS])
@pytest.mark.parametrize("seed", [1, 2])
def test_it_holds_a_speed_and_stops_on_an_uneven_clock(blueprint, seed):
    plan = paced((0.0, 1.0), (10.0, 8.0), (0.0, 2.0))
    run = track(plan, blueprint=blueprint, steps=uneven(seed))
    assert np.abs(run.speed - 10.0)[(run.t > 11.0) & (run.t < 14.0)].max() < 0.15
    assert run.speed[-1] == 0.0
    assert run.s[-1] < plan.s[-1] + 1.0


def test_a_car_that_starts_out_rolling_in_neutral_gets_no_more_throttle_than_one_that_stands():
    def throttles(speed):
        path = Path.through(np.column_stack([np.arange(60.0), np.zeros(60)]))
        controller, launch = Controller(VehicleSpec()), Trajectory(0.0, path, paced((6.0, 2.0)))
        return [controller.command(CarState(0.0, 0.0, 0.0, speed), launch, 0.05 * tick).throttle for tick in range(10)]

    assert 0.0 < max(throttles(0.05)) < max(throttles(0.0)) + 0.1


@pytest.mark.parametrize(("speed", "pitch"), [(-0.15, 0.03), (0.15, -0.03)])
def test_a_car_that_rolls_on_a_slope_is_held_gently_until_its_gear_is_in(speed, pitch):
    path = Path.through(np.column_stack([np.arange(60.0), np.zeros(60)]))
    controller, launch = Controller(VehicleSpec()), Trajectory(0.0, path, paced((6.0, 2.0)))
    car = CarState(0.0, 0.0, 0.0, speed, pitch=pitch)
    commands = [controller.command(car, launch, 0.05 * tick) for tick in range(12)]
    assert all(0.1 < command.brake < 0.3 for command in commands[1:7])
    assert commands[-1].brake == 0.0 < commands[-1].throttle


def test_a_hard_bend_takes_no_speed_off_the_car():
    run = track(paced((8.0, 4.0)), curvature=lambda s: 0.09 * np.clip((s - 30.0) / 4.0, 0.0, 1.0))
    assert run.speed[run.s > 28.0].min() > 7.95
