"""This kind wraps any other, and differentiates its streams term by term."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Expr, Order, S, Symbol

from ...closed_forms.cache import ClosedForms
from ...closed_forms.general_terms.building_blocks import Indices
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...problem.model import Model
from ...render.content import Sentence
from ...schemes.scheme import Scheme
from ...support.lazy_modules import lazy_modules
from ..kind import Kind
from .formulas import DifferentiatedRun, differentiated
from .layout import Derivatives, base_of

if TYPE_CHECKING:
    from ...accuracy.advice import Advice
    from ...accuracy.reference import Reference
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Route
    from . import reference, values
else:
    reference, values = lazy_modules(__package__, ".reference", ".values")


def differentiated_model(base: Model, counts: tuple[tuple[Symbol, int], ...]) -> Model:
    request = replace(base.request, derivative=counts)
    layout = Derivatives(base.kind, base.layout, counts)
    return replace(base, request=request, kind=Differentiated(), layout=layout)


class Differentiated(Kind):
    def small(self, model: Model) -> tuple[Symbol, ...]:
        base = base_of(model)
        return base.kind.small(base)

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        return DifferentiatedRun(model, order, max_memory)

    def divisors(self, model: Model) -> Sequence[Expr]:
        return ()  # the run has those of the unknowns

    def with_order_terms(self, view: View, sums: list[Expr]) -> list[Expr]:
        base, counts = base_of(view.model), view.model.request.derivative
        plain = replace(view, forms=ClosedForms(base, view.order, view.forms.max_memory, False))
        ended = base.kind.with_order_terms(
            plain, plain.forms.sums(range(view.order + 1), view.outputs)
        )
        return [
            differentiated(total.removeO(), counts) + _lowered(total.getO(), dict(counts))
            for total in ended
        ]

    def general_terms(
        self, model: Model, outputs: Sequence[int], scheme: Scheme, n: Expr, indices: Indices
    ) -> list[Expr] | None:
        base = base_of(model)
        terms = base.kind.general_terms(base, outputs, scheme, n, indices)
        return terms and [term.diff(*model.request.derivative).powsimp() for term in terms]

    def route(self, model: Model) -> Route:
        return values.route(model)

    def reference(self, model: Model) -> Reference:
        return reference.reference_of(model)

    def advice(self, view: View, point: Point) -> Advice:
        base = base_of(view.model)
        if base.kind.small(base) or not (base.kind.is_cauchy or base.kind.has_own_range):
            return reference.AdviceWithoutOrders(view, point)
        return super().advice(view, point)

    def settings(self, model: Model, usual: list[Sentence]) -> list[Sentence]:
        base = base_of(model)
        return base.kind.settings(base, usual)

    def caveats(self, model: Model) -> list[Sentence]:
        base = base_of(model)
        return base.kind.caveats(base)


def _lowered(rest: Order | None, counts: dict[Symbol, int]) -> Expr:
    """What is left out loses a power with each derivative in its own variable."""
    if rest is None:
        return S.Zero
    ((variable, place),) = rest.args[1:]
    if place.is_infinite:  # an exponential factor keeps its size, and a power falls
        return Order(rest.expr.diff(variable, counts.get(variable, 0)), (variable, place))
    return Order(rest.expr / (variable - place) ** counts.get(variable, 0), (variable, place))
