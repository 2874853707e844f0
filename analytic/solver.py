"""The exact value of a measure: its statistics, and the arithmetic over them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from analytic.errors import Unsolved
from analytic.methods import (
    APPROXIMATION,
    DECOMPOSITION,
    METHODS,
    WHY_APPROXIMATE,
    are_side_by_side,
    tries_decomposition,
)
from analytic.numerics.mass import Mass
from analytic.numerics.rounding import EPSILON, SAFE
from analytic.paths.answer import Answer
from analytic.paths.expectation import Expectations
from analytic.statespace.chain import Chain
from analytic.statespace.chains import Chains
from analytic.statistics.long_run import long_run
from analytic.statistics.moments import mean, variance
from analytic.statistics.quantile import quantile
from analytic.statistics.starts import far_future
from simperf.model.answers import Row
from simperf.model.errors import unknown
from simperf.model.expressions.algebra import affine, apply, minus
from simperf.model.expressions.evaluation import enclose, evaluate
from simperf.model.expressions.tree import ONE, Expression, Operation, find
from simperf.model.measures import Query, Start, Statistic
from simperf.model.system import System
from simperf.plots.marks import Mark

UNRESOLVED = 1e-4
"""A probability whose relative error bound is larger than this is not given."""


@dataclass(frozen=True, kw_only=True)
class Exact(Row):
    """An exact value, which is within `error_bound` of the truth. Without a value, `reason` says why.

    Only the method `decomposition`, if it is asked for, can give an `approximation` in place of a value.
    """

    value: float | None = None
    approximation: float | None = None
    error_bound: float | None = None
    method: str | None = None
    states: int | None = None
    seconds: float
    reason: str | None = None

    def _mark(self) -> Mark:
        return Mark(self.measure, self.point, exact=self.value)


class Solver:
    """An `earlier` solver, of the same scenario with other parameters, lends its states. No value depends on that."""

    def __init__(self, system: System, method: str = "auto", earlier: "Solver | None" = None) -> None:
        if method not in METHODS:
            raise unknown("method", method, METHODS)
        self.chains: Chains = Chains(system, earlier=earlier.chains if earlier else None)
        self.method = method
        self._far_future = lru_cache(maxsize=None)(far_future)
        self.expectations = lru_cache(maxsize=None)(self._expectations)
        self._statistic = lru_cache(maxsize=None)(self._solve)
        self._parts: dict[frozenset[str], Solver] = {}

    def solve(self, query: Query) -> Exact:
        began = time.perf_counter()
        row = Exact(measure=query.measure, point=query.point, seconds=0.0)
        if query.refusal:
            return replace(row, reason=query.refusal)
        try:
            found = self._measure(query.expression)
            method = " + ".join(found.methods) or "constant"
            row = replace(row, value=found.value, error_bound=found.error, method=method, states=found.states)
            if APPROXIMATION in found.methods:
                row = replace(row, value=None, approximation=found.value, error_bound=None, reason=WHY_APPROXIMATE)
        except Unsolved as refusal:
            row = replace(row, reason=str(refusal))
        except MemoryError:
            row = replace(row, reason="the chain does not fit in memory. Use fewer copies or phases.")
        return replace(row, seconds=time.perf_counter() - began)

    def _measure(self, expression: Expression) -> Answer:
        expression = self._complemented(expression)
        answers = {statistic: self._statistic(statistic) for statistic in find(expression, Statistic)}
        if isinstance(expression, Statistic):
            found = answers[expression]
            if expression.is_share and found.value > SAFE and found.error > UNRESOLVED * found.value:
                raise Unsolved(f"it is at most {found.value + found.error:.1g}, too small for any method to resolve.")
            return found
        value = float(evaluate(expression, lambda statistic: answers[statistic].value))
        if math.isnan(value):
            raise Unsolved("the arithmetic on the exact values gives no number, as 0/0 or inf - inf do.")
        ends = enclose(expression, lambda s: (answers[s].value - answers[s].error, answers[s].value + answers[s].error))
        error = max(abs(float(end) - value) if end != value else 0.0 for end in ends)
        if error == math.inf:
            raise Unsolved("the arithmetic divides by a value that may be 0, within its error bound.")
        error += expression.size * EPSILON * abs(value) if error else 0.0
        methods = tuple(dict.fromkeys(method for answer in answers.values() for method in answer.methods))
        return Answer(value, error, methods, max((answer.states for answer in answers.values()), default=0))

    def _complemented(self, node: Expression) -> Expression:
        """With 1 − P(c) as P(not c), where P(c) is the larger, so that the difference loses no digits."""
        if not isinstance(node, Operation):
            return node
        factor, core, shift = affine(node)
        if not (isinstance(core, Statistic) and core.is_share and self._statistic(core).value > 0.5):
            return apply(node.operator, *map(self._complemented, node.operands))
        other = replace(core, body=minus(ONE, core.body))
        return minus(apply("+", factor, shift), apply("*", factor, other))

    def _expectations(self, start: Start | None) -> Expectations:
        if start is None:
            changes = [phase.start for phase in self.chains.system.phases[1:]]
            return Expectations(self.chains, lambda chain: chain.initial, changes, self.method)

        def distribution(chain: Chain) -> Mass:
            return self._far_future(chain, start.survival)[0]

        return Expectations(self.chains, distribution, [], self.method)

    @cached_property
    def _general(self) -> Callable[[Statistic], Answer] | None:
        if all(rule.law.is_phase_type for rule in self.chains.system.rules if rule.law):
            return None
        from analytic.renewal.solver import GeneralSolver  # phase-type models start sooner without it

        return GeneralSolver(self.chains.system, lambda system: Solver(system, self.method)._statistic).solve

    def _part_for(self, statistic: Statistic) -> "Solver | None":
        """Of chains that stand side by side, the one that the statistic looks at."""
        if not are_side_by_side(system := self.chains.system):
            return None
        from analytic.renewal import systems

        if len(names := systems.influences(system, statistic)[0]) == 1 and names not in self._parts:
            self._parts[names] = Solver(systems.only(system, names), self.method)
        return self._parts.get(names)

    def _solve(self, statistic: Statistic) -> Answer:
        if part := self._part_for(statistic):
            return part._statistic(statistic)
        if tries_decomposition(self.chains.system, self.method):
            from analytic.semi_markov.coincidence import decomposed

            if found := decomposed(self.chains.system, statistic, self.method == DECOMPOSITION):
                return found
        if self._general:
            return self._general(statistic)
        if statistic.kind in ("long_run", "frequency"):
            return long_run(statistic, self.chains.plain(), *self._far_future(self.chains.plain(), ONE))
        expectations = self.expectations(statistic.start)
        if statistic.kind == "quantile":
            return quantile(expectations, statistic.body, statistic.given, statistic.level)
        return (variance if statistic.kind == "variance" else mean)(expectations, statistic.body, statistic.given)
