"""Streams as numpy functions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from sympy import Dummy, Expr, Symbol, Tuple

from ..derivation.selection import View
from ..errors import ProblemError, brief
from ..points.grid import Array, Grid
from ..points.open_data import OPEN_KINDS
from ..points.point import Point, no_value, outermost_open, read_point
from ..problem.model import Model
from ..problem.reading.exact_input import stream_number
from ..progress import reporting
from .tabulation import tabulate


class StreamFunction:
    """A sum of streams as a function of arrays."""

    def __init__(
        self, view: View, symbols: Sequence[Any], values: Mapping[Any, Any] | None, stream: Any
    ) -> None:
        self._view = view
        self._symbols = _read_symbols(symbols)
        self._variables = tuple(s if s.is_Symbol else Dummy() for s in self._symbols)
        self._point = open_point(view.model, self._symbols, self._variables, values)
        self._span = span_of(view, stream)

    def __call__(self, *arguments: Any) -> Any:
        view, model = self._view, self._view.model
        given = read_arrays(self._symbols, arguments, model.system.time)
        arrays = dict(zip(self._variables, given, strict=True))
        for index in model.system.indices:
            if index in arrays and (arrays[index] != np.round(arrays[index].real)).any():
                raise ProblemError(f"The sites given for {index} are not all whole numbers.")
        sites = arrays.pop(model.finite.lattice.index, None) if model.finite else None
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        flat = {symbol: np.broadcast_to(a, shape).ravel() for symbol, a in arrays.items()}
        if 0 in shape:
            table = np.zeros((len(view.outputs), 0))
        else:
            with reporting("Evaluating", view.forms.progress or None):
                grid = Grid.around(self._point, flat)
                table = tabulate(model, grid, [self._span], view.outputs)[0]
        if sites is not None and view.is_column:
            return _at_sites(model, table, sites, shape)
        return table.reshape(len(table), *shape) if view.is_column else table.reshape(shape)[()]


def lambdify(
    view: View, symbols: Sequence[Any], values: Mapping[Any, Any] | None = None, stream: Any = None
) -> Callable[..., Any]:
    return StreamFunction(view, symbols, values, stream)


def span_of(view: View, stream: Any) -> range:
    if stream is None:
        return range(view.order + 1)
    number = stream_number(stream, view.order)
    return range(number, number + 1)


def read_values(values: Any) -> dict[Any, Any]:
    if values is not None and not isinstance(values, Mapping):
        raise ProblemError(f"values is {brief(repr(values))}. Give a dict such as {{a: 1}}.")
    return dict(values or {})


def open_point(
    model: Model, symbols: Sequence[Expr], variables: Sequence[Symbol], values: Any
) -> Point:
    """A point that lacks only `variables`, which stand for symbols or for open values."""
    stand_ins = {s: v for s, v in zip(symbols, variables, strict=True) if s != v}
    point = read_point(model, {**read_values(values), **stand_ins}, tuple(variables))
    if not model.is_chain:
        modal = model.modes.written_with if model.modes else ()
        constants = model.sample.constants
        if ends := model.system.ends:  # they fix the values that are open at the start
            unknowns = [func.func for func in model.unknowns.funcs]
            constants = [*(c for c in constants if not c.has(*unknowns)), *(e.value for e in ends)]
        needed = point.data.fill(Tuple(*constants, *modal))
        point.given(dict.fromkeys(variables)).require(needed)
        if not point.data.single and (missing := outermost_open(needed)):
            raise no_value(missing)
    return point


def _read_symbols(symbols: Sequence[Any]) -> tuple[Expr, ...]:
    if len(symbols) == 1 and isinstance(symbols[0], list | tuple | Tuple):
        symbols = symbols[0]
    for symbol in symbols:
        if not isinstance(symbol, (Symbol, *OPEN_KINDS)):
            raise ProblemError(
                f"{brief(repr(symbol))} cannot be an argument. Give sympy symbols, or open "
                "initial values such as y(0)."
            )
    if len(set(symbols)) < len(symbols):
        raise ProblemError(f"The arguments {brief(symbols)} repeat a symbol. Give each once.")
    return tuple(symbols)


def read_arrays(symbols: Sequence[Expr], arguments: Sequence[Any], time: Symbol) -> list[Array]:
    if len(arguments) != len(symbols):
        raise ProblemError(
            f"The function takes {len(symbols)} argument(s), {brief(list(symbols))}, and got "
            f"{len(arguments)}. Give one number or array for each."
        )
    arrays = []
    for symbol, argument in zip(symbols, arguments, strict=True):
        array = as_numbers(argument)
        if array is None or not np.isfinite(array).all() or (symbol == time and array.imag.any()):
            kind = "real " if symbol == time else ""
            raise ProblemError(
                f"The value of {symbol} is {brief(repr(argument))}. Give finite {kind}numbers."
            )
        arrays.append(array if array.imag.any() else array.real)
    try:
        np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{s}: {a.shape}" for s, a in zip(symbols, arrays, strict=True))
        raise ProblemError(f"The shapes {shapes} do not broadcast. Add an axis to one.") from None
    return arrays


def as_numbers(argument: Any) -> Array | None:
    try:
        array = np.asarray(argument)
        is_text = array.dtype.kind == "O" and any(isinstance(a, str | bytes) for a in array.flat)
        if is_text or array.dtype.kind not in "biufcO":
            return None
        return array.astype(complex if array.dtype.kind in "cO" else float)
    except (TypeError, ValueError):
        return None


def _at_sites(model: Model, table: Array, sites: Array, shape: tuple[int, ...]) -> Any:
    assert model.finite is not None
    lattice = model.finite.lattice
    for site in (sites.min(initial=lattice.first), sites.max(initial=lattice.first)):
        lattice.require(int(site), lattice.index)
    by_field = table.reshape(len(table) // model.finite.size, model.finite.size, -1)
    points = np.arange(table.shape[1]).reshape(shape)
    picked = by_field[:, sites.astype(int) - lattice.first, points]
    return picked if len(picked) > 1 else picked[0]
