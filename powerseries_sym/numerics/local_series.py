"""The ratio test on u = Σ uₙ τⁿ at a point shows where a PDE's or lattice's series converges."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly
from sympy import Expr, Rational, S

from ..algebra.balls import Ball, largest, log2, precision, spread
from ..algebra.doubts import doubt
from ..errors import ConvergenceError
from ..problem.polynomial import Jet, Problem
from ..schemes.spaces.taylor_series import weighted_series
from ..support.progress import report
from .points.local import Local
from .points.open_data import OpenData
from .points.point import Point
from .tools import power_series

_SHRINKING = 0.75  # a radius that falls so much as the terms double is on its way to zero
_CONVERGENT = 0.97  # the largest ratio at which a series is summed
_MOST_TERMS = 4_096
_SIGN_SAMPLES = 100


class Survey(NamedTuple):
    terms: list[list[Ball]]  # by state and power, at the time asked for
    # The ratio of one term to the last, at the end of the series, and the same half way there.
    ratio: float
    earlier_ratio: float

    @property
    def diverges_everywhere(self) -> bool:
        return self.earlier_ratio < _SHRINKING * self.ratio and self.earlier_ratio > 0

    @property
    def is_entire(self) -> bool:
        return self.ratio < _SHRINKING * self.earlier_ratio

    def may_converge(self, doublings: float) -> bool:
        """The ratio may fall far enough, if it goes on as it has while the terms double."""
        trend = min(self.ratio / self.earlier_ratio, 1) if self.earlier_ratio else 0
        return bool(self.ratio * trend**doublings < _CONVERGENT)

    def first_zero(self) -> float | None:
        """The first state, a real one, is seen to change sign after this share of the time."""
        if not all(isinstance(term, arb) for term in self.terms[0]):
            return None
        poly = arb_poly(self.terms[0])
        shares = (k / _SIGN_SAMPLES for k in range(1, _SIGN_SAMPLES + 1))
        return next(
            (s for s in shares if s * self.ratio < 0.9 and poly(arb(s)) * poly[0] < 0), None
        )

    def sums(self) -> tuple[list[Ball], Ball]:
        """The sums come with the likely size of the rest. A divergent series is cut where best."""
        sizes = [largest(list(column)) for column in zip(*self.terms, strict=True)]
        envelope = [max(sizes[n - 3 : n + 1]) for n in range(3, len(sizes))]
        if self.ratio < _CONVERGENT:
            rest = envelope[-1] * (self.ratio / (1 - self.ratio))
            return [sum(row) for row in self.terms], rest
        seen = [n for n, size in enumerate(envelope) if size > 0]
        if not self.diverges_everywhere or not seen:
            return [sum(row) for row in self.terms], arb.pos_inf()
        best = min(seen, key=envelope.__getitem__)
        return [sum(row[: best + 2]) for row in self.terms], envelope[best]


def affordable_terms(problem: Problem, work: float) -> int:
    """About `work` operations on balls buy so many terms."""
    probe = Local(problem, Point(OpenData({}, set()), {}), 1)
    variables = (*problem.space, *problem.indices)
    is_nonlinear = problem.autonomous.degree > 1
    has_products = is_nonlinear or any(c.has(*variables) for c in problem.coefficients)
    depth = len(problem.space) * (2 if has_products else 1)
    terms, weight = 6, sum(1 for _ in problem.terms()) + 1

    def cost(count: int) -> float:
        return weight * sum(
            (n if is_nonlinear else 1)
            * math.comb((probe.known - 1) * (count - n) + depth, depth)
            * math.prod((len(sites) - 1) * (count - n) + 1 for sites in probe.sites)
            for n in range(1, count + 1)
        )

    while terms < _MOST_TERMS and cost(terms + terms // 4) <= work:
        terms += terms // 4
    return terms


def damping(problem: Problem, point: Point) -> Expr:
    """A linear lattice cancels least when β is the fastest rate of leaving a site."""
    if not problem.is_semigroup:
        return S.Zero
    own = [
        term.coefficient
        for state, rate in enumerate(problem.rates)
        for term in rate
        if term.factors[0][0] == Jet(state)
    ]
    with precision(53):
        return Rational(f"{max((-float(point(c).real) for c in own), default=0):.6g}")


def survey(
    problem: Problem, point: Point, states: Sequence[int], tau: Ball, count: int, beta: Expr
) -> Survey:
    """Slopes count too: a value can stay put, by symmetry, while a shock forms there."""
    local = Local(problem.with_beta(beta), point, count, spare=1)
    jets = [
        Jet(0, tuple(int(k == axis) for k in range(len(problem.space))))
        for axis in range(len(problem.space))
    ]
    rows, weight = [], (-point(beta) * tau).exp()
    series = weighted_series(local.problem, power_series.LocalSeries(local), states)
    for n, fields in enumerate(islice(series, count + 1)):
        report(n / count)
        slopes = [local.apply(jet, field) for field in fields for jet in jets]
        values = [local.centre(field) * weight for field in (*fields, *slopes)]
        rows.append([arb(0) if value.contains(0) else value for value in values])
        weight *= tau
    logs = np.array([log2(largest(row)) for row in rows])
    terms = [[row[k] for row in rows] for k in range(len(states))]
    return Survey(terms, _ratio(logs, count // 2, count), _ratio(logs, count // 4, count // 2))


def _ratio(logs: np.ndarray, first: int, last: int) -> float:
    """Successive terms have this mean ratio, once the dips of an oscillation are filled in."""
    filled = logs.copy()
    for gap in (1, 2):
        filled[gap:-gap] = np.maximum(filled[gap:-gap], (logs[: -2 * gap] + logs[2 * gap :]) / 2)
    powers = np.arange(first, last + 1)
    powers = powers[np.isfinite(filled[powers])]
    if len(powers) < 2 or (last == len(logs) - 1 and powers[-1] < last - 4):
        return 0.0  # the series ends
    return float(2.0 ** np.clip(np.polyfit(powers, filled[powers], 1)[0], -900, 900))


def summed_series(problem: Problem, point: Point, state: int, tau: Ball, bits: int) -> Ball:
    """The solution of a linear problem is summed from as many terms as it takes."""
    doubt("the series of the solution is summed until it settles")
    count, most = 32, affordable_terms(problem, 5e7)
    beta = damping(problem, point)
    while True:
        count = min(count, most)
        found = survey(problem, point, [state], tau, count, beta)
        (value,), rest = found.sums()
        is_unreached = bool(problem.indices) and value == 0 and count < most
        if rest <= abs(value.mid()) * arb(2) ** -bits and not is_unreached:
            return value + spread(rest, not isinstance(value, arb))
        if count == most:
            raise ConvergenceError(
                f"The solution has no closed form at this point, and {most:,} terms of its series "
                "do not settle. Move the point closer to the start."
            )
        count *= 2
