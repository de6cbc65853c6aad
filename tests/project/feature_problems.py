"""One problem that takes on any set of features, and its solution by scipy.

The plain problem is u' = -u + u²/4 with u(0) = 1/2. `pose` writes it for the package, and
`true_value` writes it a second time for scipy. Some features are only `OPTIONS` of the call, and
the others change the problem as follows.

    small      The nonlinear term is multiplied by ε.
    singular   The left side is u'' + 2u'/t.
    ends       The left side is of second order, and u(1) is given.
    modes      u diffuses on [0, π], and is zero at both walls.
    line       u drifts along the whole line.
    lattice    u hops on a ring of three sites.
    system     u is driven by a second unknown, with v' = u - v.
    exp        The nonlinear term is (exp(u) - 1)/4.
    kink       The nonlinear term has the factor |u|, and u is negative.
    integral   u is driven by its own integral from the start.
    delay      u is driven by u(t - 1), and has grown linearly before the start.
    slope      The result is the time derivative of u.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import circulant
from scipy.optimize import root
from sympy import Abs, Eq, Function, Integral, Rational, Symbol, exp, pi, sin, symbols

from powerseries_sym import Lattice, derive_streams

t, s, x, eps = symbols("t s x epsilon")
i = Symbol("i", integer=True)
u, v = symbols("u v", cls=Function)

FEATURES = [
    *("adomian", "taylor", "beta", "keep", "small", "tol"),
    *("singular", "ends", "modes", "line", "lattice", "system", "exp", "kink"),
    *("integral", "delay", "slope"),
]
TIME, EPS, TOL = Rational(1, 4), Rational(1, 2), 1e-9
SITES = 3
OPTIONS = {
    "adomian": {"scheme": "adomian"},
    "taylor": {"scheme": "taylor"},
    "beta": {"beta": Rational(1, 2)},
    "keep": {"keep": True},
    "small": {"small": eps},
    "tol": {"tol": TOL, "until": 1},
    "lattice": {"lattice": Lattice(i, 1, SITES, "periodic")},
}


def has_space(features):
    return "modes" in features or "line" in features


def is_second_order(features):
    return "singular" in features or "ends" in features


def pose(features, order):
    """The streams of u, at the first site if there are several."""
    place = (i,) * ("lattice" in features) + (x,) * has_space(features)
    U, V = u(*place, t), v(*place, t)
    unknowns = [U, V] if "system" in features else [U]

    left = U.diff(t, 2) if is_second_order(features) else U.diff(t)
    if "singular" in features:
        left += 2 * U.diff(t) / t
    right = -U + (eps if "small" in features else 1) * _term(features, U, exp, Abs) / 4
    data = Rational(1, 2)
    if "modes" in features:
        right += U.diff(x, 2) / 8
        data *= sin(x)
    if "line" in features:
        right += U.diff(x) / 2
        data += sin(x) / 4
    if "lattice" in features:
        right += (U.subs(i, i - 1) - 2 * U + U.subs(i, i + 1)) / 4
        data *= (i + 1) / 4
    if "kink" in features:
        data = -data  # where |u| is not u
    if "integral" in features:
        right += Integral(U.subs(t, s), (s, 0, t)) / 2
    if "delay" in features:
        right += U.subs(t, t - 1) / 2
    equations = [Eq(left, right)]
    if "system" in features:
        equations = [Eq(left, right + V / 2), Eq(V.diff(t), U - V)]

    conditions = {unknown.subs(t, 0): data for unknown in unknowns}
    if "singular" in features:
        conditions[U.diff(t).subs(t, 0)] = 0
    if "ends" in features:
        conditions[U.subs(t, 1)] = data / 2
        if "singular" in features:
            del conditions[U.subs(t, 0)]
    options = {"bcs" if "ends" in features else "ics": conditions}
    if "modes" in features:
        walls = {U.subs(x, 0): 0, U.subs(x, pi): 0}
        options |= {"bcs": options.get("bcs", {}) | walls, "modes": 3 * order // 2}
    if "delay" in features:
        options["history"] = {U: data * (1 + t / 2)}
    for feature in features:
        options |= OPTIONS.get(feature, {})
    wanted = U.subs(i, 1).diff(t, int("slope" in features))
    return derive_streams(equations, order=order, **options)[wanted]


def point(features):
    """Where the streams are held against `true_value`."""
    where = {t: TIME}
    if has_space(features):
        where[x] = pi / 4
    if "small" in features:
        where[eps] = EPS
    return where


def true_value(features):
    """The result at the point, by the method of lines, and between two ends by shooting."""
    data, coupling, node = _discretise(features)
    strength = float(EPS) / 4 if "small" in features else 1 / 4

    def rates(time, state):
        value, slope, partner, integral = state.reshape(4, -1)
        force = coupling @ value - value + strength * _term(features, value, np.exp, np.abs)
        if "system" in features:
            force += partner / 2
        if "integral" in features:
            force += integral / 2
        if "delay" in features:
            force += data * (1 + (time - 1) / 2) / 2
        if "singular" in features:
            force = force - 2 * slope / time if time else force / 3  # l'Hôpital's rule at 0
        motion = [slope, force] if is_second_order(features) else [force, 0 * slope]
        return np.concatenate([*motion, value - partner, value])

    def shoot(value, slope, end):
        state = np.concatenate([value, slope, data, 0 * data])
        path = solve_ivp(rates, (0, end), state, "DOP853", rtol=1e-13, atol=1e-14)
        assert path.success
        return path.y[:, -1]

    def aim(free):
        return (free, 0 * data) if "singular" in features else (data, free)

    start = data, 0 * data
    if "ends" in features:
        hit = root(lambda free: shoot(*aim(free), 1)[: len(data)] - data / 2, data, tol=1e-12)
        assert abs(hit.fun).max() < 1e-12
        start = aim(hit.x)
    state = shoot(*start, float(TIME))
    return (rates(float(TIME), state) if "slope" in features else state)[node]


def _term(features, value, exponential, modulus):
    """The nonlinear term, in sympy or in numpy."""
    if "kink" in features:
        return modulus(value) * (exponential(value) if "exp" in features else value)
    return exponential(value) - 1 if "exp" in features else value**2


def _discretise(features):
    """The data at all sites and nodes, the matrix that couples them, and the node at x = π/4."""
    data, coupling, node = np.array([1 / 2]), np.zeros((1, 1)), 0
    if "modes" in features:  # sine collocation
        wavenumbers = np.arange(1, 64)
        sines = np.sin(np.outer(wavenumbers, wavenumbers) * np.pi / 64)
        data, node = sines[0] / 2, 15
        coupling = (sines * -(wavenumbers**2)) @ np.linalg.inv(sines) / 8
    if "line" in features:  # Fourier collocation
        data, node = 1 / 2 + np.sin(np.arange(24) * np.pi / 12) / 4, 3
        coupling = circulant(np.fft.ifft(1j * np.fft.fftfreq(24, 1 / 24)).real) / 2
    if "lattice" in features:
        same = np.eye(SITES)
        hops = (np.roll(same, 1, axis=0) - 2 * same + np.roll(same, -1, axis=0)) / 4
        coupling = np.kron(hops, np.eye(len(data))) + np.kron(same, coupling)
        data = np.kron((np.arange(1, SITES + 1) + 1) / 4, data)
    return (-data if "kink" in features else data), coupling, node
