"""A first-order system u' = F(u, ε) is taken apart by degree in its small parameters."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

from sympy import Add, Dummy, Expr, S, Symbol, Tuple, conjugate

from ...algebra.calculus.tidying import multiplied_out
from ...algebra.zero import is_zero
from ...errors import ProblemError, UnsupportedError, brief
from ...problem.compositions import through_conjugates
from ...problem.model import Model, names_beside
from ...problem.reading.exact_input import is_infinite
from ...problem.system import EndCondition, EndTerm, System, as_variables
from .grading import Grading


class Orders(Grading):
    """The `rates`, the `data` and the `weights` of the conditions are graded."""

    def __init__(self, model: Model) -> None:
        self.model, self.system = model, model.written
        system = self.system
        plain, forms = as_variables(Tuple(*system.rates), system)
        forms |= {state: Dummy() for state in system.states if state not in forms}
        super().__init__(model.request.small, forms)
        plain = [through_conjugates(rate, self.forms.values()) for rate in plain]
        self.rates = [self.graded(rate, is_rate=True) for rate in plain]
        for part in Tuple(*map(self.part, self.rates)).atoms(conjugate):
            if part.has(*self.forms.values()):
                raise UnsupportedError(
                    f"With small, a modulus or a conjugate of {self.in_states(part.args[0])} may "
                    "stand only in the small terms. Write the unknown as its real and imaginary "
                    "parts, or leave small out."
                )
        given = [end.value for end in system.ends] or system.initial
        self.data = [self.graded(value) for value in given]
        self.weights = [[self.graded(term.weight) for term in end.terms] for end in system.ends]

    @cached_property
    def places(self) -> dict[Symbol, EndTerm]:
        """A symbol stands for each value in a condition whose weight holds a small parameter."""
        pairs = zip(self.system.ends, self.weights, strict=True)
        graded = (pair for end, row in pairs for pair in zip(end.terms, row, strict=True))
        return {Dummy(): term for term, weight in graded if weight != self.part(weight)}

    @cached_property
    def targets(self) -> list[Expr]:
        """The small terms of each condition are moved to the side of its value."""
        symbols, targets = {term: s for s, term in self.places.items()}, list(self.data)
        for k, (end, row) in enumerate(zip(self.system.ends, self.weights, strict=True)):
            pairs = zip(end.terms, row, strict=True)
            targets[k] -= Add(*((w - self.part(w)) * symbols.get(t, 0) for t, w in pairs))
        return targets

    @cached_property
    def ends(self) -> tuple[EndCondition, ...]:
        """The weights of these conditions hold no small parameter."""
        return tuple(
            end._replace(
                terms=tuple(
                    t._replace(weight=self.part(w)) for t, w in zip(end.terms, row, strict=True)
                )
            )
            for end, row in zip(self.system.ends, self.weights, strict=True)
        )

    @cached_property
    def base(self) -> dict[Symbol, Expr] | None:
        """About this point the problem at ε = 0 has constant coefficients all along stream 0."""
        system, zeroth = self.system, list(map(self.part, self.rates))
        at_rest = dict.fromkeys(self.forms.values(), S.Zero)
        slopes = Tuple(*(r.diff(s) for r in zeroth for s in r.free_symbols & at_rest.keys()))
        varying = () if system.singular_side else (system.time,)  # Euler's terms may vary
        if not slopes.has(*varying, *at_rest):
            return at_rest
        data = list(map(self.part, self.data))
        if not system.ends and not Tuple(*data).has(*system.space, *system.indices):
            levels = {state.func: value for state, value in zip(system.states, data, strict=True)}
            at_rest = {s: levels.get(form.func, S.Zero) for form, s in self.forms.items()}
        elif not all(map(is_zero, data)):
            return None
        is_steady = all(is_zero(rate.subs(at_rest)) for rate in zeroth)
        return at_rest if is_steady and not slopes.subs(at_rest).has(*varying) else None

    @cached_property
    def linear(self) -> list[Expr]:
        """The rates are linearised about `base`."""
        assert self.base is not None
        return [
            Add(*(rate.diff(s).subs(self.base) * s for s in rate.free_symbols & self.base.keys()))
            for rate in map(self.part, self.rates)
        ]

    @cached_property
    def rests(self) -> list[Expr]:
        return [rate - linear for rate, linear in zip(self.rates, self.linear, strict=True)]

    @cached_property
    def is_linear(self) -> bool:
        """Unless the problem is linear at ε = 0, stream 0 must rest at `base`."""
        return not any(multiplied_out(self.part(rest)).has(*self.base or ()) for rest in self.rests)

    def at_base(self, terms: Sequence[Expr]) -> list[Expr]:
        """These parts of the terms drive stream 0."""
        return [self.part(term).subs(self.base) for term in terms]

    def expanded(self, last: int) -> System:
        """The solution of this system is streams 0..last, one after another."""
        system, size = self.system, len(self.system.states)
        names = names_beside(self.model.request, system.states)
        states = [names.numbered("order")(system.time) for _ in range(size * (last + 1))]
        orders, numbers = range(last + 1), system.numbering
        rows = [{s: states[n * size + numbers[f]] for f, s in self.forms.items()} for n in orders]
        expansion = self.along(rows)
        data = [expansion(value, n) for n in orders for value in self.data]
        ends = [
            EndCondition(
                tuple(
                    EndTerm(weight, (n - k) * size + term.state, term.point)
                    for term, graded in zip(end.terms, weights, strict=True)
                    for k in range(n + 1)
                    if (weight := expansion(graded, k)) != 0
                ),
                expansion(value, n),
            )
            for n in orders
            for end, weights, value in zip(system.ends, self.weights, self.data, strict=False)
        ]
        return replace(
            system,
            states=tuple(states),
            rates=tuple(expansion(rate, n) for n in orders for rate in self.rates),
            initial=tuple(s.subs(system.time, system.start) for s in states)
            if ends
            else tuple(data),
            betas=(S.Zero,) * len(states),
            definitions=(),
            ends=tuple(ends),
        )

    def require_regular_start(self) -> None:
        """The data may be regular, and yet tend to a pole or a branch point, as y(0) = ε does."""
        system = self.system
        if system.ends or system.space or system.indices:
            return
        first = {self.forms[s]: self.part(v) for s, v in zip(system.states, self.data, strict=True)}
        expansion = self.along([first, {symbol: Dummy() for symbol in first}])
        for rate in self.rates:
            if is_infinite(Tuple(expansion(rate, 0), expansion(rate, 1))):
                raise UnsupportedError(
                    f"The perturbation in {brief(self.small[0])} is singular: "
                    f"without it, the initial values lie at a pole or a branch point of "
                    f"{brief(self.written(rate))}. Rescale the unknown, or leave out small."
                )


@lru_cache(maxsize=16)
def orders_of(model: Model) -> Orders:
    require_small_parameters(model)
    return Orders(model)


def require_small_parameters(model: Model) -> None:
    request, system = model.request, model.system
    if any(system.betas):
        raise ProblemError("With small, beta must be 0. Leave beta out.")
    present = Tuple(*replace(request, small=()).expressions()).free_symbols
    parameters = present - set(model.unknowns.variables)
    for symbol in request.small:
        if symbol not in parameters:
            others = brief(", ".join(sorted(map(str, parameters))))
            advice = f"Choose from {others}" if others else "Put it into the equation or the data"
            raise ProblemError(
                f"small names {symbol}, which is no parameter of the problem. {advice}, or leave "
                "it out."
            )
    fixed = [system.start, *(term.point for end in system.ends for term in end.terms)]
    fixed += model.layout.written_with()
    if Tuple(*fixed).has(*request.small):
        raise UnsupportedError(
            f"{brief(list(request.small))} moves the start or an end, or stands in the boundary "
            "values of a PDE. Change variables so that it stands in the equation instead."
        )
