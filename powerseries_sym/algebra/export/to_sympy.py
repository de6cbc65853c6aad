"""Ring elements become ordinary sympy expressions."""

from collections.abc import Callable, Sequence
from operator import add
from typing import NamedTuple

from flint import fmpq
from sympy import Add, Expr, I, Integer, Mul, Pow, Rational, S, cos, sin

from ..element import Element
from ..product import exponent_columns
from ..time_ring import TimeRing, exp_of, sinusoid_of
from .assemble import assemble, rank_factors
from .fractions import as_pair, in_lowest_terms


class _Piece(NamedTuple):
    """One block of generators contributes this to a term."""

    coefficient: Expr
    factors: tuple[Expr, ...]
    is_plain: bool  # no factor can combine with one from another block


class Exporter:
    """With `real`, conjugate exponentials are written as cosines and sines."""

    def __init__(self, time_ring: TimeRing, real: bool) -> None:
        self._time_ring = time_ring
        self._ring = time_ring.ring
        self._real = real
        self._pieces: dict[tuple[tuple[int, ...], tuple[int, ...]], _Piece] = {}

    def __call__(self, element: Element) -> Expr:
        poly = element.numerator
        exponents = exponent_columns(poly)
        blocks = []  # for each, the pieces and which of them each term has
        for block in self._blocks(element.support):
            keys = list(zip(*(exponents[self._ring.position(g)] for g in block), strict=True))
            blocks.append(({key: self._piece(block, key) for key in sorted(set(keys))}, keys))
        ranked = rank_factors(
            f for pieces, _ in blocks for piece in pieces.values() for f in piece.factors
        )
        rank_of = {factor: rank for rank, factor in enumerate(ranked)}
        rows: list[tuple[int, ...]] = [()] * len(poly)
        scales: dict[int, Expr] = {}
        awkward: set[int] = set()  # terms that sympy must multiply out itself
        for pieces, keys in blocks:
            ranks = {key: tuple(rank_of[f] for f in p.factors) for key, p in pieces.items()}
            rows = list(map(add, rows, map(ranks.__getitem__, keys)))
            if all(p.is_plain and p.coefficient is S.One for p in pieces.values()):
                continue
            for k, piece in enumerate(pieces[key] for key in keys):
                if piece.coefficient is not S.One:
                    scales[k] = piece.coefficient * scales[k] if k in scales else piece.coefficient
                if not piece.is_plain:
                    awkward.add(k)
        fractions = in_lowest_terms(poly.coeffs(), element.denominator)
        ordered = list(map(tuple, map(sorted, rows)))
        if not scales and not awkward and len(set(ordered)) == len(ordered):
            return assemble(zip(ordered, fractions, strict=True), ranked)
        terms: dict[tuple[int, ...], tuple[int, int]] = {}
        multiplied = []
        for k, (row, fraction) in enumerate(zip(ordered, fractions, strict=True)):
            if k in scales:
                fraction = as_pair(fmpq(*fraction) * fmpq(scales[k].p, scales[k].q))
            if k in awkward:
                multiplied.append(Mul(Rational(*fraction), *(ranked[rank] for rank in row)))
            elif row in terms:
                terms[row] = as_pair(fmpq(*terms[row]) + fmpq(*fraction))
            else:
                terms[row] = fraction
        result = assemble(terms.items(), ranked)
        return Add(result, *multiplied) if multiplied else result

    def _blocks(self, support: frozenset[int]) -> list[tuple[int, ...]]:
        """The generators are grouped so that only those of one group can combine in a product."""
        blocks: dict[object, list[int]] = {}
        for generator in sorted(support):
            blocks.setdefault(self._family(generator), []).append(generator)
        return [tuple(block) for block in blocks.values()]

    def _family(self, generator: int) -> object:
        meaning = self._ring.meanings[generator]
        if generator in self._time_ring.exponentials or (self._real and meaning is I):
            return "time"
        return _base_of(meaning)

    def _piece(self, block: tuple[int, ...], exponents: tuple[int, ...]) -> _Piece:
        if (block, exponents) not in self._pieces:
            family, meaning = self._family(block[0]), self._ring.meanings[block[0]]
            if len(block) == 1 and _has_plain_powers(meaning):
                powers = (_power(meaning, power) for power in exponents if power)
                return self._pieces.setdefault((block, exponents), _Piece(S.One, (*powers,), True))
            build: Callable[[Sequence[tuple[int, int]]], Expr]
            build = self._exponential if family == "time" else self._monomial
            product = build(list(zip(block, exponents, strict=True)))
            coefficient, rest = product.as_coeff_Mul(rational=True)
            factors = () if rest is S.One else Mul.make_args(rest)
            is_plain = family == "time" or all(_base_of(f) == family for f in factors)
            self._pieces[block, exponents] = _Piece(coefficient, factors, is_plain)
        return self._pieces[block, exponents]

    def _monomial(self, powers: Sequence[tuple[int, int]]) -> Expr:
        return Mul(*(_power(self._ring.meanings[generator], power) for generator, power in powers))

    def _exponential(self, powers: Sequence[tuple[int, int]]) -> Expr:
        time_ring = self._time_ring
        factors, frequency, is_imaginary = [], S.Zero, False
        for generator, power in powers:
            if generator not in time_ring.exponentials:
                is_imaginary = bool(power)
                continue
            unit, sign = time_ring.exponentials[generator]
            if power and self._real and time_ring.units[unit].has(I):
                frequency += time_ring.units[unit] / I * (sign * power)
            elif power:
                factors.append(exp_of(time_ring.units[unit] * (sign * power), time_ring.elapsed))
        if len(factors) == 1 and frequency is S.Zero and not is_imaginary:
            return factors[0]
        # The whole sum is real, so each term may be replaced by its real part.
        is_backward = frequency.could_extract_minus_sign()
        speed = -frequency if is_backward else frequency
        monomial = sinusoid_of(sin if is_imaginary else cos, speed, time_ring.elapsed)
        product = Mul(*factors, monomial)
        return -product if is_imaginary and not is_backward else product


def _base_of(factor: Expr) -> object:
    base = factor.as_base_exp()[0]
    return "number" if base.is_Number or base is I else base


def _has_plain_powers(base: Expr) -> bool:
    """sympy has no rule for a whole power of these, but takes long to find that out."""
    return bool(base.is_Symbol) or base.func in (sin, cos)


def _power(base: Expr, exponent: int) -> Expr:
    if exponent > 1 and _has_plain_powers(base):
        return Pow(base, Integer(exponent), evaluate=False)
    return base if exponent == 1 else base**exponent
