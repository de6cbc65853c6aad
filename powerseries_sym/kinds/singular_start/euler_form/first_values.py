"""The first terms of a series are sought by the method of Newton and Puiseux.

An ansatz grows by one term c τ^μ at a time. The Newton polygon gives the power μ, and the terms
of the equation that nothing else can cancel give an equation for c, whose roots are the branches.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import lcm
from typing import NamedTuple

from sympy import (
    Dummy,
    Expr,
    I,
    Mul,
    Pow,
    S,
    Symbol,
    Tuple,
    ceiling,
    count_ops,
    default_sort_key,
    exp,
)

from ....algebra.call_limit import attempt
from ....algebra.zero import is_zero
from ....errors import StreamError, UnsupportedError, brief
from ....problem.implicit.slopes import roots_preferring_reals
from ....problem.model import Model
from .ansatz import Ansatz, Conditions, is_implicit
from .euler_part import split_off_euler_part
from .form import EulerForm, factored, real_part
from .leading_terms import MustVanish
from .refusals import NoSeriesError, OnlyZeroError, UnmetConditionsError, irregular, refusal
from .smoothing import quoted

_COMMON_ROOTS = (S.Zero, S.One, S.Pi, S.Pi / 2)
_MOST_FORKS = 2  # one after another


class _Choices(NamedTuple):
    """Each way for an expression to vanish is an open coefficient with a value for it."""

    values: list[tuple[Expr, Expr]]
    is_complete: bool


def euler_form(model: Model, conditions: Conditions) -> EulerForm:
    """The conditions shape a nonlinear problem, while a linear one gets its whole basis."""
    ansatz = Ansatz(model, conditions)
    if ansatz.is_linear:
        return search(ansatz)
    form = _first_family(ansatz, conditions)
    # Where the equation forces a slope to vanish, stream 0 need not know, and f(y) is not delayed.
    needed = {
        (unknown, order): value
        for (unknown, order), value in conditions.items()
        if not order
        or any(v != 0 for (j, k), v in conditions.items() if j == unknown and k >= order)
    }
    if needed != conditions:
        with suppress(StreamError):
            plain = search(Ansatz(model, needed), forks=0)
            if plain.constants == form.constants and not plain.passed_over:
                return replace(plain, positives=form.positives, has_data=True)
    return form


def _first_family(plain: Ansatz, conditions: Conditions) -> EulerForm:
    """The search ends with a series that meets the conditions, or else has a free constant."""
    forms: list[EulerForm] = []
    failures = []
    for ansatz in _beginnings(plain, conditions):
        if forms and ansatz.exponents[0][0] == 0 and not is_implicit(plain.model):
            break  # a limit gave a series, and roots after it would have shown as exponents
        try:
            forms.append(form := search(ansatz))
        except StreamError as error:
            if ansatz is plain and not isinstance(error, NoSeriesError):
                raise
            failures.append(error)
            continue
        if conditions or (form.constants and form.begins_as_tried):
            break
    if forms:
        return max(forms, key=_width)
    raise failures[0] if conditions else _naming_logarithms(plain.model, failures[0])


def _width(form: EulerForm) -> tuple[int, bool]:
    return len(form.constants), form.begins_as_tried


def _beginnings(plain: Ansatz, conditions: Conditions) -> Iterator[Ansatz]:
    """Whole powers come first, then the polygon's leading powers, then roots after a limit."""
    yield plain
    if not conditions:
        powers = plain.leading_polygon(-1).powers() | plain.leading_polygon(1).powers()
        # An irrational power is an exponent of the Euler part, counted from the whole one below.
        leads = {p if p.is_Rational else ceiling(real_part(p)) - 1 for p in powers}
        leads = {p for p in leads if p < 0 or (p in powers and not p.is_Integer)}
        for lead in sorted(leads, key=lambda p: (ceiling(abs(p)), p.q, -p)):
            yield Ansatz(plain.model, {}, lead, is_ramified=True)
    yield Ansatz(plain.model, conditions, is_ramified=True)


def _naming_logarithms(model: Model, failure: StreamError) -> StreamError:
    """An exponential of the unknown turns a logarithm into a power, which the polygon misses."""
    ansatz = Ansatz(model, {})
    has_exponential = any(f.has(*model.system.states) for f in Tuple(*ansatz.equations).atoms(exp))
    if not (has_exponential or ansatz.leading_polygon(1).needs_logarithm()):
        return failure
    found = "no series in powers is found"
    if isinstance(failure, OnlyZeroError):
        found = "the only power series there is 0"
    reason = f"{found}, and a solution that begins with a logarithm is out of reach."
    return refusal(model.system, reason, type(failure))


def search(ansatz: Ansatz, forks: int = _MOST_FORKS) -> EulerForm:
    while not ansatz.is_too_deep:
        try:
            if (balanced := ansatz.run()) is not None:
                return split_off_euler_part(ansatz, *balanced)
        except MustVanish as need:
            if not all(value.has(*ansatz.open) for value in need.values):
                raise need.refusal or UnmetConditionsError from None
            options = [(value, _choices(value, ansatz)) for value in need.values]
            sure = [c.values for _, c in options if c.is_complete and len(c.values) <= 1]
            if not sure:
                return _fork(ansatz, *options[0], forks)
            if not sure[0]:
                raise UnmetConditionsError from None
            ansatz = ansatz.given(*sure[0][0])
    if ansatz.is_linear:
        raise irregular(ansatz.model)
    reason = "no one power series is found that starts from these values."
    raise refusal(ansatz.system, reason, NoSeriesError)


def _choices(value: Expr, ansatz: Ansatz) -> _Choices:
    found, is_complete = [], True
    latest_first = sorted(ansatz.open, key=lambda c: ansatz.open[c][::-1], reverse=True)
    for part in Mul.make_args(factored(value).as_numer_denom()[0]):
        base = part.base if part.is_Pow else part
        if not (held := [coefficient for coefficient in latest_first if base.has(coefficient)]):
            continue
        lines = ((c, line) for c in held if (line := base.as_poly(c)) and line.degree() == 1)
        if solved := next(lines, None):
            coefficient, line = solved
            found.append((coefficient, factored(-line.TC() / line.LC())))
            continue
        roots = attempt(partial(_roots, base, held[0])) if len(held) == 1 else None
        if roots is None:
            is_complete = False
            roots = [zero for zero in _COMMON_ROOTS if is_zero(base.xreplace({held[0]: zero}))]
        found += [(held[0], root) for root in roots]
    return _Choices(list(dict.fromkeys(found)), is_complete)


def _roots(expr: Expr, coefficient: Expr) -> list[Expr] | None:
    """Fractional powers of the coefficient are principal, as in c^(3/2) = 12c."""
    exponents = (p.exp for p in expr.atoms(Pow) if p.base == coefficient and p.exp.is_Rational)
    if (degree := lcm(*(exponent.q for exponent in exponents))) == 1:
        return roots_preferring_reals(expr, coefficient)
    root = Dummy(nonnegative=True)
    found = roots_preferring_reals(expr.xreplace({coefficient: root**degree}), root)
    if found is None or not all(value.is_real for value in found):
        return None
    return [value**degree for value in found if not value.is_negative]


def _fork(ansatz: Ansatz, value: Expr, choices: _Choices, forks: int) -> EulerForm:
    """Conditions must pick a branch where they can. Otherwise the widest family is taken."""
    names = {c: Symbol(_named(ansatz, *key)) for c, key in ansatz.open.items()}
    written = {c: names[c] / ansatz.derivative_per_coefficient(*k) for c, k in ansatz.open.items()}
    takes_ics = all(ansatz.is_derivative(*key) for key in ansatz.open.values())
    can_pick = ansatz.has_data and (takes_ics or not ansatz.is_ramified)
    forms: dict[str, EulerForm] = {}
    others, is_affordable = [], True
    for coefficient, root in sorted(choices.values, key=lambda choice: _plainness(choice[1])):
        first = root.xreplace(written) * names[coefficient] / written[coefficient]
        label = f"{names[coefficient]} = {brief(first, 60)}"
        explore = partial(_outcome, ansatz.given(coefficient, root), forks - 1)
        outcome = None
        if forks and not _has_root_of_symbols(root):
            outcome = explore()
        elif forks and is_affordable:
            is_affordable = (outcome := attempt(explore)) is not None
        if isinstance(outcome, EulerForm):
            forms[label] = outcome
        elif not isinstance(outcome, UnmetConditionsError | OnlyZeroError):
            others.append(label)
    need = brief(factored(value.xreplace(written)).as_numer_denom()[0].as_coeff_Mul()[1])
    if not choices.is_complete:
        others.append(f"another root of {need} = 0")
    if forms and (len(forms) + len(others) == 1 or not can_pick):
        best = forms.pop(max(forms, key=lambda label: _width(forms[label])))
        return replace(best, passed_over=(*forms, *others, *best.passed_over))
    if not (forms or others):
        raise UnmetConditionsError
    if not takes_ics:
        raise refusal(ansatz.system, f"a series needs {need} = 0, and no one series is found.")
    branches = f"Of the branches that meet there, one has {' or '.join(forms)}."
    advice = f"{branches} Give that" if forms else "Try such values"
    raise UnsupportedError(
        f"{ansatz.system.time} = {ansatz.system.start} is a singular start, from which a power "
        f"series needs {need} = 0. {advice} in ics, or expand about a regular point."
    )


def _outcome(ansatz: Ansatz, forks: int) -> EulerForm | UnsupportedError:
    try:
        return search(ansatz, forks)
    except UnsupportedError as error:
        return error


def _has_root_of_symbols(value: Expr) -> bool:
    """sympy may take minutes over the exponents that follow from such a value."""
    return any(p.free_symbols and not p.exp.is_Integer for p in value.atoms(Pow))


def _named(ansatz: Ansatz, unknown: int, place: int) -> str:
    exponent = ansatz.exponents[unknown][place]
    if ansatz.is_derivative(unknown, place) or exponent == place == 0:
        return quoted(ansatz.model, unknown, place)
    return f"(the coefficient of {ansatz.system.to_the(exponent)} in {ansatz.model.func(unknown)})"


def _plainness(root: Expr) -> tuple[object, ...]:
    return root.has(I), count_ops(root), default_sort_key(root)
