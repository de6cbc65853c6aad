"""Expressions are multiplied out and factored with those parts hidden on which sympy is slow."""

from collections.abc import Callable
from functools import lru_cache

from sympy import Dummy, Expr, Pow, S, exp, radsimp, together

_HIGHEST_DEGREE = 32


class Mask:
    """A symbol stands in for whatever is no rational function, so that sympy's fast rings apply."""

    def __init__(self) -> None:
        self._symbols: dict[Expr, Dummy] = {}

    def on(self, expr: Expr) -> Expr:
        if expr.is_Rational or expr.is_Symbol:
            return expr
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(self.on, expr.args))
        return self._symbols.setdefault(expr, Dummy())

    def off(self, expr: Expr) -> Expr:
        return expr.xreplace({symbol: meaning for meaning, symbol in self._symbols.items()})


def multiplied_out(expr: Expr) -> Expr:
    """Unlike `expand`, this does not look inside functions and integrals."""
    mask = Mask()
    plain = mask.off(mask.on(expr).expand())
    # The square of a root is a sum again.
    return mask.off(mask.on(plain).expand()) if plain.has(S.Half) else plain


@lru_cache(maxsize=1024)
def tidy(expr: Expr) -> Expr:
    """A number becomes a sum, and anything else one factored fraction."""
    if expr.is_number:
        return multiplied_out(expr)
    mask = Mask()
    top, bottom = map(mask.off, together(mask.on(expr)).as_numer_denom())
    return mask.off(mask.on(multiplied_out(top)).factor() / mask.on(bottom).factor())


def reciprocal(expr: Expr) -> Expr:
    return multiplied_out(radsimp(1 / expr)) if expr.is_number else 1 / tidy(expr)


def with_high_powers_masked(operation: Callable[[Expr], Expr], expr: Expr) -> Expr:
    """Unmasked, `factor` and `cancel` would take exp(-500) for a polynomial of degree 500."""
    masks = {
        power: Dummy()
        for power in expr.atoms(Pow, exp)
        if abs(power.exp.as_coeff_Mul(rational=True)[0].p) > _HIGHEST_DEGREE
        and not power.base.is_Add
    }
    if not masks:
        return operation(expr)
    return operation(expr.xreplace(masks)).xreplace({v: k for k, v in masks.items()})
