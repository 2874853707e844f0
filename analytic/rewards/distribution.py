"""Reduce a sequence of stages to those in which the reward rate varies.

The stages before them only move the start, and those after them only the weights. Each costs a
plain transient solve, and shifts the level by what it earns.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise

import numpy as np

from analytic.errors import Unsolved
from analytic.methods import DISTRIBUTION
from analytic.numerics.mass import Bounded, Mass, compound
from analytic.numerics.matrices import compact, moves
from analytic.numerics.rounding import UNDERFLOW
from analytic.numerics.transient import Transient
from analytic.numerics.transient.cache import Cache
from analytic.rewards.choice import Choice
from analytic.rewards.phases import Convolution, Law, Phase
from analytic.rewards.series import Series
from analytic.rewards.split import ZERO, Split
from analytic.rewards.stage import SAME_LEVEL, Stage, atom_sums, merged, nearest_atom
from analytic.rewards.window import Window
from simperf.model.arrays import Floats

_KEPT, _LAW_BYTES = 4, 1e9
_MOST_PHASE_STATES = 1000


class RewardDistribution:
    """Y, the reward accumulated over the stages, at many levels and durations.

    `method` forces one of `DISTRIBUTION`. The attribute names the one last used, which is "convolution" for
    several stages with varying rewards, and "transient" as long as no distribution was needed.
    """

    def __init__(self, stages: Sequence[Stage], method: str | None = None) -> None:
        if method not in (None, *DISTRIBUTION):
            raise ValueError(f"method is {method!r}, but must be one of {list(DISTRIBUTION)}")
        self._stages = [Stage(moves(each.rates), merged(each.rewards), compact(each.following)) for each in stages]
        self._rewards = [np.unique(stage.rewards) for stage in self._stages]
        self._transients = [Transient(stage.rates) for stage in self._stages]
        self._forced = method
        self._ends: Cache[Mass] = Cache(2 * _KEPT)
        self._choices: Cache[Choice] = Cache(_KEPT)
        self._convolutions: Cache[tuple[Convolution, float, float]] = Cache(_KEPT)
        self._laws: Cache[Law] = Cache(_LAW_BYTES)
        self.method: str = method or "transient"

    def atoms(self, durations: Sequence[float]) -> Floats:
        """Sorted candidates for the atoms of Y. No value of Y lies outside them."""
        return atom_sums(self._rewards, self._checked(durations))[0]

    def split(self, start: Mass, durations: Sequence[float], weights: Floats, level: float) -> Split:
        """E[weights(final state)] on Y < level, Y = level and Y > level, for weights ≥ 0.

        A level within 1e-10 of an atom, relative to the terms that sum to it, counts as that atom.
        """
        durations, weights = self._checked(durations), np.asarray(weights, dtype=np.float64)
        if math.isnan(level):
            raise ValueError("level is not a number")
        sums, sizes = atom_sums(self._rewards, durations)
        atom = nearest_atom(sums, sizes, level)
        varying = [k for k, rewards in enumerate(self._rewards) if len(rewards) > 1 and durations[k] > 0]
        if not varying or (atom is None and not sums[0] < level < sums[-1]):
            total = self._total(start, durations, weights)
            if atom is not None:
                return Split(ZERO, total, ZERO)
            return Split(ZERO, ZERO, total) if level < sums[0] else Split(total, ZERO, ZERO)
        first, last = varying[0], varying[-1]
        row, column = self._forward(start, durations[:first]), self._backward(weights, durations[last + 1 :])
        # The methods see numbers of at most 1. Powers of two scale without rounding.
        shifts = [math.frexp(float(size))[1] for size in (row.values.sum(), column.values.max())]
        ends = np.ldexp(row.values, -shifts[0]), np.ldexp(column.values, -shifts[1])
        # What is left of the level, beyond the least that every stage earns.
        least = sum(Fraction(rewards[0]) * Fraction(t) for rewards, t in zip(self._rewards, durations, strict=True))
        rest = Fraction(level if atom is None else sums[atom]) - least
        if first == last:
            parts = self._one(first, *ends, durations[first], rest, atom is not None)
        else:
            reach = None if atom is None else SAME_LEVEL * float(sizes[atom])
            parts = self._several(varying, *ends, durations, float(rest), reach)
        below, at, above = (_restored(part, sum(shifts), row, column) for part in parts)
        return Split(
            ZERO if atom == 0 else below, ZERO if atom is None else at, ZERO if atom == len(sums) - 1 else above
        )

    def _one(self, number: int, start: Floats, weights: Floats, t: float, rest: Fraction, at_atom: bool) -> Split:
        key, stage, rewards = (number, start.tobytes(), weights.tobytes()), self._stages[number], self._rewards[number]
        average = Fraction(rewards[0]) + rest / Fraction(t)
        if at_atom:
            average = Fraction(rewards[np.abs(rewards - float(average)).argmin()])
        choice = self._choices.get(key)
        if choice is None:
            choice = self._choices.put(key, Choice(Window(stage.rates, stage.rewards, start, weights), self._forced), 1)
        parts = choice.split(t, average)
        self.method = choice.method or self.method
        return parts

    def _several(
        self,
        varying: list[int],
        start: Floats,
        weights: Floats,
        ts: tuple[float, ...],
        rest: float,
        reach: float | None,
    ) -> Split:
        if self._forced not in (None, Series.name):
            raise Unsolved(
                f"the method {self._forced!r} needs rewards that vary in one stage only; leave the choice open"
            )
        if (most := max(len(self._stages[k].rewards) for k in varying)) > _MOST_PHASE_STATES:
            raise Unsolved(
                f"the reward varies in {len(varying)} stages with up to {most:,} states, and the limit for that is "
                f"{_MOST_PHASE_STATES:,}; fewer states, or simulation, would help"
            )
        key = (tuple(varying), ts[varying[0] : varying[-1] + 1], start.tobytes(), weights.tobytes())
        if (known := self._convolutions.get(key)) is None:
            between = [self._link(*pair, ts) for pair in pairwise(varying)]
            links = [start[None], *(np.array([row.values for row in rows]) for rows in between), weights[:, None]]
            phases = [Phase(self._stages[k].rates, self._stages[k].rewards, ts[k]) for k in varying]
            relative = reduce(compound, (max(row.relative for row in rows) for rows in between))
            absolute = sum(max(row.absolute for row in rows) for rows in between)
            known = self._convolutions.put(key, (Convolution(phases, links, self._laws), relative, absolute), 1)
        convolution, relative, absolute = known
        parts, self.method = convolution.split(rest, reach), convolution.name
        return Split(*(Bounded(part.value, part.error + relative * part.value + absolute) for part in parts))

    def _link(self, first: int, last: int, durations: tuple[float, ...]) -> list[Mass]:
        """From each state at the end of one stage, the mass at the beginning of a later one."""
        rows = [Mass(row) for row in self._stages[first].following.toarray()]
        for k in range(first + 1, last):
            rows = [self._transients[k].advance(row, durations[k]).through(self._stages[k].following) for row in rows]
        return rows

    def _total(self, start: Mass, durations: tuple[float, ...], weights: Floats) -> Bounded:
        if not durations:
            return start.dot(weights)
        row, column = self._forward(start, durations[:-1]), self._backward(weights, ())
        return _widened(self._transients[-1].expect(row, durations[-1], column.values), Mass(row.values), column)

    def _forward(self, start: Mass, durations: tuple[float, ...]) -> Mass:
        """The mass after the first stages, which have these durations."""
        key = (start.values.tobytes(), start.relative, start.absolute, durations)
        if (known := self._ends.get(key)) is not None:
            return known
        row = Mass(start.values.astype(np.float64), start.relative, start.absolute)
        for stage, transient, t in zip(self._stages, self._transients, durations, strict=False):
            row = transient.advance(row, t).through(stage.following)
        return self._ends.put(key, row, 1)

    def _backward(self, weights: Floats, durations: tuple[float, ...]) -> Mass:
        """The expected weight from the end of the stage before the last ones, which have these durations."""
        key = (weights.tobytes(), durations)
        if (known := self._ends.get(key)) is not None:
            return known
        column = _pulled(Mass(weights), self._stages[-1])
        for k in range(1, len(durations) + 1):
            column = _pulled(self._transients[-k].values(durations[-k], column), self._stages[-k - 1])
        return self._ends.put(key, column, 1)

    def _checked(self, durations: Sequence[float]) -> tuple[float, ...]:
        if len(durations) != len(self._stages) or not all(0 <= t < math.inf for t in durations):
            raise ValueError(f"durations are {list(durations)}, but each stage needs one, finite and not negative")
        return tuple(float(t) for t in durations)


def _pulled(column: Mass, stage: Stage) -> Mass:
    """following·column. A column's `absolute` holds for each entry, so averaging keeps it."""
    return Mass(column.values, column.relative).through(stage.following.T).widened(absolute=column.absolute)


def _restored(part: Bounded, shift: int, row: Mass, column: Mass) -> Bounded:
    """Undo the scaling of the start and the weights, and add their errors."""
    error = max(math.ldexp(part.error, shift), UNDERFLOW) if part.error else 0.0
    return _widened(Bounded(math.ldexp(part.value, shift), error), row, column)


def _widened(part: Bounded, row: Mass, column: Mass) -> Bounded:
    error = part.error + compound(row.relative, column.relative) * (part.value + part.error)
    peak, mass = float(column.values.max()) + column.absolute, float(row.values.sum())
    if (row.absolute and peak) or (column.absolute and mass):
        error += max(1.01 * (row.absolute * peak + column.absolute * mass), UNDERFLOW)
    return Bounded(part.value, error)
