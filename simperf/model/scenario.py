"""A scenario: the one immutable object that every method takes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy, deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any, Protocol

from simperf.model.binding.model import Model, bind
from simperf.model.binding.scope import Origin
from simperf.model.description import Component, Level, Measure, Phase, Variable, describe
from simperf.model.errors import Place, ScenarioError, unknown
from simperf.model.measures import Query

ADD_MEASURES = 'Add [measures], such as up = "P(at(unit.up, 10))".'


class LineFinder(Protocol):
    def __call__(self, text: str, place: Place) -> int | None: ...


@dataclass(frozen=True)
class Source:
    """The file that a scenario was read from."""

    file: str
    text: str
    find_line: LineFinder | None = None
    """None where the reader has checked each line already."""
    how_to_ask: str = field(default="", kw_only=True)
    """The remedy if it has no measures, where that is not to add [measures]."""

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Adds this file, and the line of the place, to an error in the scenario."""
        try:
            yield
        except ScenarioError as error:
            self.blame(error)
            raise

    def blame(self, error: ScenarioError) -> None:
        error.file = error.file or self.file
        if self.find_line and not error.line:
            error.line = self.find_line(self.text, error.place)


class Scenario:
    """A system and the questions about it. The arguments are the keys of a scenario file."""

    def __init__(
        self,
        *,
        components: Mapping[str, Component],
        measures: Mapping[str, str | Measure] = MappingProxyType({}),
        parameters: Mapping[str, Any] = MappingProxyType({}),
        variables: Mapping[str, bool | Variable] = MappingProxyType({}),
        define: Mapping[str, str | float] = MappingProxyType({}),
        phases: Sequence[Phase] = (),
        levels: Sequence[Level] = (),
        stop_when: str | bool = False,
        time_unit: str | None = None,
        title: str = "",
    ) -> None:
        content = {key: value for key, value in locals().items() if key != "self"}
        self._origin = Origin(Path.cwd())
        self._build(content, None, {})

    @classmethod
    def _read(cls, content: Mapping[str, Any], source: Source, settings: Mapping[str, Any]) -> Scenario:
        scenario = cls.__new__(cls)
        path = Path(source.file).resolve()
        scenario._origin = Origin(path.parent, (path,))
        scenario._build(content, source, settings)
        return scenario

    def _build(self, content: Mapping[str, Any], source: Source | None, settings: Mapping[str, Any]) -> None:
        self._source = source
        with self._blamed():
            self._description = describe(content)
            known = self._description.parameters
            for name in settings:
                if name not in known:
                    raise unknown("parameter", str(name), known)
            if settings:
                self._description = describe(vars(self._description) | {"parameters": {**known, **settings}})
            self._model: Model = bind(self._description, self._origin)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        if self._source is None:
            yield
        else:
            with self._source.blamed():
                yield

    def _queries(self, measures: Iterable[str] | None) -> list[Query]:
        """The rows of the measures named, or of all. `levels` stands for every level."""
        queries = self._model.queries
        with self._blamed():
            if not queries:
                remedy = self._source and self._source.how_to_ask
                raise ScenarioError(f"there is nothing to compute. {remedy or ADD_MEASURES}")
            chosen = dict.fromkeys([measures] if isinstance(measures, str) else measures or self.measures)
            if "levels" in chosen and "levels" not in self.measures and self._description.levels:
                del chosen["levels"]
                chosen |= {f"levels.{level.name}": None for level in self._description.levels}
            for name in chosen.keys() - set(self.measures):
                raise unknown("measure", name, self.measures)
        return [query for query in queries if query.measure in chosen]

    @property
    def title(self) -> str:
        return self._description.title

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The value of each parameter."""
        return MappingProxyType(deepcopy(self._model.parameters))

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures, those of the levels included."""
        return tuple(dict.fromkeys(query.measure for query in self._model.queries))

    def with_parameters(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> Scenario:
        """A copy with other values, or expressions, for some parameters."""
        changed = copy(self)
        changed._build(vars(self._description), self._source, {**(values or {}), **more})
        return changed

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {', '.join(self.measures)}>"
