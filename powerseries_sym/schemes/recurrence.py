"""When the time derivatives of a linear problem at the start span a finite space."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Matrix, S, Tuple, cancel, factor

from ..algebra.balls import Ball, precision, to_ball
from ..algebra.export import Exporter
from ..algebra.ring import Ring
from ..algebra.zero import is_zero, sample_point, without_unknown_parts
from ..problem.polynomial import Problem
from .exact import ExactArithmetic
from .taylor import solution_series

_LONGEST = 12

_Vector = dict[object, Expr]


def time_derivatives(problem: Problem) -> Iterator[list[Expr]]:
    """d_0, d_1, ... of every state, the waves of time included."""
    problem = problem.autonomous
    arithmetic = ExactArithmetic(problem, Ring())
    export = Exporter(arithmetic.clock, real=False)
    start = [arithmetic.coefficient(value) for value in problem.initial]
    for row in solution_series(problem, arithmetic, start):
        yield [export(value) for value in row]


class Recurrence(NamedTuple):
    """The next derivative is a combination of `derivatives`; `pivots` are equations for it."""

    derivatives: list[list[Expr]]
    pivots: list[list[Expr]]

    def polynomial(self, variable: Dummy) -> Expr:
        """The solution obeys the ODE in time with this characteristic polynomial."""
        size = len(self.pivots)
        if not size:
            return S.One
        system = Matrix(self.pivots)
        weights = system[:, :size].LUsolve(system[:, size], iszerofunc=is_zero)
        return factor(
            variable**size - Add(*(cancel(w) * variable**k for k, w in enumerate(weights)))
        )


def find_recurrence(problem: Problem) -> Recurrence | None:
    """Dependence is found numerically, at sample values of the parameters."""
    if problem.degree > 1 or any(
        term.factors and term.coefficient.has(problem.time) for term in problem.terms()
    ):
        return None
    problem = problem.autonomous
    variables = (*problem.space, *problem.indices)
    has_source = any(not term.factors for term in problem.terms())
    vectors: list[_Vector] = []
    derivatives: list[list[Expr]] = []
    for row in islice(time_derivatives(problem), _LONGEST + 1):
        # A source acts as one more state, which stays 1.
        vector: _Vector = {"source": S.One} if has_source and not vectors else {}
        for state, value in enumerate(row):
            for term in Add.make_args(value):
                weight, profile = (
                    term.as_independent(*variables, as_Add=False) if variables else (term, 1)
                )
                vector[state, profile] = vector.get((state, profile), S.Zero) + weight
        vectors.append(vector)
        keys = _independent_keys(vectors)
        if len(keys) < len(vectors):
            return Recurrence(derivatives, [[v.get(key, S.Zero) for v in vectors] for key in keys])
        derivatives.append(row)
    return None


def _independent_keys(vectors: list[_Vector]) -> list[object]:
    """The pivots of Gaussian elimination: fewer than the vectors if these are dependent."""
    entries = without_unknown_parts(Tuple(*(w for vector in vectors for w in vector.values())))
    values = iter(entries.xreplace(sample_point(entries, 0)))
    pivots: list[tuple[object, dict[object, Ball]]] = []
    with precision(1024):
        for vector in vectors:
            row = {key: to_ball(next(values)) for key in vector}
            for key, pivot_row in pivots:
                ratio = row.get(key, 0) / pivot_row[key]
                row |= {k: row.get(k, 0) - ratio * entry for k, entry in pivot_row.items()}
            pivot = next((key for key, entry in row.items() if not entry.contains(0)), None)
            if pivot is not None:
                pivots.append((pivot, row))
    return [key for key, _ in pivots]
