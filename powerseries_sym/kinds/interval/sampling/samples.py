"""Galerkin's projection runs on numbers by Gauss quadrature: ⟨f, φ⟩ = Σ wᵢ f(xᵢ) φ(xᵢ).

With enough nodes this is exact to the working precision, and takes N² operations where the
equations of N amplitudes have N³ terms or more. An array has a column for each moment.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import starmap

import numpy as np
from flint import arb
from sympy import Expr, Symbol, Tuple

from ....algebra.balls import precision
from ....algebra.quasi_polynomials import QuasiMonomial
from ....errors import ConvergenceError
from ....numerics.points.grid import Array, Grid, to_floats
from ....numerics.tools.spectral_numbers import Floats
from ....problem.polynomial import Jet
from ....schemes.spaces.program import Program
from ....schemes.spaces.space import Value, add
from ..galerkin.bases import Basis, derivative
from ..galerkin.modes import Modes, Rates, separated

_MOST_FURTHER_NODES = 1_500


@lru_cache(maxsize=16)
def _gauss(count: int, bits: int) -> Array:
    """The rows are the nodes and the weights on [0, 1]."""
    with precision(bits):
        pairs = (arb.legendre_p_root(count, k, weight=True) for k in range(count))
        return np.array([(((1 - x) / 2).mid(), (w / 2).mid()) for x, w in pairs], object).T


class Samples:
    def __init__(self, modes: Modes, numbers: Floats, count: int, bits: int) -> None:
        self.modes, self.numbers, self.count = modes, numbers, count
        point, basis = numbers.point, modes.bases[0]
        rule = _gauss(count, bits + 24)
        nodes, self._weights = to_floats(rule) if isinstance(point, Grid) else rule
        self._offsets = nodes * point(basis.length)
        self.places = {modes.x: self._offsets + point(basis.near)}
        self._shapes, self._synthesis = cache(self._find_shapes), cache(self._find_synthesis)
        self._analysis, self.parts = cache(self._find_analysis), cache(self._find_parts)

    @classmethod
    def enough(cls, modes: Modes, numbers: Floats, bits: int) -> "Samples":
        """The modes fix how many nodes it takes; a coefficient that varies may ask for more."""
        inflows = (-p for basis in modes.bases for p in basis.losses if p.is_number and p < 0)
        # An end that feeds the solution brings in a cosh, which is steep.
        half_periods = max(map(len, modes.blocks)) + 1 + math.ceil(sum(inflows) / 2)
        turn, digits = (modes.degree + 1) * half_periods * math.pi / 2, bits * math.log(2)
        least = count = int(turn + (2.25 * digits**2 * turn) ** (1 / 3) + digits / 3) // 2 + 4
        found = cls(modes, numbers, count, bits)
        coefficients = Tuple(*(t.coefficient for r in modes.rates for t in r if t.factors))
        while coefficients.has(modes.x):
            count += count // 2
            finer = cls(modes, numbers, count, bits)
            gap, size = (numbers.rough(a) for a in (finer._probe - found._probe, found._probe))
            if np.abs(gap).max() <= 2.0 ** (8 - bits) * np.abs(size).max():
                break
            if count > least + _MOST_FURTHER_NODES:
                raise ConvergenceError(
                    f"A coefficient is singular or changes too fast in {modes.x} for its "
                    "projection on the modes to be found. Smooth it."
                )
            found = finer
        return found

    @cached_property
    def _probe(self) -> Array:
        """Each profile of each term is projected, with all modes present."""
        ones = np.ones((self.modes.blocks[-1].stop, 1)) + self.numbers.point.zero

        def sampled(jet: Jet) -> Array:
            """The first unknown stands in for a function such as exp(u)."""
            return self.at(jet if jet.state < len(self.modes.blocks) else Jet(0), ones)

        rows = [
            self.project(state, profile * math.prod(sampled(j) ** p for j, p in factors))
            for state, rate in enumerate(self.modes.rates)
            for coefficient, factors in rate
            for profile in (self.parts(coefficient).values() if factors else ())
        ]
        return np.concatenate(rows)

    def _find_shapes(self, basis: Basis, order: int) -> Array:
        """The values are by node and mode."""
        point, offsets = self.numbers.point, self._offsets

        def sampled(monomial: QuasiMonomial, size: Expr) -> Array:
            power, growth, frequency, sine = monomial
            column = (np.sin if sine else np.cos)(offsets * point(frequency)) * point(size)
            is_steady = not power and growth == 0
            return (
                column if is_steady else column * offsets**power * np.exp(offsets * point(growth))
            )

        modes = (derivative(mode, order).items() for mode in basis.quasi_polynomials)
        zeros = offsets * 0
        return np.array([add(list(starmap(sampled, terms)), zeros) for terms in modes]).T

    def _find_synthesis(self, basis: Basis, order: int) -> Value:
        return self.numbers.matrix(self._shapes(basis, order))

    def _find_analysis(self, basis: Basis) -> Value:
        shares = np.array([self.numbers.point(basis.length / norm) for norm in basis.norms])
        return self.numbers.matrix(self._shapes(basis, 0).T * np.outer(shares, self._weights))

    def _find_parts(self, coefficient: Expr) -> dict[Expr, Value]:
        """Each function of time in a coefficient has its profile at the nodes."""
        numbers, x = self.numbers, self.modes.x
        return {
            in_time: numbers.values(size, self.places)[:, None]
            if size.has(x)
            else numbers.point(size)
            for in_time, size in separated(coefficient, self.modes.pde.time).items()
        }

    def at(self, jet: Jet, amplitudes: Array) -> Array:
        """The amplitudes of all states give a derivative of one of them at the nodes."""
        block = self.modes.blocks[jet.state]
        matrix = self._synthesis(self.modes.bases[jet.state], sum(jet.orders))
        return self.numbers.times(matrix, amplitudes[block.start : block.stop])

    def project(self, state: int, function: Array) -> Array:
        return self.numbers.times(self._analysis(self.modes.bases[state]), function)

    def exactly(self, functions: Sequence[Expr]) -> Array:
        """A function for each state is projected exactly, so it need not be smooth."""
        pairs = zip(self.modes.bases, functions, strict=True)
        return np.array([self.numbers.point(a) for basis, f in pairs for a in basis.project(f)])

    @cached_property
    def sources(self) -> dict[Expr, Array]:
        """Each function of time in the sources has its amplitudes."""
        time = self.modes.pde.time
        parts = [separated(source, time) for source in self.modes.sources]
        in_times = dict.fromkeys(c for part in parts for c, size in part.items() if size != 0)
        return {
            in_time: self.exactly([part.get(in_time, 0) for part in parts]) for in_time in in_times
        }

    def matrix(self, rates: Rates) -> Array:
        """The terms must be linear and free of time."""
        blocks, rows = self.modes.blocks, []
        for state, rate in enumerate(rates):
            columns = [np.zeros((len(self._weights), len(block))) for block in blocks]
            for coefficient, ((jet, _),) in rate:
                (profile,) = self.parts(coefficient).values()
                shapes = self._shapes(self.modes.bases[jet.state], sum(jet.orders))
                columns[jet.state] = columns[jet.state] + shapes * profile
            rows.append(self.project(state, np.hstack(columns)))
        return np.vstack(rows) if rows else np.zeros((blocks[-1].stop,) * 2)


class AtMoments:
    """A scheme runs on this arithmetic, whose functions are arrays by node and moment."""

    def __init__(self, samples: Samples, moments: Array) -> None:
        self.samples = samples
        self.zero = samples.numbers.point.zero
        self.amplitudes: Array = None  # of the states that `apply` is asked about
        self._moments = {samples.modes.pde.time: moments}

    def _in_time(self, in_time: Expr) -> Value:
        return 1 if in_time == 1 else self.samples.numbers.values(in_time, self._moments)

    def coefficient(self, expr: Expr) -> Value:
        parts = self.samples.parts(expr).items()
        if any(in_time.has(self.samples.modes.x) for in_time, _ in parts):
            return self.function(expr, {})
        return add([profile * self._in_time(in_time) for in_time, profile in parts], self.zero)

    def function(self, expr: Expr, values: Mapping[Symbol, Array]) -> Array:
        places = {x: column[:, None] for x, column in self.samples.places.items()}
        given = {**places, **self._moments, **values}
        arrays = np.broadcast_arrays(*given.values())
        flat = dict(zip(given, map(np.ravel, arrays), strict=True))
        return self.samples.numbers.values(expr, flat).reshape(arrays[0].shape)

    def apply(self, jet: Jet, value: Value) -> Value:
        return self.samples.at(jet, self.amplitudes)

    def states(self, amplitudes: Array) -> list[Value]:
        self.amplitudes = amplitudes
        return [self.samples.at(Jet(k), amplitudes) for k in range(len(self.samples.modes.blocks))]

    def projected(self, functions: list[Value], width: int, with_sources: bool) -> Array:
        samples = self.samples
        total = np.vstack(
            [
                samples.project(state, function)
                if np.ndim(function)
                else np.full((len(block), width), self.zero)
                for state, (function, block) in enumerate(
                    zip(functions, samples.modes.blocks, strict=True)
                )
            ]
        )
        for in_time, amplitudes in samples.sources.items() if with_sources else ():
            total = total + amplitudes[:, None] * self._in_time(in_time)
        return total

    def rates(self, amplitudes: Array) -> Array:
        """The rates are the whole right-hand sides of the amplitudes' equations."""
        modes, states = self.samples.modes, self.states(amplitudes)
        program, (symbols, functions) = Program(modes.unforced, self), modes.plain_functions
        values = dict(zip(symbols, states, strict=True))
        rates = program(states + [self.function(f, values) for f in functions], with_sources=False)
        return self.projected(rates, amplitudes.shape[1], True)
