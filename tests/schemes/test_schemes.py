"""Each scheme against its definition, worked with plain sympy."""

import mpmath
import numpy as np
import pytest
from models import (
    HEAT,
    LOGISTIC,
    LORENZ,
    ONES,
    RING,
    SINE,
    TENTH,
    C,
    agree,
    alpha,
    beta,
    i,
    logistic_solution,
    number,
    p,
    t,
    u,
    v,
    w,
    walker,
    x,
    y,
)
from scipy.linalg import expm
from scipy.special import ive
from scipy.stats import poisson
from sympy import (
    Eq,
    KroneckerDelta,
    Rational,
    Symbol,
    binomial,
    exp,
    expand,
    factorial,
    log,
    simplify,
    sin,
)

from powerseries_sym import Lattice, StreamError, UnsupportedError, derive_streams

Y, FIELD, HALF = y(t), u(x, t), Rational(1, 2)


def derivatives_at_start(unknown, rules, data, count):
    """By differentiating the equation again and again."""
    found, current = [], unknown
    for _ in range(count):
        found.append(current.subs(data).doit().subs(t, 0))
        current = current.diff(t).subs(rules).doit()
    return found


@pytest.mark.parametrize(
    ("unknown", "rate", "data"),
    [
        (Y, t + Y**2, C),
        (Y, sin(Y) * exp(t), HALF),
        (FIELD, -FIELD * FIELD.diff(x) + x * t, sin(x)),
    ],
    ids=str,
)
def test_taylor_streams(unknown, rate, data):
    equation, ics = Eq(unknown.diff(t), rate), {unknown.subs(t, 0): data}
    streams = derive_streams(equation, beta, 4, ics=ics, scheme="taylor")
    d = derivatives_at_start(unknown, {unknown.diff(t): rate}, {unknown: data}, 5)
    point = {C: Rational(2, 3), x: Rational(3, 7), beta: Rational(5, 4), t: Rational(4, 5)}
    for n, stream in enumerate(streams):
        inner = sum(binomial(n, j) * beta ** (n - j) * d[j] for j in range(n + 1))
        expected = exp(-beta * t) * t**n / factorial(n) * inner
        assert agree(number(stream, point), number(expected, point), 14)


def test_lorenz_to_order_200():
    streams = derive_streams(LORENZ, 0, 200, ics=ONES, scheme="taylor")
    a, b, c = ([Rational(1)] for _ in range(3))
    for n in range(200):
        ac, ab = (sum(p * q for p, q in zip(a, other[::-1], strict=True)) for other in (c, b))
        rates = (10 * (b[n] - a[n]), 28 * a[n] - ac - b[n], ab - 8 * c[n] / 3)
        for row, rate in zip((a, b, c), rates, strict=True):
            row.append(rate / (n + 1))
    assert streams.funcs == [u(t), v(t), w(t)]
    assert list(streams[200]) == [row[200] * t**200 for row in (a, b, c)]


@pytest.mark.parametrize("shape", [0, 2])
@pytest.mark.parametrize(
    ("unknown", "rate", "data"),
    [(Y, Y - t * Y**2 + 1, HALF), (FIELD, FIELD.diff(x, 2) - FIELD * FIELD.diff(x), x**2)],
    ids=str,
)
def test_adomian_polynomials_drive_the_streams(unknown, rate, data, shape):
    equation, ics, epsilon = Eq(unknown.diff(t), rate), {unknown.subs(t, 0): data}, Symbol("e")
    streams = list(derive_streams(equation, shape, 4, ics=ics, scheme="adomian"))
    graded = sum(epsilon**k * stream for k, stream in enumerate(streams[:4]))
    polynomials = expand(rate.subs(unknown, graded).doit())
    for n in range(1, 5):
        forcing = shape * (streams[n - 1] - streams[n]) + polynomials.coeff(epsilon, n - 1)
        assert expand(streams[n].diff(t) - forcing) == 0
        assert streams[n].subs(t, 0) == 0


def test_adomian_to_order_60():
    streams = derive_streams(LOGISTIC, 10, 60, ics=TENTH, scheme="adomian")
    total = number(streams.partial_sum(), {t: HALF})
    assert 2e-9 < abs(total - logistic_solution(0.5)) < 4e-9


def test_the_log_series():
    equation = Eq(Y.diff(t), alpha * Y**2)
    streams = derive_streams(equation, 0, 3, ics={y(0): C}, scheme="logarithmic")
    point = {C: HALF, alpha: 3, t: Rational(1, 3)}
    for n, stream in enumerate(streams):
        expected = C * (-log(1 - alpha * C * t)) ** n / factorial(n)
        assert simplify((stream - expected).subs(point)) == 0


@pytest.mark.parametrize(
    ("rate", "start", "solution"),
    [
        (3 * Y * (1 - Y), Rational(1, 10), 1 / (1 + 9 * exp(-3 * t))),
        (-(Y**3), -2, -2 / (1 + 8 * t) ** HALF),  # the negative branch
        ((1 - 2 * t) * Y, 1, exp(t - t**2)),
        (-Y * log(Y), 2, 2 ** exp(-t)),
    ],
    ids=str,
)
def test_logarithmic_streams(rate, start, solution):
    streams = derive_streams(Eq(Y.diff(t), rate), 2, 30, ics={y(0): start}, scheme="logarithmic")
    expected = start * exp(-2 * t) * (2 * t + log(solution / start)) ** 3 / 6
    assert agree(number(streams[3], {t: HALF}), number(expected, {t: HALF}), 14)
    assert agree(streams.evaluate({t: HALF}), number(solution, {t: HALF}), 13)


@pytest.mark.parametrize(
    ("equation", "ics"),
    [(LOGISTIC, {p(0): 0}), (LORENZ, ONES), (Eq(Y.diff(t), Y * sin(Y + t**2)), {y(0): 1})],
)
def test_logarithmic_needs_a_known_solution_that_starts_off_zero(equation, ics):
    with pytest.raises(StreamError, match="logarithmic"):
        derive_streams(equation, 1, 2, ics=ics, scheme="logarithmic")[1]


def test_growth_on_the_ring():
    streams = derive_streams(walker(), 0.1, 4, scheme="growth", **RING)
    hops = (np.roll(np.eye(60), 1, 0) + np.roll(np.eye(60), -1, 0)) / 2 - np.eye(60)
    static = expm(20 * hops) @ RING["ics"][p(i, 0)]
    assert streams.lambdify(t, stream=3)(20) == pytest.approx(poisson.pmf(3, 2) * static, abs=1e-13)
    closed = number(streams[p(25, t)][3].doit(), {t: 20})
    assert closed == pytest.approx(poisson.pmf(3, 2) * static[24], abs=1e-13)


@pytest.mark.parametrize("boundary", ["periodic", "no-flux", "absorbing"])
def test_growth_streams_obey_their_equation(boundary):
    problem = {"lattice": Lattice(i, 1, 3, boundary), "ics": {p(i, 0): [1, 0, 2]}}
    streams = derive_streams(walker(), 2, 2, scheme="growth", **problem)
    a, b, c = streams[2].doit()
    defect = b.diff(t) + 2 * b - 2 * streams[1][1].doit() - (a - 2 * b + c) / 2
    assert abs(number(defect + 1, {t: HALF}) - 1) < 1e-14
    assert list(streams[0].doit().subs(t, 0).applyfunc(simplify)) == [1, 0, 2]


def test_growth_on_all_integers_and_in_space():
    streams = derive_streams(walker(), 1, 2, ics={p(i, 0): KroneckerDelta(i, 0)}, scheme="growth")
    closed = number(streams[2].subs(i, 3).doit(), {t: 2})
    assert closed == pytest.approx(poisson.pmf(2, 2) * ive(3, 2))
    assert streams.evaluate({t: 2, i: 3}, stream=2) == pytest.approx(closed)
    heat = derive_streams(HEAT, beta, 2, ics=SINE, scheme="growth")
    assert simplify(heat[2] - exp(-beta * t - t) * (beta * t) ** 2 / 2 * sin(x)) == 0
    assert mpmath.almosteq(heat.evaluate({beta: 0, t: 1, x: 1}), mpmath.sin(1) / mpmath.e)


def test_growth_needs_a_linear_problem():
    with pytest.raises(UnsupportedError, match="linear"):
        derive_streams(LOGISTIC, 1, 2, ics=TENTH, scheme="growth")
