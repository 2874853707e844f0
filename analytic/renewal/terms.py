"""Expected values whose terms are found by refinement."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import lru_cache

from analytic.errors import Unsolved
from analytic.paths.answer import Answer
from analytic.paths.expectation import Expectations
from analytic.paths.monitor import Monitor
from analytic.paths.polynomial import Powers
from analytic.paths.rewriting import rewrite
from analytic.renewal.convergence import Attempt, converged
from analytic.statespace.chains import Chains
from simperf.model.expressions.algebra import apply
from simperf.model.expressions.evaluation import is_condition
from simperf.model.expressions.spelling import spell
from simperf.model.expressions.tree import ZERO, Constant, Expression
from simperf.model.measures import Window

CERTAIN = 1e-13
"""A probability near 1 needs its complement no closer than this."""


class Refined(Expectations, ABC):
    """It keeps the base's way of splitting an expression into terms. A subclass says how to `attempt` one."""

    def __init__(self, chains: Chains) -> None:
        super().__init__(chains, lambda chain: chain.initial, [p.start for p in chains.system.phases[1:]], "auto")
        self._chance = lru_cache(maxsize=1024)(self._solve_chance)

    @abstractmethod
    def attempt(self, monitor: Monitor) -> Attempt: ...

    def _of(self, expression: Expression) -> Answer:
        if is_condition(expression):
            return self._chance(rewrite(expression, self.chains.system))
        return super()._of(expression)

    def _solve_chance(self, event: Expression) -> Answer:
        """By way of the smaller side."""
        if isinstance(event, Constant):
            return Answer(event.value)
        attempt = self.attempt(Monitor(event))
        if attempt(0).value <= 0.5:
            found = converged(attempt)
        else:
            found = Answer(1.0) + -converged(self.attempt(Monitor(apply("not", event))), CERTAIN)
        return replace(found, value=min(max(found.value, 0.0), 1.0))

    def _solve_term(self, factor: Expression, powers: Powers) -> Answer:
        if isinstance(factor, Constant) and not powers:
            return Answer(factor.value)
        owed = tuple(sorted(powers, key=lambda pair: spell(pair[0])))
        is_plain = isinstance(factor, Constant) and len(owed) == 1 and owed[0][1] == 1 and owed[0][0].stop == ZERO
        if not (is_plain and owed[0][0].window.start):
            return converged(self.attempt(Monitor(factor, owed=owed)))
        total, window = owed[0][0], owed[0][0].window
        windows = Window(0.0, window.end, window.closed), Window(0.0, window.start, closed=False)
        whole, before = (self.attempt(Monitor(factor, owed=((replace(total, window=each), 1),))) for each in windows)
        return converged(lambda level: whole(level) + -before(level))


def common_end(monitor: Monitor) -> tuple[float, bool]:
    """When all of a term's windows end, and whether that instant belongs to them."""
    functions = [*monitor.functions, *dict(monitor.owed)]
    for function in functions:
        if function.kind != "at" and function.window.start:
            raise Unsolved(
                f"a window starts after time 0, at {function.window.start:g}, and would need the clocks' ages there."
            )
        if function.kind == "integral" and function in monitor.functions:
            raise Unsolved("only the moments of an accumulated value have an exact method here, not its distribution.")
    ends = {(function.window.end, function.window.closed or function.window.end == math.inf) for function in functions}
    if len(ends) > 1:
        raise Unsolved("the measure joins what happens by different times, and would need the clocks' ages in between.")
    return ends.pop() if ends else (0.0, True)
