"""LaTeX for any result or formula."""

from . import lazy
from .approximation import Approximation
from .arguments import FilePath
from .errors import ProblemError, brief
from .stream_system import StreamSystem
from .streams import Streams


def to_latex(
    obj: object,
    path: FilePath | None = None,
    *,
    standalone: bool = False,
    digits: int | None = None,
    width: float | None = None,
    what: str = "streams",
) -> str:
    r"""`obj` as LaTeX, broken into lines, also written to `path` if given.

    `obj` is a result, an error bound, a sympy expression, equation or matrix, or a list of
    formulas. `digits` rounds the coefficients, `standalone` makes a complete document, and `width`
    is that of a line, in ems. `what` picks a part of a `Streams`, as in `Streams.to_latex`.

    >>> from sympy import exp, symbols
    >>> t, beta = symbols("t beta")
    >>> print(to_latex(t**2 * exp(-beta * t) / 2 + exp(-beta * t)), end="")
    \begin{align*}
    & e^{-\beta t} \left(1 + \frac{t^{2}}{2}\right)
    \end{align*}
    """
    if isinstance(obj, Streams):
        return lazy.export.streams_latex(obj._view, what, path, standalone, digits, width)
    if what != "streams":
        raise ProblemError(f"what={brief(repr(what))} is for a Streams result. Leave it out.")
    if isinstance(obj, StreamSystem):
        return lazy.export.system_latex(obj._model, path, standalone, digits, width)
    if isinstance(obj, Approximation):
        return lazy.export.cover_latex(obj._cover, obj._outputs, path, standalone, digits, width)
    return lazy.export.object_latex(obj, path, standalone, digits, width)
