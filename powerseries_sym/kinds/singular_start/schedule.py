"""Each scheme solves P(θ) z_n = its share of the rest, which acts with a delay.

`taylor` delays a term by its power of τ, and `adomian` by one stream if it holds τ at all. `pairs`
delays every term by one stream. A z that vanishes at the start has its streams from 1 on; they are
counted from 0 here, as steps.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from sympy import Expr, ceiling, re, sift

from ...problem.polynomial import Term
from ...schemes.adomian import Adomian
from ...schemes.pairs import Pairs
from ...schemes.scheme import Scheme
from ...schemes.spaces.program import Program
from ...schemes.spaces.space import add
from ...schemes.spaces.taylor_series import Coefficients
from ...schemes.taylor import Taylor
from .euler_form.form import EulerForm, Power, Seed, real_part
from .powers import EulerSolver, Powers, convolve


def takes_singular_starts(scheme: Scheme) -> bool:
    return isinstance(scheme, Pairs | Adomian | Taylor)


class Delayed(NamedTuple):
    """This term of the rest in a state's equation acts `delay` steps after its factors."""

    state: int
    term: Term
    multiplier: Power
    delay: int


class Schedule:
    """A schedule says in which step each term, seed and first term has its effect."""

    def __init__(self, form: EulerForm, scheme: Scheme) -> None:
        self.form, self.scheme = form, scheme
        self.is_by_power = isinstance(scheme, Taylor)
        # With added unknowns F(S_n) has no closed form, so Adomian's polynomials stand in for it.
        is_polynomial = not form.is_linear and not form.problem.definitions
        self.doubles = isinstance(scheme, Pairs) and is_polynomial
        terms = [
            (state, term, multiplier)
            for state, rate in enumerate(form.problem.rates)
            for term, multiplier in zip(rate, form.multipliers[state], strict=True)
        ]
        poles = (self._streams_for(g, 0) for k, t, g in terms if self.is_source(k, t))
        self._pole = -min([0, *poles])
        self.terms = [Delayed(*term, self._delay(*term)) for term in terms]

    def first(self, state: int) -> int:
        return int(bool(self.form.coefficients[state]))

    def lag(self, state: int) -> int:
        """Step 0 gives this stream of the state."""
        return self.first(state) + self.form.shifts[state] * self.is_by_power

    def is_source(self, state: int, term: Term) -> bool:
        """A source of a linear equation may have any exponent."""
        return not self.first(state) and all(self.first(jet.state) for jet, _ in term.factors)

    def _delay(self, state: int, term: Term, multiplier: Power) -> int:
        offset = sum(self.first(jet.state) * power for jet, power in term.factors)
        if self.is_source(state, term):
            own = self._streams_for(multiplier, 0) + self._pole if self.is_by_power else 1
            return offset + own
        own = self._streams_for(multiplier, 1) if self.is_by_power else int(multiplier != Power())
        delay = offset + own - self.first(state)
        return min(delay, 1) if self.doubles else delay

    def _streams_for(self, power: Power, symbolic: int) -> int:
        exponent = power.exponent / self.form.step
        return int(ceiling(re(exponent))) if exponent.is_number else symbolic

    def entry(self, seed: Seed) -> int:
        """A seed enters at this step. Conditions tie whole powers to their own streams."""
        if not self.is_by_power:
            return 0
        if self.first(seed.state):
            return self._streams_for(seed.power, 1) - 1
        is_whole = self.form.has_data and seed.power.family == 0
        return max(seed.power.whole, 0) if is_whole else 0

    def first_terms(self, state: int, n: int) -> list[tuple[Power, Expr]]:
        """These of the terms before a state's z belong to stream n."""
        return [
            term for k, term in enumerate(self.form.first_terms(state)) if n == k * self.is_by_power
        ]

    def separate_series(self) -> list[EulerForm]:
        """A linear problem is the sum of its sources' series and of one for each exponent."""
        form = self.form
        if not form.is_linear:
            return [form]
        rows = range(len(form.multipliers))
        kept = [
            [t for t in self.terms if t.state == k and not self.is_source(k, t.term)] for k in rows
        ]
        sourceless = replace(
            form,
            problem=replace(form.problem, rates=tuple(tuple(t.term for t in r) for r in kept)),
            multipliers=tuple(tuple(t.multiplier for t in row) for row in kept),
        )
        groups = sift(form.seeds, lambda seed: real_part(seed.power.exponent)).values()
        return [replace(form, seeds=()), *(replace(sourceless, seeds=tuple(g)) for g in groups)]

    def steps(self, solver: EulerSolver) -> Iterator[list[Powers]]:
        """Each step holds the z of all states."""
        form = self.form
        program = Program(form.problem, solver)
        shares = Pairs().shares(program) if self.doubles else Coefficients(program, convolve)
        sources, seeds, products = defaultdict(list), defaultdict(list), []
        nodes = (node for row in program.rows for _, node in row)
        for state, term, multiplier, delay in self.terms:
            weight = solver.term(term.coefficient, multiplier)
            if term.factors:
                products.append((state, weight, next(nodes), delay))
            else:
                sources[delay].append((state, weight))
        for seed in form.seeds:
            seeds[self.entry(seed)].append((seed.state, solver.term(seed.coefficient, seed.power)))
        history: list[dict[int, Powers]] = []
        for step in count():
            parts: list[list[Powers]] = [[] for _ in program.rows]
            for state, source in sources[step]:
                parts[state].append(source)
            for state, weight, node, delay in products:
                if delay <= step:
                    parts[state].append(history[step - delay][node] * weight)
            values = solver.invert([add(terms, solver.zero) for terms in parts])
            for state, value in seeds[step]:
                values[state] += value
            yield values
            history.append(shares(values))

    def streams(self, solver: EulerSolver, width: int) -> Iterator[list[Powers]]:
        """Each row holds one stream of the first `width` states."""
        source = self.steps(solver)
        steps: list[list[Powers]] = []
        for n in count():
            row = []
            for state in range(width):
                parts = [solver.term(c, power) for power, c in self.first_terms(state, n)]
                if (step := n - self.lag(state)) >= 0:
                    steps += [next(source) for _ in range(step + 1 - len(steps))]
                    parts.append(steps[step][state].shifted(self.form.scale(state)))
                row.append(add(parts, solver.zero))
            yield row
