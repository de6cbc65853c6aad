"""The error of a PDE's streams on an interval includes that of the modes left out."""

import numpy as np
from flint import acb, arb

from ...algebra.balls import Ball, largest, precision
from ...algebra.doubts import doubt
from ...algebra.zero import is_zero
from ...closed_forms.view import View
from ...errors import ConvergenceError, brief
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...numerics.stream_values.enclosures import partial_sums
from ...numerics.stream_values.tabulation import in_floats
from ...numerics.true_solution import enclose_solution, from_amplitudes
from ...problem.model import Model
from .finer_solution import finest_mode, rest_of, running_sums, with_more_modes
from .fourier_tail import FourierTail
from .galerkin.modes import Modes
from .layout import modes_of, with_modes

_BITS, _ROUGH_BITS = 96, 40
_MOST_MODES_FOR_A_PROOF = 200
_FINE = 1e-12


def distance(view: View, point: Point, in_modes: Model) -> Ball:
    """`in_modes` is the view's own model, or its periodic twin."""
    model, modes = view.model, modes_of(in_modes) if in_modes is view.model else None
    if modes and not _is_inside(modes, point):
        raise ConvergenceError(
            f"{modes.x} = {brief(point.values[modes.x])} is outside the interval"
        )
    with precision(_BITS + 32):
        if is_zero(point.exactly(model.system.elapsed)):
            data = [point(model.system.initial[output]) for output in view.outputs]
            return largest(list(partial_sums(view, point, _BITS) - data))
        if modes and (bound := _proven(view, modes, point)).is_finite():
            return bound
        doubt("the modes that are left out are judged from twice as many")
        return _estimated(in_modes, view, point)


def _is_inside(modes: Modes, point: Point) -> bool:
    basis = modes.bases[0]
    with precision(_BITS):
        share = point((modes.x - basis.near) / basis.length)
        return isinstance(share, arb) and (basis.orders is None or not (share < 0 or share > 1))


def _enclosed(model: Model, view: View, point: Point) -> Array:
    """The outputs are those of the model's own modal system."""
    system = model.system
    states = model.states_of(view.outputs)
    found = enclose_solution(model, point, states, point(system.elapsed), _BITS)
    moments, column = [point.values[system.time]], np.array(found, object)[:, None]
    return from_amplitudes(model, point, view.outputs, moments, column)[:, 0]


def _proven(view: View, modes: Modes, point: Point) -> Ball:
    """Further modes are worked out until the bound on the rest is small beside the gap."""
    tail, count = FourierTail(modes, point), modes.bases[0].count
    most = max(_MOST_MODES_FOR_A_PROOF, count + 16)
    if not tail(most).is_finite():
        return arb.pos_inf()
    sums = partial_sums(view, point, _BITS)
    while True:
        gap = largest(list(sums - _enclosed(with_modes(view.model, count), view, point)))
        if tail(count) < max(gap / 8, 1.25 * tail(most)) or count >= most:
            return gap + tail(count)
        enough = (more for more in range(count + 2, most) if tail(more) < gap / 16)
        count = min(next(enough, most), 2 * count + 6)


def _rough_sums(view: View, point: Point, grid: Grid) -> Array:
    """Floats serve an estimate, unless the streams cancel too much."""
    model, spans = view.model.deepened(view.order), [range(view.order + 1)]
    sums = in_floats(model, grid, spans, view.outputs, _FINE)[0, :, 0]
    return sums.tolist() if np.isfinite(sums).all() else partial_sums(view, point, _ROUGH_BITS)


def _estimated(in_modes: Model, view: View, point: Point) -> Ball:
    richer = with_more_modes(in_modes, grid := Grid.around(point, {}))
    if (finest := finest_mode(modes_of(richer), grid)) > modes_of(richer).bases[0].count:
        raise ConvergenceError(f"the problem holds mode {finest:,}, too short a wave to follow")
    sums = _rough_sums(view, point, grid)
    with np.errstate(all="ignore"):
        totals, sizes, failure = running_sums(richer, grid, view.outputs, _FINE)
    if failure:
        raise failure
    gaps = []
    for rows, size, value in zip(totals, sizes[:, 0], sums, strict=True):
        noise = 100 * _FINE * max(size, np.abs(rows).max())
        gaps.append(abs(value - acb(complex(rows[-1, 0]))) + float(rest_of(rows)[0] + noise))
    return largest(gaps)
