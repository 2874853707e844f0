"""The rows that a description asks for: its measures at each point of their grids, and its levels."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from simperf.model import limits
from simperf.model.binding import values
from simperf.model.binding.scope import Scope
from simperf.model.binding.values import Value
from simperf.model.description import Level, Measure
from simperf.model.errors import ScenarioError, located, quote, unknown
from simperf.model.expressions.algebra import apply
from simperf.model.expressions.tree import ONE, Constant, Expression, constant
from simperf.model.measures import Claim, Query, Statistic


def measure_queries(name: str, measure: Measure, scope: Scope, taken: set[str]) -> Iterator[Query]:
    """`taken` are the names that the system depends on, which a grid cannot vary."""
    axes = {}
    for axis, formula in measure.over.items():
        with located("measures", name, "over", axis):
            if axis in taken:
                raise ScenarioError(
                    f"the model or a parameter depends on '{axis}', and a grid varies only the measure. "
                    f"Give the grid another name, or use: simperf sweep FILE --over {axis}=VALUE,VALUE."
                )
            axes[axis] = axis_values(scope.bind(formula))
    if math.prod(map(len, axes.values())) > limits.GRID_POINTS:
        problem = f"the grid has more than {limits.GRID_POINTS:,} points. Use fewer."
        raise ScenarioError(problem, ("measures", name, "over"))
    for coordinates in itertools.product(*axes.values()):
        point = dict(zip(axes, coordinates, strict=True))
        inner = scope.with_names(point) if point else scope
        with located("measures", name):
            expression = values.of_statistics(inner.bind(measure.value))
        claim = None if measure.claim is None else _claim(name, measure, inner)
        yield Query(name, {axis: plain(at.value) for axis, at in point.items()}, str(measure.value), expression, claim)


def plain(number: float) -> float:
    """A whole number as an int, so that it is written without a point."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def axis_values(value: Value) -> list[Constant]:
    entries = value if isinstance(value, tuple) else (value,)
    if not entries:
        raise ScenarioError("the list is empty. Give at least one value.")
    return list(dict.fromkeys(constant(values.number(entry)) for entry in entries))


def _claim(name: str, measure: Measure, scope: Scope) -> Claim:
    with located("measures", name, "claim"):
        value = _called(measure.claim, scope) if callable(measure.claim) else scope.bind(measure.claim)
        claimed = values.number(value)
    with located("measures", name, "tolerance"):
        if (tolerance := values.finite(scope.bind(measure.tolerance))) < 0:
            raise ScenarioError(f"this is {tolerance:g}. A tolerance cannot be negative.")
    return Claim(claimed, tolerance)


def _called(function: Callable[..., float], scope: Scope) -> Constant:
    known = {name: plain(value.value) for name, value in scope.values.items() if isinstance(value, Constant)}
    given: dict[str, float] = {}
    for name, argument in inspect.signature(function).parameters.items():
        key = name if name in known else name.removesuffix("_")  # lambda_ stands for lambda
        if argument.kind is argument.VAR_KEYWORD:
            given |= {other: value for other, value in known.items() if f"{other}_" not in given}
        elif key in known:
            given[name] = known[key]
        elif argument.default is argument.empty:
            raise unknown("parameter or grid name", name, known)
    claimed = function(**given)
    try:
        return constant(claimed)
    except (TypeError, ValueError):
        raise ScenarioError(f"the function returns {quote(claimed)}. Return one number.") from None


def level_queries(levels: Sequence[Level], scope: Scope) -> Iterator[Query]:
    undecided: list[Expression] = []
    worths: list[Expression] = []
    for index, level in enumerate(levels):
        with located("levels", index):
            if level.when is None and index < len(levels) - 1:
                raise ScenarioError("only the last level may leave out `when`. Add it here.")
            if (level.worth is None) != (levels[0].worth is None):
                raise ScenarioError("some levels have a `worth` and some do not. Give all of them one, or none.")
        with located("levels", index, "when"):
            holds = ONE if level.when is None else values.of_path(scope.bind(level.when))
            event = apply("and", ONE, *undecided, holds)
            undecided.append(apply("not", holds))
        yield Query(f"levels.{level.name}", {}, f"P(level {level.name})", Statistic("mean", event))
        if level.worth is not None:
            with located("levels", index, "worth"):
                worths.append(apply("~*", constant(values.finite(scope.bind(level.worth))), event))
    if worths:
        yield Query("effectiveness", {}, "E(worth)", Statistic("mean", apply("+", constant(0), *worths)))
