"""Text as tokens. Every way to write a derivative after its operand becomes one kind, "by"."""

import re
from typing import NamedTuple

from ..errors import ProblemError, brief
from .spelling import GREEK, GREEK_NAMES, LETTER, letters, normalise, spell_out

MOST_CHARACTERS = 4_000
HIGHEST_DERIVATIVE = 30
PRIME = "'"  # stands for the variable of a derivative that names none
CLOSING = {"(": ")", "[": "]", "{": "}"}

_GREEK = "".join(GREEK)
_SUBSCRIPT = r"(?:_(?:\{ *[^\W_]+ *\}|[^\W_]+))"
# A Greek letter is a name by itself, so that γp is a product.
_NAME = re.compile(rf"(?:[{_GREEK}][0-9]*|[^\W\d_{_GREEK}][^\W_{_GREEK}]*){_SUBSCRIPT}*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SIGN = re.compile(r"\*\*|==|[-+*/^=,;()\[\]{}]")
_PRIMES = re.compile("'+")
_GROUP_SUBSCRIPT = re.compile(_SUBSCRIPT)
_POWER = r"(?:\^|\*\*)[({]?([0-9]{1,9})[)}]?"
_NUMERATOR = re.compile(rf"[d∂](?:{_POWER}|([0-9]{{1,9}}))? *")
_BAR = re.compile(" */")
_DENOMINATOR = re.compile(
    rf" *[d∂] ?({LETTER})([0-9]{{0,9}})(?:{_POWER})?(?:(?![^\W{_GREEK}])|(?=d))"
)
_REMEDIES = {
    "\\": "Write plain text, not LaTeX.",
    "|": "Write abs(...) for a modulus, and y'(0) for a value at a point.",
    "∇": "Write out the derivatives, as in u_xx + u_yy.",
    "∂": "Write a derivative as ∂u/∂x or u_x.",
    "∫": "Make the integral a further unknown with its own differential equation.",
    "_": "A subscript holds letters and digits; write a lattice site as p(i + 1, t).",
    ".": "Write * for a product, and y' for a derivative.",
}


class Token(NamedTuple):
    kind: str  # "number", "name", "by", "operator" (as in d/dx), "end", or the sign itself
    text: str
    is_spaced: bool = False  # a space comes before it
    variables: tuple[str, ...] = ()


def mistake(text: str, complaint: str) -> ProblemError:
    return ProblemError(f'In "{brief(text, 60)}": {complaint}')


def tokenize(source: str) -> list[Token]:
    if len(source) > MOST_CHARACTERS:
        raise mistake(source, f"the text is too long. Keep it to {MOST_CHARACTERS:,} characters.")
    text, position, is_spaced = normalise(source), 0, False
    tokens: list[Token] = []
    bars: dict[int, tuple[int, tuple[str, ...]]] = {}  # where the operand of a dy/dt ends
    while position < len(text):
        if position in bars:
            end, variables = bars.pop(position)
            tokens.append(Token("by", text[position:end], False, variables))
        elif text[position] == " ":
            position, is_spaced = position + 1, True
            continue
        elif fraction := _leibniz(text, position, bool(bars), source):
            start, stop, end, variables = fraction
            if start < stop:
                bars[stop], position = (end, variables), start
                continue
            tokens.append(Token("operator", text[position:end], is_spaced, variables))
        else:
            follows_group = bool(tokens) and not is_spaced and tokens[-1].kind in CLOSING.values()
            token, end = _simple(text, position, follows_group, source)
            tokens.append(token._replace(is_spaced=is_spaced))
        position, is_spaced = end, False
    return [*tokens, Token("end", "")]


def _simple(text: str, position: int, follows_group: bool, source: str) -> tuple[Token, int]:
    if match := _NUMBER.match(text, position):
        return Token("number", match[0]), match.end()
    if match := _SIGN.match(text, position):
        return Token({"**": "^", "==": "="}.get(match[0], match[0]), match[0]), match.end()
    if match := _PRIMES.match(text, position):
        return Token("by", match[0], False, (PRIME,) * len(match[0])), match.end()
    match = _GROUP_SUBSCRIPT.match(text, position)
    if match and follows_group and (variables := letters(_name(match[0]))):
        return Token("by", match[0], False, variables), match.end()
    character = text[position]
    if match := _NAME.match(text, position):
        if match[0] == "Δ" and text[match.end() : match.end() + 1].isalpha():
            raise mistake(source, "Δ is unclear. Write u_xx + u_yy, or Δ*u for a product.")
        strays = [c for c in match[0] if not c.isascii() and not c.isalpha()]
        if not strays:
            return Token("name", _name(match[0])), match.end()
        character = strays[0]
    remedy = _REMEDIES.get(character, "Use numbers, names, + - * / ^ = and brackets.")
    raise mistake(source, f"{character!r} is not understood here. {remedy}")


def _name(text: str) -> str:
    return spell_out(re.sub("[{} ]", "", text))


def _leibniz(
    text: str, position: int, is_inside: bool, source: str
) -> tuple[int, int, int, tuple[str, ...]] | None:
    """For dy/dt, d²y/dt², d(u²)/dx or d/dx: the span of the operand, the end, the variables."""
    head, word = _NUMERATOR.match(text, position), _NAME.match(text, position)
    if not head or (word and (word[0] in GREEK_NAMES or (is_inside and word[0] != "d"))):
        return None
    name = _NAME.match(text, head.end())
    stop = _after_brackets(text, name.end() if name else head.end())
    bar = _BAR.match(text, stop)
    order, end = int(head[1] or head[2] or 1), bar.end() if bar else len(text)
    counts: list[tuple[str, int]] = []
    while sum(n for _, n in counts) < order and (part := _DENOMINATOR.match(text, end)):
        letter, digits, power = part.groups()
        if digits and order > 1 and not power:  # d2y/dt2
            digits, power = "", digits
        counts.append((spell_out(letter) + digits, int(power or 1)))
        end = part.end()
    if not counts:
        return None
    if sum(n for _, n in counts) != order or order > HIGHEST_DERIVATIVE:
        raise mistake(
            source,
            f"the order of {text[position:end]} must be the same above and below, as in "
            f"d^2y/dt^2, and {HIGHEST_DERIVATIVE} at most.",
        )
    return head.end(), stop, end, tuple(letter for letter, n in counts for _ in range(n))


def _after_brackets(text: str, start: int) -> int:
    """Past the bracket that opens at `start`, if one does."""
    if text[start : start + 1] not in CLOSING:
        return start
    depth = 0
    for position in range(start, len(text)):
        depth += (text[position] in CLOSING) - (text[position] in CLOSING.values())
        if depth == 0:
            return position + 1
    return start
