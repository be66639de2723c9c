"""OSQP and PIQP behind one interface, for least-squares programs with banded rows.

Costs and limits are tables with the same columns. A row's value is its `TERMS` times the variables from `FIRST` on.
A cost row adds `WEIGHT * (value - LOW)**2`. A limit row keeps the value between `LOW` and `HIGH`: strictly if its
`WEIGHT` is infinite, and otherwise at the price of `WEIGHT * excess**2`.
"""

import math
from typing import Any

import numpy as np

from kerbline.config.errors import InputError
from kerbline.planners.banded import FIRST, TERMS, choose_limits, free_optimum, standard_form
from kerbline.scene.geometry import Array

SOLVERS = ("piqp", "osqp")
NOTHING_FIXED = np.zeros(0)
_loaded: set[str] = set()


def point_rows(count: int) -> tuple[Array, Array]:
    """Rows for each of `count` variables, and for their second differences. Weights and bounds are left 0."""
    values = np.zeros((count, TERMS + 3))
    values[:, FIRST], values[:, TERMS] = np.arange(count), 1.0
    bends = values[:-2].copy()
    bends[:, TERMS:] = 1.0, -2.0, 1.0
    return values, bends


class QpSolver:
    """An answer depends on its own problem alone, never on earlier calls."""

    def __init__(self, name: str = "piqp") -> None:
        if name not in SOLVERS:
            raise InputError(f"unknown QP solver {name!r}; choose {' or '.join(SOLVERS)}")
        self.name = name
        self._library = {"piqp": _piqp, "osqp": _osqp}[name]
        self._shells: dict[tuple[str, int, int], Any] = {}
        if name not in _loaded:
            # Most ticks never reach the library, and the first that does must not wait for its import.
            _loaded.add(name)
            self.solve(1, np.array([[0.0, 1.0, 0.0, 0.0, 1.0]]), np.array([[0.0, math.inf, 1.0, 2.0, 1.0]]))

    def solve(
        self, size: int, costs: Array, limits: Array, fixed: Array = NOTHING_FIXED, near: float = math.inf
    ) -> Array | None:
        """The best `size` variables, of which the first are `fixed`. None if the limits cannot be met.

        The optimum without limits costs microseconds, and is the answer if it breaks none. Otherwise the library gets
        the limits that it comes `near`, and more of them for as long as its answer breaks one that was left out.
        """
        origin, band = free_optimum(size, fixed, costs)
        if not len(origin):
            return None
        values, chosen = origin, np.zeros((len(limits), 2), dtype=np.bool_)
        while choose_limits(limits, values, near, chosen):
            p, p_row, p_start, g, g_row, g_start, low, high = standard_form(band, limits, chosen, origin)
            if (low > high).any():
                return None
            cost = self._matrix("cost", len(p_start) - 1, p, p_row, p_start)
            step = self._library(cost, self._matrix("limits", len(low), g, g_row, g_start), low, high)
            if step is None:
                return None
            values = origin.copy()
            values[len(fixed) :] += step[: len(band)]
        return values

    def _matrix(self, role: str, rows: int, data: Array, indices: Array, starts: Array) -> Any:
        """A CSC matrix in a shell kept from earlier calls: scipy's constructor costs as much as a small solve."""
        key = (role, rows, len(starts) - 1)
        if key not in self._shells:
            from scipy.sparse import csc_matrix

            if len(self._shells) > 512:
                self._shells.clear()
            self._shells[key] = csc_matrix((data, indices, starts), shape=key[1:])
        shell = self._shells[key]
        shell.data, shell.indices, shell.indptr = data, indices, starts
        return shell


def _piqp(cost: Any, rows: Any, low: Array, high: Array) -> Array | None:
    import piqp

    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.kkt_solver = piqp.KKTSolver.sparse_ldlt  # the condensed form is no quicker, and multistage far slower
    settings.eps_abs, settings.eps_rel = 1e-4, 1e-7
    settings.eps_duality_gap_abs, settings.eps_duality_gap_rel = 1e-3, 1e-4
    settings.preconditioner_iter, settings.max_iter = 2, 60
    solver.setup(cost, np.zeros(cost.shape[0]), None, None, rows, low, high)
    return solver.result.x.copy() if solver.solve() == piqp.PIQP_SOLVED else None


def _osqp(cost: Any, rows: Any, low: Array, high: Array) -> Array | None:
    import osqp

    solver = osqp.OSQP(algebra="builtin")
    # A fixed interval keeps the clock out of the choice of step size.
    solver.setup(
        cost, np.zeros(cost.shape[0]), rows, low, high,
        verbose=False, eps_abs=1e-5, eps_rel=1e-5, max_iter=20_000, polishing=True, adaptive_rho_interval=50,
    )  # fmt: skip
    result = solver.solve(raise_error=False)
    solved = result.info.status_val in (osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)
    return np.array(result.x) if solved else None
