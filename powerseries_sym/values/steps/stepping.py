"""One step in time of all the streams, in balls or in floats.

On a step, v' = -βv + f has the solution e^(-βs) (v(0) + ∫ e^(βs) f). The streams form a triangular
system, so each is found from the earlier ones with no iteration.
"""

from collections.abc import Sequence
from itertools import islice
from typing import Protocol

from sympy import Expr

from ...algebra.waves import Wave
from ...arithmetic.program import Value, add
from ...points.fields import each
from ...points.local import Local
from ...problem.polynomial import Jet
from ...schemes.scheme import StepwiseScheme

Starts = list[list[Value]]  # by stream and state


class Step(Protocol):
    """How functions of time are held on one step."""

    def wave(self, wave: Wave) -> Value: ...

    def decay(self, beta: Expr) -> Value: ...

    def integral(self, forcing: Value, beta: Expr) -> Value:
        """∫ e^(βs) forcing, from the start of the step."""

    def end(self, function: Value) -> Value: ...


class _Solver:
    def __init__(self, local: Local, step: Step, starts: Starts) -> None:
        self.local = local
        self.step = step
        self.starts = starts
        self.zero = local.zero

    def coefficient(self, expr: Expr) -> Value:
        local = self.local
        if local.problem.time not in expr.free_symbols:
            return local.field(expr)
        waves = local.problem.waves(expr).items()
        return add([local.field(size) * self.step.wave(wave) for wave, size in waves], self.zero)

    def apply(self, jet: Jet, value: Value) -> Value:
        return self.local.apply(jet, value)

    def solve(self, n: int, forcings: list[Value]) -> list[Value]:
        return [self._solve(state, n, forcing) for state, forcing in enumerate(forcings)]

    def _solve(self, state: int, n: int, forcing: Value) -> Value:
        beta = self.local.problem.betas[state]
        gained = each(lambda function: self.step.integral(function, beta), forcing)
        return (gained + self.starts[n][state]) * self.step.decay(beta)


def first_starts(local: Local, order: int) -> Starts:
    initial = [local.field(value) for value in local.problem.initial]
    return [initial, *([local.zero] * len(initial) for _ in range(order))]


def take_step(
    local: Local,
    scheme: StepwiseScheme,
    step: Step,
    starts: Starts,
    spans: list[range],
    states: Sequence[int],
) -> tuple[list[list[Value]], Starts]:
    """The sums over the step, by span and state; and where the next step starts from."""
    solver = _Solver(local, step, starts)
    streams = list(islice(scheme.streams(local.problem, solver), len(starts)))
    sums = [
        [add([local.centre(streams[n][state]) for n in span], None) for state in states]
        for span in spans
    ]
    return sums, [[each(step.end, stream) for stream in row] for row in streams]
