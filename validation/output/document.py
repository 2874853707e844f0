"""A report as JSON, with all that is needed to run it again."""

import json
import math
import platform
import re
from dataclasses import asdict
from typing import Any

import numpy
import scipy

from simperf.estimation.settings import Settings
from simperf.model.scenario import Scenario
from simperf.version import VERSION
from validation.report import Comparison, Report
from validation.reports.delays import delays_of

FORMAT = 1
NUMBER_LIST = re.compile(r"\[\n[-+\d.e,\s]+\]")


def heading(scenario: Scenario, command: str) -> dict[str, Any]:
    """The keys that every command's JSON starts with."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "command": command,
        "scenario": scenario._source.file if scenario._source else None,
        "title": scenario.title,
        "parameters": dict(scenario.parameters),
    }


def versions() -> dict[str, str]:
    return {"Python": platform.python_version(), "NumPy": numpy.__version__, "SciPy": scipy.__version__}


def ending(scenario: Scenario, options: dict[str, Any], settings: Settings | None) -> dict[str, Any]:
    """The keys that a result needs to be drawn and run again."""
    given = {key: value for key, value in vars(settings).items() if key != "scheduler"} if settings else {}
    return {
        "delays": asdict(delays_of(scenario)),
        "versions": versions(),
        "options": options | given,
        "scenario_text": scenario._source.text if scenario._source else None,
    }


def to_json(document: dict[str, Any], indent: int | None = 1) -> str:
    """A list of numbers stays on one line."""
    text = json.dumps(_finite(document), indent=indent, allow_nan=False)
    return NUMBER_LIST.sub(lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"


def document_of(report: Report, command: str, options: dict[str, Any], **more: Any) -> dict[str, Any]:
    scenario, settings = report._scenario, report._settings
    document = heading(scenario, command)
    if settings:
        document |= {"seed": settings.seed, "confidence": settings.confidence}
    if report.verdict:
        document["verdict"] = report.verdict
    if report._is_interrupted:
        document["interrupted"] = True
    return document | {"results": [row_entry(row) for row in report]} | more | ending(scenario, options, settings)


def row_entry(row: Comparison) -> dict[str, Any]:
    entry: dict[str, Any] = {"measure": row.measure, "point": dict(row.point), "expression": row.expression}
    for name, side in (("exact", row.exact), ("simulated", row.simulated)):
        if side:
            entry[name] = {key: value for key, value in side._cells().items() if value is not None or key == "value"}
    if row.requirement:
        entry["simulated"].pop("requirement", None)
        entry["requirement"] = {key: value for key, value in asdict(row.requirement).items() if value is not None}
    extras = {"claim": row.claim and asdict(row.claim), "verdict": row.verdict, "reason": row.reason}
    return entry | {key: value for key, value in extras.items() if value}


def _finite(value: Any) -> Any:
    """JSON has no infinities, so they are written as text."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value
