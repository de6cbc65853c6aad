"""A scheme runs on numbers, as a power series or in steps."""

from collections.abc import Sequence

import numpy as np
from flint import arb

from ...problem.model import Model
from ...schemes.registry import scheme_of, stepwise_scheme_of
from ...support.progress import report
from ..ode.integrator import by_side
from ..points.grid import Array, Grid, gathered
from ..points.local import Local
from ..points.point import Point
from ..stream_stepping import ball_steps, collocation
from ..tools import power_series
from ..true_solution import taus_at
from .routes import Query, Route

_COLUMNS_AT_ONCE = 2048
_NODE_COUNTS = (20, 23)  # of the first run and of the second


def in_balls(model: Model, point: Point, query: Query) -> Array:
    spans, states, moments, bits = query
    scheme, taus = stepwise_scheme_of(model), taus_at(model, point, moments)
    order, problem = query.order, model.shifted
    if model.layout.index is not None and len(states) < model.size and not model.keeps:
        problem, states = problem.near(states, order), range(len(states))
    local = Local(problem, point, order)
    if scheme.is_power_series(model.shifted):
        return power_series.in_balls(local, spans, states, taus)
    sums = np.full((len(spans), len(states), len(taus)), arb(0), object)
    for side, positions in by_side(taus):
        if side:
            times = [taus[position] for position in positions]
            found = ball_steps.in_balls(local, scheme, spans, states, times, bits)
            sums[:, :, positions] = found
        elif 0 in spans[0]:
            sums[0][:, positions] = [[point(problem.initial[state])] for state in states]
    return sums


def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    """A column is the points that differ only in time, on one side of the start."""
    problem, taus = model.shifted, grid.taus(model)
    scheme = stepwise_scheme_of(model)
    is_stepwise = not scheme.is_power_series(problem)
    ignored = {problem.time, *model.layout.coordinates}
    first, labels = grid.distinct(grid.values.keys() - ignored, taus < 0)
    reaches = np.zeros(len(first))
    np.maximum.at(reaches, labels, np.abs(taus))
    is_second = grid.noise is not None
    blocks = []
    for low in range(0, len(first), _COLUMNS_AT_ONCE):
        report(low / len(first))
        chosen = slice(low, low + _COLUMNS_AT_ONCE)
        positions = np.flatnonzero((labels >= low) & (labels < chosen.stop))
        local = Local(problem, grid.take(first[chosen]), spans[-1][-1])
        reach = np.where(taus[first[chosen]] < 0, -1, 1) * reaches[chosen]
        column = labels[positions] - low
        if is_second and not is_stepwise:
            reach = reach * 1.1  # another unit of time brings other rounding errors
        at = np.nan_to_num(taus[positions] / reach[column])
        if is_stepwise:
            nodes = _NODE_COUNTS[is_second]
            sums = collocation.in_floats(local, scheme, spans, states, reach, column, at, nodes)
        else:
            sums = power_series.in_floats(local, spans, states, reach, column, at)
        blocks.append((positions, sums))
    return gathered(blocks, grid.size)


def route(model: Model) -> Route:
    is_stepwise = not scheme_of(model).is_power_series(model.problem)
    return Route(in_balls, in_floats, is_stepwise, encloses=True)
