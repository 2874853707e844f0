"""The distribution of a reward that is earned until absorption, or for ever.

Source: Beaudry's change of time, with the states that earn nothing removed as in section 5 of Sumita, Shanthikumar
and Masuda. With the rates out of each state divided by its reward, the chain's time is the reward earned. So Y > y if
that chain still earns at time y. The error and the cost are those of one transient solution.
"""

import math

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from analytic.errors import Unsolved
from analytic.numerics.censoring import censor
from analytic.numerics.graph import can_reach
from analytic.numerics.mass import Mass
from analytic.numerics.transient import Transient
from analytic.paths.forever import Forever
from analytic.rewards.split import ZERO, Split
from simperf.model.arrays import Floats


class TimeChange:
    def __init__(self, forever: Forever, rewards: Floats, method: str | None) -> None:
        if rewards.min() < 0 < rewards.max():
            raise Unsolved(
                "there is no exact method for the distribution of a reward with both signs and no fixed end. "
                "Give it a finite window."
            )
        self._forever, self._is_loss = forever, rewards.min() < 0
        rates, size = forever.stage.rates, len(rewards)
        self._earning = rewards != 0
        self._spent = forever.closed & ~can_reach(rates, self._earning)
        self._kept = self._earning | self._spent
        scaled = diags_array(np.divide(1, np.abs(rewards), out=1.0 - self._spent, where=self._earning)) @ rates
        # A further row for each node tells where a path that starts there first earns.
        whole = vstack([scaled, eye_array(size)], format="csr")
        whole.resize((2 * size, 2 * size))
        whole, count = censor(csr_array(whole), np.append(self._kept, np.ones(size, bool)))[0], int(self._kept.sum())
        self._entry, self._transient = whole[count:, :count], Transient(whole[:count, :count], method=method)

    def split(self, start: Mass, weights: Floats, level: float) -> Split:
        """`weights` belong to the closed nodes in which paths end up."""
        if self._is_loss:
            return Split(*reversed(self._split(start, weights, -level)))
        return self._split(start, weights, level)

    def _split(self, start: Mass, weights: Floats, level: float) -> Split:
        if level == math.inf:
            ends = self._forever.ends(start)
            return Split(ends.dot(weights * self._spent), ends.dot(weights * ~self._spent), ZERO)
        later = self._forever.values(weights)
        start = start.widened(later.relative + 1e-14)
        if level < 0:
            return Split(ZERO, ZERO, start.dot(later.values))
        start = start.through(self._entry)
        over, going = (weights * self._spent)[self._kept], (later.values * self._earning)[self._kept]
        ended, above = (self._transient.expect(start, level, side) for side in (over, going))
        return Split(ended, ZERO, above) if level else Split(ZERO, ended, above)

    def methods(self) -> list[str]:
        return ["time change", self._transient.method]
