"""The stream equations at a singular start, with the Euler part on the left."""

from sympy import Add, Eq, Expr, KroneckerDelta, Mul, Poly, S, expand_mul, powsimp

from ...algebra.sums import FiniteSum
from ...problem.model import Model
from ...problem.polynomial import Jet, Term
from ...problem.singular.form import THETA, Power
from ...schemes.euler import Schedule
from ...schemes.formal import free_indices
from ...schemes.registry import scheme_of
from ...schemes.stream_symbols import stream_symbol


def euler_equations(model: Model, n: Expr) -> list[Eq]:
    """Those of stream n, for a number or for a symbol from 1 on."""
    writer = _Writer(model, n)
    return [writer.equation(state) for state in range(len(model.problem.states))]


class _Writer:
    def __init__(self, model: Model, n: Expr) -> None:
        assert model.singular is not None
        self.form, self.system, self.n = model.singular, model.system, n
        self.schedule = Schedule(self.form, scheme_of(model))
        taken = model.request.names() | {symbol.name for symbol in n.free_symbols}
        self.indices = free_indices(taken, model.problem.degree + 1)

    def equation(self, state: int) -> Eq:
        form, schedule, n = self.form, self.schedule, self.n
        stream, lag = stream_symbol(form.problem.states[state], n), schedule.lag(state)
        heads = [
            Add(*(c * self.system.to_the(S(k)) for k, c in schedule.head(state, number)))
            for number in range(lag)
        ]
        if n.is_Integer and n < lag:
            return Eq(stream, heads[n], evaluate=False)
        right = [
            -self._operate(state, other, self._stream(other, n - lag)) * self._from(lag)
            for other in range(form.operator.cols)
            if other != state
        ]
        for _, term, gain, delay in (entry for entry in schedule.terms if entry.state == state):
            right.append(term.coefficient * self._power(gain) * self._share(term, lag + delay))
        scale = self.system.to_the(S(form.shifts[state]))
        for number, head in list(enumerate(heads))[1:]:
            right.append(KroneckerDelta(n, number) * self._operate(state, state, head / scale))
        left = expand_mul(self._operate(state, state, stream / scale) * scale)
        return Eq(left, Add(*(powsimp(part * scale) for part in right)), evaluate=False)

    def _power(self, gain: Power) -> Expr:
        return self.system.to_the(gain.exponent) * self.system.logarithm**gain.logs

    def _theta(self, value: Expr, order: int) -> Expr:
        time = self.system.time
        scale = -time if self.system.start.is_infinite else self.system.elapsed
        for _ in range(order):
            value = Add(*(scale * term for term in Add.make_args(value.diff(time))))
        return value

    def _operate(self, row: int, column: int, value: Expr) -> Expr:
        entry = Poly(self.form.operator[row, column], THETA)
        return Add(*(c * self._theta(value, k) for (k,), c in entry.terms()))

    def _stream(self, state: int, step: Expr) -> Expr:
        """The z of a state in one step."""
        stream = stream_symbol(self.form.problem.states[state], step + self.schedule.lag(state))
        return stream / self.system.to_the(S(self.form.shifts[state]))

    def _jet(self, jet: Jet, step: Expr) -> Expr:
        return self._theta(self._stream(jet.state, step), sum(jet.orders))

    def _from(self, first: int) -> Expr:
        """1 from stream `first` on."""
        if self.n.is_Integer:
            return S(int(bool(self.n >= first)))
        return 1 - Add(*(KroneckerDelta(self.n, k) for k in range(1, first)))

    def _share(self, term: Term, first: int) -> Expr:
        """What a term gives to stream n, if stream `first` is the first that it drives."""
        jets, step = [jet for jet, power in term.factors for _ in range(power)], self.n - first
        if not jets:
            return KroneckerDelta(self.n, first)
        if len(jets) == 1:
            return self._jet(jets[0], step) * self._from(first)
        if self.schedule.doubles:
            share = self._product_up_to(term, step) - self._product_up_to(term, step - 1)
        else:
            limits: list[tuple[Expr, int, Expr]] = []
            factors = []
            for jet, index in zip(jets[:-1], self.indices, strict=False):
                limits.insert(0, (index, 0, step))
                factors.append(self._jet(jet, index))
                step -= index
            share = FiniteSum(Mul(*factors, self._jet(jets[-1], step)), *limits)
        return share.doit() if self.n.is_Integer else share

    def _product_up_to(self, term: Term, last: Expr) -> Expr:
        index = self.indices[0]
        return Mul(
            *(FiniteSum(self._jet(j, index), (index, 0, last)) ** p for j, p in term.factors)
        )
