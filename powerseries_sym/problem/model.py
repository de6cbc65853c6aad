"""A model is a checked problem, with its kind and with the forms that later work needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from sympy import Basic, Derivative, Expr, Integer, Symbol
from sympy.core.function import UndefinedFunction

from ..errors import ProblemError, TooLargeError, brief
from .layout import PLAIN, Extents, Layout
from .lifting.added_unknowns import make_polynomial
from .polynomial import Problem
from .reading.request import Request
from .reading.top_derivatives import StateSpace
from .reading.unknowns import Unknowns
from .system import Names, System

if TYPE_CHECKING:
    from ..accuracy.reference import Reference
    from ..kinds.kind import Kind
    from ..numerics.stream_values.routes import Route

_HIGHEST_DERIVATIVE = 20


@dataclass(frozen=True, eq=False)
class Model:
    """A model's outputs, numbered from 0, are the unknowns or their sites.

    `system` is the user's problem, explicit and of first order. `written` has an equation for each
    state of the layout, `problem` is that made polynomial, and the scheme runs on `shifted`.
    `sample` is a small stand-in for `problem`, where that would take long to write out.
    """

    request: Request
    state_space: StateSpace
    system: System
    kind: Kind
    for_request: Callable[[Request], Model]  # it reads another problem as this one was read
    layout: Layout = PLAIN
    kept: tuple[Expr, ...] = ()  # the linear part of each rate of `written` that stays on the left
    keeps_all: bool = False  # nothing is left to shift; for a matrix, `kept` is then empty
    depth: int = 0  # the last stream that must be right where a chain of derivatives is cut
    doubts: tuple[str, ...] = ()  # the guesses that the passes made

    @property
    def unknowns(self) -> Unknowns:
        return self.state_space.unknowns

    @property
    def scheme(self) -> str:
        return self.request.scheme

    @property
    def size(self) -> int:
        return len(self.unknowns.funcs) * len(self.layout.sites)

    @cached_property
    def route(self) -> Route:
        """The route gives the values of the streams."""
        return self.kind.route(self)

    @cached_property
    def reference(self) -> Reference:
        """The reference gives the true solution."""
        return self.kind.reference(self)

    def place(self, output: int) -> tuple[Expr, int]:
        """An output stands for this unknown and this site."""
        number, offset = divmod(output, len(self.layout.sites))
        return self.unknowns.funcs[number], self.layout.sites[offset]

    def func(self, output: int) -> Expr:
        (func, site), index = self.place(output), self.layout.index
        return self.layout.named(func if index is None else func.xreplace({index: Integer(site)}))

    def outputs_of(self, key: Expr, among: Sequence[int]) -> Sequence[int]:
        """An unknown has these outputs, and a site has just one."""
        index, sites, found = self.layout.index, self.layout.sites, range(0)
        for number, func in enumerate(self.unknowns.funcs):
            own = range(number * len(sites), (number + 1) * len(sites))
            if isinstance(key, Basic | UndefinedFunction) and key in (func, func.func):
                found = own
            elif index is not None and getattr(key, "func", None) == func.func:
                site = dict(zip(func.args, key.args, strict=False)).get(index)
                if isinstance(site, Integer) and key == func.subs(index, site):
                    self.layout.require(int(site), key)
                    return _among([own[sites.index(int(site))]], among, key, self)
        return _among(found, among, key, self)

    def picked(self, key: Expr, among: Sequence[int]) -> tuple[Model, Sequence[int]]:
        """A key that is a derivative brings a model of its own, whose streams are exact."""
        counts = _counts(key, self) if isinstance(key, Derivative) else ()
        outputs = self.outputs_of(key.expr if counts else key, among)
        if counts == self.request.derivative:
            return self, outputs
        until = self.request.until if self.request.tol is None else None
        request = replace(self.request, derivative=counts, tol=None, until=until)
        return self.for_request(request), outputs

    def is_column(self, outputs: Sequence[int]) -> bool:
        """A whole lattice is a column even if it has one site; a site picked from it is not."""
        return len(outputs) > 1 or (self.layout.index is not None and isinstance(outputs, range))

    def states_of(self, outputs: Sequence[int]) -> Sequence[int]:
        """The outputs are made from these states of `problem`."""
        return self.layout.states_of(outputs)

    @cached_property
    def written(self) -> System:
        return self.layout.written(self)

    @cached_property
    def problem(self) -> Problem:
        return self.layout.problem(self)

    @cached_property
    def sample(self) -> Problem:
        return self.layout.sample(self)

    @cached_property
    def shifted(self) -> Problem:
        return self.layout.shifted(self) if self.kept else self.problem

    @property
    def keeps(self) -> bool:
        """A model keeps terms if more than β stays on the left."""
        return bool(self.kept or self.keeps_all or self.kind.small(self))

    @property
    def is_ode(self) -> bool:
        """The states of an ODE are finitely many functions of time alone."""
        return self.layout.index is not None or self.problem.is_ode

    @property
    def extents(self) -> Extents:
        """The problem bounds these variables, by ends that may hold parameters."""
        return self.layout.extents(self, lambda end: end)

    @property
    def guards(self) -> tuple[tuple[int, Expr], ...]:
        return () if self.layout.is_matrix else self.sample.guards

    @property
    def is_cut(self) -> bool:
        """In a cut model, `problem` gives the first streams only, and not the true solution."""
        return not self.layout.is_matrix and bool(self.sample.cut)

    def lifted(self, system: System) -> Problem:
        """`approximate` may start at a kink, for its `until` says which side is meant."""
        until = self.request.until if self.request.tol is None else None
        side = 0 if until is None else 1 if (until - system.start).is_extended_positive else -1
        names = names_beside(self.request, self.state_space.states)
        return make_polynomial(system, names, self.depth, side)

    def deepened(self, order: int) -> Model:
        """The streams of this model are right up to `order`."""
        return _deepened(self, order) if order > self.depth and self.is_cut else self

    def standing_for(self, system: System, kept: tuple[Expr, ...] = ()) -> Model:
        """The states of this model are those of `system`, with no sites or modes behind them."""
        kind = self.kind.of_states
        return replace(self, system=system, kind=kind, layout=kind.layout, kept=kept)

    def variant(self, **changes: Any) -> Model:
        """The same problem gets other streams, and exact ones."""
        return self.for_request(replace(self.request, tol=None, until=None, guess=None, **changes))


@lru_cache(maxsize=8)
def _deepened(model: Model, order: int) -> Model:
    return replace(model, depth=order, layout=model.layout.deepened(order))


def _counts(key: Derivative, model: Model) -> tuple[tuple[Symbol, int], ...]:
    smooth = [v for v in model.unknowns.variables if v not in model.unknowns.indices]
    if not all(v in smooth and count.is_Integer for v, count in key.variable_count):
        raise ProblemError(
            f"{brief(key)} has no result. Differentiate a whole number of times, in "
            f"{' or '.join(map(str, smooth))}."
        )
    if key.derivative_count > _HIGHEST_DERIVATIVE:
        raise TooLargeError(
            f"Results go up to derivative {_HIGHEST_DERIVATIVE}. Ask for a lower one."
        )
    return tuple((v, key.variables.count(v)) for v in smooth if v in key.variables)


def _among(found: Sequence[int], among: Sequence[int], key: Expr, model: Model) -> Sequence[int]:
    if not found or found[0] not in among or found[-1] not in among:
        shown = [model.func(k) for k in among] if len(among) == 1 else list(model.unknowns.funcs)
        raise ProblemError(
            f"{brief(repr(key))} is not an unknown of this result. Index by a stream number or by "
            f"one of {brief(shown)}."
        )
    return found


def names_beside(request: Request, added: Sequence[Expr] = ()) -> Names:
    return Names(request.names() | {state.name for state in added})
