"""A piece of long work has one progress bar, which is fed from wherever the work happens."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import Any

_PATIENCE = 1.5  # seconds of work before a bar appears unasked
_REFRESH = 0.2
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"


class _NotebookLine:
    """Each text replaces this output. A bar on stderr would leave an empty pink band."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._output = import_module("IPython.display").display({}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if text.strip("\r\n"):
            self._output.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)

    def flush(self) -> None:
        pass


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _screen() -> object:
    return _NotebookLine() if in_notebook() else None


class _Bar:
    """A thread keeps the clock running, so the bar also shows during one long call of sympy's."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.fraction = 0.0
        self._stays = False
        self._widget: Any = None
        self._drawing, self._is_closed = threading.Lock(), threading.Event()

    def start(self) -> None:
        with suppress(RuntimeError):  # Python in a browser has no threads
            threading.Thread(target=self._tick, daemon=True).start()

    def force(self) -> None:
        self._stays = True
        self._draw()

    def close(self) -> None:
        self._is_closed.set()
        with self._drawing:
            if self._widget is not None:
                self._widget.n, self._widget.leave = self.fraction, self._stays
                self._widget.close()

    def _tick(self) -> None:
        pause = _PATIENCE
        while not self._is_closed.wait(pause):
            self._draw()
            pause = _REFRESH

    def _draw(self) -> None:
        from tqdm import tqdm

        with self._drawing:
            if self._is_closed.is_set():
                return
            if self._widget is None:
                self._widget = tqdm(total=1.0, desc=self.label, bar_format=_FORMAT, file=_screen())
            self._widget.n = self.fraction
            self._widget.refresh()


_current: ContextVar[_Bar | None] = ContextVar("progress bar", default=None)


@contextmanager
def reporting(label: str, progress: bool | None) -> Iterator[None]:
    """The enclosed work shows its progress always, never, or (None) if someone is waiting."""
    wanted = _someone_is_watching() if progress is None else progress
    if (outer := _current.get()) or not wanted:
        if outer and progress:
            outer.force()
        yield
        return
    bar = _Bar(label)
    token = _current.set(bar)
    try:
        bar.start()
        if progress:
            bar.force()
        yield
        bar.fraction = 1.0
    finally:
        _current.reset(token)
        bar.close()


def if_slow(label: str, progress: bool | None = None) -> AbstractContextManager[None]:
    """Work that is quick as a rule gets no bar at once, even if `progress` is True."""
    return reporting(label, None if progress else progress)


def report(fraction: float) -> None:
    """The work says how much of it is done."""
    if bar := _current.get():
        bar.fraction = min(max(fraction, 0.0), 1.0)


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
