"""Large sympy sums are built directly in sympy's canonical form.

`Add` and `Mul` search their arguments for things to combine and sort them with a slow comparison.
Here nothing can combine, and ranking the few distinct factors once gives the same order.
"""

from bisect import insort
from collections.abc import Iterable
from functools import cmp_to_key
from itertools import pairwise

from sympy import Add, Basic, Expr, FiniteSet, Mul, Rational

_canonical = cmp_to_key(Basic.compare)
_SPOT_CHECKS = 12
_ONE_ARGUMENT = FiniteSet(1)

Term = tuple[tuple[int, ...], tuple[int, int]]  # sorted ranks of factors, and a reduced fraction


def rank_factors(factors: Iterable[Expr]) -> list[Expr]:
    """The distinct factors are sorted as in a sympy product, quickly if they come nearly so."""
    return sorted(dict.fromkeys(factors), key=_canonical)


def unevaluated(function: type[Expr], argument: Expr) -> Expr:
    """Even with `evaluate=False`, sympy spends most of a call on building the set {1} anew."""
    call = Basic.__new__(function, argument)
    call.nargs = _ONE_ARGUMENT
    return call


def assemble(terms: Iterable[Term], factors: list[Expr]) -> Expr:
    """No two terms may have the same factors, and no term two factors with one base."""
    keys, others = [], []
    for ranks, (p, q) in terms:
        if len(ranks) < 2 and (not ranks or p == q or factors[ranks[0]].is_Add):
            others.append(Mul(Rational(p, q), *(factors[rank] for rank in ranks)))
        elif p == q:
            keys.append((len(ranks), 0, 1, 1, ranks))
        elif p:  # sympy orders numbers by class, before all else, and then by numerator
            kind = (-4 if p == 1 and q == 2 else -1) if q > 1 else -3 if p == -1 else -2
            keys.append((len(ranks) + 1, kind, p, q, ranks))
    keys.sort()
    fraction, factor, products = Rational.from_coprime_ints, factors.__getitem__, []
    for _, kind, p, q, ranks in keys:
        own = map(factor, ranks)
        product = Basic.__new__(Mul, fraction(p, q), *own) if kind else Basic.__new__(Mul, *own)
        product.is_commutative = True
        products.append(product)
    return _with_others(products, others)


def _with_others(products: list[Expr], others: list[Expr]) -> Expr:
    sample = products[:: len(products) // _SPOT_CHECKS + 1]
    if not all(a.compare(b) < 0 for a, b in pairwise(sample)):  # sympy has changed its order
        products.sort(key=_canonical)
    constant = [term for term in others if term.is_Rational and term]
    sums = [term for term in others if term.is_Add]
    for single in others:
        if not (single.is_Rational or single.is_Add):
            insort(products, single, key=_canonical)
    result = Add._from_args(constant + products, True)
    return Add(result, *sums) if sums else result
