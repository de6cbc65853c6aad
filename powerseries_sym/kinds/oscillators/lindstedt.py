"""The Poincaré-Lindstedt method finds a periodic solution as a series in the phase θ = ωt.

With ω = ω₀ + ω₁ + ..., each stream is required to be periodic in θ. That fixes the terms of ω, and
those of the amplitude of a limit cycle. A forced solution has the period of its forcing.
"""

from sympy import Add, Dummy, Expr

from ...algebra.element import Element
from ...errors import UnsupportedError, brief
from ...schemes.spaces.expansion import PARAMETER
from ..perturbation.formal import unused_symbol
from ..perturbation.hierarchy import Row
from ..perturbation.real_roots import is_meant
from ..perturbation.solvability import Name, ResonantHierarchy, Solution
from .harmonics import Harmonics, Oscillator, frequencies, fundamental, is_multiple


class Lindstedt(ResonantHierarchy):
    """Without initial values, the first unknown of a free oscillation starts at its maximum."""

    def __init__(self, oscillator: Oscillator, has_data: bool, max_memory: float) -> None:
        orders, solver = oscillator.orders, oscillator.solver(max_memory)
        assert solver.flow is not None
        self.oscillator, self._has_data, self._shift = oscillator, has_data, Dummy()
        self.symbol = unused_symbol("omega", orders.model)
        self.natural = _natural(oscillator, solver.flow.rates)
        self._slopes = [Dummy() for _ in orders.rests]
        rests, sought = orders.rests, {}
        if not oscillator.is_forced:  # in the time θ/ω₀, each derivative gains a factor ω/ω₀
            excess, sought = PARAMETER * self._shift / self.natural, {self._shift: self.symbol}
            rests = [rest - excess * slope for rest, slope in zip(rests, self._slopes, strict=True)]
        super().__init__(orders, solver, rests, sought)
        self._harmonics = harmonics = Harmonics(solver)
        self._aperiodic = harmonics.selector(
            lambda power, rate: power > 0 or not is_multiple(rate, self.natural)
        )
        self._mean = harmonics.selector(lambda _, rate: rate == 0)

    def shifts(self, order: int) -> list[Expr]:
        """These are ω₁, ω₂, ... up to the given order."""
        return list(map(self.solver.exact.export, self.series.get(self._shift, [])[:order]))

    def frequency(self, order: int) -> Expr:
        return Add(self.natural * self.oscillator.detuning, *self.shifts(order))

    def starts(self, n: int, targets: list[Element]) -> list[Element]:
        return targets if self._has_data else super().starts(n, targets)

    def conditions(self, n: int, streams: list[Element], targets: list[Element]) -> list[Element]:
        conditions = [weight for stream in streams for weight in self._aperiodic(stream)]
        if self._has_data or self.oscillator.is_forced:
            return conditions
        return [*conditions, self._harmonics.at_start(self._harmonics.slope(streams[0]))]

    def derived(self, streams: list[Element]) -> Row:
        return dict(zip(self._slopes, map(self._harmonics.slope, streams), strict=True))

    def chosen(self, solutions: list[Solution]) -> list[Solution]:
        """The value in `ics` picks one of several periodic solutions."""
        orders, first = self.orders, Name(self.orders.system.states[0], 0)
        if not self.oscillator.is_forced:
            mean = Add(*map(self.solver.exact.export, self._mean(self.series[self.states[0]][0])))
            solutions = [s for s in solutions if first not in s or _is_positive(s[first] - mean)]
        if not orders.model.request.ics or len(solutions) == 1:
            return solutions
        return [
            s for s in solutions if first in s and is_meant(s[first], orders.part(orders.data[0]))
        ]


def _natural(oscillator: Oscillator, rates: list[Expr]) -> Expr:
    if oscillator.is_forced:
        if (common := fundamental(oscillator.drives)) is None:
            raise UnsupportedError("the forcing is no sum of sines and cosines with one period")
        return common
    if len(found := set(frequencies(rates))) != 1:
        raise UnsupportedError(
            f"without its small terms the problem has the rates {brief(rates)}, and not one "
            "frequency of undamped oscillation"
        )
    return found.pop()


def _is_positive(amplitude: Expr) -> bool:
    """A symbolic amplitude is taken with the sign that it is written with."""
    if amplitude.is_positive is None:
        return not amplitude.could_extract_minus_sign()
    return bool(amplitude.is_positive)
