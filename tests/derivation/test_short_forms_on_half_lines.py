"""`tol` holds on a half-line, from the start to `until`."""

import pytest
from sympy import Rational, Symbol, oo, sech

from powerseries_sym import UnsupportedError, derive_streams

x = Symbol("x")
BLASIUS = "f''' + f f''/2 = 0, f(0) = f'(0) = 0, f'(oo) = 1"


def test_a_rounded_sum_is_shorter_and_within_tol_of_the_exact_one():
    options = {"beta": 3, "order": 10, "scheme": "adomian"}
    exact = derive_streams(BLASIUS, **options).partial_sum()
    short = derive_streams(BLASIUS, tol=1e-6, until=8, **options).partial_sum()
    assert len(short.args) < len(exact.args)
    for place in (Rational(k, 2) for k in range(17)):
        assert abs(short.subs(x, place).evalf(40) - exact.subs(x, place).evalf(40)) < 1e-6


@pytest.mark.parametrize("side", [1, -1])
def test_a_rounded_sum_is_near_the_solution(side):
    solution = 3 * sech((side * x + 2) / 2) ** 2 / 2
    problem = f"y'' = y - y^2, y(0) = {solution.subs(x, 0).evalf(12)}, y({side * oo}) = 0"
    streams = derive_streams(
        problem, order=20, keep=True, scheme="adomian", tol=1e-6, until=side * 5
    )
    for place in (Rational(side * k, 2) for k in range(11)):
        assert abs((streams.partial_sum() - solution).subs(x, place).evalf()) < 2e-6


def test_the_range_must_be_finite():
    with pytest.raises(UnsupportedError, match="Give until"):
        derive_streams(BLASIUS, beta=3, tol=1e-6)
