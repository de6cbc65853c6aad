"""If conditions do not fix a stream, the error says why, and names a change that was tried."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from sympy import Derivative, Expr, I, S, oo

from ...errors import ProblemError, StreamError, brief
from ...problem.kept_part import lower_derivatives, steady_linear_part
from ...problem.model import Model
from .conditions import points_of, reaches_infinity, shown
from .singular_end import with_euler_terms

_OPERATOR = "the operator that each stream inverts"


def unfixed(model: Model, rates: list[Expr], attempt: Callable[[Model], object]) -> ProblemError:
    """`attempt` raises unless a model's first stream can be found."""
    system = model.system
    conditions = shown(system.ends, model.state_space)
    cause = (
        f"The conditions {conditions} do not fix the streams: under them {_OPERATOR} is singular, "
        "as it has a non-zero solution that meets them with zero values."
    )
    is_endless = reaches_infinity(system)
    if is_endless and all(rate.as_independent(I, as_Add=True)[0] == 0 for rate in rates):
        cause = (
            f"The conditions {conditions} reach to infinity, but nothing decays there: "
            f"{_OPERATOR} has no solution that dies away."
        )
    elif is_endless:
        cause = f"No single solution of {_OPERATOR} meets the conditions {conditions}."
    elif system.singular_side:
        cause = (
            f"No single solution of {_OPERATOR} meets the conditions {conditions}, for "
            f"at the singular end {system.time} = {system.start} they ask too much, or too little."
        )
    for advice, changed in () if model.kind.small(model) else _changes(model, is_endless):
        try:
            attempt(changed)
        except StreamError:
            continue
        return ProblemError(f"{cause} {advice}")
    limits = (term for end in system.ends if end.value != 0 for term in end.terms)
    has_limit = any(term.point.is_infinite and term.state < model.size for term in limits)
    if model.request.keep and has_limit and not {oo, -oo} <= set(points_of(system)):
        return ProblemError(
            f"{cause} A source does not enter stream 0, so subtract the limit at infinity from "
            "the unknown, which then tends to zero. Or use solve_series without keep."
        )
    return ProblemError(f"{cause} Change the conditions, or the linear terms that are kept.")


def _changes(model: Model, is_endless: bool) -> Iterator[tuple[str, Model]]:
    system, tops, lower = model.system, model.state_space.highest, lower_derivatives(model)
    for beta in (1, -1) if is_endless else ():
        betas = tuple(S(beta) * int(state in tops) for state in system.states)
        advice = "Give a beta at which the streams decay, or let solve_series look for one."
        yield advice, replace(model, system=replace(system, betas=betas))
    if any(system.betas):
        plain = replace(system, betas=(S.Zero,) * len(system.betas))
        yield "Leave beta out.", replace(model, system=plain)
    if model.request.keep:
        yield "Leave keep out.", replace(model, kept=with_euler_terms(model, lower))
    else:
        whole = tuple(steady_linear_part(rate, system) for rate in system.rates)
        yield "Give keep=True.", replace(model, kept=with_euler_terms(model, whole))
    orders = {func: len(states) for func, states in model.state_space.phase_variables.items()}
    for sign in (1, -1):
        kept = (sign * tops.get(s, 0) + rate for s, rate in zip(system.states, lower, strict=True))
        operators = [Derivative(f, (system.time, order)) - sign * f for f, order in orders.items()]
        text = brief(operators if len(operators) > 1 else operators[0], 300)
        changed = replace(model, kept=with_euler_terms(model, tuple(kept)))
        yield f"Keep another operator on the left, for example keep={text}.", changed
