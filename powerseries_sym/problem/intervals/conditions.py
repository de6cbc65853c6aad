"""The boundary conditions of a PDE, read and checked."""

from collections import Counter
from typing import NamedTuple

from sympy import Derivative, Expr, Symbol, Tuple

from ...errors import ProblemError, UnsupportedError, brief
from ..model import Model
from ..reading.unknowns import fixed_point


class Condition(NamedTuple):
    """The derivative of order `order` of a state, at `variable = end`, equals `value`."""

    state: int
    variable: Symbol
    end: Expr
    order: int
    value: Expr
    key: Expr


def read_conditions(model: Model) -> list[Condition]:
    conditions = [_read(key, value, model) for key, value in model.request.bcs.items()]
    derivatives = Tuple(*model.system.rates).atoms(Derivative)
    for (state, variable), count in Counter(c[:2] for c in conditions).items():
        mine = [c for c in conditions if c[:2] == (state, variable)]
        orders = [d.variables.count(variable) for d in derivatives]
        most_at_one_end = (max(orders) + 1) // 2
        ends = Counter(condition.end for condition in mine)
        is_repeated = len({(c.end, c.order) for c in mine}) < count
        if is_repeated or len(ends) > 2 or max(ends.values()) > most_at_one_end:
            raise ProblemError(
                f"bcs holds conflicting conditions: {brief([c.key for c in mine], 200)} are more "
                f"than the equation can take. Give at most {most_at_one_end} at each of two ends."
            )
    return conditions


def _read(key: Expr, value: Expr, model: Model) -> Condition:
    unknowns = model.unknowns
    point, orders = fixed_point(key, "bcs")
    func = unknowns.of(point)
    if func is None or len(func.args) != len(point.args):
        raise ProblemError(
            f"bcs gives {brief(key)}, which is not an unknown of the equation. "
            f"Give conditions for {brief(list(unknowns.funcs))} only."
        )
    if unknowns.indices or not unknowns.space:
        raise UnsupportedError(
            f"bcs gives {brief(key)}, but the equation has no space derivative, or lives on a "
            "lattice. Use ics for the start, and Lattice(...) for the ends of a lattice."
        )
    fixed = [k for k, variable in enumerate(func.args) if point.args[k] != variable or k in orders]
    if len(fixed) != 1 or func.args[fixed[0]] not in unknowns.space or point == func:
        raise ProblemError(
            f"{brief(key)} in bcs must fix one of {unknowns.space} and nothing else, as in "
            f"{func.xreplace({unknowns.space[0]: 0})}. Initial values go in ics."
        )
    variable, end = func.args[fixed[0]], point.args[fixed[0]]
    if end.has(*unknowns.variables) or unknowns.occurrences(value):
        raise UnsupportedError(
            f"The condition {brief(key)} = {brief(value)} has a moving end or refers to the "
            "unknown (Robin or periodic). Give the value or the first derivative at a fixed end."
        )
    if variable in value.free_symbols:
        raise ProblemError(
            f"The value of {brief(key)}, {brief(value)}, depends on {variable}. "
            f"Put {end} in its place."
        )
    return Condition(unknowns.funcs.index(func), variable, end, orders.get(fixed[0], 0), value, key)
