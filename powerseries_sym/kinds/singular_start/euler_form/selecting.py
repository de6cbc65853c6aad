"""Conditions at a singular start select a series, or else the error says what is possible."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations

from sympy import Expr, S, Symbol, Tuple, ceiling, linsolve, re, sstr

from ....algebra.zero import is_zero
from ....errors import ProblemError, StreamError, TooLargeError, UnsupportedError, brief
from ....problem.model import Model
from ....schemes.registry import TAYLOR
from ..layout import turned, with_form
from ..run import EulerDerivation
from ..schedule import Schedule
from .ansatz import Conditions, constant_symbols
from .euler_part import assumed_positive
from .first_values import euler_form
from .form import EulerForm, factored, real_part
from .refusals import UnmetConditionsError
from .smoothing import quoted

_MOST_STREAMS = 2_000


def form_that_meets(model: Model, conditions: Conditions, order: int = 0) -> EulerForm:
    """The form's chains of derivatives reach as far as stream `order` needs."""
    model = replace(model, depth=order)
    try:
        form = euler_form(model, conditions)
        if form.is_linear and conditions:
            if form.problem.cut and (last := _streams_to_check(form, conditions)) > order:
                return form_that_meets(model, conditions, last)
            form = _selected(model, form, conditions)
    except UnmetConditionsError as error:
        if error.args:  # it has its reason already
            raise
        raise _what_is_possible(model, conditions) from None
    factors = Tuple(*(seed.coefficient for seed in form.seeds)).free_symbols
    if first := [c for c in form.constants if c in model.request.ics and c not in factors]:
        raise UnsupportedError(
            f"{first[0]} stands in the first terms of a nonlinear series, where ics cannot give "
            "it. Leave it out of ics, and give its value in the point or with subs."
        )
    form = with_constants(form, given_constants(model, [c for c in form.constants if c in factors]))
    if form.may_cross_cut and not (form.constants or model.system.start.is_infinite):
        form = replace(
            form, mirrored=cache(lambda: form_that_meets(turned(model), conditions, order))
        )
    return replace(form, to_order=partial(form_that_meets, model, conditions))


def given_constants(model: Model, possible: list[Symbol]) -> dict[Symbol, Expr]:
    values = {key: value for key, value in model.request.ics.items() if key.is_Symbol}
    for key, value in values.items():
        if key not in possible:
            remedy = f"Give only {brief(possible)}, or" if possible else "Give only"
            raise ProblemError(
                f"ics gives {key}, which multiplies no series at this singular start. {remedy} "
                "values of the unknown and its derivatives."
            )
        if not isinstance(value, Expr) or value.has(model.system.time, *possible):
            raise ProblemError(f"The value of {key} is {brief(value)}. Give a constant.")
    return values


def _selected(model: Model, form: EulerForm, conditions: Conditions) -> EulerForm:
    """A series whose exponent is too symbolic to be held against the conditions is left out."""
    unsure = {
        seed
        for seed in form.seeds
        for (unknown, order) in conditions
        if _is_small(model, seed.power.exponent + form.shifts[unknown], order) is None
    }
    dropped = [c for c in form.constants if any(seed.coefficient.has(c) for seed in unsure)]
    form = renumbered(model, with_constants(form, dict.fromkeys(dropped, S.Zero)))
    terms = list(_terms_against(model, form, conditions))
    large = [c for exponent, c in terms if _is_small(model, exponent, 0) is False]
    values = solved(
        [coefficient for coefficient in large if not is_zero(coefficient)], form.constants
    )
    assumed = [exponent for exponent, c in terms if not is_zero(c.xreplace(values))]
    symbolic = (e for e in assumed if not e.is_number)
    positives = assumed_positive(model.system, [*form.positives, *symbolic])
    form = replace(renumbered(model, with_constants(form, values)), positives=positives)
    schedule = Schedule(form, TAYLOR)
    has_source = any(schedule.is_source(k, t) for k, r in enumerate(form.problem.rates) for t in r)
    if dropped and not form.seeds and not has_source:
        exponents = sorted({brief(seed.power.exponent) for seed in unsure})
        raise UnsupportedError(
            f"Which series meet {_shown(model, conditions)} depends on the exponents "
            f"{' and '.join(exponents)}. Give their parameters numbers or assumptions such as "
            "positive=True, or drop the conditions to get every series."
        )
    return form


def _is_small(model: Model, exponent: Expr, order: int) -> bool | None:
    """That derivative of τ^exponent is small if it tends to zero."""
    left = exponent + (order if model.system.start.is_infinite else -order)
    is_positive: bool | None = real_part(left).is_positive
    return is_positive


def _streams_to_check(form: EulerForm, conditions: Conditions) -> int:
    highest = max(order for _, order in conditions)
    numbers = [re(power.exponent) for power in form.powers if power.exponent.is_number]
    step = min([S.One, *(number for number in numbers if number > 0)])
    last = int(ceiling((highest - min([S.Zero, *numbers])) / step)) + 1 + max(form.shifts)
    if last > _MOST_STREAMS:
        raise TooLargeError(
            f"Holding the series against the conditions takes over {_MOST_STREAMS:,} terms, as its "
            "exponents lie far apart. Drop the conditions, and give the constants values."
        )
    return last


def _terms_against(
    model: Model, form: EulerForm, conditions: Conditions
) -> Iterator[tuple[Expr, Expr]]:
    """Each pair is an exponent and its coefficient in a given derivative, less its value."""
    run = EulerDerivation(with_form(model, form), TAYLOR)
    for (unknown, order), value in conditions.items():
        series = run.sum(range(_streams_to_check(form, conditions) + 1), unknown)
        for _ in range(order):
            series = run.solver.derivative(series, model.system)
        gap = run.solver.pruned(series - run.solver.coefficient(value))
        for power, element in gap.terms.items():
            if _is_small(model, power.exponent, 0) is not True:
                yield power.exponent, run.numbers.export(element)


def solved(equations: list[Expr], constants: Sequence[Symbol]) -> dict[Symbol, Expr]:
    if not equations:
        return {}
    for values in linsolve(equations, constants) if constants else ():
        return {c: factored(v) for c, v in zip(constants, values, strict=True) if c != v}
    raise UnmetConditionsError


def with_constants(form: EulerForm, values: dict[Symbol, Expr]) -> EulerForm:
    seeds = (seed._replace(coefficient=seed.coefficient.xreplace(values)) for seed in form.seeds)
    kept = tuple(seed for seed in seeds if not is_zero(seed.coefficient))
    return replace(form, seeds=kept, constants=tuple(c for c in form.constants if c not in values))


def renumbered(model: Model, form: EulerForm) -> EulerForm:
    names = dict(zip(form.constants, constant_symbols(model), strict=False))
    return replace(with_constants(form, names), constants=tuple(names.values()))


def _shown(model: Model, conditions: Conditions) -> str:
    return ", ".join(f"{quoted(model, *key)} = {brief(v, 40)}" for key, v in conditions.items())


def _what_is_possible(model: Model, conditions: Conditions) -> UnmetConditionsError:
    """The error shows how the series begins that meets the most conditions."""
    place = f"{model.system.time} = {model.system.start} is a singular start"
    if not conditions:
        return UnmetConditionsError(
            f"{place}, and no power series solves the equation there. Expand about a regular "
            "point, with start or ics."
        )
    meets = f" that meets {_shown(model, conditions)}"
    keys = sorted(conditions, key=lambda key: key[::-1])
    for size in reversed(range(len(keys))):
        for chosen in list(combinations(keys, size))[: len(keys)]:
            try:
                form = euler_form(model, {key: conditions[key] for key in chosen})
                first = _first_terms(model, form)
            except StreamError:
                continue
            return UnmetConditionsError(
                f"{place}, and there is no series{meets}. The series there begin {first}, so "
                "give conditions that fit this, or drop them."
            )
    return UnmetConditionsError(
        f"{place}, and there is no power series{meets}. Expand about a regular point, with start "
        "or ics."
    )


def _first_terms(model: Model, form: EulerForm) -> str:
    form = replace(form, has_data=False)
    run = EulerDerivation(with_form(model, form), TAYLOR)
    beginnings = []
    for unknown, func in enumerate(model.unknowns.funcs):
        terms = run.sum(range(3 + max(form.shifts)), unknown)
        rest, parts = run.export(terms), []
        for constant in form.constants if form.is_linear else ():
            series, rest = rest.coeff(constant), rest.xreplace({constant: S.Zero})
            parts += [f"{constant}*({_beginning(series)})"] * (series != 0)
        parts += [_beginning(rest)] * (rest != 0 or not parts)
        beginnings.append(f"{func} = {' + '.join(parts)}")
    return " and ".join(beginnings)


def _beginning(series: Expr) -> str:
    return f"{brief(sstr(series, order='rev-lex'), 80)} + ..."
