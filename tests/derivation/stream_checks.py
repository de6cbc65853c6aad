"""Putting closed forms back into the equations and conditions that they claim to meet."""

from sympy import Add, Dummy, Pow, Rational, exp, expand, oo, together

from powerseries_sym.schemes.stream_symbols import is_stream


def vanishes(expr):
    """By an exact normal form in exponentials."""
    reciprocals = {power.base for power in expr.atoms(Pow) if power.exp.is_negative}
    hidden = {base: Dummy() for base in reciprocals if base.is_Add and base.is_number}
    plain = expand(expr.xreplace(hidden).rewrite(exp))
    for base, symbol in hidden.items():  # multiplied out, their powers would take sympy minutes
        degree = max(-term.as_coeff_exponent(symbol)[1] for term in Add.make_args(plain))
        plain = expand(expand(plain * symbol**degree).xreplace({symbol: base}))
    return expand(together(plain).as_numer_denom()[0]) == 0


def filled_in(expr, streams):
    funcs = {func.name: func for func in streams.funcs}

    def closed_form(symbol):
        (n, *places), func = symbol.args, funcs[symbol.name]
        form = streams[func][n]
        return form.subs(dict(zip(func.args, places, strict=True)))

    return expr.replace(is_stream, closed_form).doit()


def assert_solved(streams, with_general=False):
    """Each stream meets its own equations, and its conditions at finite points."""
    system = streams.equations
    for n in range(len(streams)):
        gaps = [eq.lhs - eq.rhs for eq in (*system[n], *system.side_conditions(n))]
        if with_general and n:
            gaps += [(eq.lhs - eq.rhs).subs(system.index, n).doit() for eq in system.general]
        for gap in gaps:
            assert gap.has(oo) or vanishes(filled_in(gap, streams)), (n, gap)


def fraction(rng, low=-3, high=3):
    return Rational(rng.choice([k for k in range(2 * low, 2 * high + 1) if k]), 2)
