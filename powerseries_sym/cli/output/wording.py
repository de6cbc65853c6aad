"""The library's formulas and messages in the language of the command line."""

import re
from collections.abc import Callable

from ...render.wrapping import split_outside_brackets
from ...schemes.registry import SCHEMES
from ..options import flag

_WRAPPER = re.compile(r"\b(Subs|Derivative)\(")
_CALL = re.compile(r"(\w+(?:\[[^\]]*\])?'*(?:_\w+)?)\((.*)\)")

_ARGUMENT = "ics|bcs|func|var|start|keep|small|modes|beta|scheme|order|lattice|guess|tol|until"
_VALUES = "(?:evaluate|lambdify|plot)"
# Most of those names are English words too. Between these neighbours they are arguments.
_BEFORE = "(?i:drop|raise|lower|add|give|change|leave|bring|with|without|or|and|as|out|in|no)"
_AFTER = r"[.,;:]| (?:or|and|out|nearer|must)\b"
_PHRASES: dict[str, str | Callable[[re.Match[str]], str]] = {  # applied in order
    # sympy's spelling of conditions and operators
    r"(\w+)\((\w+)\)\.diff\(\2\)\.subs\(\2, (\w+)\)": r"\1'(\3)",
    r"(\w+)\((\w+)\)\.diff\(\2\)": r"\1'",
    r"(\w+)\((\w+)\)\.diff\(\2, 2\)": r"\1''",
    r"\{([^{}:]+): ([^{}:]+)\}": r"\1 = \2",
    # the library's functions and methods
    r"(?:lattice=)?Lattice\([^()]*\)": "--lattice",
    r"`?equations\.general`?": "--equations",
    rf"{_VALUES}(?:(?:,| or) {_VALUES})+, which need": "--at, which needs",
    rf"{_VALUES}(?:(?:,| or) {_VALUES})+|(?<=[Uu]se )evaluate": "--at",
    r"in the point or in the problem": "with --at or among the equations, as in k = 2",
    r"when you evaluate": "with --at",
    r"derive_streams with error": "--at with --error",
    r"use derive_streams with a positive beta": "drop --approximate and give a positive --beta",
    r"or approximate further": "or raise --until",
    r"(?<![\w-])(?<!an )(?<!to )(?<!is )(?<!are )approximate\b": "--approximate",
    r"\b(?:choose_beta|general_term|max_memory)\b": lambda match: flag(match[0]),
    # what the command line does by itself, or has no way to say
    r" with standalone=True| or assumptions(?: such as \w+=True)?": "",
    r"\bsympy symbols": "names",
    r"(?<=symbols )values": "numbers",
    # its arguments
    r"\bdps\b": "--digits",
    r"\bOrder (?=[0-9]+ would)": "--order ",
    r'(?<=Use )(?="\w+")': "scheme=",
    rf"\b({_ARGUMENT})=True\b": r"--\1",
    r"\bkeep=([^;]+?)(?=;|\.?$|\. )": r'--keep "\1"',
    rf"\b({_ARGUMENT})=(?=[\"\w(-])": r"--\1 ",
    rf"`({_ARGUMENT})`|\b({_ARGUMENT})=(?!=)": r"--\1\2",
    rf'"({"|".join(SCHEMES)})"': r"\1",
    r"(?<![\w/.-])(?:(ic|bc)s|(tol))(?![\w/]|\.\w)": r"--\1\2",
    rf"(?:^|(?<=[.?] ))({_ARGUMENT})(?= [a-z])": r"--\1",
    rf"\b({_BEFORE}) ({_ARGUMENT})(?={_AFTER})": r"\1 --\2",
    r"(?<=another )(?:beta|guess)\b|(?<=, )beta(?= must)": r"--\g<0>",
    r"(?<=finite )until|until(?= = )": "--until",
}


def in_command_words(message: str) -> str:
    """A message of the library, with options in place of Python's arguments and methods.

    >>> in_command_words("Give Subs(Derivative(y(t), t), t, 0) in ics, or try modes=10.")
    "Give y'(0) in --ic, or try --modes 10."
    """
    message = as_typed(message)
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    return message


def as_typed(text: str) -> str:
    """sympy's text with derivatives and powers as people write them.

    >>> as_typed("Derivative(u(x, t), (x, 2))**2 + Subs(Derivative(f(z), z), z, a + 1)")
    "u_xx(x, t)^2 + f'(a + 1)"
    """
    done, position = [], 0
    while match := _WRAPPER.search(text, position):
        end = _closing(text, match.end())
        inner, *others = split_outside_brackets(text[match.end() : end], ", ")
        write = _at_point if match[1] == "Subs" else _derivative
        is_cut_short = end == len(text) or not others
        written = as_typed(inner) if is_cut_short else write(as_typed(inner), others)
        done += [text[position : match.start()], written]
        if is_cut_short:  # by the limit on a message's length; the words after it go on
            done[-1], end = "", match.end() - 1
        position = end + 1
    return "".join([*done, text[position:]]).replace("**", "^")


def _closing(text: str, start: int) -> int:
    depth = 1
    for position in range(start, len(text)):
        depth += (text[position] == "(") - (text[position] == ")")
        if not depth:
            return position
    return len(text)


def _items(text: str) -> list[str]:
    """Those of a tuple, or else the text itself."""
    parts = split_outside_brackets(text[1:-1], ", ")
    return parts if text[0] == "(" and _closing(text, 1) == len(text) - 1 else [text]


def _as_call(text: str) -> tuple[str, list[str]] | None:
    match = _CALL.fullmatch(text)
    is_call = match and _closing(text, match.start(2)) == len(text) - 1
    return (match[1], split_outside_brackets(match[2], ", ")) if match and is_call else None


def _derivative(operand: str, by: list[str]) -> str:
    counts = [[*_items(as_typed(entry)), "1"][:2] for entry in by]
    call = _as_call(operand)
    if not call or not all(v in call[1] and count.isdecimal() for v, count in counts):
        return f"diff({operand}, {', '.join(v if n == '1' else f'{v}, {n}' for v, n in counts)})"
    name, arguments = call
    marks = "".join(("'" if len(arguments) == 1 else v) * int(count) for v, count in counts)
    return f"{name}{'_' * (len(arguments) > 1)}{marks}({', '.join(arguments)})"


def _at_point(operand: str, others: list[str]) -> str:
    values = dict(zip(_items(others[0]), _items(as_typed(others[-1])), strict=False))
    call = _as_call(operand)
    if not call or not values.keys() <= set(call[1]):
        return f"({operand} at {', '.join(f'{old} = {new}' for old, new in values.items())})"
    return f"{call[0]}({', '.join(values.get(argument, argument) for argument in call[1])})"
