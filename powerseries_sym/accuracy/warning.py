"""A quick look at whether a partial sum is clearly far from the solution."""

import warnings

import numpy as np
from flint import acb, arb
from sympy import Expr, Rational

from ..algebra.balls import Ball, largest, precision
from ..derivation.selection import View
from ..errors import ConvergenceError, ConvergenceWarning, TooLargeError
from ..points.fields import numbers_near
from ..points.grid import Array, Grid, to_float, to_floats
from ..points.local import Local
from ..points.point import Point
from ..problem.model import Model
from ..reference.domain import Singularity
from ..reference.local_series import affordable_terms
from ..reference.true_solution import QUICK, follow_solution, from_amplitudes, taus_at
from ..schemes.registry import scheme_of
from ..schemes.scheme import Values
from ..series import chain
from ..values import tabulation
from ..values.enclosures import enclose
from ..values.routes import route_of
from .estimate import further_streams, has_only_a_series, most_terms, surveyed, with_more_modes

FAR = 0.01  # of the solution's size
_FAR_FOR_MODES = 0.1
_NEGLIGIBLE = 1e-9  # of the size of the initial data
_MOST_STEPS = 1_500
_MOST_MODES = 64
_WORK = 3e5


def warn_if_far(view: View, point: Point, sums: list[Ball]) -> None:
    model, time = view.model, view.model.system.time
    moment = point.values[time]
    if point.exactly(model.system.elapsed) == 0:
        return
    # An earlier moment gives the size of a solution that happens to pass through zero.
    start = model.system.start
    moments = [moment, moment * Rational(5, 4) if start.is_infinite else (4 * moment + start) / 5]
    with precision(96), np.errstate(all="ignore"):
        try:
            complaint = _complaint(view, point, moments, sums)
        except Singularity as singularity:
            complaint = f"has no solution to approach. {singularity}"
    if complaint:
        where = f"{time} = {moment if len(str(moment)) < 12 else moment.evalf(6)}"
        warnings.warn(f"At {where} the partial sum {complaint}", ConvergenceWarning, stacklevel=4)


def _complaint(view: View, point: Point, moments: list[Expr], balls: list[Ball]) -> str | None:
    sums = np.nan_to_num(to_floats(np.array(balls, object)), posinf=1e308, neginf=-1e308)
    truth = _truth(view.model, view, point, moments)
    floor = _NEGLIGIBLE * _size_of_data(view, point)
    if truth is None:
        return _complaint_from_streams(view, point, moments, balls, floor)
    size, distance = np.abs(truth).max(), np.abs(sums - truth[:, 0]).max()
    if distance > max(FAR * size, floor):
        order = _order_that_would_do(view, point, truth[:, 0], max(size, floor / FAR))
        remedy = f"Order {order} would do" if order else "A higher order may not help"
        return (
            f"is far from the solution: it is off by {distance:.2g}, where the solution's size is "
            f"{size:.2g}. {remedy}; see also choose_beta and approximate."
        )
    if view.model.modes and view.model.modes.bases[0].count <= _MOST_MODES:
        richer = _truth(with_more_modes(view.model), view, point, moments)
        gap = 0 if richer is None else np.abs(richer - truth)[:, 0].max()
        if gap > max(_FAR_FOR_MODES * size, FAR * floor / _NEGLIGIBLE):
            return f"is off by about {gap:.2g} for lack of eigenfunctions. Raise modes."
    return None


def _truth(model: Model, view: View, point: Point, moments: list[Expr]) -> Array | None:
    """The solution by output and moment, if it is cheap to find."""
    taus = taus_at(model, point, moments)
    if not has_only_a_series(model, point):
        values, failure = follow_solution(model, point, model.states_of(view.outputs), taus, QUICK)
        if isinstance(failure, Singularity):
            raise failure
        if model.modes:
            balls = np.array([[acb(complex(v)) for v in row] for row in values], object)
            values = to_floats(from_amplitudes(model, point, view.outputs, moments, balls))
    else:
        values = _from_series(view, point)
    return values if values is not None and np.isfinite(values).all() else None


def _from_series(view: View, point: Point) -> Array | None:
    problem = view.model.problem
    most = most_terms(view.model, _WORK * (8 if problem.degree == 1 else 1))
    count = min(16, most)
    while True:
        with precision(64 + 8 * count):
            found = surveyed(view, point, count)
            sums, rest = found.sums()
            is_unreached = bool(problem.indices) and found.ratio == 0 and count < min(most, 256)
            # The terms so far stand in for the size at earlier moments, if they cancel little.
            size = min(largest([term for row in found.terms for term in row[:3]]), arb(1e300))
            size = min(size, largest(sums) * 30 + size * FAR)
            if rest <= FAR / 100 * max(largest(sums), size * FAR) and not is_unreached:
                return to_floats(np.array([[value, size] for value in sums], object))
        if count == most or (found.diverges_everywhere and not problem.indices):
            return None
        count = min(4 * count, most)


def _complaint_from_streams(
    view: View, point: Point, moments: list[Expr], sums: list[Ball], floor: float
) -> str | None:
    try:
        streams = further_streams(view, point, moments[0], 2)
        earlier = enclose(view.model, point, [range(view.order + 1)], view.outputs, moments[1:], 96)
    except (ConvergenceError, TooLargeError):
        return None
    size = largest([*sums, *earlier.flat]).min(largest(sums) * 30)
    change = max((value.abs_lower() for stream in streams for value in stream), default=arb(0))
    is_rising = len(streams) == 2 and largest(list(streams[1])) > largest(list(streams[0]))
    if change > size * FAR and (change > floor or is_rising):
        return (
            f"has not settled: the next streams have size {float(change):.2g}, beside "
            f"{float(largest(sums)):.2g} for the sum. Raise the order, or stay closer to the start."
        )
    return None


def _size_of_data(view: View, point: Point) -> float:
    model = view.model
    if model.finite and model.is_chain:
        return float(np.abs(chain.build_chain(model.finite, Grid.around(point, {})).data).max())
    if model.singular:
        return float(largest([point(seed.coefficient) for seed in model.singular.seeds]))
    local = Local(model.problem, point, min(view.order, 20), spare=1)
    fields = [local.field(value) for value in dict.fromkeys(model.problem.initial[: _given(model)])]
    return float(abs(to_float(largest([n for field in fields for n in numbers_near(field)]))))


def _given(model: Model) -> int:
    return len(model.states_of(range(model.size)))


def _order_that_would_do(view: View, point: Point, truth: Array, size: float) -> int | None:
    model = view.model
    moments = [point.values[model.system.time]]
    (tau,) = taus_at(model, point, moments)
    if model.finite and model.is_chain:
        beta, matrix = point(model.system.betas[0]), chain.build_chain(model.finite, point)
        is_weighted = scheme_of(model).values is Values.WEIGHTED_SOLUTION
        norms = (abs(beta), arb(size)) if is_weighted else matrix.norm(beta)
        return chain.order_for(beta, norms, tau, arb(size) * 1e-12)
    decay = int(max(float(abs(point(beta) * tau)) for beta in set(model.system.betas)))
    highest = 2 * view.order + 3 * decay + 40
    if route_of(model).is_stepwise:
        highest = min(highest, 150 if model.problem.is_ode else view.order + 8)
    else:
        work = _WORK * (10 if model.problem.degree == 1 else 2)  # products of long balls are dear
        highest = min(4 * highest, affordable_terms(model.problem, work))
    spans = [range(n, n + 1) for n in range(highest + 1)]
    if route_of(model).is_stepwise:
        grid = Grid.around(point, {model.system.time: np.array([float(moments[0])])})
        sums = np.cumsum(tabulation.in_floats(model, grid, spans, view.outputs, 1e-8), 0)
    else:
        streams = enclose(model, point, spans, view.outputs, moments, 64 + 4 * highest)
        with precision(64 + 4 * highest):
            sums = to_floats(np.cumsum(streams, 0))
    distances = np.abs(sums[:, :, 0] - truth).max(1)
    for tolerance in (1e-8, 1e-6, FAR / 10):
        is_near = distances <= tolerance * size
        if (lasting := np.flatnonzero(is_near[:-1] & is_near[1:])).size:
            return int(lasting[0])
    return None
