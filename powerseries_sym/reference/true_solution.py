"""The true solution of an ODE system or a finite lattice."""

from collections.abc import Sequence

import numpy as np
from flint import acb_mat, arb, arb_mat
from sympy import Expr

from ..algebra.balls import Ball, precision, spread
from ..errors import ConvergenceError, ProblemError
from ..points.grid import Array, Grid, gathered, to_floats
from ..points.point import Point, parameters_of
from ..problem.model import Model
from ..problem.polynomial import Problem
from ..series import chain, chain_floats
from .first_step import first_step
from .integrator import MOST_STEPS, strides

_LARGEST_MATRIX = 24


def taus_at(model: Model, point: Point, moments: Sequence[Expr]) -> list[Ball]:
    elapsed, time = model.system.elapsed, model.system.time
    return [point(elapsed.xreplace({time: moment})) for moment in moments]


def from_amplitudes(
    model: Model,
    point: Point,
    outputs: Sequence[int],
    moments: Sequence[Expr],
    amplitudes: Array,
    with_lift: bool = True,
) -> Array:
    """By output and moment, from a row for each of the outputs' modes."""
    assert model.modes is not None
    totals = np.array(model.modes.assemble(outputs, amplitudes, point), object)
    points = [point.given({model.system.time: moment}) for moment in moments]
    lifts = [[at(model.modes.lifts[output]) for at in points] for output in outputs]
    return totals + np.array(lifts, object) if with_lift else totals


def enclose_solution(
    model: Model, point: Point, states: Sequence[int], tau: Ball, bits: int
) -> list[Ball]:
    """Proven enclosures. They are infinite if `bits` is too few to prove anything."""
    if model.is_chain:
        assert model.finite is not None
        matrix = chain.build_chain(model.finite, point)
        require_reach(matrix, tau)
        return chain.solution(matrix, states, tau, bits)
    if model.singular:
        step = first_step(model, point, tau, bits)
        if step.reaches(tau):
            return [step.at(tau, state) for state in states]
        return enclose_solution(*step.onward, states, step.beyond(tau), bits)
    problem = model.problem
    if tau == 0:
        return [point(problem.initial[state]) for state in states]
    if (found := _by_matrix_exponential(problem, point, states, [tau])) is not None:
        return list(found[:, 0])
    *_, last = strides(problem, point, tau, bits, prove=True)
    values = [last.at(tau, state) for state in states]
    errors = [last.errors[state] if last.errors else arb.pos_inf() for state in states]
    return [v + spread(e, not isinstance(v, arb)) for v, e in zip(values, errors, strict=True)]


def require_reach(matrix: chain.Chain, tau: Ball) -> None:
    if not matrix.is_in_reach(float(tau)):
        raise ConvergenceError(
            "The lattice needs too many streams to get that far: it is too stiff, or the range too "
            "long. Shorten the range, or use an implicit integrator."
        )


def follow_solution(
    model: Model,
    point: Point,
    states: Sequence[int],
    times: list[Ball],
    bits: int,
    most_steps: int = MOST_STEPS,
) -> tuple[Array, ConvergenceError | None]:
    """Values without a proof, by state and time; NaN from where the error stopped the work."""
    if model.singular:
        return _follow_from_singular_start(model, point, states, times, bits, most_steps)
    problem = model.problem
    if (found := _by_matrix_exponential(problem, point, states, times)) is not None:
        return found, None
    values = np.full((len(states), len(times)), arb.nan(), object)
    failure = None
    for side, positions in by_side(times):
        if side == 0:
            values[:, positions] = [[point(problem.initial[state])] for state in states]
            continue
        try:
            for stride in strides(problem, point, times[positions[-1]], bits, False, most_steps):
                while positions and not abs(times[positions[0]]) > abs(
                    stride.start + stride.length
                ):
                    position = positions.pop(0)
                    values[:, position] = [stride.at(times[position], state) for state in states]
        except ConvergenceError as error:
            failure = error
    return values, failure


def _follow_from_singular_start(
    model: Model, point: Point, states: Sequence[int], times: list[Ball], bits: int, most_steps: int
) -> tuple[Array, ConvergenceError | None]:
    values, failure = np.full((len(states), len(times)), arb.nan(), object), None
    for _, positions in by_side(times):
        try:
            step = first_step(model, point, times[positions[-1]], bits)
            for k in (k for k in positions if step.reaches(times[k])):
                values[:, k] = [step.at(times[k], state) for state in states]
        except ConvergenceError as error:
            failure = error
            continue
        except ProblemError:  # there is no value at the start itself, or none on this side of it
            continue
        if far := [k for k in positions if not step.reaches(times[k])]:
            later = [step.beyond(times[k]) for k in far]
            values[:, far], stopped = follow_solution(*step.onward, states, later, bits, most_steps)
            failure = failure or stopped
    return values, failure


def states_on_grid(
    model: Model, grid: Grid, states: Sequence[int], most_steps: int = MOST_STEPS
) -> tuple[Array, ConvergenceError | None]:
    """`follow_solution` in floats, by state and point of the grid."""
    taus = grid.taus(model)
    blocks, failure = [], None
    for positions in grid.groups(parameters_of(model) | grid.stand_ins):
        times, which = np.unique(taus[positions], return_inverse=True)
        if model.finite and model.is_chain:
            matrix = chain.build_chain(model.finite, grid.only(positions[0]))
            values = chain_floats.solution(matrix, states, times)
        else:
            point, moments = grid.point(positions[0]), list(map(arb, times))
            with precision(100):
                balls, stopped = follow_solution(model, point, states, moments, 64, most_steps)
                values, failure = to_floats(balls), failure or stopped
        blocks.append((positions, values[:, which]))
    return gathered(blocks, grid.size), failure


def by_side(times: list[Ball]) -> list[tuple[int, list[int]]]:
    """The positions of the times before, at and after the start, each from the start outwards."""
    sides: dict[int, list[int]] = {}
    for position in sorted(range(len(times)), key=lambda k: abs(times[k].mid())):
        tau = times[position]
        sides.setdefault(0 if tau == 0 else -1 if tau < 0 else 1, []).append(position)
    return list(sides.items())


def _by_matrix_exponential(
    problem: Problem, point: Point, states: Sequence[int], times: list[Ball]
) -> Array | None:
    """For a linear problem that falls into small blocks. Stiffness does no harm here."""
    problem = problem.autonomous
    if problem.degree > 1:
        return None
    is_small = len(problem.rates) <= _LARGEST_MATRIX
    rows = []
    for group in [list(states)] if is_small else [[state] for state in states]:
        block = problem.near(group, _LARGEST_MATRIX)
        size = len(block.rates)
        if size > _LARGEST_MATRIX:
            return None
        entries = [[arb(0)] * (size + 1) for _ in range(size + 1)]  # the last state stays 1
        for state, rate in enumerate(block.rates):
            for weight, factors in rate:
                entries[state][factors[0][0].state if factors else size] += point(weight)
        start = [[point(value)] for value in block.initial] + [[arb(1)]]
        is_real = all(isinstance(entry, arb) for row in entries + start for entry in row)
        matrix, vector = ((arb_mat if is_real else acb_mat)(part) for part in (entries, start))
        columns = [(matrix * tau).exp() * vector for tau in times]
        rows += [[column[k, 0] for column in columns] for k in range(len(group))]
    return np.array(rows, object)
