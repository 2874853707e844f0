"""A study on the terminal: its laws, then a table for each measure."""

import math
import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR

from simperf import digits
from validation.output.sheet import Sheet, label, sheet
from validation.output.terminal import print_table, say
from validation.report import Report
from validation.studies.findings import Finding, RelativeError, Study, grouped
from validation.studies.variants import EXPONENTIAL, WRITTEN

ERROR, BOUNDS = "error of exponential", "White's bounds"
COLUMNS = ("law", "exact", "simulated", "interval", ERROR, BOUNDS, "claim", "verdict", "note")
MORE_PATHS = re.compile(r"about ([\d,]+) times")


def print_study(study: Study) -> None:
    shown, parts = tables(study, study.rows)
    say(shown.title, "bold")
    say(study._introduction)
    say("")
    print_table([law_cells(each.name, each.cv, each.delay) for each in study._variants])
    for caption, rows in parts:
        say("")
        say(caption, "bold")
        print_table(rows)
    replace(shown, notes=[*study._notes, *shown.notes]).print_ending()


def tables(report: Report, findings: Sequence[Finding]) -> tuple[Sheet, list[tuple[str, list[dict[str, str]]]]]:
    """The sheet of all rows, and a table with its caption for each measure."""
    shown, parts = sheet(_with_one_advice(report)), []
    cells = iter(shown.rows)
    for group in grouped(findings):
        rows = [next(cells) | _own_cells(row) for row in group]
        columns = [column for column in COLUMNS if any(row.get(column) for row in rows)]
        caption = f"{label(group[0])} = {' '.join(group[0].expression.split())}"
        parts.append((caption, [{column: row.get(column, "") for column in columns} for row in rows]))
    meaning = f"The {ERROR} is (exponential - value)/value: how wrong that model is if the row's law is true."
    return replace(shown, summary=[meaning, *shown.summary]), parts


def under_law(row: Finding) -> str:
    return f"{label(row)} under {row.law}"


def law_cells(name: str, cv: float | None, delay: str) -> dict[str, str]:
    if name != WRITTEN:
        delay = re.sub(r"(?<==)[\d.e+-]+", lambda number: f"{float(number[0]):.4g}", delay)
    return {"law": name, "cv": "varies" if cv is None else f"{cv:.3g}", "delay": delay}


def _own_cells(row: Finding) -> dict[str, str]:
    cells = {"law": row.law, ERROR: "" if row.law == EXPONENTIAL else percentage(row.exponential_error)}
    if row.bounds and row.bounds.low is not None and row.bounds.high is not None:
        cells[BOUNDS] = f"[{_bound(row.bounds.low, ROUND_FLOOR)}, {_bound(row.bounds.high, ROUND_CEILING)}]"
    return cells


def _bound(value: float, rounding: str) -> str:
    """Six digits, counted after any leading nines. The margin for rounding errors does not push the last one."""
    size = 1 - value if 0.99 < value < 1 else abs(value)
    place = math.floor(math.log10(size)) - 5 if 0 < size < math.inf else 0
    return digits.rounded(round(value, 4 - place), place, rounding)


def _with_one_advice(study: Report) -> Report:
    """Each law needs its own number of further paths, and a note for each would bury the others."""
    needs = [found[1] for row in study if (found := MORE_PATHS.search(row.reason or ""))]
    most = f"up to {max(needs, key=lambda need: int(need.replace(',', '')), default='')} times"
    changed = copy(study)
    changed.rows = tuple(replace(row, reason=row.reason and MORE_PATHS.sub(most, row.reason)) for row in study)
    return changed


def percentage(error: RelativeError | None) -> str:
    """Three digits at most, and none that the errors of the two values leave open."""
    if error is None:
        return "-"
    value, low, high = 100 * error.value, 100 * error.low, 100 * error.high
    if error.is_simulated:
        text, ends = digits.interval(value, low, high)
        if 0 < 10 * low < high:  # at the place of so large a half-width, the lower end would be 0
            ends = f"[{digits.rounded(low, math.floor(math.log10(low)) - 1, ROUND_FLOOR)},{ends.partition(',')[2]}"
        return f"{'+' * (float(text) > 0)}{text}% {ends}"
    if low <= 0 <= high:
        return "0%" if high - low < 1e-3 else f"within {max(high, -low):.1g}%"
    size = math.floor(math.log10(abs(value)))
    place = max(size - 2, min(math.ceil(math.log10(high - low)), size) if high > low else -400)
    return f"{'+' * (value > 0)}{digits.rounded(value, place)}%"
