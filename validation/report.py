"""The result of a run: both sides of each row, and the verdicts."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from analytic.solver import Exact
from simperf.estimation.estimate import Estimate
from simperf.estimation.requirement import Requirement
from simperf.estimation.settings import Settings
from simperf.model.answers import Results, Row
from simperf.model.scenario import Scenario
from simperf.plots.marks import Mark
from validation.verdicts import ClaimVerdict, Verdict, worst

OF_CLAIMS: dict[ClaimVerdict, Verdict] = {"refuted": "disagree", "inconclusive": "inconclusive", "upheld": "agree"}


@dataclass(frozen=True)
class JudgedClaim:
    value: float
    tolerance: float
    verdict: ClaimVerdict


@dataclass(frozen=True, kw_only=True)
class Comparison(Row):
    """A side that did not run is None. `reason` explains a verdict, or says what would help."""

    expression: str
    exact: Exact | None = None
    simulated: Estimate | None = None
    claim: JudgedClaim | None = None
    requirement: Requirement | None = None
    verdict: Verdict | None = None
    reason: str | None = None

    @property
    def lacks_answer(self) -> bool:
        is_approximate = self.exact is not None and self.exact.approximation is not None
        return not is_approximate and all(side is None or side.value is None for side in (self.exact, self.simulated))

    def _moved_to(self, point: Mapping[str, float]) -> "Comparison":
        exact = self.exact and replace(self.exact, point=point)
        return replace(
            self, point=point, exact=exact, simulated=self.simulated and replace(self.simulated, point=point)
        )

    def _cells(self) -> dict[str, Any]:
        cells: dict[str, Any] = {}
        if exact := self.exact:
            cells |= {"exact": exact.value, "error_bound": exact.error_bound}
            cells |= {} if exact.approximation is None else {"approximation": exact.approximation}
        if estimate := self.simulated:
            cells |= {"simulated": estimate.value, "low": estimate.low, "high": estimate.high}
            cells |= {"guarantee": estimate.guarantee, "replications": estimate.replications}
        if claim := self.claim:
            cells |= {"claim": claim.value, "claim_verdict": claim.verdict}
        if requirement := self.requirement:
            cells |= {f"requirement_{key}": value for key, value in asdict(requirement).items()}
        warnings = self.simulated.warnings if self.simulated else ()
        return cells | {"verdict": self.verdict, "notes": " ".join([*self.reasons(), *warnings])}

    def _mark(self) -> Mark:
        return replace(
            self.simulated._mark() if self.simulated else super()._mark(),
            exact=self.exact.value if self.exact else None,
            claim=self.claim.value if self.claim else None,
            disagrees=self.verdict == "disagree" and self.exact is not None and self.exact.value is not None,
            is_refuted=self.claim is not None and self.claim.verdict == "refuted",
        )

    def reasons(self) -> list[str]:
        sides = {"No exact value": self.exact, "No estimate": self.simulated}
        missing = [
            f"{lead}: {side.reason[0].lower()}{side.reason[1:]}" for lead, side in sides.items() if side and side.reason
        ]
        return missing + ([self.reason] if self.reason and self.verdict != "unchecked" else [])


def title_of(scenario: Scenario) -> str:
    return scenario.title or (scenario._source.file if scenario._source else "")


class Report(Results[Comparison]):
    """`settings` is None if nothing was simulated."""

    def __init__(
        self, rows: Iterable[Comparison], scenario: Scenario, settings: Settings | None, is_interrupted: bool = False
    ) -> None:
        super().__init__(rows, title_of(scenario))
        self._scenario, self._settings, self._is_interrupted = scenario, settings, is_interrupted

    @property
    def seed(self) -> int | None:
        return self._settings.seed if self._settings else None

    @property
    def confidence(self) -> float | None:
        return self._settings.confidence if self._settings else None

    @property
    def verdict(self) -> Verdict | None:
        """The worst of the rows and the claims."""
        claims = [OF_CLAIMS[row.claim.verdict] for row in self.rows if row.claim]
        return worst([*claims, *(row.verdict for row in self.rows if row.verdict)])

    def __repr__(self) -> str:
        return f"{super().__repr__()}\nverdict: {self.verdict}"
