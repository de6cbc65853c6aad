"""The perturbation hierarchy of F(u) = 0 with u = u₀ + δu₁ + ... is F'(u₀) uₙ + fₙ = 0.

The forcing fₙ is the coefficient of δⁿ in F(u₀ + ... + δⁿ⁻¹uₙ₋₁). Every perturbation method here
runs this one loop, and differs in how it inverts F'(u₀).
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count

from sympy import Expr, Symbol

from ...schemes.spaces.expansion import Expansion
from ...schemes.spaces.space import Composer, Value

Row = Mapping[Symbol, Value]  # one coefficient of each series


class Hierarchy:
    """The `terms` are the parts of F, in the formal parameter and in a symbol for each series."""

    def __init__(
        self,
        terms: Sequence[Expr],
        first: Row,
        numbers: Composer,
        quotients: Mapping[Symbol, Expr] | None = None,
    ) -> None:
        self._terms, self._first = terms, first
        self.series = {symbol: [value] for symbol, value in first.items()}
        self.expansion = Expansion(self.series, numbers, quotients)

    def solved(self, invert: Callable[[int, list[Value]], Row]) -> Iterator[Row]:
        """The rows come from 0 on. `invert` finds row n from n and the forcings."""
        yield self._first
        for n in count(1):
            row = invert(n, [self.expansion(term, n) for term in self._terms])
            for symbol, value in row.items():
                self.series[symbol].append(value)
            self.expansion.forget(n)
            yield row
