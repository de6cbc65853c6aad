"""Values of a drifting motion come from its slow equations, and a periodic orbit is shot for."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from flint import arb, arb_mat
from sympy import Dummy, Expr, Function, Tuple

from ...accuracy.reference import Reference
from ...algebra.balls import Ball, largest, precision, to_rational
from ...closed_forms.budget import DEFAULT_MEMORY
from ...closed_forms.view import View
from ...errors import ConvergenceError
from ...numerics.ode.initial_values import Effort, Followed
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point, parameters_of
from ...numerics.stream_values.routes import Query
from ...numerics.true_solution import enclose_solution, follow_solution, states_on_grid, taus_at
from ...problem.model import Model
from ...problem.reading.request import Request
from ..perturbation.values import FROM_FORMULAS, Spans, States
from .harmonics import oscillator_of
from .motion import Drifting, Periodic, motion_of

_BITS, _MOST_ROUNDS = 128, 12


def _in_balls(model: Model, point: Point, query: Query) -> Array:
    if not isinstance(motion := motion_of(model, model.depth, DEFAULT_MEMORY), Drifting):
        return FROM_FORMULAS.in_balls(model, point, query)
    spans, states, moments, bits = query
    slow, columns = _slow_model(motion), []
    for moment, tau in zip(moments, taus_at(model, point, moments), strict=True):
        values = enclose_solution(slow, point, range(slow.size), tau, bits)
        columns.append(
            _sums(motion, point.given({model.system.time: moment}), values, spans, states)
        )
    return np.moveaxis(np.array(columns, object), 0, -1)


def _in_floats(model: Model, grid: Grid, spans: Spans, states: States) -> Array:
    if not isinstance(motion := motion_of(model, model.depth, DEFAULT_MEMORY), Drifting):
        return FROM_FORMULAS.in_floats(model, grid, spans, states)
    slow = _slow_model(motion)
    values = states_on_grid(slow, grid, range(slow.size)).values
    return np.array(_sums(motion, grid, values, spans, states, np.zeros(grid.size)))


ROUTE = FROM_FORMULAS._replace(in_balls=_in_balls, in_floats=_in_floats)


def _sums(
    motion: Drifting, at: Point, values: Array, spans: Spans, states: States, zero: Array = 0
) -> list[list[Array]]:
    def value(span: range, state: int) -> Array:
        terms = (
            at(weight) * math.prod(values[k] for k in factors)
            for factors, weight in _monomials(motion, span, state)
        )
        return sum(terms, at.zero + zero)

    return [[value(span, state) for state in states] for span in spans]


@lru_cache(maxsize=64)
def _monomials(motion: Drifting, span: range, state: int) -> list[tuple[list[int], Expr]]:
    """Each term comes as the numbers of its slow factors, and its weight."""
    slow, oscillator = motion.hierarchy.slow, motion.hierarchy.oscillator
    formula = oscillator.in_time(motion.hierarchy.formula(span, state), oscillator.detuning)
    return [
        ([k for k, s in enumerate(slow) for _ in range(monomial.as_powers_dict()[s])], weight)
        for monomial, weight in formula.as_coefficients_dict(*slow).items()
    ]


@lru_cache(maxsize=8)
def _slow_model(motion: Drifting) -> Model:
    system, hierarchy = motion.model.system, motion.hierarchy
    funcs = {symbol: Function(symbol.name)(system.time) for symbol in hierarchy.slow}
    pairs = zip(funcs.values(), hierarchy.rates(motion.order), strict=True)
    equations = tuple((func.diff(system.time), rate.xreplace(funcs)) for func, rate in pairs)
    starts = (func.func(system.start) for func in funcs.values())
    ics = dict(zip(starts, motion.first_values, strict=True))
    request = Request(equations, ics=ics, func=tuple(funcs.values()), var=system.time)
    return motion.model.for_request(request)


class OrbitReference(Reference):
    """Newton's method closes the orbit that begins near the series. This is no proof."""

    def __init__(self, model: Model, motion: Periodic) -> None:
        super().__init__(model)
        self._motion, self._firsts = motion, [Dummy() for _ in model.system.states]
        self._free = model.standing_for(replace(model.system, initial=tuple(self._firsts)))
        self._orbits: dict[Tuple, dict[Dummy, Expr]] = {}

    def completed(self, point: Point) -> Model:
        return self.model

    def estimate(self, view: View, point: Point) -> None:
        return None

    def enclose(self, point: Point, states: Sequence[int], tau: Ball, bits: int) -> list[Ball]:
        return enclose_solution(self._free, self._on_orbit(point), states, tau, bits)

    def follow(
        self, point: Point, states: Sequence[int], taus: list[Ball], effort: Effort
    ) -> Followed:
        return follow_solution(self._free, self._on_orbit(point), states, taus, effort)

    def _on_orbit(self, point: Point) -> Point:
        parameters = sorted(parameters_of(self.model), key=str)
        key = point.data.fill(Tuple(*map(point.exactly, parameters), *self.model.system.rates))
        if key not in self._orbits:
            with precision(_BITS + 32):
                self._orbits[key] = self._closed(point)
        return point.given(self._orbits[key])

    def _closed(self, point: Point) -> dict[Dummy, Expr]:
        system, motion, size = self.model.system, self._motion, len(self._firsts)
        start = point.given({system.time: point.exactly(system.start)})
        span = range(motion.order + 1)
        guess = [start(motion.expression(span, state)).real for state in range(size)]
        period = 2 * arb.pi() / abs(point(motion.frequency))
        is_forced = oscillator_of(self.model).is_forced
        phase = system.rates[0].xreplace(dict(zip(system.states, self._firsts, strict=True)))

        def data(values: list[Ball]) -> dict[Dummy, Expr]:
            return dict(zip(self._firsts, map(to_rational, values), strict=False))

        def misfits(values: list[Ball]) -> list[Ball]:
            here = start.given(data(values))
            ends = enclose_solution(self._free, here, range(size), values[-1].mid(), _BITS)
            last = values[-1] - period if is_forced else here(phase)
            return [
                gap.real for gap in (*(a - b for a, b in zip(ends, values, strict=False)), last)
            ]

        values, nudge = [*guess, period], arb(2) ** (-_BITS // 2)
        for _ in range(_MOST_ROUNDS):
            gaps = misfits(values)
            moved = (
                misfits([*values[:k], values[k] + nudge, *values[k + 1 :]]) for k in range(size + 1)
            )
            slopes = arb_mat(
                [[(a - b) / nudge for a, b in zip(m, gaps, strict=True)] for m in moved]
            )
            step = (
                slopes.transpose().solve(arb_mat([[gap] for gap in gaps]), nonstop=True).entries()
            )
            values = [(value - change).mid() for value, change in zip(values, step, strict=True)]
            distance = largest([a - b for a, b in zip(values, guess, strict=False)])
            if not (
                2 * distance < largest(guess) + period * is_forced and 0 < values[-1] < 4 * period
            ):
                break
            if largest(step) < nudge:
                return data(values)
        raise ConvergenceError("No periodic solution was found near the series at this point.")
