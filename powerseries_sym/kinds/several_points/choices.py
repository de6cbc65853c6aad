"""Between two points, `solve_series` tries operators, rates and schemes against a solver."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sympy import Derivative, Expr, Pow, Rational, S, Tuple

from ...errors import StreamError
from ...numerics.points.grid import Array, Grid
from ...problem.model import Model
from ...problem.system import as_variables
from ...schemes.registry import ADOMIAN, PAIRS
from ..contest import Contest, Entry, trial_grid
from ..trials import Arguments, Choice, Trials
from .best_beta import lively_solution

_GOAL = 1e-6
_ROUGH_GOAL = 2e-4  # where the streams hold exponentials, so that each costs far more
_HIGHEST = 30
_BLIND_ORDER = 8
_SHORT = [Rational(k, 2) for k in (2, 3, 4, 5, 6, 8, 10, 12, 16, 20)]  # times a power of ten


def first_try(trials: Trials, model: Model) -> Choice:
    time = model.system.time
    try:
        grid = trial_grid(model, {time: [0.0]})
        places, truth, _, side = lively_solution(model, grid)
    except StreamError:
        return _blind(trials)
    grid = grid.given({time: places})
    length = np.ptp(places)
    entries = _on_half_line(model, length, side) if side else _on_interval(model, grid, truth)
    remedy = "" if side else "approximate needs no series."
    return Contest(trials, grid, truth).winner(entries, remedy) or _blind(trials)


def _on_half_line(model: Model, length: float, side: int) -> Iterator[Entry]:
    """The solution's own rate may end the series early; about thrice that rate converges best.

    Adomian's polynomials for a root divide by stream 0, which may die away.
    """
    powers = Tuple(*model.system.rates).atoms(Pow)
    has_root = any(p.base in model.system.states and not p.exp.is_Integer for p in powers)
    scheme = PAIRS if has_root else ADOMIAN
    yield {"keep": True, "scheme": scheme.name, "order": _HIGHEST}, _ROUGH_GOAL
    for share, order in ((7, 4), *((share, _HIGHEST) for share in (22, 32, 16, 48, 10))):
        beta = side * _short(share / length)
        yield {"beta": beta, "scheme": scheme.name, "order": order}, _ROUGH_GOAL


def _on_interval(model: Model, grid: Grid, states: Array) -> Iterator[Entry]:
    """Adomian's streams are the shorter, and Picard's converge more widely."""
    for scheme in (ADOMIAN, PAIRS):
        method = {"scheme": scheme.name, "order": _HIGHEST}
        yield {"keep": True, **method}, _GOAL
        yield method, _GOAL
        for mean in (np.average, np.median):
            yield {"keep": _frozen(model, grid, states, mean), **method}, _ROUGH_GOAL


def _frozen(
    model: Model, grid: Grid, states: Array, mean: Callable[[Array], Any]
) -> tuple[Expr, ...]:
    """The equation is linearised about the solution, and each coefficient frozen at its mean."""
    system, operators = model.system, []
    for func, chain in model.state_space.phase_variables.items():
        rate, symbols = as_variables(system.rates[system.numbering[chain[-1]]], system)
        along = grid.given({symbols[s]: states[system.numbering[s]] for s in symbols})
        operator = Derivative(func, (system.time, len(chain)))
        for state, symbol in symbols.items():
            with np.errstate(all="ignore"):
                slopes = np.real(along(rate.diff(symbol)) + np.zeros(grid.size))
            unknown, order = model.state_space.origin(state)
            operator -= _short(mean(slopes[1:-1])) * unknown.diff(system.time, order)
        operators.append(operator)
    return tuple(operators)


def _short(number: float) -> Expr:
    """The nearest short fraction keeps the closed forms short."""
    if not 1e-6 < abs(number) < np.inf:
        return S.Zero
    scale = int(np.sign(number)) * Rational(10) ** int(np.floor(np.log10(abs(number))))
    return scale * min(_SHORT, key=lambda short: abs(np.log(float(short * scale) / number)))


def _blind(trials: Trials) -> Choice:
    """With no solution to compare with, the first operator that fixes the streams must serve."""
    options: list[Arguments] = [{"keep": True}, {}, {"beta": Rational(1)}, {"beta": Rational(-1)}]
    usable = (option for option in options if trials.attempt(**option))
    return Choice(
        {**next(usable, {}), "scheme": ADOMIAN.name, "order": _BLIND_ORDER},
        "The search failed: no series could be compared with a numerical solution. This one may "
        "not converge, though the problem may well have a solution.",
    )
