"""A regular perturbation series is u = u₀ + u₁ + ..., with uₙ of degree n in the parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

from sympy import Eq, Expr, S, Tuple

from ...closed_forms.cache import constant_divisors
from ...closed_forms.equations import Equations
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...errors import ProblemError, StreamError, UnsupportedError, brief
from ...problem.draft import Draft
from ...problem.model import Model
from ...problem.reading.exact_input import is_infinite
from ...render.content import Sentence
from ...support.lazy_modules import lazy_modules
from ..initial_values.kind import INITIAL_VALUES, InitialValues
from ..kind import Kind
from ..trials import Choice, Trials
from . import choices
from .equations import OrderEquations
from .orders import orders_of
from .quadratures import ScalarQuadratures, WithQuadratures, can_integrate
from .run import linearised, ring_run
from .series import SeriesInSmall
from .singular_start import AtSingularStart

if TYPE_CHECKING:
    from ...accuracy.advice import Advice
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Route
    from . import advice, values
else:
    advice, values = lazy_modules(__package__, ".advice", ".values")

_QUICK_MEMORY = 5e6  # bytes


class Perturbation(SeriesInSmall):
    base: InitialValues

    def __init__(self, base: InitialValues = INITIAL_VALUES) -> None:
        super().__init__(base)
        self.is_cauchy = base.is_cauchy

    @property
    def of_states(self) -> Kind:
        return type(self)(cast(InitialValues, self.base.of_states))

    def read_request(self, draft: Draft) -> None:
        request = draft.working
        for name in ("uniform", "periodic"):
            if getattr(request, name) and not request.small:
                raise ProblemError(
                    f"{name} is for a perturbation series. Name the small parameter, as in "
                    f"small=eps, or leave {name} out."
                )
        draft.working = replace(request, small=())  # the other kinds read the whole problem

    def refine(self, draft: Draft) -> None:
        model, base = draft.model, draft.model.kind
        if not draft.request.small or base.small(model):
            return
        if isinstance(base, InitialValues):
            draft.model = replace(model, kind=Perturbation(base))
        elif draft.is_singular:
            draft.model = replace(model, kind=AtSingularStart(base))
        else:
            raise UnsupportedError("This kind of problem has no series in small. Leave small out.")

    def first_try(self, trials: Trials) -> Choice | None:
        return choices.first_try(trials)

    def checked(self, model: Model) -> Model:
        self.base.checked(replace(model, kind=self.base))
        orders = orders_of(super().checked(model))
        orders.require_regular_start()
        if model.sample.is_ode and not self.has_own_range:
            return model
        if orders.base is not None:
            in_ring = replace(model, kind=self._in_ring)
            self.base.require_first_stream(in_ring, lambda _: linearised(orders, self.base))
        elif not model.sample.is_ode:
            raise UnsupportedError(
                f"At {brief(model.request.small[0])} = 0 the equation is not linear with steady "
                "coefficients, so a PDE has no perturbation streams. Leave out small, or give bcs "
                "and modes."
            )
        return model

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        orders = orders_of(model)
        if orders.base is None:
            return ScalarQuadratures(orders)
        run = ring_run(orders, self.base, width, max_memory)
        return WithQuadratures(run, orders, self.base) if can_integrate(orders.system) else run

    def divisors(self, model: Model) -> Sequence[Expr]:
        """A series in ε for 1/(a + ε) divides by a, though the problem does not."""
        system, small = model.system, model.request.small
        given = Tuple(*system.rates, *system.initial, *(end.value for end in system.ends))
        moving = [d for d in constant_divisors(given, system.time) if d.has(*small)]
        moving = [d for d in moving if not d.has(*system.space, *system.indices)]
        levels = (d.xreplace(dict.fromkeys(small, S.Zero)) for d in (*system.divisors, *moving))
        return [level for level in levels if not is_infinite(level)]

    def recurrences(self, model: Model, outputs: Sequence[int]) -> list[Eq]:
        return self.base.recurrences(model, outputs)

    def equations(self, model: Model, n: Expr) -> Equations:
        return OrderEquations(model, n)

    def route(self, model: Model) -> Route:
        return values.regular(None if orders_of(model).base is None else self._in_ring)

    def has_quick_forms(self, model: Model) -> bool:
        """A search for integrals is not quick."""
        try:
            self._in_ring.exact_run(model, 1, 2, _QUICK_MEMORY).reach(2)
        except StreamError:
            return False
        return self.base.has_quick_forms(model)

    def advice(self, view: View, point: Point) -> Advice:
        if self.base is INITIAL_VALUES:
            return advice.RegularAdvice(view, point)
        return self.base.advice(view, point)

    def caveats(self, model: Model) -> list[Sentence]:
        return self.base.caveats(model)

    @cached_property
    def _in_ring(self) -> Kind:
        return _InRing(self.base)


class _InRing(Perturbation):
    """These streams stop where the exact ring does, and so are fit to give proven values."""

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        orders = orders_of(model)
        if orders.base is None:
            raise UnsupportedError("The linearisation has no constant coefficients.")
        return ring_run(orders, self.base, width, max_memory)
