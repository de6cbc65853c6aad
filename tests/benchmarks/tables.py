"""The tables of docs/performance.md."""

from pathlib import Path

_PAGE = Path(__file__).parents[2] / "docs" / "performance.md"


def row(cells):
    return f"| {' | '.join(cells)} |"


def write(heading, measured, titles):
    """The table gets the measured rows, in the order of the titles, and keeps the others."""
    lines = _PAGE.read_text(encoding="utf-8").split("\n")
    first = lines.index(row(heading)) + 2
    last = lines.index("", first)
    rows = {line.split(" | ")[0][2:]: line for line in lines[first:last]}
    rows |= {cells[0]: row(cells) for cells in measured}
    lines[first:last] = [rows[title] for title in titles if title in rows]
    _PAGE.write_text("\n".join(lines), encoding="utf-8")
