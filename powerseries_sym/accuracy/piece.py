"""One piece of an approximation, as users see it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, Matrix

from ..errors import brief
from ..stored_format import State, readable, stamped

_STORED = ("start", "end", "scheme", "beta", "order", "expr")


@dataclass(frozen=True, eq=False)
class Piece:
    """The sum of streams 0..order, restarted at `start` and good until `end`."""

    start: Expr
    end: Expr
    scheme: str
    beta: Expr
    order: int
    _write_out: Callable[[], Expr | Matrix]

    @cached_property
    def expr(self) -> Expr | Matrix:
        return self._write_out()

    def __repr__(self) -> str:
        span = f"{brief(self.start, 30)} to {brief(self.end, 30)}"
        return f"Piece({span}, {self.scheme}, beta={brief(self.beta, 30)}, order={self.order})"

    def __getstate__(self) -> State:
        """A piece on its own is stored with its formula written out."""
        return stamped(**{name: getattr(self, name) for name in _STORED})

    def __setstate__(self, state: State) -> None:
        self.__dict__.update({name: readable(state)[name] for name in _STORED})
