"""Guess which states a chain visits most. A poor guess costs time, never accuracy."""

import numpy as np

from analytic.numerics.matrices import Matrix, row_sums
from simperf.model.arrays import Floats, Integers

_JUMPS, _FEWER_JUMPS = 60, 20
_LARGE = 1_000_000


def visit_shares(rates: Matrix, exits: Floats) -> Floats:
    """Where a walker who started anywhere is after some jumps, if it has not left. Not normalised."""
    totals = row_sums(rates) + exits
    totals[totals == 0] = 1.0
    shares, arrivals = np.ones(len(exits)), rates.T
    for _ in range(_JUMPS if rates.nnz < _LARGE else _FEWER_JUMPS):
        # Some stay behind, or a chain with a period would never even out.
        shares = 0.25 * shares + 0.75 * (arrivals @ (shares / totals))
    return shares


def best_of_each(scores: Floats, groups: Integers) -> Integers:
    """The state with the highest score in each group. Groups are numbered from 0 without gaps."""
    if not groups.any():
        return np.array([scores.argmax()])
    order = np.lexsort((-scores, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]
