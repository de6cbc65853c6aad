"""This package's side: from the call to the finished result, in a process that has done nothing."""

import importlib
import math

import mpmath
import problems as P
from child import timed
from problems import i, p, t, u, v, w, x, y
from sympy import Eq, Float, Function, I, Rational, Symbol, oo

from powerseries_sym import Caputo, Lattice, approximate, derive_streams, solve_series
from powerseries_sym.algebra import element

APPROXIMATING = (".accuracy.covers", ".kinds.initial_values.pde.reference")
NEAR_THE_START = {**P.POINT, t: Rational(1, 100), x: Rational(7, 20)}


def _load(*modules):
    """Late imports are start-up, as scipy's own import is."""
    for module in modules:
        importlib.import_module(module, "powerseries_sym")


def _first(total):
    return total[0] if isinstance(total, list) or getattr(total, "is_Matrix", False) else total


def _evaluated(streams, total, point):
    """The same sum by the numerical route, which uses no closed form."""
    given = {symbol: point[symbol] for symbol in total.free_symbols}
    number = _first(streams.evaluate(given, 40, check=False))
    return Float(number.real, 45) + I * Float(number.imag, 45)


def series(figures, name, order):
    equation, beta, options = P.series_problem(name)
    with timed(figures):
        total = derive_streams(equation, beta, order, **options).partial_sum()
    return P.value(_first(total))


def duffing_frequency(figures, order):
    equation, data = P.CURVATURE + P.Y + P.epsilon * P.Y**3, {y(0): 1, P.SLOPE.subs(x, 0): 0}
    with timed(figures):
        streams = derive_streams(equation, 0, order, ics=data, small=P.epsilon, uniform=True)
        frequency = streams.frequency
    return P.value(frequency)


def van_der_pol_frequency(figures, order):
    """The answer is the gap, after one period, between the cycle's maximum and mpmath's orbit."""
    equation = P.CURVATURE - P.epsilon * (1 - P.Y**2) * P.SLOPE + P.Y
    with timed(figures):
        streams = derive_streams(equation, 0, order, small=P.epsilon, periodic=True)
        frequency = streams.frequency
    mpmath.mp.dps, quarter = 35, Rational(1, 4)
    top = streams.evaluate({x: 0, P.epsilon: quarter}, 35, check=False)
    orbit = mpmath.odefun(lambda _, z: [z[1], (1 - z[0] ** 2) * z[1] / 4 - z[0]], 0, [top, 0])
    place, speed = orbit(2 * mpmath.pi / mpmath.mpf(frequency.subs(P.epsilon, quarter).evalf(35)))
    return mpmath.nstr(abs(place - top) + abs(speed), 5)


def airy(figures, order):
    """The answer is the relative distance of the decaying series from Ai(30)."""
    with timed(figures):
        total = derive_streams(P.CURVATURE - x * P.Y, 0, order, start=oo).partial_sum()
    mpmath.mp.dps = 45
    value = total.subs({Symbol("C1"): 1, Symbol("C2"): 0}).subs(x, 30).evalf(45)
    return mpmath.nstr(
        abs(mpmath.mpf(value) / (2 * mpmath.sqrt(mpmath.pi) * mpmath.airyai(30)) - 1), 5
    )


def caputo(figures, order, is_symbolic):
    """The answer is the distance from the series by its recurrence, at α = 1/2."""
    alpha, half = Symbol("alpha"), Rational(1, 2)
    equation = Eq(Caputo(y(t), t, alpha if is_symbolic else half), 1 - y(t) ** 2)
    with timed(figures):
        streams = solve_series(equation, order, ics={y(0): 0})
        total = streams.partial_sum()
    mpmath.mp.dps, terms = 45, [0]
    for n in range(2 * order - 1):
        rate = (n == 0) - mpmath.fsum(a * b for a, b in zip(terms, reversed(terms), strict=True))
        terms.append(rate * mpmath.gamma(n / 2 + 1) / mpmath.gamma(n / 2 + 1.5))
    value = total.xreplace({alpha: half, t: Rational(1, 10**6)}).evalf(45)
    return mpmath.nstr(abs(mpmath.mpf(value) - mpmath.polyval(terms[::-1], mpmath.mpf("0.001"))), 5)


def checked_series(figures, name, order, tol=None):
    """Where no contender gives the answer, the answer is its distance from the numerical route."""
    equation, beta, options = P.series_problem(name)
    with timed(figures):
        streams = derive_streams(equation, beta, order, **options, tol=tol)
        total = streams.partial_sum()
    return abs(P.value(_first(total), NEAR_THE_START) - _evaluated(streams, total, NEAR_THE_START))


def products(figures, name, order):
    """FLINT alone, on the very products that the derivation makes, in the quicker of two ways."""
    equation, beta, options = P.series_problem(name)
    operands, multiply = [], element.multiply

    def recorded(left, right, budget):
        operands.append((left, right))
        return multiply(left, right, budget)

    element.multiply = recorded
    streams = derive_streams(equation, beta, order, **options)
    streams.conditions  # noqa: B018 - derives every stream, and builds no sympy expression
    element.multiply = multiply
    plainly, packed = {}, {}
    with timed(plainly):
        for left, right in operands:
            left * right
    with timed(packed):
        for left, right in operands:
            multiply(left, right, math.inf)
    figures.update(min(plainly, packed, key=lambda found: found["seconds"]))
    return P.value(streams.partial_sum())


def riccati(figures, terms, repeats):
    """y' = kx + y² for k from `repeats` down to 1, after one more to warm up, as in FriCAS."""
    seconds = []
    for k in range(repeats + 1, 0, -1):
        equation, order = Eq(P.SLOPE, k * x + P.Y**2), 3 if k > repeats else terms - 1
        with timed(figures):
            total = derive_streams(equation, 0, order, ics={y(0): 1}, scheme="taylor").partial_sum()
        seconds.append(figures["seconds"])
    figures["seconds"] = sum(seconds[1:]) / repeats
    return P.value(total)


def ring(figures, sites, varies):
    _load(".numerics.stream_values.numpy_functions", ".kinds.lattice.markov.values")
    _load("scipy.sparse", "scipy.special")
    data = P.occupancy(sites)
    left, own, right = (P.hop_rate(k, varies) * p(k, t) for k in (i - 1, i, i + 1))
    walker = Eq(p(i, t).diff(t), left - 2 * own + right)
    with timed(figures):
        lattice = Lattice(i, 1, sites, "periodic")
        streams = derive_streams(walker, 1, 320, lattice=lattice, ics={p(i, 0): data})
        values = streams.lambdify(t)(200)
    return P.digest(values)


def function(figures, is_single):
    symbols, values, _ = P.function_arguments(is_single)
    equation, _, ics = P.logistic(is_symbolic=True)
    streams = derive_streams(equation, 0, P.SHORT_ORDER, ics=ics, scheme="taylor")
    return P.timed_calls(figures, streams.lambdify(*symbols, values=values), is_single)


def lorenz(figures):
    _load(*APPROXIMATING)
    with timed(figures):
        pieces = approximate(P.LORENZ, until=5, tol=1e-25, ics={u(0): 1, v(0): 1, w(0): 1})
        values = pieces.evaluate({t: 5}, 35)
    return mpmath.nstr(values[0], 33)


def bratu(figures):
    """The larger distance from the closed solution, 2 log(cosh(θ/4)) at the middle."""
    _load(*APPROXIMATING, "scipy.integrate")
    with timed(figures):
        guesses = (None, 16 * x * (1 - x))
        found = [approximate(P.BRATU, bcs={y(0): 0, y(1): 0}, guess=g, tol=1e-25) for g in guesses]
    assert all(pieces.error.rigorous for pieces in found)
    mpmath.mp.dps = 40
    roots = (
        mpmath.findroot(lambda a: a - 2 ** mpmath.mpf(0.5) * mpmath.cosh(a / 4), a) for a in (1, 11)
    )
    middles = (2 * mpmath.log(mpmath.cosh(root / 4)) for root in roots)
    return max(abs(f.evaluate({x: 0.5}, 35) - m) for f, m in zip(found, middles, strict=True))


def food_ring(figures, size):
    """Each species eats the next."""
    species = [Function(f"n{k}")(t) for k in range(size)]
    equations = [
        Eq(n.diff(t), n * (species[(k + 1) % size] - species[k - 1])) for k, n in enumerate(species)
    ]
    ics = {n.subs(t, 0): Rational(k % 7 + 1, 8) for k, n in enumerate(species)}
    with timed(figures):
        streams = derive_streams(equations, 0, 20, ics=ics, scheme="taylor")
        total = streams.partial_sum()
    return abs(P.value(total[0]) - _evaluated(streams, total, P.POINT))
