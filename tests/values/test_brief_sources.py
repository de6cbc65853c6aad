"""A term that dies away far sooner than any mode still leaves its mark on the values."""

import pytest

from powerseries_sym import derive_streams


@pytest.mark.parametrize("factor", ["1", "u"])
def test_values_agree_with_the_closed_form(factor):
    equation = f"u_t = u_xx - u^2 + 10^6 exp(-10^6 t)*{factor}"
    problem = f"{equation}, u(x, 0) = sin(x), u(0, t) = u(pi, t) = 0"
    streams = derive_streams(problem, order=1, modes=2, keep=True)
    truth = float(streams.partial_sum().subs({"x": 1, "t": 1}).evalf(30))
    assert abs(streams.evaluate({"x": 1, "t": 1}, check=False) - truth) < 1e-13
    assert abs(streams.lambdify("t", values={"x": 1})(1) - truth) < 1e-11
