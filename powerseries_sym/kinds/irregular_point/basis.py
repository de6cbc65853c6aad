"""The formal solution is Σ e^Q u, where Frobenius's method gives each u as a series in τ."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from sympy import Expr, I, S, Symbol, Tuple, gcd_list

from ...algebra.ring import Ring
from ...closed_forms.cache import constant_divisors
from ...closed_forms.run import Run
from ...errors import TooLargeError
from ...problem.layout import Layout
from ...problem.model import Model, names_beside
from ...problem.polynomial import Problem
from ...problem.system import Names
from ...schemes.registry import TAYLOR
from ..singular_start.euler_form.ansatz import constant_symbols
from ..singular_start.euler_form.first_values import search
from ..singular_start.euler_form.form import TAU, EulerForm, Seed
from ..singular_start.euler_form.indicial import conjugate_exponent
from ..singular_start.euler_form.refusals import refusal
from ..singular_start.euler_form.selecting import with_constants
from ..singular_start.layout import form_of, with_form
from ..singular_start.run import EulerDerivation
from ..singular_start.schedule import Schedule
from .exponents import ExponentialAnsatz, Phase, phases, sources

_HIGHEST_ORDER = 10


class Series(NamedTuple):
    phase: Expr  # Q, in TAU
    model: Model  # of u, in Euler's form

    @property
    def form(self) -> EulerForm:
        return form_of(self.model)

    @property
    def longest_gap(self) -> int:
        """After so many streams that vanish, all later ones do."""
        return max((term.delay for term in Schedule(self.form, TAYLOR).terms), default=0) + 1

    def in_form(self, form: EulerForm) -> "Series":
        return self._replace(model=with_form(self.model, form))


@dataclass(eq=False)
class FormalBasis(Layout):
    series: list[Series]
    to_order: Callable[[int], "FormalBasis"]  # with chains of derivatives long enough

    def __post_init__(self) -> None:
        self.constants = self.series[0].form.constants

    def problem(self, model: Model) -> Problem:
        return max((one.form.problem for one in self.series), key=lambda p: len(p.cut))

    def needed(self, model: Model) -> Sequence[Expr]:
        return [c for one in self.series for c in one.form.problem.constants]

    def deepened(self, order: int) -> Layout:
        return self.to_order(order)


def series_of(model: Model) -> list[Series]:
    assert isinstance(model.layout, FormalBasis)
    return model.layout.series


def formal_series(model: Model) -> list[Series]:
    """Each Q of the basis or of the source has one series, and all share the constants."""
    if (order := len(model.system.states)) > _HIGHEST_ORDER:
        raise TooLargeError(
            f"The equation has order {order}, and up to order {_HIGHEST_ORDER} is expanded about "
            "an irregular point. Expand about a regular point."
        )
    forcings, unused = sources(model), constant_symbols(model)
    forms: dict[Expr, EulerForm] = {}
    constants: list[Symbol] = []

    def form_for(phase: Phase) -> EulerForm:
        return search(ExponentialAnsatz(model, phase, forcings.get(phase.polynomial, S.Zero)))

    for phase in phases(model, Phase()):
        form = _in_log_of_time(form_for(phase), model)
        own = list(islice(unused, len(form.constants) * (1 + phase.is_paired)))
        constants += own
        if phase.is_paired:  # the constants multiply the real and imaginary part of each solution
            own = [(a - I * b) / 2 for a, b in zip(own[::2], own[1::2], strict=True)]
        form = with_constants(form, dict(zip(form.constants, own, strict=True)))
        forms[phase.polynomial] = form
        if phase.is_paired:
            partner = phase._replace(polynomial=phase.polynomial.xreplace({I: -I}))
            seeds = tuple(map(_conjugate, form.seeds))
            forms[partner.polynomial] = replace(form_for(partner), seeds=seeds)
    if len(constants) != order:
        raise refusal(
            model.system,
            "it is an irregular singular point, whose exponential factors are not all found. "
            "Rational numbers in the exponents and coefficients may show them.",
        )
    forms |= {q: replace(form_for(Phase(q)), seeds=()) for q in forcings if q not in forms}
    if any(form.margins for form in forms.values()):
        raise refusal(
            model.system, "it is an irregular singular point, where no term may have a kink."
        )
    by_power = replace(model, request=replace(model.request, scheme=TAYLOR.name))
    names = names_beside(model.request, model.state_space.states)
    return [
        Series(phase, with_form(by_power, _finished(form, constants, names)))
        for phase, form in forms.items()
    ]


def _in_log_of_time(form: EulerForm, model: Model) -> EulerForm:
    """About infinity a solution begins with log x, which is -log τ."""
    sign = -1 if model.system.start.is_infinite else 1
    seeds = (s._replace(coefficient=sign**s.power.logs * s.coefficient) for s in form.seeds)
    return replace(form, seeds=tuple(seeds))


def _conjugate(seed: Seed) -> Seed:
    power = seed.power._replace(family=conjugate_exponent(seed.power.family))
    return Seed(seed.state, power, seed.coefficient.xreplace({I: -I}))


def _finished(form: EulerForm, constants: list[Symbol], names: Names) -> EulerForm:
    """Each stream holds one more term of u, which has a name of its own."""
    schedule, problem = Schedule(form, TAYLOR), form.problem
    powers = (g for row, term, g, _ in schedule.terms if not schedule.is_source(row, term))
    step = gcd_list([p.exponent for p in powers if p.exponent.is_Rational]) or S.One
    states = [names.numbered("w" if k else "u")(problem.time) for k in range(len(problem.states))]
    meanings = (meaning for _, meaning in problem.definitions)
    definitions = tuple(zip(states[1:], meanings, strict=True))
    problem = replace(problem, states=tuple(states), definitions=definitions)
    return replace(form, problem=problem, constants=tuple(constants), step=step)


class AsymptoticRun(Run):
    """The series share one ring, so that conjugate ones can be added."""

    def __init__(self, series: list[Series], max_memory: float) -> None:
        ring = Ring(max_memory)
        self._series, share = series, max_memory / len(series)
        self.runs = {one.phase: EulerDerivation(one.model, TAYLOR, share, ring) for one in series}

    def reach(self, order: int) -> None:
        for run in self.runs.values():
            run.reach(order)

    def expression(self, streams: range, state: int) -> Expr:
        sums = {phase: run.sum(streams, state) for phase, run in self.runs.items()}
        return next(iter(self.runs.values())).in_real_form(sums)

    @property
    def assumptions(self) -> list[Expr]:
        divisors = constant_divisors(Tuple(*self.runs), TAU)
        divisors += [d for one in self._series for d in one.form.problem.divisors]
        divisors = [divisor.factor() for divisor in divisors]
        return [*divisors, *(e for run in self.runs.values() for e in run.assumptions)]
