"""The entry points derive streams, choose β, approximate a solution and simulate a walk."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from inspect import signature
from numbers import Real
from typing import TYPE_CHECKING, Any

from sympy import Expr, Symbol

from . import lazy
from .approximation import Approximation
from .closed_forms.budget import DEFAULT_MEMORY
from .closed_forms.cache import ClosedForms
from .closed_forms.view import View
from .errors import ConvergenceWarning, ProblemError, TooLargeError, brief
from .first_tries import WrongArguments, names_unknowns, refuse_arguments, refuse_conditions
from .kinds.first_try import chosen, described
from .kinds.registry import prepare
from .kinds.trials import Trials
from .problem.model import Model
from .problem.reading.cautions import cautions
from .problem.reading.exact_input import whole_number
from .problem.reading.lattice import Lattice
from .problem.reading.request import DEFAULT_SCHEME, read_guess, read_request
from .stream_system import StreamSystem
from .streams import Streams
from .support.arguments import Beta, Conditions, Equations, Scalar, Unknowns
from .support.progress import if_slow, reporting
from .typed_input import accepts_text

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

_HIGHEST_ORDER = 10**7


@accepts_text
def derive_streams(
    eq: Equations,
    beta: Beta = 0,
    order: int = 4,
    *,
    ics: Conditions | None = None,
    func: Unknowns | None = None,
    var: Symbol | None = None,
    scheme: str = DEFAULT_SCHEME,
    lattice: Lattice | None = None,
    bcs: Conditions | None = None,
    modes: int | None = None,
    start: Scalar | None = None,
    keep: bool | Unknowns | None = None,
    small: Symbol | Sequence[Symbol] | None = None,
    basis: bool | None = None,
    uniform: bool = False,
    periodic: bool = False,
    find: Conditions | None = None,
    history: Conditions | None = None,
    tol: Scalar | None = None,
    until: Scalar | None = None,
    max_memory: float = DEFAULT_MEMORY,
    progress: bool | None = None,
    **misnamed: object,
) -> Streams:
    """An ODE, a PDE or a lattice equation is solved as a series, which is a sequence of terms.

    The terms are called streams. For u' = F(u) and u(0) = A, stream 0 is A e^(-βt), and under the
    default scheme stream n starts from zero and obeys

        uⁿ' = -β uⁿ + β uⁿ⁻¹ + F(u⁰ + … + uⁿ⁻¹) - F(u⁰ + … + uⁿ⁻²).

    Args:
        eq: An `Eq`, an expression that equals zero, or a list or matrix of them. Or text, with
            any conditions in it, such as "y'' = x y, y(0) = 1".
        beta: The shape parameter. It changes the terms but not their limit, and a good one
            widens the range of convergence. A dict gives one for each unknown.
        order: The number of the last stream.
        ics: Initial values as for `dsolve`, such as {y(0): 1, y(t).diff(t).subs(t, 0): 0} or
            {u(x, 0): sin(x)}. A value that is left out stays in the result as a symbol.
        func: The unknowns, if they are not simply the functions that are differentiated.
        var: The variable to expand in, if `ics` does not show it.
        scheme: "pairs" (Picard's iteration), "adomian", "taylor" (at β = 0 the Taylor or Frobenius
            series), "logarithmic" or "growth".
        lattice: A `Lattice`, for an equation in u(i, t) on finitely many sites.
        bcs: For an ODE, conditions at two or more points, such as {y(0): 0, y(oo): 1}. For a PDE,
            conditions at the ends of an interval, such as {u(0, t): 0, u(1, t): 0}.
        modes: How many eigenfunctions stand for a PDE on an interval.
        start: The point to expand about if `ics` does not give it. It may be singular, or `oo`.
        keep: True keeps all linear terms with steady coefficients on the left, where they are
            solved exactly. Or give the operator to keep, such as y(t).diff(t, 2) + y(t).
        small: A parameter, or a list of them. Stream n is then the part of degree n in them.
        basis: At an irregular singular point, True gives every formal solution, and False only the
            series in powers, if there is one. By default that series stands alone if a source
            fixes it.
        uniform: With `small`, a series that stays valid for long times, in a boundary layer or in
            fast oscillation.
        periodic: With `small`, the periodic solution, such as a limit cycle. It needs no `ics`.
        find: Parameters that the conditions determine, such as an eigenvalue. The value of each,
            as in {lam: 1}, is the one that it has where the small parameter is 0.
        history: For an equation with a delay, the solution before the start, as in {y(t): 1}.
        tol: Leave negligible terms out of the closed forms, within this proven tolerance.
        until: The end of the range on which `tol` holds; by default `oo` if β is positive.
        max_memory: The bytes that a closed form may take.
        progress: Whether to show a progress bar; by default one appears during long work.

    Returns:
        A `Streams`, which gives formulas, values, error bounds, plots and LaTeX.

    At β = 0 the streams of y' = y are the terms of the exponential series:

    >>> from sympy import Eq, Function, Symbol
    >>> t, y = Symbol("t"), Function("y")
    >>> s = derive_streams(Eq(y(t).diff(t), y(t)), 0, 3, ics={y(0): 1})
    >>> list(s)
    [1, t, t**2/2, t**3/6]
    >>> s.solution()
    Eq(y(t), 1 + t + t**2/2 + t**3/6 + O(t**4))
    """
    refuse_arguments("derive_streams", misnamed, _ARGUMENTS)
    refuse_conditions(beta)
    if func is None and names_unknowns(beta, eq):
        beta, func = 0, beta
    order = _order(order)
    _check_resources(max_memory, progress)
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
        basis=basis,
        uniform=uniform,
        periodic=periodic,
        find=find,
        history=history,
        tol=tol,
        until=until,
    )
    with if_slow("Reading the problem", progress):
        model = prepare(request)
    model = _with_cautions(model)
    return Streams(View.whole(ClosedForms(model, order, float(max_memory), progress)))


_ARGUMENTS = tuple(signature(derive_streams).parameters)[:-1]


@accepts_text
def solve_series(eq: Equations, order: int | None = None, **problem: Any) -> Streams:
    """The equation is solved as a series, and the method is chosen for you. Try this first.

    Initial values give the power series. Between two points, on an interval and on a lattice
    the method is the one that does best in a few quick trials. The result shows what was chosen,
    and a `ConvergenceWarning` says if no trial came close to the solution.

    Args:
        eq: Text with its conditions, or sympy equations as for `derive_streams`.
        order: The number of the last term. By default it suits the problem.
        problem: Any keyword of `derive_streams`, which is obeyed. `until` may be given without
            `tol`, and the series is then chosen to be accurate from the start to there.

    >>> solve_series("y'' = x y, y(0) = 1, y'(0) = 0", 6).partial_sum()
    x**6/180 + x**3/6 + 1
    >>> bratu = solve_series("y'' + e^y = 0, y(0) = y(1) = 0")
    >>> round(float(bratu.evaluate(0.5)), 4)
    0.1405
    """
    refuse_arguments("solve_series", problem, _ARGUMENTS)
    refuse_conditions(order)
    if problem.get("func") is None and names_unknowns(order, eq):
        order, problem["func"] = None, order
    given = {name: value for name, value in problem.items() if value is not None}
    max_memory, progress = given.pop("max_memory", DEFAULT_MEMORY), given.pop("progress", None)
    _check_resources(max_memory, progress)
    order = None if order is None else _order(order)
    trials = Trials(read_request(eq, **given), frozenset(given), order, float(max_memory), prepare)
    with reporting("Choosing the method", progress):
        choice = chosen(trials)
    view = trials.view(**choice.arguments)
    forms = ClosedForms(_with_cautions(view.model), view.order, float(max_memory), progress)
    if choice.doubt:
        warnings.warn(choice.doubt, ConvergenceWarning, stacklevel=3)
    arguments = {**trials.open(choice.arguments), "order": view.order}
    remarks = (described(arguments), *filter(None, [choice.doubt]))
    return Streams(replace(View.whole(forms), remarks=remarks, chosen=arguments))


@accepts_text
def decompose(eq: Equations, beta: Beta = 0, order: int = 4, **problem: Any) -> StreamSystem:
    """The equations that the streams obey are written down, and nothing is solved.

    It takes the arguments of `derive_streams`: the equation, the shape parameter `beta`, the last
    stream `order`, and `ics`, `bcs`, `scheme`, `keep`, `small` and the rest by name.

    >>> from sympy import Function, symbols
    >>> t, eps = symbols("t eps")
    >>> x = Function("x")
    >>> decompose(x(t).diff(t, 2) + x(t) + eps * x(t) ** 3, small=eps)[1]
    [Eq(x[1](t) + Derivative(x[1](t), (t, 2)), -eps*x[0](t)**3)]
    """
    return derive_streams(eq, beta, order, **problem).equations


@accepts_text
def choose_beta(eq: Equations, order: int, *, until: Scalar | None = None, **problem: Any) -> Expr:
    """The shape parameter β is chosen so that streams 0..order come closest to the solution.

    Args:
        eq: The equation, as for `derive_streams`, with a number for every parameter.
        order: The number of the last stream.
        until: The end of the range that matters. A two-point problem needs none.
        problem: `ics`, `bcs`, `scheme` and the other arguments of `derive_streams`.

    For a linear chain it is the smallest that makes every stream non-negative; otherwise the one
    with the least error on the range. For a PDE that range also spans the interval of `bcs`, or
    about [-3, 3]. Under `small` and at a singular start it is 0, the only β that they take.

    For y' = -2y, β = 2 makes stream 0 the whole solution:

    >>> from sympy import Eq, Function, Symbol
    >>> t, y = Symbol("t"), Function("y")
    >>> choose_beta(Eq(y(t).diff(t), -2 * y(t)), 4, until=1, ics={y(0): 1})
    2
    """
    progress = problem.pop("progress", None)
    _refuse(problem, "choose_beta", ["beta"])
    model = prepare(replace(read_request(eq, **problem), guess=()))  # no β is tried out yet
    _require_range(model, until)
    with reporting("Choosing beta", progress):
        return model.kind.best_beta(model, _order(order), until)


@accepts_text
def approximate(
    eq: Equations,
    *,
    until: Scalar | None = None,
    tol: Scalar = 1e-10,
    guess: Scalar | Sequence[Scalar] | None = None,
    pieces: int | None = None,
    **problem: Any,
) -> Approximation:
    """Closed-form pieces are proven to stay within `tol` of the solution on a whole range.

    Args:
        eq: An ODE, a system or a finite lattice, with a number for every parameter.
        until: The end of the range. A problem with conditions at two points needs none.
        tol: The largest error allowed, for every unknown.
        guess: For a two-point problem with several solutions, a rough formula for the one wanted;
            for a system, one for each unknown.
        pieces: 1 gives one short formula for each unknown, rational in time or in an exponential
            of it. `until` may then be `oo`, if the solution settles at a stable rest point.
        problem: `ics`, `bcs`, `lattice`, `func`, `var` and `start`, as for `derive_streams`.
            `find` gives a guess for each parameter that the conditions determine.

    Returns:
        An `Approximation`. If no proof is found, a `ConvergenceError` is raised instead.

    >>> from sympy import Eq, Function, Symbol
    >>> t, y = Symbol("t"), Function("y")
    >>> tangent = approximate(Eq(y(t).diff(t), 1 + y(t) ** 2), until=1.5, ics={y(0): 0})
    >>> round(float(tangent.evaluate({t: 1.5})), 8)  # tan(1.5)
    14.10141995
    """
    progress = problem.pop("progress", None)
    _refuse(problem, "approximate", ["beta", "order", "scheme"])
    if pieces is not None and whole_number(pieces, "pieces", 1) != 1:
        raise ProblemError(
            f"pieces is {brief(pieces)}. Give 1 for one formula, or leave it out for as many as "
            "tol needs."
        )
    model = prepare(replace(read_request(eq, until=until, **problem), guess=read_guess(guess)))
    _require_range(model, until)
    if guess is not None and not model.kind.has_own_range:
        raise ProblemError("guess is for conditions at two points. Leave it out.")
    _with_cautions(model)
    with reporting("Approximating", progress):
        outputs = range(model.size - len(model.request.find))  # the sought parameters come last
        return Approximation(lazy.covers.covered(model, until, tol, bool(pieces)), outputs)


def simulate_walk(
    lattice: Lattice,
    occupied: Iterable[int],
    times: Scalar | Iterable[Scalar],
    *,
    rate: Scalar = 1,
    replicates: int = 10_000,
    seed: int | None = None,
) -> NDArray[float64]:
    """An exclusion process is simulated. Its mean occupancy has a row a time and a column a site.

    Each walker tries to hop at `rate`, to either side with equal chance, and stays put if the
    target is taken.

    Args:
        lattice: The sites, and what happens at the ends.
        occupied: The sites that are filled at the start.
        times: When to record the occupancy.
        rate: How often a walker tries to hop.
        replicates: How many runs to average.
        seed: For the random numbers, so that a result can be repeated.

    >>> simulate_walk(Lattice(Symbol("i"), 1, 3, "periodic"), [2], [0], seed=1)
    array([[0., 1., 0.]])
    """
    with reporting("Simulating", None):
        return lazy.simulation.simulate(lattice, occupied, times, rate, replicates, seed)


def _order(order: object) -> int:
    number = whole_number(order, "The order")
    if number > _HIGHEST_ORDER:
        raise TooLargeError(f"The order is {brief(number)}. Keep it to {_HIGHEST_ORDER:,} at most.")
    return number


def _check_resources(max_memory: object, progress: object) -> None:
    if (
        isinstance(max_memory, bool)
        or not isinstance(max_memory, Real)
        or not float(max_memory) > 0
    ):
        raise ProblemError(f"max_memory is {brief(repr(max_memory))}. Give a number of bytes.")
    if progress not in (None, True, False):
        raise ProblemError(f"progress is {brief(repr(progress))}. Give True, False or None.")


def _with_cautions(model: Model) -> Model:
    for caution in cautions(model):
        warnings.warn(caution, stacklevel=4)
    return model


def _require_range(model: Model, until: object) -> None:
    if until is None and not model.kind.has_own_range:
        raise WrongArguments("The range is missing. Give its end as until, such as until=1.")


def _refuse(problem: Mapping[str, object], caller: str, chosen: list[str]) -> None:
    refuse_arguments(caller, problem, _ARGUMENTS)
    for name in chosen:
        if name in problem:
            raise ProblemError(
                f"{caller} picks {name} itself. Leave it out, or use derive_streams."
            )
