"""Short sums are fitted in ball arithmetic, so `tol` is proven from the first point to the last."""

import math
from dataclasses import replace

from flint import acb_mat, arb
from sympy import Expr, Integer, Max, Min, S, Tuple

from ....algebra.balls import Ball, precision, to_ball
from ....algebra.quasi_polynomials import as_quasi_polynomial
from ....algebra.rates import Rates
from ....closed_forms.run import Run
from ....closed_forms.short.checks import given_numbers, range_end
from ....closed_forms.short.rounding import rounded
from ....closed_forms.short.run import ShortSolver
from ....closed_forms.short.sums import ShortSum, Span, TooCoarse
from ....errors import UnsupportedError
from ....problem.model import Model
from ..conditions import points_of, reaches_infinity
from .superposition import Fitting, Row


def with_whole_range(model: Model) -> Model:
    """The bound must hold wherever a condition is given, so `until` reaches the last point.

    On a half-line the streams may grow, and the bound holds up to the user's `until`.
    """
    system, until = model.system, model.request.until
    points = Tuple(*points_of(system), *([] if until is None else [until]))
    if system.singular_side or not all(
        point.is_number and point.is_extended_real for point in points
    ):
        raise _refusal("regular ends, at real numbers")
    if model.shifted.definitions[len(system.definitions) :]:
        raise _refusal("a polynomial in the unknowns between two points")
    if reaches_infinity(system):
        if range_end(model).is_infinite:
            raise UnsupportedError("On a half-line, tol holds on a finite range. Give until.")
        return model
    far = {Min(*points), Max(*points)} - {system.start}
    if len(far) > 1:
        raise _refusal("until and all conditions on one side of the start")
    return replace(model, request=replace(model.request, until=far.pop()))


def _refusal(need: str) -> UnsupportedError:
    return UnsupportedError(f"tol needs {need}. Leave tol out, and use evaluate or lambdify.")


class RoundedRun(Run):
    """On a half-line, a bound on a forcing gives none on its integral up to infinity.

    So the streams are derived exactly, and then rounded.
    """

    def __init__(self, model: Model, exact: Run, order: int) -> None:
        self._model, self._exact, self._share = model, exact, model.request.tol / Integer(order + 1)

    def reach(self, order: int) -> None:
        self._exact.reach(order)

    def expression(self, streams: range, state: int) -> Expr:
        model, time, start = self._model, self._model.system.time, self._model.system.start
        terms = as_quasi_polynomial(self._exact.expression(streams, state), time, start)
        is_real, bits = all(number.is_real for number in given_numbers(model)), 64
        while True:
            with precision(bits := 2 * bits):
                allowed = to_ball(self._share * len(streams)).lower()
                span = Span(Rates((), terms), range_end(model), allowed / 100, allowed, math.inf)
                total = sum(map(span.quasi_monomial, terms.values(), terms), span.zero).trimmed()
                if total.error < allowed / 4:
                    return rounded(total, allowed, time, start, is_real)


class FittedShortSolver(ShortSolver):
    def solve(self, n: int, forcings: list[ShortSum]) -> list[ShortSum]:
        ends = self.model.system.ends
        if n == 0:
            assert self.flow is not None
            self._fitting = _ShortFitting(self, self.flow, ends, len(forcings))
        targets = [self.zero if n else self.coefficient(end.value) for end in ends]
        return self._fitting.solve(forcings, targets)


class _ShortFitting(Fitting):
    _space: ShortSolver

    def parts(self, function: ShortSum, point: Expr) -> dict[object, ShortSum]:
        return {None: self._constant(function.at(to_ball(point - self._space.problem.start)))}

    def invert(self) -> tuple[list[Row], list[list[ShortSum]]]:
        rows: list[Row] = [(number, None) for number in range(len(self.ends))]
        matrix = acb_mat([[column[row].at(arb(0)) for column in self.columns] for row in rows])
        inverse = matrix.inv(nonstop=True).tolist()
        if not all(entry.is_finite() for line in inverse for entry in line):
            raise TooCoarse(arb.pos_inf())
        return rows, [list(map(self._constant, line)) for line in inverse]

    def tidied(self, function: ShortSum) -> ShortSum:
        return function.trimmed()

    def _constant(self, value: Ball) -> ShortSum:
        span = self._space.span
        return span.term(value, span.rates.rate(S.Zero))
