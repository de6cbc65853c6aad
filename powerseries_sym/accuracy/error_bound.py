"""How far a result is from the true solution."""

from dataclasses import dataclass
from typing import Any

import mpmath

from ..algebra.balls import Ball, largest, to_mpmath
from ..stored_format import State, readable, stamped


@dataclass(frozen=True)
class ErrorBound:
    """`value` is an mpmath number. It is a proven bound if `rigorous`, and else an estimate."""

    value: Any
    rigorous: bool
    note: str = ""  # why it is infinite, if it is

    def __float__(self) -> float:
        return float(self.value)

    def _digits(self) -> tuple[str, int]:
        """Three digits, rounded up, and the power of ten."""
        if not self.value:
            return "0", 0
        with mpmath.workdps(30):
            exponent = int(mpmath.floor(mpmath.log10(self.value)))
            hundredths = int(mpmath.ceil(self.value / mpmath.mpf(10) ** (exponent - 2)))
        return (
            ("1.00", exponent + 1) if hundredths >= 1000 else (f"{hundredths / 100:.2f}", exponent)
        )

    def __repr__(self) -> str:
        if mpmath.isinf(self.value):
            return f"error unbounded ({self.note})"
        mantissa, exponent = self._digits()
        number = f"{mantissa}e{exponent}" if exponent else mantissa
        return f"error <= {number} (proven)" if self.rigorous else f"error ~ {number} (estimate)"

    def _latex(self, printer: Any = None) -> str:
        if mpmath.isinf(self.value):
            return r"\text{error} = \infty \quad \text{(no convergence seen)}"
        mantissa, exponent = self._digits()
        number = rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa
        sign, kind = (r"\le", "proven") if self.rigorous else (r"\approx", "estimate")
        return rf"\text{{error}} {sign} {number} \quad \text{{({kind})}}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"

    def __getstate__(self) -> State:
        return stamped(value=self.value, rigorous=self.rigorous, note=self.note)

    def __setstate__(self, state: State) -> None:
        self.__dict__.update(
            {name: readable(state)[name] for name in ("value", "rigorous", "note")}
        )


def bound_from(distances: list[Ball], rigorous: bool) -> ErrorBound:
    return ErrorBound(to_mpmath(largest(distances), 53, "u"), rigorous)


def unbounded(note: str) -> ErrorBound:
    return ErrorBound(mpmath.inf, False, note)
