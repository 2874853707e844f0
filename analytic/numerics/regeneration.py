"""Solves with M that stay well conditioned when exits are rare, by cutting the chain at a hub.

Let C be all states but the hub h, and N the inverse of M over C, where entering h counts as an
exit. Then a = R[h,C]·N is the time in C per unit of time in h, the chain leaks at the rate
λ = exits[h] + a·exits[C] per unit of time in h, and

    x = b·M⁻¹:   u = b[C]·N,   x[h] = (b[h] + u·R[C,h]) / λ,   x[C] = u + x[h]·a
    v = M⁻¹·r:   v[h] = (r[h] + a·r[C]) / λ,   v[C] = N·r[C] + v[h]·N·R[C,h].

The rare exits appear only in sums of non-negative terms, so the RIGOROUS bounds of the solves
with N carry over. The cost is one more solve in each direction, made once.
"""

import numpy as np

from analytic.numerics.dense import OutOfRange
from analytic.numerics.iteration import Iteration, Preconditioner
from analytic.numerics.mass import Bounded, Mass, compound
from analytic.numerics.matrices import Matrix
from analytic.numerics.rounding import ROUNDING, SAFE, UNDERFLOW
from simperf.model.arrays import Floats


class Regeneration:
    """Solves with M through the chain cut at `hub`. The rates have no self-loops."""

    def __init__(self, rates: Matrix, exits: Floats, preconditioner: Preconditioner, hub: int) -> None:
        self._hub, self._exits = hub, exits
        self._from_hub = rates[[hub]].toarray()[0]
        self._to_hub = rates[:, [hub]].toarray()[:, 0]
        # The hub stays in the numbering as an isolated state, which spares renumbering the rest.
        cut = rates.copy()
        cut.data[cut.indices == hub] = 0.0
        cut.data[cut.indptr[hub] : cut.indptr[hub + 1]] = 0.0
        cut.eliminate_zeros()
        cut_exits = exits.astype(np.longdouble) + self._to_hub
        cut_exits[hub] += self._from_hub.sum()
        self._cut: Iteration = Iteration(cut, cut_exits, preconditioner)
        self._cycle: Mass | None = None
        self._returns: Mass | None = None
        self.method, self.memory = self._cut.method, self._cut.memory

    @property
    def seconds(self) -> float:
        return self._cut.seconds

    def times(self, start: Floats) -> Mass:
        """start·M⁻¹."""
        before = self._cut.times(self._without_hub(start))
        arriving = before.dot(self._to_hub)
        at_hub = self._per_leak(Bounded(arriving.value + start[self._hub], arriving.error))
        return before + _scaled(self._cycle_times(), at_hub)

    def values(self, rewards: Floats) -> Mass:
        """M⁻¹·rewards."""
        at_hub = self._per_leak(self._cycle_times().dot(rewards))
        before = self._cut.values(self._without_hub(rewards))
        return before + _scaled(self._return_chances(), at_hub)

    def _cycle_times(self) -> Mass:
        if self._cycle is None:
            self._cycle = self._cut.times(self._from_hub)
            self._cycle.values[self._hub] = 1.0
        return self._cycle

    def _return_chances(self) -> Mass:
        if self._returns is None:
            self._returns = self._cut.values(self._to_hub)
            self._returns.values[self._hub] = 1.0
        return self._returns

    def _per_leak(self, amount: Bounded) -> Bounded:
        leak = self._cycle_times().dot(self._exits)
        if not leak.error < 1e-6 * leak.value or not amount.value < 1e300 * leak.value:
            raise OutOfRange
        value = amount.value / leak.value
        error = (amount.error + value * leak.error) / (leak.value - leak.error)
        return Bounded(value, error + 2 * ROUNDING * value)

    def _without_hub(self, vector: Floats) -> Floats:
        vector = vector.copy()
        vector[self._hub] = 0.0
        return vector


def _scaled(mass: Mass, factor: Bounded) -> Mass:
    values = mass.values * factor.value
    absolute = mass.absolute * (factor.value + factor.error)
    if factor.value and np.any((values < SAFE) & (mass.values > 0)):
        absolute += UNDERFLOW
    if factor.error > 1e-6 * factor.value:  # the factor has underflowed
        return Mass(values, mass.relative + ROUNDING, absolute + 2 * factor.error * float(mass.values.sum()))
    share = factor.error / factor.value if factor.value else 0.0
    return Mass(values, compound(mass.relative, share + ROUNDING), absolute)
