"""The README, the manual and the notebooks run, and say what is true."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from examples import printed, run_page
from nbclient import NotebookClient

from powerseries_sym.cli import main

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Examples write their files here, and draw without a screen."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    yield
    plt.close("all")


@each_page
def test_examples(page, scratch):
    assert bool(run_page(page)) == bool(re.search("```(py|console)", page.read_text("utf-8")))


@each_page
def test_links(page):
    for target, anchor in _links(page):
        assert target.exists(), target
        assert not anchor or anchor in _anchors(target), f"{target.name}#{anchor}"


def test_the_readme_leads_to_every_page_and_notebook():
    assert {*PAGES, *NOTEBOOKS} - {target for target, _ in _links(README)} == {README}


def test_the_readme_plot(scratch):
    """It stands in the prose, because the README's blocks must run without matplotlib."""
    (call,) = re.findall(r"`(s\.plot\(.*?\))`", README.read_text("utf-8"))
    names = {}
    run_page(README, names)
    *streams, total, red = eval(call, names).get_legend().get_texts()
    assert len(streams) == len(names["s"])
    assert total.get_text().startswith("sum") and red.get_text().startswith("off by")


def test_the_readme_commands():
    first, second = re.findall("^python3 -m venv .*", README.read_text("utf-8"), re.MULTILINE)
    arguments = shlex.split(first.partition("bin/powerseries-sym")[2])
    assert printed(main, arguments).startswith("p[0](t) = exp(-10*t)/10\n")
    assert second in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.name)
def test_notebooks(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    stored = _texts(notebook)
    assert path.stat().st_size < 600_000
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert _texts(notebook) == stored


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.name)
def test_notebooks_read_well_as_stored(path):
    for cell in nbformat.read(path, as_version=4).cells:
        for output in cell.get("outputs", []):
            assert output.output_type != "error" and output.get("name") != "stderr", cell.source
            assert not any("widget" in kind for kind in output.get("data", {})), cell.source


def _prose(page):
    return re.sub("^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def _links(page):
    """Each link within the project, as the file that it leads to and its anchor."""
    text = re.sub("`.*?`", "", _prose(page), flags=re.DOTALL)
    links = (link.partition("#") for link in re.findall(r"\]\((?!https?:)(.*?)\)", text))
    return [((page.parent / file if file else page).resolve(), anchor) for file, _, anchor in links]


def _anchors(page):
    """GitHub names a heading by its words in lower case, joined by hyphens."""
    headings = re.findall("^#+ (.*)", _prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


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
