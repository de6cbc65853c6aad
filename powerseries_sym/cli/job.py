"""The command's text as the arguments of `derive_streams` and the points of `evaluate`."""

import math
from argparse import Namespace
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

from sympy import Eq, Expr, Function, S, Symbol

from ..errors import ProblemError, brief
from ..problem.lattices.lattice import Lattice
from .meaning import Reader
from .scope import Hints, Scope
from .syntax import Statement, parse
from .tokens import mistake

_MOST_CHARACTERS = 40_000  # of all formulas together
_MOST_POINTS = 10_000


class Job(NamedTuple):
    arguments: dict[str, Any]
    points: list[dict[Expr, Expr]]
    notes: list[str]  # where the text may mean something else


def read_job(options: Namespace) -> Job:
    notes: list[str] = []
    lists = (options.equation, options.ic, options.bc, options.func, options.at, options.beta or [])
    if sum(len(text) for texts in lists for text in texts) > _MOST_CHARACTERS:
        raise ProblemError(f"The formulas are too long. Keep to {_MOST_CHARACTERS:,} characters.")
    equations, ics, bcs, funcs, at, betas = (
        [item for text in texts for item in parse(text, notes, has_keys=1 <= number <= 4)]
        for number, texts in enumerate(lists)
    )
    ics += filter(_is_initial_value, equations)
    equations = [equation for equation in equations if not _is_initial_value(equation)]
    for condition in (*ics, *bcs):
        if condition.right is None or not any(n.kind == "call" for n in condition.left.walk()):
            raise mistake(condition.source, "write a condition as y(0) = 1 or u(x, 0) = sin(x).")
    for func in funcs:
        slots = func.left.parts if func.left.kind == "call" else [func.left]
        if func.right is not None or any(slot.kind != "name" for slot in slots):
            raise mistake(func.source, "--func takes an unknown, such as y or u(x, t).")
    var = None if options.var is None else _name(options.var, "--var")
    names = [entry.left.text for entry in at if entry.left.kind == "name"]
    scope = Scope(equations, Hints(var, [func.left for func in funcs], [*ics, *bcs], names))
    if not scope.unknowns or not scope.variables:
        raise ProblemError(
            "There is no derivative of an unknown. Write one as y', dy/dt or u_t; if it is inside "
            "brackets, name the unknown with --func."
        )
    reader = Reader(scope, notes)
    arguments = {
        "eq": [Eq(*_sides(equation, reader), evaluate=False) for equation in equations],
        "ics": _conditions(ics, reader),
        "bcs": _conditions(bcs, reader),
        "beta": _beta(betas, reader),
        "func": [Function(func.left.core().text) for func in funcs] or None,
        "var": scope.time and Symbol(scope.time),
        "lattice": None if options.lattice is None else _lattice(options.lattice),
        **{name: getattr(options, name) for name in ("order", "scheme", "modes")},
    }
    if options.max_memory is not None:
        arguments["max_memory"] = _bytes(options.max_memory, reader)
    reader.note_run_together_names()
    return Job(arguments, _points(at, reader), list(dict.fromkeys(notes)))


def _is_initial_value(statement: Statement) -> bool:
    """As in "y' = y, y(0) = 1"."""
    left = statement.left
    return left.kind == "call" and left.parts[-1].is_constant and statement.right is not None


def _sides(statement: Statement, reader: Reader) -> tuple[Expr, Expr]:
    left, right, source = statement
    return reader.read(left, source), S.Zero if right is None else reader.read(right, source)


def _conditions(statements: Iterable[Statement], reader: Reader) -> dict[Expr, Expr]:
    conditions: dict[Expr, Expr] = {}
    for statement in statements:
        key, value = _sides(statement, reader)
        if conditions.setdefault(key, value) != value:
            raise mistake(statement.source, f"{brief(key)} already has a value. Keep one.")
    return conditions


def _beta(statements: list[Statement], reader: Reader) -> Any:
    if not statements:
        return S.Zero
    if len(statements) == 1 and statements[0].right is None:
        return _sides(statements[0], reader)[0]
    for statement in statements:
        if statement.right is None:
            raise mistake(statement.source, "--beta takes one value, or x=1,y=2 for each unknown.")
    return _conditions(statements, reader)


def _points(statements: list[Statement], reader: Reader) -> list[dict[Expr, Expr]]:
    """A symbol that is given several values makes several points."""
    choices: dict[Expr, list[Expr]] = {}
    for statement in statements:
        if statement.right is None:
            raise mistake(statement.source, "--at takes a name and a value, as in t=0.5.")
        key, value = _sides(statement, reader)
        choices.setdefault(key, []).append(value)
    if math.prod(map(len, choices.values())) > _MOST_POINTS:
        raise ProblemError(f"--at makes over {_MOST_POINTS:,} points. Give fewer values.")
    rows = product(*choices.values()) if choices else ()
    return [dict(zip(choices, row, strict=True)) for row in rows]


def _name(text: str, option: str) -> str:
    first, *others = parse(text, [])
    if others or first.right is not None or first.left.kind != "name":
        raise mistake(text, f"{option} takes one name, such as x.")
    return first.left.text


def _lattice(text: str) -> Lattice:
    try:
        index, first, last, boundary = (field.strip() for field in text.split(","))
        ends = int(first), int(last)
    except ValueError:
        raise mistake(text, "write --lattice as in i,1,60,periodic.") from None
    return Lattice(Symbol(_name(index, "--lattice")), *ends, boundary)


def _bytes(text: str, reader: Reader) -> float:
    first, *others = parse(text, [])
    if others or first.right is not None or not first.left.is_constant:
        raise mistake(text, "--max-memory takes a number of bytes, such as 4e9.")
    size = reader.read(first.left, text)
    return float(size) if size.is_real else math.nan
