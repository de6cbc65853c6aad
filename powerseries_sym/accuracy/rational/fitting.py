"""Short quotients are fitted to samples. Nothing here needs a proof, as the bound comes later.

The AAA algorithm picks the support points zₖ of r(z) = Σ aₖ/(z - zₖ) / Σ bₖ/(z - zₖ), Lawson's
iteration brings r near to the best approximation, and Babai's nearest-plane rounding shortens the
coefficients, each of which makes up for the rounding of those before it.
"""

import math
import warnings
from collections.abc import Iterator, Mapping
from operator import mul
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb
from sympy import Expr, I, Rational, S

from ...algebra.balls import log2, to_ball
from ...numerics.points.grid import Array
from .quotient import Quotient

HIGHEST_DEGREE = 24
_LAWSON_STEPS = 30
_LAWSON_GAIN = 50  # it seldom lowers the error of AAA by more
_NEGLIGIBLE_BITS = 30
_TERM = 4  # characters for a sign and a power


def fitted(samples: Mapping[Expr, tuple[Array, Array]], tol: float) -> Iterator[Quotient]:
    """Each β has its z and values. The quotients are within `tol` of them, and rise in degree."""
    scale = max(tol, *(abs(values).max() for _, values in samples.values()))
    greedy = {beta: _aaa(z, values / scale) for beta, (z, values) in samples.items()}
    for count in range(1, HIGHEST_DEGREE + 2):
        found = []
        for beta, aaa in greedy.items():
            (z, values), support = samples[beta], aaa.support_points[:count].real
            if len(support) < count or aaa.errors[:count].min() > _LAWSON_GAIN * tol / scale:
                continue
            error, a, b = _lawson(z, values / scale, support)
            if error * scale < tol:
                parts = _expanded(a * scale, support), _expanded(b, support)
                found.append(_rounded(beta, *parts, z, values, tol))
        yield from sorted(filter(None, found), key=_length)


def _aaa(z: Array, values: Array) -> Any:
    from scipy.interpolate import AAA

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # it need not converge
        return AAA(z, values, rtol=1e-15, max_terms=HIGHEST_DEGREE + 1, clean_up=False)


def _lawson(z: Array, values: Array, support: Array) -> tuple[float, Array, Array]:
    """The least error that was met comes with its barycentric weights a and b."""
    gaps = z[:, None] - support
    nearest = abs(gaps).min(1, keepdims=True)
    basis = np.divide(nearest, gaps, out=np.ones_like(gaps), where=gaps != 0)
    weights, best = np.ones(len(z)), (math.inf, support, support)
    for step in range(_LAWSON_STEPS):
        rows = np.sqrt(weights)[:, None] * np.hstack([basis, -values[:, None] * basis])
        a, b = np.split(np.linalg.svd(np.linalg.qr(rows, "r"))[2][-1].conj(), 2)
        with np.errstate(all="ignore"):
            errors = abs(basis @ a / (basis @ b) - values)
            # The first step scales the rows, so that later ones weigh the error itself.
            weights = weights * errors if step else abs(basis @ b) ** -2.0
            weights /= weights.max()
        if errors.max() < best[0]:
            best = errors.max(), a, b
        if not np.isfinite(weights).all():
            break
    return best


def _expanded(weights: Array, support: Array) -> list[acb]:
    """The sum Σ wₖ Π (z - zⱼ), with j ≠ k, is multiplied out into its coefficients."""
    products = (acb_poly.from_roots(np.delete(support, k).tolist()) for k in range(len(support)))
    total = sum(map(mul, products, map(acb, weights.tolist())), acb_poly())
    return [total[k].mid() for k in range(len(support))]


def _rounded(
    beta: Expr, p: list[acb], q: list[acb], z: Array, values: Array, tol: float
) -> Quotient | None:
    """The digits are raised until the samples are met. The first term of q is made 1."""
    count, reach, places = len(p), arb(abs(z).max()), list(map(acb, z.tolist()))
    sizes = [log2(c * reach**k) for k, c in enumerate(q)]
    first = next(k for k, size in enumerate(sizes) if size > max(sizes) - _NEGLIGIBLE_BITS)
    exact = [c / q[first] for c in (*p, *q)]

    def sampled(coefficients: list[acb]) -> Array:
        return np.array(list(map(complex, acb_poly(coefficients).evaluate(places, "iter"))))

    # The columns are the changes in p/q for a change in each coefficient, in powers of z/reach.
    with np.errstate(all="ignore"):
        powers = (
            np.vander(z / float(reach), count, increasing=True) / sampled(exact[count:])[:, None]
        )
    free = [k for k in range(2 * count) if k != count + first]
    slopes = np.hstack([powers, -values[:, None] * powers])[:, free] / math.sqrt(len(z))
    if not np.isfinite(slopes).all():
        return None
    triangle = np.linalg.qr(slopes).R
    for allowance in tol * 2.0 ** np.arange(2, -12, -1):
        decimals, moves = [S.One] * (2 * count), np.zeros(len(free), complex)
        for row, k in reversed(list(enumerate(free))):
            pivot, unit = triangle[row, row] or 1e-300, reach ** (k % count)
            target = exact[k] - acb(complex(triangle[row] @ moves / pivot)) / unit
            decimals[k] = _decimal(target, arb(allowance) / abs(pivot) / unit)
            moves[row] = complex((to_ball(decimals[k]) - exact[k]) * unit)
        balls = list(map(to_ball, decimals))
        with np.errstate(all="ignore"):
            if abs(sampled(balls[:count]) / sampled(balls[count:]) - values).max() < tol:
                return Quotient(beta, _trimmed(decimals[:count]), _trimmed(decimals[count:]))
    return None


def _decimal(number: acb, slack: arb) -> Expr:
    """The number is rounded to the largest power of ten within `slack`."""
    exponent = math.floor(np.clip(log2(slack) * math.log10(2), -5_000, 5_000))
    scaled = number / arb(10) ** exponent + acb(0.5, 0.5)
    real, imaginary = (int(part.mid().fmpq().floor()) for part in (scaled.real, scaled.imag))
    return (real + imaginary * I) * Rational(10) ** exponent


def _trimmed(coefficients: list[Expr]) -> tuple[Expr, ...]:
    last = max((k for k, c in enumerate(coefficients) if c != 0), default=0)
    return tuple(coefficients[: last + 1])


def _length(quotient: Quotient) -> int:
    """The length is about the number of characters that the decimals and their powers of z take."""
    numbers = [c for c in (quotient.beta, *quotient.numerator, *quotient.denominator) if c != 0]
    return sum(len(f"{float(abs(c)):.15g}") + _TERM for c in numbers)
