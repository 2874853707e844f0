"""The matrix A = Q + G that every transient method exponentiates.

Q is a conservative generator whose rates stay within a level. The gains G ≥ 0 lead only to higher
levels. With Γ[l,m] the largest row sum of G from level l to level m, the mass on the levels grows
no faster than exp(Γt), which is a polynomial in t.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from analytic.numerics.graph import reachable
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix, compact, entry_rows, moves
from analytic.numerics.rounding import UNDERFLOW, Product
from simperf.model.arrays import Flags, Floats, Integers


class Chain:
    """The parts of A, and bounds that need no solving."""

    def __init__(self, rates: Matrix, gains: Matrix | None, levels: Integers | None) -> None:
        self.size = int(rates.shape[0])
        self.rates = moves(rates)
        self.gains = csr_array(rates.shape) if gains is None else compact(gains)
        self.edges = int(self.rates.nnz + self.gains.nnz)
        sums = Product(self.rates)
        self.totals = sums(np.ones(self.size))
        self.totals_rounding = sums.rounding
        self.fastest = float(self.totals.max(initial=0.0))
        self.levels: Integers = np.zeros(self.size, dtype=np.intp)
        if self.gains.nnz:
            if levels is None:
                raise ValueError("gains need levels")
            self.levels = np.unique(levels, return_inverse=True)[1]
            self._check_levels()
        self.depth = int(self.levels.max(initial=0))

    def growth(self, start: Floats, weights: Floats, t: float) -> Floats:
        """For each j, the most that the paths with j gains add to start·exp(At)·weights."""
        if not self.depth:
            return np.array([start.sum() * weights.max(initial=0.0)])
        return np.asarray(self._series(self._peaks(weights), t) @ np.bincount(self.levels, start))

    def ceilings(self, weights: Floats, t: float) -> Floats:
        """For each level, the most that a unit of mass on it can be worth after any time up to t."""
        return np.asarray(self._series(self._peaks(weights), t).sum(axis=0))

    def stay(self, rate: float) -> Floats:
        """The diagonal of I + A/rate."""
        return np.asarray((rate - self.totals) / rate)

    def amplification(self, t: float) -> float:
        """The most that a unit of mass, on any state, can have become by t."""
        return float(self._series(np.ones(self.depth + 1), t).sum(axis=0).max())

    def carry(self, start: Mass, found: Mass, t: float) -> Mass:
        """Add the error of `start` to what was found from its values."""
        absolute = max(start.absolute * self.amplification(t), UNDERFLOW) if start.absolute else 0.0
        return found.widened(start.relative, absolute)

    def underflow(self, start: Floats, t: float) -> float:
        """A bound on the mass lost to underflow on the way to t."""
        return UNDERFLOW * max(1.0, float(start.sum())) * self.amplification(t)

    def support(self, start: Floats) -> Flags:
        """The states that hold mass at every positive time."""
        return reachable(self.moves, start > 0)

    @cached_property
    def moves(self) -> Matrix:
        """A without its diagonal."""
        return self.rates + self.gains if self.depth else self.rates

    @cached_property
    def absorbing(self) -> Flags:
        return np.asarray(np.diff(self.moves.indptr) == 0)

    def _peaks(self, weights: Floats) -> Floats:
        peaks = np.zeros(self.depth + 1)
        np.maximum.at(peaks, self.levels, weights)
        return peaks

    def _series(self, peaks: Floats, t: float) -> Floats:
        """(Γt)^j·peaks / j! for each j. Taken apart, Γ^j could underflow and t^j overflow."""
        terms = [peaks]
        for j in range(1, self.depth + 1):
            terms.append((self._gamma * (t / j)) @ terms[-1])
        return np.array(terms)

    @cached_property
    def _gamma(self) -> Floats:
        count = self.depth + 1
        gamma = np.zeros((count, count))
        for level in range(1, count):
            np.maximum.at(gamma[:, level], self.levels, self.gains @ (self.levels == level).astype(float))
        return gamma

    def _check_levels(self) -> None:
        levels, gains = self.levels, self.gains
        if np.any(levels[entry_rows(self.rates)] != levels[self.rates.indices]):
            raise ValueError("rates must stay within a level")
        if np.any((levels[entry_rows(gains)] >= levels[gains.indices]) & (gains.data != 0)):
            raise ValueError("gains must lead to a higher level")
