"""The library's messages are put into the language of the command line."""

import re
from collections.abc import Callable, Mapping

from ...schemes.registry import SCHEMES
from ...text.notation import as_typed
from ..options import flag

_ARGUMENT = (
    "ics|bcs|func|var|start|keep|small|modes|beta|scheme|order|lattice|guess|tol|until"
    "|uniform|basis|find|history"
)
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
    r"(?<=[Ll]eave )pieces(?= out)|^pieces(?= is )": "--pieces",
    r"pieces=1": "--pieces 1",
    r"or approximate further": "or raise --until",
    r"(?<![\w-])(?<!an )(?<!to )(?<!is )(?<!are )approximate\b": "--approximate",
    r"\b(?:choose_beta|general_term|max_memory)\b": lambda match: flag(match[0]),
    # what the command line does by itself, or has no way to say
    r" with standalone=True| or assumptions(?: such as \w+=True)?": "",
    r"\bsympy symbols": "names",
    r"(?<=symbols )values": "numbers",
    # its arguments
    r"\bsolve_series\b": "--auto",
    r"\bperiodic=True\b|^periodic(?= [a-z])|(?<=leave )periodic": "--periodic",
    r"(?<=with )find(?= for)": "--find",
    r"\b(find|history)=(.+? = [^ ,;]+?)(?=[,;]|\.?$|\.? )": r'--\1 "\2"',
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
    r"(?<=another )(?:beta|guess)\b|(?<=, )beta(?= must)|(?<=Give a )beta": r"--\g<0>",
    r"(?<=finite )until|until(?= = )": "--until",
}
_KEYWORD_PHRASES: dict[str, str | Callable[[re.Match[str]], str]] = {
    rf"`({_ARGUMENT}|imaginary|max_memory)`": lambda match: flag(match[1]),
    rf'\b({_ARGUMENT}|imaginary)=(?:"([\w/-]+)"|([0-9]+)|(?="))': r"--\1 \2\3",
    "when you evaluate": "with --at",
}


def in_command_words(message: str) -> str:
    """Options take the place of Python's arguments and methods in a message of the library.

    >>> in_command_words("Give Subs(Derivative(y(t), t), t, 0) in ics, or try modes=10.")
    "Give y'(0) in --ic, or try --modes 10."
    """
    message = as_typed(message)
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    return message


def as_options(arguments: Mapping[str, object]) -> str:
    """Keywords of `derive_streams` become the options that say the same.

    >>> as_options({"keep": True, "order": 2})
    '--keep --order 2'
    """
    words = []
    for name, value in arguments.items():
        for entry in value if isinstance(value, tuple) else [value]:
            text = as_typed(str(entry))
            words += [flag(name), *[f'"{text}"' if " " in text else text] * (entry is not True)]
    return " ".join(words)


def with_options(message: str) -> str:
    """A message about typed text gets options for keywords, but keeps the text that it quotes.

    >>> with_options('In "tol=1": `max_memory` is odd. Add var="r" or func="u(x, t)".')
    'In "tol=1": --max-memory is odd. Add --var r or --func "u(x, t)".'
    """
    quoted = re.match(r'In ".*?": ', message)
    start = quoted.end() if quoted else 0
    words = message[start:]
    for pattern, replacement in _KEYWORD_PHRASES.items():
        words = re.sub(pattern, replacement, words)
    return message[:start] + words
