"""From the tallies of a run to the estimate of one row, with its warnings."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from simperf.estimation.estimate import Combined, Estimate, combine
from simperf.estimation.intervals import interval
from simperf.estimation.intervals.interval import Interval, NoEstimate, NotYet
from simperf.estimation.lanes import Layout
from simperf.estimation.precision import scale_of
from simperf.estimation.run import Run
from simperf.estimation.sampling.tally import Tally
from simperf.estimation.sampling.target import Target
from simperf.estimation.settings import Settings
from simperf.model.expressions.tree import find
from simperf.model.measures import Query, Statistic

TOO_EARLY = "the run was interrupted before it had enough paths."


def intervals_of(
    layout: Layout, query: Query, tallies: Mapping[Target, Tally], risk: float
) -> dict[Statistic, Interval]:
    """The statistics of the measure share the risk."""
    statistics, intervals = find(query.expression, Statistic), {}
    if query.refusal:
        raise NoEstimate(query.refusal)
    for statistic in statistics:
        if statistic in layout.refusals:
            raise NoEstimate(layout.refusals[statistic])
    for statistic in statistics:
        target = layout.targets[statistic]
        intervals[statistic] = interval(statistic, target, tallies.get(target, Tally()), risk / len(statistics))
    return intervals


def summarise(run: Run, query: Query, confidence: float, is_interrupted: bool) -> Estimate:
    layout = run.layout
    tallies = {target: _best_tally(run, target) for target in layout.targets_of(query)}
    longest = {layout.lane_of[t]: tallies[t] for t in sorted(tallies, key=lambda t: tallies[t].paths)}.values()
    row = Estimate(
        measure=query.measure,
        point=query.point,
        engine=layout.sampler.reader.engine.name,
        replications=min((tally.paths for tally in tallies.values()), default=0),
        events=sum(tally.events for tally in longest),
        seconds=sum(tally.seconds for tally in longest),
    )
    try:
        intervals = intervals_of(layout, query, tallies, 1 - confidence)
        found = combined(query, intervals)
    except NoEstimate as refusal:
        return refused(row, refusal, is_interrupted)
    doubts: list[str] = []
    for statistic, each in intervals.items():
        if math.isfinite(each.least):
            target = layout.targets[statistic]
            doubts += [doubt for doubt in (*target.doubts, layout.lane_of[target].lead.doubt) if doubt]
    return completed(row, found, intervals.values(), doubts, _notes(run, query, tallies, found, is_interrupted))


def combined(query: Query, intervals: Mapping[Statistic, Interval]) -> Combined:
    if math.isnan((found := combine(query.expression, intervals)).value):
        raise NoEstimate("the arithmetic on the estimates gives no number, as 0/0 or inf - inf do.")
    return found


def refused(row: Estimate, refusal: NoEstimate, is_interrupted: bool) -> Estimate:
    return replace(row, reason=TOO_EARLY if is_interrupted and isinstance(refusal, NotYet) else str(refusal))


def completed(
    row: Estimate, found: Combined, intervals: Collection[Interval], doubts: list[str], notes: list[str]
) -> Estimate:
    """`doubts`, beside those of the intervals, take the trust from it. `notes` do not."""
    doubts = [*(doubt for each in intervals for doubt in each.doubts), *doubts]
    return replace(
        row,
        value=found.value,
        low=found.low,
        high=found.high,
        method=" + ".join(dict.fromkeys(each.method for each in intervals)) or "constant",
        guarantee="asymptotic" if any(each.is_asymptotic for each in intervals) else "finite-sample",
        trusted=not doubts,
        warnings=tuple(dict.fromkeys([*doubts, *notes])),
    )


def why_short(settings: Settings, is_wide: bool, is_interrupted: bool) -> list[str]:
    """For a run that has fewer paths than it wanted."""
    if is_interrupted:
        return ["The run was interrupted."]
    return ["The time ran out first. Raise --max-time."] if is_wide or settings.replications else []


def _best_tally(run: Run, target: Target) -> Tally:
    """The main run's; or the pilot's, if that is a proof or if the run was ended before it had half as much."""
    pilot, main = run.pilot[target], run.main[target]
    if target.kind != "quantile" and (pilot.is_endless or main.is_endless):
        return main if main.is_endless else pilot
    return pilot if 2 * main.paths < pilot.paths else main


def _notes(run: Run, query: Query, tallies: dict[Target, Tally], found: Combined, is_interrupted: bool) -> list[str]:
    notes = [
        f"{tally.unfinished:,} of {tally.paths:,} paths could not be finished, and count both ways."
        for tally in tallies.values()
        if tally.unfinished
    ]
    settings, half_width = run.settings, (found.high - found.low) / 2
    is_short = any(run.main[target].paths < run.goals.get(target, 1) for target in tallies)
    scale = scale_of(query.expression, found.value)
    is_wide = half_width > settings.precision * scale and not run.layout.is_certain(query)
    is_wide &= not settings.has_requirement or query.claim is not None
    if is_short:
        notes += why_short(settings, is_wide, is_interrupted)
    elif is_wide and not settings.replications and not notes:
        reached = f"Its half-width is {half_width / scale:.1%}." if scale else "Every path gave the same value."
        notes.append(f"The precision was not reached. {reached} Set a larger --replications.")
    return notes
