"""Running either side or both, and judging what comes back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from analytic.solver import Exact, Solver
from simperf.estimation.estimate import Estimate
from simperf.estimation.pools import connected
from simperf.estimation.settings import Settings
from simperf.model.measures import Query, Statistic
from simperf.model.scenario import Scenario
from validation.report import Comparison, JudgedClaim, Report
from validation.verdicts import ClaimVerdict, Reference, Verdict, judge, judge_claim

if TYPE_CHECKING:
    from simperf.estimation.simulation import Simulation

Progress = Callable[[str, float], None]
CLAIM_RISK = 1e-3
"""The most that the intervals which judge claims may risk together."""
LARGER = 4
CONFIRMATION_SHARE = 0.25
"""Of max_time, for a confirming run, even if the first run has used it all."""
AS_CLAIM: dict[Verdict, ClaimVerdict] = {"agree": "upheld", "disagree": "refuted", "inconclusive": "inconclusive"}


def compare(
    scenario: Scenario,
    measures: Iterable[str] | None,
    solver: Solver | None,
    settings: Settings | None,
    progress: Progress = lambda stage, share: None,
    share: float = 1.0,
) -> Report:
    """With both sides, `settings.confidence` is that of all intervals together; with one, of each.

    As one part of a larger run, it may take only this `share` of the risks that hold for all rows together.
    """
    queries = scenario._queries(measures)
    rows = {query: Comparison(measure=query.measure, point=query.point, expression=query.text) for query in queries}
    # Connecting comes first, so that a wrong address does not show only after a long solution.
    with connected(settings) if settings else nullcontext() as each, scenario._blamed():
        for done, query in enumerate(queries if solver else ()):
            assert solver
            progress("solving", done / len(queries))
            rows[query] = _with_exact(rows[query], query, solver.solve(query))
        if each is None:
            return Report(rows.values(), scenario, None)
        each = replace(each, confidence=1 - share * (1 - each.confidence) / len(queries)) if solver else each
        is_interrupted = Simulated(scenario, rows, each, progress, share).run()
    return Report(rows.values(), scenario, settings, is_interrupted)


def _with_exact(row: Comparison, query: Query, exact: Exact) -> Comparison:
    if not (claim := query.claim):
        return replace(row, exact=exact)
    verdict = "inconclusive" if exact.value is None else judge_claim(claim, exact.value, exact.error_bound or 0.0)
    return replace(row, exact=exact, claim=JudgedClaim(claim.value, claim.tolerance, verdict))


class Simulated:
    """Adds the estimates and the verdicts to the rows. The simulation never sees the exact values."""

    def __init__(
        self,
        scenario: Scenario,
        rows: dict[Query, Comparison],
        settings: Settings,
        progress: Progress,
        share: float = 1.0,
    ) -> None:
        self.system, self.rows, self.settings, self.progress = scenario._model.system, rows, settings, progress
        claims = sum(query.claim is not None and not self._is_solved(query) for query in rows)
        self.claim_confidence = max(settings.confidence, 1 - share * CLAIM_RISK / max(claims, 1))

    def _is_solved(self, query: Query) -> bool:
        exact = self.rows[query].exact
        return exact is not None and exact.value is not None

    def run(self, least_paths: Mapping[Statistic, int] | None = None) -> bool:
        """Returns whether Ctrl-C ended it."""
        from simperf.estimation.simulation import Simulation

        first = Simulation(self.system, list(self.rows), self.settings, self.progress, least_paths=least_paths)
        suspects = [query for query in self.rows if self._judge(first, query, first.estimate(query))]
        if not suspects or first.is_interrupted:
            return first.is_interrupted
        earlier = {query: first.estimate(query) for query in suspects}
        again = replace(
            self.settings,
            engine=first.engine,
            below=None,  # a second look at a requirement would add to its risk
            above=None,
            replications=LARGER * max(250, *(estimate.replications for estimate in earlier.values())),
            max_time=max(self.settings.max_time - first.seconds, CONFIRMATION_SHARE * self.settings.max_time),
        )
        second = Simulation(
            self.system, suspects, again, lambda _, share: self.progress("confirming", share), attempt=1
        )
        for query in suspects:
            estimate = second.estimate(query)
            if estimate.replications > earlier[query].replications or estimate.events > earlier[query].events:
                self._judge(second, query, estimate)
        return second.is_interrupted

    def _judge(self, simulation: Simulation, query: Query, estimate: Estimate) -> bool:
        """Updates the row, and says whether it shows a difference that needs to be confirmed."""
        row, claim = replace(self.rows[query], simulated=estimate), query.claim
        row = replace(row, requirement=row.requirement or estimate.requirement)
        if claim and not self._is_solved(query):
            row = replace(row, claim=JudgedClaim(claim.value, claim.tolerance, "inconclusive"))
        reference = None
        if row.exact and row.exact.value is not None:
            bound = row.exact.error_bound or 0.0
            reference = Reference(row.exact.value, bound, not bound or simulation.is_certain(query))
        elif claim:
            reference = Reference(claim.value, claim.tolerance * abs(claim.value), simulation.is_certain(query))
            estimate = simulation.estimate(query, self.claim_confidence)
        if reference is None or estimate.value is None:
            self.rows[query] = replace(row, verdict="unchecked", reason=" ".join(row.reasons())) if row.exact else row
            return False
        verdict, reason = judge(query.expression, reference, estimate, is_confirmed=simulation.attempt > 0)
        if row.claim and not self._is_solved(query):
            row = replace(row, claim=replace(row.claim, verdict=AS_CLAIM[verdict]))
        self.rows[query] = replace(row, verdict=verdict, reason=reason)
        return estimate.guarantee == "asymptotic" and not reference.meets(estimate)
