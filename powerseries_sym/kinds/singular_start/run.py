"""The closed forms at a singular start come from Frobenius's recurrence on exact numbers."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations

from sympy import Add, Expr, I, Mul, Pow, Rational, S, Symbol, cos, exp, re, sin

from ...algebra.calculus.roots import imaginary_part
from ...algebra.element import Element
from ...algebra.export.cancellation import cleared
from ...algebra.export.to_sympy import Exporter
from ...algebra.product import factorise
from ...algebra.ring import Ring
from ...algebra.time_ring import TimeRing
from ...closed_forms.budget import DEFAULT_MEMORY, Budget
from ...closed_forms.run import Run
from ...problem.model import Model
from ...problem.system import System
from ...schemes.scheme import Scheme
from .euler_form.form import TAU
from .euler_form.indicial import conjugate_exponent
from .layout import form_of
from .powers import EulerSolver, Powers
from .schedule import Schedule

_MOST_TO_FACTOR = 4_000  # terms


class ExactNumbers:
    def __init__(self, ring: Ring, time: Symbol) -> None:
        self.ring = ring
        self._expanded = Exporter(TimeRing(ring, time, (), ()), False)

    def coefficient(self, expr: Expr) -> Element:
        return self.ring.convert(expr)

    def divided(self, value: Element, divisor: Expr) -> Element:
        ring = self.ring
        if divisor is S.One:
            return value
        if divisor.is_Rational:
            return (value * ring.convert(1 / divisor)).lowest_terms()
        return (value * ring.convert(Pow(divisor, -1, evaluate=False))).lowest_terms()

    def vanishes(self, value: Element) -> bool:
        return not value

    def export(self, value: Element) -> Expr:
        """The factors stand over one denominator, as such coefficients do in books."""
        ring = self.ring
        if len(value) < 2:
            return self._expanded(value)
        factors, in_parts = [], value  # partial fractions, as a rule far longer than one fraction
        for generator in sorted(value.support):
            base, exponent = ring.meanings[generator].as_base_exp()
            if exponent == -1:
                degree = int(value.numerator.degrees()[ring.position(generator)])
                divisor, reciprocal = ring.convert(base).numerator, ring.generator(generator)
                whole = cleared(value.numerator, reciprocal.numerator, divisor, degree)
                value = Element(ring, ring.reduce(whole), value.denominator)
                factors.append(base**-degree)
        if len(value) > max(len(in_parts), _MOST_TO_FACTOR):
            return self._expanded(in_parts)
        if len(value) > _MOST_TO_FACTOR:
            return Mul(self._expanded(value), *factors)
        content, found = factorise(value.numerator)
        factors += [self._expanded(Element(ring, factor)) ** k for factor, k in found]
        return Mul(Rational(int(content), int(value.denominator)), *factors)


class EulerDerivation(Run):
    """A run derives the user's unknowns. After an exception it must be thrown away."""

    def __init__(
        self,
        model: Model,
        scheme: Scheme,
        max_memory: float = DEFAULT_MEMORY,
        ring: Ring | None = None,
    ) -> None:
        self.form, self.system = form_of(model), model.system
        self._inequalities = assumptions(model)
        self.ring = ring or Ring(max_memory)
        self.numbers = ExactNumbers(self.ring, model.system.time)
        self.solver = EulerSolver(self.form, self.numbers)
        schedule = Schedule(self.form, scheme)
        source = schedule.streams(self.solver, model.size)
        super().__init__(source, Budget(max_memory, schedule.doubles))

    def _elements(self, streams: list[Powers]) -> list[Element]:
        return [c for stream in streams for c in stream.terms.values()]

    def sum(self, streams: range, state: int) -> Powers:
        self.reach(streams[-1])
        return self.solver.pruned(Powers().plus(self.streams[n][state] for n in streams))

    def expression(self, streams: range, state: int) -> Expr:
        return self.export(self.sum(streams, state))

    @property
    def assumptions(self) -> list[Expr]:
        """The streams divide by some of these, and the gaps keep the series distinct."""
        powers = (meaning.as_base_exp() for meaning in self.ring.meanings)
        exponents = dict.fromkeys(seed.power.exponent for seed in self.form.seeds)
        gaps = [(a - b).factor() for a, b in combinations(exponents, 2)]
        divisors = (base for base, exponent in powers if exponent == -1)
        return [*gaps, *divisors, *self._inequalities]

    def export(self, value: Powers) -> Expr:
        return self.in_real_form({S.Zero: value})

    def in_real_form(self, series: Mapping[Expr, Powers]) -> Expr:
        """Each series is multiplied by e^Q, for its key Q. Conjugates give a cosine and a sine."""
        terms, system, logarithm = [], self.system, self.system.logarithm
        conjugate = cache(conjugate_exponent)
        exponential = cache(lambda growth: exp(in_time(growth, system)))
        for phase, value in series.items():
            conjugate_phase, fast = conjugate_exponent(phase), imaginary_part(phase)
            partners = series.get(conjugate_phase, Powers()).terms
            for power, c in value.terms.items():
                partner = power._replace(family=conjugate(power.family))
                growth, exponent, parts = phase, power.exponent, [(c, S.One)]
                if (conjugate_phase, partner) != (phase, power) and partner in partners:
                    slow, other = imaginary_part(exponent), partners[partner]
                    if (fast or slow).could_extract_minus_sign():
                        continue
                    growth, exponent = (phase - I * fast).expand(), (exponent - I * slow).expand()
                    angle = in_time(fast, system) + slow * logarithm
                    across = (c - other) * self.ring.convert(I)
                    parts = [(c + other, cos(angle)), (across, sin(angle))]
                scale = system.to_the(exponent) * logarithm**power.logs
                terms += [
                    Mul(constant, self.numbers.export(part), sinusoid, scale, exponential(growth))
                    for c, sinusoid in parts
                    for constant, part in self._by_constant(c)
                    if part
                ]
        return Add(*terms)

    def _by_constant(self, value: Element) -> Iterator[tuple[Expr, Element]]:
        """Each constant of a linear problem comes with what it multiplies, and then the rest."""
        for constant in self.form.constants if self.form.is_linear else ():
            generator = self.ring.convert(constant).numerator
            part, rest = divmod(value.numerator, generator)
            yield constant, Element(self.ring, part, value.denominator)
            value = Element(self.ring, rest, value.denominator)
        yield S.One, value


def in_time(phase: Expr, system: System) -> Expr:
    """A sum of powers of TAU is written in the user's variable."""
    terms = (term.as_coeff_exponent(TAU) for term in Add.make_args(phase))
    return Add(*(c * system.to_the(exponent) for c, exponent in terms))


def assumptions(model: Model) -> list[Expr]:
    """The closed forms rest on these inequalities."""
    form, system = form_of(model), model.system
    is_told = form.is_one_sided and not system.start.is_infinite
    sides = [e if e.is_rational_function() else re(e, evaluate=False) for e in form.positives]
    sides += [system.elapsed] * is_told
    return [side > 0 for side in sides]
