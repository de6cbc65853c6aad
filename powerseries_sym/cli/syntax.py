"""Tokens as a tree, by recursive descent. What a name means is decided later."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

from ..errors import ProblemError
from .arithmetic import FUNCTIONS
from .tokens import CLOSING, PRIME, Token, mistake, tokenize

DEEPEST = 40

_STARTS_FACTOR = ("name", "operator", "held", *CLOSING)


class Node(NamedTuple):
    """`kind` is one of:

    number, name     `text`
    +, *, -, /       a sum, a product, a negative, a reciprocal
    ^                base and exponent
    group            brackets around one part; `text` is a name that touches them, as in p(1 - p)
    function         the built-in function `text` of the parts
    by               the derivative of one part in `variables`
    call             a name or its derivative, then its arguments
    """

    kind: str
    parts: tuple["Node", ...] = ()
    text: str = ""
    variables: tuple[str, ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def is_constant(self) -> bool:
        return all(node.kind != "name" or node.text == "pi" for node in self.walk())

    def core(self) -> "Node":
        """What is left without derivatives and arguments: y for y'(0)."""
        return self.parts[0].core() if self.kind in ("by", "call") else self


class Statement(NamedTuple):
    left: Node
    right: Node | None
    source: str

    def walk(self) -> Iterator[Node]:
        yield from self.left.walk()
        if self.right is not None:
            yield from self.right.walk()


def parse(source: str, notes: list[str], has_keys: bool = False) -> list[Statement]:
    """Expressions or equations, separated by commas or semicolons. Doubts are added to `notes`.

    With `has_keys`, a left side such as y(a + b) is a value of y, and never a product.
    """
    return _Parser(source, notes).statements(has_keys)


class _Parser:
    def __init__(self, source: str, notes: list[str]) -> None:
        self.source = source
        self.notes = notes
        self.tokens = tokenize(source)[::-1]
        self.depth = 0
        self.is_key = False
        self.held: list[Node] = []  # brackets that were read, and proved to be a factor

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def take(self, *kinds: str) -> Token | None:
        return self.tokens.pop() if self.next.kind in kinds else None

    def unexpected(self, wanted: str) -> ProblemError:
        found = f'"{self.next.text}"' if self.next.text else "the end"
        return mistake(self.source, f"expected {wanted}, but found {found}.")

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > DEEPEST:
            raise mistake(self.source, f"it is nested too deeply. Keep to {DEEPEST} levels.")
        yield
        self.depth -= 1

    def statements(self, has_keys: bool) -> list[Statement]:
        found = []
        while self.next.kind != "end":
            if self.take(";"):
                continue
            self.is_key = has_keys
            left = self.sum()
            self.is_key = False
            found.append(Statement(left, self.sum() if self.take("=") else None, self.source))
            if not self.take(",", ";") and self.next.kind != "end":
                raise self.unexpected("an operator or the end")
            if self.next.kind == "number" and not self.next.is_spaced:
                raise mistake(self.source, "write decimals with a point, and no separators.")
        if not found:
            raise self.unexpected("a formula")
        return found

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign.kind == "+" else Node("-", (self.product(),)))
        return Node("+", tuple(terms)) if len(terms) > 1 else terms[0]

    def product(self) -> Node:
        factors = [self.signed()]
        while self.next.kind in ("*", "/", *_STARTS_FACTOR):
            sign = self.take("*", "/")
            if not sign and factors[-1].kind == "/" and not self.next.is_spaced:
                self.notes.append("a/bc is read as (a/b)*c. Write a/(b*c) to divide by both.")
            factor = self.signed()
            factors.append(Node("/", (factor,)) if sign and sign.kind == "/" else factor)
        return Node("*", tuple(factors)) if len(factors) > 1 else factors[0]

    def signed(self) -> Node:
        with self.deeper():
            if sign := self.take("+", "-"):
                return self.signed() if sign.kind == "+" else Node("-", (self.signed(),))
            base = self.postfixed()
            return Node("^", (base, self.signed())) if self.take("^") else base

    def postfixed(self) -> Node:
        node = self.derivatives(self.primary())
        if node.core().kind != "name" or self.next.kind not in CLOSING:
            return node
        is_spaced, is_key, self.is_key = self.next.is_spaced, self.is_key, False
        first, *others = self.brackets()
        if is_key or others or first.kind == "name" or first.is_constant:
            return self.derivatives(Node("call", (node, first, *others)))
        # The brackets are a factor of their own: x(1 - x)^2 does not square the first x.
        self.held.append(Node("group", (first,), "" if is_spaced else node.core().text))
        self.tokens.append(Token("held", "(", is_spaced))
        return node

    def derivatives(self, node: Node) -> Node:
        variables: list[str] = []
        while token := self.take("by"):
            variables += token.variables
        if variables and node.kind == "number":
            raise mistake(self.source, "a number has a prime. Write the prime first, as in y'^2.")
        return Node("by", (node,), variables=tuple(variables)) if variables else node

    def primary(self) -> Node:
        if self.take("held"):
            return self.held.pop()
        if token := self.take("number"):
            return Node("number", text=token.text)
        if token := self.take("operator"):
            operand = self.group() if self.next.kind in CLOSING else self.bare(token.text)
            return Node("by", (operand,), variables=token.variables)
        if self.next.kind in CLOSING:
            return self.group()
        if not (token := self.take("name")):
            raise self.unexpected("a number, a name or a bracket")
        if token.text in ("diff", "Derivative") and self.next.kind in CLOSING:
            return self.diff(self.brackets())
        return (
            self.function(token.text) if token.text in FUNCTIONS else Node("name", (), token.text)
        )

    def function(self, name: str) -> Node:
        power = self.take("^")
        if power and self.next.kind != "number":
            raise mistake(self.source, f"{name}^... is unclear. Write {name}(x)^n, or the inverse.")
        exponent = self.primary() if power else None
        arguments = self.brackets() if self.next.kind in CLOSING else (self.bare(name),)
        node = Node("function", arguments, name)
        return Node("^", (node, exponent)) if exponent else node

    def bare(self, name: str) -> Node:
        """An argument without brackets, as in sin 2x."""
        if self.next.kind not in ("name", "number"):
            raise self.unexpected(f"the argument of {name}")
        factors = [self.signed()]
        if factors[0].kind == "number" and self.next.kind == "name" and not self.next.is_spaced:
            factors.append(self.signed())
        if self.next.kind in _STARTS_FACTOR and self.next.text not in FUNCTIONS:
            raise mistake(self.source, f"the argument of {name} is unclear. Put it in brackets.")
        return Node("*", tuple(factors)) if len(factors) > 1 else factors[0]

    def group(self) -> Node:
        parts = self.brackets()
        if len(parts) > 1:
            raise mistake(self.source, "brackets hold a comma. Write decimals with a point.")
        return Node("group", parts)

    def brackets(self) -> tuple[Node, ...]:
        closing = CLOSING[self.tokens.pop().kind]
        parts = [self.sum()]
        while self.take(","):
            parts.append(self.sum())
        if not self.take(closing):
            raise self.unexpected(f'an operator or "{closing}"')
        return tuple(parts)

    def diff(self, arguments: tuple[Node, ...]) -> Node:
        variables: list[str] = []
        for before, node in pairwise(arguments):
            is_count = node.kind == "number" and node.text.isdigit() and len(node.text) < 3
            if node.kind == "name":
                variables.append(node.text)
            elif is_count and int(node.text) and variables and before.kind == "name":
                variables += variables[-1:] * (int(node.text) - 1)
            else:
                raise mistake(self.source, "write diff as in diff(u, x) or diff(u, x, 2).")
        return Node("by", arguments[:1], variables=tuple(variables) or (PRIME,))
