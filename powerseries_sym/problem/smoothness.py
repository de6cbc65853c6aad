"""Kinks and jumps in space, which a power series cannot see."""

import sympy
from sympy import Expr, Symbol, Tuple, default_sort_key

from .system import System

_KINKED = (
    *(sympy.Abs, sympy.sign, sympy.Heaviside, sympy.DiracDelta, sympy.Piecewise),
    *(sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod),
)


def kinks(expr: Expr | Tuple, variables: set[Symbol]) -> list[Expr]:
    found = (part for part in expr.atoms(*_KINKED) if part.free_symbols & variables)
    return sorted(found, key=default_sort_key)


def kinks_in_space(system: System) -> list[Expr]:
    return kinks(Tuple(*system.initial, *system.rates), set(system.space)) if system.space else []
