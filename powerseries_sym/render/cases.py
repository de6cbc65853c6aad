"""A general term as a person writes it: the case n = 0 apart, and one line for each case."""

from sympy import (
    Basic,
    Dummy,
    Eq,
    Expr,
    Ge,
    KroneckerDelta,
    Max,
    Piecewise,
    Pow,
    S,
    Symbol,
    default_sort_key,
    factorial,
)

from ..algebra.sums import Held
from ..schemes.stream_symbols import is_stream
from .content import Line


def with_cases(expr: Basic) -> Basic:
    """A `Piecewise` in place of the 0ⁿ, δ and max(1, n) that fit stream 0 into one formula."""
    if not isinstance(expr, Expr) or expr.is_Matrix or isinstance(expr, Piecewise):
        return expr
    switches = expr.atoms(KroneckerDelta, Max) | {p for p in expr.atoms(Pow) if p.base == 0}
    for n in sorted(expr.free_symbols if switches else (), key=default_sort_key):
        if _counts(n, expr) and (settled := _settled(switches, n)):
            first, later = expr.subs(n, 0).doit(), expr.xreplace(settled)
            return Piecewise((first, Eq(n, 0)), (later, Ge(n, 1)), evaluate=False)
    return expr


def _counts(n: Symbol, expr: Expr) -> bool:
    """Whether n runs over 0, 1, 2, ..., unlike a site; and is no index of a stream equation."""
    is_counter = n.is_integer and n.is_nonnegative
    has_streams = any(map(is_stream, expr.atoms(Expr)))
    return not has_streams and bool(is_counter or expr.has(factorial(n), factorial(Held(n))))


def _settled(switches: set[Expr], n: Symbol) -> dict[Expr, Expr]:
    """The values, from n = 1 on, of those that have one."""
    step = Dummy(integer=True, nonnegative=True)
    values = {s: s.xreplace({Held(n): step + 1, n: step + 1}) for s in switches if s.has(n)}
    return {s: v.xreplace({step: n - 1}) for s, v in values.items() if v.func is not s.func}


def case_lines(left: Expr | None, right: Basic) -> list[Line]:
    right = with_cases(right)
    if not isinstance(right, Piecewise):
        return [Line(left, right)]
    lines = []
    for value, test in right.args:
        if (
            isinstance(test, Eq)
            and left is not None
            and is_stream(left)
            and left.args[0] == test.lhs
        ):
            lines.append(Line(left.xreplace({test.lhs: test.rhs}), value))
        else:
            lines.append(Line(left, value, ("otherwise",) if test is S.true else (test,)))
    return lines
