"""Expected values for a system that is one Markov renewal process.

A term's monitor is run with the marked chain just as with a Markov one. Only the nodes of that product have to form a
renewal process, so it does not matter what the clocks do once the term is decided.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.numerics.mass import Mass
from analytic.paths.answer import Answer
from analytic.paths.monitor import Monitor
from analytic.paths.product import OVERFLOW, Product
from analytic.paths.sweep import Changes, Sweep
from analytic.renewal import convergence, embedded
from analytic.renewal.convergence import Attempt
from analytic.renewal.periods.process import NOWHERE, Process, checked_delay
from analytic.renewal.periods.ties import require_harmless_ties
from analytic.renewal.periods.timers import Timers
from analytic.renewal.terms import Refined, common_end
from analytic.renewal.transient.curve import Curve, Reading
from analytic.statespace.chains import Chains
from analytic.statespace.layout import Jump
from analytic.statistics.long_run import long_run
from simperf.model.arrays import Floats, Integers
from simperf.model.expressions.evaluation import bounds
from simperf.model.measures import PathFunction, Statistic
from simperf.model.system import System

MOST_COUNT = 300


class _Product(Product):
    def __init__(self, timers: Timers, cap: float) -> None:
        super().__init__(timers.chain, cap)
        self.timers = timers

    def reward(self, total: PathFunction, states: Integers) -> Floats:
        rates = super().reward(total, states)
        return rates * ~self.timers.is_instant[states] if total.kind == "integral" else rates


class Course:
    """A term with one stretch of time. `outcomes` has its factor for each node, were the stretch to end there."""

    def __init__(self, sweep: Sweep, timers: Timers) -> None:
        outcomes = sweep.outcomes()
        if any(outcome.factor is OVERFLOW for outcome in outcomes):
            raise Unsolved(f"the measure depends on counts above {MOST_COUNT}.")
        self.outcomes = sweep.last @ sweep.nodes.spread([bounds(outcome.factor)[0] for outcome in outcomes])
        (stage,), (nodes,) = sweep.stages, sweep.stretches
        states = [np.array([NOWHERE]) if monitor.is_decided else own for monitor, own in nodes.states.items()]
        start = sweep.start.through(stage.instant)
        self.process = Process(timers, np.concatenate(states), stage.rates, stage.gains, stage.levels, start)
        undecided = {state for own in states for state in own.tolist()} - {NOWHERE}
        require_harmless_ties(timers, sorted(undecided), [*sweep.monitor.functions, *dict(sweep.monitor.owed)])
        self.states = len(timers.chain)

    @cached_property
    def sides(self) -> Floats:
        return np.column_stack([np.maximum(self.outcomes, 0), np.maximum(-self.outcomes, 0)])

    @cached_property
    def curve(self) -> Curve:
        return Curve(self.process, self.sides if self.outcomes.min() < 0 else self.sides[:, :1])

    def in_the_end(self, weights: Floats) -> Reading:
        found = [embedded.in_the_end(self.process, column) for column in weights.T]
        return Reading(np.array([[each.value for each in found]]), np.array([[each.error for each in found]]))


class Whole(Refined):
    def __init__(self, system: System) -> None:
        super().__init__(Chains(system, marked=True))
        self._timers = lru_cache(maxsize=None)(Timers)
        self._courses: Callable[[Sweep], Course] = lru_cache(maxsize=16)(self._course)

    def _sweep(self, monitor: Monitor, changes: Changes, count: int, jumps: frozenset[Jump], cap: float) -> Sweep:
        chain = self.chains.remembering(jumps)
        return Sweep(_Product(self._timers(chain), cap), chain.initial, monitor, changes, count, None)

    def _course(self, sweep: Sweep) -> Course:
        return Course(sweep, self._timers(sweep.product.chain))

    def course(self, monitor: Monitor) -> Course:
        """It is the same for every finite end of the windows but 0."""
        end, closed = common_end(monitor)
        if any(start < end or (start == end and closed) for start in self.phase_starts):
            raise Unsolved("the measure looks past a change of phase, and would need the clocks' ages there.")
        course = self._courses(self._prepare(monitor, MOST_COUNT)[0])
        if not np.isfinite(course.outcomes).all():
            raise Unsolved("the measure is not finite on some paths. Look for a division by 0.")
        return course

    def attempt(self, monitor: Monitor) -> Attempt:
        if self._is_markov(monitor):
            found = self._solve(monitor, MOST_COUNT)
            return lambda _: found
        end, closed = common_end(monitor)
        course = self.course(monitor)
        if not monitor.owed and course.outcomes.min() == course.outcomes.max():
            return lambda _: Answer(float(course.outcomes[0]), 0.0, ("structure",), course.states)

        def attempt(level: int) -> Answer:
            if end == math.inf:
                (values, errors), method = course.in_the_end(course.sides), embedded.METHOD
            else:
                (values, errors), method = course.curve.at(np.array([end]), level, closed), convergence.METHOD
            sides = [
                Answer(v, e, (method,), course.states) for v, e in zip(*values.tolist(), *errors.tolist(), strict=True)
            ]
            return sum((-loss for loss in sides[1:]), sides[0])

        return attempt

    def has_general_clocks(self) -> bool:
        return bool(self._timers(self.chains.plain()).of)

    def _is_markov(self, monitor: Monitor) -> bool:
        """Whether the term is decided before any general clock has run."""
        if any(function.kind == "integral" for function in monitor.functions):
            return False
        sweep = self._prepare(monitor, MOST_COUNT)[0]
        timers = self._timers(sweep.product.chain)
        visited = [own for nodes in sweep.stretches for each, own in nodes.states.items() if not each.is_decided]
        if any(timers.marks[states].any() for states in visited):
            return False
        for timer in (timer for own in timers.of.values() for timer in own):
            checked_delay(timer)  # a delay of 0 would end within the very instant that decides the term
        return True

    @cached_property
    def limit(self) -> embedded.LongRun:
        if self.phase_starts:
            raise Unsolved("the long run follows a change of phase, and would need the clocks' ages there.")
        chain = self.chains.plain()
        nothing, states = csr_array(chain.rates.shape), np.arange(len(chain))
        return embedded.LongRun(Process(self._timers(chain), states, chain.rates, nothing, 0 * states, chain.initial))

    def long_run(self, statistic: Statistic) -> Answer:
        shares: Mass = self.limit.activity if statistic.kind == "frequency" else self.limit.times
        if not shares.relative <= convergence.LEAST_ACCURACY:
            raise convergence.not_converged(convergence.HEAVY_TAIL)
        return long_run(statistic, self.chains.plain(), shares, embedded.METHOD)
