"""Coupled amplitudes are followed by collocation, on steps that grow as fast modes die away.

The accuracy is judged from Chebyshev coefficients, so these values are no enclosures.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from flint import arb
from sympy import exp

from ....algebra.balls import precision, spread
from ....errors import ConvergenceError
from ....numerics.points.grid import Array, Grid, gathered, to_floats
from ....numerics.points.point import Point
from ....numerics.stream_values.routes import Query, Route
from ....numerics.tools.spectral_numbers import Floats, Midpoints
from ....numerics.tools.step_control import StepControl
from ....problem.model import Model
from ....schemes.registry import ADOMIAN, scheme_of, stepwise_scheme_of
from ....schemes.scheme import StepwiseScheme
from ....schemes.spaces.space import Value
from ..layout import modes_of
from .samples import AtMoments, Samples
from .taylor_terms import taylor_sums
from .time_rule import TimeRule

_FLOAT_BITS, _LONG_BITS = 44, 90
_NODE_COUNTS = (22, 25)  # in floats, of the first run and of the second
_MOST_BITS = 450
_ZERO_BITS = 150  # a whole stream that this many bits cannot tell from zero is zero
_MOST_STEPS, _MOST_REFINEMENTS = 2_000, 4
_BOLDNESS = 16  # smooth data hardly hold the fastest mode, so the first step may pass over it
_SMALLEST, _LARGEST = 1e-150, 1e150


def serves(model: Model) -> bool:
    """Taylor's streams come from samples only if the amplitudes' equations cannot be written."""
    modes = modes_of(model)
    is_wanted = scheme_of(model).can_keep or bool(modes.functions)
    return is_wanted and modes.is_dense and modes.can_sample


def in_balls(model: Model, point: Point, query: Query) -> Array:
    """A run in floats shows how much the streams magnify an error."""
    spans, states, moments, bits = query
    if bits > _MOST_BITS:
        raise ConvergenceError(
            f"The streams of coupled modes are found to {_MOST_BITS // 4} digits at most, and "
            f"fewer where they cancel. Ask for fewer{'' if model.keeps else ', or give keep=True'}."
        )
    taus = np.array([point(moment - model.system.start) for moment in moments], object)
    numbers, floats = Midpoints(point), Floats(Grid.around(point, {}))
    with np.errstate(all="ignore"):
        rough, _ = _sums(
            model, floats, spans, numbers.rough(taus).real, _FLOAT_BITS, _NODE_COUNTS[0]
        )
        sums, noise = _sums(model, numbers, spans, taus, bits, int(0.3 * bits) + 8)
    sizes = np.abs(numbers.rough(sums))
    noise = np.maximum(noise, np.abs(numbers.rough(sums) - rough).max((0, 1)) * 2.0 ** (46 - bits))
    for block in modes_of(model).blocks:
        tops = sizes[:, block].max(1)
        # A symmetry leaves out modes, and a value that rests on those alone is zero.
        is_clear = (tops == 0) | (tops > noise * 2.0 ** (bits - 20)) | (bits > _ZERO_BITS)
        for span, number, moment in np.ndindex(len(spans), len(block), len(taus)):
            place = span, block[number], moment
            value = sums[place].mid() + spread(arb(noise[moment]), not isinstance(sums[place], arb))
            sums[place] = arb(0) if is_clear[span, moment] and value.contains(0) else value
    return sums[:, list(states)]


def in_floats(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    taus, count, blocks = grid.taus(model), _NODE_COUNTS[grid.noise is not None], []
    for positions in grid.groups(grid.values.keys() - {model.system.time, *model.system.space}):
        times, which = np.unique(taus[positions], return_inverse=True)
        try:
            numbers = Floats(grid.only(positions[0]))
            sums, _ = _sums(model, numbers, spans, times, _FLOAT_BITS, count)
            blocks.append((positions, sums[:, list(states)][:, :, which]))
        except ConvergenceError:
            blocks.append((positions, np.full((len(spans), len(states), len(positions)), np.nan)))
    return gathered(blocks, grid.size)


def through_balls(model: Model, grid: Grid, spans: list[range], states: Sequence[int]) -> Array:
    """Numbers of twice the length stand in for floats, and leave NaN if they fall short too."""
    time, blocks = model.system.time, []
    for positions in grid.groups(grid.values.keys() - {time, *model.system.space}):
        moments = [grid.point(position).values[time] for position in positions]
        query = Query(spans, states, moments, _LONG_BITS)
        with precision(_LONG_BITS + 24):
            balls = in_balls(model, grid.point(positions[0]), query)
            sums = to_floats(balls)
        radii = np.array([float(ball.real.rad()) for ball in balls.flat]).reshape(sums.shape)
        is_sharp = radii.max((0, 1)) <= 2.0**-_FLOAT_BITS * np.abs(sums).max((0, 1))
        blocks.append((positions, np.where(is_sharp, sums, np.nan)))
    return gathered(blocks, grid.size)


class _Step(AtMoments):
    """A scheme runs on this solver, from τ = `start` to `start + length`."""

    def __init__(
        self, samples: Samples, rule: TimeRule, start: Value, length: Value, firsts: Array
    ) -> None:
        origin = samples.numbers.point(samples.modes.pde.start)
        super().__init__(samples, rule.nodes * length + (start + origin))
        self.rule, self.start, self.length, self._firsts = rule, start, length, firsts
        self._streams: list[Array] = []
        self.size = 0.0  # of the largest stream

    def solve(self, n: int, forcings: list[Value]) -> list[Value]:
        forcing = self.projected(forcings, len(self.rule.nodes), with_sources=n == 1)
        found, self.size = self.rule.solve(self._firsts[n], forcing, self.length, self.size)
        self._streams.append(np.hstack([self._firsts[n][:, None], found]))
        return self.states(found) if n + 1 < len(self._firsts) else []

    def run(self, scheme: StepwiseScheme) -> Array:
        """The values are by stream, amplitude and node, the start included."""
        list(islice(scheme.streams(self.samples.modes.shifted, self), len(self._firsts)))
        return np.array(self._streams)


def _sums(
    model: Model, numbers: Floats, spans: list[range], taus: Array, bits: int, count: int
) -> tuple[Array, Array]:
    """The sums are by span, amplitude and time, and their likely error is by time.

    No count of nodes in space is exact for a function such as exp(u), so it rises until two agree.
    """
    modes = modes_of(model)
    samples = Samples.enough(modes, numbers, bits + 4)
    sums, noise = _sampled_sums(model, samples, spans, taus, bits, count)
    if not modes.functions:
        return sums, noise
    for _ in range(_MOST_REFINEMENTS):
        samples = Samples(modes, numbers, 3 * samples.count // 2, bits + 4)
        coarse, (sums, noise) = sums, _sampled_sums(model, samples, spans, taus, bits, count)
        if (np.abs(numbers.rough(sums - coarse)) <= 16 * noise).all():
            return sums, noise
    raise ConvergenceError(
        "A function of the unknown is singular, or nearly so, at the streams, so its projection on "
        "the modes does not settle. Lower the order, or stay closer to the start."
    )


def _sampled_sums(
    model: Model, samples: Samples, spans: list[range], taus: Array, bits: int, count: int
) -> tuple[Array, Array]:
    modes, numbers = samples.modes, samples.numbers
    scheme = ADOMIAN if model.kind.small(model) else stepwise_scheme_of(model)
    betas = np.repeat(list(map(numbers.point, modes.pde.betas)), list(map(len, modes.blocks)))
    if not scheme.can_keep:
        return taylor_sums(samples, betas, spans, taus, bits)
    rule = TimeRule(numbers, samples.matrix(modes.kept) - np.diag(betas), count, bits)
    data, rough = samples.exactly(modes.data), numbers.rough(taus).real
    firsts = np.array([data, *[data * 0] * spans[-1][-1]])

    def summed(streams: Array) -> Array:
        return np.array([streams[span.start : span.stop].sum(0) for span in spans])

    columns = [summed(firsts)] * len(taus)
    sizes = np.full(len(taus), np.abs(numbers.rough(data)).max())
    for side in {-1, 1} & set(map(int, np.sign(rough))):
        waiting = sorted(np.flatnonzero(side * rough > 0), key=lambda k: -abs(rough[k]))
        goal = float(rough[waiting[0]]) * (1 + 1e-15)
        for step, streams, size, reached in _steps(samples, rule, scheme, firsts, goal, bits):
            totals = summed(streams)
            while waiting and abs(rough[waiting[-1]]) <= reached:
                k = waiting.pop()
                columns[k] = (
                    totals @ rule.chebyshev.interpolation((taus[[k]] - step.start) / step.length)[0]
                )
                sizes[k] = size
    return np.array(columns).transpose(1, 2, 0), 2.0 ** (2 - bits) * sizes


def _paces(samples: Samples) -> Iterator[float]:
    """A term in e^(-λt) may be over before the first node, where no step would notice it."""
    modes, numbers = samples.modes, samples.numbers
    for growth in {e for rate in modes.rates for term in rate for e in term.coefficient.atoms(exp)}:
        if not (pace := growth.exp.diff(modes.pde.time)).has(modes.pde.time, modes.x):
            yield float(abs(numbers.point(pace)))


def _steps(
    samples: Samples, rule: TimeRule, scheme: StepwiseScheme, firsts: Array, goal: float, bits: int
) -> Iterator[tuple[_Step, Array, float, float]]:
    """Each step comes with its streams, their size, and how far from the start it ends."""
    numbers, count, side, goal = samples.numbers, len(rule.nodes), 1 if goal > 0 else -1, abs(goal)
    first = 2 * count / max(rule.fastest / _BOLDNESS, *_paces(samples), 1e-280)
    control = StepControl(arb(goal).fmpq(), first, count / 1.5, _MOST_STEPS)
    floor, number = _SMALLEST, float if isinstance(numbers.point, Grid) else arb
    for done, length in control:
        step = _Step(samples, rule, number(side * done), number(side * length), firsts)
        streams = step.run(scheme)
        size = max(step.size, floor)
        tail = rule.tail(np.vstack(streams)) / size
        excess = math.log2(tail + 1e-300) + bits if np.isfinite(tail + size) else math.inf
        if control.accepts(excess):
            yield step, streams, size, float(control.done)
            if control.done == control.goal:
                return
            if size > _LARGEST:
                break
            firsts = streams[:, :, -1]
            if number is float:  # floats measure a stream by what it has been
                floor = size
    raise ConvergenceError(
        f"The streams change too fast to be followed beyond {side * float(control.done):.4g} "
        "from the start. Lower the order or modes, or use solve_series."
    )


ROUTE = Route(in_balls, in_floats, True, is_dear=True, in_long_numbers=through_balls)
