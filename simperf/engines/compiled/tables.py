"""A system and a plan as arrays of records, which is all that the kernel knows of them."""

import math
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simperf.engines.compiled.cells import Assembler, Sheet
from simperf.engines.compiled.delays import Laws, tabulate
from simperf.engines.engine import resolution
from simperf.engines.plan import FIRINGS, INTEGRAL, OPEN, Mark, Plan, Track
from simperf.model import limits
from simperf.model.arrays import Floats, Integers
from simperf.model.errors import ScenarioError
from simperf.model.expressions.tree import ONE
from simperf.model.submodel import submodels_of
from simperf.model.system import Assignment, Outcome, Rule, System

Records = NDArray[Any]
NONE = -1


def record(integers: str, floats: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "i4") for name in integers.split()] + [(name, "f8") for name in floats.split()], align=True)


# `first` and `end` delimit a record's entries in the table that follows it here.
RULE = record("source guard speed priority group is_sure first end", "rate")
OUTCOME = record("rule source target label clocked probability first end")
ASSIGNMENT = record("slot value low high")
# The clocks of one rule whose law has a memory. `offset` is where its heap starts.
GROUP = record("source transition keep_age law has_atoms is_apart offset", "resolution")
LOCAL = record("first end")
POPULATION = record("count first last sure")
# A plain track is an integral that nothing ends early.
TRACK = record("kind value stop label columns is_plain", "enough")
MARK = record("action subject delayed", "time")


class Rules(NamedTuple):
    """An expression is given as its cell in the sheet."""

    sheet: Sheet
    rules: Records
    immediate: Integers
    exponential: Integers
    general: Integers
    """The numbers of the rules of each kind. Each general one is a group."""
    outcomes: Records
    """The last is the change of phase."""
    assignments: Records
    watched: Integers
    stop: int


class Start(NamedTuple):
    state: Integers
    populations: Records
    chances: Floats
    """Cumulative within each population, by slot."""
    is_random: bool
    warm_up: float
    spread: float


class Groups(NamedTuple):
    groups: Records
    locals: Records
    """For each slot, its entries in `members`: the groups whose clocks a copy there may hold."""
    members: Integers
    laws: Laws


class Schedule(NamedTuple):
    tracks: Records
    marks: Records
    track_of: Integers


def has_memory(rule: Rule) -> bool:
    return rule.law is not None and rule.law.rate is None


def rules_table(system: System, plan: Plan) -> Rules:
    assembler, labels = Assembler(len(system.slots)), _labels(plan)
    clocked = {rule.source for rule in system.rules if has_memory(rule)}
    rules, outcomes = [], []
    assignments: list[tuple[int, ...]] = []

    def add_outcome(rule: Rule | None, outcome: Outcome) -> None:
        first = len(assignments)
        assignments.extend(map(add_assignment, outcome.assignments))
        order, source, label = (rule.order, rule.source, labels.get(rule.label, NONE)) if rule else (NONE,) * 3
        moves_clocks = source in clocked
        chance = assembler.add(outcome.probability)
        outcomes.append((order, source, outcome.target, label, moves_clocks, chance, first, len(assignments)))

    def add_assignment(change: Assignment) -> tuple[int, ...]:
        return change.slot.index, assembler.add(change.value), change.slot.low, change.slot.high

    groups = 0
    for rule in system.rules:
        first = len(outcomes)
        for outcome in rule.outcomes:
            add_outcome(rule, outcome)
        guard, speed = assembler.add(rule.guard), assembler.add(rule.speed)
        group, rate = groups if has_memory(rule) else NONE, (rule.law and rule.law.rate) or 1.0
        is_sure = [outcome.probability for outcome in rule.outcomes] == [ONE]
        rules.append((rule.source, guard, speed, rule.priority, group, is_sure, first, len(outcomes), rate))
        groups += has_memory(rule)
    add_outcome(None, Outcome(NONE, ONE, system.phase_change))
    watched = np.array([assembler.add(expression) for expression in plan.watched], np.int32)
    stop = assembler.add(system.stop)
    immediate = [rule.order for rule in system.rules if not rule.law]
    exponential = [rule.order for rule in system.rules if rule.law and not has_memory(rule)]
    general = [rule.order for rule in system.rules if has_memory(rule)]
    return Rules(
        assembler.sheet(),
        np.array(rules, RULE),
        np.array(immediate, np.int32),
        np.array(exponential, np.int32),
        np.array(general, np.int32),
        np.array(outcomes, OUTCOME),
        np.array(assignments, ASSIGNMENT),
        watched,
        stop,
    )


def start_table(system: System, plan: Plan) -> Start:
    chances, populations = np.zeros(len(system.slots)), []
    for population in system.populations:
        slots = population.slots
        chances[slots.start : slots.stop] = np.cumsum(population.initial)
        possible = [slot for slot, chance in zip(slots, population.initial, strict=True) if chance > 0]
        populations.append((population.count, possible[0], possible[-1], len(possible) == 1))
    table = np.array(populations, POPULATION)
    return Start(np.array(system.initial, np.int32), table, chances, not table["sure"].all(), plan.warm_up, plan.spread)


def groups_table(system: System) -> tuple[Groups, int]:
    """The table, and how many clocks can exist at once."""
    rules = [rule for rule in system.rules if has_memory(rule)]
    laws, firsts = tabulate((rule.law for rule in rules if rule.law), submodels_of(system))
    offsets = [0, *accumulate(system.slots[rule.source].high for rule in rules)]
    if offsets[-1] > limits.CLOCKS:
        raise ScenarioError(
            f"the copies could hold more than {limits.CLOCKS:,} clocks that are not exponential. Lower a `count`.",
            ("components",),
        )
    groups = [
        (rule.source, rule.transition, rule.keep_age, first, law.has_atoms, law.is_apart, offset, resolution(law))
        for rule, first, offset in zip(rules, firsts, offsets, strict=False)
        if (law := rule.law)
    ]
    sources = np.array([rule.source for rule in rules], int)
    members = np.argsort(sources, kind="stable").astype(np.int32)
    ends = np.searchsorted(sources[members], np.arange(len(system.slots) + 1)).tolist()
    local = np.array(list(pairwise(ends)), LOCAL)
    return Groups(np.array(groups, GROUP), local, members, laws), offsets[-1]


def schedule_table(plan: Plan) -> Schedule:
    labels = _labels(plan)
    tracks = [
        (t.kind, t.value, t.stop, labels.get(t.label, NONE), t.columns, _is_plain(t), t.enough) for t in plan.tracks
    ]
    marks = [(m.action, m.subject, m.delayed, m.time) for m in [*plan.marks, Mark(math.inf, OPEN)]]
    return Schedule(np.array(tracks, TRACK), np.array(marks, MARK), np.array(plan.track_of, np.int32))


def _is_plain(track: Track) -> bool:
    return track.kind == INTEGRAL and track.stop < 0 and track.enough == math.inf


def _labels(plan: Plan) -> dict[str | None, int]:
    """A number for each label that the plan counts."""
    return {track.label: number for number, track in enumerate(plan.tracks) if track.kind == FIRINGS}
