"""Questions without a horizon, which need only the totals of each period.

Where a path ends, and what it earns on the way, follow from the chain of regenerations. In the long run a period that
takes τ on average and leads on with chances P acts like a Markov state with rates P/τ. Both then go to the solvers of
phase-type models. The error is theirs, with the estimate for the periods' integrals.
"""

import math

import numpy as np
from scipy.sparse import csr_array, eye_array

from analytic.lumping.stages import Stage
from analytic.numerics.graph import closed_classes
from analytic.numerics.limit import limit
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.matrices import divide_rows, entry_rows, moves, only_entries, row_sums
from analytic.numerics.sojourn import Sojourn
from analytic.paths.forever import Forever
from analytic.renewal.periods.process import Process
from simperf.model.arrays import Floats

METHOD = "embedded chain"


def _stage(process: Process) -> Stage:
    jumps, levels = process.jumps, process.levels[process.nodes]
    level = levels[entry_rows(jumps)] == levels[jumps.indices]
    return Stage(eye_array(len(levels), format="csr"), only_entries(jumps, level), only_entries(jumps, ~level), levels)


def in_the_end(process: Process, weights: Floats) -> Bounded:
    """The expected weight of the closed class in which a path ends. Each such class has one weight."""
    weights = weights[process.nodes]
    forever = Forever(_stage(process), weights > 0)
    if forever.is_infinite(weights > 0):
        return Bounded(math.inf, 0.0)
    ends = forever.ends(process.start)
    return ends.widened(process.error).dot(weights)


def _lengths(process: Process) -> Floats:
    """What turns each row of the jumps into rates. A plain node has rates already."""
    periods = map(process.periods.get, process.nodes.tolist())
    return np.array([period.times.sum() if period else 1.0 for period in periods])


def settling_time(process: Process) -> float:
    """The longest mean time from a regeneration to a closed class."""
    passing = closed_classes(process.jumps) < 0
    if not passing.any():
        return 0.0
    rows = moves(csr_array(divide_rows(process.jumps, _lengths(process))))[passing]
    sojourn = Sojourn(rows[:, passing], row_sums(rows[:, ~passing]))
    return float(sojourn.values(Mass(np.ones(rows.shape[0]))).values.max())


class LongRun:
    """`times` is the share of time in each node. `activity` also has what makes the due nodes' firing rates true."""

    def __init__(self, process: Process) -> None:
        periods = [process.periods.get(node) for node in process.nodes.tolist()]
        lengths = _lengths(process)
        shares = limit(csr_array(divide_rows(process.jumps, lengths)), process.start)[0].widened(2 * process.error)
        times, firings = np.zeros(len(process.levels)), np.zeros(len(process.levels))
        for node, period, rate in zip(process.nodes.tolist(), periods, shares.values / lengths, strict=True):
            if period:
                times[period.region.nodes] += rate * period.times
                firings += rate * process.firings(node)
            else:
                times[node] += rate
        rounding = 1e-15 * len(periods)
        self.times = Mass(times, shares.relative + rounding, shares.absolute)
        self.activity = Mass(times + firings, self.times.relative, shares.absolute * max(1.0, 1 / lengths.min()))
        classes = closed_classes(process.jumps)
        drifting = [not period or bool(period.scattered.any()) for period in periods]
        self.is_periodic = not set(classes[classes >= 0]) <= set(classes[drifting])
        """Whether some paths may keep to a timetable for ever, so that the state has an average but no limit."""
