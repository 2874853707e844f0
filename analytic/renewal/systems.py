"""Smaller or simpler systems that answer for a given one."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from simperf.model.expressions.tree import ZERO, Expression, Leaf, Slot, find
from simperf.model.laws.law import Law, Stage
from simperf.model.measures import PathFunction, Statistic
from simperf.model.system import PHASE, STOPPED, Population, Rule, System

EXPONENTIAL = Law((Stage("gamma", 1.0, 1.0),))


def is_general(rule: Rule) -> bool:
    return bool(rule.law and not rule.law.is_phase_type)


def slots_in(expressions: Iterable[Expression]) -> set[int]:
    """Also those within statistics and path functions."""
    found: set[int] = set()
    for leaf in (leaf for expression in expressions for leaf in find(expression, Leaf)):
        if isinstance(leaf, Slot):
            found.add(leaf.index)
        elif isinstance(leaf, PathFunction):
            found |= slots_in([leaf.value, leaf.stop])
        elif isinstance(leaf, Statistic):
            found |= slots_in([leaf.body, leaf.given, leaf.start.survival if leaf.start else ZERO])
    return found


def rules_of(system: System, population: Population) -> list[Rule]:
    return [rule for rule in system.rules if rule.source in population.slots]


def reads(rules: Iterable[Rule]) -> set[int]:
    expressions = []
    for rule in rules:
        expressions += [rule.guard, rule.speed, *(outcome.probability for outcome in rule.outcomes)]
        expressions += [change.value for outcome in rule.outcomes for change in outcome.assignments]
    return slots_in(expressions)


def writes(system: System, population: Population) -> set[int]:
    outcomes = [outcome for rule in rules_of(system, population) for outcome in rule.outcomes]
    return {*population.slots, *(change.slot.index for outcome in outcomes for change in outcome.assignments)}


def with_rules(system: System, rules: Iterable[Rule]) -> System:
    return replace(system, rules=tuple(replace(rule, order=order) for order, rule in enumerate(rules)))


def only(system: System, names: Collection[str]) -> System:
    """The other components keep their slots, so that expressions stay valid, but have no copies."""
    populations = tuple(each if each.name in names else replace(each, count=0) for each in system.populations)
    kept = {slot for each in populations if each.count for slot in each.slots}
    return with_rules(replace(system, populations=populations), (rule for rule in system.rules if rule.source in kept))


def influences(system: System, statistic: Statistic) -> tuple[frozenset[str], bool]:
    """The components that can affect a statistic, and whether the phases can."""
    labels = {
        statistic.label,
        *(f.label for part in (statistic.body, statistic.given) for f in find(part, PathFunction)),
    }
    seen = slots_in([statistic, system.stop])
    seen |= {rule.source for rule in system.rules if rule.label and rule.label in labels}
    names: set[str] = set()
    while more := [each for each in system.populations if each.name not in names and writes(system, each) & seen]:
        names |= {each.name for each in more}
        seen |= reads(rule for each in more for rule in rules_of(system, each))
    return frozenset(names), bool(system.phases) and system.phase_change[0].slot.index in seen


def without_phases(system: System) -> System:
    """The phase keeps its slot, under a name that descriptions of a state leave out."""
    slots = tuple(replace(slot, name=STOPPED) if slot.name == PHASE else slot for slot in system.slots)
    return replace(system, slots=slots, phases=(), phase_change=())


def without_general_stages(system: System) -> System:
    """For a system in which no general stage is ever started, so that any law can take its place."""
    return with_rules(system, (replace(rule, law=EXPONENTIAL) if is_general(rule) else rule for rule in system.rules))


def memoryless(system: System) -> System:
    """With every delay exponential. It has all the states and moves of the system, and perhaps more."""
    return with_rules(system, (replace(rule, law=EXPONENTIAL) if rule.law else rule for rule in system.rules))
