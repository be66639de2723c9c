"""Each measure is tripped by a made-up drive through Kerbton, and left alone by one that only just keeps its rule."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from kerbline.agent.step import Step
from kerbline.carla_scenarios.measures.base import Standpoint
from kerbline.carla_scenarios.measures.figures import FIGURES, over_batch
from kerbline.carla_scenarios.measures.panel import Panel
from kerbline.carla_scenarios.scripted.expectations import Expect
from kerbline.roads.model import SignalKind
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState, LightState, Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import Collision

CAR = VehicleSpec()
STREET, AVENUE = Pose(-200.0, -111.75, 0.0), Pose(-200.0, -5.25, 0.0)
STREET_LIMIT = 50 / 3.6
NOSE = CAR.length / 2


@pytest.fixture
def measure(kerbton):
    """Measures a car whose middle goes straight on from `start`, shifted by `left`. Any argument may depend on t."""

    def measure(seconds, speed, start=STREET, left=0.0, actors=(), touched=(), lights=None, dt=0.05, **more):
        driving = SimpleNamespace(default_speed_limit=10.0, max_speed=more.pop("max_speed", 40.0), limit_allowance=0.15)
        panel, metres, manoeuvring = Panel(kerbton, CAR, driving, dt), 0.0, more.pop("manoeuvring", False)
        way = np.array([(*start.moved(ahead)[:2], 0.0, start.yaw) for ahead in range(300)])
        for t in (np.arange(round(seconds / dt) + 1) * dt).tolist():
            now, shift, others, hit = (each(t) if callable(each) else each for each in (speed, left, actors, touched))
            ego = CarState(*start.moved(metres - CAR.centre_ahead, shift), now)
            scene = Scene(t, ego, Actors.of(others), lights or {})
            step = Step(scene, Command(), "", "", "", **more)
            panel.add(scene, hit, Standpoint(metres, way[max(int(metres), 0) :], manoeuvring), step)
            metres += now * dt
        return panel.summary()

    return measure


def car(ahead, left=0.0, vx=0.0, vy=0.0, start=STREET, z=0.0):
    """Actor 7, as a function of time."""
    x, y, _ = start.moved(ahead, left)
    yaw = math.atan2(vy, vx)
    return lambda t: [Actor(7, ActorKind.VEHICLE, x + vx * t, y + vy * t, yaw, 2.0, 0.9, z, vx=vx, vy=vy)]


def before(kerbton, kind, metres):
    """A signal, and a pose in its lane."""
    signal = next(signal for signal in kerbton.signals.values() if signal.kind == kind)
    return signal.id, signal.boxes[0].pose.moved(-metres)


def test_a_lawful_drive_breaks_nothing_and_every_figure_has_its_key(measure):
    found = measure(5, 10.0)
    assert {figure.name for figure in FIGURES if figure.bound == "max" and found.get(figure.name)} == set()
    assert (found["time_to_collision"], found["comfortable_windows"], found["speed_limit_compliance"]) == (3, 1, 1)
    assert found["progress"] == pytest.approx(10 / STREET_LIMIT, abs=0.01)
    assert {figure.key for figure in FIGURES} <= set(Expect.model_fields)


def test_the_limit_of_a_turn_that_merges_with_the_cars_way_is_not_the_cars(measure):
    for start in np.linspace(-30.0, -29.4, 4):
        assert measure(4, STREET_LIMIT - 0.1, Pose(start, AVENUE.y, 1e-4))["speeding"] == 0.0
        assert measure(4, STREET_LIMIT - 0.1, Pose(start, AVENUE.y, -1e-4))["speeding"] == 0.0


def test_speeding_is_excused_only_with_a_reason_and_up_to_the_allowance(measure):
    found = measure(3, STREET_LIMIT + 1.0, max_speed=12.0)
    assert [found[name] for name in ("speeding", "unexcused_speeding")] == pytest.approx([1.0, 1.0], abs=0.01)
    assert found["over_max_speed"] == pytest.approx(STREET_LIMIT - 11.0, abs=0.01)
    assert found["speed_limit_compliance"] == pytest.approx(1 - 1 / 2.23, abs=0.01)
    assert measure(3, STREET_LIMIT + 1.0, over_limit="overtaking")["unexcused_speeding"] == 0.0
    excess = measure(3, 1.15 * STREET_LIMIT + 0.5, over_limit="overtaking")["unexcused_speeding"]
    assert excess == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("left", "other", "seconds"),
    [
        (0.0, car(NOSE + 2.0 + 12.3, vx=5.0), 1.5),
        (0.0, car(NOSE + 2.0 + 12.3, vx=5.0, z=6.0), 3.0),
        (0.0, car(30.0, 3.5, vx=-10.0), 3.0),
        (0.0, car(-15.0, vx=15.0), 3.0),
        (0.0, car(0.0, 5.0, vx=10.0, vy=-1.5), 3.0),
        (1.5, car(0.0, 6.5, vx=10.0, vy=-1.5), 1.0),
    ],
    ids=["leader", "on a bridge", "oncoming", "follower", "beside, in lane", "beside, astride lanes"],
)
def test_time_to_collision(measure, left, other, seconds):
    assert measure(1, 10.0, left=left, actors=other)["time_to_collision"] == pytest.approx(seconds, abs=0.05)


@pytest.mark.parametrize(
    ("speed", "left", "other", "at_fault"),
    [
        (5.0, 0.0, car(NOSE + 2.0), 1),
        (5.0, 0.0, car(NOSE + 2.0, vx=3.0), 1),
        (5.0, 0.0, (), 1),
        (0.0, 0.0, car(NOSE + 2.0, vx=-3.0), 0),
        (5.0, 0.0, car(-NOSE - 2.0, vx=9.0), 0),
        (-2.0, 0.0, car(-NOSE - 2.0, vx=1.0), 1),
        (5.0, 0.0, car(-0.5, 1.8, vx=5.0), 0),
        (5.0, 1.5, car(-0.5, 3.3, vx=5.0), 1),
    ],
    ids=["standing", "leader", "wall", "we stand", "from behind", "backed into", "side, in lane", "side, astride"],
)
def test_at_fault_collisions(measure, speed, left, other, at_fault):
    found = measure(0.2, speed, left=left, actors=other, touched=[Collision(7, ActorKind.VEHICLE, "vehicle.audi.a2")])
    assert (found["at_fault_collisions"], found["time_to_collision"]) == (at_fault, 0.0 if at_fault else 3.0)


@pytest.mark.parametrize(("gap", "speed"), [(1.9, 9.0), (2.1, None)])
def test_speed_beside_a_walker(measure, gap, speed):
    walker = Actor(7, ActorKind.WALKER, *STREET.moved(10.0, -CAR.width / 2 - 0.2 - gap), 0.2, 0.2)
    found = measure(2, 9.0, actors=[walker])
    assert (found.get("walker_passing_speed"), found["clearance"]) == (speed, pytest.approx(gap))


def test_the_drivable_area_ends_at_the_kerb_and_holds_the_bays(measure, kerbton):
    lane = kerbton.lanes[kerbton.locate(*STREET).lane]
    kerb = lane.width[0] / 2 + kerbton.lanes[lane.right].width[0] * (kerbton.lanes[lane.right].kind.name == "SHOULDER")
    assert measure(1, 5.0, left=CAR.width / 2 - kerb + 0.05)["off_drivable_area"] == 0.0
    assert measure(1, 5.0, left=CAR.width / 2 - kerb - 0.4)["off_drivable_area"] == pytest.approx(0.4, abs=0.01)
    assert measure(1, 5.0, Pose(-2000.0, 0.0, 0.0))["off_drivable_area"] == 10.0
    assert max(measure(0.1, 0.0, bay.box.pose)["off_drivable_area"] for bay in kerbton.parking_spaces[::7]) == 0.0


def test_the_wrong_way(measure):
    found = measure(4, 5.0, left=lambda t: 3.5 * (1.0 <= t < 3.0))
    assert (found["wrong_way_distance"], found["wrong_way_in_a_second"]) == pytest.approx((10.0, 5.0))
    assert found["worst_at"]["wrong_way_distance"] == 1.0


@pytest.mark.parametrize(("metres", "crossed"), [(3.5, 0), (4.4, 0), (4.8, 1), (7.0, 2)])
def test_the_avenues_solid_centre_line_counts_and_its_broken_lines_do_not(measure, metres, crossed):
    assert measure(8, 5.0, AVENUE, lambda t: metres * math.sin(math.pi * t / 8))["solid_lines_crossed"] == crossed


@pytest.mark.parametrize("dt", [0.02, 0.05, 0.1])
def test_comfort_is_by_the_second_at_any_tick_rate(measure, dt):
    assert measure(6, lambda t: 2.0 * t, dt=dt)["comfortable_windows"] == 1.0
    assert measure(4, lambda t: 2.6 * t, dt=dt)["nuplan_comfort"] == 0.0
    jolted = measure(5, lambda t: 5.0 + 2.0 * max(t - 2.5, 0.0), dt=dt)
    assert (jolted["comfortable_windows"], jolted["nuplan_comfort"]) == (0.8, 1.0)
    assert jolted["discomfort"]["jerk"] == 1 and jolted["discomfort"]["acceleration"] == 0


def stopping(braking):
    return lambda t: max(10.0 - braking * max(t - 1.0, 0.0), 0.0)


@pytest.mark.parametrize(
    ("other", "needless"),
    [((), 1), (car(30.0), 0), (car(30.0, -12.0, vy=6.0), 0), (car(30.0, 3.5), 1), (car(-12.0, vx=10.0), 1)],
    ids=["empty road", "standing ahead", "crossing", "in the next lane", "follower"],
)
def test_an_emergency_stop_needs_something_in_the_way(measure, other, needless):
    found = measure(4, stopping(7.0), actors=other)
    assert (found["emergency_stops"], found["emergency_stops_without_cause"]) == (1, needless)
    assert found["braking"] == pytest.approx(7.0)


def test_a_light_that_is_not_green_is_a_cause_and_firm_braking_is_no_emergency(measure, kerbton):
    light, start = before(kerbton, SignalKind.LIGHT, 30.0)
    for state, needless in ((LightState.YELLOW, 0), (LightState.GREEN, 1)):
        assert measure(4, stopping(7.0), start, lights={light: state})["emergency_stops_without_cause"] == needless
    assert measure(4, stopping(4.0))["emergency_stops"] == 0


@pytest.mark.parametrize(
    ("world", "metres"),
    [
        ({}, 2.0),
        ({"actors": car(9.0, -6.0, vy=10.0)}, 2.0),
        ({"actors": car(7.0)}, 0.0),
        ({"actors": car(2.0, -15.0, vy=10.0)}, 0.0),
        ({"manoeuvring": True}, 0.0),
    ],
    ids=["empty road", "a stream ahead", "blocked", "nose in the stream", "parking"],
)
def test_backing(measure, world, metres):
    assert measure(2, -1.0, **world)["backing_without_cause"] == pytest.approx(metres, abs=0.06)


@pytest.mark.parametrize(
    ("named", "other", "seconds"),
    [
        ("", car(8.0), 18.0),
        ("the weather", car(8.0), 18.0),
        ("actor 8", car(8.0), 18.0),
        ("actor 7", car(8.0), 0.0),
        ("exit blocked by actor 7", car(40.0), 0.0),
        ("actor 7", car(150.0), 18.0),
        ("actor 7", car(-8.0), 18.0),
        ("actor 7", car(8.0, -4.0), 8.0),
        ("actor 7", car(250.0, 3.5, vx=-12.0), 0.0),
        ("actor 7", car(80.0, vx=12.0), 18.0),
        ("planning", (), 18.0),
    ],
)
def test_a_wait_for_an_actor_must_be_borne_out(measure, named, other, seconds):
    found = measure(20, 0.0, actors=other, waiting_for=named, dt=0.1)
    assert found["stand_without_cause"] == pytest.approx(seconds, abs=0.6)


def test_a_wait_for_a_signal_must_be_borne_out(measure, kerbton):
    def unexplained(start, named, lights=None):
        return round(measure(12, 0.0, start, lights=lights, waiting_for=named, dt=0.1)["stand_without_cause"])

    light, start = before(kerbton, SignalKind.LIGHT, 5.0)
    assert unexplained(start, f"light {light}", {light: LightState.RED}) == 0
    assert unexplained(start, f"light {light}", {light: LightState.GREEN}) == 10
    assert unexplained(STREET, f"light {light}", {light: LightState.RED}) == 10
    assert unexplained(start, f"light {light}", {light: LightState.OFF}) == 5
    sign, start = before(kerbton, SignalKind.STOP, 2.0)
    assert (unexplained(start, f"stop sign {sign}"), unexplained(STREET, f"stop sign {sign}")) == (5, 10)


def test_standing_on_a_crosswalk_counts_once_the_car_has_moved(measure, kerbton):
    outline = kerbton.crosswalks[0].outline
    for over, seconds in ((0.5, 2.0), (-0.1, 0.0)):
        start = Pose(outline[:, 0].min() - NOSE - 1.0 + over, outline[:, 1].mean(), 0.0)
        assert measure(3, lambda t: float(t < 1.0), start)["stand_on_crosswalk"] == pytest.approx(seconds, abs=0.06)
    assert measure(3, 0.0, start.moved(3.0))["stand_on_crosswalk"] == 0.0


def test_a_scene_that_is_not_a_number_is_passed_over(measure):
    found = measure(3, 5.0, left=lambda t: math.nan if t == 1.0 else 0.0, actors=car(math.nan))
    assert all(math.isfinite(found[figure.name]) for figure in FIGURES if figure.name in found)


def test_expect_bounds_the_measures_and_gives_margins(measure):
    found = measure(3, STREET_LIMIT + 2.0)
    expect = Expect(max_speeding=0.5, min_time_to_collision=1.0, max_walker_passing_speed=3.0)
    assert expect.margins(found) == pytest.approx({"max_speeding": -1.5, "min_time_to_collision": 2.0}, abs=0.01)
    text = "drove 2.00 m/s over the limit; expected at most 0.5 (worst at 0.0 s)"
    assert list(expect.complaints(found)) == [("max_speeding", text)]


def test_a_batch_takes_the_worst_the_sum_or_the_mean_by_ticks():
    short = {"ticks": 100, "speeding": 2.0, "time_to_collision": 1.0, "emergency_stops": 1, "progress": 0.2}
    long = {"ticks": 300, "speeding": 1.0, "time_to_collision": 3.0, "emergency_stops": 2, "progress": 0.6}
    expected = {"speeding": 2.0, "time_to_collision": 1.0, "emergency_stops": 3, "progress": 0.5}
    assert over_batch([short, {}, long]) == expected
