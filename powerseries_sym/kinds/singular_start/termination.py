"""A Frobenius series terminates once so many steps vanish that no product is left to drive one."""

from collections.abc import Callable
from itertools import islice

from ...algebra.ring import Ring
from ...numerics.points.point import Point
from ...problem.model import Model
from ...schemes.registry import scheme_of
from ...schemes.spaces.space import Value
from .frobenius import BallNumbers
from .layout import form_of
from .powers import EulerSolver, Numbers
from .run import ExactNumbers
from .schedule import Schedule

_MOST_TERMS, _MOST_STEPS = 40, 100


def has_terminated(model: Model, point: Point, order: int) -> bool:
    """All streams after `order` are zero. Balls rule most series out, and exact numbers decide."""
    form = form_of(model)
    if model.is_cut or form.is_formal or form.margins or form.mirrored:
        return False
    schedule = Schedule(form, scheme_of(model))
    kept = order + 1 - max(map(schedule.lag, range(model.size)))
    likely = _length(schedule, BallNumbers(model, point), lambda c: c.contains(0), kept)
    if likely is None:
        return False
    exact = ExactNumbers(Ring(), model.system.time)
    return _length(schedule, exact, exact.vanishes, likely) is not None


def _length(
    schedule: Schedule, numbers: Numbers, is_zero: Callable[[Value], bool], most: int
) -> int | None:
    """The series is seen to have so many steps, or else may have more than the `most`."""
    form, last, terms = schedule.form, 0, 0
    delay = max([0, *map(schedule.entry, form.seeds), *(term.delay for term in schedule.terms)])
    for step, row in enumerate(islice(schedule.steps(EulerSolver(form, numbers)), _MOST_STEPS)):
        values = [c for z in row for c in z.terms.values()]
        last, terms = last if all(map(is_zero, values)) else step, terms + len(values)
        if last >= most or terms > _MOST_TERMS:
            break
        if step >= max(form.problem.degree, 1) * last + delay:
            return last + 1
    return None
