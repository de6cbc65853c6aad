"""For u_t = Lu + εG(u), the term in εⁿ is stream n of Adomian's decomposition with L kept.

So samples give its values even where G, such as exp(u), has no projection that can be written.
"""

from dataclasses import replace

from sympy import Dummy, S, Symbol, Tuple, expand_mul

from ...problem.polynomial import Term, degree
from .galerkin.modes import Modes


def with_unperturbed_kept(modes: Modes, small: tuple[Symbol, ...]) -> Modes | None:
    """The modes keep L on the left. The result is None if the problem has another form."""
    zeros, scale = dict.fromkeys(small, S.Zero), Dummy()
    for coefficient, factors in (term for rate in modes.rates for term in rate):
        level = coefficient.xreplace(zeros)
        rest = coefficient - level
        is_linear = degree(factors) == 1 and factors[0][0].state < len(modes.bases)
        if level != 0 and (level.has(modes.pde.time) or not is_linear):
            return None
        if expand_mul(rest.xreplace({s: scale * s for s in small}) - scale * rest) != 0:
            return None
    if Tuple(*modes.data, *modes.functions).has(*small):
        return None
    levels = ([Term(c.xreplace(zeros), factors) for c, factors in rate] for rate in modes.rates)
    return replace(
        modes, kept=tuple(tuple(t for t in rate if t.coefficient != 0) for rate in levels)
    )
