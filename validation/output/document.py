"""A report as JSON, with all that is needed to run it again."""

import json
import math
from dataclasses import asdict
from typing import Any

from simperf.model.scenario import Scenario
from simperf.version import VERSION
from validation.report import Comparison, Report

FORMAT = 1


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


def to_json(document: dict[str, Any], indent: int | None = 1) -> str:
    return json.dumps(_finite(document), indent=indent, allow_nan=False) + "\n"


def as_json(report: Report, command: str, options: dict[str, Any], **more: Any) -> str:
    scenario, settings = report._scenario, report._settings
    document = heading(scenario, command)
    if settings:
        document |= {"seed": settings.seed, "confidence": settings.confidence}
    if report.verdict:
        document["verdict"] = report.verdict
    if report._is_interrupted:
        document["interrupted"] = True
    document["results"] = [row_entry(row) for row in report]
    document |= more
    given = vars(settings) if settings else {}
    document["options"] = options | {key: value for key, value in given.items() if key != "scheduler"}
    document["scenario_text"] = scenario._source.text if scenario._source else None
    return to_json(document)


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
