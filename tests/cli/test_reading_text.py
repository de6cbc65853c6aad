"""What typed and pasted text is read as."""

import random
import re
import shlex

import pytest
from spelled_equations import STYLES, Equation, random_text

from powerseries_sym import ProblemError, StreamError
from powerseries_sym.cli import main
from powerseries_sym.cli.job import read_job
from powerseries_sym.cli.options import read_options
from powerseries_sym.render.reading import reading_of
from powerseries_sym.text.problem import read_text


def job(text):
    return read_job(read_options(shlex.split(text) if text[0] == '"' else [text]))


def table(text):
    return [re.split(" +⟹ +", line) for line in text.strip().splitlines()]


# The equations and conditions, then the unknowns.
READINGS = r"""
u_t + 6uu_x + u_xxx = 0         ⟹  u_xxx + 6*u*u_x + u_t = 0; u(x, t)
u_t = Du_xx                     ⟹  u_t = D*u_xx; u(x, t)
ut = uxx                        ⟹  u_t = u_xx; u(x, t)
y'' + xy' + y = 0               ⟹  y'' + x*y' + y = 0; y(x)
mx'' + cx' + kx = 0             ⟹  m*x'' + c*x' + k*x = 0; x(t)
m dv/dt = mg - kv               ⟹  m*v' = g*m - k*v; v(t)
ru_t = ru_rr + ku_r             ⟹  r*u_t = r*u_rr + k*u_r; u(r, t)
y' = F0cos(wt)                  ⟹  y' = F0*cos(t*w); y(t)
yy' = 1                         ⟹  y*y' = 1; y(t)
N' = rN(1 - N/K)                ⟹  N' = r*(1 - N/K)*N; N(t)
x' = ax - bxy, y' = -cy + dxy   ⟹  x' = a*x - b*x*y, y' = d*x*y - c*y; x(t), y(t)
x1' = x1x2, x2' = 1             ⟹  x1' = x1*x2, x2' = 1; x1(t), x2(t)
y' = ky, k = 3                  ⟹  y' = 3*y; y(t)
y' = ycosx                      ⟹  y' = y*cos(x); y(x)
y' = SIN(x) + Sin[x]            ⟹  y' = 2*sin(x); y(x)
y' = tg(x) cosec(x)             ⟹  y' = tan(x)*csc(x); y(x)
y' = lg(x)                      ⟹  y' = log(x)/log(10); y(x)
y' = gamma(1+x) besselj(0,x)    ⟹  y' = besselj(0, x)*gamma(x + 1); y(x)
y' = xe^-x                      ⟹  y' = x*exp(-x); y(x)
y' = e^2x                       ⟹  y' = exp(2*x); y(x)
y' = Pi E^x                     ⟹  y' = pi*exp(x); y(x)
y' = f(y/x)                     ⟹  y' = f(y/x); y(x)
y' = |y| sign(t - 1)            ⟹  y' = Abs(y)*sign(t - 1); y(t)
theta'' + (2/xi) theta' = 1     ⟹  theta'' + 2*theta'/xi = 1; theta(xi)
r u'' + u' = 1                  ⟹  r*u'' + u' = 1; u(r)
w'' = z w                       ⟹  w'' = z*w; w(z)
f'' = eta f', f(0) = f(∞) = 1   ⟹  f'' = eta*f', f(0) = 1, f(oo) = 1; f(eta)
y'' = y, y(-inf) = 0, 1 = y'(0)  ⟹  y'' = y, y(-oo) = 0, y'(0) = 1; y(x)
y'' = y, y(0) = 1, y(1) + y'(1) = 0  ⟹  y'' = y, y(0) = 1, y'(1) + y(1) = 0; y(x)
y'' = 1, y(0) = y(L), y(0) = 2  ⟹  y'' = 1, y(0) = y(L), y(L) - 2 = 0; y(x)
u_t = u_xx, u(0,t)=u(1,t)=0     ⟹  u_t = u_xx, u(0, t) = 0, u(1, t) = 0; u(x, t)
{y'=y, y(0)=1}                  ⟹  y' = y, y(0) = 1; y(t)
y' = y and y(t=0) = 1           ⟹  y' = y, y(0) = 1; y(t)
f'' = f, f = 1 at x = 0, f' → 0 as x → ∞  ⟹  f'' = f, f(0) = 1, f'(oo) = 0; f(x)
“y” = y’”                       ⟹  y'' = y'; y(t)
y' = f(2t), f(s) = k/s, k = 3  ⟹  y' = 3/(2*t); y(t)
x' = -z, z = 2x                 ⟹  x' = -z, z = 2*x; x(t), z(t)
d/dx(x y') = y                  ⟹  diff(x*y', x) = y; y(x)
(d/dx) y = y                    ⟹  y' = y; y(x)
(d^2y/dx^2)/2 = y               ⟹  y''/2 = y; y(x)
y^(4) = y                       ⟹  y'''' = y; y(t)
D^2 y + D y = 0                 ⟹  y'' + y' = 0; y(t)
y^(3) = y'', y''(0) = 1         ⟹  y''' = y'', y''(0) = 1; y(t)
Derivative[2][y][x] == Log[2, x]  ⟹  y'' = log(x)/log(2); y(x)
Eq(diff(y(t), t, 2), 1), Subs(diff(y(t), t), t, 0) = 2  ⟹  y'' = 1, y'(0) = 2; y(t)
y'' = 1, (D@@1)(y)(0) = 2       ⟹  y'' = 1, y'(0) = 2; y(t)
$\frac{\mathrm{d}y}{\mathrm{d}x} = \sqrt[3]{x}$  ⟹  y' = x^(1/3); y(x)
y' = e^-2t^2                    ⟹  y' = exp(-2*t^2); y(t)
p_i' = k_i p_{i+1}              ⟹  p_t(i, t) = k(i)*p(i + 1, t); p(i, t)
xddot = -x                      ⟹  x'' = -x; x(t)
D2y + 3Dy = 0                   ⟹  y'' + 3*y' = 0; y(t)
y dx - x dy = 0                 ⟹  -x*y' + y = 0; y(x)
y[1]' = y[2], y[2]' = 1         ⟹  y_1' = y_2, y_2' = 1; y_1(t), y_2(t)
p[i]' = p[i+1]                  ⟹  p_t(i, t) = p(i + 1, t); p(i, t)
\dot{p}_n = p_{n-1}             ⟹  p_t(n, t) = p(n - 1, t); p(n, t)
\frac{dy}{dx} = \alpha \sin y   ⟹  y' = alpha*sin(y); y(x)
\partial_t u = \partial_x^2 u   ⟹  u_t = u_xx; u(x, t)
\begin{cases} \dot x = y \\ \dot y = \frac12 \end{cases}  ⟹  x' = y, y' = 1/2; x(t), y(t)
DSolve[{y'[x] == I y[x], y[0] == E}, y[x], x]  ⟹  y' = sqrt(-1)*y, y(0) = exp(1); y(x)
dsolve({diff(y(x),x$2) = 1, D(y)(0) = 0}, y(x))  ⟹  y'' = 1, y'(0) = 0; y(x)
'diff(y,x) = %e^x               ⟹  y' = exp(x); y(x)
"y(t).diff(t, 2)" --ic "y(t).diff(t).subs(t, 0) = 1"  ⟹  y'' = 0, y'(0) = 1; y(t)
i u_t = -u_xx                   ⟹  sqrt(-1)*u_t = -u_xx; u(x, t)
"y' = j y" --imaginary j        ⟹  y' = sqrt(-1)*y; y(t)
"""
# Nothing here shows that a name is anything but the user's own.
OWN_NAMES = r"""
y' = ky                         ⟹  y' = ky; y(t)
x' = vx, vx' = -k*x             ⟹  x' = vx, vx' = -k*x; x(t), vx(t)
Ca' = -k Ca                     ⟹  Ca' = -k*Ca; Ca(t)
y' = xt - y                     ⟹  y' = xt - y; y(t)
y' = cost*y - price             ⟹  y' = cost*y - price; y(t)
y' = gamma(1 - y)               ⟹  y' = gamma*(1 - y); y(t)
y' = e^t + e                    ⟹  y' = e + e^t; y(t)
"y' = e^t" --at e=2,t=1         ⟹  y' = e^t; y(t)
y' = beta(t) - gamma(t)         ⟹  y' = beta(t) - gamma(t); y(t)
y' = E^n                        ⟹  y' = E^n; y(t)
y' = i y                        ⟹  y' = i*y; y(t)
u_tt = -E I u_xxxx              ⟹  u_tt = -E*I*u_xxxx; u(x, t)
p' = r p                        ⟹  p' = r*p; p(t)
"y' = z y" --at z=2,s=1         ⟹  y' = z*y; y(s)
x'' + 2 xi x' = 0               ⟹  x'' + 2*xi*x' = 0; x(t)
y' = y^(2)                      ⟹  y' = y^2; y(t)
m' = -mdot                      ⟹  m' = -mdot; m(t)
u_t = D_x u_xx                  ⟹  u_t = D_x*u_xx; u(x, t)
"""


@pytest.mark.parametrize(("text", "expected"), table(READINGS) + table(OWN_NAMES))
def test_readings(text, expected):
    equations, unknowns, *_ = reading_of(job(text)).split("; ")
    assert f"{equations}; {unknowns.partition(' ')[2]}" == expected


CHOICES = """
y' = ky                  ⟹  Did you mean k*y?
y' = y(1 - t^2)          ⟹  the product y*(1 - t^2)
y' = gamma(t)            ⟹  the built-in function
xy' = y                  ⟹  xy is read as x*y.
y' = e^t                 ⟹  Euler's number
y' = e y                 ⟹  e is read as a parameter
y' = i y                 ⟹  --imaginary i
y' = H(t - 1)            ⟹  Heaviside(t - 1)
y' = a + acos(t)         ⟹  Did you mean a*cos?
y'' + 2y'/r = 0          ⟹  r is read as the variable
f'' + 2 eta f' = 0       ⟹  add --var eta
y^(4) = y                ⟹  Write y^4 for a power
"""


@pytest.mark.parametrize(("text", "expected"), table(CHOICES))
def test_a_choice_is_stated(text, expected):
    assert expected in " ".join(job(text).notes)


REFUSALS = r"""
y' = y(1-t)                      ⟹  Write y*(1 - t) for a product
y' = y(t+1)                      ⟹  a delay as in y(t - 1)
y' = e^xy                        ⟹  ^(x*y) or ^(x)*y
y' = sinx^2                      ⟹  sin(x)^n or sin(x^n)
u_t = u_x + ux                   ⟹  u_x or u*x
y' = step(t - 1)                 ⟹  step is not a known function
(D^2 + 1) y = 0                  ⟹  write each derivative on its unknown
y' = \frac{1}                    ⟹  lacks an argument
y' = y, y(0) = 1, y(0) = 2       ⟹  y(0) already has a value
y' = y, t = 1                    ⟹  --at
y' = besselj(t)                  ⟹  two arguments
y' = sin^-1 x                    ⟹  arcsin
u = 1 + integrate(u(s), s)       ⟹  integrate(y(s), (s, 0, t))
y' = y + oo                      ⟹  infinity can only be the point
y' = y, 0 < t < 1                ⟹  Leave a range out
y' = \input{secret}              ⟹  \input is not understood
y' = y, y0 = 1                   ⟹  y0 is given a value, but is not in the problem
y' = a, a = 2b, b = a            ⟹  defined through itself
y' = k^k^k, k = 9                ⟹  too large
y' = gamma(10^9)                 ⟹  up to 100
"y' = k" "k = 1" --at k=2,t=1    ⟹  k already has a value
"y' = y" -n 3                    ⟹  -n is an unknown option. Did you mean --order?
"y' = y" -order 3                ⟹  Did you mean --order?
"y' = y" --sum --recurrence      ⟹  not allowed with
"y'' = y" --guess 1,x            ⟹  one formula for each unknown
"""


@pytest.mark.parametrize(("text", "expected"), table(REFUSALS))
def test_refusals(text, expected):
    with pytest.raises(StreamError, match=re.escape(expected)):
        job(text)


def test_bytes_that_the_locale_did_not_decode():
    text = "θ' = 1".encode().decode("ascii", "surrogateescape")
    assert reading_of(job(text)).startswith("theta' = 1")
    with pytest.raises(StreamError, match="not in UTF-8"):
        job("θ' = 1".encode("cp1253").decode("ascii", "surrogateescape"))


def test_values_that_double_at_each_step_are_refused():
    values = ", ".join(f"a{n} = sin(a{n + 1}) + cos(a{n + 1})" for n in range(40))
    with pytest.raises(StreamError, match="too long"):
        job(f"y' = a0, {values}")


@pytest.mark.parametrize("style", [*STYLES, "as it was read"])
def test_random_equations_are_read_back(style):
    doubted = 0
    for seed in range(50):
        equation = Equation(random.Random(seed))
        text = equation.text(style if style in STYLES else "python")
        found = job(text if style in STYLES else reading_of(job(text)).partition(";")[0])
        if style == "tight" and any("Did you mean" in note for note in found.notes):
            doubted += 1  # a name such as ky, with nothing to show that it is a product
        else:
            assert (found.equations[0].lhs - found.equations[0].rhs).doit() == equation.expr, text
    assert doubted < 20


def test_random_text_ends_in_a_result_or_one_line(capsys):
    statuses = []
    for seed in range(500):
        text = random_text(random.Random(seed))
        statuses.append(main([text, "--order", "0"]))
        out, err = capsys.readouterr()
        if statuses[-1]:
            assert (statuses[-1], out, err.count("\n")) == (2, "", 1), text
            assert err[:-1].isprintable()
        else:
            assert "powerseries-sym: read: " in err
    assert 20 < statuses.count(0) < 250


def test_the_only_name_beside_a_small_parameter_is_the_unknown():
    assert "unknown x(t)" in reading_of(read_text("x^3 + eps x = 8", {"small": "eps"}))


def test_a_lattice_in_another_notation_is_told_the_right_one():
    with pytest.raises(ProblemError, match="as in i,1,60,periodic"):
        read_text("p[i]' = p[i + 1] - p[i]", {"lattice": "i=1..5"})
