"""General terms against the streams that the schemes derive one by one."""

import pickle
import random

import pytest
from sympy import (
    Derivative,
    Eq,
    Function,
    I,
    Indexed,
    IndexedBase,
    KroneckerDelta,
    Matrix,
    Rational,
    Subs,
    Sum,
    Symbol,
    Tuple,
    binomial,
    cos,
    exp,
    factorial,
    latex,
    log,
    pi,
    simplify,
    sin,
    sqrt,
    symbols,
    tanh,
)
from sympy.core.function import AppliedUndef

from powerseries_sym import Lattice, TooLargeError, UnsupportedError, derive_streams

t, x, y, z, beta, a, b, c, D, P = symbols("t x y z beta a b c D P")
i, j = symbols("i j", integer=True)
u, v, w, p, q, F, G = symbols("u v w p q F G", cls=Function)
A = IndexedBase("A")
n = Symbol("n")
HALF = Rational(1, 2)
U, V, Y = u(x, t), v(x, t), u(t)
WALK = Eq(p(i, t).diff(t), P / 2 * (p(i - 1, t) - 2 * p(i, t) + p(i + 1, t)))
HEAT = Eq(U.diff(t), D * U.diff(x, 2))


def assert_same(found, wanted):
    """Equal at a random point, with every open function and its derivatives as free values."""
    pair = Tuple(*Matrix([found]), *Matrix([wanted]))
    assert not pair.has(Sum)
    source = random.Random(1)
    pair = pair.xreplace({d: d.doit() for d in pair.atoms(Derivative, Subs)})
    for site in range(-2, 4) if pair.has(KroneckerDelta) else [2]:
        here = pair.xreplace({i: site, j: 1})
        unknown = here.atoms(Derivative, Subs, AppliedUndef, Indexed, Symbol)
        point = {s: Rational(source.randint(20, 90), 101) for s in sorted(unknown, key=str)}
        values = [complex(value.evalf(30)) for value in here.xreplace(point)]
        half = len(values) // 2
        assert values[:half] == pytest.approx(values[half:], rel=1e-12, abs=1e-18)


def check(eq, order=4, beta=beta, index=n, later=None, **problem):
    streams = derive_streams(eq, beta, order, **problem)
    term = streams.general_term(index)
    for k, stream in enumerate(streams):
        assert_same(term.subs(later or {}).subs(index, k).doit(), stream.subs(later or {}))
    return term


def test_diffusion_from_a_sine_collapses():
    term = derive_streams(HEAT, beta, ics={u(x, 0): sin(x)}).general_term(n)
    assert term == exp(-beta * t) * ((beta - D) * t) ** n / factorial(n) * sin(x)


def test_the_ring_formula_is_the_papers():
    term = derive_streams(WALK, beta, ics={p(i, 0): A[i]}).general_term(n)
    inner = sum(
        (beta - P) ** (7 - m) * (P / 2) ** m * binomial(7, m) * binomial(m, (k + m) // 2) * A[i + k]
        for m in range(8)
        for k in range(-m, m + 1, 2)
    )
    assert (term.subs(n, 7).doit() - exp(-beta * t) * t**7 / factorial(7) * inner).expand() == 0
    assert [len(total.limits) for total in term.atoms(Sum)] == [2]


@pytest.mark.parametrize(
    "assumptions",
    [{}, {"integer": True}, {"positive": True}, {"positive": True, "integer": True}, {"odd": True}],
    ids=str,
)
def test_zero_to_the_zero_survives_any_assumptions(assumptions):
    index = Symbol("n", **assumptions)
    for eq, ics, special in [
        (WALK, {p(i, 0): A[i]}, P),
        (HEAT, {u(x, 0): sin(x)}, D),
        (HEAT, {u(x, 0): x**2}, 0),
        (Eq(U.diff(t, 2), U.diff(x, 2)), None, 0),
    ]:
        check(eq, 2, special, index, ics=ics)
        check(eq, 2, beta, index, {beta: special}, ics=ics)


def laplacian(f, *variables):
    return sum(f.diff(variable, 2) for variable in variables)


W2, W3, Q = u(x, y, t), u(x, y, z, t), p(i, j, t)
OPERATORS = {
    "one-way wave": (U.diff(t) - c * U.diff(x), {u(x, 0): F(x)}),
    "advection, diffusion, reaction": (U.diff(t) - D * U.diff(x, 2) + c * U.diff(x) - a * U, None),
    "two dimensions": (W2.diff(t) - D * laplacian(W2, x, y), {u(x, y, 0): F(x, y)}),
    "three dimensions": (W3.diff(t) - laplacian(W3, x, y, z) - W3.diff(x, y), None),
    "a later start": (HEAT, {u(x, a): 1 / (1 + x**2)}),
    "waves and a rest": (HEAT, {u(x, 0): x * sin(2 * x) + cos(a * x) ** 2 + tanh(x) + 2**x}),
    "drifting waves": (U.diff(t) - U.diff(x, 3) + c * U.diff(x), {u(x, 0): exp(x) * cos(x + 1)}),
    "second order": (U.diff(t, 2) - c**2 * U.diff(x, 2), None),
    "telegraph": (U.diff(t, 2) + a * U.diff(t) - U.diff(x, 2), None),
    "mixed derivative": (U.diff(t, 2) + a * U.diff(t, x) - U.diff(x, 2), None),
    "third order": (U.diff(t, 3) - U.diff(t, x), None),
    "coupled": ([U.diff(t) - D * U.diff(x, 2) - a * V, V.diff(t) - V.diff(x) + U], None),
    "biased walker": (p(i, t).diff(t) - a * p(i - 2, t) - b * p(i + 1, t) + c * p(i, t), None),
    "walker from a site": (WALK, {p(i, 0): KroneckerDelta(i, 1)}),
    "walker from waves": (WALK, {p(i, 0): i**2 + sin(a * i) + (-1) ** i}),
    "square lattice": (Q.diff(t) - p(i + 1, j, t) - a * p(i, j - 1, t) - p(i - 1, j + 1, t), None),
    "half line": (
        [p(i, t).diff(t) - a * (p(i - 1, t) - p(i, t)), p(0, t).diff(t) + a * p(0, t)],
        {p(i, 0): 0, p(0, 0): 1},
    ),
    "variable coefficients": (U.diff(t) - U.diff(x, 2) + a * x * U.diff(x), {u(x, 0): x**4}),
}


@pytest.mark.parametrize("shift", [beta, 0], ids=str)
@pytest.mark.parametrize("name", OPERATORS)
def test_operators(name, shift):
    eq, ics = OPERATORS[name]
    check(eq, 3, shift, ics=ics)


def system(rows):
    unknowns = Matrix([f(t) for f in (u, v, w, p)[: len(rows)]])
    return list(unknowns.diff(t) - Matrix(rows) * unknowns)


@pytest.mark.parametrize(
    ("rows", "is_spectral"),
    [
        ([[1, 2], [3, 4]], True),
        ([[0, 1], [-(a**2), 0]], True),
        ([[-a, 0], [a, -b]], True),
        ([[a, 1, 0], [0, a, 1], [0, 0, a]], True),
        ([[1, 1], [-1, 3]], True),
        ([[0, 1, 1, 0], [-1, 0, 0, 1], [0, 0, 0, 1], [0, 0, -1, 0]], True),
        ([[0, 2, 1], [1, 0, 0], [0, 0, sqrt(2)]], True),
        ([[I, 1], [0, sin(a) ** 2]], True),
        ([[a, b, 0], [c, D, 0], [1, 0, 0]], False),
        ([[a, b], [c, D]], False),
        ([[0, 1, 0], [0, 0, 1], [a, 1, 0]], False),
        ([[0, 1, 0, 0], [-2, 0, 1, 0], [0, 0, 0, 1], [1, 0, -1, 0]], False),
    ],
    ids=str,
)
def test_matrices(rows, is_spectral):
    term = check(system(rows), 4)
    assert (not term.has(Sum) and "Matrix" not in str(list(term))) == is_spectral


def test_a_defective_matrix_at_its_own_eigenvalue():
    check(system([[-a, 1], [0, -a]]), later={beta: a})
    check(system([[0, 1], [-a, -b]]), later={a: 1, b: 2, beta: 1})


@pytest.mark.parametrize("scheme", ["pairs", "adomian", "taylor"])
@pytest.mark.parametrize(
    ("eq", "shift", "ics"),
    [
        (Y.diff(t) + a * Y - b, beta, None),
        (Y.diff(t) + Y - t * exp(-t) - t**2, 1, {u(1): 2}),
        (Y.diff(t, 2) + Y - t * sin(t), 2, {u(0): 1}),
        (Y.diff(t) - cos(t), I, {u(0): 1}),
        (U.diff(t) - U.diff(x, 2) - F(x) * t - sin(x - t), 0, None),
    ],
    ids=str,
)
def test_sources(eq, shift, ics, scheme):
    check(eq, 3, shift, ics=ics, scheme=scheme)


@pytest.mark.parametrize("scheme", ["pairs", "adomian"])
def test_a_rate_that_varies_in_time(scheme):
    check(Y.diff(t) - (t + a * cos(t)) * Y, 3, 0, ics={u(1): c}, scheme=scheme)


def test_a_beta_for_each_unknown():
    eqs, betas = system([[-1, 0], [2, -3]]), {u(t): a, v(t): b}
    check(eqs, beta=betas, scheme="taylor")
    streams = derive_streams(eqs, betas, 3)
    assert_same(streams[u(t)].general_term(n).subs(n, 3).doit(), streams[u(t)][3])
    with pytest.raises(UnsupportedError, match='scheme="taylor"'):
        streams.general_term(n)


def hops(rates):
    return p(i, t).diff(t) - sum(r * (p(i - k, t) - p(i, t)) for k, r in rates.items())


@pytest.mark.parametrize("boundary", ["periodic", "no-flux", "absorbing"])
@pytest.mark.parametrize(
    ("rates", "size", "data"),
    [
        ({1: a, -1: a}, 1, A[i]),
        ({1: a, -1: a}, 2, A[i]),
        ({1: 1, -1: 1}, 5, [3, 1, 4, 1, c]),
        ({1: 1, -1: 2}, 3, [1, 0, 0]),
        ({1: 1, -1: 1, 2: 3, -2: 3}, 4, i**2),
        ({1: a, 2: 1}, 4, [1, 0, 2, 0]),
        ({1: i, -1: 1}, 4, 1),
        ({1: 1, -1: 2}, 13, KroneckerDelta(i, 0)),
    ],
    ids=str,
)
def test_finite_lattices(rates, size, data, boundary):
    lattice = Lattice(i, -1, size - 2, boundary)
    check(hops(rates), 3 if size < 10 else 2, 1, ics={p(i, 0): data}, lattice=lattice)


def test_lattices_with_two_fields_a_source_or_a_site_of_their_own():
    waves = p(i, t).diff(t, 2) - p(i + 1, t) - p(i - 1, t) + 2 * p(i, t)
    check(waves, 4, 1, lattice=Lattice(i, 1, 3, "no-flux"))
    check(hops({1: 2}) - exp(t), 3, 1, lattice=Lattice(i, 1, 3, "periodic"))
    check([WALK, Eq(p(1, t), 1)], 3, P, ics={p(i, 0): 0}, lattice=Lattice(i, 1, 3, "absorbing"))


@pytest.mark.parametrize(
    ("boundary", "data"),
    [
        ("periodic", cos(pi * i / 2)),
        ("absorbing", sin(pi * i / 5)),
        ("no-flux", cos(pi * (2 * i - 1) / 8)),
    ],
)
def test_an_eigenfunction_of_a_lattice_collapses(boundary, data):
    assert not check(WALK, 2, ics={p(i, 0): data}, lattice=Lattice(i, 1, 4, boundary)).has(Sum)


def test_one_site_of_a_large_ring():
    ics = {p(i, 0): 0, p(1, 0): 1}
    streams = derive_streams(WALK, P, ics=ics, lattice=Lattice(i, 1, 10_000))
    term = streams[p(9_999, t)].general_term(n)
    assert term.subs(n, 6).doit() == exp(-P * t) * (P * t / 2) ** 6 / 720 * binomial(6, 2)
    with pytest.raises(TooLargeError, match="Pick a site"):
        streams.general_term(n)


@pytest.mark.parametrize("scheme", ["pairs", "taylor"])
def test_boundary_conditions(scheme):
    ics, positive = {u(x, 0): x * (1 - x)}, Symbol("n", positive=True)
    check(HEAT, 2, 1, positive, ics=ics, bcs={u(0, t): 0, u(1, t): t}, modes=2, scheme=scheme)
    string = U.diff(t, 2) - c**2 * U.diff(x, 2)
    ics[U.diff(t).subs(t, 0)] = 1
    check(string, 3, ics=ics, bcs={u(0, t): 0, u(1, t): 0}, modes=3, scheme=scheme)


@pytest.mark.parametrize("shift", [beta, 0], ids=str)
@pytest.mark.parametrize(
    ("rate", "first"),
    [
        (a * Y**2, c),
        (a * Y**b, c),
        (-(Y**3), 0),
        (Y * sqrt(Y), 4),
        (1 / Y, -2),
        (sqrt(1 + 2 * Y), c),
        (((Y + 1) ** 3).expand(), 0),
        (a * exp(-2 * Y), c),
        (a * Y * (1 - Y), c),
        (a * Y - a * Y**2 / b, c),
        (a * Y - b * Y**2, c),
        (Y - Y**3, c),
        (a * Y * (1 - (Y / 2) ** b), 1),
        (1 + Y**2, 0),
        (Y**2 - 2 * Y + 1, c),
        (Y**2 - Y - 1, 2),
        (a * Y**2 + b * Y + D, c),
    ],
    ids=str,
)
def test_nonlinear_families(rate, first, shift):
    check(Y.diff(t) - rate, 4, shift, ics={u(1): first}, scheme="taylor")


def test_families_at_special_values_put_in_afterwards():
    check(Y.diff(t) - Y**2 - b * Y - D, later={b: 2, D: 1, beta: 0}, scheme="taylor")
    check(Y.diff(t) - a * Y + b * Y**2, later={a: 0}, scheme="taylor")
    check(Y.diff(t) - Y**b, later={b: 1}, scheme="taylor")
    check(Y.diff(t) - a * Y * (1 - Y), later={beta: -a}, scheme="taylor")


def test_a_power_law_sums_to_its_solution():
    term = derive_streams(Y.diff(t) - a * Y**2, ics={u(0): c}, scheme="taylor").general_term(n)
    assert simplify(term / (c * t**n * (a * c) ** n)) == 1


@pytest.mark.parametrize("shift", [beta, 0], ids=str)
@pytest.mark.parametrize(
    ("eq", "ics"),
    [
        (U.diff(t) + U * U.diff(x), {u(x, 0): sin(x)}),
        (U.diff(t) + Derivative(U**3 / 3 + c * U, x), None),
        (exp(U) * U.diff(t) - U.diff(x), {u(x, 1): x**2}),
        (W2.diff(t) - W2 * W2.diff(x) - W2**2 * W2.diff(y), {u(x, y, 0): x * y + y}),
    ],
    ids=str,
)
def test_transport(eq, ics, shift):
    check(eq, 3, shift, ics=ics, scheme="taylor")


def test_adomian_without_beta_is_taylor():
    check(Y.diff(t) - Y * (1 - Y), 4, 0, scheme="adomian")


@pytest.mark.parametrize(
    ("eq", "scheme", "advice"),
    [
        (Y.diff(t) - Y * (1 - Y), "pairs", 'one under scheme="taylor"'),
        (Y.diff(t) - Y * (1 - Y), "adomian", 'one under scheme="taylor"'),
        (Y.diff(t) - t * Y**2, "taylor", 'one under scheme="logarithmic"'),
        (Y.diff(t) - Y * log(Y), "taylor", 'one under scheme="logarithmic"'),
        (Y.diff(t) - t * Y - t * exp(t**2 / 2), "taylor", 'one under scheme="growth"'),
        (Y.diff(t, 2) + sin(Y), "taylor", r'taylor"\. `equations.general`'),
        (U.diff(t) - U * U.diff(x) - U.diff(x, 2), "taylor", r'taylor"\. `equations.general`'),
        (U.diff(t) - x * U * U.diff(x), "taylor", r'taylor"\. `equations.general`'),
        (U.diff(t) - U.diff(x) ** 2, "taylor", r'taylor"\. `equations.general`'),
        (U.diff(t) - x * U.diff(x, 2), "pairs", r'pairs"\. `equations.general`'),
    ],
    ids=str,
)
def test_without_a_formula_the_error_says_where_to_look(eq, scheme, advice):
    with pytest.raises(UnsupportedError, match=advice):
        derive_streams(eq, 1, scheme=scheme).general_term(n)


def test_indices_keep_clear_of_the_users_symbols():
    k, m = symbols("k m")
    check(U.diff(t) - k * U.diff(x, 2) - m * U.diff(x), 3, index=Symbol("j"))


def test_terms_print_and_pickle():
    index = Symbol("n", positive=True)
    for eq in (WALK, system([[0, 1, 0], [0, 0, 1], [a, 1, 0]])):
        streams = derive_streams(eq, beta)
        term = streams.general_term(index)
        assert latex(term).count("n") == latex(streams.general_term(n)).count("n")
        assert_same(pickle.loads(pickle.dumps(term)).subs(index, 2).doit(), streams[2])
