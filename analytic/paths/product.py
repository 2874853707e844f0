"""A chain and a monitor run together: through an instant, and through a stretch of time."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.numerics.graph import reachable
from analytic.numerics.matrices import Matrix, only_entries
from analytic.paths.counts import COUNTS, ENTERING
from analytic.paths.monitor import Active, Monitor, jump_of
from analytic.paths.nodes import ANYWHERE, Link, Nodes
from analytic.statespace.capacity import BYTES_PER_EDGE, memory_budget
from analytic.statespace.chain import Block, Chain
from simperf.model.arrays import Flags, Floats, Integers
from simperf.model.expressions.tree import ZERO, Constant, Expression, constant
from simperf.model.measures import PathFunction

MOST_MONITORS = 20_000
OVERFLOW: Constant = constant(math.nan)
"""The factor of paths whose counts have passed the cap. Its value is unknown."""


class Stretch(NamedTuple):
    """Between the nodes: `rates` of the chain's moves, and `gains` by which powers of totals are paid."""

    nodes: Nodes
    rates: Matrix
    gains: Matrix


def groups(columns: Mapping[Any, Floats], count: int) -> Iterator[tuple[dict[Any, float], Integers | slice]]:
    """Each distinct row of the columns, and where it occurs."""
    codes, size = np.zeros(count, np.int64), 1
    for values in columns.values():
        if count and values.min() < values.max():
            is_flag = not ((values != 0) & (values != 1)).any()
            digits = values.astype(np.int64) if is_flag else np.unique(values, return_inverse=True)[1]
            radix = int(digits.max()) + 1
            codes, size = codes * radix + digits, size * radix
            if size > 2**30:
                codes = np.unique(codes, return_inverse=True)[1]
                size = int(codes.max()) + 1
    if size == 1:
        yield from [({key: float(values[0]) for key, values in columns.items()}, slice(None))] if count else []
        return
    order = np.argsort(codes.astype(np.uint16) if size <= 2**16 else codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        yield {key: float(values[rows[0]]) for key, values in columns.items()}, rows


class Product:
    """`cap` is the largest count that a monitor tells apart, in units of the most that one jump adds."""

    def __init__(self, chain: Chain, cap: float = math.inf) -> None:
        self.chain, self.cap = chain, cap
        self._links = 0
        self._budget = memory_budget()
        self._units = {jump: float(np.abs(chain.values(jump)).max()) for jump in chain.layout.jumps}

    def _is_beyond_cap(self, function: PathFunction, value: float) -> bool:
        return function.kind in COUNTS and abs(value) > self.cap * (self._units.get(jump_of(function)) or 1.0)

    def values(self, expression: Expression, states: Integers, finite: bool = False) -> Floats:
        values = self.chain.values(expression)[states]
        if (wrong := ~np.isfinite(values) if finite else np.isnan(values)).any():
            raise self.chain.undefined(expression, int(states[wrong.argmax()]))
        return values

    def _watched(self, monitor: Monitor, active: Active, states: Integers) -> dict[Any, Floats]:
        """What `Monitor.see` looks at."""
        own = monitor.waiting(active)
        wanted = [function.value for function in own if function.kind in ("reach", "minimum")]
        wanted += [f.stop for f in (*own, *monitor.owing(active)) if f.stop != ZERO]
        return {expression: self.values(expression, states) for expression in wanted}

    def _in_place(self, nodes: Nodes, step: Callable[[Monitor, Integers], Iterator[Link]]) -> tuple[Nodes, Matrix]:
        links = [
            link
            for monitor, states in nodes.states.items()
            for link in (
                [Link(monitor, states, monitor, states, np.ones(1))] if monitor.is_decided else step(monitor, states)
            )
        ]
        following = Nodes.reached_by(links)
        return following, nodes.matrix(links, following)

    def see(self, nodes: Nodes, active: Active) -> tuple[Nodes, Matrix]:
        def step(monitor: Monitor, states: Integers) -> Iterator[Link]:
            for state, rows in groups(self._watched(monitor, active, states), len(states)):
                yield Link(monitor, states[rows], monitor.see(active, state), states[rows], np.ones(len(states[rows])))

        return self._in_place(nodes, step)

    def close(self, nodes: Nodes, ending: Active) -> tuple[Nodes, Matrix]:
        def step(monitor: Monitor, states: Integers) -> Iterator[Link]:
            read = [function.value for function in monitor.waiting(ending) if function.kind == "at"]
            for state, rows in groups({value: self.values(value, states) for value in read}, len(states)):
                yield Link(
                    monitor, states[rows], monitor.close(ending, state), states[rows], np.ones(len(states[rows]))
                )

        return self._in_place(nodes, step)

    def change_phase(self, nodes: Nodes, active: Active) -> tuple[Nodes, Matrix]:
        return self._in_place(
            nodes, lambda monitor, states: self._jumps(self.chain.phase_change, monitor, states, active)
        )

    def _jumps(self, matrix: Matrix, monitor: Monitor, states: Integers, active: Active) -> Iterator[Link]:
        """Where the matrix takes these nodes. A jump that counts v pays i of k powers owed in C(k, i)·v^i ways."""
        part = matrix if len(states) == matrix.shape[0] else matrix[states]
        sources, targets = np.repeat(states.astype(np.int32), np.diff(part.indptr)), part.indices
        self._links += len(targets)
        if self._links * BYTES_PER_EDGE > 4 * self._budget:
            raise Unsolved("following this measure along the chain would not fit in memory. Simplify the measure.")
        columns = self._watched(monitor, active, targets)
        counts = [f for f in (*monitor.waiting(active), *monitor.owing(active)) if f.kind in COUNTS]
        counts = [f for f in dict.fromkeys(counts) if f.kind == "entries" or jump_of(f) in self.chain.layout.jumps]
        for function in counts:
            if function.kind == "entries":
                columns[function] = self.values(function.value, targets) * (1 - self.values(function.value, sources))
            else:
                columns[function] = self.chain.values(jump_of(function))[targets]
        for seen, rows in groups(columns, len(targets)):
            counted = monitor.count({function: seen[function] for function in counts})
            if any(itertools.starmap(self._is_beyond_cap, counted.running)):
                counted = counted.dead(OVERFLOW)
            owed = [(total, power) for total, power in counted.owed if total in counts and seen[total]]
            for payments in itertools.product(*(range(power + 1) for _, power in owed)):
                after, ways = counted, 1.0
                for (total, power), paid in zip(owed, payments, strict=True):
                    after, ways = after.pay(total, paid), ways * math.comb(power, paid) * seen[total] ** paid
                yield Link(monitor, sources[rows], after.see(active, seen), targets[rows], part.data[rows] * ways)

    def reward(self, total: PathFunction, states: Integers) -> Floats:
        """How fast a total grows in these states."""
        if total.kind == "integral" and total.label is None:
            return self.values(total.value, states, finite=True)
        if total.label == ENTERING:
            holds = self.values(total.value, np.arange(len(self.chain)))
            return np.asarray((1 - holds) * (self.chain.rates @ holds))[states]
        return self.chain.count_rate(jump_of(total))[states]

    def _payments(self, monitor: Monitor, states: Integers, active: Active) -> Iterator[Link]:
        for total, power in monitor.owing(active).items():
            if total.kind != "entries" and jump_of(total) not in self.chain.layout.jumps:
                rates = self.reward(total, states)
                if (earning := rates > 0).any():
                    yield Link(monitor, states[earning], monitor.pay(total, 1), states[earning], power * rates[earning])

    def stretch(self, entering: Nodes, active: Active, phase: int | None) -> Stretch:
        """Everything that these nodes lead to while the same windows are open. They all lie in `phase`, if given."""
        chain = self.chain
        reached: dict[Monitor, Flags] = {}
        pending: dict[Monitor, list[Integers]] = {monitor: [states] for monitor, states in entering.states.items()}
        links: list[Link] = []
        if not active and len(pending) == 1 and not (only := next(iter(pending))).is_decided:
            # Nothing is watched, so the chain's own matrix serves, without a copy.
            occupied = np.bincount(entering.states[only], minlength=len(chain)) > 0
            if reachable(chain.rates, occupied).all():
                return Stretch(Nodes({only: np.arange(len(chain))}), chain.rates, csr_array(chain.rates.shape))
        self._links, area = 0, chain.phase_block(phase)
        while pending:
            monitor = next(iter(pending))
            seeds = np.concatenate(pending.pop(monitor))
            if monitor.is_decided:
                reached[monitor] = np.ones(1, bool)
                continue
            known = reached.setdefault(monitor, np.zeros(len(chain), bool))
            if len(reached) > MOST_MONITORS:
                raise Unsolved(f"the measure tells more than {MOST_MONITORS:,} kinds of history apart. Simplify it.")
            states = self._closure(monitor, seeds, known, active, area)
            for link in [*self._jumps(chain.rates, monitor, states, active), *self._payments(monitor, states, active)]:
                links.append(link)
                if link.after != monitor or not known[link.targets].all():  # pooled counts can cancel
                    pending.setdefault(link.after, []).append(ANYWHERE if link.after.is_decided else link.targets)
        nodes = Nodes({monitor: np.flatnonzero(flags) for monitor, flags in reached.items()})
        moving = [link for link in links if link.after.level == link.before.level]
        paying = [link for link in links if link.after.level > link.before.level]
        return Stretch(nodes, nodes.matrix(moving, nodes), nodes.matrix(paying, nodes))

    def _closure(self, monitor: Monitor, seeds: Integers, known: Flags, active: Active, area: Block) -> Integers:
        """The new states that the seeds lead to without changing the monitor. They are marked as known."""
        fresh = np.zeros(len(known), bool)
        fresh[seeds] = True
        fresh = (fresh & ~known)[area.states]
        if not fresh.any():
            return seeds[:0]
        staying = only_entries(area.rates, self._keeps(monitor, active, area))
        found = area.states[reachable(staying, fresh) & ~known[area.states]]
        known[found] = True
        return found

    def _keeps(self, monitor: Monitor, active: Active, area: Block) -> Flags:
        """Which moves leave the monitor as it is."""
        rates, waiting = area.rates, monitor.waiting(active)

        def values(expression: Expression) -> Floats:
            return self.chain.values(expression)[area.states]

        keeps, so_far = np.ones(rates.nnz, bool), dict(monitor.running)
        for function in (*waiting, *monitor.owing(active)):
            changes = values(function.stop) != 0
            if function.kind == "minimum":
                changes = ~(values(function.value) >= so_far[function])
            elif function.kind == "firings" and function in waiting:
                changes |= values(jump_of(function)) != 0
            elif function.kind == "entries" and function in waiting:
                holds = values(function.value) != 0
                keeps &= ~holds[rates.indices] | np.repeat(holds, np.diff(rates.indptr))
            keeps &= ~changes[rates.indices]
        return keeps
