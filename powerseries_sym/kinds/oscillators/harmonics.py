"""An oscillator u' = Lu + εf(u, t) is prepared here, and its streams are split into harmonics."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, reduce

from sympy import Add, Dummy, Expr, I, S, Tuple, cos, default_sort_key, exp, sin

from ...algebra.element import Element
from ...algebra.quasi_polynomials import rate_of
from ...algebra.zero import is_zero
from ...closed_forms.kept.run import KeptSolver
from ...errors import UnsupportedError, brief
from ...problem.model import Model
from ...problem.system import as_variables
from ..initial_values.kind import INITIAL_VALUES
from ..perturbation.orders import Orders
from ..perturbation.run import from_the_start


class Oscillator:
    """A forcing frequency Ω(ε) is held at Ω(0), by measuring time in units of 1/`detuning`."""

    def __init__(self, model: Model) -> None:
        system, at_zero = model.system, dict.fromkeys(model.request.small, S.Zero)
        time, start, rates = system.time, system.start, Tuple(*system.rates)
        sinusoids = {
            sinusoid: rate
            for sinusoid in rates.atoms(sin, cos)
            if (rate := rate_of(sinusoid, time))
        }
        drives = sorted(sinusoids.values(), key=default_sort_key)
        levels = [drive.subs(at_zero) for drive in drives]
        if slow := _slow_terms(model):
            raise UnsupportedError(
                f"The term in {brief(slow[0])} varies slowly or grows with time, and such terms "
                "are not averaged. Leave uniform and periodic out, for the regular series."
            )
        ratios = {(drive / level).factor() for drive, level in zip(drives, levels, strict=True)}
        if len(ratios) > 1:
            raise UnsupportedError(
                f"The forcing frequencies {brief(drives)} move apart with the small parameter. "
                "Give each a symbol of its own, or put the detuning into the natural frequency."
            )
        self.detuning = ratios.pop() if ratios else S.One
        self.drives, self.is_forced = levels, time in as_variables(rates, system)[0].free_symbols
        self.held_waves = {}
        if self.detuning != 1:
            phases = {sinusoid: sinusoid.args[0].subs(time, start) for sinusoid in sinusoids}
            self.held_waves = {
                w: w.func(phases[w] + sinusoids[w].subs(at_zero) * (time - start))
                for w in sinusoids
            }
            slowed = tuple(rate.xreplace(self.held_waves) / self.detuning for rate in rates)
            model = replace(model, system=replace(system, rates=slowed))
        self.orders = Orders(model)

    @property
    def is_free_oscillator(self) -> bool:
        """The plain case x'' + ω²x = εf(x, x') needs no trial of its first order."""
        orders = self.orders
        if self.is_forced or len(orders.linear) != 2:
            return False
        (a, b), (c, d) = (
            [row.coeff(orders.forms[s]) for s in orders.system.states] for row in orders.linear
        )
        return a + d == 0 and bool((a * d - b * c).is_positive)

    def solver(self, max_memory: float) -> KeptSolver:
        return from_the_start(self.orders, INITIAL_VALUES, max_memory)

    def in_time(self, expr: Expr, pace: Expr) -> Expr:
        """Time runs in the result `pace` times as fast."""
        time, start = self.orders.system.time, self.orders.system.start
        moved, calls = start + pace * (time - start), expr.atoms(sin, cos, exp) if pace != 1 else ()
        return expr.xreplace({call: call.subs(time, moved) for call in calls})


def _slow_terms(model: Model) -> list[Expr]:
    """Time may stand in fast sinusoids and exponentials, and beside such exponentials."""
    time, at_zero = model.system.time, dict.fromkeys(model.request.small, S.Zero)
    plain = as_variables(Tuple(*model.system.rates), model.system)[0]
    rates = {f: rate for f in plain.atoms(sin, cos, exp) if (rate := rate_of(f, time))}
    slow = [f for f, rate in rates.items() if rate.subs(at_zero) == 0]
    is_bare = time in plain.xreplace({f: Dummy() for f in rates}).free_symbols
    grows = is_bare and not any(f.func is exp for f in rates)
    return sorted(slow, key=default_sort_key) + [time] * grows


@lru_cache(maxsize=16)
def oscillator_of(model: Model) -> Oscillator:
    return Oscillator(model)


def frequencies(rates: list[Expr]) -> list[Expr]:
    """Each pair of eigenvalues ±iω among the rates gives one ω."""
    found = (-I * rate for rate in rates if rate != 0)
    return [w for w in found if not w.has(I) and not w.could_extract_minus_sign()]


def fundamental(drives: list[Expr]) -> Expr | None:
    """The fundamental is the largest frequency that all are multiples of."""
    ratios = [(drive / drives[0]).cancel() for drive in drives]
    if not ratios or not all(ratio.is_Rational for ratio in ratios):
        return None
    return drives[0] * reduce(lambda a, b: a.gcd(b), ratios)


def is_multiple(rate: Expr, frequency: Expr) -> bool:
    ratio = -I * rate / frequency
    return bool((ratio.cancel() if ratio.has(Add) else ratio).is_Integer)


def is_resonant(rate: Expr, frequency: Expr) -> bool:
    return is_zero((rate**2 + frequency**2).expand())


class Harmonics:
    """A stream is a sum of terms τᵏ e^(λτ) (a + ib), where a and b are real."""

    def __init__(self, solver: KeptSolver) -> None:
        self.time_ring, self.ring = solver.exact.time_ring, solver.exact.ring
        self._imaginary = min(self.ring.convert(I).support)

    def selector(self, wanted: Callable[[int, Expr], bool]) -> Callable[[Element], list[Element]]:
        """The function gives a and b for each term whose k and λ are wanted."""
        ring, time_ring = self.ring, self.time_ring

        @cache
        def shape(power: int, *exponents: int) -> tuple[int, Expr] | None:
            pairs = zip(time_ring.exponentials.values(), exponents, strict=True)
            rate = S(sum(k * sign * time_ring.units[unit] for (unit, sign), k in pairs))
            return (power, rate) if wanted(power, rate) else None

        def weights(element: Element) -> list[Element]:
            generators = (self._imaginary, time_ring.tau_generator, *time_ring.exponentials)
            places = list(map(ring.position, generators))
            groups: dict[object, dict[tuple[int, ...], int]] = defaultdict(lambda: defaultdict(int))
            for exponents, coefficient in ring.reduce(element.numerator).terms():
                is_imaginary, *in_time = (int(exponents[place]) for place in places)
                if found := shape(*in_time):
                    rest = tuple(0 if k in places else e for k, e in enumerate(exponents))
                    groups[found, is_imaginary][rest] += coefficient
            build = ring.context.from_dict
            return [Element(ring, build(terms), element.denominator) for terms in groups.values()]

        return weights

    def slope(self, element: Element) -> Element:
        """The element is differentiated in time."""
        ring, time_ring = self.ring, self.time_ring
        factors = {time_ring.tau_generator: ring.one}
        for generator, (unit, sign) in time_ring.exponentials.items():
            factors[generator] = (
                ring.convert(time_ring.units[unit]) * ring.generator(generator) * sign
            )
        partials = (
            Element(ring, element.numerator.derivative(ring.position(g)), element.denominator)
            * factor
            for g, factor in factors.items()
        )
        return sum(partials, ring.zero)

    def at_start(self, element: Element) -> Element:
        ring, time_ring = self.ring, self.time_ring
        images = {time_ring.tau_generator: ring.zero} | dict.fromkeys(
            time_ring.exponentials, ring.one
        )
        return ring.substitute(element, images)
