"""Terms that are smooth only piece by piece, or not analytic in a complex unknown."""

import pytest
import sympy
from models import agree, number, t, u, x, y
from sympy import Abs, Eq, Heaviside, I, Piecewise, Rational, conjugate, exp, expand, log, symbols

from powerseries_sym import UnsupportedError, approximate, derive_streams

Y, ONE = y(t), {y(0): 1}
SLOPE = Y.diff(t).subs(t, 0)
DRAG = Y.diff(t, 2) + Abs(Y.diff(t)) * Y.diff(t)
a = symbols("a")


def taylor(equation, ics=None, order=5):
    return derive_streams(equation, 0, order, ics=ics, scheme="taylor")


def truncated(solution, order=5):
    return solution.series(t, 0, order + 1).removeO()


@pytest.mark.parametrize("sign", [1, -1])
def test_quadratic_drag_opposes_either_direction(sign):
    streams = taylor(DRAG, {y(0): 0, SLOPE: sign})
    assert streams.partial_sum() == truncated(sign * log(1 + t))
    assert [definition.rhs for definition in streams.equations.definitions] == [Y.diff(t)]
    assert len(streams.equations.general) == 2


def test_an_open_sign_is_settled_by_the_point():
    streams = taylor(DRAG, {y(0): 0, SLOPE: a}, 12)
    assert streams.conditions == [sympy.Ne(a, 0)]
    for speed, size in ((2, 1), (-2, -1)):
        point = {t: Rational(1, 100), a: speed}
        truth = number(size * log(Rational(51, 50)))
        assert agree(streams.evaluate(point), truth, 14)
        assert agree(number(streams.partial_sum(), point), truth, 14)


@pytest.mark.parametrize(
    ("rate", "branch"),
    [
        (Abs(Y - 2), 2 - Y),
        (sympy.sign(t - 1) * Y, -Y),
        (Heaviside(t + 1) * Y + Heaviside(t - 1), Y),
        (Piecewise((1 / t, t > 1), (Y**2, (Y > 0) & (t < 1)), (0, True)), Y**2),
        (sympy.Max(Y, 2 * t, -1) + sympy.Min(Y, t), Y + t),
        (sympy.floor(t + Rational(5, 2)) * Y, 2 * Y),
        (sympy.ceiling(Y / 2) + sympy.Mod(t + 3, 2), t + 2),
        (Y + sympy.DiracDelta(t - 1), Y),
        (Abs(t) ** 2 + sympy.re(Y), t**2 + Y),
    ],
    ids=str,
)
def test_the_series_is_that_of_the_branch_at_the_start(rate, branch):
    kinked, smooth = (taylor(Eq(Y.diff(t), side), ONE) for side in (rate, branch))
    assert kinked.partial_sum() == smooth.partial_sum()


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        (DRAG, r"Abs\(Derivative\(y\(t\), t\)\) has a kink"),
        (Y.diff(t, 2) - Heaviside(t), r"Heaviside\(t\).*approximate can start"),
        (Y.diff(t, 2) - Piecewise((1, t > 1)), "No piece"),
    ],
)
def test_a_start_at_a_kink(equation, words):
    with pytest.raises(UnsupportedError, match=words):
        taylor(equation, {y(0): 0, SLOPE: 0})


@pytest.mark.parametrize("square", [Abs(u(x, t)) ** 2, u(x, t) * conjugate(u(x, t))], ids=str)
def test_the_plane_wave_of_the_nonlinear_schroedinger_equation(square):
    field = u(x, t)
    equation = I * field.diff(t) + field.diff(x, 2) + 2 * square * field
    streams = taylor(equation, {u(x, 0): exp(I * x)})
    assert expand(streams.partial_sum() - exp(I * x) * truncated(exp(I * t))) == 0
    point = {x: 1, t: Rational(1, 100)}
    assert agree(streams.evaluate(point), number(exp(I * (x + t)), point), 14)
    assert abs(number(streams.residual(), point)) < 1e-11


def test_the_modulus_of_a_complex_unknown():
    streams = taylor(Eq(Y.diff(t), I * Abs(Y) * Y), {y(0): 3 + 4 * I})
    assert expand(streams.partial_sum() - (3 + 4 * I) * truncated(exp(5 * I * t))) == 0


def test_time_is_real_in_a_residual():
    residual = taylor(Eq(Y.diff(t), I * conjugate(Y)), ONE, 2).residual()
    assert residual == -I * t**2 / 2


def test_open_complex_data_given_in_the_point():
    field, point = u(x, t), {x: 1, t: Rational(1, 1000)}
    streams = taylor(I * field.diff(t) + field.diff(x, 2) + 2 * Abs(field) ** 2 * field, order=3)
    found = streams.evaluate(point | {u(x, 0): exp(I * x)}, check=False)
    assert agree(found, number(exp(I * (x + t)), point), 13)


@pytest.mark.parametrize(
    ("rate", "second"),
    [
        (Abs(Y) + sympy.sqrt(t - 1), (2 - I) / 4),
        (Abs(Y) + sympy.root(-1, 3), Rational(3, 4)),
        (Abs(1 + t * sympy.sqrt(t - 1)), 0),
    ],
)
def test_a_modulus_of_what_is_complex_without_showing_i(rate, second):
    coefficient = taylor(Y.diff(t) - rate, ONE, 2)[2].subs(t, 1)
    assert abs(complex(coefficient - second)) < 1e-14


def test_a_singularity_function_of_open_order_is_refused():
    with pytest.raises(UnsupportedError, match="order of SingularityFunction"):
        taylor(Y.diff(t) - sympy.SingularityFunction(t, 1, a), ONE)


def test_a_switch_at_a_root_of_a_polynomial_with_irrational_coefficients():
    result = approximate(Y.diff(t) - Heaviside(t**2 - sympy.pi), ics={y(0): 0}, until=3)
    assert abs(float(result.evaluate({t: 3})) - float(3 - sympy.sqrt(sympy.pi))) < 1e-10
