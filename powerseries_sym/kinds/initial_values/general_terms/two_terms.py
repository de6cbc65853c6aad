"""A linear ODE whose recurrence has two terms is solved by a hypergeometric series.

Each early term c τ^λ starts a chain, whose j-th term is c τ^(λ+gj) times rising factorials.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sympy import (
    Add,
    And,
    Derivative,
    Dummy,
    Eq,
    Expr,
    I,
    KroneckerDelta,
    Mod,
    Mul,
    Piecewise,
    Poly,
    S,
    Subs,
    Tuple,
    binomial,
    cos,
    exp,
    expand_mul,
    factor,
    factorial,
    harmonic,
    im,
    re,
    rf,
    sin,
)

from ....algebra.calculus.roots import imaginary_part
from ....algebra.sums import FiniteSum
from ....closed_forms.general_terms.building_blocks import Indices
from ....problem.model import Model
from ....problem.system import System
from ....schemes.scheme import Scheme
from ...singular_start.euler_form.form import THETA
from ...singular_start.euler_form.indicial import exponents_of
from .recurrence import TAU, Action, action_of

MOST_SINGLE_TERMS = 60


class Early(NamedTuple):
    """A stream holds the term c τ^exponent log^logs τ."""

    stream: int
    exponent: Expr
    logs: int
    coefficient: Expr
    starts_chain: bool


@dataclass(frozen=True)
class Ratio:
    """The term ratio a(λ + gap) / a(λ) is scale · Π (λ - zeros) / Π (λ + gap - poles)."""

    gap: int
    scale: Expr
    zeros: tuple[Expr, ...]
    poles: tuple[Expr, ...]

    def meets_pole(self, exponent: Expr) -> bool:
        steps = (((pole - exponent) / self.gap).expand() for pole in self.poles)
        return self.scale != 0 and any(step.is_Integer and step > 0 for step in steps)

    def shifts(self, exponent: Expr) -> tuple[list[Expr], list[Expr]]:
        """The rising factorials above and below start from these arguments."""
        above = [((exponent - zero) / self.gap).expand() for zero in self.zeros]
        return above, [((exponent - pole) / self.gap + 1).expand() for pole in self.poles]

    def product(self, exponent: Expr, j: Expr) -> Expr:
        above, below = self.shifts(exponent)
        scale, gap = self.scale * S(self.gap) ** (len(above) - len(below)), self.gap
        divisors = []
        for first in list(below) if gap > 1 else ():  # Gauss's multiplication formula
            run = [first + S(k) / gap for k in range(gap)]
            if all(b in below for b in run):
                for b in run:
                    below.remove(b)
                divisors.append(_rising(gap * first, gap * j))
                scale *= gap**gap
        divisors += [_rising(b, j) for b in below]
        growth = (-1) ** j * (-scale) ** j if scale.is_negative else scale**j
        return growth * Mul(*(_rising(a, j) for a in above)) / Mul(*divisors)

    def chain(self, exponent: Expr, j: Expr, logs: int, logarithm: Expr, k: Expr) -> Expr:
        """By Frobenius's method, j links make log^logs τ a derivative in the exponent."""
        product, (above, below) = self.product(exponent, j), self.shifts(exponent)
        if not logs:
            return product
        if logs == 1 and all(a.is_positive or a.is_integer is False for a in above):
            rate = Add(*(_harmonic(a, j, k) for a in above), *(-_harmonic(b, j, k) for b in below))
            return product * (logarithm + rate / self.gap)
        step = Dummy("epsilon")
        moved = self.product(exponent + step, j)
        return product * logarithm**logs + Add(
            *(
                binomial(logs, order)
                * logarithm ** (logs - order)
                * Subs(Derivative(moved, (step, order)), step, 0)
                for order in range(1, logs + 1)
            )
        )


def two_term_action(model: Model) -> Action | None:
    action = action_of(model, 0) if model.size == 1 else None
    return action if action is not None and 0 < len(action.images) <= 2 else None


def two_term_stream(model: Model, scheme: Scheme, n: Expr, indices: Indices) -> Expr | None:
    system = model.system
    if (action := two_term_action(model)) is None:
        return None
    ratio, beta = ratio_of(action), system.betas[0]
    if not action.source.is_polynomial(TAU):
        return None
    elif scheme.is_power_series(model.problem):
        period, terms = ratio.gap, list(_early_regular(model, action, ratio))
    elif beta == 0 and action.source == 0 and ratio.scale != 0 and not ratio.zeros:
        # In y⁽ᵐ⁾ = c τ^p y a term passes through the m derivatives, a stream for each.
        period = len(system.states)
        terms = [Early(k, S(k), 0, c / factorial(k), True) for k, c in enumerate(system.initial)]
    else:
        return None
    if len(terms) > MOST_SINGLE_TERMS:
        return None
    if beta == 0:
        return chained(model, terms, ratio, period, n, indices)
    j, growth = indices.next(), beta * system.elapsed
    term = chained(model, terms, ratio, period, j, indices) * growth ** (n - j) / factorial(n - j)
    return exp(-growth) * FiniteSum(term, (j, 0, n))


def ratio_of(action: Action) -> Ratio:
    (first, lead), *rest = sorted((s, Poly(q, THETA)) for (_, s), q in action.images.items())
    poles = exponents_of(lead.all_coeffs()[::-1])
    if not rest:
        return Ratio(1, S.Zero, (), poles)
    ((second, other),) = rest
    zeros = exponents_of(other.all_coeffs()[::-1])
    return Ratio(second - first, factor(-other.LC() / lead.LC()), zeros, poles)


def _early_regular(model: Model, action: Action, ratio: Ratio) -> Iterator[Early]:
    """The Taylor terms are listed as far as the data and the source reach."""
    known = [c / factorial(k) for k, c in enumerate(model.system.initial)]
    (first, lead), *rest = sorted((s, q) for (_, s), q in action.images.items())
    source = Poly(action.source, TAU)
    for k in range(len(known), source.degree() - first + 1 if source else 0):
        earlier = k - ratio.gap
        carried = sum(q.subs(THETA, earlier) * known[earlier] for _, q in rest if earlier >= 0)
        known.append(factor((source.nth(k + first) - carried) / lead.subs(THETA, k)))
    for k, c in enumerate(known):
        if c != 0:
            yield Early(k, S(k), 0, c, k + ratio.gap >= len(known))


def chained(
    model: Model, terms: list[Early], ratio: Ratio, period: int, n: Expr, indices: Indices
) -> Expr:
    system, k = model.system, indices.copy().next()
    singles: dict[int, Expr] = defaultdict(lambda: S.Zero)  # by stream
    chains: dict[int, Expr] = defaultdict(lambda: S.Zero)  # by first stream
    constants = Tuple(ratio.scale, *ratio.zeros, *ratio.poles)
    is_real = not constants.free_symbols and not Tuple(*system.rates).has(I)
    for stream, exponent, logs, c, starts_chain in terms:
        if not starts_chain or ratio.scale == 0:
            singles[stream] += c * _power(system, exponent) * system.logarithm**logs
            continue
        j = (n - stream) / period
        last, turn = (exponent + ratio.gap * j).expand(), imaginary_part(exponent)
        if is_real and turn != 0 and not logs:
            side = -1 if turn.could_extract_minus_sign() else 1
            upper = ratio.product(exponent.xreplace({I: side * I}), j)
            size = re(upper, evaluate=False) + side * I * im(upper, evaluate=False)
            chains[stream] += c * _power(system, last) * size
        else:
            size = ratio.chain(exponent, j, logs, system.logarithm, k)
            chains[stream] += c * system.to_the(last) * size
    cases = [
        (_without_i(chain), And(Eq(Mod(n, period), first % period), first < period or n >= first))
        for first, chain in sorted(chains.items())
    ]
    single = Add(*(_without_i(term) * KroneckerDelta(n, at) for at, term in singles.items()))
    if len({first % period for first in chains}) < len(chains):
        return Add(single, *(Piecewise(case, (0, True)) for case in cases))
    is_full = sorted(chains) == list(range(period))
    return single + Piecewise(*cases, *[(0, True)] * (not is_full))


def _power(system: System, exponent: Expr) -> Expr:
    """Euler's formula writes τ^exponent if the exponent is complex."""
    turn = imaginary_part(exponent)
    angle = turn * system.logarithm
    return system.to_the((exponent - I * turn).expand()) * (cos(angle) + I * sin(angle))


def _without_i(term: Expr) -> Expr:
    """Conjugate terms are multiplied out if I then cancels."""
    if not term.has(I):
        return term
    held = {part: Dummy() for part in term.atoms(re, im)}
    plain = expand_mul(term.xreplace(held))
    return term if plain.has(I) else plain.xreplace({d: part for part, d in held.items()})


def _rising(first: Expr, count: Expr) -> Expr:
    if first.is_Integer and first > 0:
        return factorial(count + first - 1) / factorial(first - 1)
    return rf(first, count)


def _harmonic(first: Expr, terms: Expr, k: Expr) -> Expr:
    """The sum is 1/first + 1/(first + 1) + ..."""
    if first.is_Integer:
        return harmonic(first + terms - 1) - harmonic(first - 1)
    return FiniteSum(1 / (first + k), (k, 0, terms - 1))
