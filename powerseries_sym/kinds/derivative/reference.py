"""The true derivative comes from the unknowns' reference, or else from differences."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from flint import arb
from sympy import Symbol
from sympy.calculus import finite_diff_weights

from ...accuracy.advice import Advice
from ...accuracy.bounds import Measured, enclosed_distance, error_of
from ...accuracy.error_bound import ErrorBound
from ...accuracy.estimate import from_further_streams
from ...accuracy.proof import estimated, unbounded
from ...accuracy.reference import NoDerivatives, Reference
from ...accuracy.sampled_solution import Solution, moduli
from ...accuracy.typed.statement import Statement
from ...accuracy.verdict import Verdict
from ...algebra.balls import Ball
from ...closed_forms.cache import ClosedForms
from ...closed_forms.view import View
from ...numerics.ode.initial_values import Effort
from ...numerics.ode.path import Path
from ...numerics.points.grid import Array, Grid, to_floats
from ...numerics.points.point import Point
from ...numerics.stream_values.enclosures import partial_sums
from ...numerics.true_solution import QUICK, true_model
from ...problem.model import Model
from ..initial_values.pde.reference import PDEReference, is_cauchy_pde, proven_or
from .layout import as_states, base_of, time_order

_SPARES = (5, 4)  # points of each stencil, beyond the order of the derivative
_STEP = 2.0**-8  # of the distance from the start, or of the interval


class DerivativeReference(Reference):
    is_proof = True  # `true_model` asks the unknowns' own reference in turn

    def completed(self, point: Point) -> Model:
        return self.model

    def statement(self, point: Point) -> Statement:
        return base_of(self.model).reference.statement(point)

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        if (order := time_order(self.model)) is None:
            raise NoDerivatives
        reference = true_model(base_of(self.model), point).reference
        return reference.differentiate(point, states, tau, bits, order)

    def estimate(self, view: View, point: Point) -> ErrorBound | None:
        base = base_of(self.model).reference
        has_path = base.is_proof and not base.has_only_a_series(point)
        return None if has_path and time_order(self.model) else self._estimate(view, point)

    def distance(self, view: View, point: Point) -> Measured | Ball:
        try:
            return enclosed_distance(view, point)
        except NoDerivatives:
            return arb(self._estimate(view, point).value)

    def _estimate(self, view: View, point: Point) -> ErrorBound:
        model, base = self.model, base_of(self.model)
        if base.kind.has_own_range and (states := as_states(model, view.outputs)):
            forms = ClosedForms(base, view.order, view.forms.max_memory, False)
            return error_of(replace(view, forms=forms, outputs=states), point)
        truth, failure, blur, _ = self.on_grid(Grid.around(point, {}), view.outputs, view.order)
        if np.isinf(truth).any():
            return unbounded(str(failure))
        if np.isnan(truth).any():
            return from_further_streams(view, point, arb.pos_inf())
        sums = to_floats(partial_sums(view, point, 53))[:, None]
        gap = float((np.abs(sums - truth) + blur).max())
        return estimated([arb(gap)], "the solution is differentiated numerically")

    def on_grid(
        self, grid: Grid, outputs: Sequence[int], order: int, effort: Effort = QUICK
    ) -> Solution:
        """Two stencils are compared, and their difference is the likely error."""
        model, base = self.model, base_of(self.model)
        if states := as_states(model, outputs):
            return base.reference.on_grid(grid, states, order, effort)
        counts = dict(model.request.derivative)
        steps = {variable: self._step(variable, grid) for variable in counts}
        picks = np.array(list(product(*(range(n + _SPARES[0]) for n in counts.values()))))
        many = grid.take(np.tile(np.arange(grid.size), len(picks)))
        moved = {
            v: many.values[v] + np.outer(column, steps[v]).ravel()
            for v, column in zip(counts, picks.T, strict=True)
        }
        found = base.reference.on_grid(many.given(moved), outputs, order, effort)
        samples = found.values.reshape(len(outputs), len(picks), grid.size)
        scale = np.prod([steps[variable] ** -count for variable, count in counts.items()], 0)
        with np.errstate(all="ignore"):
            fine, rough = (_weights(counts, picks, spare) @ samples * scale for spare in _SPARES)
            rounding = 2.0 ** (sum(counts.values()) - 46) * moduli(samples).max(1) * abs(scale)
        values = np.where(
            np.isinf(samples[:, 0]), np.inf, np.where(np.isfinite(fine), fine, np.nan)
        )
        return Solution(values, found.failure, moduli(fine - rough) + rounding)

    def _step(self, variable: Symbol, grid: Grid) -> Array:
        """A stencil reaches towards the start or the middle, where the solution surely exists."""
        model, places = self.model, grid.values[variable] + np.zeros(grid.size)
        if variable == model.system.time:
            start = model.system.start
            if start.is_infinite:
                return _STEP * np.sign(places)
            elapsed = np.real(places - grid(start))
            return _STEP * np.where(elapsed == 0, 1, -np.clip(elapsed, -1, 1))
        if ends := model.extents.get(variable):
            low, high = map(grid, ends)
            return _STEP * abs(high - low) * np.where(2 * places > low + high, -1, 1)
        return np.full(grid.size, _STEP)


class _OfPDE(DerivativeReference):
    """The reduction of a PDE to ODEs gives derivatives in any variable by itself."""

    def statement(self, point: Point) -> Statement:
        return PDEReference(self.model).statement(point)

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        return PDEReference(self.model).trace(point, states, tau, bits)

    def estimate(self, view: View, point: Point) -> ErrorBound | None:
        return proven_or(self._estimate, view, point)


def reference_of(model: Model) -> Reference:
    return _OfPDE(model) if is_cauchy_pde(base_of(model)) else DerivativeReference(model)


class AdviceWithoutOrders(Advice):
    """Higher orders are not tried, since each would have to be derived in closed form."""

    def order_that_would_do(self, verdict: Verdict) -> None:
        return None

    def if_no_order_does(self, verdict: Verdict) -> str:
        return "Compare it with a higher order."


def _weights(counts: dict[Symbol, int], picks: Array, spare: int) -> Array:
    """Fornberg's weights in each variable are multiplied, with zeros for points left unused."""
    factors = []
    for count, column in zip(counts.values(), picks.T, strict=True):
        nodes = list(range(count + _SPARES[0]))
        weights = finite_diff_weights(count, nodes, 0)[count][count + spare - 1]
        factors.append(np.array(weights, float)[column])
    return np.prod(factors, 0)
