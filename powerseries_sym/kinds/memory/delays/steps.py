"""The method of steps (Bellman's) solves a delay equation as one ODE system on each interval.

Let every delay be a multiple of d. On interval k, the copies y(t), y(t - d), ..., y(t - kd) obey
the equation shifted, and each starts where its interval began. The check on a proof sees none of
the copies: it reads each delayed value off the earlier path, or off the typed history.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import count

import numpy as np
from flint import acb, arb
from sympy import Dummy, Expr, Rational, S, Tuple, gcd

from ....accuracy.error_bound import ErrorBound
from ....accuracy.proof import unbounded
from ....accuracy.reference import SteppedReference, along_the_path
from ....accuracy.sampled_solution import Solution
from ....accuracy.typed.statement import Statement
from ....algebra.balls import Ball, largest, to_ball
from ....algebra.proofs.enclosing import Enclosed, Enclosing
from ....closed_forms.view import View
from ....errors import (
    ConvergenceError,
    ProblemError,
    StreamError,
    TooLargeError,
    UnsupportedError,
    brief,
)
from ....numerics.ode import initial_values
from ....numerics.ode.domain import Kink, Singularity
from ....numerics.ode.initial_values import Effort, Followed
from ....numerics.ode.path import Arc, Path, StepArc, final_values, rows_at
from ....numerics.points.grid import Array, Grid, to_floats
from ....numerics.points.point import Point
from ....numerics.true_solution import QUICK
from ....problem.model import Model, names_beside
from ....problem.reading.initial import open_value
from ....problem.reading.request import Request
from .past import Past

_MOST_INTERVALS, _QUICK_INTERVALS = 60, 12
_UNIT = arb(0.5, 0.5)


class DelayReference(SteppedReference):
    is_cheap = False
    differentiate = along_the_path

    def __init__(self, model: Model, past: Past) -> None:
        super().__init__(model)
        self.past = past

    def completed(self, point: Point) -> Model:
        return self.model

    def has_only_a_series(self, point: Point) -> bool:
        return len(self.model.unknowns.variables) > 1 or self.model.is_cut

    def statement(self, point: Point) -> Statement:
        """Each delayed value has a further column, and is a derivative there, since it may jump."""
        typed, names = super().statement(point), names_beside(self.model.request)
        added = {v.term: names.numbered("past")(typed.time) for v in self.past.delayed}
        unknowns = [*typed.unknowns, *added.values()]
        columns = {func.func: column for column, func in enumerate(unknowns)}
        slopes = {term: func.diff(typed.time) for term, func in added.items()}
        equations = [(left - right).xreplace(slopes) for left, right in self.past.survey.equations]
        conditions = typed.conditions | self.past.ics
        return Statement(typed.time, unknowns, lambda v: columns[v.func], equations, conditions)

    def steps(self, point: Point, end: Expr, bits: int) -> Path:
        return _Steps(self.model, self.past, point).path(end, bits, _MOST_INTERVALS)

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        end = point.values[self.model.system.time]
        if tau == 0:  # a path needs some length
            path = self.steps(point, end + point.exactly(self.past.shortest) / 2**20, bits)
            return [next(path[0].arcs[0].derivatives(arb(0)))[k] for k in states], path
        try:
            path = self.steps(point, end, bits)
        except (TooLargeError, UnsupportedError) as refusal:
            raise ConvergenceError(str(refusal)) from None
        return final_values(path, states), path

    def estimate(self, view: View, point: Point) -> ErrorBound | None:
        if self.has_only_a_series(point) and self._is_beyond(Grid.around(point, {})).any():
            return unbounded("the streams hold on the first interval only")
        return super().estimate(view, point)

    def on_grid(
        self, grid: Grid, outputs: Sequence[int], order: int, effort: Effort = QUICK
    ) -> Solution:
        found = super().on_grid(grid, outputs, order, effort)
        is_lost = self._is_beyond(grid) & (self.has_only_a_series(grid) | np.isnan(found.values))
        if not is_lost.any():
            return found
        ending = Kink if grid.taus(self.model).min() >= 0 else Singularity
        failure = ending("The streams hold from the start to the end of the first delay only.")
        return found._replace(values=np.where(is_lost, np.inf, found.values), failure=failure)

    def follow(
        self, point: Point, states: Sequence[int], taus: list[Ball], effort: Effort
    ) -> Followed:
        values, last = np.full((len(states), len(taus)), np.nan, complex), max(map(float, taus))
        if min(map(float, taus)) >= 0 and last <= float(point(self.past.shortest)):
            return super().follow(point, states, taus, effort)
        start = point.exactly(self.model.system.start)
        try:
            steps = _Steps(self.model, self.past, point)
            path = steps.path(start + Rational(last), effort.bits + 10, _QUICK_INTERVALS)
        except StreamError as failure:
            return Followed(values, failure if isinstance(failure, Singularity) else None)
        for k, tau in enumerate(taus):
            if tau >= 0:
                row = _values_at(path, to_ball(start) + tau, 0, self.model.size)
                values[:, k] = to_floats(np.array(row, object))[list(states)]
        return Followed(values if np.nan_to_num(values).imag.any() else values.real)

    def _is_beyond(self, grid: Grid) -> Array:
        taus = grid.taus(self.model).real
        return (taus < 0) | (taus > grid(self.past.shortest))


class _Steps:
    def __init__(self, model: Model, past: Past, point: Point) -> None:
        self.model, self.past, self.point, self.time = model, past, point, past.survey.time
        delays = [point.exactly(past.delay(value)) for value in past.delayed]
        if not all(delay.is_positive for delay in delays):
            raise ProblemError(f"The delays are {brief(delays)}. Give positive numbers.")
        ratios = [delay / delays[0] for delay in delays]
        unit = reduce(gcd, ratios) if all(ratio.is_Rational for ratio in ratios) else None
        self.length = min(delays) if unit is None else unit * delays[0]
        self.lags = [1 if unit is None else int(ratio / unit) for ratio in ratios]
        self.is_commensurate = unit is not None
        self.names = names_beside(model.request, model.state_space.states)
        self.copies = [list(model.unknowns.funcs)]

    def path(self, end: Expr, bits: int, most: int) -> Path:
        model, point, past, size = self.model, self.point, self.past, self.model.size
        begin = point.exactly(model.system.start)
        if (end - begin).is_negative:
            raise UnsupportedError("Before the start, the solution is its history. Go forwards.")
        if not self.is_commensurate and end - begin > self.length:
            raise UnsupportedError(
                "The method of steps needs delays whose ratios are fractions. Round the delays."
            )
        if end - begin > most * self.length:
            raise TooLargeError(
                f"The method of steps takes up to {most} intervals of a length that divides every "
                "delay. Shorten the range, or round the delays."
            )
        jets = [
            (j, k) for j, func in enumerate(model.unknowns.funcs) for k in range(past.orders[func])
        ]
        chains, numbering = list(model.state_space.phase_variables.values()), model.system.numbering
        starts = [[point.exactly(model.system.initial[numbering[chains[j][k]]]) for j, k in jets]]
        parts: list[Path] = []
        for number in count():
            finish = min(begin + self.length, end)
            ics = {
                open_value(copy[j], k, self.time, begin): value
                for copy, values in zip(self.copies, reversed(starts), strict=True)
                for (j, k), value in zip(jets, values, strict=True)
            }
            system = self._system(ics, finish)
            here = point.given({ball: ball for ball in Tuple(*ics.values()).atoms(Enclosed)})
            own = initial_values.proven_steps(system, here, finish, bits)
            earlier = [parts[number - lag] if lag <= number else None for lag in self.lags]
            parts.append(
                [s._replace(arcs=[self._with_past(a, earlier) for a in s.arcs]) for s in own]
            )
            row = rows_at(own[-1].arcs[-1], arb(1))
            if finish == end or not largest(list(row(0)[:size])).is_finite():
                break
            starts.append([Enclosed.of(row(k)[j]) for j, k in jets])
            self.copies.append([self.names.numbered(f.name)(self.time) for f in self.copies[0]])
            begin = finish
        return [segment for part in parts for segment in part]

    def _system(self, ics: dict[Expr, Expr], finish: Expr) -> Model:
        past, time, funcs, equations = self.past, self.time, self.copies[0], []
        values = {s: value for s, value in self.point.values.items() if s != time}
        for j in range(len(self.copies)):
            shifted = {time: time - j * self.length}
            known = {v.term: Dummy() for v in past.survey.values()}
            meanings = {}
            for value in past.survey.values():
                lags = (lag for v, lag in zip(past.delayed, self.lags, strict=True) if v == value)
                source, order = j + next(lags, 0), value.counts.get(time, 0)
                if source < len(self.copies):
                    meaning = self.copies[source][funcs.index(value.func)].diff(time, order)
                else:
                    meaning = past.value(value).subs(shifted)
                meanings[known[value.term]] = meaning
            for left, right in past.survey.equations:
                rule = (left - right).xreplace(known).subs(shifted).xreplace(meanings)
                equations.append((self.point.data.fill(rule).xreplace(values), S.Zero))
        unknowns = tuple(func for copy in self.copies for func in copy)
        request = Request(
            tuple(equations), ics=ics, func=unknowns, var=time, until=finish, guess=()
        )
        return self.model.for_request(request)

    def _with_past(self, arc: Arc, earlier: list[Path | None]) -> Arc:
        def delayed(time: Ball) -> list[Ball]:
            found = []
            for value, path in zip(self.past.delayed, earlier, strict=True):
                if path is None:
                    formula = self.point.data.fill(self.past.value(value))
                    numbers = {s: acb(self.point(s)) for s in formula.free_symbols - {self.time}}
                    found.append(Enclosing({**numbers, self.time: acb(time)})(formula))
                else:
                    then = time - self.point(self.past.delay(value))
                    row = _values_at(path, then, value.counts.get(self.time, 0), self.model.size)
                    found.append(row[self.copies[0].index(value.func)])
            return found

        assert isinstance(arc, StepArc)
        return _ArcWithPast(arc.origin, arc.step, arc.field, arc.finish, self.model.size, delayed)


@dataclass(frozen=True)
class _ArcWithPast(StepArc):
    size: int
    delayed: Callable[[Ball], list[Ball]]

    def derivatives(self, s: arb) -> Iterator[Sequence[Ball]]:
        delayed = self.delayed(self.time(s))
        for order, row in enumerate(super().derivatives(s)):
            yield [*row[: self.size], *(delayed if order == 1 else [arb(0)] * len(delayed))]


def _values_at(path: Path, time: Ball, order: int, size: int) -> list[Ball]:
    """The balls hold a derivative of each unknown, at all times of the path that `time` holds."""
    rows = []
    for arc in (arc for segment in path for arc in segment.arcs):
        low, high = arc.time(arb(0)), arc.time(arb(1))
        if (s := (time - low) / (high - low)).overlaps(_UNIT):
            rows.append(rows_at(arc, s.intersection(_UNIT))(order)[:size])
    return [reduce(acb.union, map(acb, column)) for column in zip(*rows, strict=True)]
