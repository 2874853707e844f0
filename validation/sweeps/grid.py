"""The values that a sweep gives to some parameters."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

from simperf.model import limits
from simperf.model.binding.queries import axis_values, plain
from simperf.model.description import as_formulas
from simperf.model.errors import ScenarioError, located, unknown
from simperf.model.scenario import Scenario

Axes = dict[str, list[float]]
Point = dict[str, float]


def values_of(formulas: Any, scenario: Scenario) -> list[float]:
    """From a number, a tuple, or a formula for either in the scenario's names."""
    return [plain(each.value) for each in axis_values(scenario._model.scope.bind(formulas))]


def axes_of(over: Mapping[str, Any], scenario: Scenario, measures: Iterable[str] | None) -> Axes:
    """Checked as far as is quick, so that a mistake shows before the work starts."""
    if not over:
        raise ScenarioError("a sweep needs a parameter to vary, as in --over lambda=1e-4,1e-3.")
    axes, formulas = {}, {}
    with scenario._blamed():
        for name, given in over.items():
            if name not in scenario.parameters:
                raise unknown("parameter", name, scenario.parameters)
            with located(f"--over {name}"):
                formulas[name] = _as_formulas(given)
                axes[name] = values_of(formulas[name], scenario)
        if math.prod(map(len, axes.values())) > limits.GRID_POINTS:
            raise ScenarioError(f"the sweep has more than {limits.GRID_POINTS:,} points. Use fewer.")
        for query in scenario._queries(measures):
            for name in axes.keys() & query.point.keys():
                raise ScenarioError(
                    f"the measure {query.measure} has a grid of its own over '{name}', which the sweep would not "
                    "reach. Rename that grid, or choose other measures with --measure."
                )
    points = points_of(axes)
    for name, values in axes.items():
        for value in dict.fromkeys((min(values), max(values))):
            try:
                scenario.with_parameters(points[0] | {name: value})
            except ScenarioError as error:
                # It may be the combination that is unsound, and then only some points are left without a value.
                if not any(is_sound(scenario, others | {name: value}) for others in ({}, points[-1])):
                    error.problem = f"with {name} = {value:g}, {error.problem}"
                    raise
            _refuse_followers(scenario, name, value, formulas, axes)
    return axes


def _as_formulas(given: Any) -> Any:
    is_lazy = isinstance(given, Iterable) and not isinstance(given, str) and not hasattr(given, "ndim")
    try:
        return as_formulas(tuple(given) if is_lazy else given)
    except ValueError as error:
        raise ScenarioError(str(error)) from None


def _refuse_followers(scenario: Scenario, name: str, value: float, formulas: Mapping[str, Any], axes: Axes) -> None:
    """Values are worked out once, so `mttr=1/lambda` would silently stay behind as `lambda` moves."""
    for other in (each for each in axes if each != name):
        try:
            values = values_of(formulas[other], scenario.with_parameters({name: value}))
        except ScenarioError:
            continue
        if values != axes[other]:
            raise ScenarioError(
                f"the values of '{other}' depend on '{name}', which is swept too. Give numbers, or make '{other}' "
                f"follow '{name}' by a formula in [parameters] or in --set."
            )


def points_of(axes: Axes) -> list[Point]:
    """The last name changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def at_first_point(scenario: Scenario, axes: Axes) -> Scenario:
    """The first that is sound. A result records its parameters and delays."""
    bound = (bound_at(scenario, point) for point in points_of(axes))
    return next((each for each in bound if isinstance(each, Scenario)), scenario)


def bound_at(scenario: Scenario, point: Point) -> Scenario | ScenarioError:
    try:
        return scenario.with_parameters(point)
    except ScenarioError as error:
        return error


def is_sound(scenario: Scenario, point: Point) -> bool:
    return isinstance(bound_at(scenario, point), Scenario)
