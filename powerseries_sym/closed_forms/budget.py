"""The size of a closed form is extrapolated from the streams so far."""

import math
from collections.abc import Sequence
from copy import deepcopy

from ..algebra.element import Element
from ..algebra.product import height
from ..errors import TooLargeError

DEFAULT_MEMORY = 2 * 1024**3

_BYTES_PER_TERM = 450  # measured: the sympy objects of a term, without its digits
_COPIES = 4  # of the digits: FLINT's stream and partial sum, sympy's numerator and denominator
_TELLING_SIZE = 150_000  # bytes; smaller streams say little about the growth
_SLOW_TERMS = 100_000  # integrating this many takes about a second


class Budget:
    """With `doubling`, terms and digits may grow geometrically; otherwise as a power of n."""

    def __init__(self, limit: float, doubling: bool, keeps: bool = False) -> None:
        self._leaner = '"adomian"' if keeps else '"adomian" or "taylor"'
        self.limit = limit
        self.doubling = doubling
        self.terms: list[float] = []
        self.bits: list[float] = []
        self.used = 0.0
        self._aim = 0  # the order that was last asked for

    def record(self, streams: Sequence[Element]) -> None:
        terms = sum(map(len, streams))
        bits = sum(
            len(s) * max(height(s.numerator), s.denominator.bit_length()) for s in streams if s
        )
        self.terms.append(max(terms, 1))
        self.bits.append(max(bits / max(terms, 1), 1))
        self.used += _bytes(terms, bits / max(terms, 1))

    @property
    def is_slight(self) -> bool:
        """The streams so far are too small to foretell the later ones."""
        return self.used <= min(_TELLING_SIZE, self.limit / 30)

    def check(self, order: int) -> None:
        """An order that would pass the limit is refused."""
        self._aim = order
        if not self.is_slight and (size := self.estimate(order)) > self.limit:
            raise self.refusal(order, size)

    def foresee(self, forcings: Sequence[Element]) -> None:
        """A stream is no smaller than what drives it, and takes far longer to find."""
        if sum(map(len, forcings)) > _SLOW_TERMS:
            trial = deepcopy(self)
            trial.record(forcings)
            trial.check(self._aim)

    def estimate(self, order: int) -> float:
        n = len(self.terms) - 1
        if n < 2 or order <= n:
            return self.used
        if self.doubling and self._keeps_doubling():
            span = 2 if n > 3 else 1  # a second-order equation grows every other stream
            steps = (order - n) / span
            terms, bits = (_grown(s[n], s[n] / s[n - span], steps) for s in (self.terms, self.bits))
            return self.used + _bytes(terms, bits)
        # The largest of each half: series may have gaps.
        half, steps = n // 2, math.log(order / n) / math.log(n / (n // 2))
        terms, bits = (
            _grown(max(s[half:]), max(s[half:]) / max(s[: half + 1]), steps)
            for s in (self.terms, self.bits)
        )
        size = _bytes(terms, bits)
        now = _bytes(max(self.terms[half:]), max(self.bits[half:]))
        exponent = math.log(size / now) / math.log(order / n) if size < math.inf else 0
        return self.used + (size * order - now * n) / (exponent + 1)

    def _keeps_doubling(self) -> bool:
        sizes = self.terms
        span = 2 if len(sizes) > 4 else 1
        latest, earlier = sizes[-1] / sizes[-1 - span], sizes[-2] / sizes[-2 - span]
        return latest > 1.4**span and latest > 0.85 * earlier

    def refusal(self, order: int, size: float) -> TooLargeError:
        fitting = len(self.terms) - 1
        step = max((order - fitting) // 200, 1)
        while fitting + step < order and self.estimate(fitting + step) <= self.limit:
            fitting += step
        lower = (
            f"ask for order {fitting} or lower, "
            if self.used <= self.limit
            else "lower the order, "
        )
        other = f"try scheme={self._leaner}, " if self.doubling else ""
        return too_large(
            f"The closed form of order {order}",
            size,
            self.limit,
            f"Use evaluate or lambdify, which need no closed form; or {lower}{other}"
            "give parameters numbers, or raise max_memory.",
        )


def too_large(what: str, size: float, limit: float, remedy: str) -> TooLargeError:
    return TooLargeError(
        f"{what} would take about {_in_units(size)}, and max_memory is {_in_units(limit)}. {remedy}"
    )


def _bytes(terms: float, bits_per_term: float) -> float:
    return terms * (_BYTES_PER_TERM + bits_per_term * _COPIES / 8)


def _grown(value: float, ratio: float, steps: float) -> float:
    return value * math.exp(min(math.log(max(ratio, 1)) * steps, 300))


def _in_units(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"
