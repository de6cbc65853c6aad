"""Every kind of memory is a linear operator on the terms of a power sum.

The integral of order α (Riemann and Liouville's) takes τ^a to Γ(a + 1) τ^(a+α)/Γ(a + α + 1), and
inverts Caputo's derivative. A scaled argument takes τ^a to q^a τ^a.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache, partial

from sympy import AccumBounds, Add, Expr, Integral, S, Symbol, Tuple, gamma, integrate

from ....algebra.calculus.quadrature import integral
from ....algebra.call_limit import attempt
from ....algebra.quasi_polynomials import is_quasi_polynomial
from ....errors import ProblemError, UnsupportedError, brief
from ....problem.reading.exact_input import is_infinite, raised
from .power_sums import RATIO, TAU, ExactSpace, PowerSum, Term, Weighted, split


class Operator(ABC):
    order: Expr = S.Zero  # it raises each power of τ by so much

    @abstractmethod
    def __call__(self, value: PowerSum) -> PowerSum: ...


@dataclass(frozen=True)
class Integration(Operator):
    """Integration is the identity at order 0, and a derivative at a negative order."""

    order: Expr = S.Zero

    def __call__(self, value: PowerSum) -> PowerSum:
        order = value.space.known(self.order)
        shapes = {shape for _, shape in value.terms} - {S.One}
        is_stepwise = shapes and all(is_quasi_polynomial(shape, TAU) for shape in shapes)
        if is_stepwise and order.is_Integer and order > 1 and not Tuple(*shapes).has(RATIO):
            return Integration(order - 1)(Integration(S.One)(value))  # terms share their integrals
        return value if order == 0 else value.mapped(partial(_integrated, order))


@dataclass(frozen=True)
class Scaling(Operator):
    factor: Expr

    def __call__(self, value: PowerSum) -> PowerSum:
        factor = value.space.known(self.factor)

        def rule(term: Term) -> Weighted:
            if factor.is_negative and not term.power.is_integer:
                raise UnsupportedError(
                    f"The argument is scaled by {factor}, and a fractional power has no value "
                    "before the start. Give a positive factor."
                )
            shapes = split(term.shape.xreplace({TAU: factor * TAU}))
            size = raised(factor, term.power)
            return [(Term(term.power + p, shape), size * w) for (p, shape), w in shapes]

        return value.mapped(rule)


@dataclass(frozen=True)
class Definite(Operator):
    """This operator integrates between fixed limits."""

    low: Expr
    high: Expr

    def __call__(self, value: PowerSum) -> PowerSum:
        ends = [value.space.known(end - value.space.system.start) for end in (self.low, self.high)]
        return value.mapped(lambda term: [(Term(S.Zero), _definite(term, *ends))])


@dataclass(frozen=True)
class InSpace(Operator):
    """This operator differentiates in space, and shifts on the lattice."""

    variables: tuple[Symbol, ...]
    shifts: tuple[tuple[Symbol, int], ...]

    def __call__(self, value: PowerSum) -> PowerSum:
        space = value.space
        assert isinstance(space, ExactSpace)
        for variable in self.variables:
            value = value.each(partial(space.ring.derivative, variable=variable))
        for index, offset in self.shifts:
            value = value.each(partial(space.ring.shift, index=index, offset=offset))
        return value


@lru_cache(maxsize=4096)
def _integrated(order: Expr, term: Term) -> Weighted:
    base, count = term.shape.as_base_exp()
    if term.shape is S.One or base == RATIO:
        inner = term.power - (count if base == RATIO else 0)
        if (inner + 1).is_nonpositive:
            raise UnsupportedError(
                f"The start is singular: the power {inner} of the time since then has no integral. "
                "Multiply the equation out, or start elsewhere."
            )
        return [(Term(term.power + order), gamma(inner + 1) / gamma(inner + order + 1))]
    if order == 1 and (primitive := _by_parts(term)):
        return [*primitive, (Term(S.Zero), -_value(primitive, S.Zero))]
    found = TAU**term.power * term.shape
    for _ in range(order if order.is_Integer and order > 0 else 0):
        found = found and integral(found, TAU, S.Zero)
    if found is None or is_infinite(found) or not (order.is_Integer and order > 0):
        shown = brief(term.shape.xreplace({TAU: Symbol("τ")}))
        raise UnsupportedError(
            f"No closed form is known for an integral of {shown}. Use approximate."
        )
    return split(found)


@lru_cache(maxsize=4096)
def _by_parts(term: Term) -> Weighted:
    """A primitive of τ^p f is τ^p F - p ∫ τ^(p-1) F. It is found where F has rational weights."""
    if not (term.power.is_Integer and term.power >= 0 and is_quasi_polynomial(term.shape, TAU)):
        return []
    primitive, weights = [], {term.shape: S.One}
    for power in range(term.power, -1, -1):
        following: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for shape, weight in weights.items():
            for image, factor in split(integral(shape, TAU, S.Zero)):
                if image.power != 0 or not factor.is_Rational:
                    return []
                if image.shape is not S.One:
                    following[image.shape] += weight * factor
        primitive += [(Term(S(power), shape), w) for shape, w in following.items()]
        weights = {shape: -power * weight for shape, weight in following.items()}
    return primitive


def _value(terms: Weighted, tau: Expr) -> Expr:
    sizes: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for (power, shape), weight in terms:
        sizes[shape] += weight * tau**power
    return Add(*(size * shape.xreplace({TAU: tau}) for shape, size in sizes.items()))


@lru_cache(maxsize=4096)
def _definite(term: Term, low: Expr, high: Expr) -> Expr:
    integrand = TAU**term.power * term.shape
    if not is_infinite(Tuple(low, high)):
        if term.shape is S.One and not term.power.is_negative:
            return (high ** (term.power + 1) - low ** (term.power + 1)) / (term.power + 1)
        if is_quasi_polynomial(integrand, TAU):
            primitive = _integrated(S.One, term)
            return _value(primitive, high) - _value(primitive, low)
    whole = Integral(integrand, (TAU, low, high)).as_dummy()
    found = attempt(lambda: integrate(integrand, (TAU, low, high)))
    if found is not None and (is_infinite(found) or found.has(AccumBounds)):
        shown = brief(integrand.xreplace({TAU: Symbol("s")}))
        raise ProblemError(
            f"A Fredholm term is integrated term by term, and the integral of {shown} from {low} "
            f"to {high} diverges. Check the kernel."
        )
    return whole if found is None or found.has(TAU) else found
