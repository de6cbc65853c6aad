"""Any result or formula can be written as LaTeX, or shown on the spot."""

from . import lazy
from .approximation import Approximation
from .errors import ProblemError, brief
from .stream_system import StreamSystem
from .streams import Streams
from .support.arguments import FilePath


def to_latex(
    obj: object,
    path: FilePath | None = None,
    *,
    standalone: bool = False,
    digits: int | None = None,
    width: float | None = None,
    what: str = "streams",
) -> str:
    r"""`obj` is set in LaTeX and broken into lines. The text is also written to `path`, if given.

    Args:
        obj: A result, an error bound, a sympy expression, equation or matrix, or a list of them.
        path: A name that ends in .pdf is compiled by pdflatex. A failed export leaves an existing
            file as it was.
        standalone: True makes a complete document, which starts by stating the problem.
        digits: The coefficients are rounded to this many digits. A result made with `tol` ignores
            it, because its bound needs every digit.
        width: That of a line in ems, from 18 to 200. The default, 32.5, fits the `article` class,
            and 22 fits one of its two columns.
        what: For a `Streams`: "streams", "solution", "partial_sum", "equations", "general_term"
            or "recurrence". A "solution" has = and the true O(...) if there is one, and else ≈.

    >>> from sympy import exp, symbols
    >>> t, beta = symbols("t beta")
    >>> print(to_latex(t**2 * exp(-beta * t) / 2 + exp(-beta * t)), end="")
    \begin{align*}
    & e^{-\beta t} \left(1 + \frac{t^{2}}{2}\right)
    \end{align*}
    """
    if isinstance(obj, Streams):
        return lazy.export.streams_latex(obj._view, what, path, standalone, digits, width)
    _refuse_part(what)
    if isinstance(obj, StreamSystem):
        return lazy.export.system_latex(obj._model, path, standalone, digits, width)
    if isinstance(obj, Approximation):
        return lazy.export.cover_latex(obj._cover, obj._outputs, path, standalone, digits, width)
    return lazy.export.object_latex(obj, path, standalone, digits, width)


def show(obj: object, what: str = "streams", *, digits: int | None = None) -> None:
    """`obj` is shown in full as a person writes it: as mathematics in a notebook, or as text.

    Powers ascend, coefficients are reduced and factored, and a general term has its case n = 0
    apart. `obj` itself is not changed.

    Args:
        obj: A result, a sympy expression, equation or matrix, or a list of formulas.
        what: For a `Streams`: "streams", "solution", "partial_sum", "equations", "general_term"
            or "recurrence".
        digits: The coefficients are rounded to this many digits.

    >>> from sympy import cos, symbols
    >>> t = symbols("t")
    >>> show(cos(t).series(t, 0, 6))
    1 - t**2/2 + t**4/24 + O(t**6)
    """
    if isinstance(obj, Streams):
        return lazy.showing.show_part(obj._view, what, digits)
    _refuse_part(what)
    if isinstance(obj, StreamSystem):
        return lazy.showing.show_system(obj._model, digits)
    if isinstance(obj, Approximation):
        return lazy.showing.show_cover(obj._cover, obj._outputs, digits)
    return lazy.showing.show_formulas(obj, digits)


def _refuse_part(what: object) -> None:
    if what != "streams":
        raise ProblemError(f"what={brief(repr(what))} is for a Streams result. Leave it out.")
