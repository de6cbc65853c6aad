"""The paper's scheme: stream n is driven by F(S_(n-1)) - F(S_(n-2)), S being the partial sums."""

from collections.abc import Sequence

from sympy import Add, Expr, Mul, binomial

from ..arithmetic.program import Program, Value
from ..problem.polynomial import Problem, Term
from .formal import Formal
from .scheme import Shares, StepwiseScheme


class Pairs(StepwiseScheme):
    name = "pairs"
    shifts_linear_terms = True

    def doubles(self, problem: Problem) -> bool:
        return problem.degree > 1

    def shares(self, program: Program) -> Shares:
        return _Differences(program)

    def share(self, formal: Formal, state: int, term: Term) -> Expr:
        """Every pair (or triple, ...) of streams whose highest index is n - 1, as in the paper."""
        if not term.factors:
            return term.coefficient * formal.convolution([])
        n, parts = formal.n, []
        for position, (jet, power) in enumerate(term.factors):
            before = Mul(*(formal.up_to(j, n - 2) ** p for j, p in term.factors[:position]))
            after = Mul(*(formal.up_to(j, n - 1) ** p for j, p in term.factors[position + 1 :]))
            newest, older = formal.stream(jet, n - 1), formal.up_to(jet, n - 2)
            for k in range(1, power + 1):
                change = binomial(power, k) * newest**k * older ** (power - k)
                parts.append(term.coefficient * before * change * after)
        return Add(*parts)


class _Differences:
    """How much each node changes when one more stream joins the partial sums."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.wanted = {node for row in program.rows for _, node in row}
        self.totals: dict[int, Value] = {}

    def __call__(self, streams: Sequence[Value]) -> dict[int, Value]:
        program, totals = self.program, self.totals
        changes = program.leaves(streams)
        for node in program.factors & changes.keys():
            totals[node] = totals[node] + changes[node] if node in totals else changes[node]
        for node, (left, right) in program.products.items():
            product = totals[left] * totals[right]
            if node in self.wanted:
                changes[node] = product - totals[node] if node in totals else product
            totals[node] = product
        return changes
