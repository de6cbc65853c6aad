"""Expressions near the start, as polynomials in τ^a, log τ and quantities that vanish there.

A function f(x) becomes f(x₀) plus an added unknown. Where its zero must cancel a pole, it becomes
its Taylor polynomial plus (x - x₀)^depth times a remainder, which is the added unknown then.
"""

from collections.abc import Callable, Iterable
from functools import reduce

import sympy
from sympy import Dummy, Expr, S, default_sort_key, exp, factorial, log

from ...algebra.zero import is_zero
from ...errors import UnsupportedError, brief
from ..lifting.elementary import BRANCHED, REWRITTEN, SINGLE_VALUED
from ..lifting.jet_polynomials import (
    Polynomial,
    add,
    collect,
    constant,
    multiply,
    partials,
    power,
    variable,
)
from ..polynomial import Jet, Monomial
from ..reading.exact_input import is_infinite, raised
from ..system import System

TAU, LOG = Jet(-2), Jet(-1)  # unlike a state, τ may have any exponent
_QUOTIENTS: dict[type, Callable[[Expr], Expr]] = {
    sympy.tan: lambda z: sympy.sin(z) / sympy.cos(z),
    sympy.cot: lambda z: sympy.cos(z) / sympy.sin(z),
    sympy.sec: lambda z: 1 / sympy.cos(z),
    sympy.csc: lambda z: 1 / sympy.sin(z),
    sympy.coth: lambda z: sympy.cosh(z) / sympy.sinh(z),
    sympy.csch: lambda z: 1 / sympy.sinh(z),
}
_REWRITTEN = {**REWRITTEN, sympy.sinc: lambda z: sympy.sin(z) / z}


class TooShallow(Exception):
    """More must be known of how these states leave their first values."""

    def __init__(self, states: Iterable[int]) -> None:
        self.states = set(states)


def refusal(system: System, reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"{system.time} = {system.start} is a singular start: {reason} Expand about a regular "
        "point, with start or ics."
    )


def tau_to(exponent: Expr | int) -> Polynomial:
    return {((TAU, S(exponent).expand()),) if exponent != 0 else (): S.One}


def times(*factors: Polynomial | Expr | int) -> Polynomial:
    polynomials: list[Polynomial] = [f if isinstance(f, dict) else constant(S(f)) for f in factors]
    return reduce(multiply, polynomials)


def parts(monomial: Monomial) -> tuple[Expr, int, Monomial]:
    """The exponent of τ, that of log τ, and the other factors."""
    powers = dict(monomial)
    return S(powers.pop(TAU, 0)), powers.pop(LOG, 0), tuple(powers.items())


def theta(polynomial: Polynomial) -> Polynomial:
    def of(jet: Jet) -> Polynomial:
        if jet.state < 0:
            return tau_to(int(jet == TAU))
        return variable(Jet(jet.state, (sum(jet.orders) + 1,)))

    return add(multiply(partial, of(jet)) for jet, partial in partials(polynomial).items())


def cleaned(polynomial: Polynomial) -> Polynomial:
    return {m: c for m, c in polynomial.items() if c.is_Rational or not is_zero(c)}


def lowest(exponents: Iterable[Expr]) -> Expr:
    """The least exponent. Where symbols leave that open, a plain number is taken to be it."""
    first, *others = sorted(set(exponents), key=lambda e: (not e.is_number, default_sort_key(e)))
    return reduce(lambda low, e: e if (e - low).is_negative else low, others, first)


class Germs:
    """Reads expressions, and gathers the added unknowns with the equations that they obey."""

    def __init__(self, system: System, leaves: dict[Expr, Polynomial], count: int) -> None:
        self.system = system
        self.count = count  # of the user's unknowns
        self.rows: list[Polynomial] = []  # each equals zero
        self.values: list[Expr] = []
        self.meanings: list[Expr] = []
        self.divisors: list[Expr] = []
        self.logarithm: Expr | None = None  # a term of the user's that holds log τ
        self.has_branches = self.is_one_sided = False
        self._leaves: dict[Expr, Polynomial] = dict(leaves)
        self._arguments: dict[frozenset[tuple[Monomial, Expr]], Dummy] = {}
        self._written: dict[Dummy, Expr] = {}
        self._added: dict[tuple[Expr, int], Polynomial] = {}

    def read(self, expr: Expr, depth: int) -> Polynomial:
        if expr in self._leaves:
            return self._leaves[expr]
        if not self._varies(expr):
            return constant(expr)
        if expr.is_Add:
            return add(self.read(term, depth) for term in expr.args)
        if expr.is_Mul:
            return times(*(self.read(factor, depth) for factor in expr.args))
        if expr.is_Pow and self._varies(expr.exp):
            return self._function(exp, expr.exp * log(expr.base), expr, depth)
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return power(self.read(expr.base, depth), int(expr.exp))
        if expr.is_Pow or expr.func is log:
            return self._power_or_log(expr, depth)
        if expr.func in _REWRITTEN:
            return self.read(_REWRITTEN[expr.func](*expr.args), depth)
        if expr.func in SINGLE_VALUED or expr.func in BRANCHED:
            return self._function(expr.func, expr.args[0], expr, depth)
        raise refusal(
            self.system,
            f"only smooth elementary functions are expanded there, and {brief(self._shown(expr))} "
            "is none.",
        )

    def _varies(self, expr: Expr) -> bool:
        return not expr.free_symbols.isdisjoint([self.system.time, *self._written])

    def _shown(self, expr: Expr) -> Expr:
        return expr.xreplace(self._written).xreplace(dict(self.system.definitions))

    def no_series(self, expr: Expr) -> UnsupportedError:
        return refusal(self.system, f"{brief(self._shown(expr))} has no power series there.")

    def _function(
        self, outer: Callable[[Expr], Expr], argument: Expr, whole: Expr, depth: int
    ) -> Polynomial:
        inner = cleaned(self.read(argument, depth))
        for exponent, logs, factors in map(parts, inner):
            if factors and exponent.is_negative:
                raise TooShallow(jet.state for jet, _ in factors)
            if logs or (exponent != 0 and exponent.is_positive is False):
                raise self.no_series(whole)
        if is_infinite(outer(inner.get((), S.Zero))):
            if outer not in _QUOTIENTS:
                raise self.no_series(whole)
            return self.read(_QUOTIENTS[whole.func](argument), depth)
        return self._compose(outer, inner, argument, depth)

    def _power_or_log(self, expr: Expr, depth: int) -> Polynomial:
        base = expr.args[0]
        order, unit = self._unit(self.read(base, depth), base)
        rest = base / self.system.elapsed**order
        self.divisors.append(unit[()])
        if order != 0 and not (expr.is_Pow and expr.exp.is_Integer):
            self.is_one_sided |= not (order == 1 and unit[()].is_positive)
        if expr.func is log:
            self.logarithm = self.logarithm if order == 0 else expr
            return add([times(order, variable(LOG)), self._compose(log, unit, rest, depth)])
        rest_power = self._compose(lambda x: raised(x, expr.exp), unit, rest, depth)
        return times(tau_to(order * expr.exp), rest_power)

    def _unit(self, polynomial: Polynomial, meaning: Expr) -> tuple[Expr, Polynomial]:
        """`polynomial` as τ^order times something that does not vanish at the start."""
        polynomial = cleaned(polynomial)
        if not polynomial or any(parts(monomial)[1] for monomial in polynomial):
            raise self.no_series(meaning if self.logarithm is None else self.logarithm)
        order = lowest(parts(monomial)[0] for monomial in polynomial)
        unit = times(tau_to(-order), polynomial)
        if () not in unit:
            raise TooShallow(jet.state for m in unit if parts(m)[0] == 0 for jet, _ in m)
        return order, unit

    def _compose(
        self, outer: Callable[[Expr], Expr], inner: Polynomial, meaning: Expr, depth: int
    ) -> Polynomial:
        if not inner.keys() - {()}:
            return constant(outer(inner.get((), S.Zero)))
        x = self._arguments.setdefault(frozenset(inner.items()), Dummy())
        self._leaves[x] = inner
        self._written.setdefault(x, self._shown(meaning))
        function = outer(x)
        self.has_branches |= function.func in BRANCHED or bool(
            function.is_Pow and not function.exp.is_Integer
        )
        result = self._remainder(function, x, depth)
        for k in reversed(range(depth)):
            result = add([constant(self._taylor(function, x, k)), times(self._step(x), result)])
        return result

    def _step(self, x: Dummy) -> Polynomial:
        return collect(item for item in self._leaves[x].items() if item[0])

    def _taylor(self, function: Expr, x: Dummy, k: int) -> Expr:
        first = self._leaves[x].get((), S.Zero)
        value = function.diff(x, k).xreplace({x: first}) / factorial(k)
        if is_infinite(value):
            raise self.no_series(function)
        return value

    def _remainder(self, function: Expr, x: Dummy, k: int) -> Polynomial:
        """(f(x) - its Taylor terms below degree k) / (x - x₀)^k, as an added unknown."""
        if (function, k) not in self._added:
            number, value = len(self.rows), self._taylor(function, x, k)
            w = add([constant(value), variable(Jet(self.count + number))])
            self._added[function, k] = w
            step = x - self._leaves[x].get((), S.Zero)
            known = sum(self._taylor(function, x, j) * step**j for j in range(k))
            self.meanings.append(self._shown((function - known) / step**k))
            self.values.append(value)
            self.rows.append({})
            row = cleaned(self._chain_rule(function, x, k, w))
            self.rows[number] = row
        return self._added[function, k]

    def _chain_rule(self, function: Expr, x: Dummy, k: int, w: Polynomial) -> Polynomial:
        """The equation `scale` θw = `slope` θx, which needs no reciprocals."""
        inner, derivative = self._leaves[x], function.diff(x)
        if k:
            order, _ = self._unit(self._step(x), x)
            lower = self._remainder(derivative, x, k - 1) if k > 1 else self.read(derivative, 0)
            scale = times(tau_to(-order), self._step(x))
            slope = times(tau_to(-order), add([lower, times(-k, w)]))
        elif function.is_Pow:
            scale, slope = inner, times(function.exp, w)
        elif function.func is log:
            scale, slope = inner, tau_to(0)
        else:
            scale, slope = tau_to(0), self.read(derivative, 0)
        return add([times(scale, theta(w)), times(-1, slope, theta(inner))])
