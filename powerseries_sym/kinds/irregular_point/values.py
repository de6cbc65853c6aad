"""The values of Σ e^Q u are those of each Frobenius series u, times its exponential factor."""

from collections.abc import Sequence

import numpy as np
from flint import acb
from sympy import exp

from ...algebra.balls import Ball, spread
from ...errors import ProblemError
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...numerics.stream_values.routes import Query, Route
from ...numerics.true_solution import taus_at
from ...problem.model import Model
from ..singular_start import values
from ..singular_start.run import in_time
from .basis import Series, series_of


def series_in_balls(series: Series, point: Point, query: Query) -> Array:
    """The result is indexed by span, state and moment."""
    model, system, moments = series.model, series.model.system, query.moments
    if any(tau.is_zero() for tau in taus_at(model, point, moments)):
        raise ProblemError(
            f"The series has no value at {system.time} = {system.start}, which is an irregular "
            "singular point. Choose another point."
        )
    sums = values.in_balls(model, point, query._replace(states=[0]))
    phase = in_time(series.phase, system)
    return sums * np.array([point(phase.xreplace({system.time: t})).exp() for t in moments], object)


def series_in_floats(series: Series, grid: Grid, spans: list[range]) -> Array:
    factor = grid(exp(in_time(series.phase, series.model.system)))
    sums = values.in_floats(series.model, grid, spans, [0])
    return np.where(sums == 0, 0, sums * factor)  # the factor may overflow


def in_balls(model: Model, point: Point, query: Query) -> Array:
    total = sum(series_in_balls(one, point, query) for one in series_of(model))
    return np.vectorize(_real_if_it_may_be, [object])(total)


def _real_if_it_may_be(ball: Ball) -> Ball:
    """Conjugate series leave rounding errors in the imaginary part."""
    is_real = isinstance(ball, acb) and ball.imag.contains(0)
    return ball.real + spread(ball.imag.rad(), False) if is_real else ball


def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    total = sum(series_in_floats(one, grid, spans) for one in series_of(model))
    return values.real_if_nearly(np.where(np.isfinite(total), total, np.nan))


ROUTE = Route(in_balls, in_floats)
