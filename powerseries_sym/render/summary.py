"""What to say about a result, in words and formulas, before either is abridged or typeset."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from sympy import Expr

from ..accuracy.error_bound import ErrorBound
from ..derivation.selection import View
from ..problem.model import Model
from ..schemes.stream_symbols import stream_symbol
from .preview import MOST_ROWS, preview, quick_rules

if TYPE_CHECKING:
    from ..accuracy.cover import Cover

_MOST_RULES = 4
_MOST_UNKNOWNS = 3


class Line(NamedTuple):
    left: Expr
    right: Expr
    origin: Expr | None = None  # of the powers of time, in a piece of an approximation


# Words alternate with formulas. The words are ours; a user's names are only ever in formulas.
Sentence = tuple[str | Expr | ErrorBound, ...]
Summary = list[Sentence | Line]


def streams_title(view: View) -> Sentence:
    model = view.model
    span = f"Streams 0 to {view.order:,}" if view.order else "Stream 0"
    return (f"{span} of ", *_subject(model, view.outputs), *_settings(model))


def streams_summary(view: View) -> Summary:
    model, (outputs, streams) = view.model, preview(view)
    if not streams:
        rules = _rules(model)
        note = "Closed forms are left out, as they take time. Index the result to derive one."
        return [streams_title(view), *([("They obey",), *rules] if rules else []), (note,)]
    lines = [
        Line(stream_symbol(model.func(output), n), stream)
        for n, column in enumerate(streams)
        for output, stream in zip(outputs, column, strict=True)
    ]
    missing = []
    if (first := len(streams)) <= view.order:
        missing += [
            f"streams {first} to {view.order:,}" if first < view.order else f"stream {first}"
        ]
    missing += _others(model, len(view.outputs) - len(outputs))
    return [streams_title(view), *lines, *_left_out(missing)]


def system_title(model: Model) -> Sentence:
    return ("Stream equations of ", *_subject(model, range(model.size)), *_settings(model))


def system_summary(model: Model) -> Summary:
    return [system_title(model), *(_rules(model) or [("Not shown: they are too long.",)])]


def cover_title(cover: "Cover", outputs: Sequence[int]) -> Sentence:
    pieces = f" in {_count(len(cover.knots) - 1, 'piece')}, "
    span = (" from ", cover.knots[0], " to ", cover.knots[-1])
    return ("Approximation of ", *_subject(cover.model, outputs), *span, pieces, cover.error)


def cover_summary(cover: "Cover", outputs: Sequence[int]) -> Summary:
    model, summary = cover.model, Summary([cover_title(cover, outputs)])
    if not cover.polynomials:
        return [*summary, ("It is the sum of",), *streams_summary(cover.view(outputs))]
    shown, count = outputs[:_MOST_UNKNOWNS], len(cover.polynomials)
    for number in sorted({0, count - 1}):
        start, end = cover.knots[number : number + 2]
        summary.append((f"Piece {number + 1:,}, from ", start, " to ", end, ":"))
        formulas = zip(shown, cover.formulas(number, shown), strict=True)
        summary += [Line(model.func(output), formula, start) for output, formula in formulas]
    missing = [f"{_count(count - 2, 'piece')} between"] if count > 2 else []
    return summary + _left_out(missing + _others(model, len(outputs) - len(shown)))


def _rules(model: Model) -> Summary:
    rules = quick_rules(model, _MOST_RULES + 1)
    if rules is None:
        return []
    summary: Summary = [Line(eq.lhs, eq.rhs) for eq in rules.first[:_MOST_RULES]]
    summary.append(("and for ", rules.index >= 1))
    summary += [Line(eq.lhs, eq.rhs) for eq in rules.later[:_MOST_RULES]]
    meanings = rules.definitions[: MOST_ROWS - 2 * _MOST_RULES]
    summary += [*[("where",)] * bool(meanings), *(Line(eq.lhs, eq.rhs) for eq in meanings)]
    missing = ["the equations of further unknowns"] * (len(rules.later) > _MOST_RULES)
    if model.finite:
        missing.append(
            "the ends of the lattice" + " and single sites" * bool(model.finite.site_rules)
        )
    return summary + _left_out(missing)


def _subject(model: Model, outputs: Sequence[int]) -> Sentence:
    finite, more = model.finite, ""
    if finite and model.is_column(outputs):
        fields = range(outputs[0] // finite.size, outputs[-1] // finite.size + 1)
        unknowns = [model.unknowns.funcs[field] for field in fields]
        more = f" on {_count(finite.size, f'{finite.lattice.boundary} site')}"
    else:
        unknowns = [model.func(output) for output in outputs]
    if len(unknowns) > _MOST_UNKNOWNS:
        more = f" and {len(unknowns) - _MOST_UNKNOWNS:,} more{more}"
    return (*[part for u in unknowns[:_MOST_UNKNOWNS] for part in (", ", u)][1:], more)


def _settings(model: Model) -> Sentence:
    betas = set(model.system.betas)
    if len(betas) > 1:
        return (f" ({model.scheme}, a beta for each unknown)",)
    if getattr(beta := betas.pop(), "name", None) in ("beta", "β"):
        return (f" ({model.scheme})",)
    return (f" ({model.scheme}, beta = ", beta, ")")


def _others(model: Model, count: int) -> list[str]:
    return [_count(count, "other site" if model.finite else "other unknown")] if count else []


def _left_out(parts: list[str]) -> Summary:
    return [(f"Not shown: {', and '.join(parts)}.",)] if parts else []


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
