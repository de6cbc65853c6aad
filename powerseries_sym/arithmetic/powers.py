"""Sums of τ^ρ log^j τ, with coefficients in any arithmetic, and the inverse of the Euler part."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from sympy import Expr, Integer, S

from ..errors import TooLargeError
from ..problem.polynomial import Jet
from ..problem.singular.form import EulerForm, Power, power_of
from ..progress import report
from .program import Value

_MOST_PRODUCTS = 300_000


class Numbers(Protocol):
    """The coefficients: exact elements, balls, or arrays of floats."""

    def coefficient(self, expr: Expr) -> Value: ...

    def divided(self, value: Value, divisor: Expr) -> Value: ...

    def vanishes(self, value: Value) -> bool:
        """Whether it is exactly zero."""


class Powers:
    __slots__ = ("terms",)

    def __init__(self, items: Iterable[tuple[Power, Value]] = ()) -> None:
        terms: dict[Power, Value] = {}
        for power, value in items:
            terms[power] = terms[power] + value if power in terms else value
        self.terms = terms

    def __add__(self, other: "Powers") -> "Powers":
        if not (self.terms and other.terms):
            return self if self.terms else other
        return Powers([*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: "Powers") -> "Powers":
        return self + other * -1

    def __mul__(self, other: "Powers | Value") -> "Powers":
        if not isinstance(other, Powers):
            return Powers((power, value * other) for power, value in self.terms.items())
        if not (self.terms and other.terms):
            return other if self.terms else self
        if len(self.terms) * len(other.terms) > _MOST_PRODUCTS:
            raise TooLargeError(
                f"These streams need a product of over {_MOST_PRODUCTS:,} pairs of terms. Use "
                'evaluate or lambdify, lower the order, or try scheme="adomian" or "taylor".'
            )
        pairs = other.terms.items()
        return Powers((p.times(q), a * b) for p, a in self.terms.items() for q, b in pairs)

    def shifted(self, whole: int) -> "Powers":
        """Times τ^whole."""
        return Powers((p._replace(whole=p.whole + whole), v) for p, v in self.terms.items())


class EulerSolver:
    """The arithmetic of a singular start. A jet of order k applies θ = τ d/dτ that many times."""

    def __init__(self, form: EulerForm, numbers: Numbers) -> None:
        self.form, self.numbers = form, numbers
        self.zero = Powers()
        self._known: dict[Expr | int, Value] = {}

    def number(self, expr: Expr | int) -> Value:
        if expr not in self._known:
            self._known[expr] = self.numbers.coefficient(S(expr))
        return self._known[expr]

    def coefficient(self, expr: Expr) -> Powers:
        return self.term(expr, Power())

    def term(self, coefficient: Expr, power: Power) -> Powers:
        return self.pruned(Powers([(power, self.number(coefficient))]))

    def pruned(self, value: Powers) -> Powers:
        return Powers(item for item in value.terms.items() if not self.numbers.vanishes(item[1]))

    def apply(self, jet: Jet, value: Powers) -> Powers:
        for _ in range(sum(jet.orders)):
            value = self.theta(value)
        return value

    def theta(self, value: Powers) -> Powers:
        items = []
        for power, c in value.terms.items():
            if power.whole or power.family is not S.Zero:
                items.append((power, c * (self.number(power.family) + self.number(power.whole))))
            if power.logs:
                items.append((power._replace(logs=power.logs - 1), c * power.logs))
        return Powers(items)

    def derivative(self, value: Powers, start: Expr) -> Powers:
        """In the user's variable, of which τ is the reciprocal at an infinite start."""
        if start.is_infinite:
            return self.theta(value).shifted(1) * (-1 if start > 0 else 1)
        return self.theta(value).shifted(-1)

    def operate(self, coefficients: Sequence[Expr], value: Powers) -> Powers:
        """A polynomial in θ, applied to `value`."""
        result = self.zero
        for coefficient in reversed(coefficients):
            result = self.theta(result) + value * self.coefficient(coefficient)
        return result

    def invert(self, forcings: Sequence[Powers]) -> list[Powers]:
        """A solution of P(θ) z = forcings that holds no exponent but theirs."""
        report()
        solution, forcings = [self.zero] * len(forcings), list(forcings)
        for block in self.form.blocks:
            for row, column, coefficients in block.couplings:
                forcings[row] -= self.operate(coefficients, solution[column])
            quotients, roots = {}, list(map(power_of, block.roots))
            for state in block.states:
                terms = self.pruned(forcings[state]).terms.items()
                value = Powers((p, self.numbers.divided(c, block.lead)) for p, c in terms)
                for root in roots:
                    value = self._integrate(value, root)
                # As in books, a series holds no multiple of one that starts later.
                quotients[state] = Powers(
                    (p, c)
                    for p, c in value.terms.items()
                    if p.logs >= roots.count(p._replace(logs=0))
                )
            # The adjugate comes last: at a root, integrating does not commute with θ.
            for row, column, coefficients in block.adjugate:
                solution[row] += self.pruned(self.operate(coefficients, quotients[column]))
        return solution

    def _integrate(self, forcing: Powers, root: Power) -> Powers:
        """The inverse of θ - root. At the root itself it raises the power of log τ."""
        items, divided = [], self.numbers.divided
        for power, c in forcing.terms.items():
            gap = power.family - root.family + (power.whole - root.whole)
            if gap is S.Zero:
                logs = power.logs + 1
                items.append((power._replace(logs=logs), divided(c, Integer(logs))))
                continue
            for logs in range(power.logs, -1, -1):
                items.append((power._replace(logs=logs), c := divided(c, gap)))
                c = c * -logs
        return Powers(items)
