"""Fractions in the parameters are cancelled here, as the ring's relations do only half of that."""

from collections import defaultdict

from flint import fmpz

from ..element import Element, total
from ..product import Poly
from ..ring import Ring

_MOST_FACTORS = 8  # a common denominator of more would seldom give the shorter form
_MOST_TERMS = 20_000


def with_fractions_cancelled(ring: Ring, element: Element, spared: set[int]) -> Element:
    """Each coefficient goes over one denominator, in lowest terms, if that makes it shorter.

    A coefficient holds the reciprocals and what they are made of, but none of the `spared`.
    """
    inverted = (g for g in element.support if _is_reciprocal(ring, g))
    factors = {g: ring.convert(ring.meanings[g].base) for g in sorted(inverted)}
    factors = {
        g: factor
        for g, factor in factors.items()
        if factor.denominator == 1 and factor.support.isdisjoint({*spared, *factors})
    }
    if all(len(factor) == 1 for factor in factors.values()) or len(element) > _MOST_TERMS:
        return element
    inside = {ring.position(g) for k, factor in factors.items() for g in (k, *factor.support)}
    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpz]] = defaultdict(dict)
    for powers, coefficient in element.numerator.terms():
        groups[tuple(p for k, p in enumerate(powers) if k not in inside)][powers] = coefficient
    sums = map(ring.context.from_dict, groups.values())
    parts = [Element(ring, min(s, _over_one(ring, s, factors), key=len)) for s in sums]
    return Element(ring, total(ring, parts).numerator, element.denominator)


def _is_reciprocal(ring: Ring, generator: int) -> bool:
    return bool(ring.meanings[generator].is_Pow and ring.meanings[generator].exp == -1)


def _over_one(ring: Ring, poly: Poly, factors: dict[int, Element]) -> Poly:
    degrees = {g: int(degree) for g in factors if (degree := poly.degrees()[ring.position(g)]) > 0}
    if len(poly) < 2 or len(degrees) > _MOST_FACTORS:
        return poly
    for g, degree in degrees.items():
        poly = cleared(poly, ring.generator(g).numerator, factors[g].numerator, degree)
    poly, bottom = ring.reduce(poly), ring.one.numerator
    for g, degree in degrees.items():
        while degree and not (division := divmod(poly, factors[g].numerator))[1]:
            poly, degree = division[0], degree - 1
        bottom = bottom * ring.generator(g).numerator ** degree
    return poly * bottom


def cleared(poly: Poly, reciprocal: Poly, factor: Poly, degree: int) -> Poly:
    """Times factor^degree, `poly` is free of the factor's reciprocal. This is Horner's rule."""
    result = poly * 0
    for _ in range(degree + 1):
        poly, lowest = divmod(poly, reciprocal)
        result = result * factor + lowest
    return result
