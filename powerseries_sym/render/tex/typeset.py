"""Sums and products become boxes of TeX. `operators` has all other expressions."""

import re

from flint import fmpq
from sympy import (
    Abs,
    Add,
    Basic,
    Derivative,
    Expr,
    Function,
    Mod,
    Mul,
    Rational,
    S,
    Symbol,
    Tuple,
    exp,
)
from sympy.core.function import AppliedUndef

from ...schemes.stream_symbols import is_stream
from ..decimals import Decimal, rounded, terminating
from . import operators
from .arrange import Arranger
from .boxes import Box, bracket, numeral, product, row
from .factor_order import Rank
from .symbol_roles import Notation
from .written_form import Factor, Term, Terms, length

_LONG_EXPONENT = 100  # characters
_SHORT_QUOTIENT = 60  # characters
_POLYNOMIAL = (Rank.WEIGHT, Rank.PARAMETER, Rank.POWER, Rank.BRACKET)
_SUBSCRIPTED_LETTER = re.compile(r"\\?[A-Za-z]+_\{\w+\}")  # as a root kₙ is written
_SMALL = 10**4  # numbers below this share their fraction bar with symbols


class Typesetter:
    """`digits` rounds coefficients, and `decimal` writes them out as decimals where that is exact.

    Exponents and the arguments of functions stay as they are.
    """

    def __init__(
        self, notation: Notation, digits: int | None = None, decimal: bool = False
    ) -> None:
        self.notation = notation
        self._arranger = Arranger(notation, 1 if decimal else digits)
        self.roundings = 0  # how many numbers have been changed so far
        self._digits, self._decimal = digits, decimal
        self._exact = Arranger(notation)
        self._boxes: dict[Basic, Box] = {}
        self._powers: dict[Factor, Box] = {}
        time, start = notation.time, notation.start
        if (decimal or digits) and start.is_Rational and start.q > 1:
            shift = self.moment(abs(start)).between("- " if start > 0 else "+ ")
            self._boxes[time - start] = row([self.box(time), shift])

    def moment(self, value: Expr) -> Box:
        """A time such as 0.69 is not written 69/100."""
        if value.is_Rational and value.q > 1:
            decimal = terminating(fmpq(abs(value.p), value.q))
            if decimal is not None:
                is_power = decimal.exponent and decimal.mantissa == "1"
                box = Box(f"10^{{{decimal.exponent}}}") if is_power else _decimal(decimal)
                return box.between("-" if value < 0 else "")
        return self.box(value)

    def restarted(self, piece: Expr) -> "Typesetter":
        """In a piece of a Piecewise, the powers of time count from its own start."""
        return Typesetter(self.notation.restarted(piece), self._digits, self._decimal)

    def formula(self, expr: Basic) -> Box:
        """The numbers of a whole side of an equation may be rounded."""
        is_plain = isinstance(expr, Expr) and expr.is_commutative
        return self.sum(self._arranger(expr), True) if is_plain else self.box(expr)

    def box(self, expr: Basic) -> Box:
        """A part of a formula stays exact."""
        if expr not in self._boxes:
            is_arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Rational
            if (is_arithmetic or isinstance(expr, exp)) and expr.is_commutative:
                self._boxes[expr] = self.sum(_as_spoken(self._exact(expr)), False)
            else:
                self._boxes[expr] = operators.typeset(expr, self)
        return self._boxes[expr]

    def side(self, expr: Basic) -> Box:
        """A side of a differential equation runs from the highest derivative down."""
        if not expr.is_Add or not expr.has(Derivative):
            return self.box(expr)

        def seniority(term: Term) -> tuple[bool, int, bool]:
            bases = Tuple(*(factor.base for factor in term.factors))
            found = [d for d in bases.atoms(Derivative) if d.derivative_count.is_Integer]
            in_time = [d for d in found if self.notation.time in d.variables]
            # u_t comes first, and then u_x before u_xxx.
            order = max((int(d.derivative_count) for d in in_time or found), default=99)
            return not in_time, -order if in_time else order, not bases.has(AppliedUndef)

        return self.sum(tuple(sorted(self._exact.read(expr), key=seniority)), False)

    def operand(self, expr: Expr) -> Box:
        """After a summation sign, a sum or a negative term needs brackets."""
        terms = self._exact(expr)
        box = self.sum(terms, False)
        return bracket(box) if len(terms) > 1 or terms[0].number < 0 else box

    def sum(self, terms: Terms, may_round: bool) -> Box:
        boxes: list[Box] = []
        for term in terms:
            sign = "-" if term.number < 0 else "+" if boxes else ""
            box = self._product(Term(abs(term.number), term.factors), may_round)
            boxes.append(box.between(sign + " " * bool(boxes)) if sign else box)
        return row(boxes)

    def _product(self, term: Term, may_round: bool) -> Box:
        top: list[Box] = []
        bottom: list[Factor] = []
        beside: list[Box] = []
        ranked = self._exact.ranked(term)
        is_crowded = sum(rank == Rank.BIG_OPERATOR for rank, _ in ranked) > 1
        # Over a sum, a whole numerator stands on the bar, if it is short.
        divisors = [factor for _, factor in ranked if _is_below(factor)]
        is_quotient = length((term,)) <= _SHORT_QUOTIENT and (
            any(f.is_bracket or f.is_sum for f in divisors)
            or (self.notation.has_ends and all(r in _POLYNOMIAL for r, _ in ranked))
        )
        # A rational function in decimals is one fraction, in smaller type if that saves a break.
        is_rational = (
            bool(self._decimal or self._digits)
            and any(f.is_bracket for f in divisors)
            and all(f.is_bracket or isinstance(f.base, Symbol) for f in term.factors)
        )
        for rank, factor in ranked:
            if _is_below(factor):
                bottom.append(Factor(factor.base, -factor.power))
                continue
            box = self._power(factor, may_round)
            if rank == Rank.BIG_OPERATOR and is_crowded and factor.power == 1:
                box = bracket(box)
            last = Rank.BRACKET if is_quotient or is_rational else Rank.FACTORIAL
            is_on_top = rank <= last and not box.is_tall and (not beside or bool(divisors))
            (top if is_on_top else beside).append(box)
        below = [self._power(factor, may_round) for factor in bottom]
        number = term.number
        if number == 1 and not below:  # as in the binomial theorem
            count = sum(rank is Rank.BINOMIAL and f.power == 1 for rank, f in ranked)
            top, beside = [*beside[:count], *top], beside[count:]
        if may_round and (decimal := self._as_decimal(number)):
            return product([_decimal(decimal), *self._fraction(top, below), *beside])
        p, q = ([numeral(str(part))] if part != 1 else [] for part in (number.p, number.q))
        if q and not below and max(number.p, number.q) >= _SMALL and p:
            return product([*self._fraction(p, q), *top, *beside])
        return product([*self._fraction(p + top, q + below, is_rational), *beside] or [Box("1")])

    def _as_decimal(self, number: fmpq) -> Decimal | None:
        if self._digits is None:
            return terminating(number) if self._decimal and number.q != 1 else None
        if number.q == 1 and number.p.bit_length() <= 3.32 * self._digits:
            return None
        decimal = rounded(number, self._digits)
        self.roundings += not decimal.is_exact
        return decimal

    def _fraction(self, top: list[Box], bottom: list[Box], may_shrink: bool = False) -> list[Box]:
        if not bottom:
            return top
        above, below = product(top or [Box("1")]), product(bottom)
        divisor = below if below.tex.isdigit() or below.inside else bracket(below)
        in_line = bracket(row([above, divisor.between(r"\big/ ")]))
        # The bar is bracket enough for a lone sum.
        stacked = rf"\frac{{{above.inside or above.tex}}}{{{below.inside or below.tex}}}"
        small = Box(stacked.replace(r"\frac", r"\tfrac", 1), in_line.parts)
        return [Box(stacked, (lambda: [small]) if may_shrink else in_line.parts)]

    def _power(self, factor: Factor, may_round: bool) -> Box:
        if factor.is_bracket:
            return self._raised(factor, self.sum(factor.base, may_round))
        if factor not in self._powers:
            is_exponential = factor.base is S.Exp1
            self._powers[factor] = (
                self._exponential(factor.power)
                if is_exponential
                else self._raised(factor, self.box(factor.base))
            )
        return self._powers[factor]

    def _raised(self, factor: Factor, box: Box) -> Box:
        base, power = factor
        if power == 1 and isinstance(base, tuple):
            is_nested = any(inner.is_bracket for term in base for inner in term.factors)
            return bracket(box, "[", "]") if is_nested else bracket(box)
        if power == 1:
            is_loose = isinstance(base, Add | Mul | Rational | Mod)
            return bracket(box) if is_loose else box
        if power == S.Half:
            return Box(rf"\sqrt{{{box.tex}}}", bracket(box).between("", "^{1/2}").parts)
        exponent = self.box(power)
        above = f"{power.p}/{power.q}" if power.is_Rational and 1 < power.q < 99 else exponent.tex
        if isinstance(base, Function) and base.func in operators.FUNCTIONS and power.is_Integer:
            prefix = operators.FUNCTIONS[base.func]
            return bracket(self.box(base.args[0])).between(f"{prefix}^{{{above}}}")
        is_bare = not isinstance(base, tuple) and (
            base.is_Symbol
            or base.is_NumberSymbol
            or isinstance(base, Abs)
            or _SUBSCRIPTED_LETTER.fullmatch(box.tex)
            or (base.is_Integer and base >= 0)
            or (isinstance(base, AppliedUndef) and not (is_stream(base) and "^{[" in box.tex))
        )
        whole = (box if is_bare else bracket(box)).between("", f"^{{{above}}}")
        if len(above) < _LONG_EXPONENT:
            return whole
        return Box(whole.tex, lambda: [bracket(box), bracket(exponent).between(r"{\uparrow}")])

    def _exponential(self, power: Expr) -> Box:
        time, start = self.notation.time, self.notation.start
        exponent = self.box(power)
        if start != 0 and time in power.free_symbols and not (rate := power.diff(time)).has(time):
            elapsed = time - start
            if (power - rate * elapsed).expand() == 0:
                terms = [Term(n, (*fs, Factor(elapsed))) for n, fs in self._exact.read(rate)]
                exponent = self.sum(self._exact.arranged(terms), False)
        euler = self.notation.euler
        whole = euler if power == 1 else f"{euler}^{{{exponent.tex}}}"
        return Box(whole, bracket(exponent).between(r"\exp").parts)


def _is_below(factor: Factor) -> bool:
    """x^(-2) stands under the bar; x^(-ν) does not."""
    base, power = factor
    is_power_law = isinstance(base, Symbol) and not power.is_Number
    return base is not S.Exp1 and not is_power_law and bool(power.as_coeff_Mul()[0] < 0)


def _decimal(decimal: Decimal) -> Box:
    scale = rf" \times 10^{{{decimal.exponent}}}" if decimal.exponent else ""
    return numeral(decimal.mantissa).between("", scale)


def _turn(term: Term) -> tuple[bool, bool, bool]:
    is_index = any(isinstance(f.base, Symbol) and f.base.is_integer for f in term.factors)
    return term.number < 0, not term.factors, not is_index


def _as_spoken(terms: Terms) -> Terms:
    """Indices and shifts read n - j - 1, i + 1 and t - 2, not in ascending order."""
    is_linear = all(isinstance(f.base, Symbol) and f.power == 1 for t in terms for f in t.factors)
    if is_linear and all(len(term.factors) < 2 for term in terms):
        return tuple(sorted(terms, key=_turn))
    return terms[::-1] if len(terms) == 2 and terms[0].number < 0 < terms[1].number else terms
