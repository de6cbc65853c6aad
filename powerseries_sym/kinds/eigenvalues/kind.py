"""Under `find` a boundary value problem also determines parameters, as a series or as numbers."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from sympy import Eq, Expr

from ...closed_forms.budget import DEFAULT_MEMORY
from ...closed_forms.equations import Equations
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...errors import ProblemError
from ...problem.draft import Draft
from ...problem.model import Model
from ...render.content import Sentence
from ...support.lazy_modules import lazy_modules
from ..perturbation.formal import FormalEquations, conditions_of
from ..perturbation.series import SeriesInSmall, Truncated
from ..several_points.kind import SeveralPoints
from . import reading
from .series import EigenRun

if TYPE_CHECKING:
    from ...accuracy.reference import Reference
    from . import shooting
else:
    (shooting,) = lazy_modules(__package__, ".shooting")

_SHOWN = 4  # orders of a sought parameter, in a display


class _Sought(SeveralPoints):
    """With no small parameter, `approximate` proves the sought values along with the solution."""

    def reference(self, model: Model) -> Reference:
        return shooting.SoughtReference(model)

    def best_beta(self, model: Model, order: int, until: object) -> Expr:
        raise ProblemError("choose_beta takes no find. Use approximate with it.")


class Eigenproblem(SeriesInSmall):
    def read_request(self, draft: Draft) -> None:
        request = draft.request
        if request.find and not request.small and request.guess is None:
            raise ProblemError(
                "find needs a small parameter here, and gives a series in it. Name one with "
                "small, or use approximate with find for a proven number."
            )
        if request.find:
            draft.request = draft.working = reading.as_unknowns(request)

    def read_conditions(self, draft: Draft) -> None:
        if draft.request.find:
            reading.fix_scale(draft)
            draft.aside[__name__] = draft.working.bcs

    def refine(self, draft: Draft) -> None:
        """The sought parameters stay states of the system, but are no outputs."""
        model, find = draft.model, draft.request.find
        if not find:
            return
        model = replace(model, request=replace(model.request, ics={}, bcs=draft.aside[__name__]))
        if not model.request.small:
            draft.model = replace(model, kind=_Sought())
            return
        unknowns, back = model.unknowns, {func: func.parameter for func in find}
        rules = tuple(rule.xreplace(back) for rule in unknowns.rules[: -len(find)])
        shown = replace(unknowns, funcs=unknowns.funcs[: -len(find)], rules=rules)
        system, space = model.system, replace(model.state_space, unknowns=shown)
        initial = tuple(find.get(*pair) for pair in zip(system.states, system.initial, strict=True))
        model = replace(model, state_space=space, system=replace(system, initial=initial))
        draft.model = Truncated.of(model, Eigenproblem(model.kind))

    def checked(self, model: Model) -> Model:
        EigenRun(super().checked(model), DEFAULT_MEMORY).reach(0)
        return model

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        return EigenRun(model, max_memory)

    def found(self, view: View) -> dict[Expr, Expr]:
        return dict(_found(view.model, view.order, view.forms.max_memory))

    def tidy_residual(self, model: Model, residual: Expr) -> Expr:
        return super().tidy_residual(model, residual.xreplace(_found(model, model.depth)))

    def equations(self, model: Model, n: Expr) -> Equations:
        def solvability(order: int) -> list[Eq]:
            (run := EigenRun(model, DEFAULT_MEMORY)).reach(order)
            return run.hierarchy.solvability(order)

        unknowns, levels = model.unknowns, {f.parameter: v for f, v in model.request.find.items()}
        conditions = conditions_of(model)
        return FormalEquations(
            model, n, unknowns.rules, unknowns.funcs, levels, conditions, solvability
        )

    def caveats(self, model: Model) -> list[Sentence]:
        found = _found(model, min(model.depth, _SHOWN))
        more = " + ..." if model.depth > _SHOWN else ""
        return [("with ", Eq(*pair, evaluate=False), more) for pair in found.items()]


@lru_cache(maxsize=16)
def _found(model: Model, order: int, max_memory: float = DEFAULT_MEMORY) -> dict[Expr, Expr]:
    run, numbering = EigenRun(model, max_memory), model.system.numbering
    return {f.parameter: run.expression(range(order + 1), numbering[f]) for f in model.request.find}
