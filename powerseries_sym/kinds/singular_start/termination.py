"""A Frobenius series terminates once so many steps vanish that no product is left to drive one."""

from collections.abc import Callable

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

    def vanish(numbers: Numbers, is_zero: Callable[[Value], bool]) -> bool:
        delay = max([0, *map(schedule.entry, form.seeds), *(t.delay for t in schedule.terms)])
        last, terms = 0, 0
        for step, row in enumerate(schedule.steps(EulerSolver(form, numbers))):
            values = [c for z in row for c in z.terms.values()]
            last, terms = last if all(map(is_zero, values)) else step, terms + len(values)
            if last >= kept or terms > _MOST_TERMS or step > _MOST_STEPS:
                return False
            if step >= max(form.problem.degree, 1) * last + delay:
                break
        return True

    in_balls, exact = BallNumbers(model, point), ExactNumbers(Ring(), model.system.time)
    return vanish(in_balls, lambda c: c.contains(0)) and vanish(exact, exact.vanishes)
