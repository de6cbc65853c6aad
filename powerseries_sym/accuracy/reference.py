"""A reference is what is known of a model's true solution, apart from its streams.

The two are found independently, and that is what makes their distance a check.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb
from sympy import Expr

from ..algebra.balls import Ball
from ..algebra.zero import is_zero
from ..closed_forms.view import View
from ..errors import ConvergenceError, UnsupportedError, brief
from ..numerics.ode import initial_values
from ..numerics.ode.initial_values import Effort, Followed
from ..numerics.ode.linear_flow import is_plainly_linear
from ..numerics.ode.path import Path, final_values, locate, rows_at
from ..numerics.points.fields import numbers_near
from ..numerics.points.given_functions import with_functions_of, with_special_functions
from ..numerics.points.grid import Array, Grid
from ..numerics.points.local import Local
from ..numerics.points.point import Point
from ..numerics.true_solution import QUICK, states_on_grid
from ..problem.model import Model
from .bounds import Measured, enclosed_distance
from .comparison import from_series
from .error_bound import ErrorBound
from .estimate import estimate, from_further_streams
from .pieces import restarts
from .pieces.cover import Cover
from .sampled_solution import Solution, moduli
from .typed.statement import Statement, as_typed


class NoDerivatives(ConvergenceError):
    """A reference has no enclosure of the solution's derivatives."""


class Reference:
    """The base class knows no solution, so the error is estimated from further streams."""

    is_proof = False  # `enclose` checks the domain, and records each guess as a doubt
    is_cheap = False  # many more bits cost little
    can_cover = False  # `approximate` may be advised

    def __init__(self, model: Model) -> None:
        self.model = model

    def __init_subclass__(cls) -> None:
        """A new `trace` may give a path of anything, so its class must vouch for it anew."""
        if "trace" in vars(cls) and "differentiate" not in vars(cls):
            cls.differentiate = Reference.differentiate  # type: ignore[method-assign]

    def completed(self, point: Point) -> Model:
        """The point's functions are put into the problem, whose first unknowns stay the same."""
        return with_functions_of(self.model, point)

    def has_only_a_series(self, point: Point) -> bool:
        """Where only the Taylor series is known, it must stand in for the solution."""
        return False

    def enclose(self, point: Point, states: Sequence[int], tau: Ball, bits: int) -> list[Ball]:
        """The states are enclosed at one τ, to about so many bits."""
        raise ConvergenceError("The true solution of this problem is not known.")

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        """The balls of `enclose` come with the path up to the point, which a proof needs."""
        return self.enclose(point, states, tau, bits), None

    def differentiate(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int, order: int
    ) -> tuple[list[Ball], Path | None]:
        """This is `trace` for a derivative in time of the states."""
        raise NoDerivatives

    def statement(self, point: Point) -> Statement:
        """A path is checked against these equations and conditions."""
        return as_typed(self.model)

    def follow(
        self, point: Point, states: Sequence[int], taus: list[Ball], effort: Effort
    ) -> Followed:
        """The states are found in floats at many τ."""
        return Followed(np.full((len(states), len(taus)), np.nan))

    def on_grid(
        self, grid: Grid, outputs: Sequence[int], order: int, effort: Effort = QUICK
    ) -> Solution:
        """The solution is found by output and point, to compare a sum of `order` with."""
        return Solution(*states_on_grid(self.model, grid, outputs, effort))

    def data_sizes(self, grid: Grid, outputs: Sequence[int], order: int) -> Array:
        """Each output's unknown is this large at the start, at or near each point."""
        return np.zeros((len(outputs), grid.size))

    def estimate(self, view: View, point: Point) -> ErrorBound | None:
        """The error is estimated if no `distance` can be measured. Otherwise this is None."""
        return from_further_streams(view, point, arb.pos_inf())

    def distance(self, view: View, point: Point) -> Measured | Ball:
        """The distance from the partial sum is bounded. A bare ball gives only an estimate."""
        return enclosed_distance(view, point)

    def cover(self, until: object, tol: object) -> Cover:
        """The pieces of `approximate` are found and proven."""
        raise UnsupportedError(
            "approximate proves its bound for ODE systems and finite lattices, and "
            f"{brief(self.model.unknowns.funcs[0])} is the unknown of neither. Use derive_streams "
            "with error."
        )

    def steps(self, point: Point, end: Expr, bits: int) -> Path:
        """The arcs of this path become the pieces of `approximate`."""
        raise ConvergenceError("The true solution of this problem is not known.")


def along_the_path(
    reference: Reference, point: Point, states: Sequence[int], tau: Ball, bits: int, order: int
) -> tuple[list[Ball], Path | None]:
    """A reference may `differentiate` so if the arcs of its path hold the solution, in time."""
    _, path = reference.trace(point, states, tau, bits)
    if not (place := path and locate(path, point.values[reference.model.system.time])):
        raise NoDerivatives
    row = rows_at(*place)(order)
    return [row[state] for state in states], path


class SteppedReference(Reference):
    """The solution of an initial-value problem is enclosed by validated Taylor steps.

    A PDE, or an equation with a function that obeys no ODE, has only its series.
    """

    is_proof = True
    differentiate = along_the_path

    @property
    def is_cheap(self) -> bool:  # type: ignore[override]
        model = self.model
        return not model.route.is_stepwise and is_plainly_linear(model.problem)

    @property
    def can_cover(self) -> bool:  # type: ignore[override]
        return not (restarts.has_space(self.model) or self.model.is_cut)

    def completed(self, point: Point) -> Model:
        return with_special_functions(super().completed(point), point)

    def has_only_a_series(self, point: Point) -> bool:
        return not self.model.problem.is_ode or self.completed(point).is_cut

    def enclose(self, point: Point, states: Sequence[int], tau: Ball, bits: int) -> list[Ball]:
        return initial_values.enclose(self.model, point, states, tau, bits)

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        if tau.contains(0) and not is_zero(point.exactly(self.model.system.elapsed)):
            return super().trace(point, states, tau, bits)
        path = initial_values.trace(self.model, point, point.values[self.model.system.time], bits)
        return final_values(path, states), path

    def follow(
        self, point: Point, states: Sequence[int], taus: list[Ball], effort: Effort
    ) -> Followed:
        return initial_values.follow(self.model, point, states, taus, effort)

    def on_grid(
        self, grid: Grid, outputs: Sequence[int], order: int, effort: Effort = QUICK
    ) -> Solution:
        if self.has_only_a_series(grid):
            return from_series(self.model, grid, outputs, order)
        return super().on_grid(grid, outputs, order, effort)

    def data_sizes(self, grid: Grid, outputs: Sequence[int], order: int) -> Array:
        problem, sizes = self.model.problem, super().data_sizes(grid, outputs, order)
        local = Local(problem, grid, min(order, 20), spare=1)
        for row, output in zip(sizes, outputs, strict=True):
            for number in numbers_near(local.field(problem.initial[output])):
                np.maximum(row, moduli(number), out=row)
        return sizes

    def estimate(self, view: View, point: Point) -> ErrorBound | None:
        return estimate(view, point) if self.has_only_a_series(point) else None

    def cover(self, until: object, tol: object) -> Cover:
        return restarts.cover(self.model, until, tol, restarts.in_steps)

    def steps(self, point: Point, end: Expr, bits: int) -> Path:
        return initial_values.proven_steps(self.model, point, end, bits)
