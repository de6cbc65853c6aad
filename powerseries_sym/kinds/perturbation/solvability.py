"""Where the linearisation has a null space, stream n exists only under a solvability condition.

This is Fredholm's alternative. Each stream is found with open constants: the next term of an
eigenvalue or a frequency, and the weights of the free solutions. The conditions of the same order
or of a later one fix them.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sympy import Dummy, Eq, Expr, Symbol, Tuple, default_sort_key

from ...algebra.element import Element, total
from ...algebra.product import OutOfBudget
from ...algebra.zero import is_zero
from ...closed_forms.budget import Budget, too_large
from ...closed_forms.kept.run import KeptSolver
from ...errors import UnsupportedError, brief
from ...support.garbage import without_collection
from ...support.progress import report
from .formal import term_of
from .hierarchy import Hierarchy, Row
from .orders import Orders
from .real_roots import real_roots, shown

LONGEST_DELAY = 6  # orders, from a stream to the conditions that fix its constants
_TELLING_ORDER = 8  # from here on the sizes so far foretell the later ones


class Name(NamedTuple):
    """An open constant is a term of a sought quantity, or the initial value of a stream."""

    unknown: Expr
    order: int
    is_sought: bool = False


class Unsolvable(UnsupportedError):
    """No values of the open constants meet the conditions."""


class Undetermined(UnsupportedError):
    """No condition has fixed an open constant."""

    is_sought = False  # it is a term of a sought quantity, and not an amplitude


Solution = dict[Name, Expr]


class ResonantHierarchy(ABC):
    """The series of each symbol in `sought` holds terms 1, 2, ... of the quantity it maps to.

    The `rests` are the rates less their linearisation. The `solver` takes initial values.
    """

    def __init__(
        self,
        orders: Orders,
        solver: KeptSolver,
        rests: Sequence[Expr],
        sought: Mapping[Symbol, Expr],
    ) -> None:
        self.orders, self.solver, self.ring = orders, solver, solver.exact.ring
        self.states = [orders.forms[state] for state in orders.system.states]
        self._terms, self._sought = [*rests, *orders.targets], sought
        self._open: dict[int, Name] = {}  # by generator, the oldest first
        self._spare: list[int] = []
        self._pending: list[Element] = []
        self._used: dict[int, list[tuple[Element, Element, dict[int, Name]]]] = defaultdict(list)
        self._budget = Budget(self.ring.budget, doubling=False)
        self._rows, self._last = self._solved(), -1
        self.series: dict[Symbol, list[Element]] = {}

    @abstractmethod
    def conditions(self, n: int, streams: list[Element], targets: list[Element]) -> list[Element]:
        """Stream n is right when all these elements vanish."""

    def starts(self, n: int, targets: list[Element]) -> list[Element]:
        """The initial values of stream n are open, unless a subclass knows them."""
        if n == 0 and self.orders.base and not self.orders.is_linear:
            return [self.solver.coefficient(self.orders.base[state]) for state in self.states]
        return [self._new(Name(state, n)) for state in self.orders.system.states]

    def derived(self, streams: list[Element]) -> Row:
        """The equations or the conditions may hold further series, such as derivatives."""
        return {}

    def chosen(self, solutions: list[Solution]) -> list[Solution]:
        """These real solutions of a nonlinear condition are meant."""
        return solutions

    @without_collection()
    def reach(self, order: int) -> None:
        """Afterwards the terms up to `order` hold no open constant."""
        try:
            while self._last < order or self._holds_open(order):
                if self._last >= order + LONGEST_DELAY:
                    raise self._undetermined(next(iter(self._open.values())))
                size = self._budget.estimate(order) if self._last >= _TELLING_ORDER else 0
                if size > self._budget.limit:
                    raise OutOfBudget(size)
                report((self._last + 1) / (order + LONGEST_DELAY + 1))
                self._last = next(self._rows)
        except OutOfBudget as overrun:
            remedy = "Lower the order, or give parameters numbers."
            raise too_large("The series", overrun.size, self.ring.budget, remedy) from None

    def total(self, streams: range, state: int) -> Element:
        return total(self.ring, self.series[self.states[state]][streams.start : streams.stop])

    def formula(self, streams: range, state: int) -> Expr:
        """These streams of a state are summed, in the time that the hierarchy runs on."""
        return self.solver.exact.export(self.total(streams, state))

    @property
    def assumptions(self) -> list[Expr]:
        """The terms so far divide by these."""
        terms = (term for series in self.series.values() for term in series)
        divisors = {divisor for term in terms for divisor in self.ring.divisors_of(term)}
        varying = (*self.orders.small, self.orders.system.time)
        return sorted((d for d in divisors if not d.has(*varying)), key=default_sort_key)

    def solvability(self, n: int) -> list[Eq]:
        """These conditions of order n removed its resonance."""
        export, equations = self.solver.exact.export, []
        for left, right, names in self._used[n]:
            terms = {self.ring.meanings[g]: self._shown(name) for g, name in names.items()}
            name, value = (export(side).xreplace(terms).factor() for side in (left, right))
            equations.append(Eq(name.as_coeff_Mul()[1], value, evaluate=False))
        return list(dict.fromkeys(equations))

    def _solved(self) -> Iterator[int]:
        orders, solver = self.orders, self.solver
        zeroth = list(map(solver.coefficient, orders.at_base(self._terms)))
        hierarchy = Hierarchy(self._terms, self._invert(0, zeroth), solver, orders.quotients)
        self.series = hierarchy.series
        for n, _ in enumerate(hierarchy.solved(self._invert)):
            hierarchy.expansion.forget(self._settle(n))
            streams = [self.series[state][n] for state in self.states]
            for symbol, value in self.derived(streams).items():
                self.series[symbol][n] = value
            self._budget.record(streams)
            yield n

    def _invert(self, n: int, values: list[Element]) -> Row:
        forcings, targets = values[: len(self.states)], values[len(self.states) :]
        streams = self.solver.meet(forcings, self.starts(n, targets))
        self._pending = self.conditions(n, streams, targets)
        row = {s: self._new(Name(unknown, n + 1, True)) for s, unknown in self._sought.items()}
        later = self.derived([self.ring.zero] * len(streams))  # filled in once the row is settled
        return {**row, **dict(zip(self.states, streams, strict=True)), **later}

    def _settle(self, n: int) -> int:
        """The conditions of order n are met. The result is the first order that has changed."""
        first, conditions = n, self._pending
        while conditions := [c for c in conditions if c and not self._is_hidden_zero(c)]:
            values = self._linear_step(n, conditions) or self._nonlinear_step(n, conditions)
            names = [self._open.pop(generator) for generator in values]
            self._spare += values
            oldest = min(name.order - name.is_sought for name in names)
            for terms in self.series.values():
                terms[oldest:] = [self._put(values, term) for term in terms[oldest:]]
            first, conditions = min(first, oldest), [self._put(values, c) for c in conditions]
        return first

    def _linear_step(self, n: int, conditions: list[Element]) -> dict[int, Element]:
        """The newest constant goes first. One that is sought may be divided by an amplitude."""
        newest = list(reversed(self._open))
        candidates = [(g, False) for g in newest]
        for g, may_divide in candidates + [(g, True) for g in newest if self._open[g].is_sought]:
            unknown = self.ring.generator(g)
            for condition in sorted((c for c in conditions if g in c.support), key=len):
                parts = divmod(condition.numerator, unknown.numerator)
                slope, rest = (Element(self.ring, part) for part in parts)
                if g in slope.support or self._is_hidden_zero(slope):
                    continue
                value = _exact_quotient(-rest, slope)
                is_divided = may_divide and value is not None
                if not (is_divided or slope.support.isdisjoint(self._open)):
                    continue
                value = -rest * self.ring.inverse(slope) if value is None else value
                if self._open[g].is_sought or self._open[g].order < n:
                    self._used[n].append((unknown, value, dict(self._open)))
                return {g: value.lowest_terms()}
        return {}

    def _nonlinear_step(self, n: int, conditions: list[Element]) -> dict[int, Element]:
        ring, export = self.ring, self.solver.exact.export
        if any(condition.support.isdisjoint(self._open) for condition in conditions):
            raise Unsolvable(f"the conditions of order {n} have no solution")
        held = {ring.meanings[g]: g for g in self._open if any(g in c.support for c in conditions)}
        equations = list(dict.fromkeys(map(export, conditions)))
        found = real_roots(equations, list(held))
        names = {symbol: self._shown(self._open[g]) for symbol, g in held.items()}
        condition = brief(equations[0].xreplace(names).factor())
        if not found:
            raise UnsupportedError(f"no real root was found for the condition {condition} = 0")
        solutions = self.chosen(
            [
                {self._open[held[symbol]]: value for symbol, value in solution.items()}
                for solution in found
            ]
        )
        if len(solutions) != 1:
            roots = (
                ", ".join(f"{self._shown(k)} = {shown(v)}" for k, v in s.items()) for s in solutions
            )
            count = (
                f"several roots: {brief('; '.join(roots), 200)}"
                if solutions
                else "no root that is wanted"
            )
            raise UnsupportedError(f"the solvability condition {condition} = 0 has {count}")
        self._used[n] += [(c, ring.zero, dict(self._open)) for c in conditions]
        generators = {name: g for g, name in self._open.items()}
        return {generators[name]: ring.convert(value) for name, value in solutions[0].items()}

    def _undetermined(self, name: Name) -> Undetermined:
        failure = Undetermined(f"no condition up to order {self._last} fixes {self._shown(name)}")
        failure.is_sought = name.is_sought
        return failure

    def _new(self, name: Name) -> Element:
        generator = self._spare.pop() if self._spare else min(self.ring.convert(Dummy()).support)
        self._open[generator] = name
        return self.ring.generator(generator)

    def _put(self, values: dict[int, Element], element: Element) -> Element:
        if element.support.isdisjoint(values):
            return element
        return self.ring.substitute(element, values).lowest_terms()

    def _holds_open(self, order: int) -> bool:
        symbols = [self.ring.meanings[g] for g in (*self._open, *self._spare)]
        if Tuple(*(m for m in self.ring.meanings if m not in symbols)).has(*symbols):
            raise UnsupportedError("a constant that is still open stands inside a function")
        return any(name.order - name.is_sought <= order for name in self._open.values())

    def _is_hidden_zero(self, element: Element) -> bool:
        """The ring does not know every relation between its generators."""
        meanings = (self.ring.meanings[g] for g in element.support)
        is_plain = len(element) == 1 or all(meaning.is_Atom for meaning in meanings)
        return not is_plain and is_zero(self.ring.meaning_of(element))

    def _shown(self, name: Name) -> Expr:
        term, system = term_of(name.unknown, name.order), self.orders.system
        return term if name.is_sought else term.xreplace({system.time: system.start})


def reason_of(refusal: UnsupportedError) -> str:
    """The ring's own advice is to use values, but a resonant series has none without formulas."""
    reason = str(refusal).partition(". Use evaluate")[0]
    return reason.removeprefix("The closed forms stop here: ")


def _exact_quotient(top: Element, bottom: Element) -> Element | None:
    content = bottom.numerator.content()
    quotient, remainder = divmod(top.numerator, bottom.numerator / content)
    return Element(top.ring, quotient, content) if remainder.is_zero() else None
