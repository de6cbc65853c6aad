"""The width of a displayed formula is estimated in points of 10-point Computer Modern.

It errs on the wide side: a line that is a little short looks fine, and an overfull one does not.
"""

import re
from functools import lru_cache
from math import inf

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[0-9]+|\S")
_LONGEST = 2_000  # characters; no line holds more, so longer text is not measured
_SCALES = (1.0, 1.0, 0.84, 0.74)  # display, text, script and scriptscript style
_OTHER = 7.9
_WIDTHS = {
    symbol: width
    for width, symbols in {
        0.0: r"\displaystyle \limits \big \bigl \bigr \bigg \middle \! & \\",
        1.7: r"\,",
        2.8: r"\; \: ! . |",
        3.7: "i l t",
        3.9: r"( ) [ ] \langle \rangle",
        4.8: "b c e j o q r s , ; :",
        5.3: r"a d g p v y z I / \backslash \{ \} \prime",
        6.0: r"f h k n u x \partial \gamma \lambda \tau \theta",
        6.6: r"J \alpha \beta \delta \kappa \mu \nu \omega \pi \rho \sigma",
        3.5: r"\biggl \biggr",
        9.3: r"m H K N X B D V \%",
        10.9: r"M W \quad \infty \int",
        15.0: r"\cdots \ldots \sum \prod",
        20.0: r"\qquad",
    }.items()
    for symbol in symbols.split()
}
_SPACED = {"+", "-", "=", "<", ">", r"\times", r"\cdot", r"\le", r"\leq", r"\ge", r"\geq", r"\neq"}
_SPACED |= {r"\approx", r"\wedge", r"\vee"}
_OPERATOR = re.compile(r"\\(arc)?(sin|cos|tan|cot|sec|csc|log|ln|exp|min|max|arg|lim|bmod)h?")
_WRAPPERS = re.compile(
    r"\\(math[a-z]+|texttt|text|operatorname|hat|bar|tilde|d?dot|acute|overline|vec)"
)


@lru_cache(maxsize=4096)
def _measured(tex: str) -> float:
    return _Ruler(tex).until_close(0)


def width(tex: str) -> float:
    return inf if len(tex) > _LONGEST else _measured(tex)


class _Ruler:
    def __init__(self, tex: str) -> None:
        self.tokens: list[str] = _TOKEN.findall(tex)[::-1]

    def until_close(self, style: int) -> float:
        total, tokens = 0.0, self.tokens
        while tokens and tokens[-1] != "}":
            is_stacked = style == 0 and tokens[-1] in (r"\sum", r"\prod")
            nucleus, scripts = self.item(style), 0.0
            while tokens and tokens[-1] in ("^", "_", r"\limits"):
                if tokens.pop() != r"\limits":
                    scripts = max(scripts, self.item(3 if style > 1 else 2) + 0.5)
            total += max(nucleus, scripts) + 3.4 if is_stacked else nucleus + scripts
        del tokens[-1:]
        return total

    def item(self, style: int) -> float:
        token, scale = self.tokens.pop() if self.tokens else "", _SCALES[style]
        if token in _WIDTHS:
            return _WIDTHS[token] * scale
        if token == "{":
            return self.until_close(style)
        if token.isdigit():
            return 5.0 * len(token) * (0.8 if style == 2 else scale)
        if token in _SPACED:
            return 7.8 * scale + (0.0 if style > 1 else 4.5 if token in "+-" else 5.6)
        if token in (r"\frac", r"\tfrac", r"\binom"):
            inner = 2 if token == r"\tfrac" else min(style + 1, 3)
            return max(self.item(inner), self.item(inner)) + (16.5 if token == r"\binom" else 2.4)
        if token in (r"\left", r"\right"):
            return self.item(style) + 5.7
        if token == r"\sqrt":
            return 10.6 + self.item(style)
        if token == r"\begin":
            return self.array()
        if _WRAPPERS.fullmatch(token):
            return 1.12 * self.item(style) + (3.4 if token == r"\operatorname" else 0.0)
        if _OPERATOR.fullmatch(token):
            return 5.2 * (len(token) - 1) * scale + 1.7
        return _OTHER * scale

    def array(self) -> float:
        """Columns stand side by side in brackets, each as wide as its widest cell."""
        self.item(1)
        columns, column, tokens = {0: 0.0}, 0, self.tokens
        while tokens:
            cell, depth = [], 0
            while tokens and (depth or tokens[-1] not in ("&", "\\\\", r"\end")):
                cell.append(tokens.pop())
                depth += (cell[-1] == r"\begin") - (cell[-1] == r"\end")
            columns[column] = max(columns.get(column, 0.0), width(" ".join(cell)))
            end = tokens.pop() if tokens else r"\end"
            if end == r"\end":
                self.item(1)
                break
            column = column + 1 if end == "&" else 0
        return sum(columns.values()) + 10.0 * len(columns) + 12.0
