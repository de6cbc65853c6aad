"""The equations, and the point at which answers are compared."""

from functools import cache

import mpmath
import numpy as np
from child import timed
from sympy import Add, Eq, Function, Mul, Rational, Symbol, cos, exp, log, oo, sin, symbols, sympify

t, x, beta, gamma, C, A, epsilon, n = symbols("t x beta gamma C A epsilon n")
i = Symbol("i", integer=True)
p, u, v, w, y = symbols("p u v w y", cls=Function)
POINT = {t: Rational(1, 4), x: Rational(1, 3), beta: 10, gamma: 3, C: Rational(1, 10)}
POINT |= {A: Rational(3, 2), epsilon: Rational(1, 5), n: 3, Symbol("C1"): 1, Symbol("C2"): 2}
TAYLOR_REPEATS = 100
SHORT_ORDER = 8

BURGERS = Eq(u(x, t).diff(t), -u(x, t) * u(x, t).diff(x) / 2)
SINE = {u(x, 0): sin(x)}
LORENZ = [
    Eq(u(t).diff(t), 10 * (v(t) - u(t))),
    Eq(v(t).diff(t), u(t) * (28 - w(t)) - v(t)),
    Eq(w(t).diff(t), u(t) * v(t) - Rational(8, 3) * w(t)),
]


Y, SLOPE, CURVATURE = y(x), y(x).diff(x), y(x).diff(x, 2)
AT_REST = {y(0): 1, SLOPE.subs(x, 0): 0}
BRATU = Eq(CURVATURE + exp(Y), 0)


def logistic(is_symbolic=False):
    """The equation, β and the initial value."""
    shape, rate, start = (s if is_symbolic else POINT[s] for s in (beta, gamma, C))
    return Eq(p(t).diff(t), rate * p(t) * (1 - p(t))), shape, {p(0): start}


def series_problem(name):
    """The equation, β, and further arguments of `derive_streams`."""
    inside = {"ics": {y(Rational(1, 3)): Rational(5, 7)}}
    if name in ("logistic", "symbolic", "adomian"):
        equation, shape, ics = logistic(name == "symbolic")
        return equation, shape, {"ics": ics, "scheme": "adomian" if name == "adomian" else "pairs"}
    return {
        "burgers-0": lambda: (BURGERS, 0, {"ics": SINE}),
        "burgers-1": lambda: (BURGERS, 1, {"ics": SINE}),
        "riccati": lambda: (Eq(SLOPE, x + Y**2), 0, {"ics": {y(0): 1}, "scheme": "taylor"}),
        "lorenz": lambda: (LORENZ, 0, {"ics": {u(0): 1, v(0): 1, w(0): 1}, "scheme": "taylor"}),
        "bessel": lambda: (x**2 * CURVATURE + x * SLOPE + x**2 * Y, 0, {"scheme": "taylor"}),
        "lane-emden": lambda: (
            CURVATURE + 2 * SLOPE / x + Y**n,
            0,
            {"ics": AT_REST, "scheme": "taylor"},
        ),
        "duffing": lambda: (
            CURVATURE + Y + epsilon * Y**3,
            0,
            {"ics": {**AT_REST, y(0): A}, "small": epsilon},
        ),
        "blasius": lambda: (
            Y.diff(x, 3) + Y * CURVATURE / 2,
            4,
            {"bcs": {y(0): 0, SLOPE.subs(x, 0): 0, SLOPE.subs(x, oo): 1}, "scheme": "adomian"},
        ),
        "sines": lambda: (3 * sin(x) * sin(Y) * SLOPE + 5 * Y * cos(x) ** 4, 1, inside),
        "logarithms": lambda: (
            Eq(SLOPE, x * (Y + 1) ** 2 * (2 * log(x) - log(Y - 1) + log(Y + 1)) ** 2 / 16),
            1,
            inside,
        ),
    }[name]()


def hop_rate(site, varies):
    """To each side, for a symbol or an array of sites."""
    return (4 + site % 5) / 16 if varies else (site * 0 + 1) / 2


def function_arguments(is_single):
    """The arguments of a short series of the logistic, the values of the rest, and a call."""
    if is_single:
        return (t, gamma, C), {}, (0.25, 3.0, 0.1)
    return (t,), {gamma: POINT[gamma], C: POINT[C]}, (np.linspace(0, 0.5, 10**6),)


def timed_calls(figures, function, is_single):
    """The function is made and called once beforehand."""
    arguments, repeats = function_arguments(is_single)[2], 50_000 if is_single else 10
    values = function(*arguments)
    with timed(figures, repeats):
        for _ in range(repeats):
            function(*arguments)
    return digest(np.atleast_1d(values))


def occupancy(sites):
    return (np.random.default_rng(0).random(sites) < 0.3).astype(float)


def digest(values):
    """One number that depends on every site."""
    return float(np.random.default_rng(1).random(len(values)) @ values / len(values))


def value(expr, point=POINT):
    """With digits to spare, as the terms cancel. Thousands of terms share a few factors."""
    numbers = {symbol: Rational(number).evalf(400) for symbol, number in point.items()}
    factor = cache(lambda part: part.xreplace(numbers).evalf(400)._to_mpmath(1400))
    with mpmath.workprec(1400):
        terms = (mpmath.fprod(map(factor, Mul.make_args(term))) for term in Add.make_args(expr))
        return sympify(mpmath.fsum(terms)).evalf(40)
