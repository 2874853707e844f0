"""The value of a term whose factor is a number once its sweep is over."""

import math
from collections.abc import Sequence

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.graph import closed_classes
from analytic.numerics.mass import Bounded
from analytic.numerics.matrices import entry_rows
from analytic.numerics.rounding import EPSILON
from analytic.paths.answer import Answer
from analytic.paths.monitor import Monitor
from analytic.paths.product import OVERFLOW
from analytic.paths.sweep import Sweep
from simperf.model.expressions.evaluation import bounds
from simperf.model.expressions.spelling import spell

CUT_OFF = "cut-off count"


class Term:
    def __init__(self, sweep: Sweep) -> None:
        outcomes, nodes = sweep.outcomes(), sweep.nodes
        beyond = nodes.spread([outcome.factor is OVERFLOW for outcome in outcomes]) > 0
        weights = nodes.spread([bounds(outcome.factor)[0] for outcome in outcomes])
        final = closed_classes(sweep.stages[-1].rates) >= 0 if sweep.never_ending else np.ones(nodes.size, bool)
        if sweep.never_ending:
            rates = sweep.stages[-1].rates
            sources = entry_rows(rates)
            if (final[sources] & (weights[sources] < weights[rates.indices])).any():
                raise Unsolved("a count rises and falls for ever, and so has no final value. Give it a finite window.")
        self._possible, self._is_cut = np.unique(weights[final & ~beyond]), bool(beyond.any())
        weights = np.where(np.isfinite(weights) & ~beyond, weights, 0.0)
        self._route = sweep.route(np.column_stack([np.maximum(weights, 0), np.maximum(-weights, 0), beyond]))
        self._states = len(sweep.product.chain)

    def solve(self, monitor: Monitor, durations: Sequence[float]) -> tuple[Answer, Answer]:
        """The value on the paths that stay within the cap, and the error that the others add.

        `monitor` is the term as the user would know it, with its real times.
        """
        possible = self._possible
        if not np.isfinite(possible).all():
            raise Unsolved(f"`{spell(monitor.factor)}` is not finite on some paths. Look for a division by 0.")
        if not self._is_cut and len(possible) == 1 and not (monitor.owed and possible[0]):
            return Answer(float(possible[0]), 0.0, ("structure",), self._states), Answer(0.0)
        route = self._route.cheapest(durations)
        gained, lost, beyond = (route.expect(durations, column) for column in range(3))
        methods = tuple(dict.fromkeys(route.methods())) or ("initial distribution",)
        answer = Answer(gained.value, gained.error, methods, self._states) + -Answer(lost.value, lost.error)
        answer += Answer(0.0, 4 * EPSILON * (gained.value + lost.value) if answer.error else 0.0)
        return answer, cut_off(monitor, beyond) if self._is_cut else Answer(0.0)


def cut_off(monitor: Monitor, chance: Bounded) -> Answer:
    """The error from the paths that pass the cap, which have this chance."""
    size = max(map(abs, bounds(monitor.factor)))
    if monitor.owed or size == math.inf:
        raise Unsolved(f"`{spell(monitor.factor)}` depends on counts without a bound. Compare it with a number.")
    return Answer(0.0, size * (chance.value + chance.error), (CUT_OFF,))
