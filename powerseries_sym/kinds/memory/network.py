"""A problem with memory is a network of links: symbol = data + operator(operand).

The equation D^α y = F is the link y = y(0) + I^α F, and each integral or scaled argument in F is a
link of its own. Stream n of a link with data comes from stream n - 1 of its operand, and stream n
of any other link from stream n.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from sympy import Dummy, Expr, Pow, Symbol, Tuple

from ...problem.system import System
from .series.operators import Definite, Integration, Operator
from .series.power_sums import TAU, Term, split

OUTER = Dummy("t")  # under an integral whose kernel does not separate, the upper limit


class Link(NamedTuple):
    symbol: Symbol
    operator: Operator
    operand: Expr
    data: Expr | None = None


class Jet(NamedTuple):
    """A jet is a derivative of an unknown in time, whose order may be fractional or 0."""

    func: Expr
    order: Expr


@dataclass(frozen=True, eq=False)
class Network:
    system: System  # it has the variables and the start
    links: tuple[Link, ...]  # each without data comes after all that it depends on
    outputs: tuple[Symbol, ...]
    equations: tuple[Expr, ...]  # as typed, in the symbols of the links
    jets: Mapping[Symbol, Jet]
    meanings: Mapping[Symbol, Expr]  # in the user's notation
    ranges: tuple[tuple[Expr, Expr, Expr], ...]  # each symbolic order is above one, up to the other

    @cached_property
    def by_symbol(self) -> dict[Symbol, Link]:
        return {link.symbol: link for link in self.links}

    @cached_property
    def operands(self) -> Tuple:
        return Tuple(*dict.fromkeys(link.operand for link in self.links))

    @cached_property
    def definite(self) -> dict[Symbol, Definite]:
        return {s: operator for s, operator, *_ in self.links if isinstance(operator, Definite)}

    def inputs(self, operand: Expr) -> list[Symbol]:
        return sorted(operand.free_symbols & self.by_symbol.keys(), key=lambda s: s.dummy_index)

    @cached_property
    def has_polynomials(self) -> bool:
        """Every operand is a polynomial in its inputs."""
        pairs = ((operand, self.inputs(operand)) for operand in self.operands)
        return all(operand.is_polynomial(*inputs) for operand, inputs in pairs if inputs)

    def is_linear(self, operand: Expr) -> bool:
        return not any(self.inputs(operand.diff(symbol)) for symbol in self.inputs(operand))

    @cached_property
    def is_nonlinear(self) -> bool:
        return not all(map(self.is_linear, self.operands))

    @cached_property
    def time_terms(self) -> list[Term]:
        """The coefficients and sources are made of these terms."""
        system = self.system

        def coefficients(expr: Expr) -> list[Expr]:
            if system.time not in expr.free_symbols:
                return []
            if not self.inputs(expr):
                return [expr.subs(system.time, system.start + TAU)]
            return [c for part in expr.args for c in coefficients(part)]

        found = (c for operand in self.operands for c in coefficients(operand))
        return [term for c in found for term, _ in split(c)]

    @cached_property
    def time_powers(self) -> set[Expr]:
        """τ has these powers in the coefficients, also inside functions, as in sin √τ."""
        inner = Tuple(*(term.shape for term in self.time_terms)).atoms(Pow)
        return {term.power for term in self.time_terms} | {p.exp for p in inner if p.base == TAU}

    @cached_property
    def has_whole_orders(self) -> bool:
        orders = (
            *(link.operator.order for link in self.links),
            *(j.order for j in self.jets.values()),
        )
        return all(order.is_Integer for order in orders)

    @cached_property
    def has_whole_powers(self) -> bool:
        return self.has_whole_orders and all(power.is_Integer for power in self.time_powers)

    def with_values(self, values: Mapping[Symbol, Expr]) -> Network:
        """The links of these symbols give way to constants."""
        kept = (link for link in self.links if link.symbol not in values)
        links = tuple(link._replace(operand=link.operand.xreplace(values)) for link in kept)
        return replace(self, links=links)

    def sorted_symbols(self, with_data: bool) -> list[Symbol] | None:
        """Each symbol comes after those that it depends on; a cycle has no such order."""
        graph = {
            link.symbol: self.inputs(link.operand) if with_data or link.data is None else []
            for link in self.links
        }
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError:
            return None


IDENTITY = Integration()
