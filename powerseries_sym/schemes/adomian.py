"""Stream n is driven by the coefficient of ε^(n-1) in F(Σ ε^k u^k): Adomian's polynomial."""

from sympy import Expr

from ..arithmetic.program import Program
from ..arithmetic.taylor_series import Coefficients
from ..problem.polynomial import Problem, Term
from .formal import Formal
from .scheme import Shares, StepwiseScheme


class Adomian(StepwiseScheme):
    name = "adomian"
    shifts_linear_terms = True

    def is_power_series(self, problem: Problem) -> bool:
        is_plain = problem.is_autonomous and not any(problem.betas)
        return is_plain or super().is_power_series(problem)

    def shares(self, program: Program) -> Shares:
        return Coefficients(program)

    def share(self, formal: Formal, state: int, term: Term) -> Expr:
        return term.coefficient * formal.convolution(formal.factors(term))
