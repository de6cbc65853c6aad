"""The initial values that a point gives are held to the constraints of the problem."""

from collections.abc import Callable

from sympy import Abs, Add, Dummy, Expr, Piecewise, Symbol

from ...errors import ProblemError, brief
from ...problem.implicit.consistent_data import ROUNDING, is_rounded, value_name
from ...problem.implicit.slopes import roots_preferring_reals
from ...problem.lifting.elementary import seems_zero
from ...problem.model import Model
from ...problem.reading.exact_input import is_infinite
from ...problem.reading.initial import open_value
from .open_data import OPEN_KINDS, OpenData


class StartValues:
    """`settle` completes `data` in place. `with_numbers` puts in the values of the symbols."""

    def __init__(self, model: Model, data: OpenData, with_numbers: Callable[[Expr], Expr]) -> None:
        self.state_space, self.data, self.with_numbers = model.state_space, data, with_numbers
        system = model.system
        self.names: dict[Expr, str] = {}
        self.fixed: dict[Expr, Expr] = {}  # the values that the streams do not leave open
        for state, value in zip(system.states, system.initial, strict=True):
            origin = (*self.state_space.origin(state), system.time, system.start)
            key = open_value(*origin)
            self.names[key] = value_name(*origin)
            if value != key:
                self.fixed[key] = value

    def settle(self) -> None:
        given = (key for key in self.fixed if self.data.fill(key) != key)
        pending = [*self.state_space.reduction.open_equations, *(k - self.fixed[k] for k in given)]
        while pending:
            equation = min(pending, key=lambda e: len(self._missing(e)))
            pending.remove(equation)
            missing = self._missing(equation)
            if self._filled(equation.xreplace(dict.fromkeys(missing, 1))).has(*OPEN_KINDS):
                continue  # an undefined function lacks a value, which is reported where it is used
            if len(missing) == 1:
                self._solve(equation, missing[0])
            elif not missing:
                self._check(equation)

    def _keys(self, equation: Expr) -> list[Expr]:
        """The initial values in the equation come with the highest derivatives first."""
        return [key for key in reversed(self.names) if equation.has(key)]

    def _missing(self, equation: Expr) -> list[Expr]:
        return [key for key in self._keys(equation) if self.data.fill(key) == key]

    def _filled(self, expr: Expr) -> Expr:
        return self.with_numbers(self.data.fill(expr))

    def _roots(self, equation: Expr, key: Expr) -> list[Expr] | None:
        symbol = Dummy()
        return roots_preferring_reals(self._filled(equation.xreplace({key: symbol})), symbol)

    def _solve(self, equation: Expr, key: Expr) -> None:
        found, name = self._roots(equation, key), self.names[key]
        if found is not None and len(found) == 1:
            self.data.single[key] = found[0]
        elif found == []:
            raise ProblemError(
                f"No value of {name} meets {self._shown(equation)} = 0 at this point. Change the "
                "other values."
            )
        else:
            choice = f"one of {brief(found)}" if found else "an exact value that does"
            raise ProblemError(
                f"No value is given for {name}, which must meet {self._shown(equation)} = 0. "
                f"Give it {choice}."
            )

    def _check(self, equation: Expr) -> None:
        rest, keys = self._filled(equation), self._keys(equation)
        if not is_infinite(rest) and seems_zero(rest):
            return
        used = [key for key in keys if key not in self.fixed]
        if rest.free_symbols and used:  # arrays bring the values, so NaN marks where they disagree
            terms = [self._filled(term) for term in Add.make_args(equation)]
            holds = Abs(rest, evaluate=False) <= ROUNDING * Add(*map(_modulus, terms))
            self.data.single[used[0]] = Piecewise((self.data.fill(used[0]), holds))
            return
        key = next((key for key in keys if key in self.fixed), keys[0])
        found, value = self._roots(equation, key) or [], self._filled(key)
        if root := next((root for root in found if is_rounded(value, root)), None):
            self.data.single[key] = root
            return
        name = self.names[key]
        remedy = f"With the others as they are, {name} must be {' or '.join(map(brief, found))}"
        raise ProblemError(
            f"The values given do not meet {self._shown(equation)} = 0, as the problem requires. "
            f"{remedy if found else 'Give exact values that do'}."
        )

    def _shown(self, equation: Expr) -> str:
        return brief(equation.xreplace({key: Symbol(name) for key, name in self.names.items()}))


def _modulus(term: Expr) -> Expr:
    return Abs(term, evaluate=False)
