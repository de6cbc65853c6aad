"""Scalar first-order ODEs that are solved by two integrals."""

from sympy import Add, Dummy, Expr, Integral, Mul, S, exp, expand, integrate, log, powsimp

from ..algebra.zero import is_zero
from ..problem.system import System, linear_parts


def from_start(integrand: Expr, system: System) -> Expr | None:
    """The integral over time from the start, at generic parameters; None without a closed form."""
    time = system.time
    primitive = integrate(integrand, time, conds="none")
    if primitive.has(Integral):
        return None
    return primitive - primitive.subs(time, system.start)


def solve_linear(system: System) -> Expr | None:
    """y' = a(t) y + b(t)."""
    if len(system.states) > 1 or system.space or system.indices:
        return None
    parts = linear_parts(system.rates[0], system)
    exponent = from_start(Add(*parts[0].values()), system) if parts else None
    if parts is None or exponent is None:
        return None
    forced = from_start(parts[1] * exp(-exponent), system)
    return None if forced is None else exp(exponent) * (system.initial[0] + forced)


def bernoulli_logarithm(system: System) -> Expr | None:
    """log(y/A) for y' = y · (a(t) + b(t) y^k), on the branch that starts at zero."""
    y = Dummy(positive=True)
    rate = expand(system.rates[0].xreplace({system.states[0]: y}) / y)
    steady, varying = rate.as_independent(y, as_Add=True)
    exponent = from_start(steady, system)
    if exponent is None or varying == 0:
        return exponent
    profiles = {powsimp(term.as_independent(y, as_Add=False)[1]) for term in Add.make_args(varying)}
    profile = profiles.pop()
    base, k = profile.as_base_exp()
    if profiles or base != y or k.has(y, system.time):
        return None
    weight = varying.xreplace({y: S.One})
    integral = from_start(weight * exp(k * exponent), system)
    if integral is None or is_zero(k):
        return None
    return exponent - log(1 - Mul(k, system.initial[0] ** k, integral)) / k
