"""The pickled state of results: plain data and sympy expressions, with a format number."""

from collections.abc import Callable
from dataclasses import astuple, fields
from typing import Any

from .errors import StreamError
from .problem.lattice import Lattice
from .problem.model import Model
from .problem.request import Request
from .schemes.prepare import prepare

FORMAT = 1

State = dict[str, Any]


def pack(model: Model, **more: Any) -> State:
    request = {field.name: getattr(model.request, field.name) for field in fields(Request)}
    request["lattice"] = request["lattice"] and astuple(request["lattice"])
    return {"format": FORMAT, "request": request, **more}


def unpack(state: State) -> Model:
    if state.get("format") != FORMAT:
        raise StreamError(
            f"This result was stored in format {state.get('format')}, and this release reads "
            f"format {FORMAT}. Upgrade powerseries-sym."
        )
    request = state["request"]
    lattice = request["lattice"] and Lattice(*request["lattice"])
    return prepare(Request(**{**request, "lattice": lattice}))


class Lambdified:
    """A result's numpy function. It is stored as the result and the arguments of `lambdify`."""

    def __init__(
        self, function: Callable[..., Any], result: Any, symbols: tuple[Any, ...], options: State
    ) -> None:
        self._function = function
        self._state = {"format": FORMAT, "result": result, "symbols": symbols, "options": options}

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    def __getstate__(self) -> State:
        return self._state

    def __setstate__(self, state: State) -> None:
        self._function = state["result"].lambdify(*state["symbols"], **state["options"])
        self._state = state
