"""A Frobenius series whose recurrence has two terms is hypergeometric, and has a general term."""

from collections.abc import Iterator
from itertools import count

from sympy import Expr

from ....closed_forms.general_terms.building_blocks import Indices
from ....problem.model import Model
from ....schemes.scheme import Scheme
from ...initial_values.general_terms.two_terms import (
    MOST_SINGLE_TERMS,
    Early,
    Ratio,
    chained,
    ratio_of,
    two_term_action,
)
from ..layout import form_of, with_form
from ..run import EulerDerivation
from ..schedule import Schedule, takes_singular_starts


def frobenius_term(model: Model, scheme: Scheme, n: Expr, indices: Indices) -> Expr | None:
    action = two_term_action(model)
    if action is None or model.problem.definitions or not takes_singular_starts(scheme):
        return None
    ratio, schedule = ratio_of(action), Schedule(form_of(model), scheme)
    gap = ratio.gap if schedule.is_by_power else 1
    terms = list(_early_singular(model, schedule, ratio, gap))
    is_short = len(terms) <= MOST_SINGLE_TERMS
    return chained(model, terms, ratio, gap, n, indices) if is_short else None


def _early_singular(model: Model, schedule: Schedule, ratio: Ratio, gap: int) -> Iterator[Early]:
    """Each series is listed on its own, until it has passed every exponent and source."""
    last = max((entry.delay for entry in schedule.terms if not entry.term.factors), default=0)
    for part in schedule.separate_series():
        entry = max(map(schedule.entry, part.seeds), default=last)
        run = EulerDerivation(with_form(model, part), schedule.scheme)
        found: list[Early] = []
        for n in count():
            found += [
                Early(n, power.exponent, power.logs, run.numbers.export(c), False)
                for power, c in run.sum(range(n, n + 1), 0).terms.items()
            ]
            is_due = any(ratio.meets_pole(t.exponent) for t in found if t.stream > n - gap)
            if (n >= entry and not is_due) or len(found) > MOST_SINGLE_TERMS:
                break
        yield from (term._replace(starts_chain=term.stream > n - gap) for term in found)
