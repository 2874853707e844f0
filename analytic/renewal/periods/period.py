"""The kernels of one period.

With S the survival of the race, F_c the chance that clock c has won, and v(a) = e·exp(Aa) the subordinated chain,

    E(a) = S(a)·v(a)                                        where the path is at age a, if the period goes on
    dK(a) = S(a)·v(a)·leaving·da + Σ_c dF_c(a)·v(a)·fired_c   when it ends, and where the next begins.

Their integrals come from adaptive Gauss rules, and the error is an estimate from the last halving. Nothing is
subtracted, so rare ways out keep their digits.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytic.numerics.graph import reachable
from analytic.numerics.rounding import NEGLIGIBLE
from analytic.renewal.periods.region import Region
from analytic.renewal.quadrature import ORDER, adapt, doublings, gauss
from simperf.model.arrays import Floats

ROUNDING = 1e-13
REMOTE = 1e-50
BATCH = 2_000_000


class Sample(NamedTuple):
    """At the Gauss points of some panels: their shares of dK without its atoms, and of E·da."""

    ages: Floats
    ends: Floats
    stays: Floats


class Period:
    def __init__(self, region: Region, start: int) -> None:
        self.region, self.race, self._start = region, region.race, start
        self.size = region.exponential.size
        inside = reachable(csr_array(region.within), np.arange(self.size) == start)
        ways = [region.leaving, *(fired for clock, fired in enumerate(region.fired) if self.race.can_win(clock))]
        possible = np.flatnonzero(sum(ways, np.zeros(region.leaving.shape))[inside].any(axis=0))
        self.targets = region.targets[possible]
        self._leaving, self._fired = region.leaving[:, possible], [fired[:, possible] for fired in region.fired]
        atoms = [(clock, ages, chances[:, None] * self._rows(ages)) for clock, ages, chances in self.race.atoms()]
        self.atom_ages = np.concatenate([[], *(ages for _, ages, _ in atoms)])
        self.atoms = np.vstack([np.empty((0, len(possible))), *(rows @ self._fired[c] for c, _, rows in atoms)])
        self.edges, totals, self.error = self._integrate()
        wins = totals[len(possible) :].reshape(-1, self.size)
        for clock, _, rows in atoms:
            wins[1 + clock] += rows.sum(axis=0)
        # A trace stays of whatever is possible, because the support decides which classes are closed.
        self.chances = np.maximum(totals[: len(possible)] + self.atoms.sum(axis=0), NEGLIGIBLE)
        self.times = np.maximum(wins[0], NEGLIGIBLE * inside) @ region.dwelling
        """The expected time in each of the region's nodes."""
        self.wins = wins[1:]
        """For each clock, the chance that it ends in each node."""

    @cached_property
    def scattered(self) -> Floats:
        """The part of `chances` that has a density."""
        rest = self.chances - self.atoms.sum(axis=0)
        return np.where(rest > 1e-12 * self.chances, rest, 0.0)

    @cached_property
    def reach(self) -> float:
        """The age that only a share REMOTE of the periods pass."""
        ages = self.edges[:-1]
        return float(self.edges[np.flatnonzero(self.occupancy(ages).sum(axis=1) > REMOTE)[-1] + 1])

    def _rows(self, ages: Floats) -> Floats:
        return self.region.exponential.rows(self._start, ages)

    def occupancy(self, ages: Floats, slack: Floats | float = 0.0) -> Floats:
        return self.race.survival(ages, slack)[..., None] * self._rows(ages)

    def _weighted(self, lefts: Floats, rights: Floats, order: int) -> tuple[Sample, dict[int, Floats]]:
        ages, weights = gauss(lefts, rights, order)
        rows = self._rows(ages)
        stays = (weights * self.race.survival(ages))[..., None] * rows
        wins = {clock: chances[..., None] * rows for clock, chances in self.race.wins(lefts, rights, ages, weights)}
        ends = stays.reshape(-1, self.size) @ self._leaving
        for clock, won in wins.items():
            ends += won.reshape(-1, self.size) @ self._fired[clock]
        return Sample(ages, ends.reshape(*ages.shape, -1) if ends.size else stays[..., :0], stays), wins

    def sample(self, lefts: Floats, rights: Floats, order: int = ORDER) -> Sample:
        return self._weighted(lefts, rights, order)[0]

    def batches(self, panels: int) -> list[slice]:
        """Few enough panels at a time for their samples to stay small."""
        step = max(BATCH // (ORDER * (self.size + len(self.targets) + 20)), 1)
        return [slice(first, first + step) for first in range(0, panels, step)]

    def _panels(self, lefts: Floats, rights: Floats) -> Floats:
        parts = []
        for batch in self.batches(len(lefts)):
            (_, ends, stays), wins = self._weighted(lefts[batch], rights[batch], ORDER)
            columns = [ends, stays, *(wins.get(clock, 0 * stays[:, :1]) for clock in range(len(self._fired)))]
            parts.append(np.hstack([column.sum(axis=1) for column in columns]))
        return np.vstack(parts)

    def _integrate(self) -> tuple[Floats, Floats, float]:
        """Panels that cover the ages which a path can reach, the integrals over them, and their relative error."""
        fastest, end = self.region.exponential.fastest, self.race.end
        if end == math.inf and not fastest:  # a node that is never left
            return np.array([0.0, math.inf]), np.zeros(len(self.targets) + self.size), 0.0
        end = 1024 / fastest if end == math.inf else end
        edges = np.concatenate([[0.0, end], self.race.edges, doublings(1 / fastest, end) if fastest else []])
        edges = np.unique(edges[edges <= end])
        edges = edges[: np.flatnonzero(self.occupancy(edges[:-1]).max(axis=1) > NEGLIGIBLE)[-1] + 2]
        edges, totals, errors = adapt(edges, self._panels)
        if self.race.is_cut:
            last = edges[edges >= end / 4]
            errors += 1e3 * self._panels(last[:-1], last[1:]).sum(axis=0) if len(last) > 1 else 0.0
        return edges, totals, ROUNDING + float(np.max(errors / np.maximum(totals, 1e20 * NEGLIGIBLE)))
