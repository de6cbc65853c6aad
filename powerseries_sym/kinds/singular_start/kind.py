"""About a singular point the solution is a series in τ^ρ log^j τ, by Frobenius's method."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Eq, Expr, S, collect

from ...closed_forms.equations import Equations
from ...closed_forms.general_terms.building_blocks import Indices
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...errors import ConvergenceWarning, StreamError
from ...problem.draft import Draft
from ...problem.model import Model
from ...render.content import Sentence
from ...schemes.registry import scheme_of
from ...schemes.scheme import Scheme
from ...support.lazy_modules import lazy_modules
from ..initial_values.kind import INITIAL_VALUES
from ..irregular_point.exponents import has_exponential_factors
from ..irregular_point.kind import IrregularPoint
from ..kind import Kind
from ..trials import Choice, Trials
from . import recognition
from .formulas.equations import EulerEquations
from .formulas.order_terms import final_terms, has_whole_powers, order_term
from .formulas.residual import by_power, has_symbolic_power
from .layout import form_of, free_constants
from .run import EulerDerivation

if TYPE_CHECKING:
    from ...accuracy.advice import Advice
    from ...accuracy.reference import Reference
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Route
    from ..initial_values.general_terms import recurrence
    from . import advice, reference, values
    from .formulas import general_term
else:
    recurrence, advice, general_term, reference, values = lazy_modules(
        __package__,
        "..initial_values.general_terms.recurrence",
        ".advice",
        ".formulas.general_term",
        ".reference",
        ".values",
    )

_ASYMPTOTIC_ORDER = 6


class SingularStart(Kind):
    is_exact_at_start = True

    @property
    def of_states(self) -> Kind:
        return INITIAL_VALUES  # away from the start

    def read_request(self, draft: Draft) -> None:
        recognition.set_aside_constants(draft)

    def read_conditions(self, draft: Draft) -> None:
        recognition.set_aside_other_conditions(draft)
        recognition.set_aside_meeting_branches(draft)

    def recognise(self, draft: Draft) -> None:
        if recognition.is_singular_ode(draft):
            draft.model, draft.divisors = self._expanded(draft), []

    def first_try(self, trials: Trials) -> Choice | None:
        """Where a source drives a series in powers, the other solutions are wanted too."""
        if (
            not trials.is_ode
            or trials.request.ics
            or trials.request.bcs
            or trials.given & {"basis", "beta"}
        ):
            return None
        view = trials.attempt(basis=True)
        if view is None or not isinstance(view.model.kind, IrregularPoint):
            return None
        return Choice({"basis": True, "order": _ASYMPTOTIC_ORDER})

    def _expanded(self, draft: Draft) -> Model:
        """At an irregular point, conditions pick the series in powers, and so does a source."""
        model, conditions = draft.model, recognition.read_conditions(draft)
        elsewhere = recognition.conditions_elsewhere(draft)
        try:
            powers = replace(recognition.euler_model(model, conditions), kind=self)
        except StreamError:
            if has_exponential_factors(model):
                return IrregularPoint().expanded(model, conditions, elsewhere)
            recognition.refuse_what_was_set_aside(draft, elsewhere)
            raise
        if not (form_of(powers).is_formal and has_exponential_factors(model)):
            recognition.refuse_what_was_set_aside(draft, elsewhere)
            return powers
        is_forced = not powers.layout.constants and not model.request.ics
        wanted = not is_forced if model.request.basis is None else model.request.basis
        if not elsewhere and (conditions or not wanted):
            return powers
        return IrregularPoint().expanded(model, conditions, elsewhere)

    def cautions(self, model: Model) -> Iterator[Warning]:
        form, place = form_of(model), f"{model.system.time} = {model.system.start}"
        if form.is_formal:
            yield ConvergenceWarning(
                f"{place} is an irregular singular point. The series is formal and may diverge, "
                "and solutions that are no series in powers are left out."
            )
        if form.passed_over:
            has_values = any(not first.startswith("(") for first in form.passed_over)
            yield UserWarning(
                f"{place} is a singular start, from which other series may begin with "
                f"{' or '.join(form.passed_over)}."
                + " Values in ics pick one that has a limit there."
                * has_values
            )

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        return EulerDerivation(model, scheme_of(model), max_memory)

    def with_order_terms(self, view: View, sums: list[Expr]) -> list[Expr]:
        model, constants = view.model, view.model.layout.constants
        if not has_whole_powers(model):
            return [collect(final_terms(model, view.order, k), constants) for k in view.outputs]
        order = order_term(model, view.order) or S.Zero
        return [collect((total + order).removeO(), constants) + order for total in sums]

    def tidy_residual(self, model: Model, residual: Expr) -> Expr:
        time = model.system.time
        is_worth_it = form_of(model).is_linear and has_symbolic_power(residual, time)
        collected = by_power(residual, time) if is_worth_it else None
        return super().tidy_residual(model, residual) if collected is None else collected

    def general_terms(
        self, model: Model, outputs: Sequence[int], scheme: Scheme, n: Expr, indices: Indices
    ) -> list[Expr] | None:
        term = general_term.frobenius_term(model, scheme, n, indices.copy())
        return None if term is None else [term]

    def recurrences(self, model: Model, outputs: Sequence[int]) -> list[Eq]:
        is_power_series = all(p.family == 0 and p.whole >= 0 for p in form_of(model).powers)
        return recurrence.recurrences(model, outputs, is_power_series)

    def equations(self, model: Model, n: Expr) -> Equations:
        return EulerEquations(model, n)

    def route(self, model: Model) -> Route:
        return values.route(model)

    def has_quick_forms(self, model: Model) -> bool:
        return not form_of(model).is_one_sided

    def reference(self, model: Model) -> Reference:
        return reference.SingularReference(model)

    def advice(self, view: View, point: Point) -> Advice:
        return advice.SingularAdvice(view, point)

    def settings(self, model: Model, usual: list[Sentence]) -> list[Sentence]:
        return [*usual, ("about ", model.system.time, " = ", model.system.start)]

    def caveats(self, model: Model) -> list[Sentence]:
        form, found = form_of(model), free_constants(model.layout.constants)
        if form.missing_constants > 0:
            found.append(("The family has fewer constants than the general solution.",))
        if form.is_formal:
            found.append(("The point is irregular: the series is formal, and may diverge.",))
        return found
