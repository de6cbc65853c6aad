"""Roots of the variable and of the unknown have values between two points."""

import mpmath
import numpy as np
import pytest
from sympy import Rational

from powerseries_sym import derive_streams, solve_series


def test_the_thomas_fermi_atom_has_its_tabulated_values():
    atom = solve_series("y'' = y^(3/2)/sqrt(x), y(0) = 1, y(oo) = 0")
    assert abs(atom.evaluate(1) - 0.42400805) < 1e-6
    curve = atom.plot(("x", 0, 5), streams=False, points=6).lines[0].get_ydata()
    assert np.allclose(curve[[0, 1, 2, 5]], [1, 0.42400805, 0.24300851, 0.07880778], atol=2e-4)


@pytest.mark.parametrize("root", [2, 3])
def test_a_root_of_the_distance_keeps_all_digits(root):
    streams = derive_streams(f"y'' = exp(y) x^(1/{root}), y(0) = 0, y(1) = 1", order=1)
    with mpmath.workdps(30):
        place = mpmath.mpf(1) / 3

        def pull(r):
            return min(r, place) * (1 - max(r, place)) * mpmath.exp(r) * mpmath.root(r, root)

        truth = place - mpmath.quad(pull, [0, place, 1])
        assert abs(streams.evaluate(Rational(1, 3), dps=22, check=False) - truth) < 1e-21
