"""Under `growth` and `logarithmic`, stream n is zⁿ/n! times a factor, for a known z."""

from collections.abc import Sequence
from itertools import accumulate, count
from operator import truediv

import numpy as np
from flint import acb, arb
from sympy import Sum

from ...algebra.balls import Ball, precision
from ...errors import ProblemError
from ...problem.model import Model
from ...schemes.known_solutions.linear_flow import static_solution
from ...schemes.logarithmic import logarithm
from ...schemes.registry import scheme_of
from ...schemes.scheme import Values
from ..local_series import summed_series
from ..points.grid import Array, Grid, to_floats
from ..points.point import Point
from ..tools.power_series import span_sums
from ..true_solution import enclose_solution, states_on_grid, taus_at
from .routes import Query, Route


def _exponential_sums(spans: list[range], arguments: list[Ball]) -> Array:
    """The sums Σ zⁿ/n! are by span and argument."""
    factors = accumulate(count(1), truediv, initial=arb(1))
    return span_sums(factors, spans, np.array(arguments))


def _poisson(spans: list[range], means: list[Ball]) -> Array:
    return _exponential_sums(spans, means) * np.array([(-mean).exp() for mean in means], object)


def growth_in_balls(model: Model, point: Point, query: Query) -> Array:
    spans, states, moments, bits = query
    taus, beta = taus_at(model, point, moments), point(model.system.betas[0])
    columns = []
    for moment, tau in zip(moments, taus, strict=True):
        if model.is_ode:
            columns.append(enclose_solution(model, point, states, tau, bits))
        else:
            here = point.given({model.system.time: moment})
            columns.append([_static(model, here, state, tau, bits) for state in states])
    return _poisson(spans, [beta * tau for tau in taus])[:, None] * np.array(columns, object).T


def _static(model: Model, point: Point, state: int, tau: Ball, bits: int) -> Ball:
    formula = static_solution(model, state)
    if not formula.has(Sum):
        point.exactly(formula)  # a missing value is the user's to hear of
        try:
            return point(formula)
        except ProblemError:
            pass  # the formula is for generic parameters; the series holds for all
    return summed_series(model.problem, point, state, tau, bits)


def logarithmic_in_balls(model: Model, point: Point, query: Query) -> Array:
    spans, states, moments, bits = query
    system, taus = model.system, taus_at(model, point, moments)
    first, beta = point(system.initial[0]), point(system.betas[0])
    if first == 0:
        raise ProblemError(
            f"The logarithmic scheme divides by {system.initial[0]}, which is zero at this point. "
            'Use scheme="pairs".'
        )
    logarithms = []
    for moment, tau in zip(moments, taus, strict=True):
        try:
            logarithms.append(point.given({system.time: moment})(logarithm(system)))
        except ProblemError:  # the formula is for generic parameters
            ratio = enclose_solution(model, point, states, tau, bits)[0] / first
            logarithms.append((acb(ratio) if ratio.real < 0 else ratio).log())
    arguments = [beta * tau + value for tau, value in zip(taus, logarithms, strict=True)]
    factors = np.array([first * (-beta * tau).exp() for tau in taus], object)
    return (_exponential_sums(spans, arguments) * factors)[:, None]


def growth_in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    means = grid(model.system.betas[0] * model.system.elapsed) + np.zeros(grid.size)
    kinds, which = np.unique(means, return_inverse=True)
    with precision(96 + int(3 * np.max(np.abs(kinds) - kinds.real))):
        weights = to_floats(_poisson(spans, [acb(complex(mean)) for mean in kinds]))[:, which]
    if model.is_ode:
        return weights[:, None] * states_on_grid(model, grid, states)[0]
    formulas = [static_solution(model, state) for state in states]
    rows = [np.nan if formula.has(Sum) else grid(formula) for formula in formulas]
    return weights[:, None] * np.array(np.broadcast_arrays(*rows, means)[:-1])


def logarithmic_in_floats(
    model: Model, grid: Grid, spans: list[range], states: Sequence[int]
) -> Array:
    system = model.system
    mean = grid(system.betas[0] * system.elapsed) + np.zeros(grid.size)
    argument, decay = mean + grid(logarithm(system)), np.exp(-mean)
    first = grid(system.initial[0]) * np.where(np.abs(decay) < 1e-290, np.nan, decay)
    terms = accumulate(count(1), lambda term, n: term * argument / n, initial=first)
    return span_sums(terms, spans, np.ones(1))[:, None]


def route(model: Model) -> Route:
    if scheme_of(model).values is Values.SHIFTED_LOGARITHM:
        return Route(logarithmic_in_balls, logarithmic_in_floats, encloses=True)
    is_matrix = model.layout.is_matrix
    return Route(growth_in_balls, growth_in_floats, encloses=True, checks_itself=is_matrix)
