"""Integrals whose kernels separate are further unknowns of an ODE system.

For w = ∫ h from the start, w' = h and w starts at 0. With fixed limits a and b, the integral is a
constant c, with c' = 0, w(a) = 0 and w(b) = c. The system's first unknowns are the user's own, and
its first equations are the typed ones with these names put in, so a proof checks those.
"""

from dataclasses import replace
from functools import lru_cache

from sympy import Expr, Integral, S, Tuple

from ....errors import ProblemError, UnsupportedError
from ....problem.model import Model, names_beside
from ....problem.reading.exact_input import exact
from ....problem.reading.initial import open_value
from ....problem.reading.request import Request
from ..network import OUTER, Network
from ..series.operators import Definite, Integration


def is_reducible(network: Network) -> bool:
    is_integral = all(isinstance(link.operator, Integration | Definite) for link in network.links)
    return is_integral and network.has_whole_orders and not network.operands.has(OUTER)


@lru_cache(maxsize=8)
def ode_system(model: Model, network: Network) -> Model:
    """The constants of `network.definite` are the last unknowns."""
    if not is_reducible(network) or len(model.unknowns.variables) > 1:
        raise UnsupportedError(
            "approximate proves its bound for ODEs with constant delays, or with integrals whose "
            "kernels separate. For this equation, use solve_series with error."
        )
    is_open = Tuple(*model.system.initial).has(*(func.func for func in model.unknowns.funcs))
    if network.definite and is_open:
        raise ProblemError(
            "Fredholm terms are found from the initial values. Give them all in ics."
        )
    request, time, start = model.request, network.system.time, network.system.start
    names = names_beside(request)
    integrals = [link for link in network.links if link.symbol not in network.jets]
    primitives = {link.symbol: names.numbered("w")(time) for link in integrals}
    constants = {symbol: names.numbered("c")(time) for symbol in network.definite}
    written = {**network.meanings, **primitives, **constants}
    conditions, added = request.ics | request.bcs, [c.diff(time) for c in constants.values()]
    for symbol, operator, operand, _ in integrals:
        w, count = primitives[symbol], int(operator.order) or 1
        added.append(w.diff(time, count) - operand.xreplace(written))
        if isinstance(operator, Definite):
            conditions[w.subs(time, operator.low)] = S.Zero
            conditions[(w - constants[symbol]).subs(time, operator.high)] = S.Zero
        else:
            conditions |= {open_value(w, k, time, start): S.Zero for k in range(count)}
    rules = typed = [rule.xreplace(written) for rule in network.equations]
    bare = [link for link in network.links if link.symbol in network.jets and link.data is None]
    if constants and bare:  # conditions at two points admit no constraint, but its derivative
        tops = {s for s, (_, order) in network.jets.items() if order}
        rules = [rule.xreplace(written) for rule in network.equations if rule.free_symbols & tops]
        for symbol, _, operand, _ in bare:
            gap = (symbol - operand).xreplace(written)
            rules.append(gap.diff(time))
            conditions.pop(written[symbol].subs(time, start), None)
            conditions[gap.subs(time, start)] = S.Zero
    funcs = (*model.unknowns.funcs, *primitives.values(), *constants.values())
    reduced = model.for_request(
        Request(
            _as_sides([*rules, *added]),
            ics={} if constants else conditions,
            bcs=conditions if constants else {},
            func=funcs,
            var=time,
            start=start,
            until=request.until,
            guess=_guess(model, network, list(primitives)),
        )
    )
    return replace(reduced, request=replace(reduced.request, equations=_as_sides([*typed, *added])))


def _as_sides(rules: list[Expr]) -> tuple[tuple[Expr, Expr], ...]:
    return tuple((rule, S.Zero) for rule in rules)


def _guess(model: Model, network: Network, symbols: list[Expr]) -> tuple[Expr, ...]:
    """A guess at the unknowns gives one at each integral between fixed limits."""
    guess, time = model.request.guess or (), network.system.time
    if len(guess) != model.size:
        return guess
    formulas, constants = dict(zip(model.unknowns.funcs, guess, strict=True)), {}
    for symbol, limits in network.definite.items():
        integrand = network.by_symbol[symbol].operand.xreplace(network.meanings).subs(formulas)
        value = Integral(integrand.doit(), (time, limits.low, limits.high)).evalf(6)
        constants[symbol] = exact(value, "guess") if value.is_Number else S.Zero
    return (*guess, *(constants.get(s, S.Zero) for s in symbols), *constants.values())
