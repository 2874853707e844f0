"""The numbers start·P^k·weights, which uniformization averages.

The steps may end early, but only on a PROOF. As P ≥ 0, a column c with a·c ≤ P·c ≤ b·c in every entry has
a^j·c ≤ P^j·c ≤ b^j·c for ever (Collatz 1942, Wielandt 1950). Once b − a is down to the rounding of a step, the rest is
a geometric sequence, about as accurate as further steps would be. A slow mode keeps a and b apart until it has died.

Where all weight lies on absorbing states, the numbers rise without becoming geometric. Their increments do become so,
and the column then holds those: the chance of being absorbed at the next jump.
"""

from collections.abc import Callable

import numpy as np

from analytic.numerics.rounding import ROUNDING, SAFE, sum_rounding
from analytic.numerics.transient.chain import Chain
from analytic.numerics.transient.step import Step
from simperf.model.arrays import Floats

_LOOK_EVERY = 128


class Sequence:
    def __init__(self, chain: Chain, step: Step, rate: float, start: Floats, weights: Floats) -> None:
        stay = chain.stay(rate)
        self._step, self._states = step, np.flatnonzero(start)
        self._next: Callable[[Floats], Floats] = lambda column: step(column, rate, stay)
        self._start, self._column, self._seen = start[self._states], weights.copy(), np.zeros(0)
        self._before: float | None = None
        """With increments, the first number."""
        self._ratio: float | None = None
        self._spread, self._is_clear = 0.0, True
        if not weights[~chain.absorbing].any():
            self._before = self._read()
            self._column = np.where(chain.absorbing, 0.0, self._next(self._column))

    @property
    def steps(self) -> int:
        """How many were really made."""
        return len(self._seen)

    @property
    def is_settled(self) -> bool:
        return self._ratio is not None

    @property
    def memory(self) -> float:
        return 5.0 * self._column.nbytes + self._seen.nbytes

    def terms(self, count: int) -> Floats:
        """The numbers for k from 0 to `count`."""
        self.extend(count)
        seen = self._seen[: count + 1]
        if self._ratio is not None:
            seen = np.append(seen, seen[-1] * self._ratio ** np.arange(1.0, count + 2 - len(seen)))
        return seen if self._before is None else np.cumsum(np.append(self._before, seen[:-1]))

    def rounding(self, count: int) -> float:
        """The relative error of those numbers, apart from that of `count` steps."""
        summing = 0.0 if self._before is None else count * ROUNDING
        skipped = max(count + 1 - len(self._seen), 0)
        return sum_rounding(len(self._states)) + summing + (skipped * self._spread + 4 * ROUNDING * bool(skipped))

    def unclear(self, count: int) -> float:
        """What entries too small for the proof can add, for each unit of mass that the start grows to."""
        return 0.0 if self._is_clear else 2 * SAFE * (count + 1.0) ** 2

    def extend(self, count: int) -> None:
        known = len(self._seen)
        if known > count or self.is_settled:
            return
        self._step.plan(count + 1 - known)
        seen = np.append(self._seen, np.empty(count + 1 - known))
        for k in range(known, count + 1):
            seen[k], column = self._read(), self._column
            self._column = self._next(column)
            if (k + 1) % _LOOK_EVERY == 0 and self._settles(column, self._column):
                break
        self._seen = seen[: k + 1]

    def _read(self) -> float:
        if len(self._states) == 1:
            return float(self._start[0] * self._column[self._states[0]])
        return float((self._start * self._column[self._states]).sum())

    def _settles(self, column: Floats, following: Floats) -> bool:
        clear = (column >= SAFE) | (following >= SAFE)
        if not clear[self._states].all() or not column[clear].all():
            return False
        ratios = np.divide(following, column, out=np.zeros(len(column)), where=clear)
        most = float(ratios.max())
        floor = most * (1 - 2 * self._step.rounding)
        if not 0.5 < floor <= ratios[self._states].min():
            return False
        # States that fade faster keep the upper bound, and are left out of the lower one.
        lasting = ratios >= floor
        least = float((self._next(column * lasting)[lasting] / column[lasting]).min())
        if least < floor:
            return False
        self._ratio, self._spread = (least + most) / 2, 1.001 * (most - least) / (2 * least) + 2 * ROUNDING
        self._is_clear = not (column + following)[~clear].any()
        return True
