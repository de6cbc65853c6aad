"""Export and `show` take a part of a result, or a user's own formulas, in full."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from sympy import (
    Add,
    Basic,
    Eq,
    Expr,
    KroneckerDelta,
    MatrixBase,
    Mod,
    Order,
    Piecewise,
    S,
    Sum,
    Symbol,
    SympifyError,
    Tuple,
    cancel,
    cos,
    floor,
    sin,
    sympify,
)

from ..accuracy.error_bound import ErrorBound
from ..closed_forms.dsolve_form import solutions, within_reach
from ..closed_forms.equations import stream_index
from ..closed_forms.general_terms.general import general_term
from ..closed_forms.unshifted import unshifted
from ..closed_forms.view import View
from ..errors import ProblemError, StreamError, brief
from ..problem.model import Model
from ..schemes.stream_symbols import is_stream, stream_symbol
from . import notes
from .content import Content, Item, Line, Span, listing
from .decimals import decimal_digits
from .rules import Rules, all_rules

if TYPE_CHECKING:
    from ..accuracy.pieces.cover import Cover

_WHATS = ("streams", "solution", "partial_sum", "equations", "general_term", "recurrence")
_FREQUENCIES = {"omega": "ω", "Omega": "Ω", "nu": "ν"}  # the first that is free is used


def check_part(what: object) -> None:
    if not isinstance(what, str) or what not in _WHATS:
        raise ProblemError(f"what is {brief(repr(what))}. Choose one of {', '.join(_WHATS)}.")


def part_of(view: View, what: str) -> Content:
    model, outputs, index = view.model, view.outputs, stream_index(view.model)
    if what == "equations":
        return equations(model, all_rules(model))
    if what == "recurrence":
        return formulas(model.kind.recurrences(model, outputs))
    unknowns = [model.func(output) for output in outputs]
    if what == "general_term":
        terms = zip(unknowns, general_term(model, outputs, index), strict=True)
        lines = [line for u, term in terms for line in case_lines(stream_symbol(u, index), term)]
        return [*lines, *notes.caveats(model, ())]
    if what == "solution" and (indexed := model.kind.indexed_sums(view)):
        found = [Eq(*sides, evaluate=False) for sides in zip(unknowns, indexed[0], strict=True)]
        return [*solution_lines(found), *notes.caveats(model, indexed[1])]
    if what == "solution":
        view = within_reach(view)
        conditions = view.forms.conditions(outputs)
        written = with_frequency(solution_lines(solutions(view)), view)
        return [*written, *notes.caveats(model, conditions)]
    conditions = view.forms.conditions(outputs)  # also refuses at once what is too large
    every = range(view.order + 1)
    if what == "streams":
        table = [view.forms.sums(every[n : n + 1], outputs) for n in every]
        labels = [[stream_symbol(unknown, n) for unknown in unknowns] for n in every]
    else:
        table = [view.forms.sums(every, outputs)]
        labels = [[Sum(stream_symbol(u, index), (index, 0, view.order)) for u in unknowns]]
    written = with_frequency(stream_lines(model, labels, table), view)
    return [*written, *notes.caveats(model, conditions)]


def solution_lines(found: Sequence[Eq]) -> list[Line]:
    """A sum without an O-term only approximates the unknown."""
    return [
        Line(eq.lhs, eq.rhs, is_rounded=not eq.rhs.has(Order), is_solution=True) for eq in found
    ]


def stream_lines(
    model: Model, labels: Sequence[Sequence[Expr]], table: Sequence[Sequence[Expr]]
) -> Content:
    """The table is by stream and output. A system is written by unknown, a lattice by stream."""
    is_rounded = model.request.tol is not None
    rows = [
        [
            Line(left, unshifted(right, model), is_rounded=is_rounded)
            for left, right in zip(*row, strict=True)
        ]
        for row in zip(labels, table, strict=True)
    ]
    if model.layout.index is None:
        return [line for column in zip(*rows, strict=True) for line in column]
    content: Content = []
    for row in rows:
        filled = [line for line in row if line.right != 0]
        skips_zeros = 0 < len(filled) < len(row) - 2
        content += [*filled, ("and 0 at all other sites",)] if skips_zeros else row
    return content


def with_frequency(content: Sequence[Item], view: View) -> Content:
    """A Poincaré-Lindstedt series is written in cos(kωt), and the series for ω is stated once."""
    model, system = view.model, view.model.system
    try:
        frequency = model.kind.frequency(view)
    except StreamError:
        return list(content)
    taken = model.request.names()
    name = next((name for name, letter in _FREQUENCIES.items() if not taken & {name, letter}), None)
    if name is None or not (frequency.is_Add and frequency.has(*model.kind.small(model))):
        return list(content)
    omega, elapsed = Symbol(name), system.time - system.start
    sinusoids = Tuple(*(item.right for item in content if isinstance(item, Line))).atoms(sin, cos)
    harmonics = {
        sinusoid: cancel(sinusoid.args[0] / (frequency * elapsed)) for sinusoid in sinusoids
    }
    short = {
        sinusoid: sinusoid.func(k * omega * elapsed)
        for sinusoid, k in harmonics.items()
        if k.is_Rational
    }
    if not short:
        return list(content)
    written = (
        item._replace(right=item.right.xreplace(short)) if isinstance(item, Line) else item
        for item in content
    )
    return [*written, ("where",), Line(omega, frequency)]


def piece_lines(cover: "Cover", number: int, outputs: Sequence[int]) -> Content:
    """A symbol that stands for a function of time is explained after the formulas that share it."""
    content: Content = []
    pairs = zip(outputs, cover.printed(number, outputs), strict=True)
    for meanings, group in groupby(pairs, key=lambda pair: pair[1][1]):
        for output, (formula, _) in group:
            digits = decimal_digits(formula) if cover.is_short else None
            start, func = cover.knots[number], cover.model.func(output)
            content.append(Line(func, formula, is_rounded=True, origin=start, digits=digits))
        content += [("where ", meaning) for meaning in meanings]
    return content


def piece_span(cover: "Cover", number: int) -> Span:
    ends = cover.knots[number : number + 2]
    return Span(min(ends), cover.model.system.time, max(ends))


def equations(model: Model, rules: Rules) -> Content:
    later = (rules.index >= 1,)
    content: Content = [*lines_of(rules.first), *(Line(e.lhs, e.rhs, later) for e in rules.later)]
    if (layout := model.layout).index is not None:
        sites = Span(S(layout.sites[0]), layout.index, S(layout.sites[-1]))
        ends = f" ({layout.boundary}){', except that' * bool(rules.exceptions)}"
        content += [("on the sites ", sites, ends), *lines_of(rules.exceptions)]
    if rules.later_starts:
        content += [("with ", *listing(rules.starts)), ("and ", *listing(rules.later_starts))]
    elif rules.starts:
        content += lines_of(rules.starts)
        start = Eq(model.system.time, model.system.start, evaluate=False)
        content.append(("and later streams are 0 at ", start))
    return [*content, *[("where",)] * bool(rules.definitions), *lines_of(rules.definitions)]


def case_lines(left: Expr | None, right: Basic) -> list[Line]:
    """Each case gets a line, as n = 0 and n ≥ 1 do in a general term."""
    right = _by_remainder(_by_case(right))
    if not isinstance(right, Piecewise):
        return [Line(left, right)]
    lines = []
    for value, test in right.args:
        if (
            isinstance(test, Eq)
            and left is not None
            and is_stream(left)
            and left.args[0] == test.lhs
        ):
            lines.append(Line(left.xreplace({test.lhs: test.rhs}), value))
        else:
            when = (_last_case(right) if test is S.true else test,)
            for line in case_lines(left, value):
                lines.append(line._replace(when=listing((*when, *line.when))))
    return lines


def _last_case(cases: Piecewise) -> Basic | str:
    first = cases.args[0].cond
    is_parity = isinstance(first, Eq) and isinstance(first.lhs, Mod) and first.lhs.args[1] == 2
    is_two_cases = is_parity and len(cases.args) == 2 and first.rhs in (0, 1)
    return Eq(first.lhs, 1 - first.rhs) if is_two_cases else "otherwise"


def _by_remainder(formula: Basic) -> Basic:
    """Deltas that pick the even or the odd n, as for the wave equation, become cases."""
    picks = {part for delta in formula.atoms(KroneckerDelta) for part in delta.args}
    remainders = [p for p in picks if isinstance(p, Mod) and p.args[0] in formula.free_symbols]
    if isinstance(formula, Piecewise) or len(remainders) != 1 or remainders[0].args[1] != 2:
        return formula
    parity = remainders[0]
    n = parity.args[0]
    even, odd = (formula.xreplace({parity: S(r), floor(n / 2): (n - r) / 2}) for r in (0, 1))
    return Piecewise((even, Eq(parity, 0)), (odd, True))


def _by_case(total: Basic) -> Basic:
    """Terms that have the same cases, such as two series for even n, are added case by case."""
    terms = Add.make_args(total)
    if len(terms) < 2 or not all(isinstance(term, Piecewise) for term in terms):
        return total
    if len({tuple(test for _, test in term.args) for term in terms}) > 1:
        return total
    cases = zip(*(term.args for term in terms), strict=True)
    return Piecewise(*((Add(*(part.expr for part in case)), case[0].cond) for case in cases))


def lines_of(given: Sequence[Eq]) -> list[Line]:
    return [Line(eq.lhs, eq.rhs) for eq in given]


def formulas(obj: object) -> Content:
    """`obj` is an error bound, a sympy object, or a nested list of these."""
    content: Content = []
    for item in _items(obj):
        if isinstance(item, ErrorBound):
            content.append((item,))
        elif isinstance(item, Eq):
            content += case_lines(item.lhs, item.rhs)
        else:
            content.append(Line(None, item))
    if not content:
        raise ProblemError("The list is empty, so there is nothing to write. Give a formula.")
    return content


def _items(obj: object) -> Iterator[Basic | ErrorBound]:
    if isinstance(obj, list | tuple):
        for part in obj:
            yield from _items(part)
    elif isinstance(obj, ErrorBound):
        yield obj
    elif isinstance(obj, MatrixBase):
        yield obj.as_immutable()
    else:
        try:
            item = None if isinstance(obj, str | bytes) else sympify(obj, strict=True)
        except SympifyError:
            item = None
        if not isinstance(item, Basic):
            raise ProblemError(
                f"Cannot write the {type(obj).__name__} {brief(obj, 40)} as LaTeX. Give a result, "
                "a sympy expression, equation or matrix, or a list of them."
            )
        yield item
