"""Expected values for a system of independent parts.

Events and states multiply across copies. A mean reward is the integral of such a product over time, and a mean count is
∫ g dN summed over the copies, where N is a copy's own mean count and g is the weight that the other copies give it.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analytic.errors import Unsolved
from analytic.paths.answer import Answer
from analytic.paths.monitor import Monitor
from analytic.paths.polynomial import Polynomial
from analytic.renewal import convergence, embedded
from analytic.renewal.convergence import Attempt
from analytic.renewal.independent.counts import by_copy, slopes
from analytic.renewal.independent.factoring import Factoring, Summed
from analytic.renewal.independent.integration import ORDER, Integral
from analytic.renewal.independent.joint import Joint
from analytic.renewal.independent.parts import SOME_TIME, Part, at_some_time
from analytic.renewal.terms import Refined, common_end
from analytic.renewal.transient.curve import Reading
from analytic.statespace.chains import Chains
from simperf.model.arrays import Floats
from simperf.model.expressions.algebra import apply, substitute
from simperf.model.expressions.evaluation import bounds
from simperf.model.expressions.tree import ONE, ZERO, Constant, Expression, Leaf, find
from simperf.model.measures import PathFunction, Statistic, Window, ever
from simperf.model.system import System

METHOD = "independent components"
NOW, NEVER = Window(SOME_TIME, SOME_TIME), Window(math.inf, math.inf)


def _going(stop: Expression) -> Expression:
    return ONE if stop == ZERO else apply("not", ever(stop, Window(0.0, SOME_TIME)))


def _rate(value: Expression, stop: Expression) -> Expression:
    """What an integral earns at some time."""
    return apply("~*", _going(stop), PathFunction("at", value, NOW))


class Independent(Refined):
    def __init__(self, system: System, parts: list[Part]) -> None:
        super().__init__(Chains(system))
        self._stop, self._components, self._factoring = system.stop, parts, Factoring(system, parts)
        self._joint = lru_cache(maxsize=64)(Joint)
        self._reward = lru_cache(maxsize=16)(self._new_reward)
        self._count = lru_cache(maxsize=64)(self._new_count)

    def _parts(self, total: PathFunction) -> Polynomial:
        """The integrand is taken as it is, whatever its sign."""
        return {frozenset({(total, 1)}): ONE}

    def _answer(self, found: Iterable[Floats | float], method: str) -> Answer:
        value, error = (float(np.sum(each)) for each in found)
        states = sum(len(part.whole.chains.plain()) for part in self._components)
        return Answer(value, error, (METHOD, method), states)

    def _local(self, expression: Expression) -> Expression:
        return substitute(expression, self._factoring.local)

    def _joint_of(self, local: Expression, without: Part | None = None) -> Joint:
        def timeless(leaf: Leaf) -> Expression:
            assert isinstance(leaf, Summed)
            return Summed(leaf.part, at_some_time(leaf.function))

        return self._joint(substitute(local, timeless), without)

    def _ignore_stop(self, functions: list[PathFunction]) -> None:
        """Stopping changes nothing for a path function that ends at the same condition."""
        if self._stop != ZERO and not all(f.stop == self._stop and not f.window.start for f in functions):
            raise Unsolved("`stop_when` ties them together, and the measure does not end at that same condition.")

    def attempt(self, monitor: Monitor) -> Attempt:
        self._ignore_stop([*monitor.functions, *dict(monitor.owed)])
        if not monitor.owed:
            return self._event(monitor.factor)
        (end, closed), (total, power) = common_end(monitor), monitor.owed[0]
        is_time = (total.kind, total.value) == ("integral", ONE)
        if not isinstance(monitor.factor, Constant) or len(monitor.owed) > 1 or (power > 1 and not is_time):
            raise Unsolved("only the plain mean of an integral or a count follows from those of the components.")
        attempt = self._integral(total, power, end) if total.kind == "integral" else self._counted(total, end, closed)
        return lambda level: attempt(level) * bounds(monitor.factor)[0]

    def _event(self, expression: Expression) -> Attempt:
        local = self._local(expression)
        leaves, joint = find(local, Summed), self._joint_of(local)
        own = {part: [leaf.function for leaf in leaves if leaf.part is part] for part in joint.views}
        ends = {part: common_end(Monitor(apply("+", *functions))) for part, functions in own.items()}
        times = {part: (np.array([end]), closed) for part, (end, closed) in ends.items()}
        method = convergence.METHOD if any(view.curve for view in joint.views.values()) else embedded.METHOD
        return lambda level: self._answer(joint.at_own(times, level), method)

    def _integral(self, total: PathFunction, power: int, end: float) -> Attempt:
        if end == math.inf:
            never = (
                self._chance(apply("not", ever(total.stop, Window(0.0, end)))) if total.stop != ZERO else Answer(1.0)
            )
            if never.value > never.error and bounds(total.value)[0] > 0:
                return lambda _: replace(never, value=math.inf, error=0.0)
            if never.value or never.error:
                raise Unsolved("what the measure accumulates goes on for ever on some paths.")
        if isinstance(value := self._local(_rate(total.value, total.stop)), Constant):
            return lambda _: Answer((value.value * end) ** power if value.value else 0.0)
        integral = self._reward(total.value, total.stop, power)
        return lambda level: self._answer(integral.until(end, level), convergence.METHOD)

    def _new_reward(self, value: Expression, stop: Expression, power: int) -> Integral:
        joint = self._joint_of(self._local(_rate(value, stop)))

        def shares(times: Floats, weights: Floats, level: int) -> Reading:
            weights = (weights * power * times ** (power - 1)).ravel()
            return Reading(*(weights * each for each in joint.at(times.ravel(), level)))

        def tail(time: float, level: int) -> float:
            # However few the paths that are still going, they may be those that take longest.
            rest = self._joint_of(self._local(_going(stop)))
            settling = max((view.curve.settling for view in rest.views.values() if view.curve), default=0.0)
            return float(abs(rest.at(np.array([time]), level).values[0]) * joint.largest * (time + settling) ** power)

        return Integral(shares, [view.curve for view in joint.views.values() if view.curve], tail)

    def _counted(self, count: PathFunction, end: float, closed: bool) -> Attempt:
        if count.stop != ZERO:
            raise Unsolved("the count ends at a condition on several copies.")
        attempts: list[tuple[float, Attempt]] = []
        for part, own, weight in by_copy(count, self._components, self._factoring):
            # Copies that move at the same instant make one entry between them, or none.
            if isinstance(weight := self._factoring.settled(weight), Constant) and count.kind == "firings":
                attempts.append((part.copies * weight.value, part.whole.attempt(Monitor(ONE, owed=((own, 1),)))))
            elif end == math.inf:
                raise Unsolved("the count has no end, and depends on several copies.")
            else:
                attempts.append((part.copies, self._until(self._count(part, at_some_time(own), weight), end)))
        nothing = Answer(0.0, 0.0, (METHOD,))
        return lambda level: sum((attempt(level) * weight for weight, attempt in attempts if weight), nothing)

    def _until(self, integral: Integral, end: float) -> Attempt:
        return lambda level: self._answer(integral.until(end, level), convergence.METHOD)

    def _new_count(self, part: Part, own: PathFunction, weight: Expression) -> Integral:
        joint = self._joint_of(self._local(PathFunction("at", weight, NOW)), part)
        curve = part.whole.course(Monitor(ONE, owed=((own, 1),))).curve
        if curve.has_jumps:
            raise Unsolved(f"{part.name} moves at set times, when other copies may move too.")

        def shares(times: Floats, _: Floats, level: int) -> Reading:
            counts, doubts = (each.reshape(times.shape) for each in curve.at(times.ravel(), level))
            rises, (weights, spreads) = (counts @ slopes(ORDER)).ravel(), joint.at(times.ravel(), level)
            return Reading(weights * rises, spreads * np.abs(rises) + np.abs(weights) * doubts.ravel() / ORDER)

        return Integral(shares, [curve, *(view.curve for view in joint.views.values() if view.curve)])

    def long_run(self, statistic: Statistic) -> Answer:
        if self._stop != ZERO:
            raise Unsolved("`stop_when` ties them together.")
        if statistic.kind == "long_run":
            return self._average(statistic.body)
        count = PathFunction("firings", statistic.body, NEVER, label=statistic.label)
        total = Answer(0.0, 0.0, (METHOD,))
        for part, own, weight in by_copy(count, self._components, self._factoring):
            rate, mean = part.whole.long_run(replace(statistic, body=own.value)), self._average(weight, part)
            total += (rate * mean.value + Answer(0.0, (rate.value + rate.error) * mean.error)) * part.copies
        return total

    def _average(self, value: Expression, without: Part | None = None) -> Answer:
        joint = self._joint_of(self._local(PathFunction("at", value, NEVER)), without)
        return self._answer(joint.at(np.array([math.inf]), 0), embedded.METHOD)
