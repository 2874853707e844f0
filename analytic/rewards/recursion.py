"""The recursion of Nabli and Sericola (1996), in the form that gives densities.

Let a chain with step matrix P make n jumps at uniformly random times in (0, 1). Apart from atoms,
its reward then has a density that is a polynomial between neighbouring reward rates r[h] and
r[h+1]: n·Σ ρ(n,h,k)·Binomial(k; n − 1, x), with x the position in that interval. For a state
whose own rate r lies above the interval,

    ρ(n,h,k) = a·ρ(n,h,k−1) + b·Pρ(n−1,h,k−1),   a = (r − r[h+1])/(r − r[h]),   b = 1 − a,
    ρ(n,h,0) = ρ(n,h−1,n−1) + P·atom(n−1,h)/(r − r[h]),

and the mirror image for a state below it. The ρ are the differences of the coefficients in
Sericola (2000), "Occupation times in Markov processes". Sums of them give either tail without
subtraction, for the work that his form spends on one.

Cell k of the lowest interval depends on no later cell. So a `width` keeps only that many, and
counts all the mass beyond them together as `far`.
"""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from analytic.numerics.matrices import Matrix, entry_rows, only_entries
from analytic.numerics.rounding import ROUNDING
from simperf.model.arrays import Floats, Integers

# Values are held this much too large, because numbers near underflow are slow.
HEADROOM = 2.0**300
_NUMPY_STEP, _NUMPY_CELL, _NUMPY_EDGE = 1.5e-4, 3e-8, 1.5e-9
_COMPILED_CELL, _COMPILED_EDGE, _LOADING = 1.5e-9, 2e-10, 0.8


def uniformized(rates: Matrix, totals: Floats) -> Matrix:
    """The step matrix I + Q/Λ, where Λ is the greatest of the total rates."""
    rate = float(totals.max()) or 1.0
    return csr_array(rates / rate + diags_array((rate - totals) / rate))


def seconds(steps: float, rows: float, states: int, edges: int) -> tuple[float, float]:
    """The cost in NumPy and compiled, where `rows` counts the cells of one state over all the steps."""
    plain = steps * _NUMPY_STEP + rows * (states * _NUMPY_CELL + edges * _NUMPY_EDGE)
    return plain, _LOADING + (rows + 64 * steps) * (states * _COMPILED_CELL + edges * _COMPILED_EDGE)


class Recursion:
    """`cells[h, state, k]` is ρ after `count` jumps, and `atoms` the weight of paths that keep their reward rate.

    `distances[i, j]` is |r[i] − r[j]|, rounded once. The weights are at most 1.
    """

    def __init__(
        self, step: Matrix, classes: Integers, distances: Floats, weights: Floats, width: int | None = None
    ) -> None:
        self.step, self.classes, self.weights, self.width = step, classes, weights, width
        self.distances = np.ldexp(distances, -math.frexp(distances.max())[1])
        self.gaps = np.diagonal(self.distances, 1).copy()
        lower, upper = self.distances[:-1, classes], self.distances[1:, classes]
        self.is_above = classes > np.arange(len(self.gaps))[:, None]
        self.a = np.where(self.is_above, upper, lower) / np.where(self.is_above, lower, upper)
        self.b = self.gaps[:, None] / np.where(self.is_above, lower, upper)
        self.count = 0
        self.cells: Floats = np.zeros((len(self.gaps), len(classes), 0))
        self.atoms: Floats = weights * HEADROOM
        self.far: Floats = np.zeros(len(classes))

    @property
    def is_narrowed(self) -> bool:
        return self.width is not None and self.count >= self.width

    def advance(self, steps: int, start: Floats, compiled: bool) -> tuple[Floats, Floats]:
        """Make more jumps, not across `width`. Returns start·cells and the atoms by reward rate, after each.

        Once narrowed, there is one interval and its upper atom stands for `far`.
        """
        narrowed = self.is_narrowed
        if narrowed and self.count == self.width:
            self.far = self.gaps[1:] @ self.cells[1:].sum(axis=2) + self.atoms * (self.classes > 0)
            self.cells, self.atoms = self.cells[:1], self.atoms * (self.classes == 0)
        intervals, _, length = self.cells.shape
        cells = np.zeros((steps, intervals, length if narrowed else length + steps))
        atoms = np.zeros((steps, intervals + 1))
        if compiled:
            from analytic.rewards.kernel import advance

            advance(self, start, cells, atoms)
        else:
            for n in range(steps):
                self._jump(narrowed)
                cells[n, :, : self.cells.shape[2]] = start @ self.cells
                atoms[n] = np.bincount(self.classes, start * self.atoms)[: intervals + 1]
                atoms[n, -1] += start @ self.far
        self.count += steps
        return cells * self.gaps[:intervals, None] / HEADROOM, atoms / HEADROOM

    def rounding(self, count: int) -> float:
        """The relative error from the factors a and b in `count` jumps, apart from underflow.

        A term's factors a are the failures before `count` successes of chance b. Terms with more than
        (2·count + 1500)/b of them weigh under 1e-323 together; nor can one jump have more than there are cells.
        """
        full, chances = min(count, self.width or count), np.sort(self.b.min(axis=1))
        swept = np.arange(len(chances) + 1) * full**2 / 2
        factors = float(np.min(swept + np.append((2 * full + 1500) / chances, 0.0)))
        factors += min((count - full) * full, (2 * (count - full) + 1500) / float(self.b[0].min()))
        return (5 * factors + 2 * len(chances) * full + 12 * count) * ROUNDING

    def _jump(self, narrowed: bool) -> None:
        from scipy.linalg.lapack import dtbtrs

        intervals, size, length = self.cells.shape
        above, a = self.is_above[:intervals].T, self.a[:intervals].T
        moved = self.step @ self.cells.transpose(1, 0, 2).reshape(size, -1)
        moved = moved.reshape(size, intervals, length) * self.b[:intervals].T[:, :, None]
        inflow = (self._inflow @ self.atoms).reshape(size, -1, 1)[:, :intervals]
        cells = np.where(above[:, :, None], np.concatenate((inflow, moved), 2), np.concatenate((moved, inflow), 2))
        # With a state's intervals end to end, each of the two sweeps is a bidiagonal solve.
        links = np.zeros((size, intervals, length + 1, 2))
        links[:, :, :-1, 1], links[:, :-1, -1, 1] = -(a * above)[:, :, None], -1.0 * above[:, 1:]
        links[:, :, 1:, 0], links[:, 1:, 0, 0] = -(a * ~above)[:, :, None], -1.0 * ~above[:, :-1]
        for triangle in "LU":
            cells = dtbtrs(links.reshape(-1, 2).T, cells.reshape(-1, 1), uplo=triangle, diag="U")[0]
        self.cells = cells.reshape(size, intervals, length + 1).transpose(1, 0, 2)
        self.atoms = self._within @ self.atoms
        if narrowed:
            self.far = self.step @ self.far + self.cells[0, :, -1] * self.distances[0, self.classes]
            self.cells = self.cells[:, :, :-1]

    @cached_property
    def _within(self) -> Matrix:
        return only_entries(self.step, self.classes[entry_rows(self.step)] == self.classes[self.step.indices])

    @cached_property
    def _inflow(self) -> Matrix:
        """From the atoms to the first cell of each state and interval."""
        rows, columns = entry_rows(self.step).astype(np.intp), self.step.indices
        across = self.classes[rows] != self.classes[columns]
        rows, columns = rows[across], columns[across]
        own, other = self.classes[rows], self.classes[columns]
        entries = self.step.data[across] / self.distances[own, other]
        places = rows * len(self.gaps) + other - (other > own)
        return csr_array((entries, (places, columns)), shape=(self.a.size, len(self.classes)))
