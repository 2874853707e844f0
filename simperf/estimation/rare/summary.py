"""From the weighted samples of one row to its estimate, with its gain and its warnings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from simperf.estimation.estimate import Estimate
from simperf.estimation.intervals.interval import NoEstimate
from simperf.estimation.outlook import Outlook
from simperf.estimation.precision import scale_of
from simperf.estimation.rare.blind_spots import untiltable
from simperf.estimation.rare.estimator import Estimator
from simperf.estimation.rare.intervals import doubts as doubts_of
from simperf.estimation.rare.intervals import weighted_interval
from simperf.estimation.rare.recipes import Part, Recipe
from simperf.estimation.settings import Settings
from simperf.estimation.summary import combined, completed, refused, why_short
from simperf.model.measures import Query, Statistic


@dataclass(frozen=True)
class RareRow:
    query: Query
    recipes: Mapping[Statistic, Recipe]
    estimators: Mapping[Part, Estimator]
    engine: str
    outlook: Outlook

    @property
    def gain(self) -> float:
        """How many times the events plain paths need for the same precision, if both share theirs well among parts."""
        plain, weighted = map(sum, zip(*(each.errors for each in self.estimators.values()), strict=True))
        return float(min(plain / weighted, 1e100) ** 2) if weighted else math.inf if plain else 1.0

    @property
    def blind_spots(self) -> list[str]:
        """The doubts that more paths would not lift."""
        hidden = [doubt for each in self.estimators.values() for doubt in each.hidden]
        return [*untiltable(self.outlook, self.estimators), *hidden]

    @property
    def is_doubtful(self) -> bool:
        return bool(self.blind_spots) or any(each.doubts or doubts_of(each.best) for each in self.estimators.values())

    def estimate(self, settings: Settings, confidence: float, is_interrupted: bool) -> Estimate:
        query, samples = self.query, {part: each.best for part, each in self.estimators.items()}
        row = Estimate(
            measure=query.measure,
            point=query.point,
            engine=self.engine,
            replications=min(each.whole.paths for each in samples.values()),
            events=sum(each.whole.events for each in samples.values()),
            seconds=sum(each.seconds for each in samples.values()),
        )
        risk = (1 - confidence) / len(self.recipes)
        try:
            intervals = {
                statistic: weighted_interval(recipe, [samples[part] for part in recipe.parts], risk)
                for statistic, recipe in self.recipes.items()
            }
            found = combined(query, intervals)
        except NoEstimate as refusal:
            return refused(row, refusal, is_interrupted)
        doubts = [doubt for each in self.estimators.values() for doubt in each.doubts] + self.blind_spots
        is_wide = found.high - found.low > 2 * settings.precision * scale_of(query.expression, found.value)
        is_wide &= not settings.has_requirement or query.claim is not None
        notes = self._shortfall(settings, is_wide, is_interrupted)
        return completed(replace(row, gain=self.gain), found, intervals.values(), doubts, notes)

    def _shortfall(self, settings: Settings, is_wide: bool, is_interrupted: bool) -> list[str]:
        if any(each.main.whole.paths < each.goal for each in self.estimators.values()):
            return why_short(settings, is_wide, is_interrupted)
        return ["The precision was not reached. Set a larger --replications."] * (is_wide and not settings.replications)
