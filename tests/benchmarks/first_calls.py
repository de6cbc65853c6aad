"""What a user waits for: one call on a new result, late imports included."""

import io
import warnings

from child import timed
from everyday import JOBS

import powerseries_sym


def _solve(job):
    is_proven = "tol" in job.options
    solve = powerseries_sym.approximate if is_proven else powerseries_sym.solve_series
    return solve(job.text, **job.options)


def display(figures, name):
    """A notebook asks for both forms. The call that makes the result counts here."""
    warnings.simplefilter("ignore")
    with timed(figures):
        result = _solve(JOBS[name])
        shown = repr(result) + result._repr_latex_()
    return len(shown)


def _on_result(call):
    def measure(figures, name):
        warnings.simplefilter("ignore")
        result = _solve(JOBS[name])
        with timed(figures):
            call(result, JOBS[name])
        return 0

    return measure


@_on_result
def evaluate(result, job):
    result.evaluate(job.point)


@_on_result
def error(result, job):
    """An `Approximation` already holds its bound."""
    if callable(result.error):
        result.error(job.point)


@_on_result
def plot(result, job):
    """Loading matplotlib and drawing the picture count too."""
    ranged = {name for name, *_ in job.ranges}
    values = {name: value for name, value in job.point.items() if name not in ranged}
    axes = result.plot(*job.ranges, **({"values": values} if values else {}))
    axes.figure.savefig(io.BytesIO())
