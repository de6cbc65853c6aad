"""Stream n of a regular perturbation series solves the linearisation, driven by earlier streams."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import I, S, Symbol, Tuple

from ...algebra.ring import Ring
from ...closed_forms.budget import Budget
from ...closed_forms.kept.run import KeptRun, KeptSolver
from ...closed_forms.run import Run
from ...problem.lifting.added_unknowns import make_polynomial
from ...problem.model import names_beside
from ...problem.polynomial import Jet, Problem
from ...problem.system import EndCondition
from ...schemes.spaces.space import Value
from ..initial_values.kind import InitialValues
from .hierarchy import Hierarchy, Row
from .orders import Orders


def linearised(orders: Orders, base: InitialValues) -> Problem:
    linear = replace(orders.system, rates=tuple(map(orders.in_states, orders.linear)))
    return base.all_kept(orders.model, linear)


def _linear_solver(
    orders: Orders, base: InitialValues, ends: tuple[EndCondition, ...], max_memory: float
) -> KeptSolver:
    """The linearisation is inverted under these conditions, or else under initial values."""
    model = orders.model
    unperturbed = replace(model, system=replace(model.system, ends=ends)) if ends else model
    return base.kept_solver(unperturbed, linearised(orders, base), Ring(max_memory))


def from_the_start(orders: Orders, base: InitialValues, max_memory: float) -> KeptSolver:
    """The linearisation is inverted under initial values, whatever the conditions are."""
    system = orders.system
    # The solver learns from these values whether its results are real.
    mark = I if Tuple(*orders.data, *map(Tuple.fromiter, orders.weights)).has(I) else S.Zero
    starts = replace(system, ends=()).conditions([mark] * len(system.states))
    return _linear_solver(orders, base, starts if system.ends else (), max_memory)


def ring_run(orders: Orders, base: InitialValues, width: int, max_memory: float) -> Run:
    solver = _linear_solver(orders, base, orders.ends, max_memory)
    return KeptRun(solver, _streams(orders, solver), width, Budget(max_memory, False))


def _streams(orders: Orders, solver: KeptSolver) -> Iterator[list[Value]]:
    jets, size = _jets(orders), len(orders.rates)

    def invert(n: int, forcings: list[Value]) -> Row:
        streams = solver.meet(forcings[:size], forcings[size:])
        row = {symbol: solver.apply(jet, streams[jet.state]) for symbol, jet in jets.items()}
        return row | {s: solver.value(term, streams) for s, term in orders.places.items()}

    terms = [*orders.rests, *orders.targets]
    first = invert(0, list(map(solver.coefficient, orders.at_base(terms))))
    for row in Hierarchy(terms, first, solver, orders.quotients).solved(invert):
        yield [row[orders.forms[state]] for state in orders.system.states]


def _jets(orders: Orders) -> dict[Symbol, Jet]:
    """The lifting reads each derivative and shift of a state as a jet."""
    system, forms = orders.system, list(orders.forms)
    names = names_beside(orders.model.request, system.states)
    jets = []
    for first in range(0, len(forms), len(system.states)):
        rates = (*forms[first:], *system.states)[: len(system.states)]
        jets += [
            rate[0].factors[0][0]
            for rate in make_polynomial(replace(system, rates=rates), names).rates
        ]
    return dict(zip(orders.forms.values(), jets, strict=False))
