"""Galerkin's projection turns u_t = F(u) into aₖ' = ⟨F(Σ aⱼφⱼ), φₖ⟩/⟨φₖ, φₖ⟩."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import accumulate, product, zip_longest
from typing import TypeVar

from sympy import Add, Dummy, Expr, Mul, S, Symbol, Tuple, expand_mul

from ....algebra.quasi_polynomials import as_quasi_polynomial, is_quasi_polynomial
from ....errors import TooLargeError, UnsupportedError, brief
from ....problem.lifting.jet_polynomials import collect
from ....problem.polynomial import Monomial, Problem, Term, degree
from ....problem.smoothness import kinks
from ....problem.system import Names, System
from .bases import Basis

_MOST_TERMS = 150_000
_LETTERS = "abcdefgh"

Rates = tuple[tuple[Term, ...], ...]
Row = TypeVar("Row")


@dataclass(frozen=True, eq=False)
class Modes:
    """Each state of the PDE is its lift, which meets the conditions, plus a sum of modes.

    The amplitudes are numbered state by state. Their equations are written out only on demand,
    for a product of two sums of N modes gives N³ terms.
    """

    pde: System
    origins: tuple[tuple[int, int], ...]  # each state is a time derivative of an unknown
    bases: tuple[Basis, ...]
    lifts: tuple[Expr, ...]
    rates: Rates  # of the states less their lifts; the coefficients depend on place and time
    kept: Rates  # the terms of these that stay on the left, under `keep`
    taken: frozenset[str]  # the user's names
    functions: tuple[Expr, ...] = ()  # such as exp(u); the rates number them after the states

    @property
    def x(self) -> Symbol:
        return self.bases[0].x

    @property
    def is_robin(self) -> bool:
        """No product of Robin modes simplifies."""
        return any(basis.losses for basis in self.bases)

    def with_count(self, count: int) -> "Modes":
        return replace(self, bases=tuple(replace(basis, count=count) for basis in self.bases))

    @cached_property
    def blocks(self) -> list[range]:
        """Each block holds the numbers of one state's amplitudes."""
        ends = list(accumulate((len(basis.quasi_monomials) for basis in self.bases), initial=0))
        return list(map(range, ends, ends[1:]))

    def states_of(self, outputs: Sequence[int]) -> list[int]:
        return [number for output in outputs for number in self.blocks[output]]

    def assemble(
        self, outputs: Sequence[int], rows: Sequence[Row], value: Callable[[Expr], Row]
    ) -> list[Row]:
        """Each output is a sum of modes, from a row for each of `states_of(outputs)`."""
        amplitudes = iter(rows)
        sums = (
            [next(amplitudes) * value(shape) for shape in self.bases[output].shapes]  # type: ignore[operator]
            for output in outputs
        )
        return [Add(*s) if isinstance(s[0], Expr) else sum(s[1:], s[0]) for s in sums]

    @cached_property
    def data(self) -> tuple[Expr, ...]:
        """The modes of each state start from these functions."""
        start = {self.pde.time: self.pde.start}
        return tuple(a - b.subs(start) for a, b in zip(self.pde.initial, self.lifts, strict=True))

    @cached_property
    def sources(self) -> list[Expr]:
        return [Add(*(t.coefficient for t in rate if not t.factors)) for rate in self.rates]

    @cached_property
    def unforced(self) -> Problem:
        """The sums of modes obey this PDE, but for its sources."""
        pde, rates = self.pde, tuple(tuple(t for t in rate if t.factors) for rate in self.rates)
        named = tuple((Dummy(), function) for function in self.functions)
        states = (*pde.states, *(name for name, _ in named))
        return Problem(
            pde.time, pde.start, pde.space, (), states, rates, self.data, pde.betas, named
        )

    @cached_property
    def plain_functions(self) -> tuple[list[Symbol], list[Expr]]:
        """Each state has a symbol, and `functions` are written in these."""
        symbols = {state: Dummy() for state in self.pde.states}
        return list(symbols.values()), [function.xreplace(symbols) for function in self.functions]

    @cached_property
    def shifted(self) -> Problem:
        """The shifted problem is `unforced`, less what is kept."""
        rests = (
            collect([*((f, c) for c, f in rate), *((f, -c) for c, f in kept)])
            for rate, kept in zip_longest(self.unforced.rates, self.kept, fillvalue=())
        )
        rates = (tuple(Term(c, f) for f, c in r.items() if expand_mul(c) != 0) for r in rests)
        return replace(self.unforced, rates=tuple(rates))

    @property
    def is_all_kept(self) -> bool:
        return not any(self.shifted.rates) and all(source == 0 for source in self.sources)

    @property
    def written_with(self) -> list[Expr]:
        """These expressions stand in the result beside the amplitudes."""
        return [*self.lifts, *(shape for basis in self.bases for shape in basis.shapes[:2])]

    @cached_property
    def degree(self) -> int:
        """A function that is no polynomial counts as a cube."""
        degrees = (degree(term.factors) for rate in self.rates for term in rate)
        return max(degrees, default=1) + 2 * bool(self.functions)

    @cached_property
    def is_dense(self) -> bool:
        """The system is dense if modes of different wavenumbers drive one another."""
        if self.degree > 1 or any(t.coefficient.has(self.x) for t in self._with_states()):
            return True
        few = self.with_count(3)  # the first two Robin modes may be special
        return not all(
            few.bases[state].spans(function)
            for rates in (self.rates, self.kept)
            for state, rate in enumerate(rates)
            for function in few._by_amplitudes(rate).values()
        )

    @cached_property
    def can_sample(self) -> bool:
        """Samples of the PDE in space may give numbers, with no need of `system`."""
        time = self.pde.time
        coefficients = [term.coefficient for rate in self.rates for term in rate]
        return (
            self.bases[0].drift == 0
            and not kinks(Tuple(*(term.coefficient for term in self._with_states())), {self.x})
            and not kinks(Tuple(*coefficients), {time})
            and not any(g.has(self.x) for c in coefficients for g in separated(c, time))
        )

    def _with_states(self) -> Iterator[Term]:
        return (term for rate in (*self.rates, *self.kept) for term in rate if term.factors)

    @cached_property
    def amplitudes(self) -> tuple[Expr, ...]:
        names, time = Names(set(self.taken)), self.pde.time
        return tuple(
            names.function(f"{_letter(field)}_{k + 1}" + "t" * order)(time)
            for (field, order), block in zip(self.origins, self.blocks, strict=True)
            for k in range(len(block))
        )

    @cached_property
    def kept_rates(self) -> tuple[Expr, ...]:
        return self._projected(self.kept)

    @cached_property
    def system(self) -> System:
        pde, states = self.pde, self.amplitudes
        self.require_writable()
        definitions: list[tuple[Expr, Expr]] = []
        for state, (field, order) in enumerate(self.origins):
            own, lowest = ([states[k] for k in self.blocks[j]] for j in (state, field))
            if order:
                definitions += zip(own, (a.diff(pde.time, order) for a in lowest), strict=True)
            else:
                (modal,) = self.assemble([state], own, lambda shape: shape)
                definitions.append((pde.states[state], self.lifts[state] + modal))
        return replace(
            pde,
            space=(),
            states=states,
            rates=self._projected(self.rates),
            initial=tuple(
                a for b, g in zip(self.bases, self.data, strict=True) for a in b.project(g)
            ),
            betas=tuple(b for b, block in zip(pde.betas, self.blocks, strict=True) for _ in block),
            definitions=tuple(definitions),
            divisors=(*pde.divisors, self.bases[0].length),
            kept=(),
        )

    def unwritable(self) -> UnsupportedError:
        return UnsupportedError(
            "The closed forms stop here: the projection of a term that is no polynomial in "
            f"{brief(self.pde.states[0])} on the modes has none. Use evaluate, lambdify or plot, "
            'with scheme="pairs", "adomian" or "taylor" and smooth coefficients. With small, the '
            "equation must be u_t = Lu + eps*G(u), with L linear and steady, and eps nowhere else."
        )

    def require_writable(self) -> None:
        if self.functions:
            raise self.unwritable()
        size = len(self.amplitudes)
        terms = math.comb(size + self.degree - 1, self.degree) * len(self.bases[0].quasi_monomials)
        if self.is_dense and terms > _MOST_TERMS:
            raise TooLargeError(
                f"Written out, the equations of {size:,} coupled amplitudes take up to {terms:,} "
                f"terms, and the limit is {_MOST_TERMS:,}. Lower modes. With smooth coefficients, "
                'the values of scheme="pairs" and scheme="adomian" need no such equations.'
            )

    def _projected(self, rates: Rates) -> tuple[Expr, ...]:
        rows: list[list[Expr]] = [[] for _ in self.amplitudes]
        for rate, basis, block in zip(rates, self.bases, self.blocks, strict=False):
            source = Add(*(term.coefficient for term in rate if not term.factors))
            for number, amplitude in zip(block, basis.project(source), strict=True):
                rows[number].append(amplitude)
            for numbers, function in self._by_amplitudes(rate).items():
                monomial = Mul(*(self.amplitudes[number] for number in numbers))
                for k, weight in basis.project_sparsely(function).items():
                    rows[block[k]].append(weight * monomial)
        return tuple(Add(*row) for row in rows)

    def _by_amplitudes(self, rate: Sequence[Term]) -> dict[tuple[int, ...], Expr]:
        """Each product of amplitudes multiplies a function of place."""
        parts: dict[tuple[int, ...], list[Expr]] = {}
        for coefficient, factors in rate:
            choices = Counter(tuple(sorted(c)) for c in product(*self._choices(factors)) if c)
            for choice, times in choices.items():
                shapes = (self._derivatives(order)[number] for number, order in choice)
                numbers = tuple(number for number, _ in choice)
                parts.setdefault(numbers, []).append(Mul(times, coefficient, *shapes))
        return {numbers: Add(*terms) for numbers, terms in parts.items()}

    def _choices(self, factors: Monomial) -> Iterator[list[tuple[int, int]]]:
        for jet, power in factors:
            yield from [[(number, sum(jet.orders)) for number in self.blocks[jet.state]]] * power

    @cached_property
    def _derivatives(self) -> Callable[[int], list[Expr]]:
        return cache(lambda order: [d for basis in self.bases for d in basis.derivatives(order)])


def separated(coefficient: Expr, time: Symbol) -> dict[Expr, Expr]:
    """The coefficient is a sum of functions of time, each with a factor that is free of time."""
    if not coefficient.has(time):
        return {S.One: coefficient}
    if is_quasi_polynomial(coefficient, time):
        return {
            quasi_monomial.at(time): size
            for quasi_monomial, size in as_quasi_polynomial(coefficient, time, S.Zero).items()
        }
    parts: dict[Expr, Expr] = {}
    for term in Add.make_args(expand_mul(coefficient)):
        steady, varying = term.as_independent(time, as_Add=False)
        parts[varying] = parts.get(varying, S.Zero) + steady
    return parts


def _letter(field: int) -> str:
    return _LETTERS[field] if field < len(_LETTERS) else f"a{field + 1}"
