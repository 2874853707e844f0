"""A SHARPE file taken apart: its names, its chains and its requests. Expressions are still text here."""

import logging
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from simperf.model.description import RESERVED
from simperf.model.errors import ScenarioError, quote
from simperf.model.readers.sharpe.lines import Line, lines_of

STATEMENTS = ("bind", "var", "markov", "semimark", "cdf", "expr", "echo", "format", "factor")


class Entry(NamedTuple):
    line: Line
    formula: str


@dataclass
class Chain:
    line: Line
    name: str
    is_markov: bool
    edges: list[tuple[str, str, Entry]] = field(default_factory=list)
    rewards: dict[str, Entry] = field(default_factory=dict)
    initial: dict[str, Entry] = field(default_factory=dict)


def keyword(line: Line) -> str:
    return re.split(r"[\s(]", line.text, maxsplit=1)[0].casefold()


class Statements:
    """`names` holds those of `bind` and of `var`, and `requests` the lines of cdf, expr and echo."""

    def __init__(self, file: str, text: str) -> None:
        self.names: dict[str, Entry] = {}
        self.bound: set[str] = set()
        self.chains: dict[str, Chain] = {}
        self.requests: list[Line] = []
        self._file, self._lines = file, deque(lines_of(text))
        while self._lines and not (line := self._lines.popleft()).says("end"):
            self._statement(line)
        if rest := [later for later in self._lines if not later.says("end")]:
            self._warn(line, f"this `end` closes the file, so line {rest[0].number} and those below are not read.")
        if not self.chains:
            raise ScenarioError("the file has no model. Add a markov or semimark block above its last `end`.")

    def _warn(self, line: Line, text: str) -> None:
        logging.getLogger("simperf").warning("warning: %s, line %d: %s", self._file, line.number, text)

    def _statement(self, line: Line) -> None:
        rest = Line(line.number, line.words(2)[1])
        match keyword(line):
            case "bind" | "var" as kind:
                for each in self._block(line) if line.says("bind") else [rest]:
                    self._name(each, kind == "bind")
            case "markov" | "semimark":
                self._chain(line)
            case "cdf" | "expr" | "echo":
                self.requests.append(line)
            case _ if not re.fullmatch(r"format\s+\d+|factor\s+(on|off)", line.text, re.IGNORECASE):
                what = line.text if keyword(line) in ("format", "factor", "end", "") else keyword(line)
                raise line.refusal(quote(what), f"Its statements are {', '.join(STATEMENTS)} and end.")

    def _block(self, opening: Line) -> Iterator[Line]:
        while self._lines:
            if (line := self._lines.popleft()).says("end"):
                return
            if keyword(line) in ("loop", "if", "while"):
                raise line.refusal(quote(keyword(line)), "Write out each line.")
            if keyword(line) in ("bind", "markov", "semimark", "expr", "cdf"):
                break
            yield line
        raise opening.fault(f"{quote(opening.text)} lacks an `end`. Close each of its lists with one.")

    def _name(self, line: Line, is_bound: bool) -> None:
        name, formula = line.words(2)
        if not formula or not re.fullmatch(r"[^\W\d]\w*", name) or formula.startswith("="):
            raise line.fault(f"{quote(line.text)} must be a name, a space and a value, as in `lambda 0.01`.")
        if name in RESERVED:
            raise line.fault(f"simperf needs the name {quote(name)} for itself. Rename it.")
        first = self.names.setdefault(name, Entry(line, formula))
        if first.formula.split() != formula.split():
            what = f"a second value for {quote(name)}, after that on line {first.line.number},"
            raise line.refusal(what, f"Keep one, and run the file again with --set {name}=VALUE.")
        self.bound |= {name} if is_bound else set()

    def _chain(self, opening: Line) -> None:
        _, name, option = opening.words(3)
        if "(" in opening.text:
            raise opening.refusal("a model with arguments", "Give their values in a bind.")
        if option.casefold() not in ("", "readprobs"):
            raise opening.refusal(quote(option), "Only readprobs may follow the model's name.")
        if not name or re.search(r"[,;)]", name) or name in self.chains:
            raise opening.fault("the model needs a name of its own, as in `markov duplex`.")
        chain = self.chains[name] = Chain(opening, name, keyword(opening) == "markov")
        lines = self._block(opening)
        self._edges(chain, lines)
        chain.rewards = _by_state(lines, "reward rate")
        if self._lines and keyword(self._lines[0]) not in STATEMENTS:
            chain.initial = _by_state(self._block(opening), "probability")
        if not chain.edges or not chain.initial:
            raise opening.fault(
                f"{quote(name)} has no {'initial probabilities' if chain.edges else 'transitions'}. "
                "Give lines of `from to rate` and `end`, then lines of `state probability` and `end`."
            )

    def _edges(self, chain: Chain, lines: Iterator[Line]) -> None:
        pairs = set()
        spellings: dict[str, list[str]] = {}
        for line in lines:
            if line.says("reward"):
                return
            source, target, formula = line.words(3)
            if source.casefold() == "reward" and target.casefold() == "default":
                raise line.refusal("'reward default'", "Write `reward` alone, and list each state's rate.")
            if not formula:
                raise line.fault(f"{quote(line.text)} must be two states and a rate or law. Is an `end` missing above?")
            if "$(" in source + target:
                raise line.refusal("a computed name of a state", "Write out each name.")
            if (source, target) in pairs:
                effect = "Their rates are added." if chain.is_markov else "Both laws race."
                self._warn(line, f"the transition from {quote(source)} to {quote(target)} is repeated. {effect}")
            for state in (source, target):
                if state not in (known := spellings.setdefault(state.casefold(), [state])):
                    self._warn(line, f"{quote(state)} and {quote(known[0])} are two states. If not, spell them alike.")
                    known.append(state)
            pairs.add((source, target))
            chain.edges.append((source, target, Entry(line, formula)))


def _by_state(lines: Iterator[Line], what: str) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for line in lines:
        state, formula = line.words(2)
        if line.says("reward"):
            raise line.fault("`reward` belongs to the list of transitions. Move it and its lines above their `end`.")
        if not formula:
            raise line.fault(f"{quote(line.text)} must be a state and its {what}.")
        if state in entries:
            raise line.fault(f"the state {quote(state)} has a {what} on line {entries[state].line.number}. Keep one.")
        entries[state] = Entry(line, formula)
    return entries
