"""The statistics of a system in which some delay is not phase-type."""

from collections.abc import Callable
from functools import cache, cached_property

from analytic.errors import Unsolved
from analytic.paths.answer import Answer
from analytic.renewal import systems
from analytic.renewal.convergence import LEAST_ACCURACY
from analytic.renewal.independent.expectation import Independent
from analytic.renewal.independent.parts import parts_of
from analytic.renewal.whole import Whole
from analytic.statistics.moments import mean, variance
from analytic.statistics.quantile import quantile
from simperf.model.errors import spell
from simperf.model.measures import Statistic
from simperf.model.system import Rule, System

Solve = Callable[[Statistic], Answer]
MOST_SUGGESTED = 3
MOST_STAGES = 100
"""Of a stand-in for a law with little or no variance."""


class GeneralSolver:
    """Each statistic is solved on the components that can affect it. `markov` solves systems that are phase-type."""

    def __init__(self, system: System, markov: Callable[[System], Solve]) -> None:
        self._system, self._markov = system, markov
        self._cone = cache(self._new_cone)

    def solve(self, statistic: Statistic) -> Answer:
        return self._cone(*systems.influences(self._system, statistic)).solve(statistic)

    def _new_cone(self, names: frozenset[str], has_phases: bool) -> "_Cone":
        system = systems.only(self._system, names)
        return _Cone(system if has_phases else systems.without_phases(system), self._markov)


class _Cone:
    def __init__(self, system: System, markov: Callable[[System], Solve]) -> None:
        self._system, self._markov, self._whole = system, markov, Whole(system)

    @cached_property
    def _phase_type(self) -> Solve | None:
        """The usual solver, if no general clock ever runs."""
        try:
            if any(map(systems.is_general, self._system.rules)) and self._whole.has_general_clocks():
                return None
        except Unsolved:  # too large as a whole, but perhaps not in parts
            return None
        return self._markov(systems.without_general_stages(self._system))

    @cached_property
    def _independent(self) -> Independent | None:
        parts = parts_of(self._system)
        return Independent(self._system, parts) if sum(part.copies for part in parts) > 1 else None

    def solve(self, statistic: Statistic) -> Answer:
        if self._phase_type:
            return self._phase_type(statistic)
        try:
            return _solve(self._whole, statistic)
        except Unsolved as refusal:
            reason = str(refusal)
        try:
            if self._independent:
                return _solve(self._independent, statistic)
        except Unsolved as refusal:
            if str(refusal) != reason:
                reason += f" Nor can the components be solved one by one: {refusal}"
        raise Unsolved(f"{reason} {_stand_ins(self._system)}")


def _solve(expectations: Whole | Independent, statistic: Statistic) -> Answer:
    if statistic.start:
        raise Unsolved("a start in the far future would need the ages of clocks that are not phase-type.")
    if statistic.kind in ("long_run", "frequency"):
        return expectations.long_run(statistic)
    if statistic.kind == "quantile":
        return quantile(expectations, statistic.body, statistic.given, statistic.level, LEAST_ACCURACY)
    return (variance if statistic.kind == "variance" else mean)(expectations, statistic.body, statistic.given)


def _stand_ins(system: System) -> str:
    rules = list({rule.transition: rule for rule in system.rules if systems.is_general(rule)}.values())
    fits = [_stand_in(rule) for rule in rules[:MOST_SUGGESTED]] + ["and so on"] * (len(rules) > MOST_SUGGESTED)
    return f"A phase-type stand-in would have an exact value, though not always a close one: {'; '.join(fits)}."


def _stand_in(rule: Rule) -> str:
    assert rule.law
    first, second = rule.law.moments
    if not first:
        return f"an immediate transition for {spell(rule.place)}"
    spread, least = second - first**2, first**2 / MOST_STAGES
    if not spread < float("inf"):
        return f"a hyperexponential law for {spell(rule.place)}, whose variance is infinite"
    own = f" (its own variance, {spread * (spread > 1e-14 * second):.6g}, is too small to fit)" * (spread < least)
    return f"cox_fit(mean={first:.6g}, variance={max(spread, least):.6g}) for {spell(rule.place)}{own}"
