"""Euler's form of a problem is P(θ) z = a polynomial rest, with θ = τ d/dτ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from sympy import Dummy, Expr, I, ImmutableMatrix, S, Symbol, factor, re

from ....algebra.calculus.roots import imaginary_part
from ....algebra.calculus.tidying import with_high_powers_masked
from ....problem.polynomial import Problem

THETA, TAU = Dummy("theta"), Dummy("tau", positive=True)


class Power(NamedTuple):
    """A power is τ^(family + whole) log(τ)^logs.

    Exponents that differ by integers share a family.
    """

    family: Expr = S.Zero
    whole: int = 0
    logs: int = 0

    @property
    def exponent(self) -> Expr:
        return self.family + self.whole

    @property
    def is_plain(self) -> bool:
        """A plain power is a whole one, of either sign."""
        return self.family is S.Zero and not self.logs

    def times(self, other: "Power") -> "Power":
        family, carry = self.family, 0
        if other.family is not S.Zero:
            family, carry, _ = _sum_of(family, other.family)
        return Power(family, self.whole + other.whole + carry, self.logs + other.logs)


@lru_cache(maxsize=1024)
def power_of(exponent: Expr | int, logs: int = 0) -> Power:
    number, rest = S(exponent).expand().as_coeff_Add(rational=True)
    whole = number.p // number.q
    return Power(rest + (number - whole), whole, logs)


@lru_cache(maxsize=4096)
def _sum_of(first: Expr, second: Expr) -> Power:
    return power_of(first + second)


def real_part(exponent: Expr) -> Expr:
    """Symbols count as real."""
    if not exponent.has(I):
        return exponent if exponent.is_extended_real or not exponent.is_number else re(exponent)
    return exponent.xreplace({I: S.Zero}) if imaginary_part(exponent) != 0 else re(exponent)


def factored(expr: Expr) -> Expr:
    return with_high_powers_masked(factor, expr)


class OperatorEntry(NamedTuple):
    row: int
    column: int
    coefficients: tuple[Expr, ...]  # of 1, θ, θ², ...


class Block(NamedTuple):
    """P couples these states both ways. Its inverse on them is adjugate / (lead Π (θ - root))."""

    states: tuple[int, ...]
    adjugate: tuple[OperatorEntry, ...]
    determinant: tuple[Expr, ...]  # its coefficients of 1, θ, θ², ...
    roots: tuple[Expr, ...]  # with repeats
    couplings: tuple[OperatorEntry, ...]  # the entries of P in the columns of earlier blocks

    @property
    def lead(self) -> Expr:
        return self.determinant[-1]


class Seed(NamedTuple):
    """A series grows from this term of a solution of P(θ) z = 0."""

    state: int
    power: Power
    coefficient: Expr


@dataclass(frozen=True, eq=False)
class EulerForm:
    """State k is Σ coefficients[k][j] τ^exponents[k][j] + τ^scale(k) z_k.

    A z_k that follows such first terms vanishes at the start; the unknown of a linear equation has
    none. The user's unknowns come first, and added ones follow.
    """

    problem: Problem  # the rest, with constant coefficients; a jet's order counts θ
    multipliers: tuple[tuple[Power, ...], ...]  # what multiplies each term of the rest
    operator: ImmutableMatrix  # P, in THETA
    blocks: tuple[Block, ...]  # each needs only those before it
    coefficients: tuple[tuple[Expr, ...], ...]
    exponents: tuple[tuple[Expr, ...], ...]  # rational
    shifts: tuple[int, ...]
    seeds: tuple[Seed, ...]
    constants: tuple[Symbol, ...]  # C1, C2, ...
    positives: tuple[Expr, ...]  # exponents whose real parts are taken to be positive
    has_data: bool
    is_formal: bool  # the point is irregular, so the series may diverge
    is_one_sided: bool  # a root or logarithm was split in a way that holds only for τ > 0
    side: int  # -1 if such a one is real only for τ < 0
    may_cross_cut: bool  # a root would hold for τ < 0 too, if its argument were known to be real
    margins: tuple[Expr, ...]  # the series follows its branch of each kink while these are > 0
    missing_constants: int  # a family without conditions has so many fewer than the order
    passed_over: tuple[str, ...] = ()  # first values from which other series may start
    step: Expr = S.One  # under `taylor`, the power of τ rises by so much in each stream
    to_order: Callable[[int], "EulerForm"] | None = None  # with chains of derivatives long enough
    mirrored: Callable[[], "EulerForm"] | None = None  # in -τ, if it `may_cross_cut`

    def scale(self, state: int) -> Expr:
        """τ to this power multiplies z."""
        return self.exponents[state][-1] if self.coefficients[state] else S(self.shifts[state])

    def first_terms(self, state: int) -> list[tuple[Power, Expr]]:
        return list(
            zip(map(power_of, self.exponents[state]), self.coefficients[state], strict=True)
        )

    @property
    def is_linear(self) -> bool:
        return not self.coefficients[0]

    @property
    def begins_as_tried(self) -> bool:
        """A leading power other than 0 must have a coefficient other than 0."""
        return bool(self.exponents[0][0] == 0 or self.coefficients[0][0] != 0)

    @property
    def powers(self) -> list[Power]:
        """Every term of the series is a product of these, but for new logarithms."""
        multipliers = (multiplier for row in self.multipliers for multiplier in row)
        return [
            *(seed.power for seed in self.seeds),
            *multipliers,
            *(power_of(e) for row in self.exponents for k, e in enumerate(row) if e != k),
        ]

    @property
    def is_sparse(self) -> bool:
        """In a sparse series the number of terms in a stream stays bounded."""
        is_plain = all(multiplier.is_plain for row in self.multipliers for multiplier in row)
        return is_plain and (self.is_linear or not self.seeds) and not self.problem.cut

    @property
    def roots(self) -> list[Expr]:
        return [root for block in self.blocks for root in block.roots]
