"""These products of FLINT polynomials can be interrupted, and cannot exhaust memory.

FLINT ignores Ctrl-C inside a call and aborts the process when an allocation fails, so a product
that would be slow or large is cut into pieces.
"""

import itertools
import math
from operator import index
from typing import TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_poly

Poly: TypeAlias = fmpz_mpoly

_SURELY_QUICK = 8  # the total degree of a polynomial to factor
_SMALL = 5_000  # pairs of terms
_WORTH_DEFLATING = 5_000_000  # pairs of terms
_LONGEST_CALL = 3.5  # seconds, by the cost model below
_DENSE_SECONDS_PER_BIT = 4e-9
_DENSE_BYTES_PER_BIT = 0.8  # the transforms' working space
_BYTES_PER_TERM = 64
_SQUARING_SECONDS_PER_BIT = 2e-9
_PACKING_SECONDS_PER_TERM = 1.2e-6


class OutOfBudget(Exception):
    """A polynomial needs more memory than is allowed; `size` is how much, in bytes."""

    def __init__(self, size: float) -> None:
        self.size = size


def height(poly: Poly) -> int:
    """The bits of a large coefficient are estimated from a sample."""
    positions = range(0, len(poly), len(poly) // 16 + 1)
    return max((int(poly.coefficient(k).bit_length()) for k in positions), default=0)


def exponent_columns(poly: Poly) -> list[list[int]]:
    """Each variable gets a list of its exponents in all terms."""
    return [list(map(index, column)) for column in zip(*poly.monoms(), strict=True)]


def multiply(left: Poly, right: Poly, budget: float) -> Poly:
    pairs = len(left) * len(right)
    if pairs < _SMALL or min(len(left), len(right)) < 4:
        return left * right
    if pairs > _WORTH_DEFLATING and (product := _deflated_product(left, right, budget)) is not None:
        return product
    left_bits, right_bits = height(left), height(right)
    bits = left_bits + right_bits + 16
    degrees = zip(left.degrees(), right.degrees(), strict=True)
    box = math.prod(int(a + b) + 1 for a, b in degrees)
    if box < pairs // 128:  # FLINT's own test for packing all terms into one integer
        seconds, size = box * bits * _DENSE_SECONDS_PER_BIT, box * bits * _DENSE_BYTES_PER_BIT
    else:
        limb_products = ((left_bits // 64 + 1) * (right_bits // 64 + 1)) ** 0.85
        seconds = pairs * (2e-8 + 1.5e-9 * limb_products)
        size = min(box, pairs) * (bits / 8 + _BYTES_PER_TERM)
    # FLINT's test does not look at the digits, and it never notices a square.
    packing = box * (bits * _SQUARING_SECONDS_PER_BIT + _PACKING_SECONDS_PER_TERM)
    if is_packed := left is right and packing < seconds:
        seconds, size = packing, box * (bits * _DENSE_BYTES_PER_BIT + _BYTES_PER_TERM)
    if seconds < _LONGEST_CALL and size < max(budget / 2, 2**24):
        return _packed_square(left) if is_packed else left * right
    product = _in_halves(left, right, budget)
    size = len(product) * (bits / 8 + _BYTES_PER_TERM)
    if size > budget:
        raise OutOfBudget(size)
    return product


def _deflated_product(left: Poly, right: Poly, budget: float) -> Poly | None:
    """If the powers of a variable are all even or all odd, its square serves as the variable."""
    (left_steps, left_shift), (right_steps, right_shift) = (
        poly.deflation_index() for poly in (left, right)
    )
    steps = [math.gcd(a, b) or 1 for a, b in zip(left_steps, right_steps, strict=True)]
    if max(steps) == 1:
        return None
    first = left.deflate(steps)
    product = multiply(first, first if left is right else right.deflate(steps), budget)
    shift = [a % k + b % k for a, b, k in zip(left_shift, right_shift, steps, strict=True)]
    return product.inflate(steps) * left.context().term(1, shift)


def _packed_square(poly: Poly) -> Poly:
    """Kronecker's substitution lays all terms out in one variable."""
    widths, places = [2 * int(degree) + 1 for degree in poly.degrees()], [0] * len(poly)
    for width, column in zip(widths, exponent_columns(poly), strict=True):
        places = [place * width + power for place, power in zip(places, column, strict=True)]
    slots = [0] * (max(places) + 1)
    for place, coefficient in zip(places, poly.coeffs(), strict=True):
        slots[place] = coefficient
    values = (fmpz_poly(slots) ** 2).coeffs()
    terms = zip(itertools.product(*map(range, widths)), values, strict=False)
    return poly.context().from_dict(dict(itertools.compress(terms, values)))


def _in_halves(left: Poly, right: Poly, budget: float) -> Poly:
    is_square = left is right
    if len(left) < len(right):
        left, right = right, left
    common = left.term_content()
    common = common / common.leading_coefficient()
    degrees = [int(d) for d in (left / common).degrees()]
    widest = max(degrees)
    cut = common * left.context().gen(degrees.index(widest)) ** ((widest + 1) // 2)
    high, low = divmod(left, cut)
    low = low / common
    if is_square:
        squares = multiply(high, high, budget) * cut**2 + multiply(low, low, budget) * common**2
        return squares + multiply(high, low, budget) * (2 * cut * common)
    return multiply(high, right, budget) * cut + multiply(low, right, budget) * common


def factorise(poly: Poly) -> tuple[fmpz, list[tuple[Poly, int]]]:
    """The content comes first, and then the irreducible factors with their multiplicities."""
    context = poly.context()
    # Over the integers, python-flint overflows as it sorts factors with long coefficients.
    rationals = fmpq_mpoly_ctx.get(context.names(), context.ordering())
    whole = rationals.from_dict(poly.to_dict())
    if poly.total_degree() <= _SURELY_QUICK:
        content, factors = whole.factor()
    else:
        (content, parts), factors = whole.factor_squarefree(), []
        for part, count in parts:
            unit, own = (1, [(part, 1)]) if _is_plainly_irreducible(part) else part.factor()
            content *= unit**count
            factors += [(factor, k * count) for factor, k in own]
    return content.p, [
        (context.from_dict({monomial: c.p for monomial, c in factor.terms()}), int(count))
        for factor, count in factors
    ]


def _is_plainly_irreducible(poly: fmpq_mpoly) -> bool:
    """A polynomial is irreducible if it stays so with large numbers for all variables but one.

    FLINT tries small numbers, at which the coefficients of special functions often split
    completely, and then takes exponential time to put the pieces together.
    """
    degrees = list(poly.degrees())
    kept = degrees.index(max(degrees))
    values = {k: 1009 + 30 * k * k for k, degree in enumerate(degrees) if degree and k != kept}
    return [f.total_degree() for f, _ in poly.subs(values).factor()[1]] == [degrees[kept]]
