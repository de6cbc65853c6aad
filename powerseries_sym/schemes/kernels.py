"""e^(τL) for a lattice with constant rates: Fourier modes when finite, Bessel functions when not."""

from collections.abc import Callable
from functools import lru_cache

from sympy import (
    Add,
    Dummy,
    Expr,
    KroneckerDelta,
    Mul,
    Piecewise,
    Rational,
    S,
    Sum,
    besseli,
    cos,
    exp,
    expand_mul,
    factorial,
    oo,
    pi,
    sin,
    sqrt,
)

from ..errors import TooLargeError
from ..problem.finite import FiniteLattice
from ..problem.polynomial import Problem

_MOST_SITES = 400

_Kernel = Callable[[int, int], Expr]  # what a unit at the second offset gives at the first


def constant_stencil(finite: FiniteLattice) -> dict[int, Expr] | None:
    """The rate from each shift, for one field whose rule is the same at every site."""
    if finite.stencil is None or len(finite.data) > 1 or finite.site_rules:
        return None
    rates = {shift: rate for _, _, shift, rate in finite.stencil}
    return None if any(rate.has(finite.lattice.index) for rate in rates.values()) else rates


def on_finite_lattice(finite: FiniteLattice, offset: int) -> Expr | None:
    kernel = _finite_kernel(finite)
    if kernel is None:
        return None
    return Add(*(a * kernel(offset, source) for source, a in enumerate(finite.initial()) if a != 0))


@lru_cache(maxsize=4)
def _finite_kernel(finite: FiniteLattice) -> _Kernel | None:
    rates, size, tau = constant_stencil(finite), finite.size, finite.system.elapsed
    if rates is None:
        return None
    if size > _MOST_SITES:
        raise TooLargeError(
            f"The sum of Fourier modes is written out for up to {_MOST_SITES} sites, not {size:,}. "
            "Use evaluate or lambdify, which need no closed form."
        )
    if finite.lattice.boundary == "periodic":
        on_ring = lru_cache(maxsize=None)(lambda gap: _ring_kernel(rates, size, tau, gap))
        return lambda target, source: on_ring((target - source) % size)
    if set(rates) - {0} != {-1, 1}:
        return None
    return _segment_kernel(rates, size, tau, finite.lattice.boundary == "no-flux")


def _ring_kernel(rates: dict[int, Expr], size: int, tau: Expr, gap: int) -> Expr:
    parts = []
    for mode in range(size // 2 + 1):
        angle = 2 * pi * Rational(mode, size)
        decay = Add(*(rate * cos(shift * angle) for shift, rate in rates.items()))
        drift = Add(*(rate * sin(shift * angle) for shift, rate in rates.items()))
        twins = 1 if 2 * mode in (0, size) else 2
        parts.append(Rational(twins, size) * exp(decay * tau) * cos(gap * angle + drift * tau))
    return Add(*parts)


def _segment_kernel(rates: dict[int, Expr], size: int, tau: Expr, is_closed: bool) -> _Kernel:
    """Scaling site j by ρ^j, with ρ² the bias, makes the chain symmetric."""
    rightward, leftward, on_site = rates[-1], rates[1], rates.get(0, S.Zero)
    bias, sites = sqrt(rightward / leftward), range(1, size + 1)
    modes = []  # the rate, the shape, and the squared norm
    for mode in range(1, size + (not is_closed)):
        angle = pi * Rational(mode, size + (not is_closed))
        rate = on_site + 2 * leftward * bias * cos(angle)
        if is_closed:
            shape = [bias * sin(j * angle) - sin((j - 1) * angle) for j in sites]
            modes.append((rate, shape, size * (1 + bias**2 - 2 * bias * cos(angle)) / 2))
        else:
            modes.append((rate, [sin(j * angle) for j in sites], Rational(size + 1, 2)))
    if is_closed:
        shape = [bias**j for j in sites]
        modes.append((on_site + rightward + leftward, shape, Add(*(q**2 for q in shape))))
    weights = [(exp(rate * tau) / norm, shape) for rate, shape, norm in modes]
    return lambda target, source: (
        bias ** (target - source)
        * Add(*(weight * shape[target] * shape[source] for weight, shape in weights))
    )


def on_integers(problem: Problem) -> Expr | None:
    """Hops of one length and direction commute with all others, and each gives one sum."""
    if len(problem.rates) > 1 or problem.space or not problem.indices or not problem.is_semigroup:
        return None
    rates = {term.factors[0][0].shifts: term.coefficient for term in problem.rates[0]}
    if any(rate.has(*problem.indices) for rate in rates.values()):
        return None
    tau, solution = problem.elapsed, problem.initial[0]
    scale = exp(rates.pop((), S.Zero) * tau)
    while rates:
        hop, along = rates.popitem()
        against = rates.pop(tuple(-k for k in hop), None)
        m = Dummy("m", integer=True)
        moved = {index: index + k * m for index, k in zip(problem.indices, hop, strict=True)}
        if against is None:
            weight = Piecewise(((along * tau) ** m / factorial(m), m >= 0), (0, True))
        else:
            bias = sqrt(along / against)
            weight = bias**m * besseli(m, 2 * against * bias * tau)
        shifted = solution.subs(moved, simultaneous=True)
        terms = Add.make_args(expand_mul(shifted, deep=False))
        collapsed = {term: _collapse(weight, term, m) for term in terms}
        rest = Add(*(term for term, value in collapsed.items() if value is None))
        solution = Add(*(value for value in collapsed.values() if value is not None))
        solution += Sum(weight * rest, (m, -oo, oo)) if rest != 0 else 0
    return scale * solution


def _collapse(weight: Expr, term: Expr, m: Dummy) -> Expr | None:
    """The sum over m, if a Kronecker delta leaves only one term."""
    for factor in Mul.make_args(term):
        if isinstance(factor, KroneckerDelta):
            gap = factor.args[0] - factor.args[1]
            if gap.diff(m) in (1, -1):
                return (weight * (term / factor)).subs(m, m - gap * gap.diff(m))
    return None
