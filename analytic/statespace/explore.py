"""The chain of the states that a search finds, without those in which no time passes."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array, vstack

from analytic.errors import Unsolved
from analytic.numerics.censoring import censor
from analytic.numerics.graph import can_reach, closed_classes
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix
from analytic.statespace.chain import Chain
from analytic.statespace.layout import Jump, Keys, Layout
from analytic.statespace.moves import Moves
from analytic.statespace.precedent import Precedent
from analytic.statespace.search import retraced, searched
from analytic.statespace.start import initial_states
from analytic.statespace.states import States, in_batches
from simperf.model import faults
from simperf.model.arrays import Flags, Floats, Integers
from simperf.model.expressions.spelling import spell
from simperf.model.system import System


def build_chain(
    system: System, jumps: Sequence[Jump] = (), marked: bool = False, precedent: Precedent | None = None
) -> Chain:
    """The chain. Its states also remember what these `jumps` into them counted."""
    layout = Layout(system, jumps, marked)
    starts, start = initial_states(layout)
    search, found = (precedent and retraced(layout, starts, precedent)) or searched(layout, starts)
    size, keys, first = search.index.count, search.index.keys, found.starts
    rates, tangible = found.edges, np.concatenate(search.tangible)
    if not np.isfinite(rates.data).all():
        raise Unsolved("some rates are too large for floating point. Choose a longer time unit.")
    count_rate = cache(partial(_count_rate, layout, keys, rates, tangible))
    # The start and the changes of phase are rows too, so that they settle with the rest.
    entries = [csr_array((start.values, (np.zeros_like(first), first)), shape=(1, size))]
    if system.phases:
        sources, targets = found.changes
        entries.append(csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))[tangible])
    entering = vstack(entries, format="csr")
    if not tangible.all():
        _refuse_loops(rates, tangible, np.concatenate(search.immediate), States(layout, keys))
        extra, count = entering.shape[0], int(tangible.sum())
        whole = vstack([rates, entering], format="csr")
        whole.resize((size + extra, size + extra))
        whole = censor(whole, np.append(tangible, np.ones(extra, bool)))[0]
        rates, entering, keys = whole[:count, :count], whole[count:, :count], keys[tangible]
    # A wrong rate changes an answer by about its own error for each time that it matters on a path.
    error = start.relative + 4 * search.rate_error + 1e-15 * np.log2(2 + size - len(keys))
    initial = Mass(entering[[0]].toarray().ravel(), float(error), start.absolute)
    return Chain(layout, keys, rates, initial, entering[1:] if system.phases else None, count_rate, found)


def _count_rate(layout: Layout, keys: Keys, rates: Matrix, tangible: Flags, jump: Jump) -> Floats:
    """A tangible state earns its own firings, and the immediate ones that follow them."""
    with np.errstate(invalid="ignore"):
        counted = np.concatenate([Moves(states, jump).counted for states in in_batches(layout, keys)])
    if not np.isfinite(counted).all():
        raise Unsolved(f"`each={spell(jump.each)}` is not finite at some firing of '{jump.label}'. Correct it.")
    return censor(rates, tangible, counted[:, None])[1][:, 0] if counted[~tangible].any() else counted[tangible]


def _refuse_loops(rates: Matrix, tangible: Flags, immediate: Integers, states: States) -> None:
    if (stuck := np.flatnonzero(~can_reach(rates, tangible))).size:
        row = stuck[(closed_classes(rates[stuck][:, stuck]) >= 0).argmax()]
        system = states.layout.system
        raise faults.endless_loop(
            system, system.rules[immediate[row]], States(states.layout, states.keys[[row]]).state(0)
        )
