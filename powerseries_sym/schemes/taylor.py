"""Stream n is e^(-βτ) times the n-th term of the Taylor series of e^(βτ) u.

For u' = Lu that term is τ^n (β + L)^n A / n!, and `pairs` and `adomian` give the same streams.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Protocol

from sympy import Derivative, Expr, Subs, exp, factorial

from ..problem.polynomial import Problem, Term
from .adomian import Coefficients
from .formal import Formal
from .program import Arithmetic, Program, Value


class SeriesArithmetic(Arithmetic, Protocol):
    """Chooses how a series is kept: as derivatives, or as coefficients in some unit of time."""

    one: Value

    def convolve(self, left: list[Value], right: list[Value]) -> Value:
        """The last entry of a product."""

    def advance(self, rate: Value, n: int) -> Value:
        """Entry n of a series, from entry n - 1 of its derivative."""


def applies(scheme: str, problem: Problem) -> bool:
    """Whether the streams of `scheme` are those of this one, which are far cheaper."""
    is_plain = problem.is_autonomous and not any(problem.betas)
    return scheme == "taylor" or problem.is_semigroup or (scheme == "adomian" and is_plain)


def solution_series(
    problem: Problem, arithmetic: SeriesArithmetic, start: list[Value], shift: Value = None
) -> Iterator[list[Value]]:
    """The Taylor series of all states of an autonomous problem, with `shift`·u added to u'."""
    program = Program(problem, arithmetic)
    coefficients = Coefficients(program, arithmetic.convolve)
    values = start
    for n in count(1):
        yield values
        rates = program.rates(coefficients(values), with_sources=n == 1)
        if shift is not None:
            rates = [rate + shift * value for rate, value in zip(rates, values, strict=True)]
        values = [arithmetic.advance(rate, n) for rate in rates]


def series(
    problem: Problem, arithmetic: SeriesArithmetic, states: Sequence[int]
) -> Iterator[list[Value]]:
    """The Taylor series of e^(βτ) u for the given states."""
    autonomous = problem.autonomous
    initial = {value: arithmetic.coefficient(value) for value in dict.fromkeys(autonomous.initial)}
    start = [initial[value] for value in autonomous.initial]
    betas = {beta: arithmetic.coefficient(beta) for beta in set(problem.betas) if beta != 0}
    if problem.is_semigroup or not betas:
        for values in solution_series(
            autonomous, arithmetic, start, next(iter(betas.values()), None)
        ):
            yield [values[state] for state in states]
    growths = {beta: [arithmetic.one] for beta in betas}
    history: dict[int, list[Value]] = {state: [] for state in states}
    for n, values in enumerate(solution_series(autonomous, arithmetic, start), start=1):
        row = []
        for state in states:
            history[state].append(values[state])
            growth = growths.get(problem.betas[state])
            row.append(arithmetic.convolve(growth, history[state]) if growth else values[state])
        yield row
        for beta, growth in growths.items():
            growth.append(arithmetic.advance(betas[beta] * growth[-1], n))


def share(formal: Formal, state: int, term: Term) -> Expr:
    """Adomian's share, except that the term's explicit dependence on time is expanded too."""
    problem = formal.problem
    time, elapsed = problem.time, problem.elapsed
    surplus = sum(problem.betas[jet.state] * p for jet, p in term.factors) - problem.betas[state]
    weight = term.coefficient * exp(-surplus * elapsed)
    factors = formal.factors(term)
    if not weight.has(time):
        return exp(surplus * elapsed) * weight * formal.convolution(factors)

    def taylor_term(m: Expr) -> Expr:
        return Subs(Derivative(weight, (time, m)), time, problem.start) * elapsed**m / factorial(m)

    return exp(surplus * elapsed) * formal.convolution([taylor_term, *factors])
