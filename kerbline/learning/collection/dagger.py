"""Who drives, after Ross, Gordon and Bagnell, "A Reduction of Imitation Learning and Structured Prediction to
No-Regret Online Learning"."""

import numpy as np

TURN_SECONDS = 2.0
"""The paper draws on each step. At 20 Hz that would average the two drivers, and hide the student's mistakes."""


class Turns:
    """Each turn is the expert's with the chance `beta`."""

    def __init__(self, beta: float, random: np.random.Generator, dt: float) -> None:
        self.beta, self._random, self._length = beta, random, max(round(TURN_SECONDS / dt), 1)
        self._ticks = 0
        self.is_experts = bool(random.random() < beta)

    def advance(self) -> None:
        self._ticks += 1
        if self._ticks % self._length == 0:
            self.is_experts = bool(self._random.random() < self.beta)
