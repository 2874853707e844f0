"""Small operations on sparse matrices of rates."""

from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from simperf.model.arrays import Flags, Floats, Integers

Matrix: TypeAlias = csr_array


def compact(matrix: Matrix) -> Matrix:
    """The same matrix in doubles, with 32-bit indices where they fit. It may share the input's arrays."""
    matrix = csr_array(matrix, dtype=np.float64)
    if matrix.indices.dtype == np.int32 or max(matrix.nnz, *matrix.shape) >= 2**31:
        return matrix
    indices, pointers = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    # SciPy may sort in place, which would scramble data shared with other indices.
    data = matrix.data if matrix.has_canonical_format else matrix.data.copy()
    return csr_array((data, indices, pointers), shape=matrix.shape)


def entry_rows(matrix: Matrix) -> Integers:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))


def ranges(firsts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Runs of consecutive numbers, one after the other: the run that each belongs to, and the numbers."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (firsts - (np.cumsum(counts) - counts))[which]


def only_entries(matrix: Matrix, wanted: Flags) -> Matrix:
    """The matrix with only the wanted stored entries; the matrix itself if that is all of them."""
    if wanted.all():
        return matrix
    dropped = np.searchsorted(np.flatnonzero(~wanted), matrix.indptr)
    pointers = (matrix.indptr - dropped).astype(matrix.indptr.dtype)
    return csr_array((matrix.data[wanted], matrix.indices[wanted], pointers), shape=matrix.shape)


def moves(rates: Matrix) -> Matrix:
    """The rates without self-loops and stored zeros."""
    rates = compact(rates)
    return only_entries(rates, (rates.indices != entry_rows(rates)) & (rates.data != 0))


def divide_rows(matrix: Matrix, divisors: Floats) -> Matrix:
    """Each row divided by its own number."""
    data = matrix.data / np.repeat(divisors, np.diff(matrix.indptr))
    return csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def row_sums(matrix: Matrix) -> Floats:
    """The sum of each row."""
    return np.asarray(matrix.sum(axis=1), dtype=np.float64)
