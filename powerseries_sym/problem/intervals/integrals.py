"""Integrals over the interval, in closed form where the integrand is a sum of waves."""

from functools import lru_cache

from sympy import (
    Add,
    DiracDelta,
    Dummy,
    Expr,
    Integral,
    Piecewise,
    S,
    Si,
    Symbol,
    expand_mul,
    piecewise_fold,
)

from ...algebra.waves import Wave, is_wavelike, split_waves
from ...algebra.zero import is_zero
from ..smoothness import kinks


def integrate(expr: Expr, shape: Expr, x: Symbol, start: Expr, end: Expr) -> Expr:
    """The integral of expr · shape; where no rule applies it stays an `Integral` over space."""
    parts = []
    for term in Add.make_args(expr if is_wavelike(expr, x) else expand_mul(expr)):
        if is_wavelike(term, x):
            waves = split_waves(term * shape, x, start)
            parts += [a * wave_integral(wave, end - start) for wave, a in waves.items()]
            continue
        if (total := _over_the_distance(term * shape, x, start, end)) is not None:
            parts.append(total)
            continue
        factor, profile = term.as_independent(x, as_Add=False)
        point = Dummy("xi", real=True)
        integrand = (profile * shape).xreplace({x: point})
        if kinks(profile, {x}) and not profile.has(DiracDelta):
            integrand = piecewise_fold(integrand.rewrite(Piecewise))
        pieces = [piece.expr for piece in integrand.args] if integrand.is_Piecewise else [integrand]
        is_simple = profile.has(DiracDelta) or all(is_wavelike(piece, point) for piece in pieces)
        integral = Integral(integrand, (point, start, end))
        parts.append(factor * (integral.doit() if is_simple else integral))
    return Add(*parts)


def _over_the_distance(term: Expr, x: Symbol, start: Expr, end: Expr) -> Expr | None:
    """Sines over the distance from the start, as in a sphere or a cylinder, give Si."""
    if not is_wavelike(scaled := term * (x - start), x):
        return None
    parts = []
    for wave, size in split_waves(scaled, x, start).items():
        if wave.power:
            parts.append(size * wave_integral(wave._replace(power=wave.power - 1), end - start))
        elif wave.sine and wave.growth == 0:
            parts.append(size * Si(wave.frequency * (end - start)))
        else:
            return None
    return Add(*parts)


@lru_cache(maxsize=8_192)
def wave_integral(wave: Wave, length: Expr) -> Expr:
    """From 0 to `length`, by parts."""
    power, growth, frequency, sine = wave
    modulus = growth**2 + frequency**2
    if is_zero(growth) and is_zero(frequency):
        return S.Zero if sine else length ** (power + 1) / (power + 1)
    if is_zero(modulus):  # a complex exponential in step with the mode
        forward, backward = (
            wave_integral(
                Wave(power, (growth + sign * S.ImaginaryUnit * frequency).expand()), length
            )
            for sign in (1, -1)
        )
        return (forward - backward) / (2 * S.ImaginaryUnit) if sine else (forward + backward) / 2
    along, across = S.One, S.Zero  # the weights of this wave and of its partner, sine or cosine
    turn = -frequency if sine else frequency
    total = S.Zero
    for k in range(power, -1, -1):
        along, across = (
            (growth * along - turn * across) / modulus,
            (growth * across + turn * along) / modulus,
        )
        for weight, kind in ((along, sine), (across, not sine)):
            part = Wave(k, growth, frequency, kind)
            total += weight * (part.at(length) - part.at(S.Zero))
        along, across = -k * along, -k * across
    return total
