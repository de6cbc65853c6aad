"""The exact integrator's quick routes, by substitution and against sympy's own canonical form."""

import random

import pytest
from flint import fmpz_mpoly_ctx
from models import gamma, t
from sympy import Add, I, Mul, Rational, cos, exp, expand, pi, sin, sqrt

from powerseries_sym.algebra import product
from powerseries_sym.algebra.export.to_sympy import Exporter
from powerseries_sym.algebra.quasi_polynomials import as_quasi_polynomial
from powerseries_sym.algebra.ring import Ring
from powerseries_sym.algebra.time_ring import TimeRing


def rebuilt(expr):
    return expr.func(*map(rebuilt, expr.args)) if expr.args else expr


@pytest.mark.parametrize("shape", [0, Rational(2, 3), 1 - 2 * I, sqrt(2)])
@pytest.mark.parametrize(
    "forcing",
    [
        gamma * t**3 - 5,
        t**2 * exp(-2 * t / 3) * sin(3 * t / 2) + gamma * cos(t / 2),
        (1 + I * t) * exp(-t) * cos(2 * t),
        sin(pi * t) * t,
    ],
)
def test_the_solution_obeys_its_equation(forcing, shape):
    shape, ring = Add(shape), Ring()
    waves = as_quasi_polynomial(forcing, t, Mul(0))
    time_ring = TimeRing(ring, t, [shape], waves)
    element = sum(
        (ring.convert(a) * time_ring.quasi_monomial(wave) for wave, a in waves.items()), ring.zero
    )
    solution = Exporter(time_ring, not (forcing + shape).has(I))(time_ring.solve(element, shape))
    assert solution == rebuilt(solution)
    for moment, gap in ((0, solution), (0.7, solution.diff(t) + shape * solution - forcing)):
        assert abs(expand(gap.subs(gamma, 3)).evalf(30, subs={t: Rational(moment)})) < 1e-25


@pytest.mark.parametrize("multiple", [0, 1, 3, -2])
@pytest.mark.parametrize("rate", [Rational(-2, 3), Rational(1, 2), -gamma, sqrt(2), I])
def test_many_terms_in_one_exponential(rate, multiple):
    forcing = Add(*((j + k) * t**k * exp(j * rate * t) / 7 for j in range(7) for k in range(5)))
    waves, shape, ring = as_quasi_polynomial(forcing, t, Mul(0)), -multiple * rate, Ring()
    time_ring = TimeRing(ring, t, [shape], waves)
    parts = (ring.convert(a) * time_ring.quasi_monomial(wave) for wave, a in waves.items())
    solution = Exporter(time_ring, False)(time_ring.solve(sum(parts, ring.zero), shape))
    assert expand(solution.subs(t, 0)) == 0
    assert expand(solution.diff(t) + shape * solution - forcing) == 0
    assert list(time_ring.divisors) == [gamma] * rate.has(gamma)


def test_a_packed_square():
    source, context = random.Random(0), fmpz_mpoly_ctx.get(("a", "b", "c"), "lex")
    keys = ((source.randrange(9), 0, 1 + source.randrange(7)) for _ in range(40))
    poly = context.from_dict({key: source.randint(-(2**90), 2**90) for key in keys})
    assert product._packed_square(poly) == poly * poly


@pytest.mark.parametrize("is_square", [False, True])
def test_a_product_of_even_or_odd_powers(is_square):
    source, context = random.Random(1), fmpz_mpoly_ctx.get(("a", "b", "c", "d"), "lex")

    def drawn(low, step):
        keys = (
            (low + step * source.randrange(9), 1 + source.randrange(30), 2, 0) for _ in range(200)
        )
        return context.from_dict({key: source.randint(1, 99) for key in keys})

    left = drawn(3, 2)
    right = left if is_square else drawn(6, 4)
    assert product._deflated_product(left, right, 1e9) == left * right
