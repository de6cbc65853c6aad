"""The method of Krylov, Bogoliubov and Mitropolsky lets amplitude and phase drift.

With x₀ = u cos ωτ + v sin ωτ = a cos(ωτ + φ), the rates u' and v' are series in ε. Their terms are
chosen so that no stream is secular, and no later stream of x holds the frequency ω. The work is
done in u and v, since a phase has no meaning where the amplitude vanishes.
"""

from functools import cached_property
from itertools import islice
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Function, Matrix, S, cos, sin

from ...algebra.calculus.tidying import multiplied_out
from ...algebra.element import Element, total
from ...errors import UnsupportedError
from ...problem.polynomial import blocks_of
from ...schemes.spaces.expansion import PARAMETER, Expansion, Symbolic
from ..perturbation.formal import unused_name, unused_symbol
from ..perturbation.hierarchy import Hierarchy, Row
from ..perturbation.solvability import ResonantHierarchy
from .harmonics import Harmonics, Oscillator, frequencies, is_resonant


class Mode(NamedTuple):
    """A mode is one of the oscillators, which only the small terms couple."""

    state: int
    frequency: Expr
    u: Expr
    v: Expr
    amplitude: Expr
    phase: Expr


class Averaging(ResonantHierarchy):
    """If the problem is nonlinear at ε = 0, its amplitude is small, and begins in stream 1."""

    def __init__(self, oscillator: Oscillator, max_memory: float) -> None:
        orders, solver = oscillator.orders, oscillator.solver(max_memory)
        assert solver.flow is not None
        self.oscillator = oscillator
        self.modes = _modes(oscillator, solver.problem.kept_matrix, solver.flow.rates)
        self.slow = [symbol for mode in self.modes for symbol in (mode.u, mode.v)]
        self.lead = 0 if orders.is_linear else 1
        self.rate_names = [
            Function(unused_name(s.name.upper(), orders.model))(*self.slow) for s in self.slow
        ]
        self._drifts = {Dummy(): name for name in self.rate_names}
        self._gradients = [[Dummy() for _ in self.slow] for _ in orders.rests]
        rests = [
            rest - PARAMETER * Add(*(d * g for d, g in zip(self._drifts, row, strict=True)))
            for rest, row in zip(orders.rests, self._gradients, strict=True)
        ]
        super().__init__(orders, solver, rests, self._drifts)
        self._harmonics = harmonics = Harmonics(solver)
        self._secular = harmonics.selector(lambda power, _: power > 0)
        self._fundamentals = [
            harmonics.selector(lambda _, rate, w=mode.frequency: is_resonant(rate, w))  # type: ignore[misc]
            for mode in self.modes
        ]

    def conditions(self, n: int, streams: list[Element], targets: list[Element]) -> list[Element]:
        conditions = [weight for stream in streams for weight in self._secular(stream)]
        size = self.orders.small[0] ** n if n == self.lead else S.Zero
        for mode, fundamental in zip(self.modes, self._fundamentals, strict=True):
            angle = mode.frequency * self.orders.system.elapsed
            sinusoid = self.solver.coefficient(size * (mode.u * cos(angle) + mode.v * sin(angle)))
            conditions += fundamental(streams[mode.state] - sinusoid)
        return conditions

    def derived(self, streams: list[Element]) -> Row:
        return {
            gradient: self.ring.derivative(stream, symbol)
            for stream, row in zip(streams, self._gradients, strict=True)
            for gradient, symbol in zip(row, self.slow, strict=True)
        }

    def rates(self, order: int) -> list[Expr]:
        """These rates of u and v have one degree more than the streams, as times of 1/ε need."""
        return [self.solver.exact.export(self._drift(drift, order)) for drift in self._drifts]

    def polar_rates(self, order: int) -> list[Expr]:
        """Each mode has a rate for its amplitude, and then one for its phase."""
        drifts, rates = iter(self._drifts), []
        for mode, (along, across) in zip(self.modes, self._circles, strict=True):
            du, dv = self._drift(next(drifts), order), self._drift(next(drifts), order)
            rates.append(self._in_polar(along * du + across * dv))
            rates.append(self._in_polar(across * du - along * dv) / mode.amplitude)
        return list(map(multiplied_out, rates))

    def in_polar(self, streams: range, state: int) -> Expr:
        return self._in_polar(self.total(streams, state))

    def first_values(self, order: int) -> list[Expr]:
        """With these values of u and v, the sum meets the initial values to the given order."""
        orders, export, misfits = self.orders, self.solver.exact.export, []
        degrees = range(self.lead, max(order, self.lead) + 1)
        for state, datum in zip(self.states, orders.data, strict=True):
            starts = {n: export(self._harmonics.at_start(self.series[state][n])) for n in degrees}
            gaps = (starts[n] - orders.part(datum, n) for n in degrees)
            misfits.append(Add(*(gap * PARAMETER**k for k, gap in enumerate(gaps))))
        leading = Matrix(misfits).xreplace({PARAMETER: S.Zero})
        inverse = -leading.jacobian(self.slow).inv()

        def invert(n: int, forcings: list[Expr]) -> Row:
            return dict(
                zip(self.slow, map(multiplied_out, inverse * Matrix(forcings)), strict=True)
            )

        first = invert(0, list(leading.xreplace(dict.fromkeys(self.slow, S.Zero))))
        rows = list(islice(Hierarchy(misfits, first, Symbolic()).solved(invert), len(degrees)))
        return [Add(*(row[symbol] for row in rows)) for symbol in self.slow]

    def _drift(self, drift: Dummy, order: int) -> Element:
        """The rate is measured in the user's time."""
        rate = self.orders.graded(self.oscillator.detuning) * drift
        expansion = Expansion({drift: self.series[drift]}, self.solver, self.orders.quotients)
        return total(self.ring, [expansion(rate, n) for n in range(order + 1)])

    @cached_property
    def _marks(self) -> list[Dummy]:
        """In the ring a phase is one more frequency, which this symbol marks."""
        return [Dummy() for _ in self.modes]

    @cached_property
    def _circles(self) -> list[tuple[Element, Element]]:
        """For each mode, u/a is cos φ and v/a is -sin φ."""
        elapsed, coefficient = self.orders.system.elapsed, self.solver.coefficient
        return [
            (coefficient(cos(m * elapsed)), -coefficient(sin(m * elapsed))) for m in self._marks
        ]

    def _in_polar(self, element: Element) -> Expr:
        ring, elapsed, images = self.ring, self.orders.system.elapsed, {}
        for mode, circle in zip(self.modes, self._circles, strict=True):
            for symbol, part in zip((mode.u, mode.v), circle, strict=True):
                images[min(ring.convert(symbol).support)] = ring.convert(mode.amplitude) * part
        formula = self.solver.exact.export(ring.substitute(element, images))
        pace, sinusoids = self.oscillator.detuning, {}
        for sinusoid in formula.atoms(sin, cos):
            if self.orders.system.time in sinusoid.free_symbols:
                rate = sinusoid.args[0].diff(self.orders.system.time)
                pairs = zip(self._marks, self.modes, strict=True)
                phase = Add(*(rate.diff(mark) * mode.phase for mark, mode in pairs))
                fast = rate.xreplace(dict.fromkeys(self._marks, S.Zero))
                sinusoids[sinusoid] = sinusoid.func(fast * pace * elapsed + phase)
        return formula.xreplace(sinusoids)


def _modes(oscillator: Oscillator, matrix: list[dict[int, Expr]], rates: list[Expr]) -> list[Mode]:
    model, blocks, found = oscillator.orders.model, blocks_of(matrix), frequencies(rates)
    is_coupled = any(j not in block for block in blocks for i in block for j in matrix[i])
    if is_coupled or any(len(block) != 2 for block in blocks) or len(found) != len(blocks):
        raise UnsupportedError(
            "without its small terms the problem is not one of undamped oscillators that are "
            "independent of each other"
        )
    modes: list[Mode] = []
    for block, frequency in sorted(zip(blocks, found, strict=True), key=lambda pair: pair[0]):
        mark = f"_{len(modes) + 1}" * (len(blocks) > 1)
        u, v = (unused_symbol(name + mark, model) for name in "uv")
        a, phi = (
            Function(unused_name(name + mark, model))(model.system.time) for name in ("a", "phi")
        )
        modes.append(Mode(block[0], frequency, u, v, a, phi))
    return modes
