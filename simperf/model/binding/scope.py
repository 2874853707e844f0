"""What names mean, and the binding of a formula to a value."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from simperf.model.binding.values import Value, expression, listed
from simperf.model.errors import Place, ScenarioError, located, unknown
from simperf.model.expressions.algebra import apply
from simperf.model.expressions.operators import OPERATORS
from simperf.model.expressions.syntax import Syntax, parse
from simperf.model.expressions.tree import Constant, Leaf, Slot, find
from simperf.model.laws.law import Law
from simperf.model.system import Phase

Function = Callable[["Scope", Syntax], Value]


@dataclass(frozen=True)
class Definition:
    """A parameter, or an entry of [define]."""

    formula: Any
    place: Place


@dataclass(frozen=True)
class Origin:
    """Where a scenario's paths start, and the files that are being read, the outermost first."""

    folder: Path
    files: tuple[Path, ...] = ()

    def find(self, name: str) -> Path:
        """Relative to the working folder if it lies there, which keeps messages short."""
        if not name.strip() or "\0" in name:
            raise ScenarioError("file needs the name of a file.")
        # The text of a file is composed as it is read, but a name that came from macOS may not be.
        spellings = [self.folder / each for each in (name, unicodedata.normalize("NFD", name))]
        path = next(filter(os.path.exists, spellings), spellings[0])
        return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def names_in(formula: Any) -> list[str]:
    if isinstance(formula, tuple):
        return [name for entry in formula for name in names_in(entry)]
    return parse(formula).names() if isinstance(formula, str) else []


class Scope:
    def __init__(
        self,
        definitions: Mapping[str, Definition],
        builtins: Mapping[str, Value],
        functions: Mapping[str, Function],
        origin: Origin,
    ) -> None:
        self.definitions, self.builtins, self.functions, self.origin = definitions, builtins, functions, origin
        self.values: dict[str, Value] = {}
        """The state's names, and the definitions bound so far."""
        self.phases: dict[str, Phase] = {}
        self.labels: dict[str, None] = {}
        self.measures: set[str] = set()
        self.declared: set[str] = set()
        """Names of the state, known before the slots that they stand for."""
        self.used: set[str] = set()
        self._needs = {}
        for name, definition in definitions.items():
            with located(*definition.place):
                self._needs[name] = names_in(definition.formula)
        try:
            self._order = {name: rank for rank, name in enumerate(TopologicalSorter(self._needs).static_order())}
        except CycleError as error:
            cycle = error.args[1][::-1]
            problem = f"these definitions form a cycle: {' -> '.join(cycle)}. Give one a value of its own."
            raise ScenarioError(problem, definitions[cycle[0]].place) from None

    def with_names(self, names: Mapping[str, Value]) -> Scope:
        """A scope with more names (a grid point, or `self`), in which the definitions that use them are redone."""
        inner = copy(self)
        stale = self.users_of(names)
        inner.values = {name: value for name, value in self.values.items() if name not in stale} | dict(names)
        return inner

    def users_of(self, names: Iterable[str]) -> set[str]:
        """The names, and every definition that leads to one of them."""
        users = set(names)
        for name in self._order:
            if not users.isdisjoint(self._needs.get(name, ())):
                users.add(name)
        return users

    def sources_of(self, names: Iterable[str]) -> set[str]:
        """The names, and every name that their definitions lead to, bound or not."""
        sources = set(names)
        for name in reversed(self._order):
            if name in sources:
                sources.update(self._needs.get(name, ()))
        return sources

    def needs(self, name: str) -> Iterator[str]:
        """The name, and every name that binding it would look up."""
        seen, pending = {name}, [name]
        while pending:
            yield (current := pending.pop())
            fresh = [] if current in self.values else [n for n in self._needs.get(current, ()) if n not in seen]
            seen.update(fresh)
            pending += fresh

    def bind(self, formula: Any) -> Value:
        if isinstance(formula, tuple):
            return listed(self.bind(entry) for entry in formula)
        if isinstance(formula, str):
            return self.visit(parse(formula))
        return Constant(Decimal(repr(formula) if isinstance(formula, float) else formula))

    def visit(self, node: Syntax) -> Value:
        match node.kind:
            case "number":
                return Constant(Decimal(node.word))
            case "text":
                return node.word
            case "name":
                return self.look_up(node.word)
            case "list":
                return listed(self.visit(part) for part in node.parts)
            case "call":
                if node.word not in self.functions:
                    raise unknown("function", node.word, self.functions)
                return self.functions[node.word](self, node)
        return self._operation(node)

    def _operation(self, node: Syntax) -> Value:
        first = expression(self.visit(node.parts[0]))
        if node.word == "if" and isinstance(first, Constant) and first.value == first.value:
            taken, other = node.parts[1:] if first.value else node.parts[:0:-1]
            try:
                self.visit(other)
            except ScenarioError as error:
                # Arguments out of range are no fault in the branch not taken, but a misspelling is.
                if error.problem.startswith("unknown"):
                    raise
            return self.visit(taken)
        others = [self.visit(part) for part in node.parts[1:]]
        if node.word == "if" and any(isinstance(other, Law) for other in others):
            raise ScenarioError("the state cannot choose a law. Write a transition for each law, with its own `when`.")
        operands = [first, *map(expression, others)]
        leaves = (leaf for operand in operands for leaf in find(operand, Leaf))
        of_path = f"~{node.word}" in OPERATORS and not isinstance(next(leaves, None), Slot | None)
        return apply(f"~{node.word}" if of_path else node.word, *operands)

    def look_up(self, name: str) -> Value:
        self.used.add(name)
        if name not in self.values and name in self.definitions:
            # Bottom up, so that a long chain of definitions needs no deep recursion.
            for needed in sorted(self.needs(name), key=self._order.__getitem__):
                if needed in self.definitions and needed not in self.values:
                    with located(*self.definitions[needed].place):
                        self.values[needed] = self.bind(self.definitions[needed].formula)
        if name in self.values:
            return self.values[name]
        if name in self.declared:
            raise ScenarioError(
                f"this depends on the state ({name}), but a parameter, count, bound, first value or duration cannot. "
                "Name an expression of the state in [define], and use it in transitions and measures."
            )
        if name in self.builtins:
            return self.builtins[name]
        raise self._unknown(name)

    def _unknown(self, name: str) -> ScenarioError:
        known = [*self.values, *self.definitions, *sorted(self.declared), *self.builtins]
        if states := [other for other in known if other.startswith(f"{name}.")]:
            return ScenarioError(f"unknown name '{name}'. Name one of its states, such as {states[0]}.")
        if owned := [other for other in known if other.endswith(f".{name}") and name not in self.phases]:
            return ScenarioError(f"unknown name '{name}'. Did you mean '{owned[0]}'?")
        if name in self.labels:
            return ScenarioError(f"unknown name '{name}'. To count that transition, write firings({name}, t).")
        if name in self.functions:
            return ScenarioError(f"unknown name '{name}'. Define it, or give the function {name}(...) its arguments.")
        if name in self.phases:
            return ScenarioError(f"unknown name '{name}'. To ask whether that phase is on, write phase.{name}.")
        if name in self.measures:
            return ScenarioError(f"unknown name '{name}'. To use a measure in another, move its formula to [define].")
        if name.removesuffix("s") in TIME_UNITS and "hour" not in self.builtins:
            return ScenarioError(f"unknown name '{name}'. To use it, set the scenario's unit: time_unit = \"hour\".")
        if name.startswith("self.") and not any(other.startswith("self.") for other in known):
            return ScenarioError(f"unknown name '{name}'. `self` has a meaning only inside a transition.")
        return unknown("name", name, [*known, *self.phases])


TIME_UNITS = {
    "millisecond": 1,
    "second": 1000,
    "minute": 60_000,
    "hour": 3_600_000,
    "day": 86_400_000,
    "week": 7 * 86_400_000,
    "year": 365 * 86_400_000,
}
