"""Near the start, an expression is a polynomial in τ^a, log τ and quantities that vanish there.

A function f(x) becomes f(x₀) plus an added unknown. Where its zero must cancel a pole, it becomes
its Taylor polynomial plus (x - x₀)^depth times a remainder, which is the added unknown then. As at
a regular start, a list of derivatives that never closes is cut where the order allows.
"""

from collections import Counter
from typing import NamedTuple

from sympy import Dummy, Expr, I, S, exp, factorial, hyper, im, log, pi
from sympy.core.function import AppliedUndef

from ....algebra.zero import is_zero, sign_of
from ....errors import StreamError, brief
from ....problem.lifting import special
from ....problem.lifting.calls import as_call
from ....problem.lifting.elementary import BRANCHED, REWRITTEN, SINGLE_VALUED
from ....problem.lifting.jet_polynomials import Polynomial, add, collect, constant, power, variable
from ....problem.polynomial import Jet, Monomial
from ....problem.reading.exact_input import is_infinite, raised
from ....problem.system import System
from .form import real_part
from .functions import (
    EXPONENTIAL_SUMS,
    QUOTIENTS,
    Outer,
    has_series_at_zero,
    is_special,
    put,
    slope_of,
)
from .leading_terms import (
    LOG,
    MustVanish,
    TooShallow,
    cleaned,
    dominant,
    lowest,
    parts,
    tau_to,
    theta,
    times,
)
from .refusals import refusal

_SHORTEST_CHAIN = 6


class Added(NamedTuple):
    """This unknown is (f(x) - its Taylor terms below `degree`) / (x - x₀)^degree - `value`."""

    function: Expr
    x: Dummy
    degree: int
    value: Expr
    links: int  # the derivatives of other than elementary functions on the way to it


class LocalExpansion:
    """An expansion reads expressions, and gathers the added unknowns with their equations."""

    def __init__(
        self, system: System, leaves: dict[Expr, Polynomial], count: int, depths: Counter[Expr]
    ) -> None:
        self.system = system
        self.count = count  # of the user's unknowns
        self.added: list[Added] = []
        self.cut: list[int] = []
        self.divisors: list[Expr] = []
        self.logarithm: Expr = system.logarithm  # a term of the user's that holds log τ
        self.has_branches = self.is_one_sided = self.may_cross_cut = False
        self.side = 1
        self._leaves: dict[Expr, Polynomial] = dict(leaves)
        self._depths = depths  # by function, as the user wrote it
        self._links = 0
        self._arguments: dict[frozenset[tuple[Monomial, Expr]], Dummy] = {}
        self._written: dict[Dummy, Expr] = {}
        self._known: dict[tuple[Expr, int], Polynomial] = {}

    def read(self, expr: Expr) -> Polynomial:
        if expr in self._leaves:
            return self._leaves[expr]
        if not self._varies(expr):
            return constant(expr)
        if expr.is_Add:
            return add(map(self.read, expr.args))
        if expr.is_Mul:
            return times(*map(self.read, expr.args))
        if expr.is_Pow and self._varies(expr.exp):
            return self._function(exp, expr.exp * log(expr.base), expr)
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return power(self.read(expr.base), int(expr.exp))
        if expr.is_Pow or expr.func is log:
            return self._power_or_log(expr)
        if expr.func in REWRITTEN:
            return self.read(REWRITTEN[expr.func](*expr.args))
        if expr.func in SINGLE_VALUED or expr.func in BRANCHED:
            return self._function(expr.func, expr.args[0], expr)
        return self._other_function(expr)

    def equations(self, order: int) -> list[Polynomial]:
        """The added unknowns make these rows vanish, as far as stream `order`."""
        self._depths, rows = Counter(), []
        for state, added in enumerate(self.added, self.count):  # it grows meanwhile
            self._links = added.links
            if added.links > max(order + 1, _SHORTEST_CHAIN):
                self.cut.append(state)
                rows.append(theta(variable(Jet(state))))
            else:
                rows.append(cleaned(self._chain_rule(added)))
        return rows

    def meaning(self, added: Added) -> Expr:
        function, x, degree = added[:3]
        step = x - self._first(x)
        known = sum(self._taylor(function, x, j) * step**j for j in range(degree))
        return self.shown((function - known) / step**degree)

    def shown(self, expr: Expr) -> Expr:
        return put(expr, self._written).xreplace(dict(self.system.definitions))

    def no_series(self, expr: Expr) -> StreamError:
        return refusal(self.system, f"{brief(self.shown(expr))} has no power series there.")

    def _varies(self, expr: Expr) -> bool:
        return not expr.free_symbols.isdisjoint([self.system.time, *self._written])

    def _other_function(self, expr: Expr) -> Polynomial:
        """The function is undefined or special, and one of its arguments varies."""
        call = as_call(expr)
        arguments = expr.args if call is None else call.arguments
        varying = [k for k, argument in enumerate(arguments) if self._varies(argument)]
        is_known = call or (is_special(expr) and varying[0] in (0, len(arguments) - 1))
        if len(varying) > 1 or not is_known:
            raise refusal(
                self.system,
                "only smooth functions of one varying argument are expanded there, and "
                f"{brief(self.shown(expr))} is none.",
            )
        (position,) = varying

        def outer(z: Expr) -> Expr:
            values = (*arguments[:position], z, *arguments[position + 1 :])
            return expr.func(*values) if call is None else call._replace(arguments=values).written()

        if call is None and is_zero(self.read(arguments[position]).get((), S.Zero)):
            if (series := special.about_zero(expr)) is not None:
                return self.read(series)
            if not has_series_at_zero(expr):
                raise self.no_series(expr)
        return self._function(outer, arguments[position], expr)

    def _function(self, outer: Outer, argument: Expr, whole: Expr) -> Polynomial:
        inner, exponent = cleaned(self.read(argument)), S.Zero
        if (logarithm := ((LOG, 1),)) in inner and whole.func in EXPONENTIAL_SUMS:
            return self.read(whole.rewrite(exp, deep=False))
        if outer is exp:
            exponent = inner.pop(logarithm, S.Zero)
            argument -= exponent * self.system.logarithm
        if large := dominant({m: c for m, c in inner.items() if m}):
            raise MustVanish(large, self.no_series(whole))
        for multiplier, logs, factors in map(parts, inner):
            if factors and real_part(multiplier).is_negative:
                raise TooShallow(jet.state for jet, _ in factors)
            if (logs or multiplier != 0) and real_part(multiplier).is_zero:
                raise self.no_series(whole)
        if is_infinite(outer(inner.get((), S.Zero))):
            if whole.func not in QUOTIENTS:
                raise self.no_series(whole)
            return self.read(QUOTIENTS[whole.func](argument))
        return times(tau_to(exponent), self._compose(outer, inner, argument))

    def _power_or_log(self, expr: Expr) -> Polynomial:
        base = expr.args[0]
        order, unit = self.unit(self.read(base), base)
        rest = base / self.system.elapsed**order
        self.divisors.append(unit[()])
        turn = S.Zero  # the logarithm of what has been taken out of the unit
        if order != 0 and not (expr.is_Pow and expr.exp.is_Integer):
            # For τ < 0 the base lies by the cut, and on it only if the unit is real.
            self.is_one_sided |= not (order == 1 and unit[()].is_positive)
            self.may_cross_cut |= not all(map(self._is_real, unit.items()))
            self.side = -1 if order.is_odd and unit[()].is_negative else self.side
            if unit[()].is_negative and base.has(I) and self._is_below_the_cut(unit, expr):
                unit, rest, turn = times(-1, unit), -rest, -I * pi
        if expr.func is log:
            self.logarithm = self.logarithm if order == 0 else expr
            return add(
                [times(order, variable(LOG)), constant(turn), self._compose(log, unit, rest)]
            )
        rest_power = self._compose(lambda x: raised(x, expr.exp), unit, rest)
        return times(exp(turn * expr.exp), tau_to(order * expr.exp), rest_power)

    def _is_real(self, term: tuple[Monomial, Expr]) -> bool:
        """The term must be known to be real on both sides of the start."""
        exponent, logs, factors = parts(term[0])
        if logs or any(jet.state < self.count for jet, _ in factors):
            return False
        return bool(exponent.is_Integer and term[1].is_real) and all(
            self._is_real_function(self.added[jet.state - self.count]) for jet, _ in factors
        )

    def _is_real_function(self, added: Added) -> bool:
        function = added.function
        is_plain = not function.has(I, AppliedUndef) and added.value.is_real
        is_plain = is_plain and all(s.is_real for s in function.free_symbols - {added.x})
        return bool(is_plain) and all(map(self._is_real, self._leaves[added.x].items()))

    def _is_below_the_cut(self, unit: Polynomial, whole: Expr) -> bool:
        """The first term that is not real tells on which side a negative value is left."""
        unreal = {m: c for m, c in unit.items() if not (self._is_real((m, c)))}
        if not unreal:
            return False
        least = lowest(parts(monomial)[0] for monomial in unreal)
        first = [(*parts(m)[1:], c) for m, c in unreal.items() if parts(m)[0] == least]
        if added := [j.state for _, f, _ in first for j, _ in f if j.state >= self.count]:
            raise TooShallow(added)
        slopes = [im(c) for logs, factors, c in first if not (logs or factors)]
        if slopes and not any(logs for logs, *_ in first) and (side := sign_of(slopes[0])):
            return side < 0
        reason = (
            f"{brief(self.shown(whole))} starts on its branch cut, and may leave it either way."
        )
        raise refusal(self.system, reason)

    def unit(self, polynomial: Polynomial, meaning: Expr) -> tuple[Expr, Polynomial]:
        """`polynomial` is split into τ^order and something that does not vanish at the start."""
        if not (polynomial := cleaned(polynomial)):
            raise self.no_series(meaning)
        order = lowest(parts(monomial)[0] for monomial in polynomial)
        unit = times(tau_to(-order), polynomial)
        leading = [(e, logs, f) for e, logs, f in map(parts, unit) if real_part(e).is_zero]
        if any(logs or e != 0 for e, logs, _ in leading):
            raise self.no_series(self.logarithm)
        if () not in unit:
            raise TooShallow(jet.state for *_, factors in leading for jet, _ in factors)
        return order, unit

    def _compose(self, outer: Outer, inner: Polynomial, meaning: Expr) -> Polynomial:
        if not inner.keys() - {()}:
            return constant(outer(inner.get((), S.Zero)))
        x = self._arguments.setdefault(frozenset(inner.items()), Dummy())
        self._leaves[x] = inner
        self._written.setdefault(x, self.shown(meaning))
        function = outer(x)
        is_whole = function.func in (*SINGLE_VALUED, *special.ENTIRE) or as_call(function)
        self.has_branches |= not (is_whole or (function.is_Pow and function.exp.is_Integer))
        depth = self._depth(function)
        result = self._remainder(function, x, depth)
        for k in reversed(range(depth)):
            result = add([constant(self._taylor(function, x, k)), times(self._step(x), result)])
        return result

    def _depth(self, function: Expr) -> int:
        return self._depths[self.shown(function)] if self._depths else 0

    def _first(self, x: Dummy) -> Expr:
        return self._leaves[x].get((), S.Zero)

    def _step(self, x: Dummy) -> Polynomial:
        return collect(item for item in self._leaves[x].items() if item[0])

    def _taylor(self, function: Expr, x: Dummy, k: int) -> Expr:
        for _ in range(k):
            function = slope_of(function, x)
        spare = self.system.time if self._written[x] == self.system.time else None
        value = put(function, {x: self._first(x)}, spare) / factorial(k)
        value = value.replace(lambda f: f.func is hyper and f.argument == 0, lambda _: S.One)
        if is_infinite(value):
            raise self.no_series(function)
        return value

    def _remainder(self, function: Expr, x: Dummy, degree: int) -> Polynomial:
        if (function, degree) not in self._known:
            is_elementary = function.is_Pow or function.func in (*SINGLE_VALUED, *BRANCHED)
            links = self._links + (not degree and not is_elementary)
            value, state = self._taylor(function, x, degree), self.count + len(self.added)
            self._known[function, degree] = add([constant(value), variable(Jet(state))])
            self.added.append(Added(function, x, degree, value, links))
        return self._known[function, degree]

    def _chain_rule(self, added: Added) -> Polynomial:
        """The equation `scale` θw = `slope` θx needs no reciprocals."""
        function, x, k = added[:3]
        inner, w = self._leaves[x], self._known[function, k]
        if k:
            order, _ = self.unit(self._step(x), x)
            derivative = slope_of(function, x)
            lower = self._remainder(derivative, x, k - 1) if k > 1 else self.read(derivative)
            scale = times(tau_to(-order), self._step(x))
            slope = times(tau_to(-order), add([lower, times(-k, w)]))
        elif function.is_Pow:
            scale, slope = inner, times(function.exp, w)
        elif function.func is log:
            scale, slope = inner, tau_to(0)
        else:
            # The hypergeometric equation is singular at 0, and fixes its series if all b > 0.
            may_close = function.func is not hyper or (
                self._written[x].free_symbols == {self.system.time}
                and not self._written[x].has(AppliedUndef)
                and all(b.is_positive for b in function.bq)
            )
            known = [f for f, degree in self._known if may_close and not degree]
            scale, slope = tau_to(0), self.read(slope_of(function, x, known))
        return add([times(scale, theta(w)), times(-1, slope, theta(inner))])
