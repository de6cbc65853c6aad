"""Closed forms of the solution of a linear problem, for the growth scheme."""

from functools import lru_cache

from sympy import Add, Dummy, Expr, I, Matrix, Mul, Poly, S, cancel, exp, roots, sqrt

from ..algebra.waves import Wave
from ..algebra.zero import is_zero
from ..errors import UnsupportedError, brief
from ..problem.model import Model
from ..problem.polynomial import Jet, Problem
from .kernels import on_finite_lattice, on_integers
from .quadrature import solve_linear
from .recurrence import find_recurrence


@lru_cache(maxsize=256)
def static_solution(model: Model, output: int) -> Expr:
    """The solution; with boundary conditions, the part of it that is expanded in modes."""
    if model.modes:
        shapes = model.modes.shapes
        parts = [_by_recurrence(model.problem, k) for k in range(len(shapes))]
        solution = None if None in parts else Add(*map(Mul, shapes, parts))
    elif model.finite:
        solution = on_finite_lattice(model.finite, output)
        solution = _by_recurrence(model.problem, output) if solution is None else solution
    else:
        attempts = (
            lambda: _by_recurrence(model.problem, output),
            lambda: _transported(model.problem),
            lambda: on_integers(model.problem),
            lambda: solve_linear(model.system),
        )
        solution = next((found for attempt in attempts if (found := attempt()) is not None), None)
    if solution is None:
        raise UnsupportedError(
            f"The growth scheme needs the solution for {brief(model.func(output))} in closed form, "
            'and none was found. Use scheme="pairs", which needs none.'
        )
    return solution


def _by_recurrence(problem: Problem, state: int) -> Expr | None:
    """A sum of waves in time, matched to the first derivatives at the start."""
    recurrence = find_recurrence(problem.near([state], len(problem.rates)))
    if recurrence is None:
        return None
    variable, tau = Dummy(), Dummy()
    polynomial = Poly(recurrence.polynomial(variable), variable)
    found = roots(polynomial, cubics=False, quartics=False)
    if sum(found.values()) < polynomial.degree():
        return None
    waves = []
    for root, multiplicity in found.items():
        growth, turning = root.expand().as_independent(I, as_Add=True)
        frequency = (turning / I).expand()
        is_paired = problem.is_real and frequency != 0 and not frequency.has(I)
        for power in range(multiplicity):
            if not is_paired:
                waves.append(Wave(power, root))
            elif not frequency.could_extract_minus_sign():
                waves += [Wave(power, growth, frequency, sine) for sine in (False, True)]
    size = len(waves)
    if size != polynomial.degree():
        return None
    if not size:
        return S.Zero
    wronskian = Matrix(size, size, lambda j, k: waves[k].at(tau).diff(tau, j).subs(tau, 0))
    weights = wronskian.LUsolve(Matrix.eye(size), iszerofunc=is_zero).applyfunc(cancel)
    amplitudes = weights * Matrix([row[0] for row in recurrence.derivatives])
    return Add(
        *(
            a.expand().factor() * w.at(problem.elapsed)
            for a, w in zip(amplitudes, waves, strict=True)
        )
    )


def _transported(problem: Problem) -> Expr | None:
    """Advection and reaction move and scale any data; diffusion also widens a Gaussian."""
    if len(problem.rates) > 1 or problem.indices or not problem.is_semigroup:
        return None
    weights = {term.factors[0][0]: term.coefficient for term in problem.rates[0]}
    if any(weight.has(*problem.space) for weight in weights.values()):
        return None
    solution, tau = problem.initial[0], problem.elapsed
    for axis, x in enumerate(problem.space):
        speed, spread = (
            weights.pop(Jet(0, tuple(k * (a == axis) for a in range(len(problem.space)))), S.Zero)
            for k in (1, 2)
        )
        if spread != 0:
            widened = [_widened(term, x, spread * tau) for term in Add.make_args(solution)]
            if None in widened:
                return None
            solution = Add(*widened)
        solution = solution.subs(x, x + speed * tau)
    solution *= exp(weights.pop(Jet(0), S.Zero) * tau)
    return None if weights else solution


def _widened(term: Expr, x: Expr, width: Expr) -> Expr | None:
    """The heat kernel's action on a constant times exp(-a x² + b x + c)."""
    factor, profile = term.as_independent(x, as_Add=False)
    if profile == 1:
        return term
    if any(part.func is not exp for part in Mul.make_args(profile)):
        return None
    exponent = Add(*(part.exp for part in Mul.make_args(profile)))
    if not is_zero(exponent.diff(x, 3)):
        return None
    slope = exponent.diff(x)
    stretch = 1 - 2 * exponent.diff(x, 2) * width
    return factor * exp((exponent + width * slope**2 / stretch).factor()) / sqrt(stretch)
