"""What the names of a PRISM model mean, and its expressions as formulas of a scenario."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, Protocol, TypeVar

from simperf.model.description import RESERVED
from simperf.model.errors import Place, ScenarioError, quote, unknown
from simperf.model.readers.prism.operations import FALSE, TRUE, Formula, checked, combine
from simperf.model.readers.prism.syntax import Definition, Kind, Node, Spot, Variable

BUILT_IN = {
    "true": TRUE,
    "false": FALSE,
    **{name: Formula(name, "condition") for name in ("label.init", "label.deadlock")},
}


class Unset(ScenarioError):
    """A constant has no value. That matters only if something that is asked for needs it."""


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def spot(self) -> Spot: ...


Entry = TypeVar("Entry", bound=Named)


def by_name(entries: Iterable[Entry]) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for entry in entries:
        if entry.name in found:
            raise entry.spot.fault(f"{quote(entry.name.removeprefix('label.'))} is declared twice. Rename one.")
        found[entry.name] = entry
    return found


def in_order(definitions: Iterable[Definition]) -> list[Definition]:
    """Each after those that it names, so that a long chain of them needs no deep recursion."""
    named = by_name(definitions)
    needs = {
        name: [node.word for node in entry.value.walk() if node.kind == "name"] if entry.value else []
        for name, entry in named.items()
    }
    try:
        return [named[name] for name in TopologicalSorter(needs).static_order() if name in named]
    except CycleError as error:
        cycle = error.args[1][::-1]
        problem = f"these definitions form a cycle: {' -> '.join(cycle)}. Give one a value of its own."
        raise named[cycle[0]].spot.fault(problem) from None


class Names:
    def __init__(self, definitions: Sequence[Definition], variables: Sequence[Variable], settings: Mapping[str, Any]):
        entries: list[Definition | Variable] = [*definitions, *variables]
        self.declared = by_name(entries)
        self.parameters: dict[str, Any] = {}
        self.define: dict[str, str] = {}
        self.spots: dict[Place, Spot] = {}
        """Where each part of the scenario was written."""
        self.unset: dict[str, Unset] = {}
        self._settings = settings
        for name in BUILT_IN.keys() & self.declared.keys():
            raise self.declared[name].spot.fault(f"'{name.removeprefix('label.')}' is built in. Choose another name.")
        self._known = BUILT_IN | {entry.name: Formula(self.own(entry.name), entry.kind) for entry in variables}
        for definition in in_order(definitions):
            try:
                self._add(definition)
            except Unset as error:
                self.unset[self.own(definition.name)] = error
        self.parameters = {own: self.parameters[own] for own in map(self.own, self.declared) if own in self.parameters}

    def own(self, name: str) -> str:
        """The name in the scenario, where a reserved one gets an underscore."""
        spelling = name
        while spelling in RESERVED or (spelling != name and spelling in self.declared):
            spelling += "_"
        return spelling

    def _add(self, definition: Definition) -> None:
        name, own = definition.name, self.own(definition.name)
        kinds: dict[str | None, Kind] = {"bool": "condition", "any": "either"}
        kind = "either" if definition.role == "formula" else kinds.get(definition.type, "number")
        if name in self._settings:
            self.parameters[own] = self._settings[name]
        elif definition.value is None:
            problem = f"the constant {name} has no value. Give it one, as in --set {name}=VALUE."
            raise definition.spot.blame(Unset(problem))
        else:
            formula = self.formula(definition.value, kind)
            kind = formula.kind
            (self.parameters if definition.role == "constant" else self.define)[own] = formula.text
            self.spots["parameters" if definition.role == "constant" else "define", own] = definition.spot
        self._known[name] = Formula(own, kind)

    def formula(self, node: Node, kind: Kind = "either") -> Formula:
        """An expression of the state."""
        match node.kind:
            case "number":
                formula = Formula(node.word)
            case "name":
                formula = self._look_up(node)
            case "operation" | "call":
                formula = combine(node, [self.formula(part) for part in node.parts])
            case _:
                word = "filter" if node.kind == "filter" else node.word
                raise node.spot.fault(
                    f"the nested operator {word} is not supported. Use variables, constants and labels in its place."
                )
        return checked(formula, kind, node)

    def _look_up(self, node: Node) -> Formula:
        if node.word in self._known:
            return self._known[node.word]
        if (own := self.own(node.word)) in self.unset:
            raise self.unset[own]
        labels = [name.removeprefix("label.") for name in (*self.declared, *BUILT_IN) if name.startswith("label.")]
        if node.word.startswith("label."):
            raise node.spot.blame(unknown("label", node.word.removeprefix("label."), labels))
        if node.word in labels:
            raise node.spot.fault(f"unknown name '{node.word}'. Only a property can use that label, in double quotes.")
        error = unknown("name", node.word, [name for name in (*self.declared, *BUILT_IN) if "." not in name])
        raise node.spot.blame(error)

    def check_types(self, values: Mapping[str, Any]) -> None:
        """Once the constants have their values."""
        for name, entry in self.declared.items():
            if isinstance(entry, Definition) and (own := self.own(name)) in values:
                value, place = values[own], ("parameters", own)
                if not isinstance(value, int | float):
                    raise ScenarioError(f"{name} needs one number. Run once for each value.", place)
                if entry.type == "int" and not float(value).is_integer():
                    problem = f"the int {name} is {value:g}. Make it whole, as by floor(...), or declare it a double."
                    raise ScenarioError(problem, place)
                if entry.type == "bool" and value not in (0, 1):
                    raise ScenarioError(f"the bool {name} is {value:g}. Make it true or false.", place)
