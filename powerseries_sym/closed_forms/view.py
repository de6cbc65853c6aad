"""A `Streams` stands for a view: some or all outputs of a model, to a given order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sympy import Expr, Matrix

from ..problem.model import Model
from .cache import ClosedForms
from .keys import read_key


@dataclass(frozen=True)
class View:
    forms: ClosedForms
    outputs: Sequence[int]
    is_column: bool  # results are matrices and lists, not scalars
    remarks: tuple[str, ...] = ()  # lines of plain text on what was read and what was chosen
    chosen: Mapping[str, object] = field(default_factory=dict)  # by `solve_series`

    @classmethod
    def whole(cls, forms: ClosedForms) -> "View":
        outputs = range(forms.model.size)
        return cls(forms, outputs, forms.model.is_column(outputs))

    @property
    def model(self) -> Model:
        return self.forms.model

    @property
    def order(self) -> int:
        return self.forms.order

    def shaped(self, entries: list[Expr]) -> Expr:
        return Matrix(entries) if self.is_column else entries[0]

    def sum(self, streams: range) -> Expr:
        return self.shaped(self.forms.sums(streams, self.outputs))

    def of(self, key: object) -> "View":
        model, outputs = self.model.picked(read_key(self.model, key), self.outputs)
        forms = self.forms
        if model is not self.model:
            forms = ClosedForms(model, self.order, forms.max_memory, forms.progress)
        return replace(self, forms=forms, outputs=outputs, is_column=model.is_column(outputs))
