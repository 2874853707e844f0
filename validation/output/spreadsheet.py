"""Rows as CSV, which a spreadsheet shows as text and numbers and never runs."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from simperf.model.answers import Table


def as_csv(report: Table[Any]) -> str:
    records = report._records()
    return csv_text([records[0], *(record.values() for record in records)])


def csv_text(lines: Iterable[Iterable[Any]], ending: str = "\r\n") -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator=ending).writerows(map(_inert, line) for line in lines)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    return f"'{cell}" if cell.startswith(("\t", "\r")) or cell.lstrip().startswith(tuple("=+-@")) else cell
