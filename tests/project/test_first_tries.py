"""What a newcomer tries first works, or one line says what does."""

import inspect
import pickle

import numpy as np
import pytest
import sympy
from models import t, u, v, x, y
from sympy import Eq, Matrix, Order, Symbol, besselj, exp, sin, tan

import powerseries_sym
from powerseries_sym import ProblemError, StreamError, approximate, derive_streams

Y = y(t)
GROWTH = derive_streams(Y.diff(t) - Y, ics={y(0): 1})
ROTATION = derive_streams([u(t).diff(t) - v(t), v(t).diff(t) + u(t)], ics={u(0): 0, v(0): 1})


@pytest.mark.parametrize("scheme", ["pairs", "adomian", "taylor"])
@pytest.mark.parametrize(
    ("rate", "start", "truth"),
    [(1 + Y**2, 0, tan(t)), (t * Y, 0, exp(t**2 / 2)), (-2 * t * Y**2, 1, 1 / (1 + t**2))],
)
def test_the_order_term_is_true(scheme, rate, start, truth):
    s = derive_streams(Y.diff(t) - rate, ics={y(start): truth.subs(t, start)}, scheme=scheme)
    left, right = s.solution().args
    power = right.getn()
    assert left == Y and power > s.order
    assert (right.removeO() - truth.series(t, start, power).removeO()).expand() == 0


def test_a_sum_that_is_no_power_series_has_no_order_term():
    for s in (derive_streams(Y.diff(t) + Y, 2), derive_streams(Y.diff(t) - Y - sin(t), order=2)):
        assert s.solution() == Eq(Y, s.partial_sum())


def test_solutions_of_systems_pdes_and_singular_equations():
    assert ROTATION.solution()[0] == Eq(u(t), sin(t).series(t, 0, 5))
    drift = derive_streams(u(x, t).diff(t) - u(x, t).diff(x), order=1, ics={u(x, 0): x**2})
    assert drift.solution() == Eq(u(x, t), x**2 + 2 * x * t + Order(t**2))
    bessel = derive_streams(t * Y.diff(t, 2) + Y.diff(t) + t * Y, scheme="taylor", ics={y(0): 1})
    assert bessel.solution().rhs == besselj(0, t).series(t, 0, 5)
    assert derive_streams(t * Y.diff(t) - 2 * Y).solution().rhs.removeO() == Symbol("C1") * t**2


def test_tries_that_work():
    assert f"{GROWTH.evaluate(0.5):.4f}" == "1.6484"
    assert GROWTH.error(0.5) < 1e-3
    assert GROWTH.lambdify()(0.5) == pytest.approx(1.6484375)
    assert sum(ROTATION) == ROTATION.partial_sum()
    assert type(pickle.loads(pickle.dumps(next(iter(ROTATION))))) is Matrix
    assert derive_streams(Y.diff(t) - Y, Y, ics={y(0): 1}).solution() == GROWTH.solution()


@pytest.mark.parametrize(
    ("attempt", "error", "advice"),
    [
        (lambda: GROWTH.evaluate({t: np.arange(3)}), ProblemError, r"lambdify\(t\)"),
        (lambda: derive_streams(Y.diff(t) - Y, n=6), TypeError, "order=5"),
        (lambda: derive_streams(Y.diff(t) - Y, x0=1), ProblemError, "as start"),
        (lambda: approximate(Y.diff(t) - Y, ic={}), ProblemError, "Did you mean ics"),
        (lambda: approximate(Y.diff(t) - Y, ics={y(0): 1}), TypeError, "as until"),
        (lambda: derive_streams(Y.diff(t) - x, ics={y(0): 1}).lambdify(), ProblemError, "values="),
        (lambda: derive_streams(y(x).diff(x) - Y), StreamError, "one variable throughout"),
        (lambda: GROWTH.subs, AttributeError, r"s\.partial_sum\(\)\.subs"),
        (lambda: GROWTH.removeO, AttributeError, r"s\.partial_sum\(\)\.removeO"),
        (lambda: GROWTH.rhs, AttributeError, r"s\.solution\(\)\.rhs"),
        (lambda: sympy.lambdify(t, GROWTH), ProblemError, r"s\.lambdify\(\)"),
        (lambda: sympy.simplify(GROWTH), ProblemError, r"s\.partial_sum\(\)"),
        (lambda: derive_streams(Y.diff(t) - Y, {y(0): 1}), ProblemError, "ics="),
        (lambda: derive_streams([Y.diff(t) - Y, Eq(y(0), 1)]), StreamError, "condition in ics"),
        (lambda: derive_streams(Y.diff(t, 2), ics={y(0).diff(t): 1}), ProblemError, "is simply 0"),
        (lambda: derive_streams(Y.diff(t), method="taylor"), TypeError, "as scheme"),
        (lambda: derive_streams(Y.diff(t), scheme="frobenius"), ProblemError, '"taylor" gives'),
        (lambda: derive_streams(Y.diff(t) - x, small=Symbol("e")), ProblemError, "Choose from x"),
        (lambda: approximate(Y.diff(t), until=1, ics={y(0): 1}).rhs, AttributeError, r"a\.expr"),
    ],
)
def test_tries_that_get_one_line(attempt, error, advice):
    with pytest.raises(error, match=advice) as caught:
        attempt()
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", powerseries_sym.__all__)
def test_help_stands_alone(name):
    public = getattr(powerseries_sym, name)
    text = inspect.getdoc(public)
    assert "docs/" not in text
    assert ">>>" in text or issubclass(public, Exception)
    if inspect.isfunction(public):
        arguments = inspect.signature(public).parameters.values()
        named = [a.name for a in arguments if a.kind is not a.VAR_KEYWORD]
        assert [argument for argument in named if argument not in text] == []
    for member in (m for key, m in vars(public).items() if not key.startswith("_")):
        if inspect.isfunction(member) or isinstance(member, property):
            assert member.__doc__ and "docs/" not in member.__doc__, member


@pytest.mark.parametrize("options", [{}, {"var": t}, {"modes": 3, "keep": True}])
def test_a_rectangle_is_refused_by_name(options):
    laplace = u(x, t).diff(x, 2) + u(x, t).diff(t, 2)
    sides = {u(0, t): 0, u(x, t).diff(x).subs(x, 1): 0, u(x, 0): 0, u(x, 1): 1}
    with pytest.raises(StreamError, match="on a rectangle"):
        derive_streams(laplace, bcs=sides, **options)
