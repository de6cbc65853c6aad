"""Results in a notebook and in a terminal: always quick, always short, and never an error."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sympy import Basic, Expr, GreaterThan

from ..accuracy.error_bound import ErrorBound
from ..derivation.selection import View
from ..problem.model import Model
from . import summary
from .summary import Line, Sentence, Summary
from .tex import operators
from .tex.abridge import as_math, as_text
from .tex.page import Row, set_rows
from .tex.symbol_roles import Notation
from .tex.typeset import Typesetter
from .text import plain

if TYPE_CHECKING:
    from ..accuracy.cover import Cover

_EMS = 46.0
_ROOM = 370.0  # points of those, right of the equals sign
_MOST_MATH = 5_000  # characters; MathJax may refuse more
_FOR_FORMULAS = 3_200
_COLUMNS = 100
_IN_SENTENCE = 60  # characters of a formula among words


def streams_math(view: View) -> str:
    return _shown(_math, view.model, partial(summary.streams_summary, view))


def streams_text(view: View) -> str:
    return _shown(_text, view.model, partial(summary.streams_summary, view))


def system_math(model: Model) -> str:
    return _shown(_math, model, partial(summary.system_summary, model))


def system_text(model: Model) -> str:
    return _shown(_text, model, partial(summary.system_summary, model))


def cover_math(cover: "Cover", outputs: Sequence[int]) -> str:
    return _shown(_math, cover.model, partial(summary.cover_summary, cover, outputs))


def cover_text(cover: "Cover", outputs: Sequence[int]) -> str:
    return _shown(_text, cover.model, partial(summary.cover_summary, cover, outputs))


def _shown(
    write: Callable[[Summary, Model], str], model: Model, describe: Callable[[], Summary]
) -> str:
    try:
        return write(describe(), model)
    except Exception as error:  # A debugger or traceback that shows a result must not break.
        return write([(f"This result cannot be shown ({type(error).__name__}).",)], model)


def _notation(content: Summary, model: Model) -> Notation:
    formulas = (part for item in content for part in item if isinstance(part, Basic))
    return Notation(formulas, model, keep_unicode=True)


def _math(content: Summary, model: Model) -> str:
    notation = _notation(content, model)
    setter = Typesetter(notation)
    count = sum(isinstance(item, Line) for item in content)
    size, lines = _FOR_FORMULAS // max(count, 3), 3 if count <= 6 else 2
    blocks: list[str] = []
    rows: list[Row] = []
    for item in [*content, ()]:
        if isinstance(item, Line):
            is_piece = item.origin is not None
            notation.start = item.origin if is_piece else model.system.start
            box, is_rounded = as_math(item.right, notation, _ROOM, lines, size, is_piece)
            is_call = item.left.is_Function
            left = operators.call(item.left, setter, False) if is_call else setter.box(item.left)
            rows.append(Row(box, left, r"\approx" if is_rounded or is_piece else "="))
            continue
        if rows:
            table = r" \\ ".join(line for row in set_rows(rows, _EMS) for line in row)
            blocks.append(rf"\quad \begin{{aligned}} {table} \end{{aligned}}")
            rows = []
        blocks += [_math_sentence(item, setter)] if item else []
    text = r"\begin{aligned} & " + r" \\ & ".join(blocks) + r" \end{aligned}"
    return text if len(text) <= _MOST_MATH else r"\text{This result has names too long to show.}"


def _math_sentence(sentence: Sentence, setter: Typesetter) -> str:
    parts = []
    for part in sentence:
        if isinstance(part, str):
            words = part.split("beta")
            parts.append(r" \beta ".join(rf"\text{{{word}}}" for word in words if part))
        elif isinstance(part, ErrorBound):
            parts.append(part._latex())
        else:
            tex = setter.moment(part).tex
            parts.append(tex if len(tex) <= 3 * _IN_SENTENCE else r"\cdots")
    return " ".join(parts)


def _text(content: Summary, model: Model) -> str:
    notation, lines = _notation(content, model), []
    for item in content:
        if isinstance(item, Line):
            is_piece = item.origin is not None
            notation.start = item.origin if is_piece else model.system.start
            left = _short(item.left)
            # An equation is of little use in part, so it gets more room than a stream.
            size = _COLUMNS * (3 if item.left.is_Derivative else 1) - len(left) - 5
            right, is_rounded = as_text(item.right, notation, size, is_piece)
            lines.append(f"  {left} {'~' if is_rounded or is_piece else '='} {right}")
        else:
            lines.append("".join(p if isinstance(p, str) else _short(p) for p in item))
    # A name could hold a line break or a terminal's control code.
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def _short(part: Expr | GreaterThan | ErrorBound) -> str:
    text = repr(part) if isinstance(part, ErrorBound) else plain(part)
    return text if len(text) <= _IN_SENTENCE else text[: _IN_SENTENCE - 3] + "..."
