"""What is measured, against whom, and the targets."""

from dataclasses import dataclass

import scripts
from process import Python


@dataclass(frozen=True)
class Race:
    title: str
    ours: Python
    target: float  # how many times faster than `peers`
    peers: tuple
    others: tuple = ()  # other ways to drive a peer, and other peers: reported without a target
    digits: int = 25  # to which the answers must agree


def ours(function, *arguments):
    return Python("powerseries_sym", "ours", function, arguments)


def peer(name, function, *arguments):
    return Python(name, "python_peers", function, arguments)


def _loops(problem, order, *chosen):
    """The chosen loops, and the rest."""
    loops = [scripts.maxima(problem, order, tidy) for tidy in ("expand", "ratexpand")]
    loops += [scripts.giac(problem, order, tidy) for tidy in ("normal", "lin")]
    return [tuple(s for s in loops if (s.name in chosen) == wanted) for wanted in (True, False)]


RACES = {
    "logistic-5": Race(
        "Logistic, beta 10, order 5",
        ours("logistic", 5, False),
        100,
        (peer("sympy, integrate", "sympy_logistic", 5),),
    ),
    "logistic-6": Race(
        "Logistic, beta 10, order 6",
        ours("logistic", 6, False),
        300,
        *_loops(scripts.logistic(False), 6, "Maxima, expand"),
    ),
    "symbolic": Race(
        "Logistic, all symbolic, order 4",
        ours("logistic", 4, True),
        100,
        *_loops(scripts.logistic(True), 4, "Maxima, expand", "Giac, normal"),
    ),
    "burgers-0": Race(
        "Burgers, beta 0, order 7",
        ours("burgers", 0, 7),
        15,
        *_loops(scripts.burgers(0), 7, "Giac, normal"),
    ),
    "burgers-1": Race(
        "Burgers, beta 1, order 4",
        ours("burgers", 1, 4),
        200,
        *_loops(scripts.burgers(1), 4, "Maxima, expand"),
    ),
    "taylor-14": Race(
        "y' = x + y^2, y(0) = 1, 14 terms",
        ours("riccati", 14),
        300,
        (peer("sympy, dsolve", "sympy_series", 14),),
        (scripts.fricas(14),),
    ),
    "taylor-200": Race(
        "y' = x + y^2, y(0) = 1, 200 terms",
        ours("riccati", 200),
        300,
        (scripts.maxima_taylor(200),),
        (scripts.fricas(200), scripts.maxima_recurrence(200)),
    ),
    "ring": Race(
        "Ring, 100,000 sites, t = 200",
        ours("ring", 100_000),
        3,
        (peer("scipy, expm_multiply", "scipy_ring", 100_000),),
        digits=11,
    ),
    "lorenz": Race(
        "Lorenz to t = 5 at 1e-25",
        ours("lorenz"),
        10,
        (peer("mpmath, odefun", "mpmath_lorenz"),),
        (peer("heyoka, quadruple precision", "heyoka_lorenz"),),
    ),
}

REACH = {
    "Logistic, beta 10, order 8": ours("reach", "logistic", 8),
    "Burgers, beta 1, order 6": ours("reach", "burgers", 6),
}

GROWTH = {
    "Lorenz, `taylor` order 100 and 1,000": [ours("lorenz_series", n) for n in (100, 1_000)],
    "Systems of 10 and 100 equations, `taylor` order 20": [ours("food_ring", n) for n in (10, 100)],
    "Rings of 100,000 and 1,000,000 sites": [ours("ring", n) for n in (10**5, 10**6)],
    "Logistic, beta 10, `adomian` order 6 and 60": [ours("adomian", n) for n in (6, 60)],
}
