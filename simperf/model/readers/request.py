"""What is set and asked beside a file, and not written in it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from simperf.model.binding.queries import measure_queries
from simperf.model.description import Measure
from simperf.model.errors import ScenarioError, quote
from simperf.model.scenario import Scenario


class Request(NamedTuple):
    """The arguments of `load`. `settings` replace parameters, before any of the file's own values is judged."""

    settings: Mapping[str, Any]
    queries: Sequence[str]
    properties: Sequence[str]
    properties_file: str | None

    def put_to(self, scenario: Scenario, check: Callable[[str, Scenario], None] | None = None) -> Scenario:
        """Adds the queries, for a format that has no properties. `check` may refuse one."""
        with scenario._blamed():
            if self.properties or self.properties_file:
                raise ScenarioError("properties need a PRISM model (.prism or .sm). Ask this file with --query.")
            for query in dict.fromkeys(self.queries):
                if query not in scenario.measures:
                    with blamed_on_query(query):
                        add_measure(scenario, query, query, query)
                        if check:
                            check(query, scenario)
        return scenario


def add_measure(scenario: Scenario, name: str, formula: str, text: str) -> None:
    """For a scenario that is still being read. `text` is what its row shows as the expression."""
    model, description, measure = scenario._model, scenario._description, Measure(formula)
    (query,) = measure_queries(name, measure, model.scope, set())
    scenario._model = replace(model, queries=(*model.queries, replace(query, text=text)))
    scenario._description = replace(description, measures={**description.measures, name: measure})


@contextmanager
def blamed_on_query(query: str) -> Iterator[None]:
    try:
        yield
    except ScenarioError as error:
        error.place = (f"query {quote(query)}",)
        raise
