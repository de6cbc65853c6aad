"""The slow equations a' = αa + βa³ and φ' = Σ cₖ a²ᵏ are solved in closed form.

The first is Bernoulli's equation. The integrals of the powers of a follow from one another, as
(aᵏ)' = k (α aᵏ + β aᵏ⁺²).
"""

from typing import NamedTuple

from sympy import Add, Dummy, Expr, S, atan2, exp, log, sqrt

from ...algebra.calculus.tidying import tidy


def polar(u: Expr, v: Expr) -> list[Expr]:
    """The amplitude, which precedes the phase, may be negative if that saves a modulus."""
    return (
        [u, S.Zero] if v == 0 else [v, -S.Pi / 2] if u == 0 else [sqrt(u**2 + v**2), atan2(-v, u)]
    )


class Flow(NamedTuple):
    alpha: Expr
    beta: Expr
    weights: dict[tuple[int], Expr]  # of the powers of a in φ'


def flow_of(amplitude: Expr, rates: list[Expr], slow: list[Expr]) -> Flow | None:
    """The two rates must have that form, and so hold no other of the `slow` unknowns."""
    a = Dummy()
    growth, turning = (rate.xreplace({amplitude: a}) for rate in rates)
    if growth.has(*slow) or turning.has(*slow) or not turning.is_polynomial(a):
        return None
    alpha, beta = growth.coeff(a, 1), growth.coeff(a, 3)
    weights = dict(turning.as_poly(a).terms())
    if (growth - alpha * a - beta * a**3).expand() != 0 or any(k % 2 for (k,) in weights):
        return None
    return Flow(alpha, beta, weights)


def solved(flow: Flow, size: Expr, phase: Expr, elapsed: Expr) -> list[Expr]:
    """Amplitude and phase start from the given values."""
    alpha, beta, weights = flow
    if alpha == 0:
        shrinking = 1 - 2 * beta * size**2 * elapsed  # the square of a(0)/a
    else:
        saturation = tidy(-beta / alpha) * size**2
        shrinking = saturation + (1 - saturation) * exp(-2 * alpha * elapsed)
    scale, rest = shrinking.as_content_primitive()
    now = size * exp(alpha * elapsed) if beta == 0 else size / sqrt(scale) / sqrt(rest)
    integrals = {0: elapsed}
    for k in range(0, max(weights)[0], 2):
        if beta != 0:
            change = (now**k - size**k) / k if k else -log(shrinking) / 2
            integrals[k + 2] = (change - alpha * integrals[k]) / beta
        elif alpha != 0:
            integrals[k + 2] = (now ** (k + 2) - size ** (k + 2)) / ((k + 2) * alpha)
        else:
            integrals[k + 2] = size ** (k + 2) * elapsed
    return [now, phase + Add(*(weight * integrals[k] for (k,), weight in weights.items()))]
