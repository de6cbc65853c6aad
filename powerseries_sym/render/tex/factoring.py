"""Taking factors out of a sum."""

from functools import reduce

from flint import fmpq, fmpq_mpoly_ctx, fmpz
from sympy import Expr, Integer

from .written_form import Factor, Term, Terms

# FLINT cannot be interrupted, so only polynomials that factor at once are tried.
_MOST_TERMS = 300
_MOST_GENERATORS = 8
_HIGHEST_DEGREE = 80
_MOST_BITS = 2_000


def common_number(terms: Terms, clear_fractions: bool) -> fmpq:
    top = reduce(fmpz.gcd, (term.number.p for term in terms), fmpz(0))
    combine = fmpz.lcm if clear_fractions else fmpz.gcd
    return fmpq(top or 1, reduce(combine, (term.number.q for term in terms)))


def common_factors(terms: Terms, clear_fractions: bool) -> dict[object, Expr]:
    """The power of each base that all terms share, or that leaves none of them a denominator."""
    tables = [dict(term.factors) for term in terms]
    if any(len(table) < len(term.factors) for table, term in zip(tables, terms, strict=True)):
        return {}
    shared = {}
    candidates = tables if clear_fractions else tables[:1]
    for base in dict.fromkeys(base for table in candidates for base in table):
        powers = [table.get(base, Integer(0)) for table in tables]
        if all(power.is_Integer for power in powers):
            low, high = min(map(int, powers)), max(map(int, powers))
            power = Integer(low if low > 0 or clear_fractions else min(high, 0))
        else:
            power = powers[0] if len(set(powers)) == 1 else Integer(0)
        if power != 0:
            shared[base] = power
    return shared


def taken_out(terms: Terms, number: fmpq, shared: dict[object, Expr]) -> Term:
    """The sum as `number` times the shared powers times a bracket that opens with a plus."""
    rest = []
    for term in terms:
        factors = term.factors
        if shared:
            powers = dict(factors)
            powers |= {base: powers.get(base, 0) - power for base, power in shared.items()}
            factors = tuple(Factor(base, power) for base, power in powers.items() if power != 0)
        rest.append(Term(term.number / number, factors))
    sign = -1 if rest[0].number < 0 else 1
    bracket = Factor(tuple(term.scaled(sign) for term in rest))
    return Term(number * sign, (*(Factor(*item) for item in shared.items()), bracket))


def factored(terms: Terms) -> Term | None:
    """A polynomial in its bases as a product of irreducible ones, if it is not one itself."""
    bases = list(dict.fromkeys(factor.base for term in terms for factor in term.factors))
    if len(terms) > _MOST_TERMS or not 0 < len(bases) <= _MOST_GENERATORS:
        return None
    coefficients: dict[tuple[int, ...], fmpq] = {}
    for number, factors in terms:
        powers = dict(factors)
        is_polynomial = all(p.is_Integer and 0 < p.p <= _HIGHEST_DEGREE for p in powers.values())
        if not is_polynomial or len(powers) < len(factors) or number.height_bits() > _MOST_BITS:
            return None
        monomial = tuple(int(powers.get(base, 0)) for base in bases)
        coefficients[monomial] = coefficients.get(monomial, 0) + number
    number, parts = fmpq_mpoly_ctx.get(("x", len(bases))).from_dict(coefficients).factor()
    if sum(power for _, power in parts) < 2:
        return None
    brackets = []
    for part, power in parts:
        inner = tuple(
            Term(
                value, tuple(Factor(b, Integer(int(p))) for b, p in zip(bases, m, strict=True) if p)
            )
            for m, value in part.terms()
        )
        brackets.append(Factor(inner, Integer(int(power))))
    return Term(number, tuple(brackets))
