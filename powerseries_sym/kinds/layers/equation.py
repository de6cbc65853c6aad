"""A singularly perturbed equation is brought to the form h²y'' + hPy' + Qy = R, with h = δᵐ.

P, Q and R are series in δ. Both solutions are then fast, and WKB applies. If Q and R vanish with h,
the form is hy'' + Py' + Qy = R instead, which has a slow solution and a layer. Each small parameter
is taken to be positive.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from sympy import Dummy, Expr, FiniteSet, Interval, Mul, S, Symbol, Tuple, denom, solveset
from sympy.core.function import AppliedUndef

from ...algebra.calculus.tidying import tidy
from ...algebra.call_limit import attempt
from ...algebra.zero import is_zero
from ...errors import UnsupportedError, brief
from ...problem.model import Model
from ...problem.reading.exact_input import is_infinite
from ...problem.system import System, linear_parts
from ...schemes.spaces.expansion import PARAMETER
from ..perturbation.grading import Grading
from ..perturbation.integrals import continued
from ..several_points.conditions import points_of

_SAMPLES = 64


class LayerEquation(Grading):
    """Under εy'' = Qy the series is in √ε, and `root` is then 2."""

    def __init__(
        self, system: System, small: tuple[Symbol, ...], p: Expr, q: Expr, r: Expr
    ) -> None:
        """The equation is given as y'' + py' + qy = r."""
        super().__init__(small, {})
        self.system, self.time = system, system.time
        self.points = points_of(system) or [system.start]
        if len(self.points) == 2 and _guessed(self.points[1] - self.points[0]).is_negative:
            self.points.reverse()
        self.positive = {s: Dummy(s.name, positive=True) for s in self.small}
        self.root = 1
        (_, slope), (_, value) = self.leading(self.scaled(p)), self.leading(self.scaled(q))
        self.has_layer = 2 * slope < value
        if (self.has_layer and value < slope) or min(slope, value) >= 0:
            raise _out_of_reach(
                "its terms balance on other scales than one layer or one fast phase"
            )
        if not self.has_layer and value % 2:
            self.root, value = 2, 2 * value
        self.power = -slope if self.has_layer else -value // 2
        # A layer equation is divided by h once more.
        h = PARAMETER**self.power
        scale = h if self.has_layer else h**2
        self.P, self.Q, self.R = (
            self.regular(k * self.scaled(c)) for k, c in ((h, p), (scale, q), (scale, r))
        )
        first = self.part(self.P)
        self.turning = tidy(first if self.has_layer else first**2 / 4 - self.part(self.Q))
        poles = (denom(tidy(self.part(c))) for c in (self.Q, self.R))
        self.nonzero = Tuple(self.turning, *poles)
        self.require_no_turning_point(self.nonzero, self.points[0], self.points[-1])
        ones = dict.fromkeys(self.positive.values(), S.One)
        self.sign = _usual_sign(self.turning.subs(self.time, self.points[0]).xreplace(ones))

    @property
    def signs(self) -> list[Expr]:
        """These expressions are taken to be positive.

        Between two ends, they say where the layers lie.
        """
        ones = dict.fromkeys(self.positive.values(), S.One)
        lengths = [far - near for near, far in pairwise(self.points)]
        return [*self.small, *lengths, self.sign * self.turning.xreplace(ones)]

    def scaled(self, expr: Expr) -> Expr:
        return expr.xreplace({s: PARAMETER**self.root * plus for s, plus in self.positive.items()})

    def regular(self, expr: Expr) -> Expr:
        if (whole := self.without_poles(expr)) is None:
            raise _out_of_reach("its solution grows without bound as the small parameter shrinks")
        return whole

    def shown(self, expr: Expr) -> Expr:
        return expr.xreplace({plus: symbol for symbol, plus in self.positive.items()})

    def continued(self, expr: Expr) -> Expr:
        return continued(expr, self.time, self.points[0])

    def require_no_turning_point(self, exprs: Iterable[Expr], low: Expr, high: Expr) -> None:
        """A factor with parameters is looked at when they have values."""
        time = self.time
        for factor in (factor for expr in exprs for factor in Mul.make_args(tidy(expr))):
            base = factor.as_base_exp()[0] if factor.is_Pow else factor
            ends = [end for end in (low, high) if is_zero(base.subs(time, end))]
            is_numeric = (
                Tuple(base, low, high).free_symbols == {time}
                and low != high
                and not base.has(AppliedUndef)
            )
            if zeros := ends or (_zeros(base, time, *sorted((low, high))) if is_numeric else []):
                raise UnsupportedError(
                    f"{time} = {brief(zeros[0])} is a turning point or a pole, where "
                    f"{brief(self.shown(base))} vanishes. No uniform series is built across it. "
                    "Keep to one side of it, or give the small parameter a number and use "
                    "approximate."
                )


def equation_of(model: Model) -> LayerEquation:
    system = model.system
    parts = [linear_parts(rate, system) for rate in system.rates]
    if None in parts:
        raise UnsupportedError(
            "The perturbation is singular, and layers of nonlinear equations are not handled. "
            "Give the small parameter a number, and use approximate."
        )
    points = Tuple(*points_of(system))
    if len(model.unknowns.variables) > 1 or model.size > 1 or len(system.states) != 2:
        raise _out_of_reach("it is not one ODE of second order")
    if len(points) > 2 or is_infinite(points) or system.singular_side:
        raise _out_of_reach("its conditions do not stand at the regular ends of a finite interval")
    assert parts[1] is not None
    weights, source = parts[1]
    value, slope = (-weights.get(state, S.Zero) for state in system.states)
    return _shared(system, model.request.small, slope, value, source)


_shared = lru_cache(maxsize=16)(LayerEquation)  # by the models of all orders


def _zeros(expr: Expr, time: Expr, low: Expr, high: Expr) -> list[Expr]:
    """Where sympy lists none, a change of sign between samples still shows one."""
    found = attempt(lambda: solveset(expr, time, Interval(low, high)))
    if found is S.EmptySet or isinstance(found, FiniteSet):
        return list(found)
    places = (low + (high - low) * k / _SAMPLES for k in range(_SAMPLES + 1))
    first = expr.subs(time, low)
    return [x.evalf(2) for x in places if not (expr.subs(time, x) / first).evalf().is_positive]


def _guessed(expr: Expr) -> Expr:
    """Symbols are taken to be positive, and the result's conditions say what was assumed."""
    signless = (part for part in expr.atoms(Symbol, AppliedUndef) if part.is_positive is None)
    return expr.xreplace({symbol: Dummy(positive=True) for symbol in signless})


def _usual_sign(expr: Expr) -> int:
    guess = _guessed(expr)
    if not (guess.is_positive or guess.is_negative):
        raise _out_of_reach(f"the sign of {brief(expr)} decides its form, and is not known")
    return 1 if guess.is_positive else -1


def _out_of_reach(reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"This singular perturbation has no uniform series here: {reason}. Rescale it, or give "
        "the parameters numbers and use approximate."
    )
