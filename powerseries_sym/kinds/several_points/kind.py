"""A boundary value problem is an ODE with linear conditions at several points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Expr, S, log

from ...algebra.ring import Ring
from ...closed_forms.budget import DEFAULT_MEMORY
from ...closed_forms.kept.run import KeptSolver, Unfixed
from ...closed_forms.local_terms import refuse_local_terms
from ...closed_forms.run import Run
from ...closed_forms.short.run import ShortRun
from ...closed_forms.view import View
from ...errors import UnsupportedError
from ...problem.compositions import linear_terms
from ...problem.draft import Draft
from ...problem.kept_part import linear_rates, lower_derivatives
from ...problem.model import Model
from ...problem.polynomial import Problem
from ...problem.reading.exact_input import is_infinite
from ...problem.system import System
from ...render.content import Sentence, listing
from ...schemes.registry import ADOMIAN, require_keeping_scheme
from ...support.lazy_modules import lazy_modules
from ..initial_values.kind import InitialValues
from ..kind import Kind
from ..trials import Choice, Trials
from . import conditions
from .branch import on_one_branch
from .fitting.exact import SmoothestFitting
from .fitting.short import FittedShortSolver, RoundedRun, with_whole_range
from .layout import Composed
from .remedies import unfixed
from .singular_end import euler_terms, recognise_singular_end, with_euler_terms
from .solver import FittedSolver, kept_flow

if TYPE_CHECKING:
    from ...accuracy.advice import Advice
    from ...accuracy.reference import Reference
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Route
    from . import advice, best_beta, choices, reference
    from .collocation import values
else:
    advice, best_beta, choices, values, reference = lazy_modules(
        __package__, ".advice", ".best_beta", ".choices", ".collocation.values", ".reference"
    )

_ORDER_OF_THE_SMOOTHEST = 12


class SeveralPoints(InitialValues):
    """The top derivative always stays on the left, and each stream meets all the conditions."""

    layout = Composed()
    is_cauchy = is_exact_at_start = False
    has_own_range = True

    @property
    def of_states(self) -> Kind:
        return self

    def read_request(self, draft: Draft) -> None:
        conditions.gather_conditions(draft)

    def read_conditions(self, draft: Draft) -> None:
        draft.aside[__name__] = conditions.read_conditions(draft)

    def recognise(self, draft: Draft) -> None:
        if ends := draft.aside[__name__]:
            draft.model = replace(draft.model, kind=self, layout=self.layout)
            conditions.attach_conditions(draft, ends)
            recognise_singular_end(draft)
            conditions.count_conditions(draft)

    def first_try(self, trials: Trials) -> Choice | None:
        request = trials.request
        if not trials.is_ode:
            return None
        draft = Draft(request, working=request)
        conditions.gather_conditions(draft)
        if not draft.working.bcs:
            return None
        model = trials.outline()
        plain = trials.attempt() if model.system.singular_side else None
        if plain and plain.model.kind is _SMOOTHEST:  # no solver can be trusted to find that one
            return Choice({"scheme": ADOMIAN.name, "order": _ORDER_OF_THE_SMOOTHEST})
        return choices.first_try(trials, model)

    def with_kept_part(self, model: Model) -> Model:
        if model.request.guess is not None:  # shooting needs no streams
            return model
        kept = linear_rates(model.system) if model.request.keep else lower_derivatives(model)
        return replace(model, kept=with_euler_terms(model, kept))

    def always_kept(self, model: Model, state: Expr, rate: Expr) -> Expr:
        return euler_terms(model, state, rate) if model.system.singular_side else S.Zero

    def checked(self, model: Model) -> Model:
        remedy = "give conditions that put the solution on one side of its kink"
        if model.request.guess is not None:  # the check on the typed equation watches the kink
            model = replace(model, system=model.written)
        refuse_local_terms(model, "Conditions at several points need", remedy)
        if model.kept:
            cause = "keep" if model.request.keep else "conditions at two points"
            require_keeping_scheme(model, cause)
            if model.request.tol is not None and not model.request.small:
                model = with_whole_range(model)
            if model.system.singular_side and _leaves_a_family(model):
                return replace(model, kind=_SMOOTHEST)
            self.require_first_stream(model, lambda model: model.shifted)
        return model

    def require_first_stream(self, model: Model, problem: Callable[[Model], Problem]) -> None:
        try:
            _first_stream(model)
        except Unfixed:
            raise unfixed(model, kept_flow(model, problem(model)).rates, _first_stream) from None
        except UnsupportedError:
            pass  # values need no closed form

    def kept_solver(self, model: Model, problem: Problem, ring: Ring) -> KeptSolver:
        return FittedSolver(model, problem, ring)

    def short_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        if conditions.reaches_infinity(model.system):
            return RoundedRun(model, self.exact_run(model, width, order, max_memory), order)
        return ShortRun(model, width, order, max_memory, FittedShortSolver)

    def all_kept(self, model: Model, linear: System) -> Problem:
        kept = linear_terms(linear.rates, linear)
        return replace(model.problem, rates=((),) * len(kept), kept=kept, betas=linear.betas)

    def divisors(self, model: Model) -> Sequence[Expr]:
        return [d for d in model.system.divisors if not is_infinite(d)]  # no unknown is added

    def route(self, model: Model) -> Route:
        return values.ROUTE

    def reference(self, model: Model) -> Reference:
        return reference.EndsReference(model)

    def advice(self, view: View, point: Point) -> Advice:
        return advice.EndsAdvice(view, point)

    def best_beta(self, model: Model, order: int, until: object) -> Expr:
        return best_beta.best_beta(model, order)

    def caveats(self, model: Model) -> list[Sentence]:
        found: list[Sentence] = []
        if assumed := on_one_branch(model.system)[1]:
            meanings = dict(model.system.definitions)
            shown = (relation.func(relation.lhs.xreplace(meanings), 0) for relation in assumed)
            found.append(("The streams hold if ", *listing(shown), " between the ends."))
        if _is_homogeneous(model):
            found.append(
                (
                    "0 solves this problem. Eigenvalues and other solutions are not sought. "
                    "approximate seeks them, with find or guess.",
                )
            )
        return found


class Smoothest(SeveralPoints):
    """The conditions leave a family at a singular end, and its smoothest member is taken.

    A numerical solver might find another member, so all numbers come from the closed forms.
    """

    route, reference = Kind.route, Kind.reference

    def kept_solver(self, model: Model, problem: Problem, ring: Ring) -> FittedSolver:
        return FittedSolver(model, problem, ring, SmoothestFitting)

    def best_beta(self, model: Model, order: int, until: object) -> Expr:
        return S.Zero

    def caveats(self, model: Model) -> list[Sentence]:
        system, fitting = model.system, self.kept_solver(model, model.shifted, Ring()).fitting
        assert isinstance(fitting, SmoothestFitting)
        distance = system.singular_side * system.elapsed
        terms = [distance**rate * log(distance) ** k for rate, k in fitting.ruled_out]
        left_out = ("constant term",) if terms == [1] else ("term in ", *listing(terms))
        family = "The conditions leave a family of solutions. The smoothest was chosen, with no "
        return [(family, *left_out, " about the singular end.")]


_SMOOTHEST = Smoothest()


def _first_stream(model: Model) -> None:
    model.kind.exact_run(model, 1, 0, DEFAULT_MEMORY).reach(0)


def _leaves_a_family(model: Model) -> bool:
    def is_fixed(model: Model) -> bool:
        with suppress(Unfixed, UnsupportedError):
            _first_stream(model)
            return True
        return False

    if model.request.small or model.size > 1:
        return False
    if not (model.request.keep or any(model.system.betas)):
        return not is_fixed(model) and is_fixed(replace(model, kind=_SMOOTHEST))
    system = replace(model.system, betas=(S.Zero,) * len(model.system.betas))
    plain = replace(model, request=replace(model.request, keep=False), system=system)
    if _leaves_a_family(model.kind.with_kept_part(plain)):
        raise UnsupportedError(
            "The conditions leave a family of solutions at the singular end, and the smoothest is "
            "found from closed forms only. Leave beta and keep out."
        )
    return False


def _is_homogeneous(model: Model) -> bool:
    """If 0 solves a two-point problem, every stream is 0."""
    ends, zeros = model.system.ends, dict.fromkeys(model.unknowns.funcs, S.Zero)
    if any(end.value != 0 for end in ends):
        return False
    return all((left - right).subs(zeros).doit() == 0 for left, right in model.request.equations)
