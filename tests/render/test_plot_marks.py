"""Plots mark what `evaluate` warns of, and can be read."""

import threading
import warnings

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from models import HEAT, LOGISTIC, TENTH, i, p, t, u, v, walker, x, y
from sympy import Eq, Rational, Symbol, exp, oo, symbols

from powerseries_sym import ConvergenceWarning, Lattice, derive_streams
from powerseries_sym.support import progress

matplotlib.use("Agg")
OFF = "off by more than 1 percent"
Y = y(x)


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def ring(sites, order, beta=1):
    data = {p(i, 0): 0, p(sites // 2, 0): 1}
    return derive_streams(walker(), beta, order, lattice=Lattice(i, 1, sites, "periodic"), ics=data)


def warns(result, point):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        result.evaluate(point)
    return bool(caught)


def test_a_map_is_hatched_exactly_where_evaluate_warns(ax):
    rate = Symbol("k")
    result = derive_streams(Eq(y(t).diff(t), -rate * y(t)), 0, 3, ics={y(0): 1})
    mesh, region = result.plot((t, 0, 2), (rate, 0, 1), points=5, ax=ax).collections
    warned = [
        [warns(result, {t: Rational(a, 2), rate: Rational(b, 4)}) for a in range(5)]
        for b in range(5)
    ]
    assert 0 < np.sum(warned) < 25
    (outline,) = region.get_paths()
    inside = np.clip(np.arange(5), 0.01, 3.99)
    assert [[outline.contains_point((a / 2, b / 4)) for a in inside] for b in inside] == warned
    assert tuple(region.get_edgecolor()[0]) == to_rgba("tab:red")
    assert not len(region.get_facecolor()) and np.isfinite(mesh.get_array()).all()


def test_a_small_unknown_beside_a_large_one_is_marked(ax):
    system = [u(t).diff(t), v(t).diff(t) + v(t)]
    result = derive_streams(system, 0, 3, ics={u(0): 1000, v(0): 1})
    assert warns(result, {t: 3}) and OFF in labels(result.plot((t, 0, 3), ax=ax))


def test_missing_modes_are_marked_on_the_interval(ax):
    rod = derive_streams(HEAT, 0, 10, ics={u(x, 0): 1}, bcs={u(0, t): 0, u(1, t): 0}, modes=1)
    places = rod.plot((t, [0.005]), points=21, ax=ax).lines[0].get_xdata()
    assert (places[0], places[-1]) == (0, 1)
    assert OFF in labels(ax)


def test_a_given_solution_is_believed(ax):
    result = derive_streams(LOGISTIC, 3, 14, ics=TENTH)
    assert OFF not in labels(result.plot((t, 0, 1), exact=1 / (1 + 9 * exp(-3 * t)), ax=ax))
    assert OFF in labels(result.plot((t, 0, 1), exact=exp(t) / 10, ax=ax))


def test_a_two_point_problem_spans_its_interval(ax):
    length = Symbol("L")
    beam = derive_streams(Y.diff(x, 2) + 1, 0, 1, bcs={y(1): 0, y(length): 0})
    places, values = beam.plot(values={length: 3}, streams=False, ax=ax).lines[0].get_data()
    assert (places[0], places[-1]) == (1, 3)
    assert values == pytest.approx((places - 1) * (3 - places) / 2)
    assert labels(ax) == ["sum of streams 0 to 1"]


def test_a_half_line_is_drawn_until_its_streams_have_decayed(ax):
    layer = derive_streams(Y.diff(x, 2) + 3 * Y.diff(x), 3, 1, bcs={y(0): 1, y(oo): 0})
    places, values = layer.plot(streams=False, check=False, ax=ax).lines[0].get_data()
    assert places[-1] == 5 and values == pytest.approx(np.exp(-3 * places))


def test_zero_streams_and_a_singular_start_are_not_drawn_or_marked(ax):
    bessel = derive_streams(x * Y.diff(x, 2) + Y.diff(x) + x * Y, 0, 4, scheme="taylor")
    bessel.plot((x, 0, 1), values=dict.fromkeys(symbols("C1 C2"), 1), points=21, ax=ax)
    assert labels(ax) == ["$y_{0}$", "$y_{2}$", "$y_{4}$", "sum of streams 0 to 4"]


def test_ticks_stand_at_whole_sites(ax):
    ring(4, 9).plot((t, [0, 1]), ax=ax)
    assert not (ax.get_xticks() % 1).any()


@pytest.mark.parametrize("sites", [15, 40])
def test_many_curves_have_their_own_colours_and_a_key(ax, sites):
    ring(sites, 9).plot((t, 0, 1), points=5, ax=ax)
    assert len({to_rgba(line.get_color()) for line in ax.lines}) == sites
    bars = [[tick.get_text() for tick in bar.get_yticklabels()] for bar in ax.figure.axes[1:]]
    key = bars[0] if bars else labels(ax)
    assert (key[0], key[-1]) == ("$p_{1}$", f"$p_{{{sites}}}$")


def test_a_runaway_profile_is_no_fence(ax):
    ring(40, 20, beta=0).plot((t, [0, 15]), ax=ax)
    low, high = ax.get_ylim()
    assert high < 2 and {OFF, "off the scale"} <= set(labels(ax))
    assert not any(
        ((line.get_ydata() > high) | (line.get_ydata() < low)).any() for line in ax.lines
    )


def test_a_progress_bar_leaves_nothing_behind_in_a_notebook(monkeypatch, capsys):
    updates, drawn = [], threading.Event()

    class Output:
        def update(self, bundle, raw):
            updates.append(bundle)
            drawn.set()

    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(progress, "in_notebook", lambda: True)
    monkeypatch.setattr(progress, "_someone_is_watching", lambda: True)
    monkeypatch.setattr("IPython.display.display", lambda *given, **options: Output())
    with progress.reporting("Plotting", None):
        assert drawn.wait(60)
    assert "Plotting" in updates[0]["text/plain"] and updates[-1] == {}
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("end", "beta", "reach"), [(oo, 2, 7.5), (-oo, -2, -7.5), (3, 2, 3)])
def test_a_plot_between_two_ends_needs_no_range_at_any_rate(ax, end, beta, reach):
    s = derive_streams(Y.diff(x, 2) - 4 * Y, beta, 1, bcs={y(0): 1, y(end): 0})
    places = s.plot(ax=ax, streams=False, check=False).lines[0].get_xdata()
    assert {places.min(), places.max()} == {0, reach}
