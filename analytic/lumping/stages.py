"""A different lumping in each phase, joined by interphase matrices: (3.4.8) of the NASA grant 1306 report.

The answer is start·I₀·exp(A₀t₀)·I₁·exp(A₁t₁)·…·W, with A = Q + G. Let V be the 0-1 matrix that takes the states of a
stage to their blocks. If

    A_k·V_k = V_k·A'_k,    I_k·V_k = V_{k−1}·I'_k,    W = V_last·W',

then the V move through the product from right to left, and the primed matrices give the same answer for every start
and all durations. The first condition is strong lumpability, and the second is that of the report's Theorem 4. As each
partition is bound only by the next, the coarsest ones are found from the last stage backwards.

The cost is that of `coarsest` in each stage, and one more check.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytic.lumping.blocks import TOLERANCE, count, greatest_difference, into_blocks, into_other_blocks, leaders
from analytic.lumping.refinement import Allowance, NotWorthIt, Observation, coarsest
from analytic.numerics.matrices import Matrix
from analytic.numerics.rounding import sum_rounding
from simperf.model.arrays import Floats, Integers

MOST_KEPT = 0.6
"""Lumping pays if it keeps no more than this share of the states. A mirror symmetry keeps just over half."""


class Stage(NamedTuple):
    """An instant, which leads from the states of the stage before, and then a stretch of time."""

    instant: Matrix
    rates: Matrix
    gains: Matrix
    levels: Integers


@dataclass(frozen=True)
class Lumped:
    """The first instant still leads from the same states, so a start needs no change."""

    stages: list[Stage]
    weights: Floats
    error: float
    """The answer is exactly that of the given stages with no entry changed by more than this share."""


class _NotLumpable(Exception):
    """Two states of one block differ by more than the tolerance."""


def lump_stages(stages: Sequence[Stage], final_weights: Floats, budget: float) -> Lumped | None:
    """The smallest stages with the same answer, or None if that does not pay.

    `final_weights` has a row for each state of the last stage. The search may take about `budget` seconds, on the scale
    of the transient methods' costs. A stage stays whole if it would keep too many, or if the budget is spent.
    """
    if not stages:
        return None
    room = MOST_KEPT * sum(len(levels) for *_, levels in stages)
    allowance, partitions = Allowance(budget), []
    ahead: list[Observation] = list(_columns(final_weights).T)
    for index, (instant, rates, gains, levels) in reversed(list(enumerate(stages))):
        allowance.blocks = min(MOST_KEPT * len(levels), room)
        try:
            # Rates stay within a level and gains leave it, so no sum over a block mixes the two.
            blocks = coarsest(rates + gains if gains.nnz else rates, levels, *ahead, allowance=allowance)
        except NotWorthIt:
            blocks = np.arange(len(levels))
        if (room := room - count(blocks)) < 0:
            return None
        partitions.append(blocks)
        ahead = [into_blocks(instant, blocks)] if index else []
    try:
        return _lump_by(stages, final_weights, partitions[::-1])
    except _NotLumpable:  # two states can each be within the tolerance of a third, and not of each other
        return None


def _lump_by(stages: Sequence[Stage], final_weights: Floats, partitions: list[Integers]) -> Lumped:
    """Checks every condition on the way, so that no answer rests on the search."""
    shares = [0.0]

    def shared(stage: int, rows: Matrix, tolerance: float = TOLERANCE) -> Matrix:
        """The row that the states of each block have in common."""
        if worst := greatest_difference(rows, partitions[stage]):
            if worst.share > tolerance:
                raise _NotLumpable
            shares.append(worst.share)
        return rows[leaders(partitions[stage])]

    smaller = []
    for index, ((instant, rates, gains, levels), blocks) in enumerate(zip(stages, partitions, strict=True)):
        entering = into_blocks(instant, blocks)
        shared(index, csr_array(_columns(levels)), 0.0)
        smaller.append(
            Stage(
                shared(index - 1, entering) if index else entering,
                shared(index, into_other_blocks(rates, blocks)),
                shared(index, into_blocks(gains, blocks)),
                levels[leaders(blocks)],
            )
        )
    shared(len(stages) - 1, csr_array(_columns(final_weights)))
    terms = max(int(np.diff(matrix.indptr).max(initial=0)) for stage in stages for matrix in stage[:3])
    return Lumped(smaller, final_weights[leaders(partitions[-1])], max(shares) + sum_rounding(terms))


def _columns(values: Floats | Integers) -> Floats:
    return np.asarray(values[:, None] if values.ndim == 1 else values, np.float64)
