"""Finding Euler's form: the terms that balance at the start, and what that asks of the unknowns.

Each unknown is tried as a few Taylor terms plus τ^shift z. The trial is refined until, in every
equation, the lowest power of τ belongs to a term that is linear in that equation's own z.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count

from sympy import Dummy, Expr, ImmutableMatrix, Mul, S, Symbol, factor, factorial, together

from ...errors import ProblemError, StreamError, UnsupportedError, brief
from ..lifting.jet_polynomials import Polynomial, add, constant, variable
from ..model import Model, names_beside
from ..polynomial import Jet, Problem, Term, degree
from ..system import linear_parts
from .form import THETA, EulerForm, Power, power_of, weakest
from .germs import Germs, TooShallow, cleaned, lowest, parts, refusal, tau_to, theta, times
from .indicial import basis, scaled, split_blocks

Conditions = dict[tuple[int, int], Expr]  # by unknown and order of derivative

_MOST_TRIALS = 40
_DEEPEST = 8


class UnmetConditionsError(ProblemError, UnsupportedError):
    """No series meets the conditions. Like any refused singular start, it is also unsupported."""


def euler_form(model: Model, conditions: Conditions) -> EulerForm:
    """The conditions shape a nonlinear problem; a linear one gets its whole basis."""
    form = _search(model, conditions)
    # Where the equation forces a slope to vanish, stream 0 need not know: f(y) then keeps pace.
    needed = {
        (unknown, order): value
        for (unknown, order), value in conditions.items()
        if not order
        or any(v != 0 for (j, k), v in conditions.items() if j == unknown and k >= order)
    }
    if not form.is_linear and needed != conditions:
        with suppress(StreamError):
            plain = _search(model, needed)
            if plain.constants == form.constants:
                return replace(plain, positives=form.positives, has_data=True)
    return form


def _search(model: Model, conditions: Conditions) -> EulerForm:
    trial = _Trial(model, conditions)
    for _ in range(_MOST_TRIALS):
        try:
            if (form := trial.run()) is not None:
                return form
        except TooShallow as need:
            if not trial.deepen(need.states):
                break
    if trial.is_linear:
        raise _irregular(model)
    raise refusal(model.system, "no one power series is found that starts from these values.")


def constant_symbols(model: Model) -> Iterator[Symbol]:
    taken = model.request.names()
    return (Symbol(name) for k in count(1) if (name := f"C{k}") not in taken)


def quoted(model: Model, unknown: int, order: int) -> str:
    name: str = model.unknowns.funcs[unknown].func.__name__
    return name + "'" * order + f"({model.system.start})"


def _irregular(model: Model) -> UnsupportedError:
    as_written = " of the system as it is written" * (model.size > 1)
    return refusal(
        model.system,
        f"it is an irregular singular point{as_written}, and no series in powers solves the "
        "equation there.",
    )


class _Trial:
    def __init__(self, model: Model, conditions: Conditions) -> None:
        self.model, self.system, self.size = model, model.system, model.size
        self.is_linear = all(linear_parts(rate, self.system) for rate in self.system.rates)
        self.has_data = bool(conditions)
        self.depth = 0  # of the Taylor polynomials of functions
        self.shifts = [0] * self.size
        self.heads: list[list[Expr]] = [[] for _ in range(self.size)]
        self.open: dict[Expr, tuple[int, int]] = {}  # coefficients of the heads, not yet known
        self.constants: list[Symbol] = []
        self.symbols = constant_symbols(model)
        if self.is_linear:
            return
        if self.system.start.is_infinite:  # a solution that has a limit there has no slope
            if any(order and value != 0 for (_, order), value in conditions.items()):
                raise UnmetConditionsError
            conditions = {key: value for key, value in conditions.items() if not key[1]}
        for unknown in range(self.size):
            for order in range(max((k for j, k in conditions if j == unknown), default=0) + 1):
                self._extend(unknown)
                if (unknown, order) in conditions:
                    value = conditions[unknown, order] / factorial(order)
                    self._fix(self.heads[unknown][order], value)

    def _extend(self, unknown: int) -> None:
        self.shifts[unknown] = len(self.heads[unknown])
        self.open[coefficient := Dummy()] = (unknown, self.shifts[unknown])
        self.heads[unknown].append(coefficient)

    def _fix(self, coefficient: Expr, value: Expr) -> None:
        del self.open[coefficient]
        self.heads = [[c.xreplace({coefficient: value}) for c in head] for head in self.heads]

    def deepen(self, states: set[int]) -> bool:
        if max(states) >= self.size:
            self.depth += 1
            return self.depth <= _DEEPEST
        for unknown in states:
            if self.is_linear:
                self.shifts[unknown] += 1
            else:
                self._extend(unknown)
        return max(map(len, self.heads)) <= _DEEPEST

    def run(self) -> EulerForm | None:
        """None if it has learnt a coefficient, and must run again."""
        germs, rows = self._equations()
        rows = [self._levelled(unknown, row) for unknown, row in enumerate(rows)]
        if not self.is_linear:
            if germs.logarithm is not None:
                raise germs.no_series(germs.logarithm)
            # Nothing else is as large as these terms, so they must vanish.
            sources = ((parts(m), c) for row in rows for m, c in row.items())
            if forced := [c for (e, _, factors), c in sources if not factors and e.is_nonpositive]:
                self._solve(forced)
                return None
        for unknown, row in enumerate(rows):
            self._require_balance(unknown, row)
        if self.open:
            for coefficient in sorted(self.open, key=self.open.__getitem__):
                self.constants.append(next(self.symbols))
                self._fix(coefficient, self.constants[-1])
            return None
        return self._form(germs, rows + germs.rows)

    def _equations(self) -> tuple[Germs, list[Polynomial]]:
        system, start = self.system, self.system.start
        if start.is_infinite:
            sign = 1 if start > 0 else -1
            time, slope = times(sign, tau_to(-1)), times(-sign, tau_to(1))
        else:
            time, slope = add([constant(start), tau_to(1)]), tau_to(-1)
        leaves, tops = {system.time: time}, []
        for unknown, rungs in enumerate(self.model.ladder.rungs.values()):
            head = (times(c, tau_to(k)) for k, c in enumerate(self.heads[unknown]))
            value = add([*head, times(tau_to(self.shifts[unknown]), variable(Jet(unknown)))])
            for rung in rungs:
                leaves[rung], value = value, times(slope, theta(value))
            tops.append((value, system.rates[system.numbering[rungs[-1]]]))
        germs, rows = Germs(system, leaves, self.size), []
        for top, rate in tops:
            # With its denominators cleared, a linear equation has a short recurrence.
            above, below = together(rate).as_numer_denom() if self.is_linear else (rate, S.One)
            left, right = (germs.read(side, self.depth) for side in (below, above))
            rows.append(cleaned(add([times(left, top), times(-1, right)])))
        return germs, rows

    def _is_source(self, factors: tuple[tuple[Jet, int], ...]) -> bool:
        return not any(jet.state < self.size or not self.is_linear for jet, _ in factors)

    def _levelled(self, unknown: int, row: Polynomial) -> Polynomial:
        """The row over the lowest power of τ that multiplies an unknown."""
        terms = [(e, dict(f)) for e, _, f in map(parts, row) if not self._is_source(f)]
        top = Jet(unknown, (len(self.model.ladder.rungs[self.model.unknowns.funcs[unknown]]),))
        level = lowest(e for e, factors in terms if top in factors)
        return times(tau_to(-level - lowest(e - level for e, _ in terms)), row)

    def _require_balance(self, unknown: int, row: Polynomial) -> None:
        terms = list(map(parts, row))
        leading = [f for e, _, f in terms if e == 0 and not self._is_source(f)]
        linear = {f[0][0].state for f in leading if degree(f) == 1} & set(range(self.size))
        if unknown not in linear:
            raise TooShallow(linear or (jet.state for f in leading for jet, _ in f))
        # A pole of a source must be one that no zero of its numerator cancels.
        poles = [(e, f) for e, _, f in terms if self._is_source(f) and e.is_negative]
        for exponent, factors in poles:
            if not any((exponent - e).is_nonnegative for e, others in poles if not others):
                raise TooShallow(jet.state for jet, _ in factors)

    def _solve(self, forced: list[Expr]) -> None:
        """Fix one open coefficient, where an equation leaves no choice."""
        for equation in forced:
            if not equation.has(*self.open):
                raise UnmetConditionsError
        for equation in forced:
            above = factor(equation).as_numer_denom()[0]
            powers = (part.as_base_exp() for part in Mul.make_args(above) if part.has(*self.open))
            bases = [base for base, _ in powers if base.has(*self.open)]
            if not bases:
                raise UnmetConditionsError
            for coefficient in sorted(self.open, key=lambda c: self.open[c][::-1], reverse=True):
                line = bases[0].as_poly(coefficient)
                if len(bases) == 1 and line is not None and line.degree() == 1:
                    return self._fix(coefficient, factor(-line.TC() / line.LC()))
        names = {
            c: Symbol(quoted(self.model, unknown, order)) / factorial(order)
            for c, (unknown, order) in self.open.items()
        }
        need = factor(forced[0].xreplace(names)).as_numer_denom()[0].as_coeff_Mul()[1]
        raise UnsupportedError(
            f"{self.system.time} = {self.system.start} is a singular start, from which a power "
            f"series needs {brief(need)} = 0. Give values in ics that "
            "meet this, or expand about a regular point."
        )

    def _form(self, germs: Germs, rows: list[Polynomial]) -> EulerForm:
        heads = (*map(tuple, self.heads), *((value,) for value in germs.values))
        operator = [[S.Zero] * len(rows) for _ in rows]
        rests: list[list[tuple[Term, Power]]] = [[] for _ in rows]
        positives = []
        for state, row in enumerate(rows):
            for monomial, coefficient in row.items():
                exponent, logs, factors = parts(monomial)
                is_free = state < self.size and self.is_linear and self._is_source(factors)
                if logs and (self.has_data or not is_free):
                    assert germs.logarithm is not None
                    raise germs.no_series(germs.logarithm)
                if exponent == 0 and degree(factors) == 1 and not is_free:
                    ((jet, _),) = factors
                    operator[state][jet.state] += coefficient * THETA ** sum(jet.orders)
                    continue
                rests[state].append((Term(-coefficient, factors), power_of(exponent, logs)))
                if not is_free and (exponent != 0 or not factors):
                    positives.append(exponent)
        matrix = ImmutableMatrix(operator)
        if (blocks := split_blocks(matrix)) is None:
            raise _irregular(self.model)
        if self.is_linear:
            exponents = [root for b in blocks if b.states[0] < self.size for root in b.roots]
            solutions = basis(matrix[: self.size, : self.size], exponents)
        else:
            exponents = [root for block in blocks for root in block.roots if root.is_number]
            solutions = basis(matrix, [e for e in exponents if e.as_real_imag()[0].is_positive])
        constants = [next(self.symbols) for _ in solutions]
        orders = len(self.system.states) + len(germs.rows)
        is_formal = sum(len(block.roots) for block in blocks) < orders
        has_source = any(self._is_source(t.factors) for r in rests[: self.size] for t, _ in r)
        if not (solutions or has_source or any(map(any, self.heads))):
            if is_formal and self.is_linear:
                raise _irregular(self.model)
            if not self.has_data:
                raise refusal(self.system, "the only power series that solves it there is 0.")
        divisors = [*germs.divisors, *(block.lead for block in blocks)]
        return EulerForm(
            self._problem(germs, [[term for term, _ in rest] for rest in rests], divisors),
            tuple(tuple(gain for _, gain in rest) for rest in rests),
            matrix,
            blocks,
            heads,
            (*self.shifts, *[0] * len(germs.rows)),
            tuple(s for one, c in zip(solutions, constants, strict=True) for s in scaled(one, c)),
            (*self.constants, *constants),
            self._assumed(positives),
            self.has_data,
            is_formal,
            germs.is_one_sided or bool(self.system.start.is_infinite),
        )

    def _assumed(self, exponents: list[Expr]) -> tuple[Expr, ...]:
        needed = weakest(exponents)
        for exponent in needed:
            if exponent.is_number or any((exponent + e).is_nonpositive for e in needed):
                power = self.system.elapsed**exponent
                raise refusal(self.system, f"a term in {brief(power)} outgrows the Euler part.")
        return needed

    def _problem(self, germs: Germs, rests: list[list[Term]], divisors: list[Expr]) -> Problem:
        model, time = self.model, self.system.time
        names = names_beside(model.request, model.ladder.states)
        added = [names.numbered("w")(time) for _ in germs.rows]
        return Problem(
            time=time,
            start=S.Zero,
            space=(),
            indices=(),
            states=(*model.unknowns.funcs, *added),
            rates=tuple(map(tuple, rests)),
            initial=(*(head[0] if head else S.Zero for head in self.heads), *germs.values),
            betas=(S.Zero,) * len(rests),
            definitions=tuple(zip(added, germs.meanings, strict=True)),
            divisors=tuple(divisors),
            has_branches=germs.has_branches,
        )
