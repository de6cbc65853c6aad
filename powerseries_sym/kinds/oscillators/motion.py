"""The motion of an oscillator is either periodic, or drifts in amplitude and phase."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache

from sympy import Derivative, Eq, Expr, Function, S, Tuple

from ...closed_forms.cache import constant_divisors
from ...closed_forms.run import Run
from ...errors import ProblemError, UnsupportedError
from ...problem.model import Model
from ..perturbation.formal import unused_name
from ..perturbation.real_roots import is_meant, shown
from ..perturbation.solvability import ResonantHierarchy, Undetermined, Unsolvable, reason_of
from . import slow_flow
from .averaging import Averaging
from .harmonics import oscillator_of
from .lindstedt import Lindstedt


class Motion(Run):
    """All streams up to `order` are derived at once, for each of them holds the whole frequency."""

    hierarchy: ResonantHierarchy

    def __init__(self, model: Model, order: int) -> None:
        self.model, self.order = model, order

    def reach(self, order: int) -> None:
        assert order <= self.order

    @property
    def assumptions(self) -> list[Expr]:
        return self.hierarchy.assumptions

    @property
    @abstractmethod
    def slow_equations(self) -> list[Eq]: ...

    def _drifting(self, unknowns: list[Expr], rates: list[Expr]) -> list[Eq]:
        slopes = (Derivative(unknown, self.model.system.time) for unknown in unknowns)
        return [Eq(*pair, evaluate=False) for pair in zip(slopes, rates, strict=True)]


class Periodic(Motion):
    hierarchy: Lindstedt

    def __init__(self, model: Model, order: int, has_data: bool, max_memory: float) -> None:
        super().__init__(model, order)
        self.has_data = has_data
        self.hierarchy = Lindstedt(oscillator_of(model), has_data, max_memory)
        self.hierarchy.reach(order)

    def expression(self, streams: range, state: int) -> Expr:
        hierarchy, pace = self.hierarchy, self.frequency / self.hierarchy.natural
        return hierarchy.oscillator.in_time(hierarchy.formula(streams, state), pace)

    @cached_property
    def frequency(self) -> Expr:
        return self.hierarchy.frequency(self.order)

    @property
    def slow_equations(self) -> list[Eq]:
        model = self.model
        unknowns = [Function(unused_name(name, model))(model.system.time) for name in ("a", "phi")]
        return self._drifting(unknowns, [S.Zero, self.frequency - self.hierarchy.frequency(0)])


class Drifting(Motion):
    hierarchy: Averaging

    def __init__(self, model: Model, order: int, max_memory: float) -> None:
        super().__init__(model, order)
        self.hierarchy = Averaging(oscillator_of(model), max_memory)
        self.hierarchy.reach(order)
        self.unknowns = [
            part for mode in self.hierarchy.modes for part in (mode.amplitude, mode.phase)
        ]

    def expression(self, streams: range, state: int) -> Expr:
        return self.hierarchy.in_polar(streams, state).xreplace(self._solution)

    @cached_property
    def first_values(self) -> list[Expr]:
        """The slow variables u and v start from these values."""
        return self.hierarchy.first_values(self.order)

    @cached_property
    def slow_equations(self) -> list[Eq]:
        return self._drifting(self.unknowns, self.hierarchy.polar_rates(self.order))

    @cached_property
    def slow_data(self) -> list[Eq]:
        values, system, firsts = self.first_values, self.model.system, []
        for k in range(0, len(values), 2):
            size, phase = slow_flow.polar(*values[k : k + 2])
            if size == 0:  # the phase is that of the direction in which the motion sets out
                rates = Tuple(*self.hierarchy.rates(self.order)[k : k + 2])
                at_start = dict(zip(self.hierarchy.slow, values, strict=True))
                _, phase = slow_flow.polar(*rates.xreplace(at_start))
            firsts += [size, phase]
        starts = (unknown.func(system.start) for unknown in self.unknowns)
        return [Eq(*pair, evaluate=False) for pair in zip(starts, firsts, strict=True)]

    @property
    def assumptions(self) -> list[Expr]:
        divisors = constant_divisors(Tuple(*self._solution.values()), self.model.system.time)
        plain = (d for d in divisors if not d.has(*self.model.request.small))
        return [*super().assumptions, *plain, *([] if self.is_solved else self.slow_data)]

    @property
    def is_solved(self) -> bool:
        return len(self._solution) == len(self.unknowns)

    @cached_property
    def _solution(self) -> dict[Expr, Expr]:
        rates, slow, solution = [e.rhs for e in self.slow_equations], self.unknowns, []
        for k in range(0, len(slow), 2):
            if (flow := slow_flow.flow_of(slow[k], rates[k : k + 2], slow)) is None:
                return {}
            size, phase = (datum.rhs for datum in self.slow_data[k : k + 2])
            solution += slow_flow.solved(flow, size, phase, self.model.system.elapsed)
        return dict(zip(slow, solution, strict=True))


@lru_cache(maxsize=16)
def motion_of(model: Model, order: int, max_memory: float) -> Periodic | Drifting:
    if model.request.periodic:
        with _refusing("No periodic solution was found", "periodic"):
            return _periodic(model, order, max_memory)
    with suppress(UnsupportedError):
        if not oscillator_of(model).is_forced:
            return Periodic(model, order, True, max_memory)
    with _refusing("No uniform series was found", "uniform"):
        return Drifting(model, order, max_memory)


def _periodic(model: Model, order: int, max_memory: float) -> Periodic:
    """Initial values either lie on a periodic solution, or pick one of several limit cycles."""
    system, ics = model.system, model.request.ics
    if len(ics) == len(system.states):
        try:
            return Periodic(model, order, True, max_memory)
        except Unsolvable:
            raise ProblemError(
                "The solution from these ics is not periodic. Leave ics out to find the periodic "
                "solution, or give uniform=True in place of periodic to follow the approach to it."
            ) from None
    first = system.states[0].func(system.start)
    if ics.keys() - {first}:
        raise ProblemError(
            f"With periodic, ics gives all initial values, or {first} alone to pick a solution."
        )
    try:
        motion = Periodic(model, order, False, max_memory)
    except Undetermined as reason:
        if reason.is_sought:
            raise UnsupportedError(
                "the solvability conditions leave only the state of rest"
            ) from None
        raise ProblemError(
            f"The periodic solutions seem to form a family: {reason}. Give all the initial values "
            "in ics."
        ) from None
    value = motion.expression(range(1), 0).subs(system.time, system.start)
    if ics and not is_meant(value, ics[first].subs(dict.fromkeys(model.request.small, 0))):
        raise ProblemError(
            f"The periodic solution has {first} = {shown(value)} where the small parameter is 0. "
            "Leave ics out."
        )
    return motion


@contextmanager
def _refusing(verdict: str, option: str) -> Iterator[None]:
    try:
        yield
    except UnsupportedError as refusal:
        reason = reason_of(refusal)
        if isinstance(refusal, Unsolvable):
            reason += ", as when a resonant force is not small or a coefficient grows with time"
        remedy = f"Leave {option} out for the regular series"
        if "several roots" in reason:
            remedy = "Give the first unknown's value without the small terms in ics, to pick one"
        raise UnsupportedError(f"{verdict}: {reason}. {remedy}.") from None
