"""The ring gains τ and its exponentials, and undetermined coefficients solve v' + βv = f in it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import reduce
from operator import sub
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpz, fmpz_mpoly_ctx
from sympy import Expr, I, Mul, S, exp

from .element import Element, total
from .export.assemble import unevaluated
from .product import Poly, exponent_columns, height
from .quasi_polynomials import QuasiMonomial
from .rates import Rate, Rates
from .ring import Ring
from .zero import is_zero

_FEW = 20  # terms
_SHORT = 128  # bits; longer coefficients are quicker with a denominator for each rate

_Columns = dict[tuple[int, ...], dict[int, fmpz]]  # other exponents -> power of τ -> coefficient
_Terms = dict[tuple[int, ...], fmpz]


class _Fraction(NamedTuple):
    """The fraction stands for (real + I imaginary) / denominator."""

    real: int
    imaginary: int
    denominator: int


_Gap: TypeAlias = _Fraction | Expr  # a rate plus β


class TimeRing(Rates):
    def __init__(
        self, ring: Ring, elapsed: Expr, betas: Iterable[Expr], monomials: Iterable[QuasiMonomial]
    ):
        super().__init__(betas, monomials)
        self.ring = ring
        self.elapsed = elapsed
        self.tau = ring.adjoin(elapsed)
        (self.tau_generator,) = self.tau.support
        # generator -> (which unit, +1 or -1); the reciprocals join when first needed
        self.exponentials: dict[int, tuple[int, int]] = {}
        self._generators: dict[tuple[int, int], Element] = {}
        self._imaginary_unit: int | None = None  # its generator
        self._powers: dict[Rate, Element] = {}
        self._gaps: dict[Rate, _Gap] = {}
        self._reciprocals: dict[Expr, Element] = {}
        self.divisors: dict[Expr, None] = {}  # what the integrator took to be non-zero, in order

    def exponential(self, rate: Rate) -> Element:
        if rate not in self._powers:
            power = self.ring.one
            for unit, multiple in enumerate(rate):
                if multiple:
                    power *= self._generator(unit, 1 if multiple > 0 else -1) ** abs(multiple)
            self._powers[rate] = power
        return self._powers[rate]

    def _generator(self, unit: int, sign: int) -> Element:
        if (unit, sign) not in self._generators:
            if sign > 0:
                element = self.ring.adjoin(exp_of(self.units[unit], self.elapsed))
            else:
                element = self.ring.inverse(self._generator(unit, 1))
            self._generators[unit, sign] = element
            self.exponentials[min(element.support)] = (unit, sign)
        return self._generators[unit, sign]

    def quasi_monomial(self, monomial: QuasiMonomial) -> Element:
        envelope = self.tau**monomial.power * self.exponential(self.rate(monomial.growth))
        if monomial.frequency == 0:
            return envelope
        forward, backward = (
            self.exponential(self.rate(s * I * monomial.frequency)) for s in (1, -1)
        )
        if monomial.sine:
            return envelope * (backward - forward) * self.ring.convert(I / 2)
        return envelope * (forward + backward) * self.ring.rational(1, 2)

    def solve(self, forcing: Element, beta: Expr) -> Element:
        """The result solves v' = -βv + forcing with v(0) = 0.

        For forcing Σ f_k τ^k e^(λτ) and μ = λ + β, a particular solution has the coefficients
        v_k = (f_k - (k+1) v_(k+1)) / μ, or v_(k+1) = f_k / (k+1) at resonance, μ = 0.
        """
        ring, decay = self.ring, self.rate(-beta)
        if not any(decay) and forcing.support.isdisjoint(self.exponentials):
            scale, integral = forcing.numerator.integral(ring.position(self.tau_generator))
            return Element(ring, integral, scale * forcing.denominator).lowest_terms()
        if any(unit.has(I) for unit in self.units):
            imaginary = ring.convert(I)
            (self._imaginary_unit,) = imaginary.support
            reduced = forcing.numerator % (imaginary.numerator**2 + 1)
            forcing = Element(ring, reduced, forcing.denominator)
        rest, faster = self._solve_faster_rates(forcing, decay)
        numeric: list[tuple[_Fraction, _Columns]] = []
        symbolic: list[tuple[Expr, _Columns]] = []
        for rate, columns in self._by_rate(rest).items():
            gap = self._gap(tuple(map(sub, rate, decay)))
            (numeric if isinstance(gap, _Fraction) else symbolic).append((gap, columns))
        context, position = ring.context, ring.position(self.tau_generator)
        parts = [faster, self._solve_numeric(numeric, position)]
        parts += [self._solve_symbolic(*group, context, position) for group in symbolic]
        particular = total(ring, parts)
        solution = particular - self._at_start(particular) * self.exponential(decay)
        denominator = solution.denominator * forcing.denominator
        return Element(ring, solution.numerator, denominator).lowest_terms()

    def _solve_faster_rates(self, forcing: Element, decay: Rate) -> tuple[Element, Element]:
        """The numerator's remaining terms come first, and then the others' particular solution.

        Let E = e^(λτ) be the only exponential, and e^(-βτ) = Eᵐ. Then E^(m+j) has μ = jλ, and
        integrating E^(j-1) divides by j. So FLINT runs the recurrence for all j > 0 at once.
        """
        ring, found = self.ring, forcing.support & self.exponentials.keys()
        if len(found) != 1 or len(forcing) < _FEW or height(forcing.numerator) > _SHORT:
            return forcing, ring.zero
        unit, sign = self.exponentials[generator := min(found)]
        rate, m = sign * self.units[unit], sign * decay[unit]
        if sum(map(abs, decay)) != m or is_zero(rate):
            return forcing, ring.zero
        e = ring.generator(generator)
        faster, rest = divmod(forcing.numerator, e.numerator ** (m + 1))
        if not faster:
            return forcing, ring.zero
        count = int(faster.degrees()[ring.position(self.tau_generator)]) + 1
        slices = [Element(ring, part) for part in _by_power(faster, self.tau.numerator, count)]
        remaining, reciprocal = Element(ring, rest), self._reciprocal(rate)

        def divided(part: Element) -> Element:
            scale, integral = part.numerator.integral(ring.position(generator))
            return Element(ring, integral / e.numerator, scale * part.denominator) * reciprocal

        return remaining, self._recurrence(slices, divided) * e ** (m + 1)

    def _recurrence(self, slices: list[Element], divided: Callable[[Element], Element]) -> Element:
        value, parts = self.ring.zero, []
        for k in reversed(range(len(slices))):
            value = divided(slices[k] - value * (k + 1))
            parts.append(value * self.tau**k)
        return total(self.ring, parts)

    def _reciprocal(self, gap: Expr) -> Element:
        if gap not in self._reciprocals:
            self._reciprocals[gap] = self.ring.inverse(self.ring.convert(gap))
        self.divisors.update(dict.fromkeys(self.ring.divisors_of(self._reciprocals[gap])))
        return self._reciprocals[gap]

    def _gap(self, rate: Rate) -> _Gap:
        if rate not in self._gaps:
            gap = self._as_fraction(rate) or self.value(rate)
            self._gaps[rate] = _Fraction(0, 0, 1) if isinstance(gap, Expr) and is_zero(gap) else gap
        return self._gaps[rate]

    def _as_fraction(self, rate: Rate) -> _Fraction | None:
        parts = {S.One: fmpq(), I: fmpq()}
        for unit, multiple in zip(self.units, rate, strict=True):
            size, axis = unit.as_coeff_Mul(rational=True)
            if axis in parts:
                parts[axis] += fmpq(size.p * multiple, size.q)
            elif multiple:
                return None
        real, imaginary = parts.values()
        scale = real.q.lcm(imaginary.q)
        return _Fraction(int(real * scale), int(imaginary * scale), int(scale))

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

    def _solve_numeric(self, groups: list[tuple[_Fraction, _Columns]], position: int) -> Element:
        """Each rate is cancelled down alone, while its divisor is short; then all share one."""
        solved = [
            _cancelled(*self._in_gaussian_integers(gap, columns, position))
            if gap.imaginary
            else _cancelled(*_in_integers(gap, columns, position))
            for gap, columns in groups
        ]
        scale = reduce(fmpz.lcm, (divisor // common for _, divisor, common in solved), fmpz(1))
        terms: _Terms = {}
        for values, divisor, common in solved:
            cancelled = values.values() if common == 1 else (v // common for v in values.values())
            factor = scale // (divisor // common)
            terms.update(zip(values, map(factor.__mul__, cancelled), strict=True))
            values.clear()
        return Element(self.ring, self.ring.context.from_dict(terms), scale)

    def _in_gaussian_integers(
        self, gap: _Fraction, columns: _Columns, position: int
    ) -> tuple[_Terms, fmpz]:
        """The recurrence runs on the real and imaginary parts of each column together."""
        assert self._imaginary_unit is not None
        (a, b, q), place = gap, self.ring.position(self._imaginary_unit)
        norm, place = a * a + b * b, place - (place > position)
        divisor, values = fmpz(norm) ** (max(map(max, columns.values())) + 1), {}
        for plain in dict.fromkeys((*key[:place], 0, *key[place + 1 :]) for key in columns):
            keys = plain, (*plain[:place], 1, *plain[place + 1 :])
            reals, imaginaries = (columns.get(key, {}) for key in keys)
            x = y = fmpz(0)
            for k in range(max((*reals, *imaginaries)), -1, -1):
                x = reals.get(k, 0) * divisor - x * (k + 1)
                y = imaginaries.get(k, 0) * divisor - y * (k + 1)
                x, y = (a * x + b * y) // norm * q, (a * y - b * x) // norm * q
                for key, value in zip(keys, (x, y), strict=True):
                    values[(*key[:position], k, *key[position:])] = value
        return values, divisor

    def _solve_symbolic(
        self, gap: Expr, columns: _Columns, context: fmpz_mpoly_ctx, position: int
    ) -> Element:
        slices: dict[int, _Terms] = {}
        for others, column in columns.items():
            exponents = (*others[:position], 0, *others[position:])
            for k, coefficient in column.items():
                slices.setdefault(k, {})[exponents] = coefficient
        polys = (context.from_dict(slices.get(k, {})) for k in range(max(slices) + 1))
        parts = [Element(self.ring, poly) for poly in polys]
        return self._recurrence(parts, self._reciprocal(gap).__mul__)

    def _at_start(self, element: Element) -> Element:
        ring = self.ring
        poly = element.numerator % self.tau.numerator
        if self.exponentials:
            poly = poly.subs({ring.position(generator): 1 for generator in self.exponentials})
        return Element(ring, poly, element.denominator)


def _by_power(poly: Poly, variable: Poly, count: int) -> list[Poly]:
    """The polynomial has these coefficients in one variable, up to the power count - 1."""
    if count == 1:
        return [poly]
    half = count // 2
    high, low = divmod(poly, variable**half)
    return _by_power(low, variable, half) + _by_power(high, variable, count - half)


def _in_integers(gap: _Fraction, columns: _Columns, position: int) -> tuple[_Terms, fmpz]:
    """The recurrence runs over a divisor that keeps its values whole."""
    p, q = fmpz(gap.real), gap.denominator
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
    return values, divisor


def _cancelled(values: _Terms, divisor: fmpz) -> tuple[_Terms, fmpz, fmpz]:
    """The greatest common divisor of all the numbers comes third."""
    common = divisor
    for value in reversed(values.values()):
        if (common := common.gcd(value)) == 1:
            break
    return values, divisor, common


def exp_of(rate: Expr, elapsed: Expr) -> Expr:
    """sympy searches an exponent at length for logarithms and for πI, which symbols cannot hide."""
    exponent = _plain(rate, elapsed)
    return exp(rate * elapsed) if exponent is None else unevaluated(exp, exponent)


def sinusoid_of(function: type[Expr], frequency: Expr, elapsed: Expr) -> Expr:
    """sympy would likewise search the angle of a sine or cosine for multiples of π."""
    is_positive = frequency.as_coeff_Mul()[0] > 0
    angle = _plain(frequency, elapsed) if is_positive else None
    return function(frequency * elapsed) if angle is None else unevaluated(function, angle)


def _plain(rate: Expr, elapsed: Expr) -> Expr | None:
    """The product is built only if it is a fraction times symbols."""
    number, rest = rate.as_coeff_Mul(rational=True)
    factors = Mul.make_args(elapsed if rest is S.One else rest * elapsed)
    if number is S.Zero or not all(f.is_Symbol and not f.is_zero for f in factors):
        return None
    return Mul._from_args(factors if number is S.One else (number, *factors), True)
