"""With a kept linear part, values come from closed forms where they serve best, or from steps."""

from collections.abc import Sequence

import numpy as np

from ...errors import ConvergenceError
from ...problem.model import Model
from ..points.grid import Array, Grid, to_floats
from ..points.point import Point
from ..true_solution import taus_at
from . import scheme_on_numbers, written_out
from .routes import Query, Route

_MANY_RADIANS = 500  # steps must follow an oscillation, though they can pass over a decay


def in_balls(model: Model, point: Point, query: Query) -> Array:
    reach = np.abs(to_floats(np.array(taus_at(model, point, query.moments)))).max()
    if _prefers_formulas(model, point, reach):
        sums = written_out.in_balls(model, point, query)
        return scheme_on_numbers.in_balls(model, point, query) if sums is None else sums
    try:
        return scheme_on_numbers.in_balls(model, point, query)
    except ConvergenceError:
        if (sums := written_out.in_balls(model, point, query)) is None:
            raise
        return sums


def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    sums = None
    if _prefers_formulas(model, grid.point(0), np.abs(grid.taus(model)).max()):
        sums = written_out.in_floats(model, grid, spans, states)
    return scheme_on_numbers.in_floats(model, grid, spans, states) if sums is None else sums


def _prefers_formulas(model: Model, point: Point, reach: float) -> bool:
    """On the whole line the kept operator has no values at a point, so there is no other way."""
    problem = model.shifted
    if not problem.is_ode:
        return True
    matrix = np.zeros((len(problem.kept),) * 2, complex)
    for i, row in enumerate(problem.kept_matrix):
        matrix[i, list(row)] = to_floats(np.array(list(map(point, row.values())), object))
    return bool(np.abs(np.linalg.eigvals(matrix).imag).max() * reach > _MANY_RADIANS)


ROUTE = Route(in_balls, in_floats, is_stepwise=True, encloses=True)
