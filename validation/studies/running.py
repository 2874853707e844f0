"""Solving, bounding and simulating every law of a study."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from analytic.solver import Solver
from analytic.white import Bounds, White
from simperf.engines import engine_for
from simperf.estimation.choice import engines_to_try
from simperf.estimation.pools import connected, preload
from simperf.estimation.settings import Settings
from simperf.model.measures import Query
from simperf.model.scenario import Scenario
from validation.comparison import Progress, Simulated, compare
from validation.report import Comparison
from validation.studies.findings import Finding, RelativeError, Study, relative_error, witnessed
from validation.studies.sizes import common_sizes
from validation.studies.subject import Laws, Subject, subject_of
from validation.studies.variants import EXPONENTIAL, WRITTEN, Variant, variants_of

LEAST_SHARE = 0.1
"""Of an even share of max_time, for a law that finds the time used up."""


@dataclass(eq=False)
class _Trial:
    """One law's answers. Variants that turn out to be the same law share them."""

    name: str
    laws: Laws
    rows: dict[Query, Comparison]
    bounds: list[Bounds | None] = field(default_factory=list)


def run_study(
    scenario: Scenario,
    transition: str | None,
    cvs: Iterable[float],
    measures: Iterable[str] | None,
    settings: Settings,
    progress: Progress = lambda stage, share: None,
) -> Study:
    """`settings.confidence` and `settings.max_time` are for the whole study. Ctrl-C leaves what is there."""
    with scenario._blamed():
        subject = subject_of(scenario, transition)
    variants, notes = variants_of(subject, cvs)
    queries = scenario._queries(measures)
    trials: dict[str, _Trial] = {}
    is_interrupted = True
    try:
        with connected(settings) as live, scenario._blamed():
            for done, variant in enumerate(variants):
                progress(f"solving {variant.name}", done / len(variants))
                trials[variant.name] = _twin(variant, trials.values()) or _solve(subject, variant, queries)
            is_interrupted = _simulate(subject, list(dict.fromkeys(trials.values())), queries, live, progress)
    except KeyboardInterrupt:
        if not trials:
            raise
    variants = [variant for variant in variants if variant.name in trials]
    rows = [_finding(name, trials, index) for index in range(len(queries)) for name in trials]
    return Study(rows, subject, variants, notes, settings, is_interrupted)


def _twin(variant: Variant, trials: Iterable[_Trial]) -> _Trial | None:
    unclaimed = (trial for trial in trials if not any(query.claim for query in trial.rows))
    return next((trial for trial in unclaimed if trial.laws == variant.laws), None)


def _solve(subject: Subject, variant: Variant, queries: list[Query]) -> _Trial:
    scenario = subject.scenario_with(variant.laws)
    own = queries if variant.name == WRITTEN else [replace(query, claim=None) for query in queries]
    scenario._model = replace(scenario._model, queries=tuple(own))
    system = scenario._model.system
    rows, white = compare(scenario, None, Solver(system), None).rows, White(system, variant.laws)
    bounds = [white.bounds(query.expression) for query in own]
    return _Trial(variant.name, variant.laws, dict(zip(own, rows, strict=True)), bounds)


def _simulate(
    subject: Subject, trials: list[_Trial], queries: list[Query], settings: Settings, progress: Progress
) -> bool:
    """With common random numbers: one engine, one seed, the same paths, and the studied delays drawn apart."""
    scenarios = [subject.scenario_with({n: replace(law, is_apart=True) for n, law in t.laws.items()}) for t in trials]
    systems = [scenario._model.system for scenario in scenarios]
    engine = engines_to_try(systems[0], [], settings)[-1][0]
    each = replace(settings, engine=engine, confidence=1 - (1 - settings.confidence) / len(trials) / len(queries))
    progress("starting", 0.0)
    engine_for(engine, systems[0])  # so that compiling it takes none of the time
    preload(partial(engine_for, engine, systems[0]), settings)
    deadline = time.monotonic() + settings.max_time
    sizes = {} if settings.replications else common_sizes(systems, queries, each, progress)
    for done, (trial, scenario) in enumerate(zip(trials, scenarios, strict=True)):

        def report(stage: str, share: float, name: str = trial.name, done: int = done) -> None:
            progress(f"simulating {name}", (done + min(share, 1) * (stage == "simulating")) / len(trials))

        seconds = (deadline - time.monotonic()) / (len(trials) - done)
        own = replace(each, max_time=max(seconds, LEAST_SHARE * settings.max_time / len(trials)))
        if Simulated(scenario, trial.rows, own, report).run(sizes):
            return True
    return False


def _finding(name: str, trials: dict[str, _Trial], index: int) -> Finding:
    trial, exponential = trials[name], trials.get(EXPONENTIAL)
    row, error = list(trial.rows.values())[index], None
    if exponential and exponential.laws == trial.laws:
        error = RelativeError(0.0, 0.0, 0.0, False)
    elif exponential:
        error = relative_error(list(exponential.rows.values())[index], row)
    if not row.simulated:
        row = replace(row, verdict="unchecked", reason="The study was interrupted before this law was simulated.")
    return witnessed(Finding(**vars(row), law=name, exponential_error=error, bounds=trial.bounds[index]))
