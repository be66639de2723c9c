import pytest

from kerbline.config.errors import InputError
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import LightState
from kerbline.simulator.lights import Lights
from kerbline.simulator.world import BuiltinWorld

START = Pose(-200.0, -1.75, 0.0)


@pytest.fixture
def world(kerbton):
    world = BuiltinWorld(kerbton)
    world.spawn_ego(START, 0.0)
    return world


def shown(lights, ticks):
    states = []
    for _ in range(ticks):
        states.append(lights.states.copy())
        lights.step(0.05)
    return states


def test_controllers_take_turns_at_10_s_green_3_yellow_2_red(kerbton):
    lights = Lights(kerbton)
    group = max(kerbton.controllers, key=len)
    firsts = [lights.index[controller.signal_ids[0]] for controller in group]
    history = shown(lights, 300 * len(group))
    turn = [LightState.GREEN] * 200 + [LightState.YELLOW] * 60
    for i, light in enumerate(firsts):
        expected = [LightState.RED] * len(history)
        expected[300 * i : 300 * i + len(turn)] = turn
        assert [states[light] for states in history] == expected


def test_lights_can_be_frozen_retimed_and_reset(kerbton):
    lights = Lights(kerbton)
    light = lights.group(0)[0]
    lights.freeze(light, True)
    assert shown(lights, 400)[-1][light] == LightState.GREEN
    lights.freeze(None, False)
    lights.set_time(light, LightState.GREEN, 1.0)
    assert shown(lights, 30)[-1][light] == LightState.YELLOW
    assert lights.table()[light] == pytest.approx([1, 3, 2, 0.5, 0])
    lights.reset(light)
    assert lights.states[light] == LightState.GREEN and lights.table()[light] == pytest.approx([1, 3, 2, 0, 0])


def test_a_held_light_ignores_its_cycle_until_given_back(world):
    before = world.observe().lights
    signal = next(signal for signal, state in before.items() if state == LightState.GREEN)
    world.set_light(signal, LightState.RED)
    for _ in range(220):
        world.tick()
        assert world.observe().lights[signal] == LightState.RED
    world.set_light(signal, None)
    assert world.observe().lights[signal] == LightState.YELLOW and before[signal] == LightState.GREEN
    with pytest.raises(InputError, match="no traffic light 'nowhere'"):
        world.set_light("nowhere", None)


def test_the_ego_is_seen_at_its_rear_axle(world):
    assert world.observe().ego.pose == pytest.approx(START.moved(-1.389))


def test_a_scripted_actor_is_where_it_was_moved_after_the_tick_and_then_stands(world):
    middle = START.moved(20.0)
    van = world.spawn("vehicle.ford.ambulance", middle, 0.0)
    assert world.spawn("static.prop.barrel", middle, 0.0) is None
    world.move(van, middle.moved(0.5), 0.0, 10.0)
    world.set_siren(van, True)
    assert world.observe().actors[0].pose == pytest.approx(middle)
    world.tick()
    seen = world.observe().actors.find(van)
    assert (*seen.pose, seen.speed, seen.siren) == pytest.approx((*middle.moved(0.5), 10.0, True))
    world.tick()
    assert world.observe().actors.find(van).speed == 0
    world.remove(van)
    world.tick()
    assert not len(world.observe().actors)


def test_ids_survive_others_coming_and_going(world):
    barrels = {world.spawn("static.prop.barrel", START.moved(10.0 + i), 0.0): START.x + 10 + i for i in range(150)}
    for barrel in list(barrels)[::3]:
        world.remove(barrel)
        del barrels[barrel]
    world.tick()
    assert {actor.id: actor.x for actor in world.observe().actors} == barrels
