from itertools import pairwise

import mpmath
import numpy as np
import pytest
from models import (
    HEAT,
    LOGISTIC,
    LORENZ,
    ONES,
    PENDULUM,
    RING,
    SINE,
    TENTH,
    gamma,
    i,
    logistic_solution,
    number,
    p,
    t,
    u,
    v,
    walker,
    y,
)
from sympy import Eq, I, Piecewise, Rational, cos, pi, sqrt

from powerseries_sym import (
    ConvergenceError,
    Lattice,
    ProblemError,
    UnsupportedError,
    approximate,
    derive_streams,
)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(45):
        yield


def assert_within(found, tol, solution, times):
    assert found.error.rigorous
    assert found.error.value <= tol
    for time in times:
        values, truth = found.evaluate({t: time}, 45), solution(mpmath.mpf(time))
        pairs = zip(np.ravel(values), np.ravel(truth), strict=False)
        assert max(abs(a - b) for a, b in pairs) <= found.error.value


@pytest.mark.parametrize("until", [10, -4])
def test_logistic(until):
    found = approximate(LOGISTIC, until=until, tol=1e-30, ics=TENTH)
    assert_within(found, 1e-30, logistic_solution, np.linspace(0, until, 33))
    pieces = found.pieces
    assert [pieces[0].start, pieces[-1].end] == [0, until]
    assert all(a.end == b.start for a, b in pairwise(pieces))
    assert isinstance(found.expr, Piecewise)
    middle = Rational(until, 4)
    assert abs(number(found.expr, {t: middle}) - logistic_solution(until / 4)) < 1e-30
    times = np.linspace(0, until, 50)
    assert np.allclose(found.lambdify(t)(times), 1 / (1 + 9 * np.exp(-3 * times)), 0, 1e-14)


def test_an_epidemic():
    flow = 0.0005 * u(t) * v(t)
    equations = [Eq(u(t).diff(t), -flow), Eq(v(t).diff(t), flow - 0.25 * v(t))]
    found = approximate(equations, until=40, ics={u(0): 990.0, v(0): 10.0})
    with mpmath.workdps(20):
        truth = mpmath.odefun(
            lambda _, s: [-s[0] * s[1] / 2000, s[0] * s[1] / 2000 - s[1] / 4], 0, [990, 10]
        )
        assert_within(found, 1e-10, truth, range(0, 41, 4))
    assert found[v(t)].evaluate({t: 7}) == found.evaluate({t: 7})[1]
    assert found.expr.shape == (2, 1)


def test_the_pendulum():
    found = approximate(PENDULUM, until=20, tol=1e-12, ics={y(0): 2, y(t).diff(t).subs(t, 0): 0})
    k = mpmath.sin(1)

    def by_elliptic_functions(time):
        return 2 * mpmath.asin(k * mpmath.ellipfun("cd", time, k=k))

    assert_within(found, 1e-12, by_elliptic_functions, range(21))


def test_lorenz():
    # mpmath.odefun at 35 digits
    truth = [
        "-6.5121136994195990470000972991041",
        "-6.9740427884170761342620415344863",
        "23.924129572103370351300794992228",
    ]
    found = approximate(LORENZ, until=5, tol=1e-25, ics=ONES)
    assert_within(found, 1e-25, lambda _: list(map(mpmath.mpf, truth)), [5])


def test_the_ring():
    found = approximate(walker(), until=200, tol=1e-12, **RING)
    (piece,) = found.pieces
    assert (piece.beta, piece.order) == (1, 307)
    converged = derive_streams(walker(), 1, 600, **RING)
    assert_within(found, 1e-12, lambda time: converged.evaluate({t: time}, 30), [0, 50, 200])
    assert found[p(25, t)].lambdify(t)(200) == pytest.approx(0.184102814463071, abs=1e-12)


def test_a_ring_backwards():
    problem = {"lattice": Lattice(i, 1, 2), "ics": {p(i, 0): [1, -1]}}
    found = approximate(walker(), until=-3, tol=1e-20, **problem)
    assert_within(found, 1e-20, lambda time: mpmath.exp(-2 * time), [-1, -3])


def test_a_nonlinear_lattice():
    equation = Eq(walker().lhs, walker().rhs + LOGISTIC.rhs.subs(p(t), p(i, t)))
    found = approximate(equation, until=4, lattice=Lattice(i, 1, 18), ics={p(i, 0): 0.1})
    assert_within(found, 1e-10, logistic_solution, [1, 4])


def test_a_complex_equation_from_an_irrational_start():
    found = approximate(Eq(y(t).diff(t), I * y(t) ** 2), until=pi, ics={y(sqrt(2)): 1})
    assert_within(found, 1e-10, lambda time: 1 / (1 - 1j * (time - mpmath.sqrt(2))), [1.5, 3])


@pytest.mark.parametrize(
    ("rate", "until", "cause"),
    [
        (y(t) ** 2, 2, "blows up.*near t = 1"),
        (-(y(t) ** 3), -1, r"near t = -0\.5"),
        (-sqrt(y(t)), 3, "t = [12]"),
        (-(10**7) * (y(t) - cos(t)), 20, "stiff"),
    ],
)
def test_what_no_series_reaches(rate, until, cause):
    with pytest.raises(ConvergenceError, match=cause):
        approximate(Eq(y(t).diff(t), rate), until=until, ics={y(0): 1})


def test_bad_input():
    with pytest.raises(ProblemError, match="tol"):
        approximate(LOGISTIC, until=1, tol=0, ics=TENTH)
    with pytest.raises(ProblemError, match="gamma"):
        approximate(LOGISTIC, until=1, ics={p(0): gamma})
    with pytest.raises(ProblemError, match="outside the approximation's range"):
        approximate(LOGISTIC, until=1, ics=TENTH).lambdify(t)([0.5, 1.5])
    with pytest.raises(UnsupportedError, match="depends on space"):
        approximate(HEAT, until=1, ics=SINE)
