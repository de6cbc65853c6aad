"""sympy numbers as balls (a midpoint and a proven radius), and balls as mpmath numbers."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import mpmath
import sympy
from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq
from mpmath.libmp import from_man_exp
from sympy import Expr, Rational

Ball: TypeAlias = Any  # arb, or acb where the value is not real
BallPoly: TypeAlias = Any  # arb_poly or acb_poly

_lock = threading.RLock()
_ELEMENTARY = (
    *(sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc),
    *(sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch),
    *(sympy.erf, sympy.erfc, sympy.erfi, sympy.gamma),
)
# On their branch cuts FLINT and sympy may take different sides.
_REAL_ONLY = (sympy.asin, sympy.acos, sympy.atan, sympy.asinh, sympy.acosh, sympy.atanh)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at `bits` of precision. FLINT's setting is global, so threads take turns."""
    with _lock, ctx.workprec(bits):
        yield


def to_ball(number: Expr) -> Ball:
    """An enclosure of `number` at the working precision; not finite if it has no value."""
    if number.is_Rational:
        return arb(fmpq(number.p, number.q))
    value = _enclose(number)
    return value.real if value.imag.is_zero() else value


def _enclose(number: Expr) -> Ball:
    if number.is_Rational:
        return acb(to_ball(number))
    if number.is_Add:
        return sum(map(_enclose, number.args))
    if number.is_Mul:
        return math.prod(map(_enclose, number.args))
    if number is sympy.I:
        return acb(0, 1)
    if number is sympy.pi:
        return acb.pi()
    if number.is_Pow:
        base, exponent = _enclose(number.base), number.exp
        return base ** (int(exponent) if exponent.is_Integer else _enclose(exponent))
    if number.func in _ELEMENTARY or number.func in _REAL_ONLY:
        value = getattr(_enclose(number.args[0]), number.func.__name__)()
        if number.func in _ELEMENTARY or value.imag.is_zero():
            return value
    return _through_evalf(number)


def _through_evalf(number: Expr) -> Ball:
    """Special functions: mpmath's value at 15 spare digits, taken as good to the last bit."""
    parts = number.evalf(ctx.dps + 15).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return acb(arb.nan())
    slack = arb(1, arb(2) ** -ctx.prec)
    return acb(*(to_ball(Rational(part)) * slack for part in parts))


def ball_poly(coefficients: list[Ball]) -> BallPoly:
    is_complex = any(isinstance(coefficient, acb) for coefficient in coefficients)
    return acb_poly(coefficients) if is_complex else arb_poly(coefficients)


def spread(radius: Ball, is_complex: bool = False) -> Ball:
    """A ball around zero that holds every number of modulus up to `radius`."""
    interval = arb(0, radius.abs_upper())
    return acb(interval, interval) if is_complex else interval


def largest(balls: list[Ball]) -> Ball:
    """An exact upper bound on the moduli; infinite if a ball is."""
    if not all(ball.is_finite() for ball in balls):
        return arb.pos_inf()
    return max((ball.abs_upper() for ball in balls), default=arb(0))


def log2(ball: Ball) -> float:
    """Roughly the base-2 logarithm of the largest modulus in `ball`, free of overflow."""
    if not ball.is_finite():
        return math.inf
    mantissa, exponent = ball.abs_upper().man_exp()
    return math.log2(int(mantissa)) + int(exponent) if mantissa else -math.inf


def to_mpmath(ball: Ball, bits: int, rounding: str = "n") -> Any:
    """The midpoint as an mpmath number of `bits` bits, whatever mpmath's own precision is."""
    if not ball.is_finite():
        return mpmath.inf

    def raw(part: Ball) -> Any:
        mantissa, exponent = part.mid().man_exp()
        return from_man_exp(int(mantissa), int(exponent), bits, rounding)

    if ball.imag.contains(0):
        return mpmath.mp.make_mpf(raw(ball.real))
    real = arb(0) if ball.real.contains(0) else ball.real
    return mpmath.mp.make_mpc((raw(real), raw(ball.imag)))


def to_rational(ball: Ball) -> Expr:
    """The midpoint, exactly."""
    if isinstance(ball, acb):
        return to_rational(ball.real) + sympy.I * to_rational(ball.imag)
    value = ball.mid().fmpq()
    return Rational(int(value.p), int(value.q))
