"""Where no ODE system gives the solution, a long sum of its series stands in for it."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, starmap

import numpy as np
from sympy import Expr

from ..algebra.balls import largest, precision
from ..numerics.local_series import damping
from ..numerics.ode.domain import Singularity, watched_states
from ..numerics.points.grid import Grid, to_float
from ..numerics.points.point import Point
from ..numerics.stream_values.tabulation import in_floats
from ..problem.model import Model
from ..schemes.registry import PAIRS, TAYLOR
from ..schemes.scheme import Scheme
from .estimate import least_terms, most_terms, surveyed
from .sampled_solution import Solution

_SETTLED = 1e-4  # of the solution's size
_EXACT = 1e-13  # no further sum is tried where one has settled so well
_WORK = 2e5
_TELLING = 64  # so many terms show how their ratio goes on
_FEW_POINTS = 4  # these can afford balls, which cancellation does not stop


def from_series(model: Model, grid: Grid, outputs: Sequence[int], order: int) -> Solution:
    """The solution is taken as a sum of well over `order` streams, if that settles."""
    if grid.size > _FEW_POINTS:
        return _settled_sum(model.reference.completed(grid), grid, outputs, order)
    columns = [_series_at(model, grid.point(k), outputs) for k in range(grid.size)]
    values, failures, blurs, _ = zip(*columns, strict=True)
    return Solution(np.array(values).T, next(filter(None, failures), None), np.array(blurs))


def _series_at(model: Model, point: Point, outputs: Sequence[int]) -> Solution:
    problem = model.problem
    most = most_terms(model, _WORK * (12 if problem.degree == 1 else 1.5))
    count = min(least_terms(model), most)
    while True:
        with precision(64 + 8 * count):
            try:
                found = surveyed(model, point, outputs, count)
            except Singularity as failure:
                return Solution(np.full(len(outputs), np.inf), failure)
            sums, rest = found.sums()
            is_unreached = bool(problem.indices) and found.ratio == 0 and count < min(most, 256)
            first_terms = largest([term for row in found.terms for term in row[:3]])
            if rest <= _SETTLED * max(largest(sums), first_terms / 100) and not is_unreached:
                values = np.array(list(map(to_float, sums)))
                return Solution(np.where(np.isfinite(values), values, np.nan), None, float(rest))
        is_past_radius = count >= _TELLING and not found.may_converge(math.log2(most / count))
        if count == most or ((found.diverges_everywhere or is_past_radius) and not problem.indices):
            return Solution(np.full(len(outputs), np.nan))
        count = min(2 * count, most)


def _attempts(model: Model, grid: Grid, order: int) -> Iterator[tuple[Scheme, Expr, int]]:
    """Short sums come first if they are far cheaper. A divergent series may settle for a while."""
    problem, terms = model.problem, min(most_terms(model, _WORK), 400)
    betas = [damping(problem, grid.point(0)), *(problem.betas if problem.is_semigroup else ())]
    cheap = [n for n in (24, 64) if n >= least_terms(model) and problem.degree * n < terms]
    for count in dict.fromkeys([*cheap, terms, min(24, terms), min(12, terms)]):
        yield from ((TAYLOR, beta, count) for beta in dict.fromkeys(betas))
    if problem.degree > 1 and not model.is_cut:  # these streams reach past the radius
        yield PAIRS, betas[0], min(order + 6, terms)


def _settled_sum(model: Model, grid: Grid, outputs: Sequence[int], order: int) -> Solution:
    """Each point takes the sum whose last streams are the smallest there."""
    states = [*outputs, *([] if model.is_cut else watched_states(model.problem))]
    best, rest = np.full((len(states), grid.size), np.nan), np.full(grid.size, np.inf)
    for scheme, beta, last in _attempts(model, grid, order):
        rival = model.variant(scheme=scheme.name, beta=beta, keep=False, small=()).deepened(last)
        spans = list(starmap(range, pairwise([0, last // 2, last - 1, last, last + 1])))
        sums = in_floats(rival, grid, spans, states, _SETTLED / 100)
        later, *ends = np.abs(sums[1:, : len(outputs)]).max(1)
        own = np.where(np.maximum(*ends) == 0, later, np.maximum(*ends))  # zeros may be underflow
        best, rest = np.where(own < rest, sums.sum(0), best), np.fmin(own, rest)
        values, margins = np.split(best, [len(outputs)])
        size = np.abs(values[:, rest <= _SETTLED * np.abs(values).max(0)]).max(initial=0)
        if (rest < _EXACT * size).all():
            break
    values = np.where(((margins.real < 0) & (margins.imag == 0)).any(0), np.inf, values)
    return Solution(np.where(rest <= _SETTLED * size, values, np.nan), None, rest)
