"""The scenario of a PRISM model. It speaks of the model's own lines, and knows which constants are still open."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from simperf.model.binding.scope import Origin, names_in
from simperf.model.errors import Place, ScenarioError
from simperf.model.expressions.tree import constant
from simperf.model.measures import Query
from simperf.model.readers.prism.names import Unset, by_name
from simperf.model.readers.prism.properties import Properties
from simperf.model.readers.prism.property_lists import Property
from simperf.model.readers.prism.rewards import Structure, with_firings
from simperf.model.readers.prism.syntax import Node, Spot
from simperf.model.readers.prism.translation import Program, Translation
from simperf.model.readers.request import add_measure, blamed_on_query
from simperf.model.scenario import Scenario, Source


@dataclass(frozen=True)
class PrismSource(Source):
    how_to_ask: str = "Give a --property, such as 'P=? [ F<=10 x=0 ]', a file of --properties, or a --query."
    spots: Mapping[Place, Spot] = field(default_factory=dict)

    def blame(self, error: ScenarioError) -> None:
        """An error gets its line in place of the scenario's keys, which the user has never seen."""
        if spot := self.spots.get(error.place[:4]) or self.spots.get(error.place[:2]):
            spot.blame(error)
            error.problem = error.problem.replace("a `when`", "a guard").replace("rate or speed", "rate")
        super().blame(error)


class PrismScenario(Scenario):
    def __init__(
        self,
        file: str,
        text: str,
        program: Program,
        properties: Sequence[Property],
        queries: Sequence[str],
        settings: Mapping[str, Any],
    ) -> None:
        self._origin = Origin(Path(file).resolve().parent)
        self._file, self._text, self._program, self._asked = file, text, program, tuple(dict.fromkeys(queries))
        self._properties = list(by_name({(each.name, each.text): each for each in properties}.values()).values())
        self._translate(settings)

    def with_parameters(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> Scenario:
        changed = copy(self)
        changed._translate({**self._settings, **(values or {}), **more})
        return changed

    def _queries(self, measures: Iterable[str] | None) -> list[Query]:
        queries = super()._queries(measures)
        for name in (query.measure for query in queries if query.measure in self._unset):
            raise self._unset[name]
        return queries

    def _translate(self, settings: Mapping[str, Any]) -> None:
        self._settings: dict[str, Any] = dict(settings)
        self._unset: dict[str, Unset] = {}
        source = PrismSource(self._file, self._text)
        with source.blamed():
            translation = Translation(self._program, settings, self._mentioned(), self._file)
        names = translation.names
        self._build(translation.content(), replace(source, spots=names.spots), {})
        with self._blamed():
            names.check_types(self._model.parameters)
            properties = Properties(names, translation.structures)
            for entry in self._properties:
                self._add_property(entry, properties)
            structures = {
                f"reward.{name or number}": structure
                for number, (name, structure) in enumerate(translation.structures, 1)
                if isinstance(structure, Structure)
            }
            for query in self._asked:
                with blamed_on_query(query):
                    if needed := [names.unset[name] for name in names_in(query) if name in names.unset]:
                        self._refuse(query, query, needed[0])
                    else:
                        add_measure(self, query, with_firings(query, structures), query)

    def _mentioned(self) -> set[str]:
        nodes = [*(entry.content for entry in self._properties), *(each.value for each in self._program.definitions)]
        names = {node.word for root in nodes if isinstance(root, Node) for node in root.walk() if node.kind == "name"}
        for entry in self._properties:
            if isinstance(entry.content, ScenarioError):  # so that a setting is not refused in its place
                names.update(name for name in self._settings if str(name) in entry.text)
        for query in self._asked:
            with blamed_on_query(query):
                names.update(names_in(query))
        return names

    def _add_property(self, entry: Property, properties: Properties) -> None:
        try:
            add_measure(self, entry.name, properties.measure(entry), entry.text)
        except ScenarioError as error:
            if not error.file:
                entry.spot.blame(error)
            if error.problem.startswith("unknown name") and "--set" not in error.problem:
                error.problem += " If it is a constant, give it by --set NAME=VALUE."
            if not entry.spot.line and not isinstance(error, Unset):
                raise
            self._refuse(entry.name, entry.text, error)

    def _refuse(self, name: str, text: str, error: ScenarioError) -> None:
        """Adds a row without an answer."""
        if isinstance(error, Unset):
            self._unset[name] = error
        row = Query(name, {}, text, constant(math.nan), refusal=f"in {error}")
        self._model = replace(self._model, queries=(*self._model.queries, row))
