"""The integrals ∫ f φ over the interval have closed forms where f is piecewise quasi-polynomial."""

import math
from functools import lru_cache
from itertools import pairwise

from sympy import (
    Add,
    DiracDelta,
    Dummy,
    Eq,
    Expr,
    I,
    Integral,
    Mod,
    Piecewise,
    S,
    Si,
    Symbol,
    Tuple,
    cancel,
    ceiling,
    expand_mul,
    floor,
    frac,
    pi,
    piecewise_fold,
)
from sympy.core.relational import Relational

from ....algebra.calculus.quadrature import response
from ....algebra.quasi_polynomials import QuasiMonomial, as_quasi_polynomial, is_quasi_polynomial
from ....algebra.zero import is_zero
from ....errors import TooLargeError, UnsupportedError, brief
from ....problem.smoothness import kinks

_PLACE = Dummy("xi", real=True)  # one for all integrals, so that they are written alike
_STAIRCASES = (floor, ceiling, frac, Mod)
_MOST_STEPS = 64


def integrate(expr: Expr, shape: Expr, x: Symbol, start: Expr, end: Expr) -> Expr:
    """Where no rule applies to expr · shape, it stays an `Integral` over space."""
    parts = []
    for term in Add.make_args(expr if is_quasi_polynomial(expr, x) else expand_mul(expr)):
        factor, profile = term.as_independent(x, as_Add=False)
        if is_quasi_polynomial(term, x):
            parts.append(_of_smooth(term * shape, x, start, start, end))
        elif (pieces := _pieces(profile, x, start, end)) is not None:
            parts += [factor * _of_smooth(f * shape, x, start, a, b) for f, a, b in pieces]
        elif (total := _over_the_distance(term * shape, x, start, end)) is not None:
            parts.append(total)
        else:
            parts.append(factor * _by_sympy(profile, shape, x, start, end))
    return Add(*parts)


def _of_smooth(expr: Expr, x: Symbol, origin: Expr, start: Expr, end: Expr) -> Expr:
    if not is_quasi_polynomial(expr, x):
        return _by_sympy(expr, S.One, x, start, end)

    def up_to(monomial: QuasiMonomial, place: Expr) -> Expr:
        return S.Zero if place == origin else monomial_integral(monomial, place - origin)

    terms = as_quasi_polynomial(expr, x, origin).items()
    return Add(*(size * (up_to(part, end) - up_to(part, start)) for part, size in terms))


@lru_cache(maxsize=256)
def _pieces(profile: Expr, x: Symbol, start: Expr, end: Expr) -> list[tuple[Expr, ...]] | None:
    """A kinked function is cut into smooth ones with ranges, if its kinks lie at known places."""
    if not kinks(profile, {x}) or profile.has(DiracDelta):
        return None
    real = Dummy(real=True)
    stepped = profile.replace(
        lambda part: isinstance(part, _STAIRCASES) and part.has(x),
        lambda part: _in_steps(part, x, start, end),
    )
    folded = piecewise_fold(stepped.xreplace({x: real}).rewrite(Piecewise))
    if not folded.is_Piecewise:
        return None
    gaps = [(r.lhs - r.rhs).as_poly(real) for _, c in folded.args for r in c.atoms(Relational)]
    if not all(gap is not None and gap.degree() == 1 for gap in gaps):
        return None
    shares = {cancel((-gap.nth(0) / gap.nth(1) - start) / (end - start)) for gap in gaps}
    if not all(share.is_comparable for share in shares):
        return None
    knots = [start + s * (end - start) for s in sorted({0, 1, *(s for s in shares if 0 < s < 1)})]
    pieces = []
    for low, high in pairwise(knots):
        inside = {real: (low + high) / 2}
        choice = Piecewise(*((f, condition.xreplace(inside)) for f, condition in folded.args))
        if choice.has(Piecewise, S.NaN):
            return None
        pieces.append((choice.xreplace({real: x}), low, high))
    return pieces


def _in_steps(staircase: Expr, x: Symbol, start: Expr, end: Expr) -> Expr:
    """A floor or one of its relatives takes finitely many steps on the interval."""
    z = staircase.args[0]
    if staircase.func is ceiling:
        return -_in_steps(floor(-z, evaluate=False), x, start, end)
    if staircase.func is not floor:
        period = staircase.args[1] if staircase.func is Mod else S.One
        return z - period * _in_steps(floor(z / period, evaluate=False), x, start, end)
    ends = [z.subs(x, place) for place in (start, end)]
    is_linear = z.is_polynomial(x) and not z.diff(x).has(x)
    if not is_linear or not all(value.is_comparable for value in ends):
        raise UnsupportedError(
            f"The steps of {brief(staircase)} must lie at known places for it to be expanded in "
            "modes. Give it a linear argument and numbers, or write it with Piecewise."
        )
    low, high = sorted(int(floor(value)) for value in ends)
    if high - low > _MOST_STEPS:
        raise TooLargeError(
            f"{brief(staircase)} takes over {_MOST_STEPS} steps on the interval. Use fewer."
        )
    return Piecewise(*((k, z < k + 1) for k in range(low, high)), (high, True))


def _by_sympy(profile: Expr, shape: Expr, x: Symbol, start: Expr, end: Expr) -> Expr:
    integrand = (profile * shape).xreplace({x: _PLACE})
    if kinks(profile, {x}) and not profile.has(DiracDelta):
        integrand = piecewise_fold(integrand.rewrite(Piecewise))
    pieces = [piece.expr for piece in integrand.args] if integrand.is_Piecewise else [integrand]
    is_simple = profile.has(DiracDelta) or all(
        is_quasi_polynomial(piece, _PLACE) for piece in pieces
    )
    integral = Integral(integrand, (_PLACE, start, end))
    return integral.doit() if is_simple else integral


def _over_the_distance(term: Expr, x: Symbol, start: Expr, end: Expr) -> Expr | None:
    """Sines over the distance from the start, as in a sphere or a cylinder, give Si."""
    if not is_quasi_polynomial(scaled := term * (x - start), x):
        return None
    parts = []
    for monomial, size in as_quasi_polynomial(scaled, x, start).items():
        if monomial.power:
            parts.append(
                size * monomial_integral(monomial._replace(power=monomial.power - 1), end - start)
            )
        elif monomial.sine and monomial.growth == 0:
            parts.append(size * Si(monomial.frequency * (end - start)))
        else:
            return None
    return Add(*parts)


@lru_cache(maxsize=8_192)
def monomial_integral(monomial: QuasiMonomial, length: Expr) -> Expr:
    """The integral runs from 0 to `length`."""
    power, growth, frequency, sine = monomial
    is_plain = growth == 0 and frequency != 0 and not length.is_Add
    if is_plain and (quarters := 2 * frequency * length / pi).is_Integer:
        return _over_quarter_turns(monomial, length, int(quarters))
    if is_zero(growth) and is_zero(frequency):
        return S.Zero if sine else length ** (power + 1) / (power + 1)
    is_counted = any(symbol.is_integer for symbol in Tuple(growth, frequency).free_symbols)
    may_resonate = is_counted and growth.has(I) and frequency != 0
    if may_resonate or is_zero(growth**2 + frequency**2):
        # A complex exponential may be in step with the mode.
        rates = ((growth + sign * I * frequency).expand() for sign in (1, -1))
        forward, backward = (monomial_integral(QuasiMonomial(power, r), length) for r in rates)
        return (forward - backward) / (2 * I) if sine else (forward + backward) / 2
    if is_counted and (growth == 0 or frequency == 0):
        # sympy makes sin(nπ) zero, which would hide the case in which the quotient is 0/0.
        steady = monomial_integral(QuasiMonomial(power, sine=sine), length)
        return Piecewise((steady, Eq(growth + frequency, 0)), (response(monomial, length), True))
    return response(monomial, length)


def _over_quarter_turns(monomial: QuasiMonomial, length: Expr, quarters: int) -> Expr:
    """Integration by parts ends on sines and cosines that are 0 or ±1, as it does for a mode."""
    power, _, frequency, sine = monomial

    def part(k: int, place: Expr, quarters: int) -> Expr:
        sign = (0, 1, 0, -1)[(quarters + k - sine) % 4]
        return sign * math.perm(power, k) * place ** (power - k) / frequency ** (k + 1)

    return Add(*(part(k, length, quarters) for k in range(power + 1)), -part(power, S.One, 0))
