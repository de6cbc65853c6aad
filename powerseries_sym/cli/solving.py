"""Calling the library as the options ask, and collecting the lines to print."""

from argparse import Namespace
from typing import Any

from sympy import Expr

from ..api import approximate, choose_beta, decompose, derive_streams
from ..approximation import Approximation
from ..errors import ProblemError
from ..streams import Streams
from .job import Job
from .output import layout, results

_LATEX_NAMES = {"sum": "partial_sum", None: "streams"}


def answer(job: Job, options: Namespace, width: int | None) -> tuple[list[str], list[str]]:
    """The lines for standard output, which is `width` wide if a terminal; and remarks on them."""
    remarks: list[str] = []
    result = (_approximation if options.approximate else _streams)(job, options, remarks)
    shown = options.shown or (None if job.points else "streams")
    lines = []
    if shown:
        page = results.page_of(result, shown, options.digits)
        lines += layout.for_reader(page, width) if width else layout.for_program(page)
    if job.points:
        lines += results.value_lines(result, job.points, options.digits, options.error)
    if options.latex is not None:
        what = {"what": _LATEX_NAMES.get(shown, shown)} if isinstance(result, Streams) else {}
        result.to_latex(options.latex, standalone=True, digits=options.digits, **what)
    return lines, remarks


def _streams(job: Job, options: Namespace, remarks: list[str]) -> Streams:
    settings: dict[str, Any] = {**job.problem, **job.settings}
    settings |= {"scheme": options.scheme} if options.scheme else {}
    order = 4 if options.order is None else options.order
    if options.choose_beta:
        problem = {k: v for k, v in settings.items() if k in job.problem or k == "scheme"}
        until = _until(job, "--choose-beta")
        settings["beta"] = choose_beta(job.equations, order, until=until, **problem)
        remarks.append(f"--choose-beta took --beta {settings['beta']}.")
        if "tol" not in settings:
            settings.pop("until", None)
    return derive_streams(job.equations, order=order, **settings)


def _approximation(job: Job, options: Namespace, remarks: list[str]) -> Approximation:
    """Options of the streams are set aside, so that adding --approximate always works."""
    unused = ("beta", "choose_beta", "order", "scheme", "keep", "small", "max_memory")
    if given := [name for name in unused if getattr(options, name)]:
        flags = ", ".join("--" + name.replace("_", "-") for name in given)
        remarks.append(f"--approximate picks its own method, and does not use {flags}.")
    settings: dict[str, Any] = {**job.problem, **job.settings}
    settings = {name: value for name, value in settings.items() if name not in unused}
    if "until" not in settings and not _system(job).ends:
        settings["until"] = _until(job, "--approximate")
    return approximate(job.equations, **settings)


def _system(job: Job) -> Any:
    problem: dict[str, Any] = {**job.problem, "keep": None, "small": None}
    return decompose(job.equations, **problem)._model.system


def _until(job: Job, option: str) -> Expr | None:
    """By default, the farthest point that is asked for. A two-point problem has its own range."""
    if "until" in job.settings or (system := _system(job)).ends:
        return job.settings.get("until")
    moments = [point[system.time] for point in job.points if system.time in point]
    if not moments or not all((moment - system.start).is_comparable for moment in moments):
        raise ProblemError(f"{option} needs the end of its range. Add one, as in --until 10.")
    return max(moments, key=lambda moment: abs(moment - system.start))
