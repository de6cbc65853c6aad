"""An equation without a derivative may be algebraic, a difference equation, or hold a dydt."""

import re

from ..parsing.clauses import Spot
from ..parsing.spelling import misspelled_derivative
from ..parsing.tokens import DIFFERENCE, mistake, names_in, out_of_reach, split, written
from ..parsing.vocabulary import function_named
from .evidence import Evidence, has_derivative


def refuse_lookalikes(evidence: Evidence) -> Evidence:
    """A name such as dydt stays the user's own where a differential equation uses it."""
    differential = [clause for clause in evidence.equations if has_derivative(clause.tokens)]
    if not differential:
        refuse_difference(evidence)
    used = {name for clause in differential for name in names_in(clause.tokens)}
    for clause in evidence.of("equation", "value"):
        for spot in clause._replace(tokens=clause.left).spots():
            is_open = not differential or (len(spot.text) > 2 and _is_once(spot.text, evidence))
            if is_open and spot.text not in used and (meant := misspelled_derivative(spot.text)):
                raise mistake(
                    clause.source, f"{spot.text} is a name. Write a derivative as {meant}."
                )
    return evidence


def name_algebraic_unknowns(evidence: Evidence) -> Evidence:
    """A condition, `func` or a call such as y(x) shows the unknown.

    Otherwise it is y, or the only name beside a small parameter.
    """
    if any(has_derivative(clause.tokens) for clause in evidence.equations):
        return evidence
    fixed = {clause.tokens[0].text for clause in evidence.of("small", "value", "var")}
    calls = {
        spot.text: spot.arguments[0][0].text
        for spot in evidence.spots("equation")
        if [[token.kind for token in argument] for argument in spot.arguments] == [["name"]]
        and spot.text not in fixed
        and not function_named(spot.text)
    }
    free = evidence.names - fixed
    choices = (evidence.declared, calls.keys(), free & {"y"}, free if evidence.of("small") else ())
    unknowns = next((sorted(c) for c in choices if len(c) == len(evidence.equations)), None)
    if not unknowns:
        return evidence
    if not evidence.of("func"):
        evidence = evidence.with_names("func", unknowns)
    if evidence.of("var"):
        return evidence
    named = [s.arguments[0][0].text for s in evidence.spots("func") if any(s.arguments[:1])]
    named += [calls[name] for name in unknowns if name in calls]
    others = free - set(unknowns)
    named += [name for name in ("t", "x") if name in others]
    named += others if len(others) == 1 else [name for name in "xt" if name not in unknowns]
    return evidence.with_names("var", named[:1])


def refuse_difference(evidence: Evidence) -> None:
    """A difference equation relates u(n + 1) to u at another index, with no derivative."""
    if any(next(c.spots(kind), None) for c in evidence.equations for kind in ("by", "operator")):
        return
    for clause in evidence.equations:
        for spot in filter(_is_shifted, clause.spots()):
            stems = [other.text.partition("_")[0] for other in evidence.spots("equation")]
            if stems.count(spot.text) > 1:
                raise out_of_reach(clause.source, DIFFERENCE)


def _is_shifted(spot: Spot) -> bool:
    arguments = split(spot.at(1).inside, ",")
    return any(re.fullmatch(r"[^\W\d]\w* *[-+] *[0-9]+", written(each)) for each in arguments)


def _is_once(name: str, evidence: Evidence) -> bool:
    return sum(spot.text == name for spot in evidence.spots()) == 1
