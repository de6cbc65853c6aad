"""One result of each kind that a release can pickle.

`python stored_results.py FOLDER`, run with a release installed, writes that release's pickles.
Those in `format_1` were written by commit 37ce0d8.
"""

import pickle
import sys
from pathlib import Path

from sympy import Eq, Function, Rational, Symbol, sin, sqrt, symbols

from powerseries_sym import Lattice, approximate, derive_streams

t, x, beta = symbols("t x beta")
i, n = Symbol("i", integer=True), Symbol("n", integer=True, positive=True)
p, u, v, y = symbols("p u v y", cls=Function)
RING = Lattice(i, 1, 5, "periodic")
WALK = Eq(p(i, t).diff(t), (p(i - 1, t) - 2 * p(i, t) + p(i + 1, t)) / 2)
LOGISTIC = Eq(p(t).diff(t), 3 * p(t) * (1 - p(t)))
SPRING = [Eq(u(t).diff(t), v(t)), Eq(v(t).diff(t), -sin(u(t)))]
HEAT = Eq(u(x, t).diff(t), u(x, t).diff(x, 2))
TENTH, SWING = {p(0): Rational(1, 10)}, {u(0): 1, v(0): 0}
WALKERS = {"lattice": RING, "ics": {p(i, 0): [0, 1, 0.5, 0, 0]}}


def worked_out(streams):
    """The closed forms derived so far are stored too."""
    streams[1]
    return streams


def logistic():
    return derive_streams(LOGISTIC, 2, 3, ics=TENTH)


def covered():
    return approximate(LOGISTIC, until=2, tol=1e-8, ics=TENTH)


MAKERS = {
    "streams": lambda: worked_out(logistic()),
    "one_unknown": lambda: worked_out(
        derive_streams(SPRING, 1, 3, ics=SWING, scheme="taylor")[v(t)]
    ),
    "lattice_streams": lambda: worked_out(derive_streams(WALK, 1, 3, **WALKERS)),
    "growth": lambda: derive_streams(WALK, 1, 3, scheme="growth", **WALKERS)[p(2, t)],
    "modes": lambda: worked_out(
        derive_streams(HEAT, 1, 3, ics={u(x, 0): x}, bcs={u(0, t): 0, u(1, t): 0}, modes=2)
    ),
    "system": lambda: derive_streams(SPRING, beta, 2).equations,
    "equations": lambda: logistic().equations.general,
    "general_term": lambda: derive_streams(LOGISTIC, beta, ics=TENTH, scheme="taylor").general_term(
        n
    ),
    "lattice": lambda: RING,
    "bound": lambda: logistic().error({t: Rational(1, 4)}),
    "approximation": covered,
    "system_approximation": lambda: approximate(SPRING, until=3, tol=1e-6, ics=SWING)[u(t)],
    "lattice_approximation": lambda: approximate(WALK, until=2, **WALKERS),
    "root_approximation": lambda: approximate(y(t).diff(t) - sqrt(y(t)), until=2, ics={y(0): 1}),
    "piece": lambda: covered().pieces[1],
    "function": lambda: derive_streams(LOGISTIC, 2, 3).lambdify(t, values=TENTH),
    "approximate_function": lambda: covered().lambdify(t),
}

if __name__ == "__main__":
    for name, make in MAKERS.items():
        (Path(sys.argv[1]) / f"{name}.pickle").write_bytes(pickle.dumps(make(), protocol=4))
