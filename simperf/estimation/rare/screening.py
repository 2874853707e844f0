"""A few plain paths tell which statistics are rare. They are part of no estimate."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from simperf.engines.engine import Batch, Engine
from simperf.engines.plan import Plan
from simperf.estimation.lanes import reach_of
from simperf.estimation.outlook import Outlook
from simperf.estimation.rare import recipes
from simperf.estimation.rare.recipes import Recipe
from simperf.estimation.sampling.reader import GLANCE, Reader
from simperf.estimation.sampling.sampler import functions_of
from simperf.estimation.sampling.target import Target, over_paths, over_time
from simperf.model.arrays import Floats
from simperf.model.expressions.algebra import affine, apply
from simperf.model.expressions.evaluation import is_condition
from simperf.model.expressions.tree import ZERO
from simperf.model.measures import PathFunction, Statistic

HITS = 10
"""A statistic is not rare once this many paths differ from its typical value."""
FEWEST, MOST = 32, 8192
CROWD = 1000
"""With more copies, paths are costly and of much the same length, so a few tell whether they are too long."""
STRIDES = 2
"""The most work for the statistics that share their paths."""
GLIMPSE = 128
"""The events in each of the 2 × FEWEST paths that look for what a long-run value counts."""


class Impatient(Reader):
    """Gives a path that may never end about a thousand events, and any other as many as the screening can afford."""

    def _cuts(self, plan: Plan) -> list[int]:
        if all(function.window.end < math.inf for function in plan.functions):
            return [max(self.engine.stride // 8, 4 * GLANCE)]
        return [GLANCE - 1 if self.outlook.everything.complete else GLANCE]  # only GLANCE itself spares the search


@dataclass
class Screening:
    """A statistic with a recipe can be estimated here. `notes` says why one that looks rare cannot."""

    engine: Engine
    outlook: Outlook
    stream: int
    recipes: dict[Statistic, Recipe] = field(default_factory=dict)
    rare: set[Statistic] = field(default_factory=set)
    notes: dict[Statistic, str] = field(default_factory=dict)

    has_long_paths: bool = False

    def screen(self, statistics: Iterable[Statistic]) -> "Screening":
        groups: dict[object, dict[Statistic, Target]] = {}
        for statistic in dict.fromkeys(statistics):
            if statistic.kind in ("long_run", "frequency"):
                self._long_run(statistic)
            elif statistic.kind == "mean" and not statistic.start:
                target = over_paths(statistic, self.outlook)
                if not (target.is_certain or target.is_impossible or target.endless or target.doubts):
                    target = replace(target, body=recipes.centred(target.body, self.outlook), witnesses=())
                    groups.setdefault(reach_of(target), {})[statistic] = target
        for targets in groups.values():
            self._means(targets)
        return self

    def _long_run(self, statistic: Statistic) -> None:
        recipe = recipes.in_the_long_run(statistic, self.outlook)
        if over_time(statistic, self.outlook, 1.0).is_certain:
            return
        gathered = recipe.parts[0].body
        assert isinstance(gathered, PathFunction)
        sign = replace(gathered, value=apply("!=", gathered.value, ZERO))
        batch = Batch(self.stream, np.arange(2 * FEWEST)[:, None], GLIMPSE, np.zeros(1, bool))
        hits = int(np.count_nonzero(self.engine.run(Plan(self.outlook.system, {sign: 0.0}), batch).values))
        self._by_cycles(statistic, recipe, hits < HITS and (statistic.is_share or not recipe.shift))

    def _by_cycles(self, statistic: Statistic, recipe: Recipe, is_rare: bool) -> None:
        obstacle = recipes.why_no_cycles(self.outlook, statistic.kind != "mean")
        if not obstacle:
            self.recipes[statistic] = recipe
            self.rare.update([statistic] * is_rare)
        elif is_rare:
            self.notes[statistic] = (
                f"It was simulated plainly, because the system has no regenerative cycles: {obstacle}."
            )

    def _means(self, targets: dict[Statistic, Target]) -> None:
        seen: dict[Statistic, list[Floats]] = {statistic: [] for statistic in targets}
        for paths, is_last, found in self._rounds(targets):
            for statistic, (values, unfinished) in found.items():
                target = targets[statistic]
                if unfinished > 0.5:
                    self.has_long_paths = True
                    if recipe := recipes.until_the_end(target):
                        self._by_cycles(statistic, recipe, True)
                    del targets[statistic]
                    continue
                seen[statistic].append(values)
                typical, hits = _typical(np.concatenate(seen[statistic]))
                if hits >= HITS or is_last:
                    self.recipes[statistic] = recipes.over_whole_paths(targets.pop(statistic), typical, self.outlook)
                    # Against any other typical value, a rare difference is far within the precision.
                    matters = not typical or statistic.is_share or is_condition(affine(statistic.body)[1])
                    self.rare.update([statistic] * (matters and hits < HITS and hits <= paths / 64))

    def _rounds(
        self, targets: dict[Statistic, Target]
    ) -> Iterator[tuple[int, bool, dict[Statistic, tuple[Floats, float]]]]:
        """While targets are left: the paths so far, and for each target its new values and its share of cut paths."""
        reader = Impatient(self.engine, self.outlook, np.zeros(1, bool))
        plan, paths, work = Plan(self.outlook.system, functions_of(list(targets.values()))), 0, 0
        copies = sum(population.count for population in self.outlook.system.populations)
        is_steady = copies > CROWD and all(function.window.end < math.inf for function in plan.functions)
        overhead, fewest = 4 + copies // 4, FEWEST // 8 if is_steady else FEWEST
        while targets:
            numbers = np.arange(paths, max(2 * paths, fewest))
            readings, found = reader.read(plan, self.stream, numbers[:, None]), {}
            paths, work = paths + len(numbers), work + int(readings.events.sum()) + overhead * len(numbers)
            for statistic, target in targets.items():
                (low, high), (given, _) = readings.of(target.body), readings.of(target.given)
                found[statistic] = low[(given != 0) & (low == high)], float(np.mean(low != high))
            yield paths, paths >= MOST or (paths >= FEWEST and 2 * work > STRIDES * self.engine.stride), found


def _typical(values: Floats) -> tuple[float, int]:
    """The value of most paths, or else 0, and how many have another."""
    middle = float(np.sort(values)[len(values) // 2]) if len(values) else 0.0
    typical = middle if math.isfinite(middle) and 2 * np.count_nonzero(values == middle) > len(values) else 0.0
    return typical, int(np.count_nonzero(values != typical))
