"""The result of a study: a row for each measure and law."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from analytic.white import Bounds
from simperf.estimation.settings import Settings
from simperf.model.errors import unknown
from validation.report import Comparison, Report
from validation.studies.subject import Subject
from validation.studies.variants import Variant
from validation.verdicts import ROUNDING, Reference

if TYPE_CHECKING:
    from simperf.plots.canvas import Panel


@dataclass(frozen=True)
class RelativeError:
    """(exponential − value)/|value|. Its range comes from error bounds alone unless it `is_simulated`."""

    value: float
    low: float
    high: float
    is_simulated: bool


@dataclass(frozen=True, kw_only=True)
class Finding(Comparison):
    """`bounds` is None for a measure of a kind that has none."""

    law: str
    exponential_error: RelativeError | None = None
    bounds: Bounds | None = None

    def _cells(self) -> dict[str, Any]:
        cells, error, bounds = super()._cells(), self.exponential_error, self.bounds or Bounds()
        last = {key: cells.pop(key) for key in ("verdict", "notes")}
        for column, end in (("", "value"), ("_low", "low"), ("_high", "high")):
            cells[f"exponential_error{column}"] = getattr(error, end, None)
        return {"law": self.law} | cells | {"bounds_low": bounds.low, "bounds_high": bounds.high} | last

    def reasons(self) -> list[str]:
        return super().reasons() + ([f"No bounds: {self.bounds.reason}"] if self.bounds and self.bounds.reason else [])


class Study(Report):
    """Indexing by a law's name gives its rows, as `check` would."""

    rows: tuple[Finding, ...]

    def __init__(
        self,
        rows: Iterable[Finding],
        subject: Subject,
        variants: list[Variant],
        notes: list[str],
        settings: Settings,
        is_interrupted: bool,
    ) -> None:
        super().__init__(rows, subject.scenario, settings, is_interrupted)
        self._subject, self._variants, self._notes = subject, variants, notes

    def __getitem__(self, law: str) -> Report:
        if law not in self:
            raise KeyError(unknown("law", law, (row.law for row in self.rows)).problem)
        return Report((row for row in self.rows if row.law == law), self._scenario, self._settings)

    def __contains__(self, law: object) -> bool:
        return any(row.law == law for row in self.rows)

    @property
    def _introduction(self) -> str:
        subject = self._subject
        means = ", ".join(dict.fromkeys(f"{law.moments[0]:.4g}" for law in subject.laws.values()))
        speed = " A `rate` is the speed of a delay of mean 1." if subject.has_rate else ""
        return f"The delay of {subject.name} under laws of mean {means}.{speed}"

    def _heading(self) -> str:
        return f"{self._title}\n{self._introduction}"

    def _sections(self) -> dict[str, list["Panel"]]:
        from validation.studies.plot import study_panels

        return {"Laws compared": study_panels(self.rows)}


def grouped(rows: Iterable[Finding]) -> list[list[Finding]]:
    """The rows of each measure and grid point, which follow each other."""
    return [list(group) for _, group in groupby(rows, lambda row: (row.measure, row.point))]


def relative_error(exponential: Comparison, row: Comparison) -> RelativeError | None:
    """By interval arithmetic, which holds whenever both intervals do, however much their paths have in common."""
    assumed, actual = _best(exponential), _best(row)
    if not assumed or not actual or actual[1] <= 0 <= actual[2]:
        return None
    ends = [(a - b) / abs(b) for a in assumed[1:] for b in actual[1:]]
    is_simulated = any(not each.exact or each.exact.value is None for each in (exponential, row))
    return RelativeError((assumed[0] - actual[0]) / abs(actual[0]), min(ends), max(ends), is_simulated)


def _best(row: Comparison) -> tuple[float, float, float] | None:
    """A value and its ends: exact if possible, and never from an interval that is in doubt."""
    if (exact := row.exact) and exact.value is not None:
        found = exact.value, exact.value - (exact.error_bound or 0.0), exact.value + (exact.error_bound or 0.0)
    elif (estimate := row.simulated) and estimate.trusted and estimate.value is not None:
        assert estimate.low is not None and estimate.high is not None
        found = estimate.value, estimate.low, estimate.high
    else:
        return None
    return found if all(map(math.isfinite, found)) else None


def witnessed(row: Finding) -> Finding:
    """Bounds can only overturn a verdict. They hold for certain, so they add nothing to the false alarms."""
    if not row.bounds or row.bounds.low is None or row.bounds.high is None:
        return row
    low, high = row.bounds.low, row.bounds.high
    if (exact := row.exact) and exact.value is not None:
        margin = (exact.error_bound or 0.0) + ROUNDING * abs(exact.value)
        if not low - margin <= exact.value <= high + margin:
            return replace(row, verdict="disagree", reason="The exact value lies outside White's bounds.")
    elif (estimate := row.simulated) and estimate.guarantee == "finite-sample" and estimate.trusted:
        band = Reference((low + high) / 2, (high - low) / 2, is_structural=False)
        if math.isfinite(band.bound) and not band.meets(estimate):
            return replace(row, verdict="disagree", reason="The interval lies outside White's bounds.")
    return row
