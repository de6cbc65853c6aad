"""A linear ODE of second order whose top derivative is small has a layer series or a WKB series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from sympy import Eq, Expr, Function, Pow, Rational, Tuple

from ...closed_forms.equations import Equations
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...errors import ProblemError, TooLargeError, UnsupportedError, brief
from ...problem.draft import Draft
from ...problem.model import Model
from ...schemes.spaces.expansion import PARAMETER
from ..perturbation.formal import FormalEquations, unused_name, unused_symbol
from ..perturbation.grading import SingularPerturbation
from ..perturbation.orders import Orders
from ..perturbation.series import SeriesInSmall, Truncated
from .equation import LayerEquation, equation_of
from .run import UniformRun

if TYPE_CHECKING:
    from ...numerics.points.grid import Array, Grid
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Query, Route


_HIGHEST_ORDER = 40


class Layered(SeriesInSmall):
    title = "uniform, in powers of "

    def refine(self, draft: Draft) -> None:
        if draft.request.uniform and not draft.request.periodic and _is_singular(draft.model):
            draft.model = Truncated.of(draft.model, Layered(draft.model.kind.unperturbed))

    def checked(self, model: Model) -> Model:
        equation_of(super().checked(model))
        if not model.problem.is_real:
            raise UnsupportedError("uniform needs a real equation. Leave small and uniform out.")
        return model

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        if order > _HIGHEST_ORDER:
            raise TooLargeError(f"The order is {order:,}. Keep it to {_HIGHEST_ORDER} at most.")
        return UniformRun(equation_of(model), width)

    def with_order_terms(self, view: View, sums: list[Expr]) -> list[Expr]:
        """sympy's O(...) would expand the fast factors, or swallow them."""
        return sums

    def route(self, model: Model) -> Route:
        route, equation = super().route(model), equation_of(model)

        def in_balls(model: Model, point: Point, query: Query) -> Array:
            _require_range(equation, point, query.moments)
            return route.in_balls(model, point, query)

        def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
            """A sign that is wrong at some point shows where to look."""
            for side in equation.signs:
                for position in (grid(side).real + 0 * grid.taus(model) < 0).nonzero()[0][:1]:
                    point = grid.point(position)
                    _require_range(equation, point, [point.values[equation.time]])
            return route.in_floats(model, grid, spans, states)

        return route._replace(in_balls=in_balls, in_floats=in_floats)

    def cautions(self, model: Model) -> Iterator[Warning]:
        if model.system.ends and model.request.start is not None:
            yield UserWarning("start has no effect on a uniform series with bcs. Leave start out.")

    def equations(self, model: Model, n: Expr) -> Equations:
        equation, (y,), x = equation_of(model), model.unknowns.funcs, model.system.time
        h = PARAMETER**equation.power
        unit = equation.positive[equation.small[0]] ** Rational(equation.power, equation.root)
        P, Q, R = (equation.in_parameter(c) for c in (equation.P, equation.Q, equation.R))
        if equation.has_layer:
            xi, end = unused_symbol("xi", model), equation.points[0 if equation.sign > 0 else -1]
            slow, fast = (Function(unused_name(f"{y.name}_{k}", model)) for k in ("outer", "layer"))
            u, v, near = slow(x), fast(xi), {x: end + h * unit * xi}
            residuals = [
                unit * (h * u.diff(x, 2) + P * u.diff(x) + Q * u - R),
                v.diff(xi, 2) + unit * P.subs(near) * v.diff(xi) + h * unit**2 * Q.subs(near) * v,
            ]
            funcs, meanings = [u, v], [(y, u + v), (xi, (x - end) / unit)]
        else:
            w = Function(unused_name("w", model))(x)
            residuals, funcs = [h * unit * w.diff(x) + w**2 + unit * P * w + unit**2 * Q], [w]
            meanings = [(w, unit * y.diff(x) / y)]
        shown = [Eq(left, equation.shown(right), evaluate=False) for left, right in meanings]
        residuals = list(map(equation.shown, residuals))
        return FormalEquations(model, n, residuals, funcs, meanings=lambda: shown, small=())


def _require_range(equation: LayerEquation, point: Point, moments: Sequence[Expr]) -> None:
    """From initial values, it is the moments that say how far the range goes."""
    values = {s: v for s, v in point.values.items() if s != equation.time}
    nonzero = point.data.fill(equation.shown(equation.nonzero)).xreplace(values)
    places = [point.exactly(place) for place in (*equation.points, *moments)]
    equation.require_no_turning_point(nonzero, min(places), max(places))
    for side in equation.signs if equation.system.ends else ():
        if point.given({equation.time: places[0]}).exactly(side).is_negative:
            raise ProblemError(
                f"This series assumes {brief(side)} > 0, which decides where its layers lie. "
                "Write the problem so that each symbol is positive, and derive the streams again."
            )


def _is_singular(model: Model) -> bool:
    powers = Tuple(*model.system.rates).atoms(Pow)
    if not any(p.exp.is_negative and p.has(*model.request.small) for p in powers):
        return False
    try:
        Orders(model)
    except SingularPerturbation:
        return True
    return False
