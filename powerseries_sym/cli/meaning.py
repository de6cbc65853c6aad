"""A tree as a sympy expression."""

from collections.abc import Sequence

from sympy import Add, Derivative, Expr, Function, Mul, S, Subs, Symbol, Tuple, pi
from sympy.core.function import AppliedUndef

from ..errors import ProblemError, UnsupportedError, brief
from . import arithmetic
from .scope import Scope
from .spelling import GREEK_NAMES
from .syntax import Node
from .tokens import HIGHEST_DERIVATIVE, PRIME, mistake

_HIGHEST_OF_A_FORMULA = 6  # written out, higher derivatives of nested formulas grow too fast
_USUAL_FUNCTIONS = ("f", "g", "h", "F", "G", "H", "delta", "theta", "Theta", "Gamma")


class Reader:
    """Builds expressions, and adds to `notes` where the text may mean something else."""

    def __init__(self, scope: Scope, notes: list[str]) -> None:
        self._scope = scope
        self._notes = notes
        self._symbols: dict[str, None] = {}
        self._functions: set[str] = set()

    def read(self, node: Node, source: str) -> Expr:
        try:
            if _formula_derivatives(node) > _HIGHEST_OF_A_FORMULA:
                raise ProblemError(
                    f"a bracket is differentiated over {_HIGHEST_OF_A_FORMULA} times. Write it out."
                )
            expr = self._build(node)
            if both := sorted(self._functions & self._symbols.keys()):
                raise ProblemError(
                    f"{both[0]} is both a function and a symbol. Write {both[0]}*(...) for a "
                    "product, or give the function its arguments everywhere."
                )
        except ProblemError as error:
            raise mistake(source, str(error)) from None
        return expr

    def unknown(self, name: str) -> Expr:
        return Function(name)(*map(Symbol, self._scope.signatures[name]))

    def note_run_together_names(self) -> None:
        """ky is one symbol, but was most likely meant as k*y."""
        moving = {*self._scope.unknowns, *self._scope.variables}
        for name in self._symbols:
            if name in GREEK_NAMES or name in moving or not name.isalpha():
                continue
            head, last = name[:-1], name[-1]
            is_product = len(name) == 2 or set(name) <= moving | self._symbols.keys()
            if head in arithmetic.FUNCTIONS and last in moving:
                self._notes.append(f"{name} is read as one symbol. Did you mean {head}({last})?")
            elif set(name) & moving and (is_product or set(name[1:]) <= moving):
                self._notes.append(f"{name} is read as one symbol. Did you mean {'*'.join(name)}?")

    def _build(self, node: Node) -> Expr:
        if node.kind == "number":
            return arithmetic.number(node.text)
        if node.kind in ("name", "by", "call") and node.core().kind == "name":
            return self._named(node)
        parts = [self._build(part) for part in node.parts]
        match node.kind:
            case "+":
                return arithmetic.checked(Add(*parts))
            case "*":
                return arithmetic.checked(Mul(*parts))
            case "-":
                return -parts[0]
            case "/":
                return arithmetic.checked(1 / parts[0])
            case "^":
                self._note_power(node, *parts)
                return arithmetic.power(*parts)
            case "function":
                return arithmetic.function(node.text, parts)
            case "by":
                return self._derivative(parts[0], node.variables)
        if node.text:
            self._check_product(node.text, parts[0])
        return parts[0]

    def _named(self, node: Node) -> Expr:
        """A symbol, or a function with its derivatives and arguments, in whichever order."""
        variables: list[str] = []
        arguments: list[Expr] = []
        while node.kind != "name":
            if node.kind == "call" and arguments:
                raise ProblemError("two lists of arguments follow each other. Put * between them.")
            variables += node.variables
            arguments += map(self._build, node.parts[1:])
            node = node.parts[0]
        name, subscript = self._scope.resolve(node.text)
        variables += subscript
        if name in self._scope.signatures:
            return self._value(self.unknown(name), variables, arguments)
        if name == "pi":
            return self._derivative(Mul(pi, *arguments), variables)
        if not arguments:
            self._symbols[name] = None
            return self._derivative(Symbol(name), variables)
        if all(argument.is_number for argument in arguments):
            if name not in self._functions:
                raise _unknown_function(name)
        elif not all(argument.is_Symbol for argument in arguments) and _is_word(name):
            raise _unknown_function(name)
        self._functions.add(name)
        return self._derivative(Function(name)(*arguments), variables)

    def _value(self, func: Expr, variables: Sequence[str], arguments: Sequence[Expr]) -> Expr:
        derivative = self._derivative(func, variables)
        if not arguments:
            return derivative
        if len(arguments) != len(func.args):
            raise ProblemError(
                f"{func} has {len(func.args)} argument(s). Write {func.name}*(...) for a product."
            )
        moved = {v: a for v, a in zip(func.args, arguments, strict=True) if v != a}
        if not variables:
            return func.func(*arguments)
        fixed = {v: a for v, a in moved.items() if v in derivative.variables}
        inner = func.xreplace({v: a for v, a in moved.items() if v not in fixed})
        derivative = Derivative(inner, *derivative.variable_count)
        return Subs(derivative, tuple(fixed), tuple(fixed.values())) if fixed else derivative

    def _derivative(self, expr: Expr, names: Sequence[str]) -> Expr:
        if not names:
            return expr
        if len(names) > HIGHEST_DERIVATIVE:
            raise ProblemError(f"a derivative is of order over {HIGHEST_DERIVATIVE}. Lower it.")
        variables = [self._prime(expr) if name == PRIME else Symbol(name) for name in names]
        if strays := [variable for variable in variables if not expr.has(variable)]:
            raise ProblemError(
                f"{brief(expr, 40)} is differentiated in {strays[0]}, but does not depend on it. "
                'Name the unknowns with their variables, as in --func "u(x, t)".'
            )
        return Derivative(expr, *variables) if expr.has(AppliedUndef) else expr.diff(*variables)

    def _prime(self, expr: Expr) -> Symbol:
        if isinstance(expr, AppliedUndef) and len(expr.args) == 1 and expr.args[0].is_Symbol:
            return expr.args[0]
        return Symbol(self._scope.time or "t")

    def _check_product(self, name: str, bracket: Expr) -> None:
        """`name(bracket)` is read as a product. Refuse or say so where that is in doubt."""
        scope = self._scope
        name = scope.resolve(name)[0]
        unknowns = Tuple(*map(self.unknown, scope.unknowns))
        moving = [v for v in map(Symbol, scope.variables) if bracket.has(v)]
        is_plain = bool(moving) and not bracket.has(*unknowns)
        shown = f"{name}({brief(bracket, 40)})"
        if name in scope.unknowns:
            if is_plain and (not bracket.is_Add or bracket.diff(moving[0]) == 1):
                raise UnsupportedError(
                    f"{shown} takes the unknown at another time: a delay or advance, which the "
                    f"method does not handle. Write {name}*(...) for a product."
                )
        elif _is_word(name):
            raise _unknown_function(name)
        elif name in _USUAL_FUNCTIONS and is_plain:
            self._notes.append(f"{shown} is read as the product {name}*({brief(bracket, 40)}).")

    def _note_power(self, node: Node, base: Expr, exponent: Expr) -> None:
        if base == Symbol("e") and not exponent.is_Number:
            self._notes.append("e is read as a symbol of your own. Write exp(x) for e^x.")
        is_bracketed = node.parts[1].kind == "group" and exponent.is_Integer and exponent > S.One
        if is_bracketed and isinstance(base, AppliedUndef):
            self._notes.append(
                f"{base.name}^({exponent}) is read as a power. Write primes for a derivative."
            )


def _is_word(name: str) -> bool:
    return len(name) > 2 and "_" not in name and name not in GREEK_NAMES


def _unknown_function(name: str) -> ProblemError:
    is_miscased = name.lower() in arithmetic.FUNCTIONS
    remedy = name.lower() if is_miscased else f"{name}*(...) for a product"
    return ProblemError(f"{name} is not a known function. Write {remedy}.")


def _formula_derivatives(node: Node) -> int:
    """The most derivatives that are taken, one around another, of more than a name."""
    own = len(node.variables) if node.core().kind != "name" else 0
    return own + max(map(_formula_derivatives, node.parts), default=0)
