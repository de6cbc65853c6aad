"""Random polynomial equations: closed forms against their own equations and against the numbers."""

import random
from fractions import Fraction
from math import gcd

import numpy as np
import pytest
from flint import fmpz
from models import agree, beta, gamma, number, t, u, v, x
from sympy import (
    Add,
    Eq,
    Integral,
    Mul,
    Rational,
    S,
    cos,
    exp,
    expand,
    sech,
    sin,
    tanh,
)

from powerseries_sym import derive_streams
from powerseries_sym.algebra.export.fractions import in_lowest_terms

POINT = {t: Rational(3, 10), x: Rational(2, 7), beta: Rational(3, 2), gamma: Rational(-2, 3)}


def random_problem(seed):
    source = random.Random(seed)
    is_pde, is_system = seed % 2, seed % 3 == 0
    arguments = (x, t) if is_pde else (t,)
    funcs = [f(*arguments) for f in (u, v)[: 1 + is_system]]
    factors = funcs + [f.diff(x, k) for f in funcs for k in (1, 2) if is_pde]
    weights = [S.One, S.One, gamma, t, t**2, exp(-t), cos(t)] + [x, sin(x)] * is_pde
    data = [sin(x), exp(-(x**2)), 1 / (1 + x**2), tanh(x), x**2] if is_pde else [S.Half, gamma, 2]

    def term(degree):
        weight = Rational(source.choice([-3, -2, -1, 1, 2]), source.randint(1, 3))
        return weight * source.choice(weights) * Mul(*source.choices(factors, k=degree))

    degrees = [source.choice([2, 2, 2, 3]), 1, source.choice([0, 1])]
    equations = [Eq(f.diff(t), Add(*map(term, degrees))) for f in funcs]
    ics = {f.subs(t, 0): source.choice(data) for f in funcs}
    return equations, source.choice([0, 2, Rational(-1, 3), beta]), ics


def vanishes(expr):
    """Exactly: sin, cos and exp become independent exponentials, over a common denominator."""
    expr = expand(expr.subs(sech(x) ** 2, 1 - tanh(x) ** 2))
    return expr == 0 or expand(expand(expr.rewrite([sin, cos], exp)).as_numer_denom()[0]) == 0


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 7, 8, 10, 11, 14])
def test_streams_solve_their_equations(seed):
    equations, shape, ics = random_problem(seed)
    shape = 1 if shape == beta else shape  # sympy takes minutes to add the fractions in beta
    streams = derive_streams(equations, shape, 2, ics=ics)
    system = streams.equations
    forms = {system.symbol(f, n): streams[f][n] for f in streams.funcs for n in range(3)}
    for n in range(3):
        for func, equation in zip(streams.funcs, system[n], strict=True):
            stream = streams[func][n]
            assert not stream.has(Integral)
            assert vanishes((equation.lhs - equation.rhs).xreplace(forms).doit())
            assert vanishes(stream.subs(t, 0) - (ics[func.subs(t, 0)] if n == 0 else 0))


@pytest.mark.parametrize("scheme", ["pairs", "adomian", "taylor"])
@pytest.mark.parametrize("seed", range(20, 30))
def test_closed_forms_agree_with_the_numerical_routes(seed, scheme):
    equations, shape, ics = random_problem(seed)
    whole = derive_streams(equations, shape, 2, ics=ics, scheme=scheme)
    streams = whole[whole.funcs[-1]]
    for point in (POINT, {**POINT, t: Rational(-1, 2)}):
        expected = number(streams.partial_sum().xreplace(point))
        assert agree(streams.evaluate(point, 25, check=False), expected, 24)
        value = streams.lambdify(*point)(*map(float, point.values()))
        assert np.isclose(value, float(expected), rtol=1e-11, atol=0)
    assert agree(streams.evaluate(POINT, 25, stream=2), number(streams[2].xreplace(POINT)), 24)


def test_results_are_ordinary_sympy_objects():
    for seed in range(40, 46):
        equations, shape, ics = random_problem(seed)
        streams = derive_streams(equations, shape, 2, ics=ics)
        total = streams[streams.funcs[0]].partial_sum()
        rebuilt = Add(*(Mul(*Mul.make_args(term)) for term in reversed(total.args)))
        assert total == rebuilt
        assert hash(total) == hash(rebuilt)


@pytest.mark.parametrize("power", [3, 60, 400])
def test_shared_denominators_cancel_as_python_fractions_do(power):
    source = random.Random(power)
    for denominator in (2310**power, 2310**power * (2**89 - 1)):
        tops = [
            source.randint(-(10**30), 10**30) * gcd(denominator, source.randint(1, 99) ** k)
            for k in source.choices(range(2 * power), k=60)
        ]
        found = in_lowest_terms(map(fmpz, tops), fmpz(denominator))
        assert list(found) == [Fraction(top, denominator).as_integer_ratio() for top in tops]
