import numpy as np
import pytest

from kerbline.perception.pipeline import Perceiver
from kerbline.perception.tracking import Tracker
from kerbline.scene.actors import Actor, ActorKind
from tests.perception.sightings import BUS, car, perception, scene

CONE = Actor(1, ActorKind.PROP, 30.0, 0.0, 0.0, 0.2, 0.2, height=0.7)


class Watch:
    def __init__(self, **settings):
        self.tracker, self.t = Tracker(perception(**settings)), 0.0

    def see(self, *actors, seconds=0.05):
        for _ in range(round(seconds / 0.05)):
            self.t += 0.05
            now = scene(*actors, t=self.t)
            tracks = self.tracker.update(now, now.actors)
        return tracks


@pytest.mark.parametrize("actor", [CONE, car(30.0), car(30.0, vx=8.0)])
def test_a_lost_actor_is_carried_on_for_a_while_and_then_dropped(actor):
    watch = Watch()
    watch.see(actor)
    assert watch.see(seconds=1.0).actors[0].x == pytest.approx(30.0 + actor.vx)
    assert not len(watch.see(seconds=15.0).actors)


def test_what_stands_out_of_sight_is_remembered_until_its_place_is_seen_empty():
    watch = Watch(line_of_sight=True)
    watch.see(car(30.0))
    assert watch.see(BUS, seconds=20.0).actors.find(1)
    assert not watch.see(seconds=15.0).actors.find(1)


def test_history_follows_the_id_and_not_the_row():
    watch = Watch()
    watch.see(car(30.0, vx=5.0), car(50.0, id=2), seconds=0.1)
    tracks = watch.see(car(50.0, id=2), car(30.0), seconds=2.0)
    assert dict(zip(tracks.actors.ids, tracks.has_moved, strict=True)) == {1: 1.0, 2: 0.0}
    assert tracks.still_for == pytest.approx(2.0, abs=0.1)


def test_braking_is_measured_through_lost_detections():
    watch = Watch()
    for tick in range(40):
        tracks = watch.see(*([car(30.0, vx=12.0 - 3.0 * watch.t)] if tick % 3 == 0 else []))
    assert tracks.acceleration[0] == pytest.approx(-3.0, abs=0.2)


@pytest.mark.parametrize("speed", [0.0, 10.0])
def test_noise_is_filtered_without_lag(speed):
    watch, rng, errors = Watch(noise=0.3), np.random.default_rng(0), []
    for tick in range(100):
        x = 30.0 + speed * 0.05 * tick
        track = watch.see(car(*rng.normal((x, 0.0), 0.3), vx=speed)).actors[0]
        errors.append(np.hypot(track.x - x, track.y))
    assert np.mean(errors[40:]) < 0.15


def test_an_actor_that_jumps_is_followed_at_once():
    watch = Watch(noise=0.3)
    watch.see(car(30.0), seconds=2.0)
    assert watch.see(car(45.0)).actors[0].x == 45.0


def test_what_is_out_of_range_or_flat_is_not_tracked():
    assert Watch(range=40).see(CONE._replace(height=0.05), car(50.0, id=2), car(35.0, id=3)).actors.ids.tolist() == [3]


def test_a_clock_that_runs_back_clears_the_memory():
    watch = Watch()
    watch.see(CONE, seconds=1.0)
    watch.t = 0.0
    assert not len(watch.see().actors)


def hunt(watch, seconds):
    """A car at 9 m/s whose driver goes from throttle to brake and back every second."""
    times = np.arange(0.0, seconds, 0.05)
    return [watch.see(car(9.0 * t, vx=9.0 + 0.9 * np.sin(2 * np.pi * t))) for t in times]


def test_a_driver_who_hunts_is_tracked_at_a_steady_speed():
    settled = hunt(Watch(), 6.0)[60:]
    assert all(abs(each.acceleration[0]) < 1.0 and abs(each.actors[0].vx - 9.0) < 0.35 for each in settled)


@pytest.mark.parametrize(("braking", "within"), [(8.0, 0.35), (3.0, 0.7)])
def test_real_braking_by_such_a_driver_is_still_seen(braking, within):
    watch = Watch()
    hunt(watch, 6.0)
    for t in np.arange(0.0, within, 0.05):
        tracks = watch.see(car(54.0 + 9.0 * t, vx=9.0 - braking * t))
    assert tracks.acceleration[0] < -0.6 * braking and tracks.speed[0] == pytest.approx(9.0 - braking * t)


def test_one_sample_neither_starts_nor_stops_an_actor():
    parked, driving = Watch(), Watch()
    parked.see(car(30.0), seconds=1.0)
    assert (parked.see(car(30.0, vx=4.0)).speed[0], parked.see(car(30.0)).has_moved[0]) == (0.0, 0.0)
    for tick in range(20):
        tracks = driving.see(car(30.0 + 0.4 * tick, vx=8.0 * (tick < 19)))
    assert tracks.speed[0] == 8.0


def test_noisy_velocities_and_new_ids_leave_a_parked_car_parked():
    watch, rng = Watch(), np.random.default_rng(0)
    for tick in range(400):
        tracks = watch.see(car(30.0, id=1 + tick // 40, vx=rng.normal(0, 0.2), vy=rng.normal(0, 0.2)))
    assert tracks.actors.ids.tolist() == [1] and tracks.still_for[0] > 19.0


def detect(ways, seconds, **settings):
    """The tracks on each tick, of actors that are functions of time, from faulty boxes alone."""
    settings = perception(source="detections", boxes_only=True, noise=0.1, dropout=0.05, **settings)
    perceiver = Perceiver(settings, None, None)
    return [perceiver.perceive(scene(*(way(t) for way in ways), t=t))[1] for t in np.arange(0.0, seconds, 0.05)]


def test_from_boxes_alone_each_actor_keeps_one_track_and_false_boxes_get_none():
    ways = [lambda t: car(30.0), lambda t: car(8.0 * t, 2.5, id=2), lambda t: car(100.0 - 8.0 * t, 5.0, id=3)]
    history = detect(ways, 12.0, false_boxes=1.0, flipped_headings=0.2, wrong_kinds=0.1, heading_noise=2)[20:]
    assert len({tuple(sorted(each.actors.ids)) for each in history}) == 1
    parked, away, towards = sorted(history[-1].actors, key=lambda actor: actor.y)
    assert (parked.vx, away.vx, towards.vx) == pytest.approx((0.0, 8.0, -8.0), abs=0.4)
    assert np.cos([away.yaw, towards.yaw]) == pytest.approx([1.0, -1.0], abs=0.01)
    assert history[-1].still_for.max() > 11.0 and history[-1].has_moved.sum() == 2
    assert {actor.kind for each in history for actor in each.actors} == {ActorKind.VEHICLE}


def test_hard_braking_shows_in_boxes_within_half_a_second():
    tracks = detect([lambda t: car(20.0 + 12.0 * t - 4.0 * max(t - 2.0, 0.0) ** 2)], 2.55)[-1]
    assert tracks.acceleration[0] < -4.0 and tracks.speed[0] < 10.0


@pytest.mark.parametrize(("confidence", "ticks"), [(1.0, 3), (0.3, 9)])
def test_a_doubtful_detection_takes_longer_to_be_believed(confidence, ticks):
    watch = Watch(source="detections")
    watch.see()
    shown = [len(watch.see(car(30.0, confidence=confidence)).actors) for _ in range(ticks)]
    assert shown == [0] * (ticks - 1) + [1]


@pytest.mark.parametrize(
    ("size", "kind"),
    [
        ((2.3, 1.0, 1.5), "VEHICLE"),
        ((0.85, 0.3, 1.7), "CYCLIST"),
        ((0.2, 0.2, 1.1), "WALKER"),
        ((0.2, 0.2, 0.7), "PROP"),
    ],
)
def test_an_unknown_kind_is_told_by_its_size_and_only_a_car_has_doors(size, kind):
    actor = Actor(5, ActorKind.UNKNOWN, 30.0, 0.0, 0.0, *size[:2], height=size[2])
    known, tracks = Perceiver(perception(source="detections"), None, None).perceive(scene(actor))
    assert tracks.actors[0].kind.name == kind and known.doors == ({5} if kind == "VEHICLE" else set())


def test_a_walker_who_is_wedged_stands_whatever_its_velocity_says():
    watch, walker = Watch(), Actor(1, ActorKind.WALKER, 10.0, 0.0, 0.0, 0.2, 0.2, vx=1.1)
    assert watch.see(walker, seconds=1.0).speed[0] > 1.0
    assert watch.see(walker, seconds=4.0).still_for[0] > 1.0
    assert watch.see(walker._replace(x=10.05)).speed[0] > 1.0
