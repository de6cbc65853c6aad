"""The uniform series is y = p + c₁y₁ + c₂y₂, and Cramer's rule gives each c as a series."""

from functools import lru_cache
from itertools import count

from sympy import Add, Dummy, Expr, Gt, Matrix, cos, exp, powsimp, sin

from ...algebra.calculus.tidying import multiplied_out, tidy
from ...algebra.zero import is_zero
from ...closed_forms.run import SympyRun
from ...errors import ProblemError
from ...problem.system import EndCondition
from ...schemes.spaces.expansion import PARAMETER
from ..perturbation.integrals import at_point, by_shape
from .equation import LayerEquation
from .solutions import Solution, Terms, layer, outer, quotient, wkb


class UniformRun(SympyRun):
    def __init__(self, equation: LayerEquation, width: int) -> None:
        self._series = _series_of(equation)
        states = [self._series.streams, self._series.streams.slopes(equation.time)][:width]
        super().__init__([terms[n] for terms in states] for n in count())

    @property
    def assumptions(self) -> list[Expr]:
        return self._series.assumptions


class _UniformSeries:
    """Its terms are kept once found, and serve the runs of every order."""

    def __init__(self, equation: LayerEquation) -> None:
        self._equation = equation
        slow, *free = self._solutions()
        ends = equation.system.conditions(equation.system.initial)
        matrix = Matrix([[self._measured(end, solution) for solution in free] for end in ends])
        gaps = Matrix([equation.scaled(end.value) - self._measured(end, slow) for end in ends])
        determinant, valuation = equation.leading(matrix.det(method="berkowitz"))
        self._determinant = tidy(equation.part(determinant))
        if is_zero(self._determinant):
            raise ProblemError(
                "The conditions do not fix one solution, or only through exponentially small "
                "terms, which a series leaves out. Replace one of them, or give the small "
                "parameter a number."
            )
        total = self._symbol(slow.values)
        for top, solution in zip(matrix.adjugate(method="berkowitz") * gaps, free, strict=True):
            weight = equation.regular(top / PARAMETER**valuation) / determinant
            terms = Terms(lambda n, weight=weight: tidy(equation.part(weight, n)))  # type: ignore[misc]
            total += self._symbol(terms) * self._symbol(solution.values)
        self.streams = Terms(lambda n: equation.shown(self._gathered(equation.part(total, n))))

    @property
    def assumptions(self) -> list[Expr]:
        equation, system = self._equation, self._equation.system
        *signs, signed = equation.signs
        is_plain = signed.xreplace({system.time: Dummy(real=True)}).is_positive
        is_checked = system.ends and signed.free_symbols <= {system.time}
        sides = signs if is_plain or is_checked else [*signs, signed]
        unknown = (Gt(side, 0) for side in sides if not side.is_positive)
        return [*unknown, equation.shown(self._determinant)]

    def _solutions(self) -> list[Solution]:
        """The layer lies at the end from which it dies away into the interval."""
        equation = self._equation
        if not equation.has_layer:
            return [quotient(equation), *wkb(equation)]
        near, far = (equation.points[k] for k in ((0, -1) if equation.sign > 0 else (-1, 0)))
        return [outer(equation, far, False), outer(equation, far, True), layer(equation, near)]

    def _measured(self, end: EndCondition, solution: Solution) -> Expr:
        def at(state: int, point: Expr) -> Expr:
            terms = solution.slopes if state else solution.values
            there = Terms(lambda n: at_point(terms[n], self._equation.time, point))
            return self._symbol(there) * solution.steepness**state

        felt = (term for term in end.terms if solution.only_at in (None, term.point))
        return Add(*(self._equation.scaled(weight) * at(k, point) for weight, k, point in felt))

    def _symbol(self, terms: Terms) -> Dummy:
        self._equation.series[symbol := Dummy()] = terms
        return symbol

    def _gathered(self, stream: Expr) -> Expr:
        def is_exponential_or_sinusoid(factor: Expr) -> bool:
            return factor.func is exp or (
                factor.func in (sin, cos) and factor.has(*self._equation.positive.values())
            )

        parts = by_shape(multiplied_out(stream), is_exponential_or_sinusoid)
        return Add(*(tidy(weight) * powsimp(shape) for shape, weight in parts.items()))


_series_of = lru_cache(maxsize=16)(_UniformSeries)
