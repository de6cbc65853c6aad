"""Cheap closed forms give the values, for they see no stiffness and no infinite range."""

from collections.abc import Sequence
from functools import lru_cache

from sympy import Expr, S, Symbol, Tuple

from ...closed_forms.budget import DEFAULT_MEMORY
from ...closed_forms.kept.run import SingularOperator
from ...errors import ProblemError, TooLargeError, UnsupportedError, brief
from ...problem.model import Model
from ...problem.reading.exact_input import is_infinite
from ...support.garbage import without_collection
from ..points.grid import Array, Grid
from ..points.point import Point, parameters_of
from .from_formulas import Formulas, sums_at, sums_on
from .routes import Query

_CHEAP = 2e7  # bytes: a second or two


def in_balls(model: Model, point: Point, query: Query) -> Array | None:
    """The parameters get their values first, so that nothing is assumed of them."""
    spans, states, moments, _ = query
    given = {s: point.values[s] for s in parameters_of(model) - set(model.kind.small(model))}
    formulas = _formulas(_at(model, frozenset(given.items())), tuple(spans), tuple(states))
    return None if formulas is None else sums_at(formulas, model, point, moments)


def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array | None:
    formulas = _formulas(model, tuple(spans), tuple(states))
    return None if formulas is None else sums_on(formulas, grid)


@lru_cache(maxsize=32)
def _at(model: Model, values: frozenset[tuple[Symbol, Expr]]) -> Model:
    if not (given := dict(values)):
        return model
    system = model.written.with_values(given)
    if is_infinite(Tuple(*system.rates, *(c.value for c in system.conditions(system.initial)))):
        raise ProblemError(f"The problem is singular at {brief(given)}. Choose another point.")
    return model.standing_for(system, tuple(part.xreplace(given) for part in model.kept))


@lru_cache(maxsize=32)
def _formulas(model: Model, spans: tuple[range, ...], states: tuple[int, ...]) -> Formulas | None:
    """A PDE has no other way to its values, so it may take longer, and a refusal is final."""
    is_ode = model.problem.is_ode
    try:
        with without_collection():
            memory = _CHEAP if is_ode else DEFAULT_MEMORY
            run = model.kind.exact_run(model, max(states) + 1, spans[-1][-1], memory)
            run.reach(spans[-1][-1])
            if any(a is not S.true and not isinstance(a, Expr) for a in run.assumptions):
                return None  # which terms die away at infinity depends on a parameter
            return [[run.expression(span, state) for state in states] for span in spans]
    except SingularOperator:
        return None  # the numerical way says so, and names the conditions
    except (UnsupportedError, TooLargeError) as refusal:
        if is_ode:
            return None
        if isinstance(refusal, UnsupportedError):
            raise
        raise TooLargeError(
            "With a kept linear part, the values of a PDE on the whole line come from its closed "
            f'forms, and order {spans[-1][-1]} is too large. Lower it, or try scheme="adomian".'
        ) from None
