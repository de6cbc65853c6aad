"""The true problem behind one whose chains of derivatives are cut."""

from dataclasses import replace
from functools import lru_cache

from sympy import Expr

from ..derivation.passes import prepare
from ..problem.model import Model
from .point import Point

_DEEPEST_NESTING = 20


def true_model(model: Model, point: Point) -> Model:
    """The problem with the point's functions put in. Its first states are those of `model`.

    It is still cut if the point lacks a function, or if one obeys no differential equation.
    """
    if not model.is_cut:
        return model
    equations = tuple((_filled(a, point), _filled(b, point)) for a, b in model.request.equations)
    return model if equations == model.request.equations else _rewritten(model, equations)


def _filled(expr: Expr, point: Point) -> Expr:
    for _ in range(_DEEPEST_NESTING):  # f(g(t)) takes two rounds
        if (filled := point.data.fill(expr)) == expr:
            break
        expr = filled
    return expr


@lru_cache(maxsize=8)
def _rewritten(model: Model, equations: tuple[tuple[Expr, Expr], ...]) -> Model:
    funcs, time = model.unknowns.funcs, model.unknowns.time
    rewritten = prepare(replace(model.request, equations=equations, func=funcs, var=time))
    return rewritten.deepened(model.depth)
