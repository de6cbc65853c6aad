"""A key such as "y", "y'" or "u_xx" is matched against the problem's names, and never evaluated."""

import re

from sympy import Derivative, Expr, Integer

from ..errors import ProblemError, brief
from ..problem.model import Model
from ..text.parsing.spelling import normalise, typed_name

_LONGEST_KEY = 200


def read_key(model: Model, key: object) -> Expr:
    """Text becomes the unknown, site or derivative of that name. Any other key stays as it is."""
    if not isinstance(key, str):
        return key
    # The longer name goes first, for an unknown may be called u_x beside u.
    funcs = sorted(model.unknowns.funcs, key=lambda func: -len(func.name))
    for func in funcs if len(key) <= _LONGEST_KEY else ():
        if (found := _matched(model, func, _plain(key))) is not None:
            return found
    name, time = model.unknowns.funcs[0].name, model.system.time
    raise ProblemError(
        f"{brief(repr(key))} is not an unknown of this result. Index by one of "
        f"{brief(', '.join(func.name for func in model.unknowns.funcs), 200)}, or by a derivative "
        f"such as {name}_{time}."
    )


def _matched(model: Model, func: Expr, key: str) -> Expr | None:
    index, indices = model.layout.index, model.unknowns.indices
    smooth = {_plain(v.name): v for v in func.args if v not in indices}
    variable = "|".join(map(re.escape, sorted(smooth, key=len, reverse=True)))
    primes = "'*" if len(smooth) == 1 else ""
    arguments = ",".join(
        re.escape(_plain(v.name)).join(("(?:", "|(?P<site>-?[0-9]+))" if v == index else ")"))
        for v in func.args
    )
    marks = f"(?:_(?P<by>(?:{variable})+)|(?P<primes>{primes}))"
    place = rf"\({arguments}\)" + r"|\[(?P<entry>-?[0-9]+)\]" * (index in func.args)
    match = re.fullmatch(rf"{re.escape(_plain(func.name))}{marks}(?:{place})?", key)
    if match is None:
        return None
    if site := match.groupdict().get("site") or match.groupdict().get("entry"):
        func = func.xreplace({index: Integer(int(site))})
    by = [smooth[name] for name in re.findall(variable, match["by"] or "")]
    by += [*smooth.values()] * len(match["primes"] or "")
    return Derivative(func, *by) if by else func


def _plain(name: str) -> str:
    """Spaces, braces and the spelling of primes and Greek letters do not count."""
    return re.sub(r"[\s{}]", "", typed_name(normalise(name))).replace("lamda", "lambda")
