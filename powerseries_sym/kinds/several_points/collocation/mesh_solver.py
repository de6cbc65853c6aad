"""The problem y' = (L - β) y + f, B y = c is solved by piecewise Chebyshev collocation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from sympy import Expr, Pow, S, Symbol

from ....numerics.points.grid import Array
from ....numerics.tools.spectral_numbers import Floats
from ....problem.model import Model
from ....problem.polynomial import Jet
from ....schemes.spaces.space import Composer, Solver, Value


class Cell(NamedTuple):
    """A cell is a piece of the mesh, and begins at the knot nearer to the start.

    The distance from there is a `power` of the variable of collocation, so that a root is smooth.
    """

    inner: int
    outer: int
    power: int


class Response(NamedTuple):
    """A cell responds to a forcing, and to the values at its inner knot."""

    to_forcing: Value
    to_inner: Value
    across: Array  # the part of `to_inner` that is at the outer knot


Responses = dict[str, Response]  # by the length of a cell, and by its place if that matters


class Mesh(NamedTuple):
    knots: list[Value]
    cells: list[Cell]
    places: dict[Expr, int]  # the knot of each point that a condition is given at


def kept_entries(model: Model) -> dict[tuple[int, int], Expr]:
    """L - β is given by row and column. At a singular end it depends on the variable."""
    problem = model.shifted
    rows = enumerate(zip(problem.kept_matrix, problem.betas, strict=True))
    shifted = ((i, {**row, i: row.get(i, S.Zero) - beta}) for i, (row, beta) in rows)
    return {(i, j): entry for i, row in shifted for j, entry in row.items()}


class MeshSolver(Solver, Composer):
    """A function is the array of its values at the nodes of all cells. No node is the start."""

    def __init__(
        self, model: Model, numbers: Floats, mesh: Mesh, count: int, bits: int, known: Responses
    ) -> None:
        """`known` is filled in, and serves the next, finer mesh."""
        self.system, self.numbers, self.mesh = model.system, numbers, mesh
        self._noise = 2.0 ** (6 - bits)
        self.rule = rule = numbers.rule(count)
        knots, size = mesh.knots, len(model.system.states)
        lengths = [knots[outer] - knots[inner] for inner, outer, _ in mesh.cells]
        self._at = np.concatenate(
            [
                rule.nodes**cell.power * h + knots[cell.inner]
                for cell, h in zip(mesh.cells, lengths, strict=True)
            ]
        )
        self.zero = self._at * 0
        self.at_knots: list[Array] = []  # by stream, knot and state
        entries = {place: self.coefficient(w) for place, w in kept_entries(model).items()}
        kind = np.result_type(self._at, *entries.values())
        is_steady = not any(w.has(model.system.time) for w in kept_entries(model).values())
        self._responses = []
        joins = np.zeros((size * len(knots),) * 2, kind)
        identity = np.eye(size, dtype=int)
        for number, (inner, outer, power) in enumerate(mesh.cells):
            length = lengths[number]
            if (key := repr((length, power, is_steady or knots[inner]))) not in known:
                here = {p: w[number * count : (number + 1) * count] for p, w in entries.items()}
                speeds = rule.nodes ** (power - 1) * (length * power)
                known[key] = self._response(here, speeds, kind)
            self._responses.append(known[key])
            rows = joins[number * size : (number + 1) * size]
            rows[:, outer * size : (outer + 1) * size] = identity
            rows[:, inner * size : (inner + 1) * size] = -known[key].across
        self._conditions = conditions = [
            [(mesh.places[t.point] * size + t.state, numbers.point(t.weight)) for t in end.terms]
            for end in self.system.ends
        ]
        joins = joins + 0 * sum(weight for row in conditions for _, weight in row)
        for row, terms in zip(joins[-size:], conditions, strict=True):
            for column, weight in terms:
                row[column] += weight
        inverse = numbers.solve(joins, np.eye(len(joins), dtype=int).astype(joins.dtype))
        self.sensitivity = float(np.abs(numbers.rough(inverse)).max())
        self._inverse = numbers.matrix(inverse)

    def _response(
        self, entries: dict[tuple[int, int], Array], speeds: Array, kind: np.dtype
    ) -> Response:
        numbers, size, count = self.numbers, len(self.system.states), len(self.rule.nodes)
        integrals, identity = self.rule.integrals * speeds, np.eye(size, dtype=int)
        matrix = np.eye(size * count, dtype=int).astype(kind).reshape(size, count, size, count)
        for (i, j), entry in entries.items():
            matrix[i, :, j] -= integrals * entry
        right = np.hstack([np.kron(identity, integrals), identity.repeat(count, 0)])
        driven, free = np.hsplit(numbers.solve(matrix.reshape(size * count, -1), right), [-size])
        return Response(numbers.matrix(driven), numbers.matrix(free), free[count - 1 :: count])

    def coefficient(self, expr: Expr) -> Array:
        return self.function(expr, {})

    def function(self, expr: Expr, values: Mapping[Symbol, Array]) -> Array:
        """Under a root, an unknown that is negative only by rounding errors counts as positive."""
        arrays = {self.system.time: self._at, **values}
        for symbol in values.keys() & {p.base for p in expr.atoms(Pow) if not p.exp.is_Integer}:
            rough = self.numbers.rough(values[symbol])
            is_noise = (rough.real < 0) & (np.abs(rough) < self._noise * np.abs(rough).max())
            arrays[symbol] = np.where(is_noise, -values[symbol], values[symbol])
        return self.numbers.values(expr, arrays)

    def apply(self, jet: Jet, value: Array) -> Array:
        return value

    def solve(self, n: int, forcings: list[Array]) -> list[Array]:
        numbers, count, size = self.numbers, len(self.rule.nodes), len(forcings)
        by_cell = np.array(forcings).reshape(size, -1, count).transpose(1, 0, 2)
        driven = [
            numbers.times(response.to_forcing, forcing.ravel())
            for response, forcing in zip(self._responses, by_cell, strict=True)
        ]
        targets = [numbers.point(end.value) * int(n == 0) for end in self.system.ends]
        jumps = np.concatenate([*(part[count - 1 :: count] for part in driven), targets])
        self.at_knots.append(knots := numbers.times(self._inverse, jumps).reshape(-1, size))
        for (first, *others), target in zip(self._conditions, targets, strict=True):
            if not others:  # a value that is given has no rounding error
                knots.flat[first[0]] = target / first[1]
        whole = [
            part + numbers.times(response.to_inner, knots[cell.inner])
            for part, response, cell in zip(driven, self._responses, self.mesh.cells, strict=True)
        ]
        return list(np.array(whole).reshape(-1, size, count).transpose(1, 0, 2).reshape(size, -1))
