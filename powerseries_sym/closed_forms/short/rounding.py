"""A short sum becomes a sympy expression, whose coefficients have the digits that they need."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb
from sympy import Add, Expr, Float, I, Mul, S, cos, exp, sin

from ...algebra.balls import Ball, log2, to_ball, to_mpmath
from .sums import ShortSum

# Rounding gets a small part of the tolerance, which leaves room for sympy's own float arithmetic.
_ROUNDING_SHARE = 1_000
_FEWEST_DIGITS = 3


class _Term(NamedTuple):
    coefficient: arb
    weight: arb  # a bound on the product of the factors
    factors: tuple[Expr, ...]

    @property
    def size(self) -> arb:
        return (self.coefficient * self.weight).abs_upper()


def rounded(value: ShortSum, tolerance: arb, time: Expr, start: Expr, is_real: bool) -> Expr:
    """The expression is within `tolerance` of what `value` stands for."""
    terms = sorted(_terms(value, time, start, is_real), key=lambda term: term.size)
    rounding = tolerance / _ROUNDING_SHARE
    spare = tolerance - rounding - value.error
    spare -= sum(term.coefficient.rad() * term.weight for term in terms)
    assert spare > 0, "the run leaves most of the tolerance unspent"
    written = []
    each = log2(rounding / max(len(terms), 1)) - 1
    for term in terms:
        if term.size < spare:
            spare -= term.size
            continue
        # d digits, as a binary number or as printed, are off by under 10^(1-d) of the size.
        digits = max(math.ceil((log2(term.size) - each) * math.log10(2)) + 1, _FEWEST_DIGITS)
        number = Float(to_mpmath(term.coefficient.mid(), 4 * digits + 16), digits)
        written.append(Mul(number, *term.factors))
    return Add(*written)


def _terms(value: ShortSum, time: Expr, start: Expr, is_real: bool) -> Iterator[_Term]:
    """A real function is at least as near to the real part of a sum as to the sum itself."""
    span, tau = value.span, time - start
    coefficients: dict[tuple[Expr, Expr, int], Ball] = defaultdict(arb)
    weights: dict[tuple[Expr, Expr, int], arb] = {}
    for rate, poly in value.blocks.items():
        exponent = span.rates.value(rate)
        growth, frequency = exponent.as_real_imag() if is_real else (exponent, S.Zero)
        if is_flipped := frequency.could_extract_minus_sign():
            frequency = -frequency
        for k, (ball, weight) in enumerate(
            zip(poly.coeffs(), span.weights(rate, poly), strict=False)
        ):
            coefficients[growth, frequency, k] += ball.conjugate() if is_flipped else ball
            weights[growth, frequency, k] = weight
    slope, level = (S.Zero, S.Zero, 1), (S.Zero, S.Zero, 0)
    if slope in weights:  # sympy would multiply c (t - start) out, with the few digits of c
        coefficients[level] -= coefficients[slope] * to_ball(start)
        weights[level], weights[slope] = arb(1), weights[slope] + abs(to_ball(start))
    for key, ball in coefficients.items():
        growth, frequency, k = key
        shape = (time if key == slope else tau**k, exp(growth * tau))
        yield _Term(ball.real, weights[key], (*shape, cos(frequency * tau)))
        if not is_real:
            yield _Term(ball.imag, weights[key], (*shape, I))
        elif frequency != 0:
            yield _Term(-ball.imag, weights[key], (*shape, sin(frequency * tau)))
