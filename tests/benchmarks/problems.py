"""The equations, and the point at which answers are compared."""

import numpy as np
from sympy import Eq, Function, Rational, Symbol, sin, symbols

t, x, beta, gamma, C = symbols("t x beta gamma C")
i = Symbol("i", integer=True)
p, u, v, w, y = symbols("p u v w y", cls=Function)
POINT = {t: Rational(1, 4), x: Rational(1, 3), beta: 10, gamma: 3, C: Rational(1, 10)}

BURGERS = Eq(u(x, t).diff(t), -u(x, t) * u(x, t).diff(x) / 2)
SINE = {u(x, 0): sin(x)}
RICCATI = Eq(y(x).diff(x), x + y(x) ** 2)
WALKER = Eq(p(i, t).diff(t), (p(i - 1, t) - 2 * p(i, t) + p(i + 1, t)) / 2)
LORENZ = [
    Eq(u(t).diff(t), 10 * (v(t) - u(t))),
    Eq(v(t).diff(t), u(t) * (28 - w(t)) - v(t)),
    Eq(w(t).diff(t), u(t) * v(t) - Rational(8, 3) * w(t)),
]


def logistic_settings(is_symbolic):
    """β, γ and C."""
    return [s if is_symbolic else POINT[s] for s in (beta, gamma, C)]


def occupancy(sites):
    return (np.random.default_rng(0).random(sites) < 0.3).astype(float)


def digest(values):
    """One number that depends on every site."""
    return float(np.random.default_rng(1).random(len(values)) @ values / len(values))


def value(expr, point=POINT):
    """With digits to spare, as the terms cancel."""
    return expr.xreplace({s: Rational(v).evalf(400) for s, v in point.items()}).evalf(40)
