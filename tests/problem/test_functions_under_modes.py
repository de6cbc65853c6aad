"""exp(u) under `modes` has values with `taylor` and with `small`, by scipy's Galerkin solution."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from powerseries_sym import UnsupportedError, derive_streams

WALLS = "u(x, 0) = sin(x), u(0, t) = u(pi, t) = 0"
WAVENUMBERS = np.arange(1, 5)


def galerkin(source, time):
    """u_t = u_xx/8 + source(x, t, u, u_x) is solved in four modes, and its value is at x = 1."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    angles = np.outer(places := (nodes + 1) * np.pi / 2, WAVENUMBERS)

    def rates(t, a):
        forcing = source(places, t, np.sin(angles) @ a, np.cos(angles) @ (WAVENUMBERS * a))
        return (weights * forcing) @ np.sin(angles) - WAVENUMBERS**2 * a / 8

    start = np.eye(4, dtype=complex)[0]
    found = solve_ivp(rates, (0, time), start, "DOP853", rtol=1e-13, atol=1e-15)
    return np.sin(WAVENUMBERS) @ found.y[:, -1]


@pytest.mark.parametrize("beta", [0, 1])
def test_taylor_streams_sum_to_the_solution(beta):
    problem = f"u_t = u_xx/8 + t exp(u) - u u_x + x cos(t), {WALLS}"
    streams = derive_streams(problem, beta=beta, order=16, modes=4, scheme="taylor")
    truth = galerkin(lambda x, t, u, u_x: t * np.exp(u) - u * u_x + x * np.cos(t), 0.1)
    assert abs(streams.evaluate({"x": 1, "t": 0.1}, check=False) - truth) < 1e-11
    assert abs(streams.lambdify("t", values={"x": 1})(0.1) - truth) < 1e-11
    early, late = (streams.evaluate({"x": 1, "t": t}, stream=3) for t in (1, 2))
    assert abs(late / early - 8 * np.exp(-beta)) < 1e-12


def test_each_stream_in_small_is_a_taylor_term_in_the_parameter():
    problem = f"u_t = u_xx/8 + eps*(exp(u) - u + t), {WALLS}"
    streams = derive_streams(problem, order=3, modes=4, small="eps")
    circle = 0.1 * np.exp(2j * np.pi * np.arange(16) / 16)  # for Cauchy's integral
    values = [galerkin(lambda x, t, u, _, e=e: e * (np.exp(u) - u + t), 0.5) for e in circle]
    for n, term in enumerate(np.fft.fft(values)[:4] / 16):
        assert abs(streams.evaluate({"x": 1, "t": 0.5, "eps": 0.1}, stream=n) - term) < 1e-11


@pytest.mark.parametrize("term", ["eps^2 exp(u)", "1 + eps exp(u)", "exp(eps u)", "eps u + exp(u)"])
def test_other_forms_with_small_are_refused(term):
    with pytest.raises(UnsupportedError, match=r"Lu \+ eps\*G"):
        derive_streams(f"u_t = u_xx + {term}, {WALLS}", order=2, modes=4, small="eps")


@pytest.mark.parametrize("options", [{"scheme": "taylor"}, {"scheme": "adomian"}, {"small": "eps"}])
def test_a_function_may_stand_beside_a_coefficient_that_varies(options):
    problem = f"u_t = u_xx/8 + x u + eps exp(u), {WALLS}"
    streams = derive_streams(problem, order=8, modes=4, **options)
    truth = galerkin(lambda x, t, u, _: x * u + np.exp(u) / 10, 0.05)
    assert abs(streams.lambdify("t", values={"x": 1, "eps": 0.1})(0.05) - truth) < 1e-10
