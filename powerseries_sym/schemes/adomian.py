"""Stream n is driven by the coefficient of ε^(n-1) in F(Σ ε^k u^k): Adomian's polynomial."""

from collections.abc import Callable, Iterator, Sequence
from operator import mul

from sympy import Expr

from ..problem.polynomial import Problem, Term
from .formal import Formal
from .program import Program, Solver, Value, run_streams

Convolution = Callable[[list[Value], list[Value]], Value]


def streams(problem: Problem, solver: Solver) -> Iterator[list[Value]]:
    return run_streams(problem, solver, Coefficients)


def cauchy(left: list[Value], right: list[Value]) -> Value:
    """The last coefficient of the product of two series that are known equally far."""
    half, has_middle = divmod(len(left), 2)
    if left is right and half:
        pairs = cauchy(left[:half], left[-half:]) * 2
        return pairs + left[half] * left[half] if has_middle else pairs
    products = map(mul, left, reversed(right))
    return sum(products, next(products))


class Coefficients:
    """The next coefficient of each node, given the next coefficient of each state."""

    def __init__(self, program: Program, convolve: Convolution = cauchy) -> None:
        self.program = program
        self.convolve = convolve
        self.history: dict[int, list[Value]] = {node: [] for node in program.factors}
        self.kept_jets = program.factors & program.jets.keys()

    def __call__(self, values: Sequence[Value]) -> dict[int, Value]:
        history = self.history
        nodes = self.program.leaves(values)
        for node in self.kept_jets:
            history[node].append(nodes[node])
        for node, (left, right) in self.program.products.items():
            nodes[node] = self.convolve(history[left], history[right])
            if node in history:
                history[node].append(nodes[node])
        return nodes


def share(formal: Formal, state: int, term: Term) -> Expr:
    return term.coefficient * formal.convolution(formal.factors(term))
