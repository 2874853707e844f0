"""A chain seen through a function of its state, and what is known of the state given the values seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytic.lumping.blocks import TOLERANCE, count, differences, into_other_blocks, leaders
from analytic.lumping.refinement import Allowance, NotWorthIt, coarsest
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix, entry_rows
from analytic.numerics.rounding import SAFE, sum_rounding
from analytic.numerics.transient import Transient
from simperf.model.arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Functional:
    """A *lump* is the set of states with one value. Each state's number in `lumps` is the rank of its value."""

    rates: Matrix
    lumps: Integers
    initial: Mass

    @cached_property
    def leaving(self) -> Matrix:
        """The rate from each state into each other lump."""
        return into_other_blocks(self.rates, self.lumps)

    @cached_property
    def uneven(self) -> Flags:
        """The lumps whose states differ in those rates."""
        gaps = differences(self.leaving, self.lumps)
        return np.isin(np.arange(count(self.lumps)), self.lumps[entry_rows(gaps)[gaps.data > TOLERANCE]])

    @cached_property
    def entered(self) -> Flags:
        """The lumps that another leads to."""
        return np.bincount(self.leaving.indices, minlength=count(self.lumps)) > 0

    @cached_property
    def transient(self) -> Transient:
        return Transient(self.rates)

    def within(self, states: Flags) -> "Functional":
        """On states that no move leaves. The lumps are numbered afresh."""
        lumps = np.unique(self.lumps[states], return_inverse=True)[1]
        return Functional(self.rates[states][:, states], lumps, self.initial.take(states))

    @cached_property
    def reduced(self) -> "Functional":
        """The same process of values, from the fewest states that a few seconds can find."""
        try:
            blocks = coarsest(self.rates, self.lumps, allowance=Allowance(seconds=5.0))
        except NotWorthIt:
            return self
        first, members = leaders(blocks), np.zeros(count(blocks), np.longdouble)
        np.add.at(members, blocks, self.initial.values)
        initial = Mass(members.astype(float), self.initial.relative, self.initial.absolute)
        rounding = sum_rounding(len(blocks)) + len(blocks) * float(np.finfo(np.longdouble).eps)
        return Functional(into_other_blocks(self.rates, blocks)[first], self.lumps[first], initial.widened(rounding))

    def given(self, mass: Mass, lump: int) -> Mass | None:
        """The distribution within a lump; None if the lump is impossible, or too unlikely to tell from that."""
        inside = self.lumps == lump
        total = mass.dot(inside.astype(float))
        if not total.value > max(1e6 * total.error, SAFE):
            return None
        scaled = Mass(mass.values * inside / total.value, mass.relative, mass.absolute / total.value)
        return scaled.widened(2 * total.error / total.value)

    def chances(self, mass: Mass) -> tuple[Floats, Floats]:
        """The probability of each lump, and a bound on its error."""
        chances = np.asarray(np.bincount(self.lumps, mass.values), np.float64)
        return chances, (mass.relative + len(self.lumps) * sum_rounding(1)) * chances + mass.absolute
