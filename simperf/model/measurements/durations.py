"""The one reader of measured durations."""

import logging
from functools import lru_cache
from pathlib import Path

from simperf.model import limits
from simperf.model.errors import ScenarioError, fault, quote
from simperf.model.measurements.columns import column_of
from simperf.model.measurements.lists import entries_of
from simperf.model.measurements.summaries import refuse_summaries
from simperf.model.readers.numbers import Cell, is_number, numbers
from simperf.model.readers.tables import bare, has_content
from simperf.model.readers.text import read_text


def read_durations(path: Path, column: str | None) -> tuple[float, ...]:
    """The positive values of a column or of a plain list, sorted."""
    try:
        # Digits are the same in every code page, so the text of other columns need not be valid.
        return _durations(str(path), read_text(path, errors="replace"), column)
    except ScenarioError as error:
        error.file = str(path)
        raise


@lru_cache(maxsize=8)  # a sweep binds its scenario many times, and should warn once
def _durations(file: str, text: str, column: str | None) -> tuple[float, ...]:
    lines = text.split("\n")
    if column is None or all(is_number(bare(line)) for line in lines if has_content(line)):
        cells, separator = entries_of(lines), ""
    else:
        cells, separator = column_of(lines, column)
    filled = [cell for cell in cells if cell.text]
    pairs = list(zip(filled, numbers(filled, separator), strict=True))
    low, high = limits.DURATIONS
    for cell, value in pairs:
        if value > 0 and not low <= value <= high:
            raise fault(cell.line, f"{quote(cell.text)} is out of range. Give durations from {low:g} to {high:g}.")
    if not (durations := sorted(value for _, value in pairs if value > 0)):
        raise ScenarioError("it holds no positive duration. Give one on each line, or name a column that has them.")
    refuse_summaries(file, [(cell, value) for cell, value in pairs if value > 0], lines)
    _warn(
        file,
        [cell for cell, value in pairs if value <= 0],
        "value that is not positive",
        "values that are not positive",
    )
    _warn(file, [cell for cell in cells if not cell.text], "empty cell", "empty cells")
    return tuple(durations)


def _warn(file: str, cells: list[Cell], one: str, several: str) -> None:
    if cells:
        what = f"1 {one}, on" if len(cells) == 1 else f"{len(cells):,} {several}, the first on"
        logging.getLogger("simperf").warning("warning: %s: left out %s line %d.", file, what, cells[0].line)
