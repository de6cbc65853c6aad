"""The values of perturbation streams come from closed forms, or from a system for all of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from sympy import S
from sympy.core.function import AppliedUndef

from ...closed_forms.budget import DEFAULT_MEMORY
from ...errors import UnsupportedError, brief
from ...numerics.points.given_functions import with_functions_of
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...numerics.stream_values import written_out
from ...numerics.stream_values.from_formulas import Formulas, route_from
from ...numerics.stream_values.routes import Query, Route
from ...numerics.true_solution import enclose_solution, states_on_grid, taus_at
from ...problem.model import Model
from ..kind import Kind
from .orders import orders_of

# It gives a model whose states are streams 0..last, and the number of states in each stream.
Stacking = Callable[[Model, Point, int], tuple[Model, int]]
Spans = list[range]
States = Sequence[int]


def stacked(stacking: Stacking) -> Route:
    """The streams are found together, as the true solution of one triangular system."""

    def system(model: Model, point: Point, spans: Spans, states: States) -> tuple[Model, States]:
        whole, size = stacking(model, point, spans[-1][-1])
        return whole, [n * size + state for n in range(spans[-1].stop) for state in states]

    def in_balls(model: Model, point: Point, query: Query) -> Array:
        spans, states, moments, bits = query
        (whole, wanted), taus = system(model, point, spans, states), taus_at(model, point, moments)
        columns = [enclose_solution(whole, point, wanted, tau, bits) for tau in taus]
        return summed(np.array(columns, object).T, spans)

    def in_floats(model: Model, grid: Grid, spans: Spans, states: States) -> Array:
        whole, wanted = system(model, grid.point(0), spans, states)
        return summed(states_on_grid(whole, grid, wanted)[0], spans)

    return Route(in_balls, in_floats, is_stepwise=True, encloses=True, is_dear=True)


def regular(in_ring: Kind | None) -> Route:
    """Closed forms come first if a kind `in_ring` has them, for quadratures are only sampled."""
    together = stacked(_regular_stacking)
    if in_ring is None:
        return together

    def in_balls(model: Model, point: Point, query: Query) -> Array:
        model = _as_kind(model, in_ring)
        sums = written_out.in_balls(model, point, query)
        return together.in_balls(model, point, query) if sums is None else sums

    def in_floats(model: Model, grid: Grid, spans: Spans, states: States) -> Array:
        sums = written_out.in_floats(_as_kind(model, in_ring), grid, spans, states)
        return together.in_floats(model, grid, spans, states) if sums is None else sums

    return together._replace(in_balls=in_balls, in_floats=in_floats)


@lru_cache(maxsize=16)
def _as_kind(model: Model, kind: Kind) -> Model:
    return replace(model, kind=kind)


def _regular_stacking(model: Model, point: Point, last: int) -> tuple[Model, int]:
    return _expanded(with_functions_of(model, point), last), len(model.written.states)


@lru_cache(maxsize=8)
def _expanded(model: Model, last: int) -> Model:
    whole = replace(model, kind=model.kind.unperturbed).standing_for(
        orders_of(model).expanded(last)
    )
    if whole.is_cut:
        term = model.sample.endless
        is_open = isinstance(term, AppliedUndef)
        raise UnsupportedError(
            f"These streams have no closed form, and {brief(term)} is known as a series about the "
            f"start only. {'Give it a formula in the point' if is_open else 'Leave small out'}."
        )
    return replace(whole, request=replace(model.request, small=(), keep=False))


def summed(values: Array, spans: Spans) -> Array:
    streams = values.reshape(spans[-1].stop, -1, values.shape[-1])
    return np.array([streams[span.start : span.stop].sum(0) for span in spans])


@lru_cache(maxsize=32)
def _formulas(model: Model, spans: tuple[range, ...], states: tuple[int, ...]) -> Formulas:
    """A truncated series has no streams past its depth."""
    run = model.kind.exact_run(model, max(states) + 1, model.depth, DEFAULT_MEMORY)
    within = (range(span.start, min(span.stop, model.depth + 1)) for span in spans)
    return [[run.expression(span, k) if span else S.Zero for k in states] for span in within]


FROM_FORMULAS = route_from(_formulas)
