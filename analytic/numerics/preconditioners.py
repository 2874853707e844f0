"""Approximate inverses of M = diag(row sums + exits) − rates.

`solve` applies the inverse to a column, or to a row if `transposed`. `guess` gives a positive first
solution, and `most_steps` is how many Krylov steps are worth spending on one correction.
"""

from functools import cache

import numpy as np
from scipy.sparse import csc_array, diags_array

from analytic.numerics.matrices import Matrix, entry_rows, only_entries, row_sums
from simperf.model.arrays import Floats


class SparseFactors:
    """SuperLU's factors of M. Their pivots cancel, so they are only nearly exact."""

    name = "sparse LU"
    most_steps = 0

    def __init__(self, rates: Matrix, exits: Floats) -> None:
        from scipy.sparse.linalg import splu

        # The slight excess keeps a cancelled pivot positive, and pivots on the diagonal keep the signs of an M-matrix.
        matrix = csc_array(diags_array((row_sums(rates) + exits) * (1 + 2e-15)) - rates)
        self._factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        self.entries = int(self._factors.nnz)

    def guess(self, right: Floats, transposed: bool) -> Floats:
        return self.solve(right, transposed)

    def solve(self, right: Floats, transposed: bool) -> Floats:
        return np.asarray(self._factors.solve(right, "T" if transposed else "N"))


class IncompleteFactors:
    """A sweep through the states and one back; see `incomplete`. It never overshoots the true inverse."""

    name = "iteration"
    most_steps = 200

    def __init__(self, rates: Matrix, exits: Floats) -> None:
        from analytic.numerics import fused, incomplete

        self._factors = incomplete.factor(rates, exits)
        self._solves = {True: incomplete.solve_row, False: incomplete.solve_column}
        self._product = cache(lambda transposed: fused.Fused(rates.T if transposed else rates))
        self._totals = row_sums(rates) + exits
        self.entries = int(self._factors.lower.pointers[-1] + self._factors.upper.pointers[-1]) + 4 * len(exits)

    def guess(self, right: Floats, transposed: bool) -> Floats:
        """Sweep upwards from zero until every entry has found its order of magnitude."""
        x = self.solve(right, transposed)
        for _ in range(self.most_steps):
            step = self.apply(x, transposed)
            self._solves[transposed](self._factors, np.subtract(right, step, out=step))
            x += np.maximum(step, 0.0, out=step)
            if not np.any(step > 0.1 * x):
                break
        return x

    def apply(self, x: Floats, transposed: bool) -> Floats:
        """Multiply by M itself."""
        return self._product(transposed)(x, -1.0, self._totals)

    def solve(self, right: Floats, transposed: bool) -> Floats:
        x = right.astype(np.float64)
        self._solves[transposed](self._factors, x)
        return x


def width(rates: Matrix) -> int:
    """The most states in a cross-section of the graph. Sparse factors cost about its cube.

    It is the widest front in the reverse Cuthill–McKee order. States with very many neighbours
    would hide the shape, so they are counted apart, as part of every front.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = rates.shape[0]
    degrees = np.diff(rates.indptr) + np.bincount(rates.indices, minlength=size)
    crowded = degrees > 20 * (degrees.mean() + 1)
    rates = only_entries(rates, ~(crowded[entry_rows(rates)] | crowded[rates.indices]))
    graph = rates + rates.T
    place = np.empty(size, dtype=np.int32)
    place[reverse_cuthill_mckee(graph, symmetric_mode=True)] = np.arange(size)
    joins = place.copy()
    np.minimum.at(joins, entry_rows(graph), place[graph.indices])
    fronts = np.cumsum(np.bincount(joins, minlength=size) - 1)
    return int(fronts.max() + crowded.sum())
