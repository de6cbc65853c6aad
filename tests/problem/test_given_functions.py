"""Undefined and special functions, and integrals of known ones, in an equation."""

import mpmath
import pytest
import sympy
from models import HEAT, agree, number, t, u, x, y
from sympy import Eq, Function, Integral, Lambda, Rational, besselj, cos, exp, expand, sin, symbols

from powerseries_sym import TooLargeError, UnsupportedError, approximate, derive_streams

Y, ONE = y(t), {y(0): 1}
c, n, s = symbols("c n s")
f, g = symbols("f g", cls=Function)


def taylor(equation, ics=None, order=3):
    return derive_streams(equation, 0, order, ics=ics, scheme="taylor")


def test_an_undefined_source():
    slope = f(t).diff(t).subs(t, 0)
    expected = c + (f(0) - c) * t + (slope - f(0) + c) * t**2 / 2
    assert expand(taylor(Eq(Y.diff(t) + Y, f(t)), {y(0): c}, 2).partial_sum() - expected) == 0


def test_adomian_polynomials_of_any_function():
    streams = derive_streams(Eq(Y.diff(t), f(Y)), 0, 4, ics={y(0): c}, scheme="adomian")
    assert streams[:3] == [c, f(c) * t, f(c) * f(c).diff(c) * t**2 / 2]
    first, second, third = (f(c).diff(c, k) for k in (1, 2, 3))
    polynomial = streams[3] * first + streams[1] * streams[2] * second + streams[1] ** 3 * third / 6
    assert expand(streams[4].diff(t) - polynomial) == 0


@pytest.mark.parametrize(
    "rate",
    [f(t) * Y, f(Y), f(2 * t + Y), f(f(Y)), f(Y).diff(Y), f(t).diff(t) / f(t), g(t, Y), g(2, t)],
    ids=str,
)
def test_a_function_may_be_put_in_before_or_after(rate):
    given = {f: Lambda(s, 1 + s**2 + s**5), g: Lambda((s, x), s * x**2 + s**3)}

    def filled(expr):
        return expr.replace(f, given[f]).replace(g, given[g]).doit()

    streams = taylor(Eq(Y.diff(t), rate), ONE, 4)
    known = taylor(Eq(Y.diff(t), rate.subs(given).doit()), ONE, 4).partial_sum()
    assert expand(filled(streams.partial_sum()) - known) == 0
    place = {t: Rational(1, 1000)}
    functions = {key: key.subs(given) for key in (f(s), g(s, x)) if rate.has(key.func)}
    assert agree(streams.evaluate(place | functions, check=False), number(known, place), 14)
    assert filled(streams.residual()).subs(t, 0) == 0


@pytest.mark.parametrize(("scheme", "shape"), [("pairs", 0), ("pairs", 1), ("adomian", 1)])
def test_other_schemes_converge_with_a_given_function(scheme, shape):
    streams = derive_streams(Eq(Y.diff(t), f(Y)), shape, 12, ics=ONE, scheme=scheme)
    function = streams.lambdify(t, values={f(x): x**2})
    assert function(0.05) == pytest.approx(1 / 0.95, rel=1e-11)


def test_undefined_functions_in_a_pde():
    field = u(x, t)
    equation = Eq(field.diff(t), (f(field) * field.diff(x)).diff(x) + g(2, x))
    assert expand(taylor(equation, {u(x, 0): x})[1] - t * (f(x).diff(x) + g(2, x))) == 0


def test_a_function_called_f_is_taken_as_given():
    assert derive_streams(Y.diff(t) - f(t).diff(t) * Y).funcs == [Y]
    assert derive_streams(Y.diff(t) - f(t).diff(t) * Y, func=f(t)).funcs == [f(t)]


def test_bessel_function_as_a_coefficient():
    found = taylor(Eq(Y.diff(t), -besselj(0, t) * Y), ONE).partial_sum()
    assert found == 1 - t + t**2 / 2 - t**3 / 12


SPECIAL = [
    *(sympy.airyai(t), sympy.airybiprime(Y), sympy.Si(t), sympy.Si(Y), sympy.Ci(t + 1)),
    *(sympy.LambertW(t), sympy.LambertW(Y), sympy.gamma(t + 1), sympy.gamma(Y), sympy.Ei(Y)),
    *(besselj(2, t), besselj(0, Y), sympy.besseli(1, t), sympy.besselk(1, Y), sympy.sinc(t)),
    *(sympy.bessely(Rational(1, 3), t + 1), sympy.erfinv(t), sympy.fresnelc(Y), sympy.digamma(Y)),
    *(sympy.polylog(2, t), sympy.elliptic_k(t), sympy.elliptic_e(Y / 2), sympy.expint(2, Y)),
    *(sympy.hyper([1, Rational(1, 3)], [3], argument) for argument in (t, Y / 2)),
    *(sympy.atan2(t, Y), sympy.polylog(3, Y / 3)),
]


@pytest.mark.parametrize("rate", SPECIAL, ids=str)
def test_special_functions_against_mpmath(rate):
    """The sum of order 6 leaves a residual of the size of t^6, and a lower order would not."""
    total = taylor(Eq(Y.diff(t), rate), ONE, 6).partial_sum().evalf(40)
    place = Rational(1, 10**4)
    value, slope = (number(part, {t: place}) for part in (total, total.diff(t)))
    with mpmath.workdps(40):
        assert abs(slope - number(rate.subs(Y, sympy.Float(value, 40)), {t: place})) < 1e-22


def test_integrals_of_known_functions():
    found = taylor(Eq(Y.diff(t), Y * Integral(cos(s), (s, 0, t))), ONE, 6).partial_sum()
    assert found == exp(1 - cos(t)).series(t, 0, 7).removeO()
    found = taylor(Eq(Y.diff(t), Integral(f(t), (t, -t, t**2))), ONE, 2).partial_sum()
    assert found == 1 + f(0) * t**2 / 2


def test_a_symbolic_power_of_an_unknown_that_starts_at_zero():
    streams = taylor(Y.diff(t, 2) + Y**n, {y(0): 0, Y.diff(t).subs(t, 0): 1}, 9)
    expected = (t - t**5 / 20 + t**9 / 480).subs(t, Rational(1, 10))
    assert abs(streams.evaluate({t: 0.1, n: 3}, check=False) - float(expected)) < 1e-16


@pytest.mark.parametrize(
    ("rate", "options", "words"),
    [
        (sympy.loggamma(t), {}, r"singular start.*loggamma\(t\)"),
        (sympy.acot(t), {}, r"singular start.*acot\(t\)"),
        (sympy.zeta(t + 2), {}, "No formula.*zeta"),
        (sympy.bell(Y / 2), {}, "No formula.*bell"),
        (sympy.expint(Y, 2), {}, "No formula.*expint"),
        (sin(t) * sympy.gamma(t + 1) * Y, {"scheme": "growth"}, r"growth.*gamma\(t \+ 1\)"),
        (f(Y), {"scheme": "logarithmic"}, r"logarithmic.*f\(y\(t\)\)"),
        (c * abs(Y), {"small": c}, r"small.*Abs\(y\(t\)\)"),
    ],
)
def test_a_refusal_names_the_function_as_written(rate, options, words):
    with pytest.raises(UnsupportedError, match=words):
        derive_streams(Eq(Y.diff(t), rate), ics=ONE, **options)


@pytest.mark.parametrize("weight", [besselj(0, t), sympy.polylog(2, t / 3)], ids=str)
def test_functions_whose_own_equation_is_singular_have_proofs(weight):
    equation = Eq(Y.diff(t), weight * Y)
    truth = mpmath.exp(mpmath.quad(sympy.lambdify(t, weight, "mpmath"), [0, 1]))
    streams = taylor(equation, ONE, 6)
    bound, gap = streams.error({t: 1}), abs(streams.evaluate({t: 1}, check=False) - truth)
    assert bound.rigorous
    assert gap <= float(bound) <= 1.02 * gap
    assert agree(approximate(equation, ics=ONE, until=1).evaluate({t: 1}), truth, 10)


def test_approximate_names_a_function_without_a_differential_equation():
    with pytest.raises(UnsupportedError, match=r"known for gamma\(t \+ 1\)"):
        approximate(Eq(Y.diff(t), sympy.gamma(t + 1)), ics=ONE, until=1)


@pytest.mark.parametrize(
    "function",
    [{f(x): x**2}, {f(Y): Y**2}, {f: Lambda(s, s**2)}, {f(x): sympy.Abs(x) * x}],
    ids=str,
)
def test_ways_to_give_a_function(function):
    assert agree(taylor(Eq(Y.diff(t), f(Y)), ONE).evaluate({t: 0.1} | function), 1.111, 14)


def test_a_chain_past_the_limit():
    with pytest.raises(TooLargeError, match=r"3,000 derivatives.*g\(t, y\(t\)\)"):
        taylor(Eq(Y.diff(t), g(t, Y)), ONE, 200).partial_sum()


def test_a_function_in_a_boundary_condition():
    def heated(value):
        ends = {u(0, t): value, u(1, t): 0}
        return derive_streams(HEAT, 0, 3, ics={u(x, 0): 0}, bcs=ends, modes=2)

    point = {x: Rational(1, 3), t: Rational(1, 100)}
    given, known = heated(f(t)), heated(t)
    assert given.evaluate(point | {f(t): t}, check=False) == known.evaluate(point, check=False)
    bound = float(given.error(point | {f(t): t}))
    assert bound == pytest.approx(float(known.error(point)), rel=0.2)


def test_no_scheme_is_advised_that_refuses_an_undefined_function():
    with pytest.raises(UnsupportedError, match="No formula") as refusal:
        derive_streams(Y.diff(t) + Y - f(t)).general_term()
    assert "growth" not in str(refusal.value)
