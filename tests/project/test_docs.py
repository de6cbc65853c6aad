"""The README, the manual and the notebooks run, and say what is true."""

import re
import shlex
from pathlib import Path

import matplotlib
import nbformat
import pytest
from examples import printed, run_page
from nbclient import NotebookClient

from powerseries_sym.cli import main

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_examples_and_links(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    text = page.read_text(encoding="utf-8")
    assert bool(run_page(page)) == bool(re.search("```(py|console)", text))
    prose = re.sub("```.*?```|`.*?`", "", text, flags=re.DOTALL)
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", prose):
        assert (page.parent / target).exists(), target


def test_the_readme_commands():
    first, second = re.findall("^python3 -m venv .*", README.read_text("utf-8"), re.MULTILINE)
    arguments = shlex.split(first.partition("bin/powerseries-sym")[2])
    assert printed(main, arguments).startswith("p[0](t) = exp(-10*t)/10\n")
    assert second in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.name)
def test_notebooks(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    stored = _texts(notebook)
    assert path.stat().st_size < 600_000
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert _texts(notebook) == stored


def _texts(notebook):
    """What the cells print and return, and how many pictures each draws."""
    cells = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    return [
        (
            "".join(output.text for output in outputs if output.get("name") == "stdout"),
            [o.data["text/latex"] for o in outputs if "text/latex" in o.get("data", {})],
            sum("image/png" in output.get("data", {}) for output in outputs),
        )
        for outputs in cells
    ]
