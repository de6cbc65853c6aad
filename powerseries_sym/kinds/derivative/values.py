"""The values of differentiated streams come in the first of four ways that serves.

They may be the streams of a state. Else the stream equations give them from the streams' values;
else closed forms do, if they are short; and else finite differences, which prove nothing.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, product

import numpy as np
from flint import arb_poly
from sympy import Expr, Ne, Rational

from ...algebra.balls import BallPoly, ball_poly, precision
from ...algebra.doubts import doubt
from ...errors import TooLargeError, UnsupportedError
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...numerics.stream_values.enclosures import enclose
from ...numerics.stream_values.from_formulas import Formulas, sums_at, sums_on
from ...numerics.stream_values.routes import Query, Route
from ...problem.model import Model
from ...problem.polynomial import Jet, Problem
from ...schemes.registry import scheme_of, stepwise_scheme_of
from ...schemes.scheme import StepwiseScheme
from ..initial_values.kind import INITIAL_VALUES
from .formulas import DifferentiatedRun
from .layout import as_states, base_of, time_order

_CHEAP = 5e6  # bytes


def route(model: Model) -> Route:
    base = base_of(model).route
    return Route(in_balls, in_floats, base.is_stepwise, base.encloses, is_dear=True)


def in_balls(model: Model, point: Point, query: Query) -> Array:
    base = base_of(model)
    if states := as_states(model, query.states):
        return base.route.in_balls(base, point, query._replace(states=states))
    if _runs_the_scheme(base) and (order := time_order(model)):
        return _from_equations(base, order, point, query)
    if formulas := _formulas(model, tuple(query.spans), tuple(query.states)):
        return sums_at(formulas, model, point, query.moments)
    return _from_differences(model, point, query)


def in_floats(model: Model, grid: Grid, spans: list[range], outputs: Sequence[int]) -> Array:
    """A NaN sends the caller to `in_balls`."""
    base = base_of(model)
    if states := as_states(model, outputs):
        return base.route.in_floats(base, grid, spans, states)
    if formulas := _formulas(model, tuple(spans), tuple(outputs)):
        return sums_on(formulas, grid)
    return np.full((len(spans), len(outputs), grid.size), np.nan)


@lru_cache(maxsize=16)
def _formulas(model: Model, spans: tuple[range, ...], outputs: tuple[int, ...]) -> Formulas | None:
    try:
        run = DifferentiatedRun(model, spans[-1][-1], _CHEAP)
        if not all(isinstance(condition, Ne) for condition in run.assumptions):
            return None  # the formulas may not hold at the point, and would not show it
        return [[run.expression(span, output) for output in outputs] for span in spans]
    except (TooLargeError, UnsupportedError):
        return None


def _runs_the_scheme(base: Model) -> bool:
    is_stepwise = isinstance(scheme_of(base), StepwiseScheme) and base.route.is_stepwise
    return is_stepwise and base.kind.of_states is INITIAL_VALUES and base.kind.is_cauchy


class _LocalSolver:
    """Each stream is known at one time, and its equation gives the Taylor polynomial there."""

    zero = arb_poly()

    def __init__(self, problem: Problem, here: Point, streams: Array, degree: int) -> None:
        self.problem, self.here, self.streams, self.degree = problem, here, streams, degree

    def coefficient(self, expr: Expr) -> BallPoly:
        terms = (expr.diff(self.problem.time, k) / math.factorial(k) for k in range(self.degree))
        return ball_poly(list(map(self.here, terms)))

    def apply(self, jet: Jet, value: BallPoly) -> BallPoly:
        raise AssertionError("an ODE has no derivative in space and no shift")

    def solve(self, n: int, forcings: list[BallPoly]) -> list[BallPoly]:
        problem, values = self.problem, self.streams[n]
        kept = problem.kept_matrix if problem.kept else [{}] * len(values)
        polys = [ball_poly([value]) for value in values]
        for _ in range(self.degree):
            rates = [
                sum((polys[k] * self.here(weight) for k, weight in row.items()), forcing)
                - poly * self.here(beta)
                for row, forcing, poly, beta in zip(
                    kept, forcings, polys, problem.betas, strict=True
                )
            ]
            polys = [
                r.truncate(self.degree).integral() + v for r, v in zip(rates, values, strict=True)
            ]
        return polys


def _from_equations(base: Model, order: int, point: Point, query: Query) -> Array:
    spans, outputs, moments, bits = query
    scheme, problem, count = stepwise_scheme_of(base), base.shifted, spans[-1].stop
    singles, states = [range(n, n + 1) for n in range(count)], range(len(problem.rates))
    known = base.route.in_balls(base, point, Query(singles, states, moments, bits))
    sums = np.empty((len(spans), len(outputs), len(moments)), object)
    for k, moment in enumerate(moments):
        solver = _LocalSolver(problem, point.given({problem.time: moment}), known[:, :, k], order)
        rows = islice(scheme.streams(problem, solver), count)
        terms = np.array([[row[output][order] for output in outputs] for row in rows], object)
        sums[:, :, k] = [terms[s.start : s.stop].sum(0) * math.factorial(order) for s in spans]
    return sums


def _from_differences(model: Model, point: Point, query: Query) -> Array:
    """A central difference with step h is off by about h², and loses 1/h with each order."""
    doubt("the streams are differentiated numerically")
    spans, outputs, moments, bits = query
    base, counts, total = base_of(model), dict(model.request.derivative), 0
    lost, order = bits // 2 + 8, sum(counts.values())
    step, time = Rational(1, 2**lost), model.system.time
    with precision(bits + order * lost + 32):
        for picks in product(*(range(count + 1) for count in counts.values())):
            shifts = {
                v: (Rational(counts[v], 2) - k) * step for v, k in zip(counts, picks, strict=True)
            }
            weight = (-1) ** sum(picks) * math.prod(map(math.comb, counts.values(), picks))
            here = point.given({v: point.exactly(v) + s for v, s in shifts.items() if v != time})
            times = [moment + shifts.get(time, 0) for moment in moments]
            total += enclose(base, here, spans, outputs, times, bits + order * lost) * weight
        return total * 2 ** (order * lost)
