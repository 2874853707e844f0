"""SHARPE's expressions and laws, rewritten as those of a scenario."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from simperf.model.characters import plain_remedy
from simperf.model.errors import ScenarioError, quote
from simperf.model.readers.sharpe.lines import Line

MODEL = r"\s*(?P<model>[^\s,;()]+)\s*\)"
RESULTS = [
    re.compile(rf"(?P<function>mean|variance)\s*\((?P<time>){MODEL}", re.IGNORECASE),
    re.compile(rf"(?P<function>t?value|c?exrt)\s*\((?P<time>[^;]+);{MODEL}", re.IGNORECASE),
]
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)(?P<call>\s*\()?|\S"
)
FUNCTIONS = "mean(m), variance(m), value(t; m), tvalue(t; m), exrt(t; m) and cexrt(t; m)"

Result = Callable[[Line, str, str, str], str]
"""The measure that stands for a function, of a model, at a time."""


@dataclass
class Translator:
    """For one line. It notes the names that the line uses, and whether it asks for a model's result."""

    line: Line
    known: Collection[str]
    result: Result
    names: set[str] = field(default_factory=set)
    asks: bool = False

    def expression(self, text: str) -> str:
        parts: list[str] = []
        position, wants_operand = 0, True
        is_tight = [False]  # for each open bracket: whether its last operand came after a sign or a ^
        while token := TOKEN.search(text, position):
            part, position = token[0], token.end()
            if wants_operand and token["call"]:
                part, position = self._call(text, token)
                wants_operand = False
            elif wants_operand and (token["number"] or token["name"]):
                part, wants_operand = self._name(part) if token["name"] else part, False
            elif wants_operand and part == "(":
                is_tight.append(False)
            elif wants_operand and part in "+-":
                is_tight[-1] |= part == "-"
            elif not wants_operand and part == ")" and len(is_tight) > 1:
                is_tight.pop()
            elif not wants_operand and part in "+-*/^":
                if part == "^" and is_tight[-1]:  # languages differ on these, and a guess could be wrong
                    raise self.line.fault(f"{quote(text)} needs brackets, to show what its ^ applies to.")
                is_tight[-1], wants_operand = part == "^", True
            else:
                raise self._unexpected(part, text)
            parts.append(part)
        if wants_operand or len(is_tight) > 1:
            raise self.line.fault(f"{quote(text)} ends too early. Close its brackets, and finish its last operation.")
        return "".join(parts)

    def _name(self, name: str) -> str:
        if name not in self.known:
            raise self.line.fault(f"the name {quote(name)} has no value. Check its spelling, or add it to a bind.")
        self.names.add(name)
        return name

    def _call(self, text: str, token: re.Match[str]) -> tuple[str, int]:
        found = next(filter(None, (pattern.match(text, token.start()) for pattern in RESULTS)), None)
        if found is None:
            what = f"{quote(token['name'])}, as it is used here,"
            raise self.line.refusal(what, f"Its functions are {FUNCTIONS}. Only semimark takes exp(rate) and gen.")
        time = self.expression(found["time"]) if found["time"] else ""
        self.asks = True
        return self.result(self.line, found["function"].casefold(), found["model"], time), found.end()

    def _unexpected(self, part: str, text: str) -> ScenarioError:
        if part == ",":
            return self.line.fault(f"unexpected ',' in {quote(text)}. Give one value, and write decimals with a point.")
        remedy = "The subset of SHARPE that simperf reads has + - * /, ^ between two values, and brackets"
        return self.line.fault(f"unexpected {quote(part)} in {quote(text)}. {plain_remedy(part) or remedy}.")

    def law(self, text: str) -> dict[str, str]:
        """The key of a transition that says how long it takes."""
        if found := re.fullmatch(r"exp\s*\((.*)\)", text, re.IGNORECASE | re.DOTALL):
            return {"rate": self.expression(found[1])}
        if not re.match(r"gen\b", text, re.IGNORECASE):
            what = f"the law {quote(text)}"
            raise self.line.refusal(what, "Write exp(rate), or gen and the triples a,k,b of the CDF's terms.")
        fields: list[str] = []
        *pieces, last = (piece.strip() for piece in text[3:].split(","))
        for piece in pieces:  # after a triple's third entry, a continued line stands for the comma
            fields += piece.split("\n") if len(fields) % 3 == 2 and piece.count("\n") == 1 else [piece]
        entries = [self.expression(entry) for entry in [*fields, last]] if len(fields) % 3 == 2 else []
        if not entries:
            raise self.line.fault(
                "gen needs triples a,k,b. Put a comma after each but the last, and points in decimals."
            )
        terms = (f"[{', '.join(entries[at : at + 3])}]" for at in range(0, len(entries), 3))
        return {"delay": f"exponomial(terms=[{', '.join(terms)}])"}
