"""Between two points no unknown can be added, so functions of the states are composed directly."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sympy import Expr, Max, Min, S, expand_mul, oo

from ...problem.compositions import linear_terms, with_compositions
from ...problem.layout import Extents, Layout
from ...problem.model import Model, names_beside
from ...problem.polynomial import Problem
from ...problem.system import System
from .branch import on_one_branch
from .conditions import points_of

_DECAY_LENGTHS = 15


class Composed(Layout):
    def written(self, model: Model) -> System:
        return on_one_branch(model.system)[0]

    def problem(self, model: Model) -> Problem:
        if model.system.singular_side:
            return _composed(model, model.system)
        return super().problem(model)

    def shifted(self, model: Model) -> Problem:
        system = model.written
        rest = tuple(expand_mul(r - k) for r, k in zip(system.rates, model.kept, strict=True))
        composed = _composed(model, replace(system, rates=rest))
        return replace(composed, kept=linear_terms(model.kept, system))

    def needed(self, model: Model) -> Sequence[Expr]:
        """The conditions fix the values that are open at the start."""
        unknowns = [func.func for func in model.unknowns.funcs]
        constants = (c for c in model.sample.constants if not c.has(*unknowns))
        return (*constants, *(end.value for end in model.system.ends))

    def extents(self, model: Model, known: Callable[[Expr], Expr]) -> Extents:
        """A half-line is followed until the slowest term has died away."""
        points = list(map(known, points_of(model.system)))
        if not (finite := [point for point in points if not point.is_infinite]):
            return {}
        rates = (abs(known(beta)) for beta in model.system.betas)
        reach = _DECAY_LENGTHS / min((r for r in rates if r.is_number and r != 0), default=S.One)
        low = Min(*finite) - reach * int(-oo in points)
        high = Max(*finite) + reach * int(oo in points)
        return {model.system.time: (low, high)}


def _composed(model: Model, system: System) -> Problem:
    return with_compositions(system, names_beside(model.request, model.state_space.states))
