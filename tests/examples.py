"""Runs the examples of a Markdown page. It needs only the package: `python examples.py PAGE`.

A `pycon` block is a doctest. A `python` block is run, and must print the `text` block after it.
A `console` block holds commands of `powerseries-sym`, each with what it prints.
"""

import contextlib
import doctest
import io
import re
import shlex
import sys
from pathlib import Path

from powerseries_sym.cli import main

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def printed(function, *arguments):
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(output),
    ):
        function(*arguments)
    return output.getvalue()


def run_page(path, names=None):
    """The number of examples, all of which passed. What they define is left in `names`."""
    names = {} if names is None else names
    blocks, count = _BLOCK.findall(path.read_text(encoding="utf-8")), 0
    for (kind, text), following in zip(blocks, [*blocks[1:], ("", "")], strict=False):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, path.name, str(path), 0)
            report = []
            result = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(
                test, out=report.append, clear_globs=False
            )
            assert not result.failed, "".join(report)
            names.update(test.globs)
            count += result.attempted
        elif kind == "python":
            found = printed(exec, text, names)
            assert found == (following[1] if following[0] == "text" else ""), found
            count += 1
        elif kind == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:[^$\n].*\n)*)", text, re.MULTILINE):
                program, *arguments = shlex.split(command)
                assert program == "powerseries-sym"
                assert (found := printed(main, arguments)) == expected, found
                count += 1
    return count


if __name__ == "__main__":
    print(run_page(Path(sys.argv[1])), "example(s) passed.")
