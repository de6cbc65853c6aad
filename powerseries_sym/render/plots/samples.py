"""The sums and the solution are sampled at the points of a frame."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from sympy import Basic, Dummy, Eq, Expr, MatrixBase

from ...accuracy.verdict import FAR, judge
from ...errors import ConvergenceError, ProblemError, brief
from ...numerics.points.grid import Array, Grid
from ...numerics.stream_values.numpy_functions import as_numbers, open_point
from ...numerics.stream_values.tabulation import in_floats, tabulate
from ...problem.reading.exact_input import exact
from .frame import Frame

_SMOOTH, _VISIBLE = 1e-7, 1e-5  # of the size of a curve


class Doubts(NamedTuple):
    """These masks are by row, case and point. `evaluate` warns of the first two."""

    is_off: Array
    is_lost: Array  # past a singularity or kink
    is_unchecked: Array

    @property
    def either(self) -> Array:
        return self.is_off | self.is_lost | self.is_unchecked


class Samples:
    """Each method gives arrays by row, case and point."""

    def __init__(self, frame: Frame, shows_errors: bool = False) -> None:
        self.frame, self._shows_errors = frame, shows_errors
        varying = [s for s in (*frame.lists, *frame.axes) if s != frame.index]
        self._variables = {s: s if s.is_Symbol else Dummy() for s in varying}
        self._point = open_point(frame.model, varying, list(self._variables.values()), frame.fixed)

    def _grid(self, with_sites: bool) -> Grid:
        mesh = self.frame.mesh(with_sites)
        return Grid.around(self._point, {self._variables.get(s, s): a for s, a in mesh.items()})

    @cached_property
    def grid(self) -> Grid:
        return self._grid(with_sites=False)

    def _tables(self, spans: list[range]) -> Array:
        """The tables are by span, output and point. Only a plot of errors needs every digit."""
        request = (self.frame.model, self.grid, spans, self.frame.outputs)
        if not self._shows_errors and not np.isnan(rough := in_floats(*request, _SMOOTH)).any():
            return rough
        try:
            return tabulate(*request)
        except ConvergenceError:  # the streams run away somewhere; the rest is still worth drawing
            return in_floats(*request, _VISIBLE)

    def sums(self, spans: list[range]) -> list[Array]:
        """The spans ascend and do not overlap."""
        return [self.frame.arranged(part) for part in self._tables(spans)] if spans else []

    def judged(self, order: int, given: object) -> tuple[Array, Array, Doubts]:
        """The partial sum comes with the solution, and with the places where `evaluate` would warn.

        A solution that the user gives is believed in place of the numerical one.
        """
        frame, (table,) = self.frame, self._tables([range(order + 1)])
        total = frame.arranged(table)
        nowhere = np.zeros(total.shape, bool)
        if given is not None:
            solution = self._exact(given)
            with np.errstate(invalid="ignore"):
                gaps = np.where(np.isfinite(solution), np.abs(total - solution), 0)
            sizes = np.where(np.isfinite(solution), np.abs(solution), 0)
            allowed = FAR * sizes.max(2, keepdims=True)  # where no other size is found
            is_off = ~(gaps <= FAR * sizes)
            # A PDE's numerical solution is a long series, and too dear to serve for sizes alone.
            if is_off.any() and not frame.model.reference.has_only_a_series(self.grid):
                verdict = judge(frame.model, self.grid, frame.outputs, order, table)
                is_sized = frame.arranged(np.isfinite(verdict.solution))
                allowed = np.where(is_sized, frame.arranged(verdict.allowed), allowed)
            is_off &= ~(gaps <= allowed)
            return total, solution, Doubts(is_off, nowhere, np.isnan(solution) & np.isfinite(total))
        verdict = judge(frame.model, self.grid, frame.outputs, order, table)
        solution, is_far = frame.arranged(verdict.solution), frame.arranged(verdict.is_far)
        is_drawn, is_lost = np.isfinite(total), np.isinf(solution)
        doubts = Doubts(is_far & ~is_lost, is_lost & is_drawn, np.isnan(solution) & is_drawn)
        return total, np.where(is_lost, np.nan, solution), doubts

    def compared(self, given: object, is_wanted: bool, order: int) -> Array | None:
        """The user's solution comes first. A numerical one is NaN where there is none."""
        if given is not None:
            return self._exact(given)
        if not is_wanted:
            return None
        frame = self.frame
        with np.errstate(all="ignore"):
            values = frame.model.reference.on_grid(self.grid, frame.outputs, order).values
        return frame.arranged(np.where(np.isinf(values), np.nan, values))

    def _exact(self, solution: object) -> Array:
        frame, grid = self.frame, self._grid(with_sites=True)
        if callable(solution) and not isinstance(solution, Basic):
            rows = self._called(solution, grid.size)
        else:
            rows = [
                self._at_row(grid, output)(formula) + np.zeros(grid.size)
                for output, formula in zip(frame.rows, self._formulas(solution), strict=True)
            ]
        return np.reshape(rows, (len(frame.rows), len(frame.cases), -1))

    def _at_row(self, grid: Grid, output: int) -> Grid:
        frame = self.frame
        if frame.index is None or frame.index in frame.axes:
            return grid
        return grid.given({frame.index: float(frame.model.place(output)[1])})

    def _formulas(self, solution: object) -> list[Expr]:
        frame = self.frame
        given = list(solution) if isinstance(solution, list | tuple | MatrixBase) else [solution]
        formulas = [exact(f.rhs if isinstance(f, Eq) else f, "The exact solution") for f in given]
        size = len(frame.model.layout.sites)
        fields = sorted({output // size for output in frame.rows})
        if len(formulas) != len(fields):
            funcs = [frame.model.unknowns.funcs[field] for field in fields]
            raise ProblemError(
                f"exact has {len(formulas)} formula(s). Give one for each of {brief(funcs)}."
            )
        return [formulas[fields.index(output // size)] for output in frame.rows]

    def _called(self, function: Callable[..., object], size: int) -> Array:
        mesh, shape = self.frame.mesh(), (len(self.frame.rows), size)
        found = as_numbers(function(*(mesh[s] for s in self.frame.symbols if s in mesh)))
        if found is None or found.size != shape[0] * size:
            raise ProblemError(
                f"exact did not return {shape[0]} row(s) of {size} numbers. Give a function of "
                f"arrays for {brief(list(mesh))}, or a sympy expression."
            )
        return (found if found.imag.any() else found.real).reshape(shape)
