"""The search for a system's states, front by front, and the removal of those in which no time passes."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array, vstack

from analytic.errors import Unsolved
from analytic.numerics.censoring import censor
from analytic.numerics.graph import can_reach, closed_classes
from analytic.numerics.mass import Mass, Matrix
from analytic.statespace import census, leaps
from analytic.statespace.capacity import most_states, surely_exceeds, too_large
from analytic.statespace.chain import Chain
from analytic.statespace.index import Index
from analytic.statespace.layout import Jump, Keys, Layout
from analytic.statespace.moves import Moves
from analytic.statespace.precedent import Precedent
from analytic.statespace.start import initial_states
from analytic.statespace.states import States, batch_size, in_batches
from simperf.model import faults
from simperf.model.arrays import Flags, Floats, Integers
from simperf.model.errors import ScenarioError
from simperf.model.expressions.spelling import spell
from simperf.model.system import System


def build_chain(
    system: System, jumps: Sequence[Jump] = (), marked: bool = False, precedent: Precedent | None = None
) -> Chain:
    """The chain. Its states also remember what these `jumps` into them counted."""
    layout = Layout(system, jumps, marked)
    starts, start = initial_states(layout)
    search, found = (precedent and _retraced(layout, starts, precedent)) or _searched(layout, starts)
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


def _searched(layout: Layout, starts: Keys) -> "tuple[_Search, Precedent]":
    search = _Search(layout)
    first = search.index.numbers(starts)
    search.run()
    return search, search.found(first)


def _retraced(layout: Layout, starts: Keys, precedent: Precedent) -> "tuple[_Search, Precedent] | None":
    """The precedent's states in whole batches, if they turn out to be connected as before."""
    if not precedent.fits(layout):
        return None
    search, size = _Search(layout, precedent.index), precedent.edges.shape[0]
    first, step = search.index.numbers(starts), batch_size(layout)
    try:
        for done in range(0, size, step):
            if search.index.count > size:
                return None
            search._expand(search.index.keys[done : done + step].copy(), done)
    except (ScenarioError, Unsolved):  # the state may be out of reach now
        return None
    if search.index.count > size or not precedent.is_repeated_by(found := search.found(first)):
        return None
    return search, found


def _count_rate(layout: Layout, keys: Keys, rates: Matrix, tangible: Flags, jump: Jump) -> Floats:
    """A tangible state earns its own firings, and the immediate ones that follow them."""
    with np.errstate(invalid="ignore"):
        counted = np.concatenate([Moves(states, jump).counted for states in in_batches(layout, keys)])
    if not np.isfinite(counted).all():
        raise Unsolved(f"`each={spell(jump.each)}` is not finite at some firing of '{jump.label}'. Correct it.")
    return censor(rates, tangible, counted[:, None])[1][:, 0] if counted[~tangible].any() else counted[tangible]


class _Search:
    def __init__(self, layout: Layout, index: Index | None = None) -> None:
        self.layout, self.index = layout, index or Index(layout)
        self.rows: list[Matrix] = []
        self.tangible: list[Flags] = []
        self.immediate: list[Integers] = []
        self.changes: list[tuple[Integers, Integers]] = []
        self.rate_error = 0.0

    def run(self) -> None:
        done = edges = 0
        batch, next_look, is_tested, may_count = batch_size(self.layout), 20_000, False, True
        fronts: list[Keys] = []
        while done < self.index.count:
            front = self.index.keys[done : done + batch].copy()
            edges += self._expand(front, done)
            done += len(front)
            fronts = [*fronts[-leaps.LONGEST_PERIOD :], front] if len(front) <= leaps.THIN else []
            if len(self.rows) > 40 and len(fronts) > 1 and (reached := leaps.leap(self.layout, fronts)) is not None:
                self.index.numbers(reached)
                fronts = []
            if may_count and census.is_worth_it(self.layout, len(self.rows), done):
                may_count = False
                if (reached := census.census(self.layout, self.index.keys)) is not None:
                    self.index.add(reached)
                    fronts, is_tested = [], True
            if self.index.count > next_look:
                limit, next_look = most_states(self.layout, edges / done), int(1.05 * self.index.count)
                if self.index.count > limit:
                    raise too_large(limit)
                if not is_tested and self.index.count * self.layout.words > 600_000 and done < self.index.count:
                    is_tested = True
                    if surely_exceeds(self.layout, self.index.keys[done:], limit):
                        raise too_large(limit)

    def _expand(self, front: Keys, first: int) -> int:
        with np.errstate(over="ignore"):
            moves = Moves(States(self.layout, front))
        targets = self.index.numbers(moves.targets)
        shape = (len(front), self.index.count)
        self.rows.append(csr_array((moves.weights, (moves.sources.astype(np.int32), targets)), shape=shape))
        self.tangible.append(moves.tangible)
        self.immediate.append(moves.immediate.astype(np.int32))
        self.rate_error = max(self.rate_error, moves.rate_error)
        if self.layout.system.phases:
            rows, following = moves.phase_changes()
            self.changes.append((first + rows, self.index.numbers(following)))
        return len(targets)

    def found(self, starts: Integers) -> Precedent:
        changes = [np.concatenate(side) for side in zip(*self.changes, strict=True)]
        return Precedent(self.layout, self.index, starts, self._matrix(), changes)

    def _matrix(self) -> Matrix:
        rows, self.rows, size = self.rows, [], self.index.count
        lengths = np.concatenate([[0], *(np.diff(part.indptr) for part in rows)])
        pointers = np.cumsum(lengths, dtype=np.int32 if lengths.sum() < 2**31 else np.int64)
        data, indices = np.concatenate([part.data for part in rows]), np.concatenate([part.indices for part in rows])
        return csr_array((data, indices, pointers), shape=(size, size))


def _refuse_loops(rates: Matrix, tangible: Flags, immediate: Integers, states: States) -> None:
    if (stuck := np.flatnonzero(~can_reach(rates, tangible))).size:
        row = stuck[(closed_classes(rates[stuck][:, stuck]) >= 0).argmax()]
        system = states.layout.system
        raise faults.endless_loop(
            system, system.rules[immediate[row]], States(states.layout, states.keys[[row]]).state(0)
        )
