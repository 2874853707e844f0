"""A search for two histories that end in the same value and have different futures.

Such a pair disproves the condition of Theorem 1 in the report on functionals. Finding none proves nothing. The values
are observed at 0, h and 2h, for each power of ten h from the chain's shortest time scale to its longest, and a
difference counts only if it is well outside the error bounds of both probabilities. Each h costs up to 40 transient
solutions for each lump that is tried.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytic.errors import Unsolved
from analytic.lumping.functional import Functional
from analytic.numerics.mass import Mass
from analytic.numerics.rounding import SAFE

MOST_SECONDS = 20.0
"""Estimated from sizes, so that the outcome is the same on every run."""
MOST_LUMPS = 4
PLAIN = 0.01
"""A relative difference that a reader sees at once. The search ends at the first."""

History = tuple[tuple[float, int], ...]
"""Times, each with the lump seen then."""


@dataclass(frozen=True)
class Fork:
    """After the two histories, the chances of being in `lump` at `time` differ by `share` of the larger, or more."""

    histories: tuple[History, History]
    time: float
    lump: int
    chances: tuple[float, float]
    share: float


def find_fork(functional: Functional) -> Fork | None:
    best = None
    # The rates are rounded too, and a path meets that error many times.
    least = 1e-9 + 1000 * functional.initial.relative
    try:
        for fork in _Search(functional).forks():
            if fork.share > least:
                best, least = fork, fork.share
                if least > PLAIN:
                    break
    except Unsolved:
        pass
    return best


class _Search:
    def __init__(self, functional: Functional) -> None:
        self.functional, self.seconds = functional, 0.0
        self.fastest = float(functional.rates.sum(axis=1).max())

    def forks(self) -> Iterator[Fork]:
        functional = self.functional
        suspects = np.flatnonzero(functional.uneven & functional.entered)
        suspects = suspects[np.argsort(-functional.chances(functional.initial)[0][suspects], kind="stable")]
        shortest, longest = -math.log10(self.fastest), -math.log10(functional.rates.data.min())
        for power in range(max(math.floor(shortest), -300), min(math.ceil(longest), 300) + 1):
            for lump in suspects[:MOST_LUMPS].tolist():
                yield from self._ending_in(lump, 10.0**power)

    def _ending_in(self, lump: int, step: float) -> Iterator[Fork]:
        functional = self.functional
        sources = np.unique(functional.lumps[functional.leaving[:, [lump]].nonzero()[0]])
        masses: dict[History, Mass] = {(): functional.initial}
        for tick in range(3):
            seen = {
                (*history, (tick * step, value)): within
                for history, mass in masses.items()
                for value in [lump, *(sources[:2].tolist() if tick < 2 else ())]
                if (within := functional.given(mass, value))
            }
            seen |= {(): masses[()]} if tick < 2 else {}
            masses = {history: self._advance(mass, step) for history, mass in seen.items()}
            if len(rivals := [history for history in masses if history and history[-1][1] == lump]) > 1:
                yield self._widest(rivals, masses, (tick + 1) * step)

    def _widest(self, rivals: list[History], masses: dict[History, Mass], time: float) -> Fork:
        # Longer histories come first, so that they win a tie: they make the clearer witness.
        rivals = sorted(rivals, key=len, reverse=True)
        chances, errors = np.stack([self.functional.chances(masses[history]) for history in rivals], axis=1)
        low, high = chances - errors, chances + errors
        shares = (low.max(axis=0) - high.min(axis=0)) / np.maximum(chances.max(axis=0), SAFE)
        # Of the lumps that show it plainly, take the likeliest.
        lump = int(np.where(shares > 10 * PLAIN, 1 + low.max(axis=0) - high.min(axis=0), shares).argmax())
        first, second = int(high[:, lump].argmin()), int(low[:, lump].argmax())
        values = float(chances[first, lump]), float(chances[second, lump])
        return Fork((rivals[first], rivals[second]), time, lump, values, float(shares[lump]))

    def _advance(self, mass: Mass, step: float) -> Mass:
        rates, jumps = self.functional.rates, self.fastest * step
        size = rates.shape[0]
        by_series = (jumps + 100) * (8e-6 + 1.3e-9 * rates.nnz + 5e-9 * size)
        self.seconds += min(by_series, 0.01 + 1e-10 * size**3 * math.log2(2 + jumps))
        if self.seconds > MOST_SECONDS:
            raise Unsolved("the search has used its allowance.")
        return self.functional.transient.advance(mass, step)
