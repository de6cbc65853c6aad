"""High orders of a regular series are held against their closed forms and Jacobi's cn."""

import mpmath
import numpy as np
import pytest
from models import t, u, v, y
from rates_of_error import Y, eps, slope
from sympy import I, Rational, pi, sin, symbols

from powerseries_sym import derive_streams

A = symbols("A")
FREE, U, V = Y.diff(t, 2) + Y, u(t), v(t)


def test_duffing_at_order_40():
    s = derive_streams(FREE + eps * Y**3, order=40, ics={y(0): 1, slope(Y): 0}, small=eps)
    point = {t: 5, eps: Rational(1, 10)}
    with mpmath.workdps(70):
        truth = mpmath.ellipfun("cn", 5 * mpmath.sqrt("1.1"), m=mpmath.mpf(1) / 22)
        miss = abs(s.evaluate(point, 60) - truth)
    bound = s.error(point)
    assert bound.rigorous and miss <= bound.value < 1.02 * miss < 1e-35


@pytest.mark.parametrize(
    ("eq", "ics"),
    [
        (FREE + 3 * Y - 1 + eps * Y**2, {y(pi): 1 + eps, slope(Y, pi): 0}),
        (Y.diff(t, 2) + sin(Y), {y(0): A * eps, slope(Y): 0}),
        ([U.diff(t) - U * (1 - V), V.diff(t) - V * (U - 1)], {u(1): 1 + eps, v(1): 1}),
        (FREE + eps * Y.diff(t), {y(0): 1, slope(Y): 0}),
    ],
)
def test_values_agree_with_the_closed_forms(eq, ics):
    whole = derive_streams(eq, order=12, ics=ics, small=eps)
    s = whole[whole.funcs[-1]]
    values = {eps: Rational(1, 4) + I / 8} | ({A: 2} if s[1].has(A) else {})
    for stream, formula in ((None, s.partial_sum()), (12, s[12]), (11, s[11])):
        written = complex(formula.xreplace({t: Rational(-3), **values}).evalf(20))
        found = s.evaluate({t: -3, **values}, stream=stream, check=False)
        assert complex(found) == pytest.approx(written, rel=1e-13, abs=1e-40)
    values[eps], times = Rational(1, 4), [0, 2, 7]
    written = [float(s.partial_sum().xreplace({t: Rational(k), **values})) for k in times]
    assert s.lambdify(t, values=values)(np.array(times)) == pytest.approx(written, rel=1e-11)
