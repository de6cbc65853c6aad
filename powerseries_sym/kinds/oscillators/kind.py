"""An oscillator x'' + ω²x = εf(x, x', t) under `uniform` or `periodic` has no secular terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from sympy import Add, Derivative, Eq, Expr, S, Subs, cos, sin

from ...closed_forms.budget import DEFAULT_MEMORY
from ...closed_forms.equations import Equations
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...errors import ProblemError, UnsupportedError
from ...problem.draft import Draft
from ...problem.layout import Layout
from ...problem.model import Model
from ...render.content import Sentence
from ...support.lazy_modules import lazy_modules
from ..initial_values.kind import INITIAL_VALUES
from ..perturbation.formal import FormalEquations, conditions_of, unused_symbol
from ..perturbation.kind import Perturbation
from ..perturbation.series import SeriesInSmall, Truncated
from .harmonics import oscillator_of
from .motion import Drifting, Periodic, motion_of

if TYPE_CHECKING:
    from ...accuracy.reference import Reference
    from ...numerics.stream_values.routes import Route
    from . import regular, values
else:
    regular, values = lazy_modules(__package__, ".regular", ".values")


class Oscillation(SeriesInSmall):
    title = "without secular terms, in powers of "

    def refine(self, draft: Draft) -> None:
        """A request for a uniform series ends here, if no earlier kind has taken it."""
        model, request = draft.model, draft.request
        is_plain = model.kind.unperturbed is INITIAL_VALUES and len(model.unknowns.variables) == 1
        if not (request.periodic or (request.uniform and not isinstance(model, Truncated))):
            if is_plain and isinstance(model.kind, Perturbation):
                draft.model = replace(model, kind=_Regular())
            return
        if not is_plain:
            option = "periodic" if request.periodic else "uniform"
            others = "" if request.periodic else ", and for linear ODEs with a layer"
            raise UnsupportedError(
                f"{option} is for ODEs of oscillators from a regular start{others}. Leave {option} "
                "out for the regular series."
            )
        draft.model = Truncated.of(
            replace(model, layout=_OnOrbit()) if _seeks_orbit(model) else model, self
        )

    def checked(self, model: Model) -> Model:
        oscillator = oscillator_of(super().checked(model))
        option = "periodic" if model.request.periodic else "uniform"
        if oscillator.orders.base is None or not model.problem.is_real:
            raise UnsupportedError(
                f"{option} needs a real oscillator that is linear with constant coefficients where "
                "the small parameter is 0, or that then starts at rest. Make the amplitude or the "
                f"nonlinear terms small, or leave {option} out."
            )
        if model.request.periodic or not oscillator.is_free_oscillator:
            _motion(model)
        return model

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        return motion_of(model, max(model.depth, order), max_memory)

    def with_order_terms(self, view: View, sums: list[Expr]) -> list[Expr]:
        """What is left out of the phase grows with time, and so has no O(...)."""
        return sums

    def frequency(self, view: View) -> Expr:
        if not isinstance(motion := _motion(view.model, view.forms.max_memory), Periodic):
            raise ProblemError(
                "This motion is not periodic, so it has no one frequency. See slow_equations for "
                "its drift, or give periodic=True without ics for the periodic solution."
            )
        return motion.frequency

    def slow_equations(self, view: View) -> list[Eq]:
        return list(_motion(view.model, view.forms.max_memory).slow_equations)

    def tidy_residual(self, model: Model, residual: Expr) -> Expr:
        for equation in _motion(model).slow_equations * 2 * len(model.system.states):
            if residual.has(Derivative):
                residual = residual.subs(equation.lhs, equation.rhs).doit()
        return residual

    def equations(self, model: Model, n: Expr) -> Equations:
        motion = _motion(model.deepened(int(n)) if n.is_Integer else model)
        return _in_phase(motion, n) if isinstance(motion, Periodic) else _with_drift(motion, n)

    def route(self, model: Model) -> Route:
        return values.ROUTE

    def reference(self, model: Model) -> Reference:
        if _seeks_orbit(model):
            return values.OrbitReference(model, cast(Periodic, _motion(model)))
        return super().reference(model)

    def caveats(self, model: Model) -> list[Sentence]:
        if isinstance(motion := _motion(model), Periodic) or motion.is_solved:
            return []
        return [("with ", equation) for equation in motion.slow_equations]


class _Regular(Perturbation):
    """The regular series of an ODE may turn out to be that of a periodic motion."""

    def route(self, model: Model) -> Route:
        return regular.through_lindstedt(super().route(model))


class _OnOrbit(Layout):
    def needed(self, model: Model) -> Sequence[Expr]:
        """Periodicity fixes the values that are open at the start."""
        return [c for c in super().needed(model) if not model.unknowns.occurrences(c)]


def _seeks_orbit(model: Model) -> bool:
    return model.request.periodic and len(model.request.ics) < len(model.system.states)


def _motion(model: Model, max_memory: float = DEFAULT_MEMORY) -> Periodic | Drifting:
    return motion_of(model, model.depth, max_memory)


def _in_phase(motion: Periodic, n: Expr) -> Equations:
    """The variable is θ = ω(t - t₀), unless the forcing sets the frequency."""
    model, hierarchy = motion.model, motion.hierarchy
    time, start, funcs = model.system.time, model.system.start, model.unknowns.funcs
    omega, theta = hierarchy.symbol, unused_symbol("theta", model)
    is_forced = hierarchy.oscillator.is_forced
    levels = {} if is_forced else {omega: hierarchy.natural}
    pace = hierarchy.frequency(0) if is_forced else omega

    def moved(expr: Expr) -> Expr:
        if isinstance(expr, Subs) and expr.has(*funcs):
            return moved(expr.expr).subs(theta, 0)
        if isinstance(expr, Derivative) and expr.expr in funcs:
            return pace**expr.derivative_count * moved(expr.expr).diff(theta, expr.derivative_count)
        if model.unknowns.of(expr) is not None:
            return expr.func(theta if expr in funcs else 0)
        if expr.func in (sin, cos) and not expr.has(*funcs):
            return expr.func(moved(expr.args[0]).cancel())
        if expr == time:
            return start + theta / pace
        return expr.func(*map(moved, expr.args)) if expr.args else expr

    return FormalEquations(
        model,
        n,
        list(map(moved, model.unknowns.rules)),
        list(map(moved, funcs)),
        levels,
        list(map(moved, conditions_of(model))) if motion.has_data else None,
        hierarchy.solvability,
        lambda: [Eq(theta, pace * (time - start), evaluate=False)],
    )


def _with_drift(motion: Drifting, n: Expr) -> Equations:
    """Each unknown is a function of time and of the slow variables, whose rates are sought."""
    model, hierarchy = motion.model, motion.hierarchy
    time, slow = model.system.time, hierarchy.slow
    funcs = {func: func.func(time, *slow) for func in model.unknowns.funcs}
    pace, drifts = hierarchy.oscillator.detuning, hierarchy.rate_names

    def total(expr: Expr, count: int) -> Expr:
        for _ in range(count):
            drift = Add(*(rate * expr.diff(s) for rate, s in zip(drifts, slow, strict=True)))
            expr = pace * (expr.diff(time) + drift)
        return expr

    def written(rule: Expr) -> Expr:
        slopes = (d for d in rule.atoms(Derivative) if d.expr in funcs)
        forms = {d: total(funcs[d.expr], d.derivative_count) for d in slopes}
        return rule.xreplace(forms | funcs | hierarchy.oscillator.held_waves)

    def meanings() -> list[Eq]:
        pairs = [(Derivative(s, time), pace * rate) for s, rate in zip(slow, drifts, strict=True)]
        for mode in hierarchy.modes:
            pairs += [
                (mode.u, mode.amplitude * cos(mode.phase)),
                (mode.v, -mode.amplitude * sin(mode.phase)),
            ]
        return [*(Eq(*pair, evaluate=False) for pair in pairs), *motion.slow_data]

    rules, levels = list(map(written, model.unknowns.rules)), dict.fromkeys(drifts, S.Zero)
    return FormalEquations(
        model, n, rules, list(funcs.values()), levels, None, hierarchy.solvability, meanings
    )
