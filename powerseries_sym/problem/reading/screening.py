"""Writing out what an equation leaves unevaluated, and refusing terms that are not local."""

from collections.abc import Sequence

from sympy import Basic, Derivative, Expr, Integral, Product, Subs, Sum, Symbol, UnevaluatedExpr
from sympy.core.function import AppliedUndef

from ...errors import ProblemError, TooLargeError, UnsupportedError, brief

_HIGHEST_DERIVATIVE = 1_000
_MOST_SUMMANDS = 10_000


def check_derivatives(expr: Basic) -> None:
    for derivative in expr.atoms(Derivative):
        for _, count in derivative.variable_count:
            if not count.is_Integer:
                raise UnsupportedError(
                    f"{brief(derivative)} is a derivative of order {count}. Only whole numbers "
                    "are handled as orders."
                )
            if count > _HIGHEST_DERIVATIVE:
                raise TooLargeError(
                    f"{brief(derivative)} is past order {_HIGHEST_DERIVATIVE:,}. Lower the order."
                )


def write_out(residual: Expr, time: Symbol, funcs: Sequence[Expr]) -> Expr:
    """Evaluate finite sums and unevaluated derivatives, such as Derivative(u**2/2, x)."""
    by_function = {func.func: func for func in funcs}
    residual = residual.replace(UnevaluatedExpr, lambda inner: inner)
    residual = residual.xreplace({s: _summed(s) for s in residual.atoms(Sum, Product)})
    for term in residual.atoms(Integral, Sum, Product):
        if term.has(*by_function) or time in term.free_symbols:
            raise _not_written_out(term)
    for term in residual.atoms(Subs):
        if term.has(*by_function) and time in term.variables:
            raise _at_another_time(term, time)
    for applied in residual.atoms(AppliedUndef):
        if (func := by_function.get(applied.func)) is None:
            continue
        if len(applied.args) != len(func.args):
            raise ProblemError(f"{applied} and {func} differ in their arguments. Use one form.")
        if applied.args[func.args.index(time)] != time:
            raise _at_another_time(applied, time)
    for term in residual.atoms(Subs):
        if (
            term.has(*by_function)
            and term.expr.is_Derivative
            and term.expr.expr.func in by_function
        ):
            raise UnsupportedError(
                f"{brief(term)} takes a derivative of the unknown at another place, which the "
                "method does not handle. Boundary values go in bcs."
            )
    residual = residual.replace(lambda part: isinstance(part, Derivative | Subs), _evaluated)
    # The later passes take every `time` that they meet for the free one.
    bound = (term for term in residual.atoms(Integral, Sum, Product, Subs) if term.has(time))
    return residual.xreplace({t: t.as_dummy() for t in bound if time not in t.free_symbols})


def _evaluated(term: Expr) -> Expr:
    if isinstance(term, Subs):
        return term.doit(integrals=False)
    return term.expr.diff(*term.variable_count)


def _summed(term: Expr) -> Expr:
    lengths = [last - first for _, first, last in term.limits]
    if any(length.is_Integer and length > _MOST_SUMMANDS for length in lengths):
        raise TooLargeError(f"{brief(term)} has over {_MOST_SUMMANDS:,} terms. Shorten it.")
    return term.doit(integrals=False)


def _not_written_out(term: Expr) -> UnsupportedError:
    if isinstance(term, Integral):
        return UnsupportedError(
            f"{brief(term)} is an integral term, which the method does not handle. "
            "Make the integral a further unknown with its own differential equation."
        )
    return UnsupportedError(f"{brief(term)} cannot be written out. Give it numbers as limits.")


def _at_another_time(term: Expr, time: Symbol) -> UnsupportedError:
    return UnsupportedError(
        f"{brief(term)} takes the unknown at another time than {time}: a delay or advance, which "
        "the method does not handle. If it is a known constant, write a symbol for it."
    )
