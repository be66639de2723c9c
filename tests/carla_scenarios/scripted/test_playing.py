"""Scripts and expectations, with an ego that is put where the test wants it."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from kerbline.carla_scenarios.measures.base import Standpoint
from kerbline.carla_scenarios.measures.panel import Panel
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.config.settings import load_settings
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import CarState, LightState
from kerbline.simulator.world import BuiltinWorld

AVENUE = "mission: {from: {x: -220, y: 5.25}, to: {x: 60, y: 5.25}}\n"
STREET = "mission: {from: {x: -210, y: 111.75}, to: {ahead: 150}}\n"


@pytest.fixture
def rehearse(kerbton, tmp_path):
    """Plays a scenario around a ghost whose middle is at `pose`, or `speed` x time along the route."""

    def rehearse(text, seconds, speed=0.0, pose=None, seed=0):
        (tmp_path / "s.yaml").write_text(f"map: Kerbton\n{text}")
        play, world = Play(load_scenario(tmp_path / "s.yaml"), kerbton, seed), BuiltinWorld(kerbton, dt=0.1)
        vehicle, track, scenes = world.spawn_ego(Pose(0.0, -300.0, 0.0), 0.0), play.journey.track, []

        def observe(true=world.observe):
            scene = true()
            middle = pose or track.path.pose_at(speed * scene.t)
            return replace(scene, ego=CarState(*middle.moved(-vehicle.centre_ahead), speed))

        world.observe = observe
        play.start(world, kerbton, play.journey.route)
        panel = Panel(kerbton, vehicle, load_settings().driving, world.dt)
        for _ in range(round(seconds / world.dt)):
            panel.add(observe(), [], Standpoint(0.0, play.journey.route.points, False))
            play.tick(observe())
            world.tick()
            scenes.append(observe())
        play.measures = panel.summary()
        play.finish(scenes[-1])
        assert not len(world.observe().actors)
        return scenes, play.failures()

    return rehearse


@pytest.mark.parametrize(
    ("place", "expected"),
    [
        ("{ahead: 30, right: 0.5}", (-190, -5.75, 0)),
        ("{ahead: 30, in: left_lane}", (-190, -1.75, 0)),
        ("{ahead: 30, in: oncoming_lane}", (-190, 1.75, 180)),
        ("{ahead: 30, in: pavement, turn: -90}", (-190, -8.25, 90)),
        ("{ahead: 30, in: far_pavement}", (-190, 8.25, 0)),
        ("{road: 1, lane: 2, s: 100, ahead: 10}", (-138, 5.25, 180)),
        ("{x: -100, y: 20, yaw: 45}", (-100, -20, -45)),
        ("{x: 87, y: -105, in: bay}", (87.5, 105.25, 0)),
        ("{x: 84, y: 44, in: bay}", (83.58, -43.5, 120)),
    ],
)
def test_places_are_in_carlas_frame(rehearse, place, expected):
    actor = rehearse(AVENUE + f"actors: {{a: {{at: {place}}}}}", 0.1)[0][0].actors[0]
    assert (actor.x, actor.y) == pytest.approx(expected[:2], abs=0.05)
    assert math.cos(actor.yaw - math.radians(expected[2])) > 0.9999


def test_an_actor_changes_lane_when_the_ego_is_near_and_then_brakes(rehearse):
    script = "[{when: {ego_within: 20}, change_lane: right, over: 10}, {when: {travelled: 10}, speed: 0}]"
    scenes, _ = rehearse(
        AVENUE + f"actors: {{a: {{at: {{ahead: 40, in: left_lane}}, speed: 5, script: {script}}}}}", 8.5, 10
    )
    assert scenes[38].actors[0].y == pytest.approx(-1.75) and scenes[52].actors[0].yaw < -0.3
    assert scenes[-1].actors[0].y == pytest.approx(-5.25) and scenes[-1].actors[0].speed == 0.0


def test_an_actor_turns_as_told(rehearse):
    scenes, _ = rehearse(AVENUE + "actors: {a: {at: {x: -30, y: 1.75}, speed: 10, turns: [left]}}", 7)
    assert scenes[-1].actors[0].x == pytest.approx(1.75, abs=0.05) and scenes[-1].actors[0].y > 30


def test_a_careful_actor_stops_short_of_the_ego(rehearse):
    text = AVENUE + "actors: {a: {at: {ahead: 0}, speed: 13, careful: true}}"
    last = rehearse(text, 12, pose=Pose(-150, -5.25, 0))[0][-1].actors[0]
    assert last.speed < 0.2 and 1.5 < -150 - 2.45 - last.x - last.half_length < 4


def test_a_flow_keeps_its_spacing_repeats_with_its_seed_and_ends(rehearse):
    text = AVENUE + "flows: {f: {at: {x: -20, y: -1.75}, speed: 10, spacing: [15, 30], filled: true, until: {time: 5}}}"
    scenes, _ = rehearse(text, 10)
    x = sorted(actor.x for actor in scenes[45].actors)
    assert len(x) > 6 and all(15 <= b - a <= 31 for a, b in pairwise(x))
    assert max(actor.x for actor in scenes[-1].actors) < -69
    assert (rehearse(text, 1)[0][-1].actors.boxes == scenes[9].actors.boxes).all()


def test_lights_are_held_by_approach(rehearse, kerbton):
    scenes, _ = rehearse(
        AVENUE + "lights: [{ego: red, oncoming: yellow, cross: green}, {when: {time: 1}, ego: green}]", 2
    )
    centre = {(round(s.pose.x), round(s.pose.y)): s.id for s in kerbton.signals.values() if s.kind == 0}
    west, east, south = centre[-12, -8], centre[12, 8], centre[4, -12]
    assert [scenes[5].lights[i] for i in (west, east, south)] == [LightState.RED, LightState.YELLOW, LightState.GREEN]
    assert scenes[-1].lights[west] == LightState.GREEN


@pytest.mark.parametrize(
    ("expect", "failure"),
    [
        ("clearance: 1.5, max_passing_speed: 11, min_passing_speed: 9, max_stand_in_junction: 0", None),
        ("clearance: 2", "came within 1.66 m"),
        ("max_passing_speed: 8", "passed an actor at 10.0 m/s; expected at most 8"),
        ("min_passing_speed: 12", "expected at least 12"),
        ("passed_by: a", "did not let 'a' by"),
    ],
)
def test_expectations_while_passing(rehearse, expect, failure):
    actors = "actors: {a: {model: vehicle.lincoln.mkz_2020, at: {ahead: 20, in: left_lane}}}\n"
    text = AVENUE + actors + f"expect: {{{expect}}}"
    failures = rehearse(text, 1.9, 10)[1]
    assert failures == [] if failure is None else failure in failures[0]


@pytest.mark.parametrize(
    ("text", "pose", "failure"),
    [
        (AVENUE + "expect: {max_stand_in_junction: 1}", Pose(0, -5.25, 0), "stood in a junction"),
        (STREET + "expect: {max_stand_in_oncoming_lane: 1}", Pose(-150, -110.5, 0), "stood in the oncoming lane"),
        (STREET + "expect: {max_stand_in_oncoming_lane: 1}", Pose(-150, -111.75, 0), None),
        (STREET.replace("}}", "}, park: true}"), Pose(-60, -111.75, 0), "did not park"),
        (STREET.replace("}}", "}, park: true}"), Pose(87.8, 105.25, 0), "parked 0.30 m"),
        (STREET.replace("}}", "}, park: true}"), Pose(87.6, 105.25, 0.02), None),
        (STREET + "actors: {a: {at: {ahead: 50}}, b: {at: {ahead: 51}}}", Pose(0, 0, 0), "'b' never entered"),
    ],
)
def test_expectations_while_standing(rehearse, text, pose, failure):
    failures = rehearse(text, 2, pose=pose)[1]
    assert failures == [] if failure is None else failure in failures[0]


@pytest.mark.parametrize(("goal", "held"), [(60, 1), (220, 2)])
def test_route_holds_every_light_on_the_way(rehearse, goal, held):
    mission = f"mission: {{from: {{x: -60, y: 5.25}}, to: {{x: {goal}, y: 5.25}}}}\n"
    scenes, _ = rehearse(mission + "lights: [{route: yellow}]", 0.2)
    assert list(scenes[-1].lights.values()).count(LightState.YELLOW) == held
