"""Singular starts that meet another feature, or are written in an unusual way."""

import pytest
from substitution import C1, C2, D1, D2, Y, Z, assert_equal, bessel, series, x, y
from sympy import (
    Abs,
    EulerGamma,
    Heaviside,
    Rational,
    Symbol,
    cos,
    expand_mul,
    factorial,
    gamma,
    log,
    rf,
    sin,
    sqrt,
    symbols,
)

from powerseries_sym import UnsupportedError, derive_streams

a, p = Symbol("a"), Symbol("p", positive=True)


def test_factors_with_long_coefficients():
    product = ((a + 2**40) * (a + 1)).expand()
    assert_equal(series(x * D2 + D1 - product * Y, 1, ics={y(0): 1}), 1 + product * x)
    assert_equal(series(product * D1 - Y, 1, ics={y(0): 1}), 1 + x / product)


@pytest.mark.parametrize("order", [0, Rational(1, 2), 1])
def test_exponents_that_differ_by_an_integer_in_disguise(order):
    disguised = bessel(order) + (sin(a) ** 2 + cos(a) ** 2 - 1) * Y
    found = series(disguised, 4).subs(a, 0)
    assert_equal(found, series(bessel(order), 4))


def test_a_source_that_resonates_in_disguise():
    power = x ** sqrt(p**2 + 2 * p + 1)
    assert series(x * D1 - (p + 1) * Y - power, 2).subs(C1, 0) == power * log(x)


@pytest.mark.parametrize("term", [Abs(Y / x - 3), Y * Heaviside(sin(x) / x - Rational(1, 2))])
def test_a_kinked_term_with_no_value_at_the_start_is_refused(term):
    with pytest.raises(UnsupportedError, match="has no value at x = 0"):
        derive_streams(x * D1 - term, ics={y(0): 0})


def test_an_exact_first_step_stops_short_of_a_kink():
    equation = x * D2 + D1 + 4 * x * Heaviside(Y)  # y = 1/100 - x² while it is positive
    streams = derive_streams(equation, ics={y(0): Rational(1, 100)})
    assert streams.error({x: Rational(1, 20)}).value < 1e-20
    assert "kink" in streams.error({x: Rational(1, 5)}).note


def test_a_constraint_beside_a_singular_equation():
    density = [x * D2 + 2 * D1 + x * Z, Z - Y**3]
    assert list(series(density, 2, ics={y(0): 1})) == [1 - x**2 / 6, 1 - x**2 / 2]
    unbounded = [D1 + Y / x, Z - x * Y]  # y = C/x, so z(0) is not 0
    with pytest.raises(UnsupportedError, match=r"needs a value for y\(0\)"):
        derive_streams(unbounded)


def test_a_branch_needs_the_values_that_it_depends_on():
    with pytest.raises(UnsupportedError, match=r"needs a value for y\(0\)"):
        derive_streams(x * D1 + Y * Heaviside(1 - x * Y))  # y = C/x
    with pytest.raises(UnsupportedError, match=r"Abs\(Derivative.*a value for y'\(0\)"):
        derive_streams(x * D2 + D1 + Abs(D1 + 3), ics={y(0): 1})


def test_the_squared_modulus_of_a_real_series():
    radial = D2 + D1 / x - Y
    assert series(radial + Abs(Y) ** 2 * Y, 4, ics={y(0): p}) == series(
        radial + Y**3, 4, ics={y(0): p}
    )
    for ics in ({y(0): a}, {}):
        with pytest.raises(UnsupportedError, match="one real series"):
            derive_streams(radial + Abs(Y) ** 2 * Y, ics=ics)


def test_a_pole_of_gamma():
    assert_equal(series(D1 + gamma(x) * Y, 1), C1 * (1 / x + EulerGamma))


@pytest.mark.parametrize(("charge", "assumed"), [(p, []), (a, [a > 0])])
def test_a_vortex_of_symbolic_charge_is_more_than_zero(charge, assumed):
    vortex = D2 + D1 / x - charge**2 * Y / x**2 + Y - Y**3
    streams = derive_streams(vortex, 0, 3, ics={y(0): 0}, scheme="taylor")
    assert_equal(streams.partial_sum().subs(charge, 2), C1 * x**2 * (1 - x**2 / 12))
    assert [c for c in streams.conditions if c.rel_op == ">"] == assumed


def test_long_coefficients_stay_one_fraction():
    b, c = symbols("b c")
    gauss = x * (1 - x) * D2 + (c - (a + b + 1) * x) * D1 - a * b * Y
    stream = derive_streams(gauss, 0, 14, ics={y(0): 1}, scheme="taylor")[14]
    assert stream == x**14 * rf(a, 14) * rf(b, 14) / rf(c, 14) / factorial(14)
    legendre = (1 - x**2) * D2 - 2 * x * D1 + (a * (a + 1) - p**2 / (1 - x**2)) * Y
    numbers = {a: 2, p: Rational(1, 3)}
    found = derive_streams(legendre, 0, 9, start=1, scheme="taylor")[9].xreplace(numbers)
    wanted = derive_streams(legendre.subs(numbers), 0, 9, start=1, scheme="taylor")[9]
    assert found == wanted.xreplace({C1: C2, C2: C1})


def test_the_residual_of_a_symbolic_exponent_is_what_is_left_over():
    streams = derive_streams(bessel(a), 0, 2)
    assert streams.residual() == expand_mul(x**2 * streams[2], deep=False).powsimp()
