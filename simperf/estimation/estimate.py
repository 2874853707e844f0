"""The estimate of a measure, from the intervals of its statistics."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from simperf.estimation.intervals.interval import Interval
from simperf.estimation.requirement import Requirement
from simperf.model.answers import Row
from simperf.model.expressions.evaluation import enclose, evaluate
from simperf.model.expressions.tree import Expression
from simperf.model.measures import Statistic
from simperf.plots.marks import Mark


@dataclass(frozen=True, kw_only=True)
class Estimate(Row):
    """A simulated value and its interval. Without a value, `reason` says why."""

    value: float | None = None
    low: float | None = None
    high: float | None = None
    method: str | None = None
    guarantee: Literal["finite-sample", "asymptotic"] | None = None
    engine: str
    replications: int
    events: int
    seconds: float
    gain: float | None = None
    """Under importance sampling: how many times the events plain simulation would need for the same precision."""
    trusted: bool = True
    """False where the diagnostics say that the interval may not keep its promise."""
    warnings: tuple[str, ...] = ()
    reason: str | None = None
    requirement: Requirement | None = None
    """Present if the run was given `below` or `above`."""

    def _cells(self) -> dict[str, Any]:
        cells = super()._cells()
        del cells["requirement"]
        return cells | ({"requirement": self.requirement.verdict} if self.requirement else {})

    def _mark(self) -> Mark:
        asked = (self.requirement.above, self.requirement.below) if self.requirement else ()
        limits = tuple(limit for limit in asked if limit is not None)
        return Mark(self.measure, self.point, simulated=self.value, low=self.low, high=self.high, limits=limits)


@dataclass(frozen=True)
class Combined:
    value: float
    low: float
    high: float
    gap: float
    """The part of the width that comes from unfinished paths, which more paths would not narrow."""


def combine(measure: Expression, intervals: Mapping[Statistic, Interval]) -> Combined:
    """By interval arithmetic, which holds whenever all the intervals do, however they depend on each other."""
    low, high = map(float, enclose(measure, lambda s: (intervals[s].low, intervals[s].high)))
    if all(interval.least == interval.most for interval in intervals.values()):
        return Combined(float(evaluate(measure, lambda statistic: intervals[statistic].least)), low, high, 0.0)
    least, most = map(float, enclose(measure, lambda s: (intervals[s].least, intervals[s].most)))
    middle = (low + high) / 2
    return Combined(0.0 if math.isnan(middle) else middle, low, high, most - least)
