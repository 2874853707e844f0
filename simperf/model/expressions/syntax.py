"""Text to syntax trees. Nothing here knows what a name means."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cache, lru_cache
from itertools import accumulate
from typing import Literal

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from simperf.model import limits
from simperf.model.characters import plain_remedy
from simperf.model.errors import ScenarioError, quote
from simperf.model.expressions.parsers import lalr

GRAMMAR = r"""
?start: test
?test: disjunction | disjunction "if" disjunction "else" test -> choice
?disjunction: conjunction ("or" conjunction)*
?conjunction: negation ("and" negation)*
?negation: comparison | "not" negation -> denial
?comparison: sum (COMPARE sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed | product (TIMES | OVER) signed -> scaled
?signed: power | (PLUS | MINUS) signed -> sign
?power: atom | atom _POWER signed
?atom: NUMBER -> number
     | NAME -> name
     | TEXT -> text
     | NAME "(" (argument ("," argument)* ","?)? ")" -> call
     | "[" (test ("," test)* ","?)? "]" -> items
     | "(" test ")"
?argument: test | NAME "=" test -> keyword

COMPARE.2: "<=" | ">=" | "==" | "!=" | "<" | ">"
_POWER.2: "**" | "^"
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
NAME: /[^\W\d]\w*(\.\w+)*/
NUMBER: /([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
TEXT: /"[^"]*"|'[^']*'/
%ignore /\s+/
"""

KEYWORDS = frozenset({"and", "or", "not", "if", "else"})
TOO_DEEP = f"the expression nests more than {limits.NESTING} levels deep. Simplify it."
HINTS = {
    "&": "Write 'and'",
    "|": "Write 'or', or for a condition P(event, given=other)",
    "!": "Write 'not'",
    "=": "Write '==' to compare",
    "?": "Write 'a if c else b'",
    "%": "Write a share as a number, such as 0.05, and a remainder as a - b*floor(a/b)",
    ",": "Write decimals with a point, and lists in square brackets",
    "#": "Put a comment outside the quotes",
}


@dataclass(frozen=True, eq=False)
class Syntax:
    """A node. `word` is its digits, name, operator or function, and `parts` are its operands."""

    kind: Literal["number", "name", "text", "list", "operator", "call", "keyword"]
    word: str = ""
    parts: tuple[Syntax, ...] = ()
    depth: int = 0
    size: int = 1

    def walk(self) -> Iterator[Syntax]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.parts))

    def names(self) -> list[str]:
        return [node.word for node in self.walk() if node.kind == "name"]


def _node(kind: Literal["list", "operator", "call", "keyword"], word: str, *parts: Syntax) -> Syntax:
    depth = 1 + max((part.depth for part in parts), default=0)
    if depth > limits.NESTING:
        raise ScenarioError(TOO_DEEP)
    size = 1 + sum(part.size for part in parts)  # a < b < c holds b twice, so this can outgrow the text
    if size > limits.EXPRESSION_SIZE:
        raise ScenarioError(f"the expression has more than {limits.EXPRESSION_SIZE:,} terms. Simplify it.")
    return Syntax(kind, word, parts, depth, size)


@v_args(inline=True)
class _Builder(Transformer[Token, Syntax]):
    def number(self, token: Token) -> Syntax:
        try:
            size = Decimal(token)
        except InvalidOperation:
            size = Decimal("inf")
        if size and not 0 < float(size) < float("inf"):
            raise ScenarioError(f"{quote(str(token))} is out of range. Use numbers from 1e-308 to 1e308.")
        return Syntax("number", str(token))

    def name(self, token: Token) -> Syntax:
        return Syntax("name", str(token))

    def text(self, token: Token) -> Syntax:
        return Syntax("text", token[1:-1])

    def items(self, *parts: Syntax) -> Syntax:
        return _node("list", "", *parts)

    def call(self, function: Token, *arguments: Syntax) -> Syntax:
        return _node("call", str(function), *arguments)

    def keyword(self, name: Token, value: Syntax) -> Syntax:
        return _node("keyword", str(name), value)

    def choice(self, yes: Syntax, condition: Syntax, no: Syntax) -> Syntax:
        return _node("operator", "if", condition, yes, no)

    def disjunction(self, *parts: Syntax) -> Syntax:
        return _node("operator", "or", *parts)

    def conjunction(self, *parts: Syntax) -> Syntax:
        return _node("operator", "and", *parts)

    def denial(self, part: Syntax) -> Syntax:
        return _node("operator", "not", part)

    def comparison(self, *chain: Syntax) -> Syntax:
        links = [_node("operator", str(chain[i]), chain[i - 1], chain[i + 1]) for i in range(1, len(chain), 2)]
        return links[0] if len(links) == 1 else self.conjunction(*links)

    def sum(self, first: Syntax, *rest: Syntax) -> Syntax:
        return _node("operator", "+", first, *map(self.sign, rest[::2], rest[1::2]))

    def scaled(self, left: Syntax, operator: Token, right: Syntax) -> Syntax:
        return _node("operator", str(operator), left, right)

    def sign(self, sign: object, part: Syntax) -> Syntax:
        return _node("operator", "negative", part) if sign == "-" else part

    def power(self, base: Syntax, exponent: Syntax) -> Syntax:
        return _node("operator", "**", base, exponent)


@cache
def _parser() -> Lark:
    return lalr("expressions", GRAMMAR, transformer=_Builder())


@lru_cache(maxsize=4096)
def parse(text: str) -> Syntax:
    if len(text) > limits.EXPRESSION_SIZE:
        raise ScenarioError(f"the expression is longer than {limits.EXPRESSION_SIZE:,} characters. Simplify it.")
    if max(accumulate((letter in "([") - (letter in ")]") for letter in text), default=0) > limits.NESTING:
        raise ScenarioError(TOO_DEEP)
    try:
        tree: Syntax = _parser().parse(text)  # type: ignore[assignment]  # the transformer's result
    except UnexpectedInput as error:
        raise ScenarioError(_complaint(text, error)) from None
    return tree


def _complaint(text: str, error: UnexpectedInput) -> str:
    if not text.strip():
        return "the expression is empty. Write a number or a formula."
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        return f"{quote(text)} ends too early. Close its brackets, and finish its last operation."
    position = error.pos_in_stream or 0
    found = str(error.token) if isinstance(error, UnexpectedToken) else text[position]
    hint = HINTS.get(found[0]) or plain_remedy(found[0]) or "Check the operator or bracket before it"
    if found[0].isalpha() and found not in KEYWORDS and text[:position].rstrip()[-1:].isdigit():
        hint = "Write '*' to multiply, as in 30*minute"
    return f"unexpected {quote(found)} at character {position + 1} of {quote(text)}. {hint}."
