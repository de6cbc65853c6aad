"""Operators on powers times exponentials and waves are checked against quadrature."""

import mpmath
import numpy as np
import pytest
from sympy import Eq, Function, Integral, Rational, cos, exp, lambdify, sin, symbols

from powerseries_sym import derive_streams
from powerseries_sym.kinds.memory.true_solution.mesh import _interpolated

t, s = symbols("t s")
u = Function("u")
SOURCES = [t**7 * exp(-2 * t), t**3 * exp(t) * sin(3 * t), t**2 * cos(t / 2) + t]


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("upper", [t, 2])
def test_a_stream_is_the_integral_of_the_one_before(source, upper):
    equation = Eq(u(t), source + Integral((t - s) ** 2 * u(s), (s, 0, upper)))
    streams, time, f = (
        derive_streams(equation, order=1),
        Rational(3, 2),
        lambdify(t, source, "mpmath"),
    )
    expected = mpmath.quad(lambda r: (1.5 - r) ** 2 * f(r), [0, 1.5 if upper == t else 2])
    assert float(streams[1].subs(t, time).evalf(30)) == pytest.approx(expected)
    assert streams.evaluate(time, check=False) == pytest.approx(f(1.5) + expected)


def test_the_mesh_is_interpolated_by_cubics_and_never_extrapolated():
    places = np.array([0, 0.4, 2.5, 4.9, 5, 5.1, np.nan])
    found = _interpolated(np.arange(6.0)[None] ** 3, places)[0]
    assert found[:5] == pytest.approx(places[:5] ** 3)
    assert np.isnan(found[5:]).all()
