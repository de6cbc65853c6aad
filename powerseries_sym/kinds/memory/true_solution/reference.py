"""The true solution is that of an ODE system where there is one, and only then is it proven.

Otherwise it comes from a mesh, or from a far longer series where that is the more accurate.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import arb, ctx

from ....accuracy.advice import Advice
from ....accuracy.error_bound import ErrorBound
from ....accuracy.pieces.cover import Cover
from ....accuracy.proof import estimated, unbounded
from ....accuracy.reference import Reference
from ....accuracy.sampled_solution import Solution
from ....accuracy.typed.statement import Statement
from ....accuracy.verdict import Verdict
from ....algebra.balls import Ball, largest, precision
from ....closed_forms.view import View
from ....errors import StreamError, TooLargeError, UnsupportedError
from ....numerics.ode.initial_values import Effort
from ....numerics.points.grid import Array, Grid, gathered, to_floats
from ....numerics.points.point import Point
from ....numerics.stream_values.enclosures import accurately
from ....numerics.stream_values.routes import Query
from ....numerics.true_solution import QUICK
from ....problem.model import Model
from ..layout import layout_of, method_of
from ..series.streams import Method
from ..series.values import runs_on_balls, sums_in_balls
from .mesh import on_mesh
from .ode_system import ode_system

_BITS = 256
_MOST_PRODUCTS, _MOST_WITH_EXPONENTIALS = 1e5, 4e3
_MOST_MESHES = 24
ROUNDING = 1e-20  # of Fredholm terms that are found numerically


class MemoryReference(Reference):
    @cached_property
    def _reduced(self) -> Model | None:
        with suppress(StreamError):
            return ode_system(self.model, layout_of(self.model).typed)
        return None

    @property
    def is_proof(self) -> bool:  # type: ignore[override]
        return self._reduced is not None and self._reduced.reference.is_proof

    @property
    def can_cover(self) -> bool:  # type: ignore[override]
        reduced = self._reduced
        return reduced is not None and (reduced.kind.has_own_range or reduced.kind.is_cauchy)

    def completed(self, point: Point) -> Model:
        return self.model if self._reduced is None else self._reduced.reference.completed(point)

    def has_only_a_series(self, point: Point) -> bool:
        return self._reduced is None or self._reduced.reference.has_only_a_series(point)

    def statement(self, point: Point) -> Statement:
        assert self._reduced is not None
        return self._reduced.reference.statement(point)

    def cover(self, until: object, tol: object) -> Cover:
        reduced = ode_system(self.model, layout_of(self.model).typed)
        if not self.can_cover:
            raise UnsupportedError(
                "approximate needs a regular start for an equation with an integral term. Use "
                "solve_series with error."
            )
        cover, size = reduced.reference.cover(until, tol), self.model.size
        return replace(cover, model=self.model, polynomials=[r[:size] for r in cover.polynomials])

    def on_grid(
        self, grid: Grid, outputs: Sequence[int], order: int, effort: Effort = QUICK
    ) -> Solution:
        if not self.has_only_a_series(grid):
            return super().on_grid(grid, outputs, order, effort)
        network, taus = layout_of(self.model).typed, grid.taus(self.model)
        groups = grid.groups(grid.values.keys() - {network.system.time})
        if not runs_on_balls(network) or len(groups) > _MOST_MESHES:
            return Solution(np.full((len(outputs), grid.size), np.nan))
        blocks = [(g, on_mesh(network, grid.only(g[0]), taus[g].real)) for g in groups]
        values, blurs = gathered(blocks, grid.size)[:, list(outputs)]
        is_sharp = blurs.real <= 2e-3 * np.abs(values).max(initial=1, where=np.isfinite(values))
        return Solution(np.where(is_sharp, values, np.nan), None, np.nan_to_num(np.abs(blurs)))

    def estimate(self, view: View, point: Point) -> ErrorBound | None:
        if self.is_proof and not self.has_only_a_series(point):
            return None
        model, moments = self.model, [point.values[self.model.system.time]]
        sums = accurately(model, point, [range(view.order + 1)], view.outputs, moments, 160).ravel()
        truth, _, blur, _ = self.on_grid(Grid.around(point, {}), view.outputs, view.order)
        gap = np.abs(to_floats(sums) - truth[:, 0]).max()
        blur = np.max(blur) + 1e-9 * np.abs(truth).max()
        if (
            not gap > 20 * blur
            and (tail := self._from_longer_series(view, point, sums)) is not None
        ):
            tail += ROUNDING * layout_of(model).is_rounded
            return estimated([tail], "the solution is taken from further terms of its series")
        if np.isfinite(gap):
            return estimated([arb(float(gap + blur))], "the solution is found numerically")
        return unbounded("the streams do not fall off here")

    def _from_longer_series(self, view: View, point: Point, sums: Array) -> Ball | None:
        """Adomian's series is taken so far that its last terms are small beside the distance."""
        method = method_of(self.model)._replace(is_picard=False)
        method = method._replace(expands=True) if method.multiplies_exponentials else method
        is_dear = method.network.is_nonlinear and not runs_on_balls(method.network)
        extras = (4, 12) if is_dear else (12, 40, 160)
        for extra in extras:
            last, count = view.order + extra, max(extra // 4, 2)
            try:
                with precision(_BITS + 4 * last):
                    rows = _streams(view, point, method, last + 1 - count, last)[..., 0]
                    gap, rest = largest(list(rows.sum(0) - sums)), largest(list(rows[1:].flat))
            except TooLargeError:
                return None
            is_exact = gap < largest(list(sums)) * 2.0**-150
            if (rest <= gap / 10 or is_exact) and (rest > 0 or extra == extras[-1]):
                return gap + min(rest, gap / 10)
            is_growing = extra == 40 and largest(list(rows[-2:].flat)) >= rest > 0
            if is_growing and not runs_on_balls(method.network):  # the formulas would swell
                break
        return None


def _streams(view: View, point: Point, method: Method, first: int, last: int) -> Array:
    """The sum of the streams before `first` is followed by each stream up to `last`."""
    spans = [range(first), *(range(n, n + 1) for n in range(first, last + 1))]
    model = view.model
    most = _MOST_WITH_EXPONENTIALS if method.multiplies_exponentials else _MOST_PRODUCTS
    moments = [point.values[model.system.time]]
    return sums_in_balls(model, point, Query(spans, view.outputs, moments, ctx.prec), method, most)


class MemoryAdvice(Advice):
    def keeping(self, verdict: Verdict) -> str | None:
        return None

    def _later_sums(self) -> Array:
        """A fractional series may need many terms, which cancel too heavily for floats."""
        view, method = self.view, method_of(self.model)
        if self.model.route.is_dear:
            return super()._later_sums()
        last = 2 * view.order + (40 if method.network.is_nonlinear else 200)
        with precision(_BITS + 4 * last):
            return to_floats(np.cumsum(_streams(view, self.point, method, 1, last), 0))

    def without_solution(self, is_falling: bool) -> str:
        if method_of(self.model).network.definite:  # no point is nearer to convergence than another
            return "Raise the order." if is_falling else "The iteration may diverge everywhere."
        return super().without_solution(is_falling)

    def if_no_order_does(self, verdict: Verdict) -> str:
        if layout_of(self.model).method.network.definite:
            return "The iteration may diverge. solve_series finds the Fredholm terms without it."
        return super().if_no_order_does(verdict)
