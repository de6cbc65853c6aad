"""The formal solutions of h²y'' + hPy' + Qy = R are found before any condition is met.

The outer series is regular in x. The layer series is regular in the stretched distance from an end.
A WKB solution is exp(∫W/h), where Riccati's equation hW' + W² + PW + Q = 0 has a regular series.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from sympy import Add, Dummy, Expr, I, Mul, S, Symbol, cos, exp, sin, sqrt

from ...algebra.calculus.tidying import multiplied_out, tidy
from ...schemes.spaces.expansion import PARAMETER, Expansion, Symbolic
from ..perturbation.integrals import primitive
from .equation import LayerEquation

_VALUE, _SLOPE, _CURVATURE = Dummy(), Dummy(), Dummy()


class Terms:
    """This series has no end, and each of its terms is found when it is first needed."""

    def __init__(self, term: Callable[[int], Expr]) -> None:
        self._term = cache(term)

    def __len__(self) -> int:
        return 2**31

    def __getitem__(self, n: int) -> Expr:
        return self._term(n)

    def slopes(self, x: Symbol) -> "Terms":
        return Terms(lambda n: self[n].diff(x))


class Solution(NamedTuple):
    values: Terms
    slopes: Terms  # divided by `steepness`
    steepness: Expr = S.One
    only_at: Expr | None = None  # at any other point it is smaller than every power of δ


def outer(equation: LayerEquation, anchor: Expr, is_free: bool) -> Solution:
    """The series solves Py' + Qy = R - hy''. At the anchor it is 1 if it is free, and else 0."""
    x, h, source = equation.time, PARAMETER**equation.power, S.Zero if is_free else equation.R
    speed = equation.part(equation.P)
    flow = exp(multiplied_out(primitive(tidy(-equation.part(equation.Q) / speed), x, anchor)))

    def invert(forcing: Expr) -> Expr:
        return flow * primitive(tidy(-forcing / (speed * flow)), x, anchor)

    term = h * _CURVATURE + equation.P * _SLOPE + equation.Q * _VALUE - source
    return _slow(equation, _terms(equation, term, flow if is_free else None, invert))


def quotient(equation: LayerEquation) -> Solution:
    """Where both free solutions are fast, the slow one solves Qy = R - hPy' - h²y''."""
    h, level = PARAMETER**equation.power, equation.part(equation.Q)
    if equation.R != 0:
        equation.require_no_turning_point([level], equation.points[0], equation.points[-1])
    term = h**2 * _CURVATURE + h * equation.P * _SLOPE + equation.Q * _VALUE - equation.R
    return _slow(equation, _terms(equation, term, None, lambda forcing: -forcing / level))


def layer(equation: LayerEquation, end: Expr) -> Solution:
    """Each term is a polynomial times exp(-P(end) (x - end)/h), and the sum is 1 at the end."""
    x, h = equation.time, PARAMETER**equation.power
    decay = equation.part(equation.P).subs(x, end)
    near = [
        equation.regular(equation.in_parameter(c).subs(x, end + h * (x - end)))
        for c in (equation.P, equation.Q)
    ]
    slope = _SLOPE - decay * _VALUE
    term = _CURVATURE - decay * _SLOPE - decay * slope + near[0] * slope + h * near[1] * _VALUE

    def invert(forcing: Expr) -> Expr:
        """The polynomial solves v'' - decay v' + forcing = 0."""
        slopes = [multiplied_out(forcing / decay)]
        while slopes[-1] != 0:
            slopes.append(multiplied_out(slopes[-1].diff(x) / decay))
        return primitive(Add(*slopes), x, end)

    polynomials, envelope = _terms(equation, term, S.One, invert), exp(-decay * (x - end))
    values = Terms(lambda n: polynomials[n] * envelope)
    return Solution(values, values.slopes(x), 1 / h, end)


def wkb(equation: LayerEquation) -> list[Solution]:
    """With W = α ± iβ, the real solutions are exp(∫α/h) times the cosine and sine of ∫β/h."""
    spread = equation.continued(sqrt(equation.sign * equation.turning))
    if equation.sign > 0:
        rates = [_riccati(equation, side * spread) for side in (1, -1)]
        # Between two ends, a growing and a decaying solution each make a layer at one of them.
        is_layered = len(equation.points) == 2 and equation.part(equation.P) == 0
        ends = equation.points[::-1] if is_layered else [None, None]
        still = Terms(lambda _: S.Zero)
        return [
            _exponential(equation, r, still, cos, end) for r, end in zip(rates, ends, strict=True)
        ]
    rate = _riccati(equation, I * spread)

    def part(side: int) -> Terms:
        return Terms(
            lambda n: tidy((rate[n] + side * rate[n].subs(I, -I)) / (2 if side > 0 else 2 * I))
        )

    growth, frequency = part(1), part(-1)
    return [_exponential(equation, growth, frequency, sinusoid) for sinusoid in (cos, sin)]


def _riccati(equation: LayerEquation, spread: Expr) -> Terms:
    term = PARAMETER**equation.power * _SLOPE + _VALUE**2 + equation.P * _VALUE + equation.Q
    first = spread - equation.part(equation.P) / 2
    return _terms(equation, term, first, lambda forcing: -forcing / (2 * spread))


def _exponential(
    equation: LayerEquation,
    growth: Terms,
    frequency: Terms,
    sinusoid: Callable[[Expr], Expr],
    end: Expr | None = None,
) -> Solution:
    """The terms of an exponent that are not small stay in it, and the others are expanded."""
    x, start, power = equation.time, equation.points[0] if end is None else end, equation.power
    alpha, beta, small_growth, small_angle, angle = (Dummy() for _ in range(5))

    def integral(rate: Terms, n: int) -> Expr:
        return multiplied_out(primitive(rate[n], x, start))

    def small(rate: Terms) -> Terms:
        return Terms(lambda n: integral(rate, n + power) if n else S.Zero)

    size = Mul(*(exp(integral(growth, n)) for n in range(power + 1))) * exp(small_growth)
    phase = {angle: Add(*(tidy(integral(frequency, n)) for n in range(power + 1))) + small_angle}
    value = size * sinusoid(angle).xreplace(phase)
    slope = alpha * value + beta * size * sinusoid(angle).diff(angle).xreplace(phase)
    series = {
        alpha: growth,
        beta: frequency,
        small_growth: small(growth),
        small_angle: small(frequency),
    }
    expansion = Expansion(series, Symbolic())  # type: ignore[arg-type]
    values, slopes = Terms(lambda n: expansion(value, n)), Terms(lambda n: expansion(slope, n))
    return Solution(values, slopes, PARAMETER**-power, end)


def _slow(equation: LayerEquation, values: Terms) -> Solution:
    return Solution(values, values.slopes(equation.time))


def _terms(
    equation: LayerEquation, term: Expr, first: Expr | None, invert: Callable[[Expr], Expr]
) -> Terms:
    """The series makes `term` vanish. A `first` term of None is found as the later ones are."""

    def value(n: int) -> Expr:
        if n == 0 and first is not None:
            return tidy(first)
        earlier = {s: [series[k] for k in range(n)] for s, series in jet.items() if term.has(s)}
        return tidy(invert(Expansion(earlier, Symbolic(), equation.quotients)(term, n)))

    values = Terms(value)
    slopes = values.slopes(equation.time)
    jet = {_VALUE: values, _SLOPE: slopes, _CURVATURE: slopes.slopes(equation.time)}
    return values
