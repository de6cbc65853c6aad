"""The scheme composes each operand from the streams so far, and the link's operator does the rest.

Where closed forms are out of reach, time is a link too, with the streams t₀ and τ. Adomian's
polynomials then expand every coefficient and kernel as a power series.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

from sympy import Dummy, Expr, Pow, S, Symbol, gamma, sift
from sympy.core.function import AppliedUndef

from ....algebra.element import Element
from ....algebra.quasi_polynomials import is_quasi_polynomial
from ....closed_forms.budget import Budget
from ....closed_forms.run import Run
from ....errors import TooLargeError
from ....schemes.registry import ADOMIAN, PAIRS, TAYLOR
from ..network import IDENTITY, OUTER, Link, Network
from .operators import Scaling
from .power_sums import RATIO, TAU, ExactSpace, PowerSum, Space

_HIGHEST_ORDER = 1_000
_MOST_TERMS, _MOST_IN_SPACE = 1_200, 100  # of a stream that is multiplied by others as long
_NOTHING = Dummy()


class Method(NamedTuple):
    network: Network
    is_picard: bool = False  # products follow `pairs`, and else Adomian's rule
    expands: bool = False  # the coefficients are power series
    is_by_power: bool = False  # stream n is the term in τⁿ

    @property
    def multiplies_exponentials(self) -> bool:
        """With a scaled argument, each stream may have twice the frequencies of the one before."""
        is_scaled = any(isinstance(link.operator, Scaling) for link in self.network.links)
        return is_scaled and not self.expands and any(t.shape != 1 for t in self.network.time_terms)


def has_closed_forms(network: Network) -> bool:
    """The operators must stay within the sums of terms that they have rules for."""
    system, terms = network.system, network.time_terms
    if network.operands.has(OUTER) or any(
        t.shape.has(*system.space, *system.indices) for t in terms
    ):
        return False
    is_polynomial = network.has_polynomials
    if network.definite and network.has_whole_orders:  # sympy takes the other integrals
        is_elementary = is_polynomial and not any(term.shape.has(AppliedUndef) for term in terms)
        return is_elementary or not any(link.operator.order for link in network.links)
    has_quasi_polynomials = network.has_whole_powers and all(
        is_quasi_polynomial(t.shape, TAU) for t in terms
    )
    has_powers = all(term.shape is S.One for term in terms)
    return (has_quasi_polynomials or has_powers) and is_polynomial


def streams(method: Method, space: Space, order: int) -> Iterator[list[PowerSum]]:
    """The outputs' streams come in turn. It is foreseen if those up to `order` are too long."""
    if order > _HIGHEST_ORDER:
        raise TooLargeError(f"With memory, the order is {_HIGHEST_ORDER:,} at most. Lower it.")
    network = method.network
    links = _with_time(network) if method.expands else network.links
    compose = _composer(method, {link.symbol for link in links}, space)
    waiting = {link.symbol: space.coefficient(link.data or S.Zero) for link in links}
    sizes = []
    for n in count():
        now: dict[Symbol, PowerSum] = {}
        share = cache(lambda operand, now=now: compose(operand)(now))
        for symbol, operator, operand, data in links:
            if data is None:
                waiting[symbol] += operator(share(operand))
            now[symbol], waiting[symbol] = _parted(waiting[symbol], n, method)
        yield [now[symbol] for symbol in network.outputs]
        sizes.append(max(len(stream.terms) for stream in now.values()) or 1)
        is_long = sizes[-1] > (12 if method.is_picard else 60)  # a short one shows no trend yet
        if is_long and n > 1 and (method.is_picard or method.multiplies_exponentials):
            _foresee(method, sizes, order)
        for symbol, operator, operand, data in links:
            if data is not None:
                waiting[symbol] += operator(share(operand))


def _with_time(network: Network) -> list[Link]:
    """A fractional power of τ has no series, so it is a link beside time itself."""
    system = network.system
    powers = (p for p in network.operands.atoms(Pow) if p.base == system.elapsed)
    roots = {p: Dummy() for p in powers if not p.exp.is_integer and not p.exp.has(system.time)}
    data = {system.time: system.time, OUTER: system.start + TAU * RATIO}
    data |= {symbol: power for power, symbol in roots.items()}
    links = (link._replace(operand=link.operand.xreplace(roots)) for link in network.links)
    return [*(Link(symbol, IDENTITY, S.Zero, value) for symbol, value in data.items()), *links]


def _composer(
    method: Method, symbols: set[Symbol], space: Space
) -> Callable[[Expr], Callable[[dict[Symbol, PowerSum]], PowerSum]]:
    network = method.network

    @cache
    def composition(operand: Expr) -> Callable[[dict[Symbol, PowerSum]], PowerSum]:
        inputs = list(operand.free_symbols & symbols) or [_NOTHING]
        scheme = PAIRS if method.is_picard and not network.is_linear(operand) else ADOMIAN
        following = scheme.compose([operand], inputs, space)
        return lambda now: following([now.get(symbol, space.zero) for symbol in inputs])[0]

    return composition


def _parted(value: PowerSum, n: int, method: Method) -> tuple[PowerSum, PowerSum]:
    """Stream n takes the terms that are due, and the others wait. A series starts constant."""
    if not (method.is_by_power or (method.expands and n == 0)):
        return value, value.space.zero
    powers = {power for power, _ in value.terms if power.is_Integer and power <= n}
    due, later = sift(value.terms.items(), lambda item: item[0].power in powers, binary=True)
    return value.like(due), value.like(later)


def _foresee(method: Method, sizes: list[int], order: int) -> None:
    system, remedy = method.network.system, TAYLOR if method.multiplies_exponentials else ADOMIAN
    most = _MOST_IN_SPACE if system.space or system.indices else _MOST_TERMS
    growth = min(sizes[-1] / sizes[-2], sizes[-2] / sizes[-3])
    if growth > 1.6 and sizes[-1] * growth ** min(order + 1 - len(sizes), 50) > most:
        raise TooLargeError(
            f"These streams double in length with each order, and order {order} is out of "
            f'reach. Lower it, or use scheme="{remedy.name}".'
        )


class MemoryRun(Run):
    def __init__(self, method: Method, order: int, max_memory: float) -> None:
        self.space = ExactSpace(method.network.system, max_memory)
        self._ranges, budget = method.network.ranges, Budget(max_memory, method.is_picard)
        super().__init__(streams(method, self.space, order), budget)

    def _elements(self, streams: list[PowerSum]) -> list[Element]:
        return [value for stream in streams for value in stream.terms.values()]

    def expression(self, streams: range, state: int) -> Expr:
        self.reach(streams[-1])
        return self.space.formula(self.space.zero.plus(self.streams[n][state] for n in streams))

    @property
    def assumptions(self) -> list[Expr]:
        bounds = [b for order, low, high in self._ranges for b in (order > low, order <= high)]
        divisors = [divisor for divisor in self.space.divisors if divisor.func is not gamma]
        return [*divisors, *(bound for bound in bounds if not bound.has(S.Infinity))]
