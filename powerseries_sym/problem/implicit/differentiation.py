"""The time derivative of an equation, between the kinks of its terms."""

from collections.abc import Sequence

import sympy
from sympy import Dummy, Expr, I, Symbol, Tuple

from ..reading.screening import carried_out
from ..smoothness import Smoothing, kinks


class _Steps(Smoothing):
    """A symbol for each sign and floor, since between kinks they are constants."""

    def __init__(self, time: Symbol, has_complex_terms: bool) -> None:
        super().__init__(time)
        self.has_complex_terms = has_complex_terms
        self.symbols: dict[Expr, Dummy] = {}

    def sign(self, expr: Expr, term: Expr) -> Expr:
        return self._constant(sympy.sign, expr)

    def floor(self, expr: Expr, term: Expr) -> Expr:
        return self._constant(sympy.floor, expr)

    def is_complex(self, expr: Expr) -> bool:
        return self.has_complex_terms

    def _constant(self, step: sympy.FunctionClass, expr: Expr) -> Expr:
        return self.symbols.setdefault(step(self.restored(expr)), Dummy())

    def restored(self, expr: Expr) -> Expr:
        return expr.xreplace({symbol: step for step, symbol in self.symbols.items()})


def differentiate(equation: Expr, time: Symbol) -> Expr:
    steps = _Steps(time, equation.has(I))
    return steps.restored(carried_out(steps(equation).diff(time)))


def jumps(constraints: Sequence[Expr], time: Symbol) -> list[Expr]:
    """The kinked terms at which a constraint may make an unknown jump."""
    return kinks(Tuple(*constraints), {time}) if constraints else []
