"""Typed conditions become `ics`, `bcs`, or the equations of single lattice sites."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sympy import Derivative, Eq, Expr, S, Symbol, Tuple

from ...errors import ProblemError, brief
from ...problem.reading.exact_input import exact
from ..notation import as_typed
from ..parsing.syntax import Statement, Statements
from ..parsing.tokens import mistake
from .expressions import Reader


def names_a_constant(statement: Statement) -> bool:
    left = statement.left
    return left.kind == "name" and bool(statement.right and re.fullmatch(r"C\d+", left.text))


def sort_free_constants(typed: Statements) -> None:
    """C1 = 1 is a condition at a singular start, unless the problem has a C1 of its own."""
    others = [s for role in typed.keys() - {"value", "symbol"} for s in typed[role]]
    sides = [side for s in others for side in (s.left, s.right)] + [s.right for s in typed["value"]]
    own = {node.text for side in sides if side for node in side.walk()}
    for value in list(typed["value"]):
        if names_a_constant(value) and value.left.text not in own:
            typed["value"].remove(value)
            typed["ic"].append(value)


def place(typed: Statements, equations: list[Eq], reader: Reader) -> None:
    """A condition that holds at all times is a boundary condition, or the equation of a site."""
    derivatives = Tuple(*equations).atoms(Derivative)
    name = reader.scope.time or "t"
    time = reader.scope.symbol(name)
    if derivatives and name not in reader.scope.variables:
        time = _likely_time(derivatives, [reader.sides(each)[0] for each in typed["condition"]])
    has_space = any(set(derivative.variables) - {time} for derivative in derivatives)
    for condition in typed["condition"]:
        key, value = reader.sides(condition)
        if time not in key.free_symbols:
            typed["ic"].append(condition)
        elif has_space:
            typed["bc"].append(condition)
        else:
            equations.append(Eq(key, value, evaluate=False))


def _likely_time(derivatives: set[Derivative], keys: list[Expr]) -> Symbol:
    """Time is the variable that every condition fixes, or else that of the lowest order."""
    counts = sorted((pair for d in derivatives for pair in d.variable_count), key=lambda p: p[1])
    orders, free = dict(counts), {symbol for key in keys for symbol in key.free_symbols}
    return min(orders, key=lambda variable: (variable in free, orders[variable], variable.name))


def read_conditions(statements: Iterable[Statement], reader: Reader) -> dict[Expr, Expr]:
    conditions: dict[Expr, Expr] = {}
    for statement in statements:
        key, value = reader.sides(statement)
        earlier = conditions.setdefault(key, value)
        if earlier == value:
            continue
        if not reader.scope.has_unknown(earlier - value):
            culprit = brief(as_typed(str(key)))
            raise mistake(statement.source, f"{culprit} already has a value. Keep one.")
        conditions[earlier - value] = S.Zero  # as for y(0) = y(1) beside y(0) = 1
    return conditions


def merged(typed: dict[Expr, Expr], given: object, name: str) -> dict[Any, Any]:
    """The conditions in the text join those that the keyword `name` gives as objects."""
    if not isinstance(given, Mapping):
        raise ProblemError(f"`{name}` is {brief(repr(given))}. Give a dict, or text.")
    for key in typed.keys() & given.keys():
        culprit = brief(as_typed(str(key)))
        if exact(given[key], f"The value of {culprit}") != typed[key]:
            raise ProblemError(
                f"{culprit} has one value in the text and another in `{name}`. Keep one."
            )
    return {**typed, **given}
