"""`read_text` turns typed equations into the arguments of `derive_streams`."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sympy import Eq, Expr

from ..errors import ProblemError, brief
from .guessing.in_order import settled
from .keywords import FROM_OBJECT, ROLES, Keywords
from .meaning import conditions, options, points
from .meaning.expressions import Reader
from .meaning.points import Points
from .meaning.scope import Hints, Scope
from .parsing.clauses import read_clauses
from .parsing.spelling import typed_name
from .parsing.syntax import Statement, Statements, parse
from .parsing.tokens import check_length, mistake
from .pasted.agreement import drop_repeats, with_call
from .pasted.solvers import Call, read_call

_MOST_CHARACTERS = 40_000  # of all texts together
_NO_POINTS = Points()


class TypedProblem(NamedTuple):
    """A typed problem is ready for `derive_streams(equations, **arguments)`."""

    equations: list[Eq]
    arguments: dict[str, Any]  # only those that the caller or the text gave
    notes: list[str]  # where the text may mean something else
    unknowns: list[Expr]
    points: list[dict[Expr, Expr]]


def read_text(
    eq: str | Sequence[str], arguments: Mapping[str, Any], asked: Points = _NO_POINTS
) -> TypedProblem:
    """Equations are read with any conditions and values among them, and never evaluated.

    Args:
        eq: The text, or a list of texts. It may be a call to another system's solver.
        arguments: The keywords that the caller gave, without defaults. They may be text too.
            Their sympy symbols and functions stand for those of the same name in the text.
            `imaginary`, which names the imaginary unit, is used up here.
        asked: Typed points at which values are wanted. They tell about the names too.

    >>> typed = read_text("y' = k y, y(0) = 1", {"start": "0", "order": 3})
    >>> typed.equations, typed.arguments
    ([Eq(Derivative(y(t), t), k*y(t))], {'order': 3, 'var': t, 'start': 0, 'ics': {y(0): 1}})
    """
    keywords = Keywords(arguments)
    sources = _sources(eq)
    _check_size([*sources, *asked.texts, *(t for ts in keywords.texts.values() for t in ts)])
    call = read_call(sources)
    notes = list(call.notes)
    typed = _statements(call, keywords, asked, notes)
    scope = Scope(typed["equation"], _hints(typed, keywords))
    if not scope.unknowns or not scope.variables:
        raise ProblemError(
            "There is no derivative of an unknown. Write one as y', dy/dt or u_t; if it is inside "
            'brackets, or the equation has none, name the unknown, as in func="y".'
        )
    for role in ("ic", "bc", "history"):
        typed[role] = [each for each in typed[role] if each.source != FROM_OBJECT]
    points.sort_values(typed, scope, asked)
    conditions.sort_free_constants(typed)
    keywords.refuse_values(typed["value"])
    reader = Reader(scope, typed["value"], notes)
    equations = [Eq(*reader.sides(equation), evaluate=False) for equation in typed["equation"]]
    conditions.place(typed, equations, reader)
    completed = keywords.objects | options.read_options(typed, keywords, reader)
    for name in ("ics", "bcs"):
        if found := conditions.read_conditions(typed[ROLES[name]], reader):
            completed[name] = conditions.merged(found, keywords.objects.get(name, {}), name)
    if not isinstance(history := completed.get("history", {}), Mapping) and not scope.unknowns[1:]:
        completed["history"] = {reader.unknown(scope.unknowns[0]): history}
    completed = with_call(call, completed, keywords, scope, notes)
    notes += points.about_strays(typed, scope)
    wanted = points.read_points(typed["at"], reader)
    reader.check_names()
    unknowns = [reader.unknown(name) for name in scope.unknowns]
    return TypedProblem(equations, completed, list(dict.fromkeys(notes)), unknowns, wanted)


def _sources(eq: str | Sequence[str]) -> list[str]:
    sources = list(eq) if isinstance(eq, list | tuple) else [eq]
    if not sources:
        raise ProblemError("There is no equation. Give one, as in y' = -y.")
    if strays := [source for source in sources if not isinstance(source, str)]:
        raise ProblemError(
            f"The equation {brief(repr(strays[0]))} is not text. Give all of the equations as "
            "text, or none."
        )
    return list(map(str, sources))


def _check_size(texts: list[str]) -> None:
    if sum(len(text) or 1 for text in texts) > _MOST_CHARACTERS:
        raise ProblemError(f"The formulas are too long. Keep to {_MOST_CHARACTERS:,} characters.")
    for text in texts:
        check_length(text)


def _statements(call: Call, keywords: Keywords, asked: Points, notes: list[str]) -> Statements:
    _check_size(call.equations)  # again, now that names are written out
    texts = [("equation", text) for text in call.equations]
    for name, role in ROLES.items():
        for text in keywords.texts.get(name, ()):
            texts.append((role, re.split("[,=]", text)[0] if name == "lattice" else text))
    texts += [("at", text) for text in asked.texts]
    given = [clause for role, text in texts for clause in read_clauses(role, text)]
    given += keywords.clauses()
    called = [clause for role, text in call.texts.items() for clause in read_clauses(role, text)]
    typed: Statements = defaultdict(list)
    for clause in settled(drop_repeats(call, given, called), notes):
        statement = parse(clause, notes)
        is_constant = clause.role == "ic" and conditions.names_a_constant(statement)
        typed["value" if is_constant else clause.role].append(statement)
    return typed


def _hints(typed: Statements, keywords: Keywords) -> Hints:
    stated = [*typed["ic"], *typed["condition"], *typed["bc"]]
    for condition in stated:
        if condition.right is None or not any(n.kind == "call" for n in condition.left.walk()):
            raise mistake(condition.source, "write a condition as y(0) = 1 or u(x, 0) = sin(x).")
    for entry in typed["at"]:
        if entry.right is None and not entry.left.is_constant:
            raise mistake(entry.source, "a point has a name and a value, as in t=0.5.")
    var, *others = dict.fromkeys(options.names(typed, "var") or [""])
    if others:
        raise ProblemError(f"The variable is named as both {var} and {others[0]}. Keep one.")
    point = [entry.left.text for entry in typed["at"] if entry.left.kind == "name"]
    funcs = [_unknown(func).left for func in typed["func"]]
    sought = [each.left.text for each in (*typed["find"], *typed["small"])]
    if isinstance(found := keywords.objects.get("find"), Mapping):
        sought += map(typed_name, map(str, found))
    return Hints(var or None, funcs, stated, point, typed["value"], sought, *keywords.own_names())


def _unknown(func: Statement) -> Statement:
    slots = func.left.parts if func.left.kind == "call" else [func.left]
    if func.right is not None or any(slot.kind != "name" for slot in slots):
        complaint = "`func` takes an unknown, such as y or u(x, t)."
        raise (
            ProblemError(complaint)
            if func.source == FROM_OBJECT
            else mistake(func.source, complaint)
        )
    return func
