"""Results as LaTeX in full: a fragment to paste or a complete document."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any

from sympy import Basic, Equality, Expr, MatrixBase, Piecewise, SympifyError, sympify

from ..accuracy.error_bound import ErrorBound
from ..derivation.equations import stream_index
from ..derivation.selection import View
from ..errors import ProblemError, brief
from ..problem.model import Model
from ..problem.reading.exact_input import whole_number
from ..progress import reporting
from .files import read_path, write_whole
from .lattice_rules import all_rules
from .statements import (
    bound_row,
    conditions_row,
    equation,
    rules_formulas,
    rules_rows,
    span_row,
    stream_label,
)
from .tex import operators
from .tex.boxes import Box
from .tex.metrics import width as width_of
from .tex.page import DEFAULT_WIDTH, Row, displays, document, remark
from .tex.symbol_roles import Notation
from .tex.typeset import Typesetter

if TYPE_CHECKING:
    from ..accuracy.cover import Cover

Path = str | PathLike[str] | None

_WHATS = ("streams", "partial_sum", "equations", "general_term")
_MOST_DIGITS = 100_000
_MOST_MATRIX_SIDE = 10  # amsmath's limit on columns; and a matrix cannot break across pages


def streams_latex(
    view: View, what: str, path: Path, standalone: bool, digits: int | None, width: Any = None
) -> str:
    if not isinstance(what, str) or what not in _WHATS:
        raise ProblemError(f"what is {brief(repr(what))}. Choose one of {', '.join(_WHATS)}.")
    if what == "equations":
        return system_latex(view.model, path, standalone, digits, width)
    rows = partial(_streams_rows, view, what)
    return _export(rows, path, standalone, digits, width, view.forms.progress)


def system_latex(
    model: Model, path: Path, standalone: bool, digits: int | None, width: Any = None
) -> str:
    def rows(digits: int | None, ems: float) -> list[Row]:
        rules = all_rules(model)
        return rules_rows(model, rules, Typesetter(Notation(rules_formulas(rules), model), digits))

    return _export(rows, path, standalone, digits, width)


def cover_latex(
    cover: "Cover",
    outputs: Sequence[int],
    path: Path,
    standalone: bool,
    digits: int | None,
    width: Any = None,
) -> str:
    return _export(partial(_cover_rows, cover, outputs), path, standalone, digits, width)


def object_latex(obj: Any, path: Path, standalone: bool, digits: int | None, width: Any) -> str:
    """An error bound, sympy objects, or nested lists of these."""

    def rows(digits: int | None, ems: float) -> list[Row]:
        items = list(_items(obj))
        if not items:
            raise ProblemError("The list is empty, so there is nothing to write. Give a formula.")
        setter = Typesetter(Notation(item for item in items if isinstance(item, Basic)), digits)
        return [row for item in items for row in _item_rows(item, setter, ems)]

    return _export(rows, path, standalone, digits, width)


def _export(
    rows: Callable[[int | None, float], list[Row]],
    path: Path,
    standalone: bool,
    digits: int | None,
    width: Any,
    progress: bool | None = None,
) -> str:
    if standalone not in (True, False):
        raise ProblemError(f"standalone is {brief(repr(standalone))}. Give True or False.")
    if digits is not None and (digits := whole_number(digits, "digits", 1)) > _MOST_DIGITS:
        raise ProblemError(f"digits is over {_MOST_DIGITS:,}. Leave it out for exact numbers.")
    width = DEFAULT_WIDTH if width is None else width
    if not isinstance(width, Real) or not 18 <= float(width) <= 200:
        raise ProblemError(f"width is {brief(repr(width))}. Give a line's ems, from 18 to 200.")
    target, ems = None if path is None else read_path(path), float(width)
    with reporting("Writing LaTeX", progress):
        text = displays(rows(digits, ems), ems)
    if standalone:
        text = document(text, ems)
    if target is not None:
        write_whole(target, text)
    return text


def _streams_rows(view: View, what: str, digits: int | None, ems: float) -> list[Row]:
    model, outputs, index = view.model, view.outputs, stream_index(view.model)
    table: dict[Any, list[Expr]]
    conditions = []
    if what == "general_term":
        from ..formulas.general import general_term

        table = {index: general_term(model, outputs, index)}
    else:
        conditions = view.forms.conditions(outputs)  # also refuses at once what is too large
        every = range(view.order + 1)
        spans = {n: every[n : n + 1] for n in every} if what == "streams" else {index: every}
        table = {n: view.forms.sums(span, outputs) for n, span in spans.items()}
    unknowns = [model.func(output) for output in outputs]
    formulas = [formula for column in table.values() for formula in column]
    setter = Typesetter(Notation([*formulas, *unknowns, index], model), digits)
    sign = rf"\sum_{{{setter.box(index).tex}=0}}^{{{view.order}}} " * (what == "partial_sum")
    rows = []
    for n, column in table.items():
        skips_zeros = model.finite is not None and 2 < column.count(0) < len(column)
        for unknown, formula in zip(unknowns, column, strict=True):
            if formula != 0 or not skips_zeros:
                label = stream_label(unknown, n, setter).between(sign)
                rows.append(equation(label, formula, setter))
        rows += [remark("and 0 at all other sites")] * skips_zeros
    return [*rows, conditions_row(conditions, setter)] if conditions else rows


def _cover_rows(
    cover: "Cover", outputs: Sequence[int], digits: int | None, ems: float
) -> list[Row]:
    unknowns = [cover.model.func(output) for output in outputs]
    rows, roundings = [], 0
    for number, ends in enumerate(zip(cover.knots, cover.knots[1:], strict=False)):
        formulas = cover.formulas(number, outputs)
        notation = Notation([*formulas, *unknowns], cover.model)
        notation.start = ends[0]
        setter = Typesetter(notation, digits, decimal=bool(cover.polynomials))
        rows.append(span_row(ends, setter))
        for unknown, formula in zip(unknowns, formulas, strict=True):
            rows.append(equation(setter.box(unknown), formula, setter, r"\approx"))
        roundings += setter.roundings
    return [*rows, bound_row(cover.error, "before rounding" if roundings else "")]


def _items(obj: Any) -> Iterator[Any]:
    if isinstance(obj, list | tuple):
        for part in obj:
            yield from _items(part)
    elif isinstance(obj, ErrorBound):
        yield obj
    elif isinstance(obj, MatrixBase):
        yield obj.as_immutable()
    else:
        try:
            item = None if isinstance(obj, str | bytes) else sympify(obj, strict=True)
        except SympifyError:
            item = None
        if not isinstance(item, Basic):
            raise ProblemError(
                f"Cannot write the {type(obj).__name__} {brief(obj, 40)} as LaTeX. Give a result, "
                "a sympy expression, equation or matrix, or a list of them."
            )
        yield item


def _item_rows(item: Any, setter: Typesetter, ems: float) -> list[Row]:
    if isinstance(item, ErrorBound):
        return [bound_row(item)]
    if isinstance(item, MatrixBase):
        return _matrix_rows(item, setter, ems)
    if isinstance(item, Equality):
        return [equation(setter.box(item.lhs), item.rhs, setter)]
    if isinstance(item, Piecewise):
        rows = []
        for value, test in item.args:
            rows.append(Row(operators.condition(test, setter).between("", r"\text{:}")))
            rows.append(Row(setter.restarted(value).formula(value).between(r"\quad ")))
        return rows
    return [Row(setter.formula(item))]


def _matrix_rows(matrix: MatrixBase, setter: Typesetter, ems: float) -> list[Row]:
    """In brackets if it fits, and else entry by entry."""
    if max(matrix.shape) <= _MOST_MATRIX_SIDE and not matrix.has(Piecewise):
        lines = [" & ".join(setter.formula(e).tex for e in line) for line in matrix.tolist()]
        whole = r"\begin{pmatrix} " + r" \\{} ".join(lines) + r" \end{pmatrix}"
        if width_of(whole) <= 10 * ems - 20:
            return [Row(Box(whole))]
    rows = []
    for number, entry in enumerate(matrix):
        place = [k + 1 for k in divmod(number, matrix.cols)] if min(matrix.shape) > 1 else None
        label = Box(rf"\text{{entry }} {number + 1 if place is None else tuple(place)}")
        first, *others = _item_rows(entry, setter, ems)
        rows += [Row(first.right, label, r"\colon"), *others]
    return rows
