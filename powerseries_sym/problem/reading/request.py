"""A request holds the user's arguments, checked for type and made exact."""

import math
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from sympy import (
    Basic,
    Dummy,
    Eq,
    Equality,
    Expr,
    Float,
    MatrixBase,
    MatrixExpr,
    NDimArray,
    Pow,
    Rational,
    S,
    Symbol,
    Tuple,
    default_sort_key,
    flatten,
    oo,
    srepr,
)
from sympy.core.function import AppliedUndef, UndefinedFunction

from ...algebra.zero import is_zero
from ...errors import ProblemError, UnsupportedError, brief
from ...support.arguments import Beta, Conditions, Equations, Scalar, Unknowns
from .exact_input import exact, whole_number
from .lattice import Lattice
from .limits import check_arguments
from .screening import parts_of

DEFAULT_SCHEME = "pairs"
_MOST_MODES = 2_000
_SEQUENCES = list | tuple | Tuple | MatrixBase
_EXAMPLES = {
    "ics": "{y(0): 1}",
    "bcs": "{u(0, t): 0, u(1, t): 0}",
    "find": "{lam: 1}",
    "history": "{y(t): 1}",
}
Datum: TypeAlias = Any  # an expression; or, with a value a site, a tuple of them or a numpy array


@dataclass(frozen=True, eq=False)
class Request:
    equations: tuple[tuple[Expr, Expr], ...]  # left and right sides
    beta: Expr | dict[Expr, Expr] = S.Zero
    ics: dict[Expr, Datum] = field(default_factory=dict)
    func: tuple[Expr, ...] | None = None
    var: Symbol | None = None
    scheme: str = DEFAULT_SCHEME
    lattice: Lattice | None = None
    bcs: dict[Expr, Expr] = field(default_factory=dict)
    modes: int | None = None
    start: Expr | None = None
    keep: bool | tuple[Expr, ...] = False
    small: tuple[Symbol, ...] = ()
    tol: Expr | None = None
    until: Expr | None = None
    guess: tuple[Expr, ...] | None = None  # under `approximate` only, where it may be empty
    derivative: tuple[tuple[Symbol, int], ...] = ()  # the outputs are so often differentiated
    basis: bool | None = None
    uniform: bool = False
    periodic: bool = False
    find: dict[Symbol, Expr] = field(default_factory=dict)
    history: dict[Expr, Expr] = field(default_factory=dict)

    def expressions(self) -> Iterator[Basic]:
        for sides in self.equations:
            yield from sides
        betas = self.beta if isinstance(self.beta, dict) else {None: self.beta}
        loose = [self.var, self.lattice and self.lattice.index, *(self.func or ())]
        loose += [self.start, *self.small, *(self.keep if isinstance(self.keep, tuple) else ())]
        for mapping in (betas, self.ics, self.bcs, self.find, self.history):
            for key, value in mapping.items():
                loose += [key, *value] if isinstance(value, tuple) else [key, value]
        yield from (item for item in loose if isinstance(item, Basic))

    def names(self) -> set[str]:
        return {atom.name for atom in parts_of(list(self.expressions()), Symbol, AppliedUndef)}


def read_request(
    eq: Equations,
    beta: Beta = 0,
    *,
    ics: Conditions | None = None,
    func: Unknowns | None = None,
    var: Symbol | None = None,
    scheme: str = DEFAULT_SCHEME,
    lattice: Lattice | None = None,
    bcs: Conditions | None = None,
    modes: int | None = None,
    start: Scalar | None = None,
    keep: bool | Unknowns | None = None,
    small: Unknowns | None = None,
    tol: Scalar | None = None,
    until: Scalar | None = None,
    basis: bool | None = None,
    uniform: bool | None = None,
    periodic: bool | None = None,
    find: Conditions | None = None,
    history: Conditions | None = None,
    **unknown: object,
) -> Request:
    if unknown:
        raise ProblemError(
            f"The argument {next(iter(unknown))!r} does not describe a problem. "
            "help(derive_streams) lists those that do."
        )
    check_arguments([eq, beta, ics, bcs, func, keep, small, find, history], "The problem")
    if var is not None and not isinstance(var, Symbol):
        raise ProblemError(f"var is {brief(repr(var))}. Give the sympy Symbol to expand in.")
    if lattice is not None and not isinstance(lattice, Lattice):
        raise ProblemError(
            f"lattice is {brief(repr(lattice))}. Give a Lattice(i, first, last, boundary)."
        )
    if modes is not None:
        modes = whole_number(modes, "modes", 1)
        if modes > _MOST_MODES:
            raise ProblemError(f"modes is {modes}. Keep it to {_MOST_MODES:,} at most.")
        if not bcs:
            raise ProblemError("modes is given without bcs. Add the conditions, or drop modes.")
    equations = tuple(_equations(eq))
    if not equations:
        raise ProblemError("There is no equation. Give an Eq, or a list of them.")
    request = Request(
        equations,
        _beta(beta),
        {key: read_datum(key, value) for key, value in _conditions(ics, "ics")},
        None if func is None else _functions(func),
        var,
        scheme,
        lattice,
        {key: exact(value, f"The value of {key}") for key, value in _conditions(bcs, "bcs")},
        modes,
        None if start is None else _place(start, "start"),
        _kept(keep),
        _small(small),
        None if tol is None else exact(tol, "tol"),
        None if until is None else _place(until, "until"),
        basis=None if basis is None else _switch(basis, "basis"),
        uniform=_switch(uniform, "uniform"),
        periodic=_switch(periodic, "periodic"),
        find=_sought(find),
        history={k: exact(v, f"The history of {k}") for k, v in _conditions(history, "history")},
    )
    reject_namesakes(request.expressions())
    for power in parts_of(list(request.expressions()), Pow):
        if power.exp.is_negative and is_zero(power.base):
            raise ProblemError(f"{brief(power)} divides by zero. Check the terms in it.")
    return request


def reject_namesakes(expressions: Iterable[Basic]) -> None:
    """Two different symbols, or functions, of one name are almost always a slip."""
    seen: dict[tuple[bool, str], Basic] = {}
    for atom in parts_of(list(expressions), Symbol, AppliedUndef):
        named = atom if atom.is_Symbol else atom.func
        if isinstance(named, Dummy):
            continue
        if atom.is_Symbol and not atom.is_commutative:
            raise UnsupportedError(f"{atom} does not commute. Use an ordinary Symbol.")
        other = seen.setdefault((bool(atom.is_Symbol), named.name), named)
        if other != named:
            kind = "symbols" if atom.is_Symbol else "functions"
            both = f": {' and '.join(sorted(map(srepr, (other, named))))}" if atom.is_Symbol else ""
            raise ProblemError(
                f"Two different {kind} have the same name, {named.name}{both}. "
                "They differ in their assumptions. Define it once and use that one everywhere."
            )


def _equations(eq: Equations) -> Iterator[tuple[Expr, Expr]]:
    if isinstance(eq, str | bytes):
        raise ProblemError(
            f"The equation {brief(eq)!r} is text in a form that is not read. Give a string, or a "
            "flat list of strings."
        )
    if isinstance(eq, Set):
        eq = sorted(eq, key=default_sort_key)
    if isinstance(eq, _SEQUENCES | MatrixExpr) or _is_array(eq):
        for item in _entries(eq):
            yield from _equations(item)
    elif isinstance(eq, Equality):
        left, right = _entries(eq.lhs), _entries(eq.rhs)
        if right == [0]:
            right = right * len(left)
        if len(left) != len(right):
            raise ProblemError(f"The sides of {brief(eq)} differ in shape. Make them match.")
        for a, b in zip(left, right, strict=True):
            yield exact(a, "A side of the equation"), exact(b, "A side of the equation")
    elif isinstance(eq, Expr):
        yield exact(eq, "The equation"), S.Zero
    elif eq is True or eq is False or eq is S.true or eq is S.false:
        raise ProblemError(
            f"The equation is already {eq}. Write Eq(left, right), not left == right, and check "
            "that both sides are finite, differ, and have the same shape. For a matrix X, write "
            "X.diff(t)."
        )
    else:
        raise ProblemError(
            f"The equation is {brief(repr(eq))}. Give an Eq, an expression that equals zero, or a "
            "list or matrix of them."
        )


def _is_array(value: object) -> bool:
    return isinstance(value, NDimArray) or getattr(value, "ndim", 0) > 0


def _entries(value: Datum) -> list[Expr]:
    if isinstance(value, _SEQUENCES):
        return list(value)
    if _is_array(value):
        return list(flatten(value.tolist()))
    if getattr(value, "is_Matrix", False) or (
        isinstance(value, Expr) and value.is_Derivative and value.expr.is_Matrix
    ):
        return list(value.doit().as_explicit())
    return [value]


def _beta(beta: Beta) -> Expr | dict[Expr, Expr]:
    if isinstance(beta, Mapping):
        return {key: exact(value, f"beta for {brief(key)}") for key, value in beta.items()}
    return exact(beta, "beta")


def _place(value: Expr | float, role: str) -> Expr:
    """A value of the variable may be infinite."""
    is_infinite = isinstance(value, Expr | float) and value in (math.inf, -math.inf, oo, -oo)
    return (oo if value > 0 else -oo) if is_infinite else exact(value, role)


def _key(key: Expr, role: str) -> Expr:
    """Unlike a value, the point that a condition is given at may be infinite."""
    if (
        not isinstance(key, Expr)
        or not parts_of(key, type(oo), type(-oo))
        or not key.has(AppliedUndef)
    ):
        return exact(key, role)
    return key.xreplace({number: exact(number, role) for number in key.atoms(Float)})


def _kept(keep: bool | Unknowns | None) -> bool | tuple[Expr, ...]:
    if keep is None or isinstance(keep, bool):
        return bool(keep)
    entries = (e.lhs - e.rhs if isinstance(e, Eq) else e for e in _entries(keep))
    operators = tuple(exact(entry, "keep") for entry in entries)
    if not operators or not all(operator.has(AppliedUndef) for operator in operators):
        raise ProblemError(
            f"keep is {brief(repr(keep))}. Give True, or the linear operator to keep with its top "
            "derivative, such as y(t).diff(t, 2) + y(t); for a system, a list of them."
        )
    return operators


def _switch(value: object, role: str) -> bool:
    if value not in (None, True, False):
        raise ProblemError(f"{role} is {brief(repr(value))}. Give True or False.")
    return bool(value)


def _sought(find: Conditions | None) -> dict[Symbol, Expr]:
    found = dict(_conditions(find, "find"))
    for key in found:
        if not isinstance(key, Symbol):
            raise ProblemError(f"find holds {brief(key)}. Give parameters, as in {{lam: 1}}.")
    return {key: exact(value, f"The value of {key}") for key, value in found.items()}


def read_guess(guess: object) -> tuple[Expr, ...]:
    return () if guess is None else tuple(exact(entry, "guess") for entry in _entries(guess))


def _small(small: Unknowns | None) -> tuple[Symbol, ...]:
    if isinstance(small, Set):
        small = sorted(small, key=default_sort_key)
    parameters = () if small is None else _entries(small)
    if not all(isinstance(parameter, Symbol) for parameter in parameters):
        raise ProblemError(
            f"small is {brief(repr(small))}. Give the sympy Symbol of the small parameter, or a "
            "list of them. Its value goes in the point when you evaluate."
        )
    return tuple(dict.fromkeys(parameters))


def _functions(func: Unknowns | None) -> tuple[Expr, ...]:
    functions = tuple(_entries(func))
    for function in functions:
        if not isinstance(function, AppliedUndef | UndefinedFunction):
            raise ProblemError(f"func holds {brief(repr(function))}. Give unknowns such as y(t).")
    return functions


def _conditions(conditions: Conditions | None, role: str) -> Iterator[tuple[Expr, Datum]]:
    if conditions is None:
        return
    if not isinstance(conditions, Mapping):
        example = _EXAMPLES[role]
        raise ProblemError(f"{role} is {brief(repr(conditions))}. Give a dict such as {example}.")
    seen = set()
    for key, value in conditions.items():
        if isinstance(key, _SEQUENCES):
            if len(_entries(value)) != len(key):
                raise ProblemError(
                    f"{brief(key)} in {role} needs {len(key)} values. Give them all."
                )
            pairs = list(zip(key, _entries(value), strict=True))
        else:
            pairs = [(key, value)]
        for entry, datum in pairs:
            entry = _key(entry, f"A key of {role}")
            if entry in seen:
                raise ProblemError(f"{role} holds conflicting entries for {entry}. Keep one.")
            seen.add(entry)
            yield entry, datum


def read_datum(key: Expr, value: Datum) -> Datum:
    """A datum is an expression; with one value a site, it is a numeric array or a tuple."""
    if type(value) is int or isinstance(value, Rational):  # printing the key takes longest
        return S(value)
    role = f"The value of {brief(key)}"
    is_array = getattr(value, "ndim", 0) > 0
    if not is_array and not isinstance(value, list | tuple | range | Tuple | MatrixBase):
        return exact(value, role)
    import numpy as np

    if not is_array:
        value = list(value)
        if not all(
            type(entry) in (int, float, bool) or isinstance(entry, np.number) for entry in value
        ):
            return tuple(exact(entry, f"An entry for {brief(key)}") for entry in value)
    array = np.array(value)
    if array.ndim != 1:
        raise ProblemError(f"{role} has the shape {array.shape}. Give one value a site, flat.")
    if array.dtype.kind not in "biuf":
        return tuple(exact(entry, f"An entry for {brief(key)}") for entry in array.tolist())
    if not np.isfinite(array).all():
        position = int(np.argmin(np.isfinite(array)))
        raise ProblemError(f"{role} is {array[position]} at position {position}. Give finite data.")
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        return array.astype(str).astype(float)
    return array.astype(int) if array.dtype.kind == "b" else array
