"""The distance from a partial sum to the true solution at one point."""

from typing import Any

import numpy as np
from flint import arb

from ..algebra.balls import Ball, largest, log2, precision
from ..derivation.selection import View
from ..errors import ConvergenceError
from ..points.point import Point, read_point
from ..problem.model import Model
from ..reference.true_solution import enclose_solution, from_amplitudes, taus_at
from ..values.enclosures import enclose
from ..values.routes import route_of
from .error_bound import ErrorBound, bound_from, unbounded
from .estimate import estimate, with_more_modes
from .evaluation import at_site

_FIRST_BITS = 64
_MOST_BITS_STEPWISE = 1_024
_MOST_BITS = 4_096


def error_at(view: View, where: Any) -> ErrorBound:
    point = read_point(view.model, where)
    view, model = at_site(view, point), view.model
    if not model.is_chain and not model.problem.is_ode:
        return estimate(view, point)
    moment = point.values[model.system.time]
    if not (model.modes or model.singular) and point.exactly(model.system.elapsed) == 0:
        enclose(model, point, [range(1)], view.outputs, [moment], 32)  # checks the point
        return bound_from([arb(0)], rigorous=True)
    reference = with_more_modes(model) if model.modes else model
    is_linear = not model.singular and model.problem.degree == 1
    is_cheap = model.is_chain or (not route_of(model).is_stepwise and is_linear)
    bits, most = _FIRST_BITS, _MOST_BITS if is_cheap else _MOST_BITS_STEPWISE
    while True:
        with precision(bits + 32):
            try:
                truth = _solution(reference, view, point, bits)
                sums = enclose(model, point, [range(view.order + 1)], view.outputs, [moment], bits)
            except ConvergenceError as failure:
                return unbounded(str(failure))
            gaps = [a - b for a, b in zip(sums[0, :, 0], truth, strict=True)]
            upper, lower = largest(gaps), max(gap.abs_lower() for gap in gaps)
            # A sum that is exact never shows a gap; one that cancels needs more bits to show it.
            is_negligible = bits >= most and log2(upper) < log2(largest(truth)) - most / 4
            if upper <= 1.01 * lower or is_negligible or bits >= 16 * most:
                break
            if bits >= most and not is_cheap:
                break
        bits *= 2
    if not upper.is_finite():
        return unbounded("the solution is too sensitive to be enclosed this far from the start")
    return bound_from([upper], rigorous=model.modes is None and not may_cross_cut(model, truth))


def _solution(reference: Model, view: View, point: Point, bits: int) -> list[Ball]:
    moments = [point.values[reference.system.time]]
    (tau,) = taus_at(reference, point, moments)
    values = enclose_solution(reference, point, reference.states_of(view.outputs), tau, bits)
    if reference.modes is None:
        return values
    return list(
        from_amplitudes(reference, point, view.outputs, moments, np.array(values, object)[:, None])[
            :, 0
        ]
    )


def may_cross_cut(model: Model, values: list[Ball]) -> bool:
    """The added unknowns continue a root or logarithm across its branch cut; sympy's jump there."""
    is_complex = not all(isinstance(value, arb) for value in values)
    return is_complex and not model.is_chain and model.problem.has_branches
