"""Rounding in sums of non-negative numbers, and a sparse product that keeps it small.

Adding m such numbers one after another errs by at most m roundings, relatively; adding them as a
tree errs by at most its height (Higham, Accuracy and Stability of Numerical Algorithms, chapter 4).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from analytic.numerics.matrices import Matrix

Longs = NDArray[np.floating[Any]]  # doubles or long doubles

# The gap between 1 and the next double.
EPSILON = 2.0**-52
# One rounding, with a margin for the terms of second order.
ROUNDING = 1.12e-16
# More than 1e18 operations can lose by underflow, at 5e-324 each.
UNDERFLOW = 1e-305
# Above this, whatever underflowed is far less than one rounding.
SAFE = 1e-280
# What is smaller counts as a mere trace.
NEGLIGIBLE = 1e-300

_RUN = 32
LONGEST_ROW = 2 * _RUN
"""Of those that are added up in one go."""


def sum_rounding(count: int) -> float:
    """The relative error of `np.sum`, which adds pairwise, over this many non-negative products."""
    return min(count, 64) * ROUNDING


class Product:
    """`matrix @ vector` for non-negative operands, with a rigorous relative error `rounding`.

    A state with a million neighbours would cost a million roundings, so long rows are added up in
    short runs, and the runs in runs again. The matrix is CSR, or the transposed view of one.
    """

    def __init__(self, matrix: Matrix) -> None:
        self._stages: list[Matrix] = []
        roundings = 0
        while (longest := _longest_row(matrix)) > LONGEST_ROW:
            runs, matrix = _split_rows(matrix.tocsr())
            self._stages.append(runs)
            roundings += _RUN
        self._stages.append(matrix)
        self.is_staged = roundings > 0
        self.rounding = (roundings + longest) * ROUNDING

    def __call__(self, vector: NDArray[Any]) -> NDArray[Any]:
        for stage in self._stages:
            vector = stage @ vector
        return vector


def _longest_row(matrix: Matrix) -> int:
    lengths = np.diff(matrix.indptr) if matrix.format == "csr" else np.bincount(matrix.indices)
    return int(lengths.max(initial=0))


def _split_rows(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """A matrix with one row per run, and the matrix of ones that adds up each row's runs."""
    index = matrix.indptr.dtype
    counts = -(-np.diff(matrix.indptr) // _RUN)
    first = np.concatenate(([0], np.cumsum(counts))).astype(index)
    total = int(first[-1])
    numbers = np.arange(total, dtype=index)
    starts = np.repeat(matrix.indptr[:-1], counts) + _RUN * (numbers - np.repeat(first[:-1], counts))
    pointers = np.append(starts, matrix.nnz).astype(index)
    runs = csr_array((matrix.data, matrix.indices, pointers), shape=(total, matrix.shape[1]))
    return runs, csr_array((np.ones(total), numbers, first), shape=(matrix.shape[0], total))
