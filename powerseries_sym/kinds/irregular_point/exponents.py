"""The exponential factors e^Q of the formal solutions come from the Newton polygon (Fabry).

With θ = τ d/dτ and θQ = c τ^(-s), a term a τ^e θ^k y is as large as a c^k τ^(e - sk) y. The largest
terms must cancel, so s is the slope of an edge of the lower hull of the points (k, e), and c is a
root of Σ a c^k along that edge. Putting y = e^Q u replaces θ by θ + θQ, and the smaller slopes of
the new polygon give the next terms of Q. Its level edge is a Frobenius problem for u.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from sympy import Add, Expr, I, S, default_sort_key, oo, together

from ...algebra.calculus.roots import Z, imaginary_part
from ...errors import TooLargeError, UnsupportedError
from ...problem.lifting.jet_polynomials import Polynomial, add
from ...problem.model import Model
from ...problem.polynomial import Monomial
from ...problem.system import linear_parts
from ..singular_start.euler_form.ansatz import Ansatz, is_linear
from ..singular_start.euler_form.form import TAU
from ..singular_start.euler_form.indicial import conjugate_exponent
from ..singular_start.euler_form.leading_terms import (
    MustVanish,
    TooShallow,
    parts,
    tau_to,
    theta,
    times,
)
from ..singular_start.euler_form.local_expansion import LocalExpansion
from ..singular_start.euler_form.newton_polygon import Vertex, lowest_vertices, slopes
from ..singular_start.euler_form.refusals import refusal
from .edge_roots import edge_roots
from .sources import Sources, split_source

Result = TypeVar("Result")

_MOST_TERMS = 20  # of one Q


class Phase(NamedTuple):
    """Solutions have the factor e^Q for this Q, and for its conjugate if it `is_paired`."""

    polynomial: Expr = S.Zero  # in negative powers of TAU
    is_paired: bool = False
    # At these (k, e) the terms cancel by the choice of Q. No zero test knows every root.
    cancelled: frozenset[tuple[Expr, Expr]] = frozenset()


class ExponentialAnsatz(Ansatz):
    """The unknown is e^Q u, and the equation for u has the given source."""

    def __init__(self, model: Model, phase: Phase, source: Expr = S.Zero) -> None:
        system = model.system
        rate = Add(*(w * state for state, w in weights_and_source(model)[0].items()), source)
        system = replace(system, rates=(*system.rates[:-1], rate))
        super().__init__(replace(model, system=system), {})
        terms = (term.as_coeff_exponent(TAU) for term in Add.make_args(phase.polynomial))
        self._logarithmic_derivative = add(times(c * e, tau_to(e)) for c, e in terms)
        self._cancelled = phase.cancelled

    def row(self, expansion: LocalExpansion, unknown: int) -> Polynomial:
        """The powers of τ are those of the explicit equation, whatever the source."""
        below = together(self.system.rates[-1]).as_numer_denom()[1]
        valuation, _ = expansion.unit(expansion.read(below), below)
        row = times(tau_to(-valuation), super().row(expansion, unknown))
        return {monomial: c for monomial, c in row.items() if not self._cancels(*parts(monomial))}

    def _cancels(self, exponent: Expr, logs: int, factors: Monomial) -> bool:
        orders = [sum(jet.orders) for jet, _ in factors if jet.state == 0]
        return (
            not logs
            and len(orders) == len(factors) == 1
            and (orders[0], exponent) in self._cancelled
        )

    def theta(self, value: Polynomial) -> Polynomial:
        return add([theta(value), times(self._logarithmic_derivative, value)])

    def deep_enough(self, work: Callable[[LocalExpansion], Result]) -> Result:
        """The functions in the equation get as many Taylor terms as `work` asks for."""
        while not self.is_too_deep:
            expansion = self.expansion()
            try:
                return work(expansion)
            except TooShallow as need:
                self.refine(need.states, expansion)
            except MustVanish as need:
                raise need.refusal or expansion.no_series(need.values[0]) from None
        raise refusal(self.system, "too many terms of the coefficients cancel there.")


def weights_and_source(model: Model) -> tuple[dict[Expr, Expr], Expr]:
    found = linear_parts(model.system.rates[-1], model.system)
    assert found is not None
    return found


def sources(model: Model) -> Sources:
    return ExponentialAnsatz(model, Phase()).deep_enough(
        partial(split_source, weights_and_source(model)[1])
    )


def has_exponential_factors(model: Model) -> bool:
    """Frobenius's method names whatever obstacle is met on the way."""
    if model.size == 1 and is_linear(model, model.system):
        with suppress(UnsupportedError):
            return any(sources(model)) or any(_edges(model, Phase(), oo))
    return False


def phases(model: Model, known: Phase, steepest: Expr = oo) -> Iterator[Phase]:
    """Each Q begins with the `known` terms, and goes on with slopes below the `steepest`."""
    if len(Add.make_args(known.polynomial)) > _MOST_TERMS:
        raise TooLargeError(
            f"An exponent at this irregular point has over {_MOST_TERMS} terms. Expand about a "
            "regular point."
        )
    is_real = not any(w.has(I) for w in (*weights_and_source(model)[0].values(), known.polynomial))
    for slope, edge in _edges(model, known, steepest).items():
        if slope == 0:
            if edge[-1].degree > 0:
                yield known
            continue
        terms = (v.characteristic[S.One] * Z ** (v.degree - edge[0].degree) for v in edge)
        counts = Counter((-root / slope).expand() for root in edge_roots(Add(*terms)))
        for c in sorted(counts, key=_rank):
            is_paired = is_real and conjugate_exponent(c) in counts.keys() - {c}
            if is_paired and imaginary_part(c).could_extract_minus_sign():
                continue
            height = edge[0].height(-slope)
            cancelled = known.cancelled | {(S(k), height + slope * k) for k in range(counts[c])}
            polynomial = (known.polynomial + c * TAU**-slope).expand()
            yield from phases(
                model, Phase(polynomial, is_paired or known.is_paired, cancelled), slope
            )


def _edges(model: Model, phase: Phase, steepest: Expr) -> dict[Expr, list[Vertex]]:
    """The edges are listed by rising slope. The first is level, and may be a single vertex."""
    ansatz = ExponentialAnsatz(model, phase)

    def edges(expansion: LocalExpansion) -> dict[Expr, list[Vertex]]:
        points: dict[tuple[Expr, Expr], dict[tuple[int, Monomial], Expr]] = defaultdict(dict)
        for monomial, coefficient in ansatz.row(expansion, 0).items():
            exponent, logs, ((jet, _), *functions) = parts(monomial)
            if exponent.is_Rational:  # any other power is taken to lie above the polygon
                points[S(sum(jet.orders)), exponent][logs, tuple(functions)] = coefficient
        hull = [
            Vertex(*point, {S.One: points[point].get((0, ()), S.Zero).expand()})
            for point in sorted(dict(sorted(points, reverse=True)).items())
        ]
        rising = sorted({S.Zero, *(-power for power in slopes(hull) if 0 < -power < steepest)})
        found = {slope: lowest_vertices(hull, -slope) for slope in rising if hull}
        for terms in (points[v.degree, v.exponent] for edge in found.values() for v in edge):
            if any(logs for logs, _ in terms):
                raise expansion.no_series(expansion.logarithm)
            if (0, ()) not in terms:
                raise TooShallow(jet.state for _, functions in terms for jet, _ in functions)
        return found

    return ansatz.deep_enough(edges)


def _rank(coefficient: Expr) -> tuple[object, ...]:
    """What decays comes first."""
    real = coefficient - I * imaginary_part(coefficient)
    return not real.expand().could_extract_minus_sign(), default_sort_key(coefficient)
