"""A partial sum is given as `dsolve` would give it, with the order of what it leaves out."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

from sympy import Add, Dummy, Eq, Expr, Mul, Order, S, sift

from ..algebra.zero import is_zero
from ..errors import TooLargeError
from ..problem.model import Model
from ..problem.system import System
from ..schemes.registry import TAYLOR, scheme_of
from .cache import ClosedForms
from .unshifted import unshifted
from .view import View


def within_reach(view: View) -> View:
    """If Picard iterates are too long, Taylor's series gives the part before the O-term."""
    model = view.model
    if agrees_with_taylor(model) and view.forms.scheme.doubles(model.sample):
        try:
            view.forms.sums(range(view.order + 1), view.outputs)
        except TooLargeError:
            return replace(view, forms=_taylor_series(view, view.order))
    return view


def solutions(view: View) -> list[Eq]:
    view = within_reach(view)
    model, sums = view.model, view.forms.sums(range(view.order + 1), view.outputs)
    rights = [unshifted(total, model) for total in model.kind.with_order_terms(view, sums)]
    lefts = map(model.func, view.outputs)
    return [Eq(left, right, evaluate=False) for left, right in zip(lefts, rights, strict=True)]


def agrees_with_taylor(model: Model) -> bool:
    """At β = 0, a scheme that shifts every term by one stream gains a power of τ with each."""
    is_plain = not (model.keeps or model.request.tol or any(model.system.betas))
    return is_plain and model.kind.is_cauchy and scheme_of(model).shifts_linear_terms


def _taylor_series(view: View, order: int) -> ClosedForms:
    model = replace(view.model, request=replace(view.model.request, scheme=TAYLOR.name))
    return ClosedForms(model, order, view.forms.max_memory, view.forms.progress)


def with_taylor_order(view: View, output: int, total: Expr) -> Expr:
    """At β = 0 a polynomial sum is the Taylor series up to some power, at least the order."""
    model, system = view.model, view.model.system
    if not agrees_with_taylor(model):
        return total
    place, power = (system.time, system.start), view.order + 1
    if view.forms.scheme.is_power_series(model.sample):
        return total + Order(system.elapsed**power, place)
    if (terms := _by_power(total, system, 4 * view.order)) is None:
        return total
    last = max(terms, default=0)
    series = _taylor_series(view, max(last, view.order))
    while power <= last:
        (term,) = series.sums(range(power, power + 1), [output])
        if not is_zero(term.subs(system.time, system.start + 1) - terms.get(power, S.Zero)):
            break
        power += 1
    agreed = Add(*(weight * system.elapsed**k for k, weight in terms.items() if k < power))
    return agreed + Order(system.elapsed**power, place)


def _by_power(total: Expr, system: System, highest: int) -> dict[int, Expr] | None:
    """A polynomial in τ gives its coefficients up to its degree, but not past `highest`."""
    terms: dict[int, list[Expr]] = defaultdict(list)
    tau = Dummy()
    varies = cache(lambda factor: system.time in factor.free_symbols)

    @cache
    def expanded(*factors: Expr) -> list[tuple[tuple[int], Expr]] | None:
        base, exponent = Mul(*factors).as_base_exp()
        if base == system.elapsed and exponent.is_Integer and exponent > 0:
            return [((int(exponent),), S.One)]
        polynomial = Mul(*factors).subs(system.time, system.start + tau).as_poly(tau)
        return None if polynomial is None else list(polynomial.terms())

    for term in Add.make_args(total):
        varying, steady = sift(Mul.make_args(term), varies, True)
        if (powers := expanded(*varying)) is None:
            return None
        for (power,), size in powers:
            terms[min(power, highest)] += [Mul(size, *steady)] if power <= highest else []
    return {power: Add(*weights) for power, weights in terms.items()}
