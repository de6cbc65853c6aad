"""Content becomes rows of TeX, for both files and notebooks."""

import re
from copy import copy

from sympy import And, Basic, Expr, MatrixBase, Piecewise, S, Sum
from sympy.core.function import AppliedUndef

from ..accuracy.error_bound import ErrorBound
from ..problem.model import Model
from ..support.tex_names import plain_text
from .content import Given, Item, Line, Part, Remark, Sentence, Span
from .tex import operators
from .tex.boxes import Box, row
from .tex.metrics import width
from .tex.page import Row, words
from .tex.symbol_roles import Notation
from .tex.typeset import Typesetter

_MOST_MATRIX_SIDE = 10  # amsmath's limit on columns; and a matrix cannot break across pages


class RowWriter:
    """`ems` is the width of a line. `digits` and `decimal` are the typesetter's."""

    def __init__(
        self,
        notation: Notation,
        model: Model | None,
        ems: float,
        digits: int | None = None,
        decimal: bool = False,
    ) -> None:
        self.setter = Typesetter(notation, digits, decimal)
        self._room = 10 * ems - 20
        brief = copy(notation)
        brief.bare = {func.name for func in model.unknowns.funcs} if model else set()
        self._brief = Typesetter(brief)

    def rows(self, item: Item) -> list[Row]:
        if not isinstance(item, Line):
            return [Row(self.sentence(item))]
        if item.left is None:
            return self._lone(item.right)
        before = self.setter.roundings
        right = self.setter.formula(item.right)
        return [self.line(item, right, self.setter.roundings > before)]

    def line(self, line: Line, right: Box, is_rounded: bool) -> Row:
        if line.when:
            right = row([right.between("", ","), self.sentence(line.when).between(r"\quad ")])
        if line.left is None:
            return Row(right)
        relation = r"\approx" if is_rounded or line.is_rounded else "="
        return Row(right, self._label(line.left), relation)

    def sentence(self, item: Sentence | Given | Remark) -> Box:
        if isinstance(item, Remark):
            return words(item.text, _with_straight_quotes)
        setter, parts = (
            (self._brief, item.sentence) if isinstance(item, Given) else (self.setter, item)
        )
        boxes: list[Box] = []
        for part in parts:
            # A line must not start with a comma.
            if isinstance(part, str) and boxes and (mark := re.match(r"[,.:;)]+ ?", part)):
                boxes[-1] = boxes[-1].between("", rf"\text{{{mark[0]}}}")
                part = part[mark.end() :]
            boxes += [_part(part, setter)] if part != "" else []
        return row(boxes)

    def _label(self, left: Expr) -> Box:
        """On the left, a stream has its variables."""
        setter = self.setter
        if isinstance(left, AppliedUndef):
            return operators.call(left, setter, is_short=False)
        if isinstance(left, Sum) and isinstance(left.function, AppliedUndef):
            return self._label(left.function).between("".join(operators.signs(left, setter)))
        return setter.side(left)

    def _lone(self, formula: Basic) -> list[Row]:
        setter = self.setter
        if isinstance(formula, MatrixBase):
            return self._matrix(formula)
        whole = setter.formula(formula)
        is_long = formula.has(And) or width(whole.tex) > self._room
        if not (isinstance(formula, Piecewise) and is_long):
            return [Row(whole)]
        rows = []
        for value, test in formula.args:
            rows.append(Row(operators.condition(test, setter).between("", r"\text{:}")))
            rows.append(Row(setter.restarted(value).formula(value).between(r"\quad ")))
        return rows

    def _matrix(self, matrix: MatrixBase) -> list[Row]:
        """A matrix stands in brackets if it fits, and is else written entry by entry."""
        if max(matrix.shape) <= _MOST_MATRIX_SIDE and not matrix.has(Piecewise):
            cells = [[self.setter.formula(entry) for entry in line] for line in matrix.tolist()]
            whole = operators.table("pmatrix", cells)
            if width(whole) <= self._room:
                return [Row(Box(whole))]
        rows = []
        for number, entry in enumerate(matrix):
            place = [k + 1 for k in divmod(number, matrix.cols)] if min(matrix.shape) > 1 else None
            label = Box(rf"\text{{entry }} {number + 1 if place is None else tuple(place)}")
            first, *others = self._lone(entry)
            rows += [Row(first.right, label, r"\colon"), *others]
        return rows


def _with_straight_quotes(text: str) -> str:
    """The text font would curl the quotes of scheme="taylor", and the primes of y''."""
    pieces = re.split(r"""("|'+(?!s\b))""", text)
    return "".join(rf"\texttt{{{p}}}" if k % 2 else plain_text(p) for k, p in enumerate(pieces))


def _part(part: Part, setter: Typesetter) -> Box:
    if isinstance(part, str):
        return words(part)
    if isinstance(part, ErrorBound):
        return Box(part._latex())
    if isinstance(part, Span):
        low, variable, high = map(setter.moment, part)
        sign = "< " if part.high is S.Infinity else r"\le "
        first = "< " if part.low is S.NegativeInfinity else r"\le "
        low = low.between("{", "}") if low.tex.startswith("-") else low  # a sign, not a minus
        return row([low, variable.between(first), high.between(sign)])
    return setter.moment(part)
