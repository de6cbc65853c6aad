"""From a singular start, a series with a bounded tail leads on to the usual Taylor steps."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import arb
from sympy import Expr

from ...accuracy.bounds import Measured
from ...accuracy.pieces import restarts
from ...accuracy.pieces.cover import Cover
from ...accuracy.reference import Reference, along_the_path
from ...algebra.balls import Ball, largest, log2, precision
from ...closed_forms.view import View
from ...errors import ConvergenceError, ProblemError, TooLargeError
from ...numerics.ode import initial_values
from ...numerics.ode.initial_values import Effort, Followed
from ...numerics.ode.integrator import by_side
from ...numerics.ode.path import Path, Segment, final_values
from ...numerics.points.grid import Array, Grid, to_float
from ...numerics.points.point import Point
from ...numerics.tools.taylor_models import degree_for
from ...numerics.true_solution import taus_at
from ...problem.model import Model
from ...problem.polynomial import degree
from .first_step import FirstStep, first_step
from .layout import form_of, mirror_of
from .termination import has_terminated

_PATH_BITS = 64
_STEPS_TO_DOUBLE = 12
_MOST_WORK = 2e11  # products of two coefficients times their bits: about half a minute


class SingularReference(Reference):
    is_proof = True
    differentiate = along_the_path

    @property
    def can_cover(self) -> bool:  # type: ignore[override]
        return not self.model.is_cut

    def enclose(self, point: Point, states: Sequence[int], tau: Ball, bits: int) -> list[Ball]:
        step, tau = self._first_step(point, tau, bits)
        if not step.reaches(tau):
            return initial_values.enclose(*step.onward, states, step.beyond(tau), bits)
        return [step.at(tau, state) for state in states]

    def _first_step(self, point: Point, tau: Ball, bits: int) -> tuple[FirstStep, Ball]:
        """Where a root may change its branch at the start, each side has a solution of its own."""
        mirror = mirror_of(self.model) if tau < 0 else None
        model, tau = (self.model, tau) if mirror is None else (mirror, -tau)
        return first_step(model, point, tau, bits), tau

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        step, tau = self._first_step(point, tau, bits)
        path = _path(step, tau, point.values[self.model.system.time], bits, initial_values.trace)
        if step.reaches(tau):
            return [step.at(tau, state) for state in states], path
        return final_values(path, states), path

    def follow(
        self, point: Point, states: Sequence[int], taus: list[Ball], effort: Effort
    ) -> Followed:
        values, failure = np.full((len(states), len(taus)), np.nan, complex), None
        for _, positions in by_side(taus):
            try:
                step = first_step(self.model, point, taus[positions[-1]], effort.bits)
                for k in (k for k in positions if step.reaches(taus[k])):
                    values[:, k] = [to_float(step.at(taus[k], state)) for state in states]
            except ConvergenceError as error:
                failure = error
                continue
            except ProblemError:  # there is no value at the start, or none on this side of it
                continue
            if far := [k for k in positions if not step.reaches(taus[k])]:
                later = [step.beyond(taus[k]) for k in far]
                values[:, far], stopped = initial_values.follow(*step.onward, states, later, effort)
                failure = failure or stopped
        return Followed(values if values.imag.any() else values.real, failure)

    def data_sizes(self, grid: Grid, outputs: Sequence[int], order: int) -> Array:
        with precision(64):
            point = grid.point(0)
            size = largest([point(seed.coefficient) for seed in form_of(self.model).seeds])
        return super().data_sizes(grid, outputs, order) + float(size)

    def estimate(self, view: View, point: Point) -> None:
        return None

    def distance(self, view: View, point: Point) -> Measured | Ball:
        """A series that has terminated is the solution, as far as a regular path leads."""
        with suppress(ConvergenceError), precision(2 * _PATH_BITS):
            if view.model is self.model and has_terminated(self.model, point, view.order):
                (tau,) = taus_at(self.model, point, [point.values[self.model.system.time]])
                return Measured(arb(0), self.trace(point, view.outputs, tau, _PATH_BITS)[1])
        return super().distance(view, point)

    def cover(self, until: object, tol: object) -> Cover:
        return restarts.cover(self.model, until, tol, restarts.in_steps)

    def steps(self, point: Point, end: Expr, bits: int) -> Path:
        tau = point(self.model.system.elapsed)
        step = first_step(self.model, point, tau, bits)
        if not step.reaches(tau):
            _require_affordable(step, tau, bits)
        return _path(step, tau, end, bits, initial_values.proven_steps)


def _require_affordable(step: FirstStep, tau: Ball, bits: int) -> None:
    """Each step is a fixed share of the distance from the singular point, so many are needed."""
    count = _STEPS_TO_DOUBLE * log2(tau / step.length)
    products = sum(degree(term.factors) > 1 for term in step.onward[0].problem.terms())
    if count * products * degree_for(bits) ** 2 * bits > _MOST_WORK:
        raise TooLargeError(
            f"So small a tol takes about {count:.0f} steps of degree {degree_for(bits):,} to get "
            "away from the singular start, which is past the limit. Raise tol, or end sooner."
        )


def _path(
    step: FirstStep,
    tau: Ball,
    end: Expr,
    bits: int,
    go_on: Callable[[Model, Point, Expr, int], Path],
) -> Path:
    start = step.point.exactly(step.model.system.start)
    if step.reaches(tau):
        return [Segment(start, end, [replace(step, stop=tau)])]
    later = go_on(*step.onward, end, bits)
    return [Segment(start, later[0].begin, [step]), *later]
