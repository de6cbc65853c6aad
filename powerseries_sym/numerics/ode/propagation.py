"""Gronwall's inequality bounds how the defects of Taylor steps add up; see docs/proofs.md.

On a step the error obeys e' = J(s) e + defect, with J a mean of the Jacobian over a tube around
the polynomials.
"""

from collections.abc import Callable

import numpy as np
from flint import acb_mat, acb_poly, arb, arb_mat, arb_poly
from sympy.utilities.iterables import strongly_connected_components

from ...algebra.balls import Ball, BallPoly, ball_poly, largest, precision, spread
from ..tools.taylor_models import UNIT_INTERVAL, shortened

Entries = dict[tuple[int, int], Ball]  # a sparse matrix of balls or of polynomials
Jacobian = Callable[[list[BallPoly]], Entries]

_BITS = 80  # a bound needs few digits
_DEGREE = 14
_FLOW_DEGREE = 22
_FASTEST = 4.0  # the spectral radius of |J| times the step
_MOST_FOR_DENSE = 6  # states; up to here FLINT's matrix exponential beats a sparse series
_MOST_FOR_ELLIPSOID = 16  # states; its cost grows as their cube


class Propagation:
    """Few states keep the error in an ellipsoid, which turns with the flow; many, in a box."""

    def __init__(self, jacobian: Jacobian, start: list[Ball]) -> None:
        self._jacobian = jacobian
        self._size = len(start)
        self._box: list[Ball] | None = [_radius(value) for value in start]
        # The error e satisfies e e* ≼ shape.
        self._shape = self._around(self._box) if self._size <= _MOST_FOR_ELLIPSOID else None
        self._path: list[BallPoly] = []
        self._on_path: Entries = {}  # the range of J on it
        edges = list(jacobian([ball_poly([value]) for value in start]))
        cycles = strongly_connected_components((range(self._size), edges))
        self._cycles = {state: k for k, cycle in enumerate(cycles) for state in cycle}

    def _rates(self, polys: list[BallPoly], length: Ball) -> Entries:
        entries = self._jacobian(polys).items()
        return {place: shortened(poly, _DEGREE) * length for place, poly in entries}

    def shrinkage(self, polys: list[BallPoly], length: Ball) -> float:
        """The step must be shortened by this factor, which is 1 if it gives a sharp bound."""
        with precision(_BITS):
            self._path = [shortened(poly, _DEGREE) for poly in polys]
            self._on_path = _ranges(self._rates(self._path, length))
            sizes = {
                (i, j): largest([value])
                for (i, j), value in self._on_path.items()
                if self._cycles[i] == self._cycles[j]  # no other entry bears on the eigenvalues
            }
            vector = [arb(1)] * self._size
            for _ in range(4):
                vector = _times(sizes, vector)
            later = _times(sizes, _times(sizes, vector))
            radius = float((largest(later) / largest(vector)).sqrt()) if largest(vector) > 0 else 0
        return 1 if radius <= _FASTEST else max(0.9 * _FASTEST / radius, 1 / 16)

    def advance(
        self, polys: list[BallPoly], length: Ball, defects: list[Ball], ends: list[Ball]
    ) -> list[Ball] | None:
        """The errors are bounded all along the step that `shrinkage` last accepted."""
        if self._box is None:
            return None
        with precision(_BITS):
            carried = [error + defect for error, defect in zip(self._box, defects, strict=True)]
            floor = largest(carried) * 2.0**-60 + arb(2) ** -(2**40)
            tube = [4 * bound + floor for bound in _grow(_majorant(self._on_path), carried)]
            is_complex = not all(isinstance(poly, arb_poly) for poly in polys)
            wide = [
                p + spread(radius, is_complex) for p, radius in zip(self._path, tube, strict=True)
            ]
            rates = self._rates(wide, length)
            majorant = _majorant(_ranges(rates))
            bounds = _grow(majorant, carried)
            if not all(bound < radius for bound, radius in zip(bounds, tube, strict=True)):
                self._box = None
                return None
            if self._shape is None:
                self._box = _carry_box(rates, self._box, _grow(majorant, defects), ends)
            else:
                self._box = self._carry_ellipsoid(rates, majorant, self._box, defects, ends)
        return bounds

    def _around(self, box: list[Ball]) -> Ball:
        shape = arb_mat(self._size, self._size)
        for k, radius in enumerate(box):
            shape[k, k] = largest([self._size * radius * radius])
        return shape

    def _carry_ellipsoid(
        self,
        rates: Entries,
        majorant: Entries,
        box: list[Ball],
        defects: list[Ball],
        ends: list[Ball],
    ) -> list[Ball]:
        states = range(self._size)
        flow = _approximate_flow(rates, self._size)
        slips = [[-poly.derivative() for poly in row] for row in flow]
        for (i, k), rate in rates.items():
            slips[i] = [slip + rate * poly for slip, poly in zip(slips[i], flow[k], strict=True)]
        forcing = [
            defects[i] + sum(abs(slips[i][j](UNIT_INTERVAL)) * box[j] for j in states)
            for i in states
        ]
        fresh = [g + _radius(end) for g, end in zip(_grow(majorant, forcing), ends, strict=True)]
        entries = [[poly(arb(1)) for poly in row] for row in flow]
        if all(isinstance(entry, arb) for row in entries for entry in row):
            turn, adjoint = arb_mat(entries), arb_mat(entries).transpose()
        else:
            turn, adjoint = acb_mat(entries), acb_mat(entries).transpose().conjugate()
        old, new = turn * self._shape * adjoint, self._around(fresh)
        old_size, new_size = (largest([m.trace()]).sqrt().mid() for m in (old, new))
        if old_size > 0 and new_size > 0:
            # An ellipsoid that holds the sum of two, for any positive ratio; this has least trace.
            ratio = (new_size / old_size).mid()
            old, new = old * (1 + ratio), new * (1 + 1 / ratio)
        self._shape = _exact_cover(old + new)
        return [largest([largest([self._shape[k, k]]).sqrt()]) for k in states]


def _radius(ball: Ball) -> Ball:
    return largest([ball.real.rad() + ball.imag.rad()])


def _exact_cover(shape: Ball) -> Ball:
    """Gershgorin's theorem gives an exact matrix above every Hermitian one in `shape`."""
    cover, size = shape.mid(), shape.nrows()
    for i in range(size):
        for j in range(i):
            cover[j, i] = (
                cover[i, j] if isinstance(cover, arb_mat) else cover[i, j].conjugate(exact=True)
            )
    for i in range(size):
        slack = sum(_radius(shape[max(i, j), min(i, j)]) for j in range(size))
        cover[i, i] = (cover[i, i].real + slack).upper()
    return cover


def _approximate_flow(rates: Entries, size: int) -> list[list[BallPoly]]:
    """Floats solve Ψ' ≈ JΨ from the identity, since the defect is enclosed afterwards."""
    is_real = all(isinstance(poly, arb_poly) for poly in rates.values())
    number = float if is_real else complex
    jacobian = np.zeros((size, _FLOW_DEGREE, size), number)
    for (i, j), poly in rates.items():
        jacobian[i, : len(poly), j] = list(map(number, poly.coeffs()))
    # The powers of J stand side by side and those of Ψ below one another, highest first.
    wide, flow = jacobian.reshape(size, -1), np.zeros(((_FLOW_DEGREE + 1) * size, size), number)
    flow[-size:] = np.eye(size)
    with np.errstate(all="ignore"):
        for k in range(1, _FLOW_DEGREE + 1):
            flow[-(k + 1) * size : -k * size] = wide[:, : k * size].dot(flow[-k * size :]) / k
    flow = flow.reshape(-1, size, size)[::-1]
    build = arb_poly if is_real else acb_poly
    return [[build(entry) for entry in row] for row in flow.transpose(1, 2, 0).tolist()]


def _ranges(rates: Entries) -> Entries:
    return {place: poly(UNIT_INTERVAL) for place, poly in rates.items()}


def _majorant(ranges: Entries, least: Ball = 0) -> Entries:
    """The entries are moduli off the diagonal, and real parts of at least `least` on it."""
    return {
        (i, j): value.real.upper().max(least) if i == j else largest([value])
        for (i, j), value in ranges.items()
    }


def _carry_box(rates: Entries, box: list[Ball], fresh: list[Ball], ends: list[Ball]) -> list[Ball]:
    """A negative diagonal damps the error. Shifting it up keeps the series' terms positive."""
    shift = arb(2 * _FASTEST)
    majorant = _majorant(_ranges(rates), -shift)
    for k in range(len(box)):
        majorant[k, k] = majorant.get((k, k), 0) + shift
    parts = zip(_grow(majorant, box), fresh, ends, strict=True)
    return [largest([old * (-shift).exp() + new + _radius(end)]) for old, new, end in parts]


def _times(matrix: Entries, vector: list[Ball]) -> list[Ball]:
    product = [arb(0)] * len(vector)
    for (i, j), entry in matrix.items():
        product[i] += entry * vector[j]
    return product


def _grow(matrix: Entries, vector: list[Ball]) -> list[Ball]:
    """The result bounds exp(matrix) · vector from above, where both are non-negative."""
    if (size := len(vector)) <= _MOST_FOR_DENSE:
        dense = arb_mat(size, size)
        for place, entry in matrix.items():
            dense[place] = entry
        return [largest([entry]) for entry in (dense.exp() * arb_mat(size, 1, vector)).entries()]
    floor = largest(vector) * 2.0**-70
    if floor == 0:
        return vector
    total = term = [largest([entry]) + floor for entry in vector]
    for k in range(1, 200):
        term = [entry / k for entry in _times(matrix, term)]
        total = [a + b for a, b in zip(total, term, strict=True)]
        share = largest([a / b for a, b in zip(term, total, strict=True)])
        if share < 2.0**-10:
            # matrix · total ≤ rate · total, so the later terms fall geometrically.
            rate = largest([a / b for a, b in zip(_times(matrix, total), total, strict=True)])
            if 2 * rate < k + 1:
                return [largest([entry * (1 + share)]) for entry in total]
    return [arb.pos_inf()] * len(vector)
