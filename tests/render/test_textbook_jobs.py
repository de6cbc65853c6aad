"""Textbook problems are shown as a reader would want them."""

from models import HEAT, t, u, x, y
from sympy import Function, Integral, cos, symbols

from powerseries_sym import derive_streams, show, to_latex

U, Y = u(x, t), y(x)
a, n, omega = symbols("a n omega")
ENDS = {u(0, t): 0, u(1, t): 0}


def test_fourier_coefficients_share_one_variable_of_integration(capsys):
    rod = derive_streams(HEAT, 0, 0, ics={u(x, 0): Function("f")(x)}, bcs=ENDS, modes=5, keep=True)
    text = rod.to_latex()
    assert text.count(r"f(\xi)") == 5 and "'" not in text
    show(rod)
    assert "_xi" not in capsys.readouterr().out


def test_a_long_integral_keeps_its_sign_when_it_is_broken():
    text = to_latex(Integral(sum(cos(k * x) for k in range(1, 20)), (x, 0, a)))
    assert r"\int_{0}^{a}" in text and "Integral" not in text and text.count(r"\\") > 1
