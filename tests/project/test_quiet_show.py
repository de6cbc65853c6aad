"""progress=False also holds while a result is typeset."""

from powerseries_sym import derive_streams, show
from powerseries_sym.support import progress


def test_show_starts_no_bar_if_none_is_wanted(monkeypatch):
    labels = []
    monkeypatch.setattr(progress, "_someone_is_watching", lambda: True)
    monkeypatch.setattr(progress._Bar, "start", lambda bar: labels.append(bar.label))
    show(derive_streams("y' = y, y(0) = 1", progress=False))
    assert not labels
    show(derive_streams("y' = y, y(0) = 1"))
    assert "Typesetting" in labels
