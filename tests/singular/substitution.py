"""Putting a series back into its equation, without the package's help."""

import mpmath
from sympy import CRootOf, Dummy, Function, Symbol, gamma, lambdify, ode_order, symbols

from powerseries_sym import derive_streams

x = Symbol("x")
y, z = symbols("y z", cls=Function)
Y, Z = y(x), z(x)
D1, D2, D3 = (Y.diff(x, k) for k in (1, 2, 3))
C1, C2, C3 = symbols("C1:4")
AT_REST = {y(0): 1, D1.subs(x, 0): 0}


def bessel(order):
    return x**2 * D2 + x * D1 + (x**2 - order**2) * Y


def series(equation, order, **options):
    return derive_streams(equation, 0, order, scheme="taylor", **options).partial_sum()


def assert_equal(found, wanted):
    assert (found - wanted).expand().cancel() == 0


def first_power(expr, *sums):
    """The power of x at which `expr` starts, with the sums put in for y and z.

    It is read off from the size at x = 10⁻²⁵, so logarithms and coefficients blur it a little.
    """
    with mpmath.workdps(200):
        at, numbers = mpmath.mpf(10) ** -25, {}
        for unknown, total in zip((Y, Z), sums, strict=False):
            function = _numerical(total)
            slopes = mpmath.diffs(function, at, ode_order(expr, unknown))
            numbers.update({unknown.diff(x, k): slope for k, slope in enumerate(slopes)})
        names = {derivative: Dummy() for derivative in numbers}
        size = abs(_numerical(expr.xreplace(names), *names.values())(at, *numbers.values()))
        return float(mpmath.log(size) / mpmath.log(at))


def _numerical(expr, *others):
    roots = {root: root.eval_approx(mpmath.mp.dps) for root in expr.atoms(CRootOf)}
    dear = {call: call.evalf(mpmath.mp.dps) for call in expr.atoms(gamma) if call.is_number}
    return lambdify([x, *others], expr.xreplace(roots | dear), "mpmath", docstring_limit=0)
