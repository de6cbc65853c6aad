"""Equations as rows, for both files and notebooks."""

from collections.abc import Sequence
from typing import Any

from sympy import Eq, Expr

from ..accuracy.error_bound import ErrorBound
from ..problem.model import Model
from ..schemes.stream_symbols import stream_symbol
from .lattice_rules import Rules
from .tex import operators
from .tex.boxes import Box, listed, row
from .tex.page import Row, remark
from .tex.typeset import Typesetter


def equation(left: Box, right: Any, setter: Typesetter, relation: str = "=") -> Row:
    before = setter.roundings
    box = setter.formula(right)
    is_rounded = setter.roundings > before and relation == "="
    return Row(box, left, r"\approx" if is_rounded else relation)


def stream_label(unknown: Expr, n: Expr | int, setter: Typesetter) -> Box:
    return operators.call(stream_symbol(unknown, n), setter, is_short=False)


def with_remark(statement: Row, note: Box) -> Row:
    return statement._replace(
        right=row([statement.right.between("", ","), note.between(r"\quad ")])
    )


def rules_formulas(rules: Rules) -> list[Eq]:
    return [*rules.first, *rules.later, *rules.exceptions, *rules.starts, *rules.definitions]


def rules_rows(model: Model, rules: Rules, setter: Typesetter) -> list[Row]:
    def rows(equations: Sequence[Eq]) -> list[Row]:
        return [equation(setter.box(eq.lhs), eq.rhs, setter) for eq in equations]

    n = setter.box(rules.index).tex
    found = rows(rules.first)
    found += [with_remark(later, Box(rf"{n} \ge 1")) for later in rows(rules.later)]
    if model.finite is not None:
        lattice = model.finite.lattice
        index = setter.box(lattice.index).tex
        span = Box(rf"\text{{on the sites }} {lattice.first} \le {index} \le {lattice.last}")
        ends = f"({lattice.boundary}){', except that' * bool(rules.exceptions)}"
        found.append(Row(row([span, remark(ends).right.between(r"\; ")])))
        found += rows(rules.exceptions)
    found += rows(rules.starts)
    moment = f"{setter.box(model.system.time).tex} = {setter.box(model.system.start).tex}"
    found.append(Row(row([remark("and later streams are 0 at").right, Box(rf"\; {moment}")])))
    if rules.definitions:
        found += [remark("where"), *rows(rules.definitions)]
    return found


def conditions_row(conditions: Sequence[Any], setter: Typesetter) -> Row:
    sides = [setter.box(condition.lhs).between("", r" \neq 0") for condition in conditions]
    return Row(listed(sides, r",\;").between(r"\text{assuming } "))


def span_row(ends: Sequence[Expr], setter: Typesetter) -> Row:
    low, high = (setter.moment(end) for end in sorted(ends))
    time = setter.box(setter.notation.time).between(r"\le ")
    return Row(row([low.between(r"\text{for } "), time, high.between(r"\le ", r"\text{:}")]))


def bound_row(bound: ErrorBound, note: str = "") -> Row:
    box = Box(bound._latex())
    return Row(row([box, remark(note).right.between(r"\; ")]) if note else box)
