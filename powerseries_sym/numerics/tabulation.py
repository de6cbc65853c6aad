"""Sums of streams at many points: in floats where two runs agree, and in balls where not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import ProblemError
from ..problem.model import Model
from ..progress import report
from . import chain_floats, collocation, power_series, split_values
from .chain import build_chain
from .enclosures import accurately, is_stepwise
from .grid import Array, Grid, gathered, to_floats
from .local import Local
from .point import parameters_of

ACCURACY = 3e-13
_COLUMNS_AT_ONCE = 2048
_NODE_COUNTS = (20, 23)  # of the first run and of the second


def tabulate(model: Model, grid: Grid, spans: list[range], outputs: Sequence[int]) -> Array:
    """By span, output and point; NaN only where the problem is singular.

    The spans ascend and do not overlap.
    """
    values = in_floats(model, grid, spans, outputs)
    lost = np.flatnonzero(np.isnan(values).any((0, 1)))
    if not len(lost):
        return values
    if model.modes:
        found = _by_amplitudes(model, grid.take(lost), spans)
        values = values.astype(np.result_type(values, found), copy=False)
        values[:, :, lost] = found
        if not len(lost := np.flatnonzero(np.isnan(values).any((0, 1)))):
            return values
    slacks = ACCURACY / 4 * _sizes(model, grid, np.nan_to_num(np.abs(values))).min(0)
    time, part = model.system.time, grid.take(lost)
    groups = part.groups(part.values.keys() - {time})
    for done, positions in enumerate(groups):
        report(done / len(groups))
        moments = [part.point(position).values[time] for position in positions]
        point, slack = part.point(positions[0]), slacks[lost[positions]].min()
        try:
            found = to_floats(accurately(model, point, spans, outputs, moments, 48, slack))
        except ProblemError:  # NaN at a singular point, as numpy's own functions give
            continue
        values = values.astype(np.result_type(values, found), copy=False)
        values[:, :, lost[positions]] = found
    return values


def _by_amplitudes(model: Model, grid: Grid, spans: list[range]) -> Array:
    """The amplitudes of the modes serve every place, so balls find them just once."""
    assert model.modes is not None
    first, labels = grid.distinct(grid.values.keys() - set(model.system.space))
    nowhere = grid.take(first).given(dict.fromkeys(model.system.space, 0.0))
    amplitudes = replace(model, system=model.modes.system, modes=None)
    sums = tabulate(amplitudes, nowhere, spans, range(len(model.modes.shapes)))
    with np.errstate(all="ignore"):
        return _combined(model, grid, spans, sums[:, :, labels])


def in_floats(
    model: Model, grid: Grid, spans: list[range], outputs: Sequence[int], accuracy: float = ACCURACY
) -> Array:
    """By span, output and point; NaN where floats do not reach the accuracy."""
    with np.errstate(all="ignore"):
        if model.is_chain and model.scheme == "growth":
            return _run(model, grid, spans, outputs)
        if model.is_chain:
            return _of_chain(model, grid, spans, outputs)
        first = _run(model, grid, spans, outputs)
        second = _run(model, replace(grid, noise=np.random.default_rng(0)), spans, outputs)
        gaps = np.abs(first - second)
        sizes = _sizes(model, grid, np.where(gaps < 1e-3 * np.abs(first), np.abs(first), 0))
        return np.where((gaps <= accuracy * sizes).all(0), first, np.nan)


def _sizes(model: Model, grid: Grid, moduli: Array) -> Array:
    """For each output and point, the largest modulus so far in time, at the same parameters."""
    largest = moduli.max((0, 1))[None] if model.finite else moduli.max(0)
    labels = grid.distinct(parameters_of(model) | grid.stand_ins)[1]
    ages = np.abs(grid.taus(model))
    order = np.lexsort((ages, labels))
    # Powers of two, lifted by the label, so that one running maximum serves all labels.
    lifts = 4096 * labels[order]
    exponents = np.where(largest > 0, np.frexp(largest)[1] - 1, -2000)[:, order]
    running = np.maximum.accumulate(exponents + lifts, axis=1) - lifts
    is_last = np.append((np.diff(lifts) != 0) | (np.diff(ages[order]) != 0), True)
    last_of_tie = np.flatnonzero(is_last)[np.cumsum(is_last) - is_last]
    sizes = np.empty(largest.shape)
    sizes[:, order] = np.ldexp(1.0, running[:, last_of_tie])
    return sizes


def _of_chain(model: Model, grid: Grid, spans: list[range], outputs: Sequence[int]) -> Array:
    assert model.finite is not None
    taus, blocks = grid.taus(model), []
    for positions in grid.groups(grid.values.keys() - {model.system.time}):
        here = grid.only(positions[0])
        chain, beta = build_chain(model.finite, here), here(model.system.betas[0])
        blocks.append(
            (positions, chain_floats.in_floats(chain, beta, spans, outputs, taus[positions]))
        )
    return gathered(blocks, grid.size)


def _run(model: Model, grid: Grid, spans: list[range], outputs: Sequence[int]) -> Array:
    method = split_values.IN_FLOATS.get(model.scheme, _by_columns)
    sums = method(model, grid, spans, model.states_of(outputs))
    return sums if model.modes is None else _combined(model, grid, spans, sums)


def _combined(model: Model, grid: Grid, spans: list[range], sums: Array) -> Array:
    assert model.modes is not None
    total = sum(sums[:, k] * grid(shape) for k, shape in enumerate(model.modes.shapes))
    lift = grid(model.modes.lift) + np.zeros(grid.size)
    return (total + np.outer([0 in span for span in spans], lift))[:, None]


def _by_columns(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    """A column is the points that differ only in time, on one side of the start."""
    problem, taus = model.problem, grid.taus(model)
    ignored = {problem.time, *(model.system.space if model.modes else ())}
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
        if is_second and not is_stepwise(model):
            reach = reach * 1.1  # another unit of time brings other rounding errors
        at = np.nan_to_num(taus[positions] / reach[column])
        if is_stepwise(model):
            nodes = _NODE_COUNTS[is_second]
            sums = collocation.in_floats(
                local, model.scheme, spans, states, reach, column, at, nodes
            )
        else:
            sums = power_series.in_floats(local, spans, states, reach, column, at)
        blocks.append((positions, sums))
    return gathered(blocks, grid.size)
