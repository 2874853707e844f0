"""The mean of an expression over independent groups of copies.

Each copy is of one kind, and a leaf of the expression is a sum over the copies of a group. The counts of the kinds are
multinomial. The groups are put into the expression one after the other, and outcomes that leave the same expression are
merged, so series, parallel and k-of-n structures stay small. Only non-negative terms are added.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln

from analytic.errors import Unsolved
from analytic.numerics.matrices import Matrix, ranges
from analytic.renewal.transient.curve import Reading
from simperf.model.arrays import Floats, Integers
from simperf.model.expressions.algebra import substitute
from simperf.model.expressions.evaluation import evaluate
from simperf.model.expressions.tree import Expression, Leaf, constant

MOST_OUTCOMES = 200_000
MOST_STEPS = 50_000
BATCH = 2_000_000


class Group(NamedTuple):
    """`table` has what a copy of each kind adds to each leaf."""

    copies: int
    leaves: Sequence[Leaf]
    table: Floats


def _too_many() -> Unsolved:
    return Unsolved("the measure tells too many combinations of the components' states apart.")


def _compositions(copies: int, kinds: int) -> Integers:
    if math.comb(copies + kinds - 1, copies) > MOST_OUTCOMES:
        raise _too_many()
    counts = np.zeros((1, 0), int)
    for _ in range(kinds - 1):
        rows, taken = ranges(np.zeros(len(counts), int), copies + 1 - counts.sum(axis=1))
        counts = np.column_stack([counts[rows], taken])
    return np.column_stack([counts, copies - counts.sum(axis=1)])


class Tally:
    """`counts` lists each group's outcomes. `values` are those of the expression at the end."""

    def __init__(self, expression: Expression, groups: Sequence[Group]) -> None:
        self.counts = [_compositions(group.copies, len(group.table)) for group in groups]
        *first, self._last = sorted(range(len(groups)), key=lambda index: len(self.counts[index]))
        self._steps: list[tuple[int, Matrix]] = []
        rests, work = [expression], 0
        for index in first:
            sums = self.counts[index] @ groups[index].table
            if (work := work + len(rests) * len(sums)) > MOST_STEPS:
                raise _too_many()
            outcomes = [dict(zip(groups[index].leaves, map(constant, row), strict=True)) for row in sums]
            found: dict[Expression, int] = {}
            following = [found.setdefault(_given(rest, known), len(found)) for rest in rests for known in outcomes]
            self._steps.append((index, csr_array((np.ones(len(following)), following, np.arange(len(following) + 1)))))
            rests = list(found)
        sums = self.counts[self._last] @ groups[self._last].table
        if len(rests) * len(sums) > 50 * MOST_OUTCOMES:
            raise _too_many()
        columns = dict(zip(groups[self._last].leaves, sums.T, strict=True))
        self.values = np.array([np.broadcast_to(evaluate(rest, columns.__getitem__), len(sums)) for rest in rests])
        self._width = max(work, len(sums))

    def total(self, weights: Sequence[Floats], values: Floats) -> Floats:
        """Σ values × the product of the weights of the groups' outcomes, for each row of the weights."""
        masses = np.ones((len(weights[0]), 1))
        for index, step in self._steps:
            masses = (masses[:, :, None] * weights[index][:, None]).reshape(len(masses), -1) @ step
        return np.asarray(((masses @ values) * weights[self._last]).sum(axis=1))

    def mean(self, readings: Sequence[Reading]) -> Reading:
        """From the chances of each group's kinds."""
        if not np.isfinite(self.values).all():
            raise Unsolved("the measure is not finite in some states. Look for a division by 0.")
        parts, step = [], max(BATCH // self._width, 1)
        for rows in (slice(first, first + step) for first in range(0, len(readings[0].values), step)):
            plain = list(map(_multinomial, self.counts, (values[rows] for values, _ in readings)))
            raised = list(map(_multinomial, self.counts, (np.abs(v[rows]) + d[rows] for v, d in readings)))
            size = self.total(plain, np.abs(self.values))
            doubts = np.abs(self.total(raised, np.abs(self.values)) - size) + 1e-12 * size
            parts.append((self.total(plain, self.values), doubts))
        return Reading(*map(np.concatenate, zip(*parts, strict=True)))


def _given(expression: Expression, known: Mapping[Leaf, Expression]) -> Expression:
    return substitute(expression, lambda leaf: known.get(leaf, leaf))


def _multinomial(counts: Integers, chances: Floats) -> Floats:
    logs = np.log(chances, out=np.full(chances.shape, -1e9), where=chances > 0)
    return np.asarray(np.exp(logs @ counts.T + gammaln(counts[0].sum() + 1) - gammaln(counts + 1).sum(axis=1)))
