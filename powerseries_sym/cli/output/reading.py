"""How the text was read, in a spelling that can be typed again."""

import re

from sympy import Derivative, E, Expr, I, Symbol, Tuple
from sympy.core.function import AppliedUndef

from ...render.text import plain
from ..job import Job
from .wording import as_typed


def reading_of(job: Job) -> str:
    conditions = [*job.problem["ics"].items(), *job.problem["bcs"].items()]
    pairs = [*(equation.args for equation in job.equations), *conditions]
    sides = Tuple(*(side for pair in pairs for side in pair))
    variables = list(dict.fromkeys(v for unknown in job.unknowns for v in unknown.args))
    parameters = sorted(sides.free_symbols - set(variables), key=str)
    unknown = {func.func for func in job.unknowns}
    given = sorted((f for f in sides.atoms(AppliedUndef) if f.func not in unknown), key=str)
    text = ", ".join(" = ".join(map(_side, pair)) for pair in pairs)
    for func in job.unknowns if len(job.unknowns[0].args) == 1 or not _is_lattice(job) else ():
        arguments = re.escape(str(func).removeprefix(func.name))
        text = re.sub(rf"(?<!\w)({re.escape(func.name)}(?:'*|_\w+)){arguments}", r"\1", text)
    lists = {"unknown": job.unknowns, "variable": variables, "parameter": parameters}
    parts = [
        f"{noun}{'s' * (len(items) > 1)} {', '.join(map(_side, items))}"
        for noun, items in (*lists.items(), ("undefined function", given))
        if items
    ]
    return "; ".join([text, *parts])


def _is_lattice(job: Job) -> bool:
    unknown = {func.func for func in job.unknowns}
    applied = Tuple(*job.equations).atoms(AppliedUndef)
    return any(func.func in unknown and func not in job.unknowns for func in applied)


def _side(expr: Expr) -> str:
    """The highest derivative comes first."""
    expr = expr.xreplace({I: Symbol("sqrt(-1)"), E: Symbol("exp(1)")})
    terms = sorted(expr.as_ordered_terms() if expr.is_Add else [expr], key=_order, reverse=True)
    first, *others = (plain(term) for term in terms)
    signed = (f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in others)
    return as_typed(first + "".join(signed))


def _order(term: Expr) -> int:
    orders = [1 + derivative.derivative_count for derivative in term.atoms(Derivative)]
    return int(max(orders, default=term.has(AppliedUndef)))
