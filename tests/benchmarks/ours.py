"""This package's side: from the call to the finished result, in a process that has done nothing."""

import importlib
import time

import mpmath
import problems as P
from child import timed
from problems import i, p, t, u, v, w, y
from sympy import Add, Eq, Float, Function, Rational

from powerseries_sym import Lattice, approximate, derive_streams


def _summed(figures, equation, beta, order, **problem):
    with timed(figures):
        total = derive_streams(equation, beta, order, **problem).partial_sum()
    figures["terms"] = sum(len(Add.make_args(e)) for e in (total if total.is_Matrix else [total]))
    return total


def _logistic(is_symbolic):
    beta, gamma, start = P.logistic_settings(is_symbolic)
    return Eq(p(t).diff(t), gamma * p(t) * (1 - p(t))), beta, {p(0): start}


def logistic(figures, order, is_symbolic):
    equation, beta, ics = _logistic(is_symbolic)
    return P.value(_summed(figures, equation, beta, order, ics=ics))


def burgers(figures, beta, order):
    return P.value(_summed(figures, P.BURGERS, beta, order, ics=P.SINE))


def riccati(figures, terms):
    return P.value(_summed(figures, P.RICCATI, 0, terms - 1, ics={y(0): 1}, scheme="taylor"))


def ring(figures, sites):
    importlib.import_module(
        "powerseries_sym.values.numpy_functions"
    )  # start-up, as scipy's import is
    data = P.occupancy(sites)
    with timed(figures):
        lattice = Lattice(i, 1, sites, "periodic")
        streams = derive_streams(P.WALKER, 1, 320, lattice=lattice, ics={p(i, 0): data})
        values = streams.lambdify(t)(200)
    return P.digest(values)


def lorenz(figures):
    importlib.import_module("powerseries_sym.accuracy.restarts")
    with timed(figures):
        pieces = approximate(P.LORENZ, until=5, tol=1e-25, ics={u(0): 1, v(0): 1, w(0): 1})
        values = pieces.evaluate({t: 5}, 35)
    return mpmath.nstr(values[0], 33)


def lorenz_series(figures, order):
    ics = {u(0): 1, v(0): 1, w(0): 1}
    total = _summed(figures, P.LORENZ, 0, order, ics=ics, scheme="taylor")
    return P.value(total[0], {t: Rational(1, 100)})


def adomian(figures, order):
    equation, beta, ics = _logistic(False)
    return P.value(_summed(figures, equation, beta, order, ics=ics, scheme="adomian"))


def food_ring(figures, size):
    """Each species eats the next."""
    species = [Function(f"n{k}")(t) for k in range(size)]
    equations = [
        Eq(n.diff(t), n * (species[(k + 1) % size] - species[k - 1])) for k, n in enumerate(species)
    ]
    ics = {n.subs(t, 0): Rational(k % 7 + 1, 8) for k, n in enumerate(species)}
    return P.value(_summed(figures, equations, 0, 20, ics=ics, scheme="taylor")[0])


def reach(figures, name, order):
    """The whole call; its exact derivation; and FLINT alone on the very same products."""
    from powerseries_sym.algebra import element

    equation, beta, ics = _logistic(False) if name == "logistic" else (P.BURGERS, 1, P.SINE)
    operands, multiply = [], element.multiply

    def recorded(left, right, budget):
        operands.append((left, right))
        return multiply(left, right, budget)

    element.multiply = recorded
    with timed(figures):
        start = time.perf_counter()
        streams = derive_streams(equation, beta, order, ics=ics)
        streams.conditions  # noqa: B018 - derives every stream, and builds no sympy expression
        figures["derivation"] = time.perf_counter() - start
        total = streams.partial_sum()
    figures["terms"] = len(total.args)
    start = time.perf_counter()
    for left, right in operands:
        left * right
    figures["products"] = time.perf_counter() - start
    point = {s: P.POINT[s] for s in total.free_symbols}
    return abs(P.value(total) - Float(streams.evaluate(point, 40, check=False), 40))
