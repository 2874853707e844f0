"""What a sheet says about `--below` and `--above`."""

from collections import Counter

from simperf import digits
from simperf.estimation.estimate import Estimate
from simperf.estimation.requirement import WORST_FIRST, Requirement, worst
from validation.report import Comparison, Report

RARE = 1e-5


def cells(row: Comparison) -> dict[str, str]:
    requirement = row.requirement
    return {"bound": _bound(requirement), "requirement": requirement.verdict} if requirement else {}


def _bound(requirement: Requirement) -> str:
    """The end that decides, or that would have to."""
    low, high, below, above = requirement.low, requirement.high, requirement.below, requirement.above
    if low is None or high is None:
        return "-"
    limits = [limit for limit in (below, above) if limit is not None]
    if len(limits) == 2:
        return f"{digits.bound(low, False, limits)} to {digits.bound(high, True, limits)}"
    is_upper = (below is not None) != (requirement.verdict == "refuted")
    return f"at most {digits.bound(high, True, limits)}" if is_upper else f"at least {digits.bound(low, False, limits)}"


def advice(row: Comparison) -> list[str]:
    requirement, estimate = row.requirement, row.simulated
    if not (requirement and estimate) or requirement.verdict != "undecided" or estimate.value is None:
        return []
    if requirement.low is None:
        return ["An interval that is not trusted decides nothing. More --replications or --max-time may help."]
    if any("could not be finished" in warning for warning in estimate.warnings):
        return ["Unfinished paths keep the bounds wide. Give the measure a finite window, or the model a stop_when."]
    if _is_beyond_plain_paths(requirement, estimate):
        return ["The limit is too fine for plain paths. Use importance sampling: --rare auto, the default, or on."]
    return ["These paths cannot tell the value from the limit. Raise --max-time or --replications."]


def _is_beyond_plain_paths(requirement: Requirement, estimate: Estimate) -> bool:
    """Whether a limit is so near 0 or 1 that it takes millions of plain paths, and no other kind was tried."""
    limits = [limit for limit in (requirement.below, requirement.above) if limit is not None]
    is_rare = any(0 < min(limit, 1 - limit) < RARE for limit in limits)
    was_tried = any("simulated plainly" in warning for warning in estimate.warnings)
    return is_rare and estimate.guarantee == "finite-sample" and not was_tried


def summary(report: Report) -> list[str]:
    if not (report.rows[0].requirement and report.confidence):
        return []
    scope = "The verdict on the requirement holds" if len(report) == 1 else "The requirement's verdicts hold together"
    return [f"{scope} with {digits.percent(report.confidence)} confidence."]


def verdict(report: Report) -> str | None:
    if not (first := report.rows[0].requirement):
        return None
    limits = {"above": first.above, "below": first.below}
    asked = " and ".join(f"{side} {limit:.15g}" for side, limit in limits.items() if limit is not None)
    counts = Counter(row.requirement.verdict for row in report if row.requirement)
    tally = ", ".join(f"{counts[each]} {each}" for each in WORST_FIRST if counts[each])
    return f"{asked} is {worst(row.requirement for row in report)} ({tally})"
