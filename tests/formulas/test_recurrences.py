"""Recurrences and two-term general terms, against the series that the schemes derive."""

import random

import pytest
from sympy import (
    Eq,
    Function,
    I,
    KroneckerDelta,
    Max,
    Piecewise,
    Rational,
    Symbol,
    exp,
    factorial,
    log,
    oo,
    rf,
    sin,
    sqrt,
    symbols,
)
from sympy.core.function import AppliedUndef

from powerseries_sym import UnsupportedError, derive_streams

x, n, p, q, r, nu, C1, C2 = symbols("x n p q r nu C1 C2")
y, z, a = symbols("y z a", cls=Function)
Y, D1, D2 = (y(x).diff(x, k) for k in range(3))
DATA = {y(0): p, D1.subs(x, 0): q}
VALUES = {x: Rational(3, 7), p: 2, q: Rational(1, 3), r: Rational(7, 5), nu: Rational(2, 7)}
VALUES |= {C1: 3, C2: 5}
HYPERGEOMETRIC = x * (1 - x) * D2 + (r - (p + q + 1) * x) * D1 - p * q * Y


def taylor(equation, order=4, **options):
    return derive_streams(equation, 0, order, scheme="taylor", **options)


def test_known_recurrences():
    found = taylor(D2 - x * Y).recurrence
    (k,) = found.free_symbols
    assert found == Eq(a(k + 2), a(k - 1) / ((k + 1) * (k + 2)))
    assert taylor(D1 - x * Y).recurrence == Eq(a(k + 1), a(k - 1) / (k + 1))
    hermite = taylor(D2 - 2 * x * D1 + 2 * p * Y).recurrence
    assert (hermite.rhs - 2 * (k - p) * a(k) / ((k + 1) * (k + 2))).cancel() == 0
    bessel = taylor(x**2 * D2 + x * D1 + (x**2 - nu**2) * Y).recurrence
    assert bessel == Eq(a(n), -a(n - 2) / ((n - nu) * (n + nu)))


@pytest.mark.parametrize("seed", range(10))
def test_the_coefficients_obey_the_recurrence(seed):
    source = random.Random(seed)

    def polynomial():
        return sum(source.randint(-2, 2) * x**k for k in range(3))

    forcing = source.choice([0, x**2, exp(2 * x), sin(x)])
    if seed % 2:
        lead, ics = x + x**2 * polynomial(), {y(0): 1}
    else:
        lead, ics = 1 + x * polynomial(), {y(0): 1, D1.subs(x, 0): 2}
    s = taylor(lead * D2 + (2 + x * polynomial()) * D1 + polynomial() * Y - forcing, 9, ics=ics)
    total, recurrence = s.partial_sum(), s.recurrence
    (k,) = recurrence.free_symbols
    for number in range(7):
        gap = (recurrence.lhs - recurrence.rhs).subs(k, number)
        assert gap.xreplace({c: total.coeff(x, c.args[0]) for c in gap.atoms(AppliedUndef)}) == 0


def test_a_system_has_a_recurrence_for_each_unknown():
    first, second = taylor([D1 - z(x), z(x).diff(x) + x * Y]).recurrence
    (k,), (a_y, a_z) = first.free_symbols, symbols("a_y a_z", cls=Function)
    assert first == Eq(a_y(k + 1), a_z(k) / (k + 1))
    assert second == Eq(a_z(k + 1), -a_y(k - 1) / (k + 1))


@pytest.mark.parametrize("equation", [D1 - Y**2, D1 - sin(x) * Y])
def test_no_recurrence(equation):
    with pytest.raises(UnsupportedError, match="linear ODE whose coefficients are polynomials"):
        _ = taylor(equation).recurrence


TWO_TERMS = {
    "Airy": (D2 - x * Y, {"ics": DATA}),
    "Airy under pairs": (D2 - x * Y, {"ics": DATA, "scheme": "pairs"}),
    "Airy with a rate": (D2 - x * Y, {"ics": DATA, "beta": r}),
    "Airy with a source": (D2 - x * Y - x**2, {"ics": DATA}),
    "Gauss": (D1 - x * Y, {"ics": {y(0): 1}}),
    "Hermite": (D2 - 2 * x * D1 + 2 * r * Y, {"ics": DATA}),
    "Legendre": ((1 - x**2) * D2 - 2 * x * D1 + 6 * Y, {"ics": DATA}),
    "Legendre at 1": ((1 - x**2) * D2 - 2 * x * D1 + 2 * Y, {"start": 1}),
    "Bessel": (x**2 * D2 + x * D1 + (x**2 - nu**2) * Y, {}),
    "Bessel 0": (x * D2 + D1 + x * Y, {}),
    "Bessel 2 under pairs": (x**2 * D2 + x * D1 + (x**2 - 4) * Y, {"scheme": "pairs"}),
    "hypergeometric": (HYPERGEOMETRIC, {}),
    "complex exponents": (x**2 * D2 + x * D1 + (1 + x) * Y, {}),
    "Euler": (x**2 * D2 + x * D1 + Y - log(x), {}),
    "a fractional source": (x * D2 + D1 + Y - sqrt(x), {}),
    "on the left of the start": (D1 - Y - sqrt(1 - x), {"start": 1}),
    "a triple exponent": (x**2 * Y.diff(x, 3) + 3 * x * D2 + D1 - Y, {"ics": {Symbol("C3"): 1}}),
    "infinity": (x**2 * D2 + 3 * x * D1 + Y / x, {"start": oo}),
}


@pytest.mark.parametrize("name", TWO_TERMS)
def test_two_term_general_terms(name):
    equation, options = TWO_TERMS[name]
    s = derive_streams(equation, order=6, **{"scheme": "taylor", **options})
    term = s.general_term(n)
    for k in range(7):
        found = term.subs(n, k).doit()
        assert not found.has(I)
        assert abs((found - s[k]).subs(VALUES).evalf(25, maxn=60)) < 1e-20


def test_general_terms_read_as_in_books():
    gauss = taylor(HYPERGEOMETRIC, ics={y(0): 1}).general_term(n)
    assert gauss == rf(p, n) * rf(q, n) * x**n / (rf(r, n) * factorial(n))
    bessel = derive_streams(x * D2 + D1 + x * Y, ics={y(0): 1}).general_term(n)
    assert bessel == (-1) ** n * x ** (2 * n) / (4**n * factorial(n) ** 2)


def test_the_first_stream_is_a_case_of_its_own():
    term = taylor(D1 - exp(Y), ics={y(0): 0}).general_term(n)
    assert term == Piecewise((0, Eq(n, 0)), (x**n * factorial(n - 1) / factorial(n), n >= 1))
    assert not taylor(D2 - 1, ics=DATA).general_term(n).has(Max, KroneckerDelta, 0**n)
