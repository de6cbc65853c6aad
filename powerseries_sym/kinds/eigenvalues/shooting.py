"""Simple shooting from the value in `find` gives the guess that the proof starts from."""

from dataclasses import replace

import numpy as np
from sympy import Add, Expr

from ...accuracy.pieces.cover import Cover
from ...errors import ProblemError, brief
from ...numerics.points.grid import Array, Grid, exact_float
from ...numerics.points.point import read_point
from ...numerics.tools.real_form import real_form
from ...problem.model import Model
from ..several_points.reference import EndsReference
from ..several_points.true_solution.subintervals import Equations

_SAMPLES, _DEGREE = 200, 36
_CLEARANCE = 1e-5  # from a singular end, as a share of the interval


class SoughtReference(EndsReference):
    def cover(self, until: object, tol: object) -> Cover:
        model = self.model
        guess, find = model.request.guess or (), model.request.find
        if not all(value.is_number for value in find.values()):
            raise ProblemError(f"find holds {brief(list(find.values()))}. Give numbers as guesses.")
        guess = (*guess, *find.values()) if guess else _shot(model)
        guessing = replace(model, request=replace(model.request, guess=guess))
        return replace(EndsReference(guessing).cover(until, tol), model=model)


def _shot(model: Model) -> tuple[Expr, ...]:
    """The conditions at the first end and the guesses give the first trial, with 1 for the rest."""
    from scipy.integrate import solve_ivp
    from scipy.optimize import least_squares

    system, find = model.system, model.request.find
    grid = Grid.around(read_point(model, {}, (system.time,)), {})
    equations, size = Equations(system, grid), len(system.states)
    if not equations.is_finite:
        return ()
    ends = list(equations.places.values())
    low, high = min(ends), max(ends)
    near, far = (high, low) if high in equations.singular else (low, high)
    nudges = (_CLEARANCE * (far - near) * (end in equations.singular) for end in (near, far))
    span = [
        end + side * nudge for end, side, nudge in zip((near, far), (1, -1), nudges, strict=True)
    ]
    first = np.array([grid(find[s]) if s in find else 1 for s in system.states])
    first = first.astype(np.result_type(first, equations.kind))
    split, joined = real_form(np.iscomplexobj(first))
    local = [k for k, row in enumerate(equations.weights) if all(p == near for *_, p in row)]
    rows = np.array(
        [[sum(w for w, j, _ in equations.weights[k] if j == i) for i in range(size)] for k in local]
    )
    if local:
        first += np.linalg.pinv(rows) @ (equations.values[local] - rows @ first)

    def path(start: Array, places: Array) -> Array:
        def rates(place: float, states: Array) -> Array:
            return equations.rates(place, states[:, None])[:, 0]

        found = solve_ivp(rates, span, start, "DOP853", dense_output=True, rtol=1e-7, atol=1e-10)
        return found.sol(np.clip(places, *sorted((found.t[0], found.t[-1]))))

    def misfits(parts: Array) -> Array:
        states = dict(zip(ends, path(joined(parts), np.array(ends)).T, strict=True))
        sums = [sum(w * states[p][j] for w, j, p in row) for row in equations.weights]
        return split(np.array(sums) - equations.values)

    nodes = np.cos(np.linspace(0, np.pi, _SAMPLES))
    with np.errstate(all="ignore"):
        try:
            best = least_squares(misfits, split(first), x_scale="jac", max_nfev=30).x
            values = path(joined(best), (high + low + (high - low) * nodes) / 2)[: model.size]
        except (ValueError, IndexError):  # the first trial has no finite values
            return ()
    scaled = (2 * system.time - exact_float(high + low)) / exact_float(high - low)
    chebyshev = np.polynomial.chebyshev
    fits = (chebyshev.cheb2poly(chebyshev.chebfit(nodes, row, _DEGREE)) for row in values)
    return tuple(
        Add(*(exact_float(complex(c)) * scaled**k for k, c in enumerate(fit))) for fit in fits
    )
