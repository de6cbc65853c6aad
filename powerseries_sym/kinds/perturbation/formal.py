"""The hierarchy of any equation is written out in formal streams, for people to check by hand."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Set

from sympy import Add, Derivative, Dummy, Eq, Expr, IndexedBase, S, Subs, Symbol, Tuple, expand_mul

from ...algebra.calculus.tidying import multiplied_out
from ...algebra.sums import FiniteSum
from ...closed_forms.equations import Equations
from ...problem.model import Model
from ...schemes.formal import free_indices
from ...schemes.power_coefficient import coefficient
from ...schemes.spaces.expansion import PARAMETER
from ...schemes.stream_symbols import stream_symbol
from .grading import Grading

Stream = Callable[[Expr, Expr], Expr]  # it gives stream n of an unknown


class FormalHierarchy(Grading):
    """The `residuals` vanish. Each unknown is a function, or a symbol for a sought constant."""

    def __init__(
        self, small: tuple[Symbol, ...], residuals: Sequence[Expr], unknowns: Sequence[Expr]
    ) -> None:
        self._unknowns = {u if u.is_Symbol else u.func: u for u in unknowns}
        super().__init__(small, {form: Dummy() for form in self._forms_in(Tuple(*residuals))})
        self.residuals = residuals
        self.terms = [self.graded(residual.xreplace(self.forms)) for residual in residuals]

    def parts(self, stream: Stream, n: int) -> list[Expr]:
        """Each residual has this part of degree n."""
        expansion = self.along([self.row(stream, S(k)) for k in range(n + 1)])
        return [expansion(term, n) for term in self.terms]

    def row(self, stream: Stream, n: Expr) -> dict[Symbol, Expr]:
        def put(form: Expr) -> Expr:
            if isinstance(form, Subs):
                return put(form.expr).subs(list(zip(form.variables, form.point, strict=True)))
            if isinstance(form, Derivative):
                return put(form.expr).diff(*form.variable_count)
            unknown = self.unknown_of(form)
            return stream(unknown, n).subs(list(zip(unknown.args, form.args, strict=True)))

        return {symbol: put(form) for form, symbol in self.forms.items()}

    def unknown_of(self, form: Expr) -> Expr:
        """Only a value or a derivative of an unknown has one; anything else gives None."""
        while isinstance(form, Subs | Derivative):
            form = form.expr
        return self._unknowns.get(form if form.is_Symbol else form.func)

    def _forms_in(self, expr: Expr) -> Iterator[Expr]:
        if self.unknown_of(expr) is not None:
            yield expr
        else:
            yield from (form for part in expr.args for form in self._forms_in(part))


class FormalEquations(Equations):
    """The linearisation stands on the left, and the solvability conditions follow the equations.

    `levels` holds the known stream 0 of each sought quantity, such as a frequency. Without
    `conditions` for each stream, those of the whole sum are shown.
    """

    def __init__(
        self,
        model: Model,
        n: Expr,
        residuals: Sequence[Expr],
        funcs: Sequence[Expr],
        levels: Mapping[Expr, Expr] | None = None,
        conditions: Sequence[Expr] | None = None,
        solvability: Callable[[int], list[Eq]] = lambda _: [],
        meanings: Callable[[], list[Eq]] = list,
        small: tuple[Symbol, ...] | None = None,
    ) -> None:
        super().__init__(model, n)
        self._residuals, self._funcs, self._levels = residuals, funcs, levels or {}
        self._small = model.request.small if small is None else small  # none if already graded
        self._conditions, self._solvability, self._meanings = conditions, solvability, meanings

    def equations(self, most: int | None) -> list[Eq]:
        solvability = self._solvability(int(self.n)) if self.n.is_Integer else []
        return [*self._written(self._residuals), *solvability]

    def conditions(self, most: int | None) -> list[Eq]:
        if self._conditions is not None:
            return self._written(self._conditions)
        request = self.model.request
        return [Eq(*pair, evaluate=False) for pair in (request.ics | request.bcs).items()]

    def definitions(self) -> list[Eq]:
        return self._meanings()

    def _stream(self, unknown: Expr, n: Expr) -> Expr:
        return self._levels[unknown] if n == 0 and unknown in self._levels else term_of(unknown, n)

    def _written(self, residuals: Sequence[Expr]) -> list[Eq]:
        n, small = self.n, self._small
        formal = FormalHierarchy(small, residuals, [*self._funcs, *self._levels])
        own = {s for form, s in formal.forms.items() if formal.unknown_of(form) in self._funcs}
        first, current = formal.row(self._stream, S.Zero), formal.row(self._stream, n)
        if n.is_Integer:
            streams = [current[symbol] for symbol in own]
            parts = map(multiplied_out, formal.parts(self._stream, int(n)))
            pairs = (part.as_independent(*streams, as_Add=True) for part in parts)
            return [Eq(left, -rest, evaluate=False) for rest, left in pairs]
        j, name = free_indices(self.taken, 1)[0], unused_symbol("delta", self.model)
        sums = {
            s: first[s] + FiniteSum(PARAMETER**j * later, (j, 1, n - 1 if s in own else n))
            for s, later in formal.row(self._stream, j).items()
        }
        equations = []
        for term in formal.terms:
            left = formal.linearised(term, first, {s: current[s] for s in own})
            whole = expand_mul(formal.in_parameter(term), deep=False)
            later = (part for part in Add.make_args(whole) if not _is_unperturbed(part, own, sums))
            right = coefficient(-Add(*later).xreplace(sums), PARAMETER, n)
            equation = Eq(expand_mul(left), right.xreplace({PARAMETER: name}), evaluate=False)
            equations.append(equation)
        return equations


def _is_unperturbed(term: Expr, own: Set[Symbol], series: Collection[Symbol]) -> bool:
    """Such a term is a source, or stands on the left, and so drives no later stream."""
    return term.as_independent(PARAMETER, *series, as_Add=False)[1] in {S.One, *own}


def term_of(unknown: Expr, n: Expr | int) -> Expr:
    """This symbol stands for term n of a function or of a constant."""
    return IndexedBase(unknown.name)[n] if unknown.is_Symbol else stream_symbol(unknown, n)


def unused_name(name: str, model: Model) -> str:
    taken = model.request.names()
    return next(n for n in (name, *(f"{name}{k}" for k in range(len(taken)))) if n not in taken)


def unused_symbol(name: str, model: Model) -> Symbol:
    return Symbol(unused_name(name, model))


def conditions_of(model: Model) -> list[Expr]:
    """The user's conditions become expressions that vanish."""
    return [key - value for key, value in (model.request.ics | model.request.bcs).items()]
