"""Further terms estimate the error of a PDE or an infinite lattice. Nothing here is a proof."""

from collections.abc import Sequence

from flint import arb
from sympy import Expr, Pow, Tuple

from ..algebra.balls import Ball, largest, log2, precision
from ..closed_forms.view import View
from ..errors import ConvergenceError
from ..numerics.local_series import Survey, affordable_terms, damping, survey
from ..numerics.ode.domain import Singularity, ending, watched_states
from ..numerics.points.point import Point
from ..numerics.stream_values.enclosures import accurately, enclose
from ..numerics.true_solution import taus_at
from ..problem.model import Model
from ..problem.polynomial import Problem, degree
from ..problem.smoothness import kinks_in_space
from .error_bound import ErrorBound
from .proof import estimated, unbounded

_NO_PROOF = "the solution is taken from further terms of its series"
_WORK = 6e6
_FIRST_TERMS = 40
_MOST_TERMS_CUT = 24
_FURTHER_STREAMS = 6
_PAST_THE_RADIUS = 1.25  # farther than this, a shock may have swept over the point unseen


def surveyed(model: Model, point: Point, outputs: Sequence[int], count: int) -> Survey:
    """A root or a kink that is seen to be passed on the way raises a Singularity."""
    model = model.reference.completed(point).deepened(count)
    problem = model.problem
    is_own_series = problem.is_semigroup and not problem.indices
    beta = problem.betas[0] if is_own_series else damping(problem, point)
    (tau,) = taus_at(model, point, [point.values[problem.time]])
    for state in watched_states(problem):
        margin = survey(problem, point, [state], tau, count, beta)
        if (share := margin.first_zero()) is not None:
            place = float(point(problem.start) + share * tau)
            raise ending(problem, state, f"{problem.time} = {place:.2g}")
    return survey(problem, point, outputs, tau, count, beta)


def least_terms(model: Model) -> int:
    """A power such as t³⁰ acts so late that a shorter series would seem settled without it."""
    powers = Tuple(*model.system.rates, *model.system.initial).atoms(Pow)
    return 8 + 2 * max([4, *(int(power.exp) for power in powers if power.exp.is_Integer)])


def most_terms(model: Model, work: float) -> int:
    """A cut chain of derivatives grows with each term."""
    most = affordable_terms(model.problem, work)
    return min(most, _MOST_TERMS_CUT) if model.is_cut else most


def estimate(view: View, point: Point) -> ErrorBound:
    model, problem = view.model, view.model.problem
    moment = point.values[problem.time]
    if point.exactly(problem.elapsed) == 0:
        return estimated([arb(0)], _NO_PROOF)
    if kinks := kinks_in_space(model.system):
        return unbounded(f"the streams cannot see the kink or jump in {kinks[0]}")
    most = most_terms(model, _WORK)
    least = max(_FIRST_TERMS, least_terms(model), 2 * view.order * (problem.degree == 1))
    count, bits = min(least, most), 64
    while True:
        with precision(bits + 10 * count):
            try:
                found = surveyed(model, point, view.outputs, count)
            except Singularity as failure:
                return unbounded(str(failure))
            is_unreached = bool(problem.indices) and found.ratio == 0 and count < most
            is_lattice_in_reach = problem.is_semigroup and not problem.space
            if found.diverges_everywhere and not is_lattice_in_reach:
                return unbounded("the series diverges at every time after the start")
            truth, rest = found.sums()
            sums = accurately(model, point, [range(view.order + 1)], view.outputs, [moment], bits)
            distance = largest([a - b for a, b in zip(sums[0, :, 0], truth, strict=True)])
            if distance > 0 and log2(distance) < log2(largest(truth)) - bits + 8 and bits < 512:
                bits *= 2
                continue
            if rest <= distance and not is_unreached:
                return estimated([distance + rest], _NO_PROOF)
        may_settle = found.ratio < 0.97 or found.is_entire or is_lattice_in_reach
        if count == most or not may_settle:
            break
        count = min(2 * count, most)
    if found.ratio > _PAST_THE_RADIUS and _can_shock(problem):
        return unbounded("the series diverges here: a shock may have formed")
    return from_further_streams(view, point, distance + rest)


def from_further_streams(view: View, point: Point, at_most: Ball) -> ErrorBound:
    """If the next streams fall off, their sum is about the error."""
    tail = further_streams(view, point, point.values[view.model.system.time], _FURTHER_STREAMS)
    error = min(_tail_size(tail), at_most)
    if error.is_finite():
        return estimated([error], _NO_PROOF)
    return unbounded("the streams do not fall off here")


def further_streams(view: View, point: Point, moment: Expr, count: int) -> list[Sequence[Ball]]:
    """The next streams are found roughly. The list is empty if they are out of reach."""
    spans = [range(n, n + 1) for n in range(view.order + 1, view.order + count + 1)]
    try:
        return list(enclose(view.model, point, spans, view.outputs, [moment], 96)[:, :, 0])
    except ConvergenceError:
        return []


def _tail_size(streams: list[Sequence[Ball]]) -> Ball:
    sizes = [largest(list(stream)) for stream in streams]
    if not sizes or not max(sizes[:2]) > 0:
        return arb.pos_inf()
    ratio = (max(sizes[-2:]) / max(sizes[:2])) ** (1 / (len(sizes) - 2))
    if not ratio < 0.7:
        return arb.pos_inf()
    return largest(
        [largest([sum(each) for each in zip(*streams, strict=True)]) + 2 * max(sizes[-2:])]
    )


def _can_shock(problem: Problem) -> bool:
    return any(
        degree(term.factors) > 1 and any(jet.orders for jet, _ in term.factors)
        for term in problem.terms()
    )
