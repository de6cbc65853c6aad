"""The network is solved in floats on a graded mesh, by the product trapezoidal rule.

Each operator is then a lower triangular matrix, so Picard's iteration settles from the start
outwards. Two meshes give the value, by Richardson's extrapolation, and its likely error.
"""

import math

import numpy as np
from sympy import Dummy, Integral

from ....numerics.points.grid import Array, Grid
from ..network import OUTER, Network
from ..series.operators import Integration, Operator, Scaling

_NODES = 256
_SETTLED = 1e-11
_PATIENCE, _MOST_ROUNDS = 20, 1_500


def on_mesh(network: Network, grid: Grid, taus: Array) -> Array:
    """The values and their likely errors are by output and τ, and NaN where out of reach."""
    end = taus[np.argmax(np.abs(taus))]
    with np.errstate(all="ignore"):
        rough, fine = (_solved(network, grid, end, count) for count in (_NODES // 2, _NODES))
        change = fine[:, ::2] - rough
        if (known := np.isfinite(change).all(0)).sum() < 2:
            return np.full((2, len(rough), len(taus)), np.nan)
        table = np.array([fine[:, ::2] + change / 3, np.maximum.accumulate(np.abs(change), 1)])
        return _interpolated(table[..., known], np.sqrt(taus / end) * (_NODES // 2))


def _interpolated(table: Array, places: Array) -> Array:
    """Lagrange's cubic runs through the nearest of the nodes 0, 1, 2, ..., and not past them."""
    size, nodes = table.shape[-1], range(min(table.shape[-1], 4))
    first = np.clip(np.nan_to_num(places).astype(int) - 1, 0, size - len(nodes))
    s = np.where(places <= size - 1, places - first, np.nan)
    weights = (math.prod((s - m) / (k - m) for m in nodes if m != k) for k in nodes)
    return sum(table[..., first + k] * weight for k, weight in enumerate(weights))


def _solved(network: Network, grid: Grid, end: float, count: int) -> Array:
    system, size = network.system, count + 1
    taus = end * np.linspace(0, 1, size) ** 2
    times = grid(system.start) + taus
    grid = grid.given({system.time: times})
    matrices = {each: _matrix(each, grid, taus) for each in {x.operator for x in network.links}}
    data = {
        x.symbol: np.zeros(size) + (0 if x.data is None else grid(x.data)) for x in network.links
    }
    sources = {term: Dummy() for term in network.operands.atoms(Integral)}  # found only once
    grid = grid.given({symbol: grid(term) + np.zeros(size) for term, symbol in sources.items()})
    links = [x._replace(operand=x.operand.xreplace(sources)) for x in network.links]
    values, settled, window, idle = dict(data), 0, size, 0
    for _ in range(_MOST_ROUNDS):
        before, reach = np.array(list(values.values())), min(settled + window, count)
        for symbol, operator, operand, _ in links:
            if operand.has(OUTER):
                pairs = {s: np.tile(row, size) for s, row in {**values, system.time: times}.items()}
                table = grid.given({**pairs, OUTER: np.repeat(times, size)})(operand)
                drives = np.nan_to_num(np.tril(table.reshape(size, size)))
                new = (matrices[operator] * drives).sum(1)
            else:
                drive = grid.given(values)(operand) + np.zeros(size)
                new = matrices[operator] @ np.nan_to_num(drive)
                new = np.where(np.isfinite(drive), new, np.nan)
            values[symbol] = (data[symbol] + new)[np.minimum(np.arange(size), reach)]
        after = np.array(list(values.values()))
        is_still = np.abs(after - before) <= _SETTLED * np.maximum.accumulate(np.abs(after), 1)
        reached = int(np.argmin([*is_still.all(0)[: reach + 1], False]))
        settled, idle = max(settled, reached), 0 if reached > settled else idle + 1
        if idle > _PATIENCE or not np.isfinite(after).all():  # a shorter window converges sooner
            window, idle, last = window // 2, 0, np.minimum(np.arange(size), max(settled - 1, 0))
            values = {symbol: np.nan_to_num(row[last]) for symbol, row in values.items()}
        if settled == size or not window:
            break
    return np.where(np.arange(size) < settled, [values[s] for s in network.outputs], np.nan)


def _matrix(operator: Operator, grid: Grid, taus: Array) -> Array:
    size, places = len(taus), np.abs(taus)
    factor = grid(operator.factor) if isinstance(operator, Scaling) else np.nan
    if np.isreal(factor) and 0 <= factor <= 1:
        return np.array([np.interp(factor * places, places, unit) for unit in np.eye(size)]).T
    if not isinstance(operator, Integration):
        return np.full((size, size), np.nan)
    if not (order := float(grid(operator.order))):
        return np.eye(size)
    gaps, steps = np.maximum(places[:, None] - places, 0), np.diff(places)
    zeroth, first = (-np.diff(gaps**power, axis=1) / power for power in (order, order + 1))
    weights = np.zeros((size, size))
    weights[:, :-1] += (first - gaps[:, 1:] * zeroth) / steps
    weights[:, 1:] += (gaps[:, :-1] * zeroth - first) / steps
    return weights * np.sign(taus[-1]) ** order / math.gamma(order)
