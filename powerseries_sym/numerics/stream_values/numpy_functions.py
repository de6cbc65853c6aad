"""Streams become numpy functions."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from math import isfinite, prod

import numpy as np
from sympy import Dummy, Expr, Symbol, Tuple

from ...closed_forms.view import View
from ...errors import ProblemError, brief
from ...problem.model import Model
from ...problem.reading.exact_input import stream_number
from ...support.progress import if_slow
from ..points.grid import Array, Grid
from ..points.names import resolve_keys, resolve_name
from ..points.open_data import OPEN_KINDS
from ..points.point import Point, no_value, outermost_open, read_point
from .prepared import Prepared, prepared
from .tabulation import tabulate

_PLAIN = frozenset((float, int, np.float64))
_WITNESSES = 200

Values = Mapping[Expr, object] | None


class StreamFunction:
    def __init__(
        self, view: View, symbols: Sequence[Expr], values: Values, stream: int | None
    ) -> None:
        self._view = view
        self._symbols = read_symbols(view.model, symbols) or _lone_time(view.model, values)
        self._variables = tuple(s if s.is_Symbol else Dummy() for s in self._symbols)
        self._point = open_point(view.model, self._symbols, self._variables, values)
        self._span = span_of(view, stream)

    @cached_property
    def _prepared(self) -> Prepared | None:
        return prepared(self._view, self._variables, self._point, self._span)

    def __call__(self, *arguments: object) -> Array:
        if _PLAIN.issuperset(map(type, arguments)) and (short := self._prepared):
            try:
                numbers = list(map(float, arguments))  # type: ignore[arg-type]
                is_accurate, is_allowed, *values = short.on_floats(*numbers)
            except (ArithmeticError, TypeError, ValueError):
                pass  # the arrays' way finds the value, or says what is wrong
            else:
                if is_accurate and is_allowed and isfinite(sum(numbers)):
                    return np.array(values) if self._view.is_column else np.float64(values[0])
        return self._on_arrays(arguments)

    def _on_arrays(self, arguments: Sequence[object]) -> Array:
        view, model = self._view, self._view.model
        given = read_arrays(self._symbols, arguments, model.system.time)
        arrays = dict(zip(self._variables, given, strict=True))
        for index in model.system.indices:
            if index in arrays and (arrays[index] != np.round(arrays[index].real)).any():
                raise ProblemError(f"The sites given for {index} are not all whole numbers.")
        sites = arrays.pop(model.layout.index, None)
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        table = self._table(arrays, shape)
        if sites is not None and view.is_column:
            return _at_sites(model, table, sites, shape)
        return table.reshape(len(table), *shape) if view.is_column else table.reshape(shape)[()]

    def _table(self, arrays: dict[Symbol, Array], shape: tuple[int, ...]) -> Array:
        """The table has a row for each output and a column for each point."""
        size, outputs = prod(shape), len(self._view.outputs)
        if not size:
            return np.zeros((outputs, 0))
        flat = {s: np.broadcast_to(a, shape).ravel() if a.ndim else a for s, a in arrays.items()}
        if any(map(np.iscomplexobj, flat.values())) or not self._prepared:
            return self._tabulated(flat, np.arange(size))
        table, lost = self._prepared.table(list(flat.values()), outputs, size)
        if len(lost):
            # Some other points show how large the solution is, near a zero of it.
            positions = np.union1d(lost, np.arange(0, size, size // _WITNESSES + 1))
            found = self._tabulated(flat, positions)[:, np.searchsorted(positions, lost)]
            table = table.astype(np.result_type(table, found), copy=False)
            table[:, lost] = found
        return table

    def _tabulated(self, flat: dict[Symbol, Array], positions: Array) -> Array:
        view = self._view
        size = len(positions)
        chosen = {s: a[positions] if a.ndim else np.full(size, a) for s, a in flat.items()}
        with if_slow("Evaluating", view.forms.progress):
            grid = Grid.around(self._point, chosen)
            return tabulate(view.model, grid, [self._span], view.outputs)[0]


def lambdify(
    view: View, symbols: Sequence[Expr], values: Values = None, stream: int | None = None
) -> Callable[..., Array]:
    return StreamFunction(view, symbols, values, stream)


def span_of(view: View, stream: int | None) -> range:
    if stream is None:
        return range(view.order + 1)
    number = stream_number(stream, view.order)
    return range(number, number + 1)


def read_values(values: object) -> dict[Expr, object]:
    if values is not None and not isinstance(values, Mapping):
        raise ProblemError(f"values is {brief(repr(values))}. Give a dict such as {{a: 1}}.")
    return dict(values or {})


def open_point(
    model: Model, symbols: Sequence[Expr], variables: Sequence[Symbol], values: Values
) -> Point:
    """The point lacks only `variables`, which stand for symbols or for open values."""
    stand_ins = {s: v for s, v in zip(symbols, variables, strict=True) if s != v}
    point = read_point(
        model, resolve_keys(model, read_values(values)) | stand_ins, tuple(variables)
    )
    needed = point.data.fill(Tuple(*model.layout.needed(model)))
    point.given(dict.fromkeys(variables)).require(needed)
    if not point.data.single and (missing := outermost_open(needed)):
        raise no_value(missing)
    return point


def _lone_time(model: Model, values: Values) -> tuple[Expr, ...]:
    """With no arguments named, time is the argument, unless it has a value."""
    time = model.system.time
    return () if time in resolve_keys(model, read_values(values)) else (time,)


def read_symbols(model: Model, symbols: Sequence[Expr | str]) -> tuple[Expr, ...]:
    if len(symbols) == 1 and isinstance(symbols[0], list | tuple | Tuple):
        symbols = symbols[0]
    symbols = [resolve_name(model, symbol) for symbol in symbols]
    for symbol in symbols:
        if not isinstance(symbol, (Symbol, *OPEN_KINDS)):
            raise ProblemError(
                f"{brief(repr(symbol))} cannot be an argument. Give symbols, open initial "
                "values such as y(0), or their names."
            )
    if len(set(symbols)) < len(symbols):
        raise ProblemError(f"The arguments {brief(symbols)} repeat a symbol. Give each once.")
    return tuple(symbols)


def read_arrays(symbols: Sequence[Expr], arguments: Sequence[object], time: Symbol) -> list[Array]:
    if len(arguments) != len(symbols):
        raise ProblemError(
            f"The function takes {len(symbols)} argument(s), {brief(list(symbols))}, and got "
            f"{len(arguments)}. Give one number or array for each."
        )
    arrays = []
    for symbol, argument in zip(symbols, arguments, strict=True):
        array = as_numbers(argument)
        if array is not None and np.iscomplexobj(array) and not array.imag.any():
            array = array.real
        if (
            array is None
            or not np.isfinite(array).all()
            or (symbol == time and np.iscomplexobj(array))
        ):
            kind = "real " if symbol == time else ""
            raise ProblemError(
                f"The value of {symbol} is {brief(repr(argument))}. Give finite {kind}numbers."
            )
        arrays.append(array)
    try:
        np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{s}: {a.shape}" for s, a in zip(symbols, arrays, strict=True))
        raise ProblemError(f"The shapes {shapes} do not broadcast. Add an axis to one.") from None
    return arrays


def as_numbers(argument: object) -> Array | None:
    try:
        array = np.asarray(argument)
        is_text = array.dtype.kind == "O" and any(isinstance(a, str | bytes) for a in array.flat)
        if is_text or array.dtype.kind not in "biufcO":
            return None
        return array.astype(complex if array.dtype.kind in "cO" else float, copy=False)
    except (TypeError, ValueError):
        return None


def _at_sites(model: Model, table: Array, sites: Array, shape: tuple[int, ...]) -> Array:
    layout = model.layout
    first, size = layout.sites[0], len(layout.sites)
    for site in (sites.min(initial=first), sites.max(initial=first)):
        layout.require(int(site), layout.index)
    by_field = table.reshape(len(table) // size, size, -1)
    points = np.arange(table.shape[1]).reshape(shape)
    picked = by_field[:, sites.astype(int) - first, points]
    return picked if len(picked) > 1 else picked[0]
