"""Signs, far roots and derivatives of perturbation series are held against closed solutions."""

import numpy as np
import pytest
from flint import arb
from models import x, y
from rates_of_error import X, eps, slope
from sympy import I, Integral, Rational, exp, oo, pi, sqrt, symbols, tan

from powerseries_sym import ProblemError, UnsupportedError, derive_streams
from powerseries_sym.accuracy.reference import NoDerivatives, SteppedReference
from powerseries_sym.kinds.algebraic.reference import RootReference
from powerseries_sym.kinds.perturbation.integrals import primitive
from powerseries_sym.numerics.points.grid import Grid
from powerseries_sym.numerics.points.point import read_point

a, lam, C1 = symbols("a lambda C1")
TENTH = Rational(1, 10)


def layered(eq, bcs, **options):
    whole = eps * X.diff(x, 2) + eq
    return derive_streams(whole, order=0, bcs=bcs, small=eps, uniform=True, **options)


@pytest.mark.parametrize("place", [1, Rational(1, 2)])
def test_the_error_of_a_roots_derivative(place):
    s = derive_streams(X - eps * x * X**2 - x, order=1, small=eps)
    root, point = (1 - sqrt(1 - 4 * eps * x**2)) / (2 * eps * x), {x: place, eps: TENTH}
    miss = float((root - s.partial_sum()).diff(x).subs(point))
    assert s[X.diff(x)].error(point).value == pytest.approx(miss, rel=0.02)


def test_a_path_in_another_variable_proves_no_derivative(monkeypatch):
    """The root's path ends at s = 1, where x lies too."""
    monkeypatch.setattr(RootReference, "has_only_a_series", lambda *_: False)
    test_the_error_of_a_roots_derivative(1)


def test_a_new_trace_inherits_no_derivatives():
    class Other(SteppedReference):
        def trace(self, *arguments):
            return super().trace(*arguments)

    model = derive_streams(X.diff(x) - X, ics={y(0): 1})._view.model
    request = (read_point(model, 1), [0], arb(1), 53, 2)
    assert SteppedReference(model).differentiate(*request)[0][0].overlaps(arb(1).exp())
    with pytest.raises(NoDerivatives):
        Other(model).differentiate(*request)


def test_roots_that_ics_points_to():
    far = derive_streams(tan(X) - eps * X, order=2, small=eps, ics={y(0): pi})
    assert list(far) == [pi, pi * eps, pi * eps**2]
    turned = derive_streams(X**2 + eps * X + 1, order=2, small=eps, ics={y(0): I})
    assert list(turned) == [I, -eps / 2, -I * eps**2 / 8]


@pytest.mark.parametrize("options", [{"start": 3}, {"ics": {slope(X, 1): 1}}])
def test_a_root_takes_no_start_and_no_slope(options):
    with pytest.raises(ProblemError, match="Leave out start"):
        derive_streams(X - eps * X**2 - x, small=eps, **options)


def test_the_error_in_small_at_an_irregular_point():
    s = derive_streams(x**2 * X.diff(x) + eps * X, order=1, small=eps)
    miss = float(exp(TENTH) - 1 - TENTH)
    assert s.error({x: 1, eps: TENTH, C1: 1}).value == pytest.approx(miss, rel=0.05)


def test_a_layer_at_a_symbolic_end():
    s = layered(X.diff(x) + X, {y(0): 1, y(-a): 0})
    assert s[0].subs({x: -0.5, a: 1, eps: 0.001}) == pytest.approx(float(exp(0.5)))
    assert (a > 0) in s.conditions


@pytest.mark.parametrize("values", [{a: -1, eps: 0.02}, {a: 1, eps: -0.02}])
def test_values_that_move_the_layer_are_refused(values):
    s = layered(a * X.diff(x) + X, {y(0): 0, y(1): 1})
    with pytest.raises(ProblemError, match="> 0, which decides"):
        s.evaluate({x: 0.5, **values})
    with pytest.raises(ProblemError, match="> 0, which decides"):
        s.lambdify(x, a, eps)(0.5, np.array([1, values[a]]), values[eps])


def test_a_start_that_a_layer_does_not_use():
    with pytest.warns(UserWarning, match="start has no effect"):
        layered(X.diff(x) + X, {y(0): 0, y(1): 1}, start=1)


def test_a_root_ends_at_its_fold():
    s, places = derive_streams(X - eps * X**2 - x, order=1, small=eps), np.linspace(0.01, 4, 40)
    model = s._view.model
    grid = Grid.around(read_point(model, {eps: TENTH}, (x,)), {x: places})
    (found,) = model.reference.on_grid(grid, [0], 1).values
    roots = [5 - 5 * np.sqrt(1 - 0.4 * place) if place < 2.5 else np.inf for place in places]
    assert list(found) == pytest.approx(roots, rel=1e-8)


def test_a_pole_between_the_ends():
    with pytest.raises(UnsupportedError, match="x = 1/2 is a turning point or a pole"):
        layered(X.diff(x) + X / (2 * x - 1), {y(0): 1, y(1): 1})


def test_an_eigenproblem_with_no_finite_end():
    well = X.diff(x, 2) + (lam - x**2 - eps * x**4) * X
    with pytest.raises(UnsupportedError, match="finite point"):
        derive_streams(well, small=eps, bcs={y(-oo): 0, y(oo): 0}, find={lam: 1})


@pytest.mark.parametrize(
    "integrand",
    [
        (3 * x**2 - 2) / sqrt(1 + x**2) ** 5,
        x**2 * sqrt(4 - x**2),
        (x**9 + 1) / (2 + x**2) ** 4,
        1 / (x**2 * (x - 3) ** 3),
        exp(x) * (1 - x) ** 2 / (1 + x**2) ** 2,
    ],
)
def test_integrals_of_wkb_terms_are_closed(integrand):
    found = primitive(integrand, x, Rational(1, 2))
    assert not found.has(Integral, I)
    assert float(found.subs(x, 1)) == pytest.approx(float(Integral(integrand, (x, 0.5, 1))))


def test_a_leading_constant_is_given_in_the_point():
    bernoulli = x * X.diff(x) + X + x**2 * X**2
    with pytest.raises(UnsupportedError, match="in the point"):
        derive_streams(bernoulli, ics={C1: 1})
    value = derive_streams(bernoulli, order=3).evaluate({x: 0.01, C1: 1})
    assert float(value) == pytest.approx(1 / (0.01 * 1.01))


@pytest.mark.parametrize("damping", [exp(-eps * x), eps * x, 1 / (1 + eps * x)])
def test_slow_coefficients_are_refused(damping):
    swing, ics = X.diff(x, 2) + X + eps * damping * X.diff(x), {y(0): 1, slope(X): 0}
    with pytest.raises(UnsupportedError, match="varies slowly"):
        derive_streams(swing, order=0, ics=ics, small=eps, uniform=True)


@pytest.mark.parametrize("ics", [{}, {y(1): 0}])
def test_an_irregular_point_whose_root_is_real_on_the_left(ics):
    s = derive_streams(sqrt(1 - x) ** 3 * X.diff(x) + X, order=1, start=1, ics=ics)
    assert s[0] == C1 * exp(-2 / sqrt(1 - x))
    assert float(s.evaluate({x: 0.75, C1: 1})) == pytest.approx(float(exp(-4)))
