"""scipy's LSODA solves y' = F(y) where Taylor steps cost too much, to ten digits and unproven."""

import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...algebra.doubts import doubt
from ...problem.polynomial import Problem
from ...support.garbage import without_collection
from ...support.progress import report
from ..points.grid import Array, to_floats
from ..points.point import Point
from ..tools.real_form import real_form
from .domain import ending, watched_states
from .integrator import TooManySteps

ACCURACY = 1e-9  # of the largest size that a state has had
_TOLERANCE = 1e-12
_NEGLIGIBLE = 1e-16
_MOST_STEPS = 50_000
_MOST_STATES = 600  # the Jacobian is dense


class _Rates:
    """The right-hand sides are a sparse matrix times a vector of monomials."""

    def __init__(self, problem: Problem, point: Point) -> None:
        from scipy import sparse

        terms, size = list(problem.terms()), len(problem.rates)
        rows = [state for state, rate in enumerate(problem.rates) for _ in rate]
        weights = to_floats(np.array([point(term.coefficient) for term in terms], object))
        self.matrix = sparse.csr_array((weights, (rows, range(len(terms)))), (size, len(terms)))
        width = max((len(term.factors) for term in terms), default=0)
        self._states, self._powers = np.zeros((2, len(terms), width), int)
        for number, term in enumerate(terms):
            for place, (jet, power) in enumerate(term.factors):
                self._states[number, place], self._powers[number, place] = jet.state, power

    def __call__(self, values: Array) -> Array:
        return self.matrix @ (values[self._states] ** self._powers).prod(1)


def integrate(problem: Problem, point: Point, times: Sequence[float]) -> Iterator[Array]:
    """All states come at each of the times, which lie on one side of the start and rise in size."""
    doubt("the solution is found by a stiff solver in floats")
    problem = problem.autonomous
    failure = TooManySteps("The range is too long, even for a stiff solver. Shorten it.")
    if len(problem.rates) > _MOST_STATES:
        raise failure
    rates = _Rates(problem, point)
    start = to_floats(np.array([point(value) for value in problem.initial], object))
    start = start.astype(np.result_type(start, rates.matrix.dtype))
    watched, sizes = watched_states(problem) if np.isrealobj(start) else [], np.abs(start)
    floors = _NEGLIGIBLE * np.where(sizes == 0, sizes[sizes != 0].min(initial=1.0), sizes)
    reached = 0
    for tau, values, passed in steps(lambda _, y: rates(y), start, times, _TOLERANCE, floors):
        for state in watched:
            if values[state] / start[state] < -_TOLERANCE:
                place = float(point(problem.start)) + tau
                raise ending(problem, state, f"{problem.time} = {place:.3g}")
        reached += len(passed)
        yield from passed
    if reached < len(times):
        raise failure


def steps(
    rates: Callable[[float, Array], Array],
    start: Array,
    times: Sequence[float],
    tolerance: float,
    floors: Array,
    takes_columns: bool = False,
) -> Iterator[tuple[float, Array, list[Array]]]:
    """Each step gives its end, the states there, and those at the `times` that it has passed.

    They stop early if the solver fails. If `rates` takes a column for each of several
    states, one call gives the whole Jacobian.
    """
    with without_collection():
        from scipy.integrate import LSODA

    split, joined = real_form(np.iscomplexobj(start))

    def real_rates(tau: float, parts: Array) -> Array:
        return split(rates(tau, joined(parts)))

    def jacobian(tau: float, parts: Array) -> Array:
        step = 1e-7 * max(np.abs(parts).max(), np.max(floors) / tolerance)
        moved = real_rates(tau, parts[:, None] + step * np.eye(len(parts)))
        return (moved - real_rates(tau, parts)[:, None]) / step

    floors, slopes = np.resize(floors, len(split(start))), jacobian if takes_columns else None
    solver = LSODA(real_rates, 0, split(start), times[-1], rtol=tolerance, atol=floors, jac=slopes)
    waiting = list(times[::-1])
    for _ in range(_MOST_STEPS):
        report(solver.t / times[-1])
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            return
        passed = []
        while waiting and abs(waiting[-1]) <= abs(solver.t):
            passed.append(joined(solver.dense_output()(waiting.pop())))
        yield solver.t, joined(solver.y), passed
        if not waiting:
            return
