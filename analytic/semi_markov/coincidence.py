"""The probability that two independent components have been in a pair of states together, by decomposition.

Sjogren's (4.7) and (4.8) restart both components' clocks whenever the pair is entered. That changes nothing if both
holding times there are exponential. Otherwise the result is an approximation, whose error is not known.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from analytic.errors import Unsolved
from analytic.methods import APPROXIMATION, DECOMPOSITION
from analytic.numerics.rounding import EPSILON
from analytic.paths.answer import Answer
from analytic.paths.rewriting import rewrite
from analytic.semi_markov.process import Process
from analytic.semi_markov.steps import coincidence_by
from simperf.model.arrays import Floats
from simperf.model.expressions.algebra import substitute
from simperf.model.expressions.evaluation import bounds, evaluate
from simperf.model.expressions.tree import ONE, ZERO, Expression, Slot, find
from simperf.model.measures import PathFunction, Statistic
from simperf.model.system import System

if TYPE_CHECKING:
    from analytic.closed_forms.exponomial import Exponomial

MOST_PAIRS = 25_000_000
LOOSEST = 1e-8
"""Unless it is asked for, the decomposition gives way to the product chain at a larger relative error than this."""


def decomposed(system: System, statistic: Statistic, is_forced: bool) -> Answer | None:
    """None leaves the statistic to the other methods. An approximation is given only if it is forced."""
    if statistic.kind != "mean" or statistic.given != ONE or statistic.start or system.phases:
        return None
    body = rewrite(statistic.body, system)
    functions = find(body, PathFunction)
    if len(functions) != 1 or functions[0].kind != "reach" or functions[0].window.start:
        return None
    missed, met = bounds(substitute(body, lambda _: ZERO))[0], bounds(substitute(body, lambda _: ONE))[0]
    try:
        pair = pair_for(system, functions[0].value, functions[0].stop)
        if not (pair and (is_forced or pair.is_exact) and math.isfinite(met - missed)):
            return None
        value, error = pair.mean(functions[0].window.end, missed, met)
    except Unsolved:
        return None
    if not (is_forced or error <= LOOSEST * abs(value) or not pair.is_phase_type):
        return None
    return Answer(value, error, (DECOMPOSITION if pair.is_exact else APPROXIMATION,), pair.cells)


@dataclass(frozen=True, eq=False)
class Pair:
    sides: list[tuple[Process, int]]
    is_phase_type: bool

    @property
    def is_exact(self) -> bool:
        return all(len(process.cells[state]) == 1 for process, state in self.sides)

    @property
    def cells(self) -> int:
        return sum(len(process.inner) for process, _ in self.sides)

    @cached_property
    def formula(self) -> "Exponomial | None":
        from analytic.semi_markov.renewal import coincidence  # only now is mpmath needed

        try:
            return coincidence(self.sides)
        except Unsolved:
            return None

    def mean(self, time: float, missed: float, met: float) -> tuple[float, float]:
        """Of what is `met` if the pair has been entered by this time and `missed` if not, and a bound on its error."""
        if self.formula is None:
            if not self.is_phase_type:
                raise Unsolved("the components are too large for a closed form.")
            found = coincidence_by(self.sides, time)
            value = missed + (met - missed) * found.value
            return value, abs(met - missed) * (found.error + EPSILON * found.value) + EPSILON * abs(missed)
        from analytic.closed_forms.terms import NOISE

        chance, against = self.formula(time), (1 - self.formula)(time)
        value, size = missed * against + met * chance, abs(missed * against) + abs(met * chance)
        is_summed = 0 < time < math.inf and len(self.formula.terms) > 1
        if not (is_summed or (chance and against)):
            return value, 0.0
        # A relative change in the rates changes the answer by that much for each jump that matters.
        relative = max(process.doubt for process, _ in self.sides) * (750 + 2 * self.cells)
        return value, relative * size + NOISE * abs(met - missed)


@lru_cache(maxsize=8)
def pair_for(system: System, goal: Expression, ending: Expression) -> Pair | None:
    """The event that `goal` holds when `ending` first does, if it is a pair of states of two single components."""
    slots = {slot.index for part in (goal, ending, system.stop) for slot in find(part, Slot)}
    owners = [population for population in system.populations if not slots.isdisjoint(population.slots)]
    if len(owners) != 2 or any(owner.count != 1 for owner in owners):
        return None
    first, second = (owner.slots for owner in owners)
    if not slots <= {*first, *second} or len(first) * len(second) > MOST_PAIRS:
        return None

    def holds(slot: Slot) -> Floats:
        states = np.array(first)[:, None] if slot.index in first else np.array(second)[None, :]
        return np.asarray(states == slot.index, dtype=float)

    tables = [np.broadcast_to(evaluate(part, holds), (len(first), len(second))) for part in (goal, ending, system.stop)]
    if any(np.isnan(table).any() for table in tables):
        return None
    good, ended, stopped = (table != 0 for table in tables)
    if len(found := np.argwhere(good & ended)) != 1:
        return None
    states = found[0].tolist()
    # A path may end elsewhere only through the state of one component, which then stays in that state.
    over = ended | stopped
    over[tuple(states)] = False
    rows, columns = over.all(axis=1), over.all(axis=0)
    if (over != (rows[:, None] | columns)).any():
        return None
    processes = [
        Process(system, o, np.flatnonzero(ends).tolist()) for o, ends in zip(owners, (rows, columns), strict=True)
    ]
    laws = (rule.law for rule in system.rules if rule.source in first or rule.source in second)
    return Pair(list(zip(processes, states, strict=True)), all(law.is_phase_type for law in laws if law))
