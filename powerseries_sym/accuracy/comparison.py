"""The solution itself at many points, to compare partial sums with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sympy import Expr

from ..derivation.passes import prepare
from ..errors import ConvergenceError
from ..points.grid import Array, Grid
from ..problem.model import Model
from ..reference.local_series import affordable_terms, damping
from ..reference.true_solution import QUICK, states_on_grid
from ..schemes.registry import PAIRS, TAYLOR
from ..schemes.scheme import Scheme
from ..values.tabulation import in_floats

_SETTLED = 1e-4  # of the solution's size
_WORK = 2e5


def solution_on_grid(
    model: Model, grid: Grid, outputs: Sequence[int], order: int
) -> tuple[Array, ConvergenceError | None]:
    """By output and point, NaN where it is out of reach; and what stopped an integration.

    An ODE is integrated. For a PDE it is a sum of well over `order` streams, where that settles.
    """
    with np.errstate(all="ignore"):
        if not model.is_chain and not model.problem.is_ode:
            return _settled_sum(model, grid, outputs, order), None
        values, failure = states_on_grid(model, grid, model.states_of(outputs), QUICK)
        if model.modes:
            modal = zip(outputs, model.modes.assemble(outputs, values, grid), strict=True)
            values = np.array([total + grid(model.modes.lifts[k]) for k, total in modal])
        return values, failure


def _settled_sum(model: Model, grid: Grid, outputs: Sequence[int], order: int) -> Array:
    problem = model.problem
    terms = min(affordable_terms(problem, _WORK), 400)
    betas = {damping(problem, grid.point(0))}
    betas |= set(problem.betas) if problem.is_semigroup else set()
    attempts: list[tuple[Scheme, Expr, int]] = [(TAYLOR, beta, terms) for beta in betas]
    # A divergent series may still settle for a while, and `pairs` reaches past the radius.
    attempts += [(TAYLOR, min(betas, key=str), count) for count in (24, 12) if count < terms]
    if problem.degree > 1:
        attempts.append((PAIRS, min(betas, key=str), min(order + 6, terms)))
    found = []
    for scheme, beta, last in attempts:
        rival = prepare(replace(model.request, scheme=scheme.name, beta=beta))
        spans = [range(last - 1), range(last - 1, last), range(last, last + 1)]
        sums = in_floats(rival, grid, spans, outputs, _SETTLED / 100)
        found.append((sums.sum(0), np.nan_to_num(np.abs(sums[1:]).max((0, 1)), nan=np.inf)))
    best = np.argmin([rest for _, rest in found], axis=0)
    values = np.choose(best, [total for total, _ in found])
    rest = np.choose(best, [rest for _, rest in found])
    is_sane = rest <= _SETTLED * np.abs(values).max(0)
    size = np.abs(values[:, is_sane]).max(initial=0)
    return np.where(rest <= _SETTLED * size, values, np.nan)
