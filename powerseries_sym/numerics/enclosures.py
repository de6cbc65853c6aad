"""Sums of streams in ball arithmetic, whatever the scheme, and as accurate as asked."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb
from sympy import Expr

from ..algebra.balls import Ball, log2, precision
from ..errors import ConvergenceError
from ..problem.model import Model
from ..schemes import taylor
from . import ball_steps, chain, power_series, split_values
from .grid import Array
from .local import Local
from .point import Point
from .solution import by_side, from_amplitudes, taus_at

_GUARD_BITS = 24
_MOST_BITS_STEPWISE = 6_000
_MOST_BITS = 2**20


def is_stepwise(model: Model) -> bool:
    """Whether values come from stepping in time, which is dearer than summing a series."""
    if model.is_chain or model.scheme in split_values.IN_BALLS:
        return False
    return not taylor.applies(model.scheme, model.problem)


def enclose(
    model: Model,
    point: Point,
    spans: list[range],
    outputs: Sequence[int],
    moments: Sequence[Expr],
    bits: int,
) -> Array:
    """The sums over each span, by span, output and moment. Spans follow one another."""
    with precision(bits + _GUARD_BITS):
        sums = _of_states(model, point, spans, model.states_of(outputs), moments, bits)
        if model.modes is None:
            return sums
        parts = zip(spans, sums, strict=True)
        return np.array([from_amplitudes(model, point, moments, s, 0 in span) for span, s in parts])


def _of_states(
    model: Model,
    point: Point,
    spans: list[range],
    states: Sequence[int],
    moments: Sequence[Expr],
    bits: int,
) -> Array:
    if model.scheme in split_values.IN_BALLS:
        return split_values.IN_BALLS[model.scheme](model, point, spans, states, moments, bits)
    taus = taus_at(model, point, moments)
    if model.finite and model.is_chain:
        matrix = chain.build_chain(model.finite, point)
        return chain.in_balls(matrix, point(model.system.betas[0]), spans, states, taus)
    order, problem = spans[-1][-1], model.problem
    if model.finite and len(states) < model.size:
        problem, states = problem.near(states, order), range(len(states))
    local = Local(problem, point, order)
    if not is_stepwise(model):
        return power_series.in_balls(local, spans, states, taus)
    sums = np.full((len(spans), len(states), len(taus)), arb(0), object)
    for side, positions in by_side(taus):
        if side:
            times = [taus[position] for position in positions]
            found = ball_steps.in_balls(local, model.scheme, spans, states, times, bits)
            sums[:, :, positions] = found
        elif 0 in spans[0]:
            sums[0][:, positions] = [[point(problem.initial[state])] for state in states]
    return sums


def accurately(
    model: Model,
    point: Point,
    spans: list[range],
    outputs: Sequence[int],
    moments: Sequence[Expr],
    bits: int,
    slack: float = 0.0,
) -> Array:
    """`enclose`, with each ball right to `bits` bits or no wider than `slack`."""
    order = spans[-1][-1]
    with precision(64):
        shortest = min((log2(tau) for tau in taus_at(model, point, moments) if tau != 0), default=0)
    # Stream n may be as small as τ^n / n! without being zero.
    smallness = order * max(-shortest, 0) + math.lgamma(order + 1) / math.log(2)
    most = max(_MOST_BITS_STEPWISE if is_stepwise(model) else _MOST_BITS, 4 * bits)
    zero_bits = min(max(500, 4 * bits) + int(smallness), most // 2)
    return refine(
        lambda working: enclose(model, point, spans, outputs, moments, working),
        bits,
        zero_bits,
        most,
        slack,
    )


def refine(
    compute: Callable[[int], Array], bits: int, zero_bits: int, most: int, slack: float = 0.0
) -> Array:
    """Raise the precision until cancellation leaves `bits`. Below 2^-zero_bits counts as zero."""
    working = bits + 20
    while True:
        balls = compute(working)
        missing = [_missing(ball, bits, slack) for ball in balls.flat]
        for position, ball in enumerate(balls.flat):
            if working >= zero_bits and ball.contains(0) and log2(ball) < -zero_bits / 2:
                balls.flat[position], missing[position] = arb(0), 0
        if max(missing) <= 0:
            return balls
        if working >= most:
            raise ConvergenceError(
                f"The terms cancel beyond {most:,} bits of precision at this point. Move it closer "
                "to the start, choose another beta, or use approximate."
            )
        step = working + 16 if max(missing) == math.inf else max(missing) + 24
        working = min(working + int(step), most)


def _missing(ball: Ball, bits: int, slack: float) -> float:
    if ball.is_exact() or (ball.is_finite() and ball.real.rad() + ball.imag.rad() < slack):
        return 0
    if not ball.is_finite() or ball.contains(0):
        return math.inf
    return float(bits + 2 - ball.rel_accuracy_bits())
