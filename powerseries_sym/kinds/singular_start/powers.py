"""Sums of τ^ρ log^j τ are closed under θ and under the inverse of Euler's operator P(θ)."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

from sympy import Add, CRootOf, Expr, Integer, Pow, S

from ...algebra.zero import is_zero
from ...errors import TooLargeError
from ...problem.polynomial import Jet
from ...problem.system import System
from ...schemes.spaces.space import Arithmetic, Value
from ...schemes.spaces.sparse_sums import SparseSum
from .euler_form.form import Block, EulerForm, Power, power_of

_MOST_PRODUCTS = 300_000


class Numbers(Protocol):
    """The coefficients are exact elements, balls, or arrays of floats."""

    def coefficient(self, expr: Expr) -> Value: ...

    def divided(self, value: Value, divisor: Expr) -> Value: ...

    def vanishes(self, value: Value) -> bool:
        """Only an exact zero vanishes."""


class Powers(SparseSum[Power]):
    def times(self, other: "Powers") -> "Powers":
        return _dot([self], [other])

    def shifted(self, exponent: Expr | int) -> "Powers":
        """Every term is multiplied by τ^exponent."""
        factor = power_of(exponent)
        return Powers((power.times(factor), value) for power, value in self.terms.items())


def convolve(left: list[Powers], right: list[Powers]) -> Powers:
    """The last coefficient of Cauchy's product is collected once, and not after every product."""
    half, has_middle = divmod(len(left), 2)
    if left is not right or not half:
        return _dot(left, right[::-1])
    twice = _dot(left[:half], left[: -half - 1 : -1]) * 2
    return twice + left[half] * left[half] if has_middle else twice


def _dot(lefts: list[Powers], rights: list[Powers]) -> Powers:
    products = defaultdict(list)
    for left, right in zip(lefts, rights, strict=True):
        if len(left.terms) * len(right.terms) > _MOST_PRODUCTS:
            raise TooLargeError(
                f"These streams need a product of over {_MOST_PRODUCTS:,} pairs of terms. Lower "
                'the order, or try scheme="adomian" or "taylor".'
            )
        for (f, m, j), a in left.terms.items():
            for (g, n, k), b in right.terms.items():
                products[f, g, m + n, j + k].append(a * b)
    return Powers(
        (Power(f, whole, logs).times(Power(g)), sum(others, first))
        for (f, g, whole, logs), (first, *others) in products.items()
    )


class EulerSolver(Arithmetic):
    """In this arithmetic a jet of order k applies θ = τ d/dτ that many times."""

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

    def derivative(self, value: Powers, system: System) -> Powers:
        """The derivative is in the user's variable, which is ±1/τ at an infinite start."""
        if system.start.is_infinite:
            return self.theta(value).shifted(1) * (-1 if system.start > 0 else 1)
        return self.theta(value).shifted(-1) * system.direction

    def operate(self, coefficients: Sequence[Expr], value: Powers) -> Powers:
        """The polynomial in θ with these coefficients is applied to `value`."""
        result = self.zero
        for coefficient in reversed(coefficients):
            result = self.theta(result) + value * self.coefficient(coefficient)
        return result

    def invert(self, forcings: Sequence[Powers]) -> list[Powers]:
        """This solution of P(θ) z = forcings holds no exponent but theirs."""
        solution, forcings = [self.zero] * len(forcings), list(forcings)
        for block in self.form.blocks:
            for row, column, coefficients in block.couplings:
                forcings[row] -= self.operate(coefficients, solution[column])
            quotients = {k: self._divide(self.pruned(forcings[k]), block) for k in block.states}
            # The adjugate comes last: at a root, integrating does not commute with θ.
            for row, column, coefficients in block.adjugate:
                solution[row] += self.pruned(self.operate(coefficients, quotients[column]))
        return solution

    def _divide(self, forcing: Powers, block: Block) -> Powers:
        """The block's determinant is inverted one root at a time."""
        roots, divided = list(map(power_of, block.roots)), self.numbers.divided
        at_once, others = [], []
        for power, c in forcing.terms.items():
            if (value := _determinant_at(block, power)) is not None:
                at_once.append((power, divided(c, value)))
            else:
                others.append((power, divided(c, block.lead)))
        result = Powers(others)
        for root in roots:
            result = self._integrate(result, root)
        # As in books, a series holds no multiple of one that starts later.
        terms = result.terms.items()
        kept = ((p, c) for p, c in terms if p.logs >= roots.count(p._replace(logs=0)))
        return Powers([*at_once, *kept])

    def _integrate(self, forcing: Powers, root: Power) -> Powers:
        """The inverse of θ - root raises the power of log τ at the root itself."""
        items, divided = [], self.numbers.divided
        for power, c in forcing.terms.items():
            gap = power.family - root.family + (power.whole - root.whole)
            if gap is S.Zero or (not _is_plain(gap) and _vanishes(gap)):
                logs = power.logs + 1
                items.append((power._replace(logs=logs), divided(c, Integer(logs))))
                continue
            for logs in range(power.logs, -1, -1):
                items.append((power._replace(logs=logs), c := divided(c, gap)))
                c = c * -logs
        return Powers(items)


def _is_plain(gap: Expr) -> bool:
    """A fraction plus multiples of symbols can hide no identity."""
    return all(t.is_Rational or t.as_coeff_Mul()[1].is_Symbol for t in Add.make_args(gap))


@lru_cache(maxsize=1024)
def _vanishes(gap: Expr) -> bool:
    """Two exponents may be equal without looking so."""
    return is_zero(gap)


def _determinant_at(block: Block, power: Power) -> Expr | None:
    """The value serves where the roots are so unwieldy that dividing by each gap is longer."""
    if power.logs or not _is_unwieldy(block):
        return None
    own = [root for root in block.roots if power_of(root).family == power.family]
    if any(power_of(root) == power for root in own):
        return None
    exponent, terms = power.exponent, list(enumerate(block.determinant))
    value = Add(*(c * (exponent**k - (own[0] ** k if own else 0)) for k, c in terms))
    return None if value.is_number and _vanishes(value) else value


@lru_cache(maxsize=64)
def _is_unwieldy(block: Block) -> bool:
    radicals = (p for root in block.roots for p in root.atoms(Pow) if p.exp.is_Rational)
    return any(root.has(CRootOf) for root in block.roots) or any(p.exp.q > 2 for p in radicals)
