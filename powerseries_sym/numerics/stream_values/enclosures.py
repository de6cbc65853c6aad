"""Sums of streams are enclosed in balls, at a precision that rises until enough digits are left."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb
from sympy import Expr

from ...algebra.balls import Ball, log2, precision
from ...algebra.doubts import doubt
from ...closed_forms.view import View
from ...errors import ConvergenceError, TooLargeError
from ...problem.model import Model
from ...schemes.registry import scheme_of
from ..points.grid import Array
from ..points.point import Point
from ..true_solution import from_amplitudes, taus_at
from .routes import Query

_GUARD_BITS = 24
_MOST_BITS_STEPWISE = 6_000
_MOST_BITS = 2**20
_HIGHEST_STEPWISE = 3_000


def enclose(
    model: Model,
    point: Point,
    spans: list[range],
    outputs: Sequence[int],
    moments: Sequence[Expr],
    bits: int,
) -> Array:
    """The sums are by span, output and moment. Spans follow one another."""
    model = model.deepened(spans[-1][-1])
    route = model.route
    require_affordable(model, spans[-1][-1])
    if not route.encloses:
        doubt("the streams are found numerically")
    with precision(bits + _GUARD_BITS):
        sums = route.in_balls(model, point, Query(spans, model.states_of(outputs), moments, bits))
        if not model.layout.coordinates:
            return sums
        parts = zip(sums, (0 in span for span in spans), strict=True)
        return np.array([from_amplitudes(model, point, outputs, moments, *part) for part in parts])


def require_affordable(model: Model, order: int, in_floats: bool = False) -> None:
    """Each nonlinear stream costs precision under `pairs`, and n products under `adomian`."""
    scheme = scheme_of(model)
    if order <= _HIGHEST_STEPWISE or not (model.route.is_stepwise and scheme.can_keep):
        return
    problem = model.sample
    is_nonlinear = problem.degree > 1 or len(problem.states) > len(problem.rates)
    if is_nonlinear and not (in_floats and scheme.doubles(problem)):
        other = ', or use scheme="taylor"' if model.kind.is_cauchy and not model.keeps else ""
        raise TooLargeError(
            f"The order is {order:,}, and each stream costs more than the last, so the values of "
            f"these streams are found up to order {_HIGHEST_STEPWISE:,}. Lower it{other}."
        )


def accurately(
    model: Model,
    point: Point,
    spans: list[range],
    outputs: Sequence[int],
    moments: Sequence[Expr],
    bits: int,
    slack: float = 0.0,
) -> Array:
    """Each ball is right to `bits` bits, or no wider than `slack`."""
    order = spans[-1][-1]
    with precision(64):
        shortest = min((log2(tau) for tau in taus_at(model, point, moments) if tau != 0), default=0)
    # Stream n may be as small as τ^n / n! without being zero.
    smallness = order * max(-shortest, 0) + math.lgamma(order + 1) / math.log(2)
    most = max(_MOST_BITS_STEPWISE if model.route.is_stepwise else _MOST_BITS, 4 * bits)
    zero_bits = min(max(500, 4 * bits) + int(smallness), most // 2)
    return refine(
        lambda working: enclose(model, point, spans, outputs, moments, working),
        bits,
        zero_bits,
        most,
        slack,
    )


def partial_sums(view: View, point: Point, bits: int, slack: float = 0.0) -> Array:
    """The view's outputs are summed to its order, `accurately` at the point."""
    spans, moments = [range(view.order + 1)], [point.values[view.model.system.time]]
    return accurately(view.model, point, spans, view.outputs, moments, bits, slack)[0, :, 0]


def refine(
    compute: Callable[[int], Array], bits: int, zero_bits: int, most: int, slack: float = 0.0
) -> Array:
    """The precision rises until cancellation leaves `bits`. Below 2^-zero_bits counts as zero."""
    working = bits + 20
    while True:
        balls = compute(working)
        missing = [_missing(ball, bits, slack) for ball in balls.flat]
        for position, ball in enumerate(balls.flat):
            if working >= zero_bits and ball.contains(0) and log2(ball) < -zero_bits / 2:
                balls.flat[position], missing[position] = arb(0), 0
                doubt("a value that cancels to many digits is taken as zero")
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
