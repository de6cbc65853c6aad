"""A route is a way to the values of a model's streams."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sympy import Expr

from ...problem.model import Model
from ..points.grid import Array, Grid
from ..points.point import Point


class Query(NamedTuple):
    """The sum over each span of streams is wanted for each state and moment, to `bits` bits."""

    spans: list[range]
    states: Sequence[int]
    moments: Sequence[Expr]
    bits: int

    @property
    def order(self) -> int:
        return self.spans[-1][-1]


InBalls = Callable[[Model, Point, Query], Array]
InFloats = Callable[[Model, Grid, list[range], Sequence[int]], Array]


class Route(NamedTuple):
    """A route's functions give sums over spans of streams: by span, state, and moment or point."""

    in_balls: InBalls
    in_floats: InFloats
    is_stepwise: bool = False  # stepping in time is dearer than summing a series
    encloses: bool = False  # `in_balls` records each guess as a doubt; if not, nothing is proven
    is_dear: bool = False  # advice can afford only a few further streams
    checks_itself: bool = False  # `in_floats` needs no second run to show its rounding errors
    in_long_numbers: InFloats | None = None  # it is quicker than balls where floats fall short
