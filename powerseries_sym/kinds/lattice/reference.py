"""The true solution of a linear lattice is a sum of its streams, with a bound on the rest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from flint import arb
from sympy import Expr, Rational, S

from ...accuracy.best_beta import chain_beta
from ...accuracy.pieces import restarts
from ...accuracy.pieces.cover import Cover
from ...accuracy.proof import Proof
from ...accuracy.reference import SteppedReference
from ...accuracy.sampled_solution import moduli
from ...accuracy.typed.statement import Statement
from ...algebra.balls import Ball, precision, to_ball
from ...errors import ConvergenceError
from ...numerics.ode.initial_values import Effort, Followed
from ...numerics.ode.path import Path, Segment
from ...numerics.points.grid import Array, Grid
from ...numerics.points.point import Point
from ...problem.model import Model
from .layout import lattice_of
from .markov import chain, chain_floats
from .markov.entries import stencil_entries
from .statement import at_sites


class LatticeReference(SteppedReference):
    def statement(self, point: Point) -> Statement:
        return self._at_sites

    @cached_property
    def _at_sites(self) -> Statement:
        return at_sites(self.model)

    def data_sizes(self, grid: Grid, outputs: Sequence[int], order: int) -> Array:
        """The sites of an unknown share one size."""
        size = len(self.model.layout.sites)
        tops = moduli(self._data(grid.only(0))).reshape(-1, size).max(1)
        return np.zeros(grid.size) + tops[np.asarray(outputs) // size, None]

    def _data(self, grid: Grid) -> Array:
        initial = self.model.problem.initial[: self.model.size]
        values = {value: grid(value) for value in set(initial)}
        return np.array([values[value] for value in initial])


class MatrixReference(LatticeReference):
    is_cheap = True

    def has_only_a_series(self, point: Point) -> bool:
        return False

    def enclose(self, point: Point, states: Sequence[int], tau: Ball, bits: int) -> list[Ball]:
        return chain.solution(_chain_in_reach(self.model, point, tau), states, tau, bits)

    def trace(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int
    ) -> tuple[list[Ball], Path | None]:
        matrix = _chain_in_reach(self.model, point, tau)
        return chain.solution(matrix, states, tau, bits), _path(self.model, point, matrix)

    def differentiate(
        self, point: Point, states: Sequence[int], tau: Ball, bits: int, order: int
    ) -> tuple[list[Ball], Path | None]:
        """The path only checks the matrix, so a derivative comes from u' = Lu."""
        if order == 0:
            return self.trace(point, states, tau, bits)
        rates = self.model.problem.rates
        rows = [[(factors[0][0].state, weight) for weight, factors in rates[k]] for k in states]
        needed = sorted({k for row in rows for k, _ in row}) or [0]
        found, path = self.differentiate(point, needed, tau, bits, order - 1)
        lower = dict(zip(needed, found, strict=True))
        return [sum((point(weight) * lower[k] for k, weight in row), arb(0)) for row in rows], path

    def follow(
        self, point: Point, states: Sequence[int], taus: list[Ball], effort: Effort
    ) -> Followed:
        try:
            matrix = _chain_in_reach(self.model, Grid.around(point, {}), max(map(abs, taus)))
        except ConvergenceError as failure:
            return Followed(np.full((len(states), len(taus)), np.nan), failure)
        return Followed(chain_floats.solution(matrix, states, np.array(list(map(float, taus)))))

    def cover(self, until: object, tol: object) -> Cover:
        return restarts.cover(self.model, until, tol, _in_one_piece)

    def _data(self, grid: Grid) -> Array:
        return chain.build_chain(lattice_of(self.model), grid).data


@dataclass(frozen=True)
class _GenericArc:
    """This arc stands for exp(τL) A, which a linear equation can be held against at far less cost.

    A linear map that is right on a generic vector is right, as in Freivalds's test. So after the
    start the arc is at A + Lᵏg for a generic g, which keeps the sites that are held fixed.
    """

    begin: Ball
    end: Ball
    matrix: chain.Chain
    order: int  # of the equation

    def time(self, s: arb) -> Ball:
        return self.begin + s * (self.end - self.begin)

    def derivatives(self, s: arb) -> Iterator[Array]:
        values = self.matrix.data if s == 0 else self._generic
        return self._powers(values if s.is_exact() else values * arb.nan())

    @cached_property
    def _generic(self) -> Array:
        numbers = np.random.default_rng(0).uniform(1, 2, len(self.matrix.data)).tolist()
        powers = self._powers(np.array(list(map(arb, numbers)), object))
        return self.matrix.data + next(islice(powers, self.order, None))

    def _powers(self, values: Array) -> Iterator[Array]:
        terms = replace(self.matrix, data=values).coefficients(arb(0))
        return (term * math.factorial(k) if k > 1 else term for k, term in enumerate(terms))


def _path(model: Model, point: Point, matrix: chain.Chain) -> Path:
    begin, end = point.exactly(model.system.start), point.values[model.system.time]
    order = max(map(len, model.state_space.phase_variables.values()))
    return [Segment(begin, end, [_GenericArc(to_ball(begin), to_ball(end), matrix, order)])]


def _chain_in_reach(model: Model, point: Point, tau: Ball) -> chain.Chain:
    matrix = chain.build_chain(lattice_of(model), point)
    if not matrix.is_in_reach(float(tau)):
        raise ConvergenceError(
            "The lattice needs too many streams to get that far: it is too stiff, or the range too "
            "long. Shorten the range."
        )
    return matrix


def _in_one_piece(model: Model, point: Point, end: Expr, tolerance: Expr, proof: Proof) -> Cover:
    """The streams of a linear lattice converge everywhere, so they need no restart."""
    with precision(96):
        tau = point(model.system.elapsed)
        matrix = _chain_in_reach(model, point, tau)
        exact_beta = chain_beta(model, stencil_entries(model))
        if exact_beta is None:
            exact_beta = Rational(f"{float(matrix.best_beta()):.4g}")
        exact_beta = max(exact_beta, S.Zero) if tau > 0 else S.Zero
        beta = point(exact_beta)
        norms = matrix.norm(beta)
        # From order βτ on, the bound rises with τ, so its value at the end holds all along.
        order = chain.order_for(beta, norms, tau, to_ball(tolerance) * 0.99)
        order = max(order, math.ceil(float(beta * tau)))
        bound = proof.bound(
            [chain.tail_bound(beta, norms, tau, order)], _path(model, point, matrix)
        )
    streams = model.for_request(replace(model.request, beta=exact_beta))
    return Cover(streams, [model.system.start, end], [], order, bound)
