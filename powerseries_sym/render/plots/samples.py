"""The numbers that a plot shows."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from sympy import Basic, Dummy, Eq, Expr, MatrixBase

from ...accuracy.comparison import solution_on_grid
from ...accuracy.verdict import FAR
from ...errors import ConvergenceError, ProblemError, StreamError, brief
from ...points.grid import Array, Grid
from ...problem.reading.exact_input import exact
from ...values.numpy_functions import as_numbers, open_point
from ...values.tabulation import in_floats, tabulate
from .frame import Frame

_VISIBLE = 1e-5  # of the size of a curve


class Samples:
    """Each method gives arrays by row, case and point."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        varying = [s for s in (*frame.lists, *frame.axes) if s != frame.index]
        self._variables = {s: s if s.is_Symbol else Dummy() for s in varying}
        self._point = open_point(frame.model, varying, list(self._variables.values()), frame.fixed)

    def _grid(self, with_sites: bool) -> Grid:
        mesh = self.frame.mesh(with_sites)
        return Grid.around(self._point, {self._variables.get(s, s): a for s, a in mesh.items()})

    @cached_property
    def grid(self) -> Grid:
        return self._grid(with_sites=False)

    def sums(self, spans: list[range]) -> list[Array]:
        """The spans ascend and do not overlap."""
        if not spans:
            return []
        request = (self.frame.model, self.grid, spans, self.frame.outputs)
        try:
            table = tabulate(*request)
        except ConvergenceError:  # the streams run away somewhere; the rest is still worth drawing
            table = in_floats(*request, _VISIBLE)
        return [self.frame.arranged(part) for part in table]

    def compared(self, given: object, is_wanted: bool, order: int) -> Array:
        """The user's solution; else a numerical one, if one is wanted; else None."""
        if given is not None:
            return self._exact(given)
        return self._numerical(order) if is_wanted else None

    def _numerical(self, order: int) -> Array:
        """NaN where the solution is out of reach."""
        frame = self.frame
        return frame.arranged(solution_on_grid(frame.model, self.grid, frame.outputs, order)[0])

    def numerical_or_unknown(self, order: int, like: Array) -> Array:
        try:
            return self._numerical(order)
        except StreamError:  # the plot then says that it is unchecked
            return np.full(like.shape, np.nan)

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
        finite = self.frame.model.finite
        if finite is None or self.frame.index in self.frame.axes:
            return grid
        return grid.given({finite.lattice.index: float(finite.place(output)[1])})

    def _formulas(self, solution: object) -> list[Expr]:
        frame = self.frame
        given = list(solution) if isinstance(solution, list | tuple | MatrixBase) else [solution]
        formulas = [exact(f.rhs if isinstance(f, Eq) else f, "The exact solution") for f in given]
        size = frame.model.finite.size if frame.model.finite else 1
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


def far_from(total: Array, solution: Array, is_lattice: bool) -> Array:
    """Where the sum is off by more than FAR of the solution's size.

    The size is the value there, or if that is small, a high one on the same curve or lattice. It
    is not the highest: that may lie next to a pole.
    """
    is_known = np.isfinite(solution)
    moduli = np.where(is_known, np.abs(solution), 0)
    if is_lattice and len(moduli) > 1:
        moduli = np.broadcast_to(moduli.max(0), moduli.shape)
    highs = np.quantile(moduli, 0.75, axis=2, keepdims=True)
    sizes = np.maximum(moduli, np.maximum(highs, moduli.max(2, keepdims=True) * FAR**2))
    with np.errstate(invalid="ignore"):
        return is_known & ~(np.abs(total - solution) <= FAR * sizes + 1e-12 * moduli.max())
