"""The lines that the command prints."""

from collections.abc import Iterator
from typing import Any

import mpmath
from sympy import Add, E, Expr, I, Integer, Rational, Symbol, Tuple

from ..render.text import plain
from ..streams import Streams


def stream_lines(streams: Streams, digits: int | None) -> Iterator[str]:
    for n, stream in enumerate(streams):
        for func, entry in zip(streams.funcs, _entries(stream), strict=True):
            label = plain(streams.equations.symbol(func, n))
            yield f"{label} = {_formula(entry, streams, digits)}"
    yield from _assumptions(streams)


def sum_lines(streams: Streams, digits: int | None) -> Iterator[str]:
    for func, entry in zip(streams.funcs, _entries(streams.partial_sum()), strict=True):
        yield f"{plain(func)} = {_formula(entry, streams, digits)}"
    yield from _assumptions(streams)


def equation_lines(streams: Streams, digits: int | None) -> Iterator[str]:
    system = streams.equations
    for equation in (*system[0], *system.general):
        yield f"{plain(equation.lhs)} = {_formula(equation.rhs, streams, digits)}"
    for equation in system.definitions:
        yield f"where {plain(equation.lhs)} = {_formula(equation.rhs, streams, digits)}"


def value_lines(
    streams: Streams, points: list[dict[Expr, Expr]], digits: int, with_error: bool
) -> Iterator[str]:
    variables = {argument for func in streams.funcs for argument in func.args}
    swept = [k for k in points[0] if k not in variables and len({p[k] for p in points}) > 1]
    for point in points:
        values = streams.evaluate(point, digits)
        suffix = "".join(f", {plain(key)} = {_coordinate(point[key])}" for key in swept)
        for func, value in zip(streams.funcs, _entries(values), strict=True):
            place = ", ".join(_coordinate(point.get(argument, argument)) for argument in func.args)
            yield f"{func.name}({place}) = {mpmath.nstr(value, digits)}{suffix}"
        if with_error:
            yield repr(streams.error(point))


def _entries(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) or getattr(value, "is_Matrix", False) else [value]


def _assumptions(streams: Streams) -> Iterator[str]:
    if conditions := streams.conditions:
        yield "assuming " + ", ".join(f"{plain(c.lhs)} != {plain(c.rhs)}" for c in conditions)


def _formula(expr: Expr, streams: Streams, digits: int | None) -> str:
    if digits is not None:
        expr = _rounded(expr, digits)
    # Where I or E is a symbol of the user's, sympy's constant needs another spelling.
    names = {symbol.name for symbol in Tuple(expr).free_symbols}
    names |= {func.name for func in streams.funcs}
    spellings = {c: Symbol(text) for c, text in ((I, "sqrt(-1)"), (E, "exp(1)")) if str(c) in names}
    return plain(expr.xreplace(spellings), streams.var)


def _rounded(expr: Expr, digits: int) -> Expr:
    """Only the coefficient of each term, so that exponents and rates stay exact."""
    terms = (term.as_coeff_Mul() for term in Add.make_args(expr))
    limit = 10**digits
    return Add(*((c if c.q == 1 and abs(c) < limit else c.evalf(digits)) * f for c, f in terms))


def _coordinate(value: Expr) -> str:
    """A short decimal as it was most likely typed."""
    if value.is_Rational and not isinstance(value, Integer) and 1e-300 < abs(value) < 1e15:
        text = f"{float(value):.12g}"
        if Rational(text) == value:
            return text
    return plain(value)
