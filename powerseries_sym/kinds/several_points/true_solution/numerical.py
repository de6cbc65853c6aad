"""Collocation, by scipy's `solve_bvp`, estimates the solution."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....accuracy.sampled_solution import SearchFailed
from ....numerics.points.grid import Array
from ....numerics.tools.real_form import real_form
from .subintervals import Curve, Equations, Partition

_FIRST_NODES, _MOST_NODES_TO_SEARCH, _MOST_NODES = 41, 3_000, 20_000
_SEARCH_TOLERANCE = 1e-4
_UNSETTLED = 1e-3  # a solution that is uncertain by this share is none
_GHOST = 1e-7  # nor is one that keeps changing by this share, as just past a fold
_NOISE = 1e-5  # a change of this share that does not fall is taken as noise
_NEAR = 0.25  # a solution within this share of the guess is the one that is meant
_MOST_DOUBLINGS = 10
_MOST_STRENGTHS = 40


@dataclass(frozen=True)
class Estimate:
    partition: Partition
    mesh: Array
    stacked: Curve
    uncertainty: Array = 0  # by state

    @property
    def equations(self) -> Equations:
        return self.partition.equations

    @property
    def places(self) -> Array:
        return np.unique(self.partition.places(self.mesh))

    def __call__(self, places: Array) -> Array:
        return self.partition.unstacked(self.stacked, places)

    @property
    def sizes(self) -> Array:
        """Each state has a size. One that stays near zero is measured against the others."""
        sizes = np.abs(self(self.places)).max(1)
        return np.maximum(sizes, 1e-6 * sizes.max() + 1e-100)

    def continued(self, places: Array) -> Array:
        """The solution is continued past the ends, as far as an integration gets."""
        from scipy.integrate import solve_ivp

        values, equations = self(places), self.equations
        for end, side in ((self.partition.low, -1), (self.partition.high, 1)):
            beyond = np.flatnonzero(side * (places - end) > 0)
            if len(beyond) and end not in equations.singular:
                span = end, side * (side * places[beyond]).max()
                found = solve_ivp(
                    lambda place, states: equations.rates(place, states[:, None])[:, 0],
                    span,
                    self(np.array([end]))[:, 0],
                    "DOP853",
                    dense_output=True,
                    rtol=1e-11,
                    atol=1e-13 * self.sizes,
                )
                if len(reached := beyond[side * (places[beyond] - found.t[-1]) <= 0]):
                    values[:, reached] = found.sol(places[reached])
        return values


def estimate_solution(
    equations: Equations,
    guess: Curve | None = None,
    accuracy: float = 1e-11,
    reach: float = 8.0,
    places: Array = (),
) -> Estimate:
    """Of the solutions that are found, the one nearest to the guess is taken.

    Infinity is cut `reach` away, and then further out, until nothing changes and `places` are in.
    """
    with np.errstate(all="ignore"):
        partition = Partition(equations, reach)
        for rough in _candidates(partition, guess):
            found = _refined(rough, accuracy)
            if found and not equations.is_finite:
                found = _further_out(found, accuracy, reach, places)
            if found and (found.uncertainty <= _UNSETTLED * found.sizes).all():
                return found
    raise SearchFailed(
        "The numerical search for a solution of the two-point problem failed, which does not show "
        "whether one exists. Check the equation and the conditions."
    )


def _solved(
    partition: Partition,
    mesh: Array,
    values: Array,
    strength: float = 1,
    most_nodes: int = _MOST_NODES_TO_SEARCH,
) -> Estimate | None:
    from scipy.integrate import solve_bvp

    if not np.isfinite(values).all():
        return None
    split, joined = real_form(np.iscomplexobj(values))  # scipy's line search fails on complex ones
    found = solve_bvp(
        lambda s, parts: split(partition.rates(s, joined(parts), strength)),
        lambda first, last: split(partition.misfits(joined(first), joined(last))),
        mesh,
        split(values),
        tol=_SEARCH_TOLERANCE,
        max_nodes=most_nodes,
    )
    if not (found.success and np.isfinite(found.rms_residuals).all()):
        return None
    return Estimate(partition, found.x, lambda s: joined(found.sol(s)))


def _candidates(partition: Partition, guess: Curve | None) -> Iterator[Estimate]:
    """Newton's method may jump from a poor guess to a distant solution, so several are tried."""
    mesh = np.linspace(0, 1, _FIRST_NODES)
    plainest = partition.stacked(partition.plainest(), mesh)
    is_lowest = np.resize(~partition.equations.shift.any(0), len(plainest))
    if guess is None:
        yield from filter(None, [_solved(partition, mesh, plainest)])
    else:
        wanted = partition.stacked(guess, mesh)
        found: list[Estimate] = []

        def distance(estimate: Estimate) -> float:
            return float(np.linalg.norm((estimate.stacked(mesh) - wanted)[is_lowest]))

        for share in (1, 1.4, 0.7, 2, 0):
            found += filter(
                None, [_solved(partition, mesh, share * wanted + (1 - share) * plainest)]
            )
            if found and distance(found[-1]) <= _NEAR * np.linalg.norm(wanted[is_lowest]):
                break
        yield from sorted(found, key=distance)
    yield from filter(None, [_by_continuation(partition, mesh, plainest)])
    for shift in (1, -1):  # at zero, many equations are singular or have a flat Jacobian
        yield from filter(None, [_solved(partition, mesh, plainest + shift * is_lowest[:, None])])


def _by_continuation(partition: Partition, mesh: Array, values: Array) -> Estimate | None:
    """The right-hand sides are turned up from nearly nothing, which sharpens a layer by degrees."""
    rates = np.abs(partition.rates(mesh, values, 1)).max()
    reached, factor, found = 0.01 / max(1.0, np.nan_to_num(rates)), 4.0, None
    for _ in range(_MOST_STRENGTHS):
        strength = min(reached * factor, 1)
        if trial := _solved(partition, mesh, values, strength, 3 * len(mesh) + 200):
            if strength == 1:
                return trial
            found, reached, factor = trial, strength, min(factor**1.5, 8)
            mesh = np.append(found.mesh[: -1 : 1 + len(found.mesh) // 300], 1)
            values = found.stacked(mesh)
        elif found is None or (factor := (strength / reached) ** 0.4) < 1.1:
            break
    return None


def _refined(found: Estimate, accuracy: float) -> Estimate | None:
    """The change as the mesh is halved is an upper estimate of the error."""
    while True:
        mesh = np.sort(np.concatenate([found.mesh, (found.mesh[1:] + found.mesh[:-1]) / 2]))
        finer = _solved(found.partition, mesh, found.stacked(mesh), most_nodes=2 * _MOST_NODES)
        if finer is None:
            return found if np.any(found.uncertainty) else None
        places, sizes = finer.places, finer.sizes
        change = np.abs(finer(places) - found(places)).max(1)
        has_stalled = np.any(found.uncertainty) and (change > found.uncertainty / 2).all()
        if has_stalled and (change > _GHOST * sizes).all():
            return None
        found = replace(finer, uncertainty=change + 1e-14 * sizes)
        if (change <= accuracy * sizes).all() or has_stalled or 2 * len(mesh) > _MOST_NODES:
            return found


def _further_out(found: Estimate, accuracy: float, reach: float, places: Array) -> Estimate | None:
    """Only the inner half of the first range and the `places` need to settle."""
    first, equations = found.partition, found.equations
    wanted = np.array([*np.linspace(first.low, first.high, 33), *places])
    for cut, side in ((first.low, -1), (first.high, 1)):
        if side * np.inf in equations.places.values():
            wanted = wanted[(side * (cut - wanted) > reach / 2) | np.isin(wanted, places)]
    settled, earlier = None, np.inf
    for _ in range(_MOST_DOUBLINGS + int(np.log2(1 + np.abs(wanted).max() / reach))):
        reach *= 2
        partition = Partition(equations, reach)
        ends = np.linspace(0, 1, 2 * _FIRST_NODES) ** 2
        mesh = np.unique(np.concatenate([ends / 2, 1 - ends / 2]))
        # Going straight on may leave the domain of a root, which a dilated solution never does.
        guesses = (partition.stacked(partial(_prolonged, found), mesh), found.stacked(mesh))
        rough = next(filter(None, (_solved(partition, mesh, guess) for guess in guesses)), None)
        if not (longer := rough and _refined(rough, accuracy)):
            break
        change = np.abs(longer(wanted) - found(wanted)).max(1)
        found = longer
        if np.isfinite(change).all():
            allowed = 4 * found.uncertainty + accuracy * np.abs(found(wanted)).max(1)
            # At a singular end the slope stays noisy, however far out infinity is cut.
            is_noise = (change > earlier / 2) & (change < _NOISE * found.sizes)
            settled, earlier = replace(found, uncertainty=found.uncertainty + change), change
            if ((change <= allowed) | is_noise).all():
                break
    return settled


def _prolonged(found: Estimate, places: Array) -> Array:
    """Past its ends, each state goes on with the slope that it has there."""
    inside = np.clip(places, found.partition.low, found.partition.high)
    values = found(inside)
    return values + found.equations.shift @ values * (places - inside)
