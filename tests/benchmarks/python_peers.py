"""The peers that run in Python."""

import mpmath
import numpy as np
import problems as P
from child import timed
from problems import t, x, y
from sympy import dsolve, exp, expand, integrate


def sympy_logistic(figures, order):
    beta, gamma, start = P.logistic_settings(False)
    with timed(figures):
        total = start * exp(-beta * t)
        for _ in range(order):
            forcing = beta * total + gamma * total * (1 - total)
            primitive = integrate(expand(exp(beta * t) * forcing), t)
            total = expand(exp(-beta * t) * (start + primitive - primitive.subs(t, 0)))
    return P.value(total)


def sympy_series(figures, terms):
    with timed(figures):
        series = dsolve(P.RICCATI, y(x), hint="1st_power_series", n=terms, ics={y(0): 1})
    return P.value(series.rhs.removeO())


def scipy_ring(figures, sites):
    from scipy import sparse
    from scipy.sparse.linalg import expm_multiply

    data = P.occupancy(sites)
    with timed(figures):
        offsets = [1 - sites, -1, 0, 1, sites - 1]
        matrix = sparse.diags([0.5, 0.5, -1, 0.5, 0.5], offsets, (sites, sites), format="csr")
        values = expm_multiply(200 * matrix, data)
    return P.digest(values)


def mpmath_lorenz(figures):
    mpmath.mp.dps = 35

    def rates(_, state):
        u, v, w = state
        return [10 * (v - u), u * (28 - w) - v, u * v - 8 * w / 3]

    with timed(figures):
        values = mpmath.odefun(rates, 0, [1, 1, 1])(5)
    return mpmath.nstr(values[0], 33)


def heyoka_lorenz(figures):
    """In quadruple precision. Compiling the integrator is part of the call."""
    import heyoka

    quad = heyoka.real128
    if hasattr(heyoka.llvm_state, "set_diskcache_enabled"):
        heyoka.llvm_state.set_diskcache_enabled(False)
    with timed(figures):
        u, v, w = heyoka.make_vars("u", "v", "w")
        system = [(u, 10 * (v - u)), (v, u * (28 - w) - v), (w, u * v - quad(8) / quad(3) * w)]
        start = np.array([quad(1)] * 3)
        integrator = heyoka.taylor_adaptive(system, start, fp_type=quad, compact_mode=True)
        integrator.propagate_until(quad(5))
    return str(integrator.state[0])
