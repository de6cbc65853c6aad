"""The residual of a series with symbolic exponents is collected by powers."""

from collections import defaultdict
from functools import partial

from sympy import Add, Expr, Pow, Symbol, expand_mul, factor, factor_terms, powsimp

from ....algebra.calculus.tidying import with_high_powers_masked
from ....closed_forms.residual import is_small

_MOST_TO_COLLECT = 3_000


def has_symbolic_power(residual: Expr, time: Symbol) -> bool:
    return any(p.base == time and not p.exp.is_Rational for p in residual.atoms(Pow))


def by_power(residual: Expr, time: Symbol) -> Expr | None:
    """sympy keeps x² x^ν apart from x^(ν+2), so the terms that should cancel would not."""
    if not is_small(residual, _MOST_TO_COLLECT):
        return None
    sizes = defaultdict(list)
    for term in Add.make_args(expand_mul(residual)):
        size, power = powsimp(factor_terms(term)).as_independent(time, as_Add=False)
        sizes[power].append(size)
    tidied = partial(with_high_powers_masked, factor)
    return Add(*(tidied(Add(*parts)) * power for power, parts in sizes.items()))
