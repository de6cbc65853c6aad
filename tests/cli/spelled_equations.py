"""Seeded random equations, each as sympy and as the text that people and programs write."""

from sympy import Add, Function, Mul, Rational, Symbol, cos, exp, sin, sqrt

STYLES = ("python", "spaced", "tight", "unicode", "latex", "mathematica", "maple", "leibniz")
_GREEK = {"alpha": "α", "omega": "ω", "theta": "θ"}
_RAISED = {2: "²", 3: "³", 4: "⁴"}
_FUNCTIONS = {"sin": sin, "cos": cos, "exp": exp, "sqrt": sqrt}


class Equation:
    """Sum of terms = 0. A term is a whole number, a denominator and a list of factors."""

    def __init__(self, rng):
        self.is_pde = rng.random() < 0.35
        self.time = "t" if self.is_pde else rng.choice("tx")
        self.name = rng.choice("uvw" if self.is_pde else ["y", "u", "f", "theta", "N"])
        self.variables = ["x", "t"] if self.is_pde else [self.time]
        order = rng.randint(1, 2 if self.is_pde else 4)
        self.terms = [(1, 1, [("unknown", self.time, order)])]
        for number in range(rng.randint(1, 4)):
            by, highest = ("x", 3) if self.is_pde else (self.time, order - 1)
            factors = [("name", rng.choice(["b", "k", "alpha", "omega"]), 1)] * rng.randint(0, 1)
            if not number or rng.random() < 0.4:
                factors.append(("name", by, rng.randint(1, 3)))
            if rng.random() < 0.3:
                factors.append(("call", rng.choice(list(_FUNCTIONS)), by, rng.randint(1, 3)))
            factors.append(("unknown", by, rng.randint(self.is_pde and not number, highest)))
            self.terms.append((rng.choice([1, 1, -1, 2, -3]), rng.choice([1, 1, 1, 7]), factors))

    @property
    def expr(self):
        return Add(*(Rational(p, q) * Mul(*map(self._value, fs)) for p, q, fs in self.terms))

    def _value(self, factor):
        match factor:
            case "name", name, power:
                return Symbol(name) ** power
            case "call", name, by, rate:
                return _FUNCTIONS[name](rate * Symbol(by))
            case "unknown", by, order:
                return Function(self.name)(*map(Symbol, self.variables)).diff(Symbol(by), order)

    def text(self, style):
        glue = {"python": "*", "maple": "*", "tight": "", "unicode": "·"}.get(style, " ")
        terms = []
        for top, bottom, factors in self.terms:
            parts = [str(abs(top))] * (abs(top) > 1) + [self._factor(f, style) for f in factors]
            term = glue.join(parts)
            if bottom > 1:
                term = rf"\frac{{{term}}}{{{bottom}}}" if style == "latex" else f"{term}/{bottom}"
            terms.append(("+" if top > 0 else "−" if style == "unicode" else "-") + " " + term)
        return " ".join(terms)[2:] + (" == 0" if style == "mathematica" else " = 0")

    def _factor(self, factor, style):
        match factor:
            case "name", name, 1:
                return _name(name, style)
            case "name", name, power:
                return name + {"python": f"**{power}", "unicode": _RAISED[power]}.get(
                    style, f"^{power}"
                )
            case "call", name, by, rate:
                inside = by if rate == 1 else f"{rate}{'*' * (style in ('python', 'maple'))}{by}"
                if style == "mathematica":
                    return f"{name.capitalize()}[{inside}]"
                if style == "latex":
                    special = {"exp": f"e^{{{inside}}}", "sqrt": rf"\sqrt{{{inside}}}"}
                    return special.get(name, rf"\{name}\left({inside}\right)")
                is_raised = name == "exp" and style in ("tight", "spaced")
                return f"e^({inside})" if is_raised else f"{name}({inside})"
            case "unknown", by, order:
                return self._derivative(_name(self.name, style), by, order, style)

    def _derivative(self, name, by, order, style):
        arguments, power = ", ".join(self.variables), f"^{order}" * (order > 1)
        call = f"{name}[{arguments}]" if style == "mathematica" else f"{name}({arguments})"
        d = {"latex": r"\partial ", "leibniz": "∂"}.get(style) if self.is_pde else "d"
        if not order:
            return call if style in ("python", "maple", "mathematica") else name
        marked = name + (f"_{by * order}" if self.is_pde else "'" * order)
        return {
            "python": f"{call}.diff({by}, {order})",
            "maple": f"diff({call}, {by}${order})",
            "mathematica": f"D[{call}, {{{by}, {order}}}]" if self.is_pde else f"{marked}[{by}]",
            "latex": rf"\frac{{{d}{power} {name}}}{{{d}{by}{power}}}",
            "leibniz": f"{d}{power}{name}/{d}{by}{power}",
            "unicode": marked.replace("'", "′"),
        }.get(style, marked)


def _name(name, style):
    if name not in _GREEK:
        return name
    return {"latex": "\\" + name, "unicode": _GREEK[name], "tight": _GREEK[name]}.get(style, name)


_SCRAPS = (
    *"yyyxxtuekiDd12039+-*/^=,;()()[]{}|'_ .!$\\<",
    *("y'", "y''", "y' = ", "u_t", "u_xx", "dy/dx", "d/dx", "y(0)", "y(1) = 0", "sin", "exp("),
    *("gamma", "besselj(", "oo", "∞", "²", "₁", "π", "θ", "∂", "√", "½", "“", "’", "\0", "\u202e"),
    *(r"\frac{", r"\sqrt", r"\dot", r"\left(", r"\\", "diff(", "D[", ".diff(", "Subs(", "Eq("),
    *("1e9", "99", "0.5", "p[i]", "p_{i+1}", "ydot", " and ", "k = ", "f(t)", "dx", "^(4)", "@@"),
)


def random_text(rng):
    """Scraps of notation in any order, or a sound equation with a few slips."""
    if rng.random() < 0.5:
        return rng.choice(["", "y' = "]) + "".join(rng.choices(_SCRAPS, k=rng.randint(1, 9)))
    text = Equation(rng).text(rng.choice(STYLES))
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(text) + 1)
        text = text[:place] + rng.choice(["", *_SCRAPS]) + text[place + rng.randint(0, 2) :]
    return text
