"""Exports under real pdflatex, users' names, and the writing of files."""

import os
import re
import stat
import subprocess
import sys

import pytest
import sympy
from latex_reader import compile_pdf, needs_pdflatex, statements
from models import BURGERS, LOGISTIC, LORENZ, ONES, PENDULUM, RING, SINE, TENTH

from models import C, Pm, beta, gamma, i, p, t, walker, x, y  # isort: skip
from sympy import Add, Dummy, Eq, Function, IndexedBase, Matrix, Piecewise, Rational, Symbol, exp

from powerseries_sym import (
    ErrorBound,
    ProblemError,
    StreamError,
    TooLargeError,
    approximate,
    decompose,
    derive_streams,
    to_latex,
)

SYMBOLIC = Eq(p(t).diff(t), gamma * p(t) * (1 - p(t)))
ODD_NAMES = [
    *("rate_%", "a&b", "x_1_2", "β", "P_m", "жук", "速度", "é", "α₁", "y'", "a b", "a\nb", "😀"),
    *(r"\input{secret}", r"x_{\input{secret}}", r"\hat{\input{secret}}", "^^5cinput{secret}"),
    *("}", "{", "$", "#1", "~", "\\", "\\\\", "_", "x_", "x__1", "[", "*", "2", "", "\x1b", "%"),
    r"\end{align*}",
]


def article(fragments, options="10pt"):
    head = rf"\documentclass[{options}]{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}"
    return "\n".join([head, *fragments, r"\end{document}"])


def spelled(name):
    return statements(to_latex(Symbol(name)))[0][2]


@pytest.fixture
def small():
    return derive_streams(LOGISTIC, 1, 1, ics=TENTH)


@needs_pdflatex
def test_the_logistic_at_order_4_runs_over_pages(tmp_path):
    text = derive_streams(SYMBOLIC, beta, 4, ics={p(0): C}).to_latex(standalone=True)
    assert re.findall(r"\\usepackage\{(.*)\}", text) == ["amsmath", "amssymb"]
    assert int(re.search(r"\((\d+) pages", compile_pdf(text, tmp_path))[1]) > 5


@needs_pdflatex
@pytest.mark.parametrize(("options", "width"), [("10pt", None), ("12pt", None), ("twocolumn", 22)])
def test_fragments_fit_the_usual_manuscripts(tmp_path, options, width):
    ring = derive_streams(walker(Pm), beta, 2, **RING)
    wide = Add(*(Symbol(f"a{k}") * x**k for k in range(25)))
    things = [
        derive_streams(BURGERS, 1, 3 if options == "10pt" else 2, ics=SINE),
        derive_streams(LOGISTIC, 10, 4, ics=TENTH),
        derive_streams(walker(Pm), beta, 1, scheme="growth"),
        ring[p(27, t)],
        ring.equations,
        decompose(PENDULUM, beta),
        decompose(Eq(y(t).diff(t), y(t) ** 3 * sympy.cos(t)), beta, scheme="taylor"),
        approximate(LORENZ, until=0.05, tol=1e-6, ics=ONES),
        ErrorBound(1e-9, True),
        [Matrix([[1, t], [x, t / 2]]), Matrix([wide, 0]), sympy.eye(12)[:2, :], Eq(wide, wide + t)],
        [sympy.sqrt(wide), exp(wide), 1 / wide, 2**wide, sympy.erf(wide), sympy.Abs(wide)],
        [
            sympy.Integral(wide, x),
            sympy.Derivative(wide, x),
            t * Piecewise((wide, t > 0), (1, True)),
        ],
        Rational(7**300, 3**500) * t + sympy.pi.evalf(200),
    ]
    fragments = [to_latex(thing, width=width) for thing in things]
    fragments.append(to_latex(ring[p(25, t)], what="general_term", width=width))
    compile_pdf(article(fragments, options), tmp_path)


@needs_pdflatex
def test_a_wide_document_gets_wide_lines(tmp_path):
    s = derive_streams(LOGISTIC, 10, 3, ics=TENTH)
    text = to_latex(s, standalone=True, width=70)
    assert text.count("\n") < s.to_latex(standalone=True).count("\n")
    compile_pdf(text, tmp_path)


@needs_pdflatex
def test_any_name_compiles_and_none_is_obeyed(tmp_path):
    (tmp_path / "secret.tex").write_text(r"\errmessage{a name was obeyed}")
    fragments = []
    for name in ODD_NAMES:
        f, rate = Function(name), Symbol(name + "k")
        s = derive_streams(Eq(f(t).diff(t), rate * f(t)), 1, 1)
        others = [Symbol(name) ** 2, Dummy(name), IndexedBase(Symbol(name))[i]]
        fragments += [s.to_latex(), s.equations.to_latex(), to_latex(others)]
        fragments.append(f"${sympy.latex(s.equations.symbol(f(t), 2) ** 2)}$\n")
    assert "secret.tex" not in compile_pdf(article(fragments), tmp_path)


@needs_pdflatex
def test_what_sympy_latex_gives_compiles(tmp_path):
    s = derive_streams(SYMBOLIC, beta, 5)
    shown = [rf"\[{sympy.latex(thing)}\]" for thing in (s, s.equations)]
    compile_pdf(article([r"\hsize=20cm\displaywidth=20cm\linewidth=20cm", *shown]), tmp_path)


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("rate_%", r"\mathit{rate}_{\%}"),
        ("a&b", r"\mathtt{a\&b}"),
        ("x_1_2", "x_{1,2}"),
        ("β", r"\beta"),
        ("P_m", "P_{m}"),
        ("lamda_max", r"\lambda_{\mathrm{max}}"),
        (r"\omega_{0}", r"\omega_{0}"),
        (r"\hat{x}", r"{\hat{x}}"),
        ("α₁", r"\alpha_{1}"),
        ("ж", r"{\langle\mathrm{zhe}\rangle}"),
        (r"\input{f}", r"\mathtt{{\backslash}input\{f\}}"),
    ],
)
def test_names_read_rightly(name, tex):
    assert spelled(name) == tex


def test_different_symbols_never_look_alike():
    alike = [*map(Symbol, ("x1", "x_1", "x₁", "beta", "β", "pi", "e")), Dummy("e"), Dummy("e")]
    written = [tex for _, _, tex in statements(to_latex([*alike, sympy.pi, sympy.E]))]
    assert len(set(written)) == len(written) == len(alike) + 2


def test_the_file_holds_what_is_returned_and_keeps_its_mode_and_links(tmp_path, small):
    target, link = tmp_path / "streams.tex", tmp_path / "link.tex"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    assert small.to_latex(link, standalone=True) == target.read_text()
    assert link.is_symlink() and stat.S_IMODE(target.stat().st_mode) == 0o640
    assert sorted(tmp_path.iterdir()) == [link, target]


def test_a_failed_export_leaves_the_file_as_it_was(tmp_path, small, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    target = tmp_path / "streams.tex"
    target.write_text("old")
    with pytest.raises(TooLargeError):
        derive_streams(LOGISTIC, 10, 30, ics=TENTH).to_latex(target)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(StreamError, match=r"streams\.tex: no space left"):
        small.to_latex(target)
    assert target.read_text() == "old" and list(tmp_path.iterdir()) == [target]


def test_a_bad_path_is_refused_before_anything_is_derived(tmp_path):
    too_large = derive_streams(LOGISTIC, 10, 30, ics=TENTH)
    for path, reason in ((tmp_path, "is a folder"), (tmp_path / "no" / "a.tex", "no folder")):
        with pytest.raises(StreamError, match=reason) as caught:
            too_large.to_latex(path)
        assert isinstance(caught.value, OSError)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("digits", value) for value in (0, 2.5, True, 10**9)),
        *(("width", value) for value in (3, "wide", float("nan"))),
        *(("path", value) for value in (True, "", "a\0b")),
        ("what", "sum"),
        ("standalone", "yes"),
    ],
)
def test_bad_options_are_named(small, name, value):
    with pytest.raises(ProblemError, match=name):
        to_latex(small, **{name: value})


@pytest.mark.parametrize("thing", ["1 + 1", [t, "x"], None, object(), []])
def test_only_formulas_are_written(thing):
    with pytest.raises(ProblemError, match="Give a"):
        to_latex(thing)


def test_importing_the_package_loads_no_renderer():
    code = "import sys, powerseries_sym; sys.exit('powerseries_sym.render.export' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
