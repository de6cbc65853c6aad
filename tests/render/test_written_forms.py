"""Formulas come out as the textbooks have them, with what they rest on, and mean the same."""

import random
import re
import shutil

import pytest
from latex_reader import compile_pdf, needs_pdflatex, read, statements
from models import BURGERS, HEAT, LOGISTIC, PENDULUM, TENTH, C, beta, gamma, p, t, u, v, w, x, y
from sympy import (
    Add,
    Eq,
    Function,
    Mul,
    Rational,
    Symbol,
    cos,
    exp,
    log,
    oo,
    sech,
    sin,
    sqrt,
    symbols,
    sympify,
    tanh,
)

from powerseries_sym import ProblemError, StreamError, TooLargeError, derive_streams, show, to_latex
from powerseries_sym.render import showing
from powerseries_sym.render.tex.text_terms import tidy_terms

U, Y = u(x, t), y(x)
a, n, nu, epsilon, L, C1, C2 = symbols("a n nu epsilon L C1 C2")


def slope(point, order=1):
    return Y.diff(x, order).subs(x, point)


def series(eq, order, ics=None, **options):
    return derive_streams(eq, 0, order, scheme="taylor", ics=ics, **options)


BLASIUS = Y.diff(x, 3) + Y * Y.diff(x, 2) / 2
RESULTS = {
    "kdv": lambda: series(
        U.diff(t) + 6 * U * U.diff(x) + U.diff(x, 3), 2, {u(x, 0): 2 * sech(x) ** 2}
    ),
    "fisher": lambda: series(
        U.diff(t) - U.diff(x, 2) - 6 * U * (1 - U), 2, {u(x, 0): (1 + exp(x)) ** -2}
    ),
    "heat": lambda: series(HEAT, 1, {u(x, 0): 1 / (1 + x**2)}),
    "root": lambda: series(HEAT, 1, {u(x, 0): 1 / sqrt(1 + x**2)}),
    "shock": lambda: series(
        U.diff(t) + U * U.diff(x) - U.diff(x, 2) / 2, 2, {u(x, 0): 1 - tanh(x)}
    ),
    "lane-emden": lambda: series(
        Y.diff(x, 2) + 2 * Y.diff(x) / x + Y**n, 6, {y(0): 1, slope(0): 0}
    ),
    "bessel": lambda: series(x**2 * Y.diff(x, 2) + x * Y.diff(x) + (x**2 - nu**2) * Y, 2),
    "logarithm": lambda: series(x * Y.diff(x, 2) + Y.diff(x) + x * Y, 2),
    "infinity": lambda: series(x**2 * Y.diff(x, 2) + 3 * x * Y.diff(x) + Y / x, 1, start=oo),
    "blasius": lambda: series(BLASIUS, 5, {y(0): 0, slope(0): 0, slope(0, 2): a}),
    "half-line": lambda: derive_streams(BLASIUS, 3, 1, bcs={y(0): 0, slope(0): 0, slope(oo): 1}),
    "bratu": lambda: derive_streams(
        Y.diff(x, 2) + exp(Y), 0, 1, scheme="adomian", bcs={y(0): 0, y(L): 0}
    ),
    "duffing": lambda: derive_streams(
        Y.diff(x, 2) + Y + epsilon * Y**3, 0, 1, ics={y(0): a, slope(0): 0}, small=epsilon
    ),
    "undefined": lambda: series(Y.diff(x) - Function("f")(Y), 2, {y(0): a}),
    "modes": lambda: derive_streams(
        HEAT, 0, 0, ics={u(x, 0): 0}, bcs={u(0, t): 1, u(1, t): 0}, modes=2, keep=True
    ),
    "short": lambda: derive_streams(LOGISTIC, 10, 2, ics=TENTH, tol=1e-6),
}


def one_line(obj, **options):
    return to_latex(obj, width=200, **options)


def shown(capsys, *arguments, **options):
    show(*arguments, **options)
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("kdv", r"16 t \operatorname{sech}^{2}(x) \tanh(x)"),
        ("fisher", r"\frac{25 t^{2} e^{x} (2 e^{x} - 1)}{(1 + e^{x})^{4}}"),
        ("heat", r"\frac{2 (3 x^{2} - 1) t}{(1 + x^{2})^{3}}"),
        ("root", r"\frac{(2 x^{2} - 1) t}{(1 + x^{2})^{5/2}}"),
        ("shock", r"t \operatorname{sech}^{2}(x) + t^{2} \operatorname{sech}^{2}(x) \tanh(x)"),
        (
            "lane-emden",
            r"1 - \frac{x^{2}}{6} + \frac{n x^{4}}{120} - \frac{n (8 n - 5) x^{6}}{15120}",
        ),
        ("bessel", r"C_{1} x^{\nu} \left(1 - \frac{x^{2}}{4 (\nu + 1)}\right) + C_{2} x^{-\nu}"),
        ("logarithm", r"\frac{x^{2}}{4} + \left(1 - \frac{x^{2}}{4}\right) \log(x)"),
        ("infinity", r"\frac{C_{2}}{x^{2}} \left(1 - \frac{1}{3 x}\right)"),
        ("blasius", r"\frac{a x^{2}}{2} - \frac{a^{2} x^{5}}{240}"),
        ("bratu", r"\frac{x (L - x)}{2}"),
        ("duffing", r"a \cos(x) - \frac{\epsilon a^{3}}{32} (12 x \sin(x) + \cos(x) - \cos(3 x))"),
        ("undefined", r"\frac{x^{2}}{2} f(a) f^{\prime}(a)"),
    ],
)
def test_textbook_forms(name, tex):
    result = RESULTS[name]()
    assert tex in one_line(result) + one_line(result, what="partial_sum")


def test_tidied_fractions_keep_their_value():
    rng = random.Random(2)
    sums = [1 + exp(x), 1 + exp(-x), 1 + x**2, x**2 - 1, x + 1, beta - C, 2 + sin(x), 1 - t]
    atoms = [t, x, 1 / x, exp(x), exp(-x), exp(x / 2), exp(-t), beta, C1, C2, epsilon, log(t)]
    atoms += [sqrt(t), t**C, 1 / t, sqrt(1 + x**2)]
    point = {s: Rational(k + 2, 11) for k, s in enumerate([x, t, beta, C, C1, C2, epsilon])}
    for _ in range(80):
        pool = [*rng.sample(atoms, 3), *(s**k for s in rng.sample(sums, 2) for k in (1, -1, -2))]
        products = (Mul(*rng.choices(pool, k=rng.randint(0, 3))) for _ in range(rng.randint(2, 5)))
        expr = Add(*(Rational(rng.randint(-4, 4), rng.randint(1, 3)) * f for f in products))
        tex = statements(to_latex(expr))[0][2].replace("C_{1}", "A").replace("C_{2}", "B")
        from_tex = read(tex).subs({Symbol("A"): C1, Symbol("B"): C2})
        from_text = sympify(" ".join(tidy_terms(expr)), {"beta": beta, "C": C})
        for written in (from_tex, from_text):
            assert abs((written - expr).xreplace(point).evalf(30, chop=1e-25)) < 1e-20, expr


def test_a_fraction_is_reduced_and_a_long_one_is_left_alone():
    assert tidy_terms(t * x / (x**2 - 1) - t / (x**2 - 1)) == ["t/(1 + x)"]
    wide = Add(*symbols("a1:8")) + 1
    assert "**40" in " ".join(tidy_terms(t + t / wide**40))


@needs_pdflatex
def test_every_kind_compiles_with_its_problem(tmp_path):
    bodies = []
    for make in RESULTS.values():
        result = make()
        document = result.to_latex(standalone=True)
        bodies += [document.split("\\noindent\n")[1].removesuffix("\\end{document}\n")]
        bodies += [
            result.to_latex(what="equations"),
            rf"\par\hbox to 0pt{{${result._latex()}$\hss}}",
        ]
        assert "cannot be shown" not in repr(result) + repr(result.equations) + bodies[-1]
    head = document.split("\\noindent\n")[0]
    compile_pdf("\n".join([head, *bodies, "\\end{document}"]), tmp_path)


@needs_pdflatex
@pytest.mark.parametrize("name", [r"\input{secret}", "}%", "^^5cinput{secret}", "a'_$"])
def test_no_name_in_the_statement_of_a_problem_is_obeyed(tmp_path, name):
    (tmp_path / "secret.tex").write_text(r"\errmessage{a name was obeyed}")
    f, (place, small, end) = Function(name), (Symbol(name + mark) for mark in "xeL")
    eq = f(place).diff(place, 2) + small * (1 + f(place) ** 2)
    ends = {f(0): 0, f(place).diff(place).subs(place, end): 0}
    result = derive_streams(eq, 0, 1, bcs=ends, small=small)
    text = to_latex(result, what="equations", standalone=True, width=120)
    assert "secret.tex" not in compile_pdf(text, tmp_path)
    assert r"\input" not in result._repr_latex_() and "cannot be shown" not in repr(result)


def test_a_document_states_the_problem_and_equations_state_their_conditions():
    result = RESULTS["half-line"]()
    text = one_line(result, standalone=True)
    assert r"y^{\prime\prime\prime} + \frac{1}{2} y y^{\prime\prime} = 0" in text
    assert r"y^{\prime}(\infty) = 1" in text
    assert "(pairs, beta = 3)" in repr(result)
    assert "y[n](0) = 0, y[n]'(0) = 0, y[n]'(oo) = 0" in repr(result.equations)
    ends = one_line(RESULTS["bratu"](), what="equations")
    assert "y_{n}(L) = 0" in ends and "later streams" not in ends


def test_a_slope_at_a_symbolic_end_names_the_end():
    result = derive_streams(Y.diff(x, 2) + 1, 0, 1, bcs={y(0): 0, slope(L): 0})
    text = one_line(result, what="equations", standalone=True)
    assert r"y^{\prime}(L) = 0" in text
    assert r"\frac{\mathrm{d} y_{n}}{\mathrm{d} x}(L) = 0" in text


def test_a_coefficient_does_not_read_as_an_argument():
    text = one_line(series(Y.diff(x) + (1 + x) * Y, 1), standalone=True)
    assert r"y^{\prime} + (x + 1) y = 0" in text


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bessel", "nu != -1"),
        ("bessel", "C1, C2 are free constants"),
        ("modes", "2 modes"),
        ("short", "within 1e-6 of the exact one for 0 <= t <= oo"),
        ("lane-emden", "O(x**7)"),
    ],
)
def test_the_display_says_what_the_formulas_rest_on(name, words):
    assert words in repr(RESULTS[name]())


def test_a_short_form_keeps_its_digits():
    result = RESULTS["short"]()
    assert result.to_latex(digits=2) == result.to_latex()
    assert r"\approx" in result.to_latex() and "10^{-6}" in result.to_latex()


@pytest.mark.parametrize("scheme", ["pairs", "adomian"])
def test_the_power_up_to_which_a_sum_is_the_taylor_series(scheme):
    eq, ics = Eq(y(t).diff(t), y(t) ** 2 + t), {y(1): 1}
    result = derive_streams(eq, 0, 3, ics=ics, scheme=scheme)
    assert "agrees with the Taylor series up to (t - 1)**3;" in repr(result)
    gap = (result.partial_sum() - series(eq, 4, ics).partial_sum()).subs(t, t + 1).expand()
    assert min(power for (power,) in gap.as_poly(t).monoms()) == 4
    assert "is the Taylor series up to (t - 1)**3." in repr(series(eq, 3, ics))
    others = [derive_streams(eq, 1, 2, ics=ics), *(RESULTS[k]() for k in ("bratu", "modes"))]
    assert not any("Taylor series" in repr(other) for other in others)


def test_a_system_with_its_own_beta_is_shown_by_unknown():
    infections = beta * u(t) * v(t)
    sir = [
        u(t).diff(t) + infections,
        v(t).diff(t) - infections + gamma * v(t),
        w(t).diff(t) - gamma * v(t),
    ]
    text = repr(derive_streams(sir, 0, 1))
    assert "beta = " not in text and "shape parameter 2" in repr(derive_streams(sir, 2, 1))
    assert re.findall(r"^  (\w\[\d\])", text, re.M) == [
        "u[0]",
        "u[1]",
        "v[0]",
        "v[1]",
        "w[0]",
        "w[1]",
    ]


def test_a_general_term_has_its_first_case_apart(capsys):
    result = series(BURGERS, 2)
    first, later = re.sub(r"\n +", "", shown(capsys, result, "general_term")).splitlines()[1:3]
    assert first == "u[0](x, t) = u(x, 0)"
    assert later.startswith("u[n](x, t) = ") and later.endswith("n >= 1")
    for text in (result.to_latex(what="general_term"), to_latex(result.general_term(n))):
        assert r"\partial x^{n - 1}}\left[" in text
        assert not re.search(r"delta|max|0\^", text)


def test_show_writes_sums_recurrences_and_solutions_in_order(capsys):
    swing = derive_streams(PENDULUM, 0, 6, ics={y(0): a, y(t).diff(t).subs(t, 0): 0})
    powers = re.findall(r"t\*\*(\d+)", shown(capsys, swing.partial_sum()))
    assert powers == ["2", "4", "6", "8", "10"]
    airy = series(Y.diff(x, 2) - x * Y, 3, {y(0): 1, slope(0): 0})
    assert shown(capsys, airy.recurrence) == "a(n + 2) = a(n - 1)/((n + 1)*(n + 2))\n"
    assert shown(capsys, airy.solution()) == "y(x) = 1 + x**3/6 + O(x**4)\n"
    assert shown(capsys, cos(t) / 3, digits=2) == "0.33*cos(t)\n"


def test_a_long_formula_reaches_a_notebook_whole_in_short_displays(monkeypatch):
    bundles = []
    monkeypatch.setattr(showing, "in_notebook", lambda: True)
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: bundles.append(bundle))
    show(Add(*(t**k / 3**k for k in range(200))))
    displays = bundles[0]["text/latex"].split("\n\n")
    assert len(displays) > 1 and max(map(len, displays)) < 5 * 1024
    assert all(f"t^{{{k}}}" in bundles[0]["text/latex"] for k in range(2, 200))


def test_show_refuses_what_it_cannot_show():
    with pytest.raises(ProblemError, match="Give a"):
        show("y(t)")
    with pytest.raises(ProblemError, match="recurrence"):
        show(RESULTS["heat"](), "sum")
    with pytest.raises(TooLargeError, match="to_latex"):
        show(Add(*(t**k for k in range(2_001))))


@needs_pdflatex
def test_a_pdf_is_compiled(tmp_path):
    text = derive_streams(LOGISTIC, 1, 1, ics={p(0): C}).to_latex(tmp_path / "streams.pdf")
    assert (tmp_path / "streams.pdf").read_bytes().startswith(b"%PDF")
    assert text.startswith(r"\documentclass")


def test_a_format_that_cannot_be_made_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    for name, remedy in (("a.pdf", r"needs pdflatex.*\.tex"), ("a.png", r"\.tex or \.pdf")):
        with pytest.raises(StreamError, match=remedy):
            to_latex(t, tmp_path / name)
    assert not list(tmp_path.iterdir())
