"""A power series cannot see kinks and jumps, and follows the smooth branch between them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import sympy
from sympy import Abs, Add, Basic, Dummy, Expr, Mul, Piecewise, S, Symbol, Tuple, default_sort_key
from sympy.core.function import AppliedUndef

from ..errors import UnsupportedError, brief
from .system import System

_KINKED = (
    *(Abs, sympy.sign, sympy.Heaviside, sympy.DiracDelta, Piecewise, sympy.SingularityFunction),
    *(sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod),
)
NOT_ANALYTIC = (*_KINKED, sympy.conjugate, sympy.re, sympy.im, sympy.arg)


class Barrier(sympy.Function):  # type: ignore[misc]
    """A barrier is zero until an argument meets a kink or jump. No restart leads past it."""


class Watched(sympy.Function):  # type: ignore[misc]
    """Watched(t, y(t), *terms) is zero. Its terms become added unknowns, whose cuts are watched.

    It drops out of a rate as soon as a symbol or a value is put in for t or for the state y(t).
    """

    @classmethod
    def eval(cls, time: Expr, state: Expr, *terms: Expr) -> Expr | None:
        is_moving = time.is_Symbol and isinstance(state, AppliedUndef) and time in state.args
        return None if is_moving else S.Zero


def kinks(expr: Expr | Tuple, variables: set[Symbol]) -> list[Expr]:
    if not expr.has(*_KINKED):
        return []
    expr = expr.replace(_is_squared_modulus, lambda power: power.base.args[0] ** power.exp)
    found = (part for part in expr.atoms(*_KINKED) if part.free_symbols & variables)
    return sorted(found, key=default_sort_key)


def kinks_in_space(system: System) -> list[Expr]:
    return kinks(Tuple(*system.initial, *system.rates), set(system.space)) if system.space else []


def with_real(expr: Expr, variables: Iterable[Symbol]) -> tuple[Expr, dict[Expr, Symbol]]:
    """Real stand-ins replace the variables, and the dict leads back."""
    real = {variable: Dummy(real=True) for variable in variables if not variable.is_real}
    return expr.xreplace(real), {stand_in: variable for variable, stand_in in real.items()}


def conjugated(expr: Expr, variables: Iterable[Symbol]) -> Expr:
    """The conjugate is taken with the variables real."""
    real, back = with_real(expr, variables)
    return sympy.conjugate(real).xreplace(back)


def _is_squared_modulus(expr: Basic) -> bool:
    return bool(expr.is_Pow and expr.base.func is Abs and expr.exp.is_even and expr.exp.is_positive)


class Smoothing(ABC):
    """What is not analytic in time is written through conjugates and steady signs and floors.

    Each is asked for with the kinked `term` of the user's that it comes from.
    """

    def __init__(self, time: Symbol) -> None:
        self.time = time
        self.is_behind_barrier = False

    @abstractmethod
    def sign(self, expr: Expr, term: Expr) -> Expr: ...

    @abstractmethod
    def floor(self, expr: Expr, term: Expr) -> Expr: ...

    @abstractmethod
    def is_complex(self, expr: Expr) -> bool:
        """A complex expression moves in the plane, and so has a modulus but no sign."""

    def conjugate(self, expr: Expr) -> Expr:
        return sympy.conjugate(expr, evaluate=False)

    def __call__(self, expr: Expr) -> Expr:
        if not expr.has(*NOT_ANALYTIC, Barrier) or self.time not in expr.free_symbols:
            return expr
        if expr.func in (Barrier, sympy.DiracDelta):
            return self._barrier(expr)
        if expr.is_Piecewise:
            return self._piecewise(expr)
        if expr.func is sympy.SingularityFunction:
            if (written := expr.rewrite(sympy.Heaviside)) == expr:
                raise UnsupportedError(
                    f"The order of {brief(expr)} may be negative. Give it a number, or write the "
                    "term with Heaviside."
                )
            return self(written)
        if expr.is_Pow and expr.base.func is Abs and self.time in expr.base.free_symbols:
            inner = self(expr.base.args[0])
            if _is_squared_modulus(expr) or self.is_complex(inner):
                return (inner * self.conjugate(inner)) ** (self(expr.exp) / 2)
        arguments = [self(argument) for argument in expr.args]
        if expr.func in NOT_ANALYTIC and self.time in Tuple(*arguments).free_symbols:
            return self._branch(expr, arguments)
        return expr.func(*arguments)

    def _branch(self, term: Expr, arguments: list[Expr]) -> Expr:
        z = arguments[0]
        match term.func:
            case sympy.Abs | sympy.sign if self.is_complex(z):
                modulus = sympy.sqrt(z * self.conjugate(z))
                return modulus if term.func is Abs else z / modulus
            case sympy.Abs:
                return self.sign(z, term) * z
            case sympy.sign:
                return self.sign(z, term)
            case sympy.Heaviside:
                return self._step(z, term)
            case sympy.Max | sympy.Min:
                for other in arguments[1:]:
                    excess = other - z if term.func is sympy.Max else z - other
                    z += self._step(excess, term) * (other - z)
                return z
            case sympy.floor:
                return self.floor(z, term)
            case sympy.ceiling:
                return -self.floor(-z, term)
            case sympy.frac | sympy.Mod:
                period = arguments[1] if term.func is sympy.Mod else S.One
                return z - period * self.floor(z / period, term)
            case sympy.conjugate:
                return self.conjugate(z)
        real = (z + self.conjugate(z)) / 2
        imaginary = (z - self.conjugate(z)) / (2 * S.ImaginaryUnit)
        if term.func is sympy.arg:
            return 2 * sympy.atan(imaginary / (sympy.sqrt(z * self.conjugate(z)) + real))
        return real if term.func is sympy.re else imaginary

    def _step(self, expr: Expr, term: Expr) -> Expr:
        if self.time not in expr.free_symbols:
            return sympy.Heaviside(expr)
        return (1 + self.sign(expr, term)) / 2

    def _barrier(self, term: Expr) -> Expr:
        before, self.is_behind_barrier = self.is_behind_barrier, True
        if term.func is Barrier:
            for argument in term.args:
                self(argument)
        else:
            self.sign(self(term.args[0]), term)
        self.is_behind_barrier = before
        return S.Zero

    def _piecewise(self, term: Expr) -> Expr:
        """Pieces that do not apply are never looked at, for they may be singular here."""
        parts, left_over = [], S.One
        for value, condition in term.args:
            holds = self._indicator(condition, term)
            if holds != 0:
                parts.append(left_over * holds * self(value))
            left_over *= 1 - holds
            if left_over == 0:
                return Add(*parts)
        # The conditions may cover every case without ending in True; where not, there is no value.
        if left_over.is_number:
            raise UnsupportedError(
                f"No piece of {brief(term)} applies here. End it with a piece for True."
            )
        return Add(*parts) * Piecewise((1, sympy.Eq(left_over, 0)))

    def _indicator(self, condition: Basic, term: Expr) -> Expr:
        if self.time not in condition.free_symbols:
            return Piecewise((1, condition), (0, True))
        if condition.is_Relational:
            gap = self(condition.lhs - condition.rhs)
            if self.time not in gap.free_symbols:
                return self._indicator(condition.func(gap, 0), term)
            above = self._step(gap, term)
            by_relation = {"==": S.Zero, "!=": S.One, ">": above, ">=": above}
            return by_relation.get(condition.rel_op, 1 - above)
        if not isinstance(condition, sympy.And | sympy.Or):
            plain = sympy.to_nnf(condition)
            if plain == condition:
                raise UnsupportedError(
                    f"The condition {brief(condition)} is not handled. Write it with inequalities."
                )
            return self._indicator(plain, term)
        parts = [self._indicator(part, term) for part in condition.args]
        if isinstance(condition, sympy.And):
            return Mul(*parts)
        return 1 - Mul(*(1 - part for part in parts))
