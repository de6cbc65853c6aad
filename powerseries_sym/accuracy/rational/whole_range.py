"""The solution is enclosed on the whole range, by Taylor steps and for all time by a trap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb
from sympy import Expr, Rational

from ...algebra.balls import ball_poly, precision, to_ball
from ...errors import ConvergenceError, UnsupportedError, brief
from ...numerics.points.grid import Array, to_floats
from ...problem.model import Model
from ..pieces.cover import Cover
from ..pieces.enclosure import stepped, taylor_models
from ..pieces.opened_cover import OpenedCover
from .distance import Part
from .fitting import HIGHEST_DEGREE
from .quotient import BITS, variable
from .trapping import Flow, Trap

_STEPS_SHARE, _TRAP_SHARE = Rational(1, 256), Rational(1, 32)  # of the tolerance
_LONG_STEPS_SHARE = Rational(1, 10**12)  # an added unknown may drift as the solution settles
_SAMPLES = 200  # on the range, and at most as many again where the steps are
_FLOAT_ACCURACY = 2e-14
_NEAR_ZERO, _LARGEST_PLACE = 1e-2, 1e100
_MOST_DOUBLINGS = 24
_MOST_STEPS = 1_000  # a range with more is not doubled again


@dataclass(frozen=True)
class Solution:
    steps: Cover
    flow: Flow | None = None
    trap: Trap | None = None  # it holds the solution from the last step on

    def parts(self, order: int) -> list[list[Part]]:
        """Each output has Taylor models of this derivative, which cover the range."""
        model = self.steps.model
        start, steps = model.system.start, list(taylor_models(self.steps, order))
        found = [
            [Part(to_ball(begin - start), length, models[k]) for begin, length, models in steps]
            for k in range(model.size)
        ]
        if self.flow and self.trap:
            for k, parts in enumerate(found):
                ball = self.trap.box(self.flow.derivative(k, order))
                limit = ball_poly([ball.real if ball.imag.is_zero() else ball])
                parts.append(Part(to_ball(self.steps.knots[-1] - start), None, limit))
        return found

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        """The values go by output and τ, from the start outwards."""
        start, *_ = knots = self.steps.knots
        ends = np.array([float(knot - start) for knot in knots])
        places = np.linspace(0, len(ends) - 1, min(8 * len(ends) - 7, _SAMPLES))
        chebyshev = ends[-1] * np.sin(np.linspace(0, np.pi / 2, _SAMPLES)) ** 2
        taus = np.unique(abs(np.append(chebyshev, np.interp(places, range(len(ends)), ends))))
        numbers = np.searchsorted(abs(ends[1:-1]), taus)
        taus *= np.sign(ends[-1])
        values = []
        for parts in self.parts(0):
            pairs = zip(map(arb, taus.tolist()), (parts[k] for k in numbers), strict=True)
            values.append([part.model((tau - part.begin) / part.length) for tau, part in pairs])
        return taus, to_floats(np.array(values, object))

    def samples_in(self, betas: list[Expr], output: int) -> dict[Expr, tuple[Array, Array]]:
        """Each β gives the samples at other places z, unless floats cannot hold those."""
        taus, values = self.samples[0], self.samples[1][output]
        found = {}
        for beta in betas:
            z = variable(beta, taus)
            # The last value stands for later ones, but very near z = 0 it would look like a jump.
            later = z[-1] * np.arange(4) / 4 if self.trap and z[-1] > _NEAR_ZERO else []
            if abs(z).max() < _LARGEST_PLACE:
                found[beta] = np.append(z, later), np.append(values, [values[-1]] * len(later))
        return found


def enclosed(model: Model, until: object, tolerance: Expr) -> Solution:
    end = model.request.until
    if end is not None and end.is_infinite and not model.kind.has_own_range:
        return _for_all_time(model, 1 if end > 0 else -1, tolerance)
    solution = Solution(stepped(model, until, tolerance * _STEPS_SHARE))
    if obstacle := _obstacle(solution, tolerance):
        raise ConvergenceError(f"{obstacle[0]} {obstacle[1]}, or leave pieces out.")
    return solution


def _for_all_time(model: Model, direction: int, tolerance: Expr) -> Solution:
    """The range is doubled until the solution is trapped at its end."""
    flow, need = Flow(model, direction), "A formula for all time needs a stable rest point."
    span = direction * flow.time_scale()
    for doublings in range(_MOST_DOUBLINGS):
        moment = model.system.start + span * 2**doublings
        try:
            steps = stepped(model, moment, tolerance * _LONG_STEPS_SHARE)
        except ConvergenceError as failure:
            raise ConvergenceError(f"{need} {failure}") from None
        if obstacle := _obstacle(Solution(steps), tolerance):
            raise ConvergenceError(
                f"{need} {obstacle[0]} Leave pieces out, and give a finite until."
            )
        with precision(BITS):
            if trap := flow.trap(steps, to_ball(tolerance * _TRAP_SHARE)):
                return Solution(steps, flow, trap)
        if len(steps.knots) > _MOST_STEPS:
            break
    raise ConvergenceError(
        f"{need} Up to {model.system.time} = {float(moment):.6g}, the solution was not shown to "
        "settle at one at an exponential rate. Give a finite until."
    )


def _obstacle(solution: Solution, tolerance: Expr) -> tuple[str, str] | None:
    """What rules out a short formula is seen before any search. It comes with a remedy."""
    cover = solution.steps
    if isinstance(cover, OpenedCover):
        raise UnsupportedError(
            "The solution is no power series at its singular start, and pieces=1 needs one there. "
            "Leave pieces out."
        )
    with precision(BITS):
        _, values = solution.samples
    span = f"up to {cover.model.system.time} = {float(cover.knots[-1]):.6g}"
    for output, row in enumerate(values):
        name, size = brief(cover.model.func(output)), abs(row).max()
        if not (least := max(size * _FLOAT_ACCURACY, 1e-290)) < float(tolerance):
            reason = "so tol is beyond the floats in which one formula is fitted"
            remedy = (
                f"Raise tol to {10 * least:.0e} or more" if size < np.inf else "Shorten the range"
            )
            return f"{name} reaches {size:.3g} {span}, {reason}.", remedy
        # The derivative of a quotient of degree n has at most 2n - 2 zeros.
        if (turns := _turns(row.real, 2 * float(tolerance))) > 2 * HIGHEST_DEGREE - 2:
            reason = "and no short formula follows so long an oscillation"
            return f"{name} turns at least {turns} times {span}, {reason}.", "Shorten the range"
    return None


def _turns(values: Array, swing: float) -> int:
    """A turn counts if the values go back by more than `swing` after it."""
    low = high = values[0]
    turns, heading = -1, 0
    for value in values:
        low, high = min(low, value), max(high, value)
        if (heading <= 0 and value > low + swing) or (heading >= 0 and value < high - swing):
            turns, heading = turns + 1, 1 if value > low + swing and heading <= 0 else -1
            low = high = value
    return turns
