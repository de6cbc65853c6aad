"""A periodic problem on the whole line gets its values from as many modes as the digits need."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ...algebra.doubts import doubt
from ...errors import ConvergenceError
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...numerics.stream_values import kept
from ...numerics.stream_values.routes import Query, Route
from ...problem.model import Model
from .galerkin.expansion import MOST_DENSE_MODES
from .layout import modes_of, with_modes
from .sampling import amplitudes

_CHEAP_ORDER = 3  # up to here the closed forms are short
_FLOAT_BITS = 40


def route(twin: Model) -> Route:
    return Route(partial(_in_balls, twin), partial(_in_floats, twin), True, encloses=True)


def _in_balls(twin: Model, model: Model, point: Point, query: Query) -> Array:
    spans, states, moments, bits = query
    if query.order > _CHEAP_ORDER:
        here = Grid.around(point, {})
        grid = Grid.around(point, {model.system.time: np.array(list(map(here, moments)))})
        with suppress(ConvergenceError), np.errstate(all="ignore"):
            twin = _with_count(twin, int(_resolved(twin, grid, spans)[2] * bits / _FLOAT_BITS) + 4)
            sums = amplitudes.in_balls(twin, point, query._replace(states=twin.states_of(states)))
            doubt("the streams are found from a finite number of modes")
            return _assembled(twin, states, sums, point)
    return kept.in_balls(model, point, query)


def _in_floats(
    twin: Model, model: Model, grid: Grid, spans: list[range], states: Sequence[int]
) -> Array:
    if spans[-1][-1] <= _CHEAP_ORDER:
        return kept.in_floats(model, grid, spans, states)
    try:
        twin, sums, _ = _resolved(twin, grid, spans)
    except ConvergenceError:  # whoever needs the values goes on to balls; mere advice does not
        return np.full((len(spans), len(states), grid.size), np.nan)
    return _assembled(twin, states, sums[:, twin.states_of(states)], grid)


def _with_count(twin: Model, count: int) -> Model:
    if count > MOST_DENSE_MODES:
        raise ConvergenceError("The modes of the streams do not fall off.")
    return with_modes(twin, count)


def _resolved(twin: Model, grid: Grid, spans: list[range]) -> tuple[Model, Array, float]:
    """The twin has enough modes for floats. Its amplitudes follow, and how many of them matter."""
    count = 32
    while True:
        twin = _with_count(twin, count)
        sums = amplitudes.in_floats(twin, grid, spans, range(modes_of(twin).blocks[-1].stop))
        sizes = np.abs(sums).max(0)
        if not np.isfinite(sizes).all():
            raise ConvergenceError("The streams cannot be followed.")
        matters = (sizes > 2.0**-_FLOAT_BITS * sizes.max(0)).any(1)
        share = max(
            np.flatnonzero(matters[b]).max(initial=0) / len(b) for b in modes_of(twin).blocks
        )
        if share < 0.7:
            return twin, sums, share * count + 1
        count *= 2


def _assembled(twin: Model, states: Sequence[int], sums: Array, point: Point) -> Array:
    return np.array(modes_of(twin).assemble(states, sums.swapaxes(0, 1), point)).swapaxes(0, 1)
