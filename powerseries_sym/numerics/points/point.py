"""A user's point is checked here, and gives the value of an expression as a ball."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from numbers import Number
from operator import is_
from typing import Self

from flint import arb
from sympy import Basic, Derivative, Dummy, Expr, IndexedBase, Lambda, Subs, Symbol, Tuple
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef, FunctionClass, UndefinedFunction

from ...algebra.balls import Ball, to_ball
from ...errors import ProblemError, brief
from ...problem.model import Model
from ...problem.reading.exact_input import exact, is_infinite, rebuilt
from ...problem.reading.request import read_datum, reject_namesakes
from ...schemes.spaces.space import Value
from .continuity import continuous_extension
from .names import resolve_keys
from .open_data import OPEN_KINDS, OpenData
from .start_values import StartValues


@dataclass(frozen=True)
class Point:
    """A point is called for the value of an expression, at the working precision."""

    data: OpenData
    values: dict[Symbol, Value]  # exact numbers; in a Grid, floats and arrays of them
    takes_limits: bool = False  # a projection on a mode can be 0/0 where the data match the mode

    @property
    def zero(self) -> Value:
        return arb(0)

    def given(self, values: Mapping[Symbol, Value]) -> Self:
        return replace(self, values={**self.values, **values})

    def require(self, expr: Basic) -> None:
        if missing := _symbols(expr) - self.values.keys():
            raise no_value(missing)

    def exactly(self, expr: Expr) -> Expr:
        expr = self.data.fill(expr)
        self.require(expr)
        number = self.data.fill(_substituted(expr, self.values))
        if number.has(*OPEN_KINDS):
            raise no_value(outermost_open(expr if not self.data.single else number))
        return number

    def __call__(self, expr: Expr) -> Ball:
        if expr.is_Rational:
            return to_ball(expr)
        ball = to_ball(self.exactly(expr))
        if not ball.is_finite() and self.takes_limits:
            put = partial(_substituted, values=self.values)
            ball = to_ball(continuous_extension(self.data.fill(expr), self.values, put))
        if not ball.is_finite():
            where = {s: value for s, value in self.values.items() if expr.has(s)}
            term = "A term" if is_infinite(expr) else brief(expr)
            raise ProblemError(
                f"{term} has no finite value at {brief(where) if where else 'the values given'}, "
                "so the problem is singular there. Choose another point."
            )
        return ball


@lru_cache(maxsize=256)
def _symbols(expr: Basic) -> set[Symbol]:
    """These symbols need values. The set is shared, and must not be changed."""
    bases = {base.label for base in expr.atoms(IndexedBase)}
    return {symbol for symbol in expr.free_symbols if symbol.is_Symbol} - bases


def _substituted(expr: Basic, values: Mapping[Symbol, Expr]) -> Basic:
    """xreplace would overwrite bound symbols, and can take long over a root."""
    if not expr.args:  # to sympy, c[i] is an atom too
        return values.get(expr, expr)
    if isinstance(expr, Subs | ExprWithLimits | Derivative):
        return expr.subs(
            {s: values[s] for s in expr.free_symbols if s in values}, simultaneous=True
        )
    arguments = [_substituted(argument, values) for argument in expr.args]
    if all(map(is_, arguments, expr.args)):
        return expr
    return rebuilt(expr, arguments)


def no_value(missing: set[Expr], has_arrays: bool = False) -> ProblemError:
    """`lambdify` and `plot` take no point, but `values`."""
    places = {s: Symbol("x") for term in missing for s in term.free_symbols if s.is_Dummy}
    missing = {term.xreplace(places) for term in missing}  # data under the integral for a mode
    where = "with values={...}" if has_arrays else "in the point"
    return ProblemError(
        f"No value is given for {brief(', '.join(sorted(map(str, missing))))}. Give every symbol, "
        f"undefined function and open initial value a value, {where} or in the problem."
    )


def outermost_open(expr: Basic) -> set[Expr]:
    if isinstance(expr, OPEN_KINDS):
        return {expr}
    return {atom for argument in expr.args for atom in outermost_open(argument)}


def parameters_of(model: Model) -> set[Symbol]:
    symbols = _symbols(Tuple(*model.request.expressions()))
    # ics may have given some of the free constants.
    symbols = (symbols - model.request.ics.keys()) | set(model.layout.constants)
    return symbols - set(model.unknowns.variables)


def read_point(model: Model, point: object, varying: tuple[Symbol, ...] = ()) -> Point:
    """The symbols in `varying` get their values later."""
    if isinstance(point, Number) or getattr(point, "is_number", False) or _is_array(point):
        point = {model.system.time: point}
    if not isinstance(point, Mapping):
        raise ProblemError(f"The point is {brief(repr(point))}. Give a dict such as {{t: 1}}.")
    values, data = {}, {}
    for key, value in resolve_keys(model, point).items():
        if isinstance(key, Symbol):
            values[key] = _number(key, value, model)
        else:
            data.update(_open_entries(key, value, model))
    parameters = parameters_of(model)
    reject_namesakes([*parameters, *model.unknowns.variables, *values, *varying, *data])
    if missing := (parameters | {model.system.time}) - values.keys() - set(varying):
        raise no_value(missing, bool(varying) and model.request.guess is None)
    open_data = OpenData(data, parameters)
    if model.state_space.constraints and model.kind.is_cauchy:
        StartValues(model, open_data, partial(_substituted, values=values)).settle()
    return Point(open_data, values, takes_limits=bool(model.layout.coordinates))


def _is_array(value: object) -> bool:
    return isinstance(value, list | range) or getattr(value, "ndim", 0) > 0


def _number(symbol: Symbol, value: object, model: Model) -> Expr:
    if _is_array(value):
        raise ProblemError(
            f"The value of {symbol} is an array, and a point holds numbers. Use "
            f"lambdify({symbol}), which gives a function of arrays."
        )
    number = exact(value, f"The value of {symbol}")
    if not number.is_number:
        raise ProblemError(f"The value of {symbol} is {brief(number)}. Give a number.")
    if symbol in model.system.indices and not number.is_Integer:
        raise ProblemError(f"The site {symbol} is {brief(number)}. Give a whole number.")
    if symbol == model.system.time and not number.is_extended_real:
        raise ProblemError(f"The value of {symbol} is {brief(number)}. Give a real number.")
    return number


def _open_entries(key: object, value: object, model: Model) -> dict[Expr, Expr]:
    if isinstance(key, UndefinedFunction) and isinstance(value, Lambda | FunctionClass):
        arguments = [Dummy() for _ in range(min(value.nargs))]
        return {key(*arguments): exact(value(*arguments), f"The value of {key}")}
    if not isinstance(key, OPEN_KINDS) or key in model.unknowns.funcs:
        hint = "Give the function itself, as an expression" if isinstance(key, Derivative) else ""
        raise ProblemError(
            f"The point has the key {brief(repr(key))}. "
            f"{hint or 'Use symbols, open values such as y(0) or A(x), or their names, as keys'}."
        )
    datum = read_datum(key, value)
    if isinstance(datum, Expr):
        # In {f(y(t)): y(t)**2} the unknown stands for any argument.
        slots = {argument: Dummy() for argument in key.args if argument in model.unknowns.funcs}
        key, datum = key.xreplace(slots), datum.xreplace(slots)
        if datum.has(AppliedUndef):
            raise no_value(outermost_open(datum))
        return {key: datum}
    index, sites = model.layout.index, model.layout.sites
    if index is None or not key.has(index) or len(datum) != len(sites):
        raise ProblemError(
            f"The value of {brief(key)} is a sequence of length {len(datum)}. Give one "
            "expression, or on a finite lattice one value a site."
        )
    return {
        key.subs(index, site): exact(entry, f"An entry for {brief(key)}")
        for site, entry in zip(sites, datum, strict=True)
    }
