"""The streams at a singular start get values by running their recurrence on numbers."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from flint import arb
from sympy import Expr

from ...algebra.balls import precision
from ...errors import TooLargeError
from ...numerics.points.grid import Array, Grid, gathered, to_floats
from ...numerics.points.point import Point, parameters_of
from ...numerics.stream_values.routes import Query, Route
from ...numerics.true_solution import taus_at
from ...problem.model import Model
from ...schemes.registry import scheme_of
from ...schemes.spaces.space import Value
from ...support.progress import report
from . import picard_iterates
from .frobenius import BallNumbers, require_side, value_at
from .layout import form_of, mirror_of
from .powers import EulerSolver, Powers
from .schedule import Schedule

_ROUNDING = 1e-13
_FLOAT_BITS = 64
_HIGHEST_ORDER, _HIGHEST_WITH_PRODUCTS = 100_000, 3_000  # a product of series costs order²
_LOOK_AHEAD = 10  # the warning asks for a few further streams


def in_balls(model: Model, point: Point, query: Query) -> Array:
    spans, states, moments, bits = query
    taus = taus_at(model, point, moments)
    _require_affordable(model, query.order)
    if (mirror := mirror_of(model) if any(tau < 0 for tau in taus) else None) is not None:
        sides = (mirror if tau < 0 else model for tau in taus)
        columns = (
            in_balls(m, point, query._replace(moments=[t]))
            for m, t in zip(sides, moments, strict=True)
        )
        return np.concatenate(list(columns), 2)
    require_side(model, taus)
    if picard_iterates.serves(model, query.order):
        return picard_iterates.span_sums(model, point, spans, states, taus, bits, prove=True)
    solver = EulerSolver(form_of(model), BallNumbers(model, point))
    return np.array(
        [
            [[value_at(model, solver, total, tau) for tau in taus] for total in row]
            for row in _sums(model, solver, spans, states)
        ],
        object,
    )


def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    """The coefficients are found once for each combination of the parameters."""
    form, taus = form_of(model), grid.taus(model)
    _require_affordable(model, spans[-1][-1])
    if picard_iterates.serves(model, spans[-1][-1]):
        return _iterates_in_floats(model, grid, spans, states)
    first, labels = grid.distinct(grid.values.keys() - {model.system.time})
    numbers = _FloatNumbers(grid.take(first))
    solver = EulerSolver(form, numbers)

    def spread_out(value: Value) -> Array:
        return value[labels] if np.ndim(value) else value

    is_lost = (taus < 0) & form.is_one_sided
    for exponent in form.positives:
        is_lost = is_lost | ~(spread_out(numbers.coefficient(exponent)).real > 0)
    logarithm = np.log(taus + 0j if (taus < 0).any() else taus)
    rows = []
    for row in _sums(model, solver, spans, states):
        totals = [np.where(is_lost, np.nan, 0.0) for _ in row]
        for k, total in enumerate(row):
            for (family, whole, logs), c in total.terms.items():
                term = spread_out(c) * taus**whole
                if family != 0:
                    term = term * np.exp(spread_out(solver.number(family)) * logarithm)
                # A coefficient that underflows would pass for a plausible zero.
                is_tiny = (np.abs(spread_out(c)) < 1e-290) & (np.abs(taus) ** whole > 1e200)
                totals[k] = totals[k] + np.where(is_tiny, np.nan, term * logarithm**logs)
        rows.append(totals)
    return real_if_nearly(np.array(rows))


def real_if_nearly(sums: Array) -> Array:
    is_real = not (np.abs(sums.imag) > _ROUNDING * np.abs(sums.real)).any()
    return sums.real if is_real else sums


def _require_affordable(model: Model, order: int) -> None:
    most = _HIGHEST_WITH_PRODUCTS if model.problem.degree > 1 else _HIGHEST_ORDER
    if order > most + _LOOK_AHEAD:
        raise TooLargeError(
            f"The order is {order:,}, and the values of this series are found up to order "
            f"{most:,}. Lower it."
        )


def _iterates_in_floats(
    model: Model, grid: Grid, spans: list[range], states: Sequence[int]
) -> Array:
    blocks = []
    for positions in grid.groups(parameters_of(model) | grid.stand_ins):
        times, which = np.unique(grid.taus(model)[positions], return_inverse=True)
        point, taus = grid.point(positions[0]), list(map(arb, times))
        with precision(2 * _FLOAT_BITS):
            sums = picard_iterates.span_sums(model, point, spans, states, taus, _FLOAT_BITS, False)
            blocks.append((positions, to_floats(sums)[..., which]))
    return gathered(blocks, grid.size)


def _sums(
    model: Model, solver: EulerSolver, spans: list[range], states: Sequence[int]
) -> list[list[Powers]]:
    source = Schedule(solver.form, scheme_of(model)).streams(solver, model.size)
    streams = []
    for n, row in enumerate(islice(source, spans[-1].stop)):
        report(n / spans[-1].stop)
        streams.append(row)
    return [[Powers().plus(streams[n][k] for n in span) for k in states] for span in spans]


class _FloatNumbers:
    """In these arrays a resonance leaves NaN; balls then say what is wrong."""

    def __init__(self, grid: Grid) -> None:
        self.coefficient = grid

    def divided(self, value: Array, divisor: Expr) -> Array:
        return value / self.coefficient(divisor)

    def vanishes(self, value: Array) -> bool:
        return False


def route(model: Model) -> Route:
    is_stepwise = Schedule(form_of(model), scheme_of(model)).doubles
    return Route(in_balls, in_floats, is_stepwise, encloses=True)
