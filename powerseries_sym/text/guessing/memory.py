"""Integrals, fractional derivatives and earlier values of an unknown are told from products."""

import re

from ..parsing.clauses import Clause, Replacement, Spot
from ..parsing.tokens import END, PRIME, Token, Tokens, bracket, mistake, names_in, split, written
from .dialects import whole
from .evidence import Evidence, has_derivative, is_subscripted

_INTEGRALS = ("int", "integral", "integrate", "nintegrate")
_COMMA = Token(",", ",")


def read_integrals(evidence: Evidence) -> Evidence:
    """Each integral becomes Integral(body, s, low, high), and may show unknown and variable."""

    def rule(spot: Spot, clause: Clause) -> Replacement:
        if spot.text.lower() not in _INTEGRALS or not spot.is_followed_by("bracket"):
            return None
        body, *rest = _arguments(spot)
        if len(rest) != 3 or [token.kind for token in rest[0]] != ["name"]:
            raise mistake(clause.source, "write an integral as in integrate(y(s), (s, 0, t)).")
        return _call("Integral", body, *rest), 2

    evidence = evidence.rewritten(rule)
    if not evidence.integrals:
        return evidence
    unknowns = _unknowns(evidence)
    if not evidence.of("func") and set(unknowns) - evidence.differentiated:
        evidence = evidence.with_names("func", unknowns)
    if evidence.of("var") or any(by[0] != PRIME for _, by in evidence.derivatives):
        return evidence
    bound = {written(parts[1]) for parts in evidence.integrals}
    outer = (s for s in evidence.spots("equation") if s.text in unknowns and not _bound_around(s))
    names = [s.at(1).inside[0].text for s in outer if [t.kind for t in s.at(1).inside] == ["name"]]
    names += [high for parts in evidence.integrals if (high := written(parts[3])) in ("t", "x")]
    names += [v for v in "xt" if v not in bound and any(v in name for name in evidence.names)]
    return evidence.with_names("var", [*names, "x" if "t" in bound else "t"][:1])


def _unknowns(evidence: Evidence) -> list[str]:
    """An unknown is differentiated, or is under an integral, and best on a left side too."""
    inner = [spot for spot in evidence.spots("equation") if _bound_around(spot)]
    outer = {spot.text for spot in evidence.spots("equation") if not _bound_around(spot)}
    called = [s.text for s in inner if _bound_around(s) & set(map(written, s.arguments))]
    rules = [c for c in evidence.equations if _has_integral(c) or has_derivative(c.tokens)]
    ends = {written(parts[3]) for parts in evidence.integrals} - {*called}
    rules = [c for c in rules if c.left and not (c.left[-1].inside and not names_in(c.left[-1:]))]
    defined = {c.left[0].text for c in evidence.equations if c.left and not _has_integral(c)}
    found = [name for name, _ in evidence.derivatives if name in outer]
    found += [c.left[0].text for c in rules if c.left[0].text in {spot.text for spot in inner}]
    found = [name for name in found if name not in ends]
    found += [name for name in sorted(outer - defined) if any(n.endswith(name) for n in called)]
    return list(dict.fromkeys([*found, *called]))[: len(rules)]


def read_fractional_orders(evidence: Evidence) -> Evidence:
    """D^0.8 y becomes Caputo(y', 0.8), so that the later guesses see a derivative in it."""

    def named(spot: Spot, clause: Clause) -> Replacement:
        if spot.text not in ("Caputo", "CaputoD", "diff", "Derivative") or not spot.arguments:
            return None
        (operand, *rest), is_caputo = _arguments(spot), spot.text.startswith("Caputo")
        is_fraction = len(rest) == 2 and not names_in(rest[1]) and {*"./"} & {*written(rest[1])}
        if len(rest) == 2 and rest[0] and (is_caputo or is_fraction):
            return _caputo(operand, written(rest[0]), rest[1]), 2
        if is_caputo:
            raise mistake(clause.source, "write the derivative as in Caputo(y, t, 1/2).")
        return None

    def raised(spot: Spot, clause: Clause) -> Replacement:
        match = re.fullmatch("c?D(?:_([tx0a]))?", spot.text)
        if not match or not spot.is_followed_by("^") or spot.text in evidence.valued:
            return None
        order, operand = spot.at(2), spot.at(3)
        if whole(order.inside or (order,)) or order.kind == "-" or is_subscripted(operand.text):
            return None
        is_applied = match[1] or names_in((operand,)) & evidence.unknowns
        others = tuple(token for token in clause.tokens if token.text != spot.text)
        if operand.kind not in ("name", "bracket") or (has_derivative(others) and not is_applied):
            return None
        if not match[1]:
            shown = f"{spot.text}^{order}"
            evidence.notes.append(
                f"{shown} is read as Caputo's derivative. If D is a constant, write {shown}*(...)."
            )
        call = (spot.at(4),) if operand.kind == "name" and _is_call(spot.at(4)) else ()
        variable = match[1] if match[1] in ("t", "x") else PRIME
        return _caputo(operand.inside or (operand, *call), variable, (order,)), 4 + len(call)

    return evidence.rewritten(named).rewritten(raised)


def read_earlier_values(evidence: Evidence) -> Evidence:
    """y(t - 1), y(t/2) and y(qt) are values of y, while y(1 - t) and y(t - y) are products."""
    variables = {name[-1] for name in evidence.names} & {"t", "x"} - evidence.unknowns
    variables |= {clause.tokens[0].text for clause in evidence.of("var")}
    variables |= {v for _, by in evidence.derivatives for v in by} - {PRIME}
    whole_names = evidence.unknowns | evidence.valued | variables

    def rule(spot: Spot, clause: Clause) -> Replacement:
        name, token = spot.at(-1 - (spot.at(-1).kind == "by")).text, spot.token
        if name not in evidence.unknowns or token.text != "(" or token.mark or token.is_spaced:
            return None
        inside, moving = token.inside, variables | _bound_around(spot)
        word = written(inside)
        if re.fullmatch("[A-Za-z]{2}", word) and word[1] in moving and word not in whole_names:
            inside = tuple(Token("name", letter) for letter in word)
        if clause.role != "equation":
            return None
        if not _is_earlier(inside, moving, evidence):
            if inside[2:] and inside[0].text in moving and inside[1].kind == "-":
                evidence.notes.append(f"{name}({word}) is read as a product, and not as a delay.")
            return None
        if not evidence.of("history"):
            evidence.notes.append(
                f"{name}({word}) is read as a value of {name}. Write {name}*({word}) for a product."
            )
        return [token._replace(inside=inside, mark="call")], 1

    return evidence.rewritten(rule)


def _is_earlier(inside: Tokens, variables: set[str], evidence: Evidence) -> bool:
    first, *others = split(inside, "+", "-")
    if len(inside) < 2 or not variables & {token.text for token in inside}:
        return False
    if not others or (not first and len(others) == 1):
        return not names_in(inside) & evidence.unknowns
    delay = zip(inside[2:], (*inside[3:], END), strict=False)
    bare = {token.text for token, after in delay if not after.inside}
    is_constant = bool(evidence.of("history")) or not bare & (evidence.unknowns | variables)
    return written(first) in variables and inside[1].kind == "-" and is_constant


def _arguments(spot: Spot) -> list[Tokens]:
    """The arguments after the first may stand in a bracket of their own, as in (s, 0, t)."""
    first, *rest = split(spot.at(1).inside, ",")
    is_listed = [len(part) for part in rest] == [1] and rest[0][0].inside
    return [first, *(split(rest[0][0].inside, ",") if is_listed else rest)]


def _call(name: str, *arguments: Tokens) -> list[Token]:
    row = [token for argument in arguments for token in (_COMMA, *argument)]
    return [Token("function", name), bracket(*row[1:])]


def _caputo(operand: Tokens, variable: str, order: Tokens) -> list[Token]:
    is_plain = len(operand) == 1 or (len(operand) == 2 and _is_call(operand[1]))
    by = Token("by", PRIME, variables=(variable,))
    return _call("Caputo", (*(operand if is_plain else [bracket(*operand)]), by), order)


def _is_call(token: Token) -> bool:
    return token.kind == "bracket" and not token.is_spaced


def _has_integral(clause: Clause) -> bool:
    return any(spot.text == "Integral" for spot in clause.spots("function"))


def _bound_around(spot: Spot) -> set[str]:
    if (outer := spot.outer) is None:
        return set()
    is_integral = outer.at(-1)[:2] == ("function", "Integral")
    return _bound_around(outer) | ({written(split(spot.row, ",")[1])} if is_integral else set())
