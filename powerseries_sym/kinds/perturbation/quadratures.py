"""By variation of constants, stream n is Φ (cₙ + ∫ Φ⁻¹ fₙ), where Φ solves the linearisation."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

from sympy import Add, Expr, Integral, Matrix, Mul, S, Tuple, exp

from ...algebra.calculus.tidying import multiplied_out, tidy
from ...algebra.zero import is_zero
from ...closed_forms.budget import DEFAULT_MEMORY
from ...closed_forms.run import Run, SympyRun
from ...errors import UnsupportedError, brief
from ...problem.reading.exact_input import is_infinite
from ...problem.system import System
from ...schemes.known_solutions.first_order import Scalar
from ...schemes.logarithmic import verified_logarithm
from ...schemes.spaces.expansion import Symbolic
from ..initial_values.kind import InitialValues
from .hierarchy import Hierarchy, Row
from .integrals import at_point, continued, primitive
from .orders import Orders
from .run import from_the_start

_MOST_STATES = 6


class Quadratures(SympyRun):
    def __init__(self, orders: Orders) -> None:
        self.orders, self.time, self.start = orders, orders.system.time, orders.system.start
        self.states = [orders.forms[state] for state in orders.system.states]
        super().__init__(self._rows())

    @property
    @abstractmethod
    def terms(self) -> list[Expr]:
        """These parts of the rates drive the later streams."""

    @abstractmethod
    def first(self) -> Row: ...

    @abstractmethod
    def flow(self) -> tuple[Matrix, Matrix]:
        """Φ is the identity at the start, and comes with its inverse."""

    @property
    def assumptions(self) -> list[Expr]:
        streams = (s.replace(Integral, lambda *_: S.One) for row in self.streams for s in row)
        factors = (f for stream in streams for f in Mul.make_args(stream.as_numer_denom()[1]))
        return [tidy(factor.subs(self.time, self.start)) for factor in factors]

    def _rows(self) -> Iterator[list[Expr]]:
        orders = self.orders
        terms = [*self.terms, *orders.targets]
        for row in Hierarchy(terms, self.first(), Symbolic(), orders.quotients).solved(self.invert):
            yield [row[state] for state in self.states]

    def invert(self, n: int, values: list[Expr]) -> Row:
        time, start, size = self.time, self.start, len(self.states)
        flow, inverse = self._flow
        if is_infinite(Tuple(*values)):
            raise _none(f"the equation is singular at stream {max(n - 1, 0)}")
        forcings = Matrix([continued(forcing, time, start) for forcing in values[:size]])
        driven = flow * (inverse * forcings).applyfunc(lambda f: primitive(tidy(f), time, start))
        constants = self._measured(flow).LUsolve(Matrix(values[size:]) - self._measured(driven))
        streams = [tidy(stream) for stream in driven + flow * constants]
        places = {
            s: at_point(streams[t.state], time, t.point) for s, t in self.orders.places.items()
        }
        return dict(zip(self.states, streams, strict=True)) | places

    @cached_property
    def _flow(self) -> tuple[Matrix, Matrix]:
        return self.flow()

    def _measured(self, columns: Matrix) -> Matrix:
        """The conditions are applied to each column."""
        ends = self.orders.ends or self.orders.system.conditions(self.orders.data)

        def entry(i: int, j: int) -> Expr:
            terms = (w * at_point(columns[k, j], self.time, point) for w, k, point in ends[i].terms)
            return tidy(Add(*terms))

        return Matrix(len(ends), columns.cols, entry)


class ScalarQuadratures(Quadratures):
    """The linearisation of one first-order ODE may vary in time."""

    def __init__(self, orders: Orders) -> None:
        if len(orders.system.states) > 1 or orders.system.ends or not can_integrate(orders.system):
            raise _none("the linearisation about stream 0 has no constant coefficients")
        super().__init__(orders)
        self._rate = orders.part(orders.rates[0])

    @property
    def terms(self) -> list[Expr]:
        return self.orders.rates

    def first(self) -> Row:
        (y,), rate, time, start = self.states, self._rate, self.time, self.start
        value, slope = self.orders.part(self.orders.data[0]), rate.diff(y)
        if not slope.has(y):
            self._flow = self._growth(slope)
            return self.invert(0, [rate.subs(y, 0), value])
        # The known solutions come as log(y/A), so a start from zero is moved away from it.
        offset = S.One if is_zero(value) else S.Zero
        moved = Scalar(y, rate.subs(y, y - offset), value + offset, time, start)
        if (logarithm := verified_logarithm(moved)) is None:
            raise _none(f"no solution was found for the rate {brief(self.orders.written(rate))}")
        return {y: tidy(moved.first * exp(logarithm) - offset)}

    def flow(self) -> tuple[Matrix, Matrix]:
        (y,), rate, time, start = self.states, self._rate, self.time, self.start
        first = self.streams[0][0]
        slope, speed = (
            continued(part.subs(y, first), time, start) for part in (rate.diff(y), rate)
        )
        if rate.has(time) or is_zero(speed):
            return self._growth(slope)
        shift = speed / speed.subs(time, start)  # a shift in time solves the linearisation
        return Matrix([shift]), Matrix([1 / shift])

    def _growth(self, slope: Expr) -> tuple[Matrix, Matrix]:
        exponent = multiplied_out(primitive(slope, self.time, self.start))
        return Matrix([exp(exponent)]), Matrix([exp(-exponent)])


class _SteadyQuadratures(Quadratures):
    """With constant coefficients, Φ⁻¹(τ) is Φ(-τ)."""

    def __init__(self, orders: Orders, base: InitialValues) -> None:
        super().__init__(orders)
        self._base = base

    @property
    def terms(self) -> list[Expr]:
        return self.orders.rests

    def first(self) -> Row:
        return self.invert(0, self.orders.at_base([*self.terms, *self.orders.targets]))

    def flow(self) -> tuple[Matrix, Matrix]:
        solver, size = from_the_start(self.orders, self._base, DEFAULT_MEMORY), len(self.states)
        units = (
            [solver.coefficient(entry) for entry in Matrix.eye(size)[:, k]] for k in range(size)
        )
        columns = (solver.meet([solver.zero] * size, unit) for unit in units)
        flow = Matrix([list(map(solver.exact.export, column)) for column in columns]).T
        return flow, flow.subs(self.time, 2 * self.start - self.time)


class WithQuadratures(Run):
    """Quadratures take over at the first forcing that the exact ring cannot hold."""

    def __init__(self, run: Run, orders: Orders, base: InitialValues) -> None:
        self._run, self._later = run, _SteadyQuadratures(orders, base)

    def reach(self, order: int) -> None:
        try:
            self._run.reach(order)
        except UnsupportedError:
            if self._run is self._later:
                raise
            self._run = self._later
            self._run.reach(order)

    def expression(self, streams: range, state: int) -> Expr:
        self.reach(streams[-1])
        return self._run.expression(streams, state)

    def combination(self, streams: range, shapes: dict[int, Expr]) -> Expr:
        self.reach(streams[-1])
        return self._run.combination(streams, shapes)

    @property
    def assumptions(self) -> list[Expr]:
        return self._run.assumptions


def can_integrate(system: System) -> bool:
    if len(system.states) > _MOST_STATES:
        return False
    points = Tuple(*(term.point for end in system.ends for term in end.terms))
    return not (
        system.space
        or system.indices
        or system.singular_side
        or points.has(S.Infinity, -S.Infinity)
    )


def _none(reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"The perturbation streams have no closed form: {reason}. Use evaluate, lambdify or plot, "
        "which need none."
    )
