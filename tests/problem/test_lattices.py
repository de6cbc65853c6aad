import random

import mpmath
import numpy as np
import pytest
from models import CLOSED, RING, Pm, agree, alpha, beta, gamma, i, number, p, q, t, walker
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import ive
from sympy import Eq, KroneckerDelta, Rational, Symbol, exp, expand, factorial

from powerseries_sym import Lattice, ProblemError, derive_streams

BOUNDARIES = ["periodic", "no-flux", "absorbing"]
FISHER = Eq(walker().lhs, walker().rhs + p(i, t) * (1 - p(i, t)))


def generator(hops, size, boundary):
    """The matrix of a walker that hops by k at the rate hops[k](site), sites counted from 1."""
    matrix = np.zeros((size, size))
    for origin in range(size):
        for k, rate in hops.items():
            target = (origin + k) % size if boundary == "periodic" else origin + k
            if 0 <= target < size:
                matrix[target, origin] += rate(origin + 1)
            if 0 <= target < size or boundary == "absorbing":
                matrix[origin, origin] -= rate(origin + 1)
    return matrix


def master_equation(hops):
    flows = (rate(i - k) * p(i - k, t) - rate(i) * p(i, t) for k, rate in hops.items())
    return Eq(p(i, t).diff(t), sum(flows))


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("size", [1, 2, 3, 4, 9])
def test_random_stencils_against_the_matrix_exponential(size, boundary):
    source = random.Random(f"{size} {boundary}")
    rates = {k: Rational(source.randint(1, 9), 6) for k in source.sample([-3, -2, -1, 1, 2], 3)}
    hops = {k: lambda _, rate=rate: rate for k, rate in rates.items()}
    data = [source.randint(-3, 9) for _ in range(size)]
    problem = {"lattice": Lattice(i, 1, size, boundary), "ics": {p(i, 0): data}}
    streams = derive_streams(master_equation(hops), 2, 50, **problem)
    expected = expm(1.5 * generator(hops, size, boundary)) @ data
    assert np.allclose(streams.lambdify(t)(1.5), expected, rtol=0, atol=1e-11)
    assert np.allclose(np.array(streams.evaluate({t: 1.5}), float), expected, rtol=0, atol=1e-12)
    closed = streams.partial_sum().subs(t, Rational(3, 2)).evalf(30)
    assert np.allclose(np.array(closed, float)[:, 0], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("boundary", ["no-flux", "absorbing"])
def test_rates_that_depend_on_the_site(boundary):
    hops = {1: lambda site: Rational(1, 2) + site / Rational(5), -1: lambda site: site**2 / 9}
    problem = {"lattice": Lattice(i, 1, 6, boundary), "ics": {p(i, 0): 0, p(3, 0): 1}}
    values = derive_streams(master_equation(hops), 5, 60, **problem).lambdify(t)([0.5, 2])
    for column, time in enumerate([0.5, 2]):
        assert np.allclose(values[:, column], expm(time * generator(hops, 6, boundary))[:, 2])


def test_a_biased_walker_keeps_its_total_between_closed_ends():
    hops = {1: lambda _: alpha, -1: lambda _: gamma}
    streams = derive_streams(master_equation(hops), 0, 3, lattice=Lattice(i, 1, 4, "no-flux"))
    assert [expand(sum(stream)) for stream in streams[1:]] == [0, 0, 0]
    assert streams[p(1, t)][1] == expand(t * (gamma * p(2, 0) - alpha * p(1, 0)))


@pytest.mark.parametrize("lattice", [Lattice(i, 0, 6, "absorbing"), None])
def test_an_end_with_its_own_equation(lattice):
    equations = [
        Eq(p(i, t).diff(t), gamma * (p(i - 1, t) - p(i, t))),
        Eq(p(0, t).diff(t), -gamma * p(0, t)),
    ]
    total = derive_streams(equations, gamma, 5, lattice=lattice, ics={p(i, 0): 0, p(0, 0): 1})
    total = total.partial_sum()
    for site in range(6):
        found = total[site] if lattice else total.subs(i, site)
        assert found == exp(-gamma * t) * (gamma * t) ** site / factorial(site)


def test_all_integers_against_bessel_functions():
    streams = derive_streams(walker(), 1, 60, ics={p(i, 0): KroneckerDelta(i, 0)})
    sites = np.arange(-8, 9)
    assert np.allclose(streams.lambdify(i, t)(sites, 10), ive(sites, 10), rtol=1e-11)
    with mpmath.workdps(30):
        assert agree(streams.evaluate({i: 3, t: 2}, 25), mpmath.besseli(3, 2) / mpmath.e**2, 24)
    assert agree(number(streams.partial_sum(12), {i: 1, t: Rational(1, 10)}), ive(1, 0.1), 13)


def test_two_indices():
    j = Symbol("j", integer=True)
    near = p(i - 1, j, t) + p(i + 1, j, t) + p(i, j - 1, t) + p(i, j + 1, t)
    equation = Eq(p(i, j, t).diff(t), near / 2 - 2 * p(i, j, t))
    streams = derive_streams(equation, 2, 20, ics={p(i, j, 0): 0, p(0, 0, 0): 1})
    assert agree(streams.evaluate({i: 1, j: -2, t: 0.5}), ive(1, 0.5) * ive(2, 0.5), 13)
    assert derive_streams(equation, 2, 1)[1] == expand(t * exp(-2 * t) * near.subs(t, 0) / 2)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_lattice_fisher_equation(boundary):
    data = [0.9, 0.5, 0.1, 0, 0]
    matrix = generator(dict.fromkeys((1, -1), lambda _: 0.5), 5, boundary)
    expected = solve_ivp(
        lambda _, n: matrix @ n + n * (1 - n), (0, 1), data, "DOP853", rtol=1e-12, atol=1e-14
    ).y[:, -1]
    streams = derive_streams(FISHER, 1, 18, lattice=Lattice(i, 1, 5, boundary), ics={p(i, 0): data})
    assert np.allclose(streams.lambdify(t)(1), expected, rtol=0, atol=1e-10)
    assert agree(streams[p(2, t)].evaluate({t: 1}), expected[1], 9)
    low = derive_streams(FISHER, 1, 2, lattice=Lattice(i, 1, 5, boundary), ics={p(i, 0): data})
    assert agree(low.evaluate({t: 1}, check=False)[0], number(low.partial_sum()[0], {t: 1}), 14)


def test_a_nonlinear_rule_on_all_integers():
    streams = derive_streams(FISHER, 1, 3, ics={p(i, 0): 1 / (1 + i**2)})
    point = {i: 1, t: Rational(1, 10)}
    assert agree(streams.evaluate(point, 20), number(streams.partial_sum().xreplace(point)), 19)


def test_coupled_fields():
    equations = [
        Eq(p(i, t).diff(t), p(i - 1, t) - 2 * p(i, t) + q(i, t)),
        Eq(q(i, t).diff(t), q(i + 1, t) - 2 * q(i, t) + p(i, t)),
    ]
    ics = {p(i, 0): [1, 0, 0], q(i, 0): i}
    streams = derive_streams(equations, 2, 40, lattice=Lattice(i, 1, 3), ics=ics)
    one = np.eye(3)
    matrix = np.block([[np.roll(one, 1, 0) - 2 * one, one], [one, np.roll(one, -1, 0) - 2 * one]])
    expected = expm(matrix) @ [1, 0, 0, 1, 2, 3]
    assert np.allclose(streams.lambdify(t)(1), expected)
    assert np.allclose(streams[q(i, t)].lambdify(i, t)([3, 1], 1), expected[[5, 3]])


@pytest.mark.parametrize(
    ("shape", "order", "time"), [(0, 300, 50), (0, 100, 50), (1, 11_000, 10_000), (50, 11_000, 200)]
)
def test_floats_neither_cancel_nor_overflow(shape, order, time):
    streams = derive_streams(walker(), shape, order, **CLOSED)
    values = streams.lambdify(t)(time)
    if order == 100:  # far from converged: the sum itself is huge
        expected = np.array(streams.partial_sum().subs(t, time), float)[:, 0]
    else:
        hops = dict.fromkeys((1, -1), lambda _: 0.5)
        expected = expm(time * generator(hops, 60, "no-flux")) @ CLOSED["ics"][p(i, 0)]
    assert np.abs(values - expected).max() < 1e-11 * np.abs(expected).max()


def test_a_large_ring():
    data = np.zeros(100_000)
    data[0] = 1
    streams = derive_streams(
        walker(), 1, 320, lattice=Lattice(i, 1, len(data)), ics={p(i, 0): data}
    )
    values = streams.lambdify(t)(200)
    assert np.allclose(values[[0, 7, -7, 40]], ive([0, 7, 7, 40], 200), rtol=1e-11)
    assert agree(streams[p(8, t)].evaluate({t: 200}), ive(7, 200), 12)


def test_symbolic_rates_are_swept():
    function = derive_streams(walker(Pm), beta, 80, **RING)[p(25, t)].lambdify(t, Pm, beta)
    assert np.allclose(function([10, 5], [1, 2], 2), function(10, 1, 1), rtol=1e-11)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ({"ics": {p(i, 0): [1, 2]}}, "length 2.*4 sites"),
        ({"ics": {p(7, 0): 1}}, "site 7, which is off the lattice"),
        ({"ics": {p(i, 0): [1, 2, np.nan, 4]}}, "nan at position 2"),
        ({"more": [Eq(p(1, t), 1)], "ics": {p(1, 0): 2}}, "conflicting"),
        ({"more": [Eq(p(1, t).diff(t), 1), Eq(p(1, t).diff(t), 2)]}, "conflicting"),
    ],
)
def test_bad_lattice_problems(problem, cause):
    equations = [walker(), *problem.get("more", [])]
    with pytest.raises(ProblemError, match=cause):
        derive_streams(equations, 1, 2, lattice=Lattice(i, 1, 4), ics=problem.get("ics"))


def test_a_site_off_the_lattice():
    streams = derive_streams(walker(), 1, 2, **RING)
    for call in (
        lambda: streams[p(61, t)],
        lambda: streams.evaluate({i: 61, t: 0}),
        lambda: streams.lambdify(i, t)([1, 61], 0),
    ):
        with pytest.raises(ProblemError, match="site 61"):
            call()
