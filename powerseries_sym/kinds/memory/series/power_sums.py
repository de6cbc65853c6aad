"""Streams with memory are sums of terms c τ^a f(τ), where the power a may be any expression.

The shape f is 1 in a power series, and else an exponential times a sine or cosine, or whatever a
Fredholm equation holds. A coefficient c is an element of the exact ring, or a ball.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, reduce
from itertools import product
from operator import add, mul
from typing import Any, NamedTuple

from sympy import Add, Dummy, Expr, Mul, S, Symbol, Tuple, expand_mul, expand_multinomial

from ....algebra.element import Element
from ....algebra.quasi_polynomials import as_quasi_polynomial, is_quasi_polynomial
from ....algebra.ring import Ring
from ....closed_forms.budget import DEFAULT_MEMORY
from ....closed_forms.cache import constant_divisors
from ....errors import TooLargeError, UnsupportedError, brief
from ....problem.reading.exact_input import is_infinite
from ....problem.system import System
from ....schemes.spaces.sparse_sums import SparseSum

TAU = Dummy("tau")
RATIO = Dummy("ratio")  # under an integral, the upper limit of τ divided by τ
MOST_PRODUCTS, _PRODUCTS_PER_RULE = 2e6, 20  # a rule takes a gamma function or two


class Term(NamedTuple):
    power: Expr
    shape: Expr = S.One


Weighted = Iterable[tuple[Term, Expr]]


@lru_cache(maxsize=4096)
def split(expr: Expr) -> Weighted:
    """An expression in τ falls into terms, each with its weight."""
    weights: dict[Term, Expr] = defaultdict(lambda: S.Zero)
    for summand in Add.make_args(expand_mul(expand_multinomial(expr))):
        weight, rest = summand.as_independent(TAU, RATIO, as_Add=False)
        power, quasi_polynomial, others = S.Zero, S.One, S.One
        for factor in Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            if base == TAU and not exponent.has(TAU):
                power += exponent
            elif base != RATIO and is_quasi_polynomial(factor, TAU):
                quasi_polynomial *= factor
            else:
                others *= factor
        for monomial, amplitude in as_quasi_polynomial(quasi_polynomial, TAU, S.Zero).items():
            shape = monomial._replace(power=0).at(TAU) * others
            weights[Term(power + monomial.power, shape)] += weight * amplitude
    return [pair for pair in weights.items() if pair[1] != 0]


class PowerSum(SparseSum[Term]):
    def __init__(self, space: Space, items: Iterable[tuple[Term, Any]] = ()) -> None:
        super().__init__(items)
        self.space = space
        self.terms = {term: c for term, c in self.terms.items() if not space.vanishes(c)}

    def like(self, items: Iterable[tuple[Term, Any]]) -> PowerSum:
        return PowerSum(self.space, items)

    def times(self, other: PowerSum) -> PowerSum:
        self.space.spend(len(self.terms) * len(other.terms))
        return self.like(self._products(other))

    def _products(self, other: PowerSum) -> Iterator[tuple[Term, Any]]:
        for ((a, f), c), ((b, g), d) in product(self.terms.items(), other.terms.items()):
            if f is S.One or g is S.One:
                yield Term(a + b, g if f is S.One else f), c * d
                continue
            for (power, shape), weight in split(f * g):
                yield Term(a + b + power, shape), c * d * self.space.number(weight)

    def mapped(self, rule: Callable[[Term], Weighted]) -> PowerSum:
        """A linear operator is given by what it makes of each term."""
        space, terms = self.space, self.terms.items()
        space.spend(_PRODUCTS_PER_RULE * len(terms))
        images = ((new, c * space.number(w)) for term, c in terms for new, w in rule(term))
        return self.like(images).each(space.reduced)


class Space(ABC):
    """The schemes compose functions of the streams in this space."""

    def __init__(self, system: System) -> None:
        self.system, self.zero, self.products_left = system, PowerSum(self), MOST_PRODUCTS

    @abstractmethod
    def number(self, constant: Expr) -> Any: ...

    @abstractmethod
    def meaning(self, value: Any) -> Expr: ...

    @abstractmethod
    def vanishes(self, value: Any) -> bool: ...

    def reduced(self, value: Any) -> Any:
        return value

    def known(self, expr: Expr) -> Expr:
        """The parameters are given their values, if they have any."""
        return expr

    def spend(self, products: int) -> None:
        self.products_left -= products
        if self.products_left < 0:
            raise TooLargeError("These streams are too long. Lower the order, or use solve_series.")

    def in_tau(self, expr: Expr) -> Expr:
        return self.known(expr).subs(self.system.time, self.known(self.system.start) + TAU)

    def coefficient(self, expr: Expr) -> PowerSum:
        if not expr.free_symbols & {self.system.time, TAU}:
            return PowerSum(self, [(Term(S.Zero), self.number(expr))])
        return PowerSum(self, ((term, self.number(w)) for term, w in split(self.in_tau(expr))))

    def function(self, expr: Expr, values: Mapping[Symbol, PowerSum]) -> PowerSum:
        if expr in values:
            return values[expr]
        if not (used := expr.free_symbols & values.keys()):
            return self.coefficient(expr)
        if expr.is_Add or expr.is_Mul:
            parts = (self.function(part, values) for part in expr.args)
            return reduce(add if expr.is_Add else mul, parts)
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return reduce(mul, [self.function(expr.base, values)] * int(expr.exp))
        value = expr.subs({s: self.formula(values[s]) for s in used}, simultaneous=True)
        if is_infinite(value):
            raise UnsupportedError(
                f"{self.system.time} = {self.system.start} is a singular start: a term such as "
                f"{brief(expr).replace('_', '')} has no power series there. Change the variable "
                "or the unknown, so that it has one."
            )
        return self.coefficient(value)

    def formula(self, value: PowerSum) -> Expr:
        elapsed = self.known(self.system.elapsed)
        return Add(
            *(
                self.meaning(c) * elapsed**power * shape.xreplace({TAU: elapsed})
                for (power, shape), c in value.terms.items()
            )
        )


class ExactSpace(Space):
    def __init__(self, system: System, max_memory: float = DEFAULT_MEMORY) -> None:
        self.ring, self.divisors = Ring(max_memory), dict[Expr, None]()
        super().__init__(system)
        if space := (*system.space, *system.indices):
            self.ring.angles.expect(self.known(Tuple(*system.initial)), space, is_nonlinear=True)

    def number(self, constant: Expr) -> Element:
        if not constant.is_Atom:
            self.divisors |= dict.fromkeys(constant_divisors(Tuple(constant), self.system.time))
        return self.ring.convert(constant)

    def meaning(self, value: Element) -> Expr:
        return self.ring.meaning_of(value)

    def vanishes(self, value: Element) -> bool:
        return not value

    def reduced(self, value: Element) -> Element:
        return value.lowest_terms()
