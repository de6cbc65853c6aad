"""From a request to a model that its scheme can run on, with every check done."""

from dataclasses import replace

from ..problem.boundary import read_conditions
from ..problem.model import Model, build_model
from ..problem.modes import expand_in_modes
from ..problem.request import Request
from .free_space import is_met
from .splitting import SPLITTINGS


def prepare(request: Request) -> Model:
    model = build_model(request)
    conditions = read_conditions(model) if request.bcs else []
    unmet = next((c for c in conditions if not is_met(model, c, conditions)), None)
    if unmet is not None:
        model = replace(model, modes=expand_in_modes(model, conditions, unmet))
    if not model.is_chain:
        _ = model.problem  # building it is the check that every term is within reach
    if request.scheme in SPLITTINGS:
        SPLITTINGS[request.scheme].check(model)
    return model
