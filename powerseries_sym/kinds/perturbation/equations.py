"""The problem of each order is written as a textbook does, with the linearisation on the left."""

from collections.abc import Sequence

from sympy import Add, Eq, Expr, KroneckerDelta, S, Symbol, expand_mul

from ...algebra.sums import FiniteSum
from ...closed_forms.kept.equations import OperatorFormEquations
from ...problem.system import EndTerm
from ...schemes.formal import convolution, free_indices
from ...schemes.power_coefficient import coefficient
from ...schemes.spaces.expansion import PARAMETER
from ...schemes.stream_symbols import stream_symbol
from .orders import orders_of


class OrderEquations(OperatorFormEquations):
    def conditions(self, most: int | None) -> list[Eq]:
        orders, system = orders_of(self.model), self.system
        ends = system.conditions(orders.data)
        weights = orders.weights or [[S.One]] * len(ends)
        return [
            self._equation(Add(*map(self._weighted, end.terms, row)), self._part(value, self.n))
            for end, row, value in zip(ends, weights, orders.data, strict=True)
        ]

    def _states(self) -> dict[int, Expr]:
        return dict(enumerate(self.system.states))

    def _meanings(self) -> Sequence[tuple[Expr, Expr]]:
        return self.system.definitions

    def _sides(self, number: int, state: Expr) -> tuple[Expr, Expr]:
        orders, n = orders_of(self.model), self.n
        rate = orders.rates[number]
        zeroth, at_first = orders.part(rate), self._streams(S.Zero)
        if n == 0:
            linear = Add(*(t for t in Add.make_args(expand_mul(zeroth)) if t.has(*at_first)))
            sides = linear.xreplace(at_first), expand_mul(zeroth - linear).xreplace(at_first)
            return self._rate(state, n, S.Zero) - sides[0], sides[1]
        linear = orders.linearised(rate, at_first, self._streams(n))
        if n.is_Integer:
            right = expand_mul(orders.along([self._streams(S(k)) for k in range(n)])(rate, n))
        else:
            right = Add(*map(self._general, Add.make_args(expand_mul(rate))))
        return self._rate(state, n, S.Zero) - linear, right

    def _general(self, term: Expr) -> Expr:
        """A term adds this to the part of degree n, from the earlier streams."""
        orders, n = orders_of(self.model), self.n
        forms = {symbol: form for form, symbol in orders.forms.items()}
        weight, rest = term.as_independent(PARAMETER, *forms, *orders.quotients, as_Add=False)
        powers = rest.as_powers_dict()
        delay, indices = powers.pop(PARAMETER, 0), free_indices(self.taken, 12)
        powers.pop(1, None)
        if all(base in forms and p.is_Integer and 0 < p < 12 for base, p in powers.items()):
            factors = [forms[base] for base, power in powers.items() for _ in range(power)]
            streams = [lambda k, form=form: stream_symbol(form, k) for form in factors]
            if delay and len(factors) < 2:
                if not factors:
                    return weight * KroneckerDelta(n, delay)
                onward = 1 - Add(*(KroneckerDelta(n, k) for k in range(1, delay)))
                return weight * onward * streams[0](n - delay)
            if delay:
                return weight * convolution(streams, n - delay, indices)
            if len(factors) < 2:
                return S.Zero
            if len(factors) == 2:
                j = indices[0]
                return weight * FiniteSum(streams[0](j) * streams[1](n - j), (j, 1, n - 1))
        j = indices[0]
        sums = {
            symbol: stream_symbol(form, S.Zero)
            + FiniteSum(PARAMETER**j * stream_symbol(form, j), (j, 1, n - 1))
            for symbol, form in forms.items()
        }
        return weight * self._part(rest, n, sums)

    def _part(self, expr: Expr, n: Expr, sums: dict[Symbol, Expr] | None = None) -> Expr:
        orders = orders_of(self.model)
        if n.is_Integer:
            return orders.part(expr, n)
        part = coefficient(orders.in_parameter(expr).xreplace(sums or {}), PARAMETER, n)
        return part.xreplace({KroneckerDelta(self.n, 0): S.Zero})

    def _weighted(self, term: EndTerm, weight: Expr) -> Expr:
        state, n = self.system.states[term.state], self.n
        if not weight.has(PARAMETER):
            return weight * self._at(state, term.point, n)
        k = free_indices(self.taken, 1)[0]
        if not n.is_Integer:
            return FiniteSum(self._part(weight, k) * self._at(state, term.point, n - k), (k, 0, n))
        steps = map(S, range(n + 1))
        return Add(*(self._part(weight, k) * self._at(state, term.point, n - k) for k in steps))

    def _streams(self, n: Expr) -> dict[Symbol, Expr]:
        return {s: stream_symbol(form, n) for form, s in orders_of(self.model).forms.items()}
