"""Choose among the transient methods by their estimated cost."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.matrices import Matrix
from analytic.numerics.rounding import UNDERFLOW
from analytic.numerics.transient.chain import Chain
from analytic.numerics.transient.extrapolation import Extrapolation
from analytic.numerics.transient.pruning import Pruning
from analytic.numerics.transient.squaring import Squaring
from analytic.numerics.transient.uniformization import Uniformization
from simperf.model.arrays import Floats, Integers

Method = Uniformization | Squaring | Extrapolation
Answer = TypeVar("Answer", Mass, Bounded)

_MOST_SECONDS = 300.0
_WORTH_PRUNING = 0.4
"""Seconds, for each million edges that the search for negligible states must pass."""
_WORTH_SETTLING = 2.0
_SETTLING_SHARE = 0.25
"""Of the cost of the cheapest method, which uniformization may spend first in the hope of ending early."""


class Transient:
    """start·exp(At) for A = Q + gains, at many times and from many starts.

    Q is the conservative generator with these `rates`; self-loops are ignored. The `rates` stay
    within a level and the `gains` ≥ 0, which have no diagonal to balance them, lead to higher ones.
    `method` forces a method. Otherwise the cheapest is tried first, and the next if it declines.
    Only uniformization's bound is rigorous; the other two are estimates. For a costly single value,
    negligible states are pruned first, unless a method is forced.
    """

    _prunes = True

    def __init__(
        self,
        rates: Matrix,
        gains: Matrix | None = None,
        levels: Integers | None = None,
        method: str | None = None,
    ) -> None:
        self._chain = chain = Chain(rates, gains, levels)
        self._series = series = Uniformization(chain)
        methods: list[Method] = [series, Squaring(chain, series), Extrapolation(chain)]
        self._methods = [each for each in methods if method in (None, each.name)]
        if not self._methods:
            raise ValueError(f"method is {method!r}, but must be one of {[each.name for each in methods]}")
        self.method: str = self._methods[0].name
        self._is_free = method is None
        self._pruning = Pruning(chain, _Unpruned)
        self._support = (b"", np.zeros(0, dtype=bool))

    def advance(self, start: Mass, t: float) -> Mass:
        """start·exp(At), entry by entry."""
        t, values = _checked(t), np.asarray(start.values, dtype=np.float64)
        if t == 0 or not self._chain.edges or not values.any():
            return self._chain.carry(start, Mass(values.copy()), t)
        found = self._solve(t, lambda method: method.advance(values, t))
        _require_finite(float(found.values.sum()) + found.absolute)
        return self._chain.carry(start, found, t)

    def expect(self, start: Mass, t: float, weights: Floats) -> Bounded:
        """start·exp(At)·weights, for weights ≥ 0."""
        t, values = _checked(t), np.asarray(start.values, dtype=np.float64)
        weights = np.asarray(weights, dtype=np.float64)
        if t == 0 or not self._chain.edges:
            return start.dot(weights)
        found = Bounded(0.0, 0.0)
        if self._can_meet(values, weights):
            found = self._expect(values, t, weights)
        error = found.error + start.relative * (found.value + found.error)
        if start.absolute and weights.any():
            error += max(start.absolute * self._chain.amplification(t) * float(weights.max()), UNDERFLOW)
        _require_finite(found.value + error)
        return Bounded(found.value, error)

    def values(self, t: float, weights: Mass) -> Mass:
        """exp(Qt)·weights, entry by entry, for a chain without gains. `absolute` holds for each entry."""
        t, column = _checked(t), np.asarray(weights.values, dtype=np.float64)
        if self._chain.depth:
            raise ValueError("values need a chain without gains")
        if t == 0 or not self._chain.edges or column.min() == column.max():
            return weights

        def ask(method: Method) -> Mass:
            if isinstance(method, Extrapolation):
                raise Unsolved("the chain is too large and stiff to solve backwards; fewer states would help")
            return method.values(t, column)

        return self._solve(t, ask).widened(weights.relative, weights.absolute)

    @np.errstate(over="ignore", invalid="ignore")  # the answer is checked instead
    def _expect(self, start: Floats, t: float, weights: Floats) -> Bounded:
        least = min(method.cost(t) for method in self._methods) if self._is_free else 0.0
        may_prune = self._prunes and least > _WORTH_PRUNING * max(1.0, self._chain.edges / 1e6)
        if may_prune and (found := self._pruning.expect(start, t, weights)):
            self.method = self._pruning.method
            return found
        seconds = _SETTLING_SHARE * min(least, _MOST_SECONDS)
        if least > _WORTH_SETTLING and self._series.settles(start, t, weights, seconds):
            self.method = self._series.name
            return self._series.expect(start, t, weights)
        return self._solve(t, lambda method: method.expect(start, t, weights))

    def _can_meet(self, start: Floats, weights: Floats) -> bool:
        """Whether any path leads from the start to a weight. If none does, the answer is exactly zero."""
        occupied, wanted = start > 0, weights > 0
        if np.any(occupied & wanted):
            return True
        if self._support[0] != occupied.tobytes():
            self._support = (occupied.tobytes(), self._chain.support(start))
        return bool(np.any(self._support[1] & wanted))

    def _solve(self, t: float, ask: Callable[[Method], Answer]) -> Answer:
        refusal = Unsolved(
            f"With {self._chain.size:,} states and up to {self._chain.fastest * t:.1e} transitions by this "
            "time, an exact answer needs too much time or memory. Fewer states, a shorter time, making "
            "the fastest transitions immediate, or simulation would help."
        )
        costs = {method: method.cost(t) for method in self._methods}
        affordable = [method for method, cost in costs.items() if cost <= _MOST_SECONDS]
        # Past work counts against a method, so that many calls end up paying for reusable powers.
        for method in sorted(affordable, key=lambda method: costs[method] + method.seconds):
            try:
                with np.errstate(over="ignore", invalid="ignore"):  # the answer is checked instead
                    answer = ask(method)
            except Unsolved as reason:
                refusal = reason
            else:
                self.method = method.name
                return answer
        raise refusal


class _Unpruned(Transient):
    _prunes = False


def _checked(t: float) -> float:
    if not 0 <= t < math.inf:
        raise ValueError(f"t is {t}, but must be finite and not negative")
    return float(t)


def _require_finite(total: float) -> None:
    if not math.isfinite(total):
        raise Unsolved("The answer is too large for floating point. Larger units of reward would help.")
