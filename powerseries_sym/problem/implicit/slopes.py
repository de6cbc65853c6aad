"""The roots of F(p) = 0 are the slopes that an implicit equation allows at the start."""

from sympy import (
    Abs,
    AccumBounds,
    Dummy,
    Expr,
    FiniteSet,
    I,
    Poly,
    S,
    cos,
    default_sort_key,
    roots,
    sin,
    solve,
    together,
)
from sympy.solvers.solveset import invert_real, solveset

from ...algebra.call_limit import attempt
from ...algebra.doubts import doubt
from ...algebra.zero import is_zero
from ...errors import brief
from ..lifting.elementary import seems_zero


def roots_preferring_reals(expr: Expr, symbol: Dummy) -> list[Expr] | None:
    """Only the real roots count, if a real equation has any. None means there is no list."""
    numerator, denominator = together(expr).as_numer_denom()
    if numerator.is_polynomial(symbol):
        found = _of_polynomial(Poly(numerator, symbol))
    else:
        found = None if expr.has(I) else attempt(lambda: _of_function(numerator, symbol))
    if found is None:
        return None
    valid = (root for root in found if not is_zero(denominator.xreplace({symbol: root})))
    return sorted(set(valid), key=default_sort_key)


def _of_polynomial(poly: Poly) -> list[Expr] | None:
    if poly.degree() == 1:
        return [-poly.nth(0) / poly.nth(1)]
    if (poly.domain.is_ZZ or poly.domain.is_QQ) and (real := poly.real_roots()):
        return list(real)
    # Cardano's and Ferrari's formulas are slow to build, and no help to a reader.
    found = roots(poly, cubics=False, quartics=False)
    if sum(found.values()) < poly.degree():
        return None
    real = [root for root in found if root.is_real is not False]
    return real if real and not poly.has(I) else list(found)


def _of_function(expr: Expr, symbol: Dummy) -> list[Expr] | None:
    real = Dummy(real=True)
    expr = expr.xreplace({symbol: real})
    rest, values = invert_real(expr, 0, real)
    if rest != real and expr.free_symbols == {real}:
        if expr.has(Abs):
            rest, values = real, solveset(expr, real, S.Reals)
        elif _is_monotone(expr, real):
            return _only_root(expr, real)
    if values.is_Intersection:  # with the real line, which symbolic values may or may not lie on
        values = next((part for part in values.args if isinstance(part, FiniteSet)), values)
    if rest != real or not (isinstance(values, FiniteSet) or values is S.EmptySet):
        return None
    # The inverse of a square root holds for one sign of the data only.
    return list(values) if all(is_zero(expr.xreplace({real: v})) for v in values) else None


def _is_monotone(expr: Expr, real: Dummy) -> bool:
    """The slope must keep one sign on the real line, but may touch zero as 1 + cos(p) does."""
    if not expr.is_real:
        return False
    slope = expr.diff(real)
    sinusoids = (term for term in slope.atoms(sin, cos) if term.is_real)
    bounds = slope.xreplace(dict.fromkeys(sinusoids, AccumBounds(-1, 1)))
    low, high = bounds.args if isinstance(bounds, AccumBounds) else (slope, slope)
    return bool(low.is_nonnegative or high.is_nonpositive)


def _only_root(monotone: Expr, real: Dummy) -> list[Expr] | None:
    candidates = [S.Zero] if is_zero(monotone.subs(real, 0)) else solve(monotone, real)
    for root in candidates:
        if root.is_real and seems_zero(rest := monotone.subs(real, root)):
            if not is_zero(rest):
                doubt(f"the initial value {brief(root)} was checked numerically only")
            return [root]
    return None
