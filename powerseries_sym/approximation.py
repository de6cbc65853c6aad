"""`approximate` returns an Approximation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sympy import Expr

from . import first_tries, lazy, storage
from .support.arguments import FilePath, Formula, Numbers, Point, Range
from .support.progress import reporting
from .support.stored_format import State

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.axes import Axes
    from numpy.typing import NDArray
    from sympy.printing.printer import Printer

    from .accuracy.error_bound import ErrorBound
    from .accuracy.pieces.cover import Cover
    from .accuracy.pieces.piece import Piece


class Approximation:
    """These closed-form pieces stay within `error` of the solution over the whole range.

    For a system, `a[y(t)]` picks one unknown, and on a lattice `a[p(25, t)]` one site.
    `a[y(t).diff(t)]`, or `a["y'"]`, is the derivative, with an `error` of its own. From a singular
    start, derivatives above the order of the equation may get no bound.

    >>> from sympy import Function, Symbol
    >>> from powerseries_sym import approximate
    >>> t, y = Symbol("t"), Function("y")
    >>> a = approximate(y(t).diff(t) + y(t) ** 2, until=9, tol=1e-20, ics={y(0): 1})
    >>> f"{a.evaluate(2):.20f}"  # the solution is 1/(1 + t)
    '0.33333333333333333333'
    >>> a.error.rigorous and a.error < 1e-20
    True
    """

    def __init__(self, cover: Cover, outputs: Sequence[int]) -> None:
        self._cover = cover
        self._outputs = outputs

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            raise first_tries.no_attribute_of_pieces(name)

    @property
    def funcs(self) -> list[Expr]:
        """The unknowns, or the sites, are listed in the order of the rows."""
        return [self._cover.model.func(output) for output in self._outputs]

    @property
    def pieces(self) -> list[Piece]:
        """The pieces are listed from the start outwards."""
        return self._cover.pieces(self._outputs)

    @property
    def expr(self) -> Formula:
        """The formula is a `Piecewise`, or under `pieces=1` a plain one. A system has a column."""
        return self._cover.expr(self._outputs)

    @property
    def error(self) -> ErrorBound:
        """The bound holds for the whole range and all unknowns, restart errors included."""
        return self._cover.error

    @property
    def found(self) -> dict[Expr, Any]:
        """Each parameter of `find` has this value, to within the `error` of the unknowns."""
        cover = self._cover.source or self._cover
        funcs = cover.model.unknowns.funcs
        return {
            func.parameter: cover.evaluate([funcs.index(func)], cover.knots[0], None)
            for func in cover.model.request.find
        }

    def __getitem__(self, key: Expr | str) -> Approximation:
        with reporting("Approximating", None):
            return Approximation(*lazy.covers.picked(self._cover, key, self._outputs))

    def _remark(self, *lines: str) -> None:
        self._cover = replace(self._cover, remarks=lines)

    __iter__ = None  # it is indexed by unknowns, and is no sequence

    def evaluate(self, point: Point, dps: int | None = None) -> Numbers:
        """The value is an mpmath number, or for a system a list of them.

        Args:
            point: A value of the variable within the range, alone or as in {t: 2}.
            dps: How many digits to give. By default there are so many that `error` covers them.
        """
        with reporting("Evaluating", None):
            return self._cover.evaluate(self._outputs, point, dps)

    def lambdify(self, *symbols: Expr | str) -> Callable[..., NDArray[np.inexact]]:
        """The pieces become a numpy function of time.

        For a system, its first axis is the unknown or site. The rounding of floats adds to `error`.
        """
        return storage.Lambdified(self._cover.lambdify(self._outputs, symbols), self, symbols, {})

    def plot(self, *ranges: Range, **options: Any) -> Axes:
        """The pieces are drawn with a tick at each restart, and the matplotlib axes are returned.

        Args:
            ranges: (t, 0, 3) draws that part of the range; by default all of it is drawn.
            exact: A solution to compare with. `numerical=True` computes one.
            error: True draws the distance from that solution instead.
            phase: A pair such as (y(t), y(t).diff(t)), or True: draw the phase plane instead.
            points: How many points to take along an axis.
            ax: The axes to draw on. Other options, such as `color`, go to matplotlib.
        """
        with reporting("Plotting", None):
            return lazy.plots.plot_cover(self._cover, self._outputs, *ranges, **options)

    def to_latex(
        self,
        path: FilePath | None = None,
        *,
        standalone: bool = False,
        digits: int | None = None,
    ) -> str:
        """Every piece is returned as LaTeX, and also written to `path` if that is given.

        `digits` rounds the coefficients, and `standalone` makes a complete document.
        """
        return lazy.export.cover_latex(self._cover, self._outputs, path, standalone, digits)

    def _latex(self, printer: Printer | None = None) -> str:
        return lazy.display.cover_math(self._cover, self._outputs)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"

    def __repr__(self) -> str:
        return lazy.display.cover_text(self._cover, self._outputs)

    def __getstate__(self) -> State:
        return storage.pack(self._cover.model, outputs=self._outputs, cover=self._cover.plain())

    def __setstate__(self, state: State) -> None:
        self._cover = lazy.covers.restored(storage.unpack(state), state["cover"])
        self._outputs = state["outputs"]
