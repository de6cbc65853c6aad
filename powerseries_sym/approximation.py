"""The result of `approximate`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from sympy import Expr

from . import lazy, storage
from .progress import reporting
from .stored_format import State

if TYPE_CHECKING:
    from .accuracy.cover import Cover
    from .accuracy.error_bound import ErrorBound
    from .accuracy.piece import Piece


class Approximation:
    """Closed-form pieces that stay within `error` of the solution over the whole range."""

    def __init__(self, cover: Cover, outputs: Sequence[int]) -> None:
        self._cover = cover
        self._outputs = outputs

    @property
    def funcs(self) -> list[Expr]:
        """The unknowns, or the sites, in the order of the rows."""
        return [self._cover.model.func(output) for output in self._outputs]

    @property
    def pieces(self) -> list[Piece]:
        """From the start outwards, each with `start`, `end`, `scheme`, `beta`, `order`, `expr`."""
        return self._cover.pieces(self._outputs)

    @property
    def expr(self) -> Any:
        """A `Piecewise`, undefined outside the range; for a system, a column matrix of them."""
        return self._cover.expr(self._outputs)

    @property
    def error(self) -> ErrorBound:
        """A bound for the whole range and all unknowns, restart errors included."""
        return self._cover.error

    def __getitem__(self, unknown: Expr) -> Approximation:
        return Approximation(self._cover, self._cover.model.outputs_of(unknown, self._outputs))

    __iter__ = None  # it is indexed by unknowns, and is no sequence

    def evaluate(self, point: Mapping[Any, Any], dps: int | None = None) -> Any:
        """The value at `point`; by default with enough digits to show the tolerance."""
        with reporting("Evaluating", None):
            return self._cover.evaluate(self._outputs, point, dps)

    def lambdify(self, *symbols: Expr) -> Callable[..., Any]:
        """A numpy function of time. For a system, the first axis is the unknown or site."""
        return storage.Lambdified(self._cover.lambdify(self._outputs, symbols), self, symbols, {})

    def plot(self, *ranges: Any, **options: Any) -> Any:
        """Draw with matplotlib and return the axes. docs/plots.md lists the options."""
        return lazy.plots.plot_cover(self._cover, self._outputs, *ranges, **options)

    def to_latex(
        self,
        path: str | PathLike[str] | None = None,
        *,
        standalone: bool = False,
        digits: int | None = None,
    ) -> str:
        """Every piece as LaTeX, also written to `path` if given."""
        return lazy.export.cover_latex(self._cover, self._outputs, path, standalone, digits)

    def _latex(self, printer: Any = None) -> str:
        return lazy.display.cover_math(self._cover, self._outputs)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"

    def __repr__(self) -> str:
        return lazy.display.cover_text(self._cover, self._outputs)

    def __getstate__(self) -> State:
        return storage.pack(self._cover.model, outputs=self._outputs, cover=self._cover.plain())

    def __setstate__(self, state: State) -> None:
        self._cover = lazy.opened_cover.restored_cover(storage.unpack(state), state["cover"])
        self._outputs = state["outputs"]
