"""The true solution of an ODE system, by Taylor steps whose defect is enclosed in balls."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from ..algebra.balls import Ball, BallPoly, ball_poly, largest, log2
from ..arithmetic.program import Program
from ..arithmetic.taylor_series import solution_series
from ..errors import ConvergenceError
from ..points.local import Local
from ..points.point import Point
from ..problem.lifting import jet_polynomials
from ..problem.polynomial import Problem, Term
from ..progress import report
from ..series.power_series import LocalSeries
from ..series.taylor_models import UNIT_INTERVAL, degree_for, short_step
from .propagation import Jacobian, Propagation

MOST_STEPS = 10_000
_TRIAL_STEPS = 200  # before the number still needed is projected
_CLOSEST_APPROACH = 2.0**-36  # a step this small, beside the time gone by, means a singularity


class Stride(NamedTuple):
    """From τ = start to start + length, each state is within `errors` of its polynomial in s."""

    start: fmpq
    length: fmpq
    polys: list[BallPoly]
    errors: list[Ball] | None  # None where nothing is proven

    def at(self, tau: Ball, state: int) -> Ball:
        return self.polys[state]((tau - self.start) / self.length)


class Singularity(ConvergenceError):
    """The solution ends before the time asked for."""


class _Polynomials:
    """The right-hand sides, or their derivatives, on polynomials in s."""

    def __init__(self, problem: Problem, local: Local) -> None:
        self._program = Program(problem, LocalSeries(local))

    def __call__(self, polys: list[BallPoly]) -> list[BallPoly]:
        nodes = self._program.leaves(polys)
        for node, (left, right) in self._program.products.items():
            nodes[node] = nodes[left] * nodes[right]
        return [arb_poly() + rate for rate in self._program.rates(nodes, with_sources=True)]


def _jacobian(problem: Problem, local: Local) -> Jacobian:
    entries = {
        (state, jet.state): tuple(Term(c, factors) for factors, c in partial.items())
        for state, rate in enumerate(problem.rates)
        for jet, partial in jet_polynomials.partials(
            jet_polynomials.collect((f, c) for c, f in rate)
        ).items()
    }
    derivatives = _Polynomials(replace(problem, rates=tuple(entries.values())), local)
    return lambda polys: dict(zip(entries, derivatives(polys), strict=True))


def strides(
    problem: Problem, point: Point, tau: Ball, bits: int, prove: bool, most_steps: int = MOST_STEPS
) -> Iterator[Stride]:
    """From the start to `tau`, each step with a relative defect of about 2^-bits."""
    problem = problem.autonomous
    local = Local(problem, point, 0)
    rates, arithmetic = _Polynomials(problem, local), LocalSeries(local)
    values = [local.field(value) for value in problem.initial]
    errors = Propagation(_jacobian(problem, local), values) if prove else None
    sign, goal = (-1 if tau < 0 else 1), largest([tau]).fmpq()
    done, lengths = fmpq(0), []

    def place() -> str:
        return f"{problem.time} = {float(point(problem.start) + sign * done):.6g}"

    for taken in count():
        report(float(done / goal))
        values = [value.mid() for value in values]
        rows = islice(solution_series(problem, arithmetic, values), degree_for(bits) + 1)
        series = [[c.mid() for c in column] for column in zip(*rows, strict=True)]
        tolerances = _tolerances(series, bits)
        length = min(_first_guess(series, tolerances), goal - done)
        while True:
            if length < goal - done and length < max(done, goal * fmpq(1, 10**60)) * arb(
                _CLOSEST_APPROACH
            ):
                raise Singularity(
                    f"The solution blows up, or meets a singularity, near {place()}. "
                    "Stay short of that."
                )
            polys = _scaled(series, arb(sign * length))
            defects = [
                largest([(rate * arb(sign * length) - poly.derivative())(UNIT_INTERVAL)])
                for rate, poly in zip(rates(polys), polys, strict=True)
            ]
            excess = max(log2(d) - limit for d, limit in zip(defects, tolerances, strict=True))
            shrink = 2 ** -min(excess / degree_for(bits), 8) if excess > 12 else 1.0
            if shrink == 1:  # close in on a branch point, to say where it is
                shrink = min((_clear_until(polys[root], 0) for root in problem.roots), default=1)
                shrink = max(shrink, 2**-8)
            if errors and shrink == 1:
                shrink = errors.shrinkage(polys, arb(sign * length))
            if shrink == 1:
                break
            length = short_step(float(length) * min(shrink, 0.8))
        values = [poly(arb(1)) for poly in polys]
        bounds = errors.advance(polys, arb(sign * length), defects, values) if errors else None
        if bounds and any(_clear_until(polys[root], bounds[root]) < 1 for root in problem.roots):
            raise Singularity(
                f"A root in the equation reaches its branch point near {place()}, and the "
                "solution is not analytic there. Stay short of that."
            )
        yield Stride(sign * done, sign * length, polys, bounds)
        done += length
        if done == goal:
            return
        lengths.append(length)
        is_hopeless = taken > _TRIAL_STEPS and (goal - done) / max(lengths[-100:]) > 2 * most_steps
        is_closing_in = taken > _TRIAL_STEPS and length < lengths[-100] / 8
        if taken > most_steps or (is_hopeless and not is_closing_in):
            raise ConvergenceError(
                f"At {place()} a series reaches only {float(length):.2g} ahead, so the range needs "
                f"over {most_steps:,} restarts: the problem is too stiff, or the range too long. "
                "Shorten the range, or use an implicit integrator."
            )


def _tolerances(series: list[list[Ball]], bits: int) -> list[float]:
    """Base-2 logarithms. A state near zero is measured against the others."""
    sizes = [log2(coefficients[0]) for coefficients in series]
    floor = max(sizes) - 16 if max(sizes) > -math.inf else 0
    return [max(size, floor) - bits for size in sizes]


def _first_guess(series: list[list[Ball]], tolerances: list[float]) -> fmpq:
    exponent = min(
        (tolerance - log2(coefficients[k])) / k
        for coefficients, tolerance in zip(series, tolerances, strict=True)
        for k in range(len(coefficients) - 2, len(coefficients))
    )
    return short_step(2.0 ** max(min(exponent, 900), -900))


def _scaled(series: list[list[Ball]], length: Ball) -> list[BallPoly]:
    powers = [length**k for k in range(len(series[0]))]
    return [ball_poly([(c * p).mid() for c, p in zip(row, powers, strict=True)]) for row in series]


def _clear_until(poly: BallPoly, error: Ball, low: float = 0, high: float = 1) -> float:
    """How far from `low` the polynomial is proven to stay more than `error` from zero."""
    if abs(poly(arb((low + high) / 2, (high - low) / 2))) > error:
        return high
    if high - low < 2**-30 or not abs(poly(arb(low))) > error:
        return low
    middle = (low + high) / 2
    reached = _clear_until(poly, error, low, middle)
    return reached if reached < middle else _clear_until(poly, error, middle, high)
