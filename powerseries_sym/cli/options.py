"""The command's options."""

import argparse
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from ..errors import ProblemError, brief
from ..problem.reading.request import DEFAULT_SCHEME
from ..schemes.registry import SCHEMES

PROGRAM = "powerseries-sym"

_EXAMPLES = """\
examples:
  powerseries-sym "p' = 3p(1 - p)" --ic "p(0) = 1/10" --beta 10 --order 3
  powerseries-sym "y'' + sin(y) = 0" --ic "y(0) = 1, y'(0) = 0" --scheme taylor --sum
  powerseries-sym "u_t = D u_xx" --ic "u(x, 0) = sin(x)" --latex heat.tex
  powerseries-sym "x' = y" "y' = -x" --ic "x(0) = 1, y(0) = 0" --order 20 --at t=0.5

Write derivatives as y', dy/dt or u_xx, and powers with ^ or **. Every name but pi and the
usual functions is a symbol of your own: write exp(x) for e^x, and k*y or k y, not ky.
A mistake in the input ends with exit status 2."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ProblemError(f"{brief(message, 200)}. See {PROGRAM} --help.")


def read_options(arguments: Sequence[str]) -> argparse.Namespace:
    # argparse would take -y'=y or -1/2 for an option, but not once a space comes first.
    is_formula = [a[:1] == "-" and a[:2] not in ("-", "--") and a != "-h" for a in arguments]
    shielded = [" " * flag + a for flag, a in zip(is_formula, arguments, strict=True)]
    return _parser().parse_intermixed_args(shielded)


def _parser() -> _Parser:
    parser = _Parser(
        prog=PROGRAM,
        usage="%(prog)s EQUATION [EQUATION ...] [options]",
        description="Print the closed-form streams of an ODE, a PDE or a lattice equation.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("equation", nargs="+", metavar="EQUATION", help="several make a system")
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {_version()}")

    problem = parser.add_argument_group("problem")
    for names, metavar, text in (
        (("--ic", "--ics"), "CONDITION", "an initial value, such as y'(0) = 1; repeat for more"),
        (("--bc", "--bcs"), "CONDITION", "a boundary value, such as u_x(1, t) = 0"),
        (("--func",), "NAME", "an unknown, such as y or u(x, t), if the equations leave it open"),
    ):
        problem.add_argument(*names, action="append", default=[], metavar=metavar, help=text)
    problem.add_argument("--var", metavar="NAME", help="the variable to expand in")
    problem.add_argument(
        "--lattice", metavar="I,FIRST,LAST,ENDS", help="a finite lattice, such as i,1,60,periodic"
    )

    method = parser.add_argument_group("method")
    method.add_argument(
        "--beta",
        action="append",
        metavar="VALUE",
        help="a number or symbol, or x=1,y=2 (default 0)",
    )
    method.add_argument(
        "--order", type=_whole, default=4, metavar="N", help="derive streams 0..N (default 4)"
    )
    method.add_argument(
        "--scheme",
        choices=list(SCHEMES),
        default=DEFAULT_SCHEME,
        metavar="NAME",
        help=f"{', '.join(SCHEMES)} (default {DEFAULT_SCHEME})",
    )
    method.add_argument("--modes", type=_whole, metavar="N", help="eigenfunctions kept, with --bc")
    method.add_argument("--max-memory", metavar="BYTES", help="the most a closed form may take")

    output = parser.add_argument_group("output")
    shown = output.add_mutually_exclusive_group()
    shown.add_argument("--sum", action="store_true", help="print the sum of the streams")
    shown.add_argument("--equations", action="store_true", help="print the stream equations")
    output.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="print the value of the sum; repeat for more symbols or more points",
    )
    output.add_argument("--error", action="store_true", help="with --at, bound the error too")
    output.add_argument(
        "--digits", type=_whole, metavar="N", help="digits of values (default 15) and coefficients"
    )
    output.add_argument("--latex", metavar="FILE", help="also write a LaTeX document")
    return parser


def _whole(text: str) -> int:
    digits = text.strip()
    if not (digits.isascii() and digits.isdigit() and len(digits) < 10):
        raise argparse.ArgumentTypeError(
            f"{brief(digits, 30)!r} is not a whole number from 0 to 999999999"
        )
    return int(digits)


def _version() -> str:
    try:
        return metadata.version(PROGRAM)
    except metadata.PackageNotFoundError:
        return "(not installed)"
