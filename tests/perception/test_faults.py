from dataclasses import replace

import numpy as np
import pytest

from kerbline.perception.faults import FaultInjector
from kerbline.scene.actors import KIND, VX, YAW, X, Y
from kerbline.scene.scene import LightState
from tests.perception.sightings import BUS, car, perception, scene

CROWD = [car(0.1 * i, 20.0, id=i, vx=3.0) for i in range(1000)]


def seen(actors, seed=0, **settings):
    return FaultInjector(perception(seed=seed, **settings))(scene(*actors)).actors


def test_by_default_everything_is_seen_as_it_is():
    assert list(seen([car(30.0), BUS])) == [car(30.0), BUS]


def test_line_of_sight_leaves_out_what_is_hidden():
    assert list(seen([car(30.0), BUS], line_of_sight=True)) == [BUS]


def test_dropout_loses_its_share():
    assert len(seen(CROWD, dropout=0.3)) == pytest.approx(700, abs=50)


def test_noise_moves_positions_only_and_leaves_the_scene_alone():
    now = scene(*CROWD)
    errors = FaultInjector(perception(noise=0.2))(now).actors.table - now.actors.table
    assert errors[:, [X, Y]].std(axis=0) == pytest.approx(0.2, abs=0.02)
    assert not np.delete(errors, [X, Y], axis=1).any()
    assert list(now.actors) == CROWD


def test_the_seed_decides_and_the_order_of_the_actors_does_not():
    first, backwards, other = (
        list(seen(actors, seed, noise=0.2, dropout=0.3)) for actors, seed in ((CROWD, 1), (CROWD[::-1], 1), (CROWD, 2))
    )
    assert first == backwards != other


def test_each_fault_of_a_box_comes_at_its_rate():
    table = seen(CROWD, velocity_noise=0.2, heading_noise=3, flipped_headings=0.1, wrong_kinds=0.2).table
    flipped = np.abs(table[:, YAW]) > 2.0
    assert table[:, VX].std() == pytest.approx(0.2, abs=0.02)
    assert np.degrees(table[~flipped, YAW].std()) == pytest.approx(3.0, abs=0.3)
    assert (flipped.mean(), (table[:, KIND] != 0).mean()) == pytest.approx((0.1, 0.2), abs=0.03)


def test_false_boxes_id_switches_and_unknown_lights_come_at_their_rates():
    inject = FaultInjector(perception(false_boxes=0.5, id_switches=0.25, unknown_lights=0.1))
    scenes = [inject(replace(scene(car(90.0), t=t), lights={"7": LightState.RED})) for t in np.arange(0, 200, 0.1)]
    assert sum(len(each.actors) - 1 for each in scenes) == pytest.approx(100, abs=25)
    assert len({each.actors[0].id for each in scenes}) == pytest.approx(50, abs=18)
    assert sum(each.light("7") == LightState.UNKNOWN for each in scenes) == pytest.approx(200, abs=40)


def test_boxes_only_leaves_no_id_and_no_velocity():
    assert list(seen([car(30.0, vx=3.0, yaw_rate=0.1)], boxes_only=True)) == [car(30.0, id=0)]
