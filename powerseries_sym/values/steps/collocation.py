"""`pairs` and `adomian` streams in floats, for many points at once, on Chebyshev nodes."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from sympy import Expr

from ...algebra.waves import Wave
from ...points.grid import Array
from ...points.local import Local
from ...progress import report
from ...schemes.scheme import StepwiseScheme
from .stepping import first_starts, take_step

_TOLERANCE = 1e-13
_LONGEST_DECAY = 3.0  # β times the step: e^(βs) magnifies rounding errors
_MOST_STEPS = 3_000
_LOST = 1e100  # a column this large no longer has a say in the step


@cache
def _rule(count: int) -> tuple[Array, Array, Array]:
    """The nodes in [0, 1], and the maps from values there to coefficients and to integrals."""
    nodes = chebyshev.chebpts2(count)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    integrals = chebyshev.chebval(nodes, chebyshev.chebint(to_coefficients, lbnd=-1)).T / 2
    integrals[0] = 0
    return (nodes + 1) / 2, to_coefficients, integrals


class _NodeStep:
    """A function is an array with a row a node and a column a point."""

    def __init__(self, local: Local, start: Array, length: Array, count: int) -> None:
        self.local = local
        self.length = length
        self.nodes, self._to_coefficients, self._integrals = _rule(count)
        self._offsets = np.outer(self.nodes, length)
        self._taus = start + self._offsets
        betas = set(local.problem.betas)
        self._decays = {beta: np.exp(-local.field(beta) * self._offsets) for beta in betas}
        self.tail, self.size = np.zeros((2, len(length)))

    def wave(self, wave: Wave) -> Array:
        taus, value = self._taus, self.local.field
        oscillation = (np.sin if wave.sine else np.cos)(value(wave.frequency) * taus)
        return taus**wave.power * np.exp(value(wave.growth) * taus) * oscillation

    def decay(self, beta: Expr) -> Array:
        return self._decays[beta]

    def integral(self, forcing: Array, beta: Expr) -> Array:
        integrand = forcing * self.length / self._decays[beta]
        self.tail = np.maximum(self.tail, np.abs(self._to_coefficients[-2:] @ integrand).max(0))
        self.size = np.maximum(self.size, np.abs(integrand).max(0))
        return self._integrals @ integrand

    def end(self, function: Array) -> Array:
        self.size = np.maximum(self.size, np.abs(function[0]))
        return function[-1]

    def interpolate(self, functions: Array, column: Array, s: Array) -> Array:
        """The barycentric formula, on an array by span, state, node and column."""
        weights = (-1.0) ** np.arange(len(self.nodes))
        weights[[0, -1]] /= 2
        gaps = s - self.nodes[:, None]
        weights = np.where((gaps == 0).any(0), gaps == 0, weights[:, None] / gaps)
        weights /= weights.sum(0)
        return sum(functions[:, :, node, column] * weight for node, weight in enumerate(weights))


def in_floats(
    local: Local,
    scheme: StepwiseScheme,
    spans: list[range],
    states: Sequence[int],
    reach: Array,
    column: Array,
    at: Array,
    node_count: int,
) -> Array:
    """Point k lies in column `column[k]`, at the fraction `at[k]` of that column's `reach`."""
    starts = first_starts(local, spans[-1][-1])
    result = np.full((len(spans), len(states), len(at)), np.nan)
    speed = max(np.abs(local.field(beta) * reach).max() for beta in set(local.problem.betas))
    longest = _LONGEST_DECAY / max(speed, _LONGEST_DECAY)
    done, length, alive = 0.0, longest, np.ones(len(reach), bool)
    for _ in range(_MOST_STEPS if longest * _MOST_STEPS > 1 else 0):
        report()
        end = min(done + length, 1.0)
        step = _NodeStep(local, done * reach, (end - done) * reach, node_count)
        sums, ends = take_step(local, scheme, step, starts, spans, states)
        is_lost = ~(step.size < _LOST)
        is_rough = step.tail > _TOLERANCE * step.size + 1e-300
        if (alive & (is_rough & ~is_lost | is_lost & (length > longest / 64))).any():
            length /= 2
            continue
        alive &= ~is_lost
        inside = (at >= done) & (at <= end) & alive[column]
        values = step.interpolate(
            np.array(sums), column[inside], (at[inside] - done) / (end - done)
        )
        result = result.astype(np.result_type(result, values), copy=False)
        result[:, :, inside] = values
        if end == 1 or not alive.any():
            break
        is_easy = (step.tail < _TOLERANCE / 30 * step.size + 1e-300)[alive].all()
        starts, done, length = ends, end, min(longest, length * (1.3 if is_easy else 1))
    return result
