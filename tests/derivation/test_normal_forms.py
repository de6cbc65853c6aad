"""Related functions of space cancel in closed forms, and so do surds."""

import random
from itertools import combinations_with_replacement

import pytest
from models import BURGERS, HEAT, t, u, x, y
from sympy import (
    Add,
    CRootOf,
    Eq,
    I,
    Mul,
    Ne,
    Rational,
    S,
    Symbol,
    Tuple,
    atan,
    cbrt,
    cos,
    cosh,
    cot,
    coth,
    csc,
    csch,
    exp,
    factorial,
    sec,
    sech,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)

from powerseries_sym import derive_streams
from powerseries_sym.algebra.ring import Ring

U = u(x, t)
KDV = Eq(U.diff(t) + 6 * U * U.diff(x) + U.diff(x, 3), 0)
TRANSPORT = Eq(U.diff(t), U.diff(x))
HYPERBOLIC = (sinh, cosh, tanh, coth, sech, csch)
KINS = [(sin, cos, tan, cot, sec, csc), HYPERBOLIC, (*HYPERBOLIC, exp)]
POINT = {x: Rational(3, 7), t: Rational(2, 5)}


def series(eq, start, order):
    return derive_streams(eq, 0, order, scheme="taylor", ics={u(x, 0): start})


def is_close(left, right):
    a, b = (side.subs(POINT).evalf(50) for side in (left, right))
    return abs(a - b) <= 1e-35 * (1 + abs(b))


@pytest.mark.parametrize(
    "start",
    [
        2 * sech(x) ** 2,
        2 / cosh(x) ** 2,
        2 - 2 * tanh(x) ** 2,
        2 / (1 + sinh(x) ** 2),
        4 / (1 + cosh(2 * x)),
        8 / (exp(x) + exp(-x)) ** 2,
        8 * exp(2 * x) / (1 + exp(2 * x)) ** 2,
        2 * (1 + tanh(x)) * exp(-x) * sech(x),
        4 * (3 + 4 * cosh(2 * x) + cosh(4 * x)) / (3 * cosh(x) + cosh(3 * x)) ** 2,
    ],
    ids=str,
)
def test_the_soliton_is_the_same_however_it_is_spelled(start):
    s = series(KDV, start, 12)
    assert s[1] == 16 * t * sech(x) ** 2 * tanh(x)
    assert len(Add.make_args(s[12])) == 7
    assert s[12] == series(TRANSPORT, 2 * sech(x) ** 2, 12)[12] * 4**12


def test_a_soliton_of_any_speed_and_place():
    c = Symbol("c", positive=True)
    angle = sqrt(c) * (x - 1) / 2
    s = series(KDV, c / 2 / cosh(angle) ** 2, 8)
    assert s[1] == c ** Rational(5, 2) * t * sech(angle) ** 2 * tanh(angle) / 2
    assert len(Add.make_args(s[8])) == 5


def test_a_shifted_soliton_cancels_in_exponentials():
    start = 16 * exp(2 * x) / (1 + 2 * exp(2 * x)) ** 2
    stream = series(KDV, start, 8)[8]
    assert len(Add.make_args(stream)) == 10
    assert stream == series(TRANSPORT, start, 8)[8] * 4**8


def test_an_angle_is_one_however_it_is_bracketed():
    k = Symbol("k")
    s = series(HEAT, sech(k * (1 - x) / 2) ** 2 + tanh(k * x / 2 - k / 2) ** 2, 1)
    assert list(s) == [1, 0]
    odd = tanh(k * (1 - x)) + 2 * tanh(k * x - k)
    assert is_close(series(HEAT, odd, 0)[0].subs(k, 3), odd.subs(k, 3))


def test_the_residual_starts_at_the_order():
    residual = series(KDV, 2 - 2 * tanh(x) ** 2, 3).residual()
    assert min(power for (power,) in residual.as_poly(t).monoms()) == 3


@pytest.mark.parametrize(
    ("start", "most"),
    [
        (tan(x), 4),
        (sin(x) / cos(x) ** 2, 5),
        (1 / sinh(x / 3) ** 2, 5),
        (cot(x) + sec(x), 9),
        (1 / (1 + cos(x)), 5),
        (1 / (2 + cos(x)), 9),
        (sinh(2 * x) * sech(x) ** 3, 5),
        (exp(x / 2) / (1 + exp(x)), 9),
        (sech(x) + tanh(2 * x), 9),
        (sqrt(sech(x)), 5),
        (1 / (1 + 2 * exp(x)) ** 2, 9),
        (1 / (1 + 4 * x**2), 5),
        (1 / (3 + 2 * cos(x)), 9),
        (sqrt(1 + x**2 / 3), 5),
    ],
    ids=str,
)
def test_derivatives_stay_short_and_right(start, most):
    s = series(TRANSPORT, start, 8)
    assert len(Add.make_args(s[8])) <= most
    assert is_close(s[4], start.diff(x, 4) * t**4 / factorial(4))


def test_the_sine_gordon_kink_stands_still():
    eq = Eq(U.diff(t, 2), U.diff(x, 2) - sin(U))
    ics = {u(x, 0): 4 * atan(exp(x)), U.diff(t).subs(t, 0): 0}
    assert derive_streams(eq, 0, 4, scheme="taylor", ics=ics)[1:] == [0] * 4


def test_fronts_and_fourier_series_keep_their_spelling():
    assert series(HEAT, 1 / (1 + exp(x)) ** 2, 0)[0] == 1 / (1 + exp(x)) ** 2
    assert series(HEAT, sin(x) + sin(3 * x), 1)[1] == -t * sin(x) - 9 * t * sin(3 * x)
    assert len(Add.make_args(series(BURGERS, sin(x) + sin(2 * x), 8)[8])) < 20


def test_a_divisor_that_is_a_parameter_stays_among_the_conditions():
    a = Symbol("a")
    s = derive_streams(Eq(y(t).diff(t), y(t) ** 2), sin(a), 1, ics={y(0): 1})
    assert s.conditions == [Ne(sin(a), 0)]


@pytest.mark.parametrize("functions", KINS)
def test_every_product_of_two_is_right_and_short(functions):
    calls = [f(x) for f in functions] + [exp(-x)] * (exp in functions)
    ring = Ring()
    ring.angles.expect(Tuple(*calls), [x], is_nonlinear=True)
    for left, right in combinations_with_replacement(calls, 2):
        product = ring.convert(left) * ring.convert(right)
        assert is_close(ring.meaning_of(product), left * right)
        assert len(product) <= 2 + (exp in functions)


@pytest.mark.parametrize("functions", KINS)
def test_random_quotients_keep_their_values(functions):
    rng = random.Random(3)

    def factor():
        return rng.choice(functions)(rng.choice([1, 1, 1, -1, 2]) * x) ** rng.choice([1, 2, -1])

    def polynomial():
        return Add(*(Mul(*(factor() for _ in range(rng.randint(0, 2)))) for _ in range(2)))

    for _ in range(12):
        top, bottom = polynomial() * polynomial(), polynomial() + rng.choice([0, 1, Rational(2, 3)])
        expr = top if is_close(bottom, S.Zero) else top / bottom
        ring = Ring()
        ring.angles.expect(Tuple(expr), [x], is_nonlinear=True)
        element = ring.convert(expr)
        assert is_close(ring.meaning_of(element), expr), expr
        assert is_close(ring.meaning_of(ring.derivative(element, x)), expr.diff(x)), expr


@pytest.mark.parametrize(
    "number",
    [
        1 + sqrt(2),
        1 + 2 * I,
        sqrt(2) + sqrt(3) + sqrt(6),
        3 + sqrt(5) * I,
        1 + cbrt(2),
        1 + sqrt(2 + sqrt(2)),
        2 + CRootOf(x**3 - x - 1, 0),
    ],
    ids=str,
)
def test_denominators_are_rationalised(number):
    ring = Ring()
    element = ring.convert(number)
    inverse = ring.inverse(element)
    assert not element * inverse - ring.one
    assert ring.meaning_of(inverse).as_numer_denom()[1].is_Integer
    assert is_close(ring.meaning_of(inverse), 1 / number)
