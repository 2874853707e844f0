"""The rows of a table in a CSV file, for durations and for edge lists."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from simperf.model.errors import fault, quote

SEPARATORS = ",;\t|"
SUMMARY = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|median)\b:?( \(.*\))?", re.IGNORECASE)


class Header(NamedTuple):
    line: int
    separator: str
    names: list[str]


def has_content(line: str) -> bool:
    """A spreadsheet's #N/A or #DIV/0! is no comment."""
    return bool(bare(line)) and not re.match(r"\s*#(?!N/A|[A-Z/0]+[!?])", line)


def bare(line: str) -> str:
    return line.strip().rstrip(",;").strip("\"'\u201c\u201d \t\u00a0")


def split_row(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))]


def widest(line: str) -> list[str]:
    return max((split_row(line, separator) for separator in SEPARATORS), key=len)


def refuse_quoted_rows(lines: list[str]) -> None:
    """Says why no header was found, if a spreadsheet opened the file with the wrong separator and saved it again."""
    rows = [(number, line) for number, line in enumerate(lines, 1) if has_content(line)]
    if len(rows) > 1 and all(len(widest(bare(line))) > 1 == len(widest(line)) for _, line in rows[:2]):
        problem = "the whole row is in quotes, and so is one cell."
        raise fault(rows[0][0], f"{problem} Remove them, or split the text into columns and save it again.")


def _rows(lines: list[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    tidy = (" ".join(line.split()) if header.separator == " " else line.rstrip(" ") for line in lines[header.line :])
    reader = csv.reader((f"{line}\n" for line in tidy), delimiter=header.separator, skipinitialspace=True, strict=True)
    number = header.line + 1
    try:
        for cells in reader:
            row = [cell.strip() for cell in cells]
            is_comment = len(row) != len(header.names) and not has_content(lines[number - 1])
            if any(row) and row != header.names and not is_comment:
                yield number, row
            number = header.line + reader.line_num + 1
    except csv.Error as error:
        raise fault(number, f"the row is not valid CSV ({error}). Check its quotes.") from None


def checked_rows(lines: list[str], header: Header) -> list[tuple[int, list[str]]]:
    """The rows below the header, with their lines. Each has a cell for every column that has a name."""
    rows = list(_rows(lines, header))
    # A separator may end the header alone, or every row but the header.
    named = max(place for place, name in enumerate(header.names) if name) + 1
    is_padded = len({len(row) for _, row in rows}) == 1 and not any(any(row[named:]) for _, row in rows)
    for number, row in rows:
        if len(row) != len(header.names) and not (is_padded and len(row) >= named):
            raise fault(
                number,
                f"the row has {len(row)} cells, but the header on line {header.line} has {len(header.names)}. "
                f"Give each row all its cells, and put quotes around any that holds {header.separator!r}.",
            )
    words = Counter(cell for _, row in rows for cell in row if SUMMARY.fullmatch(cell))
    for number, row in rows if words else ():
        if word := next((cell for cell in row if words[cell] == 1), None):
            raise fault(number, f"the row says {quote(word)}, so it may sum up the others. Remove or rename it.")
    return rows
