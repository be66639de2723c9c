import math

import numpy as np
import pytest
from scipy.optimize import minimize

from kerbline.config.errors import InputError
from kerbline.planners.banded import FIRST, HIGH, LOW, TERMS, WEIGHT
from kerbline.planners.qp import SOLVERS, QpSolver, point_rows
from kerbline.planners.spline import Spline

pytestmark = pytest.mark.parametrize("solver", SOLVERS)


def dense(rows, size):
    matrix = np.zeros((len(rows), size + rows.shape[1]))
    for row, into in zip(rows, matrix, strict=True):
        into[int(row[FIRST]) :][: len(row) - TERMS] = row[TERMS:]
    return matrix[:, :size]


def random_program(seed, size=10):
    rng = np.random.default_rng(seed)
    values, bends = point_rows(size)
    values[:, WEIGHT], values[:, LOW], bends[:, WEIGHT] = rng.uniform(0.5, 2, size), rng.normal(0, 2, size), 0.3
    limits = bends[2:].copy()
    limits[:, TERMS:] = rng.normal(size=(len(limits), 3))
    limits[:, WEIGHT], limits[:, LOW], limits[:, HIGH] = rng.choice([math.inf, 20.0], len(limits)), -0.3, 0.4
    limits[0, LOW] = -math.inf
    return np.concatenate([values, bends]), limits


@pytest.mark.parametrize("near", [math.inf, 0.0])
@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_a_general_optimiser(solver, seed, near):
    costs, limits = random_program(seed)
    fixed, hard = np.array([0.5, -0.2]), limits[:, WEIGHT] == math.inf
    of_costs, of_limits = dense(costs, 10), dense(limits, 10)

    def excess(free):
        value = of_limits @ np.concatenate([fixed, free])
        return np.maximum(value - limits[:, HIGH], limits[:, LOW] - value)

    def objective(free):
        misses = of_costs @ np.concatenate([fixed, free]) - costs[:, LOW]
        return costs[:, WEIGHT] @ misses**2 + 20.0 * (np.maximum(excess(free)[~hard], 0) ** 2).sum()

    inside = {"type": "ineq", "fun": lambda free: -excess(free)[hard]}
    expected = minimize(objective, np.zeros(8), constraints=inside, method="SLSQP", tol=1e-10).x
    answer = QpSolver(solver).solve(10, costs, limits, fixed, near)
    np.testing.assert_allclose(answer, [*fixed, *expected], atol=5e-3)


def test_an_answer_does_not_depend_on_earlier_calls(solver):
    used = QpSolver(solver)
    for seed in range(3):
        used.solve(10, *random_program(seed))
    assert np.array_equal(used.solve(10, *random_program(7)), QpSolver(solver).solve(10, *random_program(7)))


def test_contradictions_and_nan_give_none(solver):
    costs, _ = random_program(0)
    limits = np.array([[3, math.inf, 1.0, 2.0, 1, 0, 0], [3, math.inf, -2.0, -1.0, 1, 0, 0]])
    assert QpSolver(solver).solve(10, costs, limits) is None
    costs[4, LOW] = math.nan
    assert QpSolver(solver).solve(10, costs, limits[:0]) is None


def test_an_unknown_solver_is_refused(solver):
    with pytest.raises(InputError, match=solver):
        QpSolver("cplex")


def test_five_knots_minimise_the_cost_summed_directly(solver):
    """The jerk term ties neighbouring knots, and its cross terms are easily halved or doubled."""
    step, weights, start = 0.7, (1.0, 2.0, 3.0, 5.0), (1.0, -0.3, 0.2)
    spline, knots = Spline.piecewise_jerk(step, 4), step * np.arange(5)
    costs = spline.rows(knots)
    costs[:, :, WEIGHT] = np.array(weights)[:, None]
    costs[3, -1, WEIGHT] = 0.0
    limits, costs = costs[0, -1:].copy(), costs.reshape(20, -1)
    limits[:, WEIGHT], limits[:, LOW], limits[:, HIGH] = math.inf, 1.5, 2.0

    def states(seconds):
        """The paper's continuity equations."""
        rows = [start]
        for second in seconds:
            x, dx, ddx = rows[-1]
            jerk = (second - ddx) / step
            rows.append(
                (x + dx * step + ddx * step**2 / 2 + jerk * step**3 / 6, dx + (ddx + second) * step / 2, second)
            )
        return np.transpose(rows)

    def summed(seconds):
        x, dx, ddx = states(seconds)
        return np.dot(weights, [x @ x, dx @ dx, ddx @ ddx, (np.diff(ddx) ** 2).sum() / step**2])

    variables = QpSolver(solver).solve(spline.size, costs, limits, spline.start(start))
    answer = spline.values(spline.polynomials(variables), knots)
    np.testing.assert_allclose(answer, states(answer[2, 1:]), atol=1e-9)
    assert costs[:, WEIGHT] @ (dense(costs, spline.size) @ variables) ** 2 == pytest.approx(summed(answer[2, 1:]))
    best = minimize(summed, np.zeros(4), constraints={"type": "ineq", "fun": lambda z: states(z)[0, -1] - 1.5})
    assert summed(answer[2, 1:]) == pytest.approx(best.fun, rel=1e-3)


def test_quintic_pieces_reproduce_a_quintic_and_integrate_it_exactly(solver):
    spline, curve = Spline.quintic(1.5, 3), np.polynomial.Polynomial([0.5, 1.0, -0.4, 0.1, 0.02, -0.01])
    nodes, lengths = spline.quadrature()
    costs = spline.rows(nodes)[0]
    costs[:, WEIGHT], costs[:, LOW] = lengths, curve(nodes)
    variables = QpSolver(solver).solve(spline.size, costs, costs[:0], spline.start((0.5, 1.0, -0.8)))
    at = np.linspace(0, 4.5, 20)
    expected = [curve.deriv(order)(at) for order in range(3)]
    np.testing.assert_allclose(spline.values(spline.polynomials(variables), at), expected, atol=1e-7)
    assert lengths @ curve(nodes) ** 2 == pytest.approx((curve**2).integ()(4.5))
