"""On an interval, an output is its lift plus a sum of modes, whose amplitudes are the states."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

from sympy import Expr, Symbol

from ...problem.layout import QUICK_STATES, QUICK_STATES_BY_ROOTS, Extents, Layout, Row
from ...problem.model import Model
from ...problem.polynomial import Problem
from ...problem.system import System
from .conditions import read_conditions
from .galerkin.modes import Modes

_QUICK_UNCOUPLED_AMPLITUDES = 30
_QUICK_PRODUCTS = 10_000


class BetweenEnds(Layout):
    """The streams on the whole line already meet the conditions, so no modes are needed."""

    def extents(self, model: Model, known: Callable[[Expr], Expr]) -> Extents:
        ends: dict[Symbol, dict[Expr, None]] = defaultdict(dict)
        for condition in read_conditions(model):
            ends[condition.variable][condition.end] = None
        return {x: (low, high[0]) for x, (low, *high) in ends.items() if len(high) == 1}


class InModes(Layout):
    def __init__(self, modes: Modes) -> None:
        self.modes, self.coordinates = modes, modes.pde.space

    def written(self, model: Model) -> System:
        return self.modes.system

    def sample(self, model: Model) -> Problem:
        modes = self.modes
        if not modes.is_dense:
            return model.problem
        if modes.functions:  # the amplitudes' equations cannot be written
            return model.lifted(model.system)
        return model.lifted(modes.with_count(min(modes.bases[0].count, 2)).system)

    def states_of(self, outputs: Sequence[int]) -> Sequence[int]:
        return self.modes.states_of(outputs)

    def shapes(self, output: int) -> dict[int, Expr]:
        return dict(zip(self.modes.blocks[output], self.modes.bases[output].shapes, strict=True))

    def lift(self, output: int) -> Expr:
        return self.modes.lifts[output]

    def assemble(
        self, outputs: Sequence[int], rows: Sequence[Row], value: Callable[[Expr], Row]
    ) -> Sequence[Row]:
        return self.modes.assemble(outputs, rows, value)

    def written_with(self) -> Sequence[Expr]:
        return self.modes.written_with

    def extents(self, model: Model, known: Callable[[Expr], Expr]) -> Extents:
        basis = self.modes.bases[0]
        return {basis.x: (basis.near, basis.far)}

    def is_quick_to_derive(self, model: Model, by_roots: bool) -> bool:
        by_few_roots = QUICK_STATES_BY_ROOTS if self.modes.is_dense else _QUICK_UNCOUPLED_AMPLITUDES
        most = by_few_roots if by_roots else QUICK_STATES
        return self.is_quick_to_write(model) and self.modes.blocks[-1].stop <= most

    def is_quick_to_write(self, model: Model) -> bool:
        count = self.modes.blocks[-1].stop
        if self.modes.functions or (self.modes.is_robin and self.modes.is_dense):
            return False
        return not self.modes.is_dense or count ** (model.sample.degree + 1) <= _QUICK_PRODUCTS


def modes_of(model: Model) -> Modes:
    assert isinstance(model.layout, InModes)
    return model.layout.modes


@lru_cache(maxsize=16)
def with_modes(model: Model, count: int) -> Model:
    """Nothing is kept in this model, so it serves the true solution and sampled values only."""
    layout = InModes(modes_of(model).with_count(count))
    return replace(model, layout=layout, kept=(), keeps_all=False)
