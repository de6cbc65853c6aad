"""Many fractions over one denominator are each brought to lowest terms."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from math import gcd
from operator import floordiv

from flint import fmpq, fmpz

_LONG = 1_500  # bits from which a full gcd for each fraction costs more than all else
_SMALL_PRIMES = 20_000


def in_lowest_terms(numerators: Iterable[fmpz], denominator: fmpz) -> Iterator[tuple[int, int]]:
    if denominator.bit_length() > _LONG:
        primes = denominator.gcd(fmpz.primorial_ui(_SMALL_PRIMES))
        if _divided_out(denominator, denominator, primes)[0] == 1:
            return _by_neighbours(numerators, denominator, primes)
        return (as_pair(fmpq(numerator, denominator)) for numerator in numerators)
    tops, bottom = list(map(int, numerators)), int(denominator)  # short numbers are quicker so
    common = list(map(gcd, tops, repeat(bottom)))
    return zip(map(floordiv, tops, common), map(bottom.__floordiv__, common), strict=True)


def as_pair(value: fmpq) -> tuple[int, int]:
    return int(value.p), int(value.q)


def _by_neighbours(
    numerators: Iterable[fmpz], denominator: fmpz, primes: fmpz
) -> Iterator[tuple[int, int]]:
    """Neighbouring terms cancel nearly the same factor, so each starts from the one before.

    Euclid's algorithm then has only the short quotient of the two factors left to find.
    """
    cancelled, bottom = fmpz(1), denominator
    for numerator in numerators:
        top, rest = divmod(numerator, cancelled)
        if rest:
            kept = cancelled.gcd(rest)
            restored = cancelled // kept
            top, bottom, cancelled = top * restored + rest // kept, bottom * restored, kept
        top, bottom, further = _divided_out(top, bottom, primes)
        cancelled *= further
        yield int(top), int(bottom)


def _divided_out(top: fmpz, bottom: fmpz, primes: fmpz) -> tuple[fmpz, fmpz, fmpz]:
    """Both numbers lose their common factors among `primes`, whose product comes third."""
    removed, candidates = fmpz(1), primes
    while (common := candidates.gcd(top)) != 1 and (common := common.gcd(bottom)) != 1:
        top, bottom, removed = top // common, bottom // common, removed * common
        candidates = common * common
    return top, bottom, removed
