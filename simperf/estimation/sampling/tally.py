"""What a sample of paths has shown about one target. Its size does not grow with the sample, quantiles aside."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simperf.estimation.sampling.moments import Moments
from simperf.estimation.sampling.reader import Readings
from simperf.estimation.sampling.target import Target
from simperf.model import limits
from simperf.model.arrays import Flags, Floats
from simperf.model.expressions.tree import ONE, ZERO

MOST_GROUPS = 256


@dataclass(frozen=True)
class Tally:
    """`low` and `high` take each unfinished path at its least and at its greatest value."""

    paths: int = 0
    events: int = 0
    seconds: float = 0.0
    unfinished: int = 0
    low: Moments = field(default_factory=Moments)
    high: Moments = field(default_factory=Moments)
    drift: Moments = field(default_factory=Moments)
    seen: tuple[int, ...] = ()
    """On how many paths each witness was seen."""
    samples: tuple[tuple[Floats, Floats], ...] = ()
    swarms: tuple[Tally, ...] = ()
    """Where paths share their past, the tallies of the groups that are independent of each other."""

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.paths + other.paths,
            self.events + other.events,
            self.seconds + other.seconds,
            self.unfinished + other.unfinished,
            self.low + other.low,
            self.high + other.high,
            self.drift + other.drift,
            tuple(map(sum, zip(self.seen, other.seen, strict=True)))
            if self.seen and other.seen
            else self.seen + other.seen,
            self.samples + other.samples,
            _grouped(self.swarms, other.swarms),
        )

    @property
    def is_endless(self) -> bool:
        """Whether a path has shown that the mean is infinite."""
        return math.isinf(self.low.mean) and self.low.mean == self.high.mean

    @cached_property
    def ordered(self) -> tuple[Floats, Floats]:
        low = np.sort(np.concatenate([low for low, _ in self.samples]))
        return low, np.sort(np.concatenate([high for _, high in self.samples])) if self.unfinished else low


def _grouped(groups: tuple[Tally, ...], more: tuple[Tally, ...]) -> tuple[Tally, ...]:
    """Once there are enough groups, they take turns in absorbing a further swarm, and so stay independent."""
    for swarm in more:
        groups = (*groups, swarm) if len(groups) < MOST_GROUPS else (*groups[1:], groups[0] + swarm)
    return groups


def tally(target: Target, readings: Readings) -> Tally:
    low, high = readings.of(target.body)
    rows: Flags | slice = slice(None)
    if target.given != ONE:
        surely, possibly = readings.of(target.given)
        if (surely < possibly).any():
            # Counted at the ends of its range, a path moves the estimate further than leaving it out could.
            low, high = np.where(surely, low, target.span[0]), np.where(surely, high, target.span[1])
        rows = possibly != 0
        low, high = np.where(np.isnan(possibly), np.nan, low)[rows], high[rows]
    unfinished = int((low < high).sum()) if low is not high else 0
    if target.kind == "variance":
        low, high = _half_squared_gaps(low, high)
    moments = Moments.of(low)
    samples: tuple[tuple[Floats, Floats], ...] = ()
    if target.kind == "quantile":  # copies, so that the block's other columns can be freed
        samples = ((kept := np.array(low), np.array(high) if unfinished else kept),)
    return Tally(
        len(readings.events),
        int(readings.events.sum()),
        0.0,
        unfinished,
        moments,
        Moments.of(high) if unfinished else moments,
        Moments() if target.drift == ZERO else Moments.of(readings.of(target.drift)[0]),
        tuple(int(np.count_nonzero(readings.of(witness.sign)[0][rows])) for witness in target.witnesses),
        samples,
    )


def _half_squared_gaps(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """(Y − Y')²/2 for disjoint pairs of paths: independent values whose mean is the variance."""
    end = len(low) // 2 * 2
    with np.errstate(all="ignore"):
        ends = low[:end:2] - high[1:end:2], high[:end:2] - low[1:end:2]
        least, most = np.maximum(np.maximum(ends[0], -ends[1]), 0), np.maximum(-ends[0], ends[1])
        is_rounding = most < limits.SAME * np.abs(low[:end:2])
        least, most = np.where(is_rounding, 0.0, least), np.where(is_rounding, 0.0, most)
        endless = np.isinf(low[:end:2]) & (low[:end:2] == high[:end:2])  # where inf − inf would hide it
        return np.where(endless, np.inf, least**2 / 2), np.where(endless, np.inf, most**2 / 2)
