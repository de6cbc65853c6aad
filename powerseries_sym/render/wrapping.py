"""Formulas in plain text, broken into lines."""

import re
import textwrap

TIE = "\0"  # a space that is no place to break a line
_SEAM = "\1"  # the space after it is only a place to break a line
_SHORT_BRACKET = re.compile(r"[(\[][^()\[\]]{1,24}[)\]]")


def wrapped(head: str, text: str, width: int) -> list[str]:
    """Lines break before a sign, and inside brackets only if those are too long for a line."""
    indent = " " * (len(head) if len(head) < width // 3 else 6)
    room = width - max(len(indent), len(head)) - 2
    words = split_outside_brackets(text, " ")
    text = " ".join(
        word.replace(" ", TIE) if len(word) <= room else _loosened(word) for word in words
    )
    lines = textwrap.wrap(
        re.sub("(?<= [-+]) | (?=<=)|(?<=<=) ", TIE, text),
        width,
        initial_indent=head,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [re.sub(f"{_SEAM} ?", "", line).replace(TIE, " ") for line in lines]


def _loosened(term: str) -> str:
    """A term that is too long for a line breaks between factors, but not in a short bracket."""
    term = _SHORT_BRACKET.sub(lambda match: match[0].replace(" ", TIE), term)
    return re.sub(r"\)(?=[*/])", f"){_SEAM} ", term)


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts: list[list[str]] = []
    depth = 0
    for piece in text.split(separator):
        if depth <= 0:
            parts.append([])
            depth = 0
        parts[-1].append(piece)
        depth += sum(map(piece.count, "([")) - sum(map(piece.count, ")]"))
    return [separator.join(part) for part in parts]
