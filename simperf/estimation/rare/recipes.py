"""A statistic in terms of means that importance sampling can estimate."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from simperf.engines.plan import Plan
from simperf.engines.tilting.engine import RETURNED, WEIGHT
from simperf.estimation.outlook import Outlook
from simperf.estimation.sampling.target import Target
from simperf.model.expressions.algebra import affine, apply, minus, substitute
from simperf.model.expressions.evaluation import bounds, value_in
from simperf.model.expressions.tree import ONE, ZERO, Expression, Leaf, constant, find
from simperf.model.measures import PathFunction, Statistic, Window
from simperf.model.system import System

FOR_EVER = Window(0.0, math.inf)
LONG = 100
"""In units of the quickest wait. Within a shorter time, enough faults fall just before its end by chance."""


@dataclass(frozen=True)
class Part:
    """The mean of `body` over paths, or over cycles. They are run until `ending` is known as well."""

    body: Expression
    is_cycle: bool = False
    ending: Expression = ZERO

    def plan(self, system: System) -> Plan:
        functions = Target("mean", self.body, self.ending, bounds(self.body)).functions()
        return Plan(system, functions | {WEIGHT: math.inf, RETURNED: math.inf})


@dataclass(frozen=True)
class Recipe:
    """The statistic is `shift` plus the first part, divided by the second if there is one. It lies within `span`."""

    shift: float
    parts: tuple[Part, ...]
    span: tuple[float, float]


def over_whole_paths(target: Target, typical: float, outlook: Outlook) -> Recipe:
    """Only the distance from the typical value is weighted, so that 1 − 1e-9 is as easy as 1e-9."""
    distance = minus(target.body, constant(typical))
    parts = [distance] if target.given == ONE else [apply("*", distance, target.given), target.given]
    return Recipe(typical, tuple(Part(part, ending=_approach(part, outlook)) for part in parts), target.span)


def _approach(body: Expression, outlook: Outlook) -> Expression:
    """Readings ever closer before each set instant. They let a tilt favour faults just before it.

    Those are the instants that `body` looks at and, after a long time, the starts of its windows and of the phases.
    """
    quickest = min(filter(None, outlook.everything.waits.tolist()), default=math.inf)

    def before(instants: Iterable[float]) -> list[float]:
        return [end - end / 8**power for end in sorted(instants) for power in range(1, 12) if end / 8**power > quickest]

    if not (functions := find(body, PathFunction)):
        return ZERO
    looks = {each.window.end for each in functions if each.kind == "at"}
    readings = [PathFunction("at", ONE, Window(0.0, time)) for time in before(looks)]
    last = max(functions, key=lambda each: each.window.end)
    starts = {each.window.start for each in functions} | {phase.start for phase in outlook.system.phases}
    for time in before(start for start in starts - looks if LONG * quickest < start <= last.window.end):
        if last.kind != "at" and last.window.start < time:  # a path that has failed need not wait for this reading
            readings.append(replace(last, window=Window(last.window.start, time)))
        else:
            readings.append(PathFunction("at", ONE, Window(0.0, time)))
    return apply("+", ZERO, *readings) if readings else ZERO


def until_the_end(target: Target) -> Recipe | None:
    """For what is gathered until something stops it: the mean of a cycle, over the chance that it is the last."""
    body, is_negated = (target.body, False) if (inner := _negated(target.body)) is None else (inner, True)
    factor, core, shift = affine(minus(ONE, body) if is_negated else body)
    if not (isinstance(core, PathFunction) and core.kind in ("reach", "integral", "firings")):
        return None
    if core.window != FOR_EVER or core.stop == ZERO or target.given != ONE or target.endless or target.doubts:
        return None
    parts = Part(apply("*", factor, core), True), Part(minus(ONE, RETURNED), True, core)
    return Recipe(bounds(shift)[0], parts, target.span)


def _negated(body: Expression) -> Expression | None:
    return body.parts[0] if getattr(body, "operator", None) == "not" else None


def in_the_long_run(statistic: Statistic, outlook: Outlook) -> Recipe:
    """What a cycle gathers, over its length."""
    length = Part(PathFunction("integral", ONE, FOR_EVER), True)
    if statistic.kind == "frequency":
        count = PathFunction("firings", statistic.body, FOR_EVER, label=statistic.label)
        return Recipe(0.0, (Part(count, True), length), count.bounds)
    usual = _at_start(statistic.body, outlook)
    excess = PathFunction("integral", minus(statistic.body, constant(usual)), FOR_EVER)
    return Recipe(usual, (Part(excess, True), length), outlook.everything.span(statistic.body))


def centred(body: Expression, outlook: Outlook) -> Expression:
    """The same, with each reward over a finite window counted from its first value, so that quiet paths give just 0."""

    def change(function: Leaf) -> Expression:
        assert isinstance(function, PathFunction)
        length = function.window.end - function.window.start
        if function.kind != "integral" or function.stop != ZERO or length == math.inf:
            return function
        usual = _at_start(function.value, outlook)
        excess = PathFunction("integral", minus(function.value, constant(usual)), function.window)
        return apply("+", excess, constant(usual * length)) if usual else function

    return substitute(body, change)


def _at_start(expression: Expression, outlook: Outlook) -> float:
    region = outlook.beginning
    starts = region.states[region.settled]
    value = value_in(expression, starts[0].tolist()) if len(starts) == 1 else 0.0
    return value if math.isfinite(value) else 0.0


def why_no_cycles(outlook: Outlook, for_ever: bool) -> str | None:
    """None if the system starts afresh whenever it is back in its first state and, if `for_ever`, keeps coming back."""
    region, everything = outlook.beginning, outlook.everything
    starts = region.states[region.settled].tolist()
    if outlook.system.phases:
        return "the scenario has phases"
    if len(starts) != 1 or not region.complete:
        return "it can start in more than one state"
    for rule in outlook.system.rules:
        if rule.law and not rule.law.rate and starts[0][rule.source] and value_in(rule.guard, starts[0]):
            return "a clock that is not exponential runs in its first state"
    if for_ever and (everything.transient & everything.settled).any():
        return "it can leave its first state for good"
    return None
