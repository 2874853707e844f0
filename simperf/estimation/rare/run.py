"""Which rows importance sampling takes over from plain simulation, and how they share the time."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from simperf.engines import engine_for
from simperf.engines.engine import stream_of
from simperf.engines.tilting.engine import Tilter, tilter_for
from simperf.estimation.estimate import Estimate
from simperf.estimation.outlook import Outlook
from simperf.estimation.pools import preload
from simperf.estimation.precision import scale_of
from simperf.estimation.rare.estimator import Estimator
from simperf.estimation.rare.intervals import effective_size
from simperf.estimation.rare.recipes import Part
from simperf.estimation.rare.screening import HITS, Screening
from simperf.estimation.rare.summary import RareRow
from simperf.estimation.requirement import deciding_risk
from simperf.estimation.run import GRACE_SHARE, Progress
from simperf.estimation.settings import Settings
from simperf.model.expressions.tree import find
from simperf.model.measures import Query, Statistic

WORTH_IT = 8
"""The gain from which `auto` switches. A tilted event takes several times as long as a plain one."""
WORTH_A_TRY = 100
"""The same if the pilot is doubtful, and so overstates the gain, and plain paths are within reach."""
ENOUGH_HITS = 100
"""A fixed number of replications stays plain if it would see about this many."""
LAST_START, TUNING_SHARE, SHARE_BESIDE_PLAIN = 0.5, 0.7, 0.8
"""Of max_time. A tuning that has started gets longer, because half of one is worth little."""
TRIAL = 0.5
"""Strides for each second of max_time. A main sample that is doubtful after so many may give way to plain paths."""
LONGEST_PLAIN = 300
"""In seconds. A larger max_time is seldom meant to be spent on a handful of hits."""
NOT_FOUND = "It was simulated plainly, because importance sampling found no path that shows it, or none that ends."
NOT_TRUSTED = "It was simulated plainly, because importance sampling gave no interval that could be trusted."
TOO_LATE = "It was simulated plainly, because no time was left to tune importance sampling. Raise --max-time."


class RareRun:
    def __init__(self, outlook: Outlook, settings: Settings, attempt: int, progress: Progress) -> None:
        self._outlook, self._settings, self._attempt, self._progress = outlook, settings, attempt, progress
        self._stream = stream_of(settings.seed, "rare", attempt)
        self._estimators: dict[Part, Estimator | None] = {}
        self._notes: dict[Statistic, str] = {}
        self.rows: dict[Query, RareRow] = {}
        """The rows that it has taken over."""
        self.seconds, self._began, self._stride = 0.0, 0.0, 0

    def run(self, queries: Sequence[Query], engines: Iterable[str]) -> None:
        """The first engine screens. Where that shows something rare or long, the job is not small: the next goes on."""
        statistics = [statistic for query in queries for statistic in find(query.expression, Statistic)]
        for name in engines:
            engine, began = engine_for(name, self._outlook.system), time.monotonic()
            screening = Screening(engine, self._outlook, self._stream).screen(statistics)
            self.seconds, self._notes = self.seconds + time.monotonic() - began, screening.notes
            candidates = [query for query in queries if self._is_candidate(query, screening)]
            if not candidates and not screening.has_long_paths:
                break
        if not candidates:
            return
        tilter = tilter_for(name, self._outlook.system)
        preload(partial(tilter_for, name, self._outlook.system), self._settings)
        self._began, self._stride = time.monotonic() - self.seconds, tilter.stride
        try:
            for query in candidates:
                if self._estimators and time.monotonic() > self._time_at(LAST_START):
                    self._notes |= dict.fromkeys(find(query.expression, Statistic), TOO_LATE)
                elif (row := self._prepared(query, screening, tilter)) and self._pays(row):
                    self.rows[query] = row
            self._hand_back(self._settings.max_time, lambda row: bool(row.blind_spots) or row.gain < WORTH_A_TRY)
            for row in self.rows.values():
                self._set_goals(row, len(queries))
            self._run_main(1.0 if len(self.rows) == len(queries) else SHARE_BESIDE_PLAIN)
            self.seconds = time.monotonic() - self._began
            self._hand_back(self.time_left, lambda row: True)
        finally:
            self.seconds = time.monotonic() - self._began

    @property
    def time_left(self) -> float:
        """For the plain rows. It goes by whole tenths of max_time, so that a quick screening changes nothing."""
        return self._settings.max_time * max(1 - math.floor(10 * self.seconds / self._settings.max_time) / 10, 0.1)

    def annotated(self, query: Query, plain: Estimate) -> Estimate:
        """A plain estimate that fell short, with the reason why nothing better was done."""
        known = self._notes if plain.warnings or self._settings.rare == "on" else {}
        notes = [known[each] for each in find(query.expression, Statistic) if each in known]
        return replace(plain, warnings=tuple(dict.fromkeys([*plain.warnings, *notes])))

    def _time_at(self, share: float) -> float:
        return self._began + share * self._settings.max_time

    def _tick(self) -> None:
        done = sum(each.main.whole.paths * each.pilot.whole.cost for each in self._estimators.values() if each)
        work = sum(each.goal * each.pilot.whole.cost for each in self._estimators.values() if each)
        used = (time.monotonic() - self._began) / self._settings.max_time
        self._progress("simulating" if done else "tuning", max(used, done / max(work, 1)))

    def _is_candidate(self, query: Query, screening: Screening) -> bool:
        statistics = set(find(query.expression, Statistic))
        is_wanted = statistics if self._settings.rare == "on" else statistics & screening.rare
        return bool(is_wanted) and not query.refusal and statistics <= screening.recipes.keys()

    def _prepared(self, query: Query, screening: Screening, tilter: Tilter) -> RareRow | None:
        recipes, estimators = {each: screening.recipes[each] for each in find(query.expression, Statistic)}, {}
        for part in (part for recipe in recipes.values() for part in recipe.parts):
            if part not in self._estimators:
                stream = stream_of(self._stream, len(self._estimators))
                fresh = Estimator(tilter, self._outlook, part, stream, self._settings, self._tick)
                deadlines = self._time_at(TUNING_SHARE), self._time_at(1 + GRACE_SHARE)
                if is_ready := fresh.prepare(*deadlines):
                    fresh.probe(*deadlines)
                self._estimators[part] = fresh if is_ready else None
            if not (estimator := self._estimators[part]):
                self._notes |= dict.fromkeys(recipes, NOT_FOUND)
                return None
            estimators[part] = estimator
        return RareRow(query, recipes, estimators, tilter.name, self._outlook)

    def _pays(self, row: RareRow) -> bool:
        # A confirming run has a fixed size too, but must not be blunter than the run that it confirms.
        paths = 0 if self._attempt else self._settings.replications or 0
        is_seen = paths >= ENOUGH_HITS * max(1.0, *(each.plain_variance for each in row.estimators.values()))
        return self._settings.rare == "on" or (not is_seen and row.gain >= WORTH_IT)

    def _is_within_reach(self, row: RareRow, seconds: float) -> bool:
        """Whether plain paths may take it over, and would see it often enough to say something."""
        paths, events = self._settings.replications or math.inf, 10 * self._stride * min(seconds, LONGEST_PLAIN)
        for each in row.estimators.values():
            hits = min(HITS, effective_size(each.best.whole) / 20)  # a thin sample says little, and mostly too low
            if min(paths, events / each.plain_cost) < hits * each.plain_variance:
                return False
        return self._settings.rare != "on"

    def _hand_back(self, seconds: float, is_hopeless: Callable[[RareRow], bool]) -> None:
        """Plain paths are fresh ones, so their interval keeps its guarantee whatever led to them."""
        for row in list(self.rows.values()):
            if is_hopeless(row) and row.is_doubtful and self._is_within_reach(row, seconds):
                self._notes |= dict.fromkeys(self.rows.pop(row.query).recipes, NOT_TRUSTED)

    def _set_goals(self, row: RareRow, rows: int) -> None:
        settings, query, count = self._settings, row.query, len(row.recipes)
        precision, risk = settings.precision, 1 - settings.confidence
        if settings.has_requirement:  # a third of the way to the nearest limit is narrow enough to decide
            value = row.estimate(settings, settings.confidence, False).value or 0.0
            gap = min(abs(value - limit) for limit in (settings.below, settings.above) if limit is not None)
            needed = max(gap / 3 / (scale_of(query.expression, value) or 1), 1e-4)
            precision = min(needed, precision if query.claim else 0.1)
            risk = deciding_risk(settings, query.expression, rows)
        for each in row.estimators.values():
            if settings.replications:
                each.goal = settings.replications
            else:  # errors add up over the statistics, and in squares within a ratio
                each.aim_at(precision / math.sqrt(count * len(row.estimators)), risk / count)

    def _run_main(self, share: float) -> None:
        """The cheapest first, so that the time which it leaves goes to the others."""
        waiting = [each for each in self._estimators.values() if each and each.goal]
        seconds = self._settings.max_time
        lasting = [row for row in self.rows.values() if not self._is_within_reach(row, seconds / 2)]
        for estimator in set(waiting).difference(*(row.estimators.values() for row in lasting)):
            estimator.trial = TRIAL * self._stride * seconds / len(waiting)
        for done, estimator in enumerate(sorted(waiting, key=lambda each: each.goal * each.pilot.whole.cost)):
            if (left := self._time_at(share) - time.monotonic()) > 0:
                estimator.run(time.monotonic() + left / (len(waiting) - done), self._time_at(1 + GRACE_SHARE))
