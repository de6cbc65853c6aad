"""A series in small parameters builds on another kind, which supplies the true solution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from sympy import Expr, Order, Symbol

from ...closed_forms.local_terms import refuse_local_terms
from ...closed_forms.view import View
from ...errors import ProblemError
from ...problem.model import Model
from ...render.content import Sentence, listing
from ...schemes.registry import require_keeping_scheme
from ...support.lazy_modules import lazy_modules
from ..initial_values.kind import INITIAL_VALUES, InitialValues
from ..kind import Kind
from .orders import require_small_parameters

if TYPE_CHECKING:
    from ...accuracy.advice import Advice
    from ...accuracy.reference import Reference
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Route
    from . import advice, values
else:
    advice, values = lazy_modules(__package__, ".advice", ".values")


class SeriesInSmall(Kind):
    """Unless a subclass knows better, the values of the streams come from their closed forms."""

    obstacle_to_tol = (
        "needs numbers for all parameters, and a small one stays a symbol. Use keep=True"
    )
    title = "in powers of "

    def __init__(self, base: Kind = INITIAL_VALUES) -> None:
        self.base, self.layout, self.has_own_range = base, base.layout, base.has_own_range

    @property
    def of_states(self) -> Kind:
        return self.base.of_states

    @property
    def unperturbed(self) -> Kind:
        return self.base

    def small(self, model: Model) -> tuple[Symbol, ...]:
        return model.request.small

    def checked(self, model: Model) -> Model:
        if isinstance(self.base, InitialValues) and model.guards:  # a cut chain does no harm
            refuse_local_terms(model, "small needs", "leave small out")
        require_keeping_scheme(model, "small")
        if isinstance(model.request.keep, tuple):
            raise ProblemError("With small, the linearisation is what is kept. Leave keep out.")
        require_small_parameters(model)
        return model

    def divisors(self, model: Model) -> Sequence[Expr]:
        return ()  # the run knows what it divides by

    def with_order_terms(self, view: View, sums: list[Expr]) -> list[Expr]:
        first, *others = view.model.request.small
        if others or view.model.layout.coordinates:  # the modes left out are of no order
            return sums
        return [total + Order(first ** (view.order + 1)) for total in sums]

    def route(self, model: Model) -> Route:
        return values.FROM_FORMULAS

    def reference(self, model: Model) -> Reference:
        return self.base.reference(model)

    def advice(self, view: View, point: Point) -> Advice:
        return advice.AsymptoticAdvice(view, point)

    def settings(self, model: Model, usual: list[Sentence]) -> list[Sentence]:
        unkept = replace(model, request=replace(model.request, keep=False))
        return self.base.settings(unkept, [(self.title, *listing(model.request.small))])


@dataclass(frozen=True, eq=False)
class Truncated(Model):
    """The series ends with stream `depth`. A frequency in stream 0 may depend on that order."""

    @classmethod
    def of(cls, model: Model, kind: Kind) -> Truncated:
        return replace(cls(*(getattr(model, field.name) for field in fields(model))), kind=kind)

    def deepened(self, order: int) -> Model:
        return _to_order(self, order) if order > self.depth else self


@lru_cache(maxsize=16)
def _to_order(model: Truncated, order: int) -> Truncated:
    return replace(model, depth=order)
