"""In a notebook or terminal, a result shows itself quickly and briefly, and never raises."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

from flint import fmpq
from sympy import Basic, Eq, Expr, Mod

from ..accuracy.error_bound import ErrorBound
from ..closed_forms.view import View
from ..problem.model import Model
from . import summary
from .content import Content, Given, Line, Part, Remark, Sentence, Span, formulas_in
from .decimals import terminating
from .rows import RowWriter
from .tex.abridge import DIGITS, as_math, as_text
from .tex.page import Row, set_rows
from .tex.symbol_roles import Notation
from .tex.text_terms import Spelling
from .text import readable
from .wrapping import TIE, wrapped

if TYPE_CHECKING:
    from ..accuracy.pieces.cover import Cover

EMS = 46.0
MOST_MATH = 5_000  # characters; MathJax may refuse more
COLUMNS = 100

_ROOM = 370.0  # points of a line that lie right of the equals sign
_FOR_FORMULAS = 3_000
_FOR_PROBLEM = 600
_FEW_FORMULAS = 3  # so many may take several lines of text each
_SOLUTION_LINES, _SOLUTION_SHARE = 5, 3  # a solution has the characters of so many streams
_WHOLE = 16, 1_300  # lines and characters for a formula that is of no use in part
_IN_SENTENCE = 60  # characters of a formula among words
_LONGEST_SENTENCE = 800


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
    write: Callable[[Content, Model], str], model: Model, describe: Callable[[], Content]
) -> str:
    try:
        return write(describe(), model)
    except Exception as error:  # A debugger or traceback that shows a result must not break.
        return write([(f"This result cannot be shown ({type(error).__name__}).",)], model)


def _math(content: Content, model: Model) -> str:
    notation = Notation(formulas_in(content), model, keep_unicode=True)
    writer = RowWriter(notation, model, EMS)
    count = sum(_SOLUTION_SHARE if i.is_solution else 1 for i in content if isinstance(i, Line))
    size, lines = _FOR_FORMULAS // max(count, 3), 3 if count <= 6 else 2
    if sum(len(writer.sentence(g).tex) for g in content if isinstance(g, Given)) > _FOR_PROBLEM:
        content = [item for item in content if not isinstance(item, Given)]

    def rows(line: Line) -> list[Row]:
        own = notation if line.origin is None else notation.from_start(line.origin)
        limits = (_SOLUTION_LINES, size * _SOLUTION_SHARE) if line.is_solution else (lines, size)
        limits = _WHOLE if line.digits else limits
        shown = as_math(line.right, own, _ROOM, *limits, rounds=_digits(line))
        return [writer.line(line, *shown)]

    text = aligned(list(blocks(content, writer, rows)))
    return text if len(text) <= MOST_MATH else r"\text{This result has names too long to show.}"


def _digits(line: Line) -> int | None:
    return line.digits or (None if line.origin is None else DIGITS)


def blocks(content: Content, writer: RowWriter, rows: Callable[[Line], list[Row]]) -> Iterator[str]:
    """Sentences start at the margin, and the formulas between them are set in a table."""
    if any(isinstance(item, Given) for item in content):
        content = [_without_equations(i) if isinstance(i, Remark) else i for i in content]
    for is_table, items in groupby(content, key=lambda item: isinstance(item, Line)):
        table: list[Row] = []
        for item in items:
            if isinstance(item, Line):
                table += rows(item)
            elif len((box := writer.sentence(item)).tex) <= _LONGEST_SENTENCE:
                yield r" \\ ".join(set_rows([Row(box)], EMS)[0]).removeprefix("& ")
            else:
                yield r"\text{(too long to show)}"
        # MathJax would take the sign that starts a line for that of a number.
        lines = [line.replace("&\\quad", "&\\quad{}") for r in set_rows(table, EMS) for line in r]
        for group in in_portions(lines, MOST_MATH - 500) if is_table else ():
            yield r"\quad \begin{aligned} " + r" \\[2pt] ".join(group) + r" \end{aligned}"


def _without_equations(remark: Remark) -> Remark:
    """Under the typeset problem, its reading need only say what each name was taken for."""
    if not remark.text.startswith("Read as "):
        return remark
    roles = remark.text.partition("; ")[2]  # a long remark is cut before them
    return Remark(f"Read as above: {roles}" if roles else "Read as above.")


def in_portions(texts: list[str], size: int) -> Iterator[list[str]]:
    portion: list[str] = []
    for text in texts:
        if portion and sum(len(part) + 10 for part in portion) + len(text) > size:
            yield portion
            portion = []
        portion.append(text)
    yield portion


def aligned(lines: list[str]) -> str:
    return r"\begin{aligned} & " + r" \\ & ".join(lines) + r" \end{aligned}"


def _text(content: Content, model: Model) -> str:
    notation, lines = Notation(formulas_in(content), model), []
    is_roomy = sum(isinstance(item, Line) for item in content) <= _FEW_FORMULAS
    for item in content:
        if isinstance(item, Line):
            own = notation if item.origin is None else notation.from_start(item.origin)
            left = _short(item.left)
            # An equation is of little use in part, so it gets more room than a stream.
            is_stream = item.left is None or item.left.is_Function or notation.uses_primes
            is_stream = is_stream and not item.is_solution
            size = COLUMNS * (1 if is_stream and not (is_roomy and item.origin is None) else 3)
            size = _WHOLE[1] if item.digits else size
            right, is_rounded = as_text(item.right, own, size - len(left) - 5, rounds=_digits(item))
            prefix = f"  {left} {'~' if is_rounded or item.is_rounded else '='} "
            lines += wrapped(prefix, right.replace("... (", f"...{TIE}("), COLUMNS)
        elif not isinstance(item, Given):  # in a terminal, the problem stands just above
            lines.append(sentence_text(item, partial(_among_words, notation)))
    return printable(lines)


def printable(lines: list[str]) -> str:
    """A name could hold a line break or a terminal's control code."""
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def sentence_text(sentence: Sentence, spell: Spelling = readable) -> str:
    def moment(value: Expr) -> str:
        is_fraction = value.is_Rational and value.q > 1
        decimal = terminating(fmpq(abs(value.p), value.q)) if is_fraction else None
        if decimal is None or decimal.exponent:
            return spell(value)
        return f"-{decimal.mantissa}" if value.p < 0 else decimal.mantissa

    def text(part: Part) -> str:
        if isinstance(part, Span):
            return f"{moment(part.low)} <= {spell(part.variable)} <= {moment(part.high)}"
        if isinstance(part, str | ErrorBound):
            return part if isinstance(part, str) else repr(part)
        if isinstance(part, Eq) and isinstance(part.lhs, Mod) and part.rhs.is_Integer:
            number, modulus = map(spell, part.lhs.args)
            parity = "odd" if part.rhs else "even"
            return f"{number} {parity if modulus == '2' else f'= {part.rhs} (mod {modulus})'}"
        if part.is_Relational:
            return f"{spell(part.lhs)} {part.rel_op.replace('==', '=')} {spell(part.rhs)}"
        return spell(part)

    return "".join(map(text, sentence))


def _among_words(notation: Notation, part: Basic) -> str:
    """A long formula is arranged, so that it loses its last terms and keeps the leading ones."""
    is_arithmetic = part.is_Add or part.is_Mul or part.is_Pow
    if not is_arithmetic or len(readable(part)) <= _IN_SENTENCE:
        return _short(part)
    text, is_rounded = as_text(part, notation, COLUMNS)
    return text + " (rounded)" * is_rounded


def _short(part: Basic) -> str:
    text = readable(part)
    return text if len(text) <= _IN_SENTENCE else text[: _IN_SENTENCE - 3] + "..."
