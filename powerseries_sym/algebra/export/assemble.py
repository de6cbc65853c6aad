"""Large sympy sums are built directly in sympy's canonical form.

`Add` and `Mul` search their arguments for things to combine and sort them with a slow comparison.
Here nothing can combine, and ranking the few distinct factors once gives the same order.
"""

from bisect import insort
from collections.abc import Iterable
from functools import cmp_to_key
from itertools import pairwise
from operator import itemgetter

from sympy import Add, Basic, Expr, Mul, Rational, S

_canonical = cmp_to_key(Basic.compare)
_SPOT_CHECKS = 12

Terms = dict[tuple[int, ...], tuple[int, int]]  # sorted ranks of the factors -> reduced fraction


def rank_factors(factors: Iterable[Expr]) -> list[Expr]:
    """The distinct factors are sorted as in a sympy product, quickly if they come nearly so."""
    return sorted(dict.fromkeys(factors), key=_canonical)


def assemble(terms: Terms, factors: list[Expr]) -> Expr:
    """No term may hold two factors with one base."""
    products: list[tuple[tuple[int, ...], Expr]] = []
    singles, distributed, constant = [], [], []
    for ranks, (p, q) in terms.items():
        if not p:
            continue
        arguments = [factors[rank] for rank in ranks]
        coefficient = Rational.from_coprime_ints(p, q)
        if not arguments:
            constant.append(coefficient)
        elif len(arguments) == 1 and arguments[0].is_Add:
            distributed.append(coefficient * arguments[0])
        elif coefficient is not S.One:
            # sympy orders numbers by class, before all else, and then by numerator.
            kind = -4 if coefficient is S.Half else -1 if q > 1 else -3 if p == -1 else -2
            product = Mul._from_args([coefficient, *arguments], True)
            products.append(((len(ranks) + 1, kind, p, q, *ranks), product))
        elif len(arguments) == 1:
            singles.append(arguments[0])
        else:
            products.append(((len(ranks), *ranks), Mul._from_args(arguments, True)))
    products.sort(key=itemgetter(0))
    ordered = [product for _, product in products]
    if not _looks_sorted(ordered):
        ordered.sort(key=_canonical)
    for single in singles:
        insort(ordered, single, key=_canonical)
    result = Add._from_args(constant + ordered, True)
    return Add(result, *distributed) if distributed else result


def _looks_sorted(terms: list[Expr]) -> bool:
    """This check guards against a sympy release that changes its order."""
    sample = terms[:: len(terms) // _SPOT_CHECKS + 1]
    return all(a.compare(b) < 0 for a, b in pairwise(sample))
