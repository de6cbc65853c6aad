"""What is measured, against whom, and the targets."""

from dataclasses import dataclass

import scripts
from problems import TAYLOR_REPEATS
from process import Python


@dataclass(frozen=True)
class Work:
    """With no rivals, our answer is an error that must vanish to `digits` places."""

    title: str
    ours: Python
    rivals: tuple = ()  # the fastest that we have found, and those that come near
    ratio: float = 0  # the target: how many times faster than the fastest rival
    slower: tuple = ()  # tried and found slower; they run with --all
    named: tuple = ()  # further targets, each a rival and a ratio
    seconds: float = 0  # targets for the time and the memory
    megabytes: float = 0
    digits: int = 25  # to which the answers must agree


def ours(function, *arguments):
    return Python("powerseries_sym", "ours", function, arguments)


def peer(name, function, *arguments):
    return Python(name, "python_peers", function, arguments)


def _loop(title, name, order, problem, fastest, ratio=0, also=()):
    loops = [scripts.maxima(problem, order, tidy) for tidy in ("expand", "ratexpand")]
    loops += [scripts.giac(problem, order, tidy) for tidy in ("normal", "lin")]
    rivals, slower = ([s for s in loops if (s.name == fastest) == kept] for kept in (True, False))
    return Work(title, ours("series", name, order), tuple(rivals), ratio, (*slower, *also))


def _beside_products(title, name, order, megabytes=0):
    floor = Python("FLINT, only its products", "ours", "products", (name, order))
    return Work(title, ours("series", name, order), (floor,), 0.6, megabytes=megabytes)


def _ring(title, sites, varies, ratio=0):
    rivals = [peer("scipy, expm_multiply", "scipy_ring", sites, varies, f) for f in ("csr", "dia")]
    return Work(title, ours("ring", sites, varies), tuple(rivals), ratio, digits=11)


def _function(title, is_single, ratio):
    rivals = (
        peer("sympy.lambdify, after horner", "sympy_function", True, is_single),
        peer("sympy.lambdify", "sympy_function", False, is_single),
    )
    return Work(title, ours("function", is_single), rivals, ratio, digits=12)


def _alone(title, name, order, seconds=0):
    return Work(title, ours("checked_series", name, order), seconds=seconds)


WORKS = {
    "logistic": _loop(
        "Logistic, β = 10, order 6",
        *("logistic", 6, scripts.logistic(False), "Giac, lin", 60),
        also=[peer("sympy, integrate", "sympy_logistic", 6)],
    ),
    "symbolic": _loop(
        "Logistic, all symbolic, order 4", "symbolic", 4, scripts.logistic(True), "Giac, lin"
    ),
    "burgers-0": _loop(
        "Burgers, β = 0, order 7", "burgers-0", 7, scripts.burgers(0), "Giac, normal", 30
    ),
    "burgers-1": _loop(
        "Burgers, β = 1, order 4", "burgers-1", 4, scripts.burgers(1), "Maxima, ratexpand", 200
    ),
    "taylor-14": Work(
        "`y' = kx + y²`, 14 Taylor terms",
        ours("riccati", 14, TAYLOR_REPEATS),
        (scripts.fricas(14, TAYLOR_REPEATS),),
        3,
        (peer("sympy, dsolve", "sympy_series", 14),),
    ),
    "taylor-200": Work(
        "`y' = x + y²`, 200 Taylor terms",
        ours("riccati", 200, 1),
        (scripts.fricas(200), scripts.maxima_recurrence(200)),
        slower=(scripts.maxima_taylor(200),),
    ),
    "duffing": Work(
        "Duffing, symbolic amplitude, order 6",
        ours("series", "duffing", 6),
        (scripts.giac_duffing(6),),
        named=((peer("sympy, dsolve", "sympy_duffing", 6), 300),),
    ),
    "duffing-20": _alone("Duffing, symbolic amplitude, order 20", "duffing", 20, seconds=10),
    "duffing-frequency": Work(
        "Duffing's frequency, order 6",
        ours("duffing_frequency", 6),
        (peer("asymptotics", "asymptotics_frequency", 6),),
        50,
    ),
    "van-der-pol": Work(
        "Van der Pol's frequency, order 40", ours("van_der_pol_frequency", 40), seconds=5
    ),
    "ring": _ring("Ring of 100,000 sites, constant rates", 10**5, False, 15),
    "ring-fourier": Work(
        "The same, beside a formula for that ring",
        ours("ring", 10**5, False),
        (peer("numpy, FFT", "fourier_ring", 10**5),),
        digits=11,
    ),
    "ring-varying": _ring("Ring of 100,000 sites, rates that vary by site", 10**5, True, 3),
    "ring-million": _ring("Ring of 1,000,000 sites, constant rates", 10**6, False),
    "lorenz": Work(
        "Lorenz to `t = 5`, proven to 1e-25",
        ours("lorenz"),
        (peer("heyoka, unproven", "heyoka_lorenz"),),
        0.5,
        (peer("mpmath, odefun", "mpmath_lorenz"),),
    ),
    "lambdify": _function("`lambdify` of a short series, a million points", False, 0.5),
    "lambdify-point": _function("The same with two parameters, one point a call", True, 0.05),
    "import": Work(
        "`import powerseries_sym`",
        Python("powerseries_sym", "imports", "load", ("powerseries_sym",)),
        (Python("`import sympy`", "imports", "load", ("sympy",)),),
        1 / 1.3,
    ),
    "logistic-8": _beside_products("Logistic, β = 10, order 8", "logistic", 8, 1_000),
    "burgers-6": _beside_products("Burgers, β = 1, order 6", "burgers-1", 6, 1_000),
    "blasius": _beside_products("Blasius on a half-line, `adomian`, order 35", "blasius", 35),
    "short": Work(
        "Logistic, β = 10, order 10, `tol=1e-12`",
        ours("checked_series", "logistic", 10, 1e-12),
        seconds=3,
        megabytes=300,
        digits=12,
    ),
    "bessel": _alone("Bessel's two series of order 0, 200 terms", "bessel", 200, seconds=2),
    "airy": Work("Airy's two series at infinity, 100 terms", ours("airy", 100), seconds=1),
    "caputo": Work("`D^(1/2) y = 1 - y²`, order 100", ours("caputo", 100, False), seconds=2),
    "caputo-symbolic": Work(
        "The same with a symbolic order, order 12", ours("caputo", 12, True), seconds=2
    ),
    "lane-emden": _alone("Lane-Emden, symbolic index, order 40", "lane-emden", 40, seconds=2),
    "bratu": Work("Bratu's two solutions, proven to 1e-25", ours("bratu"), seconds=10),
    "sines": _alone("An equation in `sin x`, `cos x` and `sin y`, order 2", "sines", 2, seconds=1),
    "logarithms": _alone("An equation with three logarithms, order 2", "logarithms", 2, seconds=1),
    "adomian-60": _alone("Logistic, β = 10, `adomian`, order 60", "adomian", 60),
    "lorenz-1000": _alone("Lorenz, 1,000 exact Taylor terms", "lorenz", 1_000),
    "system-100": Work("100 quadratic equations, 20 Taylor terms", ours("food_ring", 100)),
}
