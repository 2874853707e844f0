"""What a page says first."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from simperf import digits
from simperf.estimation.requirement import worst
from validation.fitting.table import FEW, too_few
from validation.output.sheet import label
from validation.report import Comparison, Report
from validation.reports.results import Fitted
from validation.sensitivities.findings import Sensitivity
from validation.studies.findings import Finding, grouped
from validation.studies.table import percentage, under_law
from validation.studies.variants import EXPONENTIAL

Tone = Literal["bad", "open", "good", "plain"]
MOST_POINTS = 6
INTERRUPTED = "The run was interrupted. The estimates rest on the paths that had finished."


@dataclass(frozen=True)
class Banner:
    tone: Tone
    headline: str
    sentences: list[str]
    points: list[str]
    tally: str = ""


def of_report(report: Report, tally: str | None) -> Banner:
    tone, headline, meaning = _outcome(report)
    sentences = [meaning, INTERRUPTED * report._is_interrupted]
    wrong: list[str] = []
    unsettled: dict[str, list[str]] = {}
    for row in report:
        name = under_law(row) if isinstance(row, Finding) else label(row)
        if (fault := _fault(row)) and _is_wrong(row):
            wrong.append(f"{name}: {fault}")
        elif fault:  # the table has each row's own number of further paths
            unsettled.setdefault(re.sub(r", and needs about [\d,]+ times the paths", "", fault), []).append(name)
    points = wrong + [
        f"{first}{f' and {len(others):,} more' * bool(others)}: {fault}"
        for fault, (first, *others) in unsettled.items()
    ]
    is_open = tone != "bad" and (report._is_interrupted or any(row.lacks_answer for row in report))
    return Banner("open" if is_open else tone, headline, list(filter(None, sentences)), _some(points), tally or "")


def _outcome(report: Report) -> tuple[Tone, str, str]:
    first, decision = report.rows[0], worst(row.requirement for row in report)
    answered = sum(not row.lacks_answer for row in report)
    count = f"{answered:,} of {len(report):,} row{'s' * (len(report) > 1)}"
    if any(row._mark().disagrees or (row.verdict == "disagree" and not row.claim) for row in report):
        return "bad", "Disagree", "Two answers that should be the same are not."
    if report.verdict == "disagree":
        return "bad", "Claim refuted", "The model does not bear out a claimed value."
    if decision == "refuted":
        return "bad", "Requirement refuted", "A value lies on the wrong side of its limit."
    if decision == "undecided":
        return "open", "Requirement undecided", "The paths cannot tell every value from its limit."
    if report.verdict == "inconclusive":
        return "open", "Inconclusive", "No difference was shown, but some rows are not settled."
    if report.verdict == "unchecked":
        return "open", "Unchecked", "No difference was shown, but some rows have no second answer to compare."
    if decision == "shown":
        return "good", "Requirement shown", "Every value lies on the right side of its limit."
    if first.exact and first.simulated:
        return "good", "Agree", "Every simulated interval is narrow, and meets the exact value or the claim."
    if first.exact:
        is_rough = any(row.exact and row.exact.approximation is not None for row in report)
        word, meaning = "Solved", f"Values for {count}{', some only approximate' * is_rough}. Nothing was simulated."
    else:
        word, meaning = "Simulated", f"Estimates for {count}. Nothing was solved exactly."
    if answered < len(report):
        return "open", f"Partly {word.lower()}" if answered else "No answer", meaning
    return ("good", "Claims upheld", meaning) if report.verdict else ("plain", word, meaning)


def _is_wrong(row: Comparison) -> bool:
    return "refuted" in (each.verdict for each in (row.claim, row.requirement) if each) or row.verdict == "disagree"


def _fault(row: Comparison) -> str | None:
    mark, found = row._mark(), []
    if row.exact and row.exact.value is not None:
        found.append(f"the exact value is {digits.exact(row.exact.value, row.exact.error_bound or 0.0)}")
    if mark.simulated is not None and mark.low is not None and mark.high is not None:
        found.append(f"the interval is {digits.interval(mark.simulated, mark.low, mark.high)[1]}")
    if mark.is_refuted and not mark.disagrees:
        return f"the claim is {mark.claim:.7g}, but {' and '.join(found[:1])}."
    if row.requirement and row.requirement.verdict != "shown":
        return "; ".join([row.requirement.verdict, *found]) + "."
    if row.verdict == "disagree":
        return " ".join([f"{' and '.join(found)}.", *row.reasons()])
    if row.lacks_answer or row.verdict in ("inconclusive", "unchecked"):
        return " ".join(row.reasons()) or f"{row.verdict}."
    return None


def _some(points: list[str]) -> list[str]:
    more = len(points) - MOST_POINTS
    return points[:MOST_POINTS] + [f"The table has {more:,} more."] * (more > 0)


def of_study(report: Report, rows: Sequence[Finding], tally: str | None) -> Banner:
    banner, points = of_report(report, tally), []
    for group in grouped(rows):
        errors = {row.law: error for row in group if (error := row.exponential_error) and row.law != EXPONENTIAL}
        if errors:
            law = max(errors, key=lambda law: abs(errors[law].value))
            points.append(f"{label(group[0])}: the exponential errs most under {law}, by {percentage(errors[law])}.")
    return replace(banner, points=[*banner.points, *_some(points)])


def of_ranking(found: Sensitivity) -> Banner:
    points, leaders = [], set()
    for first, *others in found._groups:
        if first.value is None or first.low is None or first.high is None:
            points.append(f"{label(first)}: no elasticity: {first.reason}")
        elif first.low <= 0 <= first.high:
            points.append(f"{label(first)}: no parameter was shown to change it.")
        else:
            least = min(abs(first.low), abs(first.high)) * (1 - 1e-5)
            rivals = [row for row in others if max(abs(row.low or 0), abs(row.high or 0)) >= least]
            leaders |= {row.parameter for row in (first, *rivals)}
            change = f"changes it by {first.value:+.3g}%"
            tie = f" {', '.join(row.parameter for row in rivals[:3])} may matter as much." * bool(rivals)
            points.append(f"{label(first)}: 1% more {first.parameter} {change}.{tie}")
    is_open = any(group[0].value is None for group in found._groups)
    headline = f"{leaders.pop()} matters most" if len(leaders) == 1 and not is_open else "What matters most"
    return Banner("open" if is_open else "plain", headline, [], _some(points))


def of_fits(saved: Fitted) -> Banner:
    best, *others = saved.fits
    lead = [f"Its AIC is {others[0].aic - best.aic:.1f} below that of the next, {others[0].family}."] if others else []
    is_few = saved.count < FEW
    return Banner("open" if is_few else "plain", f"Best fit: {best.family}", lead + [too_few(saved.count)] * is_few, [])
