"""What there is to print of a result, before it is laid out."""

from collections.abc import Iterator
from typing import NamedTuple

import mpmath
from sympy import Add, Expr, Integer, MatrixBase, Rational, Symbol

from ...approximation import Approximation
from ...render import summary
from ...render.content import Sentence
from ...render.text import plain
from ...streams import Streams

Result = Streams | Approximation


class Formula(NamedTuple):
    left: Expr
    right: Expr
    group: int = 0  # a reader gets the formulas of one group together
    before: str = ""
    after: str = ""


class Page(NamedTuple):
    title: Sentence
    formulas: list[Formula]
    conditions: list[Expr]
    remarks: list[str]  # for a reader only
    var: Symbol
    names: set[str]  # the user's
    bound: str = ""


def page_of(result: Result, shown: str, digits: int | None) -> Page:
    remarks = [] if digits is None else [f"Coefficients are rounded to {digits} digits."]
    if isinstance(result, Streams):
        model, title, bound = result._view.model, summary.streams_title(result._view), ""
        formulas = list(_FORMULAS[shown](result))
        conditions = result.conditions if shown in ("streams", "sum") else []
    else:
        model, title = result._cover.model, summary.cover_title(result._cover, result._outputs)
        formulas, conditions, bound = list(_pieces(result)), [], repr(result.error)
    if digits is not None:
        formulas = [f._replace(right=_rounded(f.right, digits)) for f in formulas]
    names = model.request.names()
    return Page(title, formulas, conditions, remarks, model.system.time, names, bound)


def _streams(streams: Streams) -> Iterator[Formula]:
    for n, stream in enumerate(streams):
        for row, (func, entry) in enumerate(zip(streams.funcs, _entries(stream), strict=True)):
            yield Formula(streams.equations.symbol(func, n), entry, row)


def _sums(streams: Streams) -> Iterator[Formula]:
    return map(Formula, streams.funcs, _entries(streams.partial_sum()))


def _equations(streams: Streams) -> Iterator[Formula]:
    system = streams.equations
    yield from (Formula(eq.lhs, eq.rhs) for eq in system[0])
    yield from (Formula(eq.lhs, eq.rhs, 1) for eq in system.general)
    yield from (Formula(eq.lhs, eq.rhs, 2, "where ") for eq in system.definitions)


def _general_terms(streams: Streams) -> Iterator[Formula]:
    system = streams.equations
    for func, term in zip(streams.funcs, _entries(streams.general_term()), strict=True):
        yield Formula(system.symbol(func, system.index), term)


def _recurrences(streams: Streams) -> Iterator[Formula]:
    return (Formula(eq.lhs, eq.rhs) for eq in _entries(streams.recurrence))


_FORMULAS = {
    "streams": _streams,
    "sum": _sums,
    "equations": _equations,
    "general_term": _general_terms,
    "recurrence": _recurrences,
}


def _pieces(approximation: Approximation) -> Iterator[Formula]:
    for piece in approximation.pieces:
        low, high = map(_coordinate, (piece.start, piece.end))
        entries = zip(approximation.funcs, _entries(piece.expr), strict=True)
        for row, (func, entry) in enumerate(entries):
            yield Formula(func, entry, row, f"from {low} to {high}: ")


def value_lines(
    result: Result, points: list[dict[Expr, Expr]], digits: int | None, with_error: bool
) -> Iterator[str]:
    variables = {argument for func in result.funcs for argument in func.args}
    swept = [k for k in points[0] if k not in variables and len({p[k] for p in points}) > 1]
    digits = digits or 15
    for point in points:
        values = result.evaluate(point, digits)
        suffix = "".join(f", {plain(key)} = {_coordinate(point[key])}" for key in swept)
        for func, value in zip(result.funcs, _entries(values), strict=True):
            place = ", ".join(_coordinate(point.get(argument, argument)) for argument in func.args)
            yield f"{func.name}({place}) = {mpmath.nstr(value, digits)}{suffix}"
        if with_error and isinstance(result, Streams):
            yield repr(result.error(point))
    if isinstance(result, Approximation):
        yield repr(result.error)


def _entries(value: Expr | list[Expr] | MatrixBase) -> list[Expr]:
    return list(value) if isinstance(value, list | MatrixBase) else [value]


def _rounded(expr: Expr, digits: int) -> Expr:
    """Only the coefficient of each term, so that exponents and rates stay exact."""
    terms = (term.as_coeff_Mul() for term in Add.make_args(expr))
    limit = 10**digits
    return Add(*((c if c.is_Integer and abs(c) < limit else c.evalf(digits)) * f for c, f in terms))


def _coordinate(value: Expr) -> str:
    """A short decimal as it was most likely typed."""
    if value.is_Rational and not isinstance(value, Integer) and 1e-300 < abs(value) < 1e15:
        text = f"{float(value):.12g}"
        if Rational(text) == value:
            return text
    return plain(value)
