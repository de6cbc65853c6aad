"""A Frobenius series Σ c τ^ρ logʲ τ encloses the solution near a singular start."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from flint import arb, arb_poly, fmpq
from sympy import Pow, Rational, Tuple

from ...algebra.balls import Ball, ball_poly, largest, log2, spread, to_ball
from ...algebra.proofs.enclosing import Enclosed
from ...errors import ConvergenceError, ProblemError, brief
from ...numerics.ode.integrator import TaylorStep
from ...numerics.points.point import Point
from ...problem.model import Model
from ...problem.polynomial import Jet
from ...schemes.registry import TAYLOR
from .euler_form.form import Power
from .frobenius import BallNumbers, require_side, value_at
from .layout import form_of
from .majorant import TailBounds, Weights, bound_tail, norm
from .powers import EulerSolver, Powers
from .schedule import Schedule

_MOST_STEPS = 3_000
_CHEAP_BITS = 300  # past these, a longer series costs less than the Taylor steps that it saves
_ENOUGH_TERMS = 250  # or one for two bits; past these, a shorter range is cheaper
_MOST_TRIALS = 60


@dataclass(frozen=True, eq=False)
class FirstStep:
    """From the start to τ = `length`, the solution is the sum of `steps` and a bounded tail."""

    model: Model
    point: Point
    schedule: Schedule
    solver: EulerSolver
    weights: Weights
    steps: list[list[Powers]]
    length: fmpq
    tail: TailBounds
    stop: Ball | None = None  # the τ at which it ends as an arc, if that is short of `length`

    def reaches(self, tau: Ball) -> bool:
        return bool(abs(tau) <= abs(self.length))

    def series(self, unknown: int) -> Powers:
        return _series(self.solver, self.steps, unknown)

    def time(self, s: arb) -> Ball:
        system, tau = self.model.system, self._tau(s)
        if system.start.is_infinite:
            return (1 if system.start > 0 else -1) / tau
        return self.point(system.start) + system.direction * tau

    def derivatives(self, s: arb) -> Iterator[list[Ball]]:
        def enclosure(unknown: int, order: int) -> Ball:
            try:
                return self._derivative(self._tau(s), unknown, order)
            except ProblemError:  # it has no limit at the start
                return arb.nan()

        for order in count():
            yield [enclosure(unknown, order) for unknown in range(self.model.size)]

    def _tau(self, s: arb) -> Ball:
        return s * (arb(self.length) if self.stop is None else self.stop)

    def at(self, tau: Ball, state: int) -> Ball:
        """A state of the model's system is enclosed, where the step `reaches`."""
        func, order = self.model.state_space.origin(self.model.system.states[state])
        return self._derivative(tau, self.model.unknowns.funcs.index(func), order)

    def _derivative(self, tau: Ball, unknown: int, order: int) -> Ball:
        series = self.series(unknown)
        for _ in range(order):
            series = self.solver.derivative(series, self.model.system)
        value, (size, shift, decay) = self._sum(series, tau), self._tail_of(unknown, order)
        if decay > 0:
            size *= abs(arb(self.length)) ** shift * largest([tau / self.length]) ** decay.floor()
        else:
            size *= abs(tau) ** shift
        return value + spread(size, not (self._is_real and isinstance(value, arb)))

    def _tail_of(self, unknown: int, order: int) -> tuple[Ball, fmpq, fmpq]:
        """The tail of a derivative is at most size |τ|^shift, and falls like τ^decay."""
        shift, operator = _scale(self.solver, unknown), arb_poly([1])  # in θ, acting on τ^shift e
        for _ in range(order):
            operator *= arb_poly([shift, 1])
            shift += 1 if self.model.system.start.is_infinite else -1
        size = sum(abs(c) * self.tail(unknown, k) for k, c in enumerate(operator.coeffs()))
        return size, shift, self.weights.of(unknown, len(self.steps)) + shift

    def _sum(self, series: Powers, tau: Ball) -> Ball:
        """Roots and logarithms have no value on a ball around the start, so their size is used."""
        if tau.is_zero() or not tau.contains(0):
            return value_at(self.model, self.solver, series, tau)
        terms = dict(self.solver.pruned(series).terms)
        constant = terms.pop(Power(), arb(0))
        reach = largest([tau]) * (-1 if self.length < 0 else 1)
        size = norm(self.solver, Powers(terms.items()), reach, fmpq(0))
        return constant + spread(size, not self._is_real)

    def jet_at(self, tau: Ball, jet: Jet) -> Ball:
        """The ball encloses θ^k z, for a z that vanishes at the start."""
        series = Powers().plus(row[jet.state] for row in self.steps)
        value = value_at(self.model, self.solver, self.solver.apply(jet, series), tau)
        size = self.tail(jet.state, sum(jet.orders)) * (not tau.is_zero())
        return value + spread(size, not (self._is_real and isinstance(value, arb)))

    @cached_property
    def _is_real(self) -> bool:
        form = self.solver.form
        numbers = [*form.problem.coefficients, *(power.family for power in form.powers)]
        has_branch = self.length < 0 and not all(power.is_plain for power in form.powers)
        return not has_branch and all(isinstance(self.solver.number(c), arb) for c in numbers)

    def error(self, unknown: int, order: int | None = None) -> Ball:
        """Streams 0..order under `taylor` are this close to the solution, all along the step."""
        kept = (self._last if order is None else order) + 1 - self.schedule.lag(unknown)
        size = sum(self._sizes[unknown][max(kept, 0) :], self.tail(unknown, 0))
        if self.weights.of(unknown, len(self.steps)) + _scale(self.solver, unknown) < 0:
            return arb.pos_inf()
        return size * abs(arb(self.length)) ** _scale(self.solver, unknown)

    def order_within(self, tolerance: Ball) -> int:
        """The order is the lowest that `error` shows to be enough."""
        unknowns = range(self.model.size)
        lowest = max(self.solver.form.shifts)  # the leading terms are complete from here on
        orders = range(lowest, self._last)
        good = (n for n in orders if all(self.error(k, n) < tolerance for k in unknowns))
        return next(good, self._last)

    @property
    def _last(self) -> int:
        return len(self.steps) - 1 + min(map(self.schedule.lag, range(self.model.size)))

    @cached_property
    def _sizes(self) -> list[list[Ball]]:
        length, unknowns = arb(self.length), range(self.model.size)
        weights = [-_scale(self.solver, unknown) for unknown in unknowns]
        return [[norm(self.solver, z[k], length, weights[k]) for z in self.steps] for k in unknowns]

    def is_clear_of_kinks(self) -> bool:
        system, taus = self.model.system, arb(self.length / 2, abs(self.length) / 2)
        for margin in self.solver.form.margins:
            balls = {system.time: self.point(system.start) + system.direction * taus}
            balls |= {s: self.at(taus, k) for k, s in enumerate(system.states) if margin.has(s)}
            numbers = {part: Enclosed.of(ball) for part, ball in balls.items()}
            point = self.point.given({number: number for number in numbers.values()})
            value = to_ball(point.exactly(margin.xreplace(numbers)))
            if not (isinstance(value, arb) and value > 0):
                return False
        return True

    def as_step(self, order: int = 0) -> TaylorStep | None:
        """This derivative of the unknowns becomes polynomials, if they are power series in τ."""
        unknowns, length = range(self.model.size), arb(self.length)
        sums = [self.solver.pruned(self.series(unknown)).terms for unknown in unknowns]
        powers = [power for terms in sums for power in terms]
        is_forward = self.model.system.direction > 0 and not self.model.system.start.is_infinite
        if not (is_forward and all(power.is_plain and power.whole >= 0 for power in powers)):
            return None
        degrees = range(max((power.whole for power in powers), default=0) + 1)
        polys = [ball_poly([t.get(Power(whole=k), 0) * length**k for k in degrees]) for t in sums]
        for _ in range(order):
            polys = [poly.derivative() * (1 / length) for poly in polys]
        errors = [
            size * abs(length) ** shift if decay > 0 or not order else arb.pos_inf()
            for size, shift, decay in (self._tail_of(k, order) for k in unknowns)
        ]
        return TaylorStep(fmpq(0), self.length, polys, errors)

    @cached_property
    def onward(self) -> tuple[Model, Point]:
        """This regular problem starts where the step ends. Its data are balls."""
        system, length = self.model.system, Rational(int(self.length.p), int(self.length.q))
        if system.start.is_infinite:
            end = system.elapsed.xreplace({system.time: length})
        else:
            end = self.point.exactly(system.start) + system.direction * length
        data = tuple(Enclosed.of(self.at(arb(self.length), k)) for k in range(len(system.states)))
        # A power that is whole at this point needs no reciprocal, and may pass through zero.
        symbols = {s for power in Tuple(*system.rates).atoms(Pow) for s in power.exp.free_symbols}
        values = {s: v for s, v in self.point.values.items() if s in symbols - {system.time}}
        rates = Tuple(*system.rates).xreplace({s: v for s, v in values.items() if v.is_Integer})
        system = replace(system, start=end, initial=data, rates=tuple(rates), direction=1)
        return self.model.standing_for(system), self.point.given({value: value for value in data})

    def beyond(self, tau: Ball) -> Ball:
        """At the same time, `onward` has this τ."""
        start = self.model.system.start
        if start.is_infinite:
            return (1 / tau - 1 / self.length) * (1 if start > 0 else -1)
        return (tau - self.length) * self.model.system.direction


def first_step(model: Model, point: Point, tau: Ball, bits: int) -> FirstStep:
    """The step goes towards `tau`, as far as the tail is about 2^-bits of the solution."""
    model = model.reference.completed(point)
    form = form_of(model)
    if form.is_formal:
        raise ConvergenceError("The series is formal, so it singles out no one solution.")
    if model.is_cut:
        function = form.problem.definitions[form.problem.cut[0] - model.size][1]
        raise ConvergenceError(f"No differential equation is known for {brief(function)}.")
    require_side(model, [tau])
    schedule, solver = Schedule(form, TAYLOR), EulerSolver(form, BallNumbers(model, point))
    weights = Weights(schedule, solver)
    steps = _steps(schedule, solver, weights.least_steps, bits)
    unknowns = range(model.size)
    sums = [_series(solver, steps, unknown) for unknown in unknowns]
    exponent = math.ceil(log2(tau)) if not tau.is_zero() else 0
    for trial in range(_MOST_TRIALS):
        length = fmpq(2) ** exponent * (-1 if tau < 0 else 1)
        end = arb(length)
        is_clear = abs(tau) <= abs(end) or abs(tau) > abs(end)
        tail = bound_tail(schedule, solver, weights, steps, end) if is_clear else None
        if tail is None:
            exponent -= 1 + trial // 2
            continue
        size = largest([value_at(model, solver, total, end) for total in sums])
        error = largest([tail(k, 0) * abs(end) ** _scale(solver, k) for k in unknowns])
        excess = log2(error) + bits - (log2(size) if size > 0 else 0)
        step = FirstStep(model, point, schedule, solver, weights, steps, length, tail)
        if excess <= 0 and step.is_clear_of_kinks():
            return step
        exponent -= max(int(min(max(excess, 0), 2**20) / len(steps) / 2), 1)
    raise ConvergenceError("No range was found on which the series at the start converges.")


def _steps(schedule: Schedule, solver: EulerSolver, least: int, bits: int) -> list[list[Powers]]:
    if least > _MOST_STEPS:
        raise ConvergenceError(
            f"The exponents at the start lie so far apart that a proof needs over {_MOST_STEPS:,} "
            "terms."
        )
    steps, terms, spare = [], 0, bits - min(bits, _CHEAP_BITS) // 2
    for row in schedule.steps(solver):
        steps.append(row)
        terms += max(len(value.terms) for value in row)
        is_dear = terms > max(_ENOUGH_TERMS, bits // 2) and len(steps) > least + 4
        if is_dear or len(steps) >= least + spare:
            break
    return steps


def _scale(solver: EulerSolver, unknown: int) -> fmpq:
    exponent = solver.form.scale(unknown)
    return fmpq(exponent.p, exponent.q)


def _series(solver: EulerSolver, steps: list[list[Powers]], unknown: int) -> Powers:
    form = solver.form
    leading = [(power, solver.number(c)) for power, c in form.first_terms(unknown)]
    rest = Powers().plus(row[unknown] for row in steps)
    return Powers(leading) + rest.shifted(form.scale(unknown))
