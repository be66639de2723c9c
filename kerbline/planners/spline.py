"""Piecewise polynomials with two continuous derivatives, as the unknown of a QP.

The variables are chosen so that the joints are smooth whatever their values. That takes the place of the papers'
continuity equations, and leaves a third to a half of their variables.
"""

from collections.abc import Sequence

import numpy as np

from kerbline.planners.banded import FIRST, TERMS
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, kernel

# A row for each variable that shapes a piece; a column for each power of the share of the piece that is behind.
_B_SPLINE = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
_HERMITE = np.array(
    [
        [1, 0, 0, -10, 15, -6],
        [0, 1, 0, -6, 8, -3],
        [0, 0, 0.5, -1.5, 1.5, -0.5],
        [0, 0, 0, 10, -15, 6],
        [0, 0, 0, -4, 7, -3],
        [0, 0, 0, 0.5, -1, 0.5],
    ]
)
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)


class Spline:
    """`pieces` polynomials, each `step` long, from 0."""

    def __init__(self, basis: Array, step: float, pieces: int) -> None:
        self.basis, self.step, self.pieces = basis, step, pieces
        self.knots = np.arange(0.0, (pieces + 0.5) * step, step)

    @staticmethod
    def piecewise_jerk(step: float, pieces: int) -> "Spline":
        """The third derivative is constant between knots. The variables are a cubic B-spline's control points."""
        return Spline(_B_SPLINE, step, pieces)

    @staticmethod
    def quintic(step: float, pieces: int) -> "Spline":
        """The variables are the value and two derivatives at each joint."""
        return Spline(_HERMITE, step, pieces)

    @property
    def size(self) -> int:
        return 3 + (len(self.basis) - 3) * self.pieces

    def start(self, state: Sequence[float]) -> Array:
        """The first three variables, which set the value and two derivatives at 0."""
        value, slope, bend = state[0], state[1] * self.step, state[2] * self.step**2
        if self.basis is _HERMITE:
            return np.array([value, slope, bend])
        return np.array([value - slope + bend / 3, value - bend / 6, value + slope + bend / 3])

    def rows(self, at: Array) -> Array:
        """QP rows for the value and three derivatives, as (4, len(at), columns), with weights and bounds left 0."""
        return _rows(self.basis, self.step, self.pieces, np.ascontiguousarray(at))

    def quadrature(self) -> tuple[Array, Array]:
        """Points, and the length each stands for, whose weighted sum is the exact integral of a squared piece."""
        points = (np.arange(self.pieces)[:, None] + (_NODES + 1) / 2).ravel()
        return self.step * points, np.tile(self.step / 2 * _NODE_WEIGHTS, self.pieces)

    def polynomials(self, variables: Array) -> Array:
        """Each piece's coefficients, for `values` and `sample`."""
        return _polynomials(self.basis, variables, self.pieces)

    def values(self, polynomials: Array, at: Array) -> Array:
        """The value and two derivatives, as (3, len(at))."""
        return _values(polynomials, self.step, np.ascontiguousarray(at))


@allocating_inner
def sample(polynomials: Array, step: float, at: float) -> tuple[float, float, float]:
    piece = min(max(int(at / step), 0), len(polynomials) - 1)
    share = at / step - piece
    value = first = second = 0.0
    for power in range(polynomials.shape[1] - 1, -1, -1):
        second = second * share + 2.0 * first
        first = first * share + value
        value = value * share + polynomials[piece, power]
    return value, first / step, second / step**2


@kernel
def _polynomials(basis: Array, variables: Array, pieces: int) -> Array:
    width = len(basis)
    polynomials = np.zeros((pieces, width))
    for piece in range(pieces):
        for variable in range(width):
            for power in range(width):
                polynomials[piece, power] += variables[(width - 3) * piece + variable] * basis[variable, power]
    return polynomials


@kernel
def _values(polynomials: Array, step: float, at: Array) -> Array:
    values = np.zeros((3, len(at)))
    for i in range(len(at)):
        values[0, i], values[1, i], values[2, i] = sample(polynomials, step, at[i])
    return values


@kernel
def _rows(basis: Array, step: float, pieces: int, at: Array) -> Array:
    width = len(basis)
    rows = np.zeros((4, len(at), TERMS + width))
    for i in range(len(at)):
        piece = min(max(int(at[i] / step + 1e-9), 0), pieces - 1)
        share = at[i] / step - piece
        for order in range(4):
            rows[order, i, FIRST] = (width - 3) * piece
        for variable in range(width):
            value = first = second = third = 0.0
            for power in range(width - 1, -1, -1):
                third = third * share + 3.0 * second
                second = second * share + 2.0 * first
                first = first * share + value
                value = value * share + basis[variable, power]
            rows[0, i, TERMS + variable], rows[1, i, TERMS + variable] = value, first / step
            rows[2, i, TERMS + variable], rows[3, i, TERMS + variable] = second / step**2, third / step**3
    return rows
