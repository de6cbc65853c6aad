"""Later streams begin at a power of τ, and the terms of a partial sum below it are final."""

from dataclasses import dataclass, replace

from sympy import Add, Expr, Order, S, ceiling

from ....problem.model import Model
from ....schemes.registry import TAYLOR, scheme_of
from ..euler_form.form import Power, real_part
from ..euler_form.leading_terms import lowest
from ..layout import form_of, with_form
from ..powers import Powers
from ..run import EulerDerivation
from ..schedule import Schedule

_FARTHEST_RESONANCE = 200


def order_term(model: Model, order: int) -> Expr | None:
    """The streams after `order` have this `O(...)`, in a series that `has_whole_powers`.

    There is none if it would swallow one of the series whole, as when exponents lie far apart.
    """
    form, system = form_of(model), model.system
    schedule = Schedule(form, scheme_of(model))
    valuation = _Valuation.of(schedule)
    power = min(
        form.scale(state) + ceiling(valuation.at(max(order + 1 - schedule.lag(state), 0)))
        for state in range(model.size)
    )
    if schedule.is_by_power and not form.is_linear:
        power = form.exponents[0][0] + order + 1  # the first terms may not be complete yet
    for constant in form.constants if form.is_linear else ():
        own = [seed for seed in form.seeds if seed.coefficient.has(constant)]
        is_shown = any(schedule.entry(seed) + schedule.lag(seed.state) <= order for seed in own)
        if is_shown and all(seed.power.whole + form.scale(seed.state) >= power for seed in own):
            return None
    return Order(system.to_the(S(power)), (system.time, system.start))


def final_terms(model: Model, order: int, state: int) -> Expr:
    """These terms of the partial sum lie below the first power that a later stream changes."""
    parts = Schedule(form_of(model), scheme_of(model)).separate_series()
    return Add(*(_final_terms(with_form(model, part), order, state) for part in parts))


def _final_terms(model: Model, order: int, state: int) -> Expr:
    """The sum is held against the series by powers, until that is final where the two differ."""
    run = EulerDerivation(model, scheme_of(model))
    schedule = Schedule(form_of(model), TAYLOR)
    gap = total = run.sum(range(order + 1), state)
    if not (total.terms and all(e.is_number for e in _raising_exponents(schedule))):
        return run.export(total)
    valuation = _Valuation.of(schedule)
    origin = schedule.form.scale(state) + valuation.base

    def heights(series: Powers) -> list[Expr]:
        return [(_size(power) - origin).expand() for power in series.terms]

    if not (valuation.slope > 0 and all(height.is_number for height in heights(total))):
        return run.export(total)
    beyond = max(heights(total)) + valuation.slope / 2
    for n, row in enumerate(schedule.streams(run.solver, model.size), 1 - schedule.lag(state)):
        gap = run.solver.pruned(gap - row[state])
        cut = min([beyond, *(height for height in heights(gap) if height.is_number)])
        if n >= 0 and valuation.slope * n > cut:
            break
    terms = zip(total.terms.items(), heights(total), strict=True)
    return run.export(Powers(term for term, height in terms if height < cut))


def has_whole_powers(model: Model) -> bool:
    """A logarithm can first appear only where a power of τ meets an exponent."""
    form = form_of(model)
    if not all(power.is_plain for power in form.powers):
        return False
    schedule = Schedule(form, TAYLOR)
    sources = (g for k, term, g, _ in schedule.terms if schedule.is_source(k, term))
    firsts = [*(seed.power for seed in form.seeds), *sources] if form.is_linear else [Power()]
    first = min((power.whole for power in firsts), default=0)
    last = max([first, *(int(root) for root in form.roots if root.is_Integer)]) - first
    if last > _FARTHEST_RESONANCE:
        return False
    streams = last + max(form.shifts) + 2
    form = replace(form_of(model.deepened(streams)), has_data=False)  # all start at once
    run = EulerDerivation(with_form(model, form), TAYLOR)
    sums = (run.sum(range(streams), state) for state in range(model.size))
    return not any(power.logs for total in sums for power in total.terms)


@dataclass(frozen=True)
class _Valuation:
    """By induction over the steps, step n of the user's z is O(τ^(base + slope n))."""

    base: Expr
    slope: Expr

    def at(self, step: int) -> Expr:
        return self.base + self.slope * step

    @classmethod
    def of(cls, schedule: Schedule) -> "_Valuation":
        form, first = schedule.form, schedule.first
        entries = [(seed.state, _size(seed.power), schedule.entry(seed)) for seed in form.seeds]
        entries += [(row, _size(g), d) for row, term, g, d in schedule.terms if not term.factors]
        # A z that vanishes at the start begins with this power.
        least = min((power for row, power, _ in entries if first(row)), default=S.One)
        slopes = []
        if schedule.is_by_power:  # a fractional power counts as the next whole one
            least = min([S.One, *(e / ceiling(e) for e in _raising_exponents(schedule) if e)])
            slopes.append(least)
        for row, term, multiplier, delay in schedule.terms:
            power = _size(multiplier) + least * sum(first(jet.state) * k for jet, k in term.factors)
            if schedule.is_source(row, term):
                entries.append((row, power, delay))
            elif term.factors:
                slopes.append((power - least * first(row)) / delay)
        slope = min(slopes, default=S.One)
        if not form.is_linear:
            return cls(least, slope)
        bases = [power - slope * step for row, power, step in entries if not first(row)]
        return cls(lowest(bases or [S.Zero]), slope)


def _size(power: Power) -> Expr:
    return real_part(power.exponent)


def _raising_exponents(schedule: Schedule) -> list[Expr]:
    """These exponents add up from stream to stream."""
    powers = [g for row, term, g, _ in schedule.terms if not schedule.is_source(row, term)]
    powers += [seed.power for seed in schedule.form.seeds if schedule.first(seed.state)]
    return list(map(_size, powers))
