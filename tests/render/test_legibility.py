"""A display keeps what a reader needs, and writes it as a paper would."""

import re

import pytest
from sympy import Add, Derivative, E, Function, Rational, Symbol, exp, symbols, sympify

from powerseries_sym import derive_streams, show, solve_series, to_latex
from powerseries_sym.problem.layout import Layout
from powerseries_sym.render.text import plain

t, x, eps = symbols("t x eps")


def test_caveats_are_shown_even_where_closed_forms_are_not(monkeypatch):
    y = Function("y")
    streams = derive_streams(Derivative(y(t), (t, Rational(1, 2))) + y(t), order=3, ics={y(0): 1})
    assert "taken as Caputo's" in repr(streams)
    monkeypatch.setattr(Layout, "is_quick_to_derive", lambda *_: False)
    for shown in (repr(streams), streams._repr_latex_()):
        assert "Closed forms are left out" in shown
        assert "taken as Caputo's" in shown


def test_a_slow_equation_starts_with_its_leading_term():
    van_der_pol = "x'' - eps(1 - x^2)x' + x = 0, x(0) = 1, x'(0) = 0"
    streams = derive_streams(van_der_pol, order=2, small="eps", uniform=True)
    rate = re.search(r"with a'\(t\) = (.*)", repr(streams))[1]
    assert rate.startswith("eps*a(t)*(4 - a(t)**2)/8")
    assert (sympify(rate) - sympify(str(streams.slow_equations[0].rhs))).expand() == 0


def test_robin_modes_are_in_order_and_their_roots_need_no_brackets():
    u = Function("u")
    ends = {u(0, t): 0, u(x, t).diff(x).subs(x, 1): -u(1, t)}
    heat = u(x, t).diff(t) - u(x, t).diff(x, 2)
    tex = to_latex(derive_streams(heat, order=0, ics={u(x, 0): 1}, bcs=ends, modes=11)[0])
    assert list(dict.fromkeys(map(int, re.findall(r"k_\{(\d+)\}", tex)))) == list(range(1, 12))
    assert "k_{1}^{2}" in tex
    assert plain(Add(*symbols("k_10 k_2 k_1"))) == "k_1 + k_2 + k_10"


@pytest.mark.parametrize(
    ("names", "spellings"),
    [
        ("eps lam_1", [r"\varepsilon", r"\lambda_{1}"]),
        ("eps epsilon", [r"\mathit{eps}", r"\epsilon"]),
        ("lam lambda", [r"\mathit{lam}", r"\lambda"]),
        ("u_lam lamp", [r"u_{\mathrm{lam}}", r"\mathit{lamp}"]),
    ],
)
def test_an_abbreviation_is_its_letter_unless_that_is_taken(names, spellings):
    tex = to_latex(Add(*symbols(names)))
    assert all(spelling in tex for spelling in spellings)


def test_a_power_of_e_joins_the_exponential_beside_it(capsys):
    assert r"-e^{1 - \frac{x}{\varepsilon}}" in to_latex(-E * exp(-x / eps))
    formula = E * exp(-t) + exp(-t) + exp(-2) * t * exp(3 * t)
    show(formula)
    assert (sympify(capsys.readouterr().out) - formula).expand() == 0


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        ("x'' + x + eps x^3 = 0, x(0) = 1, x'(0) = 0", "omega"),
        ("x'' + 4x + eps x^3 = 0, x(1) = 1, x'(1) = 1", "omega"),
        ("x'' + omega^2 x + eps x^2 = 0, x(0) = 1, x'(0) = 0", "Omega"),
    ],
)
def test_the_frequency_series_is_written_once(problem, name, capsys):
    streams = derive_streams(problem, order=2, small="eps", uniform=True)
    for shown in (repr(streams), streams._repr_latex_(), streams.to_latex()):
        assert "where" in shown
    show(streams, "solution")
    text = " ".join(capsys.readouterr().out.split())
    total, frequency = re.search(rf"~ (.*) where {name} = (.*?)(?: assuming|$)", text).groups()
    assert not re.search(r"(cos|sin)\([^()]*eps", total)
    written = sympify(total).subs(Symbol(name), sympify(frequency))
    point = {t: 3, eps: Rational(1, 7), Symbol("omega"): 2}
    assert abs((written - sympify(str(streams.partial_sum()))).subs(point).n(30)) < 1e-25


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        ("eps y'' + y' + y = 0, y(0) = 0, y(1) = 1", {"small": "eps"}, "(1 + x + eps)"),
        ("y'' = x y", {"start": "oo"}, "(1/x**(1/4) - 5/(48*x**(7/4)))"),
        ("y'' - 2x y' + 3y = 0", {"start": "oo"}, "C1*x**(3/2)*(1 - 3/(16*x**2))"),
        ("x^2 y'' + (x + 1/4) y = 0", {}, "C2*sqrt(x)*(2*x + (1 - x)*log(x))"),
        ("(1 - x^2) y'' - 2x y' + 6y = 0", {"start": 1, "order": 2}, "C1*(1 + 3*(x - 1) + 3*"),
    ],
)
def test_a_series_runs_from_its_leading_term_in_one_bracket(text, keywords, expected, capsys):
    solution = solve_series(text, **{"order": 1, **keywords}).solution()
    show(solution)
    shown = " ".join(capsys.readouterr().out.split()).partition(" = ")[2]
    assert expected in shown
    assert (sympify(shown) - solution.rhs).expand() == 0


def test_a_typed_problem_is_typeset_once():
    result = solve_series("y'' = k x^2 y, y(0) = 1", 2)
    math = result._repr_latex_()
    assert "Read as above: unknown y(x); variable x; parameter k." in math
    assert "k*x" not in math and r'\texttt{"}\text{taylor}' in math
    assert "Read as y'' = k*x^2*y" in repr(result)


def test_a_problem_too_large_to_typeset_keeps_its_reading():
    result = derive_streams([f"y{k}' = y{k}" for k in range(1, 10)], order=0)
    math = result._repr_latex_()
    assert r"\text{y9}\texttt{'}" in math and "above" not in math
