"""The knots of a mesh are placed adaptively. An infinite end is cut where all has died away."""

import math

import numpy as np
from sympy import Pow, Tuple, oo

from ....numerics.points.grid import Array
from ....numerics.tools.spectral_numbers import Floats
from ....problem.model import Model
from ....problem.system import System
from ....schemes.spaces.space import Value
from ..conditions import points_of
from .mesh_solver import Cell, Mesh, kept_entries

_MOST_CELLS = 120
_HIGHEST_ROOT = 4
_MOST_SPLITS = 48  # only a singularity needs cells shorter than that


class AdaptiveMesh:
    """The knots ascend, and reach as far as the `places` where values are wanted."""

    def __init__(self, model: Model, numbers: Floats, places: Array, bits: int, count: int) -> None:
        self.numbers, self.system, self._splits = numbers, model.system, 0
        self._levels = [model.state_space.origin(state)[1] for state in self.system.states]
        self._root = _root_at_start(self.system)
        points = [self.system.start, *points_of(self.system)]
        self.anchors = {point: numbers.point(point) for point in points if not point.is_infinite}
        knots = {self._position(knot): knot for knot in self.anchors.values()}
        outermost = places[np.argsort(numbers.rough(places).real)[[0, -1]]]
        for place in outermost[:: -1 if oo in points else 1]:
            if not min(knots) <= self._position(place) <= max(knots):
                knots[self._position(place)] = place
        self.knots = [knots[position] for position in sorted(knots)]
        rates = self._rates(model)
        # Collocation damps what it cannot resolve, so whatever grows or turns must be resolved.
        is_two_way = -oo in points or min(knots) < self._position(self.anchors[points[0]])
        growth = np.abs(rates.real) if is_two_way else rates.real
        self.longest = count / 3 / max(np.abs(rates.imag).max(), growth.max(), 1e-300)
        for side in (1, -1):
            if side * oo in points:
                decay = min((-rate for rate in side * rates.real if rate < -1e-9), default=1.0)
                self._append(side, 2 / decay, (0.7 * bits + 5) / decay)

    def mesh(self) -> Mesh | None:
        """The result is None once the mesh has grown too fine."""
        while len(self.knots) <= _MOST_CELLS:
            if not self._split(np.diff(self._positions) > self.longest):
                break
        if len(self.knots) > _MOST_CELLS or self._splits > _MOST_SPLITS:
            return None
        positions = self._positions
        places = {p: positions.index(self._position(x)) for p, x in self.anchors.items()}
        start = places[self.system.start]
        pairs = [(k + 1, k) if k < start else (k, k + 1) for k in range(len(positions) - 1)]
        cells = [Cell(inner, outer, self._root if inner == start else 1) for inner, outer in pairs]
        return Mesh(list(self.knots), cells, {oo: len(positions) - 1, -oo: 0, **places})

    def weights(self, mesh: Mesh) -> Array:
        """Weights are by state and cell. At a singular end, a free slope counts for little."""
        system, weights = self.system, np.ones((len(self._levels), len(mesh.cells)))
        if system.singular_side:
            end = self._position(self.anchors[system.start])
            distances = np.abs(np.array(self._positions) - end)
            shares = distances[[cell.outer for cell in mesh.cells]] / distances.max()
            given = {t.state for end in system.ends for t in end.terms if t.point == system.start}
            if not any(self._levels[state] for state in given):
                weights = shares ** np.array(self._levels)[:, None]
        return weights

    def refine(self, is_rough: Array, at_knots: Array, allowed: Array) -> bool:
        """A cut may itself make its cell rough, so it moves before that cell is split."""
        points, is_inner = points_of(self.system), np.ones_like(is_rough)
        is_inner[0], is_inner[-1] = -oo not in points, oo not in points
        return (
            self._split(is_rough & is_inner)
            or self._extend(at_knots, allowed)
            or self._split(is_rough)
        )

    def _split(self, is_rough: Array) -> bool:
        for k in np.flatnonzero(is_rough)[::-1]:
            self.knots.insert(k + 1, (self.knots[k] + self.knots[k + 1]) / 2)
        self._splits += is_rough.any()
        return bool(is_rough.any())

    def _extend(self, at_knots: Array, allowed: Array) -> bool:
        """A cut moves outwards if a state that has a condition there still changes."""
        positions = self._positions
        for _, state, point in (term for end in self.system.ends for term in end.terms):
            if point.is_infinite:
                side, last = (1, -1) if point == oo else (-1, 0)
                outermost = self.numbers.rough(np.diff(at_knots[:, state, ::side][:, -3:]))
                before, change = np.abs(outermost).max(0)
                # Far out, rounding errors grow from stream to stream, while a true tail falls.
                is_noise = before < 2 * change < 1e6 * allowed[state]
                if change > 64 * allowed[state] and not is_noise:
                    step = abs(positions[last] - positions[last - side])
                    self._append(side, step, (positions[-1] - positions[0]) / 4)
                    self._splits += 3
                    return True
        return False

    def _rates(self, model: Model) -> Array:
        matrix = np.zeros((len(self.system.states),) * 2, complex)
        for place, entry in kept_entries(model).items():
            steady = entry.as_independent(self.system.time, as_Add=True)[0]
            matrix[place] = self.numbers.rough(self.numbers.point(steady))
        return np.linalg.eigvals(np.nan_to_num(matrix))

    def _append(self, side: int, length: float, distance: float) -> None:
        first = length
        while distance > 0 and len(self.knots) <= _MOST_CELLS:
            step = 2.0 ** math.floor(math.log2(min(length, self.longest, max(distance, first))))
            end = self.knots[-1 if side > 0 else 0] + side * step
            self.knots.insert(len(self.knots) if side > 0 else 0, end)
            length, distance = 1.5 * length, distance - step

    def _position(self, number: Value) -> float:
        return float(self.numbers.rough(number).real)

    @property
    def _positions(self) -> list[float]:
        return list(map(self._position, self.knots))


def _root_at_start(system: System) -> int:
    """The equation holds this root of the distance from the start, or 1 if it holds none."""
    roots = (p for p in Tuple(*system.rates).atoms(Pow) if p.exp.is_Rational)
    root = math.lcm(*(p.exp.q for p in roots if p.base.xreplace({system.time: system.start}) == 0))
    return root if root <= _HIGHEST_ROOT else 1
