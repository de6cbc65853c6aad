"""Problems that people have brought to series solvers. Bounds and lattices have their own files."""

import mpmath
import numpy as np
import pytest
from models import t, u, x, y
from sympy import Eq, Function, Rational, cos, exp, expand, simplify, sin, sqrt, symbols

from powerseries_sym import derive_streams

a, b, c, s = symbols("a b c s")
f = Function("f")
SLOPE = y(x).diff(x).subs(x, 0)


def series(equation, order, **problem):
    return derive_streams(equation, 0, order, scheme="taylor", **problem).partial_sum()


def test_second_order():
    found = series(y(x).diff(x, 2) + 4 * y(x), 5, ics={y(0): 0, SLOPE: 3})
    assert found == 3 * x - 2 * x**3 + 2 * x**5 / 5


def test_a_positive_parameter_is_swept():
    xi, K, phi = symbols("xi"), symbols("K", positive=True), Function("phi")
    ics = {phi(0): 1, phi(xi).diff(xi).subs(xi, 0): 0}
    equation = Eq(phi(xi).diff(xi, 2), (xi**2 - K) * phi(xi))
    streams = derive_streams(equation, 0, 60, ics=ics, scheme="taylor")
    assert streams[2].free_symbols == {xi, K}
    places = np.linspace(-2, 2, 9)
    expected = np.exp(-(places**2) / 2) * np.array([1 + 0 * places, 1 - 2 * places**2])
    assert streams.lambdify(xi, K)(places, [[1], [5]]) == pytest.approx(expected, abs=1e-11)


def test_a_float_a_radical_and_a_leading_coefficient():
    N, rho = symbols("N"), Function("rho")
    leading = 4 * s**2 * (N - 1) + (N - 2 * s * (N - 1)) ** 2
    found = series(4.0 * N * sqrt(N - 1) * rho(s) + leading * rho(s).diff(s, 2), 2)
    expected = rho(0) + rho(s).diff(s).subs(s, 0) * s - 2 * sqrt(N - 1) * rho(0) * s**2 / N
    assert simplify(found - expected) == 0


def test_no_variable_is_named_t():
    ics = {u(a, 0): a**2 + a, u(a, b).diff(b).subs(b, 0): 2 * a + 1}
    found = series(Eq(u(a, b).diff(a, 2), u(a, b).diff(b, 2)), 5, ics=ics)
    assert found == expand((a + b) ** 2 + a + b)


def test_the_pendulum():
    found = series(y(x).diff(x, 2) + a * sin(y(x)), 4, ics={y(0): c, SLOPE: 0})
    assert found == c - a * sin(c) * x**2 / 2 + a**2 * sin(c) * cos(c) * x**4 / 24


def test_a_start_away_from_zero():
    equation = x**2 * (2 - x**2) * y(x).diff(x, 2) - x * (4 * x**2 + 3) * y(x).diff(x)
    ics = {y(1): 1, y(x).diff(x).subs(x, 1): 0}
    found = series(equation + (2 - 2 * x**2) * y(x), 5, ics=ics)
    assert found == 1 + 2 * (x - 1) ** 3 / 3 + 4 * (x - 1) ** 4 / 3 + 25 * (x - 1) ** 5 / 6


def test_a_rational_coefficient_and_its_error():
    equation, problem = Eq(y(x).diff(x), y(x) / (2 * x**2) + 1), {"ics": {y(1): 0}}
    streams = derive_streams(equation, 0, 4, scheme="taylor", **problem)
    expected = [0, 1, Rational(1, 4), Rational(-7, 24), Rational(53, 192)]
    assert [stream.subs(x, 2) for stream in streams] == expected

    truth = mpmath.odefun(lambda s, v: v / (2 * s**2) + 1, 1, 0)(mpmath.sqrt(2))
    short = derive_streams(equation, 0, 2, scheme="taylor", **problem)
    gap, bound = abs(truth - float(short.partial_sum().subs(x, sqrt(2)))), short.error({x: sqrt(2)})
    assert bound.rigorous
    assert gap * (1 - 1e-9) <= bound.value <= 10 * gap


@pytest.mark.parametrize("scheme", ["pairs", "adomian", "taylor"])
def test_a_nonlinear_wave(scheme):
    field = u(x, t)
    ics = {u(x, 0): 0, field.diff(t).subs(t, 0): exp(x)}
    equation = field.diff(t, 2) + field**2 - field.diff(x) ** 2
    assert derive_streams(equation, 0, 6, ics=ics, scheme=scheme).partial_sum() == t * exp(x)


def test_an_epidemic_with_names_that_clash():
    S, I = symbols("S I", cls=Function)
    beta, gamma = symbols("beta gamma")
    equations = [
        Eq(S(t).diff(t), -beta * S(t) * I(t)),
        Eq(I(t).diff(t), beta * S(t) * I(t) - gamma * I(t)),
    ]
    rates, ics = {beta: 0.01, gamma: 0.02}, {S(0): 20.0, I(0): 15.0}
    rows = (("20", "-3", "-0.045", "0.02805"), ("15", "2.7", "0.018", "-0.02817"))
    expected = [sum(Rational(c) * t**k for k, c in enumerate(row)) for row in rows]
    assert list(series([e.subs(rates) for e in equations], 3, ics=ics)) == expected
    exact_rates = {beta: Rational(1, 100), gamma: Rational(1, 50)}
    assert list(series(equations, 3, ics=ics).subs(exact_rates)) == expected


def test_an_open_curvature():
    blasius, slope = f(x).diff(x, 3) + f(x) * f(x).diff(x, 2) / 2, f(x).diff(x)
    ics = {f(0): 0, slope.subs(x, 0): 0, f(x).diff(x, 2).subs(x, 0): s}
    assert series(blasius, 5, ics=ics) == s * x**2 / 2 - s**2 * x**5 / 240
