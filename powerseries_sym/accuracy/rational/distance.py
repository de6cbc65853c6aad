"""Branch and bound gives the distance |p - qY|/|q| of a quotient from Taylor models Y.

A finite bound also shows that q has no zero, so that the quotient has no pole on the range.
"""

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from flint import arb, arb_poly
from sympy import Expr

from ...algebra.balls import Ball, BallPoly, largest, spread, to_ball
from .quotient import Quotient

_SHARPNESS = 1.03  # the bound may lie so far above the largest distance that was met
_DEGREE = 24  # of the series for an exponential
_MOST_HALVINGS = 4_000


class Part(NamedTuple):
    """At τ = begin + s length, for 0 ≤ s ≤ 1, the solution lies in `model`(s).

    With no length, the part is all later time, and s is z as a share of its value at `begin`.
    """

    begin: Ball
    length: Ball | None
    model: BallPoly


def distance(quotient: Quotient, parts: Sequence[Part], floor: Ball, limit: Ball) -> Ball:
    """Below `floor` the bound need not be sharp, and it is infinite if it would pass `limit`."""
    (p, q), ties = quotient.in_balls(), count()
    pending: list[tuple[float, int, Ball, Part, arb_poly]] = []

    def examine(part: Part, s: arb_poly) -> Ball:
        z = _variable(quotient.beta, part, s)
        below = q(z)
        gap = p(z) - below * part.model(s)
        least = (abs(below[0]) - _norm(below.right_shift(1))).lower()
        bound = largest([_norm(gap) / least]) if least > 0 else arb.pos_inf()
        heapq.heappush(pending, (-float(bound), next(ties), bound, part, s))
        return largest([gap[0] / below[0]])

    # Each range of s is a line in -1 ≤ u ≤ 1, so that the constant terms are the values midway.
    met = largest([examine(part, arb_poly([0.5, 0.5])) for part in parts])
    for _ in range(_MOST_HALVINGS):
        if not met < limit or pending[0][2] <= met * _SHARPNESS + floor:
            break
        *_, part, s = heapq.heappop(pending)
        met = largest([met, *(examine(part, s(arb_poly([side, 0.5]))) for side in (-0.5, 0.5))])
    return largest([entry[2] for entry in pending]) if met < limit else arb.pos_inf()


def _variable(beta: Expr, part: Part, s: arb_poly) -> arb_poly:
    rate = to_ball(-beta)
    if part.length is None:
        return s * (rate * part.begin).exp()
    tau = s * part.length + part.begin
    if not beta:
        return tau
    slope = rate * tau[1]
    terms = [slope**k / math.factorial(k) for k in range(_DEGREE + 1)]
    terms[0] += spread(terms.pop() * abs(slope).exp())  # Lagrange's remainder
    return arb_poly(terms) * (rate * tau[0]).exp()


def _norm(poly: BallPoly) -> arb:
    return sum(map(abs, poly.coeffs()), arb(0))
