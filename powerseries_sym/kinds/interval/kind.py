"""On an interval, u = lift + Σ aₖ(t) φₖ(x), and the amplitudes aₖ obey ODEs (Galerkin's method)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from sympy import Expr, KroneckerDelta

from ...closed_forms.general_terms.building_blocks import Indices
from ...closed_forms.run import Run
from ...closed_forms.view import View
from ...problem.draft import Draft
from ...problem.model import Model
from ...problem.polynomial import Problem
from ...render.content import Sentence, counted
from ...schemes.known_solutions.linear_flow import from_states
from ...schemes.registry import scheme_of
from ...schemes.scheme import Scheme
from ...support.lazy_modules import lazy_modules
from ..initial_values.kind import InitialValues
from ..perturbation.series import SeriesInSmall
from ..trials import Choice, Trials
from .fourier_sum import fourier_sums
from .free_space import needed_modes
from .galerkin.robin_run import RobinRun
from .layout import BetweenEnds, InModes, modes_of
from .periodic_twin import periodic_modes
from .weakly_nonlinear import with_unperturbed_kept

if TYPE_CHECKING:
    from ...accuracy.advice import Advice
    from ...accuracy.reference import Reference
    from ...numerics.points.point import Point
    from ...numerics.stream_values.routes import Route
    from ..initial_values.general_terms import families
    from . import advice, choices, reference, whole_line
    from .sampling import amplitudes
else:
    families, advice, choices, reference, amplitudes, whole_line = lazy_modules(
        __package__,
        "..initial_values.general_terms.families",
        ".advice",
        ".choices",
        ".reference",
        ".sampling.amplitudes",
        ".whole_line",
    )


class Interval(InitialValues):
    is_cauchy = is_exact_at_start = False

    def refine(self, draft: Draft) -> None:
        model, request, system = draft.model, draft.working, draft.model.system
        if request.bcs and (modes := needed_modes(model)):
            small = draft.request.small if modes.functions and modes.can_sample else ()
            weak = with_unperturbed_kept(modes, small) if small else None
            kind = WeaklyNonlinear(self) if weak else self
            draft.model = replace(model, kind=kind, layout=InModes(weak or modes))
            return
        if request.bcs and model.layout.index is None:
            draft.model = replace(model, layout=BetweenEnds())
        if request.keep and not request.small and not system.indices and len(system.space) == 1:
            draft.model = replace(draft.model, kind=_KEPT_ON_THE_LINE)

    def first_try(self, trials: Trials) -> Choice | None:
        return choices.first_try(trials) if trials.request.bcs and not trials.is_ode else None

    def with_kept_part(self, model: Model) -> Model:
        if not model.request.keep:
            return model
        modes = modes_of(model)
        is_all = modes.is_all_kept and not modes.is_dense and len(set(model.system.betas)) == 1
        return replace(model, kept=modes.kept_rates, keeps_all=is_all)

    def indexed_sums(self, view: View) -> tuple[list[Expr], list[Expr]] | None:
        """Robin modes and rounded amplitudes have no formula in the number of the mode."""
        model = view.model
        return None if modes_of(model).is_robin or model.request.tol else fourier_sums(view)

    def checked(self, model: Model) -> Model:
        modes = modes_of(model)
        if modes.functions and not (scheme_of(model).shifts_linear_terms and modes.can_sample):
            raise modes.unwritable()
        return super().checked(model)

    def require_first_stream(self, model: Model, problem: Callable[[Model], Problem]) -> None:
        """The amplitudes obey ODEs, whose values need no closed form."""

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        derive = partial(super().exact_run, model, width, order, max_memory)
        modes = modes_of(model)
        return RobinRun(modes, derive) if modes.is_robin and modes.degree > 1 else derive()

    def linear_solution(self, model: Model, output: int) -> Expr | None:
        return from_states(model, output)

    def _shifted_terms(
        self, model: Model, outputs: Sequence[int], scheme: Scheme, n: Expr, indices: Indices
    ) -> list[Expr] | None:
        modes = modes_of(model)
        if modes.degree > 1:
            return None
        terms = families.linear_streams(model.problem, modes.states_of(outputs), scheme, n, indices)
        if terms is None:
            return None
        sums = zip(outputs, modes.assemble(outputs, terms, lambda shape: shape), strict=True)
        return [total + modes.lifts[output] * KroneckerDelta(n, 0) for output, total in sums]

    def route(self, model: Model) -> Route:
        if amplitudes.serves(model):
            return amplitudes.ROUTE
        return super().route(model)._replace(is_dear=True)

    def has_quick_forms(self, model: Model) -> bool:
        return not modes_of(model).is_dense and super().has_quick_forms(model)

    def reference(self, model: Model) -> Reference:
        return reference.ModalReference(model)

    def advice(self, view: View, point: Point) -> Advice:
        return advice.ModalAdvice(view, point)

    def settings(self, model: Model, usual: list[Sentence]) -> list[Sentence]:
        count, is_periodic = model.request.modes, modes_of(model).bases[0].orders is None
        modes = [(counted(count, "harmonic" if is_periodic else "mode"),)] if count else []
        return [*super().settings(model, usual), *modes]

    def caveats(self, model: Model) -> list[Sentence]:
        count = model.request.modes
        roots = dict.fromkeys(words for basis in modes_of(model).bases for words in basis.caveats())
        return [*roots, *([(f"Only the modes up to number {count:,} are kept.",)] if count else [])]


class WeaklyNonlinear(SeriesInSmall):
    """These streams in `small` have values from samples, and no closed form."""

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        raise modes_of(model).unwritable()

    def route(self, model: Model) -> Route:
        return amplitudes.ROUTE

    def advice(self, view: View, point: Point) -> Advice:
        return self.base.advice(view, point)

    def caveats(self, model: Model) -> list[Sentence]:
        return self.base.caveats(model)


class KeptOnTheLine(InitialValues):
    """If such a PDE repeats in space, its numbers come from the modes of one period."""

    def route(self, model: Model) -> Route:
        twin = _twin(model)
        return whole_line.route(twin) if twin and amplitudes.serves(twin) else super().route(model)

    def reference(self, model: Model) -> Reference:
        twin = _twin(model)
        return reference.PeriodicReference(model, twin) if twin else super().reference(model)


_KEPT_ON_THE_LINE = KeptOnTheLine()


@lru_cache(maxsize=16)
def _twin(model: Model) -> Model | None:
    if (modes := periodic_modes(model)) is None:
        return None
    return replace(model, kind=Interval(), layout=InModes(modes), kept=(), keeps_all=False)
