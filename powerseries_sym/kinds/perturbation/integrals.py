"""An integral is found in closed form where that can be checked, and else stays an `Integral`."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count

from sympy import (
    Add,
    Ci,
    Dummy,
    Ei,
    Expr,
    Function,
    Integral,
    Mul,
    Piecewise,
    Poly,
    Pow,
    S,
    Si,
    Symbol,
    cancel,
    degree,
    denom,
    erf,
    erfi,
    exp,
    floor,
    linsolve,
    log,
    numer,
    parallel_poly_from_expr,
    powsimp,
    sift,
    sqrt,
    together,
)
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction, InverseHyperbolicFunction
from sympy.functions.elementary.trigonometric import (
    InverseTrigonometricFunction,
    TrigonometricFunction,
)
from sympy.integrals.risch import DifferentialExtension, hermite_reduce

from ...algebra.calculus.quadrature import integral
from ...algebra.calculus.tidying import multiplied_out, tidy
from ...algebra.call_limit import attempt
from ...algebra.quasi_polynomials import (
    STEADY,
    QuasiMonomial,
    as_quasi_polynomial,
    is_quasi_polynomial,
)
from ...algebra.zero import is_zero
from ...problem.reading.exact_input import is_infinite
from ...schemes.known_solutions.verification import is_solution

# An integral reads better than a higher function, whose values may be complex and cancel.
_PLAIN = (
    *(TrigonometricFunction, InverseTrigonometricFunction, HyperbolicFunction),
    *(InverseHyperbolicFunction, exp, log, floor, erf, erfi, Ei, Si, Ci),
)
_MOST_SEARCHES = 4  # each that fails takes a second or two


@lru_cache(maxsize=256)
def primitive(integrand: Expr, time: Symbol, start: Expr) -> Expr:
    """The integral runs from `start` to `time`."""
    terms = Add.make_args(powsimp(multiplied_out(integrand), combine="exp"))
    easy, others = sift(terms, lambda term: is_quasi_polynomial(term, time), binary=True)
    opaque, hard = sift(others, lambda term: _is_opaque(term, time), binary=True)
    found = [integral(Add(*easy), time, start)]
    parts = by_shape(Add(*hard), lambda factor: not factor.is_rational_function(time))
    searches = [tidy(weight) * shape for shape, weight in parts.items()] if hard else []
    if len(searches) > 1 and (whole := _searched(Add(*hard), time, start)) is not None:
        found, searches = [*found, whole], []
    for number, part in enumerate(searches):
        closed = _searched(part, time, start) if number < _MOST_SEARCHES else None
        found.append(_unevaluated(part, time, start) if closed is None else closed)
    return Add(*found, *(_unevaluated(term, time, start) for term in opaque))


def at_point(expr: Expr, time: Symbol, point: Expr) -> Expr:
    value = expr.subs(time, point)
    empty = (i for i in value.atoms(Integral) if len(set(i.limits[-1][1:])) < len(i.limits[-1]) - 1)
    return value.xreplace(dict.fromkeys(empty, S.Zero))


def by_shape(expr: Expr, is_shape: Callable[[Expr], bool]) -> dict[Expr, Expr]:
    """The terms of a sum are gathered by the product of those factors that are shapes."""
    weights: dict[Expr, list[Expr]] = defaultdict(list)
    for term in Add.make_args(expr):
        shapes, others = sift(Mul.make_args(term), is_shape, binary=True)
        weights[Mul(*shapes)].append(Mul(*others))
    return {shape: Add(*terms) for shape, terms in weights.items()}


def continued(expr: Expr, time: Symbol, start: Expr) -> Expr:
    """sqrt((t - 2)²) is 2 - t on the branch that the start lies on."""

    def on_branch(base: Expr, exponent: Expr) -> Expr:
        factors = () if exponent.is_Integer else Mul.make_args(tidy(base))
        parts = [factor.as_base_exp() for factor in factors if factor.has(time)]
        is_power = all(part is S.Exp1 or not k.has(time) for part, k in parts)
        if all(k == 1 for _, k in parts) or not is_power or is_zero(base.subs(time, start)):
            return base**exponent
        scaled = (
            exp((k - k.subs(time, start)) * exponent)
            if part is S.Exp1
            else (part / part.subs(time, start)) ** (k * exponent)
            for part, k in parts
        )
        return base.subs(time, start) ** exponent * Mul(*scaled)

    return tidy(expr.replace(Pow, on_branch))


def _is_opaque(term: Expr, time: Symbol) -> bool:
    return any(time in part.free_symbols for part in term.atoms(AppliedUndef, Integral))


def _is_plain(expr: Expr, time: Symbol) -> bool:
    return all(isinstance(f, _PLAIN) for f in expr.atoms(Function) if time in f.free_symbols)


def _searched(integrand: Expr, time: Symbol, start: Expr) -> Expr | None:
    """The algebraic part of the integral is exact, and only what is left needs a search."""
    weight, varying = tidy(integrand).as_independent(time, as_Add=False)
    if not _is_plain(varying, time) or _has_no_real_form(varying, time):
        return None
    reduction = _hermite if varying.is_rational_function(time) else _ostrogradsky
    part, left = attempt(lambda: reduction(varying, time)) or (S.Zero, varying)
    if is_infinite(first := part.subs(time, start)):
        part, first, left = S.Zero, S.Zero, varying
    size, shape = tidy(left).as_independent(time, as_Add=False)
    rest = _verified(shape, time, start) if size else S.Zero
    return None if rest is None else weight * (part - first + size * rest)


@lru_cache(maxsize=256)
def _verified(integrand: Expr, time: Symbol, start: Expr) -> Expr | None:
    def from_one(argument: Expr) -> Expr:
        """log(t - 1) - log(-1) is log(1 - t), which is real near the start."""
        there = argument.subs(time, start)
        return log(argument) if there == 0 else log(argument / there) + log(there)

    for candidate in _candidates(integrand, time, start):
        found = candidate.replace(log, from_one)
        if _is_plain(found, time) and is_solution(found, integrand, Dummy(), time, start, S.Zero):
            return found
    return None


def _candidates(integrand: Expr, time: Symbol, start: Expr) -> Iterator[Expr]:
    expanded = powsimp(multiplied_out(integrand))
    is_fraction = integrand.is_rational_function(time)
    if (found := integral(integrand if is_fraction else expanded, time, start)) is not None:
        yield found
    from sympy.integrals.manualintegrate import manualintegrate  # it is slow to load

    by_rules = attempt(lambda: manualintegrate(integrand, time))
    if by_rules is not None and not by_rules.has(Integral, Piecewise):
        yield by_rules - by_rules.subs(time, start)


def _has_no_real_form(integrand: Expr, time: Symbol) -> bool:
    """By Liouville's theorem a simple pole under a sinusoid needs Ei of a complex argument."""
    factors = [f for f in Mul.make_args(denom(integrand)) if f.is_polynomial(time)]
    poles = (Poly(f, time) for f in factors if f.is_Add and f.has(time))
    pole = next((p for p in poles if p.domain.is_ZZ and not p.count_roots()), None)
    if pole is None or not is_quasi_polynomial(top := integrand * Mul(*factors), time):
        return False
    residues: dict[QuasiMonomial, Expr] = defaultdict(lambda: S.Zero)
    for monomial, size in as_quasi_polynomial(top, time, S.Zero).items():
        residues[monomial._replace(power=0)] += size * time**monomial.power
    return any(Poly(size, time) % pole for sinusoid, size in residues.items() if sinusoid != STEADY)


def _hermite(integrand: Expr, time: Symbol) -> tuple[Expr, Expr]:
    """Hermite's reduction leaves a fraction with simple poles."""
    (top, bottom), _ = parallel_poly_from_expr(integrand.as_numer_denom(), time, field=True)
    rule = DifferentialExtension(extension={"D": [Poly(1, time)]})
    part, simple, whole = (a / b for a, b in hermite_reduce(top, bottom, rule))
    return cancel(part), simple + whole


def _ostrogradsky(integrand: Expr, time: Symbol) -> tuple[Expr, Expr]:
    """The ansatz is ∫ n/(d√q) = A√q/d + c ∫ 1/√q, with polynomials n, d, q and A."""
    bases = {p.base for p in integrand.atoms(Pow) if p.base.has(time) and (2 * p.exp).is_odd}
    if len(bases) != 1:
        return S.Zero, integrand
    q, c = bases.pop(), Dummy()
    if not (q.is_polynomial(time) and (r := tidy(integrand * sqrt(q))).is_rational_function(time)):
        return S.Zero, integrand
    weights = [Dummy() for _ in range(1 + max(degree(p, time) for p in r.as_numer_denom()))]
    part = Add(*(weight * time**k for k, weight in enumerate(weights))) / denom(r)
    misfit = numer(together(part.diff(time) * q + part * q.diff(time) / 2 + c - r))
    unknowns, free = [c, *weights], dict.fromkeys(weights, S.Zero)
    for values in linsolve(Poly(misfit, time).coeffs(), unknowns):
        found = dict(zip(unknowns, values.subs(free), strict=True))
        return tidy(part.xreplace(found)) * sqrt(q), found[c] / sqrt(q)
    return S.Zero, integrand


def _unevaluated(integrand: Expr, time: Symbol, start: Expr) -> Expr:
    weight, varying = integrand.as_independent(time, as_Add=False)
    taken = {symbol.name for symbol in integrand.atoms(Symbol)}
    names = (f"s{k or ''}" for k in count())
    inner = Symbol(next(name for name in names if name not in taken))
    return weight * Integral(varying.subs(time, inner), (inner, start, time))
