"""A linear PDE on an interval as ODEs for the amplitudes of its eigenfunctions."""

from dataclasses import replace

from sympy import (
    Add,
    DiracDelta,
    Dummy,
    Expr,
    Integral,
    Piecewise,
    S,
    Symbol,
    cos,
    expand_mul,
    pi,
    piecewise_fold,
    sin,
)

from ...algebra.waves import Wave, is_wavelike, split_waves
from ...algebra.zero import is_zero
from ...errors import ProblemError, UnsupportedError, brief
from ..model import Model, Modes, names_beside
from ..smoothness import kinks
from ..system import linear_parts
from .conditions import Condition


def expand_in_modes(model: Model, conditions: list[Condition], unmet: Condition) -> Modes:
    system, time = model.system, model.system.time
    x = unmet.variable
    parts = linear_parts(system.rates[-1], system)
    allowed = {form for state in system.states for form in (state, state.diff(x, 2))}
    if (
        len(model.unknowns.funcs) > 1
        or len(system.states[0].args) > 2
        or parts is None
        or not set(parts[0]) <= allowed
        or any(weight.has(x, time) for weight in parts[0].values())
        or len({condition.end for condition in conditions}) != 2
        or any(condition.order > 1 for condition in conditions)
    ):
        raise UnsupportedError(
            f"The free-space streams do not meet the condition {brief(unmet.key)} = "
            f"{brief(unmet.value)}. Eigenfunctions are then needed, and these exist for one "
            "linear equation with constant coefficients in u and u_xx, with the value or the first "
            "derivative given at each of two ends."
        )
    if model.request.modes is None:
        raise ProblemError(
            f"To meet {brief(unmet.key)} = {brief(unmet.value)}, these data need infinitely many "
            "eigenfunctions. Say how many to keep, for example modes=10."
        )
    weights, source = parts
    near, far = sorted(conditions, key=lambda c: (c.end != 0, not c.end.is_number, str(c.end)))
    length = far.end - near.end
    lift = _lift(near, far, x)
    lifts = [lift.diff(time, order) for order in range(len(system.states) + 1)]
    forms = dict(zip(system.states, lifts, strict=False))
    forms |= {state.diff(x, 2): value.diff(x, 2) for state, value in forms.items()}
    source += Add(*(weight * forms[form] for form, weight in weights.items())) - lifts[-1]
    data = [a - b.subs(time, system.start) for a, b in zip(system.initial, lifts, strict=False)]

    names = names_beside(model.request, system.states)
    shapes, rows, definitions = [], [], []
    for k in range(model.request.modes):
        half_waves = k + (S.Half if near.order != far.order else 1 - near.order)
        wavenumber = half_waves * pi / length
        shape = (cos if near.order else sin)(wavenumber * (x - near.end))
        norm = length if wavenumber == 0 else length / 2

        def project(expr: Expr, shape: Expr = shape, norm: Expr = norm) -> Expr:
            return _integrate(expr, shape, x, near.end, far.end) / norm

        ladder = [names.function(f"a_{k + 1}" + "t" * j)(time) for j in range(len(data))]
        amplitudes = dict(zip(system.states, ladder, strict=True))
        amplitudes |= {s.diff(x, 2): -(wavenumber**2) * a for s, a in amplitudes.items()}
        top = Add(*(weight * amplitudes[form] for form, weight in weights.items()), project(source))
        rows.append(list(zip(ladder, [*ladder[1:], top], map(project, data), strict=True)))
        definitions += [(state, ladder[0].diff(time, j)) for j, state in enumerate(ladder) if j]
        shapes.append(shape)
    states, rates, initial = zip(*(row[j] for j in range(len(data)) for row in rows), strict=True)
    whole = lift + Add(*(shape * state for shape, state in zip(shapes, states, strict=False)))
    amplitude_system = replace(
        system,
        space=(),
        states=states,
        rates=rates,
        initial=initial,
        betas=system.betas[:1] * len(states),
        definitions=((system.states[0], whole), *definitions),
        divisors=(*system.divisors, length),
    )
    return Modes(amplitude_system, tuple(shapes), lift)


def _lift(near: Condition, far: Condition, x: Symbol) -> Expr:
    """The simplest polynomial in x that meets both conditions."""
    offset, length = x - near.end, far.end - near.end
    if near.order and far.order:
        return near.value * offset + (far.value - near.value) * offset**2 / (2 * length)
    if near.order:
        return far.value + near.value * (x - far.end)
    slope = far.value if far.order else (far.value - near.value) / length
    return near.value + slope * offset


def _integrate(expr: Expr, shape: Expr, x: Symbol, start: Expr, end: Expr) -> Expr:
    """The integral of expr · shape; where no rule applies it stays an `Integral` over space."""
    parts = []
    for term in Add.make_args(expr if is_wavelike(expr, x) else expand_mul(expr)):
        if is_wavelike(term, x):
            waves = split_waves(term * shape, x, start)
            parts += [a * _wave_integral(wave, end - start) for wave, a in waves.items()]
            continue
        factor, profile = term.as_independent(x, as_Add=False)
        point = Dummy("xi", real=True)
        integrand = (profile * shape).xreplace({x: point})
        if kinks(profile, {x}) and not profile.has(DiracDelta):
            integrand = piecewise_fold(integrand.rewrite(Piecewise))
        pieces = [piece.expr for piece in integrand.args] if integrand.is_Piecewise else [integrand]
        is_simple = profile.has(DiracDelta) or all(is_wavelike(piece, point) for piece in pieces)
        integral = Integral(integrand, (point, start, end))
        parts.append(factor * (integral.doit() if is_simple else integral))
    return Add(*parts)


def _wave_integral(wave: Wave, length: Expr) -> Expr:
    """From 0 to `length`, by parts."""
    power, growth, frequency, sine = wave
    modulus = growth**2 + frequency**2
    if is_zero(growth) and is_zero(frequency):
        return S.Zero if sine else length ** (power + 1) / (power + 1)
    if is_zero(modulus):  # a complex exponential in step with the mode
        forward, backward = (
            _wave_integral(
                Wave(power, (growth + sign * S.ImaginaryUnit * frequency).expand()), length
            )
            for sign in (1, -1)
        )
        return (forward - backward) / (2 * S.ImaginaryUnit) if sine else (forward + backward) / 2
    along, across = S.One, S.Zero  # the weights of this wave and of its partner, sine or cosine
    turn = -frequency if sine else frequency
    total = S.Zero
    for k in range(power, -1, -1):
        along, across = (
            (growth * along - turn * across) / modulus,
            (growth * across + turn * along) / modulus,
        )
        for weight, kind in ((along, sine), (across, not sine)):
            part = Wave(k, growth, frequency, kind)
            total += weight * (part.at(length) - part.at(S.Zero))
        along, across = -k * along, -k * across
    return total
