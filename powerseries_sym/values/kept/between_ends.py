"""Streams of a two-point problem that have no closed form, on a mesh that is refined to fit them.

The accuracy is judged from Chebyshev coefficients, so these values are no enclosures.
"""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np
from flint import arb
from sympy import Expr, oo

from ...algebra.balls import spread
from ...arithmetic.program import Value
from ...errors import ConvergenceError, ProblemError
from ...points.grid import Array, Grid, gathered
from ...points.point import Point
from ...problem.model import Model
from ...problem.two_points import points_of, shown
from ...progress import report
from ...schemes.registry import scheme_of
from ...schemes.scheme import StepwiseScheme
from .mesh_solver import Cell, Mesh, MeshSolver, kept_entries
from .spectral_numbers import Floats, Midpoints

_MOST_CELLS = 120
_FLOAT_BITS = 44
_NODE_COUNTS = (22, 25)  # in floats, of the first run and of the second
_MOST_BITS = 700
_ZERO_BITS = 150  # what this many bits cannot tell from zero is a value that a condition sets


def in_balls(
    model: Model,
    point: Point,
    spans: list[range],
    states: Sequence[int],
    moments: Sequence[Expr],
    bits: int,
) -> Array:
    if bits > _MOST_BITS:
        raise ConvergenceError(
            f"Without a closed form, these streams are found to {_MOST_BITS // 4} digits at most. "
            "Ask for fewer."
        )
    places = np.array([point(moment) for moment in moments], object)
    sums, noise = _sums(model, Midpoints(point), spans, states, places, bits, int(0.3 * bits) + 8)
    for position, value in np.ndenumerate(sums):
        blurred = value.mid() + spread(arb(noise), not isinstance(value, arb))
        sums[position] = arb(0) if bits > _ZERO_BITS and blurred.contains(0) else blurred
    return sums


def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    time, count, blocks = model.system.time, _NODE_COUNTS[grid.noise is not None], []
    places = grid.values[time] + np.zeros(grid.size)
    for positions in grid.groups(grid.values.keys() - {time}):
        numbers = Floats(grid.only(positions[0]))
        try:
            sums = _sums(model, numbers, spans, states, places[positions], _FLOAT_BITS, count)[0]
        except (ConvergenceError, ProblemError):
            sums = np.full((len(spans), len(states), len(positions)), np.nan)
        blocks.append((positions, sums))
    return gathered(blocks, grid.size)


def _sums(
    model: Model,
    numbers: Floats,
    spans: list[range],
    states: Sequence[int],
    places: Array,
    bits: int,
    count: int,
) -> tuple[Array, float]:
    """By span, state and place; and their likely error."""
    scheme = scheme_of(model)
    assert isinstance(scheme, StepwiseScheme)
    layout = _Layout(model, numbers, places, bits, count)
    while len((mesh := layout.mesh()).cells) <= _MOST_CELLS:
        report()
        solver = MeshSolver(model, numbers, mesh, count)
        if not solver.sensitivity < 2 ** (0.7 * bits):
            raise ProblemError(
                f"At these values the conditions {shown(model.system.ends, model.ladder)} make the "
                "kept operator singular, or nearly so. Keep another operator, or change beta."
            )
        rows = np.array(list(islice(scheme.streams(model.shifted, solver), spans[-1].stop)))
        rows = rows.reshape(*rows.shape[:2], len(mesh.cells), count)
        at_knots = np.array(solver.at_knots).transpose(0, 2, 1)
        sizes = np.abs(numbers.rough(rows)).max((0, 2, 3))
        if not np.isfinite(sizes).all():
            break
        allowed = 2.0**-bits * np.maximum(sizes, sizes.max() * 1e-3)[:, None]
        tails = np.abs(numbers.rough(rows @ solver.rule.last_coefficients.T)).max((0, 3))
        if layout.refine(mesh, (tails > allowed).any(0)) or layout.extend(mesh, at_knots, allowed):
            continue
        totals = [(rows[s.start : s.stop].sum(0), at_knots[s.start : s.stop].sum(0)) for s in spans]
        found = _interpolated(numbers, solver, *map(np.array, zip(*totals, strict=True)), places)
        return found[:, list(states)], 64 * float(allowed.max())
    raise ConvergenceError(
        "The streams cannot be followed between the ends: they grow too fast, meet a singularity "
        "or do not settle at infinity. Lower the order, or change beta or keep."
    )


class _Layout:
    """The knots in ascending order. An infinite end is cut where all has died away."""

    def __init__(self, model: Model, numbers: Floats, places: Array, bits: int, count: int) -> None:
        self.numbers, self.system = numbers, model.system
        self.points = points_of(model.system)
        finite = {
            p: numbers.point(p)
            for p in [self.system.start, *self.points]
            if p.is_finite is not False
        }
        self.anchors = finite
        outermost = [places[k] for k in np.argsort(numbers.rough(places).real)[[0, -1]]]
        knots = {self._position(x): x for x in (*outermost, *finite.values())}
        low, high = (f(map(self._position, finite.values())) for f in (min, max))
        self.knots = [
            knots[x]
            for x in sorted(knots)
            if x in (low, high)
            or not low <= x <= high
            or any(x == self._position(v) for v in finite.values())
        ]
        matrix = np.zeros((len(self.system.states),) * 2, complex)
        for place, entry in kept_entries(model).items():
            matrix[place] = (
                0 if entry.has(self.system.time) else numbers.rough(numbers.point(entry))
            )
        rates = np.linalg.eigvals(np.nan_to_num(matrix))
        # Collocation damps what it cannot resolve, so whatever grows or turns must be resolved.
        lively = max(
            np.abs(rates.imag).max(),
            rates.real.max() if -oo not in self.points else np.abs(rates).max(),
        )
        self.longest = count / 3 / max(lively, 1e-300)
        for side in (1, -1):
            if side * oo in self.points:
                decay = min((-r for r in side * rates.real if r < -1e-9), default=1.0)
                self._append(side, 2 / decay, (0.7 * bits + 20) / decay)

    def _position(self, number: Value) -> float:
        return float(self.numbers.rough(number).real)

    def _append(self, side: int, length: float, distance: float) -> None:
        while distance > 0:
            step = 2.0 ** math.floor(math.log2(min(length, self.longest)))
            end = self.knots[-1 if side > 0 else 0] + side * step
            self.knots.insert(len(self.knots) if side > 0 else 0, end)
            length, distance = (
                1.5 * length,
                distance - step * (1 + len(self.knots) // _MOST_CELLS * 1e300),
            )

    def mesh(self) -> Mesh:
        while len(self.knots) <= _MOST_CELLS and self._split(
            np.diff(self._positions()) > self.longest
        ):
            pass
        positions = self._positions()
        places = {p: positions.index(self._position(x)) for p, x in self.anchors.items()}
        start = places[self.system.start]
        cells = [Cell(k + 1, k) if k < start else Cell(k, k + 1) for k in range(len(positions) - 1)]
        return Mesh(list(self.knots), cells, {oo: len(positions) - 1, -oo: 0, **places})

    def _positions(self) -> list[float]:
        return list(map(self._position, self.knots))

    def _split(self, is_rough: Array) -> bool:
        for k in np.flatnonzero(is_rough)[::-1]:
            self.knots.insert(k + 1, (self.knots[k] + self.knots[k + 1]) / 2)
        return bool(is_rough.any())

    def refine(self, mesh: Mesh, is_rough: Array) -> bool:
        return self._split(is_rough)

    def extend(self, mesh: Mesh, at_knots: Array, allowed: Array) -> bool:
        """Move a cut outwards if a state that has a condition there still changes."""
        positions = self._positions()
        for _, state, point in (term for end in self.system.ends for term in end.terms):
            if point in (oo, -oo):
                side, last = (1, -1) if point == oo else (-1, 0)
                change = at_knots[:, state, last] - at_knots[:, state, last - side]
                if np.abs(self.numbers.rough(change)).max() > 64 * allowed[state]:
                    step = abs(positions[last] - positions[last - side])
                    self._append(side, step, (positions[-1] - positions[0]) / 2)
                    return True
        return False


def _interpolated(
    numbers: Floats, solver: MeshSolver, inside: Array, at_knots: Array, places: Array
) -> Array:
    """The barycentric formula, on arrays by span and state."""
    knots, cells = np.array(solver.mesh.knots), np.array(solver.mesh.cells)
    which = np.searchsorted(numbers.rough(knots[1:-1]).real, numbers.rough(places).real)
    inner, outer = cells[which].T
    nodes = np.concatenate([solver.rule.nodes[:1] * 0, solver.rule.nodes])
    gaps = ((places - knots[inner]) / (knots[outer] - knots[inner]))[:, None] - nodes
    signs = (-1) ** np.arange(len(nodes)) * np.array([1, *[2] * (len(nodes) - 2), 1])
    is_node = numbers.rough(gaps) == 0
    weights = np.where(is_node.any(1)[:, None], is_node * 1, signs / np.where(is_node, 1, gaps))
    values = np.concatenate([at_knots[:, :, inner, None], inside[:, :, which]], axis=3)
    return (values * weights).sum(3) / weights.sum(1)
