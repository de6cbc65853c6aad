"""These sentences state a result's problem, its settings, and what its formulas rest on."""

from collections.abc import Sequence

from sympy import Basic, Eq, Expr, Ne, S

from ..closed_forms.dsolve_form import agrees_with_taylor
from ..closed_forms.view import View
from ..errors import brief
from ..problem.model import Model
from ..schemes.registry import scheme_of
from .content import Content, Given, Remark, Sentence, Span, listing

_MOST_EQUATIONS = 8
_MOST_CONDITIONS = 12
_LONGEST_REMARK = 300
_BETAS = {"beta", "β"}


def problem(model: Model) -> Content:
    """The equations and conditions are stated, unless there are too many to take in."""
    request = model.request
    if len(request.equations) > _MOST_EQUATIONS:
        return []
    content: Content = [
        Given(("and " if k else "for ", Eq(*sides, evaluate=False)))
        for k, sides in enumerate(request.equations)
    ]
    given = [*request.ics.items(), *request.bcs.items()]
    stated = [Eq(*pair, evaluate=False) for pair in given if isinstance(pair[1], Expr)]
    if stated:
        is_whole = len(given) == len(stated) <= _MOST_CONDITIONS
        rest = "" if is_whole else ", and further data"
        content.append(Given(("with ", *listing(stated[:_MOST_CONDITIONS]), rest)))
    return content


def settings(model: Model) -> Sentence:
    """The settings stand in brackets after a title."""
    parts = model.kind.settings(model, [(model.scheme,), _rate(model)])
    return (" (", *[each for part in parts if part for each in (", ", *part)][1:], ")")


def _rate(model: Model) -> Sentence:
    given = model.request.beta
    betas = set(model.system.betas) if isinstance(given, dict) else {given}
    if len(betas) > 1:
        return ("a shape parameter for each unknown",)
    beta = betas.pop()
    if getattr(beta, "name", None) in _BETAS:
        return ()
    if _BETAS & model.request.names():  # the model has a β of its own
        return () if beta == 0 else ("shape parameter ", beta)
    return ("beta = ", beta)


def caveats(model: Model, conditions: Sequence[Basic]) -> list[Sentence]:
    """A reader of the closed forms must be told this, wherever they are shown."""
    request, system = model.request, model.system
    found: list[Sentence] = (
        [("assuming ", *listing(map(_solved, conditions)))] if conditions else []
    )
    found += model.kind.caveats(model)
    if request.tol is not None:
        ends = (system.start, S.Infinity if request.until is None else request.until)
        low, high = ends[::-1] if (ends[1] - ends[0]).is_extended_negative else ends
        within = ("Rounded: each partial sum is within ", request.tol, " of the exact one")
        found.append((*within, " for ", Span(low, system.time, high), "."))
    return found


def _solved(condition: Basic) -> Basic:
    """ν + 1 ≠ 0 reads better as ν ≠ -1."""
    if not isinstance(condition, Ne):
        return condition
    constant, rest = condition.lhs.as_coeff_Add()
    slope, symbol = rest.as_coeff_Mul()
    return Ne(symbol, (condition.rhs - constant) / slope) if symbol.is_Symbol else condition


def taylor_agreement(view: View) -> list[Sentence]:
    model = view.model
    if not agrees_with_taylor(model) or not view.order:
        return []
    power = model.system.elapsed**view.order
    if model.layout.is_matrix or scheme_of(model).is_power_series(model.sample):
        return [("The sum is the Taylor series up to ", power, ".")]
    return [("The sum agrees with the Taylor series up to ", power, "; later powers may differ.")]


def remarks(texts: Sequence[str]) -> Content:
    return [Remark(brief(text, _LONGEST_REMARK)) for text in texts]
