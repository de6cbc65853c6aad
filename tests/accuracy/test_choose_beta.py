import numpy as np
import pytest
from models import (
    BURGERS,
    CLOSED,
    HEAT,
    LOGISTIC,
    RING,
    SINE,
    TENTH,
    Pm,
    alpha,
    burgers_solution,
    gamma,
    i,
    p,
    t,
    u,
    v,
    walker,
    x,
    y,
)
from sympy import Eq, Rational, sin

from powerseries_sym import ConvergenceError, Lattice, ProblemError, choose_beta, derive_streams

BIASED = Eq(p(i, t).diff(t), alpha * p(i - 1, t) + gamma * p(i + 1, t) - (alpha + gamma) * p(i, t))
DEATHS = Eq(p(i, t).diff(t), (i + 1) * p(i + 1, t) - i * p(i, t))


@pytest.mark.parametrize(
    ("equation", "problem", "expected"),
    [
        (walker(), RING, 1),
        (walker(3), CLOSED, 3),
        (walker(Pm), {}, Pm),
        (walker(), {"lattice": Lattice(i, 1, 2, "no-flux")}, Rational(1, 2)),
        (BIASED, {"lattice": Lattice(i, 1, 9, "no-flux")}, alpha + gamma),
        (DEATHS, {"lattice": Lattice(i, 0, 7, "absorbing")}, 7),
        ([Eq(u(t).diff(t), -2 * u(t)), Eq(v(t).diff(t), 2 * u(t) - 5 * v(t))], {}, 5),
    ],
)
def test_a_chain_gets_the_least_beta_that_keeps_streams_positive(equation, problem, expected):
    assert choose_beta(equation, 10, until=5, **problem) == expected


def test_any_smaller_beta_gives_a_negative_stream():
    problem = {"lattice": Lattice(i, 0, 3, "absorbing"), "ics": {p(i, 0): 0, p(3, 0): 1}}
    best = choose_beta(DEATHS, 4, until=1, **problem)
    for shape, is_positive in [(best, True), (best - Rational(1, 100), False)]:
        streams = derive_streams(DEATHS, shape, 4, **problem)
        assert all(min(stream.subs(t, 1)) >= 0 for stream in streams) == is_positive


def test_the_papers_logistic():
    times = np.linspace(0, 3, 601)

    def largest_error(shape):
        values = derive_streams(LOGISTIC, shape, 10, ics=TENTH).lambdify(t)(times)
        return np.abs(values - 1 / (1 + 9 * np.exp(-3 * times))).max()

    assert largest_error(choose_beta(LOGISTIC, 10, until=3, ics=TENTH)) < 2e-4
    assert largest_error(10) > 0.99


def test_pdes():
    assert choose_beta(HEAT, 3, until=1, ics={u(x, 0): sin(2 * x)}) == 4
    places = np.linspace(0.1, 3, 12)
    truth = np.array([burgers_solution(place, 1) for place in places], float)
    errors = [
        np.abs(derive_streams(BURGERS, shape, 3, ics=SINE).lambdify(x, t)(places, 1) - truth).max()
        for shape in (choose_beta(BURGERS, 3, until=1, ics=SINE), -1, 1)
    ]
    assert errors[0] < min(errors[1:])


def test_what_cannot_be_compared():
    with pytest.raises(ProblemError, match=r"p\(0\)"):
        choose_beta(LOGISTIC, 4, until=1)
    with pytest.raises(ConvergenceError, match="near t = 1"):
        choose_beta(Eq(y(t).diff(t), y(t) ** 2), 4, until=2, ics={y(0): 1})
