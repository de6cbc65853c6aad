"""The schemes give closed forms when they run on these exact spaces."""

from collections import defaultdict
from operator import add

from flint import fmpq, fmpz
from sympy import Expr

from ...algebra.element import Element, total
from ...algebra.ring import Ring
from ...algebra.time_ring import TimeRing
from ...problem.polynomial import Jet, Problem
from .space import SeriesArithmetic, Solver, Value


class ExactArithmetic(Solver, SeriesArithmetic):
    """A series of ring elements is kept as its derivatives, which have no factorials to cancel."""

    def __init__(self, problem: Problem, ring: Ring, time_ring: TimeRing | None = None) -> None:
        self.problem = problem
        self.ring = ring
        if space := (*problem.space, *problem.indices):
            ring.angles.expect(problem.constants, space, is_nonlinear=problem.degree > 1)
        self.time_ring = time_ring or TimeRing(ring, problem.elapsed, problem.betas, ())
        self.zero, self.one = ring.zero, ring.one
        self._binomials = _Binomials()

    def coefficient(self, expr: Expr) -> Element:
        ring = self.ring
        if self.problem.time not in expr.free_symbols:
            return ring.convert(expr)
        monomials = self.problem.quasi_monomials(expr).items()
        return total(
            ring,
            [
                ring.convert(size) * self.time_ring.quasi_monomial(monomial)
                for monomial, size in monomials
            ],
        )

    def apply(self, jet: Jet, value: Element) -> Element:
        for index, offset in zip(self.problem.indices, jet.shifts, strict=False):
            if offset:
                value = self.ring.shift(value, index, offset)
        for variable, order in zip(self.problem.space, jet.orders, strict=False):
            for _ in range(order):
                value = self.ring.derivative(value, variable)
        return value

    def solve(self, n: int, forcings: list[Element]) -> list[Element]:
        return [self._solve(state, n, forcing) for state, forcing in enumerate(forcings)]

    def _solve(self, state: int, n: int, forcing: Element) -> Element:
        if n > 0:
            return self.time_ring.solve(forcing, self.problem.betas[state])
        return self.ring.convert(self.problem.initial[state]) * self.decay(state)

    def decay(self, state: int) -> Element:
        return self.time_ring.exponential(self.time_ring.rate(-self.problem.betas[state]))

    def convolve(self, left: list[Element], right: list[Element]) -> Element:
        return total(self.ring, [a * b * w for a, b, w in self._binomials.leibniz(left, right)])

    def advance(self, rate: Element, n: int) -> Element:
        return rate.lowest_terms()


class RationalArithmetic(SeriesArithmetic):
    """For problems without symbols, plain fractions are several times faster."""

    zero, one = fmpq(0), fmpq(1)

    def __init__(self) -> None:
        self._binomials = _Binomials()

    def coefficient(self, expr: Expr) -> fmpq:
        return fmpq(expr.p, expr.q)

    def apply(self, jet: Jet, value: fmpq) -> fmpq:
        return self.zero if jet.orders else value

    def convolve(self, left: list[fmpq], right: list[fmpq]) -> fmpq:
        # Most terms share a denominator, and then need no gcd of their own.
        sums: dict[fmpz, fmpz] = defaultdict(fmpz)
        for a, b, weight in self._binomials.leibniz(left, right):
            sums[a.q * b.q] += a.p * b.p * weight
        return sum((fmpq(top, bottom) for bottom, top in sums.items()), self.zero)

    def advance(self, rate: fmpq, n: int) -> fmpq:
        return rate


class _Binomials:
    """The current row of Pascal's triangle is kept."""

    def __init__(self) -> None:
        self.row = [fmpz(1)]

    def leibniz(self, left: list[Value], right: list[Value]) -> list[tuple[Value, Value, fmpz]]:
        """Leibniz's rule gives a product's highest derivative, as pairs of factors with weights."""
        while len(self.row) < len(left):
            self.row = list(map(add, [0, *self.row], [*self.row, 0]))
        weights = self.row
        if left is right:
            half, has_middle = divmod(len(left), 2)
            weights = [2 * weight for weight in weights[:half]] + weights[half : half + has_middle]
        triples = zip(left, reversed(right), weights, strict=False)
        return [(a, b, weight) for a, b, weight in triples if a and b]
