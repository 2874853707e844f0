"""Uniformization (Jensen 1953): exp(At) = Σ Poisson(k; Λt)·P^k, with P = I + A/Λ ≥ 0.

The bound is RIGOROUS. It adds up three parts.

- Truncation. The terms after K sum to at most Σ c[j]·P(N > K − j), with c from `Chain.growth`.
  The series runs until that is 1e-13 of the answer, or of the smallest entry of a vector.
- Rounding. A step adds only non-negative terms, so it costs a few roundings per edge of a state.
  The diagonal of P is a difference, but an error δ in it changes the answer only by a factor exp(δΛt).
- Underflow.

The cost is a pass over the edges for each of about Λt + 8·√(Λt) steps, and more for tiny answers.
A single value can take far fewer; see `sequence`.
"""

import math
from functools import cached_property

import numpy as np

from analytic.numerics.graph import can_reach
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.rounding import ROUNDING, UNDERFLOW, sum_rounding
from analytic.numerics.transient.cache import Cache
from analytic.numerics.transient.chain import Chain
from analytic.numerics.transient.poisson import Poisson, first_below
from analytic.numerics.transient.sequence import Sequence
from analytic.numerics.transient.step import Step
from simperf.model.arrays import Flags, Floats

_TRUNCATION = 1e-13
_WORST_ROUNDING = 5e-9
_MEMORY = 3e8


class Uniformization:
    """Keeps the sequences behind `expect`, and earlier results of `advance` to continue from."""

    name = "uniformization"

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._sequences: Cache[Sequence] = Cache(_MEMORY)
        self._stops: Cache[dict[float, Mass]] = Cache(_MEMORY)
        self.seconds = 0.0

    def cost(self, t: float) -> float:
        """Estimated seconds, or infinity if the bound on rounding would be too wide to be of use."""
        mean = self._chain.fastest * t
        steps = mean + 8 * math.sqrt(mean) + 20
        return self._backward.cost(steps) if self._drift(self._backward, steps, mean) < _WORST_ROUNDING else math.inf

    def settles(self, start: Floats, t: float, weights: Floats, seconds: float) -> bool:
        """Whether about this much work proves the rest of the series, so that `expect` costs nothing more."""
        if not 0 < (cost := self.cost(t)) < math.inf:
            return False
        sequence = self._sequence(start, self._rate(t), weights)
        sequence.extend(int(self._chain.fastest * t * min(seconds / cost, 1.0)))
        return sequence.is_settled

    def expect(self, start: Floats, t: float, weights: Floats) -> Bounded:
        """start·exp(At)·weights. Working from the weights backwards sums over rows, which are short."""
        chain, rate = self._chain, self._rate(t)
        sequence = self._sequence(start, rate, weights)
        poisson, made = Poisson(rate * t, chain.depth), sequence.steps
        tails = poisson.tails(chain.growth(start, weights, t))
        lost = chain.underflow(start, t) * max(1.0, float(weights.max()))
        # The answer is not known yet, so begin with the steps that its ceiling would need.
        count = first_below(tails, _TRUNCATION * tails[0])
        while True:
            terms = sequence.terms(count)
            value = float(np.sum(poisson.weights[: count + 1] * terms))
            needed = first_below(tails, max(_TRUNCATION * value, lost))
            if needed <= count:
                break
            count = min(needed, count + 8 + count // 8)
        self.seconds += self._backward.cost(sequence.steps - made)
        relative = self._drift(self._backward, count, rate * t) + poisson.rounding(count)
        relative += sequence.rounding(count) + sum_rounding(count + 1)
        lost += UNDERFLOW * float(terms.max()) + sequence.unclear(count) * float(start.sum()) * chain.amplification(t)
        return Bounded(value, relative * value + float(tails[count]) + lost)

    def advance(self, start: Floats, t: float) -> Mass:
        """start·exp(At), continued from the latest earlier result for this start."""
        key = start.tobytes()
        stops = self._stops.get(key) or {}
        if t not in stops:
            # Each leg adds to the bound, so a long relay starts afresh.
            usable = (s for s, stop in stops.items() if s < t and stop.relative < self._relay_limit(s))
            since = max(usable, default=0.0)
            origin = stops.get(since, Mass(start))
            stops[t] = self._chain.carry(origin, self._advance(origin.values, t - since), t - since)
            if len(stops) > max(2, min(_MEMORY / start.nbytes - 1, 1000)):
                del stops[next(iter(stops))]
            self._stops.put(key, stops, (len(stops) + 1.0) * (start.nbytes + 500))
        return Mass(stops[t].values.copy(), stops[t].relative, stops[t].absolute)

    def values(self, t: float, weights: Floats) -> Mass:
        """exp(Qt)·weights."""
        return self._sum(self._backward, weights, can_reach(self._chain.rates, weights > 0), t)

    def _advance(self, start: Floats, t: float) -> Mass:
        return self._sum(self._forward, start, self._chain.support(start), t)

    def _sum(self, step: Step, start: Floats, support: Flags, t: float) -> Mass:
        """The series for a row or a column, until every entry of the support is accurate."""
        chain, rate = self._chain, self._rate(t)
        stay = chain.stay(rate)
        poisson = Poisson(rate * t, chain.depth)
        tails = poisson.tails(chain.growth(start, np.ones(chain.size), t))
        lost = chain.underflow(start, t)
        row, total, count = start, poisson.weights[0] * start, 0
        goal = first_below(tails, _TRUNCATION * tails[0])
        while count < goal:
            step.plan(goal - count)
            for weight in poisson.weights[count + 1 : goal + 1]:
                row = step(row, rate, stay)
                if weight:
                    total += weight * row
            count = goal
            needed = first_below(tails, max(_TRUNCATION * float(total[support].min()), lost))
            goal = min(needed, count + 8 + count // 8)
        self.seconds += step.cost(count)
        missing = float(tails[count]) + lost + UNDERFLOW * float(row.sum())
        relative = self._drift(step, count, rate * t) + poisson.rounding(count) + count * ROUNDING
        least = float(total[support].min())
        if missing <= 2 * _TRUNCATION * least:
            return Mass(total, relative + missing / least)
        return Mass(total, relative, missing)

    def _sequence(self, start: Floats, rate: float, weights: Floats) -> Sequence:
        key = (rate, start.tobytes(), weights.tobytes())
        sequence = self._sequences.get(key) or Sequence(self._chain, self._backward, rate, start, weights)
        return self._sequences.put(key, sequence, sequence.memory)

    def _rate(self, t: float) -> float:
        """Λ. Where the chain hardly moves, a faster clock keeps gains/Λ and the weights in range."""
        fastest = self._chain.fastest
        if fastest * t > 2.0**-20:
            return fastest
        return max(fastest, 2.0 ** min(-10 * math.ceil(math.log2(t) / 10), 1000))

    def _drift(self, step: Step, count: float, mean: float) -> float:
        """The relative error from `count` steps and from the rounded diagonal."""
        return count * step.rounding + mean * (self._chain.totals_rounding + 2 * ROUNDING)

    def _relay_limit(self, t: float) -> float:
        mean = self._chain.fastest * t
        return 2e-11 + 2 * self._drift(self._forward, mean, mean)

    @cached_property
    def _backward(self) -> Step:
        return Step(self._chain.moves)

    @cached_property
    def _forward(self) -> Step:
        return Step(self._chain.moves.T)
