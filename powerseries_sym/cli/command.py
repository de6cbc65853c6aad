"""Running the command, and ending it in one line whatever goes wrong."""

import contextlib
import io
import os
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable, Sequence

from ..api import derive_streams
from ..errors import ConvergenceWarning, ProblemError, StreamError, brief
from . import report
from .job import read_job
from .options import PROGRAM, read_options

_MISTAKE, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141  # the last two as a shell reports the signals
_MOST_DIGITS = 10_000

# The library's remedies name Python arguments.
_AS_OPTIONS = {
    r"\bvar=": "--var",
    r"\bics\b": "--ic",
    r"\bbcs\b": "--bc",
    r"\bfunc(?= names)": "--func",
    r"\bmax_memory\b": "--max-memory",
    r'\bscheme="(\w+)"': r"--scheme \1",
    r"evaluate or lambdify, which need": "--at, which needs",
    r"evaluate or lambdify": "--at",
    r"y\(t\)\.diff\(t\)\.subs\(t, 0\)": "y'(0)",
    r"y\(t\)\.diff\(t\)": "y'",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `powerseries-sym`, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every terminal takes UTF-8
    try:
        try:
            _run(read_options(sys.argv[1:] if arguments is None else arguments))
        except SystemExit:  # how argparse ends --help and --version
            _show([])
    except StreamError as error:
        return _say("error", error, _MISTAKE)
    except KeyboardInterrupt:
        return _say("stopped", "interrupted", _INTERRUPTED)
    except BrokenPipeError:
        _drop_output()
        return _PIPE_CLOSED
    except OSError as error:
        _drop_output()
        return _say("error", f"Cannot write the output: {error.strerror}.", _MISTAKE)
    except (RecursionError, MemoryError):
        return _say("error", "The problem is too large or too deeply nested. Shrink it.", _MISTAKE)
    except Exception as error:
        return _say("internal error", f"{type(error).__name__}: {brief(error, 200)}", 1)
    return 0


def _run(options: Namespace) -> None:
    digits = options.digits
    if digits is not None and not 1 <= digits <= _MOST_DIGITS:
        raise ProblemError(f"--digits is {digits}. Give a number from 1 to {_MOST_DIGITS:,}.")
    if options.error and not options.at:
        raise ProblemError("--error needs a point. Add one, as in --at t=0.5.")
    job = read_job(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ConvergenceWarning)
        streams = derive_streams(**job.arguments)
        # Everything that can fail comes before any output, so that a mistake is the only line.
        lines: list[str] = []
        if options.equations:
            lines += report.equation_lines(streams, digits)
        elif options.sum:
            lines += report.sum_lines(streams, digits)
        elif not job.points:
            lines += report.stream_lines(streams, digits)
        if job.points:
            lines += report.value_lines(streams, job.points, digits or 15, options.error)
        if options.latex is not None:
            what = "equations" if options.equations else "partial_sum" if options.sum else "streams"
            streams.to_latex(options.latex, standalone=True, digits=digits, what=what)
    _show(lines)
    for note in job.notes:
        _say("note", note)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say("warning", message)


def _show(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)
    print(end="", flush=True)  # a closed pipe shows here, and not when Python shuts down


def _say(kind: str, message: object, status: int = 0) -> int:
    text = " ".join(str(message).split())
    for pattern, option in _AS_OPTIONS.items():
        text = re.sub(rf"(?<!-){pattern}", option, text)
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    with contextlib.suppress(OSError):
        print(f"{PROGRAM}: {kind}: {text}", file=sys.stderr)
    return status


def _drop_output() -> None:
    """Python flushes standard output once more on its way out, and would complain."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
