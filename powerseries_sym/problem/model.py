"""The passes in order, from a request to a `Model`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sympy import Basic, Expr, Integer, S
from sympy.core.function import UndefinedFunction

from ..algebra.zero import is_zero
from ..errors import ProblemError, UnsupportedError, brief
from .elementary import at_start
from .explicit import Ladder, build_ladder
from .finite import FiniteLattice
from .initial import read_initial
from .lifting import make_polynomial
from .polynomial import Problem
from .request import Request
from .sites import on_all_integers, read_site_rules
from .system import Names, System
from .unknowns import Unknowns, find_unknowns


@dataclass(frozen=True)
class Modes:
    """The unknown is `lift` plus the sum of shapes[k] times state k of `system`."""

    system: System
    shapes: tuple[Expr, ...]
    lift: Expr


@dataclass(frozen=True, eq=False)
class Model:
    """A checked problem. Its outputs, numbered from 0, are the unknowns or their sites."""

    request: Request
    ladder: Ladder
    system: System  # on a finite lattice, the rule at a general site
    finite: FiniteLattice | None = None
    modes: Modes | None = None

    @property
    def unknowns(self) -> Unknowns:
        return self.ladder.unknowns

    @property
    def scheme(self) -> str:
        return self.request.scheme

    @property
    def size(self) -> int:
        return len(self.unknowns.funcs) * (self.finite.size if self.finite else 1)

    @property
    def is_chain(self) -> bool:
        """Whether it is a linear finite lattice with one β, which a sparse matrix can stand for."""
        is_linear = self.finite is not None and self.finite.stencil is not None
        return is_linear and len(set(self.system.betas)) == 1

    def func(self, output: int) -> Expr:
        return (self.finite or self.unknowns.funcs)[output]

    def outputs_of(self, key: Any, among: Sequence[int]) -> Sequence[int]:
        """The outputs of one unknown, or the output of one site."""
        finite, found = self.finite, range(0)
        size = finite.size if finite else 1
        for field, func in enumerate(self.unknowns.funcs):
            if isinstance(key, Basic | UndefinedFunction) and key in (func, func.func):
                found = range(field * size, (field + 1) * size)
            elif finite and getattr(key, "func", None) == func.func:
                site = finite.ends.site_of(key) if len(key.args) == len(func.args) else None
                if isinstance(site, Integer) and key == func.subs(finite.lattice.index, site):
                    return _among([finite.number(key)], among, key, self)
        return _among(found, among, key, self)

    def is_column(self, outputs: Sequence[int]) -> bool:
        """A whole lattice is a column even if it has one site; a site picked from it is not."""
        return len(outputs) > 1 or (self.finite is not None and isinstance(outputs, range))

    def states_of(self, outputs: Sequence[int]) -> Sequence[int]:
        """The states of `problem` that the outputs are made from."""
        return range(len(self.modes.shapes)) if self.modes else outputs

    @cached_property
    def problem(self) -> Problem:
        if self.finite and self.finite.stencil is not None:
            return self.finite.linear_problem()
        system = self.finite.unrolled() if self.finite else self.system
        names = names_beside(self.request, self.ladder.states)
        return make_polynomial(self.modes.system if self.modes else system, names)

    @cached_property
    def rule(self) -> Problem:
        """The problem as written, before a finite lattice or boundary conditions have a say."""
        if self.finite or self.modes:
            return make_polynomial(self.system, names_beside(self.request, self.ladder.states))
        return self.problem


def _among(found: Sequence[int], among: Sequence[int], key: Any, model: Model) -> Sequence[int]:
    if not found or found[0] not in among or found[-1] not in among:
        shown = [model.func(k) for k in among] if len(among) == 1 else list(model.unknowns.funcs)
        raise ProblemError(
            f"{brief(repr(key))} is not an unknown of this result. Index by a stream number or by "
            f"one of {brief(shown)}."
        )
    return found


def names_beside(request: Request, added: Sequence[Expr] = ()) -> Names:
    return Names(request.names() | {state.name for state in added})


def build_model(request: Request) -> Model:
    """Everything but the boundary conditions of a PDE, which need a look at the series."""
    unknowns = find_unknowns(request)
    ladder = build_ladder(unknowns, names_beside(request))
    tops, divisors = ladder.solve(list(unknowns.rules), list(unknowns.funcs))
    start, data = read_initial(request, ladder)
    site_rules, site_divisors = read_site_rules(ladder, request.lattice, start, data)

    betas = _betas(request, unknowns)
    rates: dict[Expr, Expr] = {}
    definitions = []
    for (func, rungs), top in zip(ladder.rungs.items(), tops, strict=True):
        _require_own_variables(func, top, unknowns)
        rates.update(zip(rungs, (*rungs[1:], top), strict=True))
        definitions += [(s, func.diff(unknowns.time, k)) for k, s in enumerate(rungs) if k]
    states = ladder.states
    values = [data[state] for state in states]
    system = System(
        unknowns.time,
        start,
        unknowns.space,
        unknowns.indices,
        states,
        tuple(rates[state] for state in states),
        tuple(
            value.everywhere
            if isinstance(value.everywhere, Expr)
            else state.subs(unknowns.time, start)
            for state, value in zip(states, values, strict=True)
        ),
        tuple(betas[ladder.origin(state)[0]] for state in states),
        tuple(definitions),
    )
    if system.indices and request.lattice is None:
        system = on_all_integers(system, values, site_rules)
    divisors += [divisor for divisor in site_divisors if not unknowns.occurrences(divisor)]
    system = replace(system, divisors=tuple(_leading_at_start(d, system) for d in divisors))
    if request.lattice is None:
        return Model(request, ladder, system)
    rules = {(state, site[0]): rule for (state, site), rule in site_rules.items()}
    return Model(request, ladder, system, FiniteLattice(system, request.lattice, values, rules))


def _betas(request: Request, unknowns: Unknowns) -> dict[Expr, Expr]:
    if isinstance(request.beta, dict):
        by_function = {func.func: func for func in unknowns.funcs}
        betas = {by_function.get(key, key): value for key, value in request.beta.items()}
        if odd := set(betas) ^ set(unknowns.funcs):
            raise ProblemError(
                f"beta and the unknowns differ in {brief(sorted(map(str, odd)))}. "
                f"Give one value for each of {brief(list(unknowns.funcs))}."
            )
    else:
        betas = dict.fromkeys(unknowns.funcs, request.beta)
    for beta in betas.values():
        if stray := beta.free_symbols & set(unknowns.variables):
            raise ProblemError(
                f"beta is {brief(beta)}, which depends on {stray.pop()}. "
                "Give a number, or an expression in parameters alone."
            )
    return betas


def _require_own_variables(func: Expr, rate: Expr, unknowns: Unknowns) -> None:
    if stray := rate.free_symbols & (set(unknowns.variables) - set(func.args)):
        variable = stray.pop()
        raise ProblemError(
            f"The equation for {func} depends on {variable}, but {func} does not. "
            f"Add {variable} to its arguments."
        )


def _leading_at_start(coefficient: Expr, system: System) -> Expr:
    value = at_start(coefficient, system)
    if is_zero(value):
        raise UnsupportedError(
            f"{system.time} = {system.start} is a singular start: the coefficient "
            f"{brief(coefficient if not coefficient.could_extract_minus_sign() else -coefficient)} "
            "of the top derivative vanishes there. Start at a regular point, with ics."
        )
    return value if value.is_finite is not False else S.One
