"""Values come from the same run as formulas do, with numbers put in for the parameters first."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from flint import arb, ctx
from sympy import Expr, gamma

from ....algebra.balls import Ball, precision, to_ball, to_rational
from ....algebra.element import Element
from ....algebra.proofs.enclosing import Enclosed
from ....errors import ProblemError, brief
from ....numerics.points.grid import Array, Grid, gathered
from ....numerics.points.point import Point
from ....numerics.stream_values.from_formulas import sums_at, sums_on
from ....numerics.stream_values.routes import Query, Route
from ....problem.model import Model
from ....problem.system import System
from ..layout import layout_of, method_of
from ..network import Network
from .power_sums import MOST_PRODUCTS, TAU, ExactSpace, PowerSum, Space
from .streams import Method, streams

_FLOAT_BITS, _SPARE_BITS = 192, 64


class _AtPoint(Space):
    def __init__(self, system: System, point: Point) -> None:
        variables = (system.time, *system.space, *system.indices)
        self.point = point
        self._values = {s: value for s, value in point.values.items() if s not in variables}
        super().__init__(system)

    def known(self, expr: Expr) -> Expr:
        return self.point.data.fill(expr).xreplace(self._values)


class _Rounded(_AtPoint, ExactSpace):
    """Functions of space stay exact, and gamma functions are rounded, or they would pile up."""

    def number(self, constant: Expr) -> Element:
        if (constant := self.known(constant)).has(gamma) and constant.is_number:
            with precision(ctx.prec + _SPARE_BITS):
                constant = to_rational(to_ball(constant))
        return super().number(constant)


class _Balls(_AtPoint):
    def __init__(self, system: System, point: Point) -> None:
        super().__init__(system, point)
        self._known: dict[Expr, Ball] = {}

    def number(self, constant: Expr) -> Ball:
        if constant not in self._known:
            point = self.point.given({ball: ball for ball in constant.atoms(Enclosed)})
            self._known[constant] = point(constant)
        return self._known[constant]

    def meaning(self, value: Ball) -> Expr:
        return to_rational(value) if value.is_exact() else Enclosed.of(value)

    def vanishes(self, value: Ball) -> bool:
        return bool(value == 0)

    def at(self, value: PowerSum, moment: Expr) -> Ball:
        elapsed = self.known(moment - self.system.start)
        tau, shapes = self.point(elapsed), {shape for _, shape in value.terms}
        sizes = {shape: self.point(shape.xreplace({TAU: elapsed})) for shape in shapes}

        def power(a: Expr) -> Ball:
            if a.is_Integer:
                return tau ** int(a)
            return arb(0) if tau == 0 and a.is_positive else tau ** self.point(a)

        return sum((c * power(a) * sizes[f] for (a, f), c in value.terms.items()), arb(0))


def runs_on_balls(network: Network) -> bool:
    return not (network.system.space or network.system.indices or network.definite)


def _needs_formulas(network: Network) -> bool:
    """Coefficients depend on space, or sympy must integrate a function of the streams."""
    is_composed = bool(network.definite) and not network.has_polynomials
    return bool(network.system.space or network.system.indices) or is_composed


def sums_in_balls(
    model: Model,
    point: Point,
    query: Query,
    method: Method | None = None,
    most_products: float = MOST_PRODUCTS,
) -> Array:
    spans, outputs, moments, _ = query
    system = model.system
    is_early = any(point.exactly(moment - system.start).is_negative for moment in moments)
    if is_early and not method_of(model).network.has_whole_powers:
        raise ProblemError(
            f"A fractional power has no value before the start, {system.time} = {system.start}. "
            "Choose a later point."
        )
    space, sums = _sums(model, method or method_of(model), point, spans, outputs, most_products)
    if isinstance(space, _Balls):
        return np.array([[[space.at(v, m) for m in moments] for v in row] for row in sums], object)
    return sums_at([list(map(space.formula, row)) for row in sums], model, point, moments)


def sums_in_floats(model: Model, grid: Grid, spans: list[range], outputs: Sequence[int]) -> Array:
    system, blocks = layout_of(model).typed.system, []
    for group in grid.groups(grid.values.keys() - {system.time, *system.space, *system.indices}):
        with precision(_FLOAT_BITS):
            space, sums = _sums(model, method_of(model), grid.point(group[0]), spans, outputs)
            formulas = [[_without_balls(space.formula(value)) for value in row] for row in sums]
        blocks.append((group, sums_on(formulas, grid.take(group))))
    return gathered(blocks, grid.size)


def _without_balls(formula: Expr) -> Expr:
    return formula.xreplace(
        {number: to_rational(number.ball) for number in formula.atoms(Enclosed)}
    )


def _sums(
    model: Model,
    method: Method,
    point: Point,
    spans: list[range],
    outputs: Sequence[int],
    most_products: float = MOST_PRODUCTS,
) -> tuple[Space, list[list[PowerSum]]]:
    network = layout_of(model).typed
    for order, low, high in network.ranges:
        if not ((value := point.exactly(order)).is_extended_real and low < value <= high):
            raise ProblemError(
                f"The order {order} is {brief(value)}, and these streams hold above {low} and up "
                f"to {high}. Put the numbers into the equation."
            )
    space = (_Rounded if _needs_formulas(method.network) else _Balls)(network.system, point)
    space.products_left = most_products
    rows = list(islice(streams(method, space, spans[-1][-1]), spans[-1].stop))
    return space, [[space.zero.plus(rows[n][k] for n in span) for k in outputs] for span in spans]


ROUTE = Route(sums_in_balls, sums_in_floats, is_stepwise=True, encloses=True)
