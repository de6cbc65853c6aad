"""The regular series of a periodic motion is Lindstedt's, with its frequency expanded again.

With ω = ω₀ + ω₁ + ..., each sinusoid cos(kωτ) is a series of its own. Lindstedt's stream n has
about n terms where the regular one has n², so high orders get their values far sooner in this way.
"""

from collections import defaultdict
from functools import cache, lru_cache

import numpy as np
from sympy import Add, Expr, Mul, S, Symbol, Tuple, conjugate

from ...errors import StreamError
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...numerics.stream_values.routes import Query, Route
from ...problem.model import Model
from ..perturbation.values import Spans, States, summed
from .harmonics import oscillator_of
from .lindstedt import Lindstedt

_HIGH_ORDER = 12  # below it the regular closed forms cost no more
_CHEAP = 2e7  # bytes

Sinusoids = dict[Expr, list[tuple[int, Expr]]]  # each sinusoid has a weight in some of the streams


def through_lindstedt(usual: Route) -> Route:
    def in_balls(model: Model, point: Point, query: Query) -> Array:
        spans, states, moments, _ = query
        if (series := _lindstedt(model, query.order)) is None:
            return usual.in_balls(model, point, query)
        points = [point.given({model.system.time: moment}) for moment in moments]
        columns = [[_streams(series, k, spans[-1].stop, at) for k in states] for at in points]
        return summed(np.array(columns).T, spans)

    def in_floats(model: Model, grid: Grid, spans: Spans, states: States) -> Array:
        if (series := _lindstedt(model, spans[-1][-1])) is None:
            return usual.in_floats(model, grid, spans, states)
        rows = [_streams(series, k, spans[-1].stop, grid) for k in states]
        return summed(np.array(rows).swapaxes(0, 1), spans)

    return usual._replace(in_balls=in_balls, in_floats=in_floats)


def _streams(series: Lindstedt, state: int, count: int, at: Point) -> Array:
    """A sinusoid f(t + s) and its slope g obey f' = k g s' and g' = -k f s' in the parameter."""
    system, sinusoids, value = series.orders.system, _sinusoids(series, state, count), cache(at)
    zero: Array
    zero, number = (np.zeros(at.size), float) if isinstance(at, Grid) else (at.zero, at)
    leads = [at(shift * system.elapsed / series.natural) for shift in series.shifts(count - 1)]
    motions = np.array(
        [[value(e) + zero for e in _motion(sinusoid, system.time)] for sinusoid in sinusoids]
    )
    f: list[Array] = [motions[:, 0]]
    g, rates = [motions[:, 1]], motions[:, 2]
    for n in range(1, count):
        steps = [(lead * k / n, n - k) for k, lead in enumerate(leads[:n], 1)]
        f.append(sum(g[earlier] * step for step, earlier in steps) * rates)
        g.append(sum(f[earlier] * step for step, earlier in steps) * -rates)
    table, streams = np.array(f), [zero] * count
    for k, weights in enumerate(sinusoids.values()):
        for n, weight in weights:
            size, monomial = weight.as_coeff_Mul()
            terms = table[: count - n, k] * (number(size) * value(monomial))
            streams[n:] = [stream + term for stream, term in zip(streams[n:], terms, strict=True)]
    return np.array(streams)


@lru_cache(maxsize=512)
def _motion(sinusoid: Expr, time: Symbol) -> tuple[Expr, Expr, Expr]:
    """A sinusoid comes with its slope in its own angle, and with its rate k."""
    if sinusoid == 1:
        return sinusoid, S.Zero, S.Zero
    (angle,) = sinusoid.args
    return (
        sinusoid,
        sinusoid.fdiff(),
        angle.xreplace({time: S.One}) - angle.xreplace({time: S.Zero}),
    )


@lru_cache(maxsize=8)
def _sinusoids(series: Lindstedt, state: int, count: int) -> Sinusoids:
    sinusoids: Sinusoids = defaultdict(list, {S.One: []})
    time = series.orders.system.time
    for n in range(count):
        for term in Add.make_args(series.formula(range(n, n + 1), state)):
            sinusoid = next((f for f in Mul.make_args(term) if time in f.free_symbols), S.One)
            sinusoids[sinusoid].append((n, term.xreplace({sinusoid: S.One})))
    return sinusoids


@lru_cache(maxsize=8)
def _lindstedt(model: Model, order: int) -> Lindstedt | None:
    """The series must hold at all values of the parameters, complex ones included."""
    if order < _HIGH_ORDER or not model.problem.is_real:
        return None
    try:
        oscillator = oscillator_of(model)
        orders = oscillator.orders
        if orders.base is None or Tuple(*orders.rates).has(conjugate) or oscillator.is_forced:
            return None
        (series := Lindstedt(oscillator, True, _CHEAP)).reach(order)
    except StreamError:
        return None
    return None if series.assumptions else series
