"""Time in the exact ring: generators for τ and its exponentials, and the integrator."""

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from operator import sub
from typing import Any

from flint import fmpz
from sympy import Expr, I, Rational, S, exp

from ..progress import report
from .element import Element, total
from .product import exponent_columns
from .rates import Rate, Rates
from .ring import Ring
from .waves import Wave
from .zero import is_zero

_Columns = dict[tuple[int, ...], dict[int, Any]]  # other exponents -> power of τ -> coefficient


class Clock(Rates):
    def __init__(self, ring: Ring, elapsed: Expr, betas: Iterable[Expr], waves: Iterable[Wave]):
        super().__init__(betas, waves)
        self.ring = ring
        self.elapsed = elapsed
        self.tau = ring.adjoin(elapsed)
        (self.tau_generator,) = self.tau.support
        # generator -> (which unit, +1 or -1); the reciprocals join when first needed
        self.exponentials: dict[int, tuple[int, int]] = {}
        self._generators: dict[tuple[int, int], Element] = {}
        self.divisors: dict[Expr, None] = {}  # what the integrator took to be non-zero, in order

    def exponential(self, rate: Rate) -> Element:
        result = self.ring.one
        for unit, multiple in enumerate(rate):
            if multiple:
                result = result * self._generator(unit, 1 if multiple > 0 else -1) ** abs(multiple)
        return result

    def _generator(self, unit: int, sign: int) -> Element:
        if (unit, sign) not in self._generators:
            if sign > 0:
                element = self.ring.adjoin(exp(self.units[unit] * self.elapsed))
            else:
                element = self.ring.inverse(self._generator(unit, 1))
            self._generators[unit, sign] = element
            self.exponentials[min(element.support)] = (unit, sign)
        return self._generators[unit, sign]

    def wave(self, wave: Wave) -> Element:
        envelope = self.tau**wave.power * self.exponential(self.rate(wave.growth))
        if wave.frequency == 0:
            return envelope
        forward, backward = (self.exponential(self.rate(s * I * wave.frequency)) for s in (1, -1))
        if wave.sine:
            return envelope * (backward - forward) * self.ring.convert(I / 2)
        return envelope * (forward + backward) * self.ring.rational(1, 2)

    def solve(self, forcing: Element, beta: Expr) -> Element:
        """The solution of v' = -βv + forcing with v(0) = 0.

        For forcing Σ f_k τ^k e^(λτ) and μ = λ + β, a particular solution has the coefficients
        v_k = (f_k - (k+1) v_(k+1)) / μ, or v_(k+1) = f_k / (k+1) at resonance, μ = 0.
        """
        decay = self.rate(-beta)
        context = self.ring.context
        rational: list[tuple[Rational, _Columns]] = []
        symbolic: list[tuple[Expr, _Columns]] = []
        for rate, columns in self._by_rate(forcing).items():
            gap = self.value(map(sub, rate, decay))
            if not gap.is_Rational and is_zero(gap):
                gap = S.Zero
            (rational if gap.is_Rational else symbolic).append((gap, columns))
        position = self.ring.position(self.tau_generator)
        parts = [self._solve_rational(rational, position)]
        parts += [self._solve_symbolic(*group, context, position) for group in symbolic]
        particular = total(self.ring, parts)
        solution = particular - self._at_start(particular) * self.exponential(decay)
        denominator = solution.denominator * forcing.denominator
        return Element(self.ring, solution.numerator, denominator).lowest_terms()

    def _by_rate(self, element: Element) -> dict[Rate, _Columns]:
        poly = element.numerator
        position = self.ring.position(self.tau_generator)
        if not element:
            return {}
        exponents = exponent_columns(poly)
        powers = exponents.pop(position)
        columns: _Columns = defaultdict(dict)
        for others, power, coefficient in zip(
            zip(*exponents, strict=True), powers, poly.coeffs(), strict=True
        ):
            columns[others][power] = coefficient
        # Exponentials are newer than τ, so they come before the removed position.
        places = [(self.ring.position(g), *where) for g, where in self.exponentials.items()]
        groups: dict[Rate, _Columns] = {}
        for others, column in columns.items():
            rate = [0] * len(self.units)
            for place, unit, sign in places:
                rate[unit] += sign * others[place]
            groups.setdefault(tuple(rate), {})[others] = column
        return groups

    def _solve_rational(self, groups: list[tuple[Rational, _Columns]], position: int) -> Element:
        """Each rate is cancelled down alone, while its divisor is short; then all share one."""
        solved = [_in_integers(gap, columns, position) for gap, columns in groups]
        scale = reduce(fmpz.lcm, (divisor // common for _, divisor, common in solved), fmpz(1))
        terms = {}
        for values, divisor, common in solved:
            report()
            factor = scale // (divisor // common)
            terms.update({key: value // common * factor for key, value in values.items()})
            values.clear()
        return Element(self.ring, self.ring.context.from_dict(terms), scale)

    def _solve_symbolic(self, gap: Expr, columns: _Columns, context: Any, position: int) -> Element:
        report()
        ring = self.ring
        slices: dict[int, dict[tuple[int, ...], Any]] = {}
        for others, column in columns.items():
            exponents = (*others[:position], 0, *others[position:])
            for k, coefficient in column.items():
                slices.setdefault(k, {})[exponents] = coefficient
        reciprocal = ring.inverse(ring.convert(gap))
        for meaning in (ring.meanings[generator] for generator in sorted(reciprocal.support)):
            if meaning.is_Pow and meaning.exp == -1:
                self.divisors[meaning.base] = None
        value, parts = ring.zero, []
        for k in range(max(slices), -1, -1):
            forcing = Element(ring, context.from_dict(slices.get(k, {})))
            value = (forcing - value * (k + 1)) * reciprocal
            parts.append(value * self.tau**k)
        return total(ring, parts)

    def _at_start(self, element: Element) -> Element:
        ring = self.ring
        poly = element.numerator % self.tau.numerator
        if self.exponentials:
            poly = poly.subs({ring.position(generator): 1 for generator in self.exponentials})
        return Element(ring, poly, element.denominator)


def _in_integers(
    gap: Rational, columns: _Columns, position: int
) -> tuple[dict[tuple[int, ...], Any], Any, Any]:
    """The recurrence over a divisor that keeps it whole: the values, the divisor, their gcd."""
    p, q = fmpz(gap.p), gap.q
    length = max(map(max, columns.values())) + 1
    divisor = abs(p) ** length if p else reduce(fmpz.lcm, range(1, length + 1), fmpz(1))
    values = {}
    for others, column in columns.items():
        before, after = others[:position], others[position:]
        if not p:
            for k, coefficient in column.items():
                values[(*before, k + 1, *after)] = coefficient * (divisor // (k + 1))
            continue
        value = fmpz(0)
        for k in range(max(column), -1, -1):
            value = (column.get(k, 0) * divisor - value * (k + 1)) // p
            if q != 1:
                value *= q
            values[(*before, k, *after)] = value
    common = divisor
    for value in reversed(values.values()):
        if (common := common.gcd(value)) == 1:
            break
    return values, divisor, common
