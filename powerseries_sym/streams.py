"""The result of `derive_streams`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Number
from os import PathLike
from typing import TYPE_CHECKING, Any

from sympy import Expr, Integer, Matrix

from . import lazy, storage
from .derivation.closed_forms import ClosedForms
from .derivation.equations import read_index
from .derivation.residual import residuals
from .derivation.selection import View
from .problem.reading.exact_input import stream_number
from .progress import reporting
from .stored_format import State
from .stream_system import StreamSystem

if TYPE_CHECKING:
    from .accuracy.error_bound import ErrorBound


class Streams(Sequence[Any]):
    """The streams 0..order, as a read-only sequence of sympy expressions.

    For a system or a finite lattice each stream is a column matrix in the order of `funcs`, and
    `s[y(t)]` or `s[p(25, t)]` picks the streams of one unknown or site. Closed forms are derived
    when first asked for; `evaluate`, `lambdify`, `error` and `plot` need none.
    """

    def __init__(self, view: View) -> None:
        self._view = view

    @property
    def order(self) -> int:
        return self._view.order

    @property
    def scheme(self) -> str:
        return self._view.model.scheme

    @property
    def beta(self) -> Any:
        beta = self._view.model.request.beta
        return dict(beta) if isinstance(beta, dict) else beta

    @property
    def var(self) -> Expr:
        """The variable that the solution is expanded in."""
        return self._view.model.system.time

    @property
    def funcs(self) -> list[Expr]:
        """The unknowns, or the sites, in the order of the rows."""
        return [self._view.model.func(output) for output in self._view.outputs]

    def __len__(self) -> int:
        return self.order + 1

    def __getitem__(self, key: Any) -> Any:
        view = self._view
        if isinstance(key, slice):
            numbers = range(len(self))[key]
            if numbers:
                view.forms.reach(max(numbers[0], numbers[-1]), view.outputs)
            return [self[n] for n in numbers]
        if isinstance(key, Number) or hasattr(key, "__index__"):
            n = stream_number(key, self.order)
            return view.sum(range(n, n + 1))
        return Streams(view.of(key))

    def __iter__(self) -> Iterator[Any]:
        self._view.forms.reach(self.order, self._view.outputs)
        return (self[n] for n in range(len(self)))

    def partial_sum(self, n: int | None = None) -> Any:
        """The sum of streams 0..n, by default of all."""
        last = self.order if n is None else stream_number(n, self.order)
        return self._view.sum(range(last + 1))

    @property
    def equations(self) -> StreamSystem:
        """The equations that the streams obey."""
        return StreamSystem(self._view.model, self.order)

    @property
    def conditions(self) -> list[Expr]:
        """What the closed forms assume, such as `Ne(beta, 0)`. Values assume nothing."""
        return self._view.forms.conditions(self._view.outputs)

    def residual(self) -> Any:
        """Left side minus right side, with the partial sum put in for the unknown."""
        view, found = self._view, residuals(self._view.forms)
        if len(view.outputs) == view.model.size < len(found):
            return Matrix(found)  # single sites on all the integers have equations of their own
        return view.shaped([found[output] for output in view.outputs])

    @property
    def recurrence(self) -> Any:
        """The `Eq` that a(n), the series' coefficient of τⁿ, obeys; a list for a system."""
        found = lazy.recurrence.recurrences(self._view.model, self._view.outputs)
        return found if self._view.is_column else found[0]

    def general_term(self, n: Expr | int | None = None) -> Any:
        """Stream `n` for a symbolic `n`; `.subs(n, k).doit()` gives stream k."""
        view = self._view
        if isinstance(n, int | Integer):
            index = self.equations.index
            number = stream_number(n, self.order, is_open_ended=True)
            return self.general_term(index).subs(index, number).doit()
        n = self.equations.index if n is None else read_index(n, view.model)
        return view.shaped(lazy.general.general_term(view.model, view.outputs, n))

    def evaluate(
        self,
        point: Mapping[Any, Any],
        dps: int = 15,
        *,
        stream: int | None = None,
        check: bool = True,
    ) -> Any:
        """The partial sum, or one stream, at `point`: an mpmath number right to `dps` digits.

        With `check`, a sum that is clearly far from the solution raises a `ConvergenceWarning`.
        """
        with reporting("Evaluating", self._view.forms.progress):
            return lazy.evaluation.evaluate(self._view, point, dps, stream, check)

    def lambdify(
        self, *symbols: Expr, values: Mapping[Any, Any] | None = None, stream: int | None = None
    ) -> Callable[..., Any]:
        """The partial sum, or one stream, as a numpy function of `symbols` that broadcasts.

        `values` fixes whatever else is open. For a system or a finite lattice, the first axis of
        the result is the unknown or site.
        """
        function = lazy.numpy_functions.lambdify(self._view, symbols, values, stream)
        options = {"values": values, "stream": stream}
        return storage.Lambdified(function, self, symbols, options)

    def error(self, point: Mapping[Any, Any]) -> ErrorBound:
        """How far the partial sum is from the true solution at `point`, at most."""
        with reporting("Bounding the error", self._view.forms.progress):
            return lazy.bounds.error_at(self._view, point)

    def plot(self, *ranges: Any, **options: Any) -> Any:
        """Draw with matplotlib and return the axes. docs/plots.md lists the options."""
        return lazy.plots.plot_streams(self._view, *ranges, **options)

    def to_latex(
        self,
        path: str | PathLike[str] | None = None,
        *,
        standalone: bool = False,
        digits: int | None = None,
        what: str = "streams",
    ) -> str:
        """LaTeX text, also written to `path` if given.

        `what` is "streams", "partial_sum", "equations" or "general_term". `digits` rounds the
        coefficients, and `standalone` makes a complete document.
        """
        return lazy.export.streams_latex(self._view, what, path, standalone, digits)

    def _latex(self, printer: Any = None) -> str:
        return lazy.display.streams_math(self._view)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"

    def __repr__(self) -> str:
        return lazy.display.streams_text(self._view)

    def __getstate__(self) -> State:
        view, forms = self._view, self._view.forms
        return storage.pack(
            view.model,
            order=view.order,
            outputs=view.outputs,
            max_memory=forms.max_memory,
            progress=forms.progress,
            known={key: form for key, form in forms.known.items() if key[2] in view.outputs},
        )

    def __setstate__(self, state: State) -> None:
        model = storage.unpack(state)
        forms = ClosedForms(model, state["order"], state["max_memory"], state["progress"])
        forms.known.update(state["known"])
        self._view = View(forms, state["outputs"], model.is_column(state["outputs"]))
