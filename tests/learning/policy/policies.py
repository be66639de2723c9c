"""Policies for test_policy.py."""

import sys


class Blind:
    def __init__(self, speed="7"):
        self._speed = float(speed)

    def act(self, observation):
        return {"route": observation["measurements"]["route_original"], "target_speed": self._speed}


class Rightward:
    def act(self, observation):
        return {"steer": 0.1, "throttle": 0.5, "brake": False}


class MindsLights(Blind):
    def act(self, observation):
        lights = [box for box in observation["boxes"] if box.get("affects_ego") and box.get("state") == "Red"]
        stops = any(box["position"][0] < 16 for box in lights)
        return super().act(observation) | ({"target_speed": 0.0} if stops else {})


class MindsItsCamera(Blind):
    def sensors(self):
        return [{"type": "sensor.camera.depth", "id": "depth", "x": 2.5, "z": 1.0, "width": 3, "height": 3, "fov": 2}]

    def act(self, observation):
        return super().act(observation) | ({"target_speed": 0.0} if observation["depth"].min() < 60 else {})


class Faulty(Blind):
    """Once, after a second."""

    def __init__(self, fault):
        super().__init__()
        self._fault = fault

    def act(self, observation):
        action = super().act(observation)
        if abs(observation["measurements"]["kerbline"]["t"] - 1.0) > 0.01:
            return action
        while self._fault == "hang":
            pass
        if self._fault == "exit":
            sys.exit(0)
        return {"nan": action | {"target_speed": float("nan")}, "none": None, "flat": action | {"route": [1, 2]}}[
            self._fault
        ]
