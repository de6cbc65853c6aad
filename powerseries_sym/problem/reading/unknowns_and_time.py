"""The equations and conditions show which functions are unknown, and which variable is time."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from sympy import Basic, Derivative, Expr, Integral, Subs, Symbol, Tuple, default_sort_key
from sympy.core.function import AppliedUndef, UndefinedFunction

from ...errors import ProblemError, UnsupportedError, brief
from .limits import check_size
from .request import Request
from .screening import (
    check_branch_indices,
    check_derivatives,
    parts_of,
    refuse_functional_equation,
    write_out,
)
from .unknowns import Unknowns, applied_functions, differentiated, fixed_point, time_order

_NAME_OF_A_GIVEN_FUNCTION = re.compile(r"[fgh]_?\d*", re.IGNORECASE)


def find_unknowns(request: Request) -> Unknowns:
    everything = Tuple(*(side for sides in request.equations for side in sides))
    for expr in request.expressions():
        check_derivatives(expr)
        check_branch_indices(expr)
    _refuse_box(request, everything)
    time = request.var or _choose_time(request, everything)
    funcs = _choose_funcs(request, time, everything)
    draft = Unknowns(time, funcs, (), (), (), ())
    residuals = [write_out(left - right, time, funcs) for left, right in request.equations]
    check_size(residuals, "Written out, the problem")
    indices = _find_indices(residuals, draft, request)
    rules: list[Expr] = []
    site_equations: list[Expr] = []
    for residual in residuals:
        occurrences = draft.occurrences(residual)
        is_site = occurrences and all(any(a.is_Integer for a in f.args) for f in occurrences)
        (site_equations if indices and is_site else rules).append(residual)
    for rule in rules:
        _check_rule(rule, draft)
    if len(rules) != len(funcs):
        raise ProblemError(
            f"There are {len(rules)} equation(s) for {len(funcs)} unknown(s), {brief(funcs)}. "
            "Give one equation for each unknown, or name the unknowns with func= if the other "
            "functions are given ones."
        )
    derivatives = [
        d for d in parts_of(Tuple(*residuals), Derivative) if draft.of(d.expr) is not None
    ]
    space = {variable for d in derivatives for variable in d.variables} - {time}
    if space & set(indices):
        raise UnsupportedError(
            f"The unknown is both shifted and differentiated in {(space & set(indices)).pop()}. "
            "Use a variable either as a lattice index or as a space variable."
        )
    ordered = tuple(variable for variable in draft.variables if variable in space)
    return Unknowns(time, funcs, ordered, indices, tuple(rules), tuple(site_equations))


def has_derivative(request: Request) -> bool:
    return any(True for _ in _free_derivatives(Tuple(*map(Tuple.fromiter, request.equations))))


def _free_derivatives(expr: Basic) -> Iterator[Derivative]:
    """A derivative of an undefined function is free unless a Subs or an Integral binds it."""
    if expr.is_Derivative and parts_of(expr, AppliedUndef):
        yield expr
    bound = getattr(expr, "bound_symbols", ()) if isinstance(expr, Subs | Integral) else ()
    for argument in expr.args:
        yield from (d for d in _free_derivatives(argument) if not set(bound) & set(d.variables))


def _arguments_by_function(calls: list[Expr]) -> dict[UndefinedFunction, list[tuple[Expr, ...]]]:
    arguments = defaultdict(list)
    for call in calls:
        arguments[call.func].append(call.args)
    return arguments


def _refuse_box(request: Request, everything: Tuple) -> None:
    """Conditions on every side, as for Laplace's equation, leave no variable to start from."""
    keys = [key for key in (*request.ics, *request.bcs) if isinstance(key, AppliedUndef | Subs)]
    if len(keys) < 4:
        return
    points = [fixed_point(key, "ics" if key in request.ics else "bcs")[0] for key in keys]
    arguments = _arguments_by_function(points)
    for func in {d.expr for d in _free_derivatives(everything) if isinstance(d.expr, AppliedUndef)}:
        given = arguments[func.func]
        sides = [set(places) - {v} for v, *places in zip(func.args, *given, strict=False)]
        if len(sides) > 1 and all(len(places) > 1 for places in sides):
            raise UnsupportedError(
                f"{func} has conditions at both ends of every variable, as for Laplace's equation "
                "on a rectangle, which the method does not handle. A PDE needs one variable that "
                "has all its conditions at the start."
            )


def _choose_time(request: Request, everything: Tuple) -> Symbol:
    derivatives = list(_free_derivatives(everything))
    candidates = {v for d in derivatives for v, _ in d.variable_count if v.is_Symbol}
    applied = applied_functions(Tuple(*derivatives) if candidates else everything)
    if not candidates:
        _require_derivative(everything)
        candidates = {a for function in applied for a in function.args if a.is_Symbol}
    if not candidates:
        raise ProblemError(
            f"{_show(request)} has no time derivative of an unknown. Write the unknown as a "
            "function and differentiate it, as in y(t).diff(t); an equation with no derivative "
            "needs a function too, such as y(x)."
        )
    variables = {a for function in applied for a in function.args if a.is_Symbol} | candidates
    fixed = set(candidates) if request.ics else set()
    signatures = _arguments_by_function(applied)
    for key in request.ics:
        point, orders = fixed_point(key, "ics")
        fixed &= {
            variable
            for signature in signatures[point.func]
            for position, (variable, value) in enumerate(zip(signature, point.args, strict=False))
            if variable != value or position in orders
        }
    named = [variable for variable in variables if variable.name == "t"]
    for choice in (list(fixed), list(variables), named, list(candidates)):
        if len(choice) == 1:
            return choice[0]
    raise ProblemError(
        f"It is not clear which of {', '.join(sorted(map(str, candidates)))} to expand in. "
        "Name it with var=, or give ics."
    )


def _require_derivative(everything: Tuple) -> None:
    """Integrals and shifted arguments are refused by name where no derivative stands."""
    refuse_functional_equation(everything)
    for term in parts_of(everything, Subs):
        if term.expr.is_Derivative and any(p.free_symbols for p in term.point):
            raise _not_plain(term)


def _choose_funcs(request: Request, time: Symbol, everything: Tuple) -> tuple[Expr, ...]:
    """The differentiated functions are unknowns, and each further equation adds one more."""
    moving = differentiated(everything, time)
    plain: dict[UndefinedFunction, Expr] = {}
    for applied in moving + applied_functions(everything):
        if _is_plain(applied) and time in applied.args:
            plain.setdefault(applied.func, applied)
    found = dict.fromkeys(plain[f.func] for f in moving if f.func in plain)
    if not found and (not plain or has_derivative(request)):
        raise _no_unknown(request, time, everything, moving)
    if not found:
        _require_derivative(everything)
    if request.func is not None:
        return _named(request.func, plain)
    if len(plain) == 1:
        return tuple(plain.values())
    rules = [sides for sides in request.equations if not _is_for_one_site(Tuple(*sides), plain)]
    if len(found) > len(rules):
        found = dict.fromkeys(_likeliest(list(found), len(rules), request) or found)
    elif len(found) < len(rules):
        still = [func for func in plain.values() if func not in found]
        found |= dict.fromkeys(_likeliest(still, len(rules) - len(found), request) or still)
    return _by_equation(list(found), request, time)


def _is_for_one_site(sides: Tuple, functions: Collection[UndefinedFunction]) -> bool:
    calls = [f for f in parts_of(sides, AppliedUndef) if f.func in functions and len(f.args) > 1]
    return bool(calls) and all(any(a.is_Integer for a in f.args) for f in calls)


def _likeliest(funcs: list[Expr], count: int, request: Request) -> list[Expr] | None:
    """A likely unknown has conditions or a left side, or is not called f, g or h."""
    conditioned = Tuple(*request.ics, *request.bcs)
    lefts = [left.expr if left.is_Derivative else left for left, _ in request.equations]
    by_data = [f for f in funcs if conditioned.has(f.func)]
    by_side = [f for f in funcs if f in lefts]
    by_either = [f for f in funcs if f in by_data or f in by_side]
    by_name = [f for f in funcs if f in by_data or not _NAME_OF_A_GIVEN_FUNCTION.fullmatch(f.name)]
    return next((guess for guess in (by_either, by_data, by_name) if len(guess) == count), None)


def _by_equation(funcs: list[Expr], request: Request, time: Symbol) -> tuple[Expr, ...]:
    """An equation is the one for its highest derivative, and else for its left side."""
    left = {func.func: func for func in funcs}
    moving = {f.func for f in differentiated(Tuple(*map(Tuple.fromiter, request.equations)), time)}
    ordered = []
    for sides in request.equations:
        ranked = [
            (-time_order(part, time), side, default_sort_key(applied), applied.func)
            for side, expr in enumerate(sides)
            for part in parts_of(expr, Derivative, AppliedUndef)
            for applied in (differentiated(part, time) if part.is_Derivative else [part])
            if applied.func in left and (part.is_Derivative or applied.func not in moving)
        ]
        if ranked:
            ordered.append(left.pop(min(ranked, key=lambda entry: entry[:3])[3]))
    return (*ordered, *left.values())


def _named(named: Sequence[Expr], plain: dict[UndefinedFunction, Expr]) -> tuple[Expr, ...]:
    chosen = []
    for func in named:
        function = func.func if isinstance(func, AppliedUndef) else func
        if function not in plain or plain[function] in chosen:
            raise ProblemError(
                f"func names {func}, which is repeated or not in the equation. "
                f"Choose from {brief(list(plain.values()))}."
            )
        chosen.append(plain[function])
    return tuple(chosen)


def _no_unknown(request: Request, time: Symbol, everything: Tuple, moving: list[Expr]) -> Exception:
    if moving:
        return _not_plain(moving[0])
    if not any(_free_derivatives(everything)):
        _require_derivative(everything)
    is_argument = any(applied.has(time) for applied in applied_functions(everything))
    if not is_argument and any(expr.has(time) for expr in replace(request, var=None).expressions()):
        return ProblemError(
            f"var is {time}, but no unknown depends on it: it is a parameter. For a series in "
            f"powers of {time}, give small={time} and leave var out."
        )
    return ProblemError(
        f"{_show(request)} has no time derivative: nothing is differentiated in {time}. "
        f"Add a derivative in {time}, or name another variable with var=."
    )


def _not_plain(term: Expr) -> UnsupportedError:
    return UnsupportedError(
        f"The derivative in {brief(term)} is taken at a scaled, delayed or fixed argument. "
        "Write the equation for the unknown at plain, distinct variables."
    )


def _is_plain(applied: Expr) -> bool:
    return all(a.is_Symbol for a in applied.args) and len(set(applied.args)) == len(applied.args)


def _show(request: Request) -> str:
    return brief("; ".join(f"{brief(left)} = {brief(right)}" for left, right in request.equations))


def _find_indices(
    residuals: list[Expr], unknowns: Unknowns, request: Request
) -> tuple[Symbol, ...]:
    indices: set[Symbol] = set()
    if len(unknowns.variables) == 1 and request.lattice is None:
        return ()
    if request.lattice is not None:
        index = request.lattice.index
        if index == unknowns.time or any(index not in func.args for func in unknowns.funcs):
            raise ProblemError(
                f"The lattice index {index} is not a site argument of each of "
                f"{brief(unknowns.funcs)}. Write every unknown as in p({index}, {unknowns.time})."
            )
        indices.add(index)
    for applied in unknowns.occurrences(Tuple(*residuals)):
        func = unknowns.of(applied)
        assert func is not None
        for variable, argument in zip(func.args, applied.args, strict=True):
            if argument != variable and (argument - variable).is_Integer:
                indices.add(variable)
            elif argument != variable and not argument.is_Integer:
                raise UnsupportedError(
                    f"{brief(applied)} has a scaled or displaced argument: it is not {func} "
                    f"shifted by a whole number of sites. Only shifts such as {variable} + 1 are "
                    "handled."
                )
    return tuple(variable for variable in unknowns.variables if variable in indices)


def _check_rule(rule: Expr, unknowns: Unknowns) -> None:
    for applied in unknowns.occurrences(rule):
        if any(argument.is_Integer for argument in applied.args):
            raise UnsupportedError(
                f"{brief(applied)} ties the equation to one fixed place, which the method does "
                "not handle. Boundary values go in bcs; a lattice site gets an equation of its own."
            )
    if not unknowns.occurrences(rule):
        raise ProblemError(
            f"{brief(rule)} = 0 holds none of the unknowns, {brief(unknowns.funcs)}. Drop it, or "
            "name the unknowns with func=."
        )
