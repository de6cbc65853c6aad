"""A canvas draws curves, maps and the marks of doubt on matplotlib's axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...accuracy.verdict import FAR
from ...errors import ProblemError, StreamError, brief
from ...numerics.points.grid import Array
from ...support.garbage import without_collection
from . import labels
from .frame import Frame
from .legend import add_legend
from .samples import Doubts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

Style = Mapping[str, object]  # options of matplotlib's lines

_COLOURS = 10  # in matplotlib's cycle
_MOST_LABELS = 20
_NAMED_STREAMS = 6
_MOST_EXITS = 6  # a curve that leaves the view more often would draw a fence of bars
_MARKS = (  # for each mask of `Doubts`
    (f"off by more than {100 * FAR:g} percent", "tab:red"),
    ("no solution to approach", "darkred"),
    ("could not be checked", "tab:gray"),
)


class _NoMatplotlib(StreamError, ImportError):
    """This is also an ImportError, as the import would raise."""


def require_matplotlib(ax: object) -> None:
    try:
        with without_collection():
            from matplotlib.axes import Axes
    except ImportError:
        raise _NoMatplotlib(
            "Plots need matplotlib. Install the plot extra, powerseries-sym[plot], or run "
            "pip install matplotlib."
        ) from None
    if ax is not None and not isinstance(ax, Axes):
        raise ProblemError(f"ax is {brief(repr(ax))}. Give one matplotlib Axes, or leave it out.")


class Canvas:
    def __init__(self, frame: Frame, ax: Axes | None) -> None:
        from matplotlib.ticker import MaxNLocator

        self._is_own_figure = ax is None
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained", figsize=(7.5, 4.2))[1]
        self.frame, self.ax, self._is_shared = frame, ax, ax.has_data()
        self.symbol, self.places = next(iter(frame.axes.items()))
        indices = frame.model.system.indices
        self._is_discrete = self.symbol in indices and len(self.places) <= 100
        self._lines: list[Line2D] = []  # of sums and streams
        ax.set_xlabel(labels.symbol_label(self.symbol))
        ax.set_ylabel(labels.rows_label(frame))
        for symbol, axis in zip(frame.axes, (ax.xaxis, ax.yaxis), strict=False):
            if symbol in indices:
                axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))

    def _line(self, curve: Array, label: str, style: Style) -> None:
        """A complex curve is two lines of one colour."""
        if not np.iscomplexobj(curve):
            self._lines += self._plot(curve, {"label": label, **style})
            return
        (real,) = self._plot(curve.real, {"label": label and f"Re {label}", **style})
        look = {"label": label and f"Im {label}", "linestyle": ":", "color": real.get_color()}
        self._lines += [real, *self._plot(curve.imag, {**style, **look})]

    def _plot(self, curve: Array, style: Style) -> list[Line2D]:
        return self.ax.plot(self.places, curve, **style)  # type: ignore[arg-type]

    def curves(self, values: Array, name: str, style: Style) -> None:
        """Each row and case gets a curve; `name` serves if there is just one."""
        frame = self.frame
        rows = [labels.row_label(frame, k) if len(frame.rows) > 1 else "" for k in frame.rows]
        names = [labels.joined([r, labels.case_label(c)]) for r in rows for c in frame.cases]
        dots = {"marker": "."} if self._is_discrete else {}
        self.family(values, [each or name for each in names], {"zorder": 3, **dots, **style})

    def family(self, values: Array, names: Sequence[str], style: Style) -> None:
        """No two curves share a colour, and a legend or a colour bar says which is which."""
        has_own_colours = len(names) > _COLOURS and "color" not in style
        shades, has_bar = _shades(len(names)), len(names) > _MOST_LABELS
        for k, curve in enumerate(values.reshape(len(names), -1)):
            colour = {"color": shades[k]} if has_own_colours else {}
            self._line(curve, "" if has_bar else names[k], {**colour, **style})
        if has_bar and has_own_colours:
            self._colour_bar(names)

    def _colour_bar(self, names: Sequence[str]) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import ListedColormap, Normalize

        count = len(names)
        scale = ScalarMappable(Normalize(-0.5, count - 0.5), ListedColormap(_shades(count)))
        named = np.linspace(0, count - 1, _NAMED_STREAMS + 1).round().astype(int)
        bar = self.ax.figure.colorbar(scale, ax=self.ax)
        bar.set_ticks(list(named), labels=[names[k] for k in named])

    def streams(self, numbers: Sequence[int], values: Sequence[Array]) -> None:
        stride, shades = -(-len(numbers) // _NAMED_STREAMS), _shades(len(numbers))
        for k, (number, stream) in enumerate(zip(numbers, values, strict=True)):
            label = "" if k % stride else labels.row_label(self.frame, self.frame.rows[0], number)
            self._line(stream[0, 0], label, {"color": shades[k], "linewidth": 0.9})

    def solution(self, values: Array, is_exact: bool) -> None:
        name = _solution_name(is_exact)
        look = {"color": "black", "linestyle": "--", "linewidth": 1, "zorder": 4}
        if values.shape[:2] == (1, 1):
            look |= {"color": "tab:orange", "linewidth": 1.5}
        for curve in values.reshape(-1, values.shape[-1]) if np.isfinite(values).any() else ():
            for part in _parts(curve):
                self._plot(part, {"label": name, **look})
                name = ""

    def doubts(self, total: Array, doubts: Doubts) -> None:
        """Along time a band covers the doubtful interval; elsewhere the curves are highlighted."""
        is_band = self.symbol == self.frame.model.system.time and total.shape[1] == 1
        for mask, (name, colour) in zip(doubts, _MARKS, strict=True):
            if not mask.any():
                continue
            if is_band:
                where, across = _widened(mask.any((0, 1))), self.ax.get_xaxis_transform()
                self.ax.fill_between(
                    self.places, 0, 1, where, color=colour, label=name, transform=across,
                    linewidth=0, alpha=0.3 if mask is doubts.is_lost else 0.13,
                )  # fmt: skip
                continue
            for curve, where in zip(total.real[mask.any(2)], mask[mask.any(2)], strict=True):
                marked = np.where(_widened(where) & self._without_fence(curve), curve, np.nan)
                self._plot(marked, {"color": colour, "alpha": 0.25, "lw": 7, "label": name})
                name = ""

    def orbits(
        self,
        total: Array,
        solution: Array | None,
        is_exact: bool,
        doubts: Doubts | None,
        style: Style,
    ) -> None:
        """Row 0 runs across and row 1 upward. A dot marks where each orbit begins."""
        cases, ax, name = self.frame.cases, self.ax, "" if solution is None else "series"
        shades = _shades(len(cases)) if len(cases) > _COLOURS else [None] * len(cases)
        for case, (across, upward), shade in zip(cases, total.swapaxes(0, 1), shades, strict=True):
            label = (labels.case_label(case) or name) if len(cases) <= _MOST_LABELS else ""
            look: dict[str, Any] = {
                "color": shade,
                "label": label,
                "marker": "o",
                "markevery": [0],
                **style,
            }
            ax.plot(across, upward, **look)
        if len(cases) > _MOST_LABELS:
            self._colour_bar([labels.case_label(case) for case in cases])
        if solution is not None and np.isfinite(solution).any():
            ax.plot(*_in_one_line(solution), "k--", linewidth=1, label=_solution_name(is_exact))
        if doubts is None or not doubts.either.any():
            return
        for mask, (name, colour) in zip(doubts, _MARKS, strict=True):
            if mask.any():
                where = np.apply_along_axis(_widened, 1, mask.any(0))
                marked = _in_one_line(np.where(where, total, np.nan))
                ax.plot(*marked, color=colour, alpha=0.25, linewidth=7, label=name)

    def keep_orbits_in_view(self, sane: Array) -> None:
        across, upward = sane
        self.ax.set_xlim(self._span([across], self.ax.get_xlim()))
        self.ax.set_ylim(self._span([upward], self.ax.get_ylim()))

    def _span(
        self, sane: Sequence[Array], limits: tuple[float, float]
    ) -> tuple[float, float] | None:
        """A sum that runs away would flatten everything else."""
        flat = np.concatenate(_parts(np.concatenate([array.ravel() for array in sane])))
        flat = flat[np.isfinite(flat)]
        if self._is_shared or not len(flat) or not (height := np.ptp(flat)):
            return None
        return max(limits[0], flat.min() - height / 2), min(limits[1], flat.max() + height / 2)

    def keep_in_view(self, sane: Sequence[Array]) -> None:
        if not (span := self._span(sane, self.ax.get_ylim())):
            return
        self.ax.set_ylim(span)
        name = "off the scale"
        for line in self._lines:
            curve = np.asarray(line.get_ydata())
            if not (is_kept := self._without_fence(curve)).all():
                line.set_ydata(np.where(is_kept, curve, np.nan))
                self._edge_marks(curve, line, name)
                name = ""

    def _without_fence(self, curve: Array) -> Array:
        """All points are drawn, unless the curve shoots in and out of the view."""
        low, high = sorted(self.ax.get_ylim())
        sides = (curve > high).astype(int) - (curve < low)
        is_fence = not self._is_shared and np.count_nonzero(np.diff(sides)) > _MOST_EXITS
        return (sides == 0) | (not is_fence)

    def _edge_marks(self, curve: Array, line: Line2D, name: str) -> None:
        low, high = sorted(self.ax.get_ylim())
        across = self.ax.get_xaxis_transform()
        look: dict[str, object] = {"color": line.get_color(), "transform": across}
        look |= {"linestyle": "none", "markersize": 4, "markevery": len(curve) // 100 + 1}
        for is_out, height, marker in ((curve > high, 0.985, "^"), (curve < low, 0.015, "v")):
            self._plot(np.where(is_out, height, np.nan), {**look, "marker": marker, "label": name})
            name = ""

    def colour_map(self, values: Array, name: str, doubts: Doubts | None = None) -> None:
        """The colours span the sound values. Doubtful regions are outlined and hatched."""
        from matplotlib.patches import Rectangle

        ax, (upward, heights) = self.ax, list(self.frame.axes.items())[1]
        if np.iscomplexobj(values):
            values, name = np.abs(values), f"modulus of {name}"
        nowhere = np.zeros(values.shape, bool)
        table, *masks = (
            array.reshape(len(self.places), len(heights)).T
            for array in (values, *(doubts or [nowhere] * 3))
        )
        is_off, is_lost, is_unchecked = masks
        is_usable = np.isfinite(table) & ~is_off & ~is_lost
        choices = (table[is_usable & ~is_unchecked], table[is_usable])
        sane = next((part for part in choices if len(part) and np.ptp(part)), None)
        low, high = (None, None) if sane is None else (sane.min(), sane.max())
        has_sites = not self.frame.axes.keys().isdisjoint(self.frame.model.system.indices)
        mesh = ax.pcolormesh(
            self.places, heights, table, shading="nearest" if has_sites else "gouraud",
            rasterized=True, vmin=low, vmax=high,
        )  # fmt: skip
        ax.figure.colorbar(mesh, ax=ax, label=name)
        ax.set_ylabel(labels.symbol_label(upward))
        for mask, (label, colour), hatch in zip(masks, _MARKS, ("//", "xx", ".."), strict=True):
            if mask.any():
                look: dict[str, Any] = {"facecolor": "none", "edgecolor": colour, "linewidth": 1.5}
                region = ax.contourf(self.places, heights, 1.0 * mask, [0.5, 2], hatches=[hatch])
                region.set(**look)
                corner = (self.places[0], heights[0])
                ax.add_patch(Rectangle(corner, 0, 0, hatch=hatch, label=label, **look))

    def finished(self) -> Axes:
        add_legend(self.ax, self._is_own_figure, is_filled=len(self.frame.axes) == 2)
        return self.ax


def _solution_name(is_exact: bool) -> str:
    return "exact solution" if is_exact else "numerical solution"


def _in_one_line(orbits: Array) -> Array:
    """A gap parts each case from the next."""
    return np.pad(orbits, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan).reshape(2, -1)


def _shades(count: int) -> Array:
    from matplotlib import colormaps

    return colormaps["viridis"](np.linspace(0, 0.92, count))


def _parts(curve: Array) -> list[Array]:
    return [curve.real, curve.imag] if np.iscomplexobj(curve) else [curve]


def _widened(mask: Array) -> Array:
    """The neighbours are marked too, as the trouble starts somewhere between two points."""
    return np.convolve(mask, [1, 1, 1])[1:-1] > 0
