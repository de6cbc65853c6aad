"""Products of long series agree with Cauchy's formula, whatever their numbers are."""

import numpy as np
import pytest
from flint import acb, arb

from powerseries_sym import ConvergenceWarning, derive_streams
from powerseries_sym.numerics.points.fields import Series


@pytest.mark.parametrize("number", [arb, acb, np.float64, lambda k: np.full(2, k)])
@pytest.mark.parametrize("known", [6, 9, 20])
def test_a_product_of_series(number, known):
    left, right = [3, -1, 4, 1, -5, 9, 2], [2, 7, -1, 8, 2, 0]
    product = Series(0, list(map(number, left)), known) * Series(0, list(map(number, right)), 30)
    for entry, truth in zip(product.entries, np.convolve(left, right)[:known], strict=True):
        assert np.all(entry == int(truth))


@pytest.mark.parametrize("data", ["1/x", "sqrt(x)", "acot(x)"])
def test_a_sum_past_the_radius_is_unsettled(data):
    streams = derive_streams(f"u_t = u_x, u(x, 0) = {data}", order=6)
    with pytest.warns(ConvergenceWarning, match="has not settled"):
        streams.evaluate({"x": 1, "t": 2})


def test_a_series_that_rises_for_long_is_still_summed():
    streams = derive_streams("u_t = u_x, u(x, 0) = sin(x)", order=6)
    with pytest.warns(ConvergenceWarning, match=f"the solution is {np.sin(41):.2g}"):
        streams.evaluate({"x": 1, "t": 40})
