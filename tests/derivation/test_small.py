"""Regular perturbation series."""

import random

import mpmath
import numpy as np
import pytest
from models import A, agree, number, t, u, v, x, y
from stream_checks import assert_solved, fraction, vanishes
from sympy import Eq, I, Order, Rational, cos, exp, log, sin, sqrt, symbols

from powerseries_sym import ProblemError, UnsupportedError, derive_streams

Y, SLOPE = y(t), y(t).diff(t).subs(t, 0)
eps, delta, a = symbols("epsilon delta a")
DUFFING = Y.diff(t, 2) + Y + eps * Y**3


def test_duffing():
    s = derive_streams(DUFFING, order=2, ics={y(0): a, SLOPE: 0}, small=eps)
    assert s[0] == a * cos(t)
    assert vanishes(s[1] - eps * a**3 * ((cos(3 * t) - cos(t)) / 32 - 3 * t * sin(t) / 8))
    first, second = (s.equations.symbol(Y, n) for n in (0, 1))
    assert s.equations[1] == [Eq(second.diff(t, 2) + second, -eps * first**3)]
    assert s.equations.definitions == [] and s.solution().rhs.getO() == Order(eps**3)
    assert_solved(s, with_general=True)


def test_a_decay():
    s = derive_streams(Y.diff(t) + Y - eps * Y**2, order=5, ics={y(0): 1}, small=eps)
    assert all(vanishes(s[n] - eps**n * exp(-t) * (1 - exp(-t)) ** n) for n in range(6))


def test_a_linearisation_that_varies_in_time():
    s = derive_streams(Y.diff(t) - Y**2 - eps, order=2, ics={y(0): 1}, small=eps)
    assert vanishes(s[0] - 1 / (1 - t))
    assert vanishes(s[1] - eps * (1 - (1 - t) ** 3) / (3 * (1 - t) ** 2))
    assert_solved(s, with_general=True)


@pytest.mark.parametrize(
    ("rate", "first", "solution"),
    [
        (-sqrt(1 + eps) * Y, exp(eps), exp(eps - sqrt(1 + eps) * t)),
        (exp(-eps * Y), 0, log(1 + eps * t) / eps),
        (sin(eps * t) / eps, eps, eps + (1 - cos(eps * t)) / eps**2),
        (-Y + Y**2, eps, eps / (eps + (1 - eps) * exp(t))),
    ],
)
def test_stream_n_is_the_part_of_degree_n(rate, first, solution):
    s = derive_streams(Y.diff(t) - rate, order=3, ics={y(0): first}, small=eps)
    series = solution.series(eps, 0, 4).removeO().expand()
    assert all(vanishes(s[n] - series.coeff(eps, n) * eps**n) for n in range(4))


def test_several_parameters():
    s = derive_streams(
        Y.diff(t) + (1 + delta) * Y - eps, order=2, ics={y(0): 1}, small=[eps, delta]
    )
    rest = eps / (1 + delta)
    scaled = (rest + (1 - rest) * exp(-(1 + delta) * t)).subs({eps: a * eps, delta: a * delta})
    assert vanishes(s[2] - scaled.diff(a, 2).subs(a, 0) / 2)


@pytest.mark.parametrize("seed", range(6))
def test_halving_the_parameter(seed):
    rng = random.Random(seed)
    base = [Y, sin(Y), Y + Y.diff(t) * 2][seed % 3]
    extra = fraction(rng) * rng.choice([Y**2, exp(Y), Y.diff(t) * (1 - Y**2), cos(t) * Y])
    data, order = {y(0): 1 + rng.choice([0, eps]), SLOPE: fraction(rng, -1, 1)}, 1 + seed % 3
    s = derive_streams(Y.diff(t, 2) + base + eps * extra, order=order, ics=data, small=eps)
    bounds = [s.error({t: 1, eps: Rational(1, size)}) for size in (500, 1000)]
    assert all(bound.rigorous for bound in bounds)
    assert bounds[0].value / bounds[1].value == pytest.approx(2 ** (order + 1), rel=0.05)


def test_values_without_a_closed_form():
    eq = Y.diff(t, 2) + sin(Y) + eps * Y.diff(t)
    s = derive_streams(eq, order=7, ics={y(0): 1, SLOPE: 0}, small=eps)
    with pytest.raises(UnsupportedError, match=r"no closed form.*evaluate"):
        s[1]
    truth = mpmath.odefun(lambda _, z: [z[1], -mpmath.sin(z[0]) - z[1] / 50], 0, [1, 0])(2)[0]
    assert agree(s.evaluate({t: 2, eps: 0.02}), truth, 12)
    assert np.allclose(s.lambdify(t, eps)([0, 2], 0.02), [1, float(truth)], rtol=1e-11)


def test_a_system_and_a_pde():
    pair = [u(t).diff(t) - v(t), v(t).diff(t) + u(t) - eps * (1 - u(t) ** 2) * v(t)]
    assert_solved(derive_streams(pair, order=2, ics={u(0): 2, v(0): 0}, small=eps))
    field = u(x, t)
    wave = field.diff(t, 2) - field.diff(x, 2) + eps * field**2
    data = {u(x, 0): sin(x), field.diff(t).subs(t, 0): 0}
    s, point = derive_streams(wave, order=2, ics=data, small=eps), {x: 1, t: 2, eps: Rational(1, 9)}
    assert_solved(s)
    assert agree(s.evaluate(point, check=False), number(s.partial_sum(), point), 14)


@pytest.mark.parametrize(
    ("eq", "options", "error", "message"),
    [
        (eps * Y.diff(t, 2) + Y.diff(t) + Y, {}, UnsupportedError, "perturbation.*is singular"),
        (Y.diff(t) + sqrt(eps) * Y, {}, UnsupportedError, r"sqrt\(epsilon\) has no power series"),
        (Y.diff(t) + Y, {}, ProblemError, "no parameter of the problem"),
        (DUFFING, {"beta": 1}, ProblemError, "beta must be 0"),
        (DUFFING, {"small": A(t)}, ProblemError, "Give the sympy Symbol"),
        (DUFFING, {"small": None, "var": eps}, ProblemError, "small="),
    ],
)
def test_refusals(eq, options, error, message):
    with pytest.raises(error, match=message):
        derive_streams(eq, **{"small": eps, **options})


def test_a_modulus_in_the_small_terms():
    rate = symbols("rate", real=True)
    s = derive_streams(I * Y.diff(t) - Y - rate * abs(Y) ** 2 * Y, ics={y(0): 1 + I}, small=rate)
    assert vanishes(s[3] - (1 + I) * exp(-I * t) * (-2 * I * rate * t) ** 3 / 6)


def test_a_root_stays_on_its_branch():
    s = derive_streams(Y.diff(t) + sqrt(Y) + eps, order=1, ics={y(0): 1}, small=eps)
    assert vanishes(s[1] - eps * (2 - t) * log(1 - t / 2))
