"""Stream n for a symbolic n: the family that has a formula for it, or what to try instead."""

from collections.abc import Sequence

from sympy import Dummy, Expr, exp, factorial

from ..algebra.sums import Held
from ..errors import UnsupportedError
from ..problem.model import Model
from ..schemes.linear import is_uniform
from ..schemes.splitting import SPLITTINGS
from .notation import Indices
from .operators import free_data, operator_power


def general_term(model: Model, outputs: Sequence[int], n: Expr) -> list[Expr]:
    whole = Dummy("n", integer=True, nonnegative=True)
    indices = Indices(model.request.names() | {symbol.name for symbol in n.free_symbols})
    held = n.xreplace({s: Held(s) for s in n.free_symbols}) if n.is_zero is False else n
    terms = []
    for output in outputs:
        term = None
        if model.scheme in SPLITTINGS:
            term = SPLITTINGS[model.scheme].stream(model, output, whole)
        elif not model.modes and model.problem.is_semigroup and is_uniform(model.problem):
            problem = model.problem.near([output], len(model.problem.rates))
            beta, tau = problem.betas[0], problem.elapsed
            power = operator_power(problem, free_data(problem), beta, whole, indices)
            if power is not None:
                term = exp(-beta * tau) * tau**whole / factorial(whole) * power
        if term is None:
            raise UnsupportedError("No formula for stream n is known. See `equations.general`.")
        terms.append(term.xreplace({whole: held}))
    return terms
