"""The error of a very long series is bounded sharply, and that of a finite one is zero."""

import mpmath
import pytest
from substitution import C1, C2, D1, D2, Y, x, y
from sympy import Rational, Symbol, exp

from powerseries_sym import approximate, derive_streams, solve_series

HALF = Rational(1, 2)


def laguerre(degree):
    return x * D2 + (1 - x) * D1 + degree * Y


@pytest.mark.parametrize("scheme", ["pairs", "adomian", "taylor"])
@pytest.mark.parametrize(
    ("equation", "ics", "point"),
    [(x * D1**2 - Y, {}, {x: HALF, C1: Rational(3, 10)}), (laguerre(3), {y(0): 1}, {x: 2})],
)
def test_a_series_that_terminates_has_no_error(equation, ics, point, scheme):
    streams = derive_streams(equation, order=4, ics=ics, scheme=scheme)
    assert equation.subs(Y, streams.partial_sum()).doit().expand() == 0
    assert str(streams.error(point)) == "error <= 0 (proven)"


@pytest.mark.parametrize(
    ("equation", "order", "solution"),
    [
        (laguerre(3), 2, lambda t: mpmath.laguerre(3, 0, t)),
        (x * D1 - x**9 * Y, 8, lambda t: mpmath.exp(t**9 / 9)),
        (x * D2 + D1 - 81 * x**8, 7, lambda t: 1 + t**9),
        (
            laguerre(3 + Rational(1, 10**60)),
            3,
            lambda t: mpmath.laguerre(3 + mpmath.mpf("1e-60"), 0, t),
        ),
    ],
)
def test_streams_that_vanish_or_nearly_do_are_no_end(equation, order, solution):
    streams = derive_streams(equation, order=order, ics={y(0): 1}, scheme="taylor")
    with mpmath.workdps(100):
        distance = abs(streams.evaluate(HALF, 90, check=False) - solution(mpmath.mpf(0.5)))
        assert 0 < distance <= streams.error(HALF).value <= 1.1 * distance


def test_a_series_that_terminates_for_one_value_of_a_parameter():
    n = Symbol("n")
    error = derive_streams(laguerre(n), order=5, ics={y(0): 1}).error({x: HALF, n: 2})
    assert error.rigorous and error.value < 1e-100


def test_a_long_series_is_bounded_sharply():
    streams = derive_streams(D2 + 2 * D1 / x + Y**5, order=150, ics={y(0): 1}, scheme="taylor")
    with mpmath.workdps(130):
        distance = abs(streams.evaluate(HALF, 120) - (1 + mpmath.mpf(1) / 12) ** -0.5)
        error = streams.error(HALF)
        assert error.rigorous and distance <= error.value <= 1.1 * distance


def test_a_thousand_digits_of_an_entire_solution():
    tol = Rational(1, 10**1000)
    found = approximate(x * D2 + D1 + x * Y, ics={y(0): 1}, until=20, tol=tol)
    with mpmath.workdps(1020):
        assert abs(found.evaluate(20, 1010) - mpmath.besselj(0, 20)) < mpmath.mpf(10) ** -1000


def test_the_residual_with_a_tiny_exponent():
    small = exp(-500)
    streams = solve_series(x * D2 + (1 + small) * D1 - Y, 6, ics={C1: 1, C2: 0})
    assert (streams.residual() / streams[6]).subs(x, 1).evalf(20) == pytest.approx(-1)
