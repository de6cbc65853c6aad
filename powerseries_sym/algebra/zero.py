"""Is an expression zero, however it is written?"""

import random

from sympy import Derivative, Dummy, Expr, Indexed, Integer, Integral, Rational, Subs, Symbol, Tuple
from sympy.core.function import AppliedUndef

from .balls import precision, to_ball

_SAMPLES = 4
_BITS = 512


def is_zero(expr: Expr) -> bool:
    """Whether `expr` vanishes for all values of its symbols.

    A ball that excludes zero at one sample proves that it does not. One that holds zero to some
    150 digits at every sample is taken as proof that it does: `simplify` misses more than that.
    """
    if expr.is_Atom:
        return bool(expr == 0)
    expr = without_unknown_parts(expr)
    evidence = False
    with precision(_BITS):
        for seed in range(_SAMPLES if expr.free_symbols else 1):
            ball = to_ball(expr.xreplace(sample_point(expr, seed)))
            if ball.is_finite():
                if not ball.contains(0):
                    return False
                evidence = True
    return evidence


def without_unknown_parts(expr: Expr | Tuple) -> Expr | Tuple:
    """`expr` with a symbol for each part that no number can be put into."""
    opaque = expr.atoms(AppliedUndef, Indexed, Derivative, Subs, Integral)
    return expr.xreplace({part: Dummy() for part in opaque})


def sample_point(expr: Expr | Tuple, seed: int) -> dict[Symbol, Expr]:
    """Unremarkable values for the symbols of `expr` that respect their assumptions."""
    source = random.Random(seed)
    point = {}
    for symbol in sorted(expr.free_symbols, key=str):
        if symbol.is_integer:
            value = Integer(2 * source.randint(1, 6) + int(bool(symbol.is_odd)))
            value += 0 if symbol.is_odd is not None else source.randint(0, 1)
        else:
            value = Rational(source.randint(100, 2000), 1009)
        may_flip = seed > 0 and not symbol.is_nonnegative and source.random() < 0.5
        point[symbol] = -value if symbol.is_nonpositive or may_flip else value
    return point
