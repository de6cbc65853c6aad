"""Names, functions, derivatives and big operators as boxes of TeX."""

from typing import Protocol

import sympy
from sympy import Add, Basic, Derivative, Expr, Piecewise, Product, S, Subs, Sum, Tuple
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from ...schemes.stream_symbols import is_stream
from ...tex_names import read_name
from .boxes import Box, bracket, listed, numeral, row
from .metrics import width
from .symbol_roles import Notation
from .written_form import unwrapped

_WIDE_SIGNS = 50.0  # points of summation signs that stay side by side

HEADS = {
    sympy.sin: r"\sin",
    sympy.cos: r"\cos",
    sympy.tan: r"\tan",
    sympy.cot: r"\cot",
    sympy.sinh: r"\sinh",
    sympy.cosh: r"\cosh",
    sympy.tanh: r"\tanh",
    sympy.coth: r"\coth",
    sympy.sec: r"\sec",
    sympy.csc: r"\csc",
    sympy.sech: r"\operatorname{sech}",
    sympy.csch: r"\operatorname{csch}",
    sympy.log: r"\log",
    sympy.asin: r"\arcsin",
    sympy.acos: r"\arccos",
    sympy.atan: r"\arctan",
}


class Setter(Protocol):
    """What sets the sums and products inside an operator."""

    notation: Notation

    def box(self, expr: Basic) -> Box: ...

    def operand(self, expr: Expr) -> Box: ...


def typeset(expr: Basic, setter: Setter) -> Box:
    if expr.is_Symbol and isinstance(expr, sympy.Symbol):
        return Box(setter.notation.name(expr).tex())
    if expr is S.ImaginaryUnit:
        return Box(r"\mathrm{i}")  # an italic i is a site
    if isinstance(expr, AppliedUndef):
        return call(expr, setter, is_short=True)
    if expr.func in HEADS and len(expr.args) == 1:
        return bracket(setter.box(expr.args[0])).between(HEADS[expr.func])
    if isinstance(expr, sympy.factorial):
        inner = setter.box(expr.args[0])
        return (inner if unwrapped(expr.args[0]).is_Symbol else bracket(inner)).between("", "!")
    if isinstance(expr, Derivative):
        return _derivative(expr, setter)
    if isinstance(expr, Sum | Product):
        return _big_operator(expr, setter)
    if isinstance(expr, Subs):
        return _substitution(expr, setter)
    if isinstance(expr, Piecewise):
        return _cases(expr, setter)
    return _by_sympy(expr, setter)


def call(expr: Expr, setter: Setter, is_short: bool) -> Box:
    """With `is_short`, a stream at its plain variables goes without them, as in the paper."""
    sites, arguments = setter.notation.split(expr)
    above = f"({setter.box(expr.args[0]).tex})" if is_stream(expr) else ""
    head = setter.notation.name(expr).tex(*(setter.box(site).tex for site in sites), above=above)
    if not arguments or (is_short and above and all(a.is_Symbol for a in arguments)):
        return Box(head)
    return bracket(listed([setter.box(argument) for argument in arguments])).between(head)


def _derivative(expr: Derivative, setter: Setter) -> Box:
    inner = expr.expr
    is_call = isinstance(inner, AppliedUndef)
    variables = setter.notation.split(inner)[1] if is_call else inner.free_symbols
    d = r"\mathrm{d}" if len(variables) == 1 else r"\partial"

    def repeated(tex: str, count: Expr) -> str:
        return tex if count == 1 else f"{tex}^{{{setter.box(count).tex}}}"

    top = repeated(d, Add(*(count for _, count in expr.variable_count)))
    bottom = r"\,".join(f"{d} {repeated(setter.box(x).tex, k)}" for x, k in expr.variable_count)
    operated = bracket(setter.box(inner), "[", "]").between(rf"\frac{{{top}}}{{{bottom}}}")
    if not is_call:
        return operated
    return Box(rf"\frac{{{top} {setter.box(inner).tex}}}{{{bottom}}}", operated.parts)


def _substitution(expr: Subs, setter: Setter) -> Box:
    inner = expr.expr
    is_simple = isinstance(inner, Derivative) and isinstance(inner.expr, AppliedUndef)
    if is_simple and inner.expr.args == expr.variables and len(expr.variables) == 1:
        count = inner.derivative_count
        if count in (1, 2, 3):
            head = setter.notation.name(inner.expr).tex(above=r"\prime" * int(count))
            return bracket(setter.box(expr.point[0])).between(head)
    pairs = zip(expr.variables, expr.point, strict=True)
    place = ", ".join(f"{setter.box(a).tex} = {setter.box(b).tex}" for a, b in pairs)
    return bracket(setter.box(inner), "[", "]").between("", f"_{{{place}}}")


def _big_operator(expr: Sum | Product, setter: Setter) -> Box:
    sign = r"\sum" if isinstance(expr, Sum) else r"\prod"
    heads = [""]
    for limit in reversed(expr.limits):
        index, first, last = (setter.box(part).tex for part in limit)
        heads += [""] * (width(heads[-1]) > _WIDE_SIGNS)
        heads[-1] += f"{sign}_{{{index}={first}}}^{{{last}}} "
    return row([*map(Box, heads[:-1]), setter.operand(expr.function).between(heads[-1])])


def _cases(expr: Piecewise, setter: Setter) -> Box:
    values = [setter.box(value) for value, _ in expr.args]
    conditions = [condition(test, setter) for _, test in expr.args]
    pairs = list(zip(values, conditions, strict=True))
    table = r" \\{} ".join(f"{value.tex} & {test.tex}" for value, test in pairs)
    in_line = listed([row([value, test.between(r"\quad ")]) for value, test in pairs], r";\quad")
    return Box(rf"\begin{{cases}} {table} \end{{cases}}", bracket(in_line, r"\{", r"\}").parts)


def condition(test: Basic, setter: Setter) -> Box:
    return Box(r"\text{otherwise}") if test is S.true else setter.box(test).between(r"\text{if } ")


def _by_sympy(expr: Basic, setter: Setter) -> Box:
    """sympy's notation; and if that is too wide, the function's name with its arguments."""
    tex = _Printer(setter, expr).doprint(expr)
    if expr.is_Float:
        digits, cdot, scale = tex.partition(r" \cdot")
        return numeral(digits).between("", cdot and r" \times" + scale)
    if not expr.args:
        return Box(tex)
    name = type(expr).__name__.replace("_", "")
    head = "" if isinstance(expr, Tuple) else read_name(name).tex().replace("mathit", "mathrm")
    return Box(tex, lambda: [bracket(listed([setter.box(a) for a in expr.args])).between(head)])


class _Printer(LatexPrinter):  # type: ignore[misc]
    """Writes the outermost operation, and hands all that is inside back to the typesetter."""

    def __init__(self, setter: Setter, outermost: Basic) -> None:
        super().__init__()
        self._setter, self._outermost = setter, outermost

    def _print(self, expr: object, **options: object) -> str:
        if isinstance(expr, Basic) and expr is not self._outermost and not options:
            return self._setter.box(expr).tex
        return str(super()._print(expr, **options))

    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        return read_name(string).tex()

    def _hprint_Function(self, func: str) -> str:
        return (
            rf"\operatorname{{{func}}}"
            if func.isascii() and func.isalpha()
            else read_name(func).tex()
        )
