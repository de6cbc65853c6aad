"""Expressions as plain text, in sympy's syntax."""

from typing import Any

from flint import fmpz
from sympy import Expr, Mul, Symbol, exp
from sympy.printing.precedence import precedence
from sympy.printing.str import StrPrinter


def plain(expr: Any, var: Symbol | None = None) -> str:
    """All of `expr`, with the powers of `var` (by default the symbol named t) ascending.

    Unlike `str`, it takes integers of any length and is quick on thousands of terms.

    >>> t = Symbol("t")
    >>> plain(t**2 / 2 - t + 1)
    '1 - t + t**2/2'
    """
    return str(_Printer("t" if var is None else var.name).doprint(expr))


def digits_of(number: Any) -> str:
    """Python's own conversion is quadratic, and refuses more than 4,300 digits."""
    return str(fmpz(number))


class _Printer(StrPrinter):  # type: ignore[misc]
    def __init__(self, time: str) -> None:
        super().__init__()
        self._time = time
        self._places: dict[Expr, tuple[str, float]] = {}

    def _print_int(self, number: int) -> str:
        return str(number) if isinstance(number, bool) else digits_of(number)

    def _print_Rational(self, number: Expr) -> str:
        return digits_of(number.p) + ("" if number.q == 1 else f"/{digits_of(number.q)}")

    _print_Integer = _print_Rational

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        level = precedence(expr)
        terms = [(self._place(t), self.parenthesize(t, level, strict=True)) for t in expr.args]
        terms.sort(key=lambda term: (term[0], term[1].lstrip("-0123456789*")))
        if len(terms) == 2 and expr.args[0].is_Number and not any(terms[1][0]):
            terms.reverse()  # i + 1, as a shift is written
        first, *others = (text for _, text in terms)
        if len(others) == 1 and first.startswith("-") and not others[0].startswith("-"):
            first, others = others[0], [first]
        return "".join([first, *(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in others)])

    def _place(self, term: Expr) -> tuple[int, str, float]:
        """Terms with one exponential stay together, and within them the powers of time ascend."""
        places = [self._factor_place(factor) for factor in Mul.make_args(term)]
        decay = "".join(text for text, _ in places)
        return len(decay), decay, sum(power for _, power in places)

    def _factor_place(self, factor: Expr) -> tuple[str, float]:
        if factor.is_Number:
            return "", 0
        if factor not in self._places:
            base, power = factor.as_base_exp()
            place = ("", 0.0)
            if any(str(symbol) == self._time for symbol in factor.free_symbols):
                if isinstance(factor, exp):
                    place = (self._print(power), 0.0)
                elif power.is_Rational and (base.is_Symbol or base.is_Add):
                    place = ("", float(power))
            self._places[factor] = place
        return self._places[factor]
