"""A sparse sum Σ c_m m keeps a coefficient for each of its monomials m, such as τ^ρ log^j τ.

Each space of such sums says how monomials multiply, and which coefficients count as zero.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Generic, Self, TypeVar

from .space import Value

Monomial = TypeVar("Monomial")


class SparseSum(ABC, Generic[Monomial]):
    def __init__(self, items: Iterable[tuple[Monomial, Value]] = ()) -> None:
        terms: dict[Monomial, Value] = {}
        for monomial, value in items:
            terms[monomial] = value if (old := terms.get(monomial)) is None else old + value
        self.terms = terms

    def like(self, items: Iterable[tuple[Monomial, Value]]) -> Self:
        """These terms make another sum in the same space."""
        return type(self)(items)

    @abstractmethod
    def times(self, other: Self) -> Self: ...

    def each(self, change: Callable[[Value], Value]) -> Self:
        return self.like((monomial, change(value)) for monomial, value in self.terms.items())

    def plus(self, others: Iterable[Self]) -> Self:
        return self.like(chain(self.terms.items(), *(other.terms.items() for other in others)))

    def __add__(self, other: Self) -> Self:
        if not (self.terms and other.terms):
            return self if self.terms else other
        return self.plus([other])

    def __sub__(self, other: Self) -> Self:
        return self + other * -1

    def __mul__(self, other: Self | int) -> Self:
        if isinstance(other, int):
            return self.each(lambda value: value * other)
        if not (self.terms and other.terms):
            return other if self.terms else self
        return self.times(other)
