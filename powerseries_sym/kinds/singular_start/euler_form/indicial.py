"""The indicial equation det P(ρ) = 0 gives the solutions τ^ρ log^j τ of P(θ) z = 0."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sympy import (
    CRootOf,
    Expr,
    I,
    ImmutableMatrix,
    Matrix,
    Poly,
    S,
    Symbol,
    binomial,
    cancel,
    default_sort_key,
    re,
)
from sympy.utilities.iterables import strongly_connected_components

from ....algebra.calculus.roots import (
    UnwrittenRootsError,
    Z,
    every_root,
    imaginary_part,
    polynomial_in_z,
)
from ....algebra.calculus.tidying import with_high_powers_masked
from ....algebra.proofs.enclosing import Enclosing
from ....algebra.zero import is_zero, sample_point
from ....errors import UnsupportedError, brief
from .form import THETA, Block, OperatorEntry, Seed, power_of

Solution = list[Seed]


def split_blocks(operator: ImmutableMatrix) -> tuple[Block, ...] | None:
    """There are no blocks if P has no inverse."""
    everything = list(range(operator.rows))
    edges = [(i, j) for i in everything for j in everything if operator[i, j] != 0]
    blocks = []
    for group in strongly_connected_components((everything, edges)):
        states = sorted(group)
        square = operator.extract(states, states)
        determinant = _coefficients(square.det(method="berkowitz"))
        if not determinant:
            return None
        adjugate = square.adjugate(method="berkowitz") if len(states) > 1 else Matrix([1])
        others = [k for k in everything if k not in states]
        blocks.append(
            Block(
                tuple(states),
                _entries(adjugate, states, states),
                determinant,
                exponents_of(determinant),
                _entries(operator.extract(states, others), states, others),
            )
        )
    return tuple(blocks)


def _coefficients(entry: Expr) -> tuple[Expr, ...]:
    found = Poly(entry, THETA).all_coeffs()[::-1]
    while found and is_zero(found[-1]):
        found.pop()
    return tuple(found)


def _entries(matrix: Matrix, rows: list[int], columns: list[int]) -> tuple[OperatorEntry, ...]:
    return tuple(
        OperatorEntry(rows[i], columns[j], _coefficients(entry))
        for (i, j), entry in matrix.todok().items()
    )


def exponents_of(coefficients: Sequence[Expr]) -> tuple[Expr, ...]:
    """The coefficients are those of 1, θ, θ², ..., and the roots come with repeats."""
    found: list[Expr] = []
    try:
        for root in every_root(polynomial_in_z(coefficients)):
            found.append(_written_like(root, [S.Zero, *found]))
    except UnwrittenRootsError as error:
        raise UnsupportedError(
            "The exponents at this singular start are the roots of "
            f"{brief(error.factor.xreplace({Z: Symbol('rho')}))}, which are not written out. Give "
            "the parameters in it rational numbers."
        ) from None
    return tuple(found)


def _written_like(root: Expr, others: list[Expr]) -> Expr:
    """A root that is one of the others plus an integer in disguise is written so."""
    for other in others:
        gap = root - other
        if gap.is_Rational or gap.has(CRootOf):
            continue
        sample = Enclosing()(gap.xreplace(sample_point(gap, 0))).real
        whole = sample.unique_fmpz() if sample.is_finite() else None
        if whole is not None and is_zero(gap - int(whole)):
            return other + int(whole)
    return root


def conjugate_exponent(exponent: Expr) -> Expr:
    return exponent.xreplace({I: -I}) if imaginary_part(exponent) != 0 else exponent


def basis(operator: ImmutableMatrix, exponents: Sequence[Expr]) -> list[Solution]:
    """Each exponent gives a solution of P(θ) z = 0, led by the coefficient 1.

    Two conjugate exponents give the cosine and the sine of a multiple of log τ.
    """
    counts = Counter(sorted(exponents, key=_rank))
    solutions: list[Solution] = []
    for exponent, count in counts.items():
        own, partner = list(_solutions(operator, exponent, count)), conjugate_exponent(exponent)
        if partner == exponent or counts[partner] != count:
            solutions += own
        elif not imaginary_part(exponent).could_extract_minus_sign():
            for one, other in zip(own, _solutions(operator, partner, count), strict=True):
                solutions.append(scaled(one, S.Half) + scaled(other, S.Half))
                solutions.append(scaled(one, -I / 2) + scaled(other, I / 2))
    return solutions


def scaled(solution: Solution, weight: Expr) -> Solution:
    return [seed._replace(coefficient=seed.coefficient * weight) for seed in solution]


def _cancelled(entry: Expr) -> Expr:
    return with_high_powers_masked(cancel, entry)


def _rank(exponent: Expr) -> tuple[object, ...]:
    if exponent.is_number:
        return (0, float(re(exponent).evalf(6)), default_sort_key(exponent))
    return (1, exponent.as_coeff_Add()[1].could_extract_minus_sign(), default_sort_key(exponent))


def _solutions(operator: ImmutableMatrix, exponent: Expr, count: int) -> Iterator[Solution]:
    """P(θ) takes τ^ρ log^j τ to Σ C(j, k) P⁽ᵏ⁾(ρ) τ^ρ log^(j-k) τ."""
    if operator.rows == 1:
        yield from ([Seed(0, power_of(exponent, logs), S.One)] for logs in range(count))
        return
    slopes: list[ImmutableMatrix] = []
    for length in range(1, count + 1):  # most repeated exponents need few powers of log τ
        slopes.append(operator.diff(THETA, length - 1).xreplace({THETA: exponent}))
        places = [(j, state) for j in range(length) for state in reversed(range(operator.rows))]
        entries = [
            [binomial(j, k) * slopes[j - k][row, column] if j >= k else 0 for j, column in places]
            for k, row in places
        ]
        vectors = Matrix(entries).expand().nullspace(simplify=_cancelled, iszerofunc=is_zero)
        if len(vectors) == count:
            break
    else:
        raise UnsupportedError(
            f"The solutions that belong to the exponent {brief(exponent)} at this singular start "
            "are not found. Write the system as one equation, or give its parameters numbers."
        )
    for vector in vectors:
        yield [
            Seed(state, power_of(exponent, logs), _cancelled(entry))
            for (logs, state), entry in zip(places, vector, strict=True)
            if not is_zero(entry)
        ]
