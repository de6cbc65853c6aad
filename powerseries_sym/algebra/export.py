"""Ring elements as ordinary sympy expressions."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq
from sympy import Add, Expr, I, Mul, S, cos, exp, sin

from ..progress import report
from .assemble import Terms, assemble, rank_factors
from .clock import Clock
from .element import Element


class _Piece(NamedTuple):
    """What one block of generators contributes to a term."""

    coefficient: Expr
    factors: tuple[Expr, ...]
    is_plain: bool  # no factor can combine with one from another block


class Exporter:
    """With `real`, conjugate exponentials are written as cosines and sines."""

    def __init__(self, clock: Clock, real: bool) -> None:
        self._clock = clock
        self._ring = clock.ring
        self._real = real
        self._pieces: dict[tuple[tuple[int, ...], tuple[int, ...]], _Piece] = {}

    def __call__(self, element: Element) -> Expr:
        poly = element.numerator
        monomials = poly.monoms()
        rows: list[list[_Piece]] = [[] for _ in monomials]
        factors: set[Expr] = set()
        for block in self._blocks(element.support):
            positions = [self._ring.position(generator) for generator in block]
            columns = [[int(monomial[p]) for monomial in monomials] for p in positions]
            keys = list(zip(*columns, strict=True))
            pieces = {key: self._piece(block, key) for key in set(keys) if any(key)}
            factors.update(factor for piece in pieces.values() for factor in piece.factors)
            for row, key in zip(rows, keys, strict=True):
                if key in pieces:
                    row.append(pieces[key])
        ranked = rank_factors(factors)
        rank_of = {factor: rank for rank, factor in enumerate(ranked)}
        terms: Terms = {}
        awkward = []
        for count, (row, numerator) in enumerate(zip(rows, poly.coeffs(), strict=True)):
            if count % 256 == 0:
                report()
            value = fmpq(numerator, element.denominator)
            for piece in row:
                if piece.coefficient is not S.One:
                    value *= fmpq(piece.coefficient.p, piece.coefficient.q)
            if all(piece.is_plain for piece in row):
                ranks = tuple(sorted([rank_of[f] for piece in row for f in piece.factors]))
                terms[ranks] = terms[ranks] + value if ranks in terms else value
            else:
                coefficient = S(int(value.p)) / int(value.q)
                awkward.append(Mul(coefficient, *(f for piece in row for f in piece.factors)))
        result = assemble(terms, ranked)
        return Add(result, *awkward) if awkward else result

    def _blocks(self, support: frozenset[int]) -> list[tuple[int, ...]]:
        """The generators, grouped so that only those of one group can combine in a product."""
        blocks: dict[object, list[int]] = {}
        for generator in sorted(support):
            blocks.setdefault(self._family(generator), []).append(generator)
        return [tuple(block) for block in blocks.values()]

    def _family(self, generator: int) -> object:
        meaning = self._ring.meanings[generator]
        if generator in self._clock.exponentials or (self._real and meaning is I):
            return "time"
        return _base_of(meaning)

    def _piece(self, block: tuple[int, ...], exponents: tuple[int, ...]) -> _Piece:
        if (block, exponents) not in self._pieces:
            family = self._family(block[0])
            build: Callable[[Sequence[tuple[int, int]]], Expr]
            build = self._exponential if family == "time" else self._monomial
            product = build(list(zip(block, exponents, strict=True)))
            coefficient, rest = product.as_coeff_Mul(rational=True)
            factors = () if rest is S.One else Mul.make_args(rest)
            is_plain = family == "time" or all(_base_of(f) == family for f in factors)
            self._pieces[block, exponents] = _Piece(coefficient, factors, is_plain)
        return self._pieces[block, exponents]

    def _monomial(self, powers: Sequence[tuple[int, int]]) -> Expr:
        return Mul(*(self._ring.meanings[generator] ** power for generator, power in powers))

    def _exponential(self, powers: Sequence[tuple[int, int]]) -> Expr:
        clock = self._clock
        factors, frequency, is_imaginary = [], S.Zero, False
        for generator, power in powers:
            if generator not in clock.exponentials:
                is_imaginary = bool(power)
                continue
            unit, sign = clock.exponentials[generator]
            rate = clock.units[unit] * (sign * power)
            if self._real and rate.has(I):
                frequency += rate / I
            elif power:
                factors.append(exp(rate * clock.elapsed))
        # The whole sum is real, so each term may be replaced by its real part.
        angle = frequency * clock.elapsed
        return Mul(*factors, -sin(angle) if is_imaginary else cos(angle))


def _base_of(factor: Expr) -> object:
    base = factor.as_base_exp()[0]
    return "number" if base.is_Number or base is I else base
