"""Equations and numbers as people write them."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from models import HEAT, SINE, A, beta, number, t, u, v, x, y, z
from sympy import (
    Derivative,
    Eq,
    Float,
    Function,
    I,
    Integral,
    Matrix,
    Rational,
    S,
    Symbol,
    cos,
    exp,
    expand,
    lambdify,
    pi,
    simplify,
    sin,
    sqrt,
    symbols,
    tanh,
)

from powerseries_sym import derive_streams

Y, U, V, FIELD = y(t), u(t), v(t), u(x, t)
a, omega, t0 = symbols("a omega t_0", real=True)
THIRD = Rational(1, 3)


def test_the_shortest_call_leaves_the_data_open():
    assert derive_streams(Eq(Y.diff(t), Y), 0, 2).partial_sum() == expand(y(0) * (1 + t + t**2 / 2))


@pytest.mark.parametrize(
    "spelling",
    [
        [U.diff(t) - V, V.diff(t) + U * V],
        Eq(Matrix([U, V]).diff(t), Matrix([V, -U * V])),
        Matrix([U.diff(t) - V, V.diff(t) + U * V]),
        [Eq(V, U.diff(t)), Eq(2 * V.diff(t) + U * V, -U * V)],
        [Eq(U.diff(t) + V.diff(t), V - U * V), Eq(U.diff(t) - V.diff(t), V + U * V)],
    ],
)
def test_spellings_of_a_system(spelling):
    streams = derive_streams(spelling, 0, 2, ics={u(0): 2, v(0): 3}, func=[U, V])
    assert list(streams[1]) == [3 * t, -6 * t]
    assert list(streams[2]) == [-3 * t**2, 3 * t**2 / 2 + 6 * t**3]
    assert streams[V][1] == -6 * t


def test_a_beta_for_each_unknown():
    equations, ics = [U.diff(t) - V, V.diff(t) + U], {u(0): 0, v(0): 1}
    streams = derive_streams(equations, {U: 1, V: 2}, 25, ics=ics)
    assert list(streams[0]) == [0, exp(-2 * t)]
    assert streams.evaluate({t: 0.5}) == pytest.approx([np.sin(0.5), np.cos(0.5)], abs=1e-14)


def test_unevaluated_derivatives():
    flux = Eq(Derivative(FIELD, t) + Derivative(FIELD**2 / 2, x), 0)
    assert expand(derive_streams(flux, 0, 1, ics=SINE)[1]) == -t * sin(x) * cos(x)


def test_any_variable_may_be_the_one_to_expand_in():
    streams = derive_streams(HEAT, 0, 2, var=x, scheme="taylor")
    assert streams[2].doit() == x**2 * u(0, t).diff(t) / 2


def test_a_symbolic_start():
    streams = derive_streams(Eq(Y.diff(t), t * Y), 0, 2, ics={y(t0): 1}, scheme="taylor")
    expected = 1 + t0 * (t - t0) + (1 + t0**2) * (t - t0) ** 2 / 2
    assert expand(streams.partial_sum() - expected) == 0


@pytest.mark.parametrize("data", [exp(-(x**2)), 1 / (1 + x**2), tanh(x), sqrt(1 + x), A(x)])
def test_data_in_space(data):
    stream = derive_streams(Eq(FIELD.diff(t), FIELD * FIELD.diff(x)), 0, 1, ics={u(x, 0): data})[1]
    assert simplify(stream - t * data * data.diff(x)) == 0


@pytest.mark.parametrize(
    ("shape", "rate"),
    [
        (1, -Y + exp(-t)),  # resonant
        (2, Y * cos(3 * t) + t * exp(-2 * t) * sin(t)),
        (0, Y**2 + sin(t + 1) ** 2),
        (beta, -a * Y + cos(omega * t)),
        (beta, Y * exp(a * t)),
        (sqrt(2), pi * Y**2 - 2**t),
    ],
    ids=str,
)
def test_sources_and_coefficients_in_time(shape, rate):
    streams = derive_streams(Eq(Y.diff(t), rate), shape, 3, ics={y(0): THIRD})
    last, before = streams.partial_sum(), streams.partial_sum(2)
    assert not last.has(I, Integral)
    point = {a: Rational(2, 7), omega: Rational(5, 4), beta: Rational(3, 5)}
    with mpmath.workdps(40):
        last, before = (lambdify(t, total.xreplace(point), "mpmath") for total in (last, before))
        forcing = lambdify((t, Y), (rate + shape * Y).xreplace(point), "mpmath")
        s, damping = mpmath.mpf(1) / 3, number(S(shape), point)
        assert abs(mpmath.diff(last, s) + damping * last(s) - forcing(s, before(s))) < 1e-30
        assert abs(last(mpmath.mpf(0)) - s) < 1e-30


def test_a_symbolic_resonance_is_a_condition_and_still_has_a_value():
    streams = derive_streams(Eq(Y.diff(t), exp(-a * t)), 2, 1, ics={y(0): 0})
    assert [condition.subs(a, 2) for condition in streams.conditions] == [False]
    assert streams.evaluate({t: 1, a: 2}, check=False) == pytest.approx(np.exp(-2))


def test_schroedinger():
    equation = Eq(I * FIELD.diff(t), -FIELD.diff(x, 2) / 2 + x**2 * FIELD / 2)
    streams = derive_streams(equation, 0, 3, ics={u(x, 0): exp(-(x**2) / 2)})
    assert streams[3] == exp(-(x**2) / 2) * (-I * t / 2) ** 3 / 6


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (0.1, Rational(1, 10)),
        (1 / 3, THIRD),
        (0.133 * 10**-5, Rational(133, 10**8)),
        (np.float32(0.1), Rational(1, 10)),
        (np.float64(2.5), Rational(5, 2)),
        (np.int64(7), 7),
        (Fraction(2, 7), Rational(2, 7)),
        (Decimal("0.12345678901234567890123"), Rational("0.12345678901234567890123")),
        (Float("0.25", 40), Rational(1, 4)),
        (0.1 + 0.5j, Rational(1, 10) + I / 2),
    ],
    ids=repr,
)
def test_numbers_mean_what_was_typed(typed, meant):
    assert derive_streams(Y.diff(t), 0, 0, ics={y(0): typed})[0] == meant


def test_floats_in_the_equation_and_in_beta():
    streams = derive_streams(Eq(Y.diff(t), 1 / 3 * Y), 0.1, 1, ics={y(0): 1})
    assert streams[1] == Rational(13, 30) * t * exp(-t / 10)


@pytest.mark.parametrize("name", ["beta", "n", "j", "A", "E", "I", "S", "y_t", "tau"])
def test_no_name_collides_with_ours(name):
    own, angle = Symbol(name, positive=True), Function("w")(z)
    streams = derive_streams(Eq(angle.diff(z, 2), -own * sin(angle)), 1, 2)
    assert streams[2].free_symbols == {own, z}
    assert streams.equations.index.name != name
    point = {own: 2, z: THIRD, angle.subs(z, 0): 1, angle.diff(z).subs(z, 0): 0}
    assert streams.evaluate(point, stream=2) == pytest.approx(float(streams[2].subs(point)))


def test_a_denominator_made_real_is_a_condition():
    a = Symbol("a")
    s = derive_streams(y(t).diff(t) - y(t) / (sqrt(-a) + I), order=1, ics={y(0): 1})
    assert s[1].subs(a, 4) == -I * t / 3
    assert not all(condition.subs(a, 1) for condition in s.conditions)
