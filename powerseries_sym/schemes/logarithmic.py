"""For y' = y·g(y, t), stream n is A e^(-βτ) (βτ + log(y/A))^n / n!, from the known solution y."""

from collections.abc import Iterator
from functools import lru_cache

from sympy import Dummy, Eq, Expr, Integral, Tuple, cancel, dsolve, exp, factorial, log
from sympy.core.function import AppliedUndef

from ..algebra.balls import precision, to_ball
from ..algebra.zero import is_zero, sample_point
from ..errors import UnsupportedError, brief
from ..problem.model import Model
from ..problem.system import System, linear_parts
from .quadrature import bernoulli_logarithm, solve_linear
from .symbols import stream_symbol


def check(model: Model) -> None:
    system = model.system
    if len(system.states) > 1 or system.space or system.indices:
        raise UnsupportedError(
            "The logarithmic scheme takes one first-order ODE, y' = y*g(y, t), and "
            f'{brief(list(model.unknowns.rules))} is not one. Use scheme="pairs".'
        )
    if is_zero(system.initial[0]):
        raise UnsupportedError(
            f"The logarithmic scheme divides by the initial value of {system.states[0]}, which is "
            'zero. Use scheme="pairs".'
        )
    logarithm(system)


def stream(model: Model, output: int, n: Expr) -> Expr:
    system = model.system
    mean = system.betas[0] * system.elapsed
    return system.initial[0] * exp(-mean) * (mean + logarithm(system)) ** n / factorial(n)


def drive(system: System, state: int, n: Expr) -> Expr:
    y = system.states[0]
    return cancel(system.rates[0] / y) * stream_symbol(y, n - 1) if n != 0 else 0 * y


@lru_cache(maxsize=64)
def logarithm(system: System) -> Expr:
    """log(y/A), verified against the equation and the initial value."""
    for candidate in _candidates(system):
        if _solves(candidate, system):
            return candidate
    raise UnsupportedError(
        f"The logarithmic scheme needs the solution of {system.states[0]}' = "
        f"{brief(system.rates[0])} in closed form, and none was found that holds on the right "
        'branch for all values of the symbols. Give numbers, or use scheme="pairs".'
    )


def _candidates(system: System) -> Iterator[Expr]:
    y, time, first = system.states[0], system.time, system.initial[0]
    if (found := bernoulli_logarithm(system)) is not None:
        yield found
    # In z = log(y/A), equations such as Gompertz's are linear.
    scale, z = Dummy(positive=True), Dummy(real=True)
    rate = (system.rates[0] / y).xreplace({y: scale * exp(z)}).expand()
    rate = rate.xreplace({z: y, scale: first})
    if linear_parts(rate, system) is not None:
        shifted = System(time, system.start, (), (), (y,), (rate,), (0 * y,), system.betas)
        if (found := solve_linear(shifted)) is not None:
            yield found
    if (found := solve_linear(system)) is not None:
        yield log(found / first)
    constant = Dummy()
    value = first if first.is_number else constant
    equation, ics = Eq(y.diff(time), system.rates[0]), {y.subs(time, system.start): value}
    for hint in ("separable", "1st_homogeneous_coeff_best"):
        for solution in _dsolve(equation, y, hint, ics):
            yield log((solution / value).xreplace({constant: first}))


def _dsolve(equation: Eq, y: Expr, hint: str, ics: dict[Expr, Expr]) -> list[Expr]:
    try:
        found = dsolve(equation, y, hint=hint, ics=ics)
    except (ValueError, NotImplementedError, TypeError):  # how dsolve says "no"
        return []
    solutions = found if isinstance(found, list) else [found]
    return [s.rhs for s in solutions if s.lhs == y and not s.rhs.has(y, Integral)]


def _solves(candidate: Expr, system: System) -> bool:
    """The residual is sampled just after the start, with symbols of both signs, in balls."""
    y, time = system.states[0], system.time
    solution = system.initial[0] * exp(candidate)
    residual = candidate.diff(time) * solution - system.rates[0].xreplace({y: solution})
    checks = Tuple(
        candidate.subs(time, system.start),
        residual.subs(time, system.start + exp(-12)),
        residual.subs(time, system.start + exp(-14)),
    )
    checks = checks.xreplace({applied: Dummy() for applied in checks.atoms(AppliedUndef)})
    evidence = False
    with precision(256):
        for seed in range(8):
            balls = [to_ball(value) for value in checks.xreplace(sample_point(checks, seed))]
            if all(ball.is_finite() for ball in balls):
                if not all(ball.contains(0) for ball in balls):
                    return False
                evidence = True
    return evidence
