"""On an interval, `solve_series` keeps the linear terms, and takes modes until they suffice."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from sympy import S

from ...errors import StreamError
from ...numerics.points.grid import Grid
from ...problem.model import Model
from ...schemes.registry import ADOMIAN, PAIRS
from ..contest import Contest, trial_grid, true_values
from ..trials import Arguments, Choice, Trials
from .layout import modes_of

_GOAL = 1e-4
_SHARES = np.array([0.05, 0.2, 0.5, 1])  # of the range in time
_RELAXATIONS = 2  # the range, in units of the slowest mode's time, if none is given


def first_try(trials: Trials) -> Choice | None:
    kept: Arguments = {"keep": True} if trials.attempt(keep=True, modes=2) else {}
    few = trials.view(**kept, modes=2).model
    if not few.layout.coordinates:  # the streams on the whole line meet the conditions
        return None
    modes = modes_of(few)
    is_solved = bool(kept) and modes.degree == 1 and not modes.is_dense
    with suppress(StreamError):
        model = trials.view(**kept, modes=10).model
        modes_of(model).require_writable()  # else each trial would take long
        grid = _grid(model, trials)
        truth = true_values(model, grid, 0)
        entries = ((each, _GOAL) for each in _candidates(trials, kept, is_solved))
        choice = Contest(trials, grid, truth).winner(entries, "Check each value with error.")
        if choice and np.isfinite(truth).any():
            return choice
    return Choice({**kept, "modes": 20 if is_solved else 6, "order": 1 if is_solved else 2})


def _candidates(trials: Trials, kept: Arguments, is_solved: bool) -> Iterator[Arguments]:
    """Stream 1 brings in a source, so a problem whose terms are all kept needs no more."""
    if is_solved:
        has_beta = "beta" in trials.given
        for modes in (20, 40, 80):
            yield {**kept, "modes": modes, "order": 40 if has_beta else 3}
        return
    for scheme, modes, order in ((ADOMIAN, 8, 8), (ADOMIAN, 16, 12), (PAIRS, 24, 24)):
        yield {**kept, "scheme": scheme.name, "modes": modes, "order": order}


def _grid(model: Model, trials: Trials) -> Grid:
    time, start, until = model.system.time, model.system.start, trials.request.until
    (x,) = model.layout.coordinates
    here = trial_grid(model, {time: [0.0], x: [0.0]})
    span = _RELAXATIONS / _slowest(model, here) if until is None else here(until - start)
    low, high = map(here, model.extents[x])
    places = low + (high - low) * np.linspace(0.04, 0.96, 11)
    return trial_grid(model, {time: here(start) + span * _SHARES, x: places})


def _slowest(model: Model, here: Grid) -> float:
    """The kept terms alone give the slowest rate, for the others may take long to write out."""
    if not model.kept:
        return 1.0
    amplitudes = modes_of(model).amplitudes
    units = [{other: S(int(other == one)) for other in amplitudes} for one in amplitudes]
    matrix = [[here(rate.xreplace(unit)) for unit in units] for rate in model.kept]
    rates = np.abs(np.linalg.eigvals(np.array(matrix, complex)))
    return float(min(rates[rates > 1e-9 * rates.max()], default=1))
