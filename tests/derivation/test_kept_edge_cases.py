"""Kept operators, small parameters and conditions at infinity, away from the usual examples."""

from models import t, y
from sympy import Rational, cos, exp, simplify, sin, sqrt, symbols

from powerseries_sym import derive_streams

Y, SLOPE = y(t), y(t).diff(t).subs(t, 0)
eps, a = symbols("epsilon a")


def test_symbolic_damping_gives_cancelled_fractions():
    damped = Y.diff(t, 2) + 2 * a * Y.diff(t) + Y + Y**2
    s = derive_streams(damped, order=1, ics={y(0): 1, SLOPE: 0}, keep=True)
    turn = sqrt(1 - a**2)
    assert simplify(s[0] - exp(-a * t) * (cos(turn * t) + a * sin(turn * t) / turn)) == 0
    assert len(s[0].args) == 2 and len(s[1].args) <= 10
    point = {t: 1, a: Rational(3, 10)}
    assert abs(s.partial_sum().subs(point).evalf() - s.evaluate(point, check=False)) < 1e-13


def test_nested_roots_are_reduced():
    beam = Y.diff(t, 4) + Y.diff(t, 2) + 2 * Y
    s = derive_streams(beam, order=0, ics={Y.diff(t, k).subs(t, 0): 1 for k in range(4)}, keep=True)
    assert len(s[0].args) <= 16
    assert abs(s[0].subs(t, 1).evalf() - s.evaluate({t: 1})) < 1e-13
