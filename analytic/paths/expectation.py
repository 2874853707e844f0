"""The expected value of an expression over path functions, from one starting distribution."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analytic.errors import Unsolved
from analytic.methods import DISTRIBUTION, TRANSIENT, forced
from analytic.numerics.mass import Mass
from analytic.numerics.rounding import NEGLIGIBLE
from analytic.paths.answer import Answer
from analytic.paths.counts import COUNTS, endless_as_integrals, thresholds_in
from analytic.paths.monitor import Monitor, jump_of
from analytic.paths.polynomial import Polynomial, Powers, expand
from analytic.paths.product import Product
from analytic.paths.rewriting import rewrite
from analytic.paths.sweep import Changes, Sweep, in_ranks
from analytic.paths.term import Term, cut_off
from analytic.statespace.chain import Chain
from analytic.statespace.chains import Chains
from analytic.statespace.layout import Jump
from simperf.model.expressions.algebra import affine, apply
from simperf.model.expressions.evaluation import bounds, is_condition
from simperf.model.expressions.spelling import spell
from simperf.model.expressions.tree import ONE, ZERO, Constant, Expression, Operation, constant
from simperf.model.measures import PathFunction

MOST_CAP = 20_000


class Expectations:
    """`start` gives the distribution at time 0 on a chain. Phases change at `phase_starts`, counted from then."""

    def __init__(self, chains: Chains, start: Callable[[Chain], Mass], phase_starts: list[float], method: str) -> None:
        self.chains, self.phase_starts, self.method = chains, phase_starts, method
        self.start = lru_cache(maxsize=None)(start)
        self.sweep = lru_cache(maxsize=8)(self._sweep)
        self._terms = lru_cache(maxsize=8)(Term)
        self._thresholds = lru_cache(maxsize=8)(lambda kind, sweep: kind(sweep, forced(method, DISTRIBUTION)))
        self._term = lru_cache(maxsize=1024)(self._solve_term)
        self.of = lru_cache(maxsize=1024)(self._of)

    def _of(self, expression: Expression) -> Answer:
        total = Answer(0.0)
        for powers, factor in expand(rewrite(expression, self.chains.system), self._parts).items():
            for part in _summands(factor):
                weight, core, shift = affine(part)
                is_scaled = shift == ZERO and 0 < abs(bounds(weight)[0]) < math.inf
                total += self._term(core, powers) * bounds(weight)[0] if is_scaled else self._term(part, powers)
        if total.error and total.value > 1 - 1e-9 and is_condition(expression):
            # The complement has a far smaller error, and none at all if the event is certain.
            with suppress(Unsolved):  # it may be too small to resolve
                return Answer(1.0) + -self.of(apply("not", expression))
        return total.within(*bounds(expression))

    def _parts(self, total: PathFunction) -> Polynomial:
        """A total as what it gains less what it loses."""
        low, high = bounds(total.value)
        if low < 0 and total.kind == "integral":
            values = self.chains.plain().values(total.value)
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        if not low < 0:
            return {frozenset({(total, 1)}): ONE}
        sides = [(apply("negative", total.value), constant(-1)), *([(total.value, ONE)] if high > 0 else [])]
        return {frozenset({(replace(total, value=apply("max", value, ZERO)), 1)}): sign for value, sign in sides}

    def _solve_term(self, factor: Expression, powers: Powers) -> Answer:
        if isinstance(factor, Constant) and not powers:
            return Answer(factor.value)
        match factor:
            case Operation("~*", (event, Constant(value=math.inf))) if is_condition(event) and not powers:
                return _infinite_if_possible(self.of(event), event)
        monitor = Monitor(endless_as_integrals(factor), owed=tuple(sorted(powers, key=lambda pair: spell(pair[0]))))
        if not any(function.kind in COUNTS for function in monitor.functions):
            return self._solve(monitor, math.inf)
        # A count that no threshold decides is cut off, further and further out, until what is beyond is negligible.
        cap = max([16.0, *(2 * threshold for threshold in thresholds_in(monitor.factor) if threshold < MOST_CAP)])
        while True:
            answer, beyond = self._solve_within(monitor, cap)
            if beyond.error <= max(1e-10 * abs(answer.value), answer.error, NEGLIGIBLE):
                return answer + beyond
            if (cap := 2 * cap) > MOST_CAP:
                raise Unsolved(f"`{spell(factor)}` depends on counts above {MOST_CAP:,}.")

    def _solve(self, monitor: Monitor, cap: float) -> Answer:
        answer, beyond = self._solve_within(monitor, cap)
        return answer + beyond

    def _solve_within(self, monitor: Monitor, cap: float) -> tuple[Answer, Answer]:
        """The value on the paths whose counts stay within the cap, and the error that the others add."""
        if not any(function.kind == "integral" for function in monitor.functions):
            sweep, durations = self._prepare(monitor, cap)
            return self._terms(sweep).solve(monitor, durations)
        from analytic.paths.thresholds import Thresholds, levels_in_ranks  # only these terms need its solvers

        ranked, levels = levels_in_ranks(monitor)
        sweep, durations = self._prepare(ranked, cap)
        thresholds = self._thresholds(Thresholds, sweep)
        chance = thresholds.beyond(durations)
        return thresholds.solve(durations, levels), cut_off(monitor, chance) if chance.error else Answer(0.0)

    def _prepare(self, monitor: Monitor, cap: float) -> tuple[Sweep, list[float]]:
        """The sweep of a term, and how long its stages last."""
        firings = [function for function in (*monitor.functions, *dict(monitor.owed)) if function.kind == "firings"]
        # A plain mean needs only the rate at which the count grows, and so no larger chain.
        is_plain = isinstance(monitor.factor, Constant) and sum(dict(monitor.owed).values()) == 1
        jumps = frozenset() if is_plain and not self.phase_starts else frozenset(map(jump_of, firings))
        ranked, changes, durations = in_ranks(monitor, self.phase_starts)
        return self.sweep(ranked, changes, len(durations) + 1, jumps, cap), durations

    def _sweep(self, monitor: Monitor, changes: Changes, count: int, jumps: frozenset[Jump], cap: float) -> Sweep:
        chain = self.chains.remembering(jumps)
        return Sweep(Product(chain, cap), self.start(chain), monitor, changes, count, forced(self.method, TRANSIENT))


def _infinite_if_possible(chance: Answer, event: Expression) -> Answer:
    """The mean of event × inf."""
    if chance.error and chance.value <= chance.error:
        raise Unsolved(f"the mean is infinite if `{spell(event)}` can happen, which is within the error bound of 0.")
    return Answer(math.inf if chance.value else 0.0, 0.0, chance.methods, chance.states)


def _summands(factor: Expression) -> list[Expression]:
    """A sum is solved part by part, so that no monitor has to follow them all at once.

    A constant stays with a single other part: 1 − ever(...) is then a probability of its own, and no difference.
    """
    if isinstance(factor, Operation) and factor.operator == "+":
        varying = [operand for operand in factor.operands if not isinstance(operand, Constant)]
        if len(varying) > 1:
            return [part for operand in factor.operands for part in _summands(operand)]
    return [factor]
