"""A high power acts late in the series of a PDE, which must not seem settled before it does."""

import math
import warnings

import pytest

from powerseries_sym import ConvergenceWarning, derive_streams


def test_a_sum_that_lacks_a_late_term_is_warned_of():
    streams = derive_streams("u_t = u_x, u(x, 0) = x^20 + exp(x)", order=8)
    with pytest.warns(ConvergenceWarning, match=f"off by {1.2**20:.0f}"):
        streams.evaluate({"x": 0, "t": 1.2})


def test_a_sum_that_holds_a_late_source_is_not_warned_of():
    streams = derive_streams("u_t = u_xx + t^20, u(x, 0) = sin(x)", order=8)
    with warnings.catch_warnings(action="error"):
        value = streams.evaluate({"x": 1, "t": 1.3})
    assert abs(value - math.exp(-1.3) * math.sin(1) - 1.3**21 / 21) < 1e-4


def test_an_estimate_counts_a_late_source():
    streams = derive_streams("u_t = u_xx + t^50, u(x, 0) = exp(-x^2/40)", order=8, scheme="taylor")
    assert streams.error({"x": 1, "t": 1.1}).value == pytest.approx(1.1**51 / 51, rel=0.02)
