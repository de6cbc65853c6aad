"""The solution of a PDE on an interval, from more modes than the streams have."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...errors import ConvergenceError
from ...points.grid import Array, Grid, gathered
from ...problem.model import Model
from ...progress import report
from ...reference.initial_values import Followed
from ...reference.real_form import real_form
from ...reference.true_solution import QUICK, states_on_grid
from ...values.kept.spectral_numbers import Floats
from ...values.modes.samples import AtMoments, Samples

ROUGH, FINE = 1e-7, 1e-12  # tolerances of the integration
_MOST_STEPS = 50_000


@lru_cache(maxsize=16)
def with_modes(model: Model, count: int) -> Model:
    """Good for the true solution only."""
    assert model.modes is not None
    return replace(model, modes=model.modes.with_count(count), kept=(), keeps_all=False)


def with_more_modes(model: Model) -> Model:
    assert model.modes is not None
    return with_modes(model, 2 * model.modes.bases[0].count + 6)


def is_integrated(model: Model) -> bool:
    """Otherwise the modes are independent and linear, or only their equations can be used."""
    modes = model.modes
    assert modes is not None
    return modes.can_sample and (modes.is_dense or not modes.unforced.is_autonomous)


def solution_on_grid(model: Model, grid: Grid, outputs: Sequence[int], order: int) -> Followed:
    """By output and point. At the start it is the data, which no sum of modes need match."""
    richer, system = with_more_modes(model), model.system
    terms, failure = terms_on_grid(richer, grid, outputs, ROUGH)
    values = np.array([rows.sum(0) for rows in terms])
    if (is_start := grid.taus(model) == 0).any():
        data = [grid(system.initial[output]) + np.zeros(grid.size) for output in outputs]
        values = np.where(is_start, data, values)
    return Followed(values, failure)


def terms_on_grid(
    model: Model, grid: Grid, outputs: Sequence[int], tolerance: float
) -> tuple[list[Array], ConvergenceError | None]:
    """For each output, the lift and then each mode's term, by point."""
    modes, states = model.modes, model.states_of(outputs)
    assert modes is not None
    if is_integrated(model):
        amplitudes, failure = _integrated(model, grid, tolerance)
        amplitudes = amplitudes[list(states)]
    else:
        amplitudes, failure = states_on_grid(model, grid, states, QUICK)
    rows, everywhere = iter(amplitudes), np.zeros(grid.size)
    return [
        np.array(
            [grid(modes.lifts[output]) + everywhere]
            + [next(rows) * grid(shape) for shape in modes.bases[output].shapes]
        )
        for output in outputs
    ], failure


def _integrated(model: Model, grid: Grid, tolerance: float) -> Followed:
    assert model.modes is not None
    taus, blocks, failure = grid.taus(model), [], None
    for positions in grid.groups(grid.values.keys() - {model.system.time, model.modes.x}):
        samples = Samples.enough(model.modes, Floats(grid.only(positions[0])), 44)
        times, which = np.unique(taus[positions], return_inverse=True)
        data = samples.exactly(model.modes.data)
        columns = {0.0: data}
        for side in (times[times > 0], times[times < 0][::-1]):
            if len(side) and (stopped := _follow(samples, data, side, tolerance, columns)):
                failure = stopped
        values = np.transpose([columns.get(time, data * np.nan) for time in times])
        blocks.append((positions, values[:, which]))
    return Followed(gathered(blocks, grid.size), failure)


def _follow(
    samples: Samples, data: Array, taus: Array, tolerance: float, columns: dict[float, Array]
) -> ConvergenceError | None:
    """It adds to `columns` the amplitudes at the times reached."""
    from scipy.integrate import LSODA

    pde = samples.modes.pde
    start = samples.numbers.point(pde.start)

    def change(tau: float, amplitudes: Array) -> Array:
        return AtMoments(samples, np.array([start + tau])).rates(amplitudes)

    early = change(taus[-1] / 3, data[:, None])
    split, joined = real_form(np.iscomplexobj(early) or np.iscomplexobj(data))

    def rates(tau: float, parts: Array) -> Array:
        return split(change(tau, joined(parts.reshape(len(parts), -1)))).reshape(parts.shape)

    def slopes(tau: float, parts: Array) -> Array:
        steps = np.eye(len(parts)) * (step := 1e-7 * max(np.abs(parts).max(), scale))
        return (rates(tau, parts[:, None] + steps) - rates(tau, parts)[:, None]) / step

    scale = np.abs(data).max() or np.abs(early * taus[-1]).max() or 1.0
    solver = LSODA(
        rates, 0, split(data), taus[-1], rtol=tolerance, atol=tolerance * scale / 100, jac=slopes
    )
    waiting = list(taus[::-1])
    for _ in range(_MOST_STEPS):
        report(solver.t / taus[-1])
        solver.step()
        if solver.status == "failed" or not np.abs(solver.y).max() < 1e12 * scale:
            break
        while waiting and abs(waiting[-1]) <= abs(solver.t):
            tau = waiting.pop()
            columns[tau] = joined(solver.dense_output()(tau))
        if not waiting:
            return None
    return ConvergenceError(
        f"The solution blows up, or changes too fast to be followed, near {pde.time} = "
        f"{start + solver.t:.4g}. Stay short of that."
    )
