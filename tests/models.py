"""Equations that several test files share, and ways to compare results."""

import mpmath
from sympy import Eq, Function, Rational, Symbol, sin, symbols

from powerseries_sym import Lattice

t, x, z, beta, gamma, alpha, C, D, Pm = symbols("t x z beta gamma alpha C D P_m")
i = Symbol("i", integer=True)
p, q, u, v, w, y, A = symbols("p q u v w y A", cls=Function)

LOGISTIC = Eq(p(t).diff(t), 3 * p(t) * (1 - p(t)))
TENTH = {p(0): Rational(1, 10)}
BURGERS = Eq(u(x, t).diff(t), -u(x, t) * u(x, t).diff(x) / 2)
SINE = {u(x, 0): sin(x)}
HEAT = Eq(u(x, t).diff(t), u(x, t).diff(x, 2))
PENDULUM = Eq(y(t).diff(t, 2), -sin(y(t)))
LORENZ = [
    Eq(u(t).diff(t), 10 * (v(t) - u(t))),
    Eq(v(t).diff(t), u(t) * (28 - w(t)) - v(t)),
    Eq(w(t).diff(t), u(t) * v(t) - Rational(8, 3) * w(t)),
]
ONES = {u(0): 1, v(0): 1, w(0): 1}


def walker(rate=1):
    return Eq(p(i, t).diff(t), rate * (p(i - 1, t) - 2 * p(i, t) + p(i + 1, t)) / 2)


def filled(first, last, boundary):
    """The paper's 60 sites, with a block of them occupied."""
    data = [int(first <= site <= last) for site in range(1, 61)]
    return {"lattice": Lattice(i, 1, 60, boundary), "ics": {p(i, 0): data}}


RING = filled(27, 33, "periodic")
CLOSED = filled(5, 20, "no-flux")


def logistic_solution(time):
    return 1 / (1 + 9 * mpmath.exp(-3 * time))


def burgers_solution(place, time):
    """By characteristics."""
    return mpmath.sin(mpmath.findroot(lambda s: s + time * mpmath.sin(s) / 2 - place, place))


def number(expr, point=(), digits=40):
    """A closed form's value by sympy alone."""
    return mpmath.mpmathify(expr.subs(point).evalf(digits, maxn=3000)._to_mpmath(4 * digits))


def agree(actual, expected, digits):
    with mpmath.workdps(digits + 20):
        expected = mpmath.mpmathify(expected)
        return abs(actual - expected) <= abs(expected) * mpmath.mpf(10) ** -digits
