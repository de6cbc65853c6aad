"""A quasi-polynomial is a sum of terms c τ^k e^(aτ) cos(bτ) and c τ^k e^(aτ) sin(bτ)."""

from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from typing import NamedTuple

from sympy import Add, Expr, Mul, S, Symbol, cos, cosh, exp, log, sin, sinh


class QuasiMonomial(NamedTuple):
    power: int = 0
    growth: Expr = S.Zero
    frequency: Expr = S.Zero
    sine: bool = False

    def at(self, elapsed: Expr) -> Expr:
        oscillation = (sin if self.sine else cos)(self.frequency * elapsed)
        return elapsed**self.power * exp(self.growth * elapsed) * oscillation

    def derivative(self) -> list[tuple["QuasiMonomial", Expr]]:
        parts = [
            (self._replace(power=self.power - 1), S(self.power)),
            (self, self.growth),
            (self._replace(sine=not self.sine), self.frequency if self.sine else -self.frequency),
        ]
        return [(monomial, amplitude) for monomial, amplitude in parts if amplitude != 0]


STEADY = QuasiMonomial()
QuasiPolynomial = dict[QuasiMonomial, Expr]  # each quasi-monomial with its amplitude


def rate_of(node: Expr, variable: Symbol) -> Expr | None:
    """An exponential, sine or cosine of `variable` has a constant rate; other nodes give None."""
    if node.func in (exp, sin, cos, sinh, cosh):
        argument = node.args[0]
    elif node.is_Pow and not node.base.has(variable) and node.base != 0:
        argument = node.exp * log(node.base)
    else:
        return None
    if argument.is_Mul and variable in argument.args:  # sympy is slow to differentiate
        rate = Mul(*(factor for factor in argument.args if factor != variable))
        if not rate.has(variable):
            return rate
    if not argument.is_polynomial(variable):  # a step has a constant slope too
        return None
    rate = argument.diff(variable)
    rate = rate.expand() if rate.has(variable) else rate
    return None if rate.has(variable) else rate


def is_quasi_polynomial(expr: Expr, variable: Symbol) -> bool:
    if expr == variable or variable not in expr.free_symbols:
        return True
    if expr.is_Add or expr.is_Mul:
        return all(is_quasi_polynomial(part, variable) for part in expr.args)
    if expr.is_Pow and expr.exp.is_Integer:
        return bool(expr.exp > 0) and is_quasi_polynomial(expr.base, variable)
    return rate_of(expr, variable) is not None


@lru_cache(maxsize=1024)
def as_quasi_polynomial(expr: Expr, variable: Symbol, start: Expr) -> QuasiPolynomial:
    """The monomials are in τ = variable - start. The result is shared: do not change it."""
    if expr == variable:
        return _collect([(QuasiMonomial(1), S.One), (STEADY, start)])
    if variable not in expr.free_symbols:  # an open value such as y'(0) holds it, but bound
        return _collect([(STEADY, expr)])
    if expr.is_Add:
        return _collect(
            item
            for part in expr.args
            for item in as_quasi_polynomial(part, variable, start).items()
        )
    if expr.is_Mul:
        return reduce(multiply, (as_quasi_polynomial(part, variable, start) for part in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return reduce(multiply, [as_quasi_polynomial(expr.base, variable, start)] * int(expr.exp))
    rate = rate_of(expr, variable)
    assert rate is not None, "only quasi-polynomials can be split"
    if expr.is_Pow or expr.func is exp:
        return _collect([(QuasiMonomial(growth=rate), expr.xreplace({variable: start}))])
    phase = expr.args[0].xreplace({variable: start})
    if expr.func in (sinh, cosh):
        falling = exp(-phase) / (2 if expr.func is cosh else -2)
        return _collect(
            [(QuasiMonomial(growth=rate), exp(phase) / 2), (QuasiMonomial(growth=-rate), falling)]
        )
    cosine, sine = (sin(phase), cos(phase)) if expr.func is sin else (cos(phase), -sin(phase))
    return _collect(
        [(QuasiMonomial(frequency=rate), cosine), (QuasiMonomial(frequency=rate, sine=True), sine)]
    )


def multiply(left: QuasiPolynomial, right: QuasiPolynomial) -> QuasiPolynomial:
    return _collect(
        (monomial, weight * a * b)
        for first, a in left.items()
        for second, b in right.items()
        for monomial, weight in _product_to_sum(first, second)
    )


def _product_to_sum(
    first: QuasiMonomial, second: QuasiMonomial
) -> Iterator[tuple[QuasiMonomial, Expr]]:
    power, growth = first.power + second.power, first.growth + second.growth
    sine = first.sine != second.sine
    total, difference = first.frequency + second.frequency, first.frequency - second.frequency
    if first.frequency == 0 or second.frequency == 0:
        yield QuasiMonomial(power, growth, total, sine), S.One
        return
    yield (
        QuasiMonomial(power, growth, total, sine),
        -S.Half if first.sine and second.sine else S.Half,
    )
    yield (
        QuasiMonomial(power, growth, difference, sine),
        -S.Half if sine and second.sine else S.Half,
    )


def _collect(items: Iterable[tuple[QuasiMonomial, Expr]]) -> QuasiPolynomial:
    amplitudes: dict[QuasiMonomial, list[Expr]] = {}
    for monomial, amplitude in items:
        if monomial.sine and monomial.frequency == 0:
            continue
        if monomial.frequency.could_extract_minus_sign():
            monomial = monomial._replace(frequency=-monomial.frequency)
            amplitude = -amplitude if monomial.sine else amplitude
        amplitudes.setdefault(monomial, []).append(amplitude)
    totals = {monomial: Add(*parts) for monomial, parts in amplitudes.items()}
    return {monomial: total for monomial, total in totals.items() if total != 0}
