"""Rows read back from their JSON."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter

from simperf.model.binding.queries import plain
from validation.report import Comparison


def row_from(entry: Any) -> Comparison:
    """Keys that a later version has added are passed over."""
    row = _reader().validate_python(placed(entry))
    return row._moved_to({name: plain(value) for name, value in row.point.items()})


@cache
def _reader() -> TypeAdapter[Comparison]:
    return TypeAdapter(Comparison)


def placed(entry: Any) -> Any:
    """With the fields that JSON gives once for the whole row, or leaves out. What is amiss is left for the reader."""
    if not isinstance(entry, dict):
        return entry
    entry, place = dict(entry), {key: entry[key] for key in ("measure", "point") if key in entry}
    if isinstance(entry.get("requirement"), dict):
        entry["requirement"] = dict.fromkeys(("below", "above", "low", "high")) | entry["requirement"]
    for side in ("exact", "simulated"):
        if isinstance(entry.get(side), dict):
            entry[side] = entry[side] | place | {"requirement": entry.get("requirement")}
    if isinstance(error := entry.get("exponential_error"), dict):
        exact = entry.get("exact")
        is_solved = isinstance(exact, dict) and exact.get("value") is not None
        entry["exponential_error"] = {"is_simulated": not is_solved} | error
    return entry
