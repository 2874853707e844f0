"""Leave out the states that the chain will hardly reach in time: finite state projection (Munsky and Khammash 2006).

Whatever enters a state that is left out goes to a sink instead. The smaller chain gives a lower bound on the value. The
mass in the sinks, times the most that it could still have earned, bounds what is missing, RIGOROUSLY. That must be less
than 1e-13 of the value, or more states are taken.

Which states to keep is a guess that only affects the cost: those that the likeliest path reaches with a chance above
exp(−depth). Finding them takes a search by Dijkstra's method.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.matrices import Matrix
from analytic.numerics.transient.chain import Chain
from simperf.model.arrays import Floats, Integers

_DEPTHS = (40.0, 55.0, 80.0, 120.0, 200.0, 400.0)
_NEGLIGIBLE = 1e-13
_MOST_KEPT = 0.25
"""Of the states, in all tries together. A try takes two solves."""


class Solver(Protocol):
    method: str

    def expect(self, start: Mass, t: float, weights: Floats) -> Bounded: ...


class _Part(NamedTuple):
    """The kept states, which a sink for each level follows."""

    states: Integers
    solver: Solver


class Pruning:
    """`solver` makes one for a smaller chain from its rates, gains and levels."""

    def __init__(self, chain: Chain, solver: Callable[[Matrix, Matrix, Integers], Solver]) -> None:
        self._chain, self._solver = chain, solver
        self._depths = lru_cache(maxsize=1)(self._search)
        self._part = lru_cache(maxsize=len(_DEPTHS))(self._cut)
        self._hopeless_from = 1e300
        self.method = ""

    def expect(self, start: Floats, t: float, weights: Floats) -> Bounded | None:
        """start·exp(At)·weights, or None if too many states matter."""
        if t >= self._hopeless_from:
            return None
        # The times of a grid share their work only if they have the same states and the same sinks.
        chain, horizon = self._chain, 2.0 ** math.ceil(math.log2(t))
        if not np.isfinite(sinks := chain.ceilings(weights, horizon)).all():
            return None
        unseen = chain.underflow(start, t) * max(1.0, float(weights.max()))  # a ceiling can underflow
        question = np.flatnonzero(start).tobytes(), horizon
        room, before = _MOST_KEPT * chain.size, 0
        for depth in _DEPTHS:
            count = int(np.count_nonzero(self._depths(*question) <= depth))
            if count == before:
                continue
            if (room := room - count) < 0:
                break
            (states, solver), before = self._part(*question, depth), count
            mass = Mass(np.append(start[states], np.zeros_like(sinks)))
            try:
                lost = solver.expect(mass, t, np.append(np.zeros(count), sinks))
                if lost.value > _NEGLIGIBLE * float(start.sum() * sinks.max()):  # too much for any value
                    continue
                found = solver.expect(mass, t, np.append(weights[states], np.zeros_like(sinks)))
            except Unsolved:
                break
            if (missing := 1.001 * (lost.value + lost.error) + unseen) <= _NEGLIGIBLE * found.value:
                self.method = f"pruning + {solver.method}"
                return Bounded(found.value, found.error + missing)
        self._hopeless_from = t
        return None

    def _search(self, sources: bytes, horizon: float) -> Floats:
        """For each state, −log of the chance of its likeliest path, if time runs out at the rate 1/`horizon`."""
        from scipy.sparse.csgraph import dijkstra

        chain, rates = self._chain, self._chain.rates
        lengths = np.repeat(np.log(chain.totals + 1 / horizon), np.diff(rates.indptr)) - np.log(rates.data)
        graph = csr_array((np.maximum(lengths, 1e-9), rates.indices, rates.indptr), rates.shape)
        if chain.depth:
            graph = graph + 1e-9 * (chain.gains > 0)
        return np.asarray(dijkstra(graph, indices=np.frombuffer(sources, np.intp), limit=_DEPTHS[-1], min_only=True))

    def _cut(self, sources: bytes, horizon: float, depth: float) -> _Part:
        chain = self._chain
        states = np.flatnonzero(self._depths(sources, horizon) <= depth)
        size = len(states) + chain.depth + 1
        numbers = (len(states) + chain.levels).astype(np.int32)
        numbers[states] = np.arange(len(states))

        def cut(matrix: Matrix) -> Matrix:
            rows = matrix[states]
            pointers = np.append(rows.indptr, np.full(chain.depth + 1, rows.nnz, rows.indptr.dtype))
            return csr_array((rows.data, numbers[rows.indices], pointers), shape=(size, size))

        levels = np.append(chain.levels[states], np.arange(chain.depth + 1))
        return _Part(states, self._solver(cut(chain.rates), cut(chain.gains), levels))
