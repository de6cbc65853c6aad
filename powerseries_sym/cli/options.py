"""One table gives the command its options and its help."""

import argparse
import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import NoReturn

from .. import __version__
from ..errors import ProblemError, brief
from ..problem.reading.request import DEFAULT_SCHEME
from ..schemes.registry import SCHEMES

PROGRAM = "powerseries-sym"
DEFAULT_ORDER, DEFAULT_TOLERANCE = 4, 1e-10
_MOST_DIGITS = 10_000

_DESCRIPTION = """\
Solve an ODE, a PDE or a lattice equation as a sum of closed-form terms, the
streams. For a first try, add --auto, which chooses the method. With
--scheme taylor the streams are the terms of the Taylor series."""
_EXAMPLES = """\
examples:
  powerseries-sym "y'' + xy = 0, y(0) = 1, y'(0) = 0" --auto --sum
  powerseries-sym "p' = 3p(1 - p), p(0) = 1/10" --beta 10 --order 3
  powerseries-sym "x^2 y'' + xy' + x^2 y = 0" --recurrence
  powerseries-sym "x'' + x + eps x^3, x(0) = 1, x'(0) = 0" --small eps --order 1
  powerseries-sym "y'' + e^y = 0, y(0) = y(1) = 0" --at x=0.5 --error
  powerseries-sym "y' = 1 + y^2, y(0) = 0" --approximate --at t=1.5
  powerseries-sym "u_t = D u_xx, u(x, 0) = sin(x)" --latex heat.tex

Write derivatives as y', dy/dt or u_xx, or paste LaTeX, Mathematica, Maple or
sympy. Standard error says how the text was read: check it. A mistake in the
input prints one line and ends with exit status 2."""

# Each is the option, what it takes, and its help. "..." marks one that may be repeated.
_OPTIONS = {
    "the problem": (
        ("--ic --ics", "CONDITION...", "an initial value, such as y'(0) = 1"),
        ("--bc --bcs", "CONDITION...", "a boundary condition: f'(oo) = 1, u(0, t) = u(1, t)"),
        ("--history", "FORMULA...", "the solution before the start, for a delay: y(t) = 1"),
        ("--func", "NAME...", "an unknown, such as y or u(x, t), if that is in doubt"),
        ("--var", "NAME", "the variable to expand in"),
        ("--start", "POINT", "where to expand, if no condition says; it may be oo"),
        ("--imaginary", "NAME", "the name of the imaginary unit, such as i"),
        ("--lattice", "I,FIRST,LAST,ENDS", "a finite lattice, such as i,1,60,periodic"),
    ),
    "the method": (
        ("--auto", "", "choose the method, and say what was chosen; other options are obeyed"),
        ("--order", "N", f"derive streams 0 to N (default {DEFAULT_ORDER})"),
        ("--scheme", "NAME", f"{', '.join(SCHEMES)} (default {DEFAULT_SCHEME})"),
        ("--beta", "VALUE...", "the shape parameter of the streams, or x=1,y=2 (default 0)"),
        ("--choose-beta", "", "take the beta with the least error up to --until"),
        ("--keep", "OPERATOR...", "solve the linear part exactly: all, or such as y'' + y"),
        ("--small", "NAME...", "expand in powers of this parameter"),
        ("--basis", "", "at an irregular point, give every formal solution"),
        ("--uniform", "", "with --small: valid for long times, in a layer or in fast oscillation"),
        ("--periodic", "", "with --small: the periodic solution, such as a limit cycle"),
        ("--find", "NAME=VALUE...", "a parameter that the conditions fix, such as an eigenvalue"),
        ("--modes", "N", "how many eigenfunctions a PDE on an interval keeps"),
        ("--approximate", "", "restart the series as often as a proven --tol needs"),
        ("--pieces", "N", "1 asks --approximate for one short formula; --until may be oo"),
        ("--guess", "FORMULA...", "picks one solution of a two-point problem to approximate"),
        ("--tol", "NUMBER", "shorten the streams within this error; or that of --approximate"),
        ("--until", "POINT", "the end of the range for --tol, --approximate or --choose-beta"),
        ("--max-memory", "BYTES", "the most that a closed form may take"),
    ),
    "what to print instead of the streams": (
        ("--sum", "", "the sum of the streams"),
        ("--equations", "", "the equations that the streams obey"),
        ("--general-term", "", "a formula for stream n"),
        ("--recurrence", "", "the recurrence of a linear ODE's series coefficients"),
        ("--at", "NAME=VALUE...", "the value of the sum; repeat for more names or points"),
    ),
    "the output": (
        ("--error", "", "with --at, bound the error too"),
        ("--digits", "N", "digits of values (default 15), and of coefficients"),
        ("--latex", "FILE", "also write a LaTeX document, or a PDF if FILE ends in .pdf"),
        ("--quiet -q", "", "do not say how the text was read"),
    ),
}
_TAKES = {
    name: takes for rows in _OPTIONS.values() for names, takes, _ in rows for name in names.split()
} | dict.fromkeys(("--help", "-h", "--version"), "")
_MISTAKEN = {"--order": "n N o terms", "--start": "x0 t0 about", "--scheme taylor": "taylor series"}
_SHOWN = ("sum", "equations", "general_term", "recurrence")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ProblemError(f"{brief(message, 200)}. See {PROGRAM} --help.")


def read_options(arguments: Sequence[str]) -> argparse.Namespace:
    """Besides the options, `shown` names the formulas that are asked for, if any are."""
    parser = _parser()
    options = parser.parse_intermixed_args(list(_shielded(map(_decoded, arguments))))
    # A bare --keep has taken the equation after it.
    options.equation[:0] = [text for text in options.keep if text and "=" in text]
    options.keep = [None if re.search("(?i)=|^(true)?$", k or "") else k for k in options.keep]
    if not options.equation:
        parser.error("the following arguments are required: EQUATION")
    if not any("=" in text for text in options.beta):
        del options.beta[:-1]  # as for other options, the last one counts
    options.approximate |= bool(options.guess) or options.pieces is not None
    asked = [name for name in _SHOWN if getattr(options, name)]
    flags = list(map(flag, asked))
    flags += ["--approximate"] * (options.approximate and asked != ["sum"])
    if len(flags) > 1:
        parser.error(f"argument {flags[1]}: not allowed with argument {flags[0]}")
    if options.auto and options.choose_beta:
        parser.error("argument --choose-beta: not allowed with argument --auto")
    options.shown = asked[0].replace("sum", "partial_sum") if asked else None
    if options.digits is not None and not 1 <= options.digits <= _MOST_DIGITS:
        parser.error(f"--digits is {options.digits}. Give a number from 1 to {_MOST_DIGITS:,}")
    if options.error and not (options.at or options.approximate):
        raise ProblemError("--error needs a point. Add one, as in --at t=0.5.")
    return options


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _decoded(argument: str) -> str:
    """Python leaves stand-ins for the bytes that the locale's encoding lacks."""
    try:
        return argument.encode("utf-8", "surrogateescape").decode("utf-8")
    except UnicodeError:
        raise ProblemError(
            f"{brief(ascii(argument), 40)} is not in UTF-8. Convert it, or spell it in ASCII, as "
            "in theta^2."
        ) from None


def _shielded(arguments: Iterable[str]) -> Iterator[str]:
    """argparse would take -y'=y or -1/2 for an option, but not once a space comes first."""
    is_value = False
    for argument in arguments:
        argument = re.sub("^[–—]-?(?=[a-z]{2}[a-z-]*$)", "--", argument)  # a word processor's dash
        name = argument.partition("=")[0]
        is_short = not is_value and re.fullmatch(r"-[A-Za-z]+(=?[0-9.]+)?", argument)
        if name not in _TAKES and (is_short or re.fullmatch(r"--[A-Za-z][\w-]*", name)):
            word = name.lstrip("-")
            close = [meant for meant, words in _MISTAKEN.items() if word in words.split()]
            close = close or get_close_matches("--" + word, _TAKES, 1, 0.8)
            remedy = f"Did you mean {close[0]}?" if close else f"See {PROGRAM} --help."
            raise ProblemError(f"{brief(name, 40)} is an unknown option. {remedy}")
        is_formula = argument[:1] == "-" and name not in (*_TAKES, "-", "--")
        yield " " * is_formula + argument
        is_value = bool(_TAKES.get(argument))


def _parser() -> _Parser:
    parser = _Parser(
        prog=PROGRAM,
        usage="%(prog)s EQUATION [EQUATION ...] [options]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "equation",
        nargs="*",
        metavar="EQUATION",
        help="several make a system; conditions, and values such as k = 2, may stand among them",
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    for title, rows in _OPTIONS.items():
        group = parser.add_argument_group(title)
        for names, takes, text in rows:
            if not takes:
                group.add_argument(*names.split(), action="store_true", help=text)
                continue
            is_repeated = takes.endswith("...")
            group.add_argument(
                *names.split(),
                action="append" if is_repeated else "store",
                default=[] if is_repeated else None,
                nargs="?" if names == "--keep" else None,
                type=_whole if takes == "N" else str,
                choices=list(SCHEMES) if names == "--scheme" else None,
                metavar=takes.removesuffix("..."),
                help=text,
            )
    return parser


def _whole(text: str) -> int:
    digits = text.strip()
    if not (digits.isascii() and digits.isdigit() and len(digits) < 10):
        raise argparse.ArgumentTypeError(
            f"{brief(digits, 30)!r} is not a whole number from 0 to 999999999"
        )
    return int(digits)
