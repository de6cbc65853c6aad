"""The method of dominant balance refines the ansatz y = Σ c_j τ^(μ_j) + τ^μ z.

The sum holds the first terms, μ is its last power, and z vanishes at the start. Terms are added
until, in every equation, the lowest power of τ belongs to a term that is linear in that equation's
own z. A linear equation needs no first terms, and its z may begin with any power.
"""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from itertools import count

from sympy import Dummy, Expr, S, Symbol, factorial, together

from ....algebra.zero import is_zero
from ....problem.lifting.jet_polynomials import Polynomial, add, constant, variable
from ....problem.model import Model
from ....problem.polynomial import Jet, Monomial, degree
from ....problem.reading.exact_input import is_infinite
from ....problem.system import System, linear_parts
from .form import real_part
from .leading_terms import (
    MustVanish,
    TooShallow,
    cleaned,
    dominant,
    lowest,
    parts,
    tau_to,
    theta,
    times,
)
from .local_expansion import LocalExpansion
from .newton_polygon import NewtonPolygon
from .refusals import UnmetConditionsError
from .smoothing import smoothed

Conditions = dict[tuple[int, int], Expr]  # by unknown and order of derivative

_DEEPEST = 8


def constant_symbols(model: Model) -> Iterator[Symbol]:
    """The names C1, C2, ... skip those that the problem holds. `ics` may give them values."""
    taken = model.request.names() - {key.name for key in model.request.ics if key.is_Symbol}
    return (Symbol(name) for k in count(1) if (name := f"C{k}") not in taken)


def is_implicit(model: Model) -> bool:
    """Such an equation was differentiated, and no initial value was made to meet it."""
    reduction = model.state_space.reduction
    return reduction.orders != reduction.written_orders and not reduction.constraints


def is_linear(model: Model, system: System) -> bool:
    return not is_implicit(model) and all(linear_parts(rate, system) for rate in system.rates)


class Ansatz:
    """The first power is `lead`. The later ones rise by 1, or by less if it `is_ramified`."""

    def __init__(
        self, model: Model, conditions: Conditions, lead: Expr = S.Zero, is_ramified: bool = False
    ) -> None:
        self.model, self.size, self.is_ramified = model, model.size, is_ramified
        self.system, self.margins, self.is_taken_as_real = smoothed(model)
        system, state_space = self.system, model.state_space
        self._tops = [Dummy() for _ in state_space.phase_variables]  # each unknown's top derivative
        self._rates = [
            system.rates[system.numbering[phase_variables[-1]]]
            for phase_variables in state_space.phase_variables.values()
        ]
        self.equations = [top - rate for top, rate in zip(self._tops, self._rates, strict=True)]
        self.orders = [
            len(phase_variables) for phase_variables in state_space.phase_variables.values()
        ]
        if is_implicit(model):
            self.equations = list(map(state_space.in_states, model.unknowns.rules))
            self.orders = list(state_space.reduction.written_orders.values())
        self.is_linear = is_linear(model, system)
        self.has_data = bool(conditions)
        self._deepest = max([_DEEPEST, *(order for _, order in conditions)])
        self.depths: Counter[Expr] = Counter()  # of the Taylor polynomials of functions
        self.shifts = [0] * self.size  # the place of the last term; if linear, the power before z
        self.coefficients: list[list[Expr]] = [[] for _ in range(self.size)]
        self.exponents: list[list[Expr]] = [[] for _ in range(self.size)]
        self.open: dict[Expr, tuple[int, int]] = {}  # coefficients not yet known, with their places
        self.constants: list[Symbol] = []
        if not self.is_linear:
            self._begin(conditions, lead)

    def _begin(self, conditions: Conditions, lead: Expr) -> None:
        if self.system.start.is_infinite:  # a solution that has a limit there has no slope
            if any(order and value != 0 for (_, order), value in conditions.items()):
                raise UnmetConditionsError
            conditions = {key: value for key, value in conditions.items() if not key[1]}
        for unknown in range(self.size):
            for order in range(max((k for j, k in conditions if j == unknown), default=0) + 1):
                coefficient = self._extend(unknown, lead + order)
                if (unknown, order) in conditions:
                    scale = self.derivative_per_coefficient(unknown, order)
                    self._fix(coefficient, conditions[unknown, order] / scale)

    def _extend(self, unknown: int, exponent: Expr) -> Dummy:
        self.shifts[unknown] = len(self.coefficients[unknown])
        self.open[coefficient := Dummy()] = (unknown, self.shifts[unknown])
        self.coefficients[unknown].append(coefficient)
        self.exponents[unknown].append(exponent)
        return coefficient

    def _fix(self, coefficient: Expr, value: Expr) -> None:
        del self.open[coefficient]
        known = {coefficient: value}
        self.coefficients = [[c.xreplace(known) for c in row] for row in self.coefficients]

    def given(self, coefficient: Expr, value: Expr) -> "Ansatz":
        other = copy(self)
        other.open, other.shifts = dict(self.open), list(self.shifts)
        other.depths, other.constants = self.depths.copy(), list(self.constants)
        other.exponents = [list(row) for row in self.exponents]
        other._fix(coefficient, value)
        return other

    def is_derivative(self, unknown: int, place: int) -> bool:
        """A coefficient that stands for a derivative at the start can be given in `ics`."""
        is_taylor = self.exponents[unknown][: place + 1] == list(range(place + 1))
        return is_taylor and not self.system.start.is_infinite

    def derivative_per_coefficient(self, unknown: int, place: int) -> Expr:
        is_derivative = self.is_derivative(unknown, place)
        return factorial(place) * self.system.direction**place if is_derivative else S.One

    @property
    def is_too_deep(self) -> bool:
        return max([*self.depths.values(), *self.shifts]) > self._deepest

    @property
    def admits_zero(self) -> bool:
        zeros = dict.fromkeys((*self.system.states, *self._tops), S.Zero)
        values = (equation.xreplace(zeros) for equation in self.equations)
        is_bare = not any(map(any, self.coefficients))
        return is_bare and all(is_infinite(value) or is_zero(value) for value in values)

    def new_constant(self) -> Symbol:
        unused = (c for c in constant_symbols(self.model) if c not in self.constants)
        self.constants.append(next(unused))
        return self.constants[-1]

    def leading_polygon(self, sign: int) -> NewtonPolygon:
        """The leading polygon is that of the equation itself, in which z is the whole unknown."""
        leaves = self._leaves([variable(Jet(unknown)) for unknown in range(self.size)])
        return NewtonPolygon(self.system, leaves, self.equations, sign)

    def run(self) -> tuple[LocalExpansion, list[Polynomial]] | None:
        """The result is the balanced equations, or None after a refinement."""
        expansion = self.expansion()
        try:
            rows = [self.row(expansion, unknown) for unknown in range(self.size)]
            rows = [self._levelled(unknown, row) for unknown, row in enumerate(rows)]
            # Nothing else is as large as these terms.
            if not self.is_linear and (forced := [c for row in rows for c in dominant(row)]):
                raise MustVanish(forced)
            for unknown, row in enumerate(rows):
                self._require_balance(unknown, row, expansion)
            rows += expansion.equations(self.model.depth)
        except TooShallow as need:
            self.refine(need.states, expansion)
            return None
        if not self.open:
            return expansion, rows
        for coefficient in sorted(self.open, key=self.open.__getitem__):
            self._fix(coefficient, self.new_constant())
        return None

    def expansion(self) -> LocalExpansion:
        leaves = self._leaves(list(map(self._value, range(self.size))))
        return LocalExpansion(self.system, leaves, self.size, self.depths)

    def refine(self, states: set[int], expansion: LocalExpansion) -> None:
        if added := [expansion.added[k - self.size] for k in states if k >= self.size]:
            self.depths.update({expansion.shown(state.function) for state in added})
        elif self.is_linear:
            self.shifts = [shift + (k in states) for k, shift in enumerate(self.shifts)]
        else:
            step = S.One
            if self.is_ramified:  # a larger power is still reached, if this term comes out as 0
                leaves = self._leaves(list(map(self._value, range(self.size))))
                powers = NewtonPolygon(self.system, leaves, self.equations, 1).powers()
                step = min([step, *(power for power in powers if power.is_Rational)])
            for unknown in states:
                self._extend(unknown, self.exponents[unknown][-1] + step)

    def _value(self, unknown: int) -> Polynomial:
        exponents = self.exponents[unknown]
        terms = zip(self.coefficients[unknown], exponents, strict=True)
        scale = tau_to(exponents[-1] if exponents else self.shifts[unknown])
        return add([*(times(c, tau_to(e)) for c, e in terms), times(scale, variable(Jet(unknown)))])

    def _leaves(self, values: list[Polynomial]) -> dict[Expr, Polynomial]:
        """Time, the states and the top derivatives are written in τ."""
        system, start = self.system, self.system.start
        if start.is_infinite:
            sign = 1 if start > 0 else -1
            time, slope = times(sign, tau_to(-1)), times(-sign, tau_to(1))
        else:
            time = add([constant(start), times(system.direction, tau_to(1))])
            slope = times(system.direction, tau_to(-1))
        leaves, state_spaces = {system.time: time}, self.model.state_space.phase_variables.values()
        for value, phase_variables, top in zip(values, state_spaces, self._tops, strict=True):
            for derivative in (*phase_variables, top):
                leaves[derivative], value = value, times(slope, self.theta(value))
        return leaves

    def theta(self, value: Polynomial) -> Polynomial:
        return theta(value)

    def row(self, expansion: LocalExpansion, unknown: int) -> Polynomial:
        """With its denominators cleared, a linear equation has a short recurrence."""
        if is_implicit(self.model):
            return cleaned(expansion.read(self.equations[unknown]))
        rate = self._rates[unknown]
        above, below = together(rate).as_numer_denom() if self.is_linear else (rate, S.One)
        left = times(expansion.read(below), expansion.read(self._tops[unknown]))
        return cleaned(add([left, times(-1, expansion.read(above))]))

    def is_source(self, factors: Monomial) -> bool:
        return not any(jet.state < self.size or not self.is_linear for jet, _ in factors)

    def _levelled(self, unknown: int, row: Polynomial) -> Polynomial:
        """The row is divided by the lowest power of τ that multiplies an unknown."""
        terms = [(e, dict(f)) for e, _, f in map(parts, row) if not self.is_source(f)]
        top = Jet(unknown, (self.orders[unknown],))
        level = lowest([e for e, factors in terms if top in factors] or [e for e, _ in terms])
        return times(tau_to(-level - lowest(e - level for e, _ in terms)), row)

    def _require_balance(self, unknown: int, row: Polynomial, expansion: LocalExpansion) -> None:
        terms = list(map(parts, row))
        if any(e == 0 and logs and not self.is_source(f) for e, logs, f in terms):
            raise expansion.no_series(expansion.logarithm)
        leading = [f for e, _, f in terms if e == 0 and not self.is_source(f)]
        linear = {f[0][0].state for f in leading if degree(f) == 1} & set(range(self.size))
        if unknown not in linear:
            raise TooShallow(linear or (jet.state for f in leading for jet, _ in f))
        # A pole of a source must be one that no zero of its numerator cancels.
        poles = [(e, f) for e, _, f in terms if self.is_source(f) and real_part(e).is_negative]
        for exponent, factors in poles:
            if not any(real_part(exponent - e).is_nonnegative for e, others in poles if not others):
                raise TooShallow(jet.state for jet, _ in factors)
