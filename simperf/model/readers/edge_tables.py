"""The two tables of an edge list, as cells: that of the rates, and that of the states if there is one."""

import re
from typing import NamedTuple

from simperf.model.errors import ScenarioError, fault, quote
from simperf.model.readers.numbers import Cell, is_number
from simperf.model.readers.tables import SEPARATORS, Header, checked_rows, refuse_quoted_rows, split_row

EDGE = ("from", "to", "rate")
STATE, INITIAL = "state", "initial"
LIKE_INITIAL = re.compile(r"(init|initial|start|starting|)[ _-]?(prob|probability|distribution|state|)", re.IGNORECASE)


class Table(NamedTuple):
    header: Header
    columns: dict[str, list[Cell]]
    """By their names, of which those with a meaning are in lower case."""


def tables_of(text: str) -> tuple[Table, Table | None]:
    lines = text.split("\n")
    rates = _header(lines, EDGE, f"{SEPARATORS} ")
    if rates is None:
        refuse_quoted_rows(lines)
        raise ScenarioError(
            "no line names the columns from, to and rate. An edge list has the header from,to,rate, "
            "and then a row for each transition."
        )
    states = _header(lines, (STATE,), rates.separator)
    first = min(header.line for header in (rates, states) if header)
    for number, line in enumerate(lines[: first - 1], 1):
        cells = [cell for cell in split_row(line, rates.separator) if cell]
        if len(cells) >= len(EDGE) and is_number(cells[-1]) and not line.lstrip().startswith("#"):
            raise fault(number, f"{quote(line)} stands above the header. Move it below, or start a title with #.")
    return _table(lines, rates, states), _table(lines, states, rates) if states else None


def _header(lines: list[str], names: tuple[str, ...], separators: str) -> Header | None:
    for separator in separators:
        for number, line in enumerate(lines, 1):
            is_remark = separator == " " and line.lstrip().startswith("#")
            if names[0] in line.casefold() and not is_remark:
                cells = [cell.lstrip("# ") for cell in split_row(line, separator)]
                is_named = {*names} <= {cell.casefold() for cell in cells} and sum(map(bool, cells)) > 1
                if is_named and not any(map(is_number, cells)):
                    return Header(number, separator, split_row(line, separator))
    return None


def _table(lines: list[str], header: Header, other: Header | None) -> Table:
    rows = checked_rows(lines[: other.line - 1] if other and other.line > header.line else lines, header)
    columns = {}
    for place, name in enumerate(name.lstrip("# ") for name in header.names):
        cells = [Cell(number, " ".join(row[place].split())) for number, row in rows if place < len(row)]
        key = name.casefold() if name.casefold() in (*EDGE, STATE, INITIAL) else name
        if key in columns:
            raise fault(header.line, f"two columns are called {quote(key)}. Rename one.")
        if name and key not in (STATE, INITIAL) and STATE in columns and LIKE_INITIAL.fullmatch(name):
            raise fault(header.line, f"{quote(name)} would be a reward. If it is the start, call the column {INITIAL}.")
        if name:
            columns[key] = cells
        elif place and (stray := next((cell for cell in cells if is_number(cell.text)), None)):
            # It may be the decimals of 0,5. A first column without a name only numbers the rows.
            raise fault(stray.line, f"{quote(stray.text)} is in a column without a name. Name it, or remove it.")
    return Table(header, columns)
