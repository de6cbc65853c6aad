"""Conditions fix the constants of a formal basis where an asymptotic series can be held to them."""

from dataclasses import replace
from functools import partial

from sympy import Expr, I, Symbol, Tuple

from ...algebra.calculus.roots import imaginary_part
from ...closed_forms.budget import DEFAULT_MEMORY
from ...errors import ProblemError, StreamError, brief
from ...problem.model import Model
from ...problem.reading.exact_input import is_infinite
from ...problem.reading.unknowns import fixed_point
from ..singular_start.euler_form.ansatz import Conditions
from ..singular_start.euler_form.form import TAU
from ..singular_start.euler_form.refusals import UnmetConditionsError
from ..singular_start.euler_form.selecting import (
    given_constants,
    renumbered,
    solved,
    with_constants,
)
from .basis import AsymptoticRun, FormalBasis, Series, formal_series
from .exponents import sources

_LONGEST_FINITE = 30  # streams


def basis_that_meets(
    model: Model, limits: Conditions, elsewhere: dict[Expr, Expr], order: int = 0
) -> FormalBasis:
    """`limits` hold at the start, and the conditions `elsewhere` at finite points."""
    series = formal_series(replace(model, depth=order))
    if limits:
        series = _renumbered(model, _decaying(model, series, limits))
    if elsewhere:
        series = _renumbered(model, _given(series, _fitted(model, series, elsewhere)))
    series = _given(series, given_constants(model, list(series[0].form.constants)))
    forced = sources(model)
    series = [one for one in series if one.form.seeds or one.phase in forced] or series[:1]
    return FormalBasis(series, partial(basis_that_meets, model, limits, elsewhere))


def _given(series: list[Series], values: dict[Symbol, Expr]) -> list[Series]:
    return [one.in_form(with_constants(one.form, values)) for one in series]


def _renumbered(model: Model, series: list[Series]) -> list[Series]:
    return [one.in_form(renumbered(model, one.form)) for one in series]


def _decaying(model: Model, series: list[Series], limits: Conditions) -> list[Series]:
    """A limit of 0 leaves out the solutions that grow exponentially as τ falls to 0."""
    signs = {one.phase: _sign_of_real_part(one.phase) for one in series}
    is_decided = all(signs.values()) and all(signs[phase] < 0 for phase in sources(model))
    kept = [one for one in series if signs[one.phase] < 0]
    if any(value != 0 for value in limits.values()) or not (is_decided and kept):
        raise _refusal(
            model,
            "A limit there can only pick a series in powers, or the solutions that decay "
            "exponentially, and these conditions pick neither.",
        )
    used = Tuple(*(seed.coefficient for one in kept for seed in one.form.seeds))
    constants = tuple(c for c in series[0].form.constants if used.has(c))
    return [one.in_form(replace(one.form, constants=constants, is_one_sided=True)) for one in kept]


def _sign_of_real_part(phase: Expr) -> int:
    """The sign is 0 where it is not known."""
    real = (phase - I * imaginary_part(phase)).expand()
    leading = real.leadterm(TAU)[0]
    return 1 if leading.is_positive else -1 if leading.is_negative else 0


def _fitted(model: Model, series: list[Series], values: dict[Expr, Expr]) -> dict[Symbol, Expr]:
    """A series that ends is a solution, and so has a value at a finite point."""
    run, time = AsymptoticRun(series, DEFAULT_MEMORY), model.system.time
    for one in series:
        later = range(_LONGEST_FINITE, _LONGEST_FINITE + one.longest_gap)
        if one.form.problem.definitions or run.runs[one.phase].sum(later, 0).terms:
            raise _refusal(
                model,
                f"Its series are not seen to end, so {brief(next(iter(values)))} "
                "cannot fix their constants.",
            )
    total, equations = run.expression(range(_LONGEST_FINITE), 0), []
    for key, value in values.items():
        point, orders = fixed_point(key, "ics")
        found = total.diff(time, orders.get(0, 0)).xreplace({time: point.args[0]})
        is_beyond = model.system.elapsed.xreplace({time: point.args[0]}).is_negative
        if is_infinite(found) or is_beyond or not isinstance(value, Expr) or value.has(time):
            raise ProblemError(
                f"{brief(key)} in ics must be a constant, at a point with "
                f"{model.system.elapsed > 0} where the solution is finite."
            )
        equations.append(found - value)
    try:
        return solved(equations, series[0].form.constants)
    except UnmetConditionsError:
        raise ProblemError(f"No solution meets {brief(values)}. Give fewer conditions.") from None


def _refusal(model: Model, reason: str) -> StreamError:
    return UnmetConditionsError(
        f"{model.system.time} = {model.system.start} is an irregular singular point. {reason} Drop "
        "the conditions to get the whole basis, or give its constants, as in ics={C1: 1}."
    )
