"""Streams of ODEs with conditions at several points."""

import random
import re

import mpmath
import numpy as np
import pytest
from models import agree, number, u, v, x, y
from stream_checks import assert_solved, fraction, vanishes
from sympy import Float, Rational, exp, oo, pi, sin, sinh, sqrt, symbols

from powerseries_sym import (
    ConvergenceError,
    ConvergenceWarning,
    ProblemError,
    TooLargeError,
    UnsupportedError,
    approximate,
    derive_streams,
    solve_series,
)

Y, HALF = y(x), Rational(1, 2)
eps, k, length = symbols("epsilon k L")
BRATU, ZERO_ENDS = Y.diff(x, 2) + exp(Y), {y(0): 0, y(1): 0}
BLASIUS = Y.diff(x, 3) + Y * Y.diff(x, 2) / 2
SPHERE = Y.diff(x, 2) + 2 * Y.diff(x) / x


def slope(point, order=1, func=Y):
    return func.diff(x, order).subs(x, point)


CENTRED = {slope(0): 0, y(1): 1}


def test_bratu():
    s = derive_streams(BRATU, order=2, bcs=ZERO_ENDS, scheme="adomian")
    expected = [0, x * (1 - x) / 2, x * (x - 1) * (x**2 - x - 1) / 24]
    assert all(vanishes(a - b) for a, b in zip(s, expected, strict=True))
    assert_solved(s, with_general=True)
    assert list(derive_streams(BRATU, order=2, ics=ZERO_ENDS, scheme="adomian")) == list(s)


def test_values_go_on_where_closed_forms_stop():
    s = derive_streams(BRATU, order=30, bcs=ZERO_ENDS)
    with pytest.raises(UnsupportedError, match=r"closed forms stop.*evaluate"):
        s[3]
    assert agree(s.evaluate(HALF, 20), "0.1405392144004717980", 18)
    assert np.allclose(s.lambdify(x)([0, 0.5, 1]), [0, 0.140539214400471798, 0], atol=1e-13)


def test_blasius_on_the_half_line():
    s = derive_streams(BLASIUS, 3, 12, bcs={y(0): 0, slope(0): 0, slope(oo): 1}, scheme="adomian")
    assert vanishes(s[0] - (x - (1 - exp(-3 * x)) / 3))
    shears = [s[n].diff(x, 2).subs(x, 0) for n in range(3)]
    assert (sum(shears[:2]), sum(shears)) == (Rational(1, 12), Rational(103, 648))
    assert s.partial_sum(4).diff(x).limit(x, oo) == 1
    for place in (1, 30):
        truth = number(s.partial_sum(), {x: place})
        assert agree(s.evaluate(place, check=False), truth, 14)
        assert agree(s.lambdify(x)(place), truth, 11)


def test_a_symbolic_rate_on_the_half_line_must_decay():
    s = derive_streams(Y.diff(x, 2) - Y**2, k, 1, bcs={y(0): 1, y(oo): 0})
    assert s[0] == exp(-k * x) and (k > 0) in s.conditions


def test_a_small_parameter():
    s = derive_streams(Y.diff(x, 2) - eps * Y**2, order=2, bcs=CENTRED, small=eps)
    expected = [1, eps * (x**2 - 1) / 2, eps**2 * (x**4 - 6 * x**2 + 5) / 12]
    assert all(vanishes(a - b) for a, b in zip(s, expected, strict=True))


@pytest.mark.parametrize("seed", range(8))
def test_every_partial_sum_meets_random_conditions(seed):
    rng = random.Random(seed)
    rest = fraction(rng) * rng.choice([Y**2, Y * Y.diff(x), x * Y]) + rng.choice([1, exp(x)])
    ends = rng.choice(
        [
            {y(0): fraction(rng), y(1): fraction(rng)},
            {slope(0): fraction(rng), y(1) + slope(1): 1},
            {y(0) + 2 * y(1): 1, y(HALF): fraction(rng)},
        ]
    )
    options = {"scheme": ["pairs", "adomian"][seed % 2], "keep": seed % 4 == 3}
    beta = int(seed % 4 == 2)
    s = derive_streams(
        Y.diff(x, 2) - 4 * Y - rest, beta, 2 if seed % 4 < 2 else 1, bcs=ends, **options
    )
    assert_solved(s)
    truth = number(s.partial_sum(), {x: Rational(1, 3)})
    assert agree(s.evaluate(Rational(1, 3), check=False), truth, 14)
    assert abs(s.lambdify(x)(1 / 3) - truth) < 1e-10 * max(1, abs(truth))


def test_a_system_with_a_symbolic_end():
    eqs = [u(x).diff(x, 2) - k * u(x) * v(x), v(x).diff(x) - u(x)]
    s = derive_streams(eqs, order=2, bcs={u(0): 1, u(length): 0, v(0): 0}, scheme="adomian")
    assert_solved(s)
    assert any(not c.subs(length, 0) for c in s.conditions)


@pytest.mark.parametrize("options", [{}, {"scheme": "adomian"}, {"small": k}])
def test_a_spherical_pellet(options):
    s = derive_streams(SPHERE - k**2 * Y, order=6, bcs=CENTRED, **options)
    series = (sinh(k * x) / (x * sinh(k))).series(k, 0, 7).removeO()
    assert vanishes(s.partial_sum(6 if "small" in options else 3) - series)


@pytest.mark.parametrize("options", [{"keep": True}, {"beta": 1}])
def test_a_pellet_whose_kept_operator_has_no_written_inverse(options):
    s = derive_streams(SPHERE - Y, order=40, bcs=CENTRED, **options)
    assert agree(s.evaluate(HALF, check=False), 2 * mpmath.sinh(0.5) / mpmath.sinh(1), 9)
    with pytest.raises(UnsupportedError, match="beta=0 and no keep"):
        s[0]


def test_a_singular_end_on_the_right_and_a_fractional_exponent():
    eq = Y.diff(x, 2) + Y.diff(x) / (2 * (x - 1)) - Y**2
    s = derive_streams(eq, order=1, bcs={y(1): 0, y(0): 1})
    assert s[0] == sqrt(1 - x)
    assert_solved(s)


@pytest.mark.parametrize(
    ("eq", "ends", "message"),
    [
        (BLASIUS, ZERO_ENDS, "too few.*Add 1"),
        (BRATU, {**ZERO_ENDS, y(2): 0}, "too many.*Drop 1"),
        (BRATU, {y(0) + y(1): 0, 2 * y(0) + 2 * y(1): 1}, "contradictory"),
        (SPHERE - Y**2, {y(0): 0, y(1): 1}, "singular end"),
        (BRATU, {y(0): 0, y(1) ** 2 + y(0): 1}, "not linear"),
        (Y.diff(x, 2) + Y.diff(x) / x**2, CENTRED, "irregular"),
    ],
)
def test_refusals(eq, ends, message):
    with pytest.raises((ProblemError, UnsupportedError), match=message):
        derive_streams(eq, bcs=ends)


@pytest.mark.parametrize(
    ("eq", "ends", "options", "cause", "advice", "remedy"),
    [
        (
            BLASIUS,
            {y(0): 0, slope(0): 0, slope(oo): 1},
            {},
            "nothing decays",
            "Give a beta at which",
            {"beta": 1},
        ),
        (Y.diff(x, 2) + pi**2 * Y - 1, ZERO_ENDS, {"keep": True}, "singular", "Leave keep out", {}),
        (
            Y.diff(x, 2) - Y - sin(x),
            {slope(0): 0, slope(1): 0},
            {},
            "singular",
            "keep=True",
            {"keep": True},
        ),
    ],
)
def test_the_advice_works(eq, ends, options, cause, advice, remedy):
    with pytest.raises(ProblemError, match=f"{cause}.*{re.escape(advice)}"):
        derive_streams(eq, bcs=ends, **options)
    assert_solved(derive_streams(eq, order=1, bcs=ends, **remedy))


def test_values_on_the_half_line_without_closed_forms():
    s = derive_streams(
        Y.diff(x, 2) - sinh(Y), 0, 12, bcs={y(0): 1, y(oo): 0}, keep=Y.diff(x, 2) - Y
    )
    truth = 4 * np.arctanh(np.tanh(0.25) * np.exp(-np.array([1, 3])))
    assert np.allclose(s.lambdify(x)([1, 3]), truth, rtol=0, atol=1e-11)
    assert agree(s.evaluate(1, check=False), s.lambdify(x)(1), 11)


@pytest.mark.parametrize(
    ("weight", "order", "left_out"),
    [(-HALF, Rational(-3, 4), r"x\*\*\(3/2\)"), (-1, 1, "constant term")],
)
def test_of_a_family_at_a_singular_end_the_smoothest_is_chosen(weight, order, left_out):
    equation = Y.diff(x, 2) + weight * Y.diff(x) / x + Y / 4
    s = derive_streams(equation, order=16, bcs=CENTRED)
    truth = 0.5 ** abs(float(order)) * mpmath.besselj(order, 0.25) / mpmath.besselj(order, 0.5)
    assert agree(s.evaluate(HALF), truth, 9) and s.error(HALF).value < 1e-9
    assert agree(solve_series(equation, bcs=CENTRED).evaluate(HALF), truth, 6)
    with pytest.raises(UnsupportedError, match="Leave beta and keep out"):
        derive_streams(equation, 1, bcs=CENTRED)
    assert re.search(f"smoothest.*{left_out}", str(s))


def test_an_eigenfunction_at_a_singular_end_is_no_family():
    with pytest.raises(ProblemError, match="No single solution"):
        derive_streams(SPHERE + Y**2, bcs={slope(0): 0, slope(1): 0})


def test_a_symbolic_power_at_a_singular_end():
    def streams(power):
        eq = Y.diff(x, 2) + x ** (power - 1) * Y.diff(x) + Y**2
        return derive_streams(eq, order=2, bcs={slope(0): 0, y(1): Rational(1, 4)})

    for power in (HALF, 3):
        assert vanishes(streams(k).partial_sum().subs(k, power) - streams(power).partial_sum())


@pytest.mark.parametrize("scheme", ["pairs", "adomian"])
def test_a_huge_order_is_refused(scheme):
    with pytest.raises(TooLargeError, match=r"Lower it\.$"):
        derive_streams(BRATU, order=10**4, bcs=ZERO_ENDS, scheme=scheme).evaluate(HALF)


def test_a_kinked_term_takes_its_branch_at_the_given_values():
    ends = {y(0): 0, y(1): -1}
    s = derive_streams(Y.diff(x, 2) - abs(Y) * Y, order=3, bcs=ends)
    assert list(s) == list(derive_streams(Y.diff(x, 2) + Y**2, order=3, bcs=ends))
    assert "y(x) <= 0" in str(s)
    with pytest.raises(UnsupportedError, match="one side of its kink"):
        derive_streams(Y.diff(x, 2) - abs(Y) * Y, bcs={y(0): 1, y(1): -1})


def test_a_solution_that_crosses_its_kink_gets_a_warning():
    s = derive_streams(Y.diff(x, 2) - abs(Y) * Y - 16, order=8, bcs={y(0): 1, y(1): 1})
    with pytest.warns(ConvergenceWarning, match="cross a kink"):
        s.evaluate(HALF)


def test_a_proof_holds_on_one_side_of_a_kink_only():
    ends = {y(0): 1, y(1): 1}
    found = approximate(Y.diff(x, 2) - abs(Y) * Y, bcs=ends)
    series = derive_streams(Y.diff(x, 2) - Y**2, order=30, bcs=ends, scheme="adomian")
    assert found.error.rigorous and agree(found.evaluate(HALF), series.evaluate(HALF), 10)
    with pytest.raises(ConvergenceError, match="kink"):
        approximate(Y.diff(x, 2) - abs(Y) * Y - 16, bcs=ends)


@pytest.mark.parametrize("options", [{}, {"keep": True}, {"beta": 1, "scheme": "adomian"}])
def test_short_forms_hold_between_the_points(options):
    problem = {"order": 4, "bcs": {y(1): 1, y(2) + slope(2): HALF}}
    short = derive_streams(Y.diff(x, 2) + Y - Y**2, **problem, **options, tol=1e-5)
    for place in (1, Rational(4, 3), 2):
        assert (
            abs(number(short.partial_sum(), {x: place}) - short.evaluate(place, check=False)) < 1e-5
        )
    assert short.partial_sum().atoms(Float) and short.error(3).value == float("inf")


def test_keep_that_finds_nothing_to_keep_at_a_singular_end():
    eq, ends = Y.diff(x, 2) - Y / x**HALF, {y(0): 1, y(1): 0}
    plain, kept = (derive_streams(eq, order=2, bcs=ends, keep=keep) for keep in (False, True))
    assert kept.partial_sum() == plain.partial_sum()
