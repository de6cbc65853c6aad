"""The schemes that solve one stream after another, by name."""

from collections.abc import Callable, Iterator

from sympy import Expr

from ..problem.polynomial import Problem, Term
from . import adomian, pairs, taylor
from .formal import Formal
from .program import Solver, Value

# How the streams are computed. `taylor` needs no solver and is asked directly.
STREAMS: dict[str, Callable[[Problem, Solver], Iterator[list[Value]]]] = {
    "pairs": pairs.streams,
    "adomian": adomian.streams,
}

# What a term of a state's equation contributes to the equation of stream n.
SHARES: dict[str, Callable[[Formal, int, Term], Expr]] = {
    "pairs": pairs.share,
    "adomian": adomian.share,
    "taylor": taylor.share,
}
