"""Textbook problems are solved with no options, and what was chosen can be repeated."""

import pickle

import mpmath
import pytest
from sympy import (
    Eq,
    Function,
    Rational,
    besseli,
    cos,
    exp,
    expand,
    legendre,
    oo,
    pi,
    simplify,
    sqrt,
    symbols,
)

from powerseries_sym import (
    ConvergenceWarning,
    Lattice,
    ProblemError,
    approximate,
    choose_beta,
    decompose,
    derive_streams,
    solve_series,
)

x, t, n, a = symbols("x t n a")
y, f, u, p = symbols("y f u p", cls=Function)


@pytest.mark.parametrize("degree", [2, 8])
def test_legendre_polynomials_end(degree):
    wanted = legendre(degree, x)
    equation = (1 - x**2) * y(x).diff(x, 2) - 2 * x * y(x).diff(x) + degree * (degree + 1) * y(x)
    data = {y(0): wanted.subs(x, 0), y(x).diff(x).subs(x, 0): 0}
    assert solve_series(equation, ics=data).partial_sum() == wanted


def test_a_front_is_its_taylor_series():
    s = solve_series("u_t = u_xx + 6u(1 - u), u(x, 0) = 1/(1 + e^x)^2")
    front = (1 + exp(x - 5 * t)) ** -2
    assert s.order >= 4
    assert simplify(s[3] - front.diff(t, 3).subs(t, 0) * t**3 / 6) == 0


def test_a_late_first_term_is_reached():
    assert solve_series("y' = x^12 y, y(0) = 1").partial_sum() == 1 + x**13 / 13


def test_a_heated_rod():
    s = solve_series("u_t = u_xx + 1, u(x, 0) = 0, u(0, t) = 0, u(1, t) = 0")
    modes = mpmath.nsum(
        lambda k: (-1) ** k * mpmath.exp(-(((2 * k + 1) * mpmath.pi) ** 2) / 10) / (2 * k + 1) ** 3,
        [0, mpmath.inf],
    )
    assert s.evaluate({x: 0.5, t: 0.1}) == pytest.approx(1 / 8 - 4 * modes / mpmath.pi**3, abs=2e-5)


def test_viscous_burgers_agrees_with_cole_and_hopf():
    s = solve_series("u_t = u_xx - u u_x, u(x, 0) = sin(pi x), u(0, t) = 0, u(1, t) = 0")
    pi = mpmath.pi
    terms = [mpmath.besseli(k, 1 / (2 * pi)) * mpmath.exp(-((k * pi) ** 2) / 10) for k in range(9)]
    top = 4 * pi * sum(k * term * mpmath.sin(k * pi / 4) for k, term in enumerate(terms))
    bottom = 2 * sum(term * mpmath.cos(k * pi / 4) for k, term in enumerate(terms)) - terms[0]
    assert s.evaluate({x: 0.25, t: 0.1}) == pytest.approx(top / bottom, abs=1e-4)


@pytest.mark.parametrize(
    ("terms", "shear"), [("f f'' + (1 - f'^2)/2", 0.927680), ("f f''/2", 0.332057)]
)
def test_a_boundary_layer_has_its_wall_shear(terms, shear):
    s = solve_series(f"f''' + {terms} = 0, f(0) = f'(0) = 0, f'(oo) = 1")
    assert s.beta.q <= 2
    assert s[f(s.var).diff(s.var, 2)].evaluate(0) == pytest.approx(shear, abs=3e-4)


def test_a_decaying_source():
    s = solve_series("x'' = x - e^(-3t), x(0) = 0, x(oo) = 0")
    assert s.partial_sum() == expand((exp(-t) - exp(-3 * t)) / 8)


@pytest.mark.parametrize(
    ("problem", "value", "size"),
    [
        ("y'' = 6y^2, y(0) = 1, y(1) = 1/4", 4 / 9, 1),
        ("y'' + x y = x^3 + x + 2, y(0) = 1, y(3) = 10", 5 / 4, 10),
    ],
)
def test_a_strong_term_is_frozen_into_the_operator(problem, value, size):
    assert solve_series(problem).evaluate(0.5) == pytest.approx(value, abs=2e-4 * size)


def test_an_open_parameter_between_two_points():
    s = solve_series("y'' = a^2 y, y(0) = 0, y(1) = 1")
    assert s.evaluate({s.var: 0.5, a: 3}) == pytest.approx(mpmath.sinh(1.5) / mpmath.sinh(3))


def test_a_walker():
    walk = Eq(p(n, t).diff(t), (p(n - 1, t) + p(n + 1, t)) / 2 - p(n, t))
    s = solve_series(walk, ics={p(n, 0): 0, p(0, 0): 1})
    assert s.partial_sum() == exp(-t) * besseli(n, t)
    ring = solve_series(walk, ics={p(n, 0): 0, p(0, 0): 1}, lattice=Lattice(n, -30, 30, "periodic"))
    assert ring[p(1, t)].evaluate(3) == pytest.approx(mpmath.besseli(1, 3) / mpmath.e**3)


def test_a_range_is_covered():
    s = solve_series("y' = y(1 - y), y(0) = 1/10", until=5)
    assert s.evaluate(5) == pytest.approx(1 / (1 + 9 * mpmath.exp(-5)), rel=2e-4)


def test_it_says_when_nothing_converges():
    with pytest.warns(ConvergenceWarning, match="No series that was tried converges"):
        s = solve_series("y' = 1 + y^2, y(0) = 0", until=2)
    assert "No series" in repr(s)
    assert "approximate" not in repr(s)  # it could not pass the pole either


def test_a_failed_search_is_not_called_a_lack_of_solutions():
    with pytest.warns(ConvergenceWarning, match="search failed"):
        solve_series("y'' + 9 e^y = 0, y(0) = y(1) = 0")


def test_what_is_given_is_obeyed():
    s = solve_series("y'' + e^y = 0, y(0) = y(1) = 0", 3, scheme="pairs")
    assert (s.order, s.scheme) == (3, "pairs")
    assert "scheme" not in s.chosen
    assert solve_series("y' = -y, y(0) = 1", beta=2).scheme == "pairs"
    assert solve_series("u_t = u_xx, u(x, 0) = x, u(0, t) = u(1, t) = 0", modes=3).chosen == {
        "keep": True,
        "order": 0,
    }


def test_the_choice_is_shown_stored_and_repeatable():
    problem = {"eq": y(x).diff(x, 2) - y(x) ** 2, "bcs": {y(0): 1, y(1): 0}}
    s = pickle.loads(pickle.dumps(solve_series(**problem)))
    assert f"order={s.order})" in repr(s)
    assert derive_streams(**problem, **s.chosen).partial_sum() == s.partial_sum()


def test_every_entry_point_takes_text():
    text = "y' = -2y, y(0) = 1"
    s = derive_streams(text, "1/2", 2)
    assert s.beta == Rational(1, 2)
    assert "Read as y' = -2*y, y(0) = 1" in repr(s)
    assert decompose(text)[1] == derive_streams(y(t).diff(t) + 2 * y(t)).equations[1]
    assert choose_beta(text, 4, until=1) == 2
    assert approximate(text, until=1).evaluate(1) == pytest.approx(mpmath.exp(-2))
    assert solve_series("y'' = y", bcs={y(0): 1, y(oo): 0}).partial_sum() == exp(-x)


def test_text_is_not_evaluated(tmp_path):
    with pytest.raises(ProblemError):
        solve_series(f"y' = open('{tmp_path}/made', 'w')")
    assert not list(tmp_path.iterdir())


def test_a_pasted_call_keeps_its_point_and_order():
    s = solve_series("AsymptoticDSolveValue[{y'[x] == y[x], y[1] == 1}, y[x], {x, 1, 2}]")
    assert expand(s.partial_sum() - (x + (x - 1) ** 2 / 2)) == 0


def test_a_small_or_sought_name_before_a_bracket_is_a_factor():
    rayleigh = solve_series("u'' + u = eps(u' - u'^3/3), u(0) = 1, u'(0) = 0", 0, small="eps")
    eps, lam = symbols("eps lam")
    assert rayleigh.partial_sum() == 2 * cos(t) / sqrt(1 + 3 * exp(-eps * t))
    string = "y'' + lam(1 + eps x)y = 0, y(0) = y(pi) = 0"
    for find in ({"lam": 1}, {lam: 1}):
        assert solve_series(string, 1, small="eps", find=find).found == {lam: 1 - eps * pi / 2}


def test_a_lone_history_is_that_of_the_only_unknown():
    assert solve_series("y' = -y(t - 1)", history=t).partial_sum() == t - t**2 / 2


def test_tol_sets_the_order_on_a_range():
    s = solve_series("y' = 1 + y^2, y(0) = 0", tol=1e-8, until=1)
    assert abs(s.evaluate(1) - mpmath.tan(1)) < 2e-8


def test_a_range_allows_open_initial_values():
    s = solve_series("y' = -y", until=6)
    assert s.evaluate({t: 6, y(0): 2}) == pytest.approx(2 * mpmath.exp(-6), abs=1e-5)


def test_a_guess_is_referred_to_approximate():
    with pytest.raises(ProblemError, match="for approximate"):
        solve_series("y'' + e^y = 0, y(0) = y(1) = 0", guess="16x(1 - x)")


def test_a_plot_takes_names():
    s = solve_series("y' = a y, y(0) = 1")
    line = s.plot(("t", 0, 1), values={"a": -1}, streams=False).lines[0]
    assert line.get_ydata()[-1] == pytest.approx(mpmath.exp(-1), abs=1e-7)


@pytest.mark.parametrize("constants", ["C1 = 0, C2 = 1", {"C1": 0, "C2": 1}])
def test_typed_constants_pick_a_series(constants):
    assert solve_series("x^2 y'' - 2y = 0", ics=constants).partial_sum() == x**2


def test_a_site_is_named_as_it_was_typed():
    chain = solve_series("p[i]' = p[i + 1] - p[i]", lattice="i,1,4,periodic")
    assert str(chain["p[3]"].funcs) == "[p(3, t)]"


def test_a_small_parameter_on_an_interval_gets_modes():
    rod = "u_t = u_xx + eps, u(x, 0) = 0, u(0, t) = u(1, t) = 0"
    middle = solve_series(rod, small="eps").evaluate({"x": 0.5, "t": 0.1, "eps": 1})
    assert middle == pytest.approx(0.0769, abs=2e-4)
