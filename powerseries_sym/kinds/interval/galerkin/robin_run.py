"""Each product of Robin modes has a long coefficient of its own, so few streams can be written."""

from collections.abc import Callable
from functools import cache

from sympy import Expr, S

from ....closed_forms.run import Run
from ....errors import UnsupportedError
from .modes import Modes

_MOST_PRODUCTS = 500


class RobinRun(Run):
    """Even setting the derivation up takes long, so that waits for a stream that is in reach."""

    def __init__(self, modes: Modes, derive: Callable[[], Run]) -> None:
        self._size, self._degree, self._run = modes.blocks[-1].stop, modes.degree, cache(derive)

    def reach(self, order: int) -> None:
        if self._size * (4 * self._size**self._degree) ** order > _MOST_PRODUCTS:
            raise UnsupportedError(
                f"The closed forms stop here: with {self._size} Robin modes in a nonlinear term, "
                f"stream {order} is too long to derive. Use evaluate, lambdify or plot, or lower "
                "the order and modes."
            )
        self._run().reach(order)

    def expression(self, streams: range, state: int) -> Expr:
        return self.combination(streams, {state: S.One})

    def combination(self, streams: range, shapes: dict[int, Expr]) -> Expr:
        self.reach(streams[-1])
        return self._run().combination(streams, shapes)

    @property
    def assumptions(self) -> list[Expr]:
        return self._run().assumptions
