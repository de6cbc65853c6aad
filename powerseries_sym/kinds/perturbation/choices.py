"""`solve_series` asks for a uniform series where the regular one is secular or singular."""

from contextlib import suppress

from sympy import Dummy, Tuple, cos, count_ops, sin

from ...closed_forms.cache import ClosedForms
from ...errors import StreamError
from ..trials import Arguments, Choice, Trials
from .grading import SingularPerturbation

_USUAL_ORDER = 4
_MODES, _ORDER_IN_MODES = 8, 2
_LONGEST = 400  # operations in a sum that a reader still takes in
_FIRST_SECULAR = 3  # a pendulum's stream 3 is its first secular one


def first_try(trials: Trials) -> Choice | None:
    request = trials.request
    if not request.small:
        return None
    is_open = not (request.periodic or request.find or "uniform" in trials.given)
    if not trials.is_ode and not trials.attempt() and trials.attempt(modes=_MODES):
        return Choice({"modes": _MODES, "order": _ORDER_IN_MODES})
    arguments: Arguments = {"uniform": True} if is_open and _wants_uniform(trials) else {}
    if trials.order is None:
        arguments["order"] = _readable_order(trials, arguments)
    return Choice(arguments)


def _wants_uniform(trials: Trials) -> bool:
    try:
        regular = trials.view()
        trials.view(uniform=True).forms.sums(range(1), [0])
        streams = Tuple(*regular.forms.sums(range(_FIRST_SECULAR + 1), regular.outputs))
    except StreamError as refusal:
        return isinstance(refusal, SingularPerturbation)
    envelope = streams.xreplace({sinusoid: Dummy() for sinusoid in streams.atoms(sin, cos)})
    return regular.model.system.time in envelope.free_symbols


def _readable_order(trials: Trials, arguments: Arguments) -> int:
    """Streams without a closed form cost nothing to read, and so get the usual order."""
    with suppress(StreamError):
        model = trials.view(**arguments).model
        usual = ClosedForms(model, _USUAL_ORDER, trials.max_memory, None)
        for order in range(2, _USUAL_ORDER + 1):
            is_same = model.deepened(order) is usual.model  # unless streams depend on the order
            forms = usual if is_same else ClosedForms(model, order, trials.max_memory, None)
            if _length(Tuple(*forms.sums(range(order + 1), [0]))) > _LONGEST:
                return order - 1
    return _USUAL_ORDER


def _length(sums: Tuple) -> int:
    """A frequency counts once, though it stands in every term."""
    sinusoids = sums.atoms(sin, cos)
    return int(
        count_ops(sums.xreplace({w: Dummy() for w in sinusoids}))
        + max(map(count_ops, sinusoids), default=0)
    )
