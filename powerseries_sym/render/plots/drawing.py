"""Marks on matplotlib's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...accuracy.warning import FAR
from ...errors import ProblemError, StreamError, brief
from ...points.grid import Array
from . import labels
from .frame import Frame

_MOST_LABELS = 10
_NAMED_STREAMS = 6
_OFF = (f"off by more than {100 * FAR:g} percent", "tab:red")
_UNCHECKED = ("could not be checked", "tab:gray")


class _NoMatplotlib(StreamError, ImportError):
    """Also an ImportError, as the import would raise."""


def require_matplotlib(ax: Any) -> None:
    try:
        from matplotlib.axes import Axes
    except ImportError:
        raise _NoMatplotlib(
            "Plots need matplotlib. Install the plot extra, powerseries-sym[plot], or run "
            "pip install matplotlib."
        ) from None
    if ax is not None and not isinstance(ax, Axes):
        raise ProblemError(f"ax is {brief(repr(ax))}. Give one matplotlib Axes, or leave it out.")


class Canvas:
    def __init__(self, frame: Frame, ax: Any) -> None:
        self._is_own_figure = ax is None
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained", figsize=(7.5, 4.2))[1]
        self.frame, self.ax, self._is_shared = frame, ax, ax.has_data()
        self.symbol, self.places = next(iter(frame.axes.items()))
        self._is_discrete = self.symbol in frame.model.system.indices and len(self.places) <= 100
        ax.set_xlabel(labels.symbol_label(self.symbol))
        ax.set_ylabel(labels.rows_label(frame))

    def curves(self, values: Array, name: str, style: dict[str, Any]) -> None:
        """A curve for each row and case; `name` serves if there is just one."""
        frame, is_complex = self.frame, np.iscomplexobj(values)
        count = values.shape[0] * values.shape[1]
        dots = {"marker": "."} if self._is_discrete else {}
        for output, by_case in zip(frame.rows, values, strict=True):
            row = labels.row_label(frame, output) if 1 < len(frame.rows) <= _MOST_LABELS else ""
            for case, curve in zip(frame.cases, by_case, strict=True):
                label = labels.joined([row, labels.case_label(case)]) or name
                label = label if count <= 2 * _MOST_LABELS and (row or len(values) == 1) else ""
                for prefix, part in _parts(curve, is_complex):
                    own = {"label": label and prefix + label, "zorder": 3, **dots, **style}
                    self.ax.plot(self.places, part, **own)

    def streams(self, numbers: Sequence[int], values: Sequence[Array]) -> None:
        from matplotlib import colormaps

        shades = colormaps["viridis"](np.linspace(0, 0.92, len(numbers)))
        stride = -(-len(numbers) // _NAMED_STREAMS)
        for k, (number, stream) in enumerate(zip(numbers, values, strict=True)):
            label = (
                labels.row_label(self.frame, self.frame.rows[0], number) if k % stride == 0 else ""
            )
            for prefix, part in _parts(stream[0, 0], np.iscomplexobj(stream)):
                look = {
                    "label": label and prefix + label,
                    "linestyle": ":" if "Im" in prefix else "-",
                }
                self.ax.plot(self.places, part, color=shades[k], linewidth=0.9, **look)

    def solution(self, values: Array, is_exact: bool) -> None:
        name = "exact solution" if is_exact else "numerical solution"
        look = {"color": "black", "linestyle": "--", "linewidth": 1, "zorder": 4}
        if values.shape[:2] == (1, 1):
            look |= {"color": "tab:orange", "linewidth": 1.5}
        for curve in values.reshape(-1, values.shape[-1]):
            for _, part in _parts(curve, np.iscomplexobj(values)):
                self.ax.plot(self.places, part, label=name, **look)
                name = ""

    def doubts(self, total: Array, is_off: Array, is_unchecked: Array) -> None:
        """Along time a band covers the doubtful stretch; elsewhere the curves are highlighted."""
        is_band = self.symbol == self.frame.model.system.time and total.shape[1] == 1
        for mask, (name, colour) in ((is_off, _OFF), (is_unchecked, _UNCHECKED)):
            if not mask.any():
                continue
            if is_band:
                look = {"transform": self.ax.get_xaxis_transform(), "linewidth": 0, "alpha": 0.13}
                where = _widened(mask.any((0, 1)))
                self.ax.fill_between(self.places, 0, 1, where, color=colour, label=name, **look)
                continue
            for curve, where in zip(total.real[mask.any(2)], mask[mask.any(2)], strict=True):
                marked = np.where(_widened(where), curve, np.nan)
                self.ax.plot(self.places, marked, color=colour, alpha=0.25, lw=7, label=name)
                name = ""

    def keep_in_view(self, sane: Sequence[Array]) -> None:
        """A sum that runs away would flatten everything else."""
        flat = np.concatenate([array.ravel() for array in sane])
        flat = np.concatenate([part for _, part in _parts(flat, np.iscomplexobj(flat))])
        flat = flat[np.isfinite(flat)]
        if not self._is_shared and len(flat) and (height := np.ptp(flat)):
            low, high = self.ax.get_ylim()
            self.ax.set_ylim(max(low, flat.min() - height / 2), min(high, flat.max() + height / 2))

    def colour_map(self, values: Array, name: str, doubts: Sequence[Array] = ()) -> None:
        from matplotlib.patches import Rectangle

        upward, heights = list(self.frame.axes.items())[1]
        shape = (len(self.places), len(heights))
        if np.iscomplexobj(values):
            values, name = np.abs(values), f"modulus of {name}"
        table = values.reshape(shape).T
        is_sane = np.isfinite(table) & ~(doubts[0].reshape(shape).T if doubts else np.False_)
        limits = (
            {"vmin": table[is_sane].min(), "vmax": table[is_sane].max()} if is_sane.any() else {}
        )
        mesh = self.ax.pcolormesh(self.places, heights, table, rasterized=True, **limits)
        self.ax.figure.colorbar(mesh, ax=self.ax, label=name)
        self.ax.set_ylabel(labels.symbol_label(upward))
        for mask, (label, colour) in zip(doubts, (_OFF, _UNCHECKED), strict=False):
            if mask.any():
                where = mask.reshape(shape).T * 1.0
                self.ax.contourf(self.places, heights, where, [0.5, 2], colors=colour, alpha=0.6)
                key = Rectangle((self.places[0], heights[0]), 0, 0, color=colour, label=label)
                self.ax.add_patch(key)

    def finished(self) -> Any:
        if count := len(self.ax.get_legend_handles_labels()[1]):
            # A long legend would hide curves; in the user's own layout it must stay inside.
            is_beside = self._is_own_figure and count > 5
            place = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if is_beside else {}
            self.ax.legend(fontsize="small", ncols=1 + (count > 16), **place)
        return self.ax


def _parts(curve: Array, is_complex: bool) -> list[tuple[str, Array]]:
    return [("Re ", curve.real), ("Im ", curve.imag)] if is_complex else [("", curve)]


def _widened(mask: Array) -> Array:
    """With the neighbours, as the trouble starts somewhere between two points."""
    return np.convolve(mask, [1, 1, 1])[1:-1] > 0
