"""Initial values must meet g(y(0), y'(0), …) = 0 for each constraint g: they are consistent.

Those that are open are derived by elimination, and those that are given are checked.
"""

from collections.abc import Iterable

from sympy import Derivative, Dummy, Expr, Function, Lambda, Rational, Symbol, Tuple
from sympy.core.function import AppliedUndef

from ...algebra.zero import is_zero
from ...errors import ProblemError, UnsupportedError, brief
from ..lifting.elementary import at_start
from ..reading.exact_input import is_infinite
from ..reading.initial import Data, open_value
from ..reading.top_derivatives import StateSpace
from ..system import System
from .slopes import roots_preferring_reals

ROUNDING = Rational(1, 10**12)  # a float this close to an irrational value names that value


class BranchesMeet(UnsupportedError):
    """The start is singular for an implicit equation, so its data pick no one branch."""


def meet_constraints(state_space: StateSpace, start: Expr, data: dict[Expr, Data]) -> list[Expr]:
    """`data` is completed in place, and the divisors are returned."""
    for state, datum in data.items():
        if (
            datum.at_sites
            or not isinstance(datum.everywhere, Expr)
            or state_space.unknowns.site_equations
        ):
            raise UnsupportedError(
                f"{brief(state_space.constraints[0])} = 0 is a constraint on the initial values, "
                f"and single sites of {state_space.origin(state)[0]} have data or equations of "
                "their own. Solve the constraint and substitute it."
            )
    solver = _Solver(state_space, start, data)
    solver.solve()
    for state, datum in data.items():
        datum.everywhere = solver.final(solver.slots[state])
    state_space.reduction.open_equations = solver.open_equations()
    return [solver.final(divisor) for divisor in solver.divisors]


def value_name(func: Expr, order: int, time: Symbol, start: Expr) -> str:
    """A reader would write the `open_value` so, as in y'(0) or u_t(x, 0)."""
    places = ", ".join(str(start if a == time else a) for a in func.args)
    marks = "'" * order if len(func.args) == 1 or not order else "_" + time.name * order
    return f"{func.func.__name__}{marks}({places})"


def is_rounded(value: Expr, exact: Expr) -> bool:
    """A value is rounded if it is `exact`, or has a float's worth of its digits."""
    gap = abs(exact - value)
    return bool(gap.is_number and gap <= ROUNDING * abs(exact))


class _Solver:
    """Each initial value has a slot, a function of space, which `known` may fill."""

    def __init__(self, state_space: StateSpace, start: Expr, data: dict[Expr, Data]) -> None:
        self.state_space, self.start = state_space, start
        unknowns, time = state_space.unknowns, state_space.unknowns.time
        self.slots, self.open = {}, {}
        for state in state_space.states:
            places = [argument for argument in state.args if argument != time]
            slot = self.slots[state] = (
                Function(str(Dummy(state.name)))(*places) if places else Dummy()
            )
            self.open[slot] = open_value(*state_space.origin(state), time, start)
        quoted = {value: slot for slot, value in self.open.items()}
        given = {self.slots[s]: datum.formula.xreplace(quoted) for s, datum in data.items()}
        self.known = {slot: value for slot, value in given.items() if value != slot}
        self.given = set(self.known)
        slots = tuple(self.slots.values())
        system = System(
            time, start, unknowns.space, unknowns.indices, state_space.states, (), slots, ()
        )
        self.pending = {
            c: at_start(state_space.in_states(c), system) for c in state_space.constraints
        }
        self.divisors: list[Expr] = []
        self.unsolved: dict[Expr, Expr] = {}  # constraints with several branches, by their values

    def solve(self) -> None:
        """Elimination takes the simplest constraint first."""
        while self.pending:
            filled = {c: _fill(value, self.known) for c, value in self.pending.items()}
            held = {
                c: v.atoms(Dummy, AppliedUndef) for c, v in filled.items() if not is_infinite(v)
            }
            options = [
                (constraint, state)
                for state, slot in reversed(self.slots.items())
                for constraint, atoms in held.items()
                if slot in atoms and _stands_alone(slot, filled[constraint])
            ]
            options.sort(key=lambda pair: _is_nonlinear(filled[pair[0]], self.slots[pair[1]]))
            options.sort(key=lambda pair: not self._is_dependent(pair[1]))
            constraint, state = options[0] if options else (next(iter(filled)), None)
            if state is None:
                self._check(constraint, filled[constraint])
            else:
                self._derive(constraint, state, filled[constraint])
            del self.pending[constraint]

    def open_equations(self) -> list[Expr]:
        """Later constraints may have fixed the values that an earlier one left open."""
        equations = []
        for constraint, written in self.unsolved.items():
            value = _fill(written, self.known)
            if not value.has(*self.open):
                self.pending[constraint] = written
                self._check(constraint, value)
            elif not is_zero(value):
                equations.append(self.final(value))
        return equations

    def final(self, expr: Expr) -> Expr:
        return _fill(_fill(expr, self.known), self.open)

    def _is_dependent(self, state: Expr) -> bool:
        """A dependent state exists only because an equation was differentiated."""
        func, order = self.state_space.origin(state)
        return order >= self.state_space.reduction.written_orders[func]

    def _derive(self, constraint: Expr, state: Expr, value: Expr) -> None:
        if is_zero(value):
            return
        found, other = _roots(value, self.slots[state]), self._follower(value, self.slots)
        follows = [] if other is None else _roots(value, self.slots[other]) or []
        can_stay_open = any(root.has(self.slots[state]) for root in follows)
        if found is None and can_stay_open:  # as the slope does in y = y'^3 + y'
            state, found = other, follows
        if found is not None and len(found) == 1:
            slot = self.slots[state]
            self.divisors.append(found[0].as_numer_denom()[1])
            self.known = {s: _fill(v, {slot: found[0]}) for s, v in self.known.items()}
            self.known[slot] = found[0]
            return
        name, equation = self._name(state), f"{brief(constraint)} = 0"
        if not self.state_space.origin(state)[1]:
            equation = f"the algebraic constraint {equation}"
        if self._has_lost_its_top(constraint):
            raise self._singular(constraint, "does not fix the top derivative")
        if found == []:
            raise ProblemError(f"No value of {name} meets {equation}. Change ics or the start.")
        if self._may_stay_open(state, value):
            self.unsolved[constraint] = self.pending[constraint]
            return
        if found is None:
            raise UnsupportedError(
                f"There may be several branches of {equation}, and no list of the values of {name} "
                f"was found. Give {name} in ics, with exact values that meet the equation"
                f"{self._or_leave_out(constraint)}."
            )
        together = ", or give it a symbol to have them all in one series" * can_stay_open
        raise UnsupportedError(
            f"There are several branches of {equation}: {name} is {self._either(found)}. "
            f"Give {name} in ics to pick one{together}."
        )

    def _may_stay_open(self, state: Expr, value: Expr) -> bool:
        """Where `ics` gives numbers for all else, one more number was meant to pick a branch."""
        slot = self.slots[state]
        return bool(slot.is_Symbol and (not self.given or value.free_symbols - {slot}))

    def _follower(self, value: Expr, states: Iterable[Expr]) -> Expr | None:
        """`value` is linear in this state, so the others fix its initial value."""
        alone = (state for state in states if _stands_alone(self.slots[state], value))
        return next((state for state in alone if not _is_nonlinear(value, self.slots[state])), None)

    def _or_leave_out(self, constraint: Expr) -> str:
        given = [state for state, slot in self.slots.items() if slot in self.given]
        state = self._follower(self.pending[constraint], given)
        return "" if state is None else f", or with {self._name(state)} left out"

    def _check(self, constraint: Expr, value: Expr) -> None:
        time = self.state_space.unknowns.time
        if is_infinite(value):
            raise self._singular(constraint, "has no finite value")
        if is_zero(value):
            return
        if self._has_lost_its_top(constraint):
            raise self._singular(constraint, "does not fix the top derivative")
        complaint = (
            f"The initial values do not meet {brief(constraint)} = 0 at {time} = {self.start}"
        )
        written = self.pending[constraint]
        states = [s for s in self.slots if self.slots[s] in self.given]
        states = [s for s in states if _stands_alone(self.slots[s], written)]
        if not states:
            raise ProblemError(f"{complaint}. Give values that do.")
        state = max(reversed(states), key=self._is_dependent)
        slot = self.slots[state]
        found = _roots(_fill(written, {s: v for s, v in self.known.items() if s != slot}), slot)
        is_unused = self.known.keys() == self.given  # nothing was derived from a rounded value
        for root in found or ():
            if is_unused and not root.is_Rational and is_rounded(self.known[slot], root):
                self.known[slot] = root
                return
        if not found:
            way_out = self._or_leave_out(constraint)
            raise ProblemError(f"{complaint}. Give ics with exact values{way_out}.")
        remedy = "one of those" if found[1:] else "that, or leave it out"
        raise ProblemError(
            f"{complaint}: with the others as they are, {self._name(state)} must be "
            f"{self._either(found)}. Give {remedy}."
        )

    def _has_lost_its_top(self, constraint: Expr) -> bool:
        """The constraint x y'^2 = y loses its top derivative at x = 0."""
        written = self.state_space.in_states(constraint)
        tops = [self.slots[s] for s in self.slots if self._is_dependent(s) and written.has(s)]
        value = _fill(self.pending[constraint], self.known)
        return any(top not in self.known and not value.has(top) for top in tops)

    def _singular(self, constraint: Expr, trouble: str) -> UnsupportedError:
        return BranchesMeet(
            f"{self.state_space.unknowns.time} = {self.start} is a singular start: "
            f"{brief(constraint)} = 0 {trouble} there. Start at a regular point, with ics or start."
        )

    def _name(self, state: Expr) -> str:
        space = self.state_space
        return value_name(*space.origin(state), space.unknowns.time, self.start)

    def _either(self, values: list[Expr]) -> str:
        names = {slot: Symbol(self._name(s)) for s, slot in self.slots.items() if slot.is_Symbol}
        return " or ".join(brief(self.final(value.xreplace(names))) for value in values)


def _roots(value: Expr, slot: Expr) -> list[Expr] | None:
    symbol = Dummy()
    return roots_preferring_reals(value.xreplace({slot: symbol}), symbol)


def _fill(expr: Expr, values: dict[Expr, Expr]) -> Expr:
    """The values go into the slots, also where those are shifted or differentiated."""
    for slot, value in values.items():
        if slot.is_Symbol:
            expr = expr.xreplace({slot: value})
        elif expr.has(slot.func):
            expr = expr.replace(slot.func, Lambda(slot.args, value))
            expr = expr.replace(Derivative, lambda inner, *counts: inner.diff(*counts))
    return expr


def _stands_alone(slot: Expr, expr: Expr) -> bool:
    """A slot stands alone if `expr` holds it, but not its neighbours or derivatives."""
    if slot.is_Symbol:
        return slot in expr.free_symbols
    inside = Tuple(*(d.expr for d in expr.atoms(Derivative)))
    return expr.atoms(slot.func) == {slot} and not inside.has(slot)


def _is_nonlinear(expr: Expr, slot: Expr) -> bool:
    return bool(not expr.is_polynomial(slot) or expr.diff(slot).has(slot))
