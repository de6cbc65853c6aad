"""The closed forms of a model's streams are derived when first asked for, and then kept."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from sympy import Add, Eq, Expr, Integer, Mul, Ne, Pow, S, Tuple, default_sort_key

from ..algebra.zero import is_zero, never_vanishes
from ..errors import TooLargeError
from ..problem.layout import Neighbourhood
from ..problem.model import Model
from ..schemes.registry import scheme_of
from ..schemes.scheme import SplittingScheme, StepwiseScheme
from ..support.garbage import without_collection
from ..support.progress import report, reporting
from .budget import too_large
from .run import Run
from .short.run import advice_on_tol

_WIDE = 200  # past this many outputs, a few of them are derived from their neighbourhood alone
_BYTES_PER_FORMULA = 2_000

Key = tuple[int, int, int]  # first stream, last stream, output


class ClosedForms:
    def __init__(self, model: Model, order: int, max_memory: float, progress: bool | None) -> None:
        self.model = model.deepened(order)
        self.scheme = scheme_of(model)
        self._splitting: SplittingScheme | None = None
        if isinstance(self.scheme, SplittingScheme) and not model.request.derivative:
            self._splitting = self.scheme
        self.order = order
        self.max_memory = max_memory
        self.progress = progress
        self.known: dict[Key, Expr] = {}
        self._derivations: dict[tuple[int, ...], Run] = {}
        self._lock = threading.RLock()

    def sums(self, streams: range, outputs: Sequence[int]) -> list[Expr]:
        """The given streams are added up for each output."""
        keys = [(streams[0], streams[-1], output) for output in outputs]
        if any(key not in self.known for key in keys):
            with self._working(streams[-1], outputs):
                for position, key in enumerate(keys):
                    if key not in self.known:
                        self.known[key] = self._sum(streams, outputs, position)
        return [self.known[key] for key in keys]

    def reach(self, order: int, outputs: Sequence[int]) -> None:
        """The streams are derived up to `order`, or found at once to be too large."""
        if isinstance(self.scheme, StepwiseScheme):
            with self._working(order, outputs):
                self._derivation(outputs)[0].reach(order)

    def conditions(self, outputs: Sequence[int]) -> list[Expr]:
        model = self.model
        if self._splitting:
            formulas = Tuple(*self.sums(range(self.order, self.order + 1), outputs))
            divisors = [*model.system.divisors, *constant_divisors(formulas, model.system.time)]
            divisors += self._splitting.divisors(model.system)
        else:
            self.reach(self.order, outputs)
            divisors = [*model.kind.divisors(model), *self._derivation(outputs)[0].assumptions]
        if model.layout.coordinates:  # a projection on the shapes may divide by a parameter
            divisors += constant_divisors(Tuple(*model.problem.constants), model.system.time)
        relations = [Eq(e, 0, evaluate=False) for e in model.state_space.reduction.open_equations]
        relations += [d for d in divisors if not isinstance(d, Expr)]
        divisors = [d for d in divisors if isinstance(d, Expr)]
        factors = (f.as_base_exp() for divisor in divisors for f in Mul.make_args(divisor))
        bases = (base for base, power in factors if not power.is_negative)
        signed = (-base if base.could_extract_minus_sign() else base for base in bases)
        conditions = dict.fromkeys(
            Ne(base, 0, evaluate=not base.is_number)  # sympy would decide a number by evalf
            for base in signed
            if not is_zero(base) and not never_vanishes(base)
        )
        return [
            condition
            for condition in {**conditions, **dict.fromkeys(relations)}
            if condition is not S.true
        ]

    @contextmanager
    def _working(self, order: int, outputs: Sequence[int]) -> Iterator[None]:
        with self._lock, reporting("Deriving streams", self.progress), without_collection():
            try:
                yield
            except BaseException as failure:
                # Ctrl-C can strike in mid-update. Finished expressions stay; the rest restarts.
                tried = bool(self._derivations) and self.model.request.tol is None
                self._derivations.clear()
                if isinstance(failure, TooLargeError) and tried:
                    local = self._local(outputs)
                    near, width = partial(self._near, local), len(local) or self.model.size
                    advice = advice_on_tol(near, width, order, self.max_memory)
                    raise TooLargeError(f"{failure}{advice}") from None
                raise

    def _sum(self, streams: range, outputs: Sequence[int], position: int) -> Expr:
        model = self.model
        if self._splitting:
            size = len(streams) * len(outputs) * _BYTES_PER_FORMULA
            if size > self.max_memory:
                remedy = "Use evaluate or lambdify, or general_term for a formula."
                raise too_large("The closed form", size, self.max_memory, remedy)
            report(position / len(outputs))
            stream = self._splitting.stream
            return Add(*(stream(model, outputs[position], Integer(n)) for n in streams))
        derivation, is_local = self._derivation(outputs)
        if model.layout.coordinates:
            total = derivation.combination(streams, model.layout.shapes(outputs[position]))
            return total + model.layout.lift(outputs[position]) if 0 in streams else total
        return derivation.expression(streams, position if is_local else outputs[position])

    def _derivation(self, outputs: Sequence[int]) -> tuple[Run, bool]:
        """The run covers the outputs, and the flag says whether it numbers them from 0."""
        model, local = self.model, self._local(outputs)
        if local not in self._derivations:
            width = len(local or model.states_of(range(model.size)))
            if width * _BYTES_PER_FORMULA > self.max_memory:
                remedy = "Use evaluate or lambdify, or ask for single sites."
                raise too_large("A stream", width * _BYTES_PER_FORMULA, self.max_memory, remedy)
            self._derivations[local] = self._run(local, width)
        return self._derivations[local], bool(local)

    def _local(self, outputs: Sequence[int]) -> tuple[int, ...]:
        model = self.model
        is_part = model.size > _WIDE and len(outputs) < model.size
        return tuple(outputs) if is_part and model.kind.is_cauchy and not model.keeps else ()

    def _near(self, local: tuple[int, ...]) -> Model:
        model = self.model
        if not local:
            return model
        part = Neighbourhood(model.problem.near(local, self.order))
        return replace(model, kind=model.kind.of_states, layout=part)

    def _run(self, local: tuple[int, ...], width: int) -> Run:
        model = self._near(local)
        run = model.kind.exact_run if model.request.tol is None else model.kind.short_run
        return run(model, width, self.order, self.max_memory)


def constant_divisors(expr: Tuple, time: Expr) -> list[Expr]:
    powers = (power for power in expr.atoms(Pow) if power.exp.is_negative and not power.has(time))
    free = expr.free_symbols
    bases = (power.base for power in powers if power.free_symbols <= free)  # not bound
    return sorted(bases, key=default_sort_key)
