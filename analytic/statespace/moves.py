"""Every move out of a batch of states.

Time passes only in *tangible* states. The others have immediate transitions, or are settled but have a clock to put
in order: one to reset because its guard is false, or one whose first phase is still to be drawn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic.numerics.matrices import ranges
from analytic.numerics.rounding import EPSILON
from analytic.statespace.clocks import AGED, DUE, FRESH
from analytic.statespace.conditions import is_finite
from analytic.statespace.layout import Jump, Keys, Running
from analytic.statespace.states import States
from simperf.model import faults, limits
from simperf.model.arrays import Flags, Floats, Integers
from simperf.model.expressions.tree import ONE, Constant, Operation, find
from simperf.model.laws.law import END
from simperf.model.system import Assignment, Rule


class Copies(NamedTuple):
    """Occupied cells of a rule's source, each with the rate or weight of all its copies together."""

    rows: Integers
    cells: Integers
    weights: Floats

    def where(self, chosen: Flags) -> "Copies":
        return self if chosen.all() else Copies(self.rows[chosen], self.cells[chosen], self.weights[chosen])

    def times(self, factors: Floats | float) -> "Copies":
        return Copies(self.rows, self.cells, self.weights * factors)


class Moves:
    """A move goes from one of `sources` to a key of `targets`, with a rate, or a weight if it takes no time.

    `counted` is Σ weight × each over a state's firings of the `rated` label.
    """

    def __init__(self, states: States, rated: Jump | None = None) -> None:
        self.states, self.layout, self.system, self._rated = states, states.layout, states.layout.system, rated
        self._parts: list[tuple[Integers, Keys, Floats]] = [(np.empty(0, int), states.keys[:0], np.empty(0))]
        self.counted = np.zeros(len(states))
        self.rate_error = 0.0
        self.general: list[tuple[Running, Copies]] = []
        """The enabled clocks that have marks."""
        occupied = states.occupied()
        rules = [rule for rule in self.system.rules if rule.source in occupied]
        self._base = states.keys
        self.immediate = np.full(len(states), -1)
        """One of each state's immediate rules, or -1."""
        self._fire_immediate([rule for rule in rules if not rule.law])
        self.tangible = self.immediate < 0
        self._fire_timed([rule for rule in rules if rule.law])
        self.sources, self.targets, self.weights = (np.concatenate(part) for part in zip(*self._parts, strict=True))

    def _holds(self, rule: Rule | None, rows: Integers) -> Flags:
        condition = rule.guard if rule else self.system.stop
        if is_finite(condition):
            return self.states.holds(condition)[rows]
        values = self.states.values(condition, rows)
        if (wrong := np.isnan(values)).any():
            raise faults.bad_condition(self.system, rule, self.states.state(rows[wrong.argmax()]))
        return np.asarray(values != 0)

    def _enabled(self, rule: Rule, allowed: Flags) -> Copies:
        is_safe = is_finite(rule.guard)  # to work out in states where the rule does not apply
        among = allowed & self.states.holds(rule.guard) if is_safe else allowed
        rows, cells, counts = self.states.copies(rule.source, among)
        copies = Copies(rows, cells, counts.astype(float))
        if not is_safe:
            copies = copies.where(self._holds(rule, copies.rows))
        if isinstance(rule.speed, Constant) and 0 <= rule.speed.value < np.inf:
            return copies.times(rule.speed.value)
        speeds = self.states.values(rule.speed, copies.rows)
        if not (sound := (speeds >= 0) & (speeds < np.inf)).all():
            at = sound.argmin()
            raise faults.bad_speed(self.system, rule, self.states.state(copies.rows[at]), speeds[at])
        return copies.times(speeds)

    def _fire_immediate(self, rules: list[Rule]) -> None:
        everywhere, top = np.ones(len(self.states), bool), np.full(len(self.states), -np.inf)
        ready = [(rule, (copies := self._enabled(rule, everywhere)).where(copies.weights > 0)) for rule in rules]
        for rule, copies in ready:
            top[copies.rows] = np.maximum(top[copies.rows], rule.priority)
        for rule, copies in ready:
            first = copies.where(top[copies.rows] == rule.priority)
            self.immediate[first.rows] = rule.order
            self._fire(rule, first)

    def _fire_timed(self, rules: list[Rule]) -> None:
        going, settled = self.tangible.copy(), np.flatnonzero(self.tangible)
        going[settled] = ~self._holds(None, settled)
        enabled = {rule: self._enabled(rule, going) for rule in rules}
        clocks = {running.rule: running for rule in rules for running in self.layout.clocks[rule.source]}
        for running in clocks.values():
            self._reset(running, enabled[running.rule])
        for running in clocks.values():
            self._draw(running, enabled[running.rule])
        self._base = self.forgetful_keys()
        if self.layout.marked:
            self.general = [(running, enabled[rule]) for rule, running in clocks.items() if running.clock.marks.any()]
            enabled = self._follow_marks(enabled)
        for rule, copies in enabled.items():
            assert rule.law
            copies = copies.where(self.tangible[copies.rows] & (copies.weights > 0))
            if rule in clocks:
                self._tick(clocks[rule], copies)
            else:
                self._fire(rule, copies.times(rule.law.rate or 0.0))

    def forgetful_keys(self) -> Keys:
        """The keys without what the last jump counted, from which the next one starts."""
        keys = self.states.keys.copy() if self.layout.jumps else self.states.keys
        for digit in self.layout.jumps.values():
            keys[:, digit.word] -= digit.read(keys) * digit.stride
        return keys

    def _shift(self, running: Running, cells: Integers, phases: Integers | int) -> Keys:
        """What it adds to the key when one copy's clock goes to these phases."""
        slot = running.rule.source
        moved = cells + (phases - running.phases(cells)) * running.stride
        return self.layout.unit(slot, moved) - self.layout.unit(slot, cells)

    def _reset(self, running: Running, enabled: Copies) -> None:
        idle = self.tangible.copy()
        idle[enabled.rows] = False
        rows, cells, counts = self.states.copies(running.rule.source)
        stale = idle[rows] & (running.phases(cells) > 0)
        sources, which = np.unique(rows[stale], return_inverse=True)
        targets = self.states.keys[sources]
        np.add.at(targets, which, counts[stale, None] * self._shift(running, cells[stale], 0))
        self._parts.append((sources, targets, np.ones(len(sources))))
        self.tangible[sources] = False

    def _draw(self, running: Running, enabled: Copies) -> None:
        """One copy at a time, which makes the multinomial split."""
        if running.clock.entry:
            waiting = enabled.where(self.tangible[enabled.rows] & (running.phases(enabled.cells) == 0))
            sources, first = np.unique(waiting.rows, return_index=True)
            for phase, chance in running.clock.entry:
                targets = self.states.keys[sources] + self._shift(running, waiting.cells[first], phase)
                self._parts.append((sources, targets, np.full(len(sources), chance)))
            self.tangible[sources] = False

    def _follow_marks(self, enabled: dict[Rule, Copies]) -> dict[Rule, Copies]:
        """The copies that may move: where a clock is due only that one, and where some are fresh none.

        The fresh clocks age together in one move. Beside an aged one they cannot, and the search ends there.
        """
        fresh, aged, due = (np.zeros(len(self.states), bool) for _ in range(3))
        ending, ageing = {}, dict[int, list[tuple[Running, Integers]]]()
        for running, copies in self.general:
            marks = running.marks(copies.cells)
            rows = copies.rows[(marks == FRESH) & (copies.weights > 0)]
            ageing.setdefault(running.rule.source, []).append((running, rows))
            fresh[rows] = aged[copies.rows[marks >= AGED]] = due[copies.rows[marks == DUE]] = True
            ending[running.rule] = marks == DUE
        starting = np.flatnonzero(self.tangible & fresh & ~aged)
        self._parts.append((starting, self._aged(ageing)[starting], np.ones(len(starting))))
        free = ~fresh & ~due
        return {rule: copies.where(free[copies.rows] | ending.get(rule, False)) for rule, copies in enabled.items()}

    def _aged(self, ageing: dict[int, list[tuple[Running, Integers]]]) -> Keys:
        """The keys once each slot's fresh clocks have aged, each in its rows. A copy with several moves only once."""
        targets = self._base.copy()
        for slot, clocks in ageing.items():
            rows, cells, counts = self.states.copies(slot)
            steps = sum(own.stride * (np.isin(rows, where) & (own.marks(cells) == FRESH)) for own, where in clocks)
            shift = self.layout.unit(slot, cells + steps) - self.layout.unit(slot, cells)
            np.add.at(targets, rows, counts[:, None] * shift)
        return targets

    def _tick(self, running: Running, copies: Copies) -> None:
        clock, phases = running.clock, running.phases(copies.cells)
        which, ways = ranges(clock.starts[phases], clock.starts[phases + 1] - clock.starts[phases])
        steps = Copies(copies.rows[which], copies.cells[which], copies.weights[which] * clock.rates[ways])
        ends = clock.targets[ways] == END
        self._fire(running.rule, steps.where(ends))
        inner = steps.where(~ends)
        shift = self._shift(running, inner.cells, clock.targets[ways[~ends]])
        self._parts.append((inner.rows, self._base[inner.rows] + shift, inner.weights))

    def _fire(self, rule: Rule, copies: Copies) -> None:
        if not len(copies.rows):
            return
        if self._rated and self._rated.label == rule.label:
            np.add.at(self.counted, copies.rows, copies.weights * self.states.values(self._rated.each, copies.rows))
        for outcome, (rows, cells, weights) in zip(rule.outcomes, self._branches(rule, copies), strict=True):
            arrivals = self.layout.unit(outcome.target, self._kept(rule, outcome.target, cells))
            targets = self._base.take(rows, axis=0)
            targets += arrivals - self.layout.unit(rule.source, cells if self.layout.size[rule.source] > 1 else 0)
            self.assign(targets, rows, outcome.assignments, rule)
            for jump, digit in self.layout.jumps.items():
                if jump.label == rule.label and len(rows):
                    before = 0.0 if rule.law else self.states.column(jump)[rows]
                    digits = self.layout.total_digits(jump, before + self.states.values(jump.each, rows))
                    targets[:, digit.word] += (digits - digit.read(targets)) * digit.stride
            self._parts.append((rows, targets, weights))

    def _branches(self, rule: Rule, copies: Copies) -> list[Copies]:
        """The copies that take each outcome."""
        if len(rule.outcomes) == 1 and rule.outcomes[0].probability == ONE:
            return [copies]
        rows = copies.rows
        chances = [self.states.values(outcome.probability, rows) for outcome in rule.outcomes]
        if not all(isinstance(outcome.probability, Constant) for outcome in rule.outcomes):
            table = np.array(chances)
            sound = (table.min(axis=0) >= -limits.ROUNDING) & (
                np.abs(table.sum(axis=0) - 1) <= limits.PROBABILITY_SLACK
            )
            if not sound.all():
                at = sound.argmin()
                raise faults.bad_branches(self.system, rule, self.states.state(rows[at]), table[:, at].tolist())
        if rule.outcomes[-1].takes_rest:
            # A rest is only as good as the last digit of the other probabilities. Constants were subtracted as the
            # decimals that they look like, which leaves a doubt only about numbers that were rounded to look so.
            error = EPSILON / float(np.min(chances[-1], where=chances[-1] > 0, initial=1.0))
            is_decimal = not any(node.operator == "negative" for node in find(rule.outcomes[-1].probability, Operation))
            self.rate_error = max(self.rate_error, min(error / 8, 3e-10) if is_decimal else error)
        return [copies.times(chance).where(chance > 0) for chance in chances]

    def _kept(self, rule: Rule, target: int, cells: Integers) -> Integers | int:
        """The cell in which a copy arrives: its clocks start afresh, save those that keep their age."""
        kept: Integers | int = 0
        for old in self.layout.clocks[rule.source]:
            for new in self.layout.clocks[target]:
                if old.rule.keep_age and old.rule.transition == new.rule.transition != rule.transition:
                    kept = kept + old.phases(cells) * new.stride
        return kept

    def assign(self, targets: Keys, rows: Integers, assignments: Sequence[Assignment], rule: Rule | None) -> None:
        for change in assignments:
            slot, digit = change.slot, self.layout.variables[change.slot.index]
            values = self.states.values(change.value, rows)
            nearest = np.rint(values)
            sound = (nearest >= slot.low) & (nearest <= slot.high)
            if (values != nearest).any():
                with np.errstate(invalid="ignore"):
                    sound &= np.abs(values - nearest) <= limits.SAME
            if rule and not sound.all():
                at = sound.argmin()
                raise faults.out_of_range(self.system, rule, self.states.state(rows[at]), change, values[at])
            targets[:, digit.word] += (nearest - self.states.column(slot)[rows]).astype(np.int64) * digit.stride

    def phase_changes(self) -> tuple[Integers, Keys]:
        """The tangible states that have a next phase, and where its start takes them."""
        changes = self.system.phase_change
        if not changes:
            return self.sources[:0], self.targets[:0]
        rows = np.flatnonzero(self.tangible & (self.states.column(changes[0].slot) < len(self.system.phases) - 1))
        targets = self._base[rows]
        self.assign(targets, rows, changes, None)
        return rows, targets
