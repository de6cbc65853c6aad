"""An approximation whose first piece is no polynomial, as from most singular starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Expr

from ..points.point import read_point
from ..problem.model import Model
from ..schemes.registry import TAYLOR
from ..values.numpy_functions import read_arrays
from .cover import Cover
from .piece import Piece


@dataclass(frozen=True, eq=False)
class OpenedCover(Cover):
    """The first piece is the sum of the model's streams under `taylor`, and has no polynomials."""

    opening_order: int

    def plain(self) -> dict[str, Any]:
        return {**super().plain(), "opening_order": self.opening_order}

    @cached_property
    def _opening(self) -> Cover:
        model = replace(self.model, request=replace(self.model.request, scheme=TAYLOR.name))
        return Cover(model, self.knots[:2], [], self.opening_order, self.error)

    @cached_property
    def _rest(self) -> Cover:
        return Cover(self.model, self.knots[1:], self.polynomials[1:], self.order, self.error)

    def _opens(self, moments: Any, knots: Sequence[Any]) -> Any:
        is_first = moments <= knots[1] if knots[0] < knots[1] else moments >= knots[1]
        return is_first if len(knots) > 2 else True

    def pieces(self, outputs: Sequence[int]) -> list[Piece]:
        later = self._rest.pieces(outputs) if len(self.knots) > 2 else []
        return [*self._opening.pieces(outputs), *later]

    def formulas(self, number: int, outputs: Sequence[int]) -> list[Expr]:
        if number:
            return self._rest.formulas(number - 1, outputs)
        return self._opening.formulas(0, outputs)

    def evaluate(self, outputs: Sequence[int], point: Any, dps: int | None) -> Any:
        moment = read_point(self.model, point).values[self.model.system.time]
        if not min(self.knots[0], self.knots[-1]) <= moment <= max(self.knots[0], self.knots[-1]):
            raise self._outside(moment)
        part = self._opening if self._opens(moment, self.knots) else self._rest
        return part.evaluate(outputs, point, dps)

    def lambdify(self, outputs: Sequence[int], symbols: tuple[Any, ...]) -> Callable[..., Any]:
        opening, time = self._opening.lambdify(outputs, symbols), self.model.system.time
        if len(self.knots) == 2:
            return opening
        rest, knots = self._rest.lambdify(outputs, symbols), list(map(float, self.knots))
        low, high = sorted([knots[0], knots[-1]])

        def function(*arguments: Any) -> Any:
            (moments,) = read_arrays((time,), arguments, time)
            if (
                outside := (moments < np.nextafter(low, -np.inf))
                | (moments > np.nextafter(high, np.inf))
            ).any():
                raise self._outside(moments[outside].flat[0])
            opens = self._opens(moments, knots)
            early, late = np.where(opens, moments, knots[1]), np.where(opens, knots[1], moments)
            return np.where(opens, opening(early), rest(late))[()]

        return function


def restored_cover(model: Model, plain: dict[str, Any]) -> Cover:
    cover = Cover.from_plain(model, plain)
    if "opening_order" not in plain:
        return cover
    return OpenedCover(
        model, cover.knots, cover.polynomials, cover.order, cover.error, plain["opening_order"]
    )
