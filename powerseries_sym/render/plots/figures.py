"""The options of `plot` choose among curves, errors, a colour map and a phase plane."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...accuracy.covers import picked
from ...accuracy.pieces.cover import Cover
from ...closed_forms.view import View
from ...errors import ProblemError, TooLargeError, brief
from ...numerics.points.grid import Array
from ...problem.reading.exact_input import stream_number
from ...support.progress import reporting
from . import labels
from .drawing import Canvas, Style, require_matplotlib
from .frame import Frame, read_frame
from .phase_plane import POINTS, Curves, check_axis, draw_phase_plane, read_phase
from .samples import Doubts, Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STREAMS_BY_DEFAULT = 61
_MOST_STREAMS = 1_000


def plot_streams(
    view: View,
    *ranges: object,
    values: object = None,
    streams: object = None,
    exact: object = None,
    numerical: bool = False,
    error: object = False,
    check: bool = True,
    phase: object = None,
    points: int | None = None,
    ax: Axes | None = None,
    **style: object,
) -> Axes:
    require_matplotlib(ax)
    order, error = view.order, False if error is None else error
    is_compared = numerical or exact is not None

    def framed(part: View, points: int | None) -> Frame:
        frame = read_frame(part.model, part.outputs, ranges, values, points)
        _check_options(frame, exact, numerical, style)
        return frame

    def curves(samples: Samples, given: object) -> Curves:
        if check:
            return Curves(samples.frame, *samples.judged(order, given))
        (total,) = samples.sums([range(order + 1)])
        return Curves(samples.frame, total, samples.compared(given, numerical, order))

    if phase is not None and phase is not False:
        pair = []
        with reporting("Plotting", view.forms.progress):
            for key, given in read_phase(phase, exact, view.model, view.outputs):
                frame = framed(view.of(key), POINTS if points is None else points)
                check_axis(frame, is_plain=not streams and error is False)
                pair.append(curves(Samples(frame), given))
        return draw_phase_plane(
            pair, is_compared, exact is not None, ax, _aliases_resolved({}, style)
        )
    frame = framed(view, points)
    with reporting("Plotting", view.forms.progress):
        samples = Samples(frame, shows_errors=error is not False)
        if error is not False:
            orders = sorted({order // 3, 2 * order // 3, order}) if error is True else error
            orders = _numbers(orders, order, "error")
            sums = {f"order {n}": samples.sums([range(n + 1)])[0] for n in orders}
            return _errors(frame, sums, samples.compared(exact, True, order), ax, style)
        numbers = _streams_shown(frame, streams, order, is_compared)
        singles = samples.sums([range(n, n + 1) for n in numbers])
        if streams is None:  # a stream that is 0 says nothing
            filled = [k for k, single in enumerate(singles) if (np.abs(single) > 0).any()]
            numbers, singles = [numbers[k] for k in filled], [singles[k] for k in filled]
        _, total, solution, doubts = curves(samples, exact)
    canvas = Canvas(frame, ax)
    if len(frame.axes) == 2:
        canvas.colour_map(total, labels.rows_label(frame), doubts)
        return canvas.finished()
    canvas.streams(numbers, singles)
    bold = {"color": "black", "linewidth": 2} if numbers else {}
    canvas.curves(total, f"sum of streams 0 to {order}", _aliases_resolved(bold, style))
    if is_compared:
        canvas.solution(solution, is_exact=exact is not None)
    if doubts and doubts.either.any():
        canvas.keep_in_view([solution, *(a[~doubts.either] for a in (total, *singles))])
        canvas.doubts(total, doubts)
    return canvas.finished()


def plot_cover(
    cover: Cover,
    outputs: Sequence[int],
    *ranges: object,
    values: object = None,
    exact: object = None,
    numerical: bool = False,
    error: bool = False,
    phase: object = None,
    points: int | None = None,
    ax: Axes | None = None,
    **style: object,
) -> Axes:
    require_matplotlib(ax)
    time, knots = cover.model.system.time, cover.knots
    if not ranges:
        is_profile = isinstance(values, dict) and time in values
        ranges = () if is_profile else ((time, knots[0], cover.horizon),)

    def curves(part: Cover, rows: Sequence[int], given: object, points: int | None) -> Curves:
        frame = read_frame(part.model, rows, ranges, values, points)
        _check_options(frame, exact, numerical, style)
        samples = Samples(frame)
        times = samples.grid(time) + np.zeros(samples.grid.size)
        total = frame.arranged(np.atleast_2d(part.lambdify(frame.outputs, (time,))(times)))
        return Curves(frame, total, samples.compared(given, numerical or error, part.order))

    if phase is not None and phase is not False:
        pair = [
            curves(*picked(cover, key, outputs), given, POINTS if points is None else points)
            for key, given in read_phase(phase, exact, cover.model, outputs)
        ]
        for each in pair:
            check_axis(each.frame, is_plain=not error)
        return draw_phase_plane(pair, True, exact is not None, ax, _aliases_resolved({}, style))
    frame, total, solution, _ = curves(cover, outputs, exact, points)
    if error:
        return _errors(frame, {"approximation": total}, solution, ax, style)
    canvas = Canvas(frame, ax)
    if len(frame.axes) == 2:
        canvas.colour_map(total, labels.rows_label(frame))
        return canvas.finished()
    canvas.curves(total, "approximation", _aliases_resolved({}, style))
    if solution is not None:
        canvas.solution(solution, is_exact=exact is not None)
    restarts = [k for k in map(float, knots[1:-1]) if canvas.places[0] <= k <= canvas.places[-1]]
    if restarts and canvas.symbol == time:
        heights, across = [0.015] * len(restarts), canvas.ax.get_xaxis_transform()
        canvas.ax.plot(restarts, heights, "|", color="gray", transform=across, label="restarts")
    return canvas.finished()


def _errors(
    frame: Frame, sums: dict[str, Array], solution: Array, ax: Axes | None, style: Style
) -> Axes:
    if not np.isfinite(solution).any():
        raise ProblemError("The solution is out of reach on this range. Give it with exact=.")
    gaps = {name: np.abs(total - solution).max(0) for name, total in sums.items()}
    canvas = Canvas(frame, ax)
    if len(frame.axes) == 2:
        name, gap = gaps.popitem()
        canvas.colour_map(gap, f"error of {name}")
        return canvas.finished()
    names = [labels.joined([name, labels.case_label(c)]) for name in gaps for c in frame.cases]
    table = np.array(list(gaps.values()))
    canvas.family(np.where(table > 0, table, np.nan), names, _aliases_resolved({}, style))
    if (table > 0).any():
        canvas.ax.set_yscale("log")
    is_unknown = ~np.isfinite(solution).all((0, 1), keepdims=True)
    nowhere = np.zeros_like(is_unknown)
    if canvas.symbol == frame.model.system.time:
        canvas.doubts(solution[:1, :1], Doubts(nowhere, nowhere, is_unknown))
    largest = "largest " if len(frame.rows) > 1 else ""
    canvas.ax.set_ylabel(f"{largest}error in {labels.rows_label(frame)}")
    return canvas.finished()


def _streams_shown(frame: Frame, streams: object, order: int, is_compared: bool) -> list[int]:
    is_single = len(frame.rows) == len(frame.cases) == len(frame.axes) == 1
    if streams is None:
        streams = is_single and frame.model.system.time in frame.axes and not is_compared
        streams = streams and range(0, order + 1, -(-(order + 1) // _STREAMS_BY_DEFAULT))
    if streams is False:
        return []
    if not is_single:
        raise ProblemError(
            "Single streams are drawn beside one curve only. Pick an unknown or site, as in "
            f"s[{frame.model.func(frame.outputs[0])}].plot(...), and one value of each symbol."
        )
    return _numbers(range(order + 1) if streams is True else streams, order, "streams")


def _numbers(given: object, order: int, option: str) -> list[int]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    entries = listed if isinstance(listed, range) else list(listed)
    if not entries:
        raise ProblemError(f"{option} is empty. Give True, or a list such as [0, {order}].")
    if len(entries) > _MOST_STREAMS:
        raise TooLargeError(
            f"{option} asks for {len(entries):,} curves. List up to {_MOST_STREAMS:,}."
        )
    return sorted({stream_number(entry, order) for entry in entries})


def _check_options(frame: Frame, exact: object, numerical: bool, style: Style) -> None:
    from matplotlib.lines import Line2D

    if exact is not None and numerical:
        raise ProblemError("Both exact and numerical are given. Compare with one of them.")
    if len(frame.axes) == 2 and len(frame.rows) * len(frame.cases) > 1:
        raise ProblemError(
            "A colour map shows one unknown at one value of each other symbol. Pick one, as in "
            f"s[{frame.model.unknowns.funcs[0]}].plot(...)."
        )
    for name in style:
        if not hasattr(Line2D, f"set_{name}"):
            raise ProblemError(
                f"plot has no option {brief(name)}. Give parameters as values={{symbol: number}}; "
                "help(s.plot) lists the other options."
            )


def _aliases_resolved(defaults: Style, style: Style) -> Style:
    """matplotlib refuses lw beside linewidth."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    return {**defaults, **normalize_kwargs(dict(style), Line2D)}
