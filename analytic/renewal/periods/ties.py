"""Clocks that end at the same instant.

A monitor sees the state after each firing, but a path function sees only the last state of an instant. That matters
where a firing decides a term while another clock is due too: the term's product ends there, and the second firing
would go unnoticed. Every other tie leaves a clock running by itself, which `process` refuses.
"""

from collections.abc import Collection, Iterable

import numpy as np

from analytic.errors import Unsolved
from analytic.paths.monitor import jump_of
from analytic.renewal.periods.delays import Discrete, delay_of
from analytic.renewal.periods.timers import Timer, Timers
from analytic.statespace.clocks import AGED, DUE, FRESH
from simperf.model import limits
from simperf.model.arrays import Floats
from simperf.model.errors import spell
from simperf.model.expressions.tree import ZERO
from simperf.model.measures import PathFunction


def require_harmless_ties(timers: Timers, states: Iterable[int], functions: Collection[PathFunction]) -> None:
    """Refuses unless, after a firing in one of these states, the rest of the instant leaves the functions alone."""
    for state in states:
        if timers.marks[state] != DUE:
            continue
        first = next(timer for timer in timers.of[state] if timer.mark == DUE)
        rivals = [timer for timer in timers.of[state] if timer.mark == AGED and _can_follow(first, timer)]
        names = {rival.name for rival in rivals}
        if rivals and not all(_is_harmless(timers, after, names, functions) for after in _successors(timers, state)):
            other = "another copy's" if first.name in names else f"that of {spell(rivals[0].place)}"
            raise Unsolved(
                f"the {first.stage.kind} delay of {spell(first.place)} can end at the same instant as {other}, and "
                "the measure may depend on whether it does."
            )


def _can_follow(first: Timer, second: Timer) -> bool:
    """Whether the second can fire at the instant of the first, and after it."""
    ends, others = _atoms(first), _atoms(second)
    lows, highs = (np.searchsorted(others, ends * (1 + sign * 2 * limits.SAME)) for sign in (-1, 1))
    return second.name >= first.name and bool((lows < highs).any())


def _atoms(timer: Timer) -> Floats:
    delay = delay_of(timer.stage, timer.speed or 1.0, 1)
    return delay.values if isinstance(delay, Discrete) else np.empty(0)


def _successors(timers: Timers, state: int) -> list[int]:
    rates = timers.chain.rates
    return list(map(int, rates.indices[rates.indptr[state] : rates.indptr[state + 1]]))


def _is_harmless(timers: Timers, start: int, names: set[tuple[int, int]], functions: Collection[PathFunction]) -> bool:
    """Whether the functions see the same in every state that the clocks with these names lead to from `start`."""
    chain, pending, reached, firing = timers.chain, [start], {start}, []

    def has(state: int, mark: int) -> bool:
        return any(timer.mark == mark and timer.name in names for timer in timers.of.get(state, ()))

    while pending:
        if not has(state := pending.pop(), AGED):
            continue
        if any(timer.mark == FRESH for timer in timers.of[state]):  # the chain was not explored beyond it
            return False
        for due in (after for after in _successors(timers, state) if has(after, DUE)):
            firing.append(due)
            pending += (fresh := set(_successors(timers, due)) - reached)
            reached |= fresh
    for function in functions if firing else ():
        watched = [function.stop, *[function.value] * (function.kind in ("reach", "minimum", "entries"))]
        if any((chain.values(each)[list(reached)] != chain.values(each)[start]).any() for each in watched):
            return False
        # A count without a stop is only ever decided in ways that further firings cannot undo.
        if function.kind == "firings" and function.stop != ZERO and chain.count_rate(jump_of(function))[firing].any():
            return False
    return True
