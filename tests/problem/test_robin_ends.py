"""PDEs with Robin ends, against mpmath's roots and Chebyshev collocation in space."""

import pickle
import random

import mpmath
import numpy as np
import pytest
from models import HEAT, agree, t, u, x
from numpy.polynomial import chebyshev
from scipy.integrate import solve_ivp
from sympy import Eq, Rational, cos, exp, pi, sin, symbols

from powerseries_sym import ProblemError, UnsupportedError, derive_streams

U, POINT = u(x, t), {x: Rational(1, 2), t: Rational(1, 10)}
h, L = symbols("h L")


def slope(end):
    return U.diff(x).subs(x, end)


def streams(bcs, equation=HEAT, data=x, order=1, modes=8):
    return derive_streams(equation, 0, order, ics={u(x, 0): data}, bcs=bcs, modes=modes, keep=True)


def collocated(ends, reaction=lambda values: 0, low=0, high=1, count=24):
    """Each end is (a, b, g) in a u + b u_x = g. From u = x, this gives the middle at t = 0.1."""
    nodes = chebyshev.chebpts2(count + 1)
    basis = chebyshev.chebvander(nodes, count)
    slopes = chebyshev.chebder(np.eye(count + 1), scl=2 / (high - low))
    first = basis[:, :-1] @ slopes @ np.linalg.inv(basis)
    rows = np.array([a * np.eye(count + 1)[-k] + b * first[-k] for k, (a, b, _) in enumerate(ends)])

    def rates(_, inner):
        right = [g for *_, g in ends] - rows[:, 1:-1] @ inner
        near, far = np.linalg.solve(rows[:, [0, -1]], right)
        return (first @ first @ [near, *inner, far])[1:-1] + reaction(inner)

    data = low + (high - low) * (nodes[1:-1] + 1) / 2
    return solve_ivp(rates, (0, 0.1), data, "LSODA", rtol=1e-9, atol=1e-11).y[count // 2 - 1, -1]


def test_a_rod_that_cools_at_one_end():
    s = streams({u(0, t): 0, slope(1) + u(1, t): 0}, order=0)
    assert agree(s.evaluate(POINT), "0.4013502733545918", 15)
    assert s.error(POINT).rigorous and s.error(POINT).value < 1e-20
    assert "k + tan(k) = 0" in str(s) and r"\tan" in s.to_latex()
    assert "Sum" not in str(s) and not s.solution().has(pi)  # the modes are no plain sines
    assert pickle.loads(pickle.dumps(s))[0] == s[0]
    assert agree(s[0].subs(POINT).evalf(20), "0.4013502733545918", 15)


def test_the_eigenvalues_have_any_precision():
    s = streams({u(0, t): 0, slope(1): -u(1, t)}, order=0, modes=1)
    with mpmath.workdps(320):
        k = mpmath.findroot(lambda k: k + mpmath.tan(k), 2.03)
        ratio = s.evaluate({x: 1, t: 1}, 300, check=False) / s.evaluate(
            {x: 1, t: 0}, 300, check=False
        )
        assert abs(ratio - mpmath.exp(-k * k)) < mpmath.mpf(10) ** -295


def random_ends(seed):
    rng = random.Random(seed)
    return [(rng.randint(-4, 4), rng.choice([1, 2, -1]), rng.randint(-1, 1)) for _ in range(2)]


@pytest.mark.parametrize(
    "ends",
    [
        [(1, 0, 1), (-1, 1, -1)],  # the first eigenvalue is zero
        [(2, 1, 1), (-2, 1, -1)],  # the second is
        [(3, 1, 1), (-3, 1, 0)],  # two are negative
        [(1, 1, 0), (1, 1, 0)],  # the first mode is e^(-x)
        [(0, 1, 1), (2, 1, 1)],
        *map(random_ends, range(3)),
    ],
)
def test_any_signs_and_values(ends):
    bcs = {a * u(end, t) + b * slope(end): g for end, (a, b, g) in enumerate(ends)}
    value = float(streams(bcs, modes=8).evaluate(POINT, check=False))
    assert abs(value - collocated(ends)) < 2e-5


def test_the_bound_covers_the_modes_left_out():
    s = streams(
        {slope(0) - 2 * u(0, t): 1, slope(1) + u(1, t): 0}, HEAT.lhs - HEAT.rhs - 1, modes=2
    )
    miss = abs(
        float(s.evaluate(POINT, check=False)) - collocated([(-2, 1, 1), (1, 1, 0)], np.ones_like)
    )
    error = s.error(POINT)
    assert error.rigorous and 1e-4 < miss <= error.value < 2 * miss


def test_a_symbolic_coefficient_and_length():
    s = streams({slope(-L): 0, slope(L): -h * (u(L, t) - 1)}, modes=9)
    value = s.evaluate({x: 0, t: 0.1, h: 2, L: 1}, check=False)
    assert abs(value - collocated([(0, 1, 0), (2, 1, 2)], low=-1)) < 1e-6
    with pytest.raises(ProblemError, match="not positive"):
        s.evaluate({x: 0, t: 0.1, h: -2, L: 1})


def test_a_nonlinear_term():
    equation = Eq(U.diff(t), U.diff(x, 2) + cos(U))
    s = streams({slope(0) + u(0, t) / 2: 0, slope(1) + 2 * u(1, t): 0}, equation, order=5, modes=12)
    truth = collocated([(0.5, 1, 0), (2, 1, 0)], np.cos)
    assert abs(s.lambdify(x, t)(0.5, 0.1) - truth) < 2e-5


def test_data_that_are_a_mode_need_no_others():
    bcs = {u(0, t): 0, slope(1) + 3 * pi * u(1, t) / 4: 0}
    s = derive_streams(HEAT, 0, 20, ics={u(x, 0): sin(3 * pi * x / 4)}, bcs=bcs)
    assert agree(s.evaluate(POINT), (sin(3 * pi / 8) * exp(-9 * pi**2 / 160)).evalf(), 13)


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        (slope(1) + t * u(1, t), "constant"),
        (slope(1) + u(0, t), "one end"),
        (slope(1) + 1j * u(1, t), "real"),
    ],
)
def test_refusals(condition, cause):
    with pytest.raises(UnsupportedError, match=cause):
        streams({u(0, t): 0, condition: 0})


def test_long_closed_forms_of_a_nonlinear_problem_are_refused():
    rod = "u_t = u_xx - u^2, u(x, 0) = x, u(0, t) = 0, u_x(1, t) + u(1, t) = 0"
    streams = derive_streams(rod, order=6, modes=2, keep=True)
    with pytest.raises(UnsupportedError, match="2 Robin modes in a nonlinear term, stream 6"):
        streams.partial_sum()
    first = streams.evaluate({x: 1, t: 1}, stream=0)
    assert abs(streams[0].subs({x: 1, t: 1}).evalf() - first) < 1e-13
