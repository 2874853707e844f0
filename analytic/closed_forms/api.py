"""`closed_form`, as Python programs call it, and all of a scenario's for the command line."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from analytic.closed_forms.exponomial import Exponomial, for_printing
from analytic.closed_forms.measures import Formulas
from analytic.closed_forms.timing import Timing, timing
from analytic.errors import Unsolved
from simperf.model.errors import ScenarioError, unknown
from simperf.model.expressions.operators import close
from simperf.model.measures import Query
from simperf.model.scenario import Scenario


@dataclass(frozen=True)
class Found:
    """`point` has the grid's names other than the time. Without a formula, `reason` says why."""

    measure: str
    point: Mapping[str, float]
    formula: Exponomial | None
    reason: str | None = None


def closed_form(scenario: Scenario, measure: str, /, **point: float) -> Exponomial:
    """A measure as a function of its time: the one grid name, parameter or number at which its windows end.

    `point` gives the other names of the measure's grid, if it has any. If there is no closed form, a `ScenarioError`
    says why.
    """
    queries, formulas = scenario._queries([measure]), Formulas(scenario._model.system)
    with scenario._blamed():
        try:
            when = timing(scenario, measure)
            others = [name for name in queries[0].point if name != when.axis]
            for name in point.keys() - others:
                if name == when.axis:
                    raise ScenarioError(f"{name} is the time. Leave it out, and call the result with it.")
                raise unknown("grid name", name, others)
            chosen = [query for query in queries if all(close(query.point[name], point[name]) for name in point)]
            if len(groups := _by_point(chosen, when)) != 1:
                example = ", ".join(f"{name}={queries[0].point[name]}" for name in others)
                raise ScenarioError(f"{measure} has a formula for each point of its grid. Name one, as in {example}.")
            return _formula(scenario, formulas, when, groups[0])
        except Unsolved as refusal:
            raise ScenarioError(f"no closed form: {refusal}", ("measures", measure)) from None


def closed_forms(scenario: Scenario, measures: Iterable[str] | None) -> Iterator[Found]:
    queries, formulas = scenario._queries(measures), Formulas(scenario._model.system)
    for measure in dict.fromkeys(query.measure for query in queries):
        try:
            when = timing(scenario, measure)
        except Unsolved as refusal:
            yield Found(measure, {}, None, str(refusal))
            continue
        for group in _by_point([query for query in queries if query.measure == measure], when):
            point = {name: value for name, value in group[0].point.items() if name != when.axis}
            try:
                with scenario._blamed():
                    found = Found(measure, point, _formula(scenario, formulas, when, group))
            except Unsolved as refusal:
                found = Found(measure, point, None, str(refusal))
            yield found


def _by_point(queries: list[Query], when: Timing) -> list[list[Query]]:
    """Rows that differ only in the time share a formula."""
    groups: dict[tuple[float, ...], list[Query]] = {}
    for query in queries:
        groups.setdefault(tuple(value for name, value in query.point.items() if name != when.axis), []).append(query)
    return list(groups.values())


def _formula(scenario: Scenario, formulas: Formulas, when: Timing, rows: list[Query]) -> Exponomial:
    formula = formulas.of(when.expression(scenario, rows[0]), when.time)
    return for_printing(formula, when.variable, (row.point[when.axis] if when.axis else when.time for row in rows))
