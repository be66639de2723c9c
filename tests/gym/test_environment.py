import itertools

import numpy as np
import pytest

from kerbline import InputError

gymnasium = pytest.importorskip("gymnasium")
NAME = "kerbline.gym:Kerbline-v0"
RIG = [
    {"type": "sensor.camera.rgb", "id": "rgb", "z": 2.0, "width": 8, "height": 4},
    {"type": "sensor.lidar.ray_cast", "id": "lidar", "z": 2.5, "points_per_second": 5000},
    {"type": "sensor.other.radar", "id": "radar", "x": 2.5, "z": 1.0},
]
FULL_THROTTLE = {"steer": 0.0, "throttle": 1.0, "brake": 0.0}


def play(env, choose, **reset):
    _, info = env.reset(**reset)
    total, infractions, is_over = 0.0, [], False
    while not is_over:
        _, reward, terminated, truncated, info = env.step(choose(info))
        total, infractions, is_over = total + reward, [*infractions, *info["infractions"]], terminated or truncated
    return total, infractions, info


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")
@pytest.mark.parametrize(
    "arguments", [{"traffic": 5, "rig": RIG}, {"scenarios": "lead-brakes", "action": "route", "expert": True}]
)
def test_it_passes_gymnasiums_check(arguments):
    from gymnasium.utils.env_checker import check_env

    check_env(gymnasium.make(NAME, **arguments).unwrapped)


def test_vector_environments_agree_with_each_other():
    seen = []
    for mode in ("sync", "async"):
        envs = gymnasium.make_vec(NAME, 2, mode, traffic=3)
        envs.reset(seed=4)
        for _ in range(20):
            observations, *_, infos = envs.step(
                {key: np.full(2, value, np.float32) for key, value in FULL_THROTTLE.items()}
            )
        seen.append(observations["measurements"]["pos_global"].copy())
        envs.close()
        assert infos["progress"].shape == (2,) and (observations["measurements"]["speed"] > 1).all()
    assert (seen[0] == seen[1]).all() and (seen[0][0] != seen[0][1]).any()


def test_the_observation_is_a_policys_as_arrays():
    from kerbline.gym import as_arrays

    scenarios, classes = gymnasium.make(NAME, scenarios=["roadworks", "queue-at-red"]), set()
    trips = gymnasium.make(NAME, traffic=40, walkers=20)
    for env, seed in itertools.product((scenarios, trips), range(3)):
        env.reset(seed=seed)
        for _ in range(30):
            observation = env.step(FULL_THROTTLE)[0]
        expected = as_arrays(env.unwrapped.frame()[0])
        rows, expected_rows = (sorted(each["boxes"].round(2).tolist()) for each in (observation, expected))
        assert np.array(rows) == pytest.approx(np.array(expected_rows), abs=0.02)
        assert gymnasium.utils.env_checker.data_equivalence(observation["measurements"], expected["measurements"])
        assert (observation["bev_no_car_semantics"] == expected["bev_no_car_semantics"]).all()
        classes |= set(observation["boxes"][:, 0])
    assert classes == {0, 1, 2, 3, 4, 6, 7}


@pytest.mark.parametrize("action", ["controls", "route"])
def test_the_experts_action_drives_round_roadworks(action):
    env = gymnasium.make(NAME, scenarios="roadworks", action=action, expert=True)
    total, infractions, info = play(env, lambda info: info["expert"], seed=0)
    assert (total, infractions, info["status"]) == (pytest.approx(100), [], "Perfect")


def test_the_rewards_add_up_to_the_driving_score_of_a_generated_case():
    env = gymnasium.make(NAME, families="leader")
    total, infractions, _ = play(env, lambda info: FULL_THROTTLE, seed=1)
    assert "collisions_vehicle" in infractions
    assert total == pytest.approx(env.unwrapped.record["scores"]["score_composed"]) and total < 60


@pytest.mark.parametrize(
    ("arguments", "said"),
    [({"families": "leeder"}, "leader"), ({"scenarios": "park-parallel"}, "park"), ({"action": "pedals"}, "controls")],
)
def test_bad_arguments_are_refused(arguments, said):
    with pytest.raises(InputError, match=said):
        gymnasium.make(NAME, **arguments)
