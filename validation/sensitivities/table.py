"""A sensitivity analysis as people read it, and as JSON."""

import math
from typing import Any

from simperf import digits
from simperf.model.scenario import Scenario
from validation.output.document import ending, heading
from validation.output.sheet import Sheet, label
from validation.sensitivities.findings import Elasticity, Sensitivity

MEANING = "An elasticity is the measure's change in per cent, for one per cent more of the parameter."


def sheet(found: Sensitivity) -> Sheet:
    notes: dict[str, int] = {}
    rows, values = [], found._parameters
    for group in found._groups:
        for row in group:
            note = f"[{notes.setdefault(row.reason, len(notes) + 1)}]" if row.reason else ""
            name = label(row) if row is group[0] else ""
            own = {"parameter": row.parameter, "at": f"{values[row.parameter]:.9g}"}
            rows.append({"measure": name} | own | _cells(row) | {"note": note})
    headings = [key for key in rows[0] if any(row[key] for row in rows)]
    summary = [MEANING]
    if settings := found._settings:
        level = digits.percent(settings.confidence)
        summary.append(f"Each simulated interval holds with {level} confidence, with --seed {settings.seed}.")
    return Sheet(
        found._title,
        [{key: row[key] for key in headings} for row in rows],
        [f"[{number}] No elasticity: {note[0].lower()}{note[1:]}" for note, number in notes.items()],
        summary,
        None,
    )


def _cells(row: Elasticity) -> dict[str, str]:
    cells = dict.fromkeys(("elasticity", "error", "interval", "method"), "") | {"elasticity": "-"}
    if row.value is None or row.low is None or row.high is None:
        return cells
    if row.method == "simulation":
        cells["elasticity"], cells["interval"] = digits.interval(row.value, row.low, row.high)
    else:
        error = max(row.high - row.value, row.value - row.low)
        cells["elasticity"], cells["error"] = "0" if row._is_nil else _digits(row.value, error), f"{error:.0e}"
    ends = " from {} to {}".format(*map(digits.coordinate, row.between)) if row.between else ""
    return cells | {"method": f"{row.method}{ends}"}


def _digits(value: float, error: float) -> str:
    """Four decimals or, for a measure near 1, three digits. The first is shown even if the error leaves it open."""
    first = math.floor(math.log10(abs(value)))
    known = math.floor(math.log10(error)) + 1 if error else -400
    return digits.rounded(value, min(first, max(known, min(-4, first - 2))))


def document(found: Sensitivity, scenario: Scenario, options: dict[str, Any]) -> dict[str, Any]:
    settings = found._settings
    results = [
        {"measure": row.measure, "point": dict(row.point)}
        | {key: value for key, value in row._cells().items() if value is not None or key == "value"}
        for row in found
    ]
    return (
        heading(scenario, "sensitivity")
        | ({"seed": settings.seed, "confidence": settings.confidence} if settings else {})
        | {"results": results}
        | ending(scenario, options, settings)
    )
