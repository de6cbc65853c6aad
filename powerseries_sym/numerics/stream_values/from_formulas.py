"""The values of any kind's streams can be had by putting the point into their closed forms."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb
from sympy import Add, Expr, Mul

from ...algebra.balls import Ball
from ...closed_forms.budget import DEFAULT_MEMORY
from ...problem.model import Model
from ..points.grid import Array, Grid
from ..points.point import Point
from .routes import Query, Route

Formulas = list[list[Expr]]  # by span and state
Source = Callable[[Model, tuple[range, ...], tuple[int, ...]], Formulas]


def route_from(source: Source) -> Route:
    """The `source` gives the formulas for the spans and states that are wanted."""

    def in_balls(model: Model, point: Point, query: Query) -> Array:
        formulas = source(model, tuple(query.spans), tuple(query.states))
        return sums_at(formulas, model, point, query.moments)

    def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
        return sums_on(source(model, tuple(spans), tuple(states)), grid)

    return Route(in_balls, in_floats, is_stepwise=True, encloses=True, is_dear=True)


def sums_at(formulas: Formulas, model: Model, point: Point, moments: Sequence[Expr]) -> Array:
    sums = np.full((len(formulas), len(formulas[0]), len(moments)), arb(0), object)
    for position, moment in enumerate(moments):
        here = point.given({model.system.time: moment})
        known: dict[Expr, Ball] = {}
        sums[:, :, position] = [[_value(f, here, known) for f in row] for row in formulas]
    return sums


def sums_on(formulas: Formulas, grid: Grid) -> Array:
    known, zeros = dict[Expr, Array](), np.zeros(grid.size)
    with np.errstate(all="ignore"):
        return np.array([[_value(f, grid, known) + zeros for f in row] for row in formulas])


def _value(formula: Expr, point: Point, known: dict[Expr, Ball]) -> Ball:
    """Thousands of terms share a few factors."""
    total = point.zero
    for factors in map(Mul.make_args, Add.make_args(formula)):
        known.update({factor: point(factor) for factor in factors if factor not in known})
        total = total + math.prod(known[factor] for factor in factors)
    return total


def _formulas(model: Model, spans: tuple[range, ...], states: tuple[int, ...]) -> Formulas:
    run = model.kind.exact_run(model, max(states) + 1, spans[-1][-1], DEFAULT_MEMORY)
    return [[run.expression(span, state) for state in states] for span in spans]


ROUTE = route_from(_formulas)
