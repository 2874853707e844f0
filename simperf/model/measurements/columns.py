"""Finding the cells of a named column in a CSV file."""

from simperf.model import limits
from simperf.model.errors import fault, quote, unknown
from simperf.model.readers.numbers import Cell, is_number
from simperf.model.readers.tables import (
    SEPARATORS,
    Header,
    bare,
    checked_rows,
    has_content,
    refuse_quoted_rows,
    split_row,
    widest,
)
from simperf.model.readers.text import tidied


def column_of(lines: list[str], column: str) -> tuple[list[Cell], str]:
    """The cells, empty ones included, and the separator between columns if there is one."""
    column = tidied(column)
    header = _header(lines, column, SEPARATORS) or _header(lines, column, " ")
    if header is None:
        refuse_quoted_rows(lines)
        raise unknown("column", column, likely_names(lines))
    if len(header.names) == 1:
        cells = [Cell(number, bare(line)) for number, line in enumerate(lines, 1) if has_content(line)]
        return [cell for cell in cells if cell.line > header.line and cell.text != header.names[0]], ""
    return _column(lines, header, column), header.separator


def _key(name: str) -> str:
    return " ".join(name.lstrip("#").casefold().split())


def _header(lines: list[str], column: str, separators: str) -> Header | None:
    """The last line before the numbers that names the column, since a title may name it too."""
    found = None
    for number, line in enumerate(lines[: limits.TITLE_LINES + 1], 1):
        if found and any(map(is_number, split_row(line, found.separator))):
            break
        splits = [Header(number, separator, split_row(line, separator)) for separator in separators]
        if naming := [split for split in splits if _key(column) in map(_key, split.names)]:
            found = max(naming, key=lambda split: len(split.names))
    return found


def _column(lines: list[str], header: Header, column: str) -> list[Cell]:
    places = [place for place, name in enumerate(header.names) if name == column]
    places = places or [place for place, name in enumerate(header.names) if _key(name) == _key(column)]
    if len(places) > 1:
        raise fault(header.line, f"{len(places)} columns are called {quote(column)}. Rename all but one.")
    return [Cell(number, row[places[0]].strip("'")) for number, row in checked_rows(lines, header)]


def likely_names(lines: list[str]) -> list[str]:
    rows = [[cell for cell in widest(line) if cell] for line in lines[: limits.TITLE_LINES + 1] if has_content(line)]
    first = next((index for index, row in enumerate(rows) if any(map(is_number, row))), 1)
    return rows[max(first - 1, 0)]
