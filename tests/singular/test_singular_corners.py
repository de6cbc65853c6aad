"""Singular starts that meet another feature, or are written in an unusual way."""

from substitution import D1, D2, Y, assert_equal, series, x, y
from sympy import Symbol

a, p = Symbol("a"), Symbol("p", positive=True)


def test_factors_with_long_coefficients():
    product = ((a + 2**40) * (a + 1)).expand()
    assert_equal(series(x * D2 + D1 - product * Y, 1, ics={y(0): 1}), 1 + product * x)
    assert_equal(series(product * D1 - Y, 1, ics={y(0): 1}), 1 + x / product)
