"""The kept operator is inverted under conditions at several points, by superposition."""

from sympy import Expr, Tuple

from ...algebra.ring import Ring
from ...closed_forms.kept.flow import Flow, KeptArithmetic
from ...closed_forms.kept.run import KeptSolver
from ...problem.kept_part import lower_derivatives
from ...problem.model import Model
from ...problem.polynomial import Problem
from ...problem.system import EndTerm
from ...schemes.spaces.space import Value
from .euler_end import EulerFlow, InLogarithm
from .fitting.exact import ExactFitting


class FittedSolver(KeptSolver):
    """A stream is a particular solution, plus the free one that makes it meet the conditions."""

    def __init__(
        self, model: Model, problem: Problem, ring: Ring, fitting: type[ExactFitting] = ExactFitting
    ) -> None:
        super().__init__(model, problem, ring)
        assert self.flow is not None
        self.fitting = fitting(self.exact, self.flow, model.system.ends, len(problem.rates))

    def _flow(self, model: Model) -> Flow:
        return kept_flow(model, self.problem)

    def _arithmetic(
        self, model: Model, ring: Ring, rates: list[Expr], is_real: bool
    ) -> KeptArithmetic:
        if isinstance(self.flow, EulerFlow):
            return InLogarithm(model.system, self.problem, ring, rates, is_real)
        return super()._arithmetic(model, ring, rates, is_real)

    @property
    def assumptions(self) -> list[Expr]:
        return list(self.fitting.assumptions)

    def meet(self, forcings: list[Value], data: list[Value]) -> list[Value]:
        return self.fitting.solve(forcings, data)

    def value(self, term: EndTerm, solution: list[Value]) -> Value:
        return self.fitting.value(term, solution)


def kept_flow(model: Model, problem: Problem) -> Flow:
    weights = Tuple(*(weight for row in problem.kept for weight, _ in row))
    keeps_more = model.request.keep and model.kept != tuple(lower_derivatives(model))
    is_plain = not any(problem.betas) and not keeps_more
    if weights.has(problem.time) or (model.system.singular_side and is_plain):
        return EulerFlow(model, problem)
    return Flow(problem.kept_matrix, list(problem.betas))
