"""`show` gives formulas in full, as mathematics in a notebook and as text elsewhere."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from sympy import Add, Basic, Eq, Expr, MatrixBase, Piecewise, Sum
from sympy.core.function import AppliedUndef

from ..closed_forms.view import View
from ..errors import TooLargeError
from ..problem.model import Model
from ..schemes.stream_symbols import is_stream
from ..support.progress import if_slow, in_notebook
from . import display, notes, parts, summary
from .content import Content, Given, Line, formulas_in
from .decimals import decimal_digits
from .export import read_digits
from .rows import RowWriter
from .rules import all_rules
from .tex.symbol_roles import Notation
from .tex.text_terms import tidy_terms
from .text import readable
from .wrapping import TIE, wrapped

if TYPE_CHECKING:
    from ..accuracy.pieces.cover import Cover

MOST_TERMS = 2_000  # more would stall a browser


class Shown(NamedTuple):
    content: Content
    model: Model | None
    digits: int | None

    def math(self) -> str:
        """Long content takes several displays, as MathJax has a limit for one."""
        notation = Notation(formulas_in(self.content), self.model, keep_unicode=True)
        writer = RowWriter(notation, self.model, display.EMS, self.digits)
        blocks = list(display.blocks(self.content, writer, writer.rows))
        portions = display.in_portions(blocks, display.MOST_MATH - 100)
        return "\n\n".join(rf"$\displaystyle {display.aligned(lines)}$" for lines in portions)

    def text(self) -> str:
        lines = []
        for item in self.content:
            if isinstance(item, Line):
                lines += self._text_lines(item)
            elif not isinstance(item, Given):
                lines.append(display.sentence_text(item))
        return display.printable(lines)

    def _text_lines(self, line: Line) -> list[str]:
        right = line.right
        if isinstance(right, Piecewise):
            return [
                text
                for case in parts.case_lines(line.left, right)
                for text in self._text_lines(case)
            ]
        if isinstance(right, MatrixBase):
            rows = (", ".join(map(self._formula, row)) for row in right.tolist())
            return [text for row in rows for text in _hanging(f"[{row}]")]
        text = self._formula(right)
        text += f",  {display.sentence_text(line.when)}".replace(" ", TIE) if line.when else ""
        sign = "~" if line.is_rounded or self.digits else "="
        if line.left is None:
            return _hanging(text)
        return wrapped(f"{_label(line.left)} {sign} ", text, display.COLUMNS)

    def _formula(self, formula: Basic) -> str:
        if not isinstance(formula, Expr):
            return display.sentence_text((formula,))
        return " ".join(tidy_terms(formula, self.model, digits=self.digits, spell=readable))


def _hanging(text: str) -> list[str]:
    first, *others = wrapped("", text, display.COLUMNS - 4)
    return [first, *(f"    {line}" for line in others)]


def _label(left: Expr) -> str:
    if not (isinstance(left, Sum) and any(map(is_stream, left.atoms(AppliedUndef)))):
        return readable(left)
    index, *ends = left.limits[0]
    streams = (readable(left.function.xreplace({index: end})) for end in dict.fromkeys(ends))
    return " + ... + ".join(streams)


def show_part(view: View, what: str, digits: int | None) -> None:
    parts.check_part(what)
    model, digits = view.model, read_digits(digits)
    heading = [summary.part_title(view, what), *notes.problem(model), *notes.remarks(view.remarks)]
    closing = notes.taylor_agreement(view) if what in ("streams", "partial_sum") else []
    with if_slow("Deriving formulas", view.forms.progress):
        content = [*heading, *parts.part_of(view, what), *closing]
    _show(Shown(content, model, summary.digits_kept(model, digits)), progress=view.forms.progress)


def show_system(model: Model, digits: int | None) -> None:
    heading = [summary.system_title(model), *notes.problem(model)]
    _show(Shown([*heading, *parts.equations(model, all_rules(model))], model, read_digits(digits)))


def show_formulas(obj: object, digits: int | None) -> None:
    """What `solution()` returns knows its model, and so which way its powers run."""
    first = obj[0] if isinstance(obj, list) and obj else obj
    model = getattr(first, "model", None) if isinstance(first, Eq) else None
    _show(Shown(parts.formulas(obj), model, read_digits(digits)))


def show_cover(cover: "Cover", outputs: Sequence[int], digits: int | None) -> None:
    """Each piece counts its powers from its own start, so it is set on its own."""
    model, digits = cover.model, read_digits(digits)
    heading = [summary.cover_title(cover, outputs), *notes.problem(model)]
    pages = [Shown([*heading, *notes.remarks(cover.remarks)], model, None)]
    for number in range(len(cover.knots) - 1):
        lines = parts.piece_lines(cover, number, outputs)
        formulas = [line.right for line in lines if isinstance(line, Line)]
        exact = 0 if cover.is_sum_of_streams else max(decimal_digits(f) or 0 for f in formulas)
        span = ("for ", parts.piece_span(cover, number), ":")
        pages.append(Shown([span, *lines], None, digits or exact or None))
    _show(*pages)


def _show(*pages: Shown, progress: bool | None = None) -> None:
    rights = [item.right for page in pages for item in page.content if isinstance(item, Line)]
    entries = [e for right in rights for e in (right if isinstance(right, MatrixBase) else [right])]
    count = sum(len(entry.args) if isinstance(entry, Add) else 1 for entry in entries)
    if count > MOST_TERMS:
        raise TooLargeError(
            f"There are {count:,} terms, and up to {MOST_TERMS:,} are shown. Lower the order, or "
            "write them to a file with to_latex."
        )
    with if_slow("Typesetting", progress):
        text = "\n".join(page.text() for page in pages)
        math = "\n\n".join(page.math() for page in pages) if in_notebook() else ""
    if math:
        bundle = {"text/latex": math, "text/plain": text}
        import_module("IPython.display").display(bundle, raw=True)
    else:
        print(text)
