"""Is an expression zero, however it is written?"""

import random

import sympy
from sympy import Derivative, Dummy, Expr, Indexed, Integer, Integral, Rational, Subs, Symbol, Tuple
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from .balls import precision, to_ball

_SAMPLES = 4
_BITS = 512
_MOST_BITS = 2**17
# These can vanish on a whole range, and so at every sample, without being zero.
_PATCHY = (
    *(sympy.Piecewise, sympy.Heaviside, sympy.DiracDelta, sympy.KroneckerDelta, sympy.Abs),
    *(sympy.sign, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod),
    *(sympy.re, sympy.im, sympy.arg, sympy.conjugate),
)


def is_zero(expr: Expr) -> bool:
    """Whether `expr` vanishes for all values of its symbols.

    A ball that excludes zero at one sample proves that it does not. One that holds zero at every
    sample, to some 150 digits more than its own numbers have, is taken as proof that it does:
    `simplify` misses more than that.
    """
    if expr.is_Atom:
        return bool(expr == 0)
    expr = without_unknown_parts(expr)
    expr = expr.xreplace({part: Dummy() for part in expr.atoms(*_PATCHY) if part.free_symbols})
    bits = sum(r.p.bit_length() + r.q.bit_length() for r in expr.atoms(Rational))
    evidence = False
    with precision(min(_BITS + 4 * bits, _MOST_BITS)):
        for seed in range(_SAMPLES if expr.free_symbols else 1):
            ball = to_ball(expr.xreplace(sample_point(expr, seed)))
            if ball.is_finite():
                if not ball.contains(0):
                    return False
                evidence = True
    return evidence


def without_unknown_parts(expr: Expr | Tuple) -> Expr | Tuple:
    """`expr` with a symbol for each part that no number can be put into."""
    opaque = expr.atoms(AppliedUndef, Indexed, Derivative, Subs, Integral, MatrixElement)
    return expr.xreplace({part: Dummy() for part in opaque})


def sample_point(expr: Expr | Tuple, seed: int) -> dict[Symbol, Expr]:
    """Unremarkable values for the symbols of `expr` that respect their assumptions."""
    source = random.Random(seed)
    point = {}
    for symbol in sorted(expr.free_symbols, key=sympy.default_sort_key):
        if symbol.is_integer:
            value = Integer(2 * source.randint(1, 6) + int(bool(symbol.is_odd)))
            value += 0 if symbol.is_odd is not None else source.randint(0, 1)
        else:
            value = Rational(source.randint(100, 2000), 1009)
        is_flipped = seed == 1 or (seed > 1 and source.random() < 0.5)
        may_flip = is_flipped and not symbol.is_nonnegative
        point[symbol] = -value if symbol.is_nonpositive or may_flip else value
    return point
