"""Rigorous bounds on a tail of the reward, given the number of jumps.

With n jumps the times between them are proportional to n + 1 independent exponential variables. Let
d be a state's distance from the greatest reward rate, and e that of the level. Chernoff's bound gives

    E[w; Y/t > level | n jumps] ≤ (g + e)^(n+1)·start·(DP)^n·D·w,   D = diag(1/(g + d)),

for every g > 0. The matrix products depend on neither level nor time. They let a tail of 1e-200
be cut after about as many jumps as a tail of 0.1, for the cost of one sparse product per jump and g.
"""

import numpy as np

from analytic.numerics.matrices import Matrix
from analytic.numerics.rounding import SAFE
from simperf.model.arrays import Floats

_POLES = np.concatenate((np.geomspace(1e-9, 1e-3, 7)[:-1], np.geomspace(1e-3, 100, 42)))


class Chernoff:
    """`distances` are the d of the states, scaled so that the greatest is 1."""

    def __init__(self, step: Matrix, distances: Floats, start: Floats, weights: Floats) -> None:
        self._step, self._start = step, start
        self._factors = 1 / np.add.outer(distances, _POLES)
        self._columns = weights[:, None] * self._factors
        self._scales = np.zeros(len(_POLES))
        self._logarithms: list[Floats] = []

    def bounds(self, distance: float, count: int) -> Floats:
        """The bound for each number of jumps below `count`, at most start·1."""
        while len(self._logarithms) < count:
            # Raising an entry keeps the bound true, where underflow would not.
            peaks = np.maximum(self._columns.max(axis=0), 1e-100)
            columns = np.maximum(self._columns / peaks, SAFE)
            self._scales = self._scales + np.log(peaks)
            self._logarithms.append(self._scales + np.log(self._start @ columns + 1e-300))
            self._columns = (self._step @ columns) * self._factors
        exponents = np.outer(np.arange(1, count + 1), np.log(_POLES + distance)) + self._logarithms[:count]
        return np.asarray(1.001 * np.exp(np.minimum(exponents.min(axis=1), np.log(self._start.sum()))))
