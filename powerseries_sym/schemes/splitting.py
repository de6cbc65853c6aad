"""The schemes that split a known solution into streams, by name."""

from collections.abc import Callable
from typing import NamedTuple

from sympy import Expr

from ..problem.model import Model
from ..problem.system import System
from . import growth, logarithmic


class Splitting(NamedTuple):
    check: Callable[[Model], None]
    # Stream n of an output, for a number or a symbol n.
    stream: Callable[[Model, int, Expr], Expr]
    # What stands beside -β u^n + β u^(n-1) in a state's equation.
    drive: Callable[[System, int, Expr], Expr]


SPLITTINGS = {
    "growth": Splitting(growth.check, growth.stream, growth.drive),
    "logarithmic": Splitting(logarithmic.check, logarithmic.stream, logarithmic.drive),
}
