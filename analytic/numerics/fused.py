"""matrix·vector/rate + stay·vector in one compiled pass, on all cores if the matrix is large.

It rounds as `Product` does. Memory is what limits it, and a model has few distinct rates, so each edge holds a
two-byte code in place of a double.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from analytic.numerics.jit import compiled
from analytic.numerics.matrices import Matrix, entry_rows, only_entries
from analytic.numerics.rounding import LONGEST_ROW, Product
from simperf.model.arrays import Floats, Integers

_EDGES_PER_THREAD = 400_000
_PARTS_PER_THREAD = 6
_CODES = 2**16


class Fused:
    def __init__(self, matrix: Matrix) -> None:
        matrix = matrix.tocsr()
        is_long = np.diff(matrix.indptr) > LONGEST_ROW
        self._long_rows = np.flatnonzero(is_long)
        if len(self._long_rows):
            self._long = Product(matrix[self._long_rows])
            matrix = only_entries(matrix, ~is_long[entry_rows(matrix)])
        codes, table = np.empty(matrix.nnz, np.uint16), np.zeros(_CODES)
        if not _encode(matrix.data, matrix.data.view(np.uint64), codes, table):
            codes, table = np.arange(matrix.nnz, dtype=np.uint32), matrix.data
        indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        self._edges = matrix.indptr.astype(np.uint32), indices, codes, table
        self._threads = max(1, min(_cores(), matrix.nnz // _EDGES_PER_THREAD))
        count = _PARTS_PER_THREAD * self._threads if self._threads > 1 else 1
        ends = np.searchsorted(matrix.indptr, np.arange(1, count) * (matrix.nnz // count)).tolist()
        self._parts = list(pairwise([0, *ends, matrix.shape[0]]))
        self._pool = ThreadPoolExecutor(self._threads)

    def __call__(self, vector: Floats, rate: float, stay: Floats) -> Floats:
        moved, parts = np.empty(len(vector)), iter(self._parts)

        def work() -> None:
            for rows in parts:  # shared, so a thread that wakes late takes fewer
                _step(*self._edges, vector, rate, stay, moved, *rows)

        others = [self._pool.submit(work) for _ in range(self._threads - 1)]
        work()
        for other in others:
            other.result()
        if len(self._long_rows):
            moved[self._long_rows] += self._long(vector) / rate
        return moved


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@compiled
def _encode(rates: Floats, bits: Integers, codes: Integers, table: Floats) -> bool:
    """A rate's code is its place in a hash table. False if the table gets half full."""
    used = 0
    for edge in range(len(rates)):
        code = np.int64(bits[edge] * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(48))
        while table[code] != rates[edge] and table[code] != 0:
            code = (code + 1) % _CODES
        if table[code] != rates[edge]:
            table[code], used = rates[edge], used + 1
            if used > _CODES // 2:
                return False
        elif not rates[edge]:  # it would share its place with a later rate
            return False
        codes[edge] = code
    return True


@compiled
def _step(
    pointers: Integers,
    indices: Integers,
    codes: Integers,
    table: Floats,
    vector: Floats,
    rate: float,
    stay: Floats,
    moved: Floats,
    first: int,
    end: int,
) -> None:
    for row in range(np.uint64(first), np.uint64(end)):
        total = 0.0
        for edge in range(pointers[row], pointers[row + np.uint64(1)]):
            total += table[codes[edge]] * vector[indices[edge]]
        moved[row] = total / rate + stay[row] * vector[row]
