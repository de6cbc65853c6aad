"""Stream n of a linear ODE whose recurrence has two terms: a hypergeometric series.

Each early term c τ^λ starts a chain, whose j-th term is c τ^(λ+gj) times rising factorials.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from sympy import (
    Add,
    And,
    Derivative,
    Dummy,
    Eq,
    Expr,
    KroneckerDelta,
    Mod,
    Mul,
    Piecewise,
    Poly,
    S,
    Subs,
    binomial,
    exp,
    factor,
    factorial,
    harmonic,
    rf,
)

from ..algebra.sums import FiniteSum
from ..derivation.budget import DEFAULT_MEMORY
from ..derivation.euler.euler_run import EulerDerivation
from ..problem.model import Model
from ..problem.singular.form import THETA
from ..problem.singular.indicial import exponents_of
from ..schemes.euler import Schedule
from ..schemes.scheme import Scheme
from .building_blocks import Indices
from .recurrence import TAU, Action, action_of

_MOST_SINGLE_TERMS = 60


class _Early(NamedTuple):
    """A term c τ^exponent log^logs τ of a stream."""

    stream: int
    exponent: Expr
    logs: int
    coefficient: Expr
    starts_chain: bool


@dataclass(frozen=True)
class _Ratio:
    """a(λ + gap) / a(λ) = scale · Π (λ - zeros) / Π (λ + gap - poles)."""

    gap: int
    scale: Expr
    zeros: tuple[Expr, ...]
    poles: tuple[Expr, ...]

    def meets_pole(self, exponent: Expr) -> bool:
        steps = (((pole - exponent) / self.gap).expand() for pole in self.poles)
        return self.scale != 0 and any(step.is_Integer and step > 0 for step in steps)

    def shifts(self, exponent: Expr) -> tuple[list[Expr], list[Expr]]:
        """The first arguments of the rising factorials above and below."""
        above = [((exponent - zero) / self.gap).expand() for zero in self.zeros]
        return above, [((exponent - pole) / self.gap + 1).expand() for pole in self.poles]

    def product(self, exponent: Expr, j: Expr) -> Expr:
        above, below = self.shifts(exponent)
        scale = self.scale * S(self.gap) ** (len(above) - len(below))
        return scale**j * Mul(*(rf(a, j) for a in above)) / Mul(*(rf(b, j) for b in below))

    def derivative(self, exponent: Expr, j: Expr, order: int, indices: Indices) -> Expr:
        """That of `product` in the exponent, which the powers of log τ bring in."""
        if not order:
            return self.product(exponent, j)
        above, below = self.shifts(exponent)
        if order == 1 and all(a.is_positive or a.is_integer is False for a in above):
            k = indices.copy().next()
            rate = Add(*(_harmonic(a, j, k) for a in above), *(-_harmonic(b, j, k) for b in below))
            return self.product(exponent, j) * rate / self.gap
        step = Dummy("epsilon")
        return Subs(Derivative(self.product(exponent + step, j), (step, order)), step, 0)


def two_term_stream(model: Model, scheme: Scheme, n: Expr, indices: Indices) -> Expr | None:
    system = model.system
    action = action_of(model, 0) if model.size == 1 else None
    if action is None or not 0 < len(action.images) <= 2:
        return None
    ratio, beta = _ratio(action), system.betas[0]
    if model.singular:
        schedule = Schedule(model.singular, scheme)
        if model.problem.definitions:
            return None
        pace = ratio.gap if schedule.is_by_power else 1
        terms = list(_early_singular(model, schedule, ratio, pace))
    elif not action.source.is_polynomial(TAU):
        return None
    elif scheme.is_power_series(model.problem):
        pace, terms = ratio.gap, list(_early_regular(model, action, ratio))
    elif beta == 0 and action.source == 0 and ratio.scale != 0 and not ratio.zeros:
        # In y⁽ᵐ⁾ = c τ^p y a term passes through the m derivatives, a stream for each.
        pace = len(system.states)
        terms = [_Early(k, S(k), 0, c / factorial(k), True) for k, c in enumerate(system.initial)]
    else:
        return None
    if len(terms) > _MOST_SINGLE_TERMS:
        return None
    if beta == 0:
        return _stream(model, terms, ratio, pace, n, indices)
    j, growth = indices.next(), beta * system.elapsed
    term = _stream(model, terms, ratio, pace, j, indices) * growth ** (n - j) / factorial(n - j)
    return exp(-growth) * FiniteSum(term, (j, 0, n))


def _ratio(action: Action) -> _Ratio:
    (first, lead), *rest = sorted((s, Poly(q, THETA)) for (_, s), q in action.images.items())
    poles = exponents_of(lead.all_coeffs()[::-1])
    if not rest:
        return _Ratio(1, S.Zero, (), poles)
    ((second, other),) = rest
    zeros = exponents_of(other.all_coeffs()[::-1])
    return _Ratio(second - first, factor(-other.LC() / lead.LC()), zeros, poles)


def _early_regular(model: Model, action: Action, ratio: _Ratio) -> Iterator[_Early]:
    """The Taylor terms as far as the data and the source reach."""
    known = [c / factorial(k) for k, c in enumerate(model.system.initial)]
    (first, lead), *rest = sorted((s, q) for (_, s), q in action.images.items())
    source = Poly(action.source, TAU)
    for k in range(len(known), source.degree() - first + 1 if source else 0):
        earlier = k - ratio.gap
        carried = sum(q.subs(THETA, earlier) * known[earlier] for _, q in rest if earlier >= 0)
        known.append(factor((source.nth(k + first) - carried) / lead.subs(THETA, k)))
    for k, c in enumerate(known):
        if c != 0:
            yield _Early(k, S(k), 0, c, k + ratio.gap >= len(known))


def _early_singular(model: Model, schedule: Schedule, ratio: _Ratio, pace: int) -> Iterator[_Early]:
    """For each series on its own, the terms until it has passed every exponent and source."""
    form = schedule.form
    products = [(term, gain) for _, term, gain, _ in schedule.terms if term.factors]
    sourceless = replace(
        form,
        problem=replace(form.problem, rates=(tuple(term for term, _ in products),)),
        gains=(tuple(gain for _, gain in products),),
    )
    last = max((entry.delay for entry in schedule.terms if not entry.term.factors), default=0)
    parts = [(replace(form, seeds=()), last)]
    parts += [(replace(sourceless, seeds=(seed,)), schedule.entry(seed)) for seed in form.seeds]
    for part, entry in parts:
        run = EulerDerivation(replace(model, singular=part), schedule.scheme, DEFAULT_MEMORY)
        found: list[_Early] = []
        for n in count():
            found += [
                _Early(n, power.exponent, power.logs, run.numbers.export(c), False)
                for power, c in run.sum(range(n, n + 1), 0).terms.items()
            ]
            is_due = any(ratio.meets_pole(t.exponent) for t in found if t.stream > n - pace)
            if (n >= entry and not is_due) or len(found) > _MOST_SINGLE_TERMS:
                break
        yield from (term._replace(starts_chain=term.stream > n - pace) for term in found)


def _stream(
    model: Model, terms: list[_Early], ratio: _Ratio, pace: int, n: Expr, indices: Indices
) -> Expr:
    system, singles = model.system, []
    chains: dict[int, Expr] = defaultdict(lambda: S.Zero)  # by first stream
    for stream, exponent, logs, c, starts_chain in terms:
        if not starts_chain or ratio.scale == 0:
            power = system.to_the(exponent) * system.logarithm**logs
            singles.append(c * power * KroneckerDelta(n, stream))
            continue
        j = (n - stream) / pace
        parts = (
            binomial(logs, k)
            * system.logarithm ** (logs - k)
            * ratio.derivative(exponent, j, k, indices)
            for k in range(logs + 1)
        )
        chains[stream] += c * system.to_the((exponent + ratio.gap * j).expand()) * Add(*parts)
    cases = [
        (chain, And(Eq(Mod(n, pace), first % pace), n >= first if first >= pace else True))
        for first, chain in sorted(chains.items())
    ]
    if len({first % pace for first in chains}) == len(chains):
        return Add(*singles, Piecewise(*cases, (0, True)))
    return Add(*singles, *(Piecewise(case, (0, True)) for case in cases))


def _harmonic(first: Expr, terms: Expr, k: Expr) -> Expr:
    """1/first + 1/(first + 1) + ..."""
    if first.is_Integer:
        return harmonic(first + terms - 1) - harmonic(first - 1)
    return FiniteSum(1 / (first + k), (k, 0, terms - 1))
