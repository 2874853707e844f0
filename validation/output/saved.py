"""Rows read back from their JSON."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from analytic.solver import Exact
from simperf.estimation.estimate import Estimate
from simperf.estimation.requirement import Requirement
from validation.report import Comparison, JudgedClaim

TEXTS = {"method", "reason", "engine", "guarantee", "verdict"}


def row_from(entry: Mapping[str, Any]) -> Comparison:
    """Keys that a later version has added are passed over."""
    place = {"measure": entry["measure"], "point": {name: number(value) for name, value in entry["point"].items()}}
    requirement = None
    if "requirement" in entry:
        absent: dict[str, Any] = dict.fromkeys(each.name for each in fields(Requirement))
        requirement = Requirement(**absent | _known(Requirement, entry["requirement"]))
    simulated = None
    if "simulated" in entry:
        more: dict[str, Any] = {"warnings": tuple(entry["simulated"].get("warnings", ())), "requirement": requirement}
        simulated = Estimate(**_known(Estimate, entry["simulated"]) | place | more)
    return Comparison(
        **place,
        expression=entry["expression"],
        exact=Exact(**_known(Exact, entry["exact"]) | place) if "exact" in entry else None,
        simulated=simulated,
        claim=JudgedClaim(**_known(JudgedClaim, entry["claim"])) if "claim" in entry else None,
        requirement=requirement,
        verdict=entry.get("verdict"),
        reason=entry.get("reason"),
    )


def number(value: Any) -> Any:
    return float(value) if value in ("inf", "-inf") else value


def _known(kind: Any, entry: Mapping[str, Any]) -> dict[str, Any]:
    names = {each.name for each in fields(kind)}
    return {key: value if key in TEXTS else number(value) for key, value in entry.items() if key in names}
