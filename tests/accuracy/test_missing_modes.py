"""The modes that are left out show in the error, the warning and plots."""

import mpmath
import numpy as np
import pytest
from models import HEAT, t, u, v, x
from sympy import Eq, I, Piecewise, Rational, Symbol, exp, pi, sin

from powerseries_sym import ConvergenceWarning, derive_streams

U = u(x, t)
ZERO_ENDS = {u(0, t): 0, u(1, t): 0}
PLACE = Rational(3, 10)


def slope(end):
    return U.diff(x).subs(x, end)


def images(pieces, time, drift=0):
    """Heat on the line from sign · 1 on each (low, high), summed over periods of 2."""
    width = 2 * mpmath.sqrt(time)
    return sum(
        sign * (mpmath.erf((high + shift) / width) - mpmath.erf((low + shift) / width)) / 2
        for low, high, sign in pieces
        for shift in (2 * k - mpmath.mpf(3) / 10 + drift * time for k in range(-8, 9))
    )


def fourier(term):
    return mpmath.fsum(term(k * mpmath.pi, (-1) ** k) for k in range(1, 400))


def ramp(time):
    """From 0, with the ends t and 0."""
    y = mpmath.mpf(3) / 10
    rest = fourier(lambda k, _: 2 * mpmath.exp(-k * k * time) * mpmath.sin(k * y) / k**3)
    return time * (1 - y) - y * (1 - y) * (2 - y) / 6 + rest


def drifting(time):
    """u_t = u_xx - 2u_x + 3u from e^x, with zero ends."""
    y = mpmath.mpf(3) / 10
    plain = fourier(lambda k, s: 2 * (1 - s) * mpmath.exp(-k * k * time) * mpmath.sin(k * y) / k)
    return mpmath.exp(y + 2 * time) * plain


STEP = Piecewise((1, x < Rational(1, 2)), (0, True))
DIFFUSIONS = {
    "cold ends": (HEAT, 1, ZERO_ENDS, lambda s: images([(0, 1, 1), (-1, 0, -1)], s)),
    "insulated": (HEAT, STEP, {slope(0): 0, slope(1): 0}, lambda s: images([(-0.5, 0.5, 1)], s)),
    "ring": (
        Eq(U.diff(t) + U.diff(x), U.diff(x, 2)),
        STEP,
        {u(0, t): u(2, t)},
        lambda s: images([(0, 0.5, 1)], s, drift=1),
    ),
    "ramp": (HEAT, 0, {u(0, t): t, u(1, t): 0}, ramp),
    "drift": (Eq(U.diff(t), U.diff(x, 2) - 2 * U.diff(x) + 3 * U), exp(x), ZERO_ENDS, drifting),
}


@pytest.mark.parametrize("name", DIFFUSIONS)
def test_the_bound_for_diffusion_is_proven_and_sharp(name):
    equation, data, bcs, solution = DIFFUSIONS[name]
    streams = derive_streams(equation, 0, 1, ics={u(x, 0): data}, bcs=bcs, modes=2, keep=True)
    for time in (Rational(1, 50), Rational(1, 5)):
        point = {x: PLACE, t: time}
        with mpmath.workdps(40):
            gap = abs(streams.evaluate(point, 35, check=False) - solution(mpmath.mpf(1) / time.q))
        bound = streams.error(point)
        assert bound.rigorous
        assert gap <= bound.value <= 1.5 * gap


def test_the_bound_holds_where_the_tail_is_nearly_all_of_it():
    """So soon after the start, thousands of modes matter."""
    streams = derive_streams(HEAT, 0, 0, ics={u(x, 0): 1}, bcs=ZERO_ENDS, modes=1, keep=True)
    point = {x: Rational(1, 1000), t: Rational(1, 10**8)}
    bound = streams.error(point)
    assert bound.rigorous
    assert bound.value >= 1 - streams.evaluate(point, check=False) > 0.99


def test_a_string_gets_an_estimate_only():
    ics = {u(x, 0): x * (1 - x), U.diff(t).subs(t, 0): 0}
    string = Eq(U.diff(t, 2), U.diff(x, 2))
    streams = derive_streams(string, 0, 0, ics=ics, bcs=ZERO_ENDS, modes=9, keep=True)
    places = np.linspace(0.2, 0.5, 4)
    gaps = abs(
        streams.lambdify(x, t)(places, 0.125) - (places * (1 - places) - 1 / 64)
    )  # d'Alembert
    for place, gap in zip(places, gaps, strict=True):
        bound = streams.error({x: place, t: 0.125})
        assert not bound.rigorous
        assert gap <= bound.value <= 3 * gaps.max()


def test_the_start_and_the_outside():
    streams = derive_streams(HEAT, 0, 2, ics={u(x, 0): 1}, bcs=ZERO_ENDS, modes=1)
    assert float(streams.error({x: 0.5, t: 0})) == pytest.approx(4 / np.pi - 1)
    assert "outside" in streams.error({x: 2, t: 0.1}).note


def test_too_few_modes_are_flagged_and_marked():
    def streams(modes):
        return derive_streams(HEAT, 0, 0, ics={u(x, 0): 1}, bcs=ZERO_ENDS, modes=modes, keep=True)

    def is_marked(result):
        legend = result.plot((x, 0, 1), values={t: 0.005}).get_legend()
        return bool(legend) and any("off by" in text.get_text() for text in legend.get_texts())

    with pytest.warns(ConvergenceWarning, match=r"off by 0\.21.*Raise modes"):
        streams(1).evaluate({x: 0.5, t: 0.005})
    assert streams(12).evaluate({x: 0.5, t: 0.005}) == pytest.approx(1, abs=1e-3)
    assert is_marked(streams(1))
    assert not is_marked(streams(12))


def test_the_advice_for_fast_modes_works():
    problem = {"ics": {u(x, 0): 0}, "bcs": {u(0, t): 1, u(1, t): 0}, "modes": 10}
    point = {x: 0.25, t: 0.2}
    with pytest.warns(ConvergenceWarning, match="keep=True") as caught:
        derive_streams(HEAT, 0, 40, **problem).evaluate(point)
    assert "approximate" not in str(caught[0].message)
    assert "modes" not in str(caught[0].message)
    value = derive_streams(HEAT, 0, 40, keep=True, **problem).evaluate(point)
    assert value == pytest.approx(0.687349495449364)


def test_a_blow_up_is_named():
    hot = Eq(U.diff(t), U.diff(x, 2) + U**2)
    ics = {u(x, 0): 40 * sin(pi * x)}
    streams = derive_streams(hot, 0, 2, ics=ics, bcs=ZERO_ENDS, modes=3, keep=True)
    with pytest.warns(ConvergenceWarning, match=r"blows up near t = 0\.03"):
        streams.evaluate({x: 0.5, t: 0.2})
    assert mpmath.isinf(streams.error({x: 0.5, t: 0.2}).value)


def test_a_short_wave_beyond_a_gap_in_the_spectrum_is_counted():
    ics = {u(x, 0): sin(pi * x) + sin(41 * pi * x), U.diff(t).subs(t, 0): 0}
    s = derive_streams(U.diff(t, 2) - U.diff(x, 2), ics=ics, bcs=ZERO_ENDS, modes=3, keep=True)
    with pytest.warns(ConvergenceWarning, match="Raise modes"):
        s.evaluate({x: 0.5, t: 2})
    assert 1 <= s.error({x: 0.5, t: 2}).value < 1.1


@pytest.mark.parametrize("wave", [sin, lambda angle: exp(I * angle)])
def test_data_with_a_whole_number_as_a_symbol(wave):
    n = Symbol("n", integer=True, positive=True)
    general, second = (
        derive_streams(
            HEAT, 0, 0, ics={u(x, 0): wave(k * pi * x)}, bcs=ZERO_ENDS, modes=2, keep=True
        )
        for k in (n, 2)
    )
    point = {x: PLACE, t: Rational(1, 20)}
    value = second.evaluate(point, check=False)
    assert abs(general.evaluate({**point, n: 2}, check=False) - value) < 1e-14
    assert abs(general[0].subs({**point, n: 2}).evalf() - value) < 1e-14


def test_an_unknown_without_conditions_need_not_vanish_at_an_end():
    fields = [U.diff(t) - U.diff(x, 2), v(x, t).diff(t) - U]
    ics = {u(x, 0): sin(pi * x), v(x, 0): 1}
    s = derive_streams(fields, ics=ics, bcs=ZERO_ENDS, modes=3, keep=True)
    with pytest.warns(ConvergenceWarning):
        s.evaluate({x: 0, t: 0.05})
    assert s.error({x: 0, t: 0.05}).value > 0.9
    at_rest = derive_streams(fields, ics={**ics, v(x, 0): 0}, bcs=ZERO_ENDS, modes=3, keep=True)
    assert at_rest.error({x: 0, t: 0.05}).value < 1e-9
