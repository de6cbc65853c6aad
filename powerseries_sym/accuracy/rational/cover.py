"""The shortest quotient that is proven to stay within the tolerance covers the whole range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
from flint import arb
from sympy import Eq, Expr, Float, Matrix, Mul, Rational, Symbol, exp

from ...algebra.balls import Ball, Number, precision, to_ball, to_mpmath
from ...errors import ConvergenceError, TooLargeError, brief
from ...numerics.points.grid import Array
from ...problem.model import Model
from ...support.stored_format import State
from ..evaluation import read_digits
from ..pieces.cover import Cover
from ..pieces.piece import Piece
from ..proof import proving_further
from .distance import Part, distance
from .fitting import HIGHEST_DEGREE, fitted
from .quotient import BITS, Quotient
from .whole_range import Solution, enclosed

_SAMPLED_SHARE = 0.92  # of the tolerance; the rest is for what lies between samples, and the proof
_LARGEST_TOLERANCE = Rational(10**100)  # floats must hold it
_MOST_PROOFS = 12
_MOST_OUTPUTS = 32
_HIGHEST_ENDLESS_DERIVATIVE = 4


@dataclass(frozen=True, eq=False)
class RationalCover(Cover):
    """Each output has a quotient, and there are no polynomials."""

    quotients: Sequence[Quotient]
    reach: Expr  # the last step of the proof ends here

    is_short = True

    def plain(self) -> State:
        return {
            **super().plain(),
            "quotients": list(map(tuple, self.quotients)),
            "reach": self.reach,
        }

    @property
    def horizon(self) -> Expr:
        return self.reach if self.knots[1].is_finite else (self.knots[0] + self.reach) / 2

    def pieces(self, outputs: Sequence[int]) -> list[Piece]:
        betas = [self.quotients[k].beta for k in outputs]
        beta = betas[0] if len(set(betas)) == 1 else Matrix(betas)
        degree = max(self.quotients[k].degree for k in outputs)
        return [
            Piece(
                self.knots[0], self.knots[1], "rational", beta, degree, partial(self.expr, outputs)
            )
        ]

    def formulas(self, number: int, outputs: Sequence[int]) -> list[Expr]:
        tau = self.model.system.time - self.knots[0]
        return [each.at(each.variable(tau)) for each in (self.quotients[k] for k in outputs)]

    def printed(self, number: int, outputs: Sequence[int]) -> list[tuple[Expr, list[Eq]]]:
        tau, taken = self.model.system.time - self.knots[0], self.model.request.names()
        names = ("z", "w", "zeta", *(f"z_{k}" for k in range(len(taken))))
        z = Symbol(next(name for name in names if name not in taken))

        def in_z(quotient: Quotient) -> tuple[Expr, list[Eq]]:
            beta = quotient.beta
            if not quotient.degree or quotient.variable(tau).is_Symbol:
                return quotient.at(tau), []
            rate = -beta if beta.is_Integer else Float(f"{float(-beta):.15g}", "")
            meaning = exp(Mul(rate, tau, evaluate=False), evaluate=False) if beta else tau
            return quotient.at(z), [Eq(z, meaning, evaluate=False)]

        return [in_z(self.quotients[k]) for k in outputs]

    def expr(self, outputs: Sequence[int]) -> Expr | Matrix:
        return self._shaped(0, outputs)

    def _values(
        self, outputs: Sequence[int], point: object, moment: Expr, dps: int
    ) -> Number | list[Number]:
        bits = read_digits(dps)
        with precision(bits + BITS):
            tau = to_ball(moment - self.knots[0])
            values = [to_mpmath(self.quotients[k].values([tau])[0], bits) for k in outputs]
        return values if self.model.is_column(outputs) else values[0]

    def _in_floats(self, outputs: Sequence[int]) -> Callable[[Array], Array]:
        def function(moments: Array) -> Array:
            taus = np.ravel(moments) - float(self.knots[0])
            rows = np.array(
                [self.quotients[k].in_floats(taus).reshape(moments.shape) for k in outputs]
            )
            return rows if self.model.is_column(outputs) else rows[0]

        return function

    def differentiated(self, model: Model, outputs: Sequence[int], order: int) -> "RationalCover":
        """The bound holds for `outputs` of `model`, which are derivatives of those here."""
        if self.knots[1].is_infinite and order > _HIGHEST_ENDLESS_DERIVATIVE:
            raise TooLargeError(
                f"For all time, results go up to derivative {_HIGHEST_ENDLESS_DERIVATIVE}. Ask for "
                "a lower one, or give a finite until."
            )
        quotients = self.quotients
        for _ in range(order):
            quotients = [quotient.derivative() for quotient in quotients]
        with proving_further() as bound:
            solution = enclosed(self.model, self.model.request.until, self.tolerance)
            with precision(BITS):
                parts, floor = solution.parts(order), to_ball(self.tolerance) / 1000
                gaps = [distance(quotients[k], parts[k], floor, arb.pos_inf()) for k in outputs]
                error = bound(solution.steps.error, gaps)
        return replace(self, model=model, quotients=quotients, error=error)


def one_formula(model: Model, until: object, tolerance: Expr) -> RationalCover:
    if model.size > _MOST_OUTPUTS:
        raise TooLargeError(
            f"pieces=1 fits up to {_MOST_OUTPUTS} unknowns or sites, and there are {model.size:,}. "
            "Leave pieces out."
        )
    tolerance = min(tolerance, _LARGEST_TOLERANCE)
    with proving_further() as bound:
        solution = enclosed(model, until, tolerance)
        with precision(BITS):
            parts = solution.parts(0)
            found = [_shortest(solution, k, parts[k], tolerance) for k in range(model.size)]
            error = bound(solution.steps.error, [gap for _, gap in found])
    first, *_, reach = solution.steps.knots
    knots, quotients = (
        [first, model.request.until if solution.trap else reach],
        [q for q, _ in found],
    )
    return RationalCover(model, knots, [], 0, error, quotients, reach, tolerance=tolerance)


def _shortest(
    solution: Solution, output: int, parts: list[Part], tolerance: Expr
) -> tuple[Quotient, Ball]:
    samples, limit = solution.samples_in(_betas(solution, parts[-1]), output), to_ball(tolerance)
    for quotient in islice(fitted(samples, _SAMPLED_SHARE * float(tolerance)), _MOST_PROOFS):
        if (bound := distance(quotient, parts, limit / 1000, limit)) < limit:
            return quotient, bound
    raise ConvergenceError(
        f"No formula up to degree {HIGHEST_DEGREE} was found that stays within tol of "
        f"{brief(solution.steps.model.func(output))}. Raise tol, shorten the range, or leave "
        "pieces out and give a finite range."
    )


def _betas(solution: Solution, last: Part) -> list[Expr]:
    """The rates to try are the final rate of decay and its fractions, and some of the range."""
    span = solution.samples[0][-1]
    if solution.trap:
        decay, others = np.sign(span) * solution.trap.decay, []
    else:
        slope = last.model.derivative()
        decay = -complex(slope.derivative()(arb(1)) / slope(arb(1)) / last.length).real
        others = [(k / span, 1) for k in (0, 1, 2, 4, 8, 16)]
    rates = [
        *((decay, digits) for digits in (1, 3, 5, 7)),
        *((decay / k, 2) for k in (2, 3, 4, 6, 10)),
    ]
    usable = [(rate, digits) for rate, digits in others + rates if np.isfinite(rate)]
    return list(dict.fromkeys(Rational(f"{rate:.{digits}g}") for rate, digits in usable))
