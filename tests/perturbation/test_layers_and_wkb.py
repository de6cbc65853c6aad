"""Linear equations with a small parameter before the top derivative."""

import mpmath
import numpy as np
import pytest
from models import x, y
from rates_of_error import X, eps, followed, power, slope
from scipy.integrate import solve_bvp
from sympy import Function, Rational, exp, sin, sqrt, symbols

from powerseries_sym import UnsupportedError, derive_streams, solve_series

SLOPE, CURVATURE = X.diff(x), X.diff(x, 2)
LAYER, ENDS = eps * CURVATURE + SLOPE + X, {y(0): 0, y(1): 1}
PLACES = np.union1d(np.linspace(0, 1, 101), np.geomspace(1e-4, 1, 100))


def uniform(eq, order, **conditions):
    return derive_streams(eq, order=order, small=eps, uniform=True, **conditions)


def test_a_layer_on_the_left():
    s = uniform(LAYER, 6, bcs=ENDS)
    assert (s[0] - exp(1 - x) + exp(1 - x / eps)).expand() == 0
    hundredth = Rational(1, 100)
    assert (
        abs(s.evaluate({x: hundredth, eps: hundredth}) - mpmath.mpf("1.69804728872686659")) < 1e-10
    )
    assert solve_series(LAYER, 1, bcs=ENDS, small=eps)[:] == s[:2]


@pytest.mark.parametrize("order", [0, 1, 3])
def test_the_error_is_uniform(order):
    s = uniform(LAYER, order, bcs=ENDS)

    def miss(size):
        slow, fast = np.sort(np.roots([size, 1, 1]))[::-1]
        truth = (np.exp(slow * PLACES) - np.exp(fast * PLACES)) / (np.exp(slow) - np.exp(fast))
        return s.lambdify(x, eps)(PLACES, size) - truth

    assert power(miss, 0.004) == pytest.approx(order + 1, abs=0.1)
    assert s.error({x: 0.5, eps: 0.01}).value == pytest.approx(
        abs(miss(0.01)[PLACES == 0.5][0]), 0.05
    )


@pytest.mark.parametrize(
    ("eq", "force", "robin", "rate"),
    [
        (
            eps * CURVATURE - (1 + x) * SLOPE + X - x,
            lambda e, r, z, w: ((1 + r) * w - z + r) / e,
            1,
            2,
        ),
        (eps * CURVATURE - (1 + x) * X + 1, lambda e, r, z, w: ((1 + r) * z - 1) / e, 0, 1),
    ],
)
def test_layers_on_the_right_and_at_both_ends(eq, force, robin, rate):
    s = uniform(eq, 1, bcs={y(0): 2, y(1) + robin * slope(X, 1): 1})

    def miss(size):
        found = solve_bvp(
            lambda r, z: np.array([z[1], force(size, r, *z)]),
            lambda a, b: [a[0] - 2, b[0] + robin * b[1] - 1],
            np.linspace(0, 1, 2000),
            np.ones((2, 2000)),
            tol=1e-6,
            max_nodes=20_000,
        )
        return s.lambdify(x, eps)(found.x, size) - found.y[0]

    assert power(miss, 0.0002) == pytest.approx(rate, abs=0.15)


def test_an_initial_layer_is_proven():
    s = uniform(LAYER, 2, ics={y(0): 0, slope(X): 1 / eps})
    assert s[0] == exp(-x) - exp(-x / eps) and s.error({x: 1, eps: 0.01}).rigorous


def test_symbols_are_taken_to_be_positive():
    a, length = symbols("a L")
    s = uniform(eps * CURVATURE + a * SLOPE, 0, bcs={y(0): 0, y(length): 1})
    assert s[0] == 1 - exp(-a * x / eps) and s.conditions == [eps > 0, length > 0, a > 0]


def test_wkb():
    s = uniform(eps**2 * CURVATURE + (1 + x**2) ** 2 * X, 1, ics={y(0): 0, slope(X): 1})
    leading = eps * sin((x + x**3 / 3) / eps) / sqrt(1 + x**2)
    assert (s.partial_sum() - leading).expand() == 0 and s.error({x: 1, eps: 0.05}).rigorous


@pytest.mark.parametrize(
    ("potential", "numeric", "order"),
    [
        ((1 + x**2) ** 2, lambda r: (1 + r * r) ** 2, 2),
        (exp(2 * x), lambda r: np.exp(2 * r), 3),
        (1 + eps * x, None, 1),
    ],
)
def test_the_wkb_error_falls(potential, numeric, order):
    s = uniform(eps**2 * CURVATURE + potential * X, order, ics={y(0): 1, slope(X): 0})

    def miss(size):
        level = numeric or (lambda r: 1 + r * size)
        truth = followed(lambda r, z, _: -level(r) * z / size**2, [1, 0], PLACES)
        return s.lambdify(x, eps)(PLACES, size) - truth

    assert power(miss, 0.02) == pytest.approx(order + 1, abs=0.2)


def test_wkb_with_an_open_potential():
    f = Function("f")
    s = uniform(eps**2 * CURVATURE + f(x) * X, 0, ics={y(0): 1, slope(X): 0})
    value = s.evaluate({x: 1, eps: 0.01, f(x): (1 + x) ** 2}, check=False)
    assert float(value) == pytest.approx(np.cos(150) / np.sqrt(2))


@pytest.mark.parametrize(
    ("eq", "message"),
    [
        (eps**2 * CURVATURE - (2 * x - 1) * X, "x = 1/2 is a turning point"),
        (eps * CURVATURE + x * SLOPE - X, "x = 0 is a turning point"),
        (eps**2 * CURVATURE + (exp(x) - 3 * x) * X, "turning point"),
        (eps * CURVATURE + X * SLOPE - X, "layers of nonlinear equations"),
        (eps**3 * CURVATURE + eps * SLOPE + X, "other scales"),
    ],
)
def test_refusals(eq, message):
    with pytest.raises(UnsupportedError, match=message):
        uniform(eq, 1, bcs=ENDS)
    with pytest.raises(UnsupportedError, match=message):
        solve_series(eq, bcs=ENDS, small=eps)


def test_a_turning_point_on_the_way():
    s = uniform(eps**2 * CURVATURE + (1 - x) * X, 0, ics={y(0): 1, slope(X): 0})
    with pytest.raises(UnsupportedError, match="x = 1 is a turning point"):
        s.evaluate({x: 2, eps: 0.1})
    with pytest.raises(UnsupportedError, match="x = 1 is a turning point"):
        s.lambdify(x, eps)(np.array([0.5, 2]), 0.1)
