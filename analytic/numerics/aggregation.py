"""A multilevel approximate inverse of M, for chains with several time scales.

Sweeps settle the fast transitions but hardly move mass along the slow ones. So states that their
fastest transitions tie together are lumped, weighted by the current solution, into a smaller chain
in which the slow transitions are the fast ones, and so on down (Horton and Leutenegger 1994).
A cycle costs about three sweeps.
"""

import numpy as np
from scipy.sparse import csr_array

from analytic.numerics.dense import DenseFactors
from analytic.numerics.matrices import Matrix, entry_rows, moves, row_sums
from analytic.numerics.preconditioners import IncompleteFactors
from simperf.model.arrays import Floats, Integers

_COARSEST = 300
_MOST_CYCLES = 40


class Aggregation:
    """One level. `guess` builds the levels below it, and `solve` then uses them."""

    name = "aggregation"
    most_steps = 500

    def __init__(self, rates: Matrix, exits: Floats) -> None:
        self._rates, self._exits = rates, exits
        self._sweeps = IncompleteFactors(rates, exits)
        self._groups = _basins(rates)
        self._weights = np.ones(len(exits))
        self._coarse: Aggregation | _Coarsest | None = None
        self.apply = self._sweeps.apply
        self.entries = 4 * self._sweeps.entries

    def guess(self, right: Floats, transposed: bool) -> Floats:
        """A positive vector whose entries have about the sizes of the solution's."""
        # Lumping needs times as weights, whichever side is being solved for.
        start = right if transposed else np.ones(len(right))
        times = self._sweeps.guess(start, True)
        for _ in range(_MOST_CYCLES):
            before, times = times, self.improve(times, start)
            if np.all(np.abs(times - before) < 0.02 * times):
                break
        return times if transposed else self._sweeps.guess(right, False)

    def improve(self, times: Floats, start: Floats) -> Floats:
        """Better positive times for start·M⁻¹, from a cycle that lumps by these ones."""
        times = self._smooth(times, start)
        size, lumped = len(times), self._lump(times)
        self._weights = times / lumped[self._groups]
        members = (self._groups, np.arange(size + 1))
        rates = moves(csr_array((self._weights, *members)).T @ (self._rates @ csr_array((np.ones(size), *members))))
        level = Aggregation if len(lumped) > _COARSEST else _Coarsest
        self._coarse = level(rates, self._lump(self._weights * self._exits))
        lumped = self._coarse.improve(lumped, self._lump(start))
        return self._smooth(np.maximum(lumped[self._groups] * self._weights, 1e-300), start)

    def solve(self, right: Floats, transposed: bool) -> Floats:
        """A linear cycle: sweep, correct from the level below, sweep."""
        assert self._coarse is not None
        gather, spread = (1.0, self._weights) if transposed else (self._weights, 1.0)
        x = self._sweeps.solve(right, transposed)
        residual = self._lump(gather * (right - self._sweeps.apply(x, transposed)))
        x += spread * self._coarse.solve(residual, transposed)[self._groups]
        return x + self._sweeps.solve(right - self._sweeps.apply(x, transposed), transposed)

    def _smooth(self, times: Floats, start: Floats) -> Floats:
        step = self._sweeps.solve(start - self._sweeps.apply(times, True), True)
        # Only rounding can make an entry vanish.
        return np.maximum(times + step, np.maximum(1e-15 * times, 1e-300))

    def _lump(self, vector: Floats) -> Floats:
        return np.asarray(np.bincount(self._groups, vector), dtype=np.float64)


class _Coarsest:
    def __init__(self, rates: Matrix, exits: Floats) -> None:
        # Weights that underflow can leave a group with no way out.
        self._factors = DenseFactors(rates.toarray(), exits + 1e-30 * row_sums(rates) + 1e-100)

    def improve(self, times: Floats, start: Floats) -> Floats:
        return self._factors.times(start)

    def solve(self, right: Floats, transposed: bool) -> Floats:
        return self._factors.times(right) if transposed else self._factors.values(right)


def _basins(rates: Matrix) -> Integers:
    """Group each state with the target of its fastest transition, which about halves their number."""
    from scipy.sparse.csgraph import connected_components

    size, tails = rates.shape[0], entry_rows(rates)
    peaks = np.zeros(size)
    np.maximum.at(peaks, tails, rates.data)
    fastest = rates.data == peaks[tails]
    # States with nowhere to go share a group, or there might be too many groups.
    partners = np.full(size, np.argmin(peaks))
    partners[tails[fastest]] = rates.indices[fastest]
    links = csr_array((np.ones(size), partners, np.arange(size + 1)), shape=(size, size))
    return np.asarray(connected_components(links, directed=False)[1])
