"""This kind has Caputo derivatives, Volterra and Fredholm terms, and scaled arguments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Derivative, Expr, Order, Pow, S, Tuple

from ...closed_forms.budget import DEFAULT_MEMORY
from ...closed_forms.equations import Equations
from ...closed_forms.general_terms.building_blocks import Indices
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...errors import UnsupportedError, brief
from ...problem.draft import Draft
from ...problem.model import Model
from ...problem.smoothness import NOT_ANALYTIC
from ...render.content import Sentence
from ...schemes.registry import PAIRS, TAYLOR, scheme_of
from ...schemes.scheme import Scheme, StepwiseScheme
from ...support.lazy_modules import lazy_modules
from ..kind import Kind
from ..trials import Choice, Trials
from . import choices
from .layout import WithMemory, layout_of, method_of
from .network import Network
from .reading.passes import to_network, to_skeleton
from .reading.survey import surveyed
from .series.equations import MemoryEquations
from .series.general_terms import general_terms
from .series.streams import MemoryRun, Method, has_closed_forms

if TYPE_CHECKING:
    from ...accuracy.advice import Advice
    from ...accuracy.reference import Reference
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Route
    from . import fredholm
    from .series import values
    from .true_solution import reference
else:
    fredholm, values, reference = lazy_modules(
        __package__, ".fredholm", ".series.values", ".true_solution.reference"
    )


class Memory(Kind):
    obstacle_to_tol = "needs an equation without memory. Use approximate, or a lower order"

    def __init__(self, has_own_range: bool = False) -> None:
        self.has_own_range = has_own_range

    def read_request(self, draft: Draft) -> None:
        survey = surveyed(draft.working)
        if survey and survey.has_memory:
            draft.aside[__name__] = to_skeleton(draft, survey)

    def refine(self, draft: Draft) -> None:
        if __name__ not in draft.aside:
            return
        network, scheme = to_network(draft, draft.aside[__name__]), scheme_of(draft.model)
        if not isinstance(scheme, StepwiseScheme):
            raise UnsupportedError(
                f'scheme="{scheme.name}" does not work with memory. Use scheme="{PAIRS.name}".'
            )
        if draft.request.keep and not (network.definite and draft.request.keep is True):
            raise UnsupportedError(
                "With memory, keep=True only solves for Fredholm terms. Leave keep out."
            )
        layout = WithMemory(draft.model.layout, network, _method(network, network, scheme))
        draft.model = replace(draft.model, kind=Memory(bool(network.definite)), layout=layout)

    def first_try(self, trials: Trials) -> Choice | None:
        survey = surveyed(trials.request)
        return choices.first_try(trials) if survey and survey.has_memory else None

    def checked(self, model: Model) -> Model:
        layout, scheme = layout_of(model), scheme_of(model)
        if model.request.guess is not None:  # `approximate` needs no streams
            return model
        _require_analytic(network := layout.typed)
        if model.request.keep:
            exact = fredholm.exact_constants(network)
            known = network.with_values(exact or fredholm.rounded_constants(model, network))
            layout.method, layout.is_rounded = _method(network, known, scheme), not exact
        if scheme is TAYLOR and _step(layout.method.network) == 0:
            raise UnsupportedError(
                f'scheme="{TAYLOR.name}" needs each power to follow from lower ones, and here a '
                'Fredholm term or a neutral one ties it to others. Use scheme="adomian".'
            )
        if layout.method.expands:  # stream 2 is the first to show a branch point at the start
            self.exact_run(model, model.size, 2, DEFAULT_MEMORY).reach(2)
        return model

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        return MemoryRun(method_of(model), order, max_memory)

    def with_order_terms(self, view: View, sums: list[Expr]) -> list[Expr]:
        method, system = method_of(view.model), view.model.system
        step = S.One if method.is_by_power else _step(method.network, method.expands)
        is_series = method.is_by_power or not method.network.has_whole_orders
        has_open_powers = not all(power.is_number for power in method.network.time_powers)
        if not is_series or has_open_powers or step is None or step <= 0:
            return sums
        rest = Order(system.elapsed ** (step * (view.order + 1)), (system.time, system.start))
        return [total + rest for total in sums]

    def general_terms(
        self, model: Model, outputs: Sequence[int], scheme: Scheme, n: Expr, indices: Indices
    ) -> list[Expr] | None:
        if not isinstance(scheme, StepwiseScheme):
            return None
        method = _method(layout_of(model).typed, layout_of(model).typed, scheme)
        return general_terms(model, method, outputs, n, indices)

    def equations(self, model: Model, n: Expr) -> Equations:
        return MemoryEquations(model, n)

    def route(self, model: Model) -> Route:
        method = method_of(model)
        is_cheap = values.runs_on_balls(method.network) and not method.is_picard
        return values.ROUTE._replace(is_dear=not is_cheap)

    def reference(self, model: Model) -> Reference:
        return reference.MemoryReference(model)

    def advice(self, view: View, point: Point) -> Advice:
        return reference.MemoryAdvice(view, point)

    def settings(self, model: Model, usual: list[Sentence]) -> list[Sentence]:
        return [usual[0], *[("Fredholm terms solved for",)] * bool(model.request.keep)]

    def caveats(self, model: Model) -> list[Sentence]:
        layout, scheme = layout_of(model), scheme_of(model)
        method, derivatives = layout.method, Tuple(*model.request.equations).atoms(Derivative)
        is_fractional = not all(n.is_Integer for d in derivatives for _, n in d.variable_count)
        is_adomian = scheme is PAIRS and method.network.is_nonlinear and not method.is_picard
        is_expanded = is_adomian or (method.expands and scheme is not TAYLOR)
        is_one_of_several = model.request.keep and layout.typed.is_nonlinear
        remarks = {
            "A derivative of fractional order is taken as Caputo's, from the start.": is_fractional,
            "Functions are expanded by Adomian's rule.": is_expanded,
            "The Fredholm terms are found numerically, to 20 decimals.": layout.is_rounded,
            "The equation is nonlinear, and may have other solutions.": is_one_of_several,
        }
        return [(remark,) for remark, applies in remarks.items() if applies]


def _method(typed: Network, network: Network, scheme: Scheme) -> Method:
    if scheme is TAYLOR or not has_closed_forms(typed):
        return Method(network, False, True, scheme is TAYLOR and network.has_whole_powers)
    return Method(network, scheme is PAIRS and network.is_nonlinear and network.has_polynomials)


def _step(network: Network, expands: bool = False) -> Expr | None:
    """Stream n holds no power of τ below n times this number. None means that it is symbolic."""
    lagging = [link for link in network.links if link.data is not None]
    steps = {S.Zero} if network.definite else {link.operator.order for link in lagging}
    if expands:  # each power of τ in a coefficient or the data is put off by a stream
        powers = Tuple(network.operands, *(link.data for link in lagging)).atoms(Pow)
        steps |= {S.One, *(power.exp for power in powers if power.base == network.system.elapsed)}
    if S.Zero in steps:
        return S.Zero
    return min(steps) if steps and all(step.is_number for step in steps) else None


def _require_analytic(network: Network) -> None:
    system, time = network.system, network.system.time
    exponents = Tuple(*network.time_powers, *(link.operator.order for link in network.links))
    if places := exponents.free_symbols & {*system.space, *system.indices}:
        raise UnsupportedError(
            f"A power of {time} depends on {places.pop()}, which the streams of an "
            "equation with memory do not handle. Give a constant one."
        )
    for term in Tuple(network.operands, *system.initial).atoms(*NOT_ANALYTIC):
        if network.inputs(term) or term.free_symbols & {time, *system.space}:
            raise UnsupportedError(
                f"{brief(term.xreplace(network.meanings))} is not analytic, and the streams of an "
                "equation with memory need analytic terms. Write it with smooth functions."
            )
    if not network.definite and any(term.power.is_negative for term in network.time_terms):
        raise UnsupportedError(
            f"{time} = {network.system.start} is a singular start: a coefficient is infinite "
            "there, and an equation with memory needs finite ones. Start elsewhere."
        )
