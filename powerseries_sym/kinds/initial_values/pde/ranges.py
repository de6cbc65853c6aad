"""Interval arithmetic bounds a real analytic expression, also on a half-line, where balls cannot.

On |x| ≥ R a value is an interval times the scale e^(q(|x| - R)) (|x|/R)ᵖ. Scales cancel exactly, so
x e^(-x²) and eˣ/(1 + eˣ)² stay bounded.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import inf, nextafter

import sympy
from flint import acb, arb, fmpq
from sympy import Expr, Symbol, exp, log

from ....algebra.proofs.ball_functions import FUNCTIONS, MEROMORPHIC
from ....algebra.proofs.enclosing import Enclosing

# These functions increase, and stay within these bounds.
_INCREASING = {exp: (0, inf), sympy.tanh: (-1, 1), sympy.erf: (-1, 1), sympy.atan: (-1.571, 1.571)}
_INCREASING |= dict.fromkeys((log, sympy.asinh), (-inf, inf))
_EXPONENTIALS = (sympy.sinh, sympy.cosh, sympy.sech)


class NoRange(Exception):
    """The expression is not shown to be real and analytic over the range."""


@dataclass(frozen=True, slots=True)
class Range:
    """A range holds finite numbers, though an end may be infinite.

    Each operation rounds outwards.
    """

    low: float
    high: float

    @classmethod
    def of(cls, ball: acb) -> "Range":
        if not (ball.is_finite() and ball.imag.is_zero()):
            raise NoRange
        low, high = float(ball.real.lower()), float(ball.real.upper())
        return ZERO if ball.is_zero() else cls(nextafter(low, -inf), nextafter(high, inf))

    def __add__(self, other: "Range") -> "Range":
        low, high = self.low + other.low, self.high + other.high  # a sum of 0 is exact
        return Range(low and nextafter(low, -inf), high and nextafter(high, inf))

    def __mul__(self, other: "Range") -> "Range":
        pairs = [(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        low = min(a and b and nextafter(a * b, -inf) for a, b in pairs)
        return Range(low, max(a and b and nextafter(a * b, inf) for a, b in pairs))

    def __contains__(self, other: "Range") -> bool:
        return self.low <= other.low and other.high <= self.high

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.high - self.low)

    def through(self, rising: Callable[[acb], acb], least: float, most: float) -> "Range":
        low = Range.of(rising(acb(self.low))).low if self.low > -inf else least
        high = Range.of(rising(acb(self.high))).high if self.high < inf else most
        return Range(max(low, least), min(high, most))

    def power(self, exponent: Fraction) -> "Range":
        if exponent.denominator == 1 and self.high < 0:
            sign = -1 if exponent % 2 else 1
            return Range(-self.high, -self.low).power(exponent) * Range(sign, sign)
        if self.low <= 0 and (exponent < 0 or exponent.denominator > 1):
            raise NoRange
        if exponent < 0:
            inverse = Range(max(nextafter(1 / self.high, -inf), 0), nextafter(1 / self.low, inf))
            return inverse._raised(-exponent, 0)
        if self.low < 0 and exponent % 2 == 0:
            return Range(0, max(-self.low, self.high))._raised(exponent, 0)
        return self._raised(exponent, -inf)

    def _raised(self, exponent: Fraction, least: float) -> "Range":
        return self.through(lambda z: z ** acb(fmpq(*exponent.as_integer_ratio())), least, inf)

    def apply(self, func: type[Expr]) -> "Range":
        if func in _INCREASING and (func is not log or self.low > 0):
            return self.through(FUNCTIONS[func], *_INCREASING[func])
        if func in MEROMORPHIC and self.is_bounded:
            return Range.of(MEROMORPHIC[func](acb(arb(self.low).union(self.high))))
        if func in (sympy.sin, sympy.cos):
            return Range(-1, 1)
        raise NoRange


ZERO = Range(0, 0)
Scaled = tuple[Range, Fraction | int, Fraction | int]  # an interval, q and p


@lru_cache(maxsize=1024)
def constant(number: Expr) -> Range:
    return Range.of(Enclosing()(number))


class Ranges:
    """An instance is called to bound an expression.

    If `far` is given, it runs outwards from `edge`.
    """

    def __init__(self, box: Mapping[Expr, Range], far: Symbol | None = None, edge: int = 1) -> None:
        self._far, self._edge = far, edge
        self._known: dict[Expr, Scaled] = {part: (value, 0, 0) for part, value in box.items()}
        if far is not None:
            self._known[far] = Range(edge, edge), 0, 1

    def __call__(self, expr: Expr) -> Range:
        return self._unscaled(*self._scaled(expr))

    def _unscaled(self, value: Range, q: Fraction | int, p: Fraction | int) -> Range:
        """The scale starts at 1, and its logarithm has a slope between q and q + p/R."""
        if not (q or p):
            return value
        slopes = (q, q + Fraction(p, abs(self._edge)))
        return value * Range(1 if min(slopes) >= 0 else 0, 1 if max(slopes) <= 0 else inf)

    def _scaled(self, expr: Expr) -> Scaled:
        if expr not in self._known:
            self._known[expr] = self._worked_out(expr)
        return self._known[expr]

    def _worked_out(self, expr: Expr) -> Scaled:
        if expr.is_number:
            return constant(expr), 0, 0
        if expr.is_Add or expr.is_Mul:
            parts = list(map(self._scaled, expr.args))
            values, qs, ps = zip(*parts, strict=True)
            if expr.is_Mul:
                return math.prod(values[1:], start=values[0]), sum(qs), sum(ps)
            q, p = max(zip(qs, ps, strict=True))
            return sum((self._unscaled(v, a - q, b - p) for v, a, b in parts), ZERO), q, p
        if expr.is_Pow and expr.exp.is_Rational:
            (value, q, p), exponent = self._scaled(expr.base), Fraction(expr.exp.p, expr.exp.q)
            return value.power(exponent), q * exponent, p * exponent
        if expr.is_Pow:
            return (self(expr.exp) * self(expr.base).apply(log)).apply(exp), 0, 0
        if expr.func in _EXPONENTIALS:
            return self._scaled(expr.rewrite(exp, deep=False))
        if len(expr.args) != 1:
            raise NoRange
        if expr.func is exp and (far := self._far) is not None:
            argument, edge = expr.args[0], self._edge
            if argument.is_polynomial(far) and (rate := argument.diff(far)).is_Rational:
                at_edge = Ranges({far: Range(edge, edge)})(expr)
                return at_edge, Fraction(rate.p, rate.q) * (1 if edge > 0 else -1), 0
            value, q, p = self._scaled(argument)
            if value.high < 0 <= q and p >= 1:  # for s ≥ 1, e^(-cs) ≤ e^(-c) s^(-c)
                return Range(-inf, value.high).apply(exp), 0, -math.floor(-value.high)
        return self(expr.args[0]).apply(expr.func), 0, 0
