"""Multiple shooting, with Krawczyk's test, proves that a two-point problem has a solution.

The unknowns s are all states at all nodes. F(s) lists the conditions, and for each shot the gap
between where it ends and where the next starts. Let Y be any matrix, X the box of radius R around
s, and κ ≥ |I - Y F'| on all of X, in the maximum norm. If |Y F(s)| + κR < R, then s - Y F(s) is a
contraction of X, and F has exactly one zero there, within κR of s - Y F(s).
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from flint import acb, acb_mat, arb, arb_mat
from sympy import Expr, Rational

from ....algebra.balls import Ball, largest, log2, spread
from ....errors import ConvergenceError
from ....numerics.points.point import Point
from ....problem.model import Model
from ....support.progress import report
from ..conditions import points_of
from .numerical import Estimate
from .shots import Shot, SingularShot

Matrix: TypeAlias = arb_mat | acb_mat

_GROWTH = 5.0  # a shot magnifies an error by about the exponential of this at most
_MOST_GROWTH = 14.0
_FEW_UNKNOWNS, _MOST_UNKNOWNS = 160, 800
_MOST_ROUNDS = 40
_SLOPE_BITS = 56


def no_proof(cause: str) -> ConvergenceError:
    return ConvergenceError(f"No proof was found that a solution exists: {cause}")


def not_isolated() -> ConvergenceError:
    return no_proof(
        "the numerical solution is not isolated, or too sensitive. This happens at a fold, and "
        "where a linear problem has many solutions. Change a parameter a little."
    )


class Shooting:
    def __init__(self, model: Model, point: Point, estimate: Estimate) -> None:
        system, equations = model.system, estimate.equations
        self.model, self.point, self.size = model, point, len(system.states)
        self.nodes = _nodes(model, point, estimate)
        singular = list(equations.singular)
        if singular not in ([], [float(self.nodes[0])]):
            self.nodes.reverse()
        if singular not in ([], [float(self.nodes[0])]):
            raise no_proof("the equation is singular at more than one end, or between the ends.")
        regular = self._regular = Shot(model)
        self.shots = [
            SingularShot(model) if singular else regular,
            *[regular] * (len(self.nodes) - 2),
        ]
        places = np.array(list(map(float, self.nodes)))
        if singular:  # the numerical solution has a thin layer there
            places[0] += (places[1] - places[0]) * 1e-4
        places = np.clip(places, estimate.partition.low, estimate.partition.high)
        number = arb if equations.kind is float else acb
        self.values: list[Ball] = [number(value) for value in estimate(places).T.ravel().tolist()]
        self._inverse: Matrix | None = None

    def starts(self, values: Sequence[Ball]) -> Iterator[tuple[Shot, Point, Ball]]:
        """Each shot comes with the point that holds its start and data, and with its length."""
        for k, (shot, (start, end)) in enumerate(
            zip(self.shots, pairwise(self.nodes), strict=True)
        ):
            report(k / len(self.shots))
            data = values[k * self.size : (k + 1) * self.size]
            point = self.point.given({self.model.system.time: end})
            yield shot, shot.point(point, start, data), point(end - start)

    def prove(self, bits: int, spare: int = 0) -> list[Ball] | None:
        """The states at the nodes are enclosed. The result is None if more bits are needed."""
        step = self._settled(bits, spare)
        if step is None:
            return None
        is_complex = any(isinstance(entry, acb) for entry in (*step, *self.values))
        radius = largest([4 * largest(step) + arb(2) ** (-2 * bits)])
        box = [value + spread(radius, is_complex) for value in self.values]
        slopes = self._slopes(box, _SLOPE_BITS + spare)
        if isinstance(slopes, acb_mat) and not is_complex:
            return None
        rest = (self._inverse * slopes - 1).tolist()
        contraction = largest([sum(map(abs, row)) for row in rest])
        if not largest(step) + contraction * radius < radius:
            return None
        blur = spread(contraction * radius, is_complex)
        return [value - change + blur for value, change in zip(self.values, step, strict=True)]

    def enclose(self, place: Ball, bits: int) -> list[Ball]:
        """All states are found at a place, which may lie beyond the ends, without the proof."""
        if (step := self._settled(bits, 0) or self._settled(bits + 48, 48)) is None:
            raise not_isolated()
        boxes = [value + spread(2 * largest(step), isinstance(value, acb)) for value in self.values]
        side = 1 if self.nodes[0] < self.nodes[-1] else -1
        gaps = [place - self.point(node) for node in self.nodes]
        k = max(sum(not side * gap < 0 for gap in gaps) - 1, 0)
        data = boxes[k * self.size : (k + 1) * self.size]
        shot = self._regular if k else self.shots[0]
        if gaps[k].contains(0):
            return data
        return shot.end(shot.point(self.point, self.nodes[k], data), gaps[k], bits)

    def _settled(self, bits: int, spare: int) -> list[Ball] | None:
        """Newton's method keeps a Jacobian while it serves. The result is Y F(s)."""
        scale = max(log2(largest(self.values)), 0)
        known, progress = 24.0, 0.0  # the bits that are right, and those that the last round added
        for taken in range(_MOST_ROUNDS):
            if self._inverse is None or (taken != 1 and 4 * progress < bits - known):
                slopes = self._slopes(self.values, int(max(known, _SLOPE_BITS)) + spare).mid()
                identity = slopes * 0 + 1
                self._inverse = slopes.solve(identity, nonstop=True, algorithm="approx").mid()
            working = min(bits, int(4 * max(known, 24)) + 40 + spare)
            step = (self._inverse * _matrix([[f] for f in self._misfits(working)])).entries()
            if not largest(step).is_finite():
                return None
            size = largest([change.mid() for change in step])
            if working == bits and (2 * size <= largest(step) or log2(size) < scale - bits + 4):
                return list(step)
            self.values = [(v - change).mid() for v, change in zip(self.values, step, strict=True)]
            now = min(scale - log2(size), working)
            known, progress = now, now - known
            if known < 4 and taken > 2:
                break
        raise no_proof(
            "Newton's method does not settle near the numerical solution. "
            "Check the conditions, or give another guess."
        )

    def _weights(self) -> Iterator[dict[int, Ball]]:
        """Each condition gives the unknowns these weights."""
        for end in self.model.system.ends:
            row: dict[int, Ball] = {}
            for weight, state, place in end.terms:
                column = self.nodes.index(self.point.exactly(place)) * self.size + state
                row[column] = row.get(column, arb(0)) + self.point(weight)
            yield row

    def _misfits(self, bits: int) -> list[Ball]:
        values = self.values
        ends = [x for shot, at, length in self.starts(values) for x in shot.end(at, length, bits)]
        gaps = [end - value for end, value in zip(ends, values[self.size :], strict=True)]
        return gaps + [
            sum(weight * values[k] for k, weight in row.items()) - self.point(end.value)
            for row, end in zip(self._weights(), self.model.system.ends, strict=True)
        ]

    def _slopes(self, values: Sequence[Ball], bits: int) -> Matrix:
        rows: list[dict[int, Ball]] = []
        for shot, at, length in self.starts(values):
            first = len(rows)
            for state, row in enumerate(zip(*shot.slopes(at, length, bits), strict=True)):
                rows.append({**dict(enumerate(row, first)), first + self.size + state: arb(-1)})
        rows += self._weights()
        return _matrix([[row.get(k, 0) for k in range(len(rows))] for row in rows])


def _matrix(rows: list[list[Ball]]) -> Matrix:
    is_complex = any(isinstance(entry, acb) for row in rows for entry in row)
    return acb_mat(rows) if is_complex else arb_mat(rows)


def _nodes(model: Model, point: Point, estimate: Estimate) -> list[Expr]:
    """The nodes are the points of the conditions, and short decimals where errors grow fast."""
    equations, places = estimate.equations, estimate.places
    span = places[-1] - places[0]
    inner = np.clip(
        places,
        places[0] + span / 8 * (estimate.partition.low in equations.singular),
        places[-1] - span / 8 * (estimate.partition.high in equations.singular),
    )
    with np.errstate(all="ignore"):
        rates = np.linalg.eigvals(np.nan_to_num(equations.slopes(inner, estimate(inner))))
    is_reversed = estimate.partition.high in equations.singular
    speeds = np.maximum((rates.real * (-1 if is_reversed else 1)).max(1), np.abs(rates).max(1) / 8)
    growth = np.concatenate([[0], np.cumsum(np.diff(places) * (speeds[1:] + speeds[:-1]) / 2)])
    size, total = len(model.system.states), min(growth[-1], 1e9)
    count = max(min(total / _GROWTH, _FEW_UNKNOWNS / size), total / _MOST_GROWTH)
    if count * size > _MOST_UNKNOWNS:
        raise no_proof(
            f"the problem is so stiff that shooting needs over {_MOST_UNKNOWNS // size} shots. "
            "Shorten the interval, or make the layer less sharp."
        )
    cuts = np.interp(np.linspace(0, total, math.ceil(count) + 1), growth, places)
    nodes = {point.exactly(place) for place in points_of(model.system)}
    for cut, gap in zip(cuts[1:-1], np.minimum(np.diff(cuts)[1:], np.diff(cuts)[:-1]), strict=True):
        unit = Rational(10) ** math.floor(math.log10(gap / 8))
        nodes.add(unit * round(cut / float(unit)))
    return sorted(nodes)
