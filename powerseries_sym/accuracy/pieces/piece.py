"""Users see each piece of an approximation in this form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, Matrix

from ...errors import brief
from ...support.stored_format import State, readable, stamped

_STORED = ("start", "end", "scheme", "beta", "order", "expr")


@dataclass(frozen=True, eq=False)
class Piece:
    """A piece of an `Approximation` is a series restarted at `start` and good until `end`.

    `expr` is its formula, the sum of streams 0..`order` under `scheme` with the shape parameter
    `beta`. Under `pieces=1` the scheme is "rational": `expr` has the degree `order` in e^(-βt), or
    in time if `beta` is 0, and `beta` is a column if it differs between the unknowns.

    >>> from sympy import Function, Symbol
    >>> from powerseries_sym import approximate
    >>> t, y = Symbol("t"), Function("y")
    >>> (piece,) = approximate(y(t).diff(t) - 2 * t, until=3, ics={y(0): 1}).pieces
    >>> piece.start, piece.end, piece.expr
    (0, 3, t**2 + 1)
    """

    start: Expr
    end: Expr
    scheme: str
    beta: Expr
    order: int
    _write_out: Callable[[], Expr | Matrix]

    @cached_property
    def expr(self) -> Expr | Matrix:
        """A piece has one formula, or for a system a column of them."""
        return self._write_out()

    def __repr__(self) -> str:
        span = f"{brief(self.start, 30)} to {brief(self.end, 30)}"
        return f"Piece({span}, {self.scheme}, beta={brief(self.beta, 30)}, order={self.order})"

    def __getstate__(self) -> State:
        """A piece on its own is stored with its formula written out."""
        return stamped(**{name: getattr(self, name) for name in _STORED})

    def __setstate__(self, state: State) -> None:
        self.__dict__.update({name: readable(state)[name] for name in _STORED})
