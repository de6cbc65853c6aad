"""Each pair of the main features is either right, by scipy's solution, or refused on purpose."""

from contextlib import nullcontext
from itertools import combinations_with_replacement

import pytest
from feature_problems import FEATURES, TOL, point, pose, true_value

from powerseries_sym import ConvergenceWarning, ProblemError, UnsupportedError

# <  It works, with a proven bound.         *  It has values, but no closed form.
# ~  It works, with an estimated error.     !  It works, with a warning and no finite error.
# -  The two exclude each other.            A letter is one of the REFUSALS.
# The diagonal holds each feature alone. When a refused pair comes to work, change its cell.
TABLE = """
         ado tay bet kee sma tol sin end mod lin lat sys exp kin int del slo
adomian  <
taylor   -   <
beta     <   <   <
keep     <   A   <   <
small    <   A   B   <   <
tol      <   A   <   <   E   <
singular <   <   C   D   <*  D   <
ends     ~   A   ~   ~   ~   ~   ~   ~
modes    ~   ~   ~   ~   ~   ~   I   J   ~
line     <   <   <   <   <   H   I   K   -   <
lattice  <   <   <   <   <   <   I   L   L   ~   <
system   <   <   <   <   <   <   <   ~   ~   ~   <   <
exp      <   <   <   <   <   <   <   ~*  ~*  <   <   <   <
kink     <   <   <   <   F   F   <   ~   M   !   <   <   <   <
integral <   <   N   N   N   N   N   N   N   ~   N   <   <   F   <
delay    <   <   <   <   O   O   O   P   ~   ~   O   <   <   <   O   <
slope    <   <   <   <   <   <   <   ~   ~   <   <   <   <   <   <   <   <
"""
REFUSALS = {
    "A": (UnsupportedError, 'Use scheme="pairs"'),
    "B": (ProblemError, "beta must be 0"),
    "C": (UnsupportedError, "no rate of decay"),
    "D": (UnsupportedError, "Euler part"),
    "E": (UnsupportedError, "tol needs numbers"),
    "F": (UnsupportedError, "analytic"),
    "H": (UnsupportedError, "tol needs an ODE"),
    "I": (UnsupportedError, "singular start"),
    "J": (UnsupportedError, "both ends of every variable"),
    "K": (ProblemError, "must fix one"),
    "L": (UnsupportedError, "lattice"),
    "M": (UnsupportedError, "polynomial"),
    "N": (UnsupportedError, "memory|an integral term"),
    "O": (UnsupportedError, "delay"),
    "P": (ProblemError, "too many conditions"),  # the history gives all the initial values
}
WORKING = {"<", "~", "<*", "~*", "!"}
LOW, HIGH = 2, 6  # the orders for formulas and errors, and for convergence
SCIPY_ERROR = 1e-12
# At order 2 the first is too close for scipy to judge, and the second has nested integrals.
AT_ORDER_ONE = [{"singular", "small"}, {"exp", "small"}]

_, *ROWS = (line.split() for line in TABLE.strip().splitlines())
COLUMNS = [row[0] for row in ROWS]
CELLS = {
    frozenset({row, column}): mark
    for row, *marks in ROWS
    for column, mark in zip(COLUMNS, marks, strict=False)
}


def cells(marks):
    return [
        pytest.param(pair, mark, id="+".join(sorted(pair)))
        for pair, mark in CELLS.items()
        if mark in marks
    ]


def test_no_pair_is_missing():
    assert set(CELLS) == set(map(frozenset, combinations_with_replacement(FEATURES, 2)))
    assert set(CELLS.values()) <= {*WORKING, *REFUSALS, "-"}
    assert set(REFUSALS) <= set(CELLS.values())
    left_out = {pair for pair, mark in CELLS.items() if mark == "-"}
    assert left_out == {frozenset({"adomian", "taylor"}), frozenset({"modes", "line"})}


@pytest.mark.parametrize(("pair", "mark"), cells(REFUSALS))
def test_a_pair_is_refused_on_purpose(pair, mark):
    error, words = REFUSALS[mark]
    with pytest.raises(error, match=words):
        pose(pair, LOW)


@pytest.mark.parametrize(("pair", "mark"), cells(WORKING))
def test_a_pair_is_right(pair, mark):
    with pytest.warns(ConvergenceWarning, match="not smooth") if mark == "!" else nullcontext():
        low, high = pose(pair, 1 if pair in AT_ORDER_ONE else LOW), pose(pair, HIGH)
    where, truth = point(pair), true_value(pair)
    value = float(low.evaluate(where, check=False))

    if "*" in mark:
        with pytest.raises(UnsupportedError, match="closed forms stop"):
            low.partial_sum()
    else:
        written = complex(low.partial_sum().subs(where).evalf(20))
        assert abs(written - value) <= (TOL if "tol" in pair else 1e-14)

    # The sine series of u² on an interval converges only as a power of the number of modes.
    reach = 1e-5 if "modes" in pair else 1e-6
    reach *= 10 if pair == {"modes", "slope"} else 1  # the derivative converges more slowly still
    assert abs(high.evaluate(where, check=False) - truth) < reach

    error, miss = low.error(where), abs(value - truth)
    assert miss > 100 * SCIPY_ERROR  # or scipy could not judge the bound
    assert error.rigorous == ("<" in mark)
    if mark == "!":
        assert error.value == float("inf")
    else:
        least = miss - SCIPY_ERROR if error.rigorous else miss / 2
        assert least <= error.value <= 2 * miss + 3 * reach
