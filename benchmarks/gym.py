"""Steps a second of the Gymnasium environment with 20 cars, in CPU time. Resets count; the policy does not."""

import time
from typing import Any

import gymnasium
import numpy as np

from benchmarks.common import print_table

STEPS = 20_000


def follow_the_route(observation: dict[str, Any]) -> dict[str, float]:
    measurements = observation["measurements"]
    ahead, right = measurements["route_original"][3].tolist()
    return {"steer": float(np.arctan2(right, ahead)), "throttle": 0.6 * float(measurements["speed"] < 8), "brake": 0.0}


def steps_a_second(steps: int, **arguments: Any) -> float:
    env = gymnasium.make("kerbline.gym:Kerbline-v0", traffic=20, **arguments)
    observation, _ = env.reset(seed=0)
    env.step(follow_the_route(observation))  # loads the kernels
    seconds, is_over = 0.0, True
    for _ in range(steps):
        action, began = follow_the_route(observation), time.process_time()
        if is_over:
            env.reset()
        observation, _, terminated, truncated, _ = env.step(action)
        seconds, is_over = seconds + time.process_time() - began, terminated or truncated
    return steps / seconds


if __name__ == "__main__":
    rows = [("off", round(steps_a_second(STEPS))), ("on", round(steps_a_second(STEPS // 10, expert=True)))]
    print_table(("expert", "steps a second"), rows)
