"""The regenerations that happen at given times with positive probability.

They are the start, and what follows from it by atoms of the kernel alone. Every jump of a curve is at one of them, so
they are listed exactly, in order of time. If they are too many, the last ones listed are `unfollowed`: their
successors are left to the mesh, as if they had a density.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic.numerics.matrices import ranges
from analytic.renewal.periods.period import Period
from analytic.renewal.transient.lattice import WHOLE
from simperf.model.arrays import Floats, Integers

MOST_ROUNDS = 20_000
MOST_ATOMS = 1_000_000
MOST_WORK = 10_000_000
NEGLIGIBLE = 1e-60


class Arrivals(NamedTuple):
    periods: Integers
    times: Floats
    masses: Floats

    def take(self, chosen: Integers | slice) -> "Arrivals":
        return Arrivals(self.periods[chosen], self.times[chosen], self.masses[chosen])


def joined(parts: Sequence[Arrivals]) -> Arrivals:
    return Arrivals(*map(np.concatenate, zip(*parts, strict=True)))


def merged(arrivals: Arrivals) -> Arrivals:
    """Sorted by period and time, with one entry for those that coincide."""
    if len(arrivals.times) < 2:
        return arrivals
    periods, times, masses = arrivals.take(np.lexsort((arrivals.times, arrivals.periods)))
    firsts = np.flatnonzero(np.append(True, (np.diff(periods) != 0) | (np.diff(times) > WHOLE * times[1:])))
    return Arrivals(periods[firsts], times[firsts], np.add.reduceat(masses, firsts))


class Atoms:
    """`targets` numbers each period's targets as the periods are numbered."""

    def __init__(self, periods: Sequence[Period], targets: Sequence[Integers], start: Floats, horizon: float) -> None:
        kernel = []
        for period, own in zip(periods, targets, strict=True):
            rows, columns = np.nonzero(period.atoms * (period.atom_ages <= 2 * horizon)[:, None])
            kernel.append(Arrivals(own[columns], period.atom_ages[rows], period.atoms[rows, columns]))
        counts, steps = np.array([len(part.times) for part in kernel]), joined(kernel)
        firsts, shortest = np.cumsum(counts) - counts, steps.times.min(initial=np.inf)
        pending = Arrivals(np.flatnonzero(start), np.zeros(np.count_nonzero(start)), start[start > 0])
        followed, listed, work, tidy = [pending.take(slice(0))], 0, 0, 1000
        while len(pending.times) and len(followed) < MOST_ROUNDS and pending.masses.max() > NEGLIGIBLE:
            # Nothing more can arrive before the earliest has had its shortest step.
            ripe = (pending.times < pending.times.min() + 0.999 * shortest) | (counts[pending.periods] == 0)
            batch = merged(pending.take(np.flatnonzero(ripe)))
            listed, fresh = listed + len(batch.times), counts[batch.periods].sum()
            if (work := work + fresh + len(ripe) // 20) > MOST_WORK or listed + len(ripe) + fresh > MOST_ATOMS:
                break
            which, taken = ranges(firsts[batch.periods], counts[batch.periods])
            times, masses = batch.times[which] + steps.times[taken], batch.masses[which] * steps.masses[taken]
            later = Arrivals(steps.periods[taken], times, masses).take(np.flatnonzero(times <= horizon * (1 + 1e-9)))
            followed.append(batch)
            pending = joined([pending.take(np.flatnonzero(~ripe)), later])
            if len(pending.times) > 2 * tidy:
                pending = merged(pending)
                tidy = len(pending.times)
        self.followed, self.unfollowed = merged(joined(followed)), merged(pending)
        self.all = merged(joined([self.followed, self.unfollowed]))
        self.listed_until = float(pending.times[pending.masses > NEGLIGIBLE].min(initial=np.inf))
