"""Integrals, fractional derivatives, earlier values and histories are read from text."""

import pytest
from sympy import Function, Integral, Rational, exp, sqrt, symbols

from powerseries_sym import Caputo, solve_series
from powerseries_sym.text.problem import read_text

t, x, s, q, c, D, alpha = symbols("t x s q c D alpha")
y, u = symbols("y u", cls=Function)
Y, U, HALF = y(t), u(x, t), Rational(1, 2)
RELAXATION, VOLTERRA = Caputo(Y, t, HALF) + Y, Y - 1 - Integral((t - s) * y(s), (s, 0, t))
READINGS = {
    "D^0.5 y = -y": RELAXATION,
    "D^(1/2) y(t) + y(t) = 0": RELAXATION,
    r"{}_0^C D^{1/2}_t y = -y": RELAXATION,
    "d^0.5 y/dt^0.5 = -y": RELAXATION,
    "diff(y, t, 1/2) = -y": RELAXATION,
    "Caputo(y(t), t, 1/2) = -y": RELAXATION,
    "CaputoD[y[t], {t, 1/2}] == -y[t]": RELAXATION,
    "y'' + D^1.5 y = 0": Y.diff(t, 2) + Caputo(Y, t, 3 * HALF),
    r"\frac{\partial^\alpha u}{\partial t^\alpha} = u_{xx}": Caputo(U, t, alpha) - U.diff(x, 2),
    "∂_t^α u = u_xx": Caputo(U, t, alpha) - U.diff(x, 2),
    "u_t = D^c u_xx": U.diff(t) - D**c * U.diff(x, 2),
    "y' = t^c D^q t": Y.diff(t) - t**c * D**q * t,
    "y = 1 + integrate((t - s) y(s), (s, 0, t))": VOLTERRA,
    "y = 1 + int((t - s)*y(s), s = 0..t)": VOLTERRA,
    "y[t] == 1 + Integrate[(t - s) y[s], {s, 0, t}]": VOLTERRA,
    r"y(t) = 1 + \int\limits_{0}^{t} (t - s) y(s) \, \mathrm{d}s": VOLTERRA,
    "y = 1 + ∫₀ᵗ (t - s) y ds": VOLTERRA,
    r"y = \int_0^t \frac{y(s)}{\sqrt{t-s}} ds + 1": Y - 1 - Integral(y(s) / sqrt(t - s), (s, 0, t)),
    r"u(x) = \int_0^x xt u(t) dt": u(x) - Integral(x * t * u(t), (t, 0, x)),
    r"u' = 2 \int_0^1 e^{xs} u(s) ds": u(x).diff(x) - 2 * Integral(exp(x * s) * u(s), (s, 0, 1)),
    "y' = y(qt)": Y.diff(t) - y(q * t),
    "y' = y(1 - y(t - 1))": Y.diff(t) - Y * (1 - y(t - 1)),
    "y' = y(t - y)": Y.diff(t) - Y * (t - Y),
    "y' = y(t - t^2)": Y.diff(t) - Y * (t - t**2),
}


@pytest.mark.parametrize("text", READINGS)
def test_readings(text):
    (equation,) = read_text(text, {}).equations
    assert equation.lhs - equation.rhs == READINGS[text]


def test_the_other_reading_is_named():
    assert "y*(t/2) for a product" in read_text("y' = y(t/2)", {}).notes[0]
    assert "If D is a constant" in read_text("D^a y = y", {}).notes[0]
    assert "not as a delay" in read_text("y' = y(t - y)", {}).notes[0]
    assert not read_text("y' = y(1 - y) + y*(t - y)", {}).notes


@pytest.mark.parametrize("history", ["t", "y = t", "y(t) = t", {"y": "t"}, {Y: t}])
def test_a_history_in_python(history):
    assert solve_series("y' = -y(t - 1)", history=history).partial_sum() == t - t**2 / 2


def test_the_command(command):
    assert command('"D^0.8 x = -x, x(0) = 1" --order 1')[0][1] == "x[1](t) = -t**(4/5)/gamma(9/5)"
    delayed = '"y\' = -y(t - 1)" --approximate --at t=2'
    value, error = command(f'{delayed} --history "y(t) = 1"')[0]
    assert value == "y(2) = -0.5" and error.endswith("(proven)")
    assert '--history "y(t) = 1"' in command(delayed, 2)[1]
    assert "depends on the unknown" in command('"y\' = y(t - y(t))"', 2)[1]
    assert "does not separate" in command('"u = 1 + int_0^1 sin(xs) u(s) ds"', 2)[1]
    assert "first kind" in command('"t = int(u(s), s=0..t)"', 2)[1]
    assert "limits and a differential" in command('"dy/dt = 1 + integral of y dt"', 2)[1]
