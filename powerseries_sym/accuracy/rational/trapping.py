"""A Lyapunov function shows that the solution of y' = f(y) never leaves a small box.

Some vector w drives the motion, as y' = Gw and w' = Aw, where G and A are enclosed over the box.
If |Rw|² falls at the rate 2μ for all such A, the rest of the way is at most |GR⁻¹| |Rw|/μ long. R
comes from Lyapunov's equation. No rest point has to be found, and it need not be isolated.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb
from sympy import Dummy, Expr, Matrix, S, Tuple, exp

from ...algebra.balls import Ball, largest, log2, spread, to_ball
from ...algebra.proofs.enclosing import Enclosing
from ...errors import ConvergenceError, UnsupportedError, brief
from ...numerics.ode.path import StepArc, final_values
from ...numerics.points.point import read_point
from ...problem.model import Model
from ...problem.smoothness import with_real
from ..pieces.cover import Cover
from ..typed.statement import written_out
from ..typed.watching import obstacles

_STANDSTILL = 2.0**-60  # of the speed at the start


class Trap(NamedTuple):
    box: Enclosing  # it encloses any expression in the states, for all later time
    decay: float  # about the rate at which the solution settles


class Flow:
    """The problem is made autonomous: each exponential of time becomes a further state."""

    def __init__(self, model: Model, direction: int) -> None:
        system, time = model.written, model.system.time
        # With a delay or an integral, the rates are not the whole of the typed problem.
        point = read_point(model, {}, (time,))
        is_regular_ode = model.kind.is_cauchy and model.is_ode
        typed = model.reference.statement(point) if is_regular_ode else None
        if typed is None or len(typed.unknowns) != len(model.unknowns.funcs):
            raise UnsupportedError(
                "A proof for all time needs ODEs from a regular start, with no delay or integral. "
                "Give a finite until, or for a PDE use solve_series with error."
            )
        self._typed = [written_out(equation, time) for equation in typed.equations]
        self._model, self._direction = model, direction
        self._forms, self._is_real = list(system.states), model.problem.is_real
        rates = Tuple(*system.rates)
        for source in sorted(rates.atoms(exp), key=str):
            if (slope := source.exp.diff(time)).is_number and slope != 0:
                self._forms.append(source)
                rates += (slope * source,)
        self.states = [Dummy() for _ in self._forms]
        self.rates = Matrix(rates.xreplace(dict(zip(self._forms, self.states, strict=True))))
        if self.rates.has(time):
            culprit = next(r for r, plain in zip(rates, self.rates, strict=True) if plain.has(time))
            raise UnsupportedError(
                f"A proof for all time needs a rest point, and {brief(culprit)} depends on {time} "
                "other than through exponentials. Give a finite until."
            )

    def time_scale(self) -> Expr:
        """At the start, the solution changes noticeably within about this power of 2."""
        values = self._initial()
        here = self._enclosing(values)
        speeds = [here(rate) / largest([*values, arb(1)]) for rate in self.rates]
        fastest = log2(largest([*speeds, *map(here, self._slopes)]))
        return S(2) ** (-round(fastest) if math.isfinite(fastest) else 0)

    def _initial(self) -> list[Ball]:
        system = self._model.written
        return self._with_sources(self._model.system.start, list(map(to_ball, system.initial)))

    def _speed(self, values: list[Ball]) -> Ball:
        return largest(list(map(self._enclosing(values), self.rates)))

    def _with_sources(self, moment: Expr, values: list[Ball]) -> list[Ball]:
        time, sources = self._model.system.time, self._forms[len(values) :]
        return values + [to_ball(source.subs(time, moment)) for source in sources]

    def derivative(self, state: int, order: int) -> Expr:
        found = self.states[state]
        for _ in range(order):
            found = (self._jacobian(Matrix([found])) * self.rates)[0]
        return found

    def _jacobian(self, column: Matrix) -> Matrix:
        """A kink has a slope for real states, which the box must show to be clear of it."""
        real, back = with_real(Tuple(*column), self.states if self._is_real else ())
        forth = {state: symbol for symbol, state in back.items()}
        return Matrix(real).jacobian([forth.get(s, s) for s in self.states]).xreplace(back)

    @cached_property
    def _slopes(self) -> Matrix:
        return self._jacobian(self.rates)

    @cached_property
    def _velocity(self) -> tuple[list[int], Matrix]:
        """The rates are G times these few of them, which are fewer if a sum is conserved."""
        rows = [rate.expand().as_coefficients_dict() for rate in self.rates]
        terms = list(dict.fromkeys(term for row in rows for term in row))
        reduced, pivots = Matrix([[row.get(term, 0) for row in rows] for term in terms]).rref()
        return list(pivots), reduced[: len(pivots), :].T

    def trap(self, steps: Cover, radius: Ball) -> Trap | None:
        """After the last of the steps, the solution provably moves by less than `radius`."""
        own = self._model.written.states
        is_regular = isinstance(steps.path[0].arcs[0], StepArc)
        if not is_regular or steps.model.written.states[: len(own)] != own:
            return None  # the path holds other states than these
        values = self._with_sources(steps.knots[-1], final_values(steps.path, range(len(own))))
        here, wide = self._enclosing(values), self._widened(values, radius)
        box = self._enclosing(wide)
        leaves_the_reals = self._is_real and not all(
            box(part).imag.is_zero() for part in (*self.states, *self.rates)
        )
        if leaves_the_reals or not self._is_analytic(wide, box):
            if self._speed(values) < _STANDSTILL * self._speed(self._initial()):
                raise ConvergenceError(
                    "The solution comes to rest where the equation is not shown to be analytic, "
                    "as at a kink, so nothing is proven for all time. Give a finite until."
                )
            return None
        fading = [k for k, value in enumerate(wide) if value.contains(0)]
        for w, g, a in self._drivers(fading):
            way, decay = _way_left(*(_in_balls(*pair) for pair in ((w, here), (g, box), (a, box))))
            if way < radius:
                return Trap(self._enclosing(self._widened(values, way)), decay)
        return None

    def _drivers(self, fading: list[int]) -> Iterator[tuple[Matrix, Matrix, Matrix]]:
        """w is the velocity, or else some states without which all would be at rest."""
        every, (pivots, g) = list(range(len(self.states))), self._velocity
        yield self.rates[pivots, :], g, self._direction * self._slopes[pivots, :] * g
        for spare in fading:  # one that merely ends at 0 would add a zero eigenvalue
            if self._rests_without(fewer := [k for k in fading if k != spare]):
                fading = fewer
        if self._rests_without(fading):
            # By Hadamard's lemma, G is a mean of the slopes on the way from w = 0.
            slopes = self._direction * self._slopes
            w = Matrix([self.states[k] for k in fading])
            yield w, slopes[every, fading], slopes[fading, fading]

    def _rests_without(self, states: list[int]) -> bool:
        zeros = {self.states[k]: S.Zero for k in states}
        return bool(zeros and self.rates.xreplace(zeros).is_zero_matrix)

    def _widened(self, values: list[Ball], radius: Ball) -> list[Ball]:
        return [value + spread(radius, not self._is_real) for value in values]

    def _enclosing(self, values: list[Ball]) -> Enclosing:
        return Enclosing(dict(zip(self.states, map(acb, values), strict=True)))

    def _is_analytic(self, wide: list[Ball], box: Enclosing) -> bool:
        """While no function meets a cut, the typed equation holds as it did on the path."""
        model, time = self._model, self._model.system.time
        known = dict(zip(self._forms, map(acb, wide), strict=True))
        for state, ball, rate in zip(model.written.states, wide, self.rates, strict=False):
            if state in model.state_space.states:
                func, order = model.state_space.origin(state)
                known |= {func.diff(time, order): acb(ball), func.diff(time, order + 1): box(rate)}
        equations = [*model.written.rates, *self._typed]
        return not any(obstacles(equations, time, Enclosing(known)))


def _in_balls(matrix: Matrix, enclosing: Enclosing) -> acb_mat:
    return acb_mat(*matrix.shape, list(map(enclosing, matrix)))


def _way_left(w: acb_mat, g: acb_mat, a: acb_mat) -> tuple[Ball, float]:
    """No state goes further than the first result. The second estimates the rate of decay."""
    from scipy.linalg import solve_continuous_lyapunov

    if all(entry.is_zero() for entry in w.entries()):
        return arb(0), 1.0
    middle = np.array(a.tolist(), complex)
    if not np.isfinite(middle).all():
        return arb.pos_inf(), 0.0
    decay = -np.linalg.eigvals(middle).real.max()
    if not decay > 1e-12 * abs(middle).max():
        return arb.pos_inf(), 0.0
    # In the axes of the Lyapunov function, the Hermitian part of A is nearly diagonal.
    sizes, axes = np.linalg.eigh(solve_continuous_lyapunov(middle.conj().T, -np.eye(len(middle))))
    r = acb_mat((np.sqrt(abs(sizes))[:, None] * axes.conj().T).tolist())
    inverse = r.solve(r**0, nonstop=True)
    turned = r * a * inverse
    rows = ((turned + turned.transpose().conjugate()) / 2).tolist()
    discs = [row[k].real + sum(map(abs, row[:k] + row[k + 1 :])) for k, row in enumerate(rows)]
    if not all(disc < 0 for disc in discs):  # Gershgorin's theorem bounds the eigenvalues
        return arb.pos_inf(), 0.0
    speed = largest(list(map(_length, (g * inverse).tolist()))) * _length((r * w).entries())
    return largest([speed / disc for disc in discs]), decay


def _length(vector: list[acb]) -> Ball:
    return largest([sum(largest([entry]) ** 2 for entry in vector)]).sqrt()
