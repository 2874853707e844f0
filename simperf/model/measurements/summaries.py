"""Rows that a spreadsheet has worked out from the others, and that would pass for one more duration.

A word alone proves little, since Max may be a technician. So the row's value has to be what the word promises.
"""

import logging
import math
import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence

from simperf.model.errors import fault, quote
from simperf.model.readers.numbers import Cell

FIGURES: dict[str, Callable[[Sequence[float]], float]] = {
    r"(?:grand |sub-?)?tota+l\w*|sum[am]?[ae]?|somm[ae]|\w*summe|gesamt\w*|итого|всего|合计|合計|总计": math.fsum,
    r"mean|average|avg|mittel\w*|durchschnitt|moyenne|m[eé]dia|promedio|среднее|平均": statistics.fmean,
    r"m[eé]dian[ae]?": statistics.median,
    r"max(?:imum)?": max,
    r"min(?:imum)?": min,
    r"count|anzahl": len,
    r"std\w*|stdev\w*|sd|standard ?\w+": statistics.stdev,
}
LABEL = re.compile(rf"""(?:^|[,;\t|])[ "']*(?:{"|".join(f"({words})" for words in FIGURES)})\b""", re.IGNORECASE)
TOTAL = 1
"""The group of `LABEL` for sums, the only figure that is looked for in several rows."""

Entry = tuple[Cell, float]


def refuse_summaries(file: str, entries: Sequence[Entry], lines: Sequence[str]) -> None:
    _refuse_labelled(entries, lines)
    _refuse_bare_total(file, entries)


def _refuse_labelled(entries: Sequence[Entry], lines: Sequence[str]) -> None:
    labels = {line: label for line in {cell.line for cell, _ in entries} if (label := LABEL.search(lines[line - 1]))}
    plain = [value for cell, value in entries if cell.line not in labels]
    if not labels or len(plain) < 2:
        return
    uses, total = Counter(label.lastindex for label in labels.values()), math.fsum(plain)
    block: list[float] = []  # since the last label, for subtotals
    for cell, value in entries:
        if cell.line not in labels:
            block.append(value)
            continue
        kind = labels[cell.line].lastindex or TOTAL
        if kind == TOTAL:
            figures = [total, math.fsum(block)] if len(block) > 1 else [total]
        else:
            figures = [list(FIGURES.values())[kind - 1](plain)] if uses[kind] == 1 else []
        if any(_shows(cell, value, figure) for figure in figures):
            word = quote(labels[cell.line][kind])
            raise fault(cell.line, f"the row says {word}, and sums up the others. Remove or rename it.")
        block = []


def _refuse_bare_total(file: str, entries: Sequence[Entry]) -> None:
    total, others = math.fsum(value for _, value in entries), len(entries) - 1
    for cell, value in (entries[-1], entries[0]) if others >= 3 else ():
        if _shows(cell, value, total - value, others):
            problem = f"{quote(cell.text)} is the sum of the other values. Remove it, or if it is a duration, move it."
            may_be_chance = others < 5 or (value.is_integer() and value < 100)
            if not may_be_chance:
                raise fault(cell.line, problem)
            logging.getLogger("simperf").warning("warning: %s, line %d: %s", file, cell.line, problem)


def _shows(cell: Cell, value: float, figure: float, terms: int = 1) -> bool:
    """A spreadsheet saves numbers as it shows them, so the figure and its terms may be rounded."""
    decimals = re.search(r"[.,](\d+)$", cell.text)
    rounding = 0.5 * 10.0 ** -len(decimals[1]) * math.sqrt(terms + 1) if decimals else 0
    return abs(value - figure) <= max(min(rounding, (0.01 if terms == 1 else 1e-4) * abs(value)), 1e-12 * abs(value))
