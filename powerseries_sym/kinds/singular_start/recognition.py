"""These passes recognise a singular start, and bring the problem to Euler's form."""

import re
from copy import copy
from dataclasses import replace

from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from ...errors import ProblemError, UnsupportedError, brief
from ...problem.draft import Draft
from ...problem.implicit.consistent_data import BranchesMeet
from ...problem.model import Model
from ...problem.reading.first_order import read_initial_values
from ...problem.reading.initial import open_value, read_initial
from ...problem.reading.request import Request
from ...problem.reading.unknowns import fixed_point
from ...schemes.registry import scheme_of
from .euler_form.ansatz import Conditions, is_implicit
from .euler_form.refusals import refusal
from .euler_form.selecting import form_that_meets
from .euler_form.smoothing import open_names
from .layout import is_real_on_the_left_only, turned, with_form
from .schedule import takes_singular_starts


def set_aside_constants(draft: Draft) -> None:
    """`ics` may give C1, C2, ..., for the series that have no value at the start."""
    request = draft.working
    for key, value in request.ics.items():
        is_numbered = isinstance(key, Symbol) and re.fullmatch(r"C\d+", key.name)
        if is_numbered and key.name not in replace(request, ics={}).names():
            _aside(draft)[key] = value
    if _aside(draft):
        ics = {key: value for key, value in request.ics.items() if key not in _aside(draft)}
        draft.working = replace(request, ics=ics)


def set_aside_other_conditions(draft: Draft) -> None:
    """At a singular start the equation need not fix its top derivative, so `ics` may give it.

    A series about infinity may end, and then values at a finite point fix its constants.
    """
    request, unknowns = draft.working, draft.unknowns
    if len(unknowns.variables) > 1:
        return
    for key, value in request.ics.items():
        point, orders = fixed_point(key, "ics")
        if (func := unknowns.of(point)) is None:
            continue
        is_higher = orders.get(0, 0) >= len(draft.state_space.phase_variables[func])
        if is_higher or _is_elsewhere(key, request):
            _aside(draft)[key] = value
            start = point.args[0] if draft.working.start is None else draft.working.start
            ics = {key: value for key, value in request.ics.items() if key not in _aside(draft)}
            draft.working = replace(request, ics=ics, start=start)


def set_aside_meeting_branches(draft: Draft) -> None:
    """Where branches of F(x, y, y') = 0 meet, no slope is sought, and F itself is expanded."""
    state_space, reduction = draft.state_space, draft.state_space.reduction
    is_scalar = len(draft.unknowns.variables) == len(draft.unknowns.funcs) == 1
    if not (is_scalar and reduction.constraints and all(reduction.written_orders.values())):
        return
    trial = copy(draft)
    trial.state_space = replace(
        state_space, reduction=replace(reduction, equations=[*reduction.equations])
    )
    try:
        read_initial_values(trial)
    except BranchesMeet:
        draft.state_space = replace(state_space, reduction=replace(reduction, constraints=[]))
    except UnsupportedError:
        pass  # the pass that reads the initial values says so


def _is_elsewhere(key: Expr, request: Request) -> bool:
    if key.is_Symbol or request.start is None or not request.start.is_infinite:
        return False
    return not any(place.is_infinite for place in fixed_point(key, "ics")[0].args)


def conditions_elsewhere(draft: Draft) -> dict[Expr, Expr]:
    return {key: v for key, v in _aside(draft).items() if _is_elsewhere(key, draft.request)}


def is_singular_ode(draft: Draft) -> bool:
    """An ODE is singular here if its start is singular and is the only point."""
    system = draft.model.system
    if (draft.is_singular or is_implicit(draft.model)) and draft.model.kind.is_cauchy:
        if len(draft.unknowns.variables) == 1:
            _require_plain_options(draft)
            _require_fixed_constraints(draft)
            return True
        if system.start.is_infinite:
            raise UnsupportedError(
                f"Only an ODE is expanded about {system.time} = {system.start}. Give a finite "
                "start."
            )
    refuse_what_was_set_aside(draft, _aside(draft))
    return False


def refuse_what_was_set_aside(draft: Draft, entries: dict[Expr, Expr]) -> None:
    """The reader of initial values says what is wrong with them."""
    if entries:
        read_initial(replace(draft.working, ics=draft.working.ics | entries), draft.state_space)


def _aside(draft: Draft) -> dict[Expr, Expr]:
    """Only a singular start takes these entries of `ics`."""
    entries: dict[Expr, Expr] = draft.aside.setdefault(__name__, {})
    return entries


def _require_plain_options(draft: Draft) -> None:
    model, request = draft.model, draft.working
    place = f"{model.system.time} = {model.system.start} is a singular start"
    if not takes_singular_starts(scheme_of(model)):
        raise UnsupportedError(
            f'{place}, which scheme="{model.scheme}" does not take. Use "pairs", "adomian" or '
            '"taylor".'
        )
    if any(beta != 0 for beta in model.system.betas):
        raise UnsupportedError(f"{place}, where the streams have no rate of decay. Use beta=0.")
    for name in ("keep", "tol", "bcs"):
        if getattr(request, name):
            raise UnsupportedError(
                f"{place}, where the Euler part alone stays on the left and the streams are sums "
                f"of powers. Drop {name}, or expand about a regular point."
            )


def euler_model(model: Model, conditions: Conditions) -> Model:
    form = form_that_meets(model, conditions)
    if is_real_on_the_left_only(model, form):
        model = turned(model)
        form = form_that_meets(model, conditions)
    return with_form(model, form)


def _require_fixed_constraints(draft: Draft) -> None:
    """A constraint was differentiated, and only limits of all its terms bring it back."""
    state_space, system = draft.state_space, draft.model.system
    for constraint in state_space.constraints:
        held = (
            system.initial[k]
            for k, s in enumerate(system.states)
            if state_space.in_states(constraint).has(s)
        )
        if missing := [name for value in held for name in open_names(draft.model, value)]:
            raise refusal(
                system,
                f"there {brief(constraint)} = 0 needs a value for {missing[0]} in ics, or else "
                "must be solved and substituted.",
            )


def read_conditions(draft: Draft) -> Conditions:
    state_space, funcs, time = draft.state_space, draft.unknowns.funcs, draft.unknowns.time
    conditions = {}
    for state, data in draft.data.items():
        func, order = state_space.origin(state)
        if data.everywhere != open_value(func, order, time, draft.start):
            conditions[funcs.index(func), order] = data.formula
    for key, value in _aside(draft).items():
        if key.is_Symbol or _is_elsewhere(key, draft.request):
            continue
        point, orders = fixed_point(key, "ics")
        if point.args != (draft.start,) or not isinstance(value, Expr) or value.has(time):
            raise ProblemError(
                f"{brief(key)} in ics must be taken at {time} = {draft.start}, and be a constant."
            )
        conditions[funcs.index(draft.unknowns.of(point)), orders[0]] = value
    for value in conditions.values():
        if any(draft.unknowns.of(applied) is not None for applied in value.atoms(AppliedUndef)):
            raise UnsupportedError(
                f"ics quotes an open value in {brief(value)}, and at a singular start there may "
                "be none. Give that value a symbol."
            )
    return conditions
