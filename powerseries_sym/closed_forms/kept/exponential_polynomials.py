"""A kept differential or difference operator acts on exponential polynomials, Σ c x^p e^(λx).

The operator maps each such term to a few others with the same λ, so it is a small matrix there.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from sympy import Expr, Symbol

from ...algebra.element import Element, total
from ...errors import UnsupportedError, brief
from ...problem.polynomial import Jet
from ...schemes.known_solutions.modal_matrix import (
    ComplexFrequency,
    Key,
    ModalMatrix,
    WaveVector,
    exponential_terms,
    images,
    term_at,
)
from ...schemes.spaces.space import Arithmetic, Composer, Value
from ...schemes.spaces.sparse_sums import SparseSum
from .flow import Flow, KeptArithmetic, composed

Powers = tuple[int, ...]
Shape = tuple[WaveVector, Powers]


class ExponentialPolynomial(SparseSum[Shape]):
    """Each term x^p e^(λx) has an amplitude, which is a function of time."""

    def __init__(self, items: Iterable[tuple[Shape, Element]]) -> None:
        super().__init__(items)
        self.terms = {shape: value for shape, value in self.terms.items() if value}

    def times(self, other: "ExponentialPolynomial") -> "ExponentialPolynomial":
        return ExponentialPolynomial(
            (_joined(first, second), a * b)
            for first, a in self.terms.items()
            for second, b in other.terms.items()
        )


@lru_cache(maxsize=2**16)
def _joined(first: Shape, second: Shape) -> Shape:
    pairs = zip(first[0], second[0], strict=True)
    wave_vector = tuple(
        ComplexFrequency(a.growth + b.growth, a.frequency + b.frequency) for a, b in pairs
    )
    return wave_vector, tuple(p + q for p, q in zip(first[1], second[1], strict=True))


class ExponentialPolynomials(Arithmetic, Composer):
    """In this space the kept operator is inverted for each exponential on its own."""

    def __init__(self, numbers: KeptArithmetic) -> None:
        self.numbers = numbers
        self.problem = numbers.problem
        self.variables = (*self.problem.space, *self.problem.indices)
        self.zero = ExponentialPolynomial(())
        for weight, _ in (term for row in self.problem.kept for term in row):
            if weight.has(*self.variables):
                raise self._refusal(f"it has the coefficient {brief(weight)}, which varies")

    def _refusal(self, reason: str) -> UnsupportedError:
        return UnsupportedError(
            f"The linear part cannot be solved exactly in {brief(self.variables[0])}: {reason}. "
            "It must have constant coefficients, and all else must be made of powers, "
            "exponentials, sines and cosines. Leave out keep and small, or give bcs and modes."
        )

    def coefficient(self, expr: Expr) -> ExponentialPolynomial:
        terms = exponential_terms(expr, self.variables)
        if terms is None:
            raise self._refusal(f"it meets {brief(expr)}")
        return ExponentialPolynomial(
            ((t, p), self.numbers.coefficient(amplitude)) for t, p, amplitude in terms
        )

    def function(
        self, expr: Expr, values: Mapping[Symbol, ExponentialPolynomial]
    ) -> ExponentialPolynomial:
        exported = {symbol: self.numbers.export(self.element(v)) for symbol, v in values.items()}
        return self.coefficient(composed(expr, exported, self.problem))

    def apply(self, jet: Jet, value: ExponentialPolynomial) -> ExponentialPolynomial:
        convert = self.numbers.ring.convert
        return ExponentialPolynomial(
            ((wave_vector, lowered), amplitude * convert(weight))
            for (wave_vector, powers), amplitude in value.terms.items()
            for lowered, weight in images(self.problem, wave_vector, powers, jet)
        )

    def element(self, value: ExponentialPolynomial) -> Element:
        ring, terms = self.numbers.ring, value.terms.items()
        return total(ring, [a * ring.convert(term_at(self.variables, *key)) for key, a in terms])

    def meet(self, forcings: list[Value], data: list[Value]) -> list[ExponentialPolynomial]:
        """The solution starts from the initial values `data`."""
        keys: dict[WaveVector, dict[Key, None]] = {}
        for values in (forcings, data):
            for state, polynomial in enumerate(values):
                for wave_vector, powers in polynomial.terms:
                    keys.setdefault(wave_vector, {})[state, powers] = None
        found: list[list[tuple[Shape, Element]]] = [[] for _ in forcings]
        for wave_vector, driven in keys.items():
            reached, flow = self._flow(wave_vector, driven)
            parts = (
                [given[k].terms.get((wave_vector, p), self.numbers.zero) for k, p in reached]
                for given in (forcings, data)
            )
            for (state, powers), value in zip(
                reached, flow.solve(self.numbers, *parts), strict=True
            ):
                found[state].append(((wave_vector, powers), value))
        return list(map(ExponentialPolynomial, found))

    def _flow(self, wave_vector: WaveVector, driven: Iterable[Key]) -> tuple[list[Key], Flow]:
        operator = ModalMatrix(self.problem, self.problem.kept, wave_vector)
        operator.span(driven)
        keys, columns = list(operator.columns), list(enumerate(operator.columns.values()))
        matrix = [{j: column[key] for j, column in columns if key in column} for key in keys]
        return keys, Flow(matrix, [self.problem.betas[state] for state, _ in keys])
