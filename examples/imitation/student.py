"""A small network that drives: `--agent student.py:Student --agent-config weights.npz`. It needs only numpy."""

from typing import Any

import numpy as np

KNOTS = [0, 3, 7, 12, 19]
"""The points of the route whose sideways shift the network gives."""
HIDDEN, BATCH, LEARNING_RATE, DECAY = 96, 128, 2e-3, 0.05
SIGHT = 50.0  # m
FORECAST_SECONDS = np.array([0.0, 1.0, 2.0, 3.0])
LANES = (1.6, 3.0)
"""m to either side of the route: in the car's way, and close to it."""


def features(frame: dict[str, Any]) -> np.ndarray:
    """From an observation, or from a stored frame: both have the same fields."""
    measurements, boxes = frame["measurements"], frame["boxes"]
    speed, route = measurements["speed"], np.array(measurements["route_original"])
    headings = np.arctan2(*np.diff(route[KNOTS], axis=0).T[::-1])
    car = [speed, min(speed, 1.0), measurements["kerbline"]["speed_limit"], measurements["junction"]]
    turns = [measurements[key] == turn for key in ("command", "next_command") for turn in (1, 2, 3)]
    ahead = [min(np.hypot(*measurements["target_point"]), SIGHT), *route[KNOTS, 1], *headings, *np.abs(headings)]
    return np.array([*car, *turns, *ahead, *signals(boxes, speed), *traffic(boxes, route, speed)], np.float32)


def nearness(metres: float, speed: float) -> list[float]:
    """How near something is: by distance, from close by, and by the braking that it would take to stop there."""
    if metres >= SIGHT:
        return [0.0, 0.0, 0.0]
    return [1 - metres / SIGHT, max(1 - metres / 12, 0.0), min(speed**2 / (2 * max(metres - 4, 0.5)), 6.0) / 3]


def signals(boxes: list[dict[str, Any]], speed: float) -> list[float]:
    found = []
    for state in ("Red", "Yellow", "Green", None):  # a stop sign has no state
        distances = [box["distance"] for box in boxes if box.get("affects_ego") and box.get("state") == state]
        found += nearness(min(distances, default=SIGHT), speed)
    return found


def traffic(boxes: list[dict[str, Any]], route: np.ndarray, speed: float) -> list[float]:
    """For each forecast time and width of lane: the first actor on the route, if all keep their velocity."""
    actors = [box for box in boxes if "type_id" in box and box["distance"] < SIGHT and box["position"][0] > -2]
    x, y, yaw, speeds, lengths = (
        np.array([[*box["position"][:2], box["yaw"], box["speed"], box["extent"][0]] for box in actors])
        .reshape(-1, 5)
        .T
    )
    way = route[:, 0] + 1j * route[:, 1]
    way = np.append(way, way[-1] + (way[-1] - way[-2]) * np.arange(1, SIGHT - 20))
    velocities = speeds * np.exp(1j * yaw)
    gaps = np.abs((x + 1j * y + FORECAST_SECONDS[:, None] * velocities)[:, :, None] - way)
    along, aside, found = gaps.argmin(axis=2) + 2.5 - lengths, gaps.min(axis=2), []
    for time in range(len(FORECAST_SECONDS)):
        for width in LANES:
            metres = np.append(np.where(aside[time] < width, along[time], SIGHT), SIGHT)
            first = metres.argmin()
            velocity = velocities[first] if metres[first] < SIGHT else 0j
            found += [
                *nearness(metres[first], max(speed - max(velocity.real, 0), 0)),
                velocity.real,
                abs(velocity.imag),
            ]
    return found


def targets(measurements: dict[str, Any]) -> list[float]:
    """Whether to stop, the change of speed, and the route's shift."""
    shift = np.subtract(measurements["route"], measurements["route_original"])[KNOTS, 1]
    return [measurements["brake"], measurements["target_speed"] - measurements["speed"], *shift]


def forward(weights: dict[str, np.ndarray], inputs: np.ndarray) -> list[np.ndarray]:
    """Each layer's values."""
    layers = [(inputs - weights["mean"]) / weights["scale"]]
    for layer in range(3):
        values = layers[-1] @ weights[f"w{layer}"] + weights[f"b{layer}"]
        layers.append(np.maximum(values, 0) if layer < 2 else values)
    return layers


def train(inputs: np.ndarray, wanted: np.ndarray, steps: int, seed: int = 0) -> dict[str, np.ndarray]:
    """AdamW, on the cross entropy of the first output and the Huber loss of the others."""
    random, sizes = np.random.default_rng(seed), (inputs.shape[1], HIDDEN, HIDDEN, wanted.shape[1])
    weights = {"mean": inputs.mean(axis=0), "scale": inputs.std(axis=0) + 0.1}
    for layer in range(3):
        weights[f"w{layer}"] = random.normal(0, sizes[layer] ** -0.5, sizes[layer : layer + 2]).astype(np.float32)
        weights[f"b{layer}"] = np.zeros(sizes[layer + 1], np.float32)
    moments = {name: np.zeros((2, *value.shape), np.float32) for name, value in weights.items()}
    for step in range(1, steps + 1):
        rows, rate = random.integers(len(inputs), size=BATCH), LEARNING_RATE * (1 - step / steps)
        layers = forward(weights, inputs[rows])
        error = np.clip(layers[-1] - wanted[rows], -1, 1)
        error[:, 0] = (1 + np.tanh(layers[-1][:, 0] / 2)) / 2 - wanted[rows, 0]
        for layer in (2, 1, 0):
            gradients = {f"w{layer}": layers[layer].T @ error / BATCH, f"b{layer}": error.mean(axis=0)}
            error = error @ weights[f"w{layer}"].T * (layers[layer] > 0)
            for name, gradient in gradients.items():
                mean, square = moments[name]
                mean += 0.1 * (gradient - mean)
                square += 0.001 * (gradient**2 - square)
                change = mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-6)
                weights[name] -= rate * (change + DECAY * weights[name])
    return weights


class Student:
    def __init__(self, weights_file: str) -> None:
        with np.load(weights_file) as file:
            self._weights = dict(file)

    def act(self, observation: dict[str, Any]) -> dict[str, Any]:
        measurements = observation["measurements"]
        stop, change, *shift = forward(self._weights, features(observation))[-1].tolist()
        route = np.array(measurements["route_original"])
        route[:, 1] += np.interp(np.arange(len(route)), KNOTS, shift)
        return {"route": route, "target_speed": 0.0 if stop > 0 else measurements["speed"] + change}
