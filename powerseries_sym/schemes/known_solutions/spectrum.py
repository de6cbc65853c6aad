"""The Laplace transform gives u' = Lu the solution Σ amplitude · τ^k/k! · e^(rate·τ), if finite.

If q(L) annihilates the data, the Laplace transform of u is P(z)/q(z), with P made from the first
derivatives at the start. Its partial fractions are the parts.
"""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeAlias

from sympy import Add, Expr, Indexed, KroneckerDelta, Mod, Mul, S, Tuple, expand_mul, invert
from sympy.core.function import AppliedUndef

from ...algebra.calculus.roots import Factors, Z, factors_of
from ...algebra.calculus.tidying import Mask, multiplied_out, reciprocal, tidy
from ...algebra.zero import is_zero
from ...problem.polynomial import Problem
from .annihilator import find_recurrence
from .linear_part import Profiles, by_profile, is_uniform, split_profile
from .modal_matrix import ModalMatrix, Vector, WaveVector, exponential_terms

_HIGHEST_DEGREE = 64
_MOST_SYMBOLIC_ROOTS = 8  # the coefficients of q double in length with each


class Part(NamedTuple):
    rate: Expr
    power: int
    amplitude: Expr
    roots_of: Expr | None = None  # if given, the rate is Z, and runs over this polynomial's roots


_Fractions: TypeAlias = list[tuple[Part, Expr]]  # with a constant amplitude, and its profile


def spectrum(problem: Problem, any_roots: bool = False) -> tuple[list[Part], Problem | None]:
    """The parts of the first state come with the problem for the data that they leave over.

    Eigenvalues that are not simple to write count only with `any_roots`.
    """
    if problem.is_ode and len(problem.rates) == 1 and (first := problem.initial[0]) not in (0, 1):
        # A single state is a multiple of the one that starts from 1, and its value may be long.
        units, rest = spectrum(replace(problem, initial=(S.One,)), any_roots)
        if rest is None and len(units) == 1 and units[0].amplitude == 1:
            return [units[0]._replace(amplitude=first)], None
    fractions, rest = _by_modes(problem, any_roots) if is_uniform(problem) else ([], problem)
    if rest is not None and (more := _by_recurrence(rest, any_roots)) is not None:
        fractions, rest = fractions + more, None
    grouped: dict[Part, Profiles] = {}
    for part, profile in fractions:
        weights = grouped.setdefault(part._replace(amplitude=S.Zero), {})
        weights[profile] = weights.get(profile, S.Zero) + part.amplitude
    parts = [
        part._replace(amplitude=Add(*(tidy(w) * profile for profile, w in weights.items())))
        for part, weights in grouped.items()
    ]
    parts = [part for part in parts if part.amplitude != 0]
    if rest is None and len(parts) == 1 and not parts[0].power and parts[0].roots_of is None:
        return [parts[0]._replace(amplitude=problem.initial[0])], None  # as the user spelled it
    return parts, rest


def _by_modes(problem: Problem, any_roots: bool) -> tuple[_Fractions, Problem | None]:
    variables = (*problem.space, *problem.indices)
    families: dict[WaveVector, Vector] = {}
    rest = [S.Zero] * len(problem.rates)
    for state, data in enumerate(problem.initial):
        is_whole = exponential_terms(data, variables) is not None
        for term in [data] if is_whole else Add.make_args(expand_mul(data, deep=False)):
            found = exponential_terms(term, variables) if term != 0 else []
            rest[state] += term if found is None else 0
            for wave_vector, powers, amplitude in found or ():
                vector = families.setdefault(wave_vector, {})
                vector[state, powers] = vector.get((state, powers), S.Zero) + amplitude
    fractions = []
    for wave_vector, vector in families.items():
        matrix = ModalMatrix(problem, problem.rates, wave_vector)
        factors = _usable(matrix.annihilator(vector), any_roots)
        if factors is None:
            return [], problem
        fractions += _fractions(factors, list(islice(matrix.derivatives(vector), _degree(factors))))
    return fractions, replace(problem, initial=tuple(rest)) if any(r != 0 for r in rest) else None


def _by_recurrence(problem: Problem, any_roots: bool) -> _Fractions | None:
    """The method suits variable coefficients, and data in a small part of a large system."""
    opaque = Tuple(*problem.initial).atoms(AppliedUndef, Indexed, KroneckerDelta, Mod)
    if is_uniform(problem) and any(f.has(*problem.space, *problem.indices) for f in opaque):
        return None
    mask = Mask()
    weights = (split_profile(coefficient, problem)[0] for coefficient in problem.coefficients)
    symbols = len(Tuple(*map(mask.on, weights)).free_symbols)
    longest = 12 if symbols <= 1 else 6 if symbols <= 3 else 3
    if is_uniform(problem):
        longest = min(longest, len(problem.rates) + (-1 if problem.is_ode else 1))
    recurrence = find_recurrence(problem, longest)
    factors = _usable(factors_of(recurrence.polynomial(Z)), any_roots) if recurrence else None
    if recurrence is None or factors is None:
        return None
    return _fractions(factors, [by_profile(row[0], problem) for row in recurrence.derivatives])


def _root(factor: Expr) -> Expr | None:
    return None if (Z - factor).has(Z) else Z - factor


def _degree(factors: Factors) -> int:
    return sum(k * (len(_coefficients(factor)) - 1) for factor, k in factors.items())


def _usable(factors: Factors | None, any_roots: bool) -> Factors | None:
    """Equal roots are merged, however they are written. None means that some are too hard."""
    if factors is None or _degree(factors) > _HIGHEST_DEGREE:
        return None
    merged: Factors = {}
    for factor, multiplicity in factors.items():
        if _root(factor) is None:
            if not (any_roots and multiplicity == 1 and factor.as_poly(Z).domain.is_Numerical):
                return None
            merged[factor] = 1
        else:
            twin = next((other for other in merged if is_zero(other - factor)), factor)
            merged[twin] = merged.get(twin, 0) + multiplicity
    symbols = Tuple(*merged).free_symbols - {Z}
    return merged if min(len(symbols), len(merged)) <= _MOST_SYMBOLIC_ROOTS else None


def _fractions(factors: Factors, derivatives: list[Profiles]) -> _Fractions:
    whole = [S.One]  # the coefficients of q, the highest first
    for factor, multiplicity in factors.items():
        for _ in range(multiplicity):
            lower = _coefficients(factor)
            whole = _convolve(whole, lower, len(whole) + len(lower) - 1)
    fractions = []
    for profile in dict.fromkeys(profile for row in derivatives for profile in row):
        numerator = _convolve(whole, [d.get(profile, S.Zero) for d in derivatives], len(whole) - 1)
        for factor in factors:
            fractions += [(part, profile) for part in _principal_part(numerator, factors, factor)]
    return fractions


def _principal_part(numerator: list[Expr], factors: Factors, factor: Expr) -> list[Part]:
    """At the roots of one factor, P over the other factors is expanded in a Taylor series."""
    others = {other: k for other, k in factors.items() if other != factor}
    root, size = _root(factor), factors[factor]
    if root is None:
        slope = Mul(factor.diff(Z), *(other**k for other, k in others.items())).expand()
        top = Add(*(c * Z**k for k, c in enumerate(reversed(numerator))))
        return [Part(Z, 0, top * invert(slope, factor, Z), factor)]
    series = _about(numerator, root, size)
    scale = S.One
    for other, multiplicity in others.items():
        value, *slopes = _about(_coefficients(other), root, size)
        inverse = reciprocal(value)
        scale *= inverse**multiplicity
        quotient = [S.One]  # value / other
        for k in range(1, size):
            quotient.append(-inverse * Add(*map(Mul, slopes[:k], reversed(quotient))))
        for _ in range(multiplicity):
            series = _convolve(series, quotient, size)
    return [Part(root, size - 1 - k, scale * term) for k, term in enumerate(series)]


def _coefficients(factor: Expr) -> list[Expr]:
    root = _root(factor)
    return [S.One, -root] if root is not None else list(factor.as_poly(Z).all_coeffs())


def _about(coefficients: list[Expr], point: Expr, size: int) -> list[Expr]:
    """The polynomial, whose highest coefficient comes first, is expanded about `point`."""
    series = [S.Zero] * size
    for coefficient in coefficients:  # Horner's rule
        lower = [coefficient, *series]
        series = [multiplied_out(point * a + b) for a, b in zip(series, lower, strict=False)]
    return series


def _convolve(left: list[Expr], right: list[Expr], size: int) -> list[Expr]:
    sums = (
        Add(*(a * right[k - j] for j, a in enumerate(left[: k + 1]) if k - j < len(right)))
        for k in range(size)
    )
    return list(map(multiplied_out, sums))
