"""Everyday problems as a user types them, each with a point to evaluate and a range to plot."""

from dataclasses import dataclass, field

from sympy import cos
from sympy.abc import t


@dataclass(frozen=True)
class Job:
    """With a `pieces` or `tol` option the job is for `approximate`, and else for `solve_series`."""

    title: str
    text: str
    point: dict  # the plot takes its other values from here
    ranges: tuple
    options: dict = field(default_factory=dict)


def job(title, text, point, *ranges, **options):
    return Job(title, text, point, ranges, options)


def ode(title, text, variable, end, values=(), first=0, **options):
    """The point is the end of the plotted range."""
    return job(title, text, {variable: end, **dict(values)}, (variable, first, end), **options)


def pde(title, text, span, time, values=(), **options):
    """The plot is a colour map, and the point is in the middle of its last row."""
    point = {"x": sum(span) / 2, "t": time, **dict(values)}
    return job(title, text, point, ("x", *span), ("t", 0, time), **options)


SMALL = {"eps": 0.1}
BOTH = {"C1": 1, "C2": 2}
LOGISTIC = "p' = 3p(1 - p), p(0) = 1/10"
SIR = "S' = -S I/2, I' = S I/2 - I/4, S(0) = 0.99, I(0) = 0.01"
DUFFING = "x'' + x + eps x^3 = 0, x(0) = 1, x'(0) = 0"
VAN_DER_POL = "x'' - eps (1 - x^2) x' + x = 0"
BESSEL = "x y'' + y' + x y = 0"
BRATU = "y'' + exp(y) = 0, y(0) = y(1) = 0"
EIGENVALUE = "y'' + (a - eps x) y = 0, y(0) = y(pi) = 0"
LANE_EMDEN = "y'' + 2y'/x + y^3 = 0, y(0) = 1, y'(0) = 0"
VISCOUS = "u_t = u_xx/10 - u u_x, u(x, 0) = sin(pi x), u(0, t) = u(1, t) = 0"

JOBS = {
    "tan": ode("Tangent", "y' = 1 + y^2, y(0) = 0", "t", 0.5),
    "airy": ode("Airy", "y'' = x y, y'(0) = 1", "x", 1, {"y(0)": 1}),
    "legendre-2": ode("Legendre", "(1 - x^2) y'' - 2x y' + 6y = 0, y(0) = 1, y'(0) = 0", "x", 0.5),
    "legendre-n": ode(
        "Legendre, symbolic",
        "(1 - x^2) y'' - 2x y' + n*(n + 1) y = 0",
        "x",
        0.5,
        {"n": 2.5, "y(0)": 1, "y'(0)": 1},
    ),
    "logistic": ode("Logistic, β = 3", LOGISTIC, "t", 1, beta=3, order=10),
    "logistic-14": ode(
        "Logistic, order 14", "y' = y*(1 - y), y(0) = 1/3", "t", 1, scheme="pairs", order=14
    ),
    "sir": ode("SIR", SIR, "t", 2),
    "sir-until": ode("SIR, `until`", SIR, "t", 10, until=10),
    "sir-pieces": ode("SIR, `approximate`", SIR, "t", 60, until=60, tol=1e-8),
    "slope-cube": ode("`yy'²=1`", "y y'^2 = 1", "t", 0.25, {"y(0)": 1, "y'(0)": 1}),
    "slope-circle": ode("`y'²+y²=a²`", "y'^2 + y^2 = a^2, y(0) = 0", "t", 1, {"a": 2, "y'(0)": 2}),
    "one-logistic": ode("Logistic, one formula", LOGISTIC, "t", 12, until="oo", tol=1e-6, pieces=1),
    "one-cubic": ode(
        "Cubic, one formula", "y' = 1 - y - y^3, y(0) = 0", "t", 12, until="oo", tol=1e-6, pieces=1
    ),
    "one-sir": ode("SIR, one formula", SIR, "t", 60, until=60, tol=1e-6, pieces=1),
    "walker": job(
        "Walker",
        "p[i]' = (p[i + 1] - 2p[i] + p[i - 1])/2, p[i](0) = KroneckerDelta(i, 0)",
        {"i": 1, "t": 3},
        ("t", 0, 3),
    ),
    "fisher": pde(
        "Fisher", "u_t = u_xx + u*(1 - u), u(x, 0) = 1/(1 + exp(x/sqrt(6)))^2", (-5, 7), 1
    ),
    "kdv": pde("KdV", "u_t + 6u u_x + u_xxx = 0, u(x, 0) = sech(x/2)^2/2", (-5, 7), 0.5),
    "transport": pde("Transport", "u_t = c u_x, u(x, 0) = exp(-x^2)", (-2, 3), 0.25, {"c": 1}),
    "heat": pde("Heat", "u_t = D u_xx, u(x, 0) = sin(x)", (0, 3), 0.5, {"D": 1}),
    "heat-2d": pde(
        "Heat, 2D", "u_t = u_xx + u_yy, u(x, y, 0) = sin(x) sin(y)", (0, 3), 0.25, {"y": 1}
    ),
    "burgers": pde("Burgers", "u_t = -u u_x/2, u(x, 0) = sin(x)", (0, 2), 1),
    "rod": pde("Heated rod", "u_t = u_xx + 1, u(x, 0) = 0, u(0, t) = u(1, t) = 0", (0, 1), 0.1),
    "robin": pde(
        "Robin end", "u_t = u_xx, u(x, 0) = x, u(0, t) = 0, u_x(1, t) + u(1, t) = 0", (0, 1), 0.1
    ),
    "viscous": pde("Viscous Burgers", VISCOUS, (0, 1), 0.1),
    "bratu": ode("Bratu", BRATU, "x", 0.5),
    "bratu-proven": ode("Bratu, `approximate`", BRATU, "x", 0.5, tol=1e-15),
    "falkner-skan": ode(
        "Falkner-Skan", "f''' + f f'' + (1 - f'^2)/2 = 0, f(0) = f'(0) = 0, f'(oo) = 1", "x", 5
    ),
    "half-line": ode("Half-line", "x'' = x - exp(-3t), x(0) = x(oo) = 0", "t", 3),
    "thomas-fermi": ode("Thomas-Fermi", "y'' = y^(3/2)/sqrt(x), y(0) = 1, y(oo) = 0", "x", 1),
    "duffing": ode("Duffing", DUFFING, "t", 100, SMALL, small="eps"),
    "pendulum": ode(
        "Pendulum", "x'' + sin(x) = 0, x(0) = eps, x'(0) = 0", "t", 20, SMALL, small="eps"
    ),
    "limit-cycle": ode("Limit cycle", VAN_DER_POL, "t", 10, SMALL, small="eps", periodic=True),
    "averaging": ode(
        "Van der Pol", f"{VAN_DER_POL}, x(0) = 1, x'(0) = 0", "t", 30, SMALL, small="eps"
    ),
    "eigenvalue": ode("Eigenvalue", EIGENVALUE, "x", 2, SMALL, small="eps", find={"a": 1}),
    "mathieu": ode(
        "Mathieu",
        "y'' + (a - 2q cos(2x)) y = 0, y'(0) = y(pi/2) = 0",
        "x",
        1,
        {"q": 0.25},
        small="q",
        find={"a": 1},
    ),
    "layer": ode(
        "Boundary layer",
        "eps y'' + y' + y = 0, y(0) = 0, y(1) = 1",
        "x",
        0.5,
        {"eps": 0.01},
        small="eps",
    ),
    "wkb": ode(
        "WKB", "eps^2 y'' + (1 + x^2)^2 y = 0, y(0) = 0, y'(0) = 1", "x", 1, SMALL, small="eps"
    ),
    "kepler": ode("Kepler", "y - eps sin(y) = x", "x", 3, SMALL, small="eps"),
    "lambert": ode("Lambert", "y e^y = x, y(0) = 0", "x", 0.1),
    "undefined": ode(
        "Undefined functions",
        "y' = f(t) + eps g(t) y^2, y(0) = 0",
        "t",
        1,
        {**SMALL, "f(t)": cos(t), "g(t)": t},
        small="eps",
    ),
    "bessel": ode("Bessel", BESSEL, "x", 2, BOTH, 0.1),
    "lane-emden": ode("Lane-Emden", LANE_EMDEN, "x", 1),
    "cube-root": ode("Cube root", "6x y^2 y' + x + 2y^3 = 0", "x", 0.5, {"C1": 1}, 0.1),
    "square-root": ode("`xy'²=y`", "x y'^2 = y", "x", 0.5, {"C1": 1}, 0.1),
    "airy-far": ode("Airy at ∞", "y'' = x y", "x", 6, BOTH, 4, start="oo"),
    "bessel-far": ode("Bessel at ∞", BESSEL, "x", 20, BOTH, 8, start="oo"),
    "logarithm-far": ode(
        "Logarithm at ∞",
        "x^3 y'' - (2x^3 - x^2) y' + (x^3 - x^2 - 1) y = 0",
        "x",
        8,
        BOTH,
        4,
        start="oo",
    ),
    "source-far": ode("Source at ∞", "y' + y/x = sin(2x)", "x", 8, {"C1": 0.25}, 2, start="oo"),
    "essential": ode("`x²y'=(x-1)y`", "x^2 y' = (x - 1) y", "x", 1, {"C1": 1}, 0.25),
    "essential-waves": ode("`x⁴y''+ay=0`", "x^4 y'' + a y = 0", "x", 1, {**BOTH, "a": 2}, 0.1),
    "volterra": ode("Volterra", "u = 1 + int((t - s) u(s), s=0..t)", "t", 1),
    "population": ode("Population", "u' = u - u^2 - u int(u(s), s=0..t), u(0) = 1/10", "t", 1),
    "fredholm": ode("Fredholm", "f' = 1 - x/3 + int(x s f(s), s=0..1), f(0) = 0", "x", 1),
    "abel": ode("Abel", "u = 1 - int(u(s)/sqrt(t - s), s=0..t)", "t", 0.1),
    "pantograph": ode("Pantograph", "y' = y(t/2), y(0) = 1", "t", 1),
    "delay": ode("Delay", "y' = -y(t - 1)", "t", 1, history="y = 1"),
    "relaxation": ode("Fractional", "D^(1/2) y = -y, y(0) = 1", "t", 0.25),
    "riccati": ode(
        "Fractional Riccati", "D^alpha y = 1 - y^2, y(0) = 0", "t", 0.25, {"alpha": 0.75}
    ),
    "subdiffusion": pde(
        "Subdiffusion", "D_t^alpha u = u_xx, u(x, 0) = sin(x)", (0, 3), 0.1, {"alpha": 0.5}
    ),
    "duffing-40": ode(
        "Duffing, order 40", DUFFING, "t", 5, SMALL, small="eps", uniform=False, order=40
    ),
    "lane-emden-400": ode("Lane-Emden, order 400", LANE_EMDEN, "x", 1, order=400),
    "viscous-100": pde("Burgers, 100 modes", VISCOUS, (0, 1), 0.1, modes=100, keep=True, order=4),
}
