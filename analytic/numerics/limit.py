"""The long-run (Cesàro) distribution of a chain, reducible or not.

It is the sum over the closed classes of the chance of ending in each, times that class's own
stationary distribution. The chances are the expected times in the transient states times the
rates into the class. Within a class, π is proportional to the expected times between two visits
to one state, its hub. All classes share one `Sojourn`, in which they are independent blocks.

Nothing is subtracted. The cost and the nature of the bound are those of `Sojourn`.
"""

import numpy as np
from scipy.sparse import csr_array

from analytic.numerics.dense import OutOfRange
from analytic.numerics.graph import closed_classes, reachable
from analytic.numerics.hubs import best_of_each, visit_shares
from analytic.numerics.mass import Mass, compound
from analytic.numerics.matrices import Matrix, moves, row_sums
from analytic.numerics.rounding import ROUNDING, SAFE, UNDERFLOW
from analytic.numerics.sojourn import METHODS, Sojourn
from simperf.model.arrays import Flags, Floats, Integers


def limit(rates: Matrix, start: Mass) -> tuple[Mass, str]:
    """The share of time in each state in the long run, and the name of the method that found it."""
    values = np.zeros(len(start.values))
    rates = moves(rates)
    live = reachable(rates, start.values > 0)
    if not live.any():
        return Mass(values, 0.0, start.absolute), METHODS[0]
    rates = _among(rates, live)
    classes = closed_classes(rates)
    closed = classes >= 0
    chances, entry_method = _class_chances(rates, classes, start.values[live])
    shares, method = _stationary(_among(rates, closed), classes[closed])
    products = chances.values[classes[closed]] * shares.values
    values[np.flatnonzero(live)[closed]] = products
    absolute = 2 * (chances.absolute + shares.absolute * float(chances.values.max()))
    if products.min() < SAFE:
        absolute += UNDERFLOW
    found = Mass(values, compound(chances.relative, shares.relative) + ROUNDING, absolute)
    # The limit is a stochastic map, so it does not enlarge the error of the start.
    return found.widened(start.relative, start.absolute), max(method, entry_method, key=METHODS.index)


def _class_chances(rates: Matrix, classes: Integers, start: Floats) -> tuple[Mass, str]:
    """The mass that ends in each closed class."""
    closed = classes >= 0
    if classes.max() == 0:
        return Mass(start).through(_membership(np.zeros_like(classes))), METHODS[0]
    leaving = rates[~closed]
    outward = leaving[:, closed]
    sojourn = Sojourn(leaving[:, ~closed], row_sums(outward))
    entering = sojourn.times(Mass(start[~closed])).through(outward) + Mass(start[closed])
    return entering.through(_membership(classes[closed])), sojourn.method


def _stationary(rates: Matrix, classes: Integers) -> tuple[Mass, str]:
    """Each closed class's own distribution, side by side."""
    size = len(classes)
    try:
        found, method = _from_hubs(rates, classes, best_of_each(visit_shares(rates, np.zeros(size)), classes))
        if found.absolute < SAFE:
            return found, method
    except OutOfRange:
        pass
    # A hub was so improbable that times relative to it left the range of a double. A chain that is
    # stopped after a very long time cannot overflow, and it shows where the mass lies.
    stopped = Sojourn(rates, np.full(size, 1e-120 * float(rates.data.max())))
    return _from_hubs(rates, classes, best_of_each(stopped.times(Mass(np.ones(size))).values, classes))


def _from_hubs(rates: Matrix, classes: Integers, hubs: Integers) -> tuple[Mass, str]:
    others = np.ones(len(classes), dtype=bool)
    others[hubs] = False
    rows = rates[others]
    sojourn = Sojourn(rows[:, others], row_sums(rows[:, hubs]), use="cycles")
    between = sojourn.times(Mass(np.ones(len(hubs))).through(rates[hubs][:, others]))
    times = np.ones(len(classes))
    times[others] = between.values
    totals = Mass(times).through(_membership(classes))
    if not np.isfinite(totals.values).all():
        raise OutOfRange
    relative = compound(between.relative, totals.relative)
    absolute = 2 * between.absolute / float(totals.values.min())
    # An entry and its total both err, and perhaps in opposite directions.
    relative = (between.relative + relative) / (1 - relative) + ROUNDING
    return Mass(times / totals.values[classes], relative, absolute), sojourn.method


def _membership(classes: Integers) -> Matrix:
    """A row per state, with a one in the column of its class."""
    return csr_array((np.ones(len(classes)), classes, np.arange(len(classes) + 1)))


def _among(rates: Matrix, states: Flags) -> Matrix:
    return rates if states.all() else rates[states][:, states]
