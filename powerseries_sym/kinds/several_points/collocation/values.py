"""Streams with no closed form are found on a mesh that is refined to fit them.

The accuracy is judged from Chebyshev coefficients, so these values are no enclosures.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from flint import arb, ctx
from sympy import Rational

from ....algebra.balls import precision, spread
from ....algebra.doubts import doubt
from ....errors import ConvergenceError, ProblemError
from ....numerics.points.grid import Array, Grid, gathered
from ....numerics.points.point import Point
from ....numerics.stream_values import written_out
from ....numerics.stream_values.routes import Query, Route
from ....numerics.tools.spectral_numbers import Floats, Midpoints
from ....problem.model import Model
from ....schemes.registry import stepwise_scheme_of
from ..conditions import reaches_infinity, shown
from .adaptive_mesh import AdaptiveMesh
from .mesh_solver import MeshSolver, Responses

_FLOAT_BITS = 44
_NODE_COUNTS = (22, 25)  # in floats, of the first run and of the second
_MOST_BITS = 700
_ZERO_BITS = 150  # what this many bits cannot tell from zero is a value that a condition sets


def in_balls(model: Model, point: Point, query: Query) -> Array:
    if (exact := written_out.in_balls(model, point, query)) is not None:
        return exact
    spans, states, moments, bits = query
    if bits > _MOST_BITS:
        raise ConvergenceError(
            f"Without a closed form, these streams are found to {_MOST_BITS // 4} digits at most. "
            "Ask for fewer."
        )
    doubt("the streams have no closed form, and were found by collocation")
    places = np.array([point(moment) for moment in moments], object)
    # Far out on a half-line, each stream multiplies the rounding errors of the last.
    with precision(ctx.prec + 6 * spans[-1].stop * reaches_infinity(model.system)):
        count = int(0.3 * bits) + 8
        sums, noise = _sums(model, Midpoints(point), spans, states, places, bits, count)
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
    """The sums are by span, state and place, and come with their likely error."""
    scheme = stepwise_scheme_of(model)
    adaptive, responses = AdaptiveMesh(model, numbers, places, bits, count), Responses()
    while mesh := adaptive.mesh():
        solver = MeshSolver(model, numbers, mesh, count, bits, responses)
        if not solver.sensitivity < 2 ** (0.7 * bits):
            raise ProblemError(
                f"At these values the conditions {shown(model.system.ends, model.state_space)} "
                "make the kept operator singular, or nearly so. Change keep or beta."
            )
        rows = np.array(list(islice(scheme.streams(model.shifted, solver), spans[-1].stop)))
        rows = rows.reshape(*rows.shape[:2], len(mesh.cells), count)
        at_knots = np.array(solver.at_knots).transpose(0, 2, 1)
        sizes = np.abs(numbers.rough(rows)).max((0, 2, 3))
        if not np.isfinite(sizes).all():
            break
        allowed = 2.0**-bits * np.maximum(sizes, sizes.max() * 1e-3)[:, None]
        tails = np.abs(numbers.rough(rows @ solver.rule.tail[:2, 1:].T)).max((0, 3))
        tails = tails * adaptive.weights(mesh)
        if adaptive.refine((tails > allowed).any(0), at_knots, allowed):
            continue
        totals = [(rows[s.start : s.stop].sum(0), at_knots[s.start : s.stop].sum(0)) for s in spans]
        inside, on_knots = map(np.array, zip(*totals, strict=True))
        found = _interpolated(numbers, solver, inside, on_knots, places)
        return found[:, list(states)], 64 * float(allowed.max())
    raise ConvergenceError(
        "The streams cannot be followed between the ends: they grow too fast, meet a singularity "
        "or do not settle at infinity. Lower the order, or change beta or keep."
    )


def _interpolated(
    numbers: Floats, solver: MeshSolver, inside: Array, at_knots: Array, places: Array
) -> Array:
    """The arrays are by span and state."""
    knots, cells = np.array(solver.mesh.knots), np.array(solver.mesh.cells)
    which = np.searchsorted(numbers.rough(knots[1:-1]).real, numbers.rough(places).real)
    inner, outer, powers = cells[which].T
    shares = (places - knots[inner]) / (knots[outer] - knots[inner])
    for k in np.flatnonzero((powers > 1) & (numbers.rough(shares).real > 0)):
        shares[k] **= numbers.point(Rational(1, powers[k]))
    weights = solver.rule.interpolation(shares)
    values = np.concatenate([at_knots[:, :, inner, None], inside[:, :, which]], axis=3)
    return (values * weights).sum(3)


ROUTE = Route(in_balls, in_floats, is_stepwise=True, encloses=True)
