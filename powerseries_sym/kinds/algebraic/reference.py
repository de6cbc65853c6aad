"""The true root is the solution of the homotopy in s, enclosed at s = 1."""

from collections.abc import Sequence

import numpy as np
from flint import arb
from sympy import S

from ...accuracy.reference import Reference
from ...accuracy.sampled_solution import Solution
from ...accuracy.typed.statement import Statement
from ...algebra.balls import Ball
from ...closed_forms.view import View
from ...numerics.ode.initial_values import Effort, Followed
from ...numerics.ode.path import Path
from ...numerics.points.grid import Array, Grid, gathered
from ...numerics.points.point import Point
from ...numerics.true_solution import QUICK, states_on_grid, true_model
from ...problem.model import Model

_STRIDE = 8


class RootReference(Reference):
    is_proof = True

    def __init__(self, model: Model, homotopy: Model) -> None:
        super().__init__(model)
        self._homotopy, self._share = homotopy, homotopy.system.time

    def completed(self, point: Point) -> Model:
        return self.model

    def has_only_a_series(self, point: Point) -> bool:
        """The root is known point by point, and cannot be followed in the variable."""
        return True

    def estimate(self, view: View, point: Point) -> None:
        return None

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        at_one = point.given({self._share: S.One})
        return true_model(self._homotopy, at_one).reference.trace(at_one, states, arb(1), bits)

    def statement(self, point: Point) -> Statement:
        """At s = 1 its equations are the typed ones."""
        return self._homotopy.reference.statement(point)

    def on_grid(
        self, grid: Grid, outputs: Sequence[int], order: int, effort: Effort = QUICK
    ) -> Solution:
        """A fold is slow to close in on, so a point between two that are past it is not tried."""
        at_one = grid.given({self._share: 1.0})

        def roots(positions: Array) -> Followed:
            return states_on_grid(self._homotopy, at_one.take(positions), outputs, effort)

        coarse = np.unique([*range(0, grid.size, _STRIDE), grid.size - 1])
        known, failure = roots(coarse)
        is_past = np.interp(range(grid.size), coarse, np.isinf(known[0])) == 1
        blocks = [(np.flatnonzero(is_past), np.full((len(outputs), 1), np.inf)), (coarse, known)]
        if len(others := np.setdiff1d(np.flatnonzero(~is_past), coarse)):
            found, stopped = roots(others)
            blocks, failure = [*blocks, (others, found)], failure or stopped
        return Solution(gathered(blocks, grid.size), failure)
