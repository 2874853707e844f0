"""Changing one parameter at a time, and choosing how to read its elasticity."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache

from analytic.solver import Solver
from simperf.estimation.pools.pool import ClusterError
from simperf.estimation.settings import Settings
from simperf.model.errors import ScenarioError, unknown
from simperf.model.scenario import Scenario
from validation.comparison import Progress, compare
from validation.report import Comparison, title_of
from validation.sensitivities.findings import Elasticity, Sensitivity, place_of
from validation.sensitivities.slopes import Span, secant, slope
from validation.sweeps.grid import is_sound

STEPS = (2.0**-7, 2.0**-13, 2.0**-19, 2.0**-25)
"""Relative changes of a parameter. A smaller one is tried if a larger leaves its range or is not accurate."""
SIMULATED_STEPS = (0.1, 0.01)
WANTED, RESOLVED = 1e-5, 1e-2
"""Errors, relative to the elasticity or to 0.01 if it is smaller. One above the second is not given."""


class Unavailable(Exception):
    """The reason why there is no elasticity."""


class Analysis:
    def __init__(self, scenario: Scenario, measures: Iterable[str] | None, method: str, settings: Settings) -> None:
        scenario = _with_fixed_grids(scenario)
        self._scenario, self._method, self._settings = scenario, method, settings
        self._measures = list(dict.fromkeys(query.measure for query in scenario._queries(measures)))
        self._solver = Solver(scenario._model.system, method)
        self._centre = list(compare(scenario, self._measures, self._solver, None))
        self._unsolved = list(dict.fromkeys(row.measure for row in self._centre if row.lacks_answer))
        # Every row asks about the same few values, and each answer binds the whole scenario.
        self._is_sound = cache(lambda name, value: is_sound(scenario, {name: value}))
        self._runs: dict[tuple[str, float, bool], dict[object, Comparison]] = {}

    def run(self, parameters: Iterable[str] | None, progress: Progress = lambda stage, share: None) -> Sensitivity:
        names, rows = self._chosen(parameters), []
        for done, name in enumerate(names):
            progress(f"changing {name}", done / len(names))
            rows += [self._elasticity(name, row) for row in self._centre]
        is_simulated = any(is_simulated for *_, is_simulated in self._runs)
        settings = self._settings if is_simulated else None
        return Sensitivity(rows, title_of(self._scenario), self._scenario.parameters, settings)

    def _chosen(self, parameters: Iterable[str] | None) -> list[str]:
        values = self._scenario.parameters
        numbers = [name for name, value in values.items() if isinstance(value, int | float) and math.isfinite(value)]
        names = list(dict.fromkeys([parameters] if isinstance(parameters, str) else parameters or numbers))
        with self._scenario._blamed():
            for name in set(names) - set(numbers):
                raise unknown("numeric parameter", name, numbers)
            if not names:
                raise ScenarioError("there are no parameters to change. Name the model's numbers in [parameters].")
        return names

    def _elasticity(self, name: str, centre: Comparison) -> Elasticity:
        row = Elasticity(measure=centre.measure, point=centre.point, parameter=name)
        reasons = []
        for method, read in self._ways(name, centre):
            try:
                found, between = read(name, centre)
            except Unavailable as reason:
                reasons.append(str(reason))
            else:
                return replace(row, **found._asdict(), method=method, between=between)
        return replace(row, reason=reasons[0] if reasons else "the parameter is 0, which has no relative change.")

    def _ways(
        self, name: str, centre: Comparison
    ) -> Iterator[tuple[str, Callable[[str, Comparison], tuple[Span, tuple[float, float] | None]]]]:
        if not (value := self._scenario.parameters[name]):
            return
        if centre.lacks_answer:
            yield "simulation", self._simulated
            return
        yield "derivative", self._derivative
        if isinstance(value, int) and self._is_stepwise(name, centre):
            yield "whole steps", self._whole_steps

    def _is_stepwise(self, name: str, centre: Comparison) -> bool:
        """Whether only its whole values count, as for a number of copies or a threshold on one."""
        value = self._scenario.parameters[name]
        try:
            first, second = (self._value(name, value * (1 + STEPS[0] / part), centre) for part in (1, 2))
        except Unavailable:
            return True
        return first.low <= second.high and second.low <= first.high

    def _derivative(self, name: str, centre: Comparison) -> tuple[Span, None]:
        middle, value = _span(centre), self._scenario.parameters[name]
        if not 2 * middle.error < abs(middle.value) < math.inf:
            raise Unavailable(f"the measure is {middle.value:g}, which has no relative change.")

        def at(change: float) -> Span:
            return self._value(name, value * (1 + change), centre) if change else middle

        def best_of(count: int) -> Span | None:
            """Of the steps that the parameter's range allows on so many sides."""
            best = None
            for step in STEPS:
                sides = tuple(side for side in (-1, 1) if self._is_sound(name, value * (1 + side * step)))
                with suppress(Unavailable):
                    if len(sides) == count:
                        found = slope(at, step, sides)
                        if best and _is_within(best, RESOLVED) and not found.error < best.error:
                            break
                        if _is_within(best := found, WANTED):
                            break
            return best

        for count in (2, 1):
            if (best := best_of(count)) and _is_within(best, RESOLVED):
                return best, None
        raise Unavailable("the measure has no slope here that could be resolved. It may have a step or a kink.")

    def _whole_steps(self, name: str, centre: Comparison) -> tuple[Span, tuple[float, float]]:
        return self._between(name, centre, self._neighbours(name), is_simulated=False)

    def _simulated(self, name: str, centre: Comparison) -> tuple[Span, tuple[float, float]]:
        value = self._scenario.parameters[name]
        pairs = [(float(f"{value * (1 - step):.12g}"), float(f"{value * (1 + step):.12g}")) for step in SIMULATED_STEPS]
        if isinstance(value, int) and not self._is_sound(name, value * (1 - STEPS[-1] * 1024)):
            pairs = self._neighbours(name)
        else:
            pairs += [(pairs[0][0], value), (value, pairs[0][1])]
        return self._between(name, centre, pairs, is_simulated=True)

    def _neighbours(self, name: str) -> list[tuple[float, float]]:
        value = self._scenario.parameters[name]
        return [pair for pair in ((value - 1, value + 1), (value, value + 1), (value - 1, value)) if all(pair)]

    def _between(
        self, name: str, centre: Comparison, pairs: list[tuple[float, float]], is_simulated: bool
    ) -> tuple[Span, tuple[float, float]]:
        """For the first pair that the parameter's range allows, or with exact values the first that gives a slope."""
        reason = "the scenario allows no nearby value of the parameter."
        for pair in pairs:
            if all(self._is_sound(name, end) for end in pair):
                if found := secant(pair, *(self._value(name, end, centre, is_simulated) for end in pair)):
                    return found, pair
                reason = "the measure may be 0 or infinite at a nearby value of the parameter."
                if is_simulated:  # a second look would add to the risk
                    break
        raise Unavailable(reason)

    def _value(self, name: str, value: float, centre: Comparison, is_simulated: bool = False) -> Span:
        """The same row, with one parameter changed."""
        if (key := (name, value, is_simulated)) not in self._runs:
            self._runs[key] = self._rows(name, value, is_simulated)
        if (row := self._runs[key].get(place_of(centre))) is None:
            raise Unavailable(f"with {name} = {value:g} the scenario is unsound.")
        return _span(row)

    def _rows(self, name: str, value: float, is_simulated: bool) -> dict[object, Comparison]:
        try:
            changed = self._scenario.with_parameters({name: value})
            if is_simulated:  # an elasticity rests on two intervals
                settings = replace(self._settings, confidence=(1 + self._settings.confidence) / 2)
                report = compare(changed, self._unsolved, None, settings)
            else:
                solver = Solver(changed._model.system, self._method, self._solver)
                report = compare(changed, self._measures, solver, None)
        except ClusterError:
            raise
        except ScenarioError:
            return {}
        if report._is_interrupted:
            raise KeyboardInterrupt
        return {place_of(row): row for row in report}


def _with_fixed_grids(scenario: Scenario) -> Scenario:
    """A row is about the point that its label names, even if a parameter was used to lay out the grid."""
    grids: dict[str, dict[str, dict[float, None]]] = {}
    for query in scenario._model.queries:
        for name, value in query.point.items():
            grids.setdefault(query.measure, {}).setdefault(name, {})[value] = None
    if not grids:
        return scenario
    measures = {
        name: replace(measure, over={axis: tuple(map(repr, values)) for axis, values in grids[name].items()})
        if name in grids
        else measure
        for name, measure in scenario._description.measures.items()
    }
    fixed = copy(scenario)
    fixed._build(vars(scenario._description) | {"measures": measures}, scenario._source, {})
    return fixed


def _span(row: Comparison) -> Span:
    if row.exact and row.exact.value is not None:
        # With a bound of 0 the value is still a rounded double.
        bound = (row.exact.error_bound or 0.0) + 2.0**-52 * abs(row.exact.value)
        return Span(row.exact.value, row.exact.value - bound, row.exact.value + bound)
    if (found := row.simulated) and found.value is not None and found.low is not None and found.high is not None:
        if not found.trusted:
            raise Unavailable("the simulation's diagnostics are poor. More --replications or --max-time may help.")
        return Span(found.value, found.low, found.high)
    raise Unavailable(" ".join(row.reasons()))


def _is_within(found: Span, share: float) -> bool:
    return found.error <= share * max(abs(found.value), 0.01)
