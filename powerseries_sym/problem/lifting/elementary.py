"""The functions that can be made polynomial, and their values at the start."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Derivative, Expr, Pow, log
from sympy.core.function import AppliedUndef

from ...errors import UnsupportedError, brief
from ..reading.exact_input import raised
from ..smoothness import kinks
from ..system import System

# Functions whose repeated derivatives stay within a finite list.
SINGLE_VALUED = (
    *(sympy.exp, sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc),
    *(sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch),
    *(sympy.erf, sympy.erfc, sympy.erfi),
)
BRANCHED = (log, sympy.asin, sympy.acos, sympy.atan, sympy.asinh, sympy.acosh, sympy.atanh)
# Written through the others, these show their jumps as singularities.
REWRITTEN: dict[Any, Callable[..., Expr]] = {
    sympy.acot: lambda z: sympy.atan(1 / z),
    sympy.asec: lambda z: sympy.acos(1 / z),
    sympy.acsc: lambda z: sympy.asin(1 / z),
    sympy.acoth: lambda z: sympy.atanh(1 / z),
    sympy.asech: lambda z: sympy.acosh(1 / z),
    sympy.acsch: lambda z: sympy.asinh(1 / z),
    sympy.atan2: lambda y, x: 2 * sympy.atan(y / (sympy.sqrt(x**2 + y**2) + x)),
    sympy.sinc: lambda z: sympy.sin(z) / z,
}


def out_of_reach(expr: Expr, system: System) -> UnsupportedError:
    subject = f"of {system.time} or of the unknown"
    if isinstance(expr, AppliedUndef | Derivative):
        reason = (
            f"is an undefined function {subject}, so the streams have no closed form. "
            "Give it explicitly, or give it an equation."
        )
    elif expr.func in (sympy.conjugate, sympy.re, sympy.im, sympy.arg):
        reason = "is not analytic. Make the real and imaginary parts two unknowns."
    elif expr in kinks(expr, {system.time}):
        reason = (
            f"is not a smooth function {subject}. Solve each smooth stretch on its own, or use a "
            "smooth stand-in such as tanh."
        )
    else:
        reason = (
            f"is not an elementary function {subject} ({expr.func.__name__} is not handled). "
            "Make it a further unknown, with the differential equation that it obeys."
        )
    return UnsupportedError(f"{brief(expr)} {reason}")


def at_start(expr: Expr, system: System) -> Expr:
    """The value of an expression in the states when time starts."""
    if expr == system.time:
        return system.start
    if system.time not in expr.free_symbols:
        return expr
    applied = expr.expr if isinstance(expr, Derivative) else expr
    if isinstance(applied, AppliedUndef) and any(applied.func == s.func for s in system.states):
        state, moved = locate(applied, system)
        value = system.initial[state].subs(moved, simultaneous=True)
        return value if applied is expr else value.diff(*expr.variable_count)
    if isinstance(expr, Derivative):
        raise out_of_reach(expr, system)
    arguments = [at_start(argument, system) for argument in expr.args]
    return raised(*arguments) if isinstance(expr, Pow) else expr.func(*arguments)


def locate(applied: Expr, system: System) -> tuple[int, dict[Expr, Expr]]:
    """The state that `applied` is, and how its indices are shifted."""
    shifted = {i: a for i in system.indices for a in applied.args if a.has(i) and a != i}
    plain = applied.xreplace({argument: index for index, argument in shifted.items()})
    return system.numbering[plain], shifted
