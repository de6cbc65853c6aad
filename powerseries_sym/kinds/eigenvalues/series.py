"""In the Rayleigh-Schrödinger series λ = λ₀ + λ₁ + ..., λₙ lets stream n meet its conditions.

The same steps serve a nonlinear problem, and a multiple eigenvalue whose mode a later order picks.
"""

from dataclasses import replace

from sympy import Dummy, Expr

from ...algebra.element import Element, total
from ...closed_forms.run import Run
from ...errors import ProblemError, UnsupportedError, brief
from ...problem.model import Model
from ...schemes.spaces.expansion import PARAMETER
from ..perturbation.hierarchy import Row
from ..perturbation.orders import Orders
from ..perturbation.run import from_the_start
from ..perturbation.solvability import ResonantHierarchy, Unsolvable, reason_of
from ..several_points.kind import SeveralPoints


class _Fitted(ResonantHierarchy):
    def conditions(self, n: int, streams: list[Element], targets: list[Element]) -> list[Element]:
        solver = self.solver
        return [
            sum(
                (solver.coefficient(t.weight) * solver.value(t, streams) for t in end.terms),
                -target,
            )
            for end, target in zip(self.orders.ends, targets, strict=True)
        ]

    def derived(self, streams: list[Element]) -> Row:
        return {s: self.solver.value(term, streams) for s, term in self.orders.places.items()}


class EigenRun(Run):
    """Every state of the model has streams, and so the sought parameters have them too."""

    def __init__(self, model: Model, max_memory: float) -> None:
        self._model, find = model, model.request.find
        self._shifts = {func: Dummy() for func in find}
        orders = Orders(_without_sought(model, self._shifts))
        if orders.base is None or model.system.singular_side:
            raise UnsupportedError(
                "The series for find needs a problem that is linear with constant coefficients "
                "where the small parameter is 0, between regular ends. Give that parameter a "
                "number, and use approximate with find."
            )
        sought = {shift: func.parameter for func, shift in self._shifts.items()}
        solver = from_the_start(orders, SeveralPoints(), max_memory)
        self.hierarchy = _Fitted(orders, solver, orders.rests, sought)

    def reach(self, order: int) -> None:
        try:
            self.hierarchy.reach(order)
        except Unsolvable as reason:
            given = ", ".join(
                f"{f.parameter} = {brief(v)}" for f, v in self._model.request.find.items()
            )
            raise ProblemError(
                f"With {given} where the small parameter is 0, {reason}. Give the exact value "
                "there in find, such as an eigenvalue of the unperturbed problem."
            ) from None
        except UnsupportedError as refusal:
            raise UnsupportedError(
                f"No series was found: {reason_of(refusal)}. Add or change a condition that picks "
                "the mode, or give the small parameter a number and use approximate with find."
            ) from None

    def expression(self, streams: range, state: int) -> Expr:
        self.reach(streams[-1])
        hierarchy, func = self.hierarchy, self._model.system.states[state]
        if func not in self._shifts:
            return hierarchy.formula(streams, hierarchy.orders.system.numbering[func])
        first = hierarchy.ring.convert(self._model.request.find[func])
        terms = [first, *hierarchy.series[self._shifts[func]]][streams.start : streams.stop]
        return hierarchy.solver.exact.export(total(hierarchy.ring, terms))

    @property
    def assumptions(self) -> list[Expr]:
        return self.hierarchy.assumptions


def _without_sought(model: Model, shifts: dict[Expr, Dummy]) -> Model:
    """Each parameter is its value in `find`, plus δ times a series."""
    system, find = model.system, model.request.find
    kept = [k for k, state in enumerate(system.states) if state not in find]
    moved = {func: find[func] + PARAMETER * shift for func, shift in shifts.items()}
    ends = (
        end._replace(terms=tuple(t._replace(state=kept.index(t.state)) for t in end.terms))
        for end in system.ends
    )
    states, rates, initial, betas = (
        tuple(part[k].xreplace(moved) for k in kept)
        for part in (system.states, system.rates, system.initial, system.betas)
    )
    reduced = replace(
        system, states=states, rates=rates, initial=initial, betas=betas, ends=tuple(ends)
    )
    return model.standing_for(reduced)
