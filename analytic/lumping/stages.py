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
    partitions: list[Integers]
    error: float
    """The answer is exactly that of the given stages with no entry changed by more than this share."""


class NotLumpable(ValueError):
    """Two `states` share a block of this `stage`, and break the `condition`."""

    def __init__(self, condition: str, stage: int, states: tuple[int, int], values: tuple[float, float]) -> None:
        what = {
            "levels": "their levels",
            "rates": "their rates into another block",
            "gains": "their gains into another block",
            "interphase": "their chances of entering a block of the next stage",
            "weights": "their final weights",
        }[condition]
        super().__init__(
            f"states {states[0]} and {states[1]} share a block in stage {stage}, but {what} differ: "
            f"{values[0]!r} and {values[1]!r}. Put them in different blocks."
        )
        self.condition, self.stage, self.states, self.values = condition, stage, states, values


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
        return lump_by(stages, final_weights, partitions[::-1])
    except NotLumpable:  # two states can each be within the tolerance of a third, and not of each other
        return None


def lump_by(stages: Sequence[Stage], final_weights: Floats, partitions: Sequence[Integers]) -> Lumped:
    """Lumps by these partitions, each a label for every state. `NotLumpable` names a condition that fails."""
    if not stages or [len(labels) for labels in partitions] != [len(levels) for *_, levels in stages]:
        raise ValueError("give at least one stage, a partition for each stage, and a label for each of its states.")
    numbered = [np.unique(labels, return_inverse=True)[1] for labels in partitions]
    shares = [0.0]

    def shared(condition: str, stage: int, rows: Matrix, tolerance: float = TOLERANCE) -> Matrix:
        """The row that the states of each block have in common."""
        if worst := greatest_difference(rows, numbered[stage]):
            if worst.share > tolerance:
                raise NotLumpable(condition, stage, worst.states, worst.values)
            shares.append(worst.share)
        return rows[leaders(numbered[stage])]

    smaller = []
    for index, ((instant, rates, gains, levels), blocks) in enumerate(zip(stages, numbered, strict=True)):
        entering = into_blocks(instant, blocks)
        shared("levels", index, csr_array(_columns(levels)), 0.0)
        smaller.append(
            Stage(
                shared("interphase", index - 1, entering) if index else entering,
                shared("rates", index, into_other_blocks(rates, blocks)),
                shared("gains", index, into_blocks(gains, blocks)),
                levels[leaders(blocks)],
            )
        )
    shared("weights", len(stages) - 1, csr_array(_columns(final_weights)))
    terms = max(int(np.diff(matrix.indptr).max(initial=0)) for stage in stages for matrix in stage[:3])
    return Lumped(smaller, final_weights[leaders(numbered[-1])], list(numbered), max(shares) + sum_rounding(terms))


def _columns(values: Floats | Integers) -> Floats:
    return np.asarray(values[:, None] if values.ndim == 1 else values, np.float64)
