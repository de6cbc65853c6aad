"""Making the system polynomial by adding unknowns.

`sin(y)` becomes a state s with s' = c·y', where c is a state for `cos(y)`, and so on until the
list closes. Powers, exponentials, sines and cosines of time stay in the coefficients.
"""

from functools import reduce

from sympy import Expr, Pow, S, log
from sympy.core.function import AppliedUndef

from ...algebra.waves import rate_of
from ...algebra.zero import is_zero
from ...errors import TooLargeError, UnsupportedError, brief
from ..polynomial import Jet, Monomial, Problem, Term
from ..reading.exact_input import is_infinite, raised
from ..system import Names, System
from . import jet_polynomials
from .elementary import BRANCHED, REWRITTEN, SINGLE_VALUED, at_start, locate, out_of_reach
from .jet_polynomials import Polynomial

_HIGHEST_POWER = 1_000


def make_polynomial(system: System, names: Names, order: int = 0, side: int = 0) -> Problem:
    return _Lifting(system, names).problem()


class _Lifting:
    def __init__(self, system: System, names: Names) -> None:
        self.system = system
        self.names = names
        self.functions = {state.func for state in system.states}
        self.meanings = list(system.states)
        self.numbers: dict[Expr, int] = {}
        self.initial = list(system.initial)
        self.betas = list(system.betas)
        self.divisors = list(system.divisors)
        self.as_power: dict[Jet, tuple[Expr, Expr]] = {}
        self.rates: dict[int, Polynomial] = {}
        self.owner = 0  # the state whose equation is being read

    def problem(self) -> Problem:
        system = self.system
        given = len(system.states)
        used = list(range(given))
        number = {state: state for state in used}
        for state in used:  # grows as the equations bring in further states
            for factors in self.rate(state):
                for jet, _ in factors:
                    if jet.state not in number:
                        number[jet.state] = len(used)
                        used.append(jet.state)
        added = [self.meanings[state] for state in used[given:]]
        variables = list(dict.fromkeys(a for s in system.states for a in s.args if a.is_Symbol))
        states = [
            self.names.numbered("w")(*(v for v in variables if meaning.has(v))) for meaning in added
        ]

        def renumbered(factors: Monomial) -> Monomial:
            return tuple(sorted((jet._replace(state=number[jet.state]), p) for jet, p in factors))

        roots = [given + k for k, m in enumerate(added) if m.is_Pow and not m.exp.is_Integer]
        return Problem(
            system.time,
            system.start,
            system.space,
            system.indices,
            (*system.states, *states),
            tuple(tuple(Term(c, renumbered(f)) for f, c in self.rates[k].items()) for k in used),
            tuple(self.initial[k] for k in used),
            tuple(self.betas[k] for k in used),
            (*system.definitions, *zip(states, added, strict=True)),
            tuple(self.divisors),
            tuple(roots),
            has_branches=bool(roots) or any(meaning.func in BRANCHED for meaning in added),
        )

    def rate(self, state: int) -> Polynomial:
        if state not in self.rates:
            self.owner = state
            if state < len(self.system.states):
                self.rates[state] = self.read(self.system.rates[state])
            else:
                self.rates[state] = self.cancel(self.chain_rule(state))
        return self.rates[state]

    def read(self, expr: Expr) -> Polynomial:
        system = self.system
        if expr == system.time or system.time not in expr.free_symbols:
            return jet_polynomials.constant(expr)
        if expr.is_Add:
            return jet_polynomials.add(map(self.read, expr.args))
        if expr.is_Mul:
            return reduce(jet_polynomials.multiply, map(self.read, expr.args))
        if expr.func in self.functions or (expr.is_Derivative and expr.expr.func in self.functions):
            return jet_polynomials.variable(self.jet(expr))
        if expr.is_Pow and expr.exp.is_Integer:
            if abs(expr.exp) > _HIGHEST_POWER:
                raise TooLargeError(
                    f"The power in {brief(expr)} is past the limit of {_HIGHEST_POWER:,}. "
                    "Write the exponent as a symbol and give its value when you evaluate."
                )
            base = (
                self.read(expr.base)
                if expr.exp > 0
                else self.lift(Pow(expr.base, -1, evaluate=False))
            )
            return jet_polynomials.power(base, abs(int(expr.exp)))
        if not any(applied.has(system.time) for applied in expr.atoms(AppliedUndef)):
            rate = rate_of(expr, system.time)
            if rate is not None and not rate.has(*system.space, *system.indices):
                return jet_polynomials.constant(expr)
        if expr.func in REWRITTEN:
            return self.read(REWRITTEN[expr.func](*expr.args))
        if expr.is_Pow or expr.func in SINGLE_VALUED or expr.func in BRANCHED:
            return self.lift(expr)
        raise out_of_reach(expr, system)

    def jet(self, expr: Expr) -> Jet:
        system = self.system
        counts = dict.fromkeys(system.space, 0)
        for variable, count in expr.variable_count if expr.is_Derivative else ():
            counts[variable] += int(count)
        state, moved = locate(expr.expr if expr.is_Derivative else expr, system)
        shifts = (int(moved.get(index, index) - index) for index in system.indices)
        jet = Jet(state, jet_polynomials.offsets(counts.values()), jet_polynomials.offsets(shifts))
        self.as_power[jet] = (expr, S.One)
        return jet

    def lift(self, meaning: Expr) -> Polynomial:
        if meaning not in self.numbers:
            inner = [jet.state for part in meaning.args for f in self.read(part) for jet, _ in f]
            self.initial.append(self.start_value(meaning))
            self.betas.append(self.betas[min(inner, default=self.owner)])
            self.numbers[meaning] = len(self.meanings)
            self.meanings.append(meaning)
            is_power = meaning.is_Pow and not meaning.exp.has(self.system.time)
            self.as_power[Jet(self.numbers[meaning])] = (
                meaning.args if is_power else (meaning, S.One)
            )
        return jet_polynomials.variable(Jet(self.numbers[meaning]))

    def start_value(self, meaning: Expr) -> Expr:
        system = self.system
        arguments = [at_start(argument, system) for argument in meaning.args]
        value = raised(*arguments) if meaning.is_Pow else meaning.func(*arguments)
        needs_nonzero = meaning.is_Pow or meaning.func is log
        vanishes = needs_nonzero and is_zero(arguments[0])
        if vanishes or is_infinite(value):
            cause = f"{brief(meaning.args[0])} vanishes there, so " if vanishes else ""
            raise UnsupportedError(
                f"{system.time} = {system.start} is a singular start: {cause}{brief(meaning)} has "
                "no power series. Start at a regular point, with ics."
            )
        if needs_nonzero:
            self.divisors.append(arguments[0])
        return value

    def chain_rule(self, state: int) -> Polynomial:
        meaning = self.meanings[state]
        if not meaning.is_Pow:
            return jet_polynomials.multiply(
                self.read(meaning.fdiff()), self.in_time(meaning.args[0])
            )
        base, exponent = meaning.args
        growth = []
        if base.has(self.system.time):
            slope = jet_polynomials.multiply(
                self.read(exponent), self.lift(Pow(base, -1, evaluate=False))
            )
            growth.append(jet_polynomials.multiply(slope, self.in_time(base)))
        if exponent.has(self.system.time):
            growth.append(jet_polynomials.multiply(self.read(log(base)), self.in_time(exponent)))
        return jet_polynomials.multiply(
            jet_polynomials.variable(Jet(state)), jet_polynomials.add(growth)
        )

    def in_time(self, expr: Expr) -> Polynomial:
        """The time derivative of `expr` along the equations."""
        system = self.system
        polynomial = self.read(expr)
        parts = [jet_polynomials.coefficient_derivative(polynomial, system.time)]
        for jet, partial in jet_polynomials.partials(polynomial).items():
            rate = jet_polynomials.prolong(self.rate(jet.state), jet, system.space, system.indices)
            parts.append(jet_polynomials.multiply(partial, rate))
        return jet_polynomials.add(parts)

    def cancel(self, polynomial: Polynomial) -> Polynomial:
        """Cancel powers of one base, as in y · (1/y): a lower degree means far smaller streams."""
        products = []
        for factors, coefficient in polynomial.items():
            families: dict[object, list[tuple[Jet, int]]] = {}
            for jet, power in factors:
                family = self.as_power[jet][0] if jet in self.as_power else jet
                families.setdefault(family, []).append((jet, power))
            merged = [self.merge(family) for family in families.values()]
            products.append(
                reduce(jet_polynomials.multiply, merged, jet_polynomials.constant(coefficient))
            )
        return jet_polynomials.add(products)

    def merge(self, family: list[tuple[Jet, int]]) -> Polynomial:
        if len(family) > 1:
            base = self.as_power[family[0][0]][0]
            exponent = sum((self.as_power[jet][1] * power for jet, power in family), S.Zero)
            for jet, (other_base, other_exponent) in self.as_power.items():
                if (other_base, other_exponent) == (base, exponent):
                    return jet_polynomials.variable(jet)
            if exponent.is_Integer:
                return self.read(Pow(base, exponent, evaluate=False)) if exponent else {(): S.One}
        return {tuple(family): S.One}
