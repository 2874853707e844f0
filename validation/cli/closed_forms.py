"""What `solve --closed-form` adds to the table and to the JSON."""

from collections.abc import Iterable
from typing import Any

from simperf.model.scenario import Scenario
from simperf.plots.marks import named, spelled
from validation.output.terminal import say

DIGITS = "As printed, a formula gives 9 digits at its measure's times. At far earlier times it may give fewer."


def entries(scenario: Scenario, measures: Iterable[str] | None) -> list[dict[str, Any]]:
    """One for each measure, and for each point of its grid other than the time."""
    from analytic.closed_forms.api import closed_forms  # a plain solve needs no mpmath

    return [
        {"measure": found.measure, "point": dict(found.point)}
        | (
            {"text": None, "reason": found.reason}
            if found.formula is None
            else {"variable": found.formula.variable, "text": found.formula.text(), "latex": found.formula.latex()}
        )
        for found in closed_forms(scenario, measures)
    ]


def print_entries(entries: list[dict[str, Any]]) -> None:
    for entry in entries:
        point = [spelled(entry["point"])] * bool(entry["point"])
        say("")
        if entry["text"] is None:
            say(f"{named(entry['measure'], entry['point'])} has no closed form: {entry['reason']}")
            continue
        say(f"{entry['measure']}({', '.join([entry['variable'], *point])}) =", "bold")
        for line in entry["text"].replace(" + ", "\n+ ").replace(" - ", "\n- ").splitlines():
            say(f"  {line}")
        say(f"LaTeX: {entry['latex']}", "dim")
    if any(entry["text"] for entry in entries):
        say("")
        say(DIGITS, "dim")
