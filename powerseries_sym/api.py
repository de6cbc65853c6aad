"""The entry points."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from sympy import Expr, Symbol

from . import lazy
from .approximation import Approximation
from .derivation.budget import DEFAULT_MEMORY
from .derivation.closed_forms import ClosedForms
from .derivation.passes import prepare
from .derivation.selection import View
from .errors import ProblemError, TooLargeError, brief
from .problem.lattices.lattice import Lattice
from .problem.reading.cautions import cautions
from .problem.reading.exact_input import whole_number
from .problem.reading.request import DEFAULT_SCHEME, read_request
from .progress import reporting
from .stream_system import StreamSystem
from .streams import Streams

_HIGHEST_ORDER = 10**7


def derive_streams(
    eq: Any,
    beta: Any = 0,
    order: int = 4,
    *,
    ics: Mapping[Any, Any] | None = None,
    func: Any = None,
    var: Symbol | None = None,
    scheme: str = DEFAULT_SCHEME,
    lattice: Lattice | None = None,
    bcs: Mapping[Any, Any] | None = None,
    modes: int | None = None,
    start: Any = None,
    keep: Any = None,
    small: Any = None,
    tol: Any = None,
    until: Any = None,
    max_memory: float = DEFAULT_MEMORY,
    progress: bool | None = None,
) -> Streams:
    """Streams 0..order of an ODE, a PDE or a lattice equation. docs/api.md has the arguments.

    For u' = F(u), stream 0 is A e^(-βt), and under the default scheme stream n obeys

        uⁿ' = -β uⁿ + β uⁿ⁻¹ + F(u⁰ + … + uⁿ⁻¹) - F(u⁰ + … + uⁿ⁻²).

    At β = 0 the streams of y' = y are the terms of the exponential series:

    >>> from sympy import Eq, Function, Symbol
    >>> t, y = Symbol("t"), Function("y")
    >>> list(derive_streams(Eq(y(t).diff(t), y(t)), 0, 3, ics={y(0): 1}))
    [1, t, t**2/2, t**3/6]
    """
    order = _order(order)
    if isinstance(max_memory, bool) or not isinstance(max_memory, Real) or not max_memory > 0:
        raise ProblemError(f"max_memory is {brief(repr(max_memory))}. Give a number of bytes.")
    if progress not in (None, True, False):
        raise ProblemError(f"progress is {brief(repr(progress))}. Give True, False or None.")
    if until is not None and tol is None:
        raise ProblemError(
            "until is given without tol. Add tol for short closed forms on that range, or leave "
            "until out: exact streams need no range."
        )
    request = read_request(
        eq,
        beta,
        ics=ics,
        func=func,
        var=var,
        scheme=scheme,
        lattice=lattice,
        bcs=bcs,
        modes=modes,
        start=start,
        keep=keep,
        small=small,
        tol=tol,
        until=until,
    )
    model = prepare(request)
    for caution in cautions(model):
        warnings.warn(caution, stacklevel=2)
    outputs = range(model.size)
    forms = ClosedForms(model, order, float(max_memory), progress)
    return Streams(View(forms, outputs, model.is_column(outputs)))


def decompose(eq: Any, beta: Any = 0, order: int = 4, **problem: Any) -> StreamSystem:
    """The stream equations, with nothing solved. It takes the arguments of `derive_streams`."""
    return derive_streams(eq, beta, order, **problem).equations


def choose_beta(eq: Any, order: int, *, until: Any, **problem: Any) -> Expr:
    """The β that serves best from the start to `until`.

    For a linear chain it is the smallest that makes every stream non-negative; otherwise the one
    with the least error on the range. For y' = -2y, β = 2 makes stream 0 the whole solution:

    >>> from sympy import Eq, Function, Symbol
    >>> t, y = Symbol("t"), Function("y")
    >>> choose_beta(Eq(y(t).diff(t), -2 * y(t)), 4, until=1, ics={y(0): 1})
    2
    """
    progress = problem.pop("progress", None)
    _refuse(problem, "choose_beta", ["beta"])
    with reporting("Choosing beta", progress):
        return lazy.best_beta.best_beta(prepare(read_request(eq, **problem)), _order(order), until)


def approximate(eq: Any, *, until: Any, tol: Any = 1e-10, **problem: Any) -> Approximation:
    """Closed-form pieces, proven to stay within `tol` of the solution all the way to `until`.

    >>> from sympy import Eq, Function, Symbol
    >>> t, y = Symbol("t"), Function("y")
    >>> tangent = approximate(Eq(y(t).diff(t), 1 + y(t) ** 2), until=1.5, ics={y(0): 0})
    >>> round(float(tangent.evaluate({t: 1.5})), 8)  # tan(1.5)
    14.10141995
    """
    progress = problem.pop("progress", None)
    _refuse(problem, "approximate", ["beta", "order", "scheme"])
    model = prepare(read_request(eq, until=until, **problem))
    for caution in cautions(model):
        warnings.warn(caution, stacklevel=2)
    with reporting("Approximating", progress):
        return Approximation(lazy.restarts.cover(model, until, tol), range(model.size))


def simulate_walk(
    lattice: Lattice,
    occupied: Iterable[int],
    times: Any,
    *,
    rate: Any = 1,
    replicates: int = 10_000,
    seed: int | None = None,
) -> Any:
    """The mean occupancy of an exclusion process: an array with a row a time and a column a site.

    Each walker tries to hop at `rate`, to either side with equal chance, and stays put if the
    target is taken. `occupied` lists the sites filled at the start.

    >>> simulate_walk(Lattice(Symbol("i"), 1, 3, "periodic"), [2], [0], seed=1)
    array([[0., 1., 0.]])
    """
    with reporting("Simulating", None):
        return lazy.simulation.simulate(lattice, occupied, times, rate, replicates, seed)


def _order(order: Any) -> int:
    number = whole_number(order, "The order")
    if number > _HIGHEST_ORDER:
        raise TooLargeError(f"The order is {brief(number)}. Keep it to {_HIGHEST_ORDER:,} at most.")
    return number


def _refuse(problem: dict[str, Any], caller: str, chosen: list[str]) -> None:
    for name in chosen:
        if name in problem:
            raise ProblemError(
                f"{caller} picks {name} itself. Leave it out, or use derive_streams."
            )
