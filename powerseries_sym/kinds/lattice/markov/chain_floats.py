"""Uniformization runs in floats, in memory that does not grow with the order."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from flint import acb, arb

from ....algebra.balls import precision
from ....numerics.points.grid import Array, to_float
from ....support.progress import report
from .chain import Chain, as_index

_ACCURACY = 5e-13
_BLOCK = 32  # streams gathered for one matrix product, when there are many times


def poisson_weights(beta: complex, scale: float, taus: Array) -> Iterator[Array]:
    """The weights e^(-βτ) (scale·τ)^n / n! keep their binary exponent apart, so none overflows."""
    means = scale * taus
    mantissas, exponents = [], []
    with precision(128):
        for tau, mean in zip(taus, means, strict=True):
            # The τ that the rounded mean stands for: else the error would grow with n.
            power = -acb(beta) * (acb(mean) / acb(scale) if scale else acb(tau))
            exponents.append(round(float(power.real / arb(2).log())))
            mantissas.append(to_float((power - exponents[-1] * arb(2).log()).exp()))
    mantissa, exponent = np.array(mantissas), np.array(exponents, float)
    yield mantissa * np.exp2(exponent)
    for first in count(1, _BLOCK):
        ratios = means / np.arange(first, first + _BLOCK)[:, None]
        shifts = np.frexp(np.abs(ratios))[1].astype(float)
        block = mantissa * np.cumprod(ratios * np.exp2(-shifts), 0)
        powers, shift = exponent + np.cumsum(shifts, 0), np.frexp(np.abs(block))[1].astype(float)
        block, powers = block * np.exp2(-shift), powers + shift
        yield from block * np.exp2(powers)
        mantissa, exponent = block[-1], powers[-1]


def _matrix(chain: Chain, beta: complex) -> tuple[Array, float]:
    """The matrix β + L comes with its norm."""
    from scipy import sparse

    size, diagonal = len(chain.data), chain.diagonal + beta
    own = np.flatnonzero(diagonal)
    rates = np.concatenate([chain.rates, diagonal[own]])
    places = [np.concatenate([ends, own]).astype(np.int32) for ends in (chain.rows, chain.columns)]
    norm = min(np.bincount(ends, np.abs(rates), size).max() for ends in places)
    return sparse.csr_array((rates, tuple(places)), shape=(size, size)), float(norm)


def _sums(
    chain: Chain, beta: complex, spans: list[range], outputs: Sequence[int], taus: Array
) -> tuple[Array, Array]:
    """The sums go by span, output and time. Each time also gets the most that terms can cancel."""
    matrix, norm = _matrix(chain, beta)
    norm = norm or 1.0
    matrix.data /= norm
    chosen, values = as_index(outputs), chain.data
    kind = np.result_type(matrix.dtype, values, float)
    totals = np.zeros((len(spans), len(taus), len(outputs)), kind)
    weights, weight_sum = poisson_weights(beta, norm, taus), np.zeros(len(taus))
    span, block = 0, []
    for n, weight in zip(range(spans[-1].stop), weights, strict=False):
        report(n / spans[-1].stop)
        span += n == spans[span].stop
        if n in spans[span] and len(taus) == 1:
            totals[span, 0] += weight[0] * values[chosen]
        elif n in spans[span]:
            block.append((weight, values[chosen]))
            if len(block) == _BLOCK or n == spans[span][-1]:
                factors, rows = map(np.array, zip(*block, strict=True))
                totals[span] += factors.T @ rows
                block = []
        if n in spans[span]:
            weight_sum += np.abs(weight)
        values = matrix @ values
    is_positive = kind.kind == "f" and (matrix.data >= 0).all() and (chain.data >= 0).all()
    magnitude = np.where(is_positive & (taus >= 0), 0, weight_sum * np.abs(chain.data).max())
    return totals.transpose(0, 2, 1), magnitude


def _log_tail(chain: Chain, beta: complex, taus: Array, order: int) -> Array:
    """All streams after `order` are bounded, and the logarithm of the bound is given."""
    from scipy import special

    means = _matrix(chain, beta)[1] * np.abs(taus)
    first = special.xlogy(order + 1, means) - special.gammaln(order + 2) - np.real(beta) * taus
    rest = -np.log(np.maximum(1 - means / (order + 2), 0))
    return first + rest + np.log(np.abs(chain.data).sum())


def solution(chain: Chain, outputs: Sequence[int], taus: Array) -> Array:
    """The values of e^(τL) A go by output and time."""
    beta = max(-chain.diagonal.real.min(), 0.0)
    matrix, norm = _matrix(chain, beta)
    if matrix.dtype.kind == "f" and (matrix.data >= 0).all() and (taus >= 0).all():
        mean = norm * taus.max()
        order = int(mean + 10 * np.sqrt(mean)) + 30
        return _sums(chain, beta, [range(order + 1)], outputs, taus)[0][0]
    from scipy.sparse.linalg import expm_multiply

    matrix, found = _matrix(chain, 0)[0], {}
    for side in (np.sort(taus[taus >= 0]), -np.sort(-taus[taus < 0])):
        values = chain.data
        for tau, gap in zip(side, np.diff(side, prepend=0), strict=True):
            values = expm_multiply(matrix * gap, values)
            found[tau] = values[as_index(outputs)]
    return np.array([found[tau] for tau in taus]).T


def in_floats(
    chain: Chain, beta: complex, spans: list[range], outputs: Sequence[int], taus: Array
) -> Array:
    """The axes are span, output and time. NaN stands where floats cannot give the sum."""
    sums, magnitude = _sums(chain, beta, spans, outputs, taus)
    size = np.abs(chain.data).max()
    if magnitude.any():
        size = np.maximum(size, np.abs(sums).max((0, 1)))
    is_lost = ~(4e-16 * magnitude <= _ACCURACY * size) | ~np.isfinite(sums).all((0, 1))
    if not is_lost.any():
        return sums
    sums[:, :, is_lost] = np.nan
    if len(spans) == 1 and 0 in spans[0]:
        # A sum that has converged is the solution, whatever its β.
        tail = _log_tail(chain, beta, taus, spans[0][-1])
        is_lost &= tail < np.log(_ACCURACY * np.abs(chain.data).max())
        if is_lost.any():
            sums[0][:, is_lost] = solution(chain, outputs, taus[is_lost])
    return sums
