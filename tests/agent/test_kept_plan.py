"""A routine plan is driven for a few ticks, and any news has the next tick planned."""

from dataclasses import replace
from pathlib import Path

import pytest

from kerbline.agent.driver import Driver, Mission
from kerbline.config.settings import load_settings
from kerbline.planners.road import registry
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.scene import LightState, StopSign
from kerbline.simulator.world import BuiltinWorld
from tests.behaviour.watching import play_and_watch

START, GOAL = Pose(-200.0, -111.75, 0.0), Waypoint(-60.0, -111.75)


class Drive:
    """Along a straight, behind a car that drives at 6 m/s and past one that is parked."""

    def __init__(self, town, *overrides):
        self.world = BuiltinWorld(town)
        self.driver = Driver(town, self.world.spawn_ego(START, 0.0), load_settings(None, overrides))
        self.driver.start(Mission(plan_route(town, [Waypoint(*START[:2]), GOAL])))

    def scene(self, leader=None, parked=None, more=()):
        scene = self.world.observe()
        ahead = Actor(1, ActorKind.VEHICLE, START.x + 14.0 + 6.0 * scene.t, START.y, 0.0, 2.3, 1.0, vx=6.0)
        beside = Actor(2, ActorKind.VEHICLE, START.x + 40.0, START.y - 3.6, 0.0, 2.3, 1.0)
        actors = [ahead._replace(**leader or {}), beside._replace(**parked or {}), *more]
        return replace(scene, actors=Actors.of(actors))

    def plans(self, scene=None):
        """Take a step. True if it was planned."""
        self.step = self.driver.step(scene or self.scene())
        self.world.apply(self.step.command)
        self.world.tick()
        assert not self.step.fault
        return self.step.trajectory.t0 == self.step.scene.t

    def cruise(self):
        """Until just after a plan that would be kept."""
        planned = [self.plans() for _ in range(100)]
        while not self.plans():
            pass
        return planned


def test_few_ticks_are_planned_and_the_car_drives_as_if_all_were(kerbton):
    keeping, planning = Drive(kerbton), Drive(kerbton, "keep_plan_ms=0")
    planned = [(keeping.plans(), planning.plans()) for _ in range(160)]
    some, every = zip(*planned[40:], strict=True)
    assert all(every) and sum(some) < len(some) / 3
    assert all(any(some[tick : tick + 5]) for tick in range(len(some) - 5))
    assert keeping.step.scene.ego[:4] == pytest.approx(planning.step.scene.ego[:4], abs=0.15)


def walker(drive, ahead):
    return Actor(3, ActorKind.WALKER, drive.world.observe().ego.x + ahead, START.y - 3.0, 0.0, 0.2, 0.2)


def with_ego(scene, **changes):
    return replace(scene, ego=scene.ego._replace(**changes))


NEWS = {
    "the leader brakes": lambda drive: drive.scene(leader={"vx": 5.7}),
    "the leader steers": lambda drive: drive.scene(leader={"vy": 0.3}),
    "a siren": lambda drive: drive.scene(leader={"siren": True}),
    "a door opens": lambda drive: drive.scene(parked={"half_width": 1.4}),
    "something is moved": lambda drive: drive.scene(parked={"y": START.y - 3.0}),
    "somebody appears": lambda drive: drive.scene(more=[walker(drive, 25.0)]),
    "a light changes": lambda drive: replace(drive.scene(), lights={"7": LightState.RED}),
    "a stop sign": lambda drive: replace(drive.scene(), stop_signs=(StopSign("s", Box(0, 0, 0, 1, 1), 0.0),)),
    "the car is pushed aside": lambda drive: with_ego(drive.scene(), y=START.y + 0.2),
    "the car is held back": lambda drive: with_ego(drive.scene(), speed=3.0),
    "a new greatest speed": lambda drive: drive.driver.set_max_speed(3.0),
    "a new offset": lambda drive: drive.driver.set_offset(0.3),
}


@pytest.mark.parametrize("news", NEWS)
def test_news_is_planned_for_on_its_own_tick(kerbton, news):
    drive = Drive(kerbton)
    drive.cruise()
    assert drive.plans(NEWS[news](drive))


def test_what_is_far_off_or_set_again_is_no_news(kerbton):
    drive = Drive(kerbton)
    drive.cruise()
    drive.driver.set_offset(0.0)
    assert not drive.plans(drive.scene(more=[walker(drive, 90.0)]))


def test_every_tick_is_planned_while_somebody_moves_across_the_road_close_ahead(kerbton):
    drive = Drive(kerbton)
    drive.cruise()
    away = walker(drive, 15.0)._replace(yaw=-1.57, vy=-1.0)
    assert all(drive.plans(drive.scene(more=[away._replace(y=away.y - 0.05 * tick)])) for tick in range(10))


def test_every_tick_of_a_cut_in_is_planned():
    steps = play_and_watch(Path(__file__).parents[1] / "behaviour" / "half-cut-in.yaml")[1]
    drifting = [step for step in steps if len(step.scene.actors) and abs(step.scene.actors[0].vy) > 0.7]
    assert len(drifting) > 20 and all(step.trajectory.t0 == step.scene.t for step in drifting)


def test_a_light_that_is_changed_in_the_same_mapping_is_news(kerbton):
    drive, lights = Drive(kerbton), {"7": LightState.GREEN}
    drive.cruise()
    assert drive.plans(replace(drive.scene(), lights=lights)) and not drive.plans(replace(drive.scene(), lights=lights))
    lights["7"] = LightState.RED
    assert drive.plans(replace(drive.scene(), lights=lights))


def test_a_car_that_stands_in_a_queue_keeps_its_plan_and_moves_off_with_the_queue(kerbton):
    drive = Drive(kerbton)
    planned = [drive.plans(drive.scene(leader={"x": START.x + 8.5, "vx": 0.0})) for _ in range(30)]
    assert sum(planned[10:]) == 4 and drive.step.scene.ego.speed < 0.01
    for tick in range(30):
        drive.plans(drive.scene(leader={"x": START.x + 8.5 + 0.2 * tick, "vx": 4.0}))
    assert drive.step.scene.ego.speed > 0.5


def test_the_last_plan_of_a_manoeuvre_is_not_kept():
    steps = play_and_watch("slalom")[1]
    ends = [row for row, step in enumerate(steps) if step.reason == "back in lane" != steps[row - 1].reason]
    assert ends and all(steps[row + 1].trajectory.t0 == steps[row + 1].scene.t for row in ends)


def test_advice_is_always_fresh(kerbton):
    drive = Drive(kerbton)
    drive.cruise()
    assert drive.driver.advise(scene := drive.scene()).step.trajectory.t0 == scene.t


@pytest.mark.parametrize("override", ["perception.source=detections", "lag.stitch=false", "planner=mine"])
def test_some_settings_plan_on_every_tick(kerbton, monkeypatch, override):
    monkeypatch.setitem(registry._factories, "mine", lambda solver: registry.make_planner("piecewise-jerk"))
    assert all(Drive(kerbton, override).cruise())
