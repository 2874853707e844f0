"""A report as CSV."""

import csv
import io
from typing import Any

from simperf.model.answers import Table


def as_csv(report: Table[Any]) -> str:
    records, text = report._records(), io.StringIO()
    writer = csv.writer(text)
    writer.writerows([map(_inert, line) for line in (records[0], *(record.values() for record in records))])
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
