"""From a request to a model that its scheme can run on, with every check done."""

from dataclasses import replace

from ..problem.model import Model, build_model
from ..problem.request import Request
from .splitting import SPLITTINGS


def prepare(request: Request) -> Model:
    model = build_model(request)
    if request.bcs:
        model = _on_interval(model)
    if not model.is_chain:
        _ = model.problem  # building it is the check that every term is within reach
    if request.scheme in SPLITTINGS:
        SPLITTINGS[request.scheme].check(model)
    return model


def _on_interval(model: Model) -> Model:
    from ..problem.boundary import read_conditions
    from ..problem.modes import expand_in_modes
    from .free_space import is_met

    conditions = read_conditions(model)
    unmet = next((c for c in conditions if not is_met(model, c, conditions)), None)
    if unmet is None:
        return model
    return replace(model, modes=expand_in_modes(model, conditions, unmet))
