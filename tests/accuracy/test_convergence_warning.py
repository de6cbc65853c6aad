"""Any warning that a test does not expect is an error, so plain calls check for silence."""

import re

import numpy as np
import pytest
from models import (
    BURGERS,
    HEAT,
    LOGISTIC,
    RING,
    SINE,
    TENTH,
    agree,
    i,
    logistic_solution,
    p,
    t,
    u,
    walker,
    x,
    y,
)
from sympy import Abs, Eq, KroneckerDelta, Rational, cos, pi, sin

from powerseries_sym import ConvergenceWarning, derive_streams

SPIKE = {"ics": {p(i, 0): KroneckerDelta(i, 0)}}


@pytest.mark.parametrize(
    ("equation", "shape", "order", "problem", "point"),
    [
        (walker(), 1, 60, RING, {t: 200}),
        (walker(), 1, 60, RING, {t: 200, i: 25}),
        (walker(), 1, 60, {**RING, "scheme": "growth"}, {t: 200}),
        (walker(), 1, 10, SPIKE, {t: 30, i: 2}),
        (LOGISTIC, 10, 10, {"ics": TENTH}, {t: 1}),
        (HEAT, 0, 4, {"ics": SINE}, {x: 1, t: 5}),
    ],
)
def test_the_order_named_would_do(equation, shape, order, problem, point):
    with pytest.warns(ConvergenceWarning, match="far from the solution") as caught:
        derive_streams(equation, shape, order, **problem).evaluate(point)
    assert caught[0].filename == __file__
    enough = int(re.search(r"Order (\d+) would do", str(caught[0].message))[1])
    assert derive_streams(equation, shape, enough, **problem).error(point).value < 1e-6


@pytest.mark.parametrize(
    ("equation", "shape", "order", "problem", "point"),
    [
        (Eq(y(t).diff(t), y(t) ** 2), 0, 5, {"ics": {y(0): 1}}, {t: 2}),
        (LOGISTIC, 0, 40, {"ics": TENTH, "scheme": "taylor"}, {t: 3}),
        (HEAT, 0, 20, {"ics": {u(x, 0): 1 / (1 + x**2)}}, {x: 0, t: 0.5}),
        (BURGERS, 0, 7, {"ics": SINE}, {x: 3, t: 4}),
        (BURGERS, 30, 3, {"ics": SINE}, {x: 1, t: 2}),
        (walker(), 1, 60, SPIKE, {t: 2000, i: 0}),
        (
            HEAT,
            0,
            9,
            {"ics": {u(x, 0): 1}, "bcs": {u(0, t): 0, u(1, t): 0}, "modes": 1},
            {x: 0.5, t: 1e-4},
        ),
    ],
)
def test_nonsense_warns(equation, shape, order, problem, point):
    streams = derive_streams(equation, shape, order, **problem)
    with pytest.warns(ConvergenceWarning):
        streams.evaluate(point)
    streams.evaluate(point, check=False)


def test_a_converged_sum_is_quiet():
    ring = derive_streams(walker(), 1, 320, **RING).evaluate({t: 200})
    assert np.isclose(float(sum(ring)), 7)
    value = derive_streams(LOGISTIC, 3, 10, ics=TENTH).evaluate({t: 2})
    assert agree(value, logistic_solution(2), 2)


def test_a_zero_of_the_solution_is_quiet():
    swing = derive_streams(
        Eq(y(t).diff(t), cos(t) + 0 * y(t)), 0, 14, ics={y(0): 0}, scheme="taylor"
    )
    assert abs(swing.evaluate({t: pi})) < 1e-4
    wave = derive_streams(Eq(u(x, t).diff(t), u(x, t).diff(x)), 0, 8, ics={u(x, 0): sin(x)})
    assert abs(wave.evaluate({x: -1, t: 1})) < 1e-5


def test_a_stiff_problem_whose_sum_is_right_is_quiet():
    equation = Eq(y(t).diff(t), -(10**6) * y(t) + t * y(t) / 10**9)
    streams = derive_streams(equation, 10**6, 2, ics={y(0): 1}, scheme="taylor")
    assert streams.evaluate({t: Rational(1, 2)}) > 0


def test_a_kink_in_the_data_warns_at_once():
    with pytest.warns(ConvergenceWarning, match="not smooth"):
        derive_streams(HEAT, 0, 2, ics={u(x, 0): Abs(x)})
