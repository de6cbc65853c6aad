"""The values of a linear lattice's streams come from its sparse matrix."""

from collections.abc import Sequence

from ....numerics.points.grid import Array, Grid, gathered
from ....numerics.points.point import Point
from ....numerics.stream_values.routes import Query, Route
from ....numerics.true_solution import taus_at
from ....problem.model import Model
from ..layout import lattice_of
from . import chain, chain_floats, convolution


def _in_balls(model: Model, point: Point, query: Query) -> Array:
    spans, states, moments, _ = query
    matrix, taus = chain.build_chain(lattice_of(model), point), taus_at(model, point, moments)
    return chain.in_balls(matrix, point(model.system.betas[0]), spans, states, taus)


def _in_floats(model: Model, grid: Grid, spans: list[range], outputs: Sequence[int]) -> Array:
    taus, blocks = grid.taus(model), []
    for positions in grid.groups(grid.values.keys() - {model.system.time}):
        here = grid.only(positions[0])
        asked = here(model.system.betas[0]), spans, outputs, taus[positions]
        if (sums := convolution.in_floats(lattice_of(model), here, *asked)) is None:
            sums = chain_floats.in_floats(chain.build_chain(lattice_of(model), here), *asked)
        blocks.append((positions, sums))
    return gathered(blocks, grid.size)


ROUTE = Route(_in_balls, _in_floats, encloses=True, checks_itself=True)
