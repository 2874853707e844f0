"""What can happen in a state, worked out in plain Python and remembered."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from simperf.model import faults, limits
from simperf.model.errors import ScenarioError
from simperf.model.expressions.evaluation import value_in
from simperf.model.expressions.tree import Expression
from simperf.model.system import Assignment, Outcome, Rule, System

State = tuple[int, ...]


class Enabled(NamedTuple):
    rule: Rule
    speed: float
    chances: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class View:
    """A state is settled if `immediate` is empty, and only then does `timed` list rules, by their source."""

    immediate: list[Enabled]
    timed: dict[int, list[Enabled]]
    watched: tuple[float, ...]


def _differences(before: View, after: View) -> list[int]:
    """The slots whose copies have other timed rules, speeds or chances in one view than in the other."""
    slots = before.timed.keys() | after.timed.keys()
    return [slot for slot in slots if before.timed.get(slot) != after.timed.get(slot)]


class Interpreter:
    def __init__(self, system: System, watched: Iterable[Expression] = ()) -> None:
        self.system, self._watched = system, tuple(watched)
        self.view = lru_cache(maxsize=20_000)(self._view)
        self.after = lru_cache(maxsize=20_000)(self._after)
        self.differences = lru_cache(maxsize=20_000)(_differences)

    def _view(self, state: State) -> View:
        watched = tuple(value_in(expression, state) for expression in self._watched)
        occupied = [rule for rule in self.system.rules if state[rule.source]]
        # An immediate transition of weight 0 is not enabled.
        ready = {rule: weight for rule in occupied if not rule.law and (weight := self._speed(rule, state))}
        if ready:
            top = max(rule.priority for rule in ready)
            return View(
                [self._enabled(rule, ready[rule], state) for rule in ready if rule.priority == top], {}, watched
            )
        timed: dict[int, list[Enabled]] = {}
        if not self._holds(None, state):
            for rule in occupied:
                if rule.law and (speed := self._speed(rule, state)) is not None:
                    timed.setdefault(rule.source, []).append(self._enabled(rule, speed, state))
        return View([], timed, watched)

    def _holds(self, rule: Rule | None, state: State) -> bool:
        if math.isnan(value := value_in(rule.guard if rule else self.system.stop, state)):
            raise faults.bad_condition(self.system, rule, state)
        return value != 0

    def _speed(self, rule: Rule, state: State) -> float | None:
        if not self._holds(rule, state):
            return None
        if not 0 <= (speed := value_in(rule.speed, state)) < math.inf:
            raise faults.bad_speed(self.system, rule, state, speed)
        return speed

    def _enabled(self, rule: Rule, speed: float, state: State) -> Enabled:
        if speed == 0:
            return Enabled(rule, 0.0, ())
        chances = [value_in(outcome.probability, state) for outcome in rule.outcomes]
        if not (min(chances) >= -limits.ROUNDING and abs(sum(chances) - 1) <= limits.PROBABILITY_SLACK):
            raise faults.bad_branches(self.system, rule, state, chances)
        return Enabled(rule, speed, tuple(chance if chance > 0 else 0.0 for chance in chances))

    def _after(self, state: State, rule: Rule, branch: int) -> State:
        outcome: Outcome = rule.outcomes[branch]
        changed = self._assigned(state, outcome.assignments, rule)
        changed[rule.source] -= 1
        changed[outcome.target] += 1
        return tuple(changed)

    def next_phase(self, state: State) -> State:
        return tuple(self._assigned(state, self.system.phase_change, None))

    def _assigned(self, state: State, assignments: Iterable[Assignment], rule: Rule | None) -> list[int]:
        changed = list(state)
        for assignment in assignments:
            value, slot = value_in(assignment.value, state), assignment.slot
            if rule and not (slot.low - 0.5 < value < slot.high + 0.5 and abs(value - round(value)) <= limits.SAME):
                raise faults.out_of_range(self.system, rule, state, assignment, value)
            changed[slot.index] = round(value)
        return changed

    def moves(self, state: State) -> Iterator[tuple[Enabled, float, State]]:
        """Each firing that the state allows, with its branch's chance and the state that follows."""
        view = self.view(state)
        for enabled in view.immediate or [enabled for rules in view.timed.values() for enabled in rules]:
            for branch, chance in enumerate(enabled.chances):
                if chance > 0:
                    yield enabled, chance, self.after(state, enabled.rule, branch)

    def loop_fault(self, state: State, rule: Rule, firings: int) -> ScenarioError:
        """The error for a path that has fired so often without time passing."""
        seen, pending = {state}, [state]
        while pending and len(seen) < 20_000 and self.view(pending[-1]).immediate:
            fresh = {following for _, _, following in self.moves(pending.pop())} - seen
            seen |= fresh
            pending += fresh
        if not pending:
            return faults.endless_loop(self.system, rule, state)
        return ScenarioError(
            f"more than {firings:,} firings happen at one instant, this one among them. "
            "Give the loop a positive delay, or a likelier way out.",
            rule.place,
        )
