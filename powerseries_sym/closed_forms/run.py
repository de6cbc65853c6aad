"""A stepwise scheme runs on the exact ring, as far as it is asked to."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

from flint import fmpz
from sympy import Add, Expr

from ..algebra.element import Element, total
from ..algebra.export.to_sympy import Exporter
from ..algebra.product import OutOfBudget
from ..algebra.ring import Ring
from ..algebra.time_ring import TimeRing
from ..problem.polynomial import Problem
from ..schemes.scheme import StepwiseScheme
from ..schemes.spaces.exact import ExactArithmetic, RationalArithmetic
from ..schemes.spaces.space import Value
from ..schemes.spaces.taylor_series import weighted_series
from ..support.progress import report
from .budget import Budget


class Run(ABC):
    """A run derives streams as they are asked for. After an exception it must be thrown away.

    `source` gives stream 0, 1, ... of all states, and those of the first `width` are kept.
    """

    def __init__(
        self, source: Iterator[list[Value]], budget: Budget | None = None, width: int | None = None
    ) -> None:
        self._source, self._width = source, width
        self._budget = budget or Budget(math.inf, doubling=False)
        self.streams: list[list[Value]] = []

    def reach(self, order: int) -> None:
        """The streams are derived up to `order`, unless they are foreseen to be too large."""
        budget = self._budget
        while (count := len(self.streams)) <= order:
            budget.check(order)
            if not budget.used:
                report(count / (order + 1))
            elif count > 2 and not budget.is_slight:
                report(budget.used / budget.estimate(order))
            try:
                streams = next(self._source)
            except OutOfBudget as overrun:
                raise budget.refusal(order, max(overrun.size, budget.estimate(order))) from None
            budget.record(self._elements(streams))
            self.streams.append(streams[: self._width])
            if budget.used > budget.limit:
                budget.check(order)

    def _elements(self, streams: list[Value]) -> list[Element]:
        """The budget counts these parts of the streams."""
        return []

    @abstractmethod
    def expression(self, streams: range, state: int) -> Expr:
        """These streams of a state are summed."""

    def combination(self, streams: range, shapes: dict[int, Expr]) -> Expr:
        """These streams of several states are summed, each times its shape."""
        return Add(*(self.expression(streams, state) * shape for state, shape in shapes.items()))

    @property
    def assumptions(self) -> list[Expr]:
        """The streams so far take these expressions to be non-zero, and these relations to hold."""
        return []


class SympyRun(Run):
    """The streams are sympy expressions."""

    def expression(self, streams: range, state: int) -> Expr:
        self.reach(streams[-1])
        return Add(*(self.streams[n][state] for n in streams))


class ExactRun(Run):
    """The streams of the first `width` states are elements of a ring."""

    def __init__(
        self,
        time_ring: TimeRing,
        export: Callable[[Element], Expr],
        source: Iterator[list[Element]],
        width: int,
        budget: Budget,
    ) -> None:
        self.ring, self.time_ring, self.export = time_ring.ring, time_ring, export
        super().__init__(source, budget, width)

    def _elements(self, streams: list[Element]) -> list[Element]:
        return streams

    @property
    def assumptions(self) -> list[Expr]:
        return [*self.time_ring.divisors, *self.ring.norms]

    def expression(self, streams: range, state: int) -> Expr:
        return self.export(self.sum(streams, state))

    def sum(self, streams: range, state: int) -> Element:
        self.reach(streams[-1])
        return total(self.ring, [self.streams[n][state] for n in streams])

    def combination(self, streams: range, shapes: dict[int, Expr]) -> Expr:
        parts = [self.sum(streams, k) * self.ring.convert(s) for k, s in shapes.items()]
        return self.export(total(self.ring, parts))


class Derivation(ExactRun):
    """A scheme runs on an initial-value problem with nothing but β on the left."""

    def __init__(
        self, problem: Problem, scheme: StepwiseScheme, width: int, order: int, max_memory: float
    ) -> None:
        ring, is_taylor = Ring(max_memory), scheme.is_power_series(problem)
        monomials = () if is_taylor else problem.all_quasi_monomials
        time_ring = TimeRing(ring, problem.elapsed, dict.fromkeys(problem.betas), monomials)
        budget = Budget(max_memory, scheme.doubles(problem))
        arithmetic = _Budgeted(problem, time_ring, budget)
        if is_taylor:
            source = _taylor_streams(arithmetic, width, order)
        else:  # the last streams of the added unknowns would be the dearest of all
            source = scheme.streams(problem, arithmetic, problem.needs(range(width), order))
        super().__init__(time_ring, Exporter(time_ring, problem.is_real), source, width, budget)


class _Budgeted(ExactArithmetic):
    def __init__(self, problem: Problem, time_ring: TimeRing, budget: Budget) -> None:
        super().__init__(problem, time_ring.ring, time_ring)
        self._budget = budget

    def solve(self, n: int, forcings: list[Element]) -> list[Element]:
        self._budget.foresee(forcings)
        return super().solve(n, forcings)


def _taylor_streams(arithmetic: ExactArithmetic, width: int, order: int) -> Iterator[list[Element]]:
    problem, ring = arithmetic.problem, arithmetic.ring
    is_rational = all(constant.is_Rational for constant in problem.constants)
    numbers = RationalArithmetic() if is_rational else arithmetic
    decays = {problem.betas[state]: state for state in range(width)}
    weights = {beta: arithmetic.decay(state) for beta, state in decays.items()}
    factorial = fmpz(1)
    for n, row in enumerate(weighted_series(problem, numbers, range(width), order), start=1):
        if is_rational:
            row = [ring.rational(value.p, value.q * factorial) for value in row]
        else:
            row = [Element(ring, value.numerator, value.denominator * factorial) for value in row]
        yield [value * weights[beta] for value, beta in zip(row, problem.betas, strict=False)]
        weights = {beta: weight * arithmetic.time_ring.tau for beta, weight in weights.items()}
        factorial *= n
