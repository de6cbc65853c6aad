"""Equations that are made polynomial by extra unknowns, against mpmath's integrator."""

import mpmath
import pytest
import sympy
from models import PENDULUM, number, t, u, x, y
from sympy import Eq, Integral, Rational, cos, exp, lambdify, log, sin, sqrt, symbols
from sympy.core.function import AppliedUndef

from powerseries_sym import derive_streams

Y, START, END = y(t), Rational(1, 2), Rational(1, 20)
FUNCTIONS = "tan cot sec csc sinh cosh tanh coth asin acos atan acot asinh atanh erf".split()  # noqa: SIM905
RATES = [
    Y / (1 + Y),
    1 / Y**2,
    sqrt(1 + Y**2),
    Y ** Rational(2, 3) - Y ** Rational(-1, 2),
    Y**sympy.pi,
    2**Y,
    Y**Y,
    -Y * log(Y),
    exp(-Y) * sin(t * Y),
    sin(cos(Y)),
    log(1 + exp(Y)),
    sympy.acosh(2 + Y),
    Y / (1 + t) + sqrt(2 + t) + log(1 + t),
    exp(-(t**2)) * Y + sympy.tan(t),
    *(getattr(sympy, name)(Y) for name in FUNCTIONS),
]


@pytest.mark.parametrize("rate", RATES, ids=str)
def test_values_converge_to_the_solution(rate):
    function = lambdify((t, Y), rate, "mpmath")
    truth = mpmath.odefun(function, 0, mpmath.mpf(1) / 2)(mpmath.mpf(1) / 200)
    for scheme, shape in (("pairs", 1), ("adomian", 2), ("taylor", 0)):
        streams = derive_streams(Eq(Y.diff(t), rate), shape, 11, ics={y(0): START}, scheme=scheme)
        assert abs(streams.evaluate({t: END / 10}, check=False) - truth) < 1e-11


@pytest.mark.parametrize("rate", RATES[:16], ids=str)
def test_closed_forms_hold_nothing_but_time(rate):
    streams = derive_streams(Eq(Y.diff(t), rate), 1, 2, ics={y(0): START})
    total = streams.partial_sum()
    assert total.free_symbols == {t}
    assert not total.has(AppliedUndef, Integral, sympy.I)
    assert abs(number(total, {t: END}) - streams.evaluate({t: END}, check=False)) < 1e-14


def test_extra_unknowns_show_with_their_meaning():
    meanings = {definition.rhs for definition in derive_streams(PENDULUM).equations.definitions}
    assert meanings == {Y.diff(t), sin(Y), cos(Y)}


def test_a_symbolic_power():
    m, c = symbols("m c", positive=True)
    stream = derive_streams(Eq(Y.diff(t), Y**m), 0, 2, ics={y(0): c}, scheme="taylor")[2]
    assert sympy.simplify(stream - m * c ** (2 * m - 1) * t**2 / 2) == 0


def test_the_sine_gordon_kink():
    field, speed = u(x, t), Rational(3, 5)
    kink = 4 * sympy.atan(exp((x - speed * t) * Rational(5, 4)))
    ics = {u(x, 0): kink.subs(t, 0), field.diff(t).subs(t, 0): kink.diff(t).subs(t, 0)}
    equation = Eq(field.diff(t, 2), field.diff(x, 2) - sin(field))
    point = {x: Rational(1, 3), t: Rational(1, 5)}
    found = derive_streams(equation, 0, 14, ics=ics, scheme="taylor").evaluate(point)
    assert abs(found - number(kink, point)) < 1e-13


def test_added_unknowns_are_derived_no_further_than_needed():
    """Their second streams alone would take more than this much memory."""
    equation = 3 * sin(t) * sin(Y) * Y.diff(t) + 5 * Y * cos(t) ** 4
    ics = {y(Rational(1, 3)): Rational(5, 7)}
    assert derive_streams(equation, 1, 2, ics=ics, max_memory=5e6)[2].free_symbols == {t}
