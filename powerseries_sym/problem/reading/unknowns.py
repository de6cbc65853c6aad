"""Which functions are unknown, and which variable is time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Derivative, Expr, Subs, Symbol, Tuple, default_sort_key
from sympy.core.function import AppliedUndef

from ...errors import ProblemError, UnsupportedError, brief
from .request import Request
from .screening import check_derivatives, write_out


@dataclass(frozen=True)
class Unknowns:
    time: Symbol
    funcs: tuple[Expr, ...]
    space: tuple[Symbol, ...]  # the variables that an unknown is differentiated in
    indices: tuple[Symbol, ...]  # the variables that an unknown is shifted in
    rules: tuple[Expr, ...]  # the equations, as expressions that equal zero
    site_equations: tuple[Expr, ...]  # those for single sites of a lattice

    def of(self, applied: Expr) -> Expr | None:
        """The unknown that `applied` is a value of."""
        return self._by_function.get(applied.func)

    @cached_property
    def _by_function(self) -> dict[Any, Expr]:
        return {func.func: func for func in self.funcs}

    def occurrences(self, expr: Expr) -> list[Expr]:
        return [applied for applied in applied_functions(expr) if self.of(applied) is not None]

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return tuple(dict.fromkeys(argument for func in self.funcs for argument in func.args))


def applied_functions(expr: Expr) -> list[Expr]:
    return sorted(expr.atoms(AppliedUndef), key=default_sort_key)


def time_order(expr: Expr, time: Symbol) -> int:
    return sum(int(n) for v, n in expr.variable_count if v == time) if expr.is_Derivative else 0


def differentiated(expr: Expr, variable: Symbol) -> list[Expr]:
    inside = Tuple(*(d.expr for d in expr.atoms(Derivative) if variable in d.variables))
    return [applied for applied in applied_functions(inside) if applied.has(variable)]


def fixed_point(key: Expr, role: str) -> tuple[Expr, dict[int, int]]:
    """A key of `ics` or `bcs` as an applied function and its derivative orders, by position."""
    inner = key
    substitution: dict[Expr, Expr] = {}
    while isinstance(inner, Subs):
        substitution.update(zip(inner.variables, inner.point, strict=True))
        inner = inner.expr
    counts = inner.variable_count if isinstance(inner, Derivative) else ()
    applied = inner.expr if counts else inner
    if not isinstance(applied, AppliedUndef) or any(v not in applied.args for v, _ in counts):
        if role == "bcs" and key.has(AppliedUndef):
            raise UnsupportedError(
                f"The condition on {brief(key)} is neither of Dirichlet nor of Neumann type. "
                "Give the value or the first derivative of the unknown at each end."
            )
        raise ProblemError(
            f"{brief(key)} in {role} is not a value of an unknown or of its derivative. "
            "Write keys such as y(0) or y(t).diff(t).subs(t, 0)."
        )
    orders = {applied.args.index(variable): int(count) for variable, count in counts}
    return applied.xreplace(substitution), orders


def find_unknowns(request: Request) -> Unknowns:
    everything = Tuple(*(side for sides in request.equations for side in sides))
    check_derivatives(Tuple(*request.expressions()))
    time = request.var or _choose_time(request, everything)
    funcs = _choose_funcs(request, time, everything)
    draft = Unknowns(time, funcs, (), (), (), ())
    residuals = [write_out(left - right, time, funcs) for left, right in request.equations]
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
            "Give one equation for each unknown."
        )
    derivatives = [d for d in Tuple(*residuals).atoms(Derivative) if draft.occurrences(d)]
    space = {variable for d in derivatives for variable in d.variables} - {time}
    if space & set(indices):
        raise UnsupportedError(
            f"The unknown is both shifted and differentiated in {(space & set(indices)).pop()}. "
            "Use a variable either as a lattice index or as a space variable."
        )
    ordered = tuple(variable for variable in draft.variables if variable in space)
    return Unknowns(time, funcs, ordered, indices, tuple(rules), tuple(site_equations))


def _choose_time(request: Request, everything: Tuple) -> Symbol:
    derivatives = [d for d in everything.atoms(Derivative) if d.has(AppliedUndef)]
    candidates = {v for d in derivatives for v in d.variables if v.is_Symbol}
    if not candidates:
        raise ProblemError(
            f"{_show(request)} has no time derivative of an unknown. Write the unknown as a "
            "function and differentiate it, as in y(t).diff(t)."
        )
    applied = applied_functions(Tuple(*derivatives))
    variables = {a for function in applied for a in function.args if a.is_Symbol} | candidates
    fixed = set(candidates) if request.ics else set()
    for key in request.ics:
        point, orders = fixed_point(key, "ics")
        signatures = [f.args for f in applied if f.func == point.func]
        fixed &= {
            variable
            for signature in signatures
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


def _choose_funcs(request: Request, time: Symbol, everything: Tuple) -> tuple[Expr, ...]:
    found: dict[Any, Expr] = {}
    for sides in request.equations:
        # An equation is the one for its highest derivative, and else for its left side.
        ranked = [
            (-time_order(derivative, time), side, default_sort_key(applied), applied)
            for side, expr in enumerate(sides)
            for derivative in expr.atoms(Derivative)
            for applied in differentiated(derivative, time)
            if applied.func not in found
        ]
        if ranked:
            first = min(ranked, key=lambda entry: entry[:3])[3]
            found[first.func] = first
    plain: dict[Any, Expr] = {}
    for applied in (moving := differentiated(everything, time)):
        found.setdefault(applied.func, applied)
    for applied in filter(_is_plain, moving + applied_functions(everything)):
        plain.setdefault(applied.func, applied)
    if not found:
        raise ProblemError(
            f"{_show(request)} has no time derivative: nothing is differentiated in {time}. "
            f"Add a derivative in {time}, or name another variable with var=."
        )
    for function in found:
        if function not in plain:
            raise UnsupportedError(
                f"The derivative of {brief(found[function])} is taken at a shifted or fixed "
                "argument. Write the equation for the unknown at plain, distinct variables."
            )
        found[function] = plain[function]
    if request.func is None:
        return tuple(found.values())
    chosen = []
    for func in request.func:
        function = func.func if isinstance(func, AppliedUndef) else func
        if function not in found and everything.has(function):
            raise UnsupportedError(
                f"{func} is never differentiated in {time}, so it obeys an algebraic constraint. "
                "Solve for it and substitute, or differentiate the constraint."
            )
        if function not in found or found[function] in chosen:
            raise ProblemError(
                f"func names {func}, which is repeated or not in the equation. "
                f"Choose from {brief(list(found.values()))}."
            )
        chosen.append(found[function])
    return tuple(chosen)


def _is_plain(applied: Expr) -> bool:
    return all(a.is_Symbol for a in applied.args) and len(set(applied.args)) == len(applied.args)


def _show(request: Request) -> str:
    return brief("; ".join(f"{brief(left)} = {brief(right)}" for left, right in request.equations))


def _find_indices(
    residuals: list[Expr], unknowns: Unknowns, request: Request
) -> tuple[Symbol, ...]:
    indices = set()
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
                    f"{brief(applied)} is not {func} shifted by a whole number of sites. "
                    f"Only shifts such as {variable} + 1 are handled."
                )
    return tuple(variable for variable in unknowns.variables if variable in indices)


def _check_rule(rule: Expr, unknowns: Unknowns) -> None:
    for applied in unknowns.occurrences(rule):
        if any(argument.is_Integer for argument in applied.args):
            raise UnsupportedError(
                f"{brief(applied)} ties the equation to one fixed place, which the method does "
                "not handle. Boundary values go in bcs; a lattice site gets an equation of its own."
            )
    if not any(unknowns.of(f) is not None for f in differentiated(rule, unknowns.time)):
        raise UnsupportedError(
            f"{brief(rule)} = 0 has no derivative of an unknown in {unknowns.time}: it is an "
            "algebraic constraint. Solve it and substitute, or differentiate it."
        )
