"""Each small parameter ε is replaced by δε, with one formal parameter δ.

Stream n is then the coefficient of δⁿ, which is the part of total degree n.
"""

from collections.abc import Sequence

from sympy import Abs, Add, Dummy, Expr, Function, Heaviside, Mul, Pow, S, Symbol, Tuple, log, sign

from ...algebra.zero import is_zero
from ...errors import UnsupportedError, brief
from ...problem.compositions import through_conjugates
from ...problem.reading.exact_input import is_infinite
from ...problem.smoothness import NOT_ANALYTIC, conjugated, kinks
from ...schemes.spaces.expansion import PARAMETER, Expansion, Symbolic
from ...schemes.spaces.space import Value
from .hierarchy import Row

_HIGHEST_POLE = 12
_BY_SIGN = (Abs, sign, Heaviside)
_Z = Dummy()


class SingularPerturbation(UnsupportedError):
    """A rate has a pole where the small parameters vanish."""


class Grading:
    """A symbol stands for each of `forms`, and another for each of `quotients` divided by δ."""

    def __init__(self, small: tuple[Symbol, ...], forms: dict[Expr, Dummy]) -> None:
        self.small, self.forms = small, forms
        self.quotients: dict[Symbol, Expr] = {}
        self.series: dict[Symbol, Value] = {}  # the terms of each symbol that stands for a series

    def part(self, expr: Expr, n: int = 0) -> Expr:
        """Degrees are counted in the parameters and the `series`, and not in the unknowns."""
        if expr.free_symbols.isdisjoint((PARAMETER, *self.quotients, *self.series)):
            return S.Zero if n else expr
        return Expansion(self.series, Symbolic(), self.quotients)(expr, n)

    def along(self, rows: Sequence[Row]) -> Expansion:
        """The `rows` hold streams 0, 1, ... of each form, and the later ones count as zero."""
        series = {symbol: [row[symbol] for row in rows] for symbol in rows[0]}
        return Expansion(series, Symbolic(), self.quotients)

    def linearised(self, expr: Expr, first: Row, change: Row) -> Expr:
        """The part of degree 0 is differentiated at `first`, in the direction of `change`."""
        zeroth = self.part(expr)
        return Add(*(zeroth.diff(symbol).xreplace(first) * change[symbol] for symbol in change))

    def leading(self, expr: Expr) -> tuple[Expr, int]:
        """A graded expression is a series with a first term, times δ to its valuation."""
        regular, valuation = self._laurent(expr)
        while valuation < _HIGHEST_POLE and is_zero(self.part(regular)):
            regular, valuation = self._divided(regular), valuation + 1
        return regular, valuation

    def in_parameter(self, expr: Expr) -> Expr:
        """The quotients are written out."""
        for symbol, whole in reversed(self.quotients.items()):
            expr = expr.xreplace({symbol: whole / PARAMETER})
        return expr

    def in_states(self, expr: Expr) -> Expr:
        return expr.xreplace({symbol: form for form, symbol in self.forms.items()})

    def graded(self, expr: Expr, is_rate: bool = False) -> Expr:
        """The formal parameter is put in, and what has no power series in it is refused."""
        small = self.small
        if expr.has(*NOT_ANALYTIC):
            expr = expr.replace(lambda part: part.func in _BY_SIGN, self._on_its_side)
        if rough := kinks(expr, set(small)):
            raise self._not_analytic(rough[0])
        expr = through_conjugates(expr, small)
        graded = self.without_poles(expr.xreplace({symbol: PARAMETER * symbol for symbol in small}))
        if graded is not None:
            return graded
        if not is_rate:
            raise self._not_analytic(expr)
        raise SingularPerturbation(
            f"The perturbation in {brief(small[0])} is singular: at {brief(small[0])} = 0 the "
            "equation loses its top derivative, or a term of it is infinite. Regular perturbation "
            "series cannot follow such a boundary layer. For a linear equation of second order, "
            "give uniform=True; else leave out small, and try keep=True."
        )

    def _on_its_side(self, kinked: Expr) -> Expr:
        """|1 + ε| is 1 + ε while ε is small."""
        small, inner = self.small, kinked.args[0]
        if not inner.has(*small):
            return kinked
        level = inner.xreplace(dict.fromkeys(small, S.Zero))
        if level.is_nonzero is not True or conjugated(inner, small) != inner:
            return kinked
        return sign(level) * inner if kinked.func is Abs else kinked.func(level)

    def without_poles(self, expr: Expr) -> Expr | None:
        """Removable poles are divided out. None means that a pole remains."""
        regular, valuation = self._laurent(expr)
        while valuation < 0:
            if not is_zero(self.part(regular)):
                return None
            regular, valuation = self._divided(regular), valuation + 1
        return regular * PARAMETER**valuation

    def _divided(self, expr: Expr) -> Expr:
        if not (quotient := expr / PARAMETER).has(PARAMETER):
            return quotient
        self.quotients[symbol := Dummy()] = expr
        return symbol

    def _laurent(self, expr: Expr) -> tuple[Expr, int]:
        """An expression is an analytic factor times a power of the parameter."""
        if not expr.has(PARAMETER) or expr.is_polynomial(PARAMETER):
            return expr, 0
        if expr.is_Add or expr.is_Mul:
            parts = list(map(self._laurent, expr.args))
            if expr.is_Mul:
                return Mul(*(part for part, _ in parts)), sum(power for _, power in parts)
            lowest = min(power for _, power in parts)
            return Add(*(part * PARAMETER ** (power - lowest) for part, power in parts)), lowest
        if expr.is_Pow and expr.exp.is_Integer:
            base, power = self._laurent(expr.base)
            while expr.exp < 0 and power < _HIGHEST_POLE and is_zero(self.part(base)):
                base, power = self._divided(base), power + 1
            return base**expr.exp, power * int(expr.exp)
        if not isinstance(expr, Function | Pow):
            return expr, 0
        arguments = [self.without_poles(a) if isinstance(a, Expr) else a for a in expr.args]
        if None in arguments:
            raise self._not_analytic(expr)
        whole = expr.func(*arguments)
        is_root = (expr.is_Pow or expr.func is log) and is_zero(self.part(arguments[0]))
        # A slope in each argument: asin(1 - ε⁴) has none, though its own slope in ε is zero.
        slopes = (
            expr.func(*arguments[:k], _Z, *arguments[k + 1 :]).diff(_Z).subs(_Z, argument)
            for k, argument in enumerate(arguments)
            if isinstance(argument, Expr) and argument.has(PARAMETER)
        )
        if is_root or is_infinite(Tuple(*map(self.part, (whole, *slopes)))):
            raise self._not_analytic(expr)
        return whole, 0

    def written(self, expr: Expr) -> Expr:
        """A message shows the expression without its grading."""
        return self.in_states(self.in_parameter(expr).xreplace({PARAMETER: S.One}))

    def _not_analytic(self, expr: Expr) -> UnsupportedError:
        return UnsupportedError(
            f"{brief(self.written(expr))} has no power series in "
            f"{brief(list(self.small))} at "
            "zero. Give that part a symbol of its own, and name the new symbol in small."
        )
