"""Which number in a measure is the time.

This is read from the measure's text, since a bound expression no longer tells a window's end from an equal constant.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from analytic.errors import Unsolved
from simperf.model.binding import values
from simperf.model.expressions.syntax import Syntax, parse
from simperf.model.expressions.tree import Constant, Expression, constant
from simperf.model.measures import Query
from simperf.model.scenario import Scenario

BEFORE_WINDOW = {
    **dict.fromkeys(("at", "always", "ever", "minimum", "maximum", "integral", "entries", "firings", "time_until"), 1),
    **dict.fromkeys(("until", "integral_until", "firings_until"), 2),
}
"""How many arguments of a path function are not times."""
PROBE = 1.2345678987654321
"""Stands for a grid's time. No other time in the measure is likely to equal it."""


@dataclass(frozen=True)
class Timing:
    """The formula is in `variable`. `axis` is the grid name that this is, if any, and `time` its value otherwise."""

    variable: str
    axis: str | None
    time: float

    def expression(self, scenario: Scenario, query: Query) -> Expression:
        """The measure, with its windows at `time`."""
        if self.axis is None:
            return query.expression
        point: Mapping[str, float] = {**query.point, self.axis: self.time}
        scope = scenario._model.scope.with_names({name: constant(value) for name, value in point.items()})
        return values.of_statistics(scope.bind(scenario._description.measures[query.measure].value))


class _Reading:
    """The arguments that are times, and the names that stand anywhere else."""

    def __init__(self, definitions: Mapping[str, object], formula: object) -> None:
        self.definitions = definitions
        self.times: list[Syntax] = []
        self.names: set[str] = set()
        self.hides_times = False
        """Whether a comparison such as 2*time_until(c) <= 10 ends a window at a time that is not written."""
        self._seen: set[str] = set()
        self._visit(parse(str(formula)))

    def _resolved(self, node: Syntax) -> Syntax:
        while node.kind == "name" and isinstance(formula := self.definitions.get(node.word), str):
            node = parse(formula)
        return node

    def _has_passage(self, node: Syntax) -> bool:
        node = self._resolved(node)
        return (node.kind, node.word) == ("call", "time_until") or any(map(self._has_passage, node.parts))

    def _visit(self, node: Syntax) -> None:
        if node.kind == "name":
            if node.word in self._seen:
                return
            self._seen.add(node.word)
        node = self._resolved(node)
        parts = list(node.parts)
        if node.kind == "name":
            self.names.add(node.word)
        elif node.kind == "call" and node.word == "average":
            raise Unsolved("an average divides by the time, and is no sum of exponentials. Ask for the integral.")
        elif node.kind == "call" and node.word in BEFORE_WINDOW:
            times = [part for part in parts if part.kind != "keyword"][BEFORE_WINDOW[node.word] :]
            self.times += times
            parts = [part for part in parts if part not in times]
        elif node.kind == "keyword" and node.word == "a":
            self.times.append(parts.pop())
        elif node.word in ("<", "<=", ">", ">=", "min") and len(parts) == 2:
            passages = [(inner := self._resolved(part)).kind == "call" and inner.word == "time_until" for part in parts]
            if sum(passages) == 1:
                self.times.append(parts.pop(passages.index(False)))
            elif not any(passages):
                self.hides_times |= sum(map(self._has_passage, parts)) == 1
        for part in parts:
            self._visit(part)


def timing(scenario: Scenario, measure: str) -> Timing:
    description, scope = scenario._description, scenario._model.scope
    if description.phases:
        raise Unsolved("a scenario with phases has another formula in each phase.")
    for refusal in (query.refusal for query in scenario._model.queries if query.measure == measure and query.refusal):
        raise Unsolved(refusal)
    if measure not in description.measures:
        raise Unsolved("a level has no time of its own. Write its event as a measure.")
    grid = description.measures[measure].over
    reading = _Reading(description.define, description.measures[measure].value)
    found: dict[str | float, float] = {}
    for node in map(reading._resolved, reading.times):
        name = node.word if node.kind == "name" else ""
        if name in grid:
            found[name] = PROBE
        elif axes := scope.sources_of(node.names()) & grid.keys():
            raise Unsolved(f"a time in it is computed from {min(axes)}. Make the time itself a name of the grid.")
        elif not isinstance(bound := scope.visit(node), Constant):
            raise Unsolved("it compares a time with something that differs from path to path.")
        elif 0 < bound.value < math.inf:
            found[name if name in description.parameters else bound.value] = bound.value
    if len(found) != 1:
        raise Unsolved("it has several times, and a formula has one." if found else "it does not depend on a time.")
    ((key, time),) = found.items()
    if key in scope.sources_of(reading.names):
        raise Unsolved(f"{key} stands in it both as a time and as something else. Give the other use its own name.")
    if key in grid:
        return Timing(str(key), str(key), time)
    # The model stays as it is while the time varies, so a name that the model may use would mislead.
    # So would any name, where a hidden time that happens to equal it varies too.
    model = description.components, description.variables, description.stop_when
    if (
        isinstance(key, str)
        and not reading.hides_times
        and key not in scope.sources_of(re.findall(r"\w+", repr(model)))
    ):
        return Timing(key, None, time)
    taken = {*scope.definitions, *scope.declared, *grid}
    return Timing(next(name for n in range(len(taken) + 1) if (name := "t" + "_" * n) not in taken), None, time)
