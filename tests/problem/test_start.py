"""The `start` argument at regular points."""

import pytest
from sympy import Eq, Function, Symbol, expand, symbols

from powerseries_sym import ProblemError, derive_streams

t, a = symbols("t a")
y = Function("y")
GROWTH = Eq(y(t).diff(t), t * y(t))


@pytest.mark.parametrize("start", [2, a])
def test_start_places_open_data(start):
    total = derive_streams(GROWTH, 0, 1, start=start, scheme="taylor").partial_sum()
    assert expand(total - y(start) * (1 + start * (t - start))) == 0


def test_start_may_repeat_what_ics_says():
    assert derive_streams(GROWTH, 0, 1, start=0.5, ics={y(0.5): 3})[0] == 3


def test_start_must_agree_with_ics():
    with pytest.raises(ProblemError, match="start is 2, but ics is given at t = 0"):
        derive_streams(GROWTH, start=2, ics={y(0): 1})


def test_start_is_free_of_the_variable():
    with pytest.raises(ProblemError, match="depends on t"):
        derive_streams(GROWTH, start=Symbol("t") + 1)
