"""Under `keep`, each Fredholm term is found first, so that no iteration on it can diverge.

This is the direct computation method: the integrals are constants c, the solution for any c is put
under them, and that gives algebraic equations for c. Where that solution has no closed form, the
constants come from the two-point problem.
"""

from dataclasses import replace
from itertools import islice

import numpy as np
from mpmath.libmp import to_rational
from sympy import Dummy, Expr, I, Rational, Symbol, Tuple, factor, solve

from ...algebra.balls import Number
from ...algebra.call_limit import attempt
from ...errors import ProblemError, UnsupportedError
from ...numerics.points.point import parameters_of
from ...problem.model import Model
from .network import Network
from .series.power_sums import ExactSpace
from .series.streams import Method, has_closed_forms, streams
from .true_solution.ode_system import is_reducible, ode_system
from .true_solution.reference import ROUNDING


def exact_constants(network: Network) -> dict[Symbol, Expr] | None:
    """Of several real solutions, the smallest is taken."""
    if network.system.space:  # each integral is then a function, and obeys a differential equation
        return None
    constants = {symbol: Dummy("c") for symbol in network.definite}
    links = (link._replace(operand=link.operand.xreplace(constants)) for link in network.links)
    opened = replace(network, links=tuple(links), outputs=tuple(constants))
    has_cycle = opened.sorted_symbols(with_data=True) is None
    if has_cycle or not (opened.has_polynomials and has_closed_forms(opened)):
        return None
    space, count = ExactSpace(network.system), len(network.links) + 1
    rows = islice(streams(Method(opened, is_picard=True), space, 0), count)
    unknowns, sums = list(constants.values()), map(space.zero.plus, zip(*rows, strict=True))
    gaps = [c - space.formula(total) for c, total in zip(unknowns, sums, strict=True)]
    found = attempt(lambda: solve(gaps, unknowns, dict=True, simplify=False))
    whole = [each for each in found or () if len(each) == len(unknowns)]
    if not whole and found is not None and not network.is_nonlinear:
        raise ProblemError(
            "The kernel has 1 as an eigenvalue, so the equation has no solution or infinitely "
            "many. Change the factor before the integral."
        )
    if len(whole) > 1:
        if Tuple(*(value for each in whole for value in each.values())).free_symbols:
            return None
        whole.sort(key=lambda each: _size(list(map(complex, each.values()))))
    return {symbol: factor(whole[0][c]) for symbol, c in constants.items()} if whole else None


def _size(values: list[complex]) -> tuple[bool, float]:
    return any(abs(value.imag) > 1e-12 * abs(value) for value in values), sum(map(abs, values))


def rounded_constants(model: Model, network: Network) -> dict[Symbol, Expr]:
    if not is_reducible(network) or len(model.unknowns.variables) > 1:
        raise UnsupportedError(
            "keep finds these Fredholm terms from an ODE system, and this equation gives none. "
            "Leave keep out."
        )
    if parameters := parameters_of(model):
        raise ProblemError(
            f"keep finds these Fredholm terms numerically. Give {parameters.pop()} a number, or "
            "leave keep out."
        )
    reduced = ode_system(model, network)
    cover = reduced.reference.cover(None, Rational(ROUNDING) / 1000)
    outputs = range(reduced.size - len(network.definite), reduced.size)
    values = np.ravel([cover.evaluate([output], reduced.system.start, 30) for output in outputs])
    pairs = zip(network.definite, values, strict=True)
    return {symbol: _short(value.real) + I * _short(value.imag) for symbol, value in pairs}


def _short(number: Number) -> Expr:
    value = Rational(*to_rational(number._mpf_))
    simple = value.limit_denominator(10**6)
    return (
        simple if abs(simple - value) < ROUNDING / 10 else Rational(round(value * 10**21), 10**21)
    )
