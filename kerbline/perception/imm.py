"""An interacting multiple model filter on a point in the plane, which stands, cruises or accelerates.

After Blom and Bar-Shalom, "The Interacting Multiple Model Algorithm for Systems with Markovian Switching
Coefficients". A filter is a (3, 16) array with a row for each model: position, velocity and acceleration along x, the
same along y, the 3 by 3 covariance that both axes share, and the model's probability.
"""

import math
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner

STANDS, CRUISES, ACCELERATES = range(3)
PX, VELOCITY_X, ACCELERATION_X, PY, VELOCITY_Y, ACCELERATION_Y = range(6)
POSITION_VARIANCE, VELOCITY_VARIANCE, _ACCELERATION_VARIANCE, PROBABILITY = 6, 10, 14, 15
SHAPE = (3, 16)
_SWITCHES = np.array([[0.0, 0.02, 0.02], [0.3, 0.0, 0.15], [4.0, 0.3, 0.0]])
"""A second, from the row's model to the column's. To stand, the point must also be slow."""
_WANDER = 0.0001
"""m2/s by which a standing point seems to move."""


class Agility(NamedTuple):
    """How suddenly a kind of road user changes its motion."""

    leap: float
    """m/s that it gains or loses at once, on setting off or stopping."""
    pedal: float
    """m/s2; the standard deviation of an acceleration that begins."""
    drift: float
    """m2/s3 of white acceleration while it cruises."""
    jerk: float
    """m2/s5 of white jerk while it accelerates."""


@inner
def begin(models: Array, x: float, y: float, variance: float, speed_spread: float) -> None:
    for model in range(3):
        for column in range(SHAPE[1]):
            models[model, column] = 0.0
        models[model, PX], models[model, PY], models[model, POSITION_VARIANCE] = x, y, variance
        models[model, VELOCITY_VARIANCE] = speed_spread**2
    models[STANDS, PROBABILITY], models[CRUISES, PROBABILITY], models[ACCELERATES, PROBABILITY] = 0.3, 0.69, 0.01


@inner
def mean(models: Array, column: int) -> float:
    total = 0.0
    for model in range(3):
        total += models[model, PROBABILITY] * models[model, column]
    return total


@allocating_inner
def predict(models: Array, dt: float, turn: float, agility: Agility) -> None:
    """Mix the models and carry each on. Velocity and acceleration are turned by `turn` radians on the way."""
    # What a model holds at zero is given the spread with which it begins under the others.
    models[STANDS, VELOCITY_VARIANCE] = agility.leap**2
    models[STANDS, _ACCELERATION_VARIANCE] = models[CRUISES, _ACCELERATION_VARIANCE] = agility.pedal**2
    before, weights = models.copy(), np.empty((3, 3))
    for old in range(3):
        squared = before[old, VELOCITY_X] ** 2 + before[old, VELOCITY_Y] ** 2
        slow = math.exp(-0.5 * squared / (before[old, VELOCITY_VARIANCE] + agility.leap**2 / 4))
        stays = 1.0
        for new in range(3):
            chance = min(_SWITCHES[old, new] * dt, 0.45) * (slow if new == STANDS else 1.0)
            weights[old, new], stays = chance * before[old, PROBABILITY], stays - chance
        weights[old, old] = stays * before[old, PROBABILITY]
    for new in range(3):
        _mix(before, weights, new, models[new])
        _carry_on(models[new], new, dt, turn, agility)


@inner
def _mix(before: Array, weights: Array, new: int, out: Array) -> None:
    total = weights[0, new] + weights[1, new] + weights[2, new]
    for column in range(PROBABILITY):
        out[column] = 0.0
        for old in range(3):
            out[column] += weights[old, new] / total * before[old, column]
    for old in range(3):
        for i in range(3):
            for j in range(3):
                along_x = (before[old, PX + i] - out[PX + i]) * (before[old, PX + j] - out[PX + j])
                along_y = (before[old, PY + i] - out[PY + i]) * (before[old, PY + j] - out[PY + j])
                out[POSITION_VARIANCE + 3 * i + j] += weights[old, new] / total * (along_x + along_y) / 2
    out[PROBABILITY] = total


@inner
def _carry_on(state: Array, model: int, dt: float, turn: float, agility: Agility) -> None:
    cov = state[POSITION_VARIANCE:PROBABILITY]
    for held in range(model + 1, 3):  # Model n keeps n derivatives of the position.
        state[PX + held] = state[PY + held] = 0.0
        for other in range(3):
            cov[3 * held + other] = cov[3 * other + held] = 0.0
    cos, sin = math.cos(turn), math.sin(turn)
    for order in (1, 2):
        x, y = state[PX + order], state[PY + order]
        state[PX + order], state[PY + order] = x * cos - y * sin, x * sin + y * cos
    _integrate(state, PX, 1, dt)
    _integrate(state, PY, 1, dt)
    for column in range(3):
        _integrate(cov, column, 3, dt)
    for row in range(3):
        _integrate(cov, 3 * row, 1, dt)
    cov[0] += _WANDER * dt
    if model != STANDS:
        cov[4] += agility.drift * dt
    if model == ACCELERATES:
        cov[8] += agility.jerk * dt


@inner
def _integrate(values: Array, first: int, stride: int, dt: float) -> None:
    values[first] += dt * (values[first + stride] + dt / 2 * values[first + 2 * stride])
    values[first + stride] += dt * values[first + 2 * stride]


@inner
def surprise(models: Array, x: float, y: float, variance: float) -> float:
    """How many standard deviations a measurement lies from the model that fits it best."""
    least = math.inf
    for state in models:
        least = min(least, math.hypot(x - state[PX], y - state[PY]) / math.sqrt(state[POSITION_VARIANCE] + variance))
    return least


@inner
def update(models: Array, x: float, y: float, variance: float) -> None:
    total = 0.0
    for state in models:
        cov = state[POSITION_VARIANCE:PROBABILITY]
        dx, dy, spread = x - state[PX], y - state[PY], cov[0] + variance
        shared = (cov[0], cov[1], cov[2])
        for i in range(3):
            state[PX + i] += shared[i] / spread * dx
            state[PY + i] += shared[i] / spread * dy
            for j in range(3):
                cov[3 * i + j] -= shared[i] * shared[j] / spread
        state[PROBABILITY] *= math.exp(-0.5 * min((dx**2 + dy**2) / spread, 200.0)) / spread
        total += state[PROBABILITY]
    for state in models:
        state[PROBABILITY] = max(state[PROBABILITY] / total, 1e-30)
