"""What the rules allow, whatever the clocks do: which states can follow which.

The simulator uses this to see that a path will never end, to bound a reward, and to judge a warm-up. It is a search
through a few states, and gives no value. On a large system it gives up, and a coarser envelope takes over.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from simperf.engines.interpreter import Interpreter, State
from simperf.estimation.envelope import Envelope, Outliner, from_start
from simperf.estimation.region import Region
from simperf.model.arrays import Integers
from simperf.model.errors import ScenarioError
from simperf.model.expressions.evaluation import value_in
from simperf.model.expressions.tree import ONE, ZERO, Expression
from simperf.model.system import Rule, System

WORK = 40_000
"""The search ends after looking at about this many rules."""


class Outlook:
    def __init__(self, system: System) -> None:
        self.system, self._interpreter = system, Interpreter(system)
        self._budget = max(WORK // (len(system.rules) + 8), 100)
        self.future = lru_cache(maxsize=4096)(self._future)
        self.glance = lru_cache(maxsize=4096)(self._glance)
        self.before = lru_cache(maxsize=256)(self._before)

    def __reduce__(self) -> tuple[Any, ...]:
        return Outlook, (self.system,)

    @cached_property
    def outliner(self) -> Outliner:
        return Outliner(self.system)

    @cached_property
    def everything(self) -> Region:
        return self.before(ZERO)

    def _before(self, stop: Expression) -> Region:
        """What can be reached from the start without passing through `stop`."""
        return self._search(self._initial_states(), self._budget, stop, lambda: from_start(self.system))

    def _future(self, state: State) -> Region:
        def envelope() -> Envelope | None:
            return self.glance(tuple(self.outliner.outlines(np.array(state)).tolist())).envelope

        return self._search([state], self._budget if self.everything.complete else self._budget // 8, ZERO, envelope)

    def _glance(self, outline: State) -> Region:
        """The future of all states with this outline, without a search."""
        return Region.within(self.outliner.envelope(outline))

    @cached_property
    def beginning(self) -> Region:
        """The states that can be seen at time 0."""
        if any(stage.has_atoms and not stage.a for r in self.system.rules if r.law for stage in r.law.stages):
            return self.everything
        return self.before(ONE)

    @cached_property
    def is_deterministic(self) -> bool:
        region = self.everything
        choices = np.bincount(region.sources, minlength=len(region.states))
        return (
            region.complete
            and all(max(population.initial) == 1 for population in self.system.populations)
            and all(len(rule.outcomes) == 1 for rule in region.rules if rule)
            and all([s.kind for s in rule.law.stages] == ["fixed"] for rule in region.rules if rule and rule.law)
            and bool((choices[~region.settled] == 1).all())
        )

    def _initial_states(self) -> list[State]:
        """All of them, or else one more than the search can take."""
        states = [self.system.initial]
        for population in self.system.populations:
            slots = [slot for slot, chance in zip(population.slots, population.initial, strict=True) if chance > 0]
            # Stars and bars: the places of the bars split the copies among the slots.
            cuts = itertools.combinations_with_replacement(range(population.count + 1), len(slots) - 1)
            splits = [np.diff([0, *cut, population.count]) for cut in itertools.islice(cuts, self._budget + 1)]
            pairs = itertools.islice(itertools.product(states, splits), self._budget + 1)
            states = [_placed(state, slots, split) for state, split in pairs]
        return states

    def _search(
        self, starts: Iterable[State], budget: int, stop: Expression, envelope: Callable[[], Envelope | None]
    ) -> Region:
        states = list(starts)
        numbers = {state: number for number, state in enumerate(states)}
        settled: list[bool] = []
        moves: list[tuple[int, int, float, float]] = []
        rules: list[Rule | None] = []
        for number, state in enumerate(states):  # the list grows as it is walked
            if len(states) > budget and number > 0:
                break
            try:
                is_settled = not self._interpreter.view(state).immediate
                ends = is_settled and value_in(stop, state) != 0
                options = [] if ends else self._options(state, is_settled)
            except ScenarioError:  # the clocks may never allow this state, so it is not yet a fault
                break
            settled.append(is_settled)
            for rule, wait, odds, following in options:
                if following not in numbers:
                    numbers[following] = len(states)
                    states.append(following)
                moves.append((number, numbers[following], wait, odds))
                rules.append(rule)
        table = np.array(moves).reshape(-1, 4)
        flags = np.array(settled + [False] * (len(states) - len(settled)))
        sources, targets = table[:, :2].T.astype(int)
        beyond = None if len(settled) == len(states) else envelope()
        return Region(np.array(states), flags, sources, targets, table[:, 2], table[:, 3], rules, len(settled), beyond)

    def _options(self, state: State, is_settled: bool) -> list[tuple[Rule | None, float, float, State]]:
        options: list[tuple[Rule | None, float, float, State]] = []
        for enabled, chance, following in self._interpreter.moves(state):
            rule, wait = enabled.rule, 0.0
            if rule.law:
                # A clock seen at a random time has, on average, E[X²]/E[X] to run in all.
                mean, square = rule.law.moments
                length = max(mean, square / mean / 2) if 0 < mean < math.inf and square < math.inf else mean
                wait = length / enabled.speed / chance / (state[rule.source] if rule.law.rate else 1)
            odds = 1 / max(wait, 1e-300) if rule.law else enabled.speed * chance * state[rule.source]
            options.append((rule, wait, odds, following))
        phases = self.system.phases
        if is_settled and phases and state[self.system.phase_change[0].slot.index] < len(phases) - 1:
            options.append((None, 0.0, 1.0, self._interpreter.next_phase(state)))
        return options


def _placed(state: State, slots: list[int], counts: Integers) -> State:
    placed = list(state)
    for slot, count in zip(slots, counts.tolist(), strict=True):
        placed[slot] = count
    return tuple(placed)
