"""Closed forms that are too large, and long work that is interrupted."""

import io
import threading

import pytest
from models import BURGERS, LOGISTIC, SINE, TENTH, C, beta, gamma, p, t
from sympy import Eq

from powerseries_sym import TooLargeError, derive_streams
from powerseries_sym.algebra import time_ring
from powerseries_sym.closed_forms import budget
from powerseries_sym.support import progress


@pytest.mark.parametrize(
    ("equation", "shape", "order", "ics"),
    [
        (LOGISTIC, 10, 10, TENTH),
        (LOGISTIC, 10, 500, TENTH),
        (BURGERS, 1, 9, SINE),
        (Eq(p(t).diff(t), gamma * p(t) * (1 - p(t))), beta, 8, {p(0): C}),
    ],
)
def test_too_large_is_refused_and_the_object_lives_on(equation, shape, order, ics):
    streams = derive_streams(equation, shape, order, ics=ics)
    with pytest.raises(TooLargeError, match=r"would take about .*B.*evaluate or lambdify"):
        streams.partial_sum()
    assert streams[2] == derive_streams(equation, shape, 2, ics=ics)[2]


def test_max_memory_sets_the_limit():
    with pytest.raises(TooLargeError, match="max_memory is 100 kB"):
        derive_streams(LOGISTIC, 10, 6, ics=TENTH, max_memory=1e5).partial_sum()
    fitting = derive_streams(LOGISTIC, 10, 6, ics=TENTH, max_memory=1e7)
    assert len(fitting.partial_sum().args) == 1429


def test_an_interrupt_leaves_the_object_usable(monkeypatch):
    streams = derive_streams(LOGISTIC, 10, 4, ics=TENTH)
    calls = iter(range(10**6))

    integrate = time_ring._in_integers

    def interrupt(*given):
        if next(calls) == 2:
            raise KeyboardInterrupt
        return integrate(*given)

    monkeypatch.setattr(time_ring, "_in_integers", interrupt)
    with pytest.raises(KeyboardInterrupt):
        streams.partial_sum()
    assert streams.partial_sum() == derive_streams(LOGISTIC, 10, 4, ics=TENTH).partial_sum()


@pytest.mark.parametrize(("wanted", "is_shown"), [(True, True), (False, False), (None, False)])
def test_progress_bar(capsys, monkeypatch, wanted, is_shown):
    monkeypatch.setattr(progress, "_someone_is_watching", lambda: False)
    derive_streams(LOGISTIC, 10, 3, ics=TENTH, progress=wanted).partial_sum()
    assert ("Deriving streams" in capsys.readouterr().err) == is_shown


def test_a_stream_is_refused_before_it_is_integrated(monkeypatch):
    solved, solve = [], time_ring.TimeRing.solve
    monkeypatch.setattr(budget, "_SLOW_TERMS", 0)
    monkeypatch.setattr(
        time_ring.TimeRing, "solve", lambda *given: solved.append(1) or solve(*given)
    )
    with pytest.raises(TooLargeError, match="max_memory is 100 kB"):
        derive_streams(BURGERS, 1, 4, ics=SINE, max_memory=1e5).partial_sum()
    assert len(solved) == 1


def test_the_bar_appears_during_work_that_never_reports(monkeypatch):
    drawn = threading.Event()

    class Screen(io.StringIO):
        def write(self, text):
            drawn.set()

    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(progress, "_screen", Screen)
    monkeypatch.setattr(progress, "_someone_is_watching", lambda: True)
    with progress.if_slow("Working", False):
        assert progress._current.get() is None
    with progress.if_slow("Working", True):
        assert drawn.wait(60)
