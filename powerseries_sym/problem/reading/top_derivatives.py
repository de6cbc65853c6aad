"""Solving for the top derivatives, and lowering the order to one."""

from dataclasses import dataclass

from sympy import Derivative, Dummy, Expr, Matrix, S, Tuple, cancel, together
from sympy.utilities.iterables import connected_components

from ...algebra.zero import is_zero
from ...errors import UnsupportedError, brief
from ..system import Names
from .unknowns import Unknowns, time_order


@dataclass(frozen=True)
class Ladder:
    """For each unknown, the states that stand for it and for its lower time derivatives."""

    unknowns: Unknowns
    rungs: dict[Expr, tuple[Expr, ...]]

    @property
    def states(self) -> tuple[Expr, ...]:
        upper = (state for rungs in self.rungs.values() for state in rungs[1:])
        return (*self.rungs, *upper)

    def origin(self, state: Expr) -> tuple[Expr, int]:
        """The unknown and the order of the derivative that `state` stands for."""
        return next((f, rungs.index(state)) for f, rungs in self.rungs.items() if state in rungs)

    def solve(self, equations: list[Expr], targets: list[Expr]) -> tuple[list[Expr], list[Expr]]:
        """The top derivatives of `targets` in terms of states, and what was divided by."""
        time = self.unknowns.time
        tops = {target: Dummy() for target in targets}
        rewriting = {}
        for derivative in Tuple(*equations).atoms(Derivative):
            func = self.unknowns.of(derivative.expr)
            order = time_order(derivative, time)
            if func is None or order == 0:
                continue
            others = [(v, n) for v, n in derivative.variable_count if v != time]
            if order < len(self.rungs[func]):
                lower = self.rungs[func][order].func(*derivative.expr.args)
                rewriting[derivative] = Derivative(lower, *others) if others else lower
            elif derivative.expr in tops and not others and order == len(self.rungs[func]):
                rewriting[derivative] = tops[derivative.expr]
            else:
                raise UnsupportedError(
                    f"{brief(derivative)} mixes a top derivative in {time} with space or with "
                    "another site, so the equation cannot be solved for it locally. Rewrite it "
                    "with each top derivative on its own."
                )
        shown = {top: derivative for derivative, top in rewriting.items() if top.is_Dummy}
        rows = [_linear_form(equation.xreplace(rewriting), shown) for equation in equations]
        return _solve_linear(rows, list(tops.values()), equations)


def build_ladder(unknowns: Unknowns, names: Names) -> Ladder:
    time = unknowns.time
    derivatives = Tuple(*unknowns.rules).atoms(Derivative)
    rungs = {}
    for func in unknowns.funcs:
        orders = [time_order(d, time) for d in derivatives if d.expr.func == func.func]
        if not any(orders):
            raise UnsupportedError(
                f"The derivative of {func} in {time} drops out of the equations, which leaves an "
                "algebraic constraint. Solve it and substitute, or differentiate it."
            )
        stem = f"{func.func.__name__}_"
        upper = (names.function(stem + time.name * k)(*func.args) for k in range(1, max(orders)))
        rungs[func] = (func, *upper)
    return Ladder(unknowns, rungs)


_Row = tuple[dict[Dummy, Expr], Expr]  # the coefficients of the top derivatives, and the rest


def _linear_form(equation: Expr, shown: dict[Dummy, Expr]) -> _Row:
    tops = [top for top in equation.atoms(Dummy) if top in shown]

    def split(expr: Expr) -> _Row | None:
        coefficients = {top: expr.diff(top) for top in tops}
        if any(coefficient.has(*tops) for coefficient in coefficients.values()):
            return None
        return coefficients, expr.xreplace(dict.fromkeys(tops, S.Zero))

    row = None
    if equation.is_rational_function(*tops) or not tops:  # a step in y' has a constant slope too
        row = split(equation) or split(together(equation).as_numer_denom()[0].expand())
    if row is None:
        raise UnsupportedError(
            f"{brief(equation.xreplace(shown))} = 0 is not linear in "
            f"{', '.join(sorted(brief(shown[top]) for top in tops))}, so the top derivative may "
            "have several branches. Solve for it and give the branch that you mean."
        )
    return row


def _solve_linear(
    rows: list[_Row], tops: list[Dummy], equations: list[Expr]
) -> tuple[list[Expr], list[Expr]]:
    edges = [(k, top) for k, (coefficients, _) in enumerate(rows) for top in coefficients]
    solution, divisors = {}, []
    for block in connected_components(([*range(len(rows)), *tops], edges)):
        members = [k for k in block if isinstance(k, int)]
        columns = [top for top in block if not isinstance(top, int)]
        mass = [[rows[k][0].get(top, S.Zero) for top in columns] for k in members]
        determinant = S.Zero
        if len(members) == len(columns) == 1:
            determinant = mass[0][0]
            solution[columns[0]] = -rows[members[0]][1] / determinant
        elif len(members) == len(columns):
            # Cramer's rule divides once, so no pivot adds a singularity of its own.
            matrix = Matrix(mass)
            if all(entry.is_Rational for entry in matrix) and matrix.det() != 0:
                determinant, adjugate = S.One, matrix.inv()
            else:
                determinant = cancel(matrix.det(method="berkowitz"))
                adjugate = matrix.adjugate(method="berkowitz")
            forces = adjugate * Matrix([-rows[k][1] for k in members])
            solution.update(zip(columns, (force / determinant for force in forces), strict=True))
        if is_zero(determinant):
            raise UnsupportedError(
                f"The equations {brief([equations[k] for k in members] or equations)} do not fix "
                "each top derivative: they hide an algebraic constraint. Eliminate it first."
            )
        divisors.append(determinant)
    return [solution[top] for top in tops], divisors
