"""Covering a range with closed-form pieces, within a proven tolerance."""

import math
from dataclasses import replace
from typing import Any

from flint import arb, fmpq
from sympy import Expr, Rational, S

from ..algebra.balls import Ball, largest, log2, precision, to_ball
from ..derivation.passes import prepare
from ..errors import ConvergenceError, ProblemError, TooLargeError, UnsupportedError, brief
from ..points.point import Point, read_point
from ..problem.model import Model
from ..problem.reading.exact_input import exact
from ..reference.first_step import FirstStep, first_step
from ..reference.integrator import Singularity, Stride, strides
from ..reference.true_solution import require_reach
from ..series import chain
from .best_beta import chain_beta, read_until
from .bounds import may_cross_cut
from .cover import Cover, Polynomial, to_decimal_ball
from .error_bound import bound_from
from .opened_cover import OpenedCover

_SMALLEST_TOLERANCE = Rational(1, 10**1000)
_SPARE_BITS = 24
_MOST_SPARE_BITS = 1_200


def cover(model: Model, until: Any, tol: Any) -> Cover:
    if model.modes or not (model.is_chain or model.problem.is_ode) or _has_space(model):
        raise UnsupportedError(
            "approximate proves its bound for ODE systems and finite lattices, and "
            f"{brief(model.unknowns.funcs[0])} depends on space. Use derive_streams with error, "
            "or give a lattice."
        )
    end, tolerance = read_until(model, until, "approximate"), exact(tol, "tol")
    if not (tolerance.is_number and tolerance.is_positive):
        raise ProblemError(f"tol is {brief(tolerance)}. Give a positive number, such as 1e-10.")
    if tolerance < _SMALLEST_TOLERANCE:
        raise TooLargeError("tol is below 1e-1000, the limit. Raise it.")
    if end == model.system.start:
        raise ProblemError(f"until is {end}, the start itself. Give a later or an earlier time.")
    point = read_point(model, {model.system.time: end})
    if model.is_chain:
        return _in_one_piece(model, point, end, tolerance)
    with precision(64):
        target = -log2(to_ball(tolerance))
        scale = max(log2(largest([point(value) for value in model.problem.initial])), 0)
    least = max(math.ceil(target + scale), 16)
    bits = least + _SPARE_BITS
    while bits <= least + _MOST_SPARE_BITS:
        with precision(bits + 32):
            tau = point(model.system.elapsed)
            opening = first_step(model, point, tau, bits) if model.singular else None
            steps = (
                _steps_after(opening, tau, bits) if opening else _proven_steps(model, point, bits)
            )
            errors = [largest(s.errors[: model.size]) if s.errors else arb.pos_inf() for s in steps]
            errors += map(opening.error, range(model.size)) if opening else ()
            excess = log2(largest(errors)) + target + 1
            if excess <= 0 and opening:
                return _opened(opening, steps, end, to_ball(tolerance))
            if excess <= 0:
                return _in_pieces(model, steps, end, to_ball(tolerance))
        bits += math.ceil(excess) + 10 if excess < math.inf else max(bits, 64)
    raise ConvergenceError(
        f"Errors grow by more than 2^{_MOST_SPARE_BITS} before {model.system.time} = {brief(end)}, "
        "so no bound can be proven. Shorten the range."
    )


def _proven_steps(model: Model, point: Point, bits: int) -> list[Stride]:
    try:
        return list(strides(model.problem, point, point(model.system.elapsed), bits, True))
    except Singularity as singularity:  # users see the public name
        raise ConvergenceError(str(singularity)) from None


def _steps_after(opening: FirstStep, tau: Ball, bits: int) -> list[Stride]:
    return [] if opening.reaches(tau) else _proven_steps(*opening.onward, bits)


def _opened(opening: FirstStep, steps: list[Stride], end: Expr, tolerance: Ball) -> Cover:
    """The first step from a singular start, and the steps of the regular problem after it."""
    model, onward = opening.model, opening.onward[0]
    if first := opening.as_stride():
        later = (step._replace(start=step.start + first.length) for step in steps)
        return _in_pieces(model, [first, *later], end, tolerance)
    errors = list(map(opening.error, range(model.size)))
    is_proven = not may_cross_cut(model, [opening.at(arb(opening.length), 0)])
    knots, table, order = [model.system.start, end], [[]], 0
    if steps:
        rest = _in_pieces(onward, steps, end, tolerance)
        knots[1:], table[1:], order = rest.knots, rest.polynomials, rest.order
        errors.append(arb(rest.error.value))
        is_proven &= rest.error.rigorous
    return OpenedCover(model, knots, table, order, bound_from(errors, is_proven), opening.order)


def _has_space(model: Model) -> bool:
    return len(model.unknowns.variables) > (2 if model.finite else 1)


def _in_one_piece(model: Model, point: Point, end: Expr, tolerance: Expr) -> Cover:
    """The streams of a linear lattice converge everywhere, so they need no restart."""
    assert model.finite is not None
    with precision(96):
        matrix, tau = chain.build_chain(model.finite, point), point(model.system.elapsed)
        require_reach(matrix, tau)
        exact_beta = chain_beta(model)
        if exact_beta is None:
            exact_beta = Rational(f"{float(matrix.best_beta()):.4g}")
        exact_beta = max(exact_beta, S.Zero) if tau > 0 else S.Zero
        beta = point(exact_beta)
        norms = matrix.norm(beta)
        # From order βτ on, the bound rises with τ, so its value at the end holds all along.
        order = chain.order_for(beta, norms, tau, to_ball(tolerance) * 0.99)
        order = max(order, math.ceil(float(beta * tau)))
        bound = bound_from([chain.tail_bound(beta, norms, tau, order)], rigorous=True)
    streams = prepare(replace(model.request, beta=exact_beta))
    return Cover(streams, [model.system.start, end], [], order, bound)


def _in_pieces(model: Model, steps: list[Stride], end: Expr, tolerance: Ball) -> Cover:
    start = model.system.start
    knots, table, bounds = [], [], []
    for step in steps:
        elapsed = Rational(int(step.start.p), int(step.start.q))
        if abs(elapsed) >= abs(end - start):
            break  # the integrator overshoots an end that is not a binary number by a hair
        assert step.errors is not None
        rounded = [_in_decimals(step, state, tolerance / 4) for state in range(model.size)]
        knots.append(start + elapsed)
        table.append([polynomial for polynomial, _ in rounded])
        bounds += [error + slip for error, (_, slip) in zip(step.errors, rounded, strict=False)]
    order = max(len(polynomial) for row in table for polynomial in row) - 1
    is_proven = not may_cross_cut(model, [poly[0] for poly in steps[-1].polys])
    return Cover(model, [*knots, end], table, order, bound_from(bounds, is_proven))


def _in_decimals(step: Stride, state: int, allowance: Ball) -> tuple[Polynomial, Ball]:
    """The polynomial with no more digits than the tolerance needs, and what rounding costs."""
    coefficients = step.polys[state].coeffs() or [arb(0)]
    share = (log2(allowance) - math.log2(len(coefficients))) * math.log10(2)
    length, power = arb(step.length), arb(1)
    decade = log2(length) * math.log10(2)
    polynomial, slip = [], arb(0)
    for k, coefficient in enumerate(coefficients):
        exponent = math.floor(share - k * decade)
        scaled = coefficient / (power * arb(fmpq(10) ** exponent))
        number = (_nearest(scaled.real), _nearest(scaled.imag), exponent)
        slip += abs(coefficient - to_decimal_ball(number) * power)
        polynomial.append(number)
        power *= length
    while len(polynomial) > 1 and polynomial[-1][:2] == (0, 0):
        polynomial.pop()
    return polynomial, slip


def _nearest(ball: Ball) -> int:
    return int((ball.mid().fmpq() + fmpq(1, 2)).floor())
