"""A field is a function of space or of a lattice site that is known near one point only.

Fields nest, one level a variable, with the higher level outside. Anything of a lower level, down
to a plain number, counts as constant in the variable.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import zip_longest
from operator import add, mul
from typing import Self

import numpy as np

from ...algebra.balls import Ball, ball_poly
from ...schemes.spaces.space import Value

_SHORT = 4  # a product with so few coefficients is quicker one by one


class Field(ABC):
    __array_ufunc__ = None  # makes numpy arrays defer to the methods here
    level: int
    entries: list[Value]

    @abstractmethod
    def _like(self, entries: list[Value]) -> Self: ...
    @abstractmethod
    def _plus(self, other: Self) -> Self: ...
    @abstractmethod
    def _times(self, other: Self) -> Self: ...
    @abstractmethod
    def _plus_constant(self, constant: Value) -> Self: ...

    def __add__(self, other: Value) -> Value:
        level = level_of(other)
        if level > self.level:
            return other + self
        return self._plus(other) if level == self.level else self._plus_constant(other)

    def __mul__(self, other: Value) -> Value:
        level = level_of(other)
        if level > self.level:
            return other * self
        if level == self.level:
            return self._times(other)
        return self._like([entry * other for entry in self.entries])

    def __sub__(self, other: Value) -> Value:
        return self + other * -1

    def __rsub__(self, other: Value) -> Value:
        return self * -1 + other

    __radd__ = __add__
    __rmul__ = __mul__


class Series(Field):
    """The first `known` Taylor coefficients are right, and those not listed are zero."""

    def __init__(self, level: int, entries: list[Value], known: int) -> None:
        self.level = level
        self.known = max(known, 0)
        self.entries = entries[: self.known]

    def _like(self, entries: list[Value]) -> "Series":
        return Series(self.level, entries, self.known)

    def _plus(self, other: "Series") -> "Series":
        known = min(self.known, other.known)
        pairs = zip_longest(self.entries[:known], other.entries[:known])
        entries = [b if a is None else a if b is None else a + b for a, b in pairs]
        return Series(self.level, entries, known)

    def _plus_constant(self, constant: Value) -> "Series":
        return self._plus(self._like([constant]))

    def _times(self, other: "Series") -> "Series":
        known = min(self.known, other.known)
        left, right = self.entries, other.entries
        length = min(known, len(left) + len(right) - 1) if left and right else 0
        return Series(self.level, _product(left[:length], right[:length], length), known)


class Window(Field):
    """The values belong to the sites `first`, `first + 1`, ..., counted from the point."""

    def __init__(self, level: int, entries: list[Value], first: int) -> None:
        self.level = level
        self.entries = entries
        self.first = first

    def _like(self, entries: list[Value]) -> "Window":
        return Window(self.level, entries, self.first)

    def _overlap(self, other: "Window", operation: Callable[[Value, Value], Value]) -> "Window":
        first = max(self.first, other.first)
        left, right = self.entries[first - self.first :], other.entries[first - other.first :]
        return Window(self.level, list(map(operation, left, right)), first)

    def _plus(self, other: "Window") -> "Window":
        return self._overlap(other, add)

    def _times(self, other: "Window") -> "Window":
        return self._overlap(other, mul)

    def _plus_constant(self, constant: Value) -> "Window":
        return self._like([entry + constant for entry in self.entries])


def level_of(value: Value) -> int:
    return value.level if isinstance(value, Field) else -1


def convolve(left: list[Value], right: list[Value], k: int) -> Value:
    """Coefficient k of a product is Σ aⱼ bₖ₋ⱼ, which must have at least one term."""
    low, high = max(0, k - len(right) + 1), min(k, len(left) - 1)
    products = map(mul, left[low : high + 1], reversed(right[k - high : k - low + 1]))
    return sum(products, next(products))


def _product(left: list[Value], right: list[Value], length: int) -> list[Value]:
    """The first `length` coefficients of a product are found, all at once if they are numbers."""
    if min(len(left), len(right)) > _SHORT:
        if all(isinstance(entry, Ball) for entry in (*left, *right)):
            poly = ball_poly(left) * ball_poly(right)
            return [poly[k] for k in range(length)]
        if all(isinstance(entry, np.ndarray | np.number | float) for entry in (*left, *right)):
            rows = np.array(np.broadcast_arrays(*left, *right))
            total, others = np.zeros((length, *rows.shape[1:]), rows.dtype), rows[len(left) :]
            for k, row in enumerate(rows[: len(left)]):
                total[k : k + len(others)] += row * others[: length - k]
            return list(total)
    return [convolve(left, right, k) for k in range(length)]


def each(operation: Callable[[Value], Value], value: Value) -> Value:
    """A linear operation is applied to every number in a field."""
    if isinstance(value, Field):
        return value._like([each(operation, entry) for entry in value.entries])
    return operation(value)


def derivative(value: Value, level: int, zero: Value) -> Value:
    if level_of(value) < level:
        return zero
    if value.level > level:
        return value._like([derivative(entry, level, zero) for entry in value.entries])
    entries = [entry * k for k, entry in enumerate(value.entries) if k]
    return Series(level, entries, value.known - 1)


def shifted(value: Value, level: int, offset: int) -> Value:
    if level_of(value) < level:
        return value
    if value.level > level:
        return value._like([shifted(entry, level, offset) for entry in value.entries])
    return Window(level, value.entries, value.first - offset)


def trimmed(value: Value, known: int) -> Value:
    """Only the coefficients of total degree below `known` remain."""
    if not isinstance(value, Series):
        return value
    entries = [trimmed(entry, known - k) for k, entry in enumerate(value.entries[:known])]
    return Series(value.level, entries, min(known, value.known))


def centre(value: Value, zero: Value) -> Value:
    """The centre of a field is its value at the point itself."""
    while isinstance(value, Field):
        position = -value.first if isinstance(value, Window) else 0
        value = value.entries[position] if value.entries or isinstance(value, Window) else zero
    return value


def numbers_near(value: Value) -> list[Value]:
    """The list holds the value and slopes at the point, and the values at its neighbours."""
    if not isinstance(value, Field):
        return [value]
    entries = value.entries if isinstance(value, Window) else value.entries[:2]
    return [number for entry in entries for number in numbers_near(entry)]
