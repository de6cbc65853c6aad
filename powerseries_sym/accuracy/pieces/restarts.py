"""Restarted Taylor series cover a range within a proven tolerance."""

import math
from collections.abc import Callable
from typing import Protocol, cast

from flint import arb
from sympy import Expr, Rational

from ...algebra.balls import Ball, largest, log2, precision, to_ball
from ...errors import ConvergenceError, ProblemError, TooLargeError, UnsupportedError, brief
from ...numerics.ode.domain import NoEquation, Singularity
from ...numerics.ode.integrator import TaylorStep, TooManySteps
from ...numerics.ode.path import Path, StepArc
from ...numerics.points.point import Point, read_point
from ...numerics.true_solution import true_model
from ...problem.model import Model
from ...problem.reading.exact_input import exact
from ...support.garbage import without_collection
from ..proof import Proof, proving
from .cover import Cover
from .decimals import DecimalPiece
from .opened_cover import OpenedCover

_SMALLEST_TOLERANCE = Rational(1, 10**1000)
_SPARE_BITS = 24
_MOST_SPARE_BITS = 1_200

Method = Callable[[Model, Point, Expr, Expr, Proof], Cover]  # from the end and the tolerance


class Opening(Protocol):
    """This first arc is a sum of streams under `taylor`, which may be no polynomial."""

    def as_step(self, order: int = 0) -> TaylorStep | None: ...

    def error(self, unknown: int, order: int | None = None) -> Ball: ...

    def order_within(self, tolerance: Ball) -> int: ...


def cover(model: Model, until: object, tol: object, method: Method) -> Cover:
    if has_space(model):
        raise UnsupportedError(
            "approximate proves its bound for ODE systems and finite lattices, and "
            f"{brief(model.unknowns.funcs[0])} depends on space. Use derive_streams with error, "
            "or give a lattice."
        )
    end, tolerance = read_until(model, until, "approximate"), read_tolerance(tol)
    if end == model.system.start:
        raise ProblemError(f"until is {end}, the start itself. Give a later or an earlier time.")
    point = read_point(model, {model.system.time: end})
    with proving(model, point) as proof, without_collection():
        try:
            return method(true_model(model, point), point, end, tolerance, proof)
        except NoEquation as failure:
            raise UnsupportedError(
                f"{failure} approximate needs one for its proof. Make the function a further "
                "unknown, or use derive_streams with error."
            ) from None
        except (Singularity, TooManySteps) as failure:  # users see the public name
            raise ConvergenceError(str(failure)) from None


def read_until(model: Model, until: object, caller: str) -> Expr:
    end, system = exact(until, "until"), model.system
    for name, value in (("until", end), (f"The start of {system.time}", system.start)):
        if not (value.is_number and value.is_extended_real):
            raise ProblemError(f"{name} is {brief(value)}, and {caller} needs a real number.")
    return end


def read_tolerance(tol: object) -> Expr:
    tolerance = exact(tol, "tol")
    if not (tolerance.is_number and tolerance.is_positive):
        raise ProblemError(f"tol is {brief(tolerance)}. Give a positive number, such as 1e-10.")
    if tolerance < _SMALLEST_TOLERANCE:
        raise TooLargeError("tol is below 1e-1000, the limit. Raise it.")
    return tolerance


def in_steps(model: Model, point: Point, end: Expr, tolerance: Expr, proof: Proof) -> Cover:
    with precision(64):
        target = -log2(to_ball(tolerance))
        scale = max(log2(largest([point(value) for value in model.problem.initial])), 0)
    least = max(math.ceil(target + scale), 16)
    bits, ending = least + _SPARE_BITS, None
    while bits <= least + _MOST_SPARE_BITS:
        with precision(bits + 32):
            try:
                path = model.reference.steps(point, end, bits)
            except Singularity as failure:
                if failure.confirms(ending):
                    raise
                bits, ending = bits + (bits if ending else _SPARE_BITS), failure
                continue
            excess = log2(largest_error(path, model.size)) + target + 1
            if excess <= 0:
                return in_pieces(model, path, to_ball(tolerance), proof)
        bits += math.ceil(excess) + 10 if excess < math.inf else max(bits, 64)
    raise ConvergenceError(
        f"Errors grow by more than 2^{_MOST_SPARE_BITS} before {model.system.time} = {brief(end)}, "
        "so no bound can be proven. Shorten the range."
    )


def has_space(model: Model) -> bool:
    return len(model.unknowns.variables) > 1 + (model.layout.index is not None)


def split(path: Path) -> tuple[Opening | None, list[tuple[Expr, TaylorStep]]]:
    """An opening that is no polynomial is set apart from the steps and their starts."""
    arcs = (arc for segment in path for arc in segment.arcs)
    steps = [(arc.begin, arc.step) for arc in arcs if isinstance(arc, StepArc)]
    if isinstance(path[0].arcs[0], StepArc):
        return None, steps
    opening = cast(Opening, path[0].arcs[0])
    first = opening.as_step()
    return (None, [(path[0].begin, first), *steps]) if first else (opening, steps)


def largest_error(path: Path, size: int) -> Ball:
    opening, steps = split(path)
    errors = [error for _, step in steps for error in (step.errors or [arb.pos_inf()])[:size]]
    return largest([*errors, *(map(opening.error, range(size)) if opening else ())])


def in_pieces(model: Model, path: Path, tolerance: Ball, proof: Proof) -> Cover:
    opening, steps = split(path)
    knots = [*(knot for knot, _ in steps), path[-1].end]
    table = [DecimalPiece(step, model.size, tolerance / 8) for _, step in steps]
    bounds = [
        largest((step.errors or [arb.pos_inf()])[: model.size]) + piece.slip()
        for (_, step), piece in zip(steps, table, strict=True)
    ]
    if opening is None:
        return Cover(model, knots, table, 0, proof.bound(bounds, path), path=path)
    order = opening.order_within(tolerance / 2)
    error = proof.bound([*bounds, *(opening.error(k, order) for k in range(model.size))], path)
    knots = [model.system.start, *knots]
    return OpenedCover(model, knots, [[], *table], 0, error, order, path=path)
