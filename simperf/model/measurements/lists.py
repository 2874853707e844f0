"""The entries of a plain list of numbers, below any titles."""

import re

from simperf.model.errors import ScenarioError, fault, quote
from simperf.model.measurements.columns import likely_names
from simperf.model.readers.numbers import Cell, is_number
from simperf.model.readers.tables import bare, has_content, widest

VALUE = re.compile(
    r"[-+\u2212<>~]?[.,]?\d.*|[^\w\s]{1,2}\d[\d.,]*[^\w\s]?|#?n/?a|#\S+[!?]|nan|-?inf|null|none|[-?]", re.IGNORECASE
)
"""What is meant as a value, and so must not be skipped as a title."""


def entries_of(lines: list[str]) -> list[Cell]:
    cells = [Cell(number, bare(line)) for number, line in enumerate(lines, 1) if has_content(line)]
    if len(cells) == 1 and len(entries := _one_line(cells[0])) > 2:
        return entries
    first = next((index for index, cell in enumerate(cells) if VALUE.fullmatch(cell.text)), len(cells))
    titles, cells = cells[:first], cells[first:]
    _refuse_columns(lines, titles[-1].text if titles else None, cells)
    for number, text in titles[-1:] if cells else ():
        if number == cells[0].line - 1 and any(map(is_number, re.split(r"[\s,;|]", text))):
            raise fault(number, f"{quote(text)} may be a title or a value. Write the bare number, or start it with #.")
    return cells


def _refuse_columns(lines: list[str], title: str | None, cells: list[Cell]) -> None:
    """A comma may be decimal, and a space may group thousands, but either may also stand between two columns."""
    if title and len(widest(title)) > 1 and (not cells or len(widest(cells[0].text)) > 1):
        names = ", ".join(map(quote, likely_names(lines)[:50]))
        raise ScenarioError(f"the file has several columns. Name one of these as the column: {names}.")
    are_spaced = all(" " in cell.text and is_number(cell.text) for cell in cells)
    if title and cells and are_spaced and " " in title:
        problem = f"{quote(cells[0].text)} may be one number or several columns."
        raise fault(cells[0].line, f"{problem} Name the column: {quote(title)}, or one of its words.")
    for number, text in () if title else cells:
        if are_spaced or len(widest(lines[number - 1].strip().rstrip(",;"))) > 1:
            raise fault(
                number,
                f"{quote(text)} may be several columns. Add a first line with the name of each column, "
                "or with one name if this is one number.",
            )


def _one_line(cell: Cell) -> list[Cell]:
    """A whole list, with spaces, semicolons or commas between its values, and perhaps in brackets."""
    text = cell.text[1:-1].strip() if cell.text[0] + cell.text[-1] in ("[]", "()") else cell.text
    entries = re.split(r"[,;]?\s+|;", text)
    entries = entries if len(entries) > 1 else text.split(",")
    return [Cell(cell.line, entry) for entry in entries] if VALUE.fullmatch(text) else []
