"""Poisson probabilities with small relative errors, in both tails down to underflow.

As in Fox and Glynn (1988) they are built outwards from the mode by ratios and then normalised,
but nothing is cut off on the left.
"""

import math

import numpy as np

from analytic.numerics.rounding import ROUNDING
from simperf.model.arrays import Floats


def last_count(mean: float) -> int:
    """A count beyond which the tail is below 1e-323, by Bernstein's inequality."""
    return math.ceil(mean + 39 * math.sqrt(mean) + 500)


def first_below(tails: Floats, level: float) -> int:
    """The first count whose tail is at most `level`, or else the last."""
    return min(int(np.count_nonzero(tails > level)), len(tails) - 1)


class Poisson:
    """The probabilities of 0, 1, 2, … events, until `spare` counts after they underflow."""

    def __init__(self, mean: float, spare: int) -> None:
        mode = int(mean)
        below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1] if mode else np.zeros(0)
        above = np.cumprod(mean / np.arange(mode + 1, last_count(mean) + spare + 1))
        weights = np.concatenate((below, [1.0], above))
        self.weights: Floats = weights / weights.sum()
        self._beyond = np.append(np.cumsum(self.weights[:0:-1])[::-1], 0.0)
        self._mean = mean

    def rounding(self, count: int) -> float:
        """The relative error of the weights up to `count` that have not underflowed, and of the mean."""
        spread = math.sqrt(self._mean)
        distance = max(count - self._mean, min(self._mean, 39 * spread))
        return (4 * distance + 2 * spread + 72) * ROUNDING

    def tails(self, terms: Floats) -> Floats:
        """For each K, a bound on the sum over j of terms[j]·P(N > K − j)."""
        total = np.zeros(len(self._beyond))
        for j, term in enumerate(terms):
            total[:j] += term
            total[j:] += term * self._beyond[: len(total) - j]
        return 1.001 * total
