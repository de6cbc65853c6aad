"""The error of an asymptotic series is estimated by the first term left out (Poincaré).

The terms fall and then grow, so the sum is best just before the least of them: this is optimal
truncation. Sizes are binary logarithms, as they may lie far outside the range of floats.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb

from ...accuracy.advice import Advice
from ...accuracy.error_bound import ErrorBound
from ...accuracy.pieces.cover import Cover
from ...accuracy.proof import estimated
from ...accuracy.reference import Reference
from ...accuracy.sampled_solution import Solution
from ...accuracy.verdict import FAR, Verdict
from ...algebra.balls import log2, precision, to_mpmath
from ...closed_forms.view import View
from ...errors import ConvergenceError
from ...numerics.ode.initial_values import Effort
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...numerics.stream_values.routes import Query
from ...numerics.true_solution import QUICK
from ...problem.model import Model
from ..singular_start.values import real_if_nearly
from .basis import Series, series_of
from .values import series_in_balls, series_in_floats

_FURTHER, _FURTHER_IF_CUT = 40, 4  # orders, among which a better one is sought
_LONGEST_GAP = 200


def _single_streams(model: Model, order: int) -> tuple[list[Series], list[range]]:
    """The streams reach past `order` by two terms of each series that has them."""
    last = order + 2 * min(max(one.longest_gap for one in series_of(model)), _LONGEST_GAP)
    return series_of(model.deepened(last)), [range(n, n + 1) for n in range(last + 1)]


def _horizon(model: Model, order: int) -> int:
    return order + (_FURTHER_IF_CUT if model.is_cut else _FURTHER)


def _left_out(sizes: Array) -> Array:
    """From the sizes by series and stream, it gives what each order leaves out.

    The larger of the next two terms counts, since one may be small by accident.
    """
    first = second = np.full(sizes[:, 0].shape, -np.inf)
    errors = []
    for size in np.where(np.isnan(sizes), np.inf, sizes).swapaxes(0, 1)[::-1]:
        errors.append(np.logaddexp2.reduce(np.maximum(first, second)))
        is_term = size > -np.inf
        first, second = np.where(is_term, size, first), np.where(is_term, first, second)
    return np.array(errors[::-1])


def errors_by_order(model: Model, point: Point, last: int) -> Array:
    (series, spans), moment = _single_streams(model, last), point.values[model.system.time]
    with precision(bits := 96 + min(4 * len(spans), 4_000)), np.errstate(all="ignore"):
        query = Query(spans, [0], [moment], bits)
        terms = [series_in_balls(one, point, query)[:, 0, 0] for one in series]
        sizes = [[log2(abs(term)) for term in row] for row in terms]
        return _left_out(np.array(sizes))[: last + 1]


def _size(logarithm: float) -> arb:
    return arb(2) ** float(logarithm) if logarithm > -np.inf else arb(0)


class OptimalTruncation(Reference):
    """The best partial sum stands in for the solution, where its own error is small."""

    def estimate(self, view: View, point: Point) -> ErrorBound:
        error = _size(errors_by_order(self.model, point, view.order)[-1])
        return estimated([error], "the series is asymptotic, and this is the first term left out")

    def cover(self, until: object, tol: object) -> Cover:
        raise ConvergenceError(
            "The series at an irregular point is formal, so approximate can prove nothing from "
            "it. Give it initial values at a regular point."
        )

    def on_grid(
        self, grid: Grid, outputs: Sequence[int], order: int, effort: Effort = QUICK
    ) -> Solution:
        last = _horizon(self.model, order)
        series, spans = _single_streams(self.model, last)
        with np.errstate(all="ignore"):
            terms = np.array([series_in_floats(one, grid, spans)[:, 0] for one in series])
            errors = _left_out(np.log2(np.abs(terms)))[: last + 1]
            best, blur = errors.argmin(0)[None], 2 ** errors.min(0)
            sums = np.take_along_axis(np.cumsum(terms.sum(0), 0), best, 0)
            amplitude = np.abs(np.take_along_axis(np.cumsum(terms, 1), best[None], 1)).sum(0)
            is_known = np.isfinite(sums) & (blur <= FAR * amplitude)
            return Solution(real_if_nearly(np.where(is_known, sums, np.nan)), None, blur, amplitude)


class AsymptoticAdvice(Advice):
    def remedies(self, verdict: Verdict, sums: Array, is_stiff: bool) -> str:
        return self._best_order()[1]

    def without_solution(self, is_falling: bool) -> str:
        return self._best_order()[1]

    def if_close(self, verdict: Verdict) -> str | None:
        best, sentence = self._best_order()
        return f"has passed its least term. {sentence}" if best < self.view.order else None

    def _best_order(self) -> tuple[int, str]:
        order, last = self.view.order, _horizon(self.model, self.view.order)
        errors = errors_by_order(self.model, self.point, last)
        best = order if errors[order] <= errors.min() + 1e-9 else int(errors.argmin())
        error = f"an error of about {to_mpmath(_size(errors[best]), 53):.2g}"
        if best == last:
            return best, f"The terms still fall: order {best} would leave {error}."
        return best, f"The series is asymptotic: the best order here is {best}, with {error}."
