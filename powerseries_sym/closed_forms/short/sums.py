"""A short sum Σ c τ^k e^(λτ) leaves out the negligible terms, and carries a bound on the loss.

The size of a term is its largest modulus on a range of time. A sum's `norm` adds up the sizes of
its terms, and its `error` bounds its distance from the function that it stands for, on that range.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations_with_replacement, product
from operator import add, mul, sub

from flint import acb, arb, ctx
from sympy import Expr, I

from ...algebra.balls import Ball, BallPoly, ball_poly, spread, to_ball
from ...algebra.product import OutOfBudget
from ...algebra.quasi_polynomials import QuasiMonomial
from ...algebra.rates import Rate, Rates
from ...algebra.zero import is_zero

Blocks = dict[Rate, BallPoly]  # the polynomial in τ beside each exponential

# Work is counted in bytes of coefficients. These are the overheads, in the same unit.
_PER_TERM = 60
_PER_BLOCK = 300
_PER_PAIR = 30


class TooCoarse(Exception):
    """An error has grown past the ceiling, so more digits are needed from the start."""

    def __init__(self, error: arb) -> None:
        self.error = error


class ShortSum:
    def __init__(self, span: Span, blocks: Blocks, error: arb) -> None:
        self.span, self.blocks, self.error = span, blocks, error

    def __len__(self) -> int:
        return sum(map(len, self.blocks.values()))

    @cached_property
    def norms(self) -> dict[Rate, arb]:
        return {rate: _total(self.span.sizes(rate, poly)) for rate, poly in self.blocks.items()}

    @property
    def norm(self) -> arb:
        return _total(self.norms.values())

    def at(self, tau: Ball) -> Ball:
        """The ball holds the function that the sum stands for, at a τ in the range."""
        terms = (poly(tau) * (self.span.exponent(r) * tau).exp() for r, poly in self.blocks.items())
        return sum(terms, spread(self.error, is_complex=True))

    def __add__(self, other: ShortSum) -> ShortSum:
        blocks = dict(self.blocks)
        for rate, poly in other.blocks.items():
            _gather(blocks, rate, poly)
        return ShortSum(self.span, blocks, self.error + other.error)

    def __sub__(self, other: ShortSum) -> ShortSum:
        return self + other * -1

    def __mul__(self, other: ShortSum | int) -> ShortSum:
        span = self.span
        if isinstance(other, int):
            scaled = {rate: poly * other for rate, poly in self.blocks.items()}
            return ShortSum(span, scaled, self.error * abs(other))
        error = self.error * other.error
        for a, b in ((self, other), (other, self)):
            error += 0 if b.error.is_zero() else a.norm * b.error
        if min(len(self), len(other)) > 1:
            return self._long_product(other, error)
        blocks = Blocks()
        for (first, p), (second, q) in product(self.blocks.items(), other.blocks.items()):
            _gather(blocks, tuple(map(add, first, second)), p * q)
        return ShortSum(span, blocks, error)

    def _long_product(self, other: ShortSum, error: arb) -> ShortSum:
        """Two exponentials whose product is negligible are not multiplied at all."""
        span, is_square, blocks = self.span, self is other, Blocks()
        span.require_fine(error)
        span.charge(len(self.blocks) * len(other.blocks) * _PER_PAIR)
        cutoff = span.allowance(error) / (len(self.blocks) * len(other.blocks))
        mine, theirs, needed = self.norms, other.norms, []
        for a, b in combinations_with_replacement(mine, 2) if is_square else product(mine, theirs):
            copies = 2 if is_square and a != b else 1
            if (size := mine[a] * theirs[b]) < cutoff:
                error += copies * size
            else:
                needed.append((tuple(map(add, a, b)), self.blocks[a], other.blocks[b], copies))
        terms = sum(len(p) + len(q) for _, p, q, _ in needed)
        span.charge(len(needed) * _PER_BLOCK + terms * span.bytes_per_term)
        for rate, p, q, copies in needed:
            poly = p * q
            _gather(blocks, rate, poly if copies == 1 else poly + poly)
        return ShortSum(span, blocks, error).trimmed()

    def trimmed(self) -> ShortSum:
        """The negligible terms are dropped. They and the radii of the rest go into the error."""
        span, error, blocks = self.span, self.error, Blocks()
        span.charge((len(self.blocks) + 1) * _PER_BLOCK + len(self) * (_PER_TERM + ctx.prec / 8))
        cutoff = span.allowance(error) / max(len(self), 1)
        for rate, poly in self.blocks.items():
            kept = []
            for coefficient, weight in zip(poly.coeffs(), span.weights(rate, poly), strict=False):
                size = coefficient.abs_upper() * weight
                is_dropped = size < cutoff
                error += size if is_dropped else coefficient.rad() * weight
                kept.append(0 if is_dropped else coefficient.mid())
            if len(shorter := type(poly)(kept)):
                blocks[rate] = shorter
        return ShortSum(span, blocks, error.abs_upper())


class Span:
    """The sums live on the range from τ = 0 to `end`, which may be negative or infinite.

    Terms that add up to less than `floor` may be dropped at each step. An error may grow to
    `ceiling`, and the work to `limit`.
    """

    def __init__(self, rates: Rates, end: Expr, floor: arb, ceiling: arb, limit: float) -> None:
        self.rates, self.floor, self.ceiling, self.limit = rates, floor, ceiling, limit
        self.work = 0.0
        self._side = -1 if end.is_extended_negative else 1
        self.length = arb.pos_inf() if end.is_infinite else to_ball(end).abs_upper()
        self._units = list(map(to_ball, rates.units))
        is_complex = any(isinstance(unit, acb) for unit in self._units)
        self.bytes_per_term = ctx.prec / 8 * (3 if is_complex else 1)
        self._weights: dict[Rate, list[arb]] = {}
        self.zero = ShortSum(self, {}, arb(0))

    def allowance(self, error: arb) -> arb:
        """Digits that an error has spoilt already are not worth keeping."""
        return self.floor + error.abs_upper() / 8

    def charge(self, work: float) -> None:
        self.work += work
        if self.work > self.limit:
            raise OutOfBudget(self.work)

    def require_fine(self, error: arb) -> None:
        if not error < self.ceiling:
            raise TooCoarse(error)

    def exponent(self, rate: Iterable[int]) -> Ball:
        return sum((unit * k for unit, k in zip(self._units, rate, strict=True) if k), arb(0))

    def weights(self, rate: Rate, poly: BallPoly) -> list[arb]:
        """The weights bound |τ^k e^(λτ)| on the range, for at least every power in `poly`."""
        weights = self._weights.setdefault(rate, [])
        if len(weights) < len(poly):
            decay = self._decay(rate)
            weights += [self._peak(k, decay).abs_upper() for k in range(len(weights), len(poly))]
        return weights

    def sizes(self, rate: Rate, poly: BallPoly) -> list[arb]:
        return list(map(mul, (c.abs_upper() for c in poly.coeffs()), self.weights(rate, poly)))

    def _decay(self, rate: Rate) -> arb:
        return (-self._side * self.exponent(rate).real).lower()

    def _peak(self, k: int, decay: arb) -> arb:
        """s^k e^(-decay·s) rises up to s = k/decay, and then falls."""
        if k == 0 and decay >= 0:
            return arb(1)
        if decay > 0 and not k / decay > self.length:
            return (k / (decay * arb.const_e())) ** k
        return self.length**k * (-decay * self.length).exp()

    def term(self, coefficient: Ball, rate: Rate, power: int = 0) -> ShortSum:
        return ShortSum(self, {rate: ball_poly([coefficient]).left_shift(power)}, arb(0))

    def quasi_monomial(self, size: Expr, monomial: QuasiMonomial) -> ShortSum:
        amplitude, growth = to_ball(size), self.rates.rate(monomial.growth)
        if monomial.frequency == 0:
            return self.term(amplitude, growth, monomial.power)
        half = acb(0, -0.5) if monomial.sine else acb(0.5)
        turn = self.rates.rate(I * monomial.frequency)
        forward = self.term(amplitude * half, tuple(map(add, growth, turn)), monomial.power)
        backward = tuple(map(sub, growth, turn))
        return forward + self.term(amplitude * half.conjugate(), backward, monomial.power)

    def solve(self, forcing: ShortSum, rate: Rate, first: ShortSum) -> ShortSum:
        """The result solves v' = rate · v + forcing, and starts from the constant `first`.

        What the forcing lacks reaches v through Duhamel's formula, where nothing cancels.
        """
        forcing, blocks = forcing.trimmed(), Blocks()
        for own, poly in forcing.blocks.items():
            apart = tuple(map(sub, own, rate))
            gap = self.exponent(apart)
            if not any(apart) or (gap.contains(0) and is_zero(self.rates.value(apart))):
                blocks[own] = poly.integral()
                continue
            values, reciprocal = [*poly.coeffs(), 0], 1 / gap
            for k in reversed(range(len(poly))):
                values[k] = (values[k] - values[k + 1] * (k + 1)) * reciprocal
            blocks[own] = ball_poly(values[:-1])
        at_start = sum((poly[0] for poly in blocks.values()), arb(0))
        _gather(blocks, rate, ball_poly([-at_start]))
        decay, length = self._decay(rate), self.length
        kernel_norm = (1 / decay).min(length) if decay > 0 else length * self._peak(0, decay)
        free = first * self.term(arb(1), rate)
        return (ShortSum(self, blocks, forcing.error * kernel_norm) + free).trimmed()


def _gather(blocks: Blocks, rate: Rate, poly: BallPoly) -> None:
    blocks[rate] = blocks[rate] + poly if rate in blocks else poly


def _total(sizes: Iterable[arb]) -> arb:
    return sum(sizes, arb(0)).abs_upper()
