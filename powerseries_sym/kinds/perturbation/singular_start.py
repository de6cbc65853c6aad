"""At a singular start, the perturbation hierarchy is itself a system with a singular start.

Stream n has a closed form if it is a finite sum of powers and logarithms. It is then the part of
degree n of Frobenius's series, and substitution shows that the series has ended.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import TYPE_CHECKING

from sympy import Expr, S

from ...algebra.calculus.tidying import multiplied_out
from ...algebra.zero import is_zero
from ...closed_forms.equations import Equations
from ...closed_forms.run import Run, SympyRun
from ...errors import StreamError, UnsupportedError
from ...problem.model import Model, names_beside
from ...render.content import Sentence
from ...support.lazy_modules import lazy_modules
from ..kind import Kind
from .formal import FormalEquations, FormalHierarchy, conditions_of
from .grading import Grading
from .series import SeriesInSmall

if TYPE_CHECKING:
    from ...accuracy.reference import Reference
    from ...numerics.stream_values.routes import Route
    from . import values
else:
    (values,) = lazy_modules(__package__, ".values")

_SPARE_STREAMS = 3  # of Frobenius's series, beyond one for each power of the small parameter


class AtSingularStart(SeriesInSmall):
    def checked(self, model: Model) -> Model:
        self.base.checked(_underlying(super().checked(model)))
        _hierarchy(model)
        if _has_constants(model):
            self.exact_run(model, 1, 1, float("inf")).reach(1)
        else:
            _stacked(model, 1)
        return model

    def cautions(self, model: Model) -> Iterator[Warning]:
        yield from self.base.cautions(_underlying(model))

    def exact_run(self, model: Model, width: int, order: int, max_memory: float) -> Run:
        return _Terminating(model, max_memory)

    def equations(self, model: Model, n: Expr) -> Equations:
        unknowns = model.unknowns
        conditions = None if _has_constants(model) else conditions_of(model)
        return FormalEquations(model, n, unknowns.rules, unknowns.funcs, conditions=conditions)

    def route(self, model: Model) -> Route:
        if _has_constants(model):
            return super(SeriesInSmall, self).route(model)
        return values.stacked(lambda model, _, last: (_stacked(model, last), model.size))

    def reference(self, model: Model) -> Reference:
        """A formal solution's estimate is of its own streams, and says nothing of these."""
        reference = _underlying(model).reference
        return reference if reference.is_proof else Kind.reference(self, model)

    def caveats(self, model: Model) -> list[Sentence]:
        return self.base.caveats(_underlying(model))


class _Terminating(SympyRun):
    def __init__(self, model: Model, max_memory: float) -> None:
        self._model, self._max_memory = model, max_memory
        self._assumed: list[Expr] = []
        super().__init__(self._rows())

    @property
    def assumptions(self) -> list[Expr]:
        at_zero = dict.fromkeys(self._model.request.small, S.Zero)
        return [assumed.subs(at_zero) for assumed in self._assumed]

    def _rows(self) -> Iterator[list[Expr]]:
        model, funcs = self._model, self._model.unknowns.funcs
        plain = replace(_underlying(model), request=replace(model.request, scheme="adomian"))
        hierarchy, grading = _hierarchy(model), Grading(model.request.small, {})
        for n in count():
            last = n + _SPARE_STREAMS
            run = plain.kind.exact_run(plain.deepened(last), len(funcs), last, self._max_memory)
            sums = [grading.graded(run.expression(range(last + 1), k)) for k in range(len(funcs))]
            rows = [*self.streams, [multiplied_out(grading.part(total, n)) for total in sums]]
            misfits = hierarchy.parts(lambda f, k, rows=rows: rows[k][funcs.index(f)], n)  # type: ignore[misc]
            if not all(is_zero(multiplied_out(misfit)) for misfit in misfits):
                raise _endless(model, n)
            self._assumed = run.assumptions
            yield rows[-1]


def _endless(model: Model, n: int) -> UnsupportedError:
    remedy = (
        "Give ics that fix the solution by its limits at the start, or leave small out"
        if _has_constants(model)
        else "Use evaluate, lambdify or plot, which need no closed form; or leave small out"
    )
    return UnsupportedError(
        f"The closed forms stop here: at the singular start, no finite sum of powers was found for "
        f"stream {n}. {remedy} for a series in {model.system.time} that holds the parameter."
    )


def _has_constants(model: Model) -> bool:
    """Such a constant multiplies a power that may move with the parameter, and has no limit."""
    return bool(model.layout.constants) or any(key.is_Symbol for key in model.request.ics)


@lru_cache(maxsize=8)
def _underlying(model: Model) -> Model:
    return replace(model, kind=model.kind.unperturbed)


def _hierarchy(model: Model) -> FormalHierarchy:
    return FormalHierarchy(model.request.small, model.unknowns.rules, model.unknowns.funcs)


@lru_cache(maxsize=8)
def _stacked(model: Model, last: int) -> Model:
    """The unknowns of this problem are streams 0..last, one after another."""
    request, funcs, time = model.request, model.unknowns.funcs, model.system.time
    names, orders = names_beside(request), range(last + 1)
    streams = {(f, n): names.function(f"{f.name}_{n}")(time) for n in orders for f in funcs}
    hierarchy, grading = _hierarchy(model), Grading(request.small, {})
    parts = (part for n in orders for part in hierarchy.parts(lambda f, k: streams[f, k], n))
    ics = {
        key.replace(f.func, streams[f, n].func): grading.part(grading.graded(value), n)
        for key, value in (request.ics | request.bcs).items()
        for f, n in streams
        if key.has(f.func)
    }
    equations = tuple((part, S.Zero) for part in parts)
    whole = replace(request, equations=equations, ics=ics, bcs={}, small=(), scheme="adomian")
    try:
        stacked = model.for_request(
            replace(whole, func=tuple(streams.values()), var=time, start=model.system.start)
        )
    except StreamError:
        raise _not_regular(model) from None
    if stacked.layout.constants or stacked.size != len(streams):
        raise _not_regular(model)
    return stacked


def _not_regular(model: Model) -> UnsupportedError:
    return UnsupportedError(
        f"At the singular start {model.system.time} = {model.system.start}, the conditions do not "
        "fix one solution of each order's equation, as when an exponent moves with the small "
        "parameter. Leave small out, for a series that holds the parameter."
    )
