"""`derive_streams` and `solve_series` return a Streams."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from numbers import Number
from typing import TYPE_CHECKING, Any, overload

from sympy import Eq, Expr, Integer, Matrix

from . import first_tries, lazy, storage
from .closed_forms.cache import ClosedForms
from .closed_forms.equations import read_index
from .closed_forms.residual import residuals
from .closed_forms.view import View
from .problem.reading.exact_input import stream_number
from .stream_system import StreamSystem
from .support.arguments import Conditions, FilePath, Formula, Numbers, Point, Range
from .support.progress import if_slow, reporting
from .support.stored_format import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from .accuracy.error_bound import ErrorBound


class Streams(Sequence[Formula]):
    """The terms of a series solution form this read-only sequence. `derive_streams` makes it.

    `s[n]` is stream n, a sympy expression. For a system or a finite lattice it is a column matrix
    in the order of `funcs`, and `s[y(t)]` or `s[p(25, t)]` picks the streams of one unknown or
    site. Closed forms are derived when first asked for; `evaluate`, `lambdify`, `error` and
    `plot` need none, and so reach higher orders.

    >>> from sympy import Function, Symbol
    >>> from powerseries_sym import derive_streams
    >>> t, y = Symbol("t"), Function("y")
    >>> s = derive_streams(y(t).diff(t) + y(t), 2, 3, ics={y(0): 1})
    >>> s[2]
    t**2*exp(-2*t)/2
    >>> print(s.evaluate(0.5))
    0.605468246927999
    """

    def __init__(self, view: View) -> None:
        if not isinstance(view, View):  # sympy rebuilds a sequence from its entries
            raise first_tries.not_an_expression()
        self._view = view

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            raise first_tries.no_attribute(name)

    @property
    def order(self) -> int:
        """The last stream has this number."""
        return self._view.order

    @property
    def scheme(self) -> str:
        """The scheme has this name, such as "pairs"."""
        return self._view.model.scheme

    @property
    def beta(self) -> Expr | dict[Expr, Expr]:
        """The shape parameter β has this value, or one for each unknown."""
        beta = self._view.model.request.beta
        return dict(beta) if isinstance(beta, dict) else beta

    @property
    def var(self) -> Expr:
        """The solution is expanded in this variable."""
        return self._view.model.system.time

    @property
    def funcs(self) -> list[Expr]:
        """The unknowns, or the sites, are listed in the order of the rows."""
        return [self._view.model.func(output) for output in self._view.outputs]

    @property
    def chosen(self) -> dict[str, object]:
        """`solve_series` chose these arguments, with which `derive_streams` gives this result."""
        return dict(self._view.chosen)

    def _remark(self, *lines: str) -> None:
        self._view = replace(self._view, remarks=(*lines, *self._view.remarks))

    def _writing(self) -> AbstractContextManager[None]:
        return if_slow("Deriving formulas", self._view.forms.progress)

    def __len__(self) -> int:
        return self.order + 1

    @overload
    def __getitem__(self, key: int) -> Formula: ...
    @overload
    def __getitem__(self, key: slice) -> list[Formula]: ...
    @overload
    def __getitem__(self, key: Expr | str) -> Streams: ...
    def __getitem__(self, key: int | slice | Expr | str) -> Formula | list[Formula] | Streams:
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

    def __iter__(self) -> Iterator[Formula]:
        self._view.forms.reach(self.order, self._view.outputs)
        streams = (self[n] for n in range(len(self)))
        return map(first_tries.MutableDenseMatrix, streams) if self._view.is_column else streams

    def partial_sum(self, n: int | None = None) -> Formula:
        """Streams 0..n are added up, and by default all of them.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> s.partial_sum(2)
        t**2/2 + t + 1
        """
        last = self.order if n is None else stream_number(n, self.order)
        return self._view.sum(range(last + 1))

    def solution(self) -> Eq | list[Eq]:
        """The partial sum comes as from `dsolve`: an `Eq`, or for a system a list of them.

        Where the sum is a power series, in the variable or in the small parameter, it ends with
        the true `O(...)`. That term absorbs the powers which "pairs" has begun but not completed.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t) ** 2, 0, 3, ics={y(0): 1})
        >>> s.solution()
        Eq(y(t), 1 + t + t**2 + t**3 + O(t**4))
        """
        with self._writing():
            return lazy.solution.solution(self._view)

    def pade(self, m: int, n: int) -> Formula:
        """The Padé approximant has degree `m` above and `n` below, and comes in lowest terms.

        The sum must be a power series, in the variable or in one small parameter. Further terms
        are derived if the order is below m + n.

        >>> from powerseries_sym import solve_series
        >>> solve_series("y' = y, y(0) = 1").pade(1, 1)
        (t + 2)/(2 - t)
        """
        with self._writing():
            return self._view.shaped(lazy.pade.pade(self._view, m, n))

    @property
    def equations(self) -> StreamSystem:
        """The streams obey these equations, and `s.equations[n]` lists those of stream n."""
        return StreamSystem(self._view.model, self.order)

    @property
    def conditions(self) -> list[Expr]:
        """The closed forms assume these conditions, such as `Ne(beta, 0)` if they divide by β.

        `evaluate`, `lambdify` and `plot` put the numbers in first, so they also work where one of
        these conditions fails.
        """
        return self._view.forms.conditions(self._view.outputs)

    @property
    def frequency(self) -> Expr:
        """The angular frequency is given as a series, under `uniform` or `periodic`."""
        with self._writing():
            return self._view.model.kind.frequency(self._view)

    @property
    def slow_equations(self) -> list[Eq]:
        """The slow equations say how amplitude and phase drift, under `uniform`."""
        with self._writing():
            return self._view.model.kind.slow_equations(self._view)

    @property
    def found(self) -> dict[Expr, Expr]:
        """Each parameter of `find` has this series."""
        with self._writing():
            return self._view.model.kind.found(self._view)

    def residual(self) -> Formula:
        """The partial sum is put into the equation's left side minus its right side.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> s.residual()
        -t**4/24
        """
        with self._writing():
            view, found = self._view, residuals(self._view.forms)
        if len(view.outputs) == view.model.size < len(found):
            return Matrix(found)  # single sites on all the integers have equations of their own
        return view.shaped([found[output] for output in view.outputs])

    @property
    def recurrence(self) -> Eq | list[Eq]:
        """The series of a linear ODE with polynomial coefficients obeys this `Eq`.

        a(n) is the coefficient of the n-th power. A system has a list of them, and so has
        an irregular point with several exponential factors.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> s.recurrence
        Eq(a(n + 1), a(n)/(n + 1))
        """
        model = self._view.model
        found = model.kind.recurrences(model, self._view.outputs)
        return found if self._view.is_column or len(found) > 1 else found[0]

    def general_term(self, n: Expr | int | None = None) -> Formula:
        """Stream `n` is given for a symbolic `n`, where a formula is known.

        `.subs(n, k).doit()` then gives stream k.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> s.general_term()
        t**n/factorial(n)
        """
        view = self._view
        if isinstance(n, int | Integer):
            index = self.equations.index
            number = stream_number(n, self.order, is_open_ended=True)
            return self.general_term(index).subs(index, number).doit()
        n = self.equations.index if n is None else read_index(n, view.model)
        with self._writing():
            return view.shaped(lazy.general.general_term(view.model, view.outputs, n))

    def evaluate(
        self,
        point: Point,
        dps: int = 15,
        *,
        stream: int | None = None,
        check: bool = True,
    ) -> Numbers:
        """The value of the partial sum is an mpmath number, or for a system a list of them.

        Args:
            point: A dict with a number for every symbol and every open initial value. A number
                alone is the value of the variable.
            dps: How many digits of the sum are to be right.
            stream: Give this one stream instead of the sum.
            check: Issue a `ConvergenceWarning` if the sum is clearly far from the solution.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> print(s.evaluate({t: 0.5}))
        1.6484375
        """
        with reporting("Evaluating", self._view.forms.progress):
            return lazy.evaluation.evaluate(self._view, point, dps, stream, check)

    def lambdify(
        self, *symbols: Expr | str, values: Conditions | None = None, stream: int | None = None
    ) -> Callable[..., NDArray[Any]]:
        """The partial sum becomes a numpy function that broadcasts. Convergence is not checked.

        It is accurate to about 1e-12 of the solution's size, and NaN where the sum is singular.
        For a system or a finite lattice, the first axis of its result is the unknown or site.

        Args:
            symbols: Its arguments: symbols, open values or their names. By default the variable.
            values: A number for whatever else is open.
            stream: Give this one stream instead of the sum.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> s.lambdify(t)([0, 0.5])
        array([1.       , 1.6484375])
        """
        function = lazy.numpy_functions.lambdify(self._view, symbols, values, stream)
        options = {"values": values, "stream": stream}
        return storage.Lambdified(function, self, symbols, options)

    def error(self, point: Point) -> ErrorBound:
        """The partial sum is this far from the solution at `point`, given as for `evaluate`.

        The result says whether it is a proven bound or an estimate.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> s.error({t: 0.5})
        error <= 2.84e-4 (proven)
        """
        with reporting("Bounding the error", self._view.forms.progress):
            return lazy.bounds.error_at(self._view, point)

    def plot(self, *ranges: Range, **options: Any) -> Axes:
        """The sum is drawn, in red where it is wrong, and the matplotlib axes are returned.

        Args:
            ranges: (t, 0, 3) draws along t. A further (k, [1, 2]) gives a curve for each value,
                and a further (x, 0, 1) a colour map.
            values: A number for every symbol that has no range.
            streams: True, False, or a list of the streams to draw beside the sum.
            exact: A solution to compare with. `numerical=True` computes one.
            error: A list of orders, or True: draw their distance from that solution instead.
            phase: A pair such as (y(t), y(t).diff(t)), or True: draw the phase plane instead.
            check: False leaves out the marks.
            points: How many points to take along an axis.
            ax: The axes to draw on. Other options, such as `color`, go to matplotlib.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> axes = s.plot((t, 0, 2), numerical=True)
        """
        return lazy.plots.plot_streams(self._view, *ranges, **options)

    def to_latex(
        self,
        path: FilePath | None = None,
        *,
        standalone: bool = False,
        digits: int | None = None,
        what: str = "streams",
    ) -> str:
        """LaTeX text is returned, and also written to `path` if that is given.

        `what` is "streams", "solution", "partial_sum", "equations", "general_term" or "recurrence".
        `digits` rounds the coefficients, and `standalone` makes a complete document. A path that
        ends in .pdf gets the compiled document.

        >>> from sympy import Function, Symbol
        >>> from powerseries_sym import derive_streams
        >>> t, y = Symbol("t"), Function("y")
        >>> s = derive_streams(y(t).diff(t) - y(t), 0, 4, ics={y(0): 1})
        >>> "t^{4}" in s.to_latex(what="partial_sum")
        True
        """
        return lazy.export.streams_latex(self._view, what, path, standalone, digits)

    def _latex(self, printer: object = None) -> str:
        with self._writing():
            return lazy.display.streams_math(self._view)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"

    def __repr__(self) -> str:
        with self._writing():
            return lazy.display.streams_text(self._view)

    def __getstate__(self) -> State:
        view, forms = self._view, self._view.forms
        return storage.pack(
            view.model,
            order=view.order,
            outputs=view.outputs,
            max_memory=forms.max_memory,
            progress=forms.progress,
            remarks=view.remarks,
            chosen=view.chosen,
            known={key: form for key, form in forms.known.items() if key[2] in view.outputs},
        )

    def __setstate__(self, state: State) -> None:
        model = storage.unpack(state)
        forms = ClosedForms(model, state["order"], state["max_memory"], state["progress"])
        forms.known.update(state["known"])
        said = state.get("remarks", ()), state.get("chosen", {})
        self._view = View(forms, state["outputs"], model.is_column(state["outputs"]), *said)
