"""A page as lines: in sympy's syntax for a program, and grouped and wrapped for a reader."""

import re
import textwrap
from collections.abc import Iterator
from itertools import groupby

from sympy import Basic, E, Expr, I, Ne, Symbol

from ...render.text import plain
from .results import Page
from .wording import as_typed, split_outside_brackets

_TIE = "\0"  # a space that is no place to break a line


def for_program(page: Page) -> Iterator[str]:
    for left, right, _, before, _ in page.formulas:
        yield f"{before}{plain(left)} = {_text(right, page)}"
    if page.conditions:
        yield _assuming(page)
    if page.bound:
        yield page.bound


def for_reader(page: Page, width: int) -> Iterator[str]:
    words = (as_typed(plain(part)) if isinstance(part, Basic) else str(part) for part in page.title)
    yield from wrapped("", "".join(words), width)
    in_order = sorted(page.formulas, key=lambda formula: formula.group)
    for _, group in groupby(in_order, lambda formula: formula.group):
        yield ""
        for left, right, _, before, _ in group:
            head = f"  {before}{as_typed(plain(left))} = "
            yield from wrapped(head, as_typed(_text(right, page)), width)
    remarks = [as_typed(_assuming(page)).replace("a", "A", 1) + "."] if page.conditions else []
    if remarks := remarks + page.remarks:
        yield ""
    for remark in remarks:
        yield from wrapped("", remark, width)


def wrapped(head: str, text: str, width: int) -> list[str]:
    """Lines break before a sign, and inside brackets only if those are too long for a line."""
    indent = " " * (len(head) if len(head) < width // 3 else 6)
    words = split_outside_brackets(text, " ")
    room = width - max(len(indent), len(head)) - 2
    text = " ".join(word.replace(" ", _TIE) if len(word) <= room else word for word in words)
    lines = textwrap.wrap(
        re.sub("(?<= [-+]) ", _TIE, text),
        width,
        initial_indent=head,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_TIE, " ") for line in lines]


def _assuming(page: Page) -> str:
    texts = (
        f"{plain(c.lhs)} != {plain(c.rhs)}" if isinstance(c, Ne) else plain(c)
        for c in page.conditions
    )
    return "assuming " + ", ".join(texts)


def _text(expr: Expr, page: Page) -> str:
    """Where I or E is a name of the user's, sympy's constant needs another spelling."""
    spellings = ((I, "sqrt(-1)"), (E, "exp(1)"))
    taken = {constant: Symbol(text) for constant, text in spellings if str(constant) in page.names}
    return plain(expr.xreplace(taken), page.var)
