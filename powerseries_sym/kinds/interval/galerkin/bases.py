"""A Fourier basis holds the sines and cosines that meet the conditions at the ends."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from sympy import Add, Expr, Integer, S, Symbol, cos, expand_mul, pi, sin

from ....algebra.quasi_polynomials import (
    QuasiMonomial,
    QuasiPolynomial,
    as_quasi_polynomial,
    is_quasi_polynomial,
    multiply,
)
from ....render.content import Sentence
from .integrals import integrate, monomial_integral

Projection = dict[int, Expr]  # the amplitude of each mode, if it is not zero


@dataclass(frozen=True)
class Basis:
    """A basis has `count` modes from `near` to `far`, or a constant and so many harmonics."""

    x: Symbol
    near: Expr
    far: Expr
    # For each end, 0 where the value is given and 1 where the slope is; None on a ring.
    orders: tuple[int, int] | None
    count: int
    drift: Expr = S.Zero  # under advection the eigenfunctions have the factor e^(drift·x)

    @property
    def length(self) -> Expr:
        return self.far - self.near

    @property
    def first(self) -> Expr:
        """The first mode has this wavenumber, in units of π over the length."""
        if self.orders is None:
            return S.Zero
        return S.Half if self.orders[0] != self.orders[1] else Integer(1 - self.orders[0])

    @property
    def spacing(self) -> int:
        return 1 if self.orders else 2

    @cached_property
    def quasi_monomials(self) -> tuple[QuasiMonomial, ...]:
        """The modes are functions of x - near."""
        unit = pi / self.length
        unit = -unit if unit.could_extract_minus_sign() else unit
        if self.orders is None:
            turns = (2 * k * unit for k in range(1, self.count + 1))
            return (
                QuasiMonomial(),
                *(QuasiMonomial(frequency=f, sine=s) for f in turns for s in (False, True)),
            )
        frequencies = ((k + self.first) * unit for k in range(self.count))
        return tuple(QuasiMonomial(0, self.drift, f, not self.orders[0]) for f in frequencies)

    @cached_property
    def shapes(self) -> tuple[Expr, ...]:
        return tuple(map(self.written, self.quasi_monomials))

    @cached_property
    def quasi_polynomials(self) -> tuple[QuasiPolynomial, ...]:
        return tuple({monomial: S.One} for monomial in self.quasi_monomials)

    @cached_property
    def norms(self) -> tuple[Expr, ...]:
        return tuple(map(self.norm, self.quasi_monomials))

    @property
    def losses(self) -> tuple[Expr, ...]:
        """Robin ends lose the unknown at these rates."""
        return ()

    def caveats(self) -> list[Sentence]:
        return []

    def written(self, monomial: QuasiMonomial) -> Expr:
        """sympy would search each plain sin(kx) at length for a way to simplify it."""
        power, growth, frequency, sine = monomial
        if power or growth != 0 or self.near != 0 or frequency == 0:
            return monomial.at(self.x - self.near)
        return (sin if sine else cos)(frequency * self.x, evaluate=False)

    def derivatives(self, order: int) -> list[Expr]:
        return [
            Add(*(size * self.written(part) for part, size in derivative(mode, order).items()))
            for mode in self.quasi_polynomials
        ]

    def norm(self, monomial: QuasiMonomial) -> Expr:
        return self.length if monomial.frequency == 0 else self.length / 2

    def holds(self, monomial: QuasiMonomial) -> bool:
        """The monomial may be a mode that is kept or one that is left out."""
        if monomial.power or monomial.growth != self.drift:
            return False
        number = (abs(monomial.frequency * self.length / pi) - self.first) / self.spacing
        return number.is_Integer and (self.orders is None or monomial.sine != bool(self.orders[0]))

    def project(self, expr: Expr) -> list[Expr]:
        if is_quasi_polynomial(expr, self.x):
            monomials = as_quasi_polynomial(expr, self.x, self.near)
            if all(map(self.holds, monomials)):
                return [monomials.get(monomial, S.Zero) for monomial in self.quasi_monomials]
        return [_amplitude(self._unbounded, expr, monomial) for monomial in self.quasi_monomials]

    def project_sparsely(self, function: Expr) -> Projection:
        if not is_quasi_polynomial(function, self.x):
            return dict(enumerate(self.project(function)))
        parts: dict[int, list[Expr]] = {}
        for monomial, size in self._terms(function).items():
            if monomial in self._numbers:
                parts.setdefault(self._numbers[monomial], []).append(size)
            elif not self.holds(monomial):
                for k, share in _spread(self, monomial).items():
                    parts.setdefault(k, []).append(size * share)
        return {k: Add(*shares) for k, shares in parts.items()}

    def spans(self, function: Expr) -> bool:
        """A basis spans a quasi-polynomial that is a finite sum of its modes."""
        return all(map(self.holds, self._terms(function)))

    def _terms(self, function: Expr) -> QuasiPolynomial:
        terms = as_quasi_polynomial(function, self.x, self.near).items()
        return {monomial: plain for monomial, size in terms if (plain := expand_mul(size)) != 0}

    @cached_property
    def _numbers(self) -> dict[QuasiMonomial, int]:
        return {monomial: number for number, monomial in enumerate(self.quasi_monomials)}

    @cached_property
    def _unbounded(self) -> "Basis":
        """The unbounded basis serves every count, so more modes reuse the amplitudes of fewer."""
        return Basis(self.x, self.near, self.far, self.orders, 0, self.drift)


def derivative(function: QuasiPolynomial, order: int) -> QuasiPolynomial:
    """sympy's own `diff` takes ten times as long."""
    for _ in range(order):
        terms, function = function.items(), {}
        for monomial, size in terms:
            for part, weight in monomial.derivative():
                function[part] = function.get(part, 0) + size * weight
    return function


def dual(monomial: QuasiMonomial) -> QuasiMonomial:
    return monomial._replace(growth=-monomial.growth)


def _integral(function: QuasiPolynomial, basis: Basis) -> Expr:
    return Add(*(size * monomial_integral(part, basis.length) for part, size in function.items()))


@lru_cache(maxsize=8_192)
def _amplitude(basis: Basis, expr: Expr, monomial: QuasiMonomial) -> Expr:
    if is_quasi_polynomial(expr, basis.x):
        terms = (as_quasi_polynomial(term, basis.x, basis.near) for term in Add.make_args(expr))
        products = (multiply(term, {dual(monomial): S.One}) for term in terms)
        return Add(*(_integral(product, basis) for product in products)) / basis.norm(monomial)
    test = basis.written(dual(monomial))
    return integrate(expr, test, basis.x, basis.near, basis.far) / basis.norm(monomial)


@lru_cache(maxsize=2_048)
def _spread(basis: Basis, monomial: QuasiMonomial) -> Projection:
    def amplitude(mode: QuasiMonomial) -> Expr:
        return _integral(multiply({monomial: S.One}, {dual(mode): 1 / basis.norm(mode)}), basis)

    return {
        k: size for k, mode in enumerate(basis.quasi_monomials) if (size := amplitude(mode)) != 0
    }
