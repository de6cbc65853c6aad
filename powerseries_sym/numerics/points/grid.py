"""A grid holds many points, at which an expression has an array of floats as its value.

The tree is walked directly. `sympy.lambdify` would write the user's names into Python source.
"""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Self, TypeAlias

import numpy as np
import sympy
from sympy import Basic, Dummy, Expr, I, Rational, Symbol

from ...algebra.balls import Ball, precision
from ...errors import ProblemError
from ...problem.model import Model
from .point import Point

Array: TypeAlias = Any  # a numpy array, or a scalar that broadcasts like one

_JITTER = 4e-16
_CUT_WIDTH = 1e-9  # an angle, wide enough for the rounding errors in an operand


def _folded(operation: np.ufunc) -> Callable[..., Array]:
    return lambda *operands: reduce(operation, operands)


_NUMPY: dict[type[Basic], Callable[..., Array]] = {
    sympy.Add: _folded(np.add),
    sympy.Mul: _folded(np.multiply),
    sympy.Pow: np.power,
    sympy.Abs: np.abs,
    sympy.sec: lambda z: 1 / np.cos(z),
    sympy.sech: lambda z: 1 / np.cosh(z),
    sympy.asin: np.arcsin,
    sympy.acos: np.arccos,
    sympy.atan: np.arctan,
    **{getattr(sympy, f): getattr(np, f) for f in ("exp", "log", "sin", "cos", "tan")},
    **{getattr(sympy, f): getattr(np, f) for f in ("sinh", "cosh", "tanh")},
}


def _on_negative_axis(z: Array) -> Array:
    return (z.real < 0) & (np.abs(z.imag) <= -_CUT_WIDTH * z.real)


def _on_axis_past_one(z: Array) -> Array:
    return (np.abs(z.real) > 1) & (np.abs(z.imag) <= _CUT_WIDTH * np.abs(z.real))


# Where the first operand is on a branch cut, numpy goes by the sign of a zero or by rounding.
_ON_CUT: dict[type[Basic], Callable[[Array], Array]] = {
    **dict.fromkeys((sympy.Pow, sympy.log), _on_negative_axis),
    **dict.fromkeys((sympy.asin, sympy.acos), _on_axis_past_one),
    sympy.atan: lambda z: _on_axis_past_one(1j * z),
}
# These jump, so their operands are not jittered.
_NUMPY_EXACT: dict[type[Basic], Callable[..., Array]] = {
    sympy.KroneckerDelta: lambda a, b: np.equal(a, b) * 1.0,
    sympy.Heaviside: np.heaviside,
    sympy.Mod: np.mod,
    sympy.Max: _folded(np.maximum),
    sympy.Min: _folded(np.minimum),
    sympy.And: _folded(np.logical_and),
    sympy.Or: _folded(np.logical_or),
    sympy.Eq: np.equal,
    sympy.Ne: np.not_equal,
    sympy.Lt: np.less,
    sympy.Le: np.less_equal,
    sympy.Gt: np.greater,
    sympy.Ge: np.greater_equal,
}


@dataclass(frozen=True)
class Grid(Point):
    """`values` holds flat arrays of one length. Where floats fail, a value is NaN.

    With `noise`, every result is off by a few units in the last place, so that a second run shows
    how far rounding errors grow.
    """

    fixed: dict[Symbol, Expr] | None = None  # symbols with one exact value
    noise: np.random.Generator | None = None

    @classmethod
    def around(cls, point: Point, arrays: dict[Symbol, Array]) -> "Grid":
        fixed = {symbol: value for symbol, value in point.values.items() if symbol not in arrays}
        with precision(64):
            floats = {symbol: to_float(point(value)) for symbol, value in fixed.items()}
        return cls(point.data, {**floats, **arrays}, point.takes_limits, fixed)

    @property
    def zero(self) -> float:
        return 0.0

    @property
    def size(self) -> int:
        return max((len(value) for value in self.values.values() if np.ndim(value)), default=1)

    def given(self, values: Mapping[Symbol, Array]) -> Self:
        fixed = {s: value for s, value in (self.fixed or {}).items() if s not in values}
        return replace(self, values={**self.values, **values}, fixed=fixed)

    def take(self, positions: Array) -> "Grid":
        return self.given({s: v[positions] for s, v in self.values.items() if np.ndim(v)})

    def only(self, position: int) -> "Grid":
        """One point is a grid without arrays."""
        return self.given({s: v[position] for s, v in self.values.items() if np.ndim(v)})

    @property
    def stand_ins(self) -> set[Symbol]:
        """These symbols stand for open initial values."""
        return {symbol for symbol in self.values if isinstance(symbol, Dummy)}

    def taus(self, model: Model) -> Array:
        elapsed = model.system.elapsed.xreplace(self.fixed or {})  # a late start would cancel
        return replace(self, noise=None)(elapsed) + np.zeros(self.size)

    def groups(self, symbols: Container[Symbol]) -> list[Array]:
        """The positions in a group share one combination of the symbols' values."""
        labels = self.distinct(symbols)[1]
        return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])

    def point(self, position: int) -> Point:
        fixed, floats = self.fixed or {}, self.only(position).values
        values = {s: exact_float(value) for s, value in floats.items() if s not in fixed}
        return Point(self.data, values | fixed, self.takes_limits)

    def distinct(self, symbols: Container[Symbol], *more: Array) -> tuple[Array, Array]:
        """Each combination of the values gets one position, and each point a combination."""
        arrays = [v for s, v in self.values.items() if s in symbols and np.ndim(v)]
        first, labels = np.zeros(1, int), np.zeros(self.size, int)
        for array in (*arrays, *more):
            kinds, which = np.unique(array, return_inverse=True)
            _, first, labels = np.unique(
                labels * len(kinds) + which, return_index=True, return_inverse=True
            )
        return first, labels

    def __call__(self, expr: Expr) -> Array:
        if expr.is_Rational:
            return self._walk(expr, self.noise)
        expr = self.data.fill(expr)
        self.require(expr)
        with np.errstate(all="ignore"):
            return self._walk(expr, self.noise)

    def _walk(self, expr: Expr, noise: np.random.Generator | None) -> Array:
        if expr.is_Integer and abs(expr.p) < 2**53:
            return np.float64(expr.p)
        if expr is sympy.true:
            return True
        if expr.func in _NUMPY_EXACT:
            return _NUMPY_EXACT[expr.func](*(self._walk(part, None) for part in expr.args))
        if expr.is_Piecewise:
            conditions = [np.asarray(self._walk(piece.cond, None), bool) for piece in expr.args]
            choices = [self._walk(piece.expr, noise) for piece in expr.args]
            return np.select(conditions, choices, np.nan)
        if expr in self.values:
            value = self.values[expr]
        elif expr.is_Rational and max(abs(expr.p), expr.q) < 2**1000:
            value = np.float64(expr.p / expr.q)
        elif expr.func in _NUMPY and not expr.is_number:
            operands = [self._walk(part, noise) for part in expr.args]
            value = _NUMPY[expr.func](*operands)
            if expr.func in _ON_CUT and np.iscomplexobj(operands[0]):
                value = self._exact_on_cut(expr, operands[0], value)
        else:
            value = self._one_by_one(expr)
        if noise is None:
            return value
        shaken = value * (1 + _JITTER * noise.choice([-1, 1], np.shape(value)))
        return np.where(value == np.round(value), value, shaken) if expr.is_Symbol else shaken

    def _exact_on_cut(self, expr: Expr, operand: Array, value: Array) -> Array:
        """Where `operand` is on the cut, `value` takes the side that `Point` takes."""
        is_on_cut = np.broadcast_to(_ON_CUT[expr.func](operand), np.shape(value))
        if (expr.is_Pow and expr.exp.is_Integer) or not is_on_cut.any():
            return value
        if not np.ndim(value):
            return self._one_by_one(expr)
        value[is_on_cut] = self.take(is_on_cut)._one_by_one(expr)
        return value

    def _one_by_one(self, expr: Expr) -> Array:
        first, labels = self.distinct(expr.free_symbols) if expr.free_symbols else ([0], 0)
        values = []
        with precision(96):
            for position in first:
                point = self.point(position) if expr.free_symbols else Point(self.data, {})
                number = point.exactly(expr)
                try:
                    values.append(
                        number == sympy.true if number.is_Boolean else to_float(point(number))
                    )
                except ProblemError:
                    values.append(np.nan)
        return np.array(values)[labels if len(values) > 1 else 0]


def gathered(blocks: list[tuple[Array, Array]], size: int) -> Array:
    """The blocks join into one array, each at its positions along the last axis."""
    if len(blocks) == 1 and (np.diff(blocks[0][0]) > 0).all():
        return blocks[0][1]
    kind = np.result_type(*{values.dtype for _, values in blocks})
    result = np.empty((*blocks[0][1].shape[:-1], size), kind)
    for positions, values in blocks:
        result[..., positions] = values
    return result


def to_float(ball: Ball) -> np.float64 | np.complex128:
    if not ball.is_finite():
        return np.float64(np.nan)
    return np.float64(float(ball.real)) if ball.imag.contains(0) else np.complex128(complex(ball))


def to_floats(balls: Array) -> Array:
    return np.array([to_float(ball) for ball in balls.flat]).reshape(balls.shape)


def exact_float(value: complex) -> Expr:
    real, imaginary = (
        Rational(*float(part).as_integer_ratio()) for part in (value.real, value.imag)
    )
    return real + I * imaginary
