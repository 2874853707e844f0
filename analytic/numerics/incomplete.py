"""Incomplete LU factors of M = diag(row sums + exits) − rates (Saad 1994).

It is state elimination that makes no new edge with less than `LEAST_SHARE` of its state's total rate. Such a rate is
sent to the exits instead, so the factors never overshoot M⁻¹. As in Grassmann, Taksar and Heyman (1985), a pivot is the
sum of what leaves its state, and nothing is subtracted. The factors are exact for a path, and nearly so where one
route out of each state dominates. Making them costs about ten passes over the edges, and a solve one or two.
"""

from typing import NamedTuple

import numpy as np

from analytic.numerics.jit import compiled
from analytic.numerics.matrices import Matrix
from simperf.model.arrays import Floats, Integers

LEAST_SHARE = 0.05
MOST_NEW_EDGES = 24
"""For one state, which bounds the work on a tangled graph. In all they may double the edges."""


class Triangle(NamedTuple):
    """Rows of a sparse matrix. The indices are unsigned, which spares the test for negative ones."""

    pointers: Integers
    indices: Integers
    data: Floats


class Factors(NamedTuple):
    """`lower` holds rates to earlier states, and `upper` the chances of going on to later ones."""

    lower: Triangle
    upper: Triangle
    pivots: Floats


def factor(rates: Matrix, exits: Floats) -> Factors:
    size = len(exits)
    room = 2 * rates.nnz + MOST_NEW_EDGES  # untouched pages cost no memory
    lower, upper = (Triangle(np.zeros(size + 1, np.uint64), np.empty(room, np.uint32), np.empty(room)) for _ in "lu")
    factors = Factors(lower, upper, np.empty(size))
    _eliminate(rates.indptr.astype(np.int64), rates.indices.astype(np.int32, copy=False), rates.data, exits, factors)
    return factors


@compiled
def _eliminate(pointers: Integers, targets: Integers, rates: Floats, exits: Floats, factors: Factors) -> None:
    lower, upper, pivots = factors
    size = len(exits)
    leaks, row, owner = np.empty(size), np.empty(size), np.full(size, -1, np.int32)
    below = above = 0
    allowed = MOST_NEW_EDGES
    for state in range(size):
        # The edges of this state are listed at the ends of the triangles, and their rates are kept in `row`.
        done, first = below, above
        allowed += pointers[state + 1] - pointers[state]
        reserve = max(allowed - MOST_NEW_EDGES, 0)
        total = leak = exits[state]
        for edge in range(pointers[state], pointers[state + 1]):
            target = targets[edge]
            total += rates[edge]
            if owner[target] == state:
                row[target] += rates[edge]
                continue
            row[target], owner[target] = rates[edge], state
            if target < state:
                lower.indices[below], below = target, below + 1
            else:
                upper.indices[above], above = target, above + 1
        lower.indices[done:below].sort()
        while done < below:
            via = lower.indices[done]
            lower.data[done] = rate = row[via]
            leak, done = leak + rate * leaks[via], done + 1
            for edge in range(upper.pointers[via], upper.pointers[via + 1]):
                target, onward = upper.indices[edge], rate * upper.data[edge]
                if target == state:
                    continue
                if owner[target] == state:
                    row[target] += onward
                elif onward < LEAST_SHARE * total or allowed == reserve:
                    leak += onward
                else:
                    row[target], owner[target], allowed = onward, state, allowed - 1
                    if target > state:
                        upper.indices[above], above = target, above + 1
                        continue
                    place, below = below, below + 1
                    while place > done and lower.indices[place - 1] > target:
                        lower.indices[place], place = lower.indices[place - 1], place - 1
                    lower.indices[place] = target
        pivot = leak
        for edge in range(first, above):
            pivot += row[upper.indices[edge]]
        for edge in range(first, above):
            upper.data[edge] = row[upper.indices[edge]] / pivot
        pivots[state], leaks[state] = pivot, leak / pivot
        lower.pointers[state + 1], upper.pointers[state + 1] = below, above


@compiled
def solve_row(factors: Factors, x: Floats) -> None:
    """x ← x·(LU)⁻¹."""
    lower, upper, pivots = factors
    for state in range(len(x)):
        arriving = x[state]
        for edge in range(upper.pointers[state], upper.pointers[state + 1]):
            x[upper.indices[edge]] += arriving * upper.data[edge]
    for state in range(len(x) - 1, -1, -1):
        x[state] = time = x[state] / pivots[state]
        for edge in range(lower.pointers[state], lower.pointers[state + 1]):
            x[lower.indices[edge]] += time * lower.data[edge]


@compiled
def solve_column(factors: Factors, x: Floats) -> None:
    """x ← (LU)⁻¹·x."""
    lower, upper, pivots = factors
    for state in range(len(x)):
        value = x[state]
        for edge in range(lower.pointers[state], lower.pointers[state + 1]):
            value += lower.data[edge] * x[lower.indices[edge]]
        x[state] = value / pivots[state]
    for state in range(len(x) - 1, -1, -1):
        value = x[state]
        for edge in range(upper.pointers[state], upper.pointers[state + 1]):
            value += upper.data[edge] * x[upper.indices[edge]]
        x[state] = value
